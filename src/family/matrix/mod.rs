//! Problems whose solution is a matrix of low rank, held as factors.

mod axes;
mod diagonal;
mod family;
mod instance;
mod interior;
mod kinds;
mod lbfgs;
mod norm_weights;
mod objective;
mod objective_spec;
mod objectives;
mod recommender;
mod solution;
mod sparse_psd;
mod spectral;
mod state;
mod view;

pub use axes::Axes;
pub use diagonal::{Diagonal, DiagonalMetric, DiagonalProblem};
pub use family::MatrixFamily;
pub use kinds::SPECTAHEDRON;
pub use objective::MatrixObjective;
pub use objectives::matrix_linear;
pub use solution::{MatrixSolution, MatrixStart, factors_of};
pub use spectral::{Spectral, SpectralProblem};
#[cfg(test)]
pub use {
    instance::MatrixSpec, kinds::BOUNDED_DIAGONAL, kinds::NUCLEAR_BALL,
    objective_spec::MatrixObjectiveSpec, objectives::EntryLoss, sparse_psd::Signs,
};

#[cfg(test)]
mod tests;
