//! The `Problem`s on vectors.

mod active_set;
mod basis_pursuit;
mod blend;
mod combination;
mod fallback;
mod gradient_update;
mod oracle;
mod problem;
mod regularisation;
mod screen;
mod simplex_solver;

pub use basis_pursuit::BasisPursuit;
pub use problem::VectorProblem;
