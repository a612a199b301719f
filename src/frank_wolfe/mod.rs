//! The algorithm alone: the loop, directions, step rules, the certificate, and stopping.
//!
//! It sees the objective and the domain only as a `Problem`. Begin with `Solver::step`.

mod active_set;
mod archive;
mod blend;
mod certificate;
mod changes;
mod checkpoint;
mod conjugate;
mod direction;
mod inspect;
mod iterate;
mod oracle;
mod outlook;
mod problem;
mod progress;
mod schedule;
mod settings;
mod solver;
mod status;
mod step_rule;
mod stopping;

pub use active_set::{ActiveSet, Extremes, Shift};
pub use archive::{Archive, Checkpoint};
pub use blend::Blend;
pub use inspect::{Counts, Entries, Inspect, Point};
pub use iterate::Iterate;
pub use oracle::{Derivatives, Gap, GapKind, Halt, Purpose, Query};
pub use outlook::Outlook;
pub use problem::{Problem, Violation};
pub use progress::StepKind;
pub use settings::{Batch, Method, OracleSettings, Power, Settings, StepRule, Stop};
pub use solver::Solver;
pub use status::Status;
pub use step_rule::{line_search, minimum_along, rough_minimum_along};
