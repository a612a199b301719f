//! The least ‖x‖₁ with Ax = y, as least squares on an ℓ1 ball that grows until it holds a solution.
//!
//! Any residual r gives the bound yᵀr / ‖Aᵀr‖∞, and the radius is the best such bound. For the
//! residual of a solved ball, that is Newton's step toward the root of ‖r‖ as a function of the
//! radius.

use std::sync::Arc;

use super::problem::VectorProblem;
use crate::family::vector::domains::L1Ball;
use crate::family::vector::objective::Objective;
use crate::frank_wolfe::{
    ActiveSet, Archive, Blend, Checkpoint, Counts, Derivatives, Entries, Gap, GapKind, Halt,
    Inspect, Point, Problem, Query, Violation,
};
use crate::linalg::{Gram, Weights, kernels};
use crate::objective::ROUNDING;

/// As a share of ½‖r‖². The ball is about to grow, so it is not worth solving to the end.
const CORRECTION_ACCURACY: f64 = 1e-3;
/// A solution that is this much longer than y, over the shortest column, counts as none.
const INFEASIBLE_RATIO: f64 = 1e8;

pub struct BasisPursuit {
    inner: VectorProblem,
    /// The radius from the next step on.
    radius: f64,
    /// The gap of the least squares problem at that radius.
    inner_gap: f64,
    targets: Arc<[f64]>,
    target_length: f64,
    shortest_column: f64,
    longest_column: f64,
}

impl BasisPursuit {
    /// `objective` is that of least squares.
    pub fn new(objective: Arc<Objective>, targets: Arc<[f64]>) -> Self {
        let lengths = Gram::with_all(&objective.matrix, Weights::Uniform(1.0), |gram| {
            Vec::from_iter(kernels::non_zeros(gram.diagonal()).map(|(_, square)| square.sqrt()))
        });
        let (radius, x) = (f64::MIN_POSITIVE, vec![0.0; objective.dimension()]);
        let mut problem = Self {
            target_length: kernels::norm(&targets),
            targets,
            shortest_column: lengths.iter().copied().reduce(f64::min).unwrap_or(1.0),
            longest_column: lengths.iter().copied().reduce(f64::max).unwrap_or(1.0),
            inner: VectorProblem::new(objective, Box::new(L1Ball { radius }), x),
            radius,
            inner_gap: 0.0,
        };
        // The bound makes no allowance for the drift of an updated gradient.
        problem.inner.hessian = None;
        problem.inner.exact_oracle();
        problem.radius = radius.max(problem.bound());
        problem.grow();
        problem
    }

    /// From the whole gradient, with an allowance for rounding in both of its terms.
    fn bound(&self) -> f64 {
        let (slopes, targets) = (&self.inner.here.slopes, &self.targets);
        let rounding_error = ROUNDING * kernels::norm(slopes);
        let steepest =
            kernels::max_of(&self.inner.gradient, f64::abs) + rounding_error * self.longest_column;
        ((-kernels::dot(slopes, targets) - rounding_error * self.target_length) / steepest).max(0.0)
    }

    fn grow(&mut self) {
        self.inner.domain = Box::new(L1Ball { radius: self.radius });
        self.inner.combination = None;
    }

    fn infeasibility(&self) -> f64 {
        kernels::norm(&self.inner.here.slopes) / self.target_length.max(f64::MIN_POSITIVE)
    }
}

impl Problem for BasisPursuit {
    fn value(&self) -> f64 {
        kernels::sum_of(&self.inner.x, f64::abs)
    }

    fn floor(&self) -> Option<f64> {
        Some(0.0)
    }

    /// It grows with the ball.
    fn curvature(&self) -> f64 {
        f64::INFINITY
    }

    fn linear_oracle(&mut self, query: Query<'_>) -> Gap {
        let certified = self.inner.linear_oracle(query).is_certified();
        let bound = if certified { self.bound() } else { self.radius };
        self.radius = self.radius.max(bound);
        let steepest = kernels::max_of(&self.inner.gradient, f64::abs);
        self.inner_gap = self.inner.here.outward_slope() + self.radius * steepest;
        let rounding = ROUNDING * (self.value() + bound);
        let kind = if certified { GapKind::InexactAtom } else { GapKind::Estimate };
        Gap { value: self.value() - bound, rounding, kind }
    }

    fn derivatives(&mut self, step: f64) -> Derivatives {
        self.inner.derivatives(step)
    }

    fn advance(&mut self, step: f64) -> bool {
        let has_moved = self.inner.advance(step);
        if has_moved {
            self.grow();
        }
        has_moved
    }

    fn local_step(&mut self, _gap: f64, _target: f64, halt: Halt<'_>) {
        // A bound from the barrier method would outlive the ball that it holds for.
        self.inner.take_local_step(self.inner_gap, 0.0, halt);
    }

    fn active_set(&mut self) -> Option<&mut dyn ActiveSet> {
        Some(&mut self.inner)
    }

    fn blend(&mut self) -> Option<&mut dyn Blend> {
        Some(&mut self.inner)
    }

    fn correction_target(&self, _target: f64) -> f64 {
        CORRECTION_ACCURACY * self.inner.here.value
    }

    fn refresh(&mut self) -> bool {
        self.inner.refresh()
    }

    fn violation(&self) -> Option<Violation> {
        Some(Violation {
            size: self.infeasibility(),
            tolerance: None,
            ceiling: INFEASIBLE_RATIO * self.target_length / self.shortest_column,
            scale: self.target_length / self.longest_column,
            worth: 0.0,
            verdict: None,
        })
    }
}

impl Inspect for BasisPursuit {
    fn point(&self) -> Point<'_> {
        self.inner.point()
    }

    fn counts(&self) -> Counts {
        self.inner.counts()
    }

    fn metrics(&self) -> Vec<f64> {
        vec![self.infeasibility()]
    }

    fn active_atoms(&self) -> Option<Vec<(f64, Entries)>> {
        self.inner.active_atoms()
    }
}

impl Checkpoint for BasisPursuit {
    fn checkpoint(&mut self, archive: &mut Archive) {
        let ball = archive.value("pursuit.ball", self.inner.vertex_length());
        archive.field("pursuit.radius", &mut self.radius);
        archive.field("pursuit.inner_gap", &mut self.inner_gap);
        self.inner.domain = Box::new(L1Ball { radius: ball.unwrap_or(self.radius) });
        self.inner.checkpoint(archive);
    }
}
