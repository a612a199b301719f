//! What the loop needs from an objective on a domain, together with the current iterate.

use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::LocalStep;
use super::Oracle;
use super::course::Decomposition;
use crate::linalg::Factors;
use crate::solver::Archive;

/// Asked now and then during long work: true means wrap up with what there is.
pub type Halt<'a> = &'a dyn Fn() -> bool;

/// What is asked of the oracle.
pub struct Query<'a> {
    pub oracle: Oracle,
    /// By how much the atom's linear value may miss the least.
    pub allowance: f64,
    /// Whether an oracle that only estimates the gap must certify it as well.
    pub certify: bool,
    /// Whether the run ends here, so that the bound is worth some work.
    pub is_final: bool,
    /// Whether nothing but the move along a segment follows.
    pub is_plain: bool,
    /// The gap that would end the run.
    pub target: f64,
    /// Whether a local step follows, so that the bound matters more than the atom.
    pub has_local_step: bool,
    /// Whether the method needs to know which atoms the iterate is made of.
    pub keeps_atoms: bool,
    /// The step that the atom is for, from 1.
    pub step_number: u64,
    pub random: &'a mut ChaCha8Rng,
    pub halt: Halt<'a>,
}

/// The non-zeros of a vector, in order.
pub type Entries = Vec<(usize, f64)>;

pub enum Point<'a> {
    Vector(&'a [f64]),
    Matrix(Factors),
}

impl<'a> Point<'a> {
    pub fn vector(self) -> Option<&'a [f64]> {
        if let Self::Vector(x) = self { Some(x) } else { None }
    }

    pub fn matrix(self) -> Option<Factors> {
        if let Self::Matrix(matrix) = self { Some(matrix) } else { None }
    }
}

/// The duality gap at the iterate.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub struct Gap {
    pub value: f64,
    /// Whether the whole domain was searched. If not, `value` may be too small.
    pub certified: bool,
    /// An allowance for rounding error in the objective minus this gap.
    pub rounding: f64,
    /// Whether the atom may miss by more than the allowance that was asked for.
    pub is_rough: bool,
    /// Whether a far tighter bound was left unsought, as the run was to go on.
    pub is_crude: bool,
}

/// For a problem whose iterates may break constraints that are not the domain's.
#[derive(Clone, Copy)]
pub struct Violation {
    pub size: f64,
    /// What this and the gap must come within, where the problem sets that itself.
    pub tolerance: Option<f64>,
    /// No point of the domain has a greater objective, so a bound above it proves infeasibility.
    pub ceiling: f64,
    /// The size of the objective by which rounding is judged.
    pub scale: f64,
}

impl Gap {
    /// From the slope toward an atom that may not be the best.
    pub fn estimate(departure: Derivatives) -> Self {
        Self { value: (-departure.slope).max(0.0), ..Self::default() }
    }
}

/// The first two derivatives of f along the segment from the iterate to the atom.
#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub struct Derivatives {
    pub slope: f64,
    pub curvature: f64,
}

pub trait Problem: Send {
    /// f at the iterate.
    fn value(&self) -> f64;

    /// A bound on the optimum that is known without any oracle.
    fn floor(&self) -> Option<f64>;

    /// f at zero, which shows the size of the data whatever the start.
    fn value_at_origin(&self) -> f64;

    /// An upper bound on the curvature constant C_f. It may take a pass over the data.
    fn curvature(&self) -> f64;

    /// Takes the gradient at the iterate and asks the oracle for the next atom.
    fn consult(&mut self, query: Query<'_>) -> Gap;

    /// The derivatives at this share of the way to the atom.
    fn derivatives(&mut self, step: f64) -> Derivatives;

    /// Moves this share of the way to the atom. Stays, and returns false, if f would overflow.
    fn advance(&mut self, step: f64) -> bool;

    /// The local step: lowers f by any means that keeps the iterate feasible. `gap` is that of
    /// the latest certified `consult`, and no gap below `target` is wanted.
    fn improve(&mut self, gap: f64, target: f64, halt: Halt<'_>);

    /// `None` where the iterate is not held as atoms.
    fn decomposition(&mut self) -> Option<&mut dyn Decomposition> {
        None
    }

    /// The gap that a correction should reach, for the run to end with this one.
    fn correction_target(&self, target: f64) -> f64 {
        target
    }

    /// The fewest steps after which a `refresh` is worth its cost.
    fn refresh_cost(&self) -> u64 {
        0
    }

    /// Clears the rounding error that steps have piled up. Returns false if there was none.
    fn refresh(&mut self) -> bool;

    fn violation(&self) -> Option<Violation> {
        None
    }

    /// Non-zeros, or rank.
    fn support(&self) -> usize;

    fn atoms(&self) -> usize;

    /// Products with the gradient that eigen-oracles have made.
    fn products(&self) -> u64 {
        0
    }

    fn metrics(&self) -> Vec<f64>;

    fn solution(&self) -> Point<'_>;

    /// What the local steps on vectors have learnt, which holds for any size of the domain.
    fn local_step(&mut self) -> Option<&mut LocalStep> {
        None
    }

    /// Frees memory at the end of a run. Only the solution may be asked for after this.
    fn retire(&mut self) {}

    /// Saves or restores all that the next steps depend on.
    fn keep(&mut self, archive: &mut Archive);

    /// The atoms of a vector with their weights, where they are known.
    fn active_atoms(&self) -> Option<Vec<(f64, Entries)>> {
        None
    }

    /// On vectors, the atom that the oracle answers this gradient with, or else its last one.
    fn oracle_atom(&self, _gradient: Option<&[f64]>) -> Entries {
        Vec::new()
    }

    /// The side of each vertex in the best cut found.
    fn partition(&self) -> &[bool] {
        &[]
    }
}
