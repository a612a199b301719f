//! How to solve, as opposed to what.

use serde::{Deserialize, Serialize};
use strum::{Display, VariantArray};

use super::{StepRule, Stop};

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize, Display, VariantArray)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Method {
    /// Each step toward the oracle's atom is followed by a local step.
    #[default]
    Auto,
    /// The paper's algorithm and nothing else.
    Vanilla,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub method: Method,
    pub step: StepRule,
    /// The step of the `fixed` rule.
    pub step_size: f64,
    /// C_f, in place of the computed bound.
    pub curvature: Option<f64>,
    /// The oracle may miss by this many times 2/(k+2) · C_f.
    pub oracle_error: f64,
    /// The share of the coordinates that the oracle searches.
    pub oracle_sample: f64,
    pub stop: Stop,
    pub seed: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::default(),
            step: StepRule::default(),
            step_size: 0.01,
            curvature: None,
            oracle_error: 0.0,
            oracle_sample: 1.0,
            stop: Stop::default(),
            seed: 0,
        }
    }
}

impl Settings {
    pub fn is_sampled(&self) -> bool {
        self.oracle_sample < 1.0
    }

    /// The two-phase rule plans its steps for an absolute gap, so it needs one.
    pub fn allows(&self, step: StepRule) -> bool {
        step != StepRule::TwoPhase || self.stop.gap.is_some_and(|gap| gap > 0.0)
    }
}
