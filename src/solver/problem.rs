//! What the loop needs from an objective on a domain, together with the current iterate.

use rand_chacha::ChaCha8Rng;

/// Asked now and then during long work: true means wrap up with what there is.
pub type Halt<'a> = &'a dyn Fn() -> bool;

/// How the oracle is to choose its atom.
pub enum Search<'a> {
    Exact,
    /// The worst atom whose linear value is within this much of the least.
    Within(f64),
    /// The best of a random share of the atoms. `certify` searches the rest too, for the gap.
    Sample {
        share: f64,
        certify: bool,
        random: &'a mut ChaCha8Rng,
    },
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
    fn consult(&mut self, search: Search<'_>) -> Gap;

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

    fn solution(&self) -> &[f64];
}
