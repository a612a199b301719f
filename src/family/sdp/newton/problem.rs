//! A program under interior-point steps, as the loop sees it. The local step does all the moving,
//! and the oracle's place is taken by the proof of a bound.

use serde::{Deserialize, Serialize};

use super::block_matrix::BlockMatrix;
use super::blocks::Constraint;
use super::equations::{PrimalDual, System, moved};
use super::proof::{Proof, Prover};
use super::rays::CLOSE_RAY;
use super::schur::Schur;
use super::standard_form::{Achieved, StandardForm};
use super::step::{self, Step};
use super::watch::Watch;
use crate::family::sdp::means::{Means, Multipliers, RAY_TOLERANCE, WORTH_FACTOR};
use crate::family::sdp::posed::Posed;
use crate::frank_wolfe::{
    Archive, Checkpoint, Counts, Derivatives, Gap, GapKind, Halt, Inspect, Point, Problem, Query,
    Status, Violation,
};
use crate::linalg::{Square, kernels};
use crate::objective::{Limit, ROUNDING};

/// No eigenvalue of X reaches 0, but each times one of S is about μ. The rank counts those that
/// are above this share of where X and S are alike, each in its own scale.
const RANK_THRESHOLD: f64 = 0.3;
/// The shares of the accuracy asked for below which X • S and the residual are not driven.
const NEGLIGIBLE_PRODUCT: f64 = 0.2;
const NEGLIGIBLE_RESIDUAL: f64 = 0.01;
/// The relative accuracy that is aimed at, however loose the gap that is asked for.
const LOOSEST: f64 = 1e-3;
/// In scaled units: a residual or an objective below this is zero, as far as these steps can tell.
const WORKING_PRECISION: f64 = 1e-9;
/// The loop takes a gap for rounding by a share of this scale. It is tiny, as the optimum may be far
/// below the scaled units, and the steps tell by themselves when rounding is all that is left.
const ROUNDING_SCALE: f64 = 1e-12;
/// A y that is not quite feasible is raised by these multiples of what it should need.
const RAISES: [f64; 3] = [1.1, 30.0, 1000.0];

pub struct NewtonProblem {
    pub(super) form: StandardForm,
    schur: Schur,
    pub(super) prover: Prover,
    /// Scratch space, from the first step on.
    complement: Square,
    pub(super) state: State,
    pub(super) achieved: Achieved,
}

/// Its fields, in this order, are part of the checkpoint format.
#[derive(Deserialize, Serialize)]
pub(super) struct State {
    pub here: PrimalDual,
    /// The iterate of the least error, to go back to after a stall.
    pub best: Option<(f64, PrimalDual)>,
    /// That of the least bound.
    pub proof: Option<Proof>,
    /// Along this the objective grows without end. The steps then look for any feasible point.
    pub primal_ray: Option<BlockMatrix>,
    /// This shows that there is no feasible point; strictly so, or within a tolerance.
    pub dual_ray: Option<(Vec<f64>, bool)>,
    /// Rays within the tolerance, which count if the steps stall; the first with its miss.
    pub near_primal_ray: Option<(f64, BlockMatrix)>,
    pub near_dual_ray: Option<Vec<f64>>,
    pub was_feasible: bool,
    /// The share of the gap asked for that is aimed at.
    strictness: f64,
    pub watch: Watch,
    length: f64,
    pub verdict: Option<Status>,
}

impl NewtonProblem {
    pub fn new(posed: &Posed, limit: Option<Limit>) -> Self {
        let form = StandardForm::new(posed, limit);
        let (program, here) = (&form.program, step::start(&form.program));
        let (schur, prover, achieved) =
            (Schur::new(program), Prover::new(program), form.achieved(&here.x));
        // With no objective, y = 0 gives the optimum.
        let proof =
            posed.program.matrices[0].is_empty().then(|| Proof { y: here.y.clone(), value: 0.0 });
        let state = State {
            here,
            best: None,
            proof,
            primal_ray: None,
            dual_ray: None,
            near_primal_ray: None,
            near_dual_ray: None,
            was_feasible: false,
            strictness: 1.0,
            watch: Watch::default(),
            length: 0.0,
            verdict: None,
        };
        let mut problem =
            Self { form, schur, prover, complement: Square::zeros(0), state, achieved };
        problem.seek_bound();
        let program = &problem.form.program;
        let if_empty = |(constraint, c): (&Constraint, &f64)| {
            if constraint.entries.is_empty() { -c } else { 0.0 }
        };
        problem.seek_dual_ray(&Vec::from_iter(
            program.constraints.iter().zip(&program.c).map(if_empty),
        ));
        problem
    }

    fn has_objective(&self) -> bool {
        self.form.program.objective.iter().any(|&entry| entry != 0.0)
    }

    /// This and all below is in scaled units.
    fn objective(&self) -> f64 {
        self.achieved.shrinkage * self.achieved.objective
    }

    fn size(&self) -> f64 {
        self.objective().abs().max(self.state.proof.as_ref().map_or(0.0, |proof| proof.value.abs()))
    }

