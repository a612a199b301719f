//! A config's keys and values, its overrides, and errors that point at a line.
//!
//! A `Key` is declared beside the code that reads it. Reading takes the value out of the `Config`,
//! so whatever is left over had no effect.

mod data_keys;
mod document;
mod key;
mod known_keys;
mod network_keys;
mod origins;
mod reader;
mod source;
mod values;

pub use data_keys::data_keys;
pub use document::{Document, Override};
pub use key::{Key, KeyInfo, split_key};
pub use known_keys::KnownKeys;
pub use network_keys::{DEMAND_PATH, NETWORK_KEYS, NODES_PATH};
pub use origins::Origins;
pub use reader::{Config, NOT_NEGATIVE, POSITIVE, Supplied};
pub use source::Source;
pub use values::{Count, MatrixValue, VectorValue};
