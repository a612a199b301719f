//! Saving the loop's state, and going on from it.

use std::cell::OnceCell;

use super::Solver;
use crate::solver::Problem;
use crate::solver::archive::{Archive, keep};

impl Solver {
    /// To restore, this solver must be of the same problem as the one that was saved.
    pub fn keep(&mut self, archive: &mut Archive) {
        keep!(archive, "loop", self; random, iteration, counted_from, schedule, last_step, gap);
        keep!(archive, "loop", self; is_examined, last_full_gap, refreshed_at, earlier_products);
        keep!(archive, "loop", self; bound, starting_size, curvature_estimate, stall_watch, overflowed);
        let mut curvature = self.curvature.get().copied();
        archive.keep("loop.curvature", &mut curvature);
        self.curvature = curvature.map_or_else(OnceCell::new, OnceCell::from);
        self.problem.keep(archive);
        // An iterate that was to be the last may not have been shown to the oracle.
        if archive.is_restoring() && archive.fault.is_none() && !self.is_examined {
            self.examine(self.usual_demand(), &|| false);
        }
    }

    /// What the rounding level is a share of. A warm start takes over that of the solve before it,
    /// as its own objective may be rounding error already.
    pub fn starting_size(&mut self) -> &mut f64 {
        &mut self.starting_size
    }

    pub fn into_problem(self) -> Box<dyn Problem> {
        self.problem
    }

    /// Makes room for the solution to be copied out.
    pub fn retire(&mut self) {
        self.problem.retire();
    }

    /// Whether `verdict` is about to certify, which a run that goes on would not do.
    pub fn may_end(&self, seconds: f64) -> bool {
        self.status(seconds).is_some()
    }

    /// Whether a step was given up because f or its gradient was no longer finite.
    pub fn has_overflowed(&self) -> bool {
        self.overflowed
    }
}
