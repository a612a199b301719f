//! The Lanczos oracle: the best atom, and a bound on the gain of any other.
//!
//! Near an optimum of rank r the top r eigenvalues all but coincide, and Lanczos is slow to tell
//! them apart. So `auto` treats the span of the iterate exactly, and searches only the rest.

use super::MatrixProblem;
use super::gradient::{Atom, Gradient};
use crate::linalg::{Basis, Lanczos, eigenpairs};
use crate::solver::evaluation::ROUNDING;
use crate::solver::problem::Query;

/// The exact oracle stops once it knows the gap to this share.
const EXACT: f64 = 1e-7;

/// Lanczos keeps every vector, so it stops here with the bound that it has.
const MOST_STEPS: usize = 1000;

/// Steps between two looks at the bracket, which cost more than a step of a small problem.
const STEPS_PER_LOOK: usize = 4;

pub struct Survey {
    pub most_gain: f64,
    /// About the size of the gains, which sets their rounding error.
    pub scale: f64,
    pub atom: Atom,
    /// Right vectors of other atoms that are worth adding.
    pub directions: Vec<Vec<f64>>,
    pub products: u64,
}

/// The operator on the span of a basis.
struct Span {
    top: f64,
    top_vector: Option<Vec<f64>>,
    /// The norm of the part that leads out of the span.
    leak: f64,
    rounding: f64,
}

impl Span {
    fn of(basis: &Basis, gradient: &Gradient<'_>) -> Self {
        if basis.count() == 0 {
            return Self { top: f64::NEG_INFINITY, top_vector: None, leak: 0.0, rounding: 0.0 };
        }
        let mut images = gradient.apply_to_all(basis);
        let unit = images.amax().max(f64::MIN_POSITIVE);
        images /= unit;
        let within = &images * basis.matrix();
        let leaks = &images - &within * basis.matrix().transpose();
        let squared_leak =
            eigenpairs(&leaks * leaks.transpose()).first().map_or(f64::NAN, |top| top.0.abs());
        let pairs = eigenpairs(within);
        let size = pairs.iter().map(|(value, _)| value.abs()).fold(squared_leak.sqrt(), f64::max);
        Self {
            top: pairs.first().map_or(f64::NAN, |(value, _)| value * unit),
            top_vector: pairs.first().map(|(_, weights)| basis.combine(0, weights)),
            leak: squared_leak.sqrt() * unit,
            rounding: ROUNDING * (basis.count() as f64).sqrt() * size * unit,
        }
    }

    /// A bound on the whole operator's top eigenvalue, from one for the rest of the space: that
    /// of the 2 × 2 matrix [top leak; leak rest].
    fn joined_with(&self, rest: f64) -> f64 {
        if self.top == f64::NEG_INFINITY {
            return rest;
        }
        let half_spread = 0.5 * (self.top - rest).abs();
        let rise = if self.leak == 0.0 {
            0.0
        } else {
            self.leak * (self.leak / (half_spread + half_spread.hypot(self.leak)))
        };
        self.top.max(rest) + rise + self.rounding
    }
}

impl MatrixProblem {
    pub(super) fn survey(&self, query: &mut Query<'_>, outward_slope: f64) -> Survey {
        let shape = self.domain.shape;
        let gradient = Gradient::new(&self.objective, shape, &self.here.slopes);
        let known = if query.has_local_step {
            self.matrix.right_basis().clone()
        } else {
            Basis::empty(shape.columns)
        };
        let span = Span::of(&known, &gradient);
        let gap = |rest: f64| self.gap_for(outward_slope, gradient.gain_of(span.joined_with(rest)));
        // The gain at which an atom is as good as those in the iterate.
        let going_rate =
            gradient.eigenvalue_of(self.domain.limit.price() + self.multiplier(outward_slope));
        let room = self.local_step.room(self.matrix.rank());

        let starts_afresh = self.starts_afresh();
        let mut lanczos = Lanczos::new(known, query.random);
        let is_enough = |lanczos: &Lanczos| {
            let (low, high) = lanczos.bracket();
            let (least_gap, most_gap, steps) = (gap(low), gap(high), lanczos.steps());
            let is_within = |share: f64| {
                let rounding = 16.0 * ROUNDING * (least_gap - outward_slope).abs();
                most_gap - least_gap <= query.allowance.max(share * least_gap).max(rounding)
            };
            match 0.9 * query.target {
                _ if most_gap.is_nan() => true,
                _ if !query.has_local_step => is_within(EXACT),
                target if least_gap <= target => most_gap <= target,
                _ if starts_afresh => true,
                // This step cannot be the last, so the bound may be loose; the directions matter.
                _ if steps < 2 * room.min(2 * lanczos.count_above(going_rate)) => false,
                _ => is_within(0.2) || steps as u64 >= 12 + 2 * query.step_number,
            }
        };
        while !lanczos.is_exhausted() && lanczos.steps() < MOST_STEPS {
            lanczos.step(|vector, out| gradient.apply(vector, out), query.random);
            if (query.halt)()
                || (lanczos.steps().is_multiple_of(STEPS_PER_LOOK) && is_enough(&lanczos))
            {
                break;
            }
        }

        let (low, high) = lanczos.bracket();
        let best = match span.top_vector.clone() {
            Some(vector) if span.top >= low => vector,
            _ => lanczos.top_vector(),
        };
        let wanted =
            if query.has_local_step { lanczos.count_above(going_rate).min(room) } else { 0 };
        Survey {
            most_gain: gradient.gain_of(span.joined_with(high)),
            scale: gradient.gain_of(lanczos.scale().max(span.rounding / ROUNDING)),
            atom: gradient.atom_for(best),
            directions: lanczos.top_vectors(wanted),
            products: gradient.products.get(),
        }
    }

    /// The Lagrange multiplier of the radius, as far as the iterate shows it.
    pub(super) fn multiplier(&self, outward_slope: f64) -> f64 {
        if self.domain.limit.price() > 0.0 {
            0.0
        } else {
            self.domain.limit.net_gain(-outward_slope / self.radius)
        }
    }
}
