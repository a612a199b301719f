//! What the loop reports of an iterate.

use serde::{Deserialize, Serialize};
use strum::{EnumCount, EnumString, IntoStaticStr};

/// How an iterate came about.
#[derive(
    Clone, Copy, Debug, PartialEq, IntoStaticStr, EnumString, EnumCount, Deserialize, Serialize,
)]
#[strum(serialize_all = "kebab-case")]
pub enum StepKind {
    /// The first point of a problem.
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
}

/// All that is known of one iterate.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub struct Iterate {
    pub iteration: u64,
    pub objective: f64,
    /// `None` where the oracle was not asked.
    pub gap: Option<f64>,
    /// False where `gap` is only an estimate.
    pub certified: bool,
    /// The best certified bound on the optimum so far.
    pub bound: Option<f64>,
    /// `None` where every iterate is feasible.
    pub infeasibility: Option<f64>,
    pub step_size: Option<f64>,
    pub step_kind: StepKind,
    pub support: usize,
    pub atoms: usize,
    pub products: u64,
}
