//! The k of 2/(k+2) and the curvature constant C_f, and the step sizes that follow from them.

use std::cell::OnceCell;

use super::direction::Direction;
use super::problem::Problem;
use super::settings::{Method, Settings, StepRule};
use super::step_rule::{
    adaptive_step, line_search, open_loop, rough_line_search, short_step, successive_average,
};

#[derive(Default)]
pub struct Schedule {
    /// It falls behind the count of steps when a change sets the run back.
    pub k: u64,
    /// The bound on C_f, which is computed when it is first needed.
    pub curvature: OnceCell<f64>,
    /// That of the adaptive rule.
    pub curvature_estimate: Option<f64>,
}

impl Schedule {
    /// The share of the way along the direction.
    pub fn step_size<P: Problem + ?Sized>(
        &mut self,
        problem: &mut P,
        direction: &Direction,
        settings: &Settings,
    ) -> f64 {
        let (longest, square) = (direction.longest_step, direction.longest_step.powi(2));
        match if direction.is_toward_oracle { settings.step } else { StepRule::LineSearch } {
            StepRule::OpenLoop | StepRule::TwoPhase => {
                (open_loop(self.frozen_k(problem, settings)) / longest).min(1.0)
            }
            StepRule::Fixed => (settings.step_size / longest).min(1.0),
            StepRule::SuccessiveAverages => (successive_average(self.k) / longest).min(1.0),
            // The local step that follows makes up for what is missed.
            StepRule::LineSearch
                if settings.method == Method::Auto && problem.has_dear_trials() =>
            {
                rough_line_search(problem)
            }
            StepRule::LineSearch => line_search(problem),
            StepRule::Short => short_step(self.curvature(problem, settings) * square, problem),
            StepRule::Adaptive => {
                let curvature = self.curvature(problem, settings) * square;
                let mut estimate = self.curvature_estimate.map(|estimate| estimate * square);
                let share = adaptive_step(problem, &mut estimate, curvature);
                // A short segment that is walked to its end says nothing of the curvature.
                if share < 1.0 || longest == 1.0 {
                    self.curvature_estimate = estimate.map(|estimate| estimate / square);
                }
                share
            }
        }
    }

    /// By how much the paper's approximate oracle may miss: error · α · C_f.
    pub fn allowance(&self, problem: &(impl Problem + ?Sized), settings: &Settings) -> f64 {
        let error = settings.oracle.error;
        if error == 0.0 {
            return 0.0;
        }
        error * open_loop(self.frozen_k(problem, settings)) * self.curvature(problem, settings)
    }

    pub fn curvature(&self, problem: &(impl Problem + ?Sized), settings: &Settings) -> f64 {
        settings.curvature.unwrap_or_else(|| *self.curvature.get_or_init(|| problem.curvature()))
    }

    /// The c of the guarantee c/(k+2): 4·C_f, and 8·C_f for the paper's approximate oracle.
    pub fn rate_constant(&self, problem: &(impl Problem + ?Sized), settings: &Settings) -> f64 {
        4.0 * (1.0 + settings.oracle.error) * self.curvature(problem, settings)
    }

    /// k, which the two-phase rule holds still from K = ⌈c/ε⌉ on.
    pub fn frozen_k(&self, problem: &(impl Problem + ?Sized), settings: &Settings) -> u64 {
        match (settings.step, settings.stop.gap) {
            (StepRule::TwoPhase, Some(gap)) => {
                self.k.min((self.rate_constant(problem, settings) / gap).ceil() as u64)
            }
            _ => self.k,
        }
    }
}
