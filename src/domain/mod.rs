//! Compact convex sets, each known to the solver by its linear oracle.

mod cube;
mod diagonal;
mod l1_ball;
mod l2_ball;
mod limit;
mod simplex;
mod sparse_psd;
mod spectral;

pub use cube::Cube;
pub use diagonal::Diagonal;
pub use l1_ball::L1Ball;
pub use l2_ball::L2Ball;
pub use limit::Limit;
pub use simplex::Simplex;
pub use sparse_psd::{Signs, SparsePsd};
pub use spectral::Spectral;

use crate::linalg::Gram;

/// The point that an oracle answers with. It is reused from step to step.
#[derive(Clone, Debug, Default)]
pub struct Atom {
    /// `value` at this position and zero elsewhere; if `None`, the atom is `dense`.
    pub vertex: Option<(usize, f64)>,
    pub dense: Vec<f64>,
}

impl Atom {
    fn set_vertex(&mut self, index: usize, value: f64) {
        self.vertex = Some((index, value));
    }

    fn set_dense(&mut self, values: impl Iterator<Item = f64>) {
        self.vertex = None;
        self.dense.clear();
        self.dense.extend(values);
    }
}

/// The gradient at a random choice of coordinates.
pub struct Sample<'a> {
    pub coordinates: &'a [usize],
    pub gradient: &'a [f64],
}

/// The domain as constraints, for the local steps that move within it.
#[derive(Clone, Copy)]
pub enum Constraints<'a> {
    Budget(Budget),
    Bounds { lower: &'a [f64], upper: &'a [f64] },
    Ball { radius: f64 },
}

/// Σ|x_i| ≤ `total`
#[derive(Clone, Copy)]
pub struct Budget {
    pub total: f64,
    /// Whether coordinates may be negative.
    pub signed: bool,
    /// Whether the sum may fall short of the total.
    pub slack: bool,
}

pub trait Domain: Send + Sync {
    /// Turns a vector of zeros into the default start.
    fn start(&self, x: &mut [f64]) {
        self.pull_inside(x);
    }

    /// Turns a vector of zeros into the centre.
    fn centre(&self, _x: &mut [f64]) {}

    /// The linear oracle: finds the atom with the least ⟨gradient, atom⟩ and returns that value.
    fn minimise(&self, gradient: &[f64], atom: &mut Atom) -> f64;

    /// Replaces the oracle's atom by the worst that misses its value by at most `allowance`.
    fn spoil(&self, gradient: &[f64], allowance: f64, atom: &mut Atom);

    /// The best atom that the sampled coordinates offer. Where atoms are dense, the other
    /// coordinates stay as they are in `x`.
    fn minimise_sample(&self, sample: &Sample<'_>, x: &[f64], atom: &mut Atom);

    /// Moves `x` to a similar point of the domain, leaving one that is inside as it is, up to
    /// rounding. Returns false, with `x` unchanged, where no point resembles it.
    fn pull_inside(&self, x: &mut [f64]) -> bool;

    /// A number of atoms that is enough to combine to `x`.
    fn atoms_needed(&self, x: &[f64]) -> usize;

    /// A bound on (s − t)ᵀ·metric·(s − t) over all s and t of the domain.
    fn squared_diameter(&self, metric: &Gram<'_>) -> f64;

    fn constraints(&self) -> Constraints<'_>;
}

/// The position of the greatest value up to `ceiling`; of equals, the first.
fn greatest_up_to(values: impl Iterator<Item = f64>, ceiling: f64) -> Option<usize> {
    let allowed = values.enumerate().filter(|&(_, value)| value <= ceiling);
    let greatest = allowed.reduce(|best, next| if next.1 > best.1 { next } else { best });
    greatest.map(|(position, _)| position)
}

#[cfg(test)]
mod tests;