    /// The user's measure would pass any X where c is tiny, so the scaled residual counts too.
    fn infeasibility(&self) -> f64 {
        let scaled =
            kernels::norm(&self.achieved.residual) / kernels::norm(&self.form.program.c).max(1.0);
        self.achieved.infeasibility.max(scaled)
    }

    fn worth(&self) -> f64 {
        let Achieved { objective, ref residual, shrinkage, .. } = self.achieved;
        let worth = WORTH_FACTOR * kernels::dot(residual, &self.state.here.y).abs()
            + ((shrinkage - 1.0) * objective).abs();
        if self.has_objective() { worth } else { 0.0 }
    }

    /// How far the objective may be off. Until there is a bound, cᵀy stands in for it.
    fn distance(&self) -> f64 {
        let estimate = || kernels::dot(&self.form.program.c, &self.state.here.y);
        let bound = self.state.proof.as_ref().map_or_else(estimate, |proof| proof.value);
        (bound - self.objective()).abs() + self.worth()
    }

    fn error(&self) -> f64 {
        self.infeasibility().max(self.distance() / self.size().max(WORKING_PRECISION))
    }

    /// Σ y_i F_i − F₀ − S
    fn dual_residual(&self) -> Vec<f64> {
        moved(&self.form.program.combine(&self.state.here.y, 1.0), -1.0, &self.state.here.s)
    }

    /// Proves Σ y_i F_i ⪰ `weight` · F₀, which may be off by `shortfall`. Where the trace is limited,
    /// any y can be raised until that holds.
    pub(super) fn prove(
        &self,
        y: &[f64],
        weight: f64,
        shortfall: impl FnOnce() -> Vec<f64>,
    ) -> Option<Proof> {
        let program = &self.form.program;
        self.prover.prove(program, y, weight, 0.0).or_else(|| {
            let weights = self.form.trace_weights.as_ref()?;
            let margins = self.prover.margins(program, y, weight);
            let needed = self.form.outweighing(&shortfall()) + self.form.outweighing(&margins);
            let raised = |times: f64| {
                self.prover.prove(program, &moved(y, times * needed, weights), weight, 0.0)
            };
            RAISES.into_iter().find_map(raised)
        })
    }

    fn seek_bound(&mut self) {
        let least = self.state.proof.as_ref().map_or(f64::INFINITY, |proof| proof.value);
        let y = &self.state.here.y;
        if self.has_objective() && kernels::dot(&self.form.program.c, y) < least {
            let found = self.prove(y, 1.0, || self.dual_residual());
            self.state.proof =
                found.filter(|proof| proof.value < least).or(self.state.proof.take());
        }
    }

    pub(super) fn move_to(&mut self, iterate: PrimalDual) {
        self.achieved = self.form.achieved(&iterate.x);
        self.state.here = iterate;
    }

    /// Takes the step, and sees what the new iterate proves.
    fn take(&mut self, Step { next, length, dy }: Step) {
        self.move_to(next);
        self.state.length = length;
        self.state.was_feasible |= self.infeasibility() <= WORKING_PRECISION;
        if self.state.primal_ray.is_none() {
            self.seek_bound();
            self.seek_primal_ray();
            self.takes_primal_ray(CLOSE_RAY);
        }
        self.seek_dual_ray(&self.state.here.y.clone());
        self.seek_dual_ray(&dy);
        if self.state.dual_ray.is_some() {
            return;
        }
        if self.state.primal_ray.is_some() && self.state.was_feasible {
            return self.state.verdict = Some(Status::Unbounded);
        }
        let error = self.error();
        if self.state.best.as_ref().is_none_or(|(least, _)| error < *least) {
            self.state.best = Some((error, self.state.here.clone()));
        }
        // The last two fall as the iterate heads off along a ray.
        let dual = kernels::dot(&self.form.program.c, &self.state.here.y);
        let [primal_ray, dual_ray] =
            [self.achieved.objective, -dual].map(|growth| growth.max(1.0).recip());
        let dual_residual = kernels::norm(&self.dual_residual());
        let [primal, dual] =
            [self.infeasibility(), dual_residual].map(|residual| residual.max(WORKING_PRECISION));
        self.state.watch.observe(&[error, self.distance(), primal, dual, primal_ray, dual_ray]);
        if self.state.watch.has_stalled() {
            self.give_up();
        }
    }

    fn give_up(&mut self) {
        if self.takes_primal_ray(RAY_TOLERANCE) {
            return;
        }
        if let Some(ray) = self.state.near_dual_ray.take().filter(|_| !self.state.was_feasible) {
            return (self.state.dual_ray, self.state.verdict) =
                (Some((ray, false)), Some(Status::Infeasible));
        }
        if let Some((_, best)) = self.state.best.take() {
            self.move_to(best);
        }
        // No gap is small as a share of an optimum of zero, from which this one cannot be told.
        let is_zero = self.state.proof.is_some()
            && self.size() <= 1.1 * self.distance()
            && self.distance().max(self.infeasibility()) <= WORKING_PRECISION;
        self.state.verdict = Some(if is_zero { Status::Converged } else { Status::Stalled });
    }
}

