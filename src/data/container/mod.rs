//! From a path to bytes: files, stdin, compression and zip archives. Every reader starts here.

pub mod archive;
mod compression;
mod file;
mod guard;

pub use file::{STDIN, checksum, not_text, read_bytes};
pub use guard::catching_panics;
