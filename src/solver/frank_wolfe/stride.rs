//! The two moves of a step: along the course, and then the method's local step.

use super::Solver;
use crate::solver::course::Course;
use crate::solver::{Halt, Method, StepKind, StepRule, step};

impl Solver {
    /// Moves along the course, and returns the kind and size of the step; `None` if f overflows.
    pub(super) fn stride(&mut self, course: &Course) -> Option<(StepKind, f64)> {
        let planned = self.share_of(course);
        let mut share = self.walked_back(planned);
        // f may be infinite at the far end, as a likelihood is at a vertex.
        let halvings = (0..60).find(|_| {
            let has_moved = self.gap.value.is_finite() && self.problem.advance(share);
            share *= 0.5;
            has_moved
        })?;
        let share = planned * 0.5f64.powi(halvings);
        let is_drop = share == 1.0 && course.kind != StepKind::Forward;
        Some((if is_drop { StepKind::Drop } else { course.kind }, share * course.reach))
    }

    /// Returns the kind of step that this makes of the forward one, if the method has any.
    pub(super) fn take_local_step(&mut self, halt: Halt<'_>) -> Option<StepKind> {
        let method = Some(self.settings.method).filter(|method| method.has_local_step())?;
        let target = self.accepted_gap(self.problem.value().abs());
        if method == Method::Auto {
            self.problem.improve(self.gap.value, target, halt);
            return Some(StepKind::Corrected);
        }
        let most_atoms = (method == Method::FixedCardinality).then(|| {
            let enough = || ((2.0 * self.curvature() / target).ceil() as usize).max(1);
            self.settings.cardinality.unwrap_or_else(enough)
        });
        let target = self.problem.correction_target(target);
        let atoms = self.problem.decomposition()?;
        atoms.correct(target, halt);
        if most_atoms.is_some_and(|most| atoms.shed(most)) {
            atoms.correct(target, halt);
            return Some(StepKind::Drop);
        }
        Some(StepKind::Corrected)
    }

    /// The share of the way along the course.
    fn share_of(&mut self, &Course { reach, follows_oracle, .. }: &Course) -> f64 {
        let (rule, square) = (self.settings.step, reach * reach);
        match if follows_oracle { rule } else { StepRule::LineSearch } {
            StepRule::OpenLoop | StepRule::TwoPhase => {
                (step::open_loop(self.frozen_schedule()) / reach).min(1.0)
            }
            StepRule::Fixed => (self.settings.step_size / reach).min(1.0),
            StepRule::LineSearch => step::line_search(self.problem.as_mut()),
            StepRule::Short => {
                let curvature = self.curvature() * square;
                step::short(self.problem.as_mut(), curvature)
            }
            StepRule::Adaptive => {
                let curvature = self.curvature() * square;
                let mut estimate = self.curvature_estimate.map(|estimate| estimate * square);
                let share = step::adaptive(self.problem.as_mut(), &mut estimate, curvature);
                // A short segment that is walked to its end says nothing of the curvature.
                if share < 1.0 || reach == 1.0 {
                    self.curvature_estimate = estimate.map(|estimate| estimate / square);
                }
                share
            }
        }
    }

    /// A local step that has to follow a step far past the segment's minimum begins by going back there.
    fn walked_back(&mut self, share: f64) -> f64 {
        let problem = self.problem.as_mut();
        let is_blind = self.settings.method.has_local_step() && self.settings.step.is_blind();
        if is_blind && problem.derivatives(share).slope > 0.0 {
            return step::line_search(problem);
        }
        share
    }
}
