//! One step on each row of a factor, with the other factor held still.
//!
//! The rows' problems are then independent. Each row goes down its gradient, scaled by a diagonal,
//! as far as a line search says. For Huber's loss that search is on the weighted squares which lie
//! above it.

use pulp::{Simd, WithSimd};

use crate::linalg::Real;
use crate::linalg::rows::{add_row, combine_rows, dot_rows, on_rows_of};

/// The entries whose dot products are added up in one vector.
pub(super) const GROUP: usize = 8;
/// The rows of the other factor in so many groups are read twice while they are in the first cache.
const RUN: usize = 8;

pub(super) type Group<T = f32> = [T; GROUP];

/// The objective of a row is its loss, plus half the multiplier times its squared length.
pub struct SideStep<'a> {
    /// The other factor, and after it a row of zeros.
    pub others: &'a [f32],
    /// What the stored rows and the others are to be multiplied by. New rows are stored as they are.
    pub scales: [f32; 2],
    /// For each column, the others' mean square over all entries.
    pub squares: &'a [f32],
    pub multiplier: f32,
    /// What the diagonal has beside a row's count of entries times those squares.
    pub damping: f32,
    /// A step is this many times the best one. Below 2, it still descends.
    pub relaxation: f32,
}

/// Some consecutive rows. Their entries are padded to whole groups, with the row of zeros and no target.
pub(super) struct Lines<'a> {
    /// Each row's count of entries.
    pub counts: &'a [u32],
    /// For each entry, the row of the other factor.
    pub numbers: &'a [Group<u32>],
    pub targets: &'a [Group],
    pub cap: f32,
    pub rows: &'a mut [f32],
}

/// After the steps.
pub struct RowSums {
    pub loss: f64,
    /// The loss's first two derivatives as all fitted entries grow in proportion.
    pub outward: f64,
    pub bend: f64,
    /// What the best steps would have taken off the objective. It falls as the gradient's square.
    pub gain: f64,
    /// Of all the rows, and for each column with a row's count of entries as its weight.
    pub square: f64,
    pub weighted_squares: Vec<f32>,
}

impl RowSums {
    pub(super) fn join(mut self, other: Self) -> Self {
        self.weighted_squares.iter_mut().zip(other.weighted_squares).for_each(|(a, b)| *a += b);
        Self {
            loss: self.loss + other.loss,
            outward: self.outward + other.outward,
            bend: self.bend + other.bend,
            gain: self.gain + other.gain,
            square: self.square + other.square,
            ..self
        }
    }
}

pub(super) fn take(lines: Lines<'_>, step: &SideStep<'_>) -> RowSums {
    match step.squares.len() {
        16 => Pass::<16>(lines, step).run(),
        24 => Pass::<24>(lines, step).run(),
        32 => Pass::<32>(lines, step).run(),
        40 => Pass::<40>(lines, step).run(),
        48 => Pass::<48>(lines, step).run(),
        64 => Pass::<64>(lines, step).run(),
        96 => Pass::<96>(lines, step).run(),
        128 => Pass::<128>(lines, step).run(),
        width => unreachable!("no kernel for rank {width}"),
    }
}

/// With the rank a constant, a row and its gradient stay in registers.
struct Pass<'a, const N: usize>(Lines<'a>, &'a SideStep<'a>);

impl<const N: usize> WithSimd for Pass<'_, N> {
    type Output = RowSums;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> RowSums {
        self.with_both(simd, simd)
    }
}

