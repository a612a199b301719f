//! A bound on a linear objective that a second thread tightens while the first one sweeps.
//!
//! That thread proves one bound after another, each from the iterate at its start and with a part
//! of the gap so far. They show how far the run has come, and end it if one is close enough.

use std::sync::atomic::{AtomicBool, Ordering};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::certificate::{Certificate, FEWEST_ROWS_FOR_LANES};
use super::cut::BestCut;
use super::problem::{DiagonalMetric, DiagonalProblem};
use super::tighten::{MESH_SWEEPS, MOST_MESH_ROWS, PRECONDITIONED_LEVELS, Preparations};
use crate::frank_wolfe::Halt;
use crate::linalg::{GaussSeidelProof, SymmetricMatrix, Triangles};
use crate::objective::ROUNDING;

/// A random start is too poor for any proof, so the first one waits for this share of a step.
const EARLY_SHARE: f64 = 0.4;
/// The first proof adds this much for each unit of weight, which it can show within one step of the run.
const FIRST_LEVEL: f64 = 0.03;
/// Each later one aims at this share of the gap, and takes about twice as long as the last.
const NEXT_SHARE: f64 = 0.25;
/// A proof takes about so many steps in the time of a sweep, and so many sweeps' time to set up.
const STEPS_A_SWEEP: usize = 2;
const SETUP_SWEEPS: usize = 6;
/// Where the sweeps have use for the second thread too, the proof gets one part in so many of it.
const SHARED_PARTS: usize = 4;
/// By the step with this sweep, the last proof may be a factorisation, so the thread prepares that instead.
const SWEEP_OF_PATTERN: usize = MESH_SWEEPS + 50;
/// The thread also rounds the iterate to a cut in one of so many steps, from this one on. The first
/// steps leave it no time.
const STEPS_A_CUT: usize = 8;
const FIRST_STEP_WITH_CUT: usize = 2;

#[derive(Deserialize, Serialize)]
pub struct RunningBound {
    /// What the proof would show, and the y that sums to it.
    most_gain: f64,
    duals: Vec<f64>,
    proof: GaussSeidelProof,
}

impl RunningBound {
    /// `known` is the best bound on the gain so far. `None` where no proof could improve on it.
    fn new(
        certificate: &Certificate,
        known: f64,
        matrix: (&SymmetricMatrix, &Triangles),
        seed: u64,
    ) -> Option<Self> {
        let level = (NEXT_SHARE * certificate.level_for(known)).min(FIRST_LEVEL);
        (level >= PRECONDITIONED_LEVELS.start).then_some(())?;
        let proof = certificate.proof_of(level, matrix, 1, &mut ChaCha8Rng::seed_from_u64(seed))?;
        Some(Self {
            most_gain: certificate.bound_at(level),
            duals: certificate.duals_at(level),
            proof,
        })
    }
}

impl DiagonalProblem {
    pub(super) fn has_running_bound(&self) -> bool {
        self.factors.rows().len() >= FEWEST_ROWS_FOR_LANES && self.domain.limit.penalty() == 0.0
    }

    /// Returns the products made.
    pub(super) fn sweep_and_bound(&mut self, sweeps: usize, halt: Halt<'_>) -> u64 {
        if !self.has_running_bound() {
            return self.relaxation.sweep(sweeps, halt);
        }
        if self.relaxation.sweeps_done() > 0 {
            return self.sweep_and_prove(sweeps, halt);
        }
        let early = (EARLY_SHARE * sweeps as f64) as usize;
        let products = self.relaxation.sweep_beside(early, halt, |costs, preparations| {
            preparations.triangles(costs);
        });
        self.copy_solution();
        products + self.sweep_and_prove(sweeps - early, halt)
    }

    fn sweep_and_prove(&mut self, sweeps: usize, halt: Halt<'_>) -> u64 {
        let parts = if self.relaxation.sweeps_on_two_threads() { SHARED_PARTS } else { 1 };
        let (seed, is_halted) = (self.random.random(), AtomicBool::new(false));
        let (running, radius) = (&mut self.running_bound, self.state.radius);
        let point = (&self.factors, radius);
        let (done, unit) = (self.relaxation.sweeps_done(), radius * self.relaxation.unit());
        let here = &self.state.here;
        let known = self
            .state
            .known_bound
            .map_or(f64::INFINITY, |bound| (here.value - here.outward_slope() - bound) / unit);
        let (mut verdict, mut products, best_cut) = (None, 0, &mut self.best_cut);
        let is_cut_due = matches!(self.metric, DiagonalMetric::Cut)
            && self.local_step.taken % STEPS_A_CUT == FIRST_STEP_WITH_CUT;
        let prove = |costs: &SymmetricMatrix, preparations: &Preparations| {
            if is_cut_due {
                let best = best_cut.get_or_insert_with(|| BestCut::new(costs));
                best.attempt(1, costs, point.0, &mut ChaCha8Rng::seed_from_u64(seed));
            }
            let triangles = preparations.triangles(costs);
            if (done..done + sweeps).contains(&SWEEP_OF_PATTERN) && costs.size() <= MOST_MESH_ROWS {
                let mut certificate = Certificate::new(costs, point);
                certificate.scale(costs);
                preparations.pattern.get_or_init(|| certificate.pattern());
                return;
            }
            let time = sweeps - if running.is_none() { SETUP_SWEEPS } else { 0 };
            if running.is_none() {
                let certificate = Certificate::new(costs, point);
                *running = RunningBound::new(&certificate, known, (costs, triangles), seed);
            }
            let Some(RunningBound { proof, .. }) = running else { return };
            let before = proof.products();
            verdict = (0..(STEPS_A_SWEEP * time).div_ceil(parts))
                .take_while(|_| !is_halted.load(Ordering::Relaxed))
                .find_map(|_| proof.advance(triangles, 1));
            products = proof.products() - before;
        };
        let halt_both = || {
            is_halted.store(halt(), Ordering::Relaxed);
            is_halted.load(Ordering::Relaxed)
        };
        let of_sweeps = self.relaxation.sweep_beside(sweeps, &halt_both, prove);

        let ended = self.running_bound.take_if(|_| verdict.is_some());
        if let Some(RunningBound { most_gain, duals, .. }) = ended.filter(|_| verdict == Some(true))
        {
            let (here, gain) = (&self.state.here, unit * most_gain);
            let rounding = here.rounding() + ROUNDING * gain;
            if self.state.note_bound(here.value - here.outward_slope() - gain - rounding) {
                self.known_duals = duals;
            }
        }
        of_sweeps + products
    }
}
