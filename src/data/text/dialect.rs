//! How a file is written, and where in it the data is.

use std::fmt;

use encoding_rs::Encoding;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The decimal mark. The other of the two may group thousands.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
pub enum Decimal {
    #[serde(rename = ".")]
    Point,
    #[serde(rename = ",")]
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[repr(u8)]
pub enum Separator {
    Spaces = b' ',
    #[serde(rename = "|")]
    Bar = b'|',
    #[serde(rename = ",")]
    Comma = b',',
    #[serde(rename = ";")]
    Semicolon = b';',
    #[serde(alias = "\t")]
    Tab = b'\t',
}

/// Of ratings or a graph: an entry a line, or a wide table.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Layout {
    List,
    Matrix,
}

/// Of the day, the month and the year in a date such as 01/02/03.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum DateOrder {
    Ymd,
    Dmy,
    Mdy,
    /// The dates are not read, and the rows stay as they are.
    None,
}

/// A column, or a workbook's sheet.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(untagged, expecting = "a name in quotes, or a position from 1")]
pub enum ColumnRef {
    Position(usize),
    Name(String),
}

impl ColumnRef {
    pub fn name(&self) -> Option<&str> {
        if let Self::Name(name) = self { Some(name) } else { None }
    }
}

impl fmt::Display for ColumnRef {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Position(position) => write!(out, "column {position}"),
            Self::Name(name) => write!(out, "`{name}`"),
        }
    }
}

/// What is `None` or empty is guessed.
#[derive(Clone, Debug, Default)]
pub struct Dialect {
    pub header: Option<bool>,
    pub separator: Option<Separator>,
    pub decimal: Option<Decimal>,
    pub encoding: Option<&'static Encoding>,
    /// The lines above the table.
    pub skip: Option<usize>,
    /// The lines under it.
    pub skip_footer: Option<usize>,
    /// Whether every line that begins with `#`, `%` or `//` is a comment, or none is.
    pub comments: Option<bool>,
    pub date_order: Option<DateOrder>,
    pub layout: Option<Layout>,
    /// Of a list: the row id, the column id and the value.
    pub columns: Vec<ColumnRef>,
    /// A zip's file.
    pub member: Option<String>,
    pub sheet: Option<ColumnRef>,
    /// A test file is chosen from by keys of its own, and need not be of the training file's kind.
    pub is_for_test_file: bool,
    /// What stands before `member` and `sheet` in the keys for this file.
    pub key_prefix: &'static str,
}

impl Dialect {
    /// The key that sets `member` or `sheet` for this file.
    pub fn key(&self, name: &str) -> String {
        format!("data.{}{name}", self.key_prefix)
    }
}
