//! The one loop, a step at a time.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::certificate::Certificate;
use super::conjugate::Targets;
use super::direction::Direction;
use super::oracle::{Gap, Halt, Purpose, Query};
use super::problem::Problem;
use super::progress::{Progress, StepKind};
use super::schedule::Schedule;
use super::settings::{Method, Settings};
use super::step_rule::line_search;

/// Steps between two recomputations of the image from the iterate. Rounding errors are far from
/// mattering by then, and the cost is that of about one step.
const REFRESH_INTERVAL: u64 = 1024;

/// A step that is halved this often is below the rounding of any iterate.
const MOST_HALVINGS: i32 = 60;

pub struct Solver<P: ?Sized> {
    pub(super) problem: Box<P>,
    pub(super) settings: Settings,
    pub(super) schedule: Schedule,
    pub(super) certificate: Certificate,
    pub(super) progress: Progress,
    pub(super) targets: Targets,
    pub(super) random: ChaCha8Rng,
}

impl<P: Problem + ?Sized> Solver<P> {
    /// Starts at the problem's iterate, and asks the oracle for the first atom.
    pub fn new(problem: Box<P>, settings: Settings, halt: Halt<'_>) -> Self {
        let mut solver = Self {
            certificate: Certificate::new(problem.as_ref()),
            problem,
            settings,
            schedule: Schedule::default(),
            progress: Progress::default(),
            targets: Targets::new(),
            random: ChaCha8Rng::seed_from_u64(settings.seed),
        };
        solver.renew_gap(Purpose::Bound, halt);
        solver
    }

    /// One turn of the paper's Algorithm 1. The oracle's atom s also gives the duality gap of x,
    /// so a turn ends by finding the s for the new x, and the next turn begins with it.
    pub fn step(&mut self, halt: Halt<'_>) {
        // The direction is s − x, unless the method takes an away, pairwise or conjugate step.
        let direction =
            Direction::choose(self.settings.method, self.problem.as_mut(), &mut self.targets);

        // α := 2/(k+2), or what another step rule gives.
        let step_size = self.schedule.step_size(self.problem.as_mut(), &direction, &self.settings);

        // x := x + α(s − x)
        let Some(step_size) = self.update(step_size) else {
            return self.progress.overflowed = true;
        };

        // Any point of the domain that is at least as good may take the place of x.
        let correction = self.local_step(halt);

        // k := k + 1
        self.count_step(&direction, step_size, correction);

        // s := argmin ⟨s, ∇f(x)⟩ over the domain, and g(x) := ⟨x − s, ∇f(x)⟩.
        let gap = self.linear_oracle(self.usual_purpose(), halt);

        // By weak duality, f(x) − g(x) is a lower bound on the optimum.
        self.certificate.record(self.problem.value(), gap);
        self.progress.stall_watch.observe(self.merit(), self.certificate.bound);
    }

    /// Moves this share of the way along the direction, or less where f would be infinite there,
    /// as a likelihood is at a vertex. Returns the share; `None` if every step overflows.
    fn update(&mut self, planned: f64) -> Option<f64> {
        let (problem, Settings { method, step, .. }) = (self.problem.as_mut(), self.settings);
        // After a step far past the segment's minimum, a local step would only have to go back.
        let overshoots =
            method.has_local_step() && step.ignores_f() && problem.derivatives(planned).slope > 0.0;
        let taken = if overshoots { line_search(problem) } else { planned };
        self.certificate.gap.is_none_or(|gap| gap.value.is_finite()).then_some(())?;
        let mut shrinkages = (0..MOST_HALVINGS).map(|halvings| 0.5f64.powi(halvings));
        Some(planned * shrinkages.find(|shrinkage| problem.advance(taken * shrinkage))?)
    }

    /// Returns the kind of step that this makes of the forward one, if the method has any.
    fn local_step(&mut self, halt: Halt<'_>) -> Option<StepKind> {
        let method = Some(self.settings.method).filter(|method| method.has_local_step())?;
        let target = self.target_gap();
        if method == Method::Auto {
            let gap = self.certificate.gap.map_or(0.0, |gap| gap.value);
            self.problem.local_step(gap, target, halt);
            return Some(StepKind::Corrected);
        }
        let most_atoms = (method == Method::FixedCardinality).then(|| {
            let enough = || ((2.0 * self.curvature() / target).ceil() as usize).max(1);
            self.settings.cardinality.unwrap_or_else(enough)
        });
        let target = self.problem.correction_target(target);
        let atoms = self.problem.active_set()?;
        atoms.correct(target, halt);
        if most_atoms.is_some_and(|most| atoms.truncate(most)) {
            atoms.correct(target, halt);
            return Some(StepKind::Drop);
        }
        Some(StepKind::Corrected)
    }

