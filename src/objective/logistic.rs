//! f(x) = Σ log(1 + exp(−b_i a_i·x)), for labels b_i = ±1

use std::sync::Arc;

use super::elementary::{exp_of_negative, ln_one_plus};
use super::{Examples, Loss, Measure, Objective};
use crate::linalg::{Weights, kernels};

pub fn logistic(training: Examples, held_out: Option<Examples>) -> Objective {
    Objective::fit(training, held_out, Measure::Accuracy, |labels| Arc::new(Logistic { labels }))
}

struct Logistic {
    labels: Arc<[f64]>,
}

impl Loss for Logistic {
    fn evaluate(&self, image: &[f64], slopes: &mut [f64]) -> f64 {
        // The terms go through a buffer, as a loop that also sums them would not be vectorised.
        const BLOCK: usize = 256;
        let (mut terms, mut total) = ([0.0; BLOCK], 0.0);
        let blocks = image.chunks(BLOCK).zip(self.labels.chunks(BLOCK));
        for ((image, labels), slopes) in blocks.zip(slopes.chunks_mut(BLOCK)) {
            let terms = &mut terms[..image.len()];
            kernels::vectorised(
                #[inline(always)]
                || {
                    let outputs = terms.iter_mut().zip(slopes);
                    for ((term, slope), (z, label)) in outputs.zip(image.iter().zip(labels)) {
                        let margin = label * z;
                        let decay = exp_of_negative(margin.abs());
                        let (excess, odds) =
                            if margin < 0.0 { (-margin, 1.0) } else { (0.0, decay) };
                        *term = excess + ln_one_plus(decay);
                        *slope = -label * odds / (1.0 + decay);
                    }
                },
            );
            total += kernels::sum_of(terms, |term| term);
        }
        total
    }

    fn greatest_curvatures(&self) -> Weights<'_> {
        Weights::Uniform(0.25)
    }

    fn is_quadratic(&self) -> bool {
        false
    }

    fn curvatures<'a>(&'a self, image: &[f64], storage: &'a mut Vec<f64>) -> Weights<'a> {
        storage.resize(image.len(), 0.0);
        kernels::update(
            storage,
            image,
            #[inline(always)]
            |_, z| {
                let decay = exp_of_negative(z.abs());
                decay / ((1.0 + decay) * (1.0 + decay))
            },
        );
        Weights::PerRow(storage)
    }

    fn floor(&self) -> Option<f64> {
        Some(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn huge_margins_neither_overflow_nor_lose_the_tail() {
        let loss = Logistic { labels: [1.0, -1.0].into() };
        let mut slopes = [0.0; 2];
        assert_eq!(loss.evaluate(&[1e300, 1e300], &mut slopes), 1e300);
        assert!(slopes[0].abs() < 1e-300 && slopes[1] == 1.0);
        let tail = loss.evaluate(&[50.0, -50.0], &mut slopes);
        assert!((tail / (2.0 * (-50f64).exp()) - 1.0).abs() < 1e-14);
        assert!((loss.evaluate(&[0.0, 0.0], &mut slopes) - 4f64.ln()).abs() < 1e-15);
        assert_eq!(slopes, [-0.5, 0.5]);
    }
}
