//! An experiment with its data in memory, from which the solver's problems are made.

use std::path::Path;
use std::sync::Arc;

use nalgebra::DMatrix;

use super::answer::Findings;
use super::{Choices, DomainChoice};
use crate::data::{InputError, Names};
use crate::experiment::{Portrait, SizeRole};
use crate::linalg::Entry;
use crate::model::Model;
use crate::solver::{Point, Problem, Status};

/// The files are parsed. What is left to do, which this does, counts as solving.
pub type Preparation<'a> = Box<dyn FnOnce() -> Result<Arc<dyn Instance>, InputError> + 'a>;

/// How far a start file may be outside the domain: enough for one that was saved with six digits.
pub(super) const START_TOLERANCE: f64 = 1e-5;

pub trait Instance: Send + Sync {
    fn describe(&self) -> Description;

    /// The problem at its start.
    fn problem(&self, choices: &Choices) -> Box<dyn Problem>;

    /// The problem at a point like this iterate of the `earlier` one, if its domain has any.
    fn problem_near(
        &self,
        choices: &Choices,
        earlier: &Choices,
        point: Point<'_>,
    ) -> Option<Box<dyn Problem>>;

    /// In the order of the description's names.
    fn metrics(&self, problem: &dyn Problem) -> Vec<f64> {
        problem.metrics()
    }

    /// Where this is one of the problems that the paper's lower bounds are about.
    fn hardness(&self, _choices: &Choices) -> Option<Hardness> {
        None
    }

    /// `problem` is the one that this instance made for these choices.
    fn solution(&self, choices: &Choices, problem: &dyn Problem) -> Solution;

    /// The non-zeros by name, or the weights of a matrix's factors.
    fn coefficients(&self, choices: &Choices, problem: &dyn Problem) -> Vec<(String, f64)> {
        let Solution::Matrix(solution) = self.solution(choices, problem) else { return Vec::new() };
        (1..).zip(solution.weights).map(|(k, weight)| (format!("f{k}"), weight)).collect()
    }

    fn portrait(&self, choices: &Choices, problem: &dyn Problem) -> Portrait {
        let Solution::Matrix(solution) = self.solution(choices, problem) else {
            return Portrait::default();
        };
        let radius = (choices.size_role == SizeRole::Radius).then_some(choices.radius);
        Portrait::of_matrix(&solution, choices.domain.is_spectral(), radius)
    }

    /// Where the solution predicts anything.
    fn model(&self, _choices: &Choices, _problem: &dyn Problem) -> Option<Model> {
        None
    }

    /// What the user should know before trusting how a run ended.
    fn caveat(
        &self,
        _choices: &Choices,
        _status: Status,
        _problem: &dyn Problem,
    ) -> Option<String> {
        None
    }
}

#[derive(Clone, Debug, Default)]
pub struct Description {
    /// The most non-zeros, or the greatest rank.
    pub dimension: usize,
    /// Whether the iterate is a point of the plane, in a domain that can be drawn.
    pub is_planar: bool,
    pub counts_rank: bool,
    pub metric_names: Vec<&'static str>,
    /// The domains that fit; none if the configured one must stay.
    pub domains: Vec<DomainChoice>,
    /// Whether the solver minimises minus the user's objective.
    pub is_maximising: bool,
    /// What the user should know of how the files were read.
    pub notes: Vec<String>,
}

/// A problem that k non-zeros, or rank k, cannot solve well.
#[derive(Clone, Copy)]
pub struct Hardness {
    pub radius: f64,
    pub size: usize,
    pub bounds_gap: bool,
}

impl Hardness {
    /// The least primal error and duality gap of any point with this support.
    pub fn least(&self, support: usize) -> [Option<f64>; 2] {
        let share =
            (1..self.size).contains(&support).then(|| self.radius * self.radius / support as f64);
        let error = share.map(|share| share - self.radius * self.radius / self.size as f64);
        [error, share.filter(|_| self.bounds_gap).map(|share| 2.0 * share)]
    }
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
    /// On the scale of the values, and on the original one.
    pub intercept: Option<[f64; 2]>,
    pub findings: Findings,
}

pub struct MatrixSolution {
    /// Of the rows and of the columns.
    pub ids: [Arc<[String]>; 2],
    /// Lᵀ and Rᵀ, a column an id; only Lᵀ for a positive semidefinite matrix.
    pub factors: Vec<DMatrix<f64>>,
    /// Of the factors' columns. On the spectahedron and the nuclear ball, the singular values.
    pub weights: Vec<f64>,
    /// For max-cut, the side of each vertex.
    pub partition: Vec<bool>,
    /// For robust PCA, the part of the data that is put down to outliers.
    pub outliers: Vec<Entry>,
}

pub(super) fn start_is_outside(path: &Path, choices: &Choices) -> InputError {
    InputError::in_file(
        path,
        format!("this start lies outside the {} domain", choices.domain),
        "use the domain and radius that it was solved on, or remove solver.start",
    )
}
