//! How far a certificate is taken, and by which means.

use std::ops::Range;
use std::sync::OnceLock;

use super::certificate::{Certificate, FEWEST_ROWS_FOR_LANES};
use super::relaxation::Relaxation;
use super::span::Span;
use super::sweep::SweepOrder;
use crate::frank_wolfe::Query;
use crate::linalg::{Colouring, Factors, Mesh, SparseCholesky, SymmetricMatrix, Triangles};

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
pub const PRECONDITIONED_LEVELS: Range<f64> = 1e-10..1e-3;
/// Threads meet after so many of its steps.
const STEPS_PER_ROUND: usize = 64;
/// A factorisation comes before any Lanczos step if it takes under one for so many sweeps so far.
const SWEEPS_A_STEP_AT_ONCE: usize = 2;
/// A graph that needs so many sweeps is likely to be a mesh, whose factor stays sparse. Beyond so
/// many rows, even that factor is too large.
pub const MESH_SWEEPS: usize = 200;
pub const MOST_MESH_ROWS: usize = 400_000;
/// A red-black mesh needs few sweeps for how slow Lanczos is on it, so each counts so many times.
const MESH_HARDNESS: usize = 2;

/// The point's own span must allow a bound within this share of the target, as one that only just
/// holds is slow to prove.
const COMFORTABLE_SHARE: f64 = 0.75;
/// On a red-black mesh, an error e on the span leaves one of about e + k·e² on the whole space. This
/// is k for each row, up to so many rows. It was fitted on tori.
const SECOND_ORDER_A_ROW: f64 = 10.0;
const MOST_SECOND_ORDER_ROWS: usize = 50_000;
/// A correction of the dual brings the span within this share.
const CORRECTED_SHARE: f64 = 0.4;
/// The error of second order that it leaves is small enough while the span's own error, squared,
/// is below this many levels. That was fitted on random graphs.
const CORRECTABLE_SQUARE: f64 = 3e-4;
/// An error of more levels than this takes longer to correct than to sweep away.
const MOST_CORRECTED: f64 = 10.0;

/// What sweeps and proofs need of the costs alone. Each part is made once, by whichever thread asks first.
#[derive(Default)]
pub struct Preparations {
    mesh: OnceLock<Option<Mesh>>,
    colouring: OnceLock<Colouring>,
    triangles: OnceLock<Triangles>,
    /// For the solution as it stands, between the decision to search and the search.
    pub certificate: Option<Certificate>,
    /// That of the Cholesky factor, once it has been looked for.
    pub pattern: OnceLock<Option<SparseCholesky>>,
}

impl Preparations {
    pub fn mesh(&self, costs: &SymmetricMatrix) -> Option<&Mesh> {
        self.mesh.get_or_init(|| Mesh::of(costs)).as_ref()
    }

    fn colouring(&self, costs: &SymmetricMatrix) -> &Colouring {
        self.colouring.get_or_init(|| Colouring::of(costs))
    }

    pub fn sweep_order(&self, costs: &SymmetricMatrix) -> SweepOrder {
        match self.mesh(costs) {
            Some(mesh) => SweepOrder::of_mesh(costs, mesh),
            None => SweepOrder::of_colouring(costs, self.colouring(costs)),
        }
    }

    pub fn triangles(&self, costs: &SymmetricMatrix) -> &Triangles {
        self.triangles.get_or_init(|| Triangles::of(costs, self.colouring(costs)))
    }
}

impl Relaxation {
    /// If the costs are a red-black one.
    pub(super) fn mesh(&self) -> Option<&Mesh> {
        self.preparations.mesh(self.costs()?)
    }

    /// Those with triangles show only by the sweeps that they need.
    pub(super) fn is_on_mesh(&self) -> bool {
        self.sweeps_done() >= MESH_SWEEPS || self.mesh().is_some()
    }

    /// The sweeps so far, as a measure of how slow Lanczos will be.
    fn hardness(&self) -> usize {
        self.sweeps_done() * if self.mesh().is_some() { MESH_HARDNESS } else { 1 }
    }

    pub(super) fn certificate(&self, rows: &Factors, norm: f64) -> Certificate {
        Certificate::new(self.costs().expect("the gradient is set first"), (rows, norm))
    }

