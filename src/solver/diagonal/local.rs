//! The local step of `auto`: more sweeps where the objective is linear, else a descent on the factors.

use std::mem::{replace, swap};

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::DiagonalProblem;
use super::descent::Descent;
use crate::linalg::kernels;
use crate::solver::{Halt, Problem};

/// A column with less than this share of the first one's weight is spare.
const IN_USE: f64 = 1e-4;
/// Evaluating an iterate costs a few sweeps, and a random start is of no use before the first of these.
const FIRST_SWEEPS: usize = 22;
const FEWEST_SWEEPS: usize = 9;

#[derive(Default, Deserialize, Serialize, Clone, Copy)]
pub struct LocalStep {
    taken: usize,
    columns_in_use: usize,
    /// By how much the last one lowered the objective, for a radius of 1.
    progress: f64,
    /// About how many products with one vector the last descent cost.
    pub work: usize,
    /// The count of sweeps at the last search for a bound.
    surveyed_at: usize,
}

impl DiagonalProblem {
    /// The linearised problem is then the problem, so its solution replaces the iterate. Each
    /// step sweeps for a share of the time so far, which keeps the dashboard moving.
    pub(super) fn sweep_rows(&mut self, halt: Halt<'_>) {
        let (before, done) = (self.value(), self.relaxation.sweeps_done());
        if self.local_step.taken == 0 {
            self.relaxation.start_from(&self.factors, &mut self.random);
        } else if self.local_step.taken > 2 && self.local_step.surveyed_at == done {
            self.relaxation.grow_if_stuck(self.local_step.progress, &mut self.random);
        }
        self.products += self.relaxation.sweep(
            (done / 4).clamp(FEWEST_SWEEPS, 2000).max(FIRST_SWEEPS.saturating_sub(done)),
            halt,
        );
        self.factors.clone_from(&self.relaxation.solution);
        kernels::scale(&mut self.factors.values, self.radius.sqrt());
        self.domain.pull_inside(&mut self.factors);
        self.evaluate();
        self.local_step.progress = (before - self.value()).abs() / self.radius;
        self.relaxation.needs_precision |=
            self.local_step.progress * self.radius < 1e-11 * before.abs();
        self.local_step.taken += 1;
    }

    /// Whether to search for a tight bound now, which costs as much as dozens of sweeps. While the
    /// sweeps still gain more than a small share of the target it could not end the run, and is
    /// sought only now and then.
    pub(super) fn is_survey_due(&self, target: f64) -> bool {
        let (LocalStep { taken, progress, surveyed_at, .. }, done) =
            (self.local_step, self.relaxation.sweeps_done());
        !self.is_linear()
            || self.domain.limit.price() > 0.0
            || (taken == 0 && self.factors.rank > 1)
            || (taken > 0
                && (progress * self.radius <= 0.02 * target || done >= 100 + 5 * surveyed_at / 2))
    }

    /// After a survey, which sweeps once more.
    pub(super) fn note_survey(&mut self) {
        self.local_step.surveyed_at = self.relaxation.sweeps_done();
    }

    /// Keeps the columns that were in use and some spare ones, so the rank follows the need.
    pub(super) fn descend(&mut self, halt: Halt<'_>) {
        let (in_use, size) =
            (self.local_step.columns_in_use, self.domain.shape.sides().sum::<usize>());
        let rank = (in_use + 4.max(in_use / 2)).next_multiple_of(8).min(size);
        let alive = count_above(&self.factors.turn_to_principal_axes(), 1e-8);
        // Nudges get the descent off saddle points, but must not undo what it has reached.
        let nudge = (0.03 * (self.relaxation.least_gap / self.value().abs()).abs().sqrt())
            .clamp(1e-7, 1e-2);
        let spread = nudge * (self.factors.longest_row() / rank as f64).sqrt();
        let mut factors = self
            .factors
            .resized(alive, || 0.0)
            .resized(rank, || spread * self.random.random_range(-1.0..1.0));
        self.local_step.taken += 1;
        let descent =
            Descent { objective: &self.objective, limit: self.domain.limit, least_slack: nudge };
        let steps = (15 * self.local_step.taken).min(1000);
        descent.run(&mut factors, &mut self.segment.trial, steps, halt);
        self.local_step.work = steps * rank;

        let weights = factors.turn_to_principal_axes();
        self.local_step.columns_in_use = count_above(&weights, IN_USE);
        let mut factors = factors.resized(count_above(&weights, 1e-12), || 0.0);
        self.domain.pull_inside(&mut factors);
        let (ceiling, mut earlier) =
            (self.value() + self.here.rounding(), replace(&mut self.factors, factors));
        self.evaluate();
        if self.value() > ceiling || self.value().is_nan() {
            swap(&mut self.factors, &mut earlier);
            self.evaluate();
        }
    }
}

/// How many weights exceed this share of the first.
fn count_above(weights: &[f64], share: f64) -> usize {
    weights.iter().filter(|&&weight| weight > share * weights[0]).count()
}
