//! The local step of `auto` on matrices: add the oracle's directions, move the factors, and drop
//! the terms that are not worth their weight. The rank follows from that.

use std::mem::{swap, take};

use serde::{Deserialize, Serialize};

use super::factored::Factored;
use super::{Gradient, MatrixProblem};
use crate::linalg::LowRank;
use crate::solver::Halt;

/// Quasi-Newton steps while the rank is still doubling, and the most at any time.
const HASTY_STEPS: usize = 4;
const MOST_STEPS: usize = 400;

/// What one local step hands on to the next.
#[derive(Default, Deserialize, Serialize)]
pub struct LocalStep {
    /// From the latest survey.
    pub directions: Vec<Vec<f64>>,
    /// How many local steps have had room for every direction.
    settled: usize,
    /// Whether the last descent took most of the loss away. The rank then suffices for now:
    /// where the data can be fitted exactly, every direction would look worth adding.
    is_plunging: bool,
}

impl LocalStep {
    /// How many directions one step may add.
    pub fn room(&self, rank: usize) -> usize {
        rank.max(7)
    }
}

impl MatrixProblem {
    pub(super) fn take_local_step(&mut self, halt: Halt<'_>) {
        let (shape, mut directions) = (self.domain.shape, take(&mut self.local_step.directions));
        if self.local_step.is_plunging {
            directions.clear();
        }
        let is_growing =
            directions.len() >= self.local_step.room(self.matrix.rank().saturating_sub(1));
        let steps = if is_growing {
            HASTY_STEPS
        } else {
            self.local_step.settled += 1;
            (10 * self.local_step.settled).min(MOST_STEPS)
        };

        let gradient = Gradient::new(&self.objective, shape, &self.here.slopes);
        let pairs = gradient.pairs_for(directions);
        self.products += gradient.products.get();
        drop(gradient);
        let mut weights = self.matrix.compress();
        let atoms = self.matrix.singular_vectors(&pairs);
        weights.resize(atoms.rank, 0.0);
        let is_tight = self.reweight(&atoms, &mut weights);

        let mut factors = atoms.weighted(&weights);
        drop(atoms);
        let before = self.here.value;
        if factors.rank > 0 {
            let trial = &mut self.segment.trial;
            let factored = Factored { objective: &self.objective, domain: self.domain, is_tight };
            if factored.descend(&mut factors, &self.here, trial, steps, halt) {
                swap(&mut self.here, trial);
            }
        }

        self.local_step.is_plunging = !is_tight && (0.0..0.25 * before).contains(&self.here.value);

        self.matrix = LowRank::from_factors(&factors);
        let mut weights = self.matrix.compress();
        self.reweight(&self.matrix.singular_vectors(&[]), &mut weights);
        self.matrix.set_weights(&weights);
        self.settle();
    }
}
