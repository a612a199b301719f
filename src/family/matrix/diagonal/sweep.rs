//! Maximises C • V·Vᵀ over rows of length at most 1, a row at a time, with over-relaxation.
//!
//! A row's update ends in square roots that the next row would have to wait for. So rows that are
//! not neighbours go in batches, whose roots are taken as one vector.

use std::borrow::Cow;
use std::ops::Range;

use pulp::{Simd, WithSimd};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::halves::{Part, parts_of};
use super::momentum::Momentum;
use crate::linalg::rows::{add_row, combine_rows, dot_rows, on_rows_of};
use crate::linalg::{
    Aligned, Colouring, Factors, Mesh, OrderedRows, Real, SymmetricMatrix, kernels, parallel,
};

/// The ranks that have a kernel.
pub const RANKS: [usize; 8] = [8, 16, 24, 32, 48, 64, 96, 128];

/// One vector register of single precision, and the rows of a batch.
const LANES: usize = 8;
const BATCH: usize = 4 * LANES;

/// On a graph with so many neighbours a vertex, one order crawls, and a new one for every sweep
/// loses what the momentum gains. So the batches are shuffled after so many sweeps.
const DENSE_DEGREE: usize = 64;
const SWEEPS_AN_ORDER: usize = 12;

/// A row of this squared length is on the sphere but for rounding, and not inside by choice.
const NEARLY_UNIT: f64 = 0.9999;

/// The costs in the order of a sweep, in batches of rows that have no cost between them.
pub struct SweepOrder {
    costs: OrderedRows,
    single_values: Vec<f32>,
    /// For each turn, how much the row's own squared length costs.
    drags: Vec<f64>,
    /// Of each `Part`. The rows of a half count from its start. One thread has only the last part.
    batches: [Vec<Range<usize>>; 4],
    is_dense: bool,
}

impl SweepOrder {
    pub fn of_colouring(matrix: &SymmetricMatrix, colouring: &Colouring) -> Self {
        Self::new(matrix, colouring, None)
    }

    pub fn of_mesh(matrix: &SymmetricMatrix, mesh: &Mesh) -> Self {
        Self::new(matrix, &mesh.colouring(matrix), Some(mesh))
    }

    fn new(matrix: &SymmetricMatrix, colouring: &Colouring, mesh: Option<&Mesh>) -> Self {
        let size = matrix.size();
        let is_dense = matrix.stored() >= DENSE_DEGREE * size;
        let parts = if is_dense { None } else { parts_of(matrix, mesh) };
        let (mut order, mut batches) = (Vec::with_capacity(size), [const { Vec::new() }; 4]);
        let skipped = if parts.is_some() { 0 } else { Part::After as usize };
        for (part, batches) in Part::ALL.into_iter().zip(&mut batches).skip(skipped) {
            for class in &colouring.classes {
                let is_own = |&&i: &&u32| parts.as_ref().is_none_or(|it| it[i as usize] == part);
                let start = order.len();
                order.extend(colouring.order[class.clone()].iter().filter(is_own));
                let firsts = (start..order.len()).step_by(BATCH);
                batches.extend(firsts.map(|first| first..order.len().min(first + BATCH)));
            }
        }
        let mut costs = OrderedRows::new(matrix, order);
        let drags = costs.order.iter().map(|&i| -matrix.diagonal[i as usize]).collect();
        for turns in &batches[Part::SecondHalf as usize] {
            let entries = costs.starts[turns.start]..costs.starts[turns.end];
            let numbers = costs.order[turns.clone()].iter_mut().chain(&mut costs.columns[entries]);
            numbers.for_each(|number| *number -= (size / 2) as u32);
        }
        let single_values = costs.values.iter().map(|&value| value as f32).collect();
        Self { costs, single_values, drags, batches, is_dense }
    }

    pub fn takes_two_threads(&self) -> bool {
        !self.batches[Part::FirstHalf as usize].is_empty()
    }

    /// Makes the sweeps of these numbers, or fewer if halted, and returns how many. `rows` must
    /// have one of the `RANKS`.
    pub fn sweep(
        &self,
        rows: &mut Factors,
        (numbers, momentum): (Range<usize>, Momentum),
        is_single_precision: bool,
        halt: &dyn Fn() -> bool,
    ) -> usize {
        if !is_single_precision {
            let rows = (&mut rows.values[..], rows.rank);
            return self.repeat(&self.costs.values, rows, (numbers, momentum), halt);
        }
        let mut short = Aligned::<f32>::zeros(rows.values.len());
        // Each thread converts the rows that it sweeps.
        let (rank, parts) = (rows.rank, if self.takes_two_threads() { 2 } else { 1 });
        let len = self.drags.len().div_ceil(parts) * rank;
        parallel::for_each(short.chunks_mut(len).zip(rows.values.chunks(len)), |(short, rows)| {
            kernels::update(short, rows, |_, value| value as f32);
        });
        let done = self.repeat(&self.single_values, (&mut short, rank), (numbers, momentum), halt);
        parallel::for_each(rows.values.chunks_mut(len).zip(short.chunks(len)), |(rows, short)| {
            renormalise(rows, short, rank);
        });
        done
    }

