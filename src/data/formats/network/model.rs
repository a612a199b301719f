//! A road network and the trips on it, as any of their formats gives them.

use std::path::PathBuf;

#[derive(Clone, Default)]
pub struct Network {
    pub nodes: Vec<Node>,
    /// In the order of the file.
    pub links: Vec<Link>,
    /// Empty where the file gives its links no ids.
    pub link_ids: Vec<String>,
    /// Those that the file states.
    pub toll_factor: Option<f64>,
    pub distance_factor: Option<f64>,
    pub zones: Vec<Zone>,
    /// By origin and then destination, each pair once, and none with an amount of 0.
    pub trips: Vec<Trips>,
    pub demand_path: PathBuf,
    /// What the user should know of how the files were read.
    pub notes: Vec<String>,
}

#[derive(Clone)]
pub struct Node {
    pub name: String,
    /// Whether a route may pass through it, and not only begin or end there.
    pub is_through: bool,
    pub place: Option<[f64; 2]>,
}

impl Node {
    pub fn named(name: String) -> Self {
        Self { name, is_through: true, place: None }
    }
}

/// At flow x it takes the time `free_flow_time · (1 + b · (x / capacity)^power)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Link {
    pub from: u32,
    pub to: u32,
    pub capacity: f64,
    pub length: f64,
    pub free_flow_time: f64,
    pub b: f64,
    pub power: f64,
    pub toll: f64,
    pub is_open: bool,
}

/// Where trips begin and end.
#[derive(Clone)]
pub struct Zone {
    pub name: String,
    pub node: u32,
}

/// From one zone to another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Trips {
    pub origin: u32,
    pub destination: u32,
    pub amount: f64,
    /// Of the demand's file.
    pub line: usize,
}
