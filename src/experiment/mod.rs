//! From a config file to a validated experiment, and from that to problems for the solver.

mod choices;
mod config;
mod data_keys;
mod document;
mod instance;
mod matrix_instance;
mod matrix_objective;
mod objective;
mod raw;
mod region;
mod values;
mod vector_instance;
mod vector_objective;

pub use choices::{Choices, Knob, Menu, Pace};
pub use config::Experiment;
pub use instance::{Description, Instance, MatrixSolution, Solution, VectorSolution};
pub use region::DomainKind;

#[cfg(test)]
mod tests;
