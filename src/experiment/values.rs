//! Kinds of value that only a config has.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::ColumnRef;

/// A whole number that is not negative. `1e6` is one.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(try_from = "toml::Value")]
#[schemars(with = "u64")]
pub struct Count(pub u64);

impl TryFrom<toml::Value> for Count {
    type Error = &'static str;

    fn try_from(value: toml::Value) -> Result<Self, Self::Error> {
        match value {
            toml::Value::Integer(count @ 0..) => Ok(Self(count as u64)),
            toml::Value::Float(count @ 0.0..9e18) if count.fract() == 0.0 => Ok(Self(count as u64)),
            _ => Err("a whole number, 0 or more"),
        }
    }
}

#[derive(Deserialize, Serialize, JsonSchema)]
#[serde(untagged, expecting = "a list of column names or positions, such as [\"id\", 3]")]
pub enum Columns {
    Many(Vec<ColumnRef>),
    One(ColumnRef),
}

impl Columns {
    pub fn into_list(self) -> Vec<ColumnRef> {
        match self {
            Self::Many(columns) => columns,
            Self::One(column) => vec![column],
        }
    }
}

#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(untagged, expecting = "a list of numbers such as [1, 2.5], or a file's path in quotes")]
pub enum VectorValue {
    Inline(Vec<f64>),
    File(String),
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(
    untagged,
    expecting = "a list of rows such as [[2, 1], [1, 2]], or a file's path in quotes"
)]
#[derive(JsonSchema)]
pub enum MatrixValue {
    Inline(Vec<Vec<f64>>),
    File(String),
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(
    untagged,
    expecting = "lists of columns such as [[1, 2], [\"age\"]], or a group's number for each column"
)]
#[derive(JsonSchema)]
pub enum Groups {
    Members(Vec<Vec<ColumnRef>>),
    Labels(VectorValue),
}

/// One side of a box.
#[derive(Deserialize, Serialize, JsonSchema)]
#[serde(untagged, expecting = "a number, a list of numbers, or a file's path in quotes")]
pub enum Side {
    Same(f64),
    Each(VectorValue),
}

#[derive(Deserialize, Serialize, JsonSchema)]
#[serde(untagged, expecting = "a number of steps a second, or \"unlimited\"")]
pub enum PaceValue {
    Limited(f64),
    Named(Unlimited),
}

#[derive(Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Unlimited {
    Unlimited,
}

#[derive(PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Eigensolver {
    Lanczos,
    Power,
}
