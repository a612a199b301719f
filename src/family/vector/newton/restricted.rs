//! The problem in the working set's coordinates alone.

use super::model::{self, penalty_term};
use crate::family::vector::domain::Constraints;
use crate::family::vector::norm::ridge_term;
use crate::frank_wolfe::{Halt, minimum_along};
use crate::linalg::{Matrix, kernels};
use crate::objective::{Evaluation, Loss, Segment};

pub struct Restricted<'a> {
    pub matrix: &'a Matrix,
    pub loss: &'a dyn Loss,
    pub columns: &'a [usize],
    pub ridge: Vec<f64>,
    pub constraints: Constraints<'a>,
    /// The image of the coordinates outside the set. Empty where they are all zero.
    pub fixed_image: Vec<f64>,
    /// The gap within the set that is good enough.
    pub tolerance: f64,
    pub halt: Halt<'a>,
}

impl Restricted<'_> {
    /// What the penalty and the ridge add to the loss.
    pub fn terms(&self, point: &[f64]) -> f64 {
        penalty_term(self.constraints, point) + ridge_term(&self.ridge, point)
    }

    pub fn write_image(&self, point: &[f64], image: &mut [f64]) {
        match self.fixed_image[..] {
            [] => image.fill(0.0),
            _ => image.copy_from_slice(&self.fixed_image),
        }
        self.matrix.add_columns(self.columns.iter().copied().zip(point.iter().copied()), image);
    }

    /// Shortens the way from `point` to `goal` until f does not rise, and leaves the evaluation
    /// there in `trial`.
    ///
    /// The gap is of first order in the distance to the optimum and f of second order, so the
    /// last steps change f by less than rounding. They must still be taken.
    pub fn backtrack(
        &self,
        point: &[f64],
        mut goal: Vec<f64>,
        here: &Evaluation,
        trial: &mut Evaluation,
    ) -> Option<Vec<f64>> {
        let ceiling = here.value + self.terms(point) + here.rounding();
        for attempt in 0..30 {
            model::pull_inside(self.constraints, &mut goal);
            self.write_image(&goal, &mut trial.image);
            trial.evaluate(self.loss);
            if trial.value + self.terms(&goal) <= ceiling
                && self.loss.is_within_reach(&here.image, &trial.image)
            {
                return Some(goal);
            }
            let is_plain = attempt == 0 && self.terms(&goal) + self.terms(point) == 0.0;
            let best = is_plain.then(|| self.best_share(here, trial));
            let share = best.filter(|share| 0.0 < *share && *share < 1.0).unwrap_or(0.5);
            kernels::update(&mut goal, point, |far, near| near + share * (far - near));
        }
        None
    }

    /// Where the loss is least on the way from `here` to `there`. If it is nearly a maximum of
    /// linear terms, only this finds the kink at which the next model sees another of them.
    fn best_share(&self, here: &Evaluation, there: &Evaluation) -> f64 {
        let mut segment = Segment::new(here.image.len());
        segment.aim(self.loss, here, |way| {
            kernels::combine(way, [&there.image, &here.image], |[far, near]| far - near);
        });
        minimum_along(&mut |share| segment.derivatives(self.loss, here, share))
    }
}
