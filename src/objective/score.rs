//! How well predictions fit their targets, in the user's terms.

use std::sync::Arc;

use crate::linalg::parallel::sum_of_pairs;

#[derive(Clone, Copy)]
pub enum Measure {
    RootMeanSquareError,
    /// A prediction above zero stands for +1.
    Accuracy,
    /// The mean absolute error, over this range of the ratings.
    NormalisedError(f64),
}

#[derive(Clone, Default)]
pub struct Score {
    pub measures: Vec<Measure>,
    pub targets: Arc<[f64]>,
    /// Empty where nothing is held out.
    pub held_out_targets: Vec<f64>,
}

impl Score {
    pub fn names(&self) -> Vec<&'static str> {
        self.list(|measure| match measure {
            Measure::RootMeanSquareError => ["rmse_train", "rmse_test"],
            Measure::Accuracy => ["accuracy_train", "accuracy_test"],
            Measure::NormalisedError(_) => ["nmae_all", "nmae_test"],
        })
    }

    /// In the order of the names, for predictions of the training and the held-out targets.
    pub fn values(&self, training: &[f64], held_out: &[f64]) -> Vec<f64> {
        let parts = [(training, &*self.targets), (held_out, &*self.held_out_targets)];
        let counts = parts.map(|(_, targets)| targets.len() as f64);
        let sums =
            |measure| parts.map(|(predictions, targets)| total(measure, predictions, targets));
        self.list(|measure| match (measure, sums(measure)) {
            (Measure::RootMeanSquareError, sums) => [0, 1].map(|k| (sums[k] / counts[k]).sqrt()),
            (Measure::Accuracy, sums) => [0, 1].map(|k| sums[k] / counts[k]),
            (Measure::NormalisedError(range), [training, test]) => {
                [(training + test) / (counts[0] + counts[1]) / range, test / counts[1] / range]
            }
        })
    }

    /// Each measure has one item, and a second where there are held-out targets.
    fn list<T>(&self, pair: impl Fn(Measure) -> [T; 2]) -> Vec<T> {
        let count = if self.held_out_targets.is_empty() { 1 } else { 2 };
        self.measures.iter().flat_map(|&measure| pair(measure).into_iter().take(count)).collect()
    }
}

fn total(measure: Measure, scores: &[f64], targets: &[f64]) -> f64 {
    match measure {
        Measure::RootMeanSquareError => sum_of_pairs(scores, targets, |z, b| (z - b) * (z - b)),
        Measure::Accuracy => {
            sum_of_pairs(scores, targets, |z, b| f64::from((z > 0.0) == (b > 0.0)))
        }
        Measure::NormalisedError(_) => sum_of_pairs(scores, targets, |z, b| (z - b).abs()),
    }
}
