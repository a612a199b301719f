//! Dense vector kernels, compiled for several instruction sets and chosen at run time.

use std::ops::{Add, Mul, MulAssign};

use pulp::Arch;

use super::Real;
use super::parallel::fill_in_pieces;
use super::simd::{AddFour, AddThenDot, AddWithDots, Dot, DotFour};

/// Independent partial results in a reduction: enough to hide the latency of an addition.
const LANES: usize = 16;

/// Runs `work` with the widest vector instructions of this processor.
///
/// Only inlined code gets them, so mark the closure and what it calls `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    Arch::new().dispatch(work)
}

/// Starts to bring so many cache lines from memory. It is only a hint, so any address will do.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
pub fn prefetch<const LINES: usize, T>(first: *const T) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        for address in (0..LINES).map(|line| first.cast::<i8>().wrapping_add(64 * line)) {
            sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address);
        }
    }
}

pub fn dot<T: Real>(a: &[T], b: &[T]) -> T {
    assert_eq!(a.len(), b.len());
    Arch::new().dispatch(Dot(a, b))
}

pub fn norm(a: &[f64]) -> f64 {
    // Dividing by the largest entry keeps the squares from overflowing or vanishing.
    let largest = max_of(a, f64::abs);
    if !largest.is_normal() {
        return largest.max(0.0);
    }
    let scale = largest.recip();
    largest * sum_of(a, |value| (value * scale).powi(2)).sqrt()
}

/// A copy of the entries from `first` on, which the compiler can keep in vector registers.
#[inline(always)]
pub fn run<const N: usize>(values: &[f64], first: usize) -> [f64; N] {
    *values[first..].first_chunk().expect("there are so many")
}

/// `a − b`
pub fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// Scales a vector to length 1, unless it has none, and returns the length that it had.
pub fn normalise(vector: &mut [f64]) -> f64 {
    let length = norm(vector);
    if !length.is_normal() {
        return 0.0;
    }
    scale(vector, length.recip());
    length
}

/// Four dot products in one sweep, which reads `vector` once and keeps four streams in flight.
pub fn dot_four(columns: [&[f64]; 4], vector: &[f64]) -> [f64; 4] {
    dot_four_each(columns, [vector])[0]
}

/// The same for each of a few vectors.
#[inline]
pub fn dot_four_each<const N: usize>(columns: [&[f64]; 4], vectors: [&[f64]; N]) -> [[f64; 4]; N] {
    assert!(columns.iter().chain(&vectors).all(|it| it.len() == columns[0].len()));
    Arch::new().dispatch(DotFour(columns, vectors))
}

/// `target += scale * source`
pub fn add_scaled<T: Copy + Add<Output = T> + Mul<Output = T>>(
    target: &mut [T],
    scale: T,
    source: &[T],
) {
    update(target, source, move |t, s| t + scale * s);
}

/// `add_scaled`, and in the same sweep the new target's dot products with `other` and with itself.
pub fn add_scaled_with_dots(
    target: &mut [f64],
    scale: f64,
    source: &[f64],
    other: &[f64],
) -> [f64; 2] {
    assert!(target.len() == source.len() && other.len() == source.len());
    Arch::new().dispatch(AddWithDots(target, scale, [source, other]))
}

/// `target += scale * weights * source`, and in the same sweep the new target's dot product with `other`.
pub fn add_then_dot<T: Real>(
    target: &mut [T],
    scale: T,
    weights: Option<&[T]>,
    [source, other]: [&[T]; 2],
) -> T {
    assert!([source, other].into_iter().chain(weights).all(|it| it.len() == target.len()));
    Arch::new().dispatch(AddThenDot(target, scale, weights, [source, other]))
}

/// `target += Σ scales[k] * sources[k]`, in one sweep.
pub fn add_four(target: &mut [f64], scales: [f64; 4], sources: [&[f64]; 4]) {
    vectorised(
        #[inline(always)]
        move || add_four_inline(target, scales, sources),
    );
}

/// The same for a few targets, each with scales of its own.
pub fn add_four_to_each<const N: usize>(
    targets: [&mut [f64]; N],
    scales: [[f64; 4]; N],
    sources: [&[f64]; 4],
) {
    Arch::new().dispatch(AddFour(targets, scales, sources));
}

/// `add_four`, for a loop that is `vectorised` as a whole.
#[inline(always)]
pub fn add_four_inline(target: &mut [f64], [w, x, y, z]: [f64; 4], [a, b, c, d]: [&[f64]; 4]) {
    for (t, ((a, b), (c, d))) in target.iter_mut().zip(a.iter().zip(b).zip(c.iter().zip(d))) {
        *t += (w * a + x * b) + (y * c + z * d);
    }
}

