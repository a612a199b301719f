//! Seeds, a small config, and ways to wait for a runner.

use std::ops::Range;
use std::time::Duration;

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed};

use crate::config::{Override, Supplied};
use crate::data::{InputError, Text};
use crate::experiment::Experiment;
use crate::runner::{History, Runner};

/// The same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_time: 10_000,
        ..Config::default()
    }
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
    Experiment::parse(
        Text::new("test.toml", config),
        Override::all("--set", &overrides),
        Supplied::new(),
    )
}

/// The assignment of these trips to these links, with the folder that holds their files.
pub fn network_problem(links: &str, trips: &str) -> (tempfile::TempDir, crate::Problem) {
    let (folder, mut problem) = (tempfile::tempdir().unwrap(), crate::Problem::default());
    for (key, content) in [("data.path", links), ("data.demand_path", trips)] {
        std::fs::write(folder.path().join(key), content).unwrap();
        problem = problem.set_value(key, folder.path().join(key));
    }
    (folder, problem.set("objective.kind", "traffic"))
}

/// Takes in a runner's updates until `is_enough`.
pub fn absorb_until(runner: &Runner, history: &mut History, is_enough: impl Fn(&History) -> bool) {
    while !is_enough(history) {
        history.absorb(runner.updates.recv_timeout(Duration::from_secs(60)).expect("an update"));
    }
}

pub fn is_at(iteration: u64) -> impl Fn(&History) -> bool {
    move |history| {
        history.latest.as_ref().is_some_and(|latest| latest.iterate.iteration == iteration)
    }
}

/// Eigenvalues that are hard on iterative methods: repeated, clustered, all zero, or one alone.
pub fn awkward_spectrum(size: Range<usize>) -> impl Strategy<Value = Vec<f64>> {
    let values = proptest::collection::vec(-1.0..1.0f64, size);
    (values, 0..6, 2..14i32).prop_map(|(values, kind, tightness)| {
        let shape = |(k, value): (usize, &f64)| match kind {
            0 => *value,
            1 => (value * 2.0).round(),
            2 => (value * 2.0).round() + value * 10f64.powi(-tightness),
            3 if k % 3 == 0 => 1.0 + value * 10f64.powi(-tightness),
            3 => *value,
            4 if k == 0 => *value,
            _ => 0.0,
        };
        values.iter().enumerate().map(shape).collect()
    })
}
