//! Objectives of the form f(x) = φ(Ax): a matrix, and a loss φ on the image z = Ax.

mod elementary;
mod least_squares;
mod logistic;
mod quadratic;
mod squared_distance;

pub use least_squares::least_squares;
pub use logistic::logistic;
pub use quadratic::quadratic;
pub use squared_distance::squared_distance;

use crate::linalg::{Gram, Matrix, Weights};

/// A convex, twice differentiable function that is a sum over the entries of the image.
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

/// How well predictions fit targets, in the user's terms.
struct Score {
    /// Its name on the training rows, and on the held-out ones.
    names: [&'static str; 2],
    measure: fn(predictions: &[f64], targets: &[f64]) -> f64,
    targets: Vec<f64>,
    held_out: Option<Examples>,
}

pub struct Objective {
    pub matrix: Matrix,
    pub loss: Box<dyn Loss>,
    score: Option<Score>,
}

impl Objective {
    pub fn dimension(&self) -> usize {
        self.matrix.columns()
    }

    /// Lends `measure` a matrix that is at least ∇²f everywhere.
    pub fn with_greatest_hessian<T>(&self, measure: impl FnOnce(&Gram<'_>) -> T) -> T {
        let all: Vec<usize> = (0..self.dimension()).collect();
        measure(&Gram::new(&self.matrix, self.loss.greatest_curvatures(), &all))
    }

    pub fn metric_names(&self) -> &[&'static str] {
        self.score
            .as_ref()
            .map_or(&[], |score| &score.names[..1 + usize::from(score.held_out.is_some())])
    }

    /// The metrics of `x`, whose image is given, in the order of their names.
    pub fn metrics(&self, x: &[f64], image: &[f64]) -> Vec<f64> {
        let Some(score) = &self.score else {
            return Vec::new();
        };
        let mut metrics = vec![(score.measure)(image, &score.targets)];
        if let Some(held_out) = &score.held_out {
            let mut predictions = vec![0.0; held_out.targets.len()];
            held_out.features.multiply(x, &mut predictions);
            metrics.push((score.measure)(&predictions, &held_out.targets));
        }
        metrics
    }
}
