//! The entries of L·Rᵀ at the places of a pattern.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use super::Pattern;
use crate::linalg::Factors;

/// So many dot products are taken side by side, so that no sum waits for its last term.
const ABREAST: usize = 4;

/// Those in some rows.
pub(super) struct Products<'a> {
    pub pattern: &'a Pattern,
    pub factors: &'a Factors,
    pub rows: Range<usize>,
    pub image: &'a mut [f64],
}

impl WithSimd for Products<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { pattern, factors, rows, mut image } = self;
        let (left, right) = (S::as_simd_f64s(factors.left()).0, S::as_simd_f64s(factors.right()).0);
        let width = right.len() / factors.shape.columns;
        for row in rows {
            let (own, columns, slots);
            (own, columns) =
                (&left[row * width..][..width], &pattern.columns[pattern.entries(row)]);
            (slots, image) = image.split_at_mut(columns.len());
            let (slots, columns) = (slots.as_chunks_mut::<ABREAST>(), columns.as_chunks());
            for (slots, &columns) in slots.0.iter_mut().zip(columns.0) {
                *slots = dots(simd, own, right, columns);
            }
            for (slot, &column) in slots.1.iter_mut().zip(columns.1) {
                [*slot] = dots(simd, own, right, [column]);
            }
        }
    }
}

/// Of a row with these rows of `right`.
#[inline(always)]
fn dots<S: Simd, const N: usize>(
    simd: S,
    own: &[S::f64s],
    right: &[S::f64s],
    rows: [u32; N],
) -> [f64; N] {
    let (mut others, mut sums, mut totals) = ([own; N], [simd.splat_f64s(0.0); N], [0.0; N]);
    for k in 0..N {
        others[k] = &right[rows[k] as usize * own.len()..][..own.len()];
    }
    for at in 0..own.len() {
        for k in 0..N {
            sums[k] = simd.mul_add_e_f64s(own[at], others[k][at], sums[k]);
        }
    }
    for k in 0..N {
        totals[k] = simd.reduce_sum_f64s(sums[k]);
    }
    totals
}
