//! From a config file to a validated experiment, and from that to problems for the solver.

mod choices;
mod config;
mod data_keys;
mod document;
mod frame;
mod instance;
mod matrix_instance;
mod matrix_objective;
mod objective;
mod raw;
mod region;
mod sdp_instance;
mod sparse_psd_instance;
mod values;
mod vector_instance;
mod vector_objective;

pub use choices::{Choices, DomainChoice, Knob, Menu, Pace, SizeRole};
pub use config::Experiment;
pub use instance::{Description, Instance, MatrixSolution, Solution, VectorSolution};
pub use region::DomainKind;

#[cfg(test)]
mod tests;
