//! A bound on a linear objective that a second thread tightens while the first one sweeps.
//!
//! It comes from an earlier iterate, so it lags. It shows how far the run has come, and ends the
//! run if it is already close enough.

use std::sync::atomic::{AtomicBool, Ordering};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::certificate::{Certificate, FEWEST_ROWS_FOR_LANES};
use super::problem::DiagonalProblem;
use super::tighten::{MESH_SWEEPS, MOST_MESH_ROWS, Preparations};
use crate::frank_wolfe::Halt;
use crate::linalg::SymmetricMatrix;
use crate::objective::ROUNDING;

/// Setting a certificate up takes about as long as this many sweeps, and a Lanczos step as one.
const SETUP_SWEEPS: usize = 10;
/// Where the sweeps have use for the second thread too, the bound gets one step for so many of them.
const SHARED_SWEEPS_A_STEP: usize = 3;
/// In the step with this sweep, the graph is surely a mesh, and the thread prepares its last proof instead.
const SWEEP_OF_PATTERN: usize = 2 * MESH_SWEEPS;

impl DiagonalProblem {
    pub(super) fn has_running_bound(&self) -> bool {
        self.factors.rows().len() >= FEWEST_ROWS_FOR_LANES && self.domain.limit.penalty() == 0.0
    }

    /// Returns the products made.
    pub(super) fn sweep_and_bound(&mut self, sweeps: usize, halt: Halt<'_>) -> u64 {
        if !self.has_running_bound() {
            return self.relaxation.sweep(sweeps, halt);
        }
        let share = if self.relaxation.sweeps_on_two_threads() { SHARED_SWEEPS_A_STEP } else { 1 };
        let (seed, is_halted) = (self.random.random(), AtomicBool::new(false));
        let (running, factors, radius) =
            (&mut self.running_bound, &self.factors, self.state.radius);
        let (mut found, mut products) = (None, 0);
        let done = self.relaxation.sweeps_done();
        let tighten = |costs: &SymmetricMatrix, preparations: &Preparations| {
            let steps = (sweeps - if running.is_none() { SETUP_SWEEPS } else { 0 }).div_ceil(share);
            let certificate = running.get_or_insert_with(|| {
                let mut certificate = Certificate::new(costs, (factors, radius));
                certificate.start_searches(costs, 1, &mut ChaCha8Rng::seed_from_u64(seed));
                certificate
            });
            if (done..done + sweeps).contains(&SWEEP_OF_PATTERN) && costs.size() <= MOST_MESH_ROWS {
                preparations.pattern.get_or_init(|| certificate.pattern());
                return;
            }
            let before = certificate.products();
            (0..steps).all(|_| certificate.tighten(1) && !is_halted.load(Ordering::Relaxed));
            (found, products) = (Some(certificate.bounds()), certificate.products() - before);
        };
        let halt_both = || {
            is_halted.store(halt(), Ordering::Relaxed);
            is_halted.load(Ordering::Relaxed)
        };
        let of_sweeps = self.relaxation.sweep_beside(sweeps, &halt_both, tighten);

        let Some((least, most, duals)) = found else { return of_sweeps };
        let (unit, outward_slope) =
            (radius * self.relaxation.unit(), self.state.here.outward_slope());
        let rounding = self.state.here.rounding() + ROUNDING * unit * most;
        if self.state.note_bound(self.state.here.value - outward_slope - unit * most - rounding) {
            self.known_duals = duals;
        }
        // Once most of the gap is owed to its old point, it starts anew from the latest one.
        if most - least < least + outward_slope / unit {
            self.running_bound = None;
        }
        of_sweeps + products
    }
}
