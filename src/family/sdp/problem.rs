//! A program under whichever means suits it and the method. The means may change in mid-run.

use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::fixed_diagonal::{FixedDiagonal, FixedDiagonalProblem};
use super::growing_ball::GrowingBall;
use super::low_rank::LowRankProblem;
use super::means::{Means, Multipliers};
use super::newton::{NewtonProblem, StepCost};
use super::posed::{Posed, Trace};
use super::program::Sdp;
use crate::family::common::Parameters;
use crate::family::matrix::Spectral;
use crate::frank_wolfe::{
    Archive, Checkpoint, Counts, Derivatives, Gap, Halt, Inspect, Method, Point, Problem, Query,
    Violation,
};
use crate::linalg::{Factors, LowRank, Shape, kernels};
use crate::objective::Limit;

/// Up to so many operations a step, interior-point steps are taken from the start.
const CHEAP_NEWTON_STEP: f64 = 5e9;
/// So they are where no block has this many rows, which leaves nothing for a low rank to save.
const LARGE_BLOCK: f64 = 100.0;
/// Otherwise low-rank steps go first, as they are far faster on the programs that suit them. They
/// get about the time of this many interior-point steps, and then give way.
const NEWTON_STEPS_RISKED: f64 = 8.0;
/// The kth low-rank step takes about as long as k times this many operations of a factorisation,
/// for each unit of rank and each entry or row of the program.
const LOW_RANK_OPERATIONS: f64 = 100.0;
const OPERATIONS_A_ROW: f64 = 10.0;
/// A step that leaves the iterate far from feasible promises little, and is charged several times.
/// One that leaves it nearly feasible is close to the end, and is charged less.
const FAR_FROM_FEASIBLE: f64 = 3e-3;
const NEARLY_FEASIBLE: f64 = 5e-4;
const CHARGES: [f64; 3] = [3.0, 1.0, 0.4];
/// A program that suits low-rank steps is nearly feasible after so many. Later ones that are not
/// are charged so many times more.
const LATE_STEP: f64 = 40.0;
const LATE_CHARGE: f64 = 3.0;

/// Stored by name in checkpoints.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub enum MeansKind {
    FixedDiagonal,
    LowRank,
    Newton,
}

/// What all problems of one program share.
pub struct Prepared {
    pub posed: Arc<Posed>,
    pub fixed_diagonal: Option<Arc<FixedDiagonal>>,
    /// Where interior-point steps may be taken.
    pub newton_cost: Option<StepCost>,
    pub starts_uniform: bool,
    pub sdp: OnceLock<Arc<Sdp>>,
}

pub struct SdpProblem {
    prepared: Arc<Prepared>,
    limit: Option<Limit>,
    seed: u64,
    means: Box<dyn Means>,
    choice: Choice,
    /// The least bound of any means so far, and its multipliers.
    best: Option<(f64, Multipliers)>,
    /// Whether a checkpoint gave a bound without them, and the oracle has not been asked since.
    lacks_multipliers: bool,
}

/// Its fields, in this order, are part of the checkpoint format.
#[derive(Clone, Copy, Deserialize, Serialize)]
struct Choice {
    kind: MeansKind,
    /// The operations that low-rank steps may still take before `auto` turns to a better means.
    budget: f64,
    low_rank_steps: f64,
    /// The products of earlier means.
    products: u64,
}

impl Prepared {
    fn kind_for(&self, method: Method, budget: f64) -> MeansKind {
        let is_free = method == Method::Auto && budget <= 0.0;
        match &self.fixed_diagonal {
            Some(fixed) if fixed.is_plain || is_free => MeansKind::FixedDiagonal,
            None if is_free && self.newton_cost.is_some() => MeansKind::Newton,
            _ => MeansKind::LowRank,
        }
    }

