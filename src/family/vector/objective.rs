//! An objective on vectors: f(x) = φ(Ax), with a ridge or without.

use std::sync::{Arc, OnceLock};

use super::root_error::RootError;
use crate::frank_wolfe::Halt;
use crate::linalg::{CoarseMatrix, ColumnNorms, Matrix};
use crate::objective::{Evaluation, Loss};

pub struct Objective {
    pub matrix: Matrix,
    pub loss: Arc<dyn Loss>,
    /// Adds ½ Σ ridge_j x_j². It is positive for every coordinate, or else empty.
    pub ridge: Vec<f64>,
    pub metrics: Option<Arc<dyn Metrics>>,
    pub rows: OnceLock<Matrix>,
    pub column_norms: OnceLock<ColumnNorms>,
    pub value_at_origin: OnceLock<f64>,
    /// Of a wide dense matrix. It is made when first needed.
    pub coarse: Option<OnceLock<CoarseMatrix>>,
    /// Where f stands in for the user's function only up to the rounding of a factorisation.
    pub root_error: Option<RootError>,
    pub simplex_solver: Option<Box<dyn SimplexSolver>>,
}

/// A local step on the simplex, from a structure of f that its matrix does not show.
pub trait SimplexSolver: Send + Sync {
    /// Whether it is worth a try from here.
    fn suits(&self, x: &[f64]) -> bool;

    /// From a point and its gradient. `target` is the gap that would end the run there.
    fn minimise(&self, start: [&[f64]; 2], radius: f64, target: f64, halt: Halt<'_>) -> Proposal;
}

/// It is kept if f is lower there.
pub struct Proposal {
    pub x: Vec<f64>,
    /// If not, the usual local step goes on from it.
    pub is_finished: bool,
}

/// How good a point is, in the user's terms.
pub trait Metrics: Send + Sync {
    fn names(&self) -> Vec<&'static str>;

    /// In the order of the names.
    fn values(&self, x: &[f64], image: &[f64]) -> Vec<f64>;
}

impl Objective {
    pub fn plain(matrix: Matrix, loss: Arc<dyn Loss>) -> Self {
        Self {
            matrix,
            loss,
            ridge: Vec::new(),
            metrics: None,
            rows: OnceLock::new(),
            column_norms: OnceLock::new(),
            value_at_origin: OnceLock::new(),
            coarse: None,
            root_error: None,
            simplex_solver: None,
        }
    }

    pub fn image(&self, x: &[f64]) -> Vec<f64> {
        let mut image = vec![0.0; self.matrix.rows()];
        self.matrix.multiply(x, &mut image);
        image
    }

    /// The matrix by rows, which is made when it is first asked for.
    pub fn rows(&self) -> &Matrix {
        self.rows.get_or_init(|| self.matrix.transposed())
    }

    /// They are found when they are first asked for.
    pub fn column_norms(&self) -> &ColumnNorms {
        made_once(&self.column_norms, || ColumnNorms::of(&self.matrix))
    }

    /// Every point of a path asks for it.
    pub fn value_at_origin(&self) -> f64 {
        let evaluate = || Evaluation::value_at_origin(self.loss.as_ref(), self.matrix.rows());
        *made_once(&self.value_at_origin, evaluate)
    }

    pub fn metric_names(&self) -> Vec<&'static str> {
        self.metrics.as_ref().map_or(Vec::new(), |metrics| metrics.names())
    }

    pub fn dimension(&self) -> usize {
        self.matrix.columns()
    }
}

/// For work on all threads. One that waited for another's result could be handed a part of that
/// work which waits for the result too, so each makes its own, and the first is kept.
pub fn made_once<T>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let made = make();
        cell.get_or_init(|| made)
    })
}
