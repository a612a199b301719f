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

/// Where the start is that far from the optimum, the level falls to this share of the objective. It
/// falls by at most the margin, and stays that margin above the gap's own rounding.
const OBJECTIVE_SHARE: f64 = 1e-6;
const DISTANT_MARGIN: f64 = 200.0;

pub struct Certificate {
    /// `None` where the oracle was not asked about the iterate.
    pub gap: Option<Gap>,
    /// The best so far.
    pub bound: Option<f64>,
    /// How fast f fell toward the atom of the last full search. A lazy oracle is held to it.
    pub last_exact_descent: f64,
    /// What the rounding level is a share of.
    pub starting_size: f64,
    /// Whether nothing but the start tells the size of the data, however far away that is.
    lacks_scale: bool,
}

impl Certificate {
    pub fn new(problem: &(impl Problem + ?Sized)) -> Self {
        let (start, origin) = (problem.value().abs(), problem.value_at_origin().abs());
        let starting_size = match problem.violation() {
            Some(violation) => violation.scale,
            None if origin == 0.0 => start,
            None => start.min(FAR_WORSE * origin),
        };
        let lacks_scale =
            origin == 0.0 && problem.floor().is_none() && problem.violation().is_none();
        let starting_size = problem.rounding_scale().unwrap_or(starting_size);
        Self {
            gap: None,
            bound: problem.floor(),
            last_exact_descent: f64::INFINITY,
            starting_size,
            lacks_scale,
        }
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
        stop.accepted_gap(size).max(self.rounding_level(size).max(own_rounding))
    }

    fn rounding_level(&self, size: f64) -> f64 {
        let level = ROUNDING_LEVEL * self.starting_size;
        if !self.lacks_scale || size <= level {
            return level;
        }
        // An optimum that is not zero should not lose all its digits to a distant start.
        let of_iterate = self.gap.map_or(0.0, |gap| DISTANT_MARGIN * gap.rounding);
        of_iterate.max(OBJECTIVE_SHARE * size).max(level / DISTANT_MARGIN).min(level)
    }
}
