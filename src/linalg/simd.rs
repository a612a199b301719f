//! The kernels that are written in vector instructions. `kernels` says what each computes, and
//! chooses the instruction set.

use pulp::{Simd, WithSimd};

use super::Real;
use super::kernels::add_four_inline;

pub struct Dot<'a, T>(pub &'a [T], pub &'a [T]);

impl<T: Real> WithSimd for Dot<'_, T> {
    type Output = T;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> T {
        let ((a, a_tail), (b, b_tail)) = (T::vectors::<S>(self.0), T::vectors::<S>(self.1));
        let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
        let mut sums = [T::splat(simd, T::default()); 4];
        for (a, b) in a_blocks.iter().zip(b_blocks) {
            for k in 0..4 {
                sums[k] = T::add_product(simd, sums[k], a[k], b[k]);
            }
        }
        let mut rest = T::product(simd, T::padded(simd, a_tail), T::padded(simd, b_tail));
        for (&a, &b) in a_rest.iter().zip(b_rest) {
            rest = T::add_product(simd, rest, a, b);
        }
        let blocks = T::sum(simd, T::sum(simd, sums[0], sums[1]), T::sum(simd, sums[2], sums[3]));
        T::total(simd, T::sum(simd, blocks, rest))
    }
}

pub struct AddWithDots<'a>(pub &'a mut [f64], pub f64, pub [&'a [f64]; 2]);

impl WithSimd for AddWithDots<'_> {
    type Output = [f64; 2];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> [f64; 2] {
        let Self(target, scale, [source, other]) = self;
        let (target, source, other) =
            (S::as_mut_simd_f64s(target), S::as_simd_f64s(source), S::as_simd_f64s(other));
        let (scales, mut sums) = (simd.splat_f64s(scale), [simd.splat_f64s(0.0); 2]);
        for ((target, &source), &other) in target.0.iter_mut().zip(source.0).zip(other.0) {
            *target = simd.mul_add_e_f64s(scales, source, *target);
            sums[0] = simd.add_f64s(sums[0], simd.mul_f64s(*target, other));
            sums[1] = simd.add_f64s(sums[1], simd.mul_f64s(*target, *target));
        }
        let mut dots = [simd.reduce_sum_f64s(sums[0]), simd.reduce_sum_f64s(sums[1])];
        for ((target, source), other) in target.1.iter_mut().zip(source.1).zip(other.1) {
            *target += scale * source;
            dots = [dots[0] + *target * other, dots[1] + *target * *target];
        }
        dots
    }
}

pub struct AddThenDot<'a, T>(pub &'a mut [T], pub T, pub Option<&'a [T]>, pub [&'a [T]; 2]);

impl<T: Real> WithSimd for AddThenDot<'_, T> {
    type Output = T;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> T {
        let Self(target, scale, weights, [source, other]) = self;
        let (blocks, scales) =
            (T::vectors_mut::<S>(target).0.as_chunks_mut::<2>().0, T::splat(simd, scale));
        let (count, mut sums) = (blocks.len(), [T::splat(simd, T::default()); 2]);
        let [sources, others, factors] = [source, other, weights.unwrap_or(source)]
            .map(|it| &T::vectors::<S>(it).0.as_chunks::<2>().0[..count]);
        for (i, block) in blocks.iter_mut().enumerate() {
            for k in 0..2 {
                let factor = if weights.is_some() {
                    T::product(simd, scales, factors[i][k])
                } else {
                    scales
                };
                block[k] = T::add_product(simd, block[k], factor, sources[i][k]);
                sums[k] = T::add_product(simd, sums[k], block[k], others[i][k]);
            }
        }
        let mut dot = T::total(simd, T::sum(simd, sums[0], sums[1]));
        for i in size_of_val(blocks) / size_of::<T>()..target.len() {
            target[i] += scale * weights.map_or(T::of(1.0), |weights| weights[i]) * source[i];
            dot += target[i] * other[i];
        }
        dot
    }
}

pub struct DotFour<'a, const N: usize>(pub [&'a [f64]; 4], pub [&'a [f64]; N]);

impl<const N: usize> WithSimd for DotFour<'_, N> {
    type Output = [[f64; 4]; N];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> [[f64; 4]; N] {
        let first = S::as_simd_f64s(self.1[0]).0;
        let (mut columns, mut vectors) = ([first; 4], [first; N]);
        let mut sums = [[simd.splat_f64s(0.0); 4]; N];
        for n in 0..N {
            let (vector, tail) = S::as_simd_f64s(self.1[n]);
            let tail = simd.partial_load_f64s(tail);
            vectors[n] = &vector[..first.len()];
            for k in 0..4 {
                let (column, column_tail) = S::as_simd_f64s(self.0[k]);
                columns[k] = &column[..first.len()];
                sums[n][k] = simd.mul_f64s(simd.partial_load_f64s(column_tail), tail);
            }
        }
        for i in 0..first.len() {
            for (sums, vector) in sums.iter_mut().zip(vectors) {
                for k in 0..4 {
                    sums[k] = simd.mul_add_e_f64s(columns[k][i], vector[i], sums[k]);
                }
            }
        }
        let mut dots = [[0.0; 4]; N];
        for n in 0..N {
            for k in 0..4 {
                dots[n][k] = simd.reduce_sum_f64s(sums[n][k]);
            }
        }
        dots
    }
}

pub struct AddFour<'a, const N: usize>(
    pub [&'a mut [f64]; N],
    pub [[f64; 4]; N],
    pub [&'a [f64]; 4],
);

impl<const N: usize> WithSimd for AddFour<'_, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(mut targets, scales, sources) = self;
        let count = sources[0].len() / S::F64_LANES;
        let blocks = sources.map(|source| &S::as_simd_f64s(source).0[..count]);
        let mut sums = targets.each_mut().map(|target| &mut S::as_mut_simd_f64s(target).0[..count]);
        for i in 0..count {
            let entries = [blocks[0][i], blocks[1][i], blocks[2][i], blocks[3][i]];
            for (sums, scales) in sums.iter_mut().zip(scales) {
                let mut sum = sums[i];
                for k in 0..4 {
                    sum = simd.mul_add_e_f64s(simd.splat_f64s(scales[k]), entries[k], sum);
                }
                sums[i] = sum;
            }
        }
        let done = count * S::F64_LANES;
        for (target, scales) in targets.into_iter().zip(scales) {
            add_four_inline(&mut target[done..], scales, sources.map(|source| &source[done..]));
        }
    }
}
