//! How far a certificate is taken, and by which means.

use rand_chacha::ChaCha8Rng;

use super::certificate::{Certificate, FEWEST_ROWS_FOR_LANES};
use super::relaxation::Relaxation;
use crate::frank_wolfe::Halt;
use crate::linalg::Factors;

/// With so many entries a product is worth sharing among threads. Below it, each of two threads
/// makes a search of its own, which need then be less thorough.
const SHARED_PRODUCTS_FROM: usize = 100_000;
/// The entries that products may read before a request to stop is looked for.
const WORK_BETWEEN_HALTS: usize = 20_000_000;
/// Only a safeguard: without stored vectors, Lanczos has no natural end.
const MOST_LANCZOS_STEPS: usize = 50_000;
/// A tight bound takes at least about so many Lanczos steps, and so many for each sweep so far.
const USUAL_STEPS: usize = 250;
const STEPS_PER_SWEEP: usize = 4;
/// A dense factorisation of n rows takes as long as a product with n³ / this many entries.
const FACTORISATION_SPEED: f64 = 200.0;
/// A graph that needs so many sweeps is likely to be a mesh, whose factor stays sparse. Up to so
/// many rows, finding that out takes little time.
pub const MESH_SWEEPS: usize = 200;
const MOST_MESH_ROWS: usize = 100_000;

impl Relaxation {
    pub(super) fn certificate(
        &self,
        rows: &Factors,
        norm: f64,
        random: &mut ChaCha8Rng,
    ) -> Certificate {
        let costs = self.costs().expect("the gradient is set first");
        let searches = if costs.stored() < SHARED_PRODUCTS_FROM { 2 } else { 1 };
        Certificate::new(costs, (rows, norm), searches, random)
    }

    /// Tightens until the bound is good, or, after `patience` steps, cannot become so. Returns
    /// `Certificate::bounds`, the first two in the gradient's own units.
    pub(super) fn tighten(
        &self,
        certificate: &mut Certificate,
        patience: usize,
        is_good: &dyn Fn(f64) -> bool,
        halt: Halt<'_>,
    ) -> (f64, f64, Vec<f64>) {
        let costs = self.costs().expect("the gradient is set first");
        let goal = greatest_with(&|gain| is_good(gain * self.unit()), certificate.bounds().1);
        let most_steps = MOST_LANCZOS_STEPS.min(100 + 20 * costs.size());
        let most_at_once = (WORK_BETWEEN_HALTS / (costs.stored() + 1)).max(1);
        let mut factorised = None;
        while certificate.tighten(8.max(certificate.steps() / 24).min(most_at_once)) {
            let (verdict, steps) = (certificate.is_below(goal), certificate.steps());
            if verdict.is_none() && factorised.is_none() {
                factorised = self.factorise_if_due(certificate, goal, halt);
            }
            let is_settled =
                verdict.or(factorised).is_some_and(|is_good| is_good || steps >= patience);
            if is_settled || steps >= most_steps || halt() {
                break;
            }
        }
        let (least, most, duals) = certificate.bounds();
        (least * self.unit(), most * self.unit(), duals)
    }

    /// It is due where it is cheaper than Lanczos is likely to be, once an eighth of its cost has
    /// gone into steps that might have settled the matter. Returns whether it proved the goal.
    fn factorise_if_due(
        &self,
        certificate: &mut Certificate,
        goal: f64,
        halt: Halt<'_>,
    ) -> Option<bool> {
        let (costs, sweeps) = (self.costs()?, self.sweeps_done());
        let in_steps = |rows: usize| {
            let step = costs.stored() + 10 * costs.size();
            ((rows as f64).powi(3) / FACTORISATION_SPEED / step as f64) as usize
        };
        let is_cheap = |rows: usize| in_steps(rows) < USUAL_STEPS.max(STEPS_PER_SWEEP * sweeps);
        let may_be_mesh = sweeps >= MESH_SWEEPS && costs.size() <= MOST_MESH_ROWS;
        (costs.size() >= FEWEST_ROWS_FOR_LANES && (may_be_mesh || is_cheap(costs.size())))
            .then_some(())?;
        let pattern = self.pattern.get_or_init(|| certificate.pattern()).as_ref()?;
        let is_due = is_cheap(pattern.core_rows())
            && 8 * certificate.steps() >= in_steps(pattern.core_rows());
        is_due.then(|| certificate.factorise(pattern, goal, halt))
    }
}

/// The greatest number from 0 to `most` that passes a test which all smaller ones pass; −1 if none does.
fn greatest_with(passes: &dyn Fn(f64) -> bool, most: f64) -> f64 {
    if !passes(0.0) {
        return -1.0;
    }
    let (mut passing, mut failing) = (0.0, 2.0 * most);
    for _ in 0..f64::MANTISSA_DIGITS + 40 {
        let middle = failing.midpoint(passing);
        *(if passes(middle) { &mut passing } else { &mut failing }) = middle;
    }
    passing
}
