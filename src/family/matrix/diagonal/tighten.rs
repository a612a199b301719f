//! How far a certificate is taken, and by which means.

use std::ops::Range;

use rand_chacha::ChaCha8Rng;

use super::certificate::{Certificate, FEWEST_ROWS_FOR_LANES};
use super::relaxation::Relaxation;
use crate::frank_wolfe::Query;
use crate::linalg::{Factors, SparseCholesky};

/// With so many entries a product is worth sharing among threads. Below it, each of two threads
/// makes a search of its own, which need then be less thorough.
const SHARED_PRODUCTS_FROM: usize = 100_000;
/// The entries that products may read before a request to stop is looked for.
const WORK_BETWEEN_HALTS: usize = 20_000_000;
/// Plain Lanczos takes so many steps between two looks at least, and before any other proof.
const FEWEST_STEPS: usize = 8;
/// Only a safeguard: without stored vectors, Lanczos has no natural end.
const MOST_LANCZOS_STEPS: usize = 50_000;
/// A proof with a preconditioner takes at least about so many steps, and so many for each sweep so far.
const USUAL_STEPS: usize = 100;
const STEPS_PER_SWEEP: usize = 2;
/// Above these levels, plain Lanczos is done before a preconditioner has repaid its making. Below
/// them, that one's allowance for rounding would matter.
const PRECONDITIONED_LEVELS: Range<f64> = 1e-10..1e-3;
/// Threads meet after so many of its steps.
const STEPS_PER_ROUND: usize = 64;
/// A dense factorisation of n rows takes as long as a product with n³ / this many entries.
const FACTORISATION_SPEED: f64 = 80.0;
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
        mut patience: usize,
        is_good: &dyn Fn(f64) -> bool,
        &mut Query { ref mut random, halt, .. }: &mut Query<'_>,
    ) -> (f64, f64, Vec<f64>) {
        let costs = self.costs().expect("the gradient is set first");
        let goal = greatest_with(&|gain| is_good(gain * self.unit()), certificate.bounds().1);
        let most_steps = MOST_LANCZOS_STEPS.min(100 + 20 * costs.size());
        let most_at_once = (WORK_BETWEEN_HALTS / (costs.stored() + 1)).max(1);
        let (mut may_prove, mut proof) = (costs.size() >= FEWEST_ROWS_FOR_LANES, None);
        while certificate.tighten(FEWEST_STEPS.max(certificate.steps() / 24).min(most_at_once)) {
            let (verdict, steps) = (certificate.is_below(goal), certificate.steps());
            if verdict.is_none() && steps >= FEWEST_STEPS && may_prove {
                if let Some(pattern) = self.cheap_pattern(certificate) {
                    let is_due = 8 * steps >= self.steps_to_factorise(pattern.core_rows());
                    proof = is_due.then(|| certificate.factorise(pattern, goal, halt));
                } else if PRECONDITIONED_LEVELS.contains(&certificate.level_for(goal)) {
                    let at_once = STEPS_PER_ROUND.min(most_at_once);
                    let rounds = std::iter::repeat_n(at_once, most_steps.div_ceil(at_once));
                    let (is_proved, taken) = certificate.precondition(goal, rounds, random, halt);
                    // A near miss deserves a bound that is fairly tight.
                    (proof, patience) = (Some(is_proved), patience.max(taken / 2));
                }
                may_prove = proof.is_none();
            }
            let is_settled = proof.or(verdict).is_some_and(|is_good| is_good || steps >= patience);
            if is_settled || steps >= most_steps || halt() {
                break;
            }
        }
        let (least, most, duals) = certificate.bounds();
        (least * self.unit(), most * self.unit(), duals)
    }

    /// That of a factorisation, if it is cheaper than Lanczos is likely to be. It is made once an
    /// eighth of its cost has gone into steps that might have settled the matter.
    fn cheap_pattern(&self, certificate: &Certificate) -> Option<&SparseCholesky> {
        let (size, sweeps) = (self.costs()?.size(), self.sweeps_done());
        let is_cheap =
            |rows: usize| self.steps_to_factorise(rows) < USUAL_STEPS.max(STEPS_PER_SWEEP * sweeps);
        let may_be_mesh = sweeps >= MESH_SWEEPS && size <= MOST_MESH_ROWS;
        (may_be_mesh || is_cheap(size)).then_some(())?;
        let pattern = self.pattern.get_or_init(|| certificate.pattern()).as_ref();
        pattern.filter(|pattern| is_cheap(pattern.core_rows()))
    }

    /// The time of a dense factorisation, in Lanczos steps.
    fn steps_to_factorise(&self, rows: usize) -> usize {
        let step = self.costs().map_or(1, |costs| costs.stored() + 10 * costs.size());
        ((rows as f64).powi(3) / FACTORISATION_SPEED / step as f64) as usize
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
