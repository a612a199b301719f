//! f(Z) = Σ loss(Z_ij, y_ij) over the known entries. Robust PCA is this with all of them known.

use std::sync::Arc;

use super::{EntryLoss, MatrixObjective, Measure, Score};
use crate::linalg::{Entry, Measurements, Mixed, Mixing, Pattern};

pub struct Completion<'a> {
    pub size: (usize, usize),
    pub training: &'a [Entry],
    /// Those outside the matrix are predicted as zero.
    pub held_out: &'a [Entry],
    pub loss: EntryLoss,
    /// A factor for each row and each column, by which the variable is multiplied to give Z.
    pub scales: Option<&'a [Vec<f64>; 2]>,
    /// The greatest rating minus the least, where the entries are ratings.
    pub range: Option<f64>,
}

impl Completion<'_> {
    pub fn objective(&self) -> MatrixObjective {
        let (measurements, targets) = self.measure(self.training);
        let targets: Arc<[f64]> = targets.into();
        let is_inside = |entry: &Entry| {
            (entry.row as usize) < self.size.0 && (entry.column as usize) < self.size.1
        };
        let (inside, outside): (Vec<Entry>, Vec<Entry>) =
            self.held_out.iter().partition(|entry| is_inside(entry));
        let (held_out, mut held_out_targets) = self.measure(&inside);
        held_out_targets.extend(outside.iter().map(|entry| entry.value));
        let mut measures = vec![Measure::RootMeanSquareError];
        measures.extend(self.range.map(Measure::NormalisedError));
        measures.extend((self.loss == EntryLoss::SmoothHinge).then_some(Measure::Accuracy));
        MatrixObjective {
            size: self.size,
            measurements,
            loss: self.loss.against(targets.clone()),
            held_out: (!inside.is_empty()).then_some(held_out),
            score: Score { measures, targets, held_out_targets },
        }
    }

    fn measure(&self, entries: &[Entry]) -> (Box<dyn Measurements>, Vec<f64>) {
        let (pattern, targets) = Pattern::of(self.size, entries);
        let Some([rows, columns]) = self.scales else {
            return (Box::new(pattern), targets);
        };
        let factors = pattern.places().map(|(i, j)| rows[i] * columns[j]).collect();
        (Box::new(Mixed::new(pattern, Mixing::Diagonal(factors))), targets)
    }
}

/// The scales that turn the weighted nuclear norm into the plain one: one over the root of each
/// row's and each column's share of the entries.
pub fn frequency_scales((rows, columns): (usize, usize), entries: &[Entry]) -> [Vec<f64>; 2] {
    let mut counts = [vec![0.0; rows], vec![0.0; columns]];
    for entry in entries {
        counts[0][entry.row as usize] += 1.0;
        counts[1][entry.column as usize] += 1.0;
    }
    counts.map(|counts| counts.iter().map(|count| (entries.len() as f64 / count).sqrt()).collect())
}
