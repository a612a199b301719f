//! The Huber loss of a pair of factors and its gradient, in one pass and in single precision.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use super::Pattern;
use super::huber::{GROUP, Huber};
use crate::linalg::rows::on_rows_of;

/// Entries are taken in runs, so that the long chains of their dot products overlap.
const RUN: usize = 32;

/// Σ huber(scale · (L·Rᵀ)_ij − target_scale · target) over a pattern.
#[derive(Clone, Copy)]
pub struct Fit<'a> {
    pub pattern: &'a Pattern,
    pub targets: &'a [f64],
    pub target_scale: f64,
    /// The greatest size of a slope.
    pub cap: f32,
    /// Of a row of the factors: one of `Fit::WIDTHS`.
    pub width: usize,
}

impl Fit<'_> {
    /// The ranks that have a kernel.
    pub const WIDTHS: [usize; 8] = [16, 24, 32, 40, 48, 64, 96, 128];

    /// `factors` has the rows of L and then those of R. Writes those of G·R and Gᵀ·L for the
    /// slopes G, and returns the loss and the product of G with the fitted entries.
    pub fn evaluate(&self, factors: &[f32], scale: f32, out: &mut [f32]) -> [f64; 2] {
        let split = (self.pattern.starts.len() - 1) * self.width;
        let ((left, right), (out_left, out_right)) =
            (factors.split_at(split), out.split_at_mut(split));
        let sums =
            self.pattern.scatter((out_left, self.width), out_right, |rows, out_left, out_right| {
                let pass = Pass { fit: *self, rows, left, right, scale, out_left, out_right };
                match self.width {
                    16 => on_rows_of::<f32, 16, _>(OfWidth::<16>(pass)),
                    24 => on_rows_of::<f32, 24, _>(OfWidth::<24>(pass)),
                    32 => on_rows_of::<f32, 32, _>(OfWidth::<32>(pass)),
                    40 => on_rows_of::<f32, 40, _>(OfWidth::<40>(pass)),
                    48 => on_rows_of::<f32, 48, _>(OfWidth::<48>(pass)),
                    64 => on_rows_of::<f32, 64, _>(OfWidth::<64>(pass)),
                    96 => on_rows_of::<f32, 96, _>(OfWidth::<96>(pass)),
                    128 => on_rows_of::<f32, 128, _>(OfWidth::<128>(pass)),
                    width => unreachable!("no kernel for rank {width}"),
                }
            });
        [0, 1].map(|which| sums.iter().map(|sums| sums[which]).sum())
    }
}

struct Pass<'a> {
    fit: Fit<'a>,
    rows: Range<usize>,
    left: &'a [f32],
    right: &'a [f32],
    scale: f32,
    out_left: &'a mut [f32],
    out_right: &'a mut [f32],
}

struct OfWidth<'a, const N: usize>(Pass<'a>);

impl<const N: usize> WithSimd for OfWidth<'_, N> {
    type Output = [f64; 2];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> [f64; 2] {
        self.0.run::<S, N>(simd)
    }
}

impl Pass<'_> {
    /// With the rank a constant, a row and its gradient stay in registers.
    #[inline(always)]
    fn run<S: Simd, const N: usize>(self, simd: S) -> [f64; 2] {
        let (Fit { pattern, targets, target_scale, cap, .. }, scale) = (self.fit, self.scale);
        let (right, sums) = (self.right.as_chunks::<N>().0, self.out_right.as_chunks_mut::<N>().0);
        let (width, zero) = (N / S::F32_LANES, simd.splat_f32s(0.0));
        let (mut huber, mut slopes) =
            (Huber::new(scale, target_scale, cap), [[0.0; GROUP]; RUN / GROUP]);
        let (all_columns, sums) = (&pattern.columns[..], &mut sums[..right.len()]);
        for (row, out) in self.rows.zip(self.out_left.as_chunks_mut::<N>().0) {
            let own: [f32; N] = self.left.as_chunks().0[row];
            let (own, entries) = (S::as_simd_f32s(&own).0, pattern.entries(row));
            let (mut total, mut start) = ([zero; N], entries.start);
            while start < entries.end {
                let end = entries.end.min(start + RUN);
                for (first, slopes) in (start..end).step_by(GROUP).zip(&mut slopes) {
                    // A last group reads on into the next row, whose entries count for nothing.
                    let spare;
                    let (columns, targets) = match (
                        all_columns[first..].first_chunk(),
                        targets[first..].first_chunk(),
                    ) {
                        (Some(columns), Some(targets)) => (columns, targets),
                        _ => {
                            spare = padded(&all_columns[first..], &targets[first..]);
                            (&spare.0, &spare.1)
                        }
                    };
                    let mut products = [zero; GROUP];
                    for (sum, &column) in products.iter_mut().zip(columns) {
                        let other = S::as_simd_f32s(&right[column as usize]).0;
                        *sum = simd.mul_f32s(own[0], other[0]);
                        for k in 1..width {
                            *sum = simd.mul_add_e_f32s(own[k], other[k], *sum);
                        }
                    }
                    *slopes = huber.slopes(simd, products, targets, end - first);
                }
                for (&slope, &column) in slopes.as_flattened().iter().zip(&all_columns[start..end])
                {
                    let (slope, other) =
                        (simd.splat_f32s(slope), S::as_simd_f32s(&right[column as usize]).0);
                    let sums = S::as_mut_simd_f32s(&mut sums[column as usize]).0;
                    for k in 0..width {
                        total[k] = simd.mul_add_e_f32s(slope, other[k], total[k]);
                        sums[k] = simd.mul_add_e_f32s(slope, own[k], sums[k]);
                    }
                }
                start = end;
            }
            S::as_mut_simd_f32s(out).0.copy_from_slice(&total[..width]);
        }
        huber.totals()
    }
}

#[cold]
fn padded(columns: &[u32], targets: &[f64]) -> ([u32; GROUP], [f64; GROUP]) {
    let mut group = ([0; GROUP], [0.0; GROUP]);
    group.0[..columns.len()].copy_from_slice(columns);
    group.1[..targets.len()].copy_from_slice(targets);
    group
}
