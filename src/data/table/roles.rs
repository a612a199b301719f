//! Columns that are neither features nor the target, but say how a row counts.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};

use serde::{Deserialize, Serialize};
use strum::Display;

use super::{Label, Labels, canonical_id};
use crate::data::InputError;

#[derive(Clone, Copy, Debug, Display, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Role {
    #[strum(to_string = "data.weights")]
    Weights,
    #[strum(to_string = "data.offset")]
    Offset,
    #[strum(to_string = "data.event")]
    Event,
    #[strum(to_string = "data.group")]
    Group,
}

/// Something for each role that is in use.
pub type Roles<T> = BTreeMap<Role, T>;

impl Role {
    /// NaN stands for a missing value. Groups are numbered from 0.
    pub fn numbers(self, cells: &Labels) -> Result<Vec<f64>, InputError> {
        let mut groups = HashMap::new();
        let number = |(row, cell): (usize, Cow<'_, Label>)| {
            let (problem, cure) = match (self, &*cell) {
                (_, Label::Missing) => return Ok(f64::NAN),
                (Self::Group, _) => {
                    let next = groups.len() as f64;
                    return Ok(*groups
                        .entry(canonical_id(cell.in_full().as_bytes()).into_owned())
                        .or_insert(next));
                }
                (Self::Event, _) => match cell.in_full().to_lowercase().as_str() {
                    "1" | "yes" => return Ok(1.0),
                    "0" | "no" => return Ok(0.0),
                    _ => (
                        format!("the event `{cell}` is neither 0 nor 1"),
                        "write 1, true or yes for an event, and 0, false or no for a censored time",
                    ),
                },
                (Self::Weights, Label::Number(..0.0)) => (
                    format!("the weight {cell} is negative"),
                    "give each row a weight of 0 or more",
                ),
                (_, Label::Number(value)) => return Ok(*value),
                _ => (
                    format!("`{cell}` in the column of {self} is not a number"),
                    "correct it, or write NA if it is missing",
                ),
            };
            Err(cells.error(row, problem, cure))
        };
        cells.iter().enumerate().map(number).collect()
    }
}
