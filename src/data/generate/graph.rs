//! A random graph, as a Gset file.

use std::io::{self, Write};

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

pub struct RandomGraph {
    pub vertices: usize,
    /// At most one for each pair.
    pub edges: usize,
    /// The share of the weights that are −1 and not 1.
    pub negative: f64,
}

impl RandomGraph {
    pub fn write(&self, out: &mut dyn Write, random: &mut ChaCha8Rng) -> io::Result<()> {
        writeln!(out, "{} {}", self.vertices, self.edges)?;
        let mut pairs =
            rand::seq::index::sample(random, self.vertices * (self.vertices - 1) / 2, self.edges)
                .into_vec();
        pairs.sort_unstable();
        for pair in pairs {
            let j = (8 * pair + 1).isqrt().div_ceil(2);
            let weight = if random.random_bool(self.negative) { -1 } else { 1 };
            writeln!(out, "{} {} {weight}", pair - j * (j - 1) / 2 + 1, j + 1)?;
        }
        Ok(())
    }
}
