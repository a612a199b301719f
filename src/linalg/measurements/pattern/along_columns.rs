//! The slope and the curvature along each column of some factors, in one pass that only reads.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use super::Pattern;
use crate::linalg::factors::LINE;
use crate::linalg::rows::{add_row, on_rows_of};
use crate::linalg::{Factors, Weights, parallel};

impl Pattern {
    /// As `Measurements::along_columns`.
    pub(super) fn sums_along_columns(
        &self,
        slopes: &[f64],
        weights: Weights<'_>,
        factors: &Factors,
    ) -> [Vec<f64>; 2] {
        let pieces = parallel::map(self.pieces.iter().cloned(), |rows| {
            let totals = [(); 2].map(|()| vec![0.0; factors.width()]);
            on_rows_of::<f64, LINE, _>(Sums {
                pattern: self,
                slopes,
                weights,
                factors,
                rows,
                totals,
            })
        });
        let total = |which: usize, k: usize| pieces.iter().map(|it| it[which][k]).sum();
        [0, 1].map(|which| (0..factors.rank).map(|k| total(which, k)).collect())
    }
}

/// Those of some rows.
struct Sums<'a> {
    pattern: &'a Pattern,
    slopes: &'a [f64],
    weights: Weights<'a>,
    factors: &'a Factors,
    rows: Range<usize>,
    totals: [Vec<f64>; 2],
}

impl WithSimd for Sums<'_> {
    type Output = [Vec<f64>; 2];

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) -> Self::Output {
        for row in self.rows.clone() {
            let mut first = 0;
            while first < self.factors.width() {
                first += match (self.factors.width() - first) / LINE {
                    1 => self.panel::<S, LINE>(simd, row, first),
                    2 | 4 => self.panel::<S, { 2 * LINE }>(simd, row, first),
                    _ => self.panel::<S, { 3 * LINE }>(simd, row, first),
                };
            }
        }
        self.totals
    }
}

impl Sums<'_> {
    /// For one row and the N columns from `first` on, whose sums stay in registers.
    #[inline(always)]
    fn panel<S: Simd, const N: usize>(&mut self, simd: S, row: usize, first: usize) -> usize {
        let (width, right, entries) =
            (self.factors.width(), self.factors.right(), self.pattern.entries(row));
        let (mut sum, mut square) = ([0.0; N], [0.0; N]);
        let terms = self.pattern.columns[entries.clone()].iter().zip(&self.slopes[entries.clone()]);
        for (at, (&column, &slope)) in entries.zip(terms) {
            let other = right[column as usize * width + first..]
                .first_chunk()
                .expect("it is within the width");
            add_row(simd, &mut sum, slope, other);
            let weight = simd.splat_f64s(self.weights.at(at));
            for (square, &entry) in
                S::as_mut_simd_f64s(&mut square).0.iter_mut().zip(S::as_simd_f64s(other).0)
            {
                *square = simd.mul_add_e_f64s(simd.mul_f64s(weight, entry), entry, *square);
            }
        }
        let own = &self.factors.left()[row * width + first..][..N];
        let [slopes, curvatures] = self.totals.each_mut().map(|it| &mut it[first..][..N]);
        for k in 0..N {
            slopes[k] += own[k] * sum[k];
            curvatures[k] += own[k] * own[k] * square[k];
        }
        N
    }
}
