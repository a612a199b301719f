//! The one loop, a step at a time.

use std::cell::OnceCell;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::course::Course;
use super::problem::{Gap, Query, Violation};
use super::stopping::StallWatch;
use super::{Halt, Iterate, Method, Oracle, Problem, Settings, Status, StepKind, StepRule, step};

mod state;
mod stride;

/// Steps between two recomputations of the image from the iterate.
const REFRESH_INTERVAL: u64 = 1024;

/// A gap below this share of the starting objective is rounding error.
const ROUNDING_LEVEL: f64 = 1e-12;

/// What an iterate is examined for.
#[derive(Clone, Copy, PartialEq)]
enum Demand {
    Atom,
    Bound,
    /// The bound that the run ends with.
    Final,
}

pub struct Solver {
    problem: Box<dyn Problem>,
    settings: Settings,
    random: ChaCha8Rng,
    iteration: u64,
    /// The iteration from which `stop.iterations` counts.
    counted_from: u64,
    /// The k of 2/(k+2). It falls behind `iteration` when a change sets the run back.
    schedule: u64,
    last_step: (StepKind, Option<f64>),
    gap: Gap,
    is_examined: bool,
    /// The gap at the latest full search, by which a lazy oracle judges the active atoms.
    last_full_gap: f64,
    refreshed_at: u64,
    /// Those made on earlier problems.
    earlier_products: u64,
    bound: Option<f64>,
    starting_size: f64,
    curvature: OnceCell<f64>,
    curvature_estimate: Option<f64>,
    stall_watch: StallWatch,
    overflowed: bool,
}

impl Solver {
    pub fn new(problem: Box<dyn Problem>, settings: Settings, halt: Halt<'_>) -> Self {
        let mut solver = Self {
            starting_size: starting_size(problem.as_ref()),
            bound: problem.floor(),
            problem,
            settings,
            random: ChaCha8Rng::seed_from_u64(settings.seed),
            iteration: 0,
            counted_from: 0,
            schedule: 0,
            last_step: (StepKind::Start, None),
            gap: Gap::default(),
            is_examined: false,
            last_full_gap: f64::INFINITY,
            refreshed_at: 0,
            earlier_products: 0,
            curvature: OnceCell::new(),
            curvature_estimate: None,
            stall_watch: StallWatch::new(),
            overflowed: false,
        };
        solver.examine(Demand::Bound, halt);
        solver
    }

    pub fn step(&mut self, halt: Halt<'_>) {
        let course = Course::set(self.settings.method, self.problem.as_mut());
        let Some((kind, size)) = self.stride(&course) else {
            return self.overflowed = true;
        };
        self.last_step = (self.take_local_step(halt).unwrap_or(kind), Some(size));
        self.iteration += 1;
        // Other steps lower f too, but by no amount that the guarantee could count on. A pairwise
        // drop counts: two atoms may swap the same weight back and forth until the step shrinks.
        self.schedule += u64::from(course.follows_oracle);
        if self.iteration.is_multiple_of(REFRESH_INTERVAL)
            && self.iteration - self.refreshed_at >= self.problem.refresh_cost()
        {
            self.problem.refresh();
            self.refreshed_at = self.iteration;
        }
        self.examine(self.usual_demand(), halt);
        // An infeasible iterate's objective means nothing; its distance from converging does.
        let standing = self
            .problem
            .violation()
            .map(|violation| violation.size.max(self.certified_gap() / self.size()));
        self.stall_watch.observe(standing.unwrap_or(self.problem.value()), self.bound);
    }

    /// Why the run should end now, if it should. An iterate that ends it goes through `certify`.
    pub fn verdict(&mut self, seconds: f64) -> Option<Status> {
        self.status(seconds)?;
        self.certify();
        self.status(seconds)
    }

    /// Steps until the run ends, with no clock and nothing to halt it.
    pub fn finish(&mut self) -> Status {
        loop {
            match self.verdict(0.0) {
                Some(status) => return status,
                None => self.step(&|| false),
            }
        }
    }

    /// Makes the objective and the gap exact for the iterate as it is stored.
    pub fn certify(&mut self) {
        if (self.problem.refresh() || !self.gap.certified || self.gap.is_crude)
            && !self.settings.never_certifies()
        {
            self.examine(Demand::Final, &|| false);
        }
    }

    /// Goes on from the same iterate under other settings.
    pub fn retune(&mut self, settings: Settings, halt: Halt<'_>) {
        self.settings = settings;
        self.curvature_estimate = None;
        self.stall_watch = StallWatch::new();
        self.counted_from = self.iteration;
        self.examine(Demand::Bound, halt);
        self.rejoin_schedule(self.schedule, halt);
    }

