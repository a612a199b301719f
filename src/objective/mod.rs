//! Objectives of the form f(x) = φ(Ax): a matrix, and a loss φ on the image z = Ax.

mod boosting;
mod completion;
mod elementary;
mod enclosing_ball;
mod entry_loss;
mod kernel;
mod least_squares;
mod logistic;
mod machine;
mod matrix;
mod matrix_distance;
mod matrix_linear;
mod matrix_sensing;
mod max_cut;
mod mixture;
mod portfolio;
mod quadratic;
mod score;
mod sdp;
mod squared_distance;

use std::sync::{Arc, OnceLock};

pub use boosting::boosting;
pub use completion::{Completion, Patterns, Weighted};
pub use enclosing_ball::EnclosingBall;
pub use entry_loss::EntryLoss;
pub use kernel::{Kernel, Points};
pub use least_squares::least_squares;
pub use logistic::logistic;
pub use machine::Machine;
pub use matrix::{Entrywise, MatrixObjective};
pub use matrix_distance::matrix_distance;
pub use matrix_linear::matrix_linear;
pub use matrix_sensing::{Sensors, matrix_sensing};
pub use max_cut::max_cut;
pub use mixture::mixture;
pub use portfolio::Portfolio;
pub use quadratic::{Doubt, quadratic};
pub use sdp::{Matrices, Sdp, fixed_diagonal, implied_trace};
pub use squared_distance::squared_distance;

use crate::linalg::{Matrix, Weights};
use score::Measure;
pub use score::Score;

/// A smooth convex function of the image.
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

    /// Whether `curvatures` are good for Newton's method. If not, they only bound the truth.
    fn suits_newton(&self) -> bool {
        true
    }

    /// Whether a Newton step may go from the one image to the other.
    fn is_within_reach(&self, _from: &[f64], _to: &[f64]) -> bool {
        true
    }

    /// −φ*(share · slopes), for slopes of φ and a share up to 1; `None` if that is not known.
    fn dual_value(&self, _slopes: &[f64], _share: f64) -> Option<f64> {
        None
    }

    /// What φ adds to every entry of the image, where it is the least over such shifts.
    fn intercept(&self, _image: &[f64]) -> f64 {
        0.0
    }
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
    rows: OnceLock<Matrix>,
    /// Where f stands in for the user's function only up to rounding.
    pub doubt: Option<Doubt>,
}

impl Objective {
    pub fn plain(matrix: Matrix, loss: Arc<dyn Loss>) -> Self {
        Self {
            matrix,
            loss,
            score: Score::default(),
            held_out: None,
            rows: OnceLock::new(),
            doubt: None,
        }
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
            rows: OnceLock::new(),
            doubt: None,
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

    pub fn dimension(&self) -> usize {
        self.matrix.columns()
    }

    /// The metrics of `x`, whose image is given, in the order of the score's names.
    pub fn metrics(&self, x: &[f64], image: &[f64]) -> Vec<f64> {
        let mut predictions = vec![0.0; self.score.held_out_targets.len()];
        if let Some(held_out) = &self.held_out {
            held_out.multiply(x, &mut predictions);
        }
        match self.loss.intercept(image) {
            0.0 => self.score.values(image, &predictions),
            intercept => {
                let shifted = |values: &[f64]| Vec::from_iter(values.iter().map(|z| z + intercept));
                self.score.values(&shifted(image), &shifted(&predictions))
            }
        }
    }
}
