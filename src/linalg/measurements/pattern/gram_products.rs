//! GᵀG times one vector or several, in one pass over the rows of a sparse G. Each row is used a second
//! time while it is still in the cache.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use super::Filled;
use crate::linalg::factors::LINE;
use crate::linalg::rows::add_row;
use crate::linalg::{Factors, kernels};

/// Up to so many entries stay in the last cache, where prefetching costs more than it saves.
const CACHED_ENTRIES: usize = 1_500_000;
/// The entries by which prefetching leads, beyond the length of a row.
const AHEAD: usize = 32;

impl Filled<'_> {
    /// Adds the part of these rows to `sums`, for one vector.
    pub(super) fn add_gram_product(&self, rows: Range<usize>, right: &[f64], sums: &mut [f64]) {
        if self.values.len() <= CACHED_ENTRIES {
            return rows.map(|row| self.row(row)).for_each(|row| row.add_to(sums, row.dot(right)));
        }
        for row in rows {
            let product = self.row(row).dot(right);
            self.revisit(row, |column, value| sums[column] += product * value);
        }
    }

    /// Goes over a row that was just read. Memory would be idle meanwhile, so it is asked for what follows.
    #[inline(always)]
    fn revisit(&self, row: usize, mut visit: impl FnMut(usize, f64)) {
        let entries = self.pattern.entries(row);
        let (lead, columns) = (entries.len() + AHEAD, &self.pattern.columns[entries.clone()]);
        let (columns, values) =
            (columns.as_chunks::<LINE>(), self.values[entries].as_chunks::<LINE>());
        for (columns, values) in columns.0.iter().zip(values.0) {
            kernels::prefetch::<1, _>(columns.as_ptr().wrapping_add(lead));
            kernels::prefetch::<1, _>(values.as_ptr().wrapping_add(lead));
            for k in 0..LINE {
                visit(columns[k] as usize, values[k]);
            }
        }
        for (&column, &value) in columns.1.iter().zip(values.1) {
            visit(column as usize, value);
        }
    }
}

/// Adds the part of these rows to `sums`, for several vectors.
pub(super) struct GramProducts<'a> {
    pub matrix: &'a Filled<'a>,
    pub rights: &'a Factors,
    pub rows: Range<usize>,
    pub sums: &'a mut [f64],
}

impl WithSimd for GramProducts<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        for row in self.rows.clone() {
            let mut first = 0;
            while first < self.rights.width() {
                first += match (self.rights.width() - first) / LINE {
                    1 => self.panel::<S, LINE>(simd, row, first),
                    2 => self.panel::<S, { 2 * LINE }>(simd, row, first),
                    4 => self.panel::<S, { 4 * LINE }>(simd, row, first),
                    5 => self.panel::<S, { 5 * LINE }>(simd, row, first),
                    _ => self.panel::<S, { 3 * LINE }>(simd, row, first),
                };
            }
        }
    }
}

impl GramProducts<'_> {
    /// For one row and the N vectors from `first` on, whose products with it stay in registers.
    #[inline(always)]
    fn panel<S: Simd, const N: usize>(&mut self, simd: S, row: usize, first: usize) -> usize {
        let (entries, width) = (self.matrix.pattern.entries(row), self.rights.width());
        let terms =
            self.matrix.pattern.columns[entries.clone()].iter().zip(&self.matrix.values[entries]);
        let (rights, mut products) = (&self.rights.values[..], [0.0; N]);
        for (&column, &value) in terms {
            let right = rights[column as usize * width + first..].first_chunk();
            add_row(simd, &mut products, value, right.expect("it is within the width"));
        }
        let sums = &mut *self.sums;
        self.matrix.revisit(
            row,
            #[inline(always)]
            |column, value| {
                let sums = sums[column * width + first..].first_chunk_mut();
                add_row(simd, sums.expect("it is within the width"), value, &products);
            },
        );
        N
    }
}