    /// At `start` if the means can begin there, with the share by which that had to be changed.
    fn means(
        &self,
        kind: MeansKind,
        limit: Option<Limit>,
        start: Option<&Factors>,
        seed: u64,
    ) -> Option<(Box<dyn Means>, f64)> {
        Some(match (kind, limit) {
            (MeansKind::FixedDiagonal, _) => {
                let (problem, change) = FixedDiagonalProblem::new(
                    self.fixed_diagonal.clone()?,
                    start,
                    self.starts_uniform,
                    seed,
                );
                (Box::new(problem), change)
            }
            (MeansKind::Newton, _) => (Box::new(NewtonProblem::new(&self.posed, limit)), 0.0),
            (MeansKind::LowRank, None) => {
                (Box::new(GrowingBall::new(self.posed.clone(), start)), 0.0)
            }
            (MeansKind::LowRank, Some(limit)) => {
                let domain = Spectral { shape: Shape::symmetric(self.posed.program.size), limit };
                let own = || {
                    if self.starts_uniform { domain.uniform() } else { domain.start() }.factors()
                };
                let mut matrix = LowRank::from_factors(&start.cloned().unwrap_or_else(own));
                let change = (domain.pull_inside(&mut matrix)? - 1.0).abs();
                let sdp = self.sdp.get_or_init(|| Arc::new(Sdp::new(&self.posed, 0.0))).clone();
                (Box::new(LowRankProblem::new(sdp, self.posed.reduction, domain, matrix)), change)
            }
        })
    }
}

impl SdpProblem {
    /// Also returns the share by which the start had to be changed to lie in the domain. `None` if
    /// no change will do. A start that `is_wanted` is the first iterate, whatever means comes next.
    pub fn new(
        prepared: Arc<Prepared>,
        parameters: &Parameters,
        start: Option<&Factors>,
        is_wanted: bool,
    ) -> Option<(Self, f64)> {
        let (limit, seed) = (prepared.posed.limit(parameters.radius), parameters.settings.seed);
        let is_dear = |cost: &StepCost| {
            cost.operations > CHEAP_NEWTON_STEP && cost.largest_block >= LARGE_BLOCK
        };
        let risked = prepared
            .newton_cost
            .filter(is_dear)
            .map_or(0.0, |cost| NEWTON_STEPS_RISKED * cost.operations);
        let budget = risked.max(f64::from(is_wanted));
        let kind = prepared.kind_for(parameters.settings.method, budget);
        let (means, change) = prepared.means(kind, limit, start, seed)?;
        let choice = Choice { kind, budget, low_rank_steps: 0.0, products: 0 };
        Some((
            Self { prepared, limit, seed, means, choice, best: None, lacks_multipliers: false },
            change,
        ))
    }

    pub fn kind(&self) -> MeansKind {
        self.choice.kind
    }

    /// Of the limit on the trace; 0 if there is none.
    pub fn radius(&self) -> f64 {
        self.limit.map_or(0.0, |limit| limit.radius(0.0))
    }

    fn turn_to(&mut self, kind: MeansKind, start: Option<&Factors>) {
        if let Some((means, _)) = self.prepared.means(kind, self.limit, start, self.seed) {
            self.choice.products += self.means.counts().products;
            (self.means, self.choice.kind) = (means, kind);
        }
    }

    fn has_successor(&self) -> bool {
        self.choice.kind == MeansKind::LowRank
            && self.prepared.newton_cost.is_some()
            && self.choice.budget.is_finite()
    }

    fn charge_low_rank_step(&mut self) {
        let violation = self.means.violation();
        if violation.is_some_and(|it| it.verdict.is_some()) && self.has_successor() {
            return self.choice.budget = 0.0;
        }
        let program = &self.prepared.posed.program;
        let entries = program.matrices.iter().map(Vec::len).sum::<usize>() as f64;
        let size = (entries + OPERATIONS_A_ROW * program.size as f64)
            * self.means.counts().support.max(8) as f64;
        self.choice.low_rank_steps += 1.0;
        let infeasibility = violation.map_or(0.0, |violation| violation.size);
        let charge = CHARGES[usize::from(infeasibility <= FAR_FROM_FEASIBLE)
            + usize::from(infeasibility <= NEARLY_FEASIBLE)];
        let is_late = self.choice.low_rank_steps > LATE_STEP && infeasibility > NEARLY_FEASIBLE;
        let charge = if is_late { LATE_CHARGE * charge } else { charge };
        self.choice.budget -= charge * LOW_RANK_OPERATIONS * self.choice.low_rank_steps * size;
    }

    /// With an implied trace, the weights that give the identity take over its multiplier.
    fn in_constraints(&self, mut multipliers: Multipliers) -> Multipliers {
        if let Trace::Implied { weights, .. } = &self.prepared.posed.trace {
            kernels::add_scaled(
                &mut multipliers.y,
                std::mem::take(&mut multipliers.of_trace),
                weights,
            );
        }
        multipliers
    }

