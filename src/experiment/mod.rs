//! From a config file to a validated experiment, and from that to problems for the solver.

mod answer;
mod body;
mod choices;
mod config;
mod data_keys;
mod document;
mod examples;
mod frame;
mod instance;
mod machine_objective;
mod matrix_instance;
mod matrix_objective;
mod objective;
mod portrait;
mod raw;
mod record;
mod region;
mod sdp_instance;
mod set_function;
mod solver_keys;
mod sparse_psd_instance;
mod supplied;
mod table_objective;
mod values;
mod variation;
mod vector_instance;
mod vector_objective;

pub use answer::Finding;
pub use choices::{Choices, DomainChoice, Knob, Menu, Pace, SizeRole, compact};
pub use config::Experiment;
pub use examples::Example;
pub use instance::{Description, Instance, MatrixSolution, Solution, VectorSolution};
pub use portrait::{Bars, Portrait, outline};
pub use raw::schema;
pub use record::Fingerprint;
pub use region::DomainKind;
pub use supplied::{DomainMaker, Supplied};
pub use variation::{dialect_of, full_key};

#[cfg(test)]
mod tests;
