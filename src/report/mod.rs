//! What a run leaves behind: the summary, the trace and the solution.

pub mod figures;
mod file;
mod solution;
mod summary;
mod trace;

pub use file::{check_outputs, create_numbered, replace};
pub use solution::{write_cut, write_outliers, write_solution};
pub use summary::Summary;
pub use trace::write_trace;

/// The shortest text that reads back as the same number. What is unknown is left empty.
fn exact(value: impl Into<Option<f64>>) -> String {
    let known = value.into().filter(|value| !value.is_nan());
    // Adding zero turns −0 into 0.
    known.map_or(String::new(), |value| ryu::Buffer::new().format(value + 0.0).to_owned())
}
