//! An objective on vectors: f(x) = φ(Ax), with a ridge or without.

use std::sync::{Arc, OnceLock};

use crate::linalg::{CoarseMatrix, Matrix};
use crate::objective::Loss;

pub struct Objective {
    pub matrix: Matrix,
    pub loss: Arc<dyn Loss>,
    /// Adds ½ Σ ridge_j x_j². It is positive for every coordinate, or else empty.
    pub ridge: Vec<f64>,
    pub metrics: Option<Arc<dyn Metrics>>,
    pub rows: OnceLock<Matrix>,
    /// Of a wide dense matrix. It is made when first needed.
    pub coarse: Option<OnceLock<CoarseMatrix>>,
    /// Where f stands in for the user's function only up to the rounding of a factorisation.
    pub root_error: Option<RootError>,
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
            coarse: None,
            root_error: None,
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

    pub fn metric_names(&self) -> Vec<&'static str> {
        self.metrics.as_ref().map_or(Vec::new(), |metrics| metrics.names())
    }

    pub fn dimension(&self) -> usize {
        self.matrix.columns()
    }
}

/// xᵀRᵀRx differs from xᵀQx by at most `share` · (`constant` + Σ scale_j·|x_j|)².
pub struct RootError {
    pub share: f64,
    pub scales: Vec<f64>,
    pub constant: f64,
    /// Whether f curves enough in every direction that only the error near the iterate matters.
    pub is_local: bool,
    /// Every image Rx is also that of an x whose Σ scale_j·|x_j| is at most this times ‖Rx‖.
    pub preimage_size: f64,
}