    /// Makes the point of another problem the next iterate.
    pub fn replace_problem(
        &mut self,
        problem: Box<dyn Problem>,
        settings: Settings,
        halt: Halt<'_>,
    ) {
        let (iteration, schedule) = (self.iteration + 1, self.schedule);
        let (starting_size, products) = (self.starting_size, self.iterate().products);
        *self = Self::new(problem, settings, halt);
        (self.iteration, self.counted_from) = (iteration, iteration);
        (self.starting_size, self.earlier_products) = (starting_size, products);
        self.rejoin_schedule(schedule, halt);
    }

    /// Makes another point of the same problem the next iterate. The bound still holds.
    pub fn start_over(&mut self, problem: Box<dyn Problem>, settings: Settings, halt: Halt<'_>) {
        let bound = self.bound;
        self.schedule = 0;
        self.replace_problem(problem, settings, halt);
        bound.into_iter().for_each(|bound| self.raise_bound(bound));
    }

    pub fn iterate(&self) -> Iterate {
        Iterate {
            iteration: self.iteration,
            objective: self.problem.value(),
            gap: self.is_examined.then_some(self.gap.value.abs()),
            certified: self.gap.certified,
            bound: self.bound,
            infeasibility: self.problem.violation().map(|violation| violation.size),
            step_size: self.last_step.1,
            step_kind: self.last_step.0,
            support: self.problem.support(),
            atoms: self.problem.atoms(),
            products: self.earlier_products + self.problem.products(),
        }
    }

    pub fn problem(&self) -> &dyn Problem {
        self.problem.as_ref()
    }

    /// C_f: the user's, or else the computed bound.
    pub fn curvature(&self) -> f64 {
        let computed = || *self.curvature.get_or_init(|| self.problem.curvature());
        self.settings.curvature.unwrap_or_else(computed)
    }

    /// The paper's bound on this iterate's primal error, where the settings earn it. Where the
    /// proof does not cover them, the certificate has to confirm it.
    pub fn guarantee(&self) -> Option<f64> {
        let Settings { method, step, oracle, .. } = self.settings;
        if step == StepRule::Fixed
            || method == Method::FixedCardinality
            || oracle.only_estimates()
            || self.schedule == 0
            || self.problem.violation().is_some()
        {
            return None;
        }
        let most = self.rate_constant() / (self.frozen_schedule() as f64 + 2.0);
        let is_proven = !(self.gap.is_rough || oracle.is_lazy || method == Method::Pairwise);
        (most.is_finite() && (is_proven || self.certified_gap() <= most)).then_some(most)
    }

    fn certified_gap(&self) -> f64 {
        self.bound.map_or(f64::INFINITY, |bound| (self.problem.value() - bound).abs())
    }

    fn size(&self) -> f64 {
        self.problem.value().abs().max(self.bound.map_or(0.0, f64::abs))
    }

    /// The gradient and the oracle at the iterate, and the bound that they give.
    fn examine(&mut self, demand: Demand, halt: Halt<'_>) {
        let certify = demand != Demand::Atom;
        let Settings { method, oracle, .. } = self.settings;
        self.is_examined = !(self.settings.never_certifies() && self.is_out_of_steps());
        if !self.is_examined {
            return self.gap = Gap::default();
        }
        if oracle.is_lazy
            && !certify
            && let Some(atoms) = self.problem.decomposition()
            && atoms.weigh().toward_best >= 0.5 * self.last_full_gap
        {
            atoms.aim_at_best();
            return self.gap = Gap::estimate(self.problem.derivatives(0.0));
        }
        let allowance =
            || oracle.error * step::open_loop(self.frozen_schedule()) * self.curvature();
        let query = Query {
            oracle,
            allowance: if oracle.error > 0.0 { allowance() } else { 0.0 },
            certify: certify && !self.settings.never_certifies(),
            target: self.accepted_gap(self.problem.value().abs()),
            has_local_step: method == Method::Auto,
            is_final: demand == Demand::Final,
            is_plain: !method.has_local_step(),
            keeps_atoms: method.needs_atoms() || oracle.is_lazy,
            step_number: self.schedule + 1,
            random: &mut self.random,
            halt,
        };
        self.gap = self.problem.consult(query);
        if self.gap.certified {
            self.raise_bound(self.problem.value() - self.gap.value - self.gap.rounding);
            self.last_full_gap = match oracle.is_lazy {
                true => -self.problem.derivatives(0.0).slope,
                false => f64::INFINITY,
            };
        }
    }

