//! What a vector means to the user, beyond its coordinates.

use std::borrow::Cow;

use super::predictor::{Rule, Target};
use crate::data::Names;
use crate::family::common::{Findings, HeldOutFit, Solvable};

/// The rows that metrics are taken on.
#[derive(Clone, Copy, PartialEq)]
pub enum Scored {
    AllRows,
    HeldOutRows,
}

pub trait Interpretation: Send + Sync {
    /// Of the metrics that the problem does not compute itself.
    fn metric_names(&self) -> Vec<&'static str> {
        Vec::new()
    }

    fn metrics(&self, _x: &[f64]) -> Vec<f64> {
        Vec::new()
    }

    /// Those that are computed for a solution only, and not at every step. One that is not defined,
    /// as R² is not for a constant target, is left out.
    fn final_metrics(&self, _problem: &dyn Solvable, _scored: Scored) -> Vec<(&'static str, f64)> {
        Vec::new()
    }

    fn findings(&self, _x: &[f64]) -> Findings {
        Vec::new()
    }

    /// How the solution predicts, if it does.
    fn rule(&self, _x: &[f64]) -> Option<(Target, Rule)> {
        None
    }

    /// `classes` are the names of those in the data.
    fn held_out_fit(&self, _problem: &dyn Solvable, _classes: Vec<String>) -> Option<HeldOutFit> {
        None
    }

    /// Whether the user's objective is minus the one that is minimised.
    fn is_maximising(&self) -> bool {
        false
    }

    /// Whether x holds coefficients of the features, and so changes with their scale.
    fn has_coefficients(&self) -> bool {
        false
    }

    /// The values that x stands for, on the scale of the prepared data.
    fn values<'a>(&self, x: &'a [f64]) -> Cow<'a, [f64]> {
        x.into()
    }

    /// Undoes `values`.
    fn to_coordinates(&self, _values: &mut [f64]) {}

    /// On the same scale: one for each class, or one in all, or none.
    fn intercepts(&self, _x: &[f64]) -> Vec<f64> {
        Vec::new()
    }

    /// Their names, where each has a coefficient of its own for every feature.
    fn classes(&self) -> &[String] {
        &[]
    }

    /// Where f is the squared distance to a point whose entries are all the same: that entry.
    fn level(&self) -> Option<f64> {
        None
    }
}

/// Nothing beyond the coordinates.
impl Interpretation for () {}

pub fn named(names: &Names, values: impl Iterator<Item = (usize, f64)>) -> Vec<(String, f64)> {
    values.map(|(j, value)| (names.get(j).into_owned(), value)).collect()
}
