//! f(X) = M • X

use super::{Loss, MatrixObjective, Score};
use crate::linalg::{Entry, Pattern, Weights, kernels};

pub fn matrix_linear(size: (usize, usize), mut entries: Vec<Entry>) -> MatrixObjective {
    entries.retain(|entry| entry.value != 0.0);
    let (pattern, prices) = Pattern::of(size, &entries);
    MatrixObjective {
        size,
        measurements: Box::new(pattern),
        loss: Box::new(Linear { prices }),
        held_out: None,
        score: Score::default(),
    }
}

struct Linear {
    prices: Vec<f64>,
}

impl Loss for Linear {
    fn evaluate(&self, image: &[f64], slopes: &mut [f64]) -> f64 {
        slopes.copy_from_slice(&self.prices);
        kernels::dot(image, slopes)
    }

    fn greatest_curvatures(&self) -> Weights<'_> {
        Weights::Uniform(0.0)
    }

    fn floor(&self) -> Option<f64> {
        None
    }
}
