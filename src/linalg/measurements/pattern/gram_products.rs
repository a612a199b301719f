//! GᵀG times several vectors, in one pass over the rows of a sparse G.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use super::Filled;
use crate::linalg::Factors;
use crate::linalg::factors::LINE;
use crate::linalg::rows::add_row;

/// Adds the part of these rows to `sums`.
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
        for (&column, &value) in terms.clone() {
            let right = rights[column as usize * width + first..].first_chunk();
            add_row(simd, &mut products, value, right.expect("it is within the width"));
        }
        for (&column, &value) in terms {
            let sums = self.sums[column as usize * width + first..].first_chunk_mut();
            add_row(simd, sums.expect("it is within the width"), value, &products);
        }
        N
    }
}