    /// Whether the solution's own span allows a bound within `allowance` of its value. If so, the next
    /// search begins with that certificate. `may_correct` is cleared if a correction of its dual fails.
    pub(super) fn prepare_certificate(&mut self, allowance: f64, may_correct: &mut bool) -> bool {
        let mesh_rows = self.mesh().map_or(0, |mesh| mesh.colours.len());
        let costs = self.costs().expect("the gradient is set first");
        let (span, mut change) = (Span::of(costs, &self.solution), None);
        let level = span.level_for(allowance);
        let correctable = (CORRECTABLE_SQUARE * level).sqrt().min(MOST_CORRECTED * level);
        if *may_correct && !span.holds_at(CORRECTED_SHARE * level) && span.holds_at(correctable) {
            change = span.correction(CORRECTED_SHARE * level);
            *may_correct = change.is_some();
        }
        let second_order =
            SECOND_ORDER_A_ROW * mesh_rows.min(MOST_SECOND_ORDER_ROWS) as f64 * level;
        let share = COMFORTABLE_SHARE.min(1.0 / (0.5 + (0.25 + second_order).sqrt()));
        let is_hopeful = change.is_some() || span.holds_at(share * level);
        self.preparations.certificate = is_hopeful.then(|| span.certificate(change.as_deref()));
        is_hopeful
    }

    /// Tightens until the bound is good, or, after `patience` steps, cannot become so. Returns
    /// `Certificate::bounds`, the first two in the gradient's own units. A point that `is_hopeful`
    /// goes straight to a proof.
    pub(super) fn tighten(
        &self,
        certificate: &mut Certificate,
        (mut patience, is_hopeful): (usize, bool),
        is_good: &dyn Fn(f64) -> bool,
        &mut Query { ref mut random, halt, .. }: &mut Query<'_>,
    ) -> (f64, f64, Vec<f64>) {
        let costs = self.costs().expect("the gradient is set first");
        let goal = greatest_with(&|gain| is_good(gain * self.unit()), certificate.bounds().1);
        let most_steps = MOST_LANCZOS_STEPS.min(100 + 20 * costs.size());
        let most_at_once = (WORK_BETWEEN_HALTS / (costs.stored() + 1)).max(1);
        let (mut may_prove, mut proof) = (costs.size() >= FEWEST_ROWS_FOR_LANES, None);
        let may_precondition = PRECONDITIONED_LEVELS.contains(&certificate.level_for(goal));
        let precondition = |certificate: &mut Certificate, patience: usize, random: &mut _| {
            let at_once = STEPS_PER_ROUND.min(most_at_once);
            let rounds = std::iter::repeat_n(at_once, most_steps.div_ceil(at_once));
            let matrix = (costs, self.preparations.triangles(costs));
            let (is_proved, taken) = certificate.precondition(matrix, goal, rounds, random, halt);
            // A near miss deserves a bound that is fairly tight.
            (Some(is_proved), patience.max(taken / 2))
        };
        if may_prove && may_precondition && is_hopeful && !self.may_factorise() {
            (proof, patience) = precondition(certificate, patience, random);
            may_prove = false;
        } else if may_prove
            && is_hopeful
            && let Some(pattern) = self.cheap_pattern(certificate)
            && SWEEPS_A_STEP_AT_ONCE * self.steps_for(pattern.work()) <= self.hardness()
        {
            (proof, may_prove) = (Some(certificate.factorise(pattern, goal, halt)), false);
        }
        if proof != Some(true) {
            let searches = if costs.stored() < SHARED_PRODUCTS_FROM { 2 } else { 1 };
            certificate.start_searches(costs, searches, random);
        }
        while certificate.tighten(FEWEST_STEPS.max(certificate.steps() / 24).min(most_at_once)) {
            let (verdict, steps) = (certificate.is_below(goal), certificate.steps());
            if verdict.is_none() && steps >= FEWEST_STEPS && may_prove {
                if let Some(pattern) = self.cheap_pattern(certificate) {
                    // An eighth of its cost goes first into steps that might settle the matter.
                    let is_due = 8 * steps >= self.steps_for(pattern.work());
                    proof = is_due.then(|| certificate.factorise(pattern, goal, halt));
                } else if may_precondition {
                    (proof, patience) = precondition(certificate, patience, random);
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

    /// That of a factorisation, if it is cheaper than Lanczos is likely to be.
    fn cheap_pattern(&self, certificate: &mut Certificate) -> Option<&SparseCholesky> {
        self.may_factorise().then_some(())?;
        certificate.scale(self.costs()?);
        let pattern = self.preparations.pattern.get_or_init(|| certificate.pattern()).as_ref();
        pattern.filter(|pattern| self.is_cheap_to_factorise(pattern.work()))
    }

    fn may_factorise(&self) -> bool {
        let size = self.costs().map_or(0, SymmetricMatrix::size);
        (self.hardness() >= MESH_SWEEPS && size <= MOST_MESH_ROWS)
            || self.is_cheap_to_factorise(SparseCholesky::dense_work(size))
    }

    fn is_cheap_to_factorise(&self, work: f64) -> bool {
        self.steps_for(work) < USUAL_STEPS.max(STEPS_PER_SWEEP * self.hardness())
    }

    /// The time of a factorisation, in Lanczos steps.
    fn steps_for(&self, work: f64) -> usize {
        let step = self.costs().map_or(1, |costs| costs.stored() + 10 * costs.size());
        (work / step as f64) as usize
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