    fn repeat<T: Real>(
        &self,
        values: &[T],
        (rows, rank): (&mut [T], usize),
        (numbers, momentum): (Range<usize>, Momentum),
        halt: &dyn Fn() -> bool,
    ) -> usize {
        let kernel = match rank {
            8 => Self::once::<T, 8>,
            16 => Self::once::<T, 16>,
            24 => Self::once::<T, 24>,
            32 => Self::once::<T, 32>,
            48 => Self::once::<T, 48>,
            64 => Self::once::<T, 64>,
            96 => Self::once::<T, 96>,
            128 => Self::once::<T, 128>,
            rank => unreachable!("no kernel for rank {rank}"),
        };
        let [before, first_half, second_half, after] = &self.batches;
        let mut batches = Cow::from(after);
        let halted_at = numbers.clone().position(|number| {
            if self.is_dense && (number == numbers.start || number.is_multiple_of(SWEEPS_AN_ORDER))
            {
                batches = Cow::from(after);
                batches
                    .to_mut()
                    .shuffle(&mut ChaCha8Rng::seed_from_u64((number / SWEEPS_AN_ORDER) as u64));
            }
            let sweep = |batches: &[Range<usize>], rows: &mut [T]| {
                kernel(self, batches, values, rows, T::of(momentum(number)));
            };
            if self.takes_two_threads() {
                sweep(before, rows);
                let (first, second) = rows.split_at_mut(self.drags.len() / 2 * rank);
                parallel::join(|| sweep(first_half, first), || sweep(second_half, second));
            }
            sweep(&batches, rows);
            halt()
        });
        halted_at.map_or(numbers.len(), |position| position + 1)
    }

    fn once<T: Real, const N: usize>(
        &self,
        batches: &[Range<usize>],
        values: &[T],
        rows: &mut [T],
        momentum: T,
    ) {
        let rows = rows.as_chunks_mut::<N>().0;
        on_rows_of::<T, N, _>(Sweep { schedule: self, batches, values, rows, momentum });
    }
}

/// Back in double precision. Rounding has left the rows a little off their length of 1.
fn renormalise(rows: &mut [f64], short: &[f32], rank: usize) {
    kernels::vectorised(
        #[inline(always)]
        || {
            for (rows, short) in rows.chunks_mut(BATCH * rank).zip(short.chunks(BATCH * rank)) {
                let mut scales = [0.0; BATCH];
                for (square, short) in scales.iter_mut().zip(short.chunks(rank)) {
                    let mut lanes = [0.0; 8];
                    for line in short.as_chunks::<8>().0.iter().map(|line| line.map(f64::from)) {
                        lanes = std::array::from_fn(|k| lanes[k] + line[k] * line[k]);
                    }
                    *square = total(lanes);
                }
                for scale in &mut scales {
                    *scale = if *scale > NEARLY_UNIT { *scale } else { 1.0 }.sqrt().recip();
                }
                for ((row, short), scale) in
                    rows.chunks_mut(rank).zip(short.chunks(rank)).zip(scales)
                {
                    let lines = row.as_chunks_mut::<8>().0.iter_mut().zip(short.as_chunks::<8>().0);
                    lines.for_each(|(line, short)| *line = short.map(|it| scale * f64::from(it)));
                }
            }
        },
    );
}

/// With the rank a constant, a row's pull (that row of C·V, off the diagonal) stays in registers.
struct Sweep<'a, T, const N: usize> {
    schedule: &'a SweepOrder,
    batches: &'a [Range<usize>],
    values: &'a [T],
    rows: &'a mut [[T; N]],
    momentum: T,
}

/// Keeps a vector on the stack from straddling two cache lines.
#[repr(align(64))]
struct Lines<T>(T);

