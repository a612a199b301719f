//! The local step of `auto`: more sweeps where the objective is linear, else a descent on the factors.

use std::mem::{replace, swap};
use std::ops::RangeInclusive;

use rand::RngExt;

use super::descent::Descent;
use super::problem::{DiagonalProblem, LocalStep};
use super::tighten::MESH_SWEEPS;
use crate::frank_wolfe::{Halt, Problem};
use crate::linalg::{Factors, kernels};
use crate::objective::Limit;

/// A column with less than this share of the first one's weight is spare.
const IN_USE: f64 = 1e-4;
/// Evaluating an iterate costs a few sweeps, and a random start is of no use before the first of these.
/// The second of each is for a run that has a running bound, whose steps have more to do.
const FIRST_SWEEPS: [usize; 2] = [22, 23];
/// With fewer costs than this, those would be over before the second thread had a bound to show.
const FEW_COSTS: usize = 16_000;
const FIRST_SWEEPS_OF_FEW_COSTS: usize = 40;
const FEWEST_SWEEPS: [usize; 2] = [9, 14];
/// A step adds a quarter to the sweeps so far, so a run overshoots its target by no more than
/// that. The most keeps the dashboard moving.
const SWEEP_GROWTH: usize = 4;
const MOST_SWEEPS: usize = 2000;
/// Sweeps in single precision are renormalised in double, so they gain until about here.
const SINGLE_PRECISION_FALL: f64 = 1e-11;
/// Sweeps converge slowly, so the error is many times a step's gain. Only a gain below this share
/// of the target suggests that a bound could end the run. The second is for the longer steps of a mesh.
/// A run that has a running bound takes the second pair, as it checks the point's span next.
const SETTLED_SHARES: [[f64; 2]; 2] = [[0.02, 0.15], [0.05, 0.35]];
/// With a correction of the dual, a gain below this share may do.
const CORRECTABLE_SHARE: f64 = 1.5;
/// Until then a bound is sought at this many sweeps plus 2½ times those at the last search.
/// The second is for a run that has a running bound.
const FIRST_CERTIFICATES: [usize; 2] = [100, 3 * MESH_SWEEPS];
/// Below this share a column is too faint to grow back, and starts anew at random.
const ALIVE: f64 = 1e-8;
/// Below this share it changes no digit of the objective that a gap could show.
const NEGLIGIBLE: f64 = 1e-12;
/// A nudge costs about its square, so it is this share of the root of the relative gap, and
/// within a range that is above rounding and far below the rows' length.
const NUDGE_SHARE: f64 = 0.03;
const NUDGES: RangeInclusive<f64> = 1e-7..=1e-2;
/// Each descent is this much longer than the last, as the digits get dearer.
const STEPS_PER_ROUND: usize = 15;
const MOST_STEPS: usize = 1000;

impl DiagonalProblem {
    /// The linearised problem is then the problem, so its solution replaces the iterate. Each
    /// step sweeps for a share of the time so far, which keeps the dashboard moving.
    pub(super) fn sweep_rows(&mut self, halt: Halt<'_>) {
        let (before, done) = (self.value(), self.relaxation.sweeps_done());
        if self.local_step.taken == 0 {
            self.relaxation.start_sweeps_from(&self.factors, &mut self.random);
        } else if self.local_step.taken > 2 && self.local_step.certified_at == done {
            self.relaxation.grow_if_stuck(self.local_step.progress, &mut self.random);
        }
        let kind = usize::from(self.has_running_bound());
        let sweeps = (done / SWEEP_GROWTH).clamp(FEWEST_SWEEPS[kind], MOST_SWEEPS);
        let has_few_costs = self.relaxation.costs().is_some_and(|it| it.stored() < FEW_COSTS);
        let first = if self.has_running_bound() && has_few_costs {
            FIRST_SWEEPS_OF_FEW_COSTS
        } else {
            FIRST_SWEEPS[kind]
        };
        let sweeps = sweeps.max(first.saturating_sub(done));
        self.state.products += self.sweep_and_bound(sweeps, halt);
        self.copy_solution();
        // Sweeps end with rows that are within the radius, but not always on it.
        if matches!(self.domain.limit, Limit::Exactly(_)) {
            self.domain.pull_inside(&mut self.factors);
        }
        self.evaluate();
        self.local_step.progress = (before - self.value()).abs() / self.state.radius;
        let has_risen = self.local_step.taken > 0 && self.value() > before;
        self.relaxation.needs_precision |= has_risen
            || self.local_step.progress * self.state.radius < SINGLE_PRECISION_FALL * before.abs();
        self.local_step.taken += 1;
    }

