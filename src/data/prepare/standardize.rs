//! Centres features and scales them to a population standard deviation of 1.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::rows::Sample;
use crate::data::{Rows, Task};
use crate::linalg::{Column, Matrix, SparseEntries, kernels, parallel};

#[derive(Clone, Deserialize, Serialize)]
pub struct Standardizer {
    features: Vec<Moments>,
    pub target_mean: f64,
    /// False where it only centres.
    pub scales: bool,
}

#[derive(Clone, Copy, Deserialize, Serialize)]
struct Moments {
    mean: f64,
    spread: f64,
}

impl Moments {
    /// Of a column with these stored values, and zeros in its other rows.
    fn of(values: &[f64], rows: usize) -> Self {
        let (zeros, count) = ((rows - values.len()) as f64, rows as f64);
        // Summing differences keeps a constant column exactly constant.
        let anchor = if zeros == 0.0 { values[0] } else { 0.0 };
        let mean = anchor + kernels::sum_of(values, move |value| value - anchor) / count;
        let unit = kernels::max_of(values, move |value| (value - mean).abs());
        let unit = if zeros == 0.0 { unit } else { unit.max(mean.abs()) };
        if !unit.is_normal() {
            return Self { mean, spread: 0.0 };
        }
        let scale = unit.recip();
        let mut squares = kernels::sum_of(values, move |value| ((value - mean) * scale).powi(2));
        if zeros > 0.0 {
            squares += zeros * (mean * scale).powi(2);
        }
        let spread = unit * (squares / count).sqrt();
        Self { mean, spread }
    }

    /// The same where each row counts as often as its weight says. `total` is the sum of those.
    fn weighted(column: Column<'_>, weights: &[f64], total: f64) -> Self {
        let plain = Self::of(column.values(), weights.len());
        if plain.spread == 0.0 {
            return plain;
        }
        let mean_of = |term: &dyn Fn(f64) -> f64| {
            let (mut sum, mut of_zeros) = (0.0, total);
            column.for_each(|row, value| {
                sum += weights[row] * term(value);
                of_zeros -= weights[row];
            });
            let has_zeros = column.values().len() < weights.len();
            (sum + if has_zeros { of_zeros.max(0.0) * term(0.0) } else { 0.0 }) / total
        };
        let mean = plain.mean + mean_of(&|value| value - plain.mean);
        let variance = mean_of(&|value| ((value - mean) / plain.spread).powi(2));
        Self { mean, spread: plain.spread * variance.sqrt() }
    }

    /// Whether products with the raw column keep their digits, and its squares stay in range.
    fn suits_a_view(self) -> bool {
        const MOST_SPREADS: f64 = 2.0;
        self.mean.abs() <= MOST_SPREADS * self.spread
            && (self.spread == 0.0 || (1e-30..1e30).contains(&self.spread))
    }

    fn factor(self) -> f64 {
        if self.spread > 0.0 { self.spread.recip() } else { 0.0 }
    }
}

