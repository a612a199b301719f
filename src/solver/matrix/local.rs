//! The local step of `auto` on matrices: add the oracle's directions, move the factors, and drop
//! the terms that are not worth their weight. The rank follows from that.

use std::mem::{swap, take};

use serde::{Deserialize, Serialize};

use super::factored::Factored;
use super::factored::REDUCTION;
use super::rough::Rough;
use super::{Gradient, MatrixProblem};
use crate::linalg::LowRank;
use crate::linalg::{Factors, kernels};
use crate::solver::Halt;
use crate::solver::Problem;
use crate::solver::lbfgs::Effort;

/// Quasi-Newton steps while the rank is still doubling, and the most at any time.
const HASTY_STEPS: usize = 4;
const MOST_STEPS: usize = 400;
/// After a fresh start, a direction with less than this share of the greatest weight is left out.
const DYING: f64 = 1e-3;

/// What one local step hands on to the next.
#[derive(Default, Deserialize, Serialize)]
pub struct LocalStep {
    /// From the latest survey.
    pub directions: Vec<Vec<f64>>,
    /// How many local steps have had room for every direction.
    settled: usize,
    /// Whether the last descent took most of the loss away. The rank then suffices for now:
    /// where the data can be fitted exactly, every direction would look worth adding.
    is_plunging: bool,
    has_begun: bool,
    /// Whether single precision has no more to give.
    needs_precision: bool,
}

impl LocalStep {
    /// How many directions one step may add.
    pub fn room(&self, rank: usize) -> usize {
        rank.max(7)
    }
}

impl MatrixProblem {
    /// Whether the next local step starts anew from many directions, and so needs none of the oracle's.
    pub(super) fn starts_afresh(&self) -> bool {
        !self.local_step.has_begun
            && self.matrix.rank() <= 1
            && Rough::suits(&self.objective, self.domain.shape)
    }

    /// `target` is the gap that would end the run.
    pub(super) fn take_local_step(&mut self, target: f64, halt: Halt<'_>) {
        let is_solved = self.starts_afresh()
            && !self.local_step.directions.is_empty()
            && self.solve_afresh(target, halt).is_some();
        self.local_step.has_begun = true;
        if !is_solved {
            self.grow_and_descend(halt);
        }
        let mut weights = self.matrix.compress();
        self.reweight(&self.matrix.singular_vectors(&[]), &mut weights);
        self.matrix.set_weights(&weights);
        self.settle();
    }

    fn solve_afresh(&mut self, target: f64, halt: Halt<'_>) -> Option<()> {
        let objective = self.objective.clone();
        // Spare directions cost little while the entries fit in the cache.
        let mut rough = Rough::new(
            &objective,
            self.domain,
            if objective.measurements.count() < 500_000 { 48 } else { 32 },
        )?;
        rough.solve_afresh(self.matrix.compress().iter().sum(), 0.3 * target, halt).then_some(())?;
        let mut factors = rough.to_factors(DYING);
        self.take_if_better(&mut factors, true)
            .then(|| self.matrix = LowRank::from_factors(&factors))?;
        self.local_step.settled = 3;
        Some(())
    }

    /// Makes `here` the evaluation of factors from single precision, once they are exactly within
    /// the radius, unless they are no better than the iterate.
    fn take_if_better(&mut self, factors: &mut Factors, is_tight: bool) -> bool {
        let (limit, size) =
            (self.domain.limit, 0.5 * kernels::dot(&factors.values, &factors.values));
        if limit.price() == 0.0 && (is_tight || size > self.radius) {
            kernels::scale(&mut factors.values, (self.radius / size).sqrt());
        }
        Self::evaluate(&self.objective, factors, &mut self.segment.trial);
        let is_better = self.segment.trial.value + limit.price() * size
            < self.here.value + limit.price() * self.norm;
        if is_better {
            swap(&mut self.here, &mut self.segment.trial);
        }
        is_better
    }

    /// Returns whether it moved the factors.
    fn descend_roughly(
        &mut self,
        factors: &mut Factors,
        steps: usize,
        is_tight: bool,
        halt: Halt<'_>,
    ) -> bool {
        let (objective, before) = (self.objective.clone(), self.value());
        let Some(mut rough) = Rough::new(&objective, self.domain, factors.rank) else {
            return false;
        };
        rough.go_on_from(factors, Effort::new(steps, REDUCTION), is_tight, halt);
        let mut moved = rough.to_factors(0.0);
        let is_better = self.take_if_better(&mut moved, is_tight);
        if is_better {
            self.norm = 0.5 * kernels::dot(&moved.values, &moved.values);
            *factors = moved;
        }
        self.local_step.needs_precision = before - self.value() < 1e-9 * before;
        is_better
    }

    fn grow_and_descend(&mut self, halt: Halt<'_>) {
        let (shape, mut directions) = (self.domain.shape, take(&mut self.local_step.directions));
        if self.local_step.is_plunging {
            directions.clear();
        }
        let is_growing =
            directions.len() >= self.local_step.room(self.matrix.rank().saturating_sub(1));
        let steps = if is_growing {
            HASTY_STEPS
        } else {
            self.local_step.settled += 1;
            (10 * self.local_step.settled).min(MOST_STEPS)
        };

        let gradient = Gradient::new(&self.objective, shape, &self.here.slopes);
        let pairs = gradient.pairs_for(directions);
        self.products += gradient.products.get();
        drop(gradient);
        let mut weights = self.matrix.compress();
        let atoms = self.matrix.singular_vectors(&pairs);
        weights.resize(atoms.rank, 0.0);
        let is_tight = self.reweight(&atoms, &mut weights);

        let mut factors = atoms.weighted(&weights);
        drop(atoms);
        let before = self.here.value;
        self.norm = weights.iter().sum();
        if factors.rank > 0
            && (self.local_step.needs_precision
                || !self.descend_roughly(&mut factors, steps, is_tight, halt))
        {
            let trial = &mut self.segment.trial;
            let factored = Factored { objective: &self.objective, domain: self.domain, is_tight };
            if factored.descend(&mut factors, &self.here, trial, steps, halt) {
                swap(&mut self.here, trial);
            }
        }

        self.local_step.is_plunging = !is_tight && (0.0..0.25 * before).contains(&self.here.value);

        self.matrix = LowRank::from_factors(&factors);
    }
}
