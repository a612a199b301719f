//! Traffic assignment: how the trips between zones settle on a network of roads.
//!
//! The iterate is the flow on each link, and the oracle sends every trip down its shortest route.

mod costs;
mod demand;
mod family;
mod instance;
mod oracle;
mod paths;
mod problem;
mod roads;
mod routes;
mod skims;
mod solution;
mod spec;
mod swaps;

pub use family::TrafficFamily;

#[cfg(test)]
mod tests;
