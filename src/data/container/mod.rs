//! From a path to bytes: files, stdin, compression and zip archives. Every reader starts here.

mod abridged;
pub mod archive;
mod compression;
mod file;
mod guard;
mod omitted;
mod source;

pub use abridged::{Abridged, Holding, RUN_BYTES, after_lines, count_line_ends, has_whole_quotes};
pub use file::{STDIN, checksum, not_text, read_abridged, read_bytes};
pub use guard::catching_panics;
pub use omitted::{Omitted, Run};
pub use source::Source;
