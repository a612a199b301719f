//! Step rules: how far to go toward the oracle's atom.

use super::oracle::Derivatives;
use super::problem::Problem;

pub fn open_loop(k: u64) -> f64 {
    2.0 / (k as f64 + 2.0)
}

/// Keeps the iterate at the mean of the start and the k + 1 atoms so far.
pub fn successive_average(k: u64) -> f64 {
    1.0 / (k as f64 + 2.0)
}

/// The step that is best if f curves by `curvature` along the whole segment.
pub fn short_step(curvature: f64, problem: &mut (impl Problem + ?Sized)) -> f64 {
    let descent = -problem.derivatives(0.0).slope;
    if descent > 0.0 { (descent / (2.0 * curvature)).min(1.0) } else { 0.0 }
}

/// Backtracking: the short step for `estimate`, which is doubled until the step does not pass
/// the minimum. Testing the slope keeps working where differences of f are lost in rounding.
///
/// The estimate stops at C_f on its way up, so this is never worse than the short step.
pub fn adaptive_step(
    problem: &mut (impl Problem + ?Sized),
    estimate: &mut Option<f64>,
    curvature: f64,
) -> f64 {
    // The estimate sinks a little in each step, so that it can follow a curvature that falls.
    const DECAY: f64 = 0.9;
    // A step that lands on the minimum must not fail by the rounding of its slope.
    const SLOPE_TOLERANCE: f64 = 1e-9;
    let descent = -problem.derivatives(0.0).slope;
    if !(descent > 0.0 && descent.is_finite()) {
        return 0.0;
    }
    let hopeful = estimate.map_or(0.0, |last| DECAY * last);
    let mut guess = hopeful.min(curvature).max(0.5 * descent);
    loop {
        let step = descent / (2.0 * guess);
        if step == 0.0 || problem.derivatives(step).slope <= SLOPE_TOLERANCE * descent {
            *estimate = Some(guess);
            return step;
        }
        let ceiling = if guess < curvature { curvature } else { f64::INFINITY };
        guess = (2.0 * guess).min(ceiling);
    }
}

/// The minimum on the segment.
pub fn line_search(problem: &mut (impl Problem + ?Sized)) -> f64 {
    minimum_along(&mut |step| problem.derivatives(step))
}

/// Near that minimum. Where it stops short, the slope is within a hundredth of level, which keeps
/// all but 10⁻⁴ of the progress that C_f guarantees.
pub fn rough_line_search(problem: &mut (impl Problem + ?Sized)) -> f64 {
    rough_minimum_along(1e-2, &mut |step| problem.derivatives(step))
}

/// Where a convex function is least from 0 to 1.
pub fn minimum_along(derivatives: &mut dyn FnMut(f64) -> Derivatives) -> f64 {
    rough_minimum_along(0.0, derivatives)
}

/// Newton's method inside a shrinking bracket. For a quadratic, the first iterate is the closed
/// form. Where the curvature is not known, secants stand in for it, and as each trial is dear then,
/// less accuracy does. It may stop where only the share `slack` of the first descent is left.
pub fn rough_minimum_along(slack: f64, derivatives: &mut dyn FnMut(f64) -> Derivatives) -> f64 {
    // Only a safeguard: even bisection alone needs far fewer.
    const MOST_TRIALS: usize = 200;
    // Down an exponential, Newton's steps are all of one length, and may be very many.
    const MOST_NEWTON_TRIALS: usize = 60;
    let mut here = derivatives(0.0);
    let needs_secants = here.curvature.is_nan();
    let accuracy: f64 = if needs_secants { 1e-3 } else { 1e-10 };
    let descent = -here.slope;
    if descent.is_nan() || descent <= 0.0 {
        return 0.0;
    }
    let (mut step, mut below, mut above) = (0.0, 0.0, None::<f64>);
    for trial in 0..MOST_TRIALS {
        // Falling a little short is accepted, where going a little too far is not.
        let newton = step - (here.slope + 0.5 * slack * descent) / here.curvature;
        // Far up an exponential they are also short enough to pass for a rough minimum.
        let is_far_up = slack > 0.0 && here.slope > descent;
        let next = match above {
            Some(above) if is_far_up && newton > above.midpoint(below) => above.midpoint(below),
            // Where f is straight, rounding can make a secant point backward, out of the domain.
            None if newton < step => 1.0,
            None => newton.min(1.0),
            Some(above) if below < newton && newton < above && trial < MOST_NEWTON_TRIALS => newton,
            Some(above) => above.midpoint(below),
        };
        if (next - step).abs() <= accuracy.max(slack) * next {
            return if is_far_up { below } else { next };
        }
        let mut there = derivatives(next);
        if needs_secants {
            there.curvature = (there.slope - here.slope) / (next - step);
        }
        (step, here) = (next, there);
        if (-accuracy.max(slack) * descent..=accuracy * descent).contains(&here.slope) {
            return step;
        }
        if here.slope < 0.0 {
            below = step;
        } else {
            above = Some(step);
        }
    }
    below
}

#[cfg(test)]
mod tests {
    use super::*;

    /// exp(1000t − 10) − 20t is nearly straight at 0, so the first trial lands far beyond its minimum.
    #[test]
    fn a_rough_search_comes_down_from_a_steep_exponential() {
        let found = rough_minimum_along(1e-2, &mut |t| {
            let wall = (1000.0 * t - 10.0).exp();
            Derivatives { slope: 1e3 * wall - 20.0, curvature: 1e6 * wall }
        });
        assert!((found / ((10.0 + 0.02f64.ln()) / 1000.0) - 1.0).abs() < 2e-2, "{found}");
    }
}
