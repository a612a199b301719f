//! What was observed in each row, and how well scores predict it.

use std::sync::Arc;

use crate::data::{Compression, Role, Rows};
use crate::linalg::{kernels, parallel};
use crate::objective::exp_of_negative;

#[derive(Clone)]
pub struct Outcomes {
    /// Numbers, signs, times, or for more than two classes their positions.
    pub targets: Arc<[f64]>,
    /// Only a row that a fold masks has 0. It counts for nothing, whatever its score.
    pub weights: Arc<[f64]>,
    pub is_weighted: bool,
    /// Empty where there are none.
    pub offsets: Vec<f64>,
    /// For times: 1 for an event, and 0 for one that is censored.
    pub events: Vec<f64>,
    /// How many scores a row has. Those of one class follow each other.
    pub classes: usize,
    pub compression: Option<Compression>,
}

impl Outcomes {
    /// Leaves the rows their features alone.
    pub fn take(rows: &mut Rows, classes: usize) -> Self {
        let mut role = |role: Role| rows.roles.remove(&role);
        let (weights, offsets, events) =
            (role(Role::Weights), role(Role::Offset), role(Role::Event));
        let is_weighted = weights.is_some() || !rows.masked.is_empty();
        let mut weights = weights.unwrap_or_else(|| vec![1.0; rows.targets.len()]);
        weights.iter_mut().zip(&rows.masked).filter(|it| *it.1).for_each(|it| *it.0 = 0.0);
        Self {
            is_weighted,
            weights: weights.into(),
            offsets: offsets.unwrap_or_default(),
            events: events.unwrap_or_default(),
            targets: std::mem::take(&mut rows.targets),
            classes,
            compression: rows.compression.take(),
        }
    }

    pub fn count(&self) -> usize {
        self.targets.len()
    }

    pub fn total_weight(&self) -> f64 {
        match &self.compression {
            Some(compression) => compression.total_weight,
            None if self.is_weighted => kernels::sum_of(&self.weights, |weight| weight),
            None => self.count() as f64,
        }
    }

    /// The position of a row's class. Of two, that of −1 is the first.
    pub fn class(&self, row: usize) -> usize {
        self.targets[row].max(0.0) as usize
    }

    pub fn squared_error(&self, scores: &[f64]) -> f64 {
        self.mean(scores, |z, b| (z - b) * (z - b))
    }

    /// The share of the targets' variance that the scores explain.
    pub fn r2(&self, scores: &[f64]) -> f64 {
        let mean = self.mean(scores, |_, b| b);
        let variance = self.mean(scores, move |_, b| (b - mean) * (b - mean));
        1.0 - self.squared_error(scores)
            / self.compression.as_ref().map_or(variance, |it| it.target_variance)
    }

    pub fn accuracy(&self, scores: &[f64]) -> f64 {
        if self.classes == 1 {
            return self.mean(scores, |z, b| f64::from((z > 0.0) == (b > 0.0)));
        }
        let chosen = Vec::from_iter(best_classes(scores, self.count()).map(|class| class as f64));
        self.mean(&chosen, |class, b| f64::from(class == b.max(0.0)))
    }

    /// The chance that a row of class +1 scores higher than one of class −1.
    pub fn auc(&self, scores: &[f64]) -> f64 {
        // Whole numbers in the order of the scores, which are quicker to sort.
        let key = |score: f64| match (score + 0.0).to_bits() as i64 {
            negative @ ..0 => negative ^ i64::MAX,
            bits => bits,
        };
        let sorted = |is_positive: bool| {
            let rows = scores.iter().zip(&*self.targets).zip(&*self.weights);
            let own = rows.filter(|&((_, &b), &weight)| (b > 0.0) == is_positive && weight > 0.0);
            let mut rows = Vec::with_capacity(own.clone().count());
            rows.extend(own.map(|((&z, _), &weight)| (key(z), weight)));
            rows.sort_unstable_by_key(|row| row.0);
            rows
        };
        let (positives, negatives) = parallel::join(|| sorted(true), || sorted(false));
        let total = |rows: &[(i64, f64)]| rows.iter().map(|row| row.1).sum::<f64>();
        let (mut rest, mut below, mut ordered) = (&negatives[..], 0.0, 0.0);
        for tied in positives.chunk_by(|a, b| a.0 == b.0) {
            let lower = rest.iter().take_while(|row| row.0 < tied[0].0).count();
            (below, rest) = (below + total(&rest[..lower]), &rest[lower..]);
            let level = rest.iter().take_while(|row| row.0 == tied[0].0).count();
            ordered += total(tied) * (below + 0.5 * total(&rest[..level]));
        }
        ordered / (total(&positives) * total(&negatives))
    }