impl<const N: usize> Pass<'_, N> {
    /// AVX-512 suits rows of whole vectors, but it is wider than a group.
    fn run(self) -> RowSums {
        #[cfg(target_arch = "x86_64")]
        if size_of::<[f32; N]>().is_multiple_of(64)
            && let Some(wide) = pulp::x86::V4::try_new()
        {
            return wide.vectorize(
                #[inline(always)]
                || self.with_both(wide, *wide),
            );
        }
        on_rows_of::<f32, GROUP, _>(self)
    }

    /// The `wide` vectors run along rows, and the others along groups of entries.
    #[inline(always)]
    fn with_both<W: Simd, S: Simd>(self, wide: W, simd: S) -> RowSums {
        let Self(Lines { counts, numbers, targets, cap, rows }, step) = self;
        let SideStep { scales: [own_scale, scale], multiplier, damping, relaxation, .. } = *step;
        let (others, squares) =
            (step.others.as_chunks::<N>().0, &step.squares.as_chunks::<N>().0[0]);
        let groups = |count: u32| (count as usize).div_ceil(GROUP);
        let longest = groups(counts.iter().copied().max().unwrap_or(0));
        let [mut fitted, mut weights, mut changes] =
            [targets.len(), longest, longest].map(|len| vec![[0.0; GROUP]; len]);
        let (mut gain, mut square, mut weighted_squares, mut first) = (0.0, 0.0, [0.0; N], 0);
        // Other cores have read these rows. Writing them in one stream takes them back far faster
        // than a write here and there would.
        for row in rows.as_chunks_mut::<N>().0 {
            *row = scaled(wide, own_scale, row);
        }
        for (row, &count) in rows.as_chunks_mut::<N>().0.iter_mut().zip(counts) {
            let len = groups(count);
            let (numbers, targets) = (&numbers[first..][..len], &targets[first..][..len]);
            let (fitted, weights, changes) =
                (&mut fitted[first..][..len], &mut weights[..len], &mut changes[..len]);
            first += len;

            let (own, mut gradient) = (*row, scaled(wide, multiplier, row));
            for start in (0..len).step_by(RUN) {
                let run = start..len.min(start + RUN);
                let (numbers, fitted, slopes) =
                    (&numbers[run.clone()], &mut fitted[run.clone()], &mut changes[run.clone()]);
                dot_with_each(wide, scaled(wide, scale, &own), numbers, others, fitted);
                huber_slopes(
                    simd,
                    [fitted, &targets[run.clone()]],
                    cap,
                    [slopes, &mut weights[run]],
                );
                let pull =
                    combine_rows(wide, numbers.as_flattened(), slopes.as_flattened(), others);
                add_row(wide, &mut gradient, scale, &pull);
            }

            let mut direction = gradient;
            let (counts, dampings) = (wide.splat_f32s(count as f32), wide.splat_f32s(damping));
            for (entry, &square) in
                W::as_mut_simd_f32s(&mut direction).0.iter_mut().zip(W::as_simd_f32s(squares).0)
            {
                *entry = wide.div_f32s(*entry, wide.mul_add_e_f32s(counts, square, dampings));
            }
            dot_with_each(wide, scaled(wide, scale, &direction), numbers, others, changes);
            let mut bend = simd.splat_f32s(0.0);
            for (&change, &weight) in vectors::<S>(changes).iter().zip(vectors::<S>(weights)) {
                bend = simd.mul_add_e_f32s(simd.mul_f32s(weight, change), change, bend);
            }
            let (descent, bend) = (
                wide.reduce_sum_f32s(dot_rows(wide, &gradient, &direction)),
                simd.reduce_sum_f32s(bend)
                    + multiplier * wide.reduce_sum_f32s(dot_rows(wide, &direction, &direction)),
            );
            let best = if bend >= f32::MIN_POSITIVE { descent / bend } else { 0.0 };

            let (length, mut new) = (-relaxation * best, own);
            add_row(wide, &mut new, length, &direction);
            for (entry, &change) in vectors_mut::<S>(fitted).iter_mut().zip(vectors::<S>(changes)) {
                *entry = simd.mul_add_e_f32s(simd.splat_f32s(length), change, *entry);
            }
            for (sum, &entry) in
                W::as_mut_simd_f32s(&mut weighted_squares).0.iter_mut().zip(W::as_simd_f32s(&new).0)
            {
                *sum = wide.mul_add_e_f32s(wide.mul_f32s(counts, entry), entry, *sum);
            }
            gain += f64::from(0.5 * best * descent);
            square += f64::from(wide.reduce_sum_f32s(dot_rows(wide, &new, &new)));
            *row = new;
        }
        let [loss, outward, bend] = loss_along_ray(simd, &fitted, targets, cap);
        RowSums { loss, outward, bend, gain, square, weighted_squares: weighted_squares.to_vec() }
    }
}