    fn raise_bound(&mut self, bound: f64) {
        if bound.is_finite() && self.bound.is_none_or(|best| bound > best) {
            self.bound = Some(bound);
        }
    }

    /// The local step of `auto` needs a full search every time, to choose what to work on.
    fn usual_demand(&self) -> Demand {
        let is_due = self.iteration.is_multiple_of(self.settings.oracle.certificate_interval());
        if is_due || self.settings.method == Method::Auto { Demand::Bound } else { Demand::Atom }
    }

    /// The c of the guarantee c/(k+2): 4·C_f, and 8·C_f for the paper's approximate oracle.
    fn rate_constant(&self) -> f64 {
        4.0 * (1.0 + self.settings.oracle.error) * self.curvature()
    }

    /// `schedule`, which the two-phase rule holds still from K = ⌈c/ε⌉ on.
    fn frozen_schedule(&self) -> u64 {
        match (self.settings.step, self.settings.stop.gap) {
            (StepRule::TwoPhase, Some(gap)) => {
                self.schedule.min((self.rate_constant() / gap).ceil() as u64)
            }
            _ => self.schedule,
        }
    }

    /// After a change, takes up the schedule at the latest k whose guarantee the iterate is
    /// known to meet. The proof's induction runs from there, so the guarantee stays true, and a
    /// good iterate is not thrown away by the full first step.
    fn rejoin_schedule(&mut self, latest: u64, halt: Halt<'_>) {
        self.schedule = latest.min((self.rate_constant() / self.certified_gap() - 2.0) as u64);
        if self.settings.oracle.error > 0.0 || self.settings.oracle.power.is_some() {
            self.examine(Demand::Bound, halt);
        }
    }

    /// The gap at which the run has converged, for an objective and bound of this size.
    fn accepted_gap(&self, size: f64) -> f64 {
        // A run whose objective starts at zero needs another sign that rounding is all that is left.
        let Gap { value, rounding, .. } = self.gap;
        let noise = if value.abs() / rounding <= 3.0 { 4.0 * rounding } else { 0.0 };
        let rounding_level = (ROUNDING_LEVEL * self.starting_size).max(noise);
        self.settings.stop.accepted_gap(size).max(rounding_level)
    }

    fn has_converged(&self) -> bool {
        let (gap, size) = (self.certified_gap(), self.size());
        match self.problem.violation() {
            None => gap <= self.accepted_gap(size),
            Some(Violation { size: violation, tolerance: Some(tolerance), .. }) => {
                gap.max(violation) <= tolerance
            }
            Some(violation) => {
                gap <= self.accepted_gap(size)
                    && violation.size <= self.settings.stop.accepted_infeasibility(size)
            }
        }
    }

    fn has_stalled(&self) -> bool {
        let Settings { method, step, .. } = self.settings;
        // A shrinking step or allowance always brings progress in the end, however late.
        let is_scheduled = self.settings.oracle.error > 0.0
            || matches!(step, StepRule::OpenLoop | StepRule::TwoPhase);
        let patience = match method {
            Method::Auto if self.problem.violation().is_some() => 200,
            Method::Auto => 20,
            _ if method.has_local_step() && self.settings.oracle == Oracle::EXACT => 200,
            _ if is_scheduled && self.frozen_schedule() == self.schedule => u64::MAX,
            _ => 10_000,
        };
        self.overflowed || self.stall_watch.has_stalled(patience)
    }

    fn is_out_of_steps(&self) -> bool {
        self.settings
            .stop
            .iterations
            .is_some_and(|limit| self.iteration - self.counted_from >= limit)
    }

    fn status(&self, seconds: f64) -> Option<Status> {
        let stop = self.settings.stop;
        if self.problem.violation().is_some_and(|violation| self.bound > Some(violation.ceiling)) {
            Some(Status::Infeasible)
        } else if self.has_converged() {
            Some(Status::Converged)
        } else if self.is_out_of_steps() {
            Some(Status::IterationLimit)
        } else if stop.seconds.is_some_and(|limit| seconds >= limit) {
            Some(Status::TimeLimit)
        } else {
            self.has_stalled().then_some(Status::Stalled)
        }
    }
}

/// The size of the objective at the start. A start that is far worse than zero, as on a generous
/// simplex, says nothing of the rounding near the optimum.
fn starting_size(problem: &dyn Problem) -> f64 {
    const FAR_WORSE: f64 = 1e3;
    match (problem.violation(), problem.value().abs(), problem.value_at_origin().abs()) {
        (Some(violation), ..) => violation.scale,
        (None, start, 0.0) => start,
        (None, start, origin) => start.min(FAR_WORSE * origin),
    }
}
