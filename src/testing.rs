//! What the tests of several modules share.

use std::time::Duration;

use proptest::test_runner::{Config, RngSeed};

use crate::data::{InputError, Text};
use crate::experiment::Experiment;
use crate::runner::{History, Runner};

/// The same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// The distance to a point just outside the ℓ1 ball. `vanilla` takes many steps over it.
pub const SMALL_CONFIG: &str = "\
[objective]
kind = \"squared-distance\"
point = [0.7, -0.4, 0.3, 0.05]
[domain]
kind = \"l1-ball\"
";

pub fn experiment(config: &str, overrides: &[&str]) -> Result<Experiment, InputError> {
    let overrides: Vec<String> = overrides.iter().map(|&text| text.to_owned()).collect();
    Experiment::parse(Text { path: "test.toml".into(), content: config.to_owned() }, &overrides)
}

/// Takes in a runner's updates until `is_enough`.
pub fn follow(runner: &Runner, history: &mut History, is_enough: impl Fn(&History) -> bool) {
    while !is_enough(history) {
        history.absorb(runner.updates.recv_timeout(Duration::from_secs(60)).expect("an update"));
    }
}

pub fn is_at(iteration: u64) -> impl Fn(&History) -> bool {
    move |history| {
        history.latest.as_ref().is_some_and(|latest| latest.iterate.iteration == iteration)
    }
}
