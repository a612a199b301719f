//! f(x) = ½‖Ax − b‖²

use super::{Examples, Loss, Objective, Score};
use crate::linalg::{Weights, kernels};

pub fn least_squares(training: Examples, held_out: Option<Examples>) -> Objective {
    Objective {
        matrix: training.features,
        loss: Box::new(Squared { targets: training.targets.clone(), curvature: 1.0 }),
        score: Some(Score {
            names: ["rmse_train", "rmse_test"],
            measure: root_mean_square_error,
            targets: training.targets,
            held_out,
        }),
    }
}

/// φ(z) = curvature/2 · ‖z − targets‖²
pub(super) struct Squared {
    pub targets: Vec<f64>,
    pub curvature: f64,
}

impl Loss for Squared {
    fn evaluate(&self, image: &[f64], slopes: &mut [f64]) -> f64 {
        let curvature = self.curvature;
        slopes.copy_from_slice(image);
        kernels::update(slopes, &self.targets, move |z, b| curvature * (z - b));
        0.5 * kernels::dot(slopes, slopes) / curvature
    }

    fn greatest_curvatures(&self) -> Weights<'_> {
        Weights::Uniform(self.curvature)
    }

    fn floor(&self) -> Option<f64> {
        Some(0.0)
    }
}

fn root_mean_square_error(predictions: &[f64], targets: &[f64]) -> f64 {
    let squares = kernels::sum_of_pairs(predictions, targets, |z, b| (z - b) * (z - b));
    (squares / targets.len() as f64).sqrt()
}
