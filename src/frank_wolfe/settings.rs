//! How to solve, as opposed to what.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{Display, VariantArray};

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
#[derive(Display, VariantArray, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Method {
    /// Each step toward the oracle's atom is followed by a local step.
    #[default]
    Auto,
    /// The paper's algorithm and nothing else.
    Vanilla,
    /// Steps away from the worst active atom where that is steeper.
    Away,
    /// Moves weight from the worst active atom to the oracle's.
    Pairwise,
    /// Moves weight between active atoms for as long as that is steeper than a forward step.
    Blended,
    /// Minimises over the active atoms after each step.
    Corrective,
    /// The same, but drops the lightest atom when there are too many.
    FixedCardinality,
    /// Heads for a blend of the oracle's atom and the last target, which does not undo the last step.
    Conjugate,
    /// The same for the last two steps.
    Biconjugate,
}

impl Method {
    pub fn has_local_step(self) -> bool {
        matches!(self, Self::Auto | Self::Corrective | Self::FixedCardinality)
    }

    pub fn needs_atoms(self) -> bool {
        !matches!(self, Self::Auto | Self::Vanilla | Self::Conjugate | Self::Biconjugate)
    }

    /// To how many of the last steps it keeps a step conjugate.
    pub fn conjugate_steps(self) -> usize {
        match self {
            Self::Conjugate => 1,
            Self::Biconjugate => 2,
            _ => 0,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
#[derive(Display, VariantArray, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum StepRule {
    OpenLoop,
    #[default]
    LineSearch,
    Short,
    Adaptive,
    TwoPhase,
    Fixed,
    SuccessiveAverages,
}

impl StepRule {
    pub fn ignores_f(self) -> bool {
        matches!(self, Self::OpenLoop | Self::TwoPhase | Self::Fixed | Self::SuccessiveAverages)
    }

    pub fn needs_curvature(self) -> bool {
        matches!(self, Self::Short | Self::TwoPhase)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub struct OracleSettings {
    /// It may miss by this many times 2/(k+2) · C_f.
    pub error: f64,
    /// On vectors, the share of the coordinates that it searches.
    pub sample: f64,
    /// On matrices, the power method in place of Lanczos.
    pub power: Option<Power>,
    /// On vectors, a gradient from some of the rows in place of the true one.
    pub batch: Option<Batch>,
    /// Whether an active atom is taken where it is good enough.
    pub is_lazy: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub struct Batch {
    pub share: f64,
    /// How much of the last estimate is kept; by default, more with each step.
    pub momentum: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
pub struct Power {
    /// Step k makes ⌊steps · k⌋ + 1 products, and not as many as it needs.
    pub steps: Option<f64>,
    pub feedback: bool,
}

impl OracleSettings {
    pub const EXACT: Self =
        Self { error: 0.0, sample: 1.0, power: None, batch: None, is_lazy: false };

    /// Whether it may miss by any amount, so that its gap is no bound.
    pub fn only_estimates(&self) -> bool {
        self.sample < 1.0 || self.power.is_some() || self.batch.is_some()
    }

    /// Steps from one full search to the next, which then take about a fifth of the time.
    pub fn certificate_interval(&self) -> u64 {
        match self.batch.map_or(self.sample, |batch| batch.share) {
            _ if self.power.is_some() => 8,
            _ if self.is_lazy => 64,
            share => (4.0 / share).ceil() as u64,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub struct Settings {
    pub method: Method,
    pub step: StepRule,
    /// The step of the `fixed` rule.
    pub step_size: f64,
    /// The most atoms of `fixed-cardinality`, in place of ⌈2C_f/ε⌉.
    pub cardinality: Option<usize>,
    /// C_f, in place of the computed bound.
    pub curvature: Option<f64>,
    pub oracle: OracleSettings,
    pub stop: Stop,
    pub seed: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::default(),
            step: StepRule::default(),
            step_size: 0.01,
            cardinality: None,
            curvature: None,
            oracle: OracleSettings::EXACT,
            stop: Stop::default(),
            seed: 0,
        }
    }
}

impl Settings {
    /// The paper's schedule of products leaves none for a certificate.
    pub fn never_certifies(&self) -> bool {
        self.method != Method::Auto && self.oracle.power.is_some_and(|power| power.steps.is_some())
    }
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
