//! Objectives of the form f(x) = φ(Ax): a matrix, and a loss φ on the image z = Ax.

mod completion;
mod elementary;
mod entry_loss;
mod least_squares;
mod logistic;
mod matrix;
mod matrix_distance;
mod matrix_linear;
mod matrix_sensing;
mod max_cut;
mod quadratic;
mod score;
mod sdp;
mod squared_distance;

use std::sync::Arc;

pub use completion::{Completion, Patterns, Weighted};
pub use entry_loss::EntryLoss;
pub use least_squares::least_squares;
pub use logistic::logistic;
pub use matrix::MatrixObjective;
pub use matrix_distance::matrix_distance;
pub use matrix_linear::matrix_linear;
pub use matrix_sensing::{Sensors, matrix_sensing};
pub use max_cut::max_cut;
pub use quadratic::{Doubt, quadratic};
pub use sdp::{Matrices, Sdp, fixed_diagonal, implied_trace};
pub use squared_distance::squared_distance;

use crate::linalg::{Matrix, Weights};
use score::{Measure, Score};

/// A smooth convex function that is a sum over the entries of the image.
pub trait Loss: Send + Sync {
    /// Returns φ(image) and writes ∇φ(image) to `slopes`.
    fn evaluate(&self, image: &[f64], slopes: &mut [f64]) -> f64;

    /// A bound on the second derivatives that holds everywhere.
    fn greatest_curvatures(&self) -> Weights<'_>;

    /// Whether the second derivatives always equal that bound.
    fn is_quadratic(&self) -> bool {
        true
    }

    /// The second derivatives at `image`, kept in `storage` if they need it.
    fn curvatures<'a>(&'a self, _image: &[f64], _storage: &'a mut Vec<f64>) -> Weights<'a> {
        self.greatest_curvatures()
    }

    /// A value that φ never falls below.
    fn floor(&self) -> Option<f64>;
}

/// Rows of features with their targets.
pub struct Examples {
    pub features: Matrix,
    pub targets: Vec<f64>,
}

pub struct Objective {
    pub matrix: Matrix,
    pub loss: Arc<dyn Loss>,
    pub score: Score,
    held_out: Option<Matrix>,
    /// Where f stands in for the user's function only up to rounding.
    pub doubt: Option<Doubt>,
}

impl Objective {
    fn plain(matrix: Matrix, loss: Arc<dyn Loss>) -> Self {
        Self { matrix, loss, score: Score::default(), held_out: None, doubt: None }
    }

    /// `loss` is given the training targets.
    fn fit(
        training: Examples,
        held_out: Option<Examples>,
        measure: Measure,
        loss: impl FnOnce(Arc<[f64]>) -> Arc<dyn Loss>,
    ) -> Self {
        let targets: Arc<[f64]> = training.targets.into();
        let (held_out, held_out_targets) =
            held_out.map(|examples| (examples.features, examples.targets)).unzip();
        Self {
            matrix: training.features,
            loss: loss(targets.clone()),
            score: Score {
                measures: vec![measure],
                targets,
                held_out_targets: held_out_targets.unwrap_or_default(),
            },
            held_out,
            doubt: None,
        }
    }

    pub fn dimension(&self) -> usize {
        self.matrix.columns()
    }

    /// The metrics of `x`, whose image is given, in the order of the score's names.
    pub fn metrics(&self, x: &[f64], image: &[f64]) -> Vec<f64> {
        let mut predictions = vec![0.0; self.score.held_out_targets.len()];
        if let Some(held_out) = &self.held_out {
            held_out.multiply(x, &mut predictions);
        }
        self.score.values(image, &predictions)
    }
}
