//! Moves weight between atoms of rank one. This is the convex part of the local step: it gives
//! new atoms their first weight, and takes useless ones to exactly zero, which factors never do.

use super::problem::SpectralProblem;
use crate::linalg::{Factors, kernels};
use crate::objective::Limit;

/// Gives a linear objective a Newton step: one so long that the radius is what ends it.
const LEAST_CURVATURE: f64 = 1e-6;
/// A diagonal Hessian ignores how atoms overlap, so a step that raises f is tried again with more
/// curvature, up to so many times.
const DAMPING_GROWTH: f64 = 3.0;
const MOST_TRIALS: usize = 12;

impl SpectralProblem {
    /// A projected Newton step on the weights of unit `atoms`, with a diagonal Hessian. `here`
    /// is kept in step. Returns whether the radius holds them back.
    pub(super) fn reweight(&mut self, atoms: &Factors, weights: &mut Vec<f64>) -> bool {
        let (objective, penalty) = (&self.state.objective, self.domain.limit.penalty());
        let of_rows = objective.loss.greatest_curvatures();
        let [slopes, mut curvatures] =
            objective.measurements.along_columns(&self.state.here.slopes, of_rows, atoms);
        let flat = LEAST_CURVATURE * kernels::max_of(&slopes, f64::abs) / self.state.radius;
        curvatures.iter_mut().for_each(|it| *it = it.max(flat).max(f64::MIN_POSITIVE));

        let penalised = |loss: f64, weights: &[f64]| loss + penalty * weights.iter().sum::<f64>();
        let ceiling = penalised(self.state.here.value, weights) + self.state.here.rounding();
        let mut is_tight = false;
        for _ in 0..MOST_TRIALS {
            let goal;
            (goal, is_tight) = minimise_model(weights, &slopes, &curvatures, self.domain.limit);
            self.state.objective.evaluate(&atoms.weighted(&goal), &mut self.state.here);
            if penalised(self.state.here.value, &goal) <= ceiling {
                *weights = goal;
                return is_tight;
            }
            kernels::scale(&mut curvatures, DAMPING_GROWTH);
        }
        self.state.objective.evaluate(&atoms.weighted(weights), &mut self.state.here);
        is_tight
    }
}

/// The weights that minimise a separable quadratic model, and whether they fill the radius.
fn minimise_model(
    weights: &[f64],
    slopes: &[f64],
    curvatures: &[f64],
    limit: Limit,
) -> (Vec<f64>, bool) {
    // At a multiplier of p for each unit, weight k is (its threshold − p) / its curvature, or zero.
    let thresholds: Vec<f64> =
        (0..weights.len()).map(|k| weights[k] * curvatures[k] - slopes[k]).collect();
    let at_multiplier = |multiplier: f64| -> Vec<f64> {
        let pairs = thresholds.iter().zip(curvatures);
        pairs.map(|(threshold, curvature)| (threshold - multiplier).max(0.0) / curvature).collect()
    };
    let radius = match limit {
        Limit::Penalised(multiplier) => return (at_multiplier(multiplier), false),
        Limit::AtMost(radius) if at_multiplier(0.0).iter().sum::<f64>() <= radius => {
            return (at_multiplier(0.0), false);
        }
        Limit::AtMost(radius) | Limit::Exactly(radius) => radius,
    };
    let mut order: Vec<usize> = (0..weights.len()).collect();
    order.sort_by(|&a, &b| thresholds[b].total_cmp(&thresholds[a]));
    let (mut multiplier, mut give) = (f64::NEG_INFINITY, 0.0);
    for k in order {
        if thresholds[k] <= multiplier {
            break;
        }
        let own_give = curvatures[k].recip();
        multiplier = match give {
            0.0 => thresholds[k] - radius * curvatures[k],
            _ => multiplier + (thresholds[k] - multiplier) * (own_give / (give + own_give)),
        };
        give += own_give;
    }
    let mut goal = at_multiplier(multiplier);
    let total: f64 = goal.iter().sum();
    if !total.is_normal() {
        return (weights.to_vec(), true);
    }
    kernels::scale(&mut goal, radius / total);
    (goal, true)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_model_fills_the_radius_at_one_multiplier() {
        let solve = |limit| minimise_model(&[0.0; 3], &[-6.0, -4.0, -1.0], &[1.0, 2.0, 1.0], limit);
        assert_eq!(solve(Limit::AtMost(5.0)), (vec![4.0, 1.0, 0.0], true));
        assert_eq!(solve(Limit::Penalised(2.0)), (vec![4.0, 1.0, 0.0], false));
        assert_eq!(solve(Limit::AtMost(14.0)), (vec![6.0, 2.0, 1.0], false));
        assert_eq!(solve(Limit::Exactly(14.0)), (vec![8.0, 3.0, 3.0], true));
    }
}
