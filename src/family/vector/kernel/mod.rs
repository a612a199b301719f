//! Support vector machines, and kernel learning.

mod block;
pub(super) mod cache;
mod dual;
mod learning;
mod local;
mod nystrom;
mod problem;
mod projection;

pub use dual::SvmDual;
pub use learning::KernelLearning;
pub use problem::KernelProblem;
