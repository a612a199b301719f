//! When a run ends, and why.

use super::oracle::{GapKind, Purpose};
use super::problem::{Problem, Violation};
use super::settings::{Method, OracleSettings, Settings, StepRule};
use super::solver::Solver;
use super::status::Status;

impl<P: Problem + ?Sized> Solver<P> {
    /// Why the run should end now, if it should. An iterate that ends it goes through `certify`.
    pub fn check_stop(&mut self, seconds: f64) -> Option<Status> {
        self.status(seconds)?;
        self.certify();
        self.status(seconds)
    }

    /// Whether `check_stop` is about to certify, which a run that goes on would not do.
    pub fn may_end(&self, seconds: f64) -> bool {
        self.status(seconds).is_some()
    }

    /// Steps until the run ends, with no clock and nothing to halt it.
    pub fn finish(&mut self) -> Status {
        loop {
            match self.check_stop(0.0) {
                Some(status) => return status,
                None => self.step(&|| false),
            }
        }
    }

    /// Makes the objective and the gap exact for the iterate as it is stored.
    pub fn certify(&mut self) {
        let kind = self.certificate.gap.map_or(GapKind::Estimate, |gap| gap.kind);
        let is_loose = matches!(kind, GapKind::Estimate | GapKind::Trivial);
        if (self.problem.refresh() || is_loose) && !self.settings.never_certifies() {
            self.renew_gap(Purpose::FinalBound, &|| false);
        }
    }

    pub fn has_overflowed(&self) -> bool {
        self.progress.overflowed
    }

    fn status(&self, seconds: f64) -> Option<Status> {
        let (bound, violation) = (self.certificate.bound, self.problem.violation());
        if violation.is_some_and(|violation| bound > Some(violation.ceiling)) {
            Some(Status::Infeasible)
        } else if self.has_converged() {
            Some(Status::Converged)
        } else if let Some(verdict) = violation.and_then(|violation| violation.verdict) {
            Some(verdict)
        } else if self.is_out_of_steps() {
            Some(Status::IterationLimit)
        } else if self.settings.stop.seconds.is_some_and(|limit| seconds >= limit) {
            Some(Status::TimeLimit)
        } else {
            let has_stalled = self.progress.stall_watch.has_stalled(self.patience());
            (has_stalled || self.progress.overflowed).then_some(Status::Stalled)
        }
    }

    fn has_converged(&self) -> bool {
        let (value, stop) = (self.problem.value(), &self.settings.stop);
        let (gap, size) = (self.certificate.distance(value), self.certificate.size(value));
        let accepted = self.certificate.accepted_gap(stop, size);
        match self.problem.violation() {
            None => gap <= accepted,
            Some(Violation { size, tolerance: Some(tolerance), .. }) => gap.max(size) <= tolerance,
            Some(violation) => {
                // A feasible point would be worse by the worth, and so that much further from the bound.
                let ahead = self.certificate.bound.map_or(0.0, |bound| value - bound);
                gap.max(ahead + violation.worth) <= accepted
                    && violation.size <= stop.accepted_infeasibility(size)
            }
        }
    }

    /// The fewest steps without progress that count as a stall. The more a step does, the fewer.
    fn patience(&self) -> u64 {
        let Settings { method, step, oracle, .. } = self.settings;
        // A shrinking step or allowance always brings progress in the end, however late.
        let is_shrinking = || {
            (oracle.error > 0.0 || (step.ignores_f() && step != StepRule::Fixed))
                && self.schedule.frozen_k(self.problem.as_ref(), &self.settings) == self.schedule.k
        };
        match method {
            Method::Auto if self.problem.violation().is_some() => 200,
            Method::Auto => 20,
            _ if method.has_local_step() && oracle == OracleSettings::EXACT => 200,
            _ if is_shrinking() => u64::MAX,
            _ => 10_000,
        }
    }
}
