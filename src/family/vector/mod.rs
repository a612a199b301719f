//! Problems whose solution is a vector: any of `objectives/` on any of `domains/` that fits.

mod choice;
mod domain;
mod domains;
mod face;
mod family;
mod instance;
mod interpretation;
mod kernel;
mod kernel_function;
mod linear_model;
mod newton;
mod norm;
mod objective;
mod objectives;
mod on_data;
mod outcomes;
mod predictor;
mod radial_sum;
mod region;
mod root_error;
mod solution;
mod solve;
mod spec;
mod submodular;
mod sum_of_squares;
mod warm_start;

pub use domain::{Atom, Domain};
pub use domains::Simplex;
pub use family::VectorFamily;
pub use objective::{Metrics, Objective};
pub use solve::VectorProblem;
pub use spec::{Loaded, Scalable};
pub use warm_start::{VectorStart, vector_of};

#[cfg(test)]
pub use {
    domains::{L1_BALL, L1Ball},
    instance::VectorSpec,
    objectives::least_squares::regression,
    on_data::OnData,
};

#[cfg(test)]
mod tests;
