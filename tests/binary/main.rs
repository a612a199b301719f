//! Tests of the real binary, as a user runs it.

mod applications;
mod checkpoints;
mod dashboard;
mod docs;
mod examples;
mod files;
mod fit;
mod generate;
mod ill_conditioned;
mod init;
mod inputs;
mod large;
mod limits;
mod low_rank;
mod models;
mod path;
mod picture;
mod predict;
mod run;
mod semidefinite;
mod study;
mod terminal;
mod traffic;

use std::collections::HashMap;
use std::path::Path;

const BINARY: &str = env!("CARGO_BIN_EXE_fwtui");

fn shipped(config: &str) -> String {
    format!("{}/configs/{config}.toml", env!("CARGO_MANIFEST_DIR"))
}

fn fixture(name: &str) -> String {
    format!("{}/tests/fixtures/{name}", env!("CARGO_MANIFEST_DIR"))
}

fn read_csv(path: impl AsRef<Path>) -> Vec<HashMap<String, String>> {
    csv::Reader::from_path(path).unwrap().deserialize().map(Result::unwrap).collect()
}