impl Standardizer {
    /// A view gets its own copy of each column that an offset and a scale would not serve.
    pub fn fit(training: &mut Rows, task: Task, scales: bool) -> Self {
        let (sample, matrix) = (Sample::of(training), &mut training.features);
        let of = |column: Column<'_>| {
            sample.with_column(column, |column| match &sample.weights {
                Some((weights, total)) => Moments::weighted(column, weights, *total),
                None => Moments::of(column.values(), sample.count),
            })
        };
        let mut features = vec![Moments { mean: 0.0, spread: 0.0 }; matrix.columns()];
        parallel::fill_in_pieces(&mut features, 4 * matrix.stored(), 1, |first, piece| {
            (first..).zip(piece).for_each(|(j, moments)| *moments = of(matrix.column(j)));
        });
        for (j, moments) in features.iter_mut().enumerate() {
            if let (Matrix::View(view), false) = (&mut *matrix, moments.suits_a_view()) {
                view.fill_in(j);
            }
            let spread = if scales { moments.spread } else { 1.0 };
            *moments = Moments { mean: moments.mean - matrix.offset(j), spread };
        }
        Self {
            scales,
            features,
            target_mean: match task {
                Task::Regression => of(Column::Dense(&training.targets)).mean,
                _ => 0.0,
            },
        }
    }

    /// From those of the features, and last of the target.
    pub(super) fn of(means: &[f64], spreads: &[f64], scales: bool) -> Self {
        let moments =
            |(&mean, &spread)| Moments { mean, spread: if scales { spread } else { 1.0 } };
        let mut features = Vec::from_iter(means.iter().zip(spreads).map(moments));
        Self { target_mean: features.pop().map_or(0.0, |target| target.mean), features, scales }
    }

    /// What feature j is multiplied by.
    pub(super) fn factor(&self, j: usize) -> f64 {
        self.features[j].factor()
    }

    pub fn width(&self) -> usize {
        self.features.len()
    }

    /// The coefficients and the intercepts that predict the same from the data in its own units.
    /// A feature has a coefficient for each intercept.
    pub fn undo(&self, coefficients: &[f64], intercepts: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let classes = coefficients.len() / self.features.len();
        let scaled = |(j, value): (usize, &f64)| value * self.features[j / classes].factor();
        let original = Vec::from_iter(coefficients.iter().enumerate().map(scaled));
        let shifted = |(class, intercept): (usize, &f64)| {
            let own = original[class..].iter().step_by(classes).zip(&self.features);
            self.target_mean + intercept - own.map(|(value, m)| value * m.mean).sum::<f64>()
        };
        let intercepts = intercepts.iter().enumerate().map(shifted).collect();
        (original, intercepts)
    }

    pub fn apply(&self, rows: &mut Rows) {
        if self.target_mean != 0.0 {
            Arc::make_mut(&mut rows.targets)
                .iter_mut()
                .for_each(|target| *target -= self.target_mean);
        }
        let entries = match &mut rows.features {
            Matrix::Dense(entries) => entries,
            Matrix::View(view) => {
                let moments = self.features.iter().enumerate();
                return moments.for_each(|(j, it)| view.standardize(j, it.mean, it.factor()));
            }
            Matrix::Sparse { entries, offsets } => {
                let plain = std::mem::replace(entries, SparseEntries::eye_csc(0));
                return (*entries, *offsets) = self.apply_sparse(plain);
            }
            Matrix::PerClass { .. } => unreachable!("classes come after the preparation"),
        };
        let (count, height) = (entries.len(), rows.targets.len());
        parallel::fill_in_pieces(entries.as_mut_slice(), count, height, |first, piece| {
            for (column, moments) in piece.chunks_mut(height).zip(&self.features[first / height..])
            {
                let (mean, factor) = (moments.mean, moments.factor());
                column.iter_mut().for_each(|value| *value = (*value - mean) * factor);
            }
        });
    }

    /// A column is centred by an offset. One that is mostly full is filled in instead, as its
    /// mean can dwarf its spread and the offset would then cancel every digit.
    fn apply_sparse(&self, entries: SparseEntries) -> (SparseEntries, Vec<f64>) {
        let (height, width) = entries.shape();
        let (mut starts, mut rows, mut values) = entries.into_raw_storage();
        let new_len = |len: usize| if 2 * len > height { height } else { len };
        let mut end = starts.array_windows().map(|[start, end]| new_len(end - start)).sum();
        rows.resize(end, 0);
        values.resize(end, 0.0);
        // From the last column back, so that each moves into room that is free.
        let mut offsets = vec![0.0; width];
        for (j, moments) in self.features.iter().enumerate().rev() {
            let (old, factor) =
                (starts[j]..std::mem::replace(&mut starts[j + 1], end), moments.factor());
            let new = end - new_len(old.len())..end;
            if new.len() == height {
                let mut column = vec![-moments.mean * factor; height];
                old.for_each(|k| column[rows[k] as usize] = (values[k] - moments.mean) * factor);
                values[new.clone()].copy_from_slice(&column);
                rows[new.clone()].iter_mut().zip(0..).for_each(|(slot, row)| *slot = row);
            } else {
                offsets[j] = moments.mean * factor;
                rows.copy_within(old.clone(), new.start);
                values.copy_within(old, new.start);
                kernels::scale(&mut values[new.clone()], factor);
            }
            end = new.start;
        }
        (SparseEntries::new_csc((height, width), starts, rows, values), offsets)
    }
}
