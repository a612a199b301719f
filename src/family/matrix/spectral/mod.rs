//! The spectahedron and the nuclear-norm ball, whose oracle is an eigensolver.

mod active_set;
mod domain;
mod factored;
mod gap;
mod gradient;
mod in_place;
mod local;
mod oracle;
mod power;
mod problem;
mod reweight;
mod secant;
mod single_precision;
mod span;

pub use domain::Spectral;
pub use problem::SpectralProblem;