/// `(a, b) = (cos * a + sin * b, cos * b − sin * a)`
pub fn rotate(a: &mut [f64], b: &mut [f64], cos: f64, sin: f64) {
    vectorised(
        #[inline(always)]
        move || {
            for (a, b) in a.iter_mut().zip(b) {
                (*a, *b) = (cos * *a + sin * *b, cos * *b - sin * *a);
            }
        },
    );
}

/// `target[i] = rule([sources[0][i], sources[1][i], …])`, on all threads where that pays.
#[inline]
pub fn combine<T: Copy + Send + Sync, const N: usize>(
    target: &mut [T],
    sources: [&[T]; N],
    rule: impl Fn([T; N]) -> T + Copy + Sync,
) {
    fill_in_pieces(target, N * target.len(), LANES, |start, piece| {
        vectorised(
            #[inline(always)]
            move || {
                let sources: [&[T]; N] =
                    std::array::from_fn(|k| &sources[k][start..][..piece.len()]);
                for (i, slot) in piece.iter_mut().enumerate() {
                    *slot = rule(std::array::from_fn(|k| sources[k][i]));
                }
            },
        );
    });
}

/// `target += scale * weights * source`, entry by entry.
pub fn add_weighted<T: Real>(target: &mut [T], scale: T, weights: &[T], source: &[T]) {
    assert!(target.len() == source.len() && weights.len() == source.len());
    vectorised(
        #[inline(always)]
        move || {
            for ((t, &w), &s) in target.iter_mut().zip(weights).zip(source) {
                *t += scale * w * s;
            }
        },
    );
}

pub fn scale<T: Copy + MulAssign>(target: &mut [T], factor: T) {
    vectorised(
        #[inline(always)]
        move || target.iter_mut().for_each(|value| *value *= factor),
    );
}

/// `target[i] = rule(target[i], source[i])`
#[inline]
pub fn update<T: Copy, U: Copy>(target: &mut [T], source: &[U], rule: impl Fn(T, U) -> T) {
    assert_eq!(target.len(), source.len());
    vectorised(
        #[inline(always)]
        move || {
            for (t, &s) in target.iter_mut().zip(source) {
                *t = rule(*t, s);
            }
        },
    );
}

/// The sum of `term(a[i])`.
#[inline]
pub fn sum_of(a: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    sum_of_pairs(a, a, move |value, _| term(value))
}

/// The sum of `term(a[i], b[i])`.
#[inline]
pub fn sum_of_pairs(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    reduce(a, b, 0.0, term, |sum, next| sum + next)
}

/// Several sums from one pass. `terms` makes one term for each from an entry of each source.
#[inline]
pub fn sums_of<const N: usize, const M: usize>(
    sources: [&[f64]; N],
    terms: impl Fn([f64; N]) -> [f64; M],
) -> [f64; M] {
    /// The terms of a run are written out first, as the compiler vectorises no loop with several sums.
    const RUN: usize = 4 * LANES;
    let len = sources[0].len();
    vectorised(
        #[inline(always)]
        move || {
            let (mut lanes, mut sums) = ([[0.0; RUN]; M], [0.0; M]);
            for first in (0..len).step_by(RUN) {
                let (count, mut runs) = (RUN.min(len - first), sources);
                for run in &mut runs {
                    *run = &run[first..][..count];
                }
                for i in 0..count {
                    let mut entries = [0.0; N];
                    for k in 0..N {
                        entries[k] = runs[k][i];
                    }
                    let terms = terms(entries);
                    for m in 0..M {
                        lanes[m][i] += terms[m];
                    }
                }
            }
            for m in 0..M {
                let mut four = [0.0; 4];
                for block in lanes[m].as_chunks::<4>().0 {
                    for k in 0..4 {
                        four[k] += block[k];
                    }
                }
                sums[m] = (four[0] + four[1]) + (four[2] + four[3]);
            }
            sums
        },
    )
}

/// The greatest `score(a[i])`, or minus infinity for no entries. NaN never wins.
#[inline]
pub fn max_of(a: &[f64], score: impl Fn(f64) -> f64) -> f64 {
    let greater = |best: f64, next: f64| if next > best { next } else { best };
    reduce(a, a, f64::NEG_INFINITY, move |v, _| score(v), greater)
}

/// The first position with the greatest `score(a[i])`.
#[inline]
pub fn argmax_of(a: &[f64], score: impl Fn(f64) -> f64 + Copy) -> usize {
    // Finding the best block first leaves only one block to search entry by entry.
    const BLOCK: usize = 512;
    let (mut best, mut start) = (f64::NEG_INFINITY, 0);
    for (number, block) in a.chunks(BLOCK).enumerate() {
        let greatest = max_of(block, score);
        if greatest > best {
            (best, start) = (greatest, number * BLOCK);
        }
    }
    let offset = a[start..].iter().position(|&value| score(value) == best);
    start + offset.unwrap_or(0)
}

