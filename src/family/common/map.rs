//! A network's links as they are drawn, and how full each is.

use std::sync::Arc;

use super::snapshot::Bars;

pub type Place = [f64; 2];

#[derive(Clone)]
pub struct TrafficMap {
    pub plan: Arc<StreetPlan>,
    /// For each link, its flow over its capacity.
    pub loads: Vec<f64>,
    /// The greatest flows.
    pub busiest: Bars,
}

/// Its places are around (0, 0), on one scale for both axes.
pub struct StreetPlan {
    pub link_names: Vec<String>,
    /// The links whose ends have places, each by its number. None where there are no coordinates.
    pub lines: Vec<(usize, [Place; 2])>,
    pub nodes: Vec<(String, Place)>,
    /// The width and the height. The greater is 1.
    pub size: [f64; 2],
}

impl StreetPlan {
    pub fn new(
        link_names: Vec<String>,
        mut lines: Vec<(usize, [Place; 2])>,
        mut nodes: Vec<(String, Place)>,
    ) -> Self {
        let [[west, east], [south, north]] = [0, 1].map(|axis| {
            let values = || lines.iter().flat_map(|(_, ends)| ends.map(|place| place[axis]));
            [values().fold(f64::INFINITY, f64::min), values().fold(f64::NEG_INFINITY, f64::max)]
        });
        let centre = [west.midpoint(east), south.midpoint(north)];
        // Degrees of longitude are shorter than those of latitude. Only degrees are so close together,
        // this far from the origin.
        let is_in_degrees = centre[0].abs() <= 180.0
            && (10.0..80.0).contains(&centre[1].abs())
            && (east - west).max(north - south) < 3.0;
        let narrowing = if is_in_degrees { centre[1].to_radians().cos() } else { 1.0 };
        let size = [narrowing * (east - west), north - south];
        let longest = size[0].max(size[1]);
        if !(longest > 0.0 && longest.is_normal()) {
            return Self { link_names, lines: Vec::new(), nodes: Vec::new(), size: [1.0; 2] };
        }
        let places =
            lines.iter_mut().flat_map(|(_, ends)| ends).chain(nodes.iter_mut().map(|it| &mut it.1));
        for [x, y] in places {
            (*x, *y) = (narrowing * (*x - centre[0]) / longest, (*y - centre[1]) / longest);
        }
        Self { link_names, lines, nodes, size: size.map(|side| side / longest) }
    }
}

impl TrafficMap {
    pub fn has_places(&self) -> bool {
        !self.plan.lines.is_empty()
    }
}
