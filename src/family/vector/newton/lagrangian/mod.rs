//! Coordinate descent on a Lagrangian of the model, whose multipliers are renewed after each sweep.
//!
//! It needs far fewer sweeps than `coordinate` where the columns share a mean, and its steps are simple
//! enough to take side by side. But a sweep need not lower the model, so looks at the gradient check that.

mod multipliers;
mod sweep;

use std::mem::replace;

use self::sweep::Sweeps;
use super::anderson::Anderson;
use super::coordinate::Effort;
use super::model::{QuadraticModel, penalty_term};
use crate::linalg::{SingleColumns, kernels};

/// After so many looks in a row that find the model no lower, the sweeps end.
const MOST_SETBACKS: usize = 2;
/// Up to this share of the model's fall is lost in the rounding of single precision.
const ROUNDING: f64 = 1e-5;
/// The rate at which the gap falls is taken over so many sweeps, and as at least this in all.
const RATE_SWEEPS: usize = 12;
const LEAST_RATE: f64 = 0.05;

#[derive(Debug)]
pub enum Outcome {
    Solved {
        sweeps: usize,
    },
    /// The point is better, but the sweeps have stalled or run out, or would cost more than their rival.
    Slow,
}

/// Improves `point`, which is the model's centre. `None`, with the point as it was, if these sweeps do
/// not suit the model.
pub fn minimise(
    model: &QuadraticModel<'_>,
    copy: &SingleColumns,
    point: &mut [f64],
    effort: Effort,
) -> Option<Outcome> {
    let outcome = descend(model, Sweeps::new(model, copy)?, point, effort);
    if outcome.is_none() {
        point.copy_from_slice(model.centre);
    }
    outcome
}

fn descend(
    model: &QuadraticModel<'_>,
    mut state: Sweeps<'_>,
    best: &mut [f64],
    effort: Effort,
) -> Option<Outcome> {
    let mut anderson = Anderson::new(model.hessian.diagonal(), best);
    let mut progress = Progress { least_gaps: Vec::new(), greatest_fall: 0.0, setbacks: 0 };
    progress.least_gaps.push((0, model.gap(model.centre, model.gradient)));
    let (mut threshold, mut last_met) = (model.tolerance, 0.0);
    for sweeps in 1..=effort.most_sweeps {
        // A sweep meets the gap from before it, and lowers that about as the last one did.
        let met = state.sweep()?;
        let expected = met * (met / replace(&mut last_met, met)).min(1.0);
        let (seems_solved, is_halted) = (expected <= threshold, (model.halt)());
        if seems_solved && effort.is_rough && leads_down(model, &state.balanced) {
            best.copy_from_slice(&state.balanced);
            return Some(Outcome::Solved { sweeps });
        }
        let (guess, is_last) =
            (anderson.extrapolate(&state.balanced), sweeps == effort.most_sweeps);
        if !(seems_solved || is_halted || is_last || guess.is_some()) {
            state.leave_out_resting();
            continue;
        }
        let gradient = state.look(guess);
        let gap = model.gap(&state.swept, &gradient);
        let is_best = progress.record(sweeps, gap, model.fall(&state.swept, &gradient));
        if is_best {
            best.copy_from_slice(&state.swept);
        }
        if (is_best && gap <= model.tolerance) || is_halted {
            return Some(Outcome::Solved { sweeps });
        }
        if is_last
            || progress.setbacks >= MOST_SETBACKS
            || progress.sweeps_until(model.tolerance) > effort.rival
        {
            break;
        }
        if seems_solved {
            threshold = expected * model.tolerance / gap;
        }
        state.restart(&gradient)?;
        anderson.restart_from(&state.swept);
    }
    (progress.greatest_fall > 0.0).then_some(Outcome::Slow)
}

/// Whether f falls as it leaves the centre for this point, so that a line search will succeed.
fn leads_down(model: &QuadraticModel<'_>, point: &[f64]) -> bool {
    let slope = kernels::dot(&kernels::difference(point, model.centre), model.gradient);
    slope + penalty_term(model.constraints, point) < penalty_term(model.constraints, model.centre)
}

/// What the looks have found.
struct Progress {
    /// The least gap so far, after so many sweeps.
    least_gaps: Vec<(usize, f64)>,
    greatest_fall: f64,
    setbacks: usize,
}

impl Progress {
    /// Returns whether this point is the best so far.
    fn record(&mut self, sweeps: usize, gap: f64, fall: f64) -> bool {
        self.least_gaps.push((sweeps, self.least_gaps.last().map_or(gap, |last| last.1.min(gap))));
        let is_best = fall > (1.0 - ROUNDING) * self.greatest_fall;
        self.greatest_fall = self.greatest_fall.max(fall);
        self.setbacks = if is_best { 0 } else { self.setbacks + 1 };
        is_best
    }

    /// How many more the latest rate would take to this gap. It is zero until there is a rate.
    fn sweeps_until(&self, goal: f64) -> f64 {
        let Some(&(now, gap)) = self.least_gaps.last() else { return 0.0 };
        let earlier = self.least_gaps.iter().rev().find(|(then, _)| then + RATE_SWEEPS <= now);
        earlier.map_or(0.0, |&(then, earlier)| {
            (now - then) as f64 * (gap / goal).ln() / (earlier / gap).ln().max(LEAST_RATE)
        })
    }
}
