//! When a run ends, and why.

use serde::{Deserialize, Serialize};
use strum::Display;

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Display, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// The certified gap is within the stopping rule.
    Converged,
    /// `stop.iterations` was reached.
    IterationLimit,
    /// `stop.seconds` was reached.
    TimeLimit,
    /// No more progress could be made.
    Stalled,
    /// No point of the domain meets the constraints.
    Infeasible,
    /// The user stopped it.
    Interrupted,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
pub struct Stop {
    pub gap: Option<f64>,
    pub relative_gap: Option<f64>,
    pub iterations: Option<u64>,
    pub seconds: Option<f64>,
}

impl Stop {
    /// The gap that is small enough, for an objective and bound of this size.
    pub fn accepted_gap(&self, size: f64) -> f64 {
        const DEFAULT_RELATIVE_GAP: f64 = 1e-6;
        match (self.gap, self.relative_gap) {
            (None, None) => DEFAULT_RELATIVE_GAP * size,
            (gap, relative) => gap.unwrap_or(0.0).max(relative.unwrap_or(0.0) * size),
        }
    }

    /// The relative gap serves for this too.
    pub fn accepted_infeasibility(&self, size: f64) -> f64 {
        let implied = || self.gap.map_or(self.accepted_gap(1.0), |gap| (gap / size).min(1e-3));
        self.relative_gap.unwrap_or_else(implied).max(1e-12)
    }
}

/// Tells when neither the objective nor the bound is getting anywhere.
#[derive(Deserialize, Serialize)]
pub struct StallWatch {
    least_objective: f64,
    greatest_bound: f64,
    steps: u64,
    last_progress: u64,
}

impl StallWatch {
    pub fn new() -> Self {
        Self {
            least_objective: f64::INFINITY,
            greatest_bound: f64::NEG_INFINITY,
            steps: 0,
            last_progress: 0,
        }
    }

    pub fn observe(&mut self, objective: f64, bound: Option<f64>) {
        let bound = bound.unwrap_or(f64::NEG_INFINITY);
        self.steps += 1;
        if objective < self.least_objective || bound > self.greatest_bound {
            self.last_progress = self.steps;
        }
        self.least_objective = self.least_objective.min(objective);
        self.greatest_bound = self.greatest_bound.max(bound);
    }

    /// Slow methods set records ever more rarely, so the wait grows with the run.
    pub fn has_stalled(&self, patience: u64) -> bool {
        self.steps - self.last_progress >= patience.max(self.last_progress)
    }
}
