//! The bounded diagonal and the max-norm ball, whose oracle is a max-cut relaxation.

mod certificate;
mod cut;
mod descent;
mod domain;
mod halves;
mod local;
mod momentum;
mod problem;
mod relaxation;
mod running_bound;
mod span;
mod sweep;
mod tighten;

pub use domain::Diagonal;
pub use problem::{DiagonalMetric, DiagonalProblem};
