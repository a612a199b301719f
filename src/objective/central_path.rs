//! The barrier method, which small problems fall back on where `auto` is slow.
//!
//! It minimises f + weight · barrier for ever smaller weights. Its Newton steps are dear, but
//! neither the scale of the data nor the size of the domain adds to their number.

use crate::frank_wolfe::Halt;

/// What is left of the weight from one centre to the next.
const SHRINKAGE: f64 = 0.125;
/// A squared Newton decrement below this shows that the point is near its centre.
const CENTRED: f64 = 0.05;
/// A loss with kinks needs about a step for each, so these are generous.
const MOST_STEPS: usize = 1500;
const MOST_STEPS_TO_A_CENTRE: usize = 200;
/// Next to a kink, a point that seems centred may give a poor bound. It gets so many more steps.
const MOST_RETRIES: usize = 12;
/// So many centres in a row that narrow the gap no further show that rounding is all that is left.
const MOST_IDLE_CENTRES: usize = 4;
/// The share of the target to aim for, as the point is rounded once more afterwards.
const TARGET_SHARE: f64 = 0.2;

pub trait CentralPath {
    /// Takes a damped Newton step, and returns the squared decrement. `None` if none is possible.
    fn step(&mut self, weight: f64) -> Option<f64>;

    /// The objective at the point that is centred for this weight, and a true bound on the optimum.
    fn certify(&mut self, weight: f64) -> [f64; 2];
}

/// Follows the path from this weight, and returns the best bound on the way. `target` is the gap
/// that is wanted of an objective as large as `size`, and less is wanted of a smaller one.
pub fn follow_central_path(
    path: &mut dyn CentralPath,
    mut weight: f64,
    [target, size]: [f64; 2],
    halt: Halt<'_>,
) -> f64 {
    let (mut best_bound, mut least_gap) = (f64::NEG_INFINITY, f64::INFINITY);
    let (mut steps_here, mut retries, mut idle_centres) = (0, 0, 0);
    for _ in 0..MOST_STEPS {
        let Some(decrement) = path.step(weight).filter(|_| !halt()) else { break };
        steps_here += 1;
        if decrement > CENTRED && steps_here < MOST_STEPS_TO_A_CENTRE {
            continue;
        }
        let [value, bound] = path.certify(weight);
        best_bound = best_bound.max(bound);
        let gap = value - best_bound;
        if gap <= TARGET_SHARE * target * (value / size).abs().min(1.0) {
            break;
        }
        // While the weight is above the gap, the point has hardly left the middle of the domain.
        let has_narrowed = gap < 0.5 * least_gap || weight > gap;
        if !has_narrowed && retries < MOST_RETRIES {
            retries += 1;
            continue;
        }
        idle_centres = if has_narrowed { 0 } else { idle_centres + 1 };
        if idle_centres == MOST_IDLE_CENTRES {
            break;
        }
        (least_gap, weight) = (least_gap.min(gap), SHRINKAGE * weight);
        (steps_here, retries) = (0, 0);
    }
    best_bound
}
