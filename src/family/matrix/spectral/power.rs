//! The power method on the paper's symmetric embedding. It gives an atom, but no bound.

use rand::RngExt;

use super::gradient::{Atom, Gradient};
use super::problem::SpectralProblem;
use crate::frank_wolfe::{Power, Query};
use crate::linalg::kernels;

/// Without a schedule it stops when the residual is this share of the gap, or after so many products.
const ACCURACY: f64 = 0.1;
const MOST_PRODUCTS: u64 = 300;

impl SpectralProblem {
    /// On a schedule this is the paper's experiment: from the uniform vector, shifted by half of
    /// the last step's eigenvalue. Without one it starts at random and shifts by the largest
    /// stretch so far, so that it cannot settle on the wrong end of the spectrum.
    pub(super) fn power_method(&mut self, power: Power, query: &mut Query<'_>) -> Atom {
        let (shape, k) = (self.domain.shape, query.step_number as f64);
        let mut vector = vec![1.0; shape.sides().sum()];
        if power.steps.is_none() {
            vector.fill_with(|| query.random.random_range(-1.0..1.0));
        }
        kernels::normalise(&mut vector);
        // The nudge keeps a product such as 0.29 × 100 from falling just short of a whole number.
        let scheduled = power.steps.map(|steps| ((steps * k + 1e-9) as u64).saturating_add(1));
        let (mut shift, mut product) = (self.power_shift, vector.clone());
        let outward_slope = self.state.here.outward_slope();
        let pattern_in_place =
            self.squared_loss_pattern().filter(|_| power.feedback && !shape.is_symmetric);
        if pattern_in_place.is_some() {
            self.begin_feedback(k.recip());
        }
        for _ in 0..scheduled.unwrap_or(MOST_PRODUCTS) {
            if let Some(pattern) = &pattern_in_place {
                self.multiply_with_feedback(pattern, &vector, k.recip(), &mut product);
            } else {
                let slopes = if power.feedback {
                    self.average_slopes(&vector, k.recip());
                    &self.state.segment.trial.slopes
                } else {
                    &self.state.here.slopes
                };
                Gradient::new(&self.state.objective, shape, slopes)
                    .apply_embedding(&vector, &mut product);
            }
            self.state.products += 1;
            let (stretch, gain) = (kernels::norm(&product), kernels::dot(&vector, &product));
            self.power_shift = 0.5 * stretch;
            if scheduled.is_none() {
                shift = shift.max(if shape.is_symmetric { stretch } else { 0.5 * stretch });
            }
            kernels::add_scaled(&mut product, shift, &vector);
            if kernels::normalise(&mut product) > 0.0 {
                std::mem::swap(&mut vector, &mut product);
            }
            let residual = ((stretch - gain) * (stretch + gain)).max(0.0).sqrt();
            let allowed =
                query.allowance.max(ACCURACY * self.state.gap_by_gain(outward_slope)(gain));
            if (scheduled.is_none() && self.state.radius * residual <= allowed) || (query.halt)() {
                break;
            }
        }
        if pattern_in_place.is_some() {
            // This restores the slopes.
            self.state.evaluate();
        }
        self.atom_of_embedding(&vector)
    }

    /// The ball of radius r is the off-diagonal block of the spectahedron of trace 2r.
    fn atom_of_embedding(&self, vector: &[f64]) -> Atom {
        let shape = self.domain.shape;
        let (mut left, mut right) =
            (vector[..shape.rows].to_vec(), vector[shape.right_start()..].to_vec());
        let length = kernels::normalise(&mut left) * kernels::normalise(&mut right);
        Atom { left, right, length: length * shape.sides().count() as f64 }
    }

    /// Immediate feedback: leaves in the trial's slopes the mean of those at the iterate and
    /// those a step of this size toward the vector's atom.
    fn average_slopes(&mut self, vector: &[f64], step: f64) {
        let atom = self.atom_of_embedding(vector);
        let (trial, weight) = (
            self.state.segment.trial_like(&self.state.here),
            step * self.state.radius * atom.length,
        );
        self.state.objective.measurements.of_outer(&atom.left, &atom.right, &mut trial.image);
        kernels::update(&mut trial.image, &self.state.here.image, move |unit, z| {
            (1.0 - step) * z + weight * unit
        });
        trial.evaluate(self.state.objective.loss.as_ref());
        let mean = |there: f64, here: f64| 0.5 * (there + here);
        kernels::update(&mut trial.slopes, &self.state.here.slopes, mean);
    }
}
