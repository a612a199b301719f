//! Support vector machines, and kernel learning.

mod block;
pub(super) mod cache;
mod coordinate;
mod dual;
mod learning;
mod linear;
mod local;
mod low_rank;
mod nystrom;
mod problem;
mod projection;
mod sparse_newton;

pub use dual::SvmDual;
pub use learning::KernelLearning;
pub use linear::LinearMachine;
pub use problem::KernelProblem;
