//! The Newton step of a linear machine on sparse points, by conjugate gradients.

use super::low_rank::Model;
use crate::frank_wolfe::Halt;
use crate::linalg::{ConjugateGradients, MOST_CONJUGATE_STEPS, kernels, parallel};

const ACCURACY: f64 = 0.02;
/// The whole diagonal would spread the many eigenvalues that are near 1. The second share is for
/// a tall table, which has fewer of those.
const DIAGONAL_SHARES: [f64; 2] = [0.01, 0.2];
/// Each task sums a vector of its own, so it needs so many entries for each feature.
const ENTRIES_A_FEATURE: usize = 16;
const MOST_TASKS: usize = 16;

impl Model<'_> {
    /// The system is that of `step_by_factor`. The factor must be the training points' features.
    pub(super) fn step_by_conjugate_gradients(
        &self,
        rates: &[f64],
        residual: &[f64],
        halt: Halt<'_>,
    ) -> Vec<f64> {
        let (points, width) = (&self.dual.training, self.factor.columns());
        let mut of_points = vec![0.0; points.count()];
        rates.chunks(of_points.len()).for_each(|it| kernels::add_scaled(&mut of_points, 1.0, it));
        let support = Vec::from_iter(kernels::non_zeros(&of_points));
        let tasks = (self.factor.stored() / (ENTRIES_A_FEATURE * width)).clamp(1, MOST_TASKS);
        let parts = support.chunks(support.len().div_ceil(tasks.next_multiple_of(2)).max(1));

        let share = DIAGONAL_SHARES[usize::from(points.are_tall())];
        let mut diagonal = vec![0.0; residual.len()];
        parallel::fill_in_pieces(&mut diagonal, self.factor.stored(), 1, |first, piece| {
            for (j, entry) in (first..).zip(piece) {
                *entry = 1.0 + share * self.column(j).weighted_square(&of_points);
            }
        });
        let (sum, total) = (self.reduce(&self.dual.coefficients(rates)), rates.iter().sum::<f64>());
        // A point is read once for both of its products, and not at all outside the support.
        let product_of = |part: &[(usize, f64)], way: &[f64]| {
            let mut product = vec![0.0; way.len()];
            for &(i, rate) in part {
                let (point, learnt) = (points.point(i), self.learnt.iter().map(|it| it[i]));
                let rest: f64 = learnt.clone().zip(&way[width..]).map(|(a, b)| a * b).sum();
                let amount = rate * (point.dot(way) + rest);
                point.add_to(&mut product, amount);
                product[width..].iter_mut().zip(learnt).for_each(|(it, own)| *it += amount * own);
            }
            product
        };
        let multiply = |way: &[f64]| {
            let mut product = way.to_vec();
            kernels::add_scaled(&mut product, -kernels::dot(&sum, way) / total, &sum);
            for part in parallel::map(parts.clone(), |part| product_of(part, way)) {
                kernels::add_scaled(&mut product, 1.0, &part);
            }
            product
        };
        let precondition = |it: &[f64]| it.iter().zip(&diagonal).map(|(it, d)| it / d).collect();
        ConjugateGradients {
            multiply: &multiply,
            precondition: &precondition,
            accuracy: ACCURACY,
            most_steps: MOST_CONJUGATE_STEPS,
            halt,
        }
        .solve(residual)
        .0
    }
}
