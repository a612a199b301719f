//! A solution as arrays, for a program to take.

use std::sync::Arc;

use nalgebra::DMatrix;

use crate::data::{Baseline, Names};
use crate::linalg::Entry;

/// In the data's own units.
pub enum Numbers<'a> {
    Vector {
        names: &'a Names,
        values: &'a [f64],
        intercepts: Vec<f64>,
    },
    /// The names, flows and costs are those of the links.
    Flows {
        names: &'a [String],
        flows: &'a [f64],
        costs: &'a [f64],
        skims: &'a dyn Skims,
    },
    /// The fields are those of `MatrixSolution`.
    Matrix {
        ids: &'a [Arc<[String]>; 2],
        factors: &'a [DMatrix<f64>],
        baseline: Option<&'a Baseline>,
        partition: &'a [bool],
        outliers: &'a [Entry],
    },
}

/// The least costs between zones, which are found only when they are asked for.
pub trait Skims {
    /// With the zones' names. A row is an origin.
    fn matrix(&self) -> (Vec<String>, DMatrix<f64>);
}
