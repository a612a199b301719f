//! Vectors, matrices and their products. Nothing here knows about optimisation.

mod cholesky;
mod column;
mod gram;
pub mod kernels;
mod matrix;
mod parallel;
mod semidefinite;
mod spectrum;

pub use cholesky::Cholesky;
pub use column::Column;
pub use gram::{Combination, Gram, Weights};
pub use matrix::{Matrix, SparseEntries};
pub use semidefinite::semidefinite_root;