    /// The relaxation's rows become the factors, which are not evaluated yet.
    pub(super) fn copy_solution(&mut self) {
        let (solution, length) = (&self.relaxation.solution, self.state.radius.sqrt());
        if self.factors.rank != solution.rank {
            self.factors = solution.zeros_like();
        }
        kernels::update(&mut self.factors.values, &solution.values, move |_, it| length * it);
    }

    /// Whether to search for a tight bound now, which costs as much as dozens of sweeps. While the
    /// sweeps still gain more than a small share of the target it could not end the run, and is
    /// sought only now and then.
    pub(super) fn is_certificate_due(&mut self, target: f64) -> bool {
        let (LocalStep { taken, progress, certified_at, .. }, done) =
            (self.local_step, self.relaxation.sweeps_done());
        let kind = usize::from(self.has_running_bound());
        if !self.is_linear() || self.domain.limit.penalty() > 0.0 {
            return true;
        }
        if taken == 0 {
            return self.factors.rank > 1;
        }
        if done >= FIRST_CERTIFICATES[kind] + 5 * certified_at / 2 {
            return true;
        }
        let gain = progress * self.state.radius;
        let has_settled = |share: f64| gain <= share * target;
        let is_on_mesh = self.relaxation.is_on_mesh();
        let is_settled = has_settled(SETTLED_SHARES[kind][usize::from(is_on_mesh)]);
        if !self.has_running_bound() || self.relaxation.needs_precision {
            return is_settled;
        }
        // On a mesh the error of second order is no smaller than that of the first.
        self.may_correct_dual &= !is_on_mesh && certified_at == 0;
        let is_worth_a_look =
            is_settled || (self.may_correct_dual && has_settled(CORRECTABLE_SHARE));
        let allowance = target / (self.state.radius * self.relaxation.unit());
        is_worth_a_look
            && self.relaxation.prepare_certificate(allowance, &mut self.may_correct_dual)
    }

    /// After a search for a bound, which sweeps once more.
    pub(super) fn note_certificate(&mut self) {
        self.local_step.certified_at = self.relaxation.sweeps_done();
    }

    pub(super) fn fall_back_if_slow(&mut self, target: f64, halt: Halt<'_>) -> Option<()> {
        let mut factors = self.state.fall_back_if_slow((self.domain.shape, true), target, halt)?;
        self.domain.pull_inside(&mut factors);
        self.take_if_no_worse(factors);
        if self.is_linear() {
            self.relaxation.start_from(&self.factors, &mut self.random);
            self.relaxation.needs_precision = true;
        }
        Some(())
    }

    /// Keeps the columns that were in use and some spare ones, so the rank follows the need.
    pub(super) fn descend(&mut self, halt: Halt<'_>) {
        let (in_use, size) =
            (self.local_step.columns_in_use, self.domain.shape.sides().sum::<usize>());
        let rank = (in_use + 4.max(in_use / 2)).next_multiple_of(8).min(size);
        let alive = count_above(&self.factors.turn_to_principal_axes(), ALIVE);
        // Nudges get the descent off saddle points, but must not undo what it has reached.
        let nudge = (NUDGE_SHARE * (self.relaxation.least_gap / self.value().abs()).abs().sqrt())
            .clamp(*NUDGES.start(), *NUDGES.end());
        let spread = nudge * (self.factors.longest_row() / rank as f64).sqrt();
        let mut factors = self.factors.resized(alive, || 0.0);
        factors = factors.resized(rank, || spread * self.random.random_range(-1.0..1.0));
        self.local_step.taken += 1;
        let (objective, limit) = (&self.state.objective, self.domain.limit);
        let descent = Descent { objective, limit, least_slack: nudge };
        let steps = (STEPS_PER_ROUND * self.local_step.taken).min(MOST_STEPS);
        descent.run(&mut factors, self.state.segment.trial_like(&self.state.here), steps, halt);
        self.local_step.work = steps * rank;

        let weights = factors.turn_to_principal_axes();
        self.local_step.columns_in_use = count_above(&weights, IN_USE);
        let mut factors = factors.resized(count_above(&weights, NEGLIGIBLE), || 0.0);
        self.domain.pull_inside(&mut factors);
        self.take_if_no_worse(factors);
    }

    fn take_if_no_worse(&mut self, factors: Factors) {
        let (ceiling, mut earlier) =
            (self.value() + self.state.here.rounding(), replace(&mut self.factors, factors));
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