    /// Those of the bound, or else the latest; and whether they prove a bound.
    pub fn multipliers(&self) -> (Multipliers, bool) {
        let best = self.best.as_ref().map(|(_, multipliers)| multipliers.clone());
        (self.in_constraints(best.unwrap_or_else(|| self.means.multipliers())), self.best.is_some())
    }

    /// Multipliers whose bound is −1 with F₀ = 0, and whether they prove that strictly.
    pub fn dual_ray(&self) -> Option<(Multipliers, bool)> {
        let radius = self.radius();
        // A bound below the least objective of the domain stays negative when F₀ is outweighed.
        let from_bound = || {
            let ceiling = self.violation()?.ceiling;
            let (_, best) = self.best.clone().filter(|(bound, _)| *bound < -ceiling)?;
            Some((Multipliers { of_trace: best.of_trace + ceiling / radius, ..best }, true))
        };
        let (ray, is_strict) = self.means.dual_ray().or_else(from_bound)?;
        let mut ray = self.in_constraints(ray);
        let size =
            (kernels::dot(&ray.y, &self.prepared.posed.program.c) + radius * ray.of_trace).abs();
        ray.y.iter_mut().chain([&mut ray.of_trace]).for_each(|y| *y /= size);
        Some((ray, is_strict))
    }
}

impl Problem for SdpProblem {
    fn value(&self) -> f64 {
        self.means.value()
    }

    fn linear_oracle(&mut self, query: Query<'_>) -> Gap {
        let kind = self.prepared.kind_for(query.method, self.choice.budget);
        if kind != self.choice.kind {
            self.turn_to(kind, self.means.point().matrix().as_ref());
        }
        let gap = self.means.linear_oracle(query);
        self.lacks_multipliers = false;
        let bound = gap.value + gap.rounding - self.value();
        if gap.is_certified() && self.best.as_ref().is_none_or(|(least, _)| bound < *least) {
            self.best = Some((bound, self.means.multipliers()));
        }
        gap
    }

    fn derivatives(&mut self, step: f64) -> Derivatives {
        self.means.derivatives(step)
    }

    fn advance(&mut self, step: f64) -> bool {
        self.means.advance(step)
    }

    fn local_step(&mut self, gap: f64, target: f64, halt: Halt<'_>) {
        self.means.local_step(gap, target, halt);
        if self.choice.budget > 0.0 {
            self.charge_low_rank_step();
        }
    }

    fn newton_length(&self) -> Option<f64> {
        self.means.newton_length()
    }

    fn curvature(&self) -> f64 {
        self.means.curvature()
    }

    fn floor(&self) -> Option<f64> {
        self.means.floor()
    }

    fn value_at_origin(&self) -> f64 {
        self.means.value_at_origin()
    }

    fn refresh(&mut self) -> bool {
        self.means.refresh() || self.lacks_multipliers
    }

    fn violation(&self) -> Option<Violation> {
        let violation = self.means.violation()?;
        // Low-rank steps that give up leave the last word to the means that comes after them.
        Some(Violation {
            verdict: violation.verdict.filter(|_| !self.has_successor()),
            ..violation
        })
    }
}

impl Inspect for SdpProblem {
    fn point(&self) -> Point<'_> {
        self.means.point()
    }

    fn counts(&self) -> Counts {
        let counts = self.means.counts();
        Counts { products: self.choice.products + counts.products, ..counts }
    }

    fn metrics(&self) -> Vec<f64> {
        self.means.metrics()
    }

    fn release_memory(&mut self) {
        self.means.release_memory();
    }
}

impl Checkpoint for SdpProblem {
    fn checkpoint(&mut self, archive: &mut Archive) {
        let mut choice = self.choice;
        if !archive.later_field("sdp.choice", &mut choice) {
            // The first checkpoints are of runs that kept to one means, and they go on so.
            let budget = f64::INFINITY;
            choice =
                Choice { kind: self.prepared.kind_for(Method::Auto, budget), budget, ..choice };
        }
        if choice.kind != self.choice.kind {
            self.turn_to(choice.kind, None);
        }
        self.choice = choice;
        if !archive.later_field("sdp.best", &mut self.best) {
            (self.best, self.lacks_multipliers) = (None, true);
        }
        self.means.checkpoint(archive);
    }
}
