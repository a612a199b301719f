//! Seeded synthetic data, written as a stream so that it may be of any size.

mod graph;
mod likelihoods;
mod phase_retrieval;
mod prices;
mod ratings;
mod regression;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

pub use graph::RandomGraph;
pub use likelihoods::Likelihoods;
pub use phase_retrieval::PhaseRetrieval;
pub use prices::Prices;
pub use ratings::SyntheticRatings;
pub use regression::Regression;

fn normal(random: &mut ChaCha8Rng) -> f64 {
    random.sample(StandardNormal)
}

fn normals(count: usize, random: &mut ChaCha8Rng) -> Vec<f64> {
    (0..count).map(|_| normal(random)).collect()
}

/// The value as it will be read back, so that what is computed from it is exact for the file.
fn to_four_decimals(value: f64) -> f64 {
    (value * 1e4).round() / 1e4
}

fn write_header(out: &mut dyn std::io::Write, columns: usize) -> std::io::Result<()> {
    (1..=columns).try_for_each(|j| write!(out, "x{j},"))?;
    writeln!(out, "y")
}
