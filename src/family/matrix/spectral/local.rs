//! The local step of `auto` on matrices: add the oracle's directions, move the factors, and drop
//! the terms that are not worth their weight. The rank follows from that.

use std::mem::{swap, take};
use std::ops::RangeInclusive;

use super::factored::{Factored, REDUCTION};
use super::gradient::Gradient;
use super::problem::SpectralProblem;
use super::single_precision::{Effort, SinglePrecision};
use crate::family::matrix::objective::Entrywise;
use crate::frank_wolfe::{Halt, Problem};
use crate::linalg::{Factors, LowRank, kernels};
use crate::objective::Evaluation;

/// The steps of a descent while the rank is still doubling, and the most at any time.
const GROWING_STEPS: usize = 4;
const MOST_STEPS: usize = 400;
/// After so many new directions, more are likely to follow, so a descent in single precision is short.
const MANY_DIRECTIONS: usize = 3;
const UNSETTLED_STEPS: usize = 6;
/// After a fresh start, a direction with less than this share of the greatest weight is left out.
const NEGLIGIBLE_WEIGHT: f64 = 3e-4;
/// Once the rank has settled, each descent is this much longer, as the digits get dearer.
const STEPS_PER_ROUND: usize = 10;
/// In single precision, the shares to which one descent may be asked to shrink the gradient.
const REDUCTIONS: RangeInclusive<f64> = 3e-4..=0.3;
/// A start from scratch has done the work of about this many rounds.
const SETTLED_FROM_SCRATCH: usize = 3;
/// Spare directions cost little while the entries fit in the cache, so there are more of them.
const STARTING_RANKS: [usize; 2] = [48, 32];
const CACHED_ENTRIES: usize = 500_000;
/// A norm of this share of the radius has only been drawn in by the step toward an atom.
const AT_RADIUS: f64 = 0.999;
/// Rounds that would gain less than this share of the target gap are not worth taking.
const LEAST_FALL: f64 = 0.3;
/// A relative fall below this is lost in the rounding of single precision.
const SINGLE_PRECISION_FALL: f64 = 1e-9;
/// A descent that leaves less than this share of the loss is heading for an exact fit.
const EXACT_FIT_FALL: f64 = 0.25;

impl SpectralProblem {
    /// Whether the next local step starts anew from many directions, and so needs none of the oracle's.
    pub(super) fn starts_from_scratch(&self) -> bool {
        !self.local_step.has_begun
            && self.matrix.rank() <= 1
            && SinglePrecision::suits(&self.state.objective, self.domain.shape)
    }

    /// `target` is the gap that would end the run.
    pub(super) fn take_local_step(&mut self, target: f64, halt: Halt<'_>) {
        let is_solved = self.starts_from_scratch()
            && !self.local_step.directions.is_empty()
            && self.solve_from_scratch(target, halt).is_some();
        self.local_step.has_begun = true;
        if !is_solved {
            self.grow_and_descend(target, halt);
        }
        let mut weights = self.matrix.compress();
        self.reweight(&self.matrix.singular_vectors(&[]), &mut weights);
        self.matrix.set_weights(&weights);
        self.update_from_image();
    }

    pub(super) fn fall_back_if_slow(&mut self, target: f64, halt: Halt<'_>) -> Option<()> {
        self.has_fallback.then_some(())?;
        let factors = self.state.fall_back_if_slow((self.domain.shape, false), target, halt)?;
        let (value, mut other) = (self.value(), LowRank::from_factors(&factors));
        for _ in 0..2 {
            swap(&mut self.matrix, &mut other);
            self.state.is_fresh = false;
            self.refresh();
            if self.value() <= value {
                break;
            }
        }
        Some(())
    }

    fn solve_from_scratch(&mut self, target: f64, halt: Halt<'_>) -> Option<()> {
        let rank = STARTING_RANKS
            [usize::from(self.state.objective.measurements.count() >= CACHED_ENTRIES)];
        let norm = self.matrix.compress().iter().sum();
        let found = self.in_single_precision(rank, |single| {
            let is_solved = single.solve_from_scratch(norm, LEAST_FALL * target, halt);
            is_solved.then(|| single.to_factors(NEGLIGIBLE_WEIGHT))
        })?;
        let Some(factors) = found.and_then(|mut it| self.is_better(&mut it, true).then_some(it))
        else {
            self.state.is_fresh = false;
            self.refresh();
            return None;
        };
        self.matrix = LowRank::from_factors(&factors);
        self.local_step.settled = SETTLED_FROM_SCRATCH;
        Some(())
    }

    /// `None` where that does not suit. Otherwise the vectors of `here` must be restored after it, as
    /// large ones give their memory to the descent.
    fn in_single_precision<T>(
        &mut self,
        rank: usize,
        descend: impl FnOnce(&mut SinglePrecision) -> T,
    ) -> Option<T> {
        let (here, count) = (&mut self.state.here, self.state.objective.measurements.count());
        let is_large = count > Entrywise::MOST_KEPT_ENTRIES;
        let make_room = || {
            if is_large {
                (here.image, here.slopes) = Default::default();
            }
        };
        let mut single = SinglePrecision::new(&self.state.objective, self.domain, rank, make_room)?;
        let found = descend(&mut single);
        self.overshoot = single.overshoot;
        drop(single);
        if is_large {
            *here = Evaluation { value: here.value, ..Evaluation::blank(count) };
        }
        Some(found)
    }

