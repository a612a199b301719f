//! Arithmetic on short rows of a constant length, which stay in vector registers.
//!
//! Left to itself, the compiler splits such rows at odd places and passes them through memory.

use pulp::{Arch, Simd, WithSimd};

use super::Real;

/// Most graphs have rows shorter than this, for which the plain loop is the fastest.
const LONG_SUM: usize = 12;

/// Runs `work` with the widest vectors into which a row of `N` numbers can be cut.
#[inline(always)]
pub fn on_rows_of<T, const N: usize, W: WithSimd>(work: W) -> W::Output {
    #[cfg(target_arch = "x86_64")]
    if !size_of::<[T; N]>().is_multiple_of(64) {
        return match pulp::x86::V3::try_new() {
            Some(simd) => Simd::vectorize(simd, work),
            None => Arch::Scalar.dispatch(work),
        };
    }
    Arch::new().dispatch(work)
}

/// `sum += scale · row`
#[inline(always)]
pub fn add_row<S: Simd, T: Real, const N: usize>(
    simd: S,
    sum: &mut [T; N],
    scale: T,
    row: &[T; N],
) {
    let ((sums, sum_rest), (row, rest)) = (T::vectors_mut::<S>(sum), T::vectors::<S>(row));
    let scales = T::splat(simd, scale);
    for k in 0..sums.len() {
        sums[k] = T::add_product(simd, sums[k], scales, row[k]);
    }
    sum_rest.iter_mut().zip(rest).for_each(|(sum, &entry)| *sum += scale * entry);
}

/// The lanes of this add up to the dot product, for rows of whole vectors.
#[inline(always)]
pub fn dot_rows<S: Simd, T: Real, const N: usize>(simd: S, a: &[T; N], b: &[T; N]) -> T::Vector<S> {
    let mut sum = T::splat(simd, T::default());
    for (&a, &b) in T::vectors::<S>(a).0.iter().zip(T::vectors::<S>(b).0) {
        sum = T::add_product(simd, sum, a, b);
    }
    sum
}

/// `Σ values[k] · rows[columns[k]]`
#[inline(always)]
pub fn combine_rows<S: Simd, T: Real, const N: usize>(
    simd: S,
    mut columns: &[u32],
    mut values: &[T],
    rows: &[[T; N]],
) -> [T; N] {
    let mut sum = [T::default(); N];
    // A second sum keeps an addition from waiting for the one before.
    if columns.len() >= LONG_SUM && size_of::<[T; N]>() <= 128 {
        let (mut second, fours, value_fours) =
            (sum, columns.as_chunks::<4>(), values.as_chunks::<4>());
        for (four, values) in fours.0.iter().zip(value_fours.0) {
            add_row(simd, &mut sum, values[0], &rows[four[0] as usize]);
            add_row(simd, &mut second, values[1], &rows[four[1] as usize]);
            add_row(simd, &mut sum, values[2], &rows[four[2] as usize]);
            add_row(simd, &mut second, values[3], &rows[four[3] as usize]);
        }
        add_row(simd, &mut sum, T::of(1.0), &second);
        (columns, values) = (fours.1, value_fours.1);
    }
    for (&j, &value) in columns.iter().zip(values) {
        add_row(simd, &mut sum, value, &rows[j as usize]);
    }
    sum
}
