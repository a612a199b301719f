//! The least ‖x‖₁ with Ax = y, as least squares on an ℓ1 ball that grows until it holds a solution.
//!
//! Any residual r gives the bound yᵀr / ‖Aᵀr‖∞, and the radius is the best such bound. For the
//! residual of a solved ball, that is Newton's step toward the root of ‖r‖ as a function of the
//! radius.

use std::sync::Arc;

use super::VectorProblem;
use crate::domain::L1Ball;
use crate::linalg::{Gram, Weights, kernels};
use crate::objective::Objective;
use crate::solver::Entries;
use crate::solver::archive::{Archive, keep};
use crate::solver::course::Decomposition;
use crate::solver::evaluation::ROUNDING;
use crate::solver::problem::{Derivatives, Gap, Query, Violation};
use crate::solver::{Halt, Point, Problem};

/// A solution that is this much longer than y, over the shortest column, counts as none.
const ABSURD: f64 = 1e8;

pub struct BasisPursuit {
    inner: VectorProblem,
    /// The radius from the next step on.
    radius: f64,
    /// The gap of the least squares problem at that radius.
    inner_gap: f64,
    target_length: f64,
    shortest_column: f64,
    longest_column: f64,
}

impl BasisPursuit {
    /// `objective` is that of least squares.
    pub fn new(objective: Arc<Objective>) -> Self {
        let lengths = Gram::with_all(&objective.matrix, Weights::Uniform(1.0), |gram| {
            Vec::from_iter(kernels::non_zeros(gram.diagonal()).map(|(_, square)| square.sqrt()))
        });
        let (radius, x) = (f64::MIN_POSITIVE, vec![0.0; objective.dimension()]);
        let mut problem = Self {
            target_length: kernels::norm(&objective.score.targets),
            shortest_column: lengths.iter().copied().reduce(f64::min).unwrap_or(1.0),
            longest_column: lengths.iter().copied().reduce(f64::max).unwrap_or(1.0),
            inner: VectorProblem::new(objective, Box::new(L1Ball { radius }), x),
            radius,
            inner_gap: 0.0,
        };
        problem.inner.search_everywhere();
        problem.radius = radius.max(problem.bound());
        problem.grow();
        problem
    }

    /// From the whole gradient, with an allowance for rounding in both of its terms.
    fn bound(&self) -> f64 {
        let (slopes, targets) = (&self.inner.here.slopes, &self.inner.objective.score.targets);
        let noise = ROUNDING * kernels::norm(slopes);
        let steepest =
            kernels::max_of(&self.inner.gradient, f64::abs) + noise * self.longest_column;
        ((-kernels::dot(slopes, targets) - noise * self.target_length) / steepest).max(0.0)
    }

    fn grow(&mut self) {
        (self.inner.domain, self.inner.mixture) = (Box::new(L1Ball { radius: self.radius }), None);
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

    fn value_at_origin(&self) -> f64 {
        0.0
    }

    /// It grows with the ball.
    fn curvature(&self) -> f64 {
        f64::INFINITY
    }

    fn consult(&mut self, query: Query<'_>) -> Gap {
        let certified = self.inner.consult(Query { is_plain: false, ..query }).certified;
        let bound = if certified { self.bound() } else { self.radius };
        self.radius = self.radius.max(bound);
        let steepest = kernels::max_of(&self.inner.gradient, f64::abs);
        self.inner_gap = self.inner.here.outward_slope() + self.radius * steepest;
        let rounding = ROUNDING * (self.value() + bound);
        Gap { value: self.value() - bound, certified, rounding, is_rough: true, is_crude: false }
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

    fn improve(&mut self, _gap: f64, _target: f64, halt: Halt<'_>) {
        self.inner.improve(self.inner_gap, 0.0, halt);
    }

    fn decomposition(&mut self) -> Option<&mut dyn Decomposition> {
        Some(&mut self.inner)
    }

    fn correction_target(&self, _target: f64) -> f64 {
        1e-3 * self.inner.here.value
    }

    fn refresh(&mut self) -> bool {
        self.inner.refresh()
    }

    fn violation(&self) -> Option<Violation> {
        Some(Violation {
            size: self.infeasibility(),
            tolerance: None,
            ceiling: ABSURD * self.target_length / self.shortest_column,
            scale: self.target_length / self.longest_column,
        })
    }

    fn support(&self) -> usize {
        self.inner.support()
    }

    fn atoms(&self) -> usize {
        self.inner.atoms()
    }

    fn metrics(&self) -> Vec<f64> {
        vec![self.infeasibility()]
    }

    fn keep(&mut self, archive: &mut Archive) {
        let mut ball = self.inner.corner_length();
        archive.keep("pursuit.ball", &mut ball);
        keep!(archive, "pursuit", self; radius, inner_gap);
        self.inner.domain = Box::new(L1Ball { radius: ball.unwrap_or(self.radius) });
        self.inner.keep(archive);
    }

    fn active_atoms(&self) -> Option<Vec<(f64, Entries)>> {
        self.inner.active_atoms()
    }

    fn solution(&self) -> Point<'_> {
        self.inner.solution()
    }
}
