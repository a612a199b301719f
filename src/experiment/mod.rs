//! From a config file to a validated experiment, and from that to problems for the solver.

mod answer;
mod body;
mod choices;
mod config;
mod data_keys;
mod document;
mod frame;
mod instance;
mod machine_objective;
mod matrix_instance;
mod matrix_objective;
mod objective;
mod raw;
mod region;
mod sdp_instance;
mod set_function;
mod solver_keys;
mod sparse_psd_instance;
mod table_objective;
mod values;
mod vector_instance;
mod vector_objective;

pub use answer::Finding;
pub use choices::{Choices, DomainChoice, Knob, Menu, Pace, SizeRole};
pub use config::Experiment;
pub use instance::{Description, Instance, MatrixSolution, Solution, VectorSolution};
pub use region::DomainKind;

#[cfg(test)]
mod tests;