#[inline(always)]
fn scaled<S: Simd, const N: usize>(simd: S, scale: f32, row: &[f32; N]) -> [f32; N] {
    let mut product = [0.0; N];
    add_row(simd, &mut product, scale, row);
    product
}

/// The dot products of a row with these of the others.
#[inline(always)]
fn dot_with_each<S: Simd, const N: usize>(
    simd: S,
    own: [f32; N],
    numbers: &[Group<u32>],
    others: &[[f32; N]],
    out: &mut [Group],
) {
    for (out, numbers) in out.iter_mut().zip(numbers) {
        let mut products = [simd.splat_f32s(0.0); GROUP];
        for lane in 0..GROUP {
            products[lane] = dot_rows(simd, &own, &others[numbers[lane] as usize]);
        }
        *out = f32::totals(simd, &products);
    }
}

/// A weight is the slope over the residual.
#[inline(always)]
fn huber_slopes<S: Simd>(
    simd: S,
    [fitted, targets]: [&[Group]; 2],
    cap: f32,
    [slopes, weights]: [&mut [Group]; 2],
) {
    let outputs = vectors_mut::<S>(slopes).iter_mut().zip(vectors_mut::<S>(weights));
    for ((slope, weight), (&entry, &target)) in
        outputs.zip(vectors::<S>(fitted).iter().zip(vectors::<S>(targets)))
    {
        let residual = simd.sub_f32s(entry, target);
        let room = simd.div_f32s(simd.splat_f32s(cap), simd.abs_f32s(residual));
        (*slope, *weight) = (clamp(simd, residual, cap), simd.min_f32s(room, simd.splat_f32s(1.0)));
    }
}

/// The loss, and its first two derivatives as the fitted entries grow in proportion.
#[inline(always)]
fn loss_along_ray<S: Simd>(simd: S, fitted: &[Group], targets: &[Group], cap: f32) -> [f64; 3] {
    let (mut sums, zero) = ([0.0; 3], simd.splat_f32s(0.0));
    // Short runs are summed in single precision, and their sums in double.
    for (fitted, targets) in fitted.chunks(2 * RUN).zip(targets.chunks(2 * RUN)) {
        let mut lanes = [zero; 3];
        for (&entry, &target) in vectors::<S>(fitted).iter().zip(vectors::<S>(targets)) {
            let residual = simd.sub_f32s(entry, target);
            let slope = clamp(simd, residual, cap);
            let rest = simd.mul_add_e_f32s(simd.splat_f32s(-0.5), slope, residual);
            let curved = simd.select_f32s(simd.equal_f32s(slope, residual), entry, zero);
            for (k, (a, b)) in
                [(slope, rest), (slope, entry), (curved, entry)].into_iter().enumerate()
            {
                lanes[k] = simd.mul_add_e_f32s(a, b, lanes[k]);
            }
        }
        for k in 0..3 {
            sums[k] += f64::from(simd.reduce_sum_f32s(lanes[k]));
        }
    }
    sums
}

#[inline(always)]
fn clamp<S: Simd>(simd: S, values: S::f32s, cap: f32) -> S::f32s {
    simd.max_f32s(simd.min_f32s(values, simd.splat_f32s(cap)), simd.splat_f32s(-cap))
}

/// No vector here is longer than a group, so nothing is left over.
#[inline(always)]
fn vectors<S: Simd>(groups: &[Group]) -> &[S::f32s] {
    S::as_simd_f32s(groups.as_flattened()).0
}

#[inline(always)]
fn vectors_mut<S: Simd>(groups: &mut [Group]) -> &mut [S::f32s] {
    S::as_mut_simd_f32s(groups.as_flattened_mut()).0
}