/// Each entry that is not zero, with its position.
pub fn non_zeros(a: &[f64]) -> impl Iterator<Item = (usize, f64)> + Clone {
    a.iter().copied().enumerate().filter(|&(_, value)| value != 0.0)
}

/// The positions of the values that pass a test. Few should, as it gains by skipping the others.
pub fn positions(a: &[f64], test: impl Fn(f64) -> bool + Copy) -> Vec<usize> {
    let mut found = Vec::new();
    vectorised(
        #[inline(always)]
        || {
            for (start, block) in (0..).step_by(64).zip(a.chunks(64)) {
                let bit = |(k, &value): (usize, &f64)| u64::from(test(value)) << k;
                let mut bits = block.iter().enumerate().map(bit).fold(0, |all, bit| all | bit);
                while bits != 0 {
                    found.push(start + bits.trailing_zeros() as usize);
                    bits &= bits - 1;
                }
            }
        },
    );
    found
}

pub fn support(a: &[f64]) -> Vec<usize> {
    positions(a, |value| value != 0.0)
}

/// The positions of the `count` greatest scores, in no order. Of equals, the earlier wins.
pub fn greatest(scores: &[f64], count: usize) -> Vec<usize> {
    let mut order = Vec::from_iter(0..scores.len());
    if count < order.len() {
        order.select_nth_unstable_by(count, |&a, &b| {
            scores[b].total_cmp(&scores[a]).then(a.cmp(&b))
        });
        order.truncate(count);
    }
    order
}

pub fn count_nonzero(a: &[f64]) -> usize {
    vectorised(
        #[inline(always)]
        move || a.iter().filter(|&&value| value != 0.0).count(),
    )
}

#[inline(always)]
fn reduce(
    a: &[f64],
    b: &[f64],
    identity: f64,
    term: impl Fn(f64, f64) -> f64,
    join: impl Fn(f64, f64) -> f64,
) -> f64 {
    assert_eq!(a.len(), b.len());
    vectorised(
        #[inline(always)]
        move || {
            let ((a_blocks, a_rest), (b_blocks, b_rest)) =
                (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
            let mut lanes = [identity; LANES];
            for (a, b) in a_blocks.iter().zip(b_blocks) {
                for lane in 0..LANES {
                    lanes[lane] = join(lanes[lane], term(a[lane], b[lane]));
                }
            }
            let mut total = identity;
            for (&a, &b) in a_rest.iter().zip(b_rest) {
                total = join(total, term(a, b));
            }
            lanes.into_iter().fold(total, &join)
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Small whole numbers, so that every order of summation gives the same result.
    fn whole_numbers(len: usize, seed: usize) -> Vec<f64> {
        (0..len).map(|i| ((i * 7 + seed) % 23) as f64 - 11.0).collect()
    }

    #[test]
    fn products_match_the_plain_loop_at_every_length_and_on_the_fallback() {
        for len in 0..80 {
            let (a, b) = (whole_numbers(len, 1), whole_numbers(len, 5));
            let plain: f64 = a.iter().zip(&b).map(|(a, b)| a * b).sum();
            assert_eq!(dot(&a, &b), plain);
            assert_eq!(Arch::Scalar.dispatch(Dot(&a, &b)), plain);
            assert_eq!(sum_of_pairs(&a, &b, |a, b| a * b), plain);
            for weights in [None, Some(&a[..])] {
                let mut sum = a.clone();
                let term = |i: usize| a[i] + 2.0 * weights.map_or(1.0, |it| it[i]) * b[i];
                let dot = add_then_dot(&mut sum, 2.0, weights, [&b, &a]);
                assert!(sum.into_iter().eq((0..len).map(term)));
                assert_eq!(dot, (0..len).map(|i| term(i) * a[i]).sum::<f64>());
            }
            let four = [plain, dot(&b, &b), plain, plain];
            assert_eq!(dot_four([&a, &b, &a, &a], &b), four);
            assert_eq!(Arch::Scalar.dispatch(DotFour([&a, &b, &a, &a], [&b])), [four]);
        }
    }

    #[test]
    fn argmax_takes_the_first_of_equals_and_passes_over_nan() {
        let mut values = vec![1.0; 2000];
        (values[3], values[700], values[1500]) = (f64::NAN, -4.0, 4.0);
        assert_eq!(argmax_of(&values, f64::abs), 700);
        assert_eq!(argmax_of(&values, |value| value), 1500);
    }

    #[test]
    fn norm_survives_extreme_scales() {
        for unit in [1e-200, 1.0, 1e200] {
            assert!((norm(&[3.0 * unit, -4.0 * unit]) / unit - 5.0).abs() < 1e-14);
        }
        assert_eq!(norm(&[0.0, 0.0]), 0.0);
    }
}
