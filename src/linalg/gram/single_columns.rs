//! A copy of a Gram matrix's columns in single precision.
//!
//! Sweeps over it read half the bytes. Well-filled sparse columns are stored in full, as vector
//! instructions then take them several times faster than entry by entry.

use std::ops::Range;

use super::Gram;
use crate::linalg::column::{sparse_add, sparse_sum};
use crate::linalg::parallel::fill_in_pieces;
use crate::linalg::{Aligned, Column, Weights, kernels};

/// Full columns are padded to a multiple of this, which is two of the widest vectors.
const RUN: usize = 32;
/// A sparse column is stored in full if it has an entry in one row of so many. The second is for
/// more rows than the first cache holds.
const ROWS_AN_ENTRY: [usize; 2] = [12, 4];
const CACHED_ROWS: usize = 4096;
/// The others are padded to a multiple of this, which spares their loops a remainder.
const SPARSE_RUN: usize = 4;
/// The copy pays where the full columns hold this share of the entries.
const LEAST_FULL_SHARE: f64 = 0.4;
/// With fewer rows, the work on a coordinate outweighs that on its column.
const FEWEST_ROWS: usize = 256;
/// The copy may take so many bytes, or a quarter of the matrix's if that is more.
const MOST_BYTES: usize = 64 << 20;

pub struct SingleColumns {
    /// Of the columns that are not stored in full.
    rows: Vec<u32>,
    values: Aligned<f32>,
    pub(super) columns: Vec<SingleColumn>,
    /// The rows, with the padding.
    pub(super) height: usize,
}

/// The matrix's column, before its offset, is `unit` times the values plus `shift`.
pub(super) struct SingleColumn {
    /// `None` for a full column.
    rows: Option<Range<usize>>,
    values: Range<usize>,
    pub unit: f64,
    /// A mean that stayed in the values would cost them their digits.
    pub shift: f64,
}

impl SingleColumns {
    /// `None` where it would not pay. It serves any weights on the same columns.
    pub fn of(gram: &Gram<'_>) -> Option<Self> {
        let matrix = gram.matrix;
        let is_plain = !matches!(gram.weights, Weights::Coupled { .. }) && matrix.classes() == 1;
        (is_plain && matrix.rows() >= FEWEST_ROWS).then_some(())?;
        let (height, mut end, mut in_full) = (matrix.rows().next_multiple_of(RUN), 0usize, 0);
        let ratio = ROWS_AN_ENTRY[usize::from(height > CACHED_ROWS)];
        let mut all_rows = Vec::new();
        let lay_out = |(k, &j): (usize, &usize)| {
            let (column, start) = (matrix.column(j), end.next_multiple_of(RUN / 2));
            let rows = column.layout().1.filter(|rows| ratio * rows.len() < height);
            end = start + rows.map_or(height, |rows| rows.len().next_multiple_of(SPARSE_RUN));
            in_full += if rows.is_none() { column.values().len() } else { 0 };
            let shift = gram.centring.get(k).filter(|_| rows.is_none()).map_or(0.0, |it| it.0);
            let rows = rows.map(|rows| {
                let first = all_rows.len();
                all_rows.extend_from_slice(rows);
                all_rows.resize(first + end - start, 0);
                first..all_rows.len()
            });
            SingleColumn { rows, values: start..end, unit: 0.0, shift }
        };
        let mut columns = Vec::from_iter(gram.columns.iter().enumerate().map(lay_out));
        let room = MOST_BYTES.max(matrix.stored() * size_of::<f64>() / 4);
        (in_full as f64 > LEAST_FULL_SHARE * gram.stored as f64 && end * size_of::<f32>() <= room)
            .then_some(())?;

        let mut values = Aligned::zeros(end.next_multiple_of(RUN / 2));
        let mut rest = &mut values[..];
        let mut parts = Vec::from_iter(columns.iter_mut().map(|column| {
            let len = column.values.len();
            let own = rest.split_off_mut(..len.next_multiple_of(RUN / 2)).expect("it is laid out");
            (column, &mut own[..len])
        }));
        fill_in_pieces(&mut parts, gram.stored, 1, |start, piece| {
            for ((copy, values), &j) in piece.iter_mut().zip(&gram.columns[start..]) {
                let column = matrix.column(j);
                let len = if copy.rows.is_some() { column.values().len() } else { matrix.rows() };
                copy.fill(column, matrix.scale(j), &mut values[..len]);
            }
        });
        Some(Self { rows: all_rows, values, columns, height })
    }

    /// About the time of a pass, in entries of the matrix itself.
    pub(super) fn work(&self) -> usize {
        self.values.len() / 4
    }

    /// The values of a column that is stored in full.
    #[inline]
    pub(super) fn full(&self, k: usize) -> Option<&[f32]> {
        self.columns[k].rows.is_none().then(|| self.values_of(k))
    }

    #[inline]
    fn rows_of(&self, k: usize) -> Option<&[u32]> {
        self.columns[k].rows.clone().map(|rows| &self.rows[rows])
    }

    #[inline]
    fn values_of(&self, k: usize) -> &[f32] {
        &self.values[self.columns[k].values.clone()]
    }

    /// Of the values of column `k`.
    #[inline]
    pub(super) fn dot(&self, k: usize, vector: &[f32]) -> f32 {
        let values = self.values_of(k);
        match self.rows_of(k) {
            None => kernels::dot(values, vector),
            Some(rows) => sparse_sum(rows, values, |row, value| value * vector[row]),
        }
    }

    /// `target += scale * weights * values` for column `k`.
    #[inline]
    pub(super) fn add_to(&self, k: usize, target: &mut [f32], scale: f32, weights: Option<&[f32]>) {
        let values = self.values_of(k);
        match (self.rows_of(k), weights.map(|weights| &weights[..target.len()])) {
            (None, None) => kernels::add_scaled(target, scale, values),
            (None, Some(weights)) => kernels::add_weighted(target, scale, weights, values),
            (Some(rows), None) => sparse_add(target, rows, values, |_| scale),
            (Some(rows), Some(weights)) => {
                sparse_add(target, rows, values, |row| scale * weights[row]);
            }
        }
    }
}

impl SingleColumn {
    /// No value exceeds 1 in size, so data in any units stays within the range of single precision.
    fn fill(&mut self, column: Column<'_>, scale: f64, zeros: &mut [f32]) {
        let (shift, stored) = (self.shift, column.values());
        let greatest = kernels::max_of(stored, move |value| (scale * value - shift).abs());
        self.unit = greatest.max(if stored.len() < zeros.len() { shift.abs() } else { 0.0 });
        let factor = if self.unit.is_normal() { self.unit.recip() } else { 0.0 };
        let single = move |value: f64| ((scale * value - shift) * factor) as f32;
        if stored.len() == zeros.len() {
            return kernels::update(zeros, stored, move |_, value| single(value));
        }
        if shift != 0.0 {
            zeros.fill(single(0.0));
        }
        column.for_each(|row, value| zeros[row] = single(value));
    }
}
