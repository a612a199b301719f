//! What the loop needs from an objective on a domain, together with the current iterate.

use rand_chacha::ChaCha8Rng;

use super::Oracle;
use crate::linalg::LowRank;

/// Asked now and then during long work: true means wrap up with what there is.
pub type Halt<'a> = &'a dyn Fn() -> bool;

/// What is asked of the oracle.
pub struct Query<'a> {
    pub oracle: Oracle,
    /// By how much the atom's linear value may miss the least.
    pub allowance: f64,
    /// Whether an oracle that only estimates the gap must certify it as well.
    pub certify: bool,
    /// Where a local step follows: the gap that would end the run.
    pub target: Option<f64>,
    /// The step that the atom is for, from 1.
    pub step_number: u64,
    pub random: &'a mut ChaCha8Rng,
    pub halt: Halt<'a>,
}

#[derive(Clone, Copy)]
pub enum Point<'a> {
    Vector(&'a [f64]),
    Matrix(&'a LowRank),
}

impl<'a> Point<'a> {
    pub fn vector(self) -> Option<&'a [f64]> {
        if let Self::Vector(x) = self { Some(x) } else { None }
    }

    pub fn matrix(self) -> Option<&'a LowRank> {
        if let Self::Matrix(matrix) = self { Some(matrix) } else { None }
    }
}

/// The duality gap at the iterate.
#[derive(Clone, Copy, Debug, Default)]
pub struct Gap {
    pub value: f64,
    /// Whether the whole domain was searched. If not, `value` may be too small.
    pub certified: bool,
    /// An allowance for rounding error in the objective minus this gap.
    pub rounding: f64,
}

impl Gap {
    /// From the slope toward an atom that may not be the best.
    pub fn estimate(departure: Derivatives) -> Self {
        Self { value: (-departure.slope).max(0.0), ..Self::default() }
    }
}

/// The first two derivatives of f along the segment from the iterate to the atom.
#[derive(Clone, Copy, Default)]
pub struct Derivatives {
    pub slope: f64,
    pub curvature: f64,
}

pub trait Problem: Send {
    /// f at the iterate.
    fn value(&self) -> f64;

    /// A bound on the optimum that is known without any oracle.
    fn floor(&self) -> Option<f64>;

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

    /// Clears the rounding error that steps have piled up. Returns false if there was none.
    fn refresh(&mut self) -> bool;

    /// Non-zeros, or rank.
    fn support(&self) -> usize;

    fn atoms(&self) -> usize;

    /// Products with the gradient that eigen-oracles have made.
    fn products(&self) -> u64 {
        0
    }

    fn metrics(&self) -> Vec<f64>;

    fn solution(&self) -> Point<'_>;
}