impl<T: Real, const N: usize> WithSimd for Sweep<'_, T, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (Self { schedule, batches, values, rows, momentum }, zero) = (self, T::default());
        let mut room = Lines(([[zero; N]; BATCH], [[T::splat(simd, zero); BATCH]; 3]));
        let Lines((pulls, dots)) = &mut room;
        let (mut drags, mut shares) = ([zero; BATCH], [[[zero; LANES]; 2]; BATCH / LANES]);
        let OrderedRows { order, starts, columns, .. } = &schedule.costs;
        let has_own_values = usize::from(values.len() == columns.len());
        for batch in batches {
            let (order, ends) = (&order[batch.clone()], starts[batch.start..].array_windows());
            for ((slot, &i), &[start, end]) in (0..BATCH).zip(order).zip(ends) {
                let values = &values[has_own_values * start..][..end - start];
                let pull = combine_rows(simd, &columns[start..end], values, rows);
                let own = &rows[i as usize];
                dots[0][slot] = dot_rows(simd, &pull, &pull);
                dots[1][slot] = dot_rows(simd, &pull, own);
                dots[2][slot] = dot_rows(simd, own, own);
                pulls[slot] = pull;
            }
            for (slot, &drag) in drags.iter_mut().zip(&schedule.drags[batch.clone()]) {
                *slot = T::of(drag);
            }
            for (k, shares) in shares.iter_mut().enumerate().take(order.len().div_ceil(LANES)) {
                let mut totals = [[zero; LANES]; 3];
                for (totals, dots) in totals.iter_mut().zip(&*dots) {
                    *totals = T::totals(simd, &dots.as_chunks().0[k]);
                }
                *shares = blend(totals, drags.as_chunks().0[k], momentum);
            }
            for (slot, &i) in (0..BATCH).zip(order) {
                let ([of_pull, of_own], mut new) = (&shares[slot / LANES], [zero; N]);
                add_row(simd, &mut new, of_pull[slot % LANES], &pulls[slot]);
                add_row(simd, &mut new, of_own[slot % LANES], &rows[i as usize]);
                rows[i as usize] = new;
            }
        }
    }
}

#[inline(always)]
pub(super) fn total([a, b, c, d, e, f, g, h]: [f64; 8]) -> f64 {
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}

/// Each new row as a combination of the pull on it and the old row, from their dot products.
/// There is no branch, so it runs as vectors.
#[inline(always)]
fn blend<T: Real>(
    [pull_pull, pull_own, own_own]: [[T; LANES]; 3],
    drags: [T; LANES],
    momentum: T,
) -> [[T; LANES]; 2] {
    let (zero, one) = (T::default(), T::of(1.0));
    // A length whose square is still a normal number.
    let tiny = T::of(if size_of::<T>() == 4 { 1e-15 } else { 1e-100 });
    let greater = |a: T, b: T| if a > b { a } else { b };
    let mut shares = [[zero; LANES]; 2];
    for k in 0..LANES {
        // The best row is pull / reach. These overshoot it, and are `reach` times too long.
        let strength = pull_pull[k].root();
        let reach = greater(strength, drags[k]);
        let is_unpulled = reach < tiny;
        let of_pull = if is_unpulled { zero } else { one + momentum };
        let of_own = if is_unpulled { one } else { -momentum * reach };
        let square = of_pull * (of_pull * pull_pull[k] + (of_own + of_own) * pull_own[k])
            + of_own * of_own * own_own[k];
        let least = if strength < drags[k] { greater(reach, tiny) } else { tiny };
        let scale = one / greater(greater(square, zero).root(), least);
        (shares[0][k], shares[1][k]) = (of_pull * scale, of_own * scale);
    }
    shares
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::super::momentum::{mesh_momentum, staged_momentum};
    use super::*;
    use crate::linalg::Shape;

    /// Each row is tied to the next, and to the one a `line` further on.
    fn mesh(size: usize, line: usize) -> SymmetricMatrix {
        SymmetricMatrix::graph(
            size,
            (0..size).flat_map(|i| [1, line].map(|by| (i, (i + by) % size))),
        )
    }

    /// An even size and an odd line make the mesh bipartite, so at best each row is opposite to all
    /// its neighbours.
    #[test]
    fn the_halves_of_a_mesh_are_swept_apart_and_agree_at_their_border() {
        let orders_of = |costs: SymmetricMatrix| {
            let red_black = SweepOrder::of_mesh(&costs, &Mesh::of(&costs).unwrap());
            let plain = SweepOrder::of_colouring(&costs, &Colouring::of(&costs));
            [(red_black, mesh_momentum as Momentum), (plain, staged_momentum)]
        };
        assert!(orders_of(mesh(5002, 1001)).iter().all(|(order, _)| !order.takes_two_threads()));
        for (order, momentum) in orders_of(mesh(5002, 71)) {
            assert!(order.takes_two_threads());
            let random = &mut ChaCha8Rng::seed_from_u64(0);
            let mut rows = Factors::zeros(Shape::symmetric(5002), 0)
                .resized(8, || random.random_range(-1.0..1.0));
            order.sweep(&mut rows, (0..1000, momentum), false, &|| false);
            let rows = Vec::from_iter(rows.rows());
            let worst = rows.windows(2).map(|it| kernels::dot(it[0], it[1])).fold(-1.0, f64::max);
            assert!((worst + 1.0).abs() < 1e-9, "{worst}");
        }
    }
}
