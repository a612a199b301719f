//! An experiment with its data in memory, from which the solver's problems are made.

use std::path::Path;
use std::sync::Arc;

use nalgebra::DMatrix;

use super::{Choices, DomainKind};
use crate::data::{InputError, Names};
use crate::linalg::Entry;
use crate::solver::{Point, Problem};

/// The files are parsed. What is left to do, which this does, counts as solving.
pub type Preparation<'a> = Box<dyn FnOnce() -> Result<Arc<dyn Instance>, InputError> + 'a>;

/// How far a start file may be outside the domain: enough for one that was saved with six digits.
pub(super) const START_TOLERANCE: f64 = 1e-5;

pub trait Instance: Send + Sync {
    fn describe(&self) -> Description;

    /// The problem at its start.
    fn problem(&self, choices: &Choices) -> Box<dyn Problem>;

    /// The problem at a point like this one, if its domain has one.
    fn problem_near(&self, choices: &Choices, point: Point<'_>) -> Option<Box<dyn Problem>>;

    /// `point` is an iterate of one of this instance's problems.
    fn solution(&self, point: Point<'_>) -> Solution;
}

#[derive(Clone, Debug, Default)]
pub struct Description {
    /// The most non-zeros, or the greatest rank.
    pub dimension: usize,
    pub metric_names: Vec<&'static str>,
    /// The domains that fit.
    pub domains: Vec<DomainKind>,
    /// What the user should know of how the files were read.
    pub notes: Vec<String>,
}

/// An iterate in the user's terms.
pub enum Solution {
    Vector(VectorSolution),
    Matrix(MatrixSolution),
}

pub struct VectorSolution {
    pub names: Names,
    pub values: Vec<f64>,
    /// The coefficients of the features as they were before standardising.
    pub original_scale: Option<Vec<f64>>,
}

pub struct MatrixSolution {
    /// Of the rows and of the columns.
    pub ids: [Vec<String>; 2],
    /// Lᵀ and Rᵀ, a column an id; only Lᵀ for a positive semidefinite matrix.
    pub factors: Vec<DMatrix<f64>>,
    /// Of the matrix whose norm the domain limits.
    pub singular_values: Vec<f64>,
    /// For robust PCA, the part of the data that is put down to outliers.
    pub outliers: Vec<Entry>,
}

pub(super) fn start_is_outside(path: &Path, choices: &Choices) -> InputError {
    InputError::in_file(
        path,
        format!("this start lies outside the {} of radius {}", choices.domain, choices.radius),
        "use the domain that it was solved on, or remove solver.start",
    )
}
