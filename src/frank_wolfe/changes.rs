//! Changes in mid-run: other settings, another problem, another start.

use super::inspect::Inspect;
use super::oracle::{Halt, Purpose};
use super::problem::Problem;
use super::progress::StallWatch;
use super::settings::Settings;
use super::solver::Solver;

impl<P: Problem + Inspect + ?Sized> Solver<P> {
    /// Goes on from the same iterate under other settings.
    pub fn retune(&mut self, settings: Settings, halt: Halt<'_>) {
        (self.settings, self.schedule.curvature_estimate) = (settings, None);
        self.targets.clear();
        self.progress.stall_watch = StallWatch::default();
        self.progress.counted_from = self.progress.iteration;
        self.renew_gap(Purpose::Bound, halt);
        self.rejoin_schedule(self.schedule.k, halt);
    }

    /// Makes the point of another problem the next iterate.
    pub fn replace_problem(&mut self, problem: Box<P>, settings: Settings, halt: Halt<'_>) {
        let (iteration, k) = (self.progress.iteration + 1, self.schedule.k);
        let (starting_size, products) = (self.certificate.starting_size, self.iterate().products);
        *self = Self::new(problem, settings, halt);
        (self.progress.iteration, self.progress.counted_from) = (iteration, iteration);
        (self.certificate.starting_size, self.progress.earlier_products) =
            (starting_size, products);
        self.rejoin_schedule(k, halt);
    }

    /// Makes another point of the same problem the next iterate. The bound still holds.
    pub fn start_over(&mut self, problem: Box<P>, settings: Settings, halt: Halt<'_>) {
        let bound = self.certificate.bound;
        self.schedule.k = 0;
        self.replace_problem(problem, settings, halt);
        bound.into_iter().for_each(|bound| self.certificate.raise_bound(bound));
    }

    /// What the rounding level is a share of. A warm start takes over that of the solve before it,
    /// as its own objective may be rounding error already.
    pub fn starting_size(&mut self) -> &mut f64 {
        &mut self.certificate.starting_size
    }

    pub fn release_memory(&mut self) {
        self.problem.release_memory();
    }

    /// Takes up the schedule at the latest k whose guarantee the iterate is known to meet. The
    /// proof's induction runs from there, so the guarantee stays true, and a good iterate is not
    /// thrown away by the full first step.
    fn rejoin_schedule(&mut self, latest: u64, halt: Halt<'_>) {
        let constant = self.schedule.rate_constant(self.problem.as_ref(), &self.settings);
        let earned = constant / self.certificate.distance(self.problem.value()) - 2.0;
        self.schedule.k = latest.min(earned as u64);
        if self.settings.oracle.error > 0.0 || self.settings.oracle.power.is_some() {
            self.renew_gap(Purpose::Bound, halt);
        }
    }
}
