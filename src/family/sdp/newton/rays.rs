//! The search for a ray, which shows that a program is infeasible or unbounded.

use super::equations::moved;
use super::problem::NewtonProblem;
use super::step;
use super::watch::Watch;
use crate::family::sdp::means::RAY_TOLERANCE;
use crate::frank_wolfe::Status;
use crate::linalg::kernels;

/// While the steps still make progress, a ray must be this exact. A program whose solution is only
/// very large has less exact ones.
pub const CLOSE_RAY: f64 = 1e-14;

impl NewtonProblem {
    /// A feasible X would make cᵀy = X • Σ y_i F_i, so that cannot be negative for a semidefinite sum.
    pub(super) fn seek_dual_ray(&mut self, y: &[f64]) {
        let program = &self.form.program;
        let descent = -kernels::dot(&program.c, y);
        // The same inner product with the iterate rules out nearly every y, at no cost.
        let is_likely = descent > 0.0 && kernels::dot(y, &self.achieved.residual) >= 0.5 * descent;
        if !is_likely || self.state.was_feasible || self.state.dual_ray.is_some() {
            return;
        }
        let y = Vec::from_iter(y.iter().map(|y| y / descent));
        let strict = self.prove(&y, 0.0, Vec::new).filter(|proof| proof.value < 0.0);
        // Within a limit on the trace, a ray that is near enough to tell has a strict proof too.
        let nearly = |allowance: f64| {
            self.form.trace_weights.is_none().then_some(())?;
            Some(
                self.prover
                    .prove(program, &y, 0.0, allowance)
                    .filter(|proof| proof.value < -0.5)?
                    .y,
            )
        };
        let found =
            strict.map(|proof| (proof.y, true)).or_else(|| Some((nearly(CLOSE_RAY)?, false)));
        self.state.near_dual_ray = nearly(RAY_TOLERANCE).or(self.state.near_dual_ray.take());
        self.state.verdict = found.as_ref().map(|_| Status::Infeasible);
        self.state.dual_ray = found;
    }

    /// Keeps X if it is the nearest yet to a ray along which the objective grows.
    pub(super) fn seek_primal_ray(&mut self) {
        let measured = moved(&self.achieved.residual, 1.0, &self.form.program.c);
        let miss = kernels::norm(&measured) / self.achieved.objective;
        let least = self.state.near_primal_ray.as_ref().map_or(RAY_TOLERANCE, |(least, _)| *least);
        // A y that is feasible, or nearly so, rules any ray out.
        let is_bounded = self.form.trace_weights.is_some()
            || self.state.proof.is_some()
            || self.state.here.is_dual_feasible;
        if is_bounded {
            self.state.near_primal_ray = None;
        } else if self.achieved.objective > 0.0 && miss < least {
            self.state.near_primal_ray = Some((miss, self.state.here.x.clone()));
        }
    }

    /// If a ray within this tolerance was seen, keeps it and starts anew.
    pub(super) fn takes_primal_ray(&mut self, tolerance: f64) -> bool {
        let Some((_, ray)) = self.state.near_primal_ray.take_if(|(miss, _)| *miss < tolerance)
        else {
            return false;
        };
        (self.state.primal_ray, self.state.watch, self.state.best) =
            (Some(ray), Watch::default(), None);
        self.move_to(step::start(&self.form.program));
        true
    }
}