    fn count_step(&mut self, direction: &Direction, share: f64, correction: Option<StepKind>) {
        let progress = &mut self.progress;
        let kind = correction.unwrap_or(direction.kind_of_step(share));
        progress.last_step = match self.problem.newton_length() {
            Some(length) => (StepKind::Newton, Some(length)),
            None => (kind, Some(share * direction.longest_step)),
        };
        progress.iteration += 1;
        // There is no direction to a target that has been reached.
        if share == 1.0 {
            self.targets.clear();
        }
        // Other steps lower f too, but by no amount that the guarantee could count on. A pairwise
        // drop counts: two atoms may swap the same weight back and forth until the step shrinks.
        self.schedule.k += u64::from(direction.is_toward_oracle);
        if progress.iteration.is_multiple_of(REFRESH_INTERVAL)
            && progress.iteration - progress.refreshed_at >= self.problem.refresh_cost()
        {
            self.problem.refresh();
            progress.refreshed_at = progress.iteration;
        }
    }

    /// Aims the problem at the next atom. `None` where the atom would not be used, and the
    /// settings allow no work for a gap alone.
    fn linear_oracle(&mut self, purpose: Purpose, halt: Halt<'_>) -> Option<Gap> {
        let Settings { method, oracle, .. } = self.settings;
        if self.settings.never_certifies() && self.is_out_of_steps() {
            return None;
        }
        // The lazy oracle takes an active atom that offers half the descent of the last search.
        if oracle.is_lazy
            && purpose == Purpose::Atom
            && let Some(atoms) = self.problem.active_set()
            && atoms.find_extremes().toward_best >= 0.5 * self.certificate.last_exact_descent
        {
            atoms.aim_at_best();
            return Some(Gap::estimate(self.problem.derivatives(0.0)));
        }
        let query = Query {
            purpose: if self.settings.never_certifies() { Purpose::Atom } else { purpose },
            method,
            oracle,
            allowance: self.schedule.allowance(self.problem.as_ref(), &self.settings),
            target: self.target_gap(),
            step_number: self.schedule.k + 1,
            random: &mut self.random,
            halt,
        };
        let gap = self.problem.linear_oracle(query);
        if gap.is_certified() {
            self.certificate.last_exact_descent =
                if oracle.is_lazy { -self.problem.derivatives(0.0).slope } else { f64::INFINITY };
        }
        Some(gap)
    }

    /// The last two lines of a step, for an iterate or settings that came about in another way.
    pub(super) fn renew_gap(&mut self, purpose: Purpose, halt: Halt<'_>) {
        let gap = self.linear_oracle(purpose, halt);
        self.certificate.record(self.problem.value(), gap);
    }

    /// The local step of `auto` needs a full search every time, to choose what to work on.
    pub(super) fn usual_purpose(&self) -> Purpose {
        let Settings { method, oracle, .. } = self.settings;
        let is_due = self.progress.iteration.is_multiple_of(oracle.certificate_interval());
        if is_due || method == Method::Auto { Purpose::Bound } else { Purpose::Atom }
    }

    pub(super) fn is_out_of_steps(&self) -> bool {
        let steps = self.progress.iteration - self.progress.counted_from;
        self.settings.stop.iterations.is_some_and(|limit| steps >= limit)
    }

    fn target_gap(&self) -> f64 {
        self.certificate.accepted_gap(&self.settings.stop, self.problem.value().abs())
    }

    /// What a run that has not stalled brings down. An infeasible iterate's objective means
    /// nothing; its distance from converging does.
    fn merit(&self) -> f64 {
        let (value, certificate) = (self.problem.value(), &self.certificate);
        let relative_gap = || certificate.distance(value) / certificate.size(value);
        self.problem.violation().map_or(value, |violation| violation.size.max(relative_gap()))
    }

    /// C_f: the user's, or else the computed bound.
    pub fn curvature(&self) -> f64 {
        self.schedule.curvature(self.problem.as_ref(), &self.settings)
    }

    pub fn problem(&self) -> &P {
        &self.problem
    }

    pub fn into_problem(self) -> Box<P> {
        self.problem
    }
}
