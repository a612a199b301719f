//! What every means of solving a program offers, beside being a problem.

use serde::{Deserialize, Serialize};

use crate::family::common::Solvable;

/// yᵀ(F • X − c) is what the residual gains to first order. Where no X is strictly feasible the
/// gain goes as the residual's root, and is twice that.
pub const WORTH_FACTOR: f64 = 2.0;
/// Where rounding rules out a strict proof, a ray may miss by this share at the most.
pub const RAY_TOLERANCE: f64 = 1e-8;

/// In the user's units. They prove the bound cᵀy + r·`of_trace` for a trace within r, if
/// Σ y_i F_i + `of_trace`·I − F₀ is semidefinite.
#[derive(Clone, Deserialize, Serialize)]
pub struct Multipliers {
    pub y: Vec<f64>,
    pub of_trace: f64,
}

pub trait Means: Solvable {
    /// Right after the oracle, those of the gap that it gave.
    fn multipliers(&self) -> Multipliers;

    /// Multipliers that prove a negative bound with F₀ = 0, and so that no X is feasible; and
    /// whether they do so strictly.
    fn dual_ray(&self) -> Option<(Multipliers, bool)> {
        None
    }
}
