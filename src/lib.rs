//! A terminal dashboard and solver for projection-free convex optimisation (Frank–Wolfe).
//!
//! The product is the `fwtui` command, which [`main`] runs.

// Each module uses only those listed above it.
mod linalg;

mod data;

mod objective;

mod domain;

mod solver;

mod experiment;

mod runner;

mod report;

mod tui;

mod cli;

#[cfg(test)]
mod testing;

pub use cli::main;
