//! Tells when interior-point steps have stopped getting anywhere.

use serde::{Deserialize, Serialize};

/// A sign counts as progress when it is below this share of its record.
const PROGRESS: f64 = 0.9;
const PATIENCE: u32 = 12;
/// A safeguard: a run takes a few dozen steps.
const MOST_STEPS: u32 = 300;

#[derive(Clone, Default, Deserialize, Serialize)]
pub struct Watch {
    records: Vec<f64>,
    steps: u32,
    last_progress: u32,
}

impl Watch {
    /// `signs` are numbers of which at least one falls while the steps are of use.
    pub fn observe(&mut self, signs: &[f64]) {
        self.steps += 1;
        self.records.resize(signs.len(), f64::INFINITY);
        for (record, &sign) in self.records.iter_mut().zip(signs) {
            if sign < PROGRESS * *record {
                (*record, self.last_progress) = (sign, self.steps);
            }
        }
    }

    pub fn has_stalled(&self) -> bool {
        self.steps - self.last_progress >= PATIENCE || self.steps >= MOST_STEPS
    }
}
