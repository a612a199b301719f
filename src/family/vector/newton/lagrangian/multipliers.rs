//! Multipliers for the two terms of a model that tie all coordinates together.
//!
//! One is the ℓ1 bound. The other is the columns' common mean: H is its centred part plus m·mᵀ, and
//! on counts or words the latter is far stiffer than the rest. With a multiplier in the place of each,
//! a coordinate's step is a soft threshold, and it competes only with the columns that resemble it.

use crate::family::vector::domain::{Constraints, L1Bound};
use crate::family::vector::newton::model::{self, QuadraticModel};
use crate::linalg::kernels;

/// The mean's stiffness is mᵀm, with each coordinate scaled to a curvature of 1. Below this it hardly
/// slows a sweep. So much of it stays in the curvatures, which keeps each of them positive.
const LEAST_STIFFNESS: f64 = 2.5;
const KEPT_STIFFNESS: f64 = 1.0;
/// Newton's method finds the multipliers in two or three steps, unless it cycles.
const MOST_STEPS: usize = 20;

#[derive(Clone, Copy)]
pub struct Multipliers {
    /// What `means`ᵀy is expected to be at the minimum.
    pub mean: f64,
    /// That of the ℓ1 bound, or the model's own.
    pub penalty: f64,
    /// Infinite where coordinates may not be negative, and else zero.
    barrier: f64,
}

impl Multipliers {
    /// A coordinate's best value times its curvature, if the rest of the model pulls so hard on it at zero.
    #[inline(always)]
    pub fn threshold(self, pull: f64, own_mean: f64) -> f64 {
        let pull = pull - own_mean * self.mean;
        let (above, below) = (pull - self.penalty, pull + (self.penalty + self.barrier));
        (if above > 0.0 { above } else { 0.0 }) + (if below < 0.0 { below } else { 0.0 })
    }
}

/// H without `means`·`means`ᵀ, as far as a single coordinate sees it.
pub struct Separation {
    pub means: Vec<f64>,
    pub curvatures: Vec<f64>,
    /// Of the curvatures, and zero for an empty column.
    pub inverses: Vec<f64>,
    bound: Option<L1Bound>,
    /// Whether any of them is not zero.
    pub has_means: bool,
}

impl Separation {
    /// With a first guess at the multipliers. `None` without an ℓ1 bound or a penalty.
    pub fn of(model: &QuadraticModel<'_>) -> Option<(Self, Multipliers)> {
        let (bound, is_signed) = match model.constraints {
            Constraints::L1(l1) => (Some(l1), l1.signed),
            Constraints::Penalised { norm, .. } => (None, norm.is_signed()),
            _ => return None,
        };
        let (mut means, mut curvatures) =
            (model.hessian.means(), model.hessian.diagonal().to_vec());
        let share = |mean: f64, square: f64| if square > 0.0 { mean * mean / square } else { 0.0 };
        let stiffness = kernels::sum_of_pairs(&means, &curvatures, share);
        let has_means = stiffness > LEAST_STIFFNESS;
        let lifted = if has_means { 1.0 - KEPT_STIFFNESS / stiffness } else { 0.0 };
        kernels::scale(&mut means, lifted.sqrt());
        kernels::update(&mut curvatures, &means, |square, mean| square - mean * mean);
        let mut inverses = vec![0.0; means.len()];
        kernels::update(
            &mut inverses,
            &curvatures,
            |_, it| if it > 0.0 { it.recip() } else { 0.0 },
        );
        let multipliers = Multipliers {
            mean: kernels::dot(&means, model.centre),
            penalty: model::multiplier(model.constraints, model.centre, model.gradient),
            barrier: if is_signed { 0.0 } else { f64::INFINITY },
        };
        Some((Self { means, curvatures, inverses, bound, has_means }, multipliers))
    }

    pub fn is_bounded(&self) -> bool {
        self.bound.is_some()
    }

    /// Writes the point to which these pulls lead, and sets the multipliers so that it keeps the bound
    /// and has the mean that they expect. `None` if there are none to be found.
    pub fn balance(
        &self,
        pulls: &[f64],
        multipliers: &mut Multipliers,
        point: &mut [f64],
    ) -> Option<()> {
        if self.has_means || self.is_bounded() {
            // The equations are linear while the point stays on one face.
            let mut face = None;
            (0..MOST_STEPS).find(|_| {
                let now = Some(self.newton_step(pulls, multipliers));
                std::mem::replace(&mut face, now) == now
            })?;
        }
        let now = *multipliers;
        kernels::combine(
            point,
            [pulls, &self.means, &self.inverses],
            move |[pull, mean, inverse]| now.threshold(pull, mean) * inverse,
        );
        (now.mean + now.penalty).is_finite().then_some(())
    }

    /// Returns two sums that tell the face before it from any other.
    fn newton_step(&self, pulls: &[f64], multipliers: &mut Multipliers) -> [f64; 2] {
        let now = *multipliers;
        let [signs, mean, size, mean_by_mean, mean_by_penalty, size_by_penalty] = kernels::sums_of(
            [pulls, &self.means, &self.inverses],
            #[inline(always)]
            move |[pull, mean, inverse]| {
                let value = now.threshold(pull, mean) * inverse;
                let give = if value == 0.0 { 0.0 } else { inverse };
                let signed = give.copysign(value);
                [signed, mean * value, value.abs(), mean * give * mean, signed * mean, give]
            },
        );
        let (excess, mean_by_mean) = (mean - now.mean, 1.0 + mean_by_mean);
        let rise = self.bound.map_or(0.0, |l1| {
            let share = mean_by_penalty / mean_by_mean;
            let rise =
                (size - l1.total - share * excess) / (size_by_penalty - share * mean_by_penalty);
            if l1.slack { rise.max(-now.penalty) } else { rise }
        });
        multipliers.penalty += rise;
        multipliers.mean += (excess - mean_by_penalty * rise) / mean_by_mean;
        [signs, size_by_penalty]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With a mean's multiplier of 1 and a penalty of 2, these pulls lead to 3, −1 and 0.
    #[test]
    fn both_multipliers_are_found_from_afar() {
        let bound = Some(L1Bound { total: 4.0, signed: true, slack: true });
        let (means, curvatures, inverses) =
            (vec![1.0, 2.0, 1.0], vec![1.0, 2.0, 1.0], vec![1.0, 0.5, 1.0]);
        let separation = Separation { means, curvatures, inverses, bound, has_means: true };
        let (mut found, mut point) =
            (Multipliers { mean: -3.0, penalty: 0.0, barrier: 0.0 }, [0.0; 3]);
        separation.balance(&[6.0, -2.0, 2.5], &mut found, &mut point).unwrap();
        let all = [found.mean, found.penalty, point[0], point[1], point[2]];
        assert!(
            kernels::norm(&kernels::difference(&all, &[1.0, 2.0, 3.0, -1.0, 0.0])) < 1e-12,
            "{all:?}"
        );
    }
}
