//! From a config file to a validated experiment, and from that to problems for the solver.

mod choices;
mod config;
mod document;
mod instance;
mod objective;
mod raw;
mod region;
mod values;

pub use choices::{Choices, Knob, Menu, Pace};
pub use config::Experiment;
pub use instance::{Instance, Solution};
pub use region::DomainKind;

#[cfg(test)]
mod tests;
