//! A table that many problems read at once, each with its own centring and scaling of the columns.

use std::sync::Arc;

use super::{Column, Matrix};

/// Column j is `scales[j]` times its stored entries, minus `offsets[j]` in every row.
#[derive(Clone, Debug)]
pub struct View {
    /// Dense or sparse, with no offsets.
    pub(super) table: Arc<Matrix>,
    pub(super) scales: Vec<f64>,
    /// Empty where all are zero.
    pub(super) offsets: Vec<f64>,
    /// Entries that stand in for a column's: one for each row, or for each that the table stores.
    /// Empty while there are none.
    copies: Vec<Option<Box<[f64]>>>,
}

impl View {
    /// Of a dense or sparse table with no offsets.
    pub fn new(mut table: Matrix, will_be_centred: bool) -> Self {
        let (width, mut offsets) = (table.columns(), Vec::new());
        if will_be_centred && table.is_dense() {
            offsets = (0..width).map(|j| -move_near_zero(table.stored_mut(j))).collect();
        }
        Self { table: Arc::new(table), scales: vec![1.0; width], offsets, copies: Vec::new() }
    }

    #[inline(always)]
    pub(super) fn column(&self, j: usize) -> Column<'_> {
        let column = self.table.plain_column(j);
        match (self.copies.get(j), column) {
            (Some(Some(values)), Column::Sparse { rows, .. }) if values.len() == rows.len() => {
                Column::Sparse { rows, values }
            }
            (Some(Some(values)), _) => Column::Dense(values),
            _ => column,
        }
    }

    pub(super) fn has_copies(&self) -> bool {
        !self.copies.is_empty()
    }

    /// The stored entries of a column, which is copied for that.
    pub(super) fn stored_mut(&mut self, j: usize) -> &mut [f64] {
        self.copies.resize(self.scales.len(), None);
        self.copies[j].get_or_insert_with(|| self.table.plain_column(j).values().into())
    }

    /// Gives a column a copy with an entry for each row, on which `standardize` loses no digits.
    pub fn fill_in(&mut self, j: usize) {
        let mut values = vec![0.0; self.table.rows()];
        self.column(j).for_each(|row, value| values[row] = value);
        self.copies.resize(self.scales.len(), None);
        self.copies[j] = Some(values.into());
    }

    /// Takes `mean` off a column that has not been scaled yet, and then multiplies it by `factor`.
    pub fn standardize(&mut self, j: usize, mean: f64, factor: f64) {
        self.offsets.resize(self.scales.len(), 0.0);
        let shift = std::mem::take(&mut self.offsets[j]) + mean;
        match self.copies.get_mut(j) {
            Some(Some(values)) if values.len() == self.table.rows() => {
                values.iter_mut().for_each(|value| *value = (*value - shift) * factor);
            }
            _ => (self.scales[j], self.offsets[j]) = (factor, shift * factor),
        }
    }
}

/// An offset far above a column's spread would cancel its digits in every product. So unless zero
/// lies between the quartiles of a sample, this takes the sample's median off, and returns it.
fn move_near_zero(column: &mut [f64]) -> f64 {
    const SAMPLE: usize = 40;
    let spaced = column.iter().step_by(column.len().div_ceil(SAMPLE));
    let mut sample = Vec::from_iter(spaced.copied().filter(|value| !value.is_nan()));
    let count = |test: fn(&&f64) -> bool| sample.iter().filter(test).count();
    if 4 * count(|&&value| value > 0.0).max(count(|&&value| value < 0.0)) <= 3 * sample.len() {
        return 0.0;
    }
    sample.sort_by(f64::total_cmp);
    let median = sample[sample.len() / 2];
    column.iter_mut().for_each(|value| *value -= median);
    median
}
