//! The steps so far: how many, of what kind, and whether they still get anywhere.

use serde::{Deserialize, Serialize};
use strum::{EnumCount, EnumString, IntoStaticStr};

#[derive(Default)]
pub struct Progress {
    pub iteration: u64,
    /// The iteration from which `stop.iterations` counts.
    pub counted_from: u64,
    pub last_step: (StepKind, Option<f64>),
    pub refreshed_at: u64,
    /// Those made on earlier problems.
    pub earlier_products: u64,
    pub stall_watch: StallWatch,
    /// Whether a step was given up because f or its gradient was no longer finite.
    pub overflowed: bool,
}

/// How an iterate came about.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
#[derive(IntoStaticStr, EnumString, EnumCount)]
#[strum(serialize_all = "kebab-case")]
pub enum StepKind {
    /// The first point of a problem.
    #[default]
    Start,
    /// A step toward the oracle's atom.
    Forward,
    /// A forward step, then a local step.
    Corrected,
    /// A step away from the worst active atom.
    Away,
    /// Weight moved from the worst active atom to another.
    Pairwise,
    /// A step that took all the weight from an atom.
    Drop,
    /// An interior-point step, which heads for no atom.
    Newton,
    /// A step toward a blend of the oracle's atom and earlier targets.
    Conjugate,
}

/// Tells when neither the objective nor the bound is getting anywhere.
#[derive(Deserialize, Serialize)]
pub struct StallWatch {
    least_objective: f64,
    greatest_bound: f64,
    steps: u64,
    last_progress: u64,
}

impl Default for StallWatch {
    fn default() -> Self {
        let (least_objective, greatest_bound) = (f64::INFINITY, f64::NEG_INFINITY);
        Self { least_objective, greatest_bound, steps: 0, last_progress: 0 }
    }
}

impl StallWatch {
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
