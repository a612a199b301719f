//! What runs leave behind: summaries, tables and figures.

mod cells;
pub mod chart;
mod comparison;
pub mod figures;
mod replay;
mod summary;
pub mod svg;
mod svg_map;
pub mod sweep;
mod table;
mod trace;

use std::io;

pub use cells::write_table;
pub use comparison::comparison;
pub use replay::read_trace;
pub use summary::Summary;
pub use trace::write_trace;

/// Keeps the kind, by which a closed pipe is told from a full disk.
fn io_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

/// The shortest text that reads back as the same number. What is unknown is left empty.
fn exact(value: impl Into<Option<f64>>) -> String {
    let known = value.into().filter(|value| !value.is_nan());
    // Adding zero turns −0 into 0.
    known.map_or(String::new(), |value| ryu::Buffer::new().format(value + 0.0).to_owned())
}
