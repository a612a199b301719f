//! Lets an objective's own solver take the local step.

use super::problem::VectorProblem;
use crate::family::vector::domain::{Constraints, L1Bound};
use crate::family::vector::objective::Proposal;
use crate::frank_wolfe::{Halt, Problem};

impl VectorProblem {
    /// Returns whether f has fallen by enough for this to be the whole step.
    pub(super) fn try_simplex_solver(&mut self, target: f64, halt: Halt<'_>) -> bool {
        let objective = self.objective.clone();
        let solver = objective.simplex_solver.as_ref().filter(|solver| solver.suits(&self.x));
        let (Some(solver), Some(Constraints::L1(L1Bound { total, signed: false, slack: false }))) =
            (solver, self.domain.constraints())
        else {
            return false;
        };
        objective.matrix.multiply_transposed(&self.here.slopes, &mut self.gradient);
        let Proposal { x: mut proposal, is_finished } =
            solver.minimise([&self.x, &self.gradient], total, target, halt);
        if !self.domain.pull_inside(&mut proposal) {
            return false;
        }
        let (value, ceiling) = (self.value(), self.value() + self.here.rounding());
        let earlier = std::mem::replace(&mut self.x, proposal);
        self.evaluate();
        if self.value() > ceiling || self.value().is_nan() {
            self.x = earlier;
            self.evaluate();
        }
        (self.atoms_combined, self.combination) = (usize::MAX, None);
        is_finished && self.value() < value - 0.1 * target
    }
}
