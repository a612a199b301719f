//! f(Z) = Σ loss(Z_ij, y_ij) over the known entries. Robust PCA is this with all of them known.

use std::sync::Arc;

use super::entry_loss::EntryLoss;
use crate::family::matrix::norm_weights::LoadedWeights;
use crate::family::matrix::objective::{Entrywise, MatrixObjective};
use crate::linalg::{Entry, Measurements, Mixed, Mixing, Pattern};
use crate::objective::{Measure, Score};

pub struct Completion<'a> {
    pub size: (usize, usize),
    pub training: &'a [Entry],
    /// Those outside the matrix are predicted as zero.
    pub held_out: &'a [Entry],
    pub loss: EntryLoss,
    /// The greatest rating minus the least, where the entries are ratings.
    pub range: Option<f64>,
}

/// Where the training and the held-out entries are.
pub struct Patterns {
    training: Arc<Pattern>,
    held_out: Option<Arc<Pattern>>,
}

/// A completion in the variables for which the weighted nuclear norm is the plain one.
pub struct Weighted {
    pub objective: Arc<MatrixObjective>,
    /// For each row and then each column, one over the root of its weight.
    pub scales: Vec<f64>,
}

impl Completion<'_> {
    pub fn objective(&self) -> (MatrixObjective, Patterns) {
        let (training, targets) = Pattern::of(self.size, self.training);

        let is_inside = |entry: &Entry| {
            (entry.row as usize) < self.size.0 && (entry.column as usize) < self.size.1
        };
        let (inside, outside): (Vec<Entry>, Vec<Entry>) =
            self.held_out.iter().partition(|entry| is_inside(entry));
        let (held_out, inside_targets) = Pattern::of(self.size, &inside);
        let held_out_targets =
            inside_targets.iter().copied().chain(outside.iter().map(|entry| entry.value)).collect();
        let mut measures = vec![Measure::RootMeanSquareError];
        measures.extend(self.range.map(Measure::NormalisedError));
        measures.extend((self.loss == EntryLoss::SmoothHinge).then_some(Measure::Accuracy));
        let patterns = Patterns {
            training: Arc::new(training),
            held_out: (!inside.is_empty()).then(|| Arc::new(held_out)),
        };
        let entrywise = |cap| Entrywise::new(patterns.training.clone(), cap);
        let objective = MatrixObjective {
            size: self.size,
            measurements: patterns.training.clone(),
            loss: self.loss.against(targets.clone()),
            held_out: patterns.held_out.clone().map(|pattern| pattern as _),
            entrywise: self.loss.cap().map(entrywise),
            score: Score { measures, targets, held_out_targets },
        };
        (objective, patterns)
    }
}

impl Patterns {
    pub fn training_places(&self) -> impl Iterator<Item = (usize, usize)> {
        self.training.places()
    }

    pub fn weighted(&self, plain: &MatrixObjective, weights: &LoadedWeights) -> Weighted {
        let (rows, columns) = plain.size;
        let scales = weights.scales(&self.training.counts(columns), rows);
        let weigh = |pattern: &Arc<Pattern>| -> Arc<dyn Measurements> {
            let factors = pattern.places().map(|(i, j)| scales[i] * scales[rows + j]).collect();
            Arc::new(Mixed::new(pattern.clone(), Mixing::Diagonal(factors)))
        };
        let objective = MatrixObjective {
            measurements: weigh(&self.training),
            held_out: self.held_out.as_ref().map(weigh),
            entrywise: None,
            ..plain.clone()
        };
        Weighted { objective: Arc::new(objective), scales }
    }
}