    pub fn mean(&self, scores: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
        if !self.is_weighted {
            return kernels::sum_of_pairs(scores, &self.targets, term) / self.total_weight();
        }
        let rows = scores.iter().zip(&*self.targets).zip(&*self.weights);
        rows.map(|((&z, &b), &weight)| weighted(weight, term(z, b))).sum::<f64>()
            / self.total_weight()
    }

    /// Harrell's index: the chance that a row scores higher than one which outlasts its event. Equal
    /// scores count half.
    pub fn concordance(&self, scores: &[f64]) -> f64 {
        let fate = |row: usize| (self.targets[row], self.events[row] > 0.0);
        let mut levels = scores.to_vec();
        levels.sort_unstable_by(f64::total_cmp);
        let rank = |row: usize| levels.partition_point(|&level| level < scores[row]);
        let mut rows = Vec::from_iter((0..scores.len()).map(|row| (fate(row), rank(row), row)));
        // From the last time back. A row that is censored at the time of an event outlasts it.
        rows.sort_unstable_by(|(a, ..), (b, ..)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        let (mut later, mut ordered, mut pairs) = (PrefixSums(vec![0.0; rows.len() + 1]), 0.0, 0.0);
        for tied in rows.chunk_by(|a, b| a.0 == b.0) {
            for &(_, rank, row) in tied.iter().filter(|((_, is_event), ..)| *is_event) {
                ordered += self.weights[row] * later.below(rank).midpoint(later.below(rank + 1));
                pairs += self.weights[row] * later.below(rows.len());
            }
            tied.iter().for_each(|&(_, rank, row)| later.add(rank, self.weights[row]));
        }
        ordered / pairs
    }
}

/// The product, which is 0 for no weight even where the term has overflowed.
#[inline(always)]
pub fn weighted(weight: f64, term: f64) -> f64 {
    if weight > 0.0 { weight * term } else { 0.0 }
}

/// For each of `rows`, the first class with the highest score.
pub fn best_classes(scores: &[f64], rows: usize) -> impl Iterator<Item = usize> {
    (0..rows).map(move |row| {
        let score = |class: usize| scores[class * rows + row];
        (1..scores.len() / rows)
            .fold(0, |best, next| if score(next) > score(best) { next } else { best })
    })
}

/// Turns the scores of the classes into probabilities. Returns each row's highest score, and its
/// Σ exp(score − highest).
pub fn soft_max(classes: &mut [&mut [f64]]) -> [Vec<f64>; 2] {
    let (mut highest, mut totals) = (classes[0].to_vec(), vec![0.0; classes[0].len()]);
    let greater = |a: f64, b: f64| if b > a { b } else { a };
    classes.iter().for_each(|class| kernels::update(&mut highest, class, greater));
    for class in classes.iter_mut() {
        kernels::update(
            class,
            &highest,
            #[inline(always)]
            |z, top: f64| exp_of_negative(top - z),
        );
        kernels::add_scaled(&mut totals, 1.0, class);
    }
    for class in classes {
        kernels::update(class, &totals, |part, all: f64| part / all);
    }
    [highest, totals]
}

/// A Fenwick tree.
struct PrefixSums(Vec<f64>);

impl PrefixSums {
    fn add(&mut self, position: usize, amount: f64) {
        let mut node = position + 1;
        while node < self.0.len() {
            self.0[node] += amount;
            node += 1 << node.trailing_zeros();
        }
    }

    fn below(&self, position: usize) -> f64 {
        let nodes =
            std::iter::successors(Some(position), |&node| (node > 0).then(|| node & (node - 1)));
        nodes.map(|node| self.0[node]).sum()
    }
}
