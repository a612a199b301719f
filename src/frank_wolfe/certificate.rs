//! The duality gap, and the bound on the optimum that the gaps so far prove.

use super::oracle::Gap;
use super::problem::Problem;
use super::settings::Stop;

/// A gap below this share of the starting objective is rounding error: sums over the data lose a
/// few of the sixteen digits.
const ROUNDING_LEVEL: f64 = 1e-12;

/// A start whose objective is this many times that at zero, as on a generous simplex, says
/// nothing of the rounding near the optimum.
const FAR_WORSE: f64 = 1e3;

pub struct Certificate {
    /// `None` where the oracle was not asked about the iterate.
    pub gap: Option<Gap>,
    /// The best so far.
    pub bound: Option<f64>,
    /// How fast f fell toward the atom of the last full search. A lazy oracle is held to it.
    pub last_exact_descent: f64,
    /// What the rounding level is a share of.
    pub starting_size: f64,
}

impl Certificate {
    pub fn new(problem: &(impl Problem + ?Sized)) -> Self {
        let (start, origin) = (problem.value().abs(), problem.value_at_origin().abs());
        let starting_size = match problem.violation() {
            Some(violation) => violation.scale,
            None if origin == 0.0 => start,
            None => start.min(FAR_WORSE * origin),
        };
        let starting_size = problem.rounding_scale().unwrap_or(starting_size);
        Self { gap: None, bound: problem.floor(), last_exact_descent: f64::INFINITY, starting_size }
    }

    /// Takes the gap at an iterate of this value. An estimate never moves the bound.
    pub fn record(&mut self, value: f64, gap: Option<Gap>) {
        self.gap = gap;
        if let Some(gap) = gap.filter(Gap::is_certified) {
            self.raise_bound(value - gap.value - gap.rounding);
        }
    }

    pub fn raise_bound(&mut self, bound: f64) {
        if bound.is_finite() && self.bound.is_none_or(|best| bound > best) {
            self.bound = Some(bound);
        }
    }

    /// From this value to the bound.
    pub fn distance(&self, value: f64) -> f64 {
        self.bound.map_or(f64::INFINITY, |bound| (value - bound).abs())
    }

    /// What a relative gap is relative to.
    pub fn size(&self, value: f64) -> f64 {
        value.abs().max(self.bound.map_or(0.0, f64::abs))
    }

    /// The gap at which the run has converged, for an objective and bound of this size.
    pub fn accepted_gap(&self, stop: &Stop, size: f64) -> f64 {
        // A run whose objective starts at zero needs another sign that rounding is all that is
        // left: a gap that is within a few times its own allowance for rounding.
        let is_rounding = |gap: &Gap| gap.value.abs() / gap.rounding <= 3.0;
        let own_rounding = self.gap.filter(is_rounding).map_or(0.0, |gap| 4.0 * gap.rounding);
        stop.accepted_gap(size).max((ROUNDING_LEVEL * self.starting_size).max(own_rounding))
    }
}