    /// Makes `here` the evaluation of factors from single precision, once they are exactly within
    /// the radius. Returns whether that is better; if not, the caller must restore `here`, which
    /// spares large ratings a second copy of it.
    fn is_better(&mut self, factors: &mut Factors, is_tight: bool) -> bool {
        let (limit, size) =
            (self.domain.limit, 0.5 * kernels::dot(&factors.values, &factors.values));
        if limit.penalty() == 0.0 && (is_tight || size > self.state.radius) {
            kernels::scale(&mut factors.values, (self.state.radius / size).sqrt());
        }
        let before = self.value();
        self.state.objective.evaluate(factors, &mut self.state.here);
        self.state.here.value + limit.penalty() * size < before
    }

    /// Returns whether it moved the factors.
    fn descend_in_single_precision(
        &mut self,
        factors: &mut Factors,
        effort: Effort,
        is_tight: bool,
        halt: Halt<'_>,
    ) -> bool {
        let (objective, before) = (self.state.objective.clone(), self.value());
        let (multiplier, overshoot) =
            (self.multiplier(self.state.here.outward_slope()), self.overshoot);
        let descend = |single: &mut SinglePrecision| {
            single.descend_from((factors, multiplier, overshoot), effort, is_tight, halt);
            single.to_factors(0.0)
        };
        let Some(mut moved) = self.in_single_precision(factors.rank, descend) else { return false };
        let is_better = self.is_better(&mut moved, is_tight);
        if is_better {
            self.state.norm = 0.5 * kernels::dot(&moved.values, &moved.values);
            *factors = moved;
        } else {
            objective.evaluate(factors, &mut self.state.here);
        }
        self.local_step.needs_precision = before - self.value() < SINGLE_PRECISION_FALL * before;
        is_better
    }

    fn grow_and_descend(&mut self, target: f64, halt: Halt<'_>) {
        let (shape, mut directions) = (self.domain.shape, take(&mut self.local_step.directions));
        if self.local_step.is_nearing_exact_fit {
            directions.clear();
        }
        let is_growing =
            directions.len() >= self.local_step.room(self.matrix.rank().saturating_sub(1));
        let is_single_precision = !self.local_step.needs_precision
            && SinglePrecision::suits(&self.state.objective, shape);
        let steps = if is_growing {
            GROWING_STEPS
        } else if directions.len() >= MANY_DIRECTIONS && is_single_precision {
            UNSETTLED_STEPS
        } else {
            self.local_step.settled += 1;
            (STEPS_PER_ROUND * self.local_step.settled).min(MOST_STEPS)
        };

        let gradient = Gradient::new(&self.state.objective, shape, &self.state.here.slopes);
        let pairs = gradient.pairs_for(directions);
        self.state.products += gradient.products.get();
        drop(gradient);
        let mut weights = self.matrix.compress();
        let atoms = self.matrix.singular_vectors(&pairs);
        // The atoms hold all of it, and large ratings have a better use for its memory.
        self.matrix = LowRank::zero(shape);
        weights.resize(atoms.rank, 0.0);
        // With no direction to bring in, the weights are as the last step has left them.
        let is_tight = if is_single_precision && pairs.is_empty() {
            let is_at_radius = weights.iter().sum::<f64>() >= AT_RADIUS * self.state.radius;
            is_at_radius && self.multiplier(self.state.here.outward_slope()) > 0.0
        } else {
            self.reweight(&atoms, &mut weights)
        };

        let mut factors = atoms.weighted(&weights);
        drop(atoms);
        let before = self.state.here.value;
        self.state.norm = weights.iter().sum();
        // The gap falls at least as fast as the gradient, so with the rank settled, one descent may end the run.
        let wanted = (target / self.least_gap).clamp(*REDUCTIONS.start(), *REDUCTIONS.end());
        let (rounds, reduction) = match is_growing || wanted.is_nan() {
            true => (steps, REDUCTION),
            false => ((2 * steps).min(MOST_STEPS), wanted),
        };
        let effort = Effort { rounds, reduction, least_fall: 0.0 };
        if factors.rank > 0
            && (self.local_step.needs_precision
                || !self.descend_in_single_precision(&mut factors, effort, is_tight, halt))
        {
            let factored =
                Factored { objective: &self.state.objective, domain: self.domain, is_tight };
            factored.descend(&mut factors, &mut self.state.here, steps, halt);
        }

        self.local_step.is_nearing_exact_fit =
            !is_tight && (0.0..EXACT_FIT_FALL * before).contains(&self.state.here.value);

        self.matrix = LowRank::from_factors(&factors);
    }
}
