//! Support vector machines, and kernel learning.

mod block;
pub(super) mod cache;
mod dual;
mod learning;
mod linear;
mod local;
mod low_rank;
mod nystrom;
mod problem;
mod projection;

pub use dual::SvmDual;
pub use learning::KernelLearning;
pub use linear::PrimalNewton;
pub use problem::KernelProblem;
