//! Shortest routes between zones, by a contraction hierarchy.
//!
//! This is sparse Gaussian elimination with min for the sum and + for the product. `elimination`
//! orders the nodes once, and `hierarchy` lays out the arcs that this order needs. For each set of
//! costs, `shortcuts` is the factorisation, and `search` the two triangular solves.

mod elimination;
mod hierarchy;
mod search;
mod shortcuts;

pub use hierarchy::Hierarchy;
pub use search::{LANES, Search};
pub use shortcuts::{Shortcuts, Signature, Unpacker, signature_of};