impl Problem for NewtonProblem {
    fn value(&self) -> f64 {
        -self.objective() * self.form.unit()
    }

    fn linear_oracle(&mut self, _query: Query<'_>) -> Gap {
        let value = self.value();
        match &self.state.proof {
            Some(proof) => {
                let bound = proof.value * self.form.unit();
                let rounding = ROUNDING * (value.abs() + bound.abs());
                Gap { value: value + bound, rounding, kind: GapKind::InexactAtom }
            }
            None => Gap::new(self.distance() * self.form.unit(), 0.0, GapKind::Estimate),
        }
    }

    fn derivatives(&mut self, _step: f64) -> Derivatives {
        Derivatives::default()
    }

    fn advance(&mut self, _step: f64) -> bool {
        true
    }

    fn local_step(&mut self, _gap: f64, target: f64, halt: Halt<'_>) {
        self.state.length = 0.0;
        let asked = Some(target / self.form.unit() / self.size()).filter(|asked| asked.is_normal());
        let asked = asked.map_or(WORKING_PRECISION, |asked| asked.min(LOOSEST));
        // The run goes on, so it wants more than the gap shows.
        if self.error() <= self.state.strictness * asked {
            self.state.strictness *= 0.1;
        }
        let is_seeking_feasibility = self.state.primal_ray.is_some();
        let accuracy =
            if is_seeking_feasibility { WORKING_PRECISION } else { self.state.strictness * asked };
        let program = &self.form.program;
        let of_residual =
            self.infeasibility().max(self.worth() / self.size().max(WORKING_PRECISION));
        let residual = kernels::norm(&self.achieved.residual);
        let least_trace = is_seeking_feasibility
            .then(|| Vec::from_iter(program.identity().iter().map(|one| -one)));
        let system = System {
            program,
            schur: &self.schur,
            objective: least_trace.as_ref().unwrap_or(&program.objective),
            negligible_residual: NEGLIGIBLE_RESIDUAL
                * accuracy
                * (residual / of_residual).min(kernels::norm(&program.c).max(1.0)),
            negligible_product: NEGLIGIBLE_PRODUCT * accuracy * self.objective().abs(),
            is_feasible: self.infeasibility() <= 0.5 * accuracy,
        };
        if self.complement.size() != program.c.len() {
            self.complement = Square::zeros(program.c.len());
        }
        match step::step(&system, &self.state.here, &mut self.complement, halt) {
            Some(step) => self.take(step),
            None if halt() => {}
            None => self.give_up(),
        }
    }

    fn newton_length(&self) -> Option<f64> {
        Some(self.state.length)
    }

    fn curvature(&self) -> f64 {
        0.0
    }

    fn floor(&self) -> Option<f64> {
        None
    }

    fn refresh(&mut self) -> bool {
        false
    }

    fn violation(&self) -> Option<Violation> {
        Some(Violation {
            size: self.infeasibility(),
            tolerance: None,
            ceiling: f64::INFINITY,
            scale: if self.has_objective() { ROUNDING_SCALE * self.form.unit() } else { 0.0 },
            worth: self.worth() * self.form.unit(),
            verdict: self.state.verdict,
        })
    }
}

impl Means for NewtonProblem {
    fn multipliers(&self) -> Multipliers {
        self.form
            .multipliers(self.state.proof.as_ref().map_or(&self.state.here.y, |proof| &proof.y))
    }

    fn dual_ray(&self) -> Option<(Multipliers, bool)> {
        self.state.dual_ray.as_ref().map(|(y, is_strict)| (self.form.multipliers(y), *is_strict))
    }
}

impl Inspect for NewtonProblem {
    fn point(&self) -> Point<'_> {
        let ray = self
            .state
            .primal_ray
            .as_ref()
            .filter(|_| self.state.verdict == Some(Status::Unbounded));
        Point::Matrix(match ray {
            Some(ray) => self
                .form
                .factors(ray, (self.form.achieved(ray).objective * self.form.unit()).recip()),
            None => self.form.factors(&self.state.here.x, self.achieved.shrinkage),
        })
    }

    fn counts(&self) -> Counts {
        let (PrimalDual { x, s, .. }, program) = (&self.state.here, &self.form.program);
        let folded = program.fold(x);
        let mean_product = kernels::dot(&folded, s) / program.size() as f64;
        let alike = (mean_product * kernels::norm(&folded) / kernels::norm(s)).sqrt();
        let rank = x.count_above(RANK_THRESHOLD * alike, self.form.own_scalars);
        Counts { support: rank, atoms: rank, products: 0 }
    }

    fn metrics(&self) -> Vec<f64> {
        vec![self.achieved.infeasibility]
    }

    fn release_memory(&mut self) {
        (self.complement, self.state.best) = (Square::zeros(0), None);
    }
}

impl Checkpoint for NewtonProblem {
    fn checkpoint(&mut self, archive: &mut Archive) {
        archive.field("newton.state", &mut self.state);
        self.achieved = self.form.achieved(&self.state.here.x);
    }
}
