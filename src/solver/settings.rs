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
pub struct Oracle {
    /// It may miss by this many times 2/(k+2) · C_f.
    pub error: f64,
    /// On vectors, the share of the coordinates that it searches.
    pub sample: f64,
    /// On matrices, the power method in place of Lanczos.
    pub power: Option<Power>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Power {
    /// Step k makes ⌊steps · k⌋ + 1 products, and not as many as it needs.
    pub steps: Option<f64>,
    pub feedback: bool,
}

impl Oracle {
    pub const EXACT: Self = Self { error: 0.0, sample: 1.0, power: None };

    /// Whether it may miss by any amount, so that its gap is no bound.
    pub fn only_estimates(&self) -> bool {
        self.sample < 1.0 || self.power.is_some()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub method: Method,
    pub step: StepRule,
    /// The step of the `fixed` rule.
    pub step_size: f64,
    /// C_f, in place of the computed bound.
    pub curvature: Option<f64>,
    pub oracle: Oracle,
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
            oracle: Oracle::EXACT,
            stop: Stop::default(),
            seed: 0,
        }
    }
}

impl Settings {
    /// The paper's schedule of products leaves none for a certificate.
    pub fn never_certifies(&self) -> bool {
        self.method == Method::Vanilla
            && self.oracle.power.is_some_and(|power| power.steps.is_some())
    }

    /// The two-phase rule plans its steps for an absolute gap, so it needs one.
    pub fn allows(&self, step: StepRule) -> bool {
        step != StepRule::TwoPhase || self.stop.gap.is_some_and(|gap| gap > 0.0)
    }
}
