//! The slope and the curvature along each column of some factors, in one pass that only reads.

use std::ops::Range;

use super::Pattern;
use crate::linalg::factors::LINE;
use crate::linalg::{Factors, Weights, kernels, parallel};

impl Pattern {
    /// As `Measurements::along_columns`.
    pub(super) fn sums_along_columns(
        &self,
        slopes: &[f64],
        weights: Weights<'_>,
        factors: &Factors,
    ) -> [Vec<f64>; 2] {
        let (width, left, right) = (factors.width(), factors.left(), factors.right());
        let of_piece = |rows: &Range<usize>| {
            let mut totals = vec![[[0.0; LINE]; 2]; width / LINE];
            kernels::vectorised(
                #[inline(always)]
                || {
                    for row in rows.clone() {
                        let own = left[row * width..][..width].as_chunks::<LINE>().0;
                        for (first, (own, [slope, curvature])) in
                            (0..).step_by(LINE).zip(own.iter().zip(&mut totals))
                        {
                            let (mut sum, mut square) = ([0.0; LINE], [0.0; LINE]);
                            for at in self.entries(row) {
                                let other =
                                    &right[self.columns[at] as usize * width + first..][..LINE];
                                let (value, weight) = (slopes[at], weights.at(at));
                                for k in 0..LINE {
                                    sum[k] += value * other[k];
                                    square[k] += weight * (other[k] * other[k]);
                                }
                            }
                            for k in 0..LINE {
                                slope[k] += own[k] * sum[k];
                                curvature[k] += own[k] * own[k] * square[k];
                            }
                        }
                    }
                },
            );
            totals
        };
        let pieces = parallel::map(&self.pieces, of_piece);
        let total =
            |which: usize, k: usize| pieces.iter().map(|it| it[k / LINE][which][k % LINE]).sum();
        [0, 1].map(|which| (0..factors.rank).map(|k| total(which, k)).collect())
    }
}
