//! Low-rank steps where nothing limits the trace: they work within a radius of their own, which
//! grows whenever it holds the iterate back.
//!
//! A bound must hold beyond that radius, so it needs a y with Σ y_i F_i ⪰ F₀. The multipliers only
//! tend to one. So the trace gets a small reward δ, and they tend to Σ y_i F_i ⪰ F₀ + δ·I instead.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::low_rank::LowRankProblem;
use super::means::{Means, Multipliers, RAY_TOLERANCE};
use super::posed::{Posed, Reduction};
use super::program::Sdp;
use crate::family::matrix::{Spectral, factors_of};
use crate::frank_wolfe::{
    Archive, Checkpoint, Counts, Derivatives, Gap, GapKind, Halt, Inspect, Point, Problem, Query,
    Status, Violation,
};
use crate::linalg::{Factors, LowRank, Shape, kernels};
use crate::objective::{Limit, ROUNDING};

const GROWTH: f64 = 4.0;
/// The radius grows once the trace has been within this share of it for so many steps.
const ACTIVE_SHARE: f64 = 0.9;
const ACTIVE_STEPS: u32 = 3;
/// The reward costs the bound δ times the trace, which is to be this share of the gap asked for.
/// It is set anew when it is off by more than the factor.
const REWARD_SHARE: f64 = 0.4;
const REWARD_DRIFT: f64 = 2.0;

pub struct GrowingBall {
    posed: Arc<Posed>,
    inner: LowRankProblem,
    first_radius: f64,
    /// The size of the objective within that.
    scale: f64,
    state: State,
}

/// Its fields, in this order, are part of the checkpoint format.
#[derive(Clone, Copy, Deserialize, Serialize)]
struct State {
    radius: f64,
    reward: f64,
    trace: f64,
    active_steps: u32,
    has_stepped: bool,
}

impl GrowingBall {
    pub fn new(posed: Arc<Posed>, start: Option<&Factors>) -> Self {
        let sdp = Arc::new(Sdp::new(&posed, 0.0));
        // No trace below the greatest target can meet the constraints, which have length 1.
        let needed = Some(kernels::norm(&sdp.targets)).filter(|needed| needed.is_normal());
        let first_radius = GROWTH * needed.unwrap_or(1.0);
        let trace = start.map_or(0.0, |start| kernels::dot(&start.values, &start.values));
        let radius = first_radius.max(2.0 * trace);
        let domain = |radius| ball(&posed, radius);
        let (scale, own) =
            (sdp.objective_length * needed.unwrap_or(1.0), LowRank::zero(domain(radius).shape));
        let first = LowRankProblem::new(
            sdp.clone(),
            Reduction::AugmentedLagrangian,
            domain(first_radius),
            own,
        );
        let inner = match start {
            Some(start) => first.moved_to(sdp, domain(radius), start),
            None => first,
        };
        let state = State { radius, reward: 0.0, trace, active_steps: 0, has_stepped: false };
        Self { posed, inner, first_radius, scale, state }
    }

    fn pose_anew(&mut self, iterate: &Factors) {
        let sdp = Arc::new(Sdp::new(&self.posed, self.state.reward));
        self.inner = self.inner.moved_to(sdp, ball(&self.posed, self.state.radius), iterate);
    }

    fn is_at_its_largest(&self) -> bool {
        self.state.radius * RAY_TOLERANCE >= self.first_radius
    }

    /// After a step: a larger radius or another reward, where one is called for.
    fn adjust(&mut self, target: f64) {
        let factors = factors_of(&self.inner);
        let (may_grow, state) = (!self.is_at_its_largest(), &mut self.state);
        state.trace = kernels::dot(&factors.values, &factors.values);
        let is_active = state.trace >= ACTIVE_SHARE * state.radius;
        state.active_steps = if is_active { state.active_steps + 1 } else { 0 };
        let reward = REWARD_SHARE * target / state.trace.max(state.radius / GROWTH.powi(2));
        let grows = may_grow && (state.active_steps >= ACTIVE_STEPS || self.inner.is_infeasible());
        if grows {
            (state.radius, state.active_steps) = (GROWTH * state.radius, 0);
        }
        if grows || reward.max(state.reward) > REWARD_DRIFT * reward.min(state.reward) {
            state.reward = reward;
            self.pose_anew(&factors);
        }
    }
}

