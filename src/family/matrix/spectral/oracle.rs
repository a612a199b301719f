//! The Lanczos oracle: the best atom, and a bound on the gain of any other.
//!
//! Near an optimum of rank r the top r eigenvalues all but coincide, and Lanczos is slow to tell
//! them apart. So `auto` treats the span of the iterate exactly, and searches only the rest.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::gradient::{Gradient, LanczosAnswer};
use super::problem::SpectralProblem;
use super::span::Span;
use crate::family::matrix::state::{MatrixState, TARGET_MARGIN};
use crate::frank_wolfe::{Method, Query};
use crate::linalg::{Basis, Lanczos, kernels};
use crate::objective::ROUNDING;

/// The exact oracle stops once it knows the gap to this share.
const EXACT_SHARE: f64 = 1e-7;

/// A bound that is to end the run aims at this share of what would do, as a round trip rounds.
const WANTED_SHARE: f64 = 0.99;

/// Before a local step that cannot be the last, the gap only sets that step's accuracy.
const LOOSE_SHARE: f64 = 0.2;

/// Nor does such a search take more Lanczos steps than these, and so many more for each step of
/// the run: later directions lie closer together, and are slower to tell apart.
const FIRST_STEPS: u64 = 12;
const MORE_STEPS: u64 = 2;

/// A Ritz vector is a poor direction until the Krylov space is about twice the number wanted.
const STEPS_PER_DIRECTION: usize = 2;

/// Where several directions have shown, more lie hidden just above the rest of the spectrum. Each
/// that is missed may cost a whole step, so the search allows for this many times as many.
const DIRECTIONS_PER_FOUND: usize = 7;

/// A bracket that is within this many times its rounding error cannot be narrowed.
const ROUNDING_MARGIN: f64 = 16.0;

/// Lanczos keeps every vector, so it stops here with the bound that it has.
const MOST_STEPS: usize = 1000;

/// Steps between two looks at the bracket, which cost more than a step of a small problem.
const STEPS_PER_LOOK: usize = 4;

impl SpectralProblem {
    pub(super) fn lanczos_oracle(&self, query: &mut Query, outward_slope: f64) -> LanczosAnswer {
        let shape = self.domain.shape;
        let gradient = Gradient::new(&self.state.objective, shape, &self.state.here.slopes);
        let is_auto = query.method == Method::Auto;
        let known =
            if is_auto { self.matrix.right_basis().clone() } else { Basis::empty(shape.columns) };
        let span = Span::of(&known, &gradient);
        let gap_by_gain = self.gap_by_gain(outward_slope, query.method);
        let wanted_gap = WANTED_SHARE * TARGET_MARGIN * query.target;
        let wanted_top = gradient.eigenvalue_of(gap_by_gain.gain(wanted_gap));
        let most_gain = |rest: f64| gradient.gain_of(span.joined_with(rest, wanted_top));
        let gap = |rest: f64| gap_by_gain.gap(most_gain(rest));
        // The gain at which an atom is as good as those in the iterate.
        let break_even =
            gradient.eigenvalue_of(self.domain.limit.penalty() + self.multiplier(outward_slope));
        let room = self.local_step.room(self.matrix.rank());

        let starts_from_scratch = self.starts_from_scratch();
        let mut lanczos = Lanczos::new(known, query.random);
        let patience = FIRST_STEPS + MORE_STEPS * query.step_number;
        let is_enough = |lanczos: &Lanczos| {
            let (low, high) = lanczos.bracket();
            let (least_gap, most_gap, steps) = (gap(low), gap(high), lanczos.steps());
            let is_within = |share: f64| {
                let rounding = ROUNDING_MARGIN * ROUNDING * (least_gap - outward_slope).abs();
                most_gap - least_gap <= query.allowance.max(share * least_gap).max(rounding)
            };
            let fewest_steps = || match lanczos.count_above(break_even) {
                count @ ..2 => 2 * STEPS_PER_DIRECTION * count,
                count => STEPS_PER_DIRECTION * room.min(DIRECTIONS_PER_FOUND * count),
            };
            match TARGET_MARGIN * query.target {
                _ if most_gap.is_nan() => true,
                _ if !is_auto => is_within(EXACT_SHARE),
                target if least_gap <= target => most_gap <= target,
                _ if starts_from_scratch => true,
                // This step cannot be the last, so the bound may be loose; the directions matter.
                _ if steps < fewest_steps() => false,
                _ => is_within(LOOSE_SHARE) || steps as u64 >= patience,
            }
        };
        while !lanczos.is_exhausted() && lanczos.steps() < MOST_STEPS {
            lanczos.step(|vector, out| gradient.apply(vector, out), query.random);
            let is_due = lanczos.steps().is_multiple_of(STEPS_PER_LOOK);
            if (query.halt)() || (is_due && is_enough(&lanczos)) {
                break;
            }
        }

        let (low, high) = lanczos.bracket();
        let best = match span.top_vector.clone() {
            Some(vector) if span.top >= low => vector,
            _ => lanczos.top_vector(),
        };
        let wanted = if is_auto { lanczos.count_above(break_even).min(room) } else { 0 };
        LanczosAnswer {
            most_gain: most_gain(high),
            least_gap: gap(low),
            scale: gradient.gain_of(lanczos.scale().max(span.rounding / ROUNDING)),
            atom: gradient.atom_for(best),
            directions: lanczos.top_vectors(wanted),
            products: gradient.products.get(),
        }
    }

    /// The left and right vector of the oracle's atom, unless that is the origin.
    pub fn aimed_at(&self) -> Option<[&[f64]; 2]> {
        (self.atom.length != 0.0).then_some([&self.atom.left, &self.atom.right])
    }

    /// For display: about the best atoms whose vectors are orthogonal to those of the oracle's,
    /// each with its own ⟨x − s, ∇f(x)⟩.
    pub fn runners_up(&self, count: usize) -> Vec<([Vec<f64>; 2], f64)> {
        const STEPS: usize = 24;
        let (shape, here) = (self.domain.shape, &self.state.here);
        let gradient = Gradient::new(&self.state.objective, shape, &here.slopes);
        let (mut known, mut random) = (Basis::empty(shape.columns), ChaCha8Rng::seed_from_u64(0));
        let Some([_, chosen]) = self.aimed_at() else { return Vec::new() };
        known.absorb(&mut chosen.to_vec(), 0.0);
        let mut lanczos = Lanczos::new(known, &mut random);
        while !lanczos.is_exhausted() && lanczos.steps() < STEPS {
            lanczos.step(|vector, out| gradient.apply(vector, out), &mut random);
        }
        let MatrixState { objective, norm, radius, .. } = &self.state;
        let (penalty, mut image) = (self.domain.limit.penalty(), vec![0.0; here.slopes.len()]);
        let with_descent = |pair: [Vec<f64>; 2]| {
            objective.measurements.of_outer(&pair[0], &pair[1], &mut image);
            let at_atom = radius * (kernels::dot(&here.slopes, &image) + penalty);
            (pair, here.outward_slope() + penalty * norm - at_atom)
        };
        let rights = lanczos.top_vectors(count.min(lanczos.steps()));
        gradient.pairs_for(rights).into_iter().map(with_descent).collect()
    }

    /// The Lagrange multiplier of the radius, as far as the iterate shows it.
    pub(super) fn multiplier(&self, outward_slope: f64) -> f64 {
        let limit = self.domain.limit;
        if limit.penalty() > 0.0 { 0.0 } else { limit.net_gain(-outward_slope / self.state.radius) }
    }
}
