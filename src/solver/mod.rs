//! The Frank–Wolfe loop: gradient, oracle, certificate, step, local step.
//!
//! A `Solver` takes one step a call. It sees the objective and the domain only as a `Problem`,
//! so it does not care whether iterates are vectors or matrices.

mod archive;
mod course;
mod diagonal;
mod evaluation;
mod frank_wolfe;
mod iterate;
mod kernel;
mod lbfgs;
mod local;
mod matrix;
mod problem;
mod settings;
mod step;
mod stopping;
mod vector;

pub use archive::Archive;
pub use diagonal::{DiagonalProblem, Readout};
pub use frank_wolfe::Solver;
pub use iterate::{Iterate, StepKind};
pub use kernel::{KernelLearning, KernelProblem};
pub use local::LocalStep;
pub use matrix::{MatrixProblem, Reduction, SdpProblem};
pub use problem::{Entries, Halt, Point, Problem};
pub use settings::{Batch, Method, Oracle, Power, Settings};
pub use step::StepRule;
pub use stopping::{Status, Stop};
pub use vector::{BasisPursuit, VectorProblem};

#[cfg(test)]
mod matrix_cases;
#[cfg(test)]
mod planted;
#[cfg(test)]
mod tests;