fn ball(posed: &Posed, radius: f64) -> Spectral {
    let size = posed.program.size;
    Spectral { shape: Shape::symmetric(size), limit: Limit::AtMost(radius) }
}

impl Problem for GrowingBall {
    fn value(&self) -> f64 {
        self.inner.value() + self.state.reward * self.state.trace
    }

    fn linear_oracle(&mut self, query: Query<'_>) -> Gap {
        if std::mem::take(&mut self.state.has_stepped) {
            self.adjust(query.target);
        }
        if self.posed.program.matrices[0].is_empty() {
            self.inner.linear_oracle(query);
            return Gap::new(0.0, 0.0, GapKind::InexactAtom);
        }
        let target = self.state.reward * self.state.radius;
        let inner = self.inner.linear_oracle(Query { target, ..query });
        let (Multipliers { y, of_trace }, c) =
            (self.inner.latest_multipliers(), &self.posed.program.c);
        if !(inner.is_certified() && of_trace <= self.state.reward) {
            return Gap::new(inner.value.abs(), 0.0, GapKind::Estimate);
        }
        let size = kernels::sum_of_pairs(&y, c, |y, c| (y * c).abs()) + self.value().abs();
        Gap {
            value: self.value() + kernels::dot(&y, c),
            rounding: ROUNDING * size,
            kind: GapKind::InexactAtom,
        }
    }

    fn derivatives(&mut self, step: f64) -> Derivatives {
        self.inner.derivatives(step)
    }

    fn advance(&mut self, step: f64) -> bool {
        self.state.has_stepped = true;
        self.inner.advance(step)
    }

    fn local_step(&mut self, gap: f64, target: f64, halt: Halt<'_>) {
        self.inner.local_step(gap, target, halt);
    }

    fn curvature(&self) -> f64 {
        self.inner.curvature()
    }

    fn floor(&self) -> Option<f64> {
        None
    }

    fn refresh(&mut self) -> bool {
        self.inner.refresh()
    }

    fn violation(&self) -> Option<Violation> {
        let is_held_back = self.state.active_steps >= ACTIVE_STEPS;
        let verdict = match () {
            () if !self.is_at_its_largest() => None,
            () if self.inner.is_infeasible() => Some(Status::Infeasible),
            () => is_held_back.then_some(Status::Stalled),
        };
        Some(Violation {
            ceiling: f64::INFINITY,
            scale: self.scale,
            verdict,
            ..self.inner.violation()?
        })
    }
}

impl Means for GrowingBall {
    fn multipliers(&self) -> Multipliers {
        let mut y = self.inner.latest_multipliers().y;
        if self.posed.program.matrices[0].is_empty() {
            y.fill(0.0);
        }
        Multipliers { y, of_trace: 0.0 }
    }

    fn dual_ray(&self) -> Option<(Multipliers, bool)> {
        let ray = || (Multipliers { of_trace: 0.0, ..self.inner.latest_multipliers() }, false);
        (self.is_at_its_largest() && self.inner.is_infeasible()).then(ray)
    }
}

impl Inspect for GrowingBall {
    fn point(&self) -> Point<'_> {
        self.inner.point()
    }

    fn counts(&self) -> Counts {
        self.inner.counts()
    }

    fn metrics(&self) -> Vec<f64> {
        self.inner.metrics()
    }
}

impl Checkpoint for GrowingBall {
    fn checkpoint(&mut self, archive: &mut Archive) {
        archive.field("ball.state", &mut self.state);
        if archive.is_restoring() {
            self.pose_anew(&factors_of(&self.inner));
        }
        self.inner.checkpoint(archive);
    }
}
