//! f(x) = ½‖Ax − b‖²

use std::sync::Arc;

use super::{Examples, Loss, Measure, Objective};
use crate::linalg::{Weights, kernels};

pub fn least_squares(training: Examples, held_out: Option<Examples>) -> Objective {
    Objective::fit(training, held_out, Measure::RootMeanSquareError, |targets| {
        Arc::new(Squared { targets, curvature: 1.0 })
    })
}

/// φ(z) = curvature/2 · ‖z − targets‖²
pub(super) struct Squared {
    pub targets: Arc<[f64]>,
    pub curvature: f64,
}

impl Loss for Squared {
    fn evaluate(&self, image: &[f64], slopes: &mut [f64]) -> f64 {
        let curvature = self.curvature;
        kernels::combine(slopes, [image, &self.targets], move |[z, b]| curvature * (z - b));
        0.5 * kernels::dot(slopes, slopes) / curvature
    }

    fn greatest_curvatures(&self) -> Weights<'_> {
        Weights::Uniform(self.curvature)
    }

    fn dual_value(&self, slopes: &[f64], share: f64) -> Option<f64> {
        let square = 0.5 * share * kernels::dot(slopes, slopes) / self.curvature;
        Some(-share * (kernels::dot(slopes, &self.targets) + square))
    }

    fn floor(&self) -> Option<f64> {
        Some(0.0)
    }
}
