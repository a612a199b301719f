//! The loop's own state in a checkpoint.

use std::cell::OnceCell;

use super::archive::{Archive, Checkpoint};
use super::oracle::{Gap, GapKind};
use super::problem::Problem;
use super::solver::Solver;

/// A gap as format 1 has it: the value, whether it is certified, the rounding, whether the atom is
/// inexact, and whether the bound is trivial.
type StoredGap = (f64, bool, f64, bool, bool);

/// To restore, the solver must be of the same problem as the one that was saved.
impl<P: Problem + Checkpoint + ?Sized> Checkpoint for Solver<P> {
    fn checkpoint(&mut self, archive: &mut Archive) {
        let Self { schedule, certificate, progress, .. } = self;
        archive.field("loop.random", &mut self.random);
        archive.field("loop.iteration", &mut progress.iteration);
        archive.field("loop.counted_from", &mut progress.counted_from);
        archive.field("loop.last_step", &mut progress.last_step);
        archive.field("loop.refreshed_at", &mut progress.refreshed_at);
        archive.field("loop.earlier_products", &mut progress.earlier_products);
        archive.field("loop.stall_watch", &mut progress.stall_watch);
        archive.field("loop.overflowed", &mut progress.overflowed);
        archive.field("loop.schedule", &mut schedule.k);
        archive.field("loop.curvature_estimate", &mut schedule.curvature_estimate);
        let curvature = archive.value("loop.curvature", schedule.curvature.get().copied());
        schedule.curvature = curvature.map_or_else(OnceCell::new, OnceCell::from);
        archive.field("loop.bound", &mut certificate.bound);
        archive.field("loop.starting_size", &mut certificate.starting_size);
        archive.field("loop.last_full_gap", &mut certificate.last_exact_descent);
        let gap = archive.value("loop.gap", certificate.gap.map(to_stored).unwrap_or_default());
        let has_gap = archive.value("loop.is_examined", certificate.gap.is_some());
        certificate.gap = has_gap.then(|| from_stored(gap));
        if self.settings.method.conjugate_steps() > 0 {
            archive.field("loop.targets", &mut self.targets);
        }
        self.problem.checkpoint(archive);
        // An iterate that was to be the last may not have been shown to the oracle.
        if archive.is_restoring() && archive.fault.is_none() && !has_gap {
            self.renew_gap(self.usual_purpose(), &|| false);
        }
    }
}

fn to_stored(gap: Gap) -> StoredGap {
    let is_inexact = matches!(gap.kind, GapKind::InexactAtom | GapKind::Trivial);
    (gap.value, gap.is_certified(), gap.rounding, is_inexact, gap.kind == GapKind::Trivial)
}

fn from_stored((value, is_certified, rounding, is_inexact, is_trivial): StoredGap) -> Gap {
    let kind = match (is_certified, is_inexact, is_trivial) {
        (false, ..) => GapKind::Estimate,
        (true, false, _) => GapKind::Exact,
        (true, true, false) => GapKind::InexactAtom,
        (true, true, true) => GapKind::Trivial,
    };
    Gap { value, rounding, kind }
}
