//! Maximises C • V·Vᵀ over rows of length at most 1, a row at a time, with over-relaxation.
//!
//! A row's update ends in square roots that the next row would have to wait for. So rows that are
//! not neighbours go in batches, whose roots are taken as one vector.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use crate::linalg::rows::{add_row, combine_rows, dot_rows, on_rows_of};
use crate::linalg::{Aligned, Factors, Real, SymmetricMatrix, kernels};

/// The ranks that have a kernel.
pub const RANKS: [usize; 8] = [8, 16, 24, 32, 48, 64, 96, 128];

/// One vector register of single precision.
const BATCH: usize = 8;
/// Rows are reordered only among this many, which keeps what locality their numbers have.
const WINDOW: usize = 512;

/// A row of this squared length is on the sphere but for rounding, and not inside by choice.
const NEARLY_UNIT: f64 = 0.9999;

/// The best over-relaxation is about 0.7 on random graphs and 0.97 and more on grids, where far
/// more sweeps are needed. Letting it rise with the count of sweeps serves both.
fn momentum(sweeps_done: usize) -> f64 {
    (sweeps_done as f64 + 12.0) / (sweeps_done as f64 + 19.0)
}

/// The order of the rows, in batches of rows that have no cost between them.
pub struct SweepOrder {
    order: Vec<u32>,
    batches: Vec<Range<usize>>,
}

impl SweepOrder {
    /// Within a batch the rows are of similar length, so that the processor foresees their ends.
    pub fn new(costs: &SymmetricMatrix) -> Self {
        let mut schedule = Self { order: Vec::with_capacity(costs.size()), batches: Vec::new() };
        for first in (0..costs.size()).step_by(WINDOW) {
            // A colour is a bit. A row for which none is left goes alone.
            let mut colours = [0u64; WINDOW + 1];
            let mut keyed = Vec::from_iter((first..costs.size().min(first + WINDOW)).map(|i| {
                let neighbours = costs.row(i).0;
                let taken = neighbours.iter().fold(0, |taken, &j| {
                    taken | colours[(j as usize).wrapping_sub(first).min(WINDOW)]
                });
                colours[i - first] = !taken & taken.wrapping_add(1);
                // One key sorts by colour, then by degree, and carries the row's number.
                let degree = neighbours.len().min(1 << 23) as u64;
                (u64::from(taken.trailing_ones()) << 56) | (degree << 32) | i as u64
            }));
            keyed.sort_unstable();
            let by_colour = keyed.chunk_by(|a, b| a >> 56 == b >> 56 && a >> 56 < 64);
            for batch in by_colour.flat_map(|same| same.chunks(BATCH)) {
                schedule.batches.push(schedule.order.len()..schedule.order.len() + batch.len());
                schedule.order.extend(batch.iter().map(|&key| key as u32));
            }
        }
        schedule
    }

    /// Makes the sweeps of these numbers, or fewer if halted, and returns how many. `rows` must
    /// have one of the `RANKS`.
    pub fn sweep(
        &self,
        costs: &SymmetricMatrix,
        rows: &mut Factors,
        numbers: Range<usize>,
        is_single_precision: bool,
        halt: &dyn Fn() -> bool,
    ) -> usize {
        if !is_single_precision {
            let rows = (&mut rows.values[..], rows.rank);
            return self.repeat(costs, costs.values(), rows, numbers, halt);
        }
        let (mut values, mut short) =
            (vec![0.0f32; costs.stored()], Aligned::<f32>::zeros(rows.values.len()));
        kernels::update(&mut values, costs.values(), |_, value| value as f32);
        kernels::update(&mut short, &rows.values, |_, value| value as f32);
        let done = self.repeat(costs, &values, (&mut short, rows.rank), numbers, halt);
        // Rounding has left the rows a little off their length of 1.
        kernels::vectorised(
            #[inline(always)]
            || {
                for (row, short) in rows.values.chunks_mut(rows.rank).zip(short.chunks(rows.rank)) {
                    let mut lanes = [0.0; 8];
                    let (pieces, short) = (row.as_chunks_mut::<8>().0, short.as_chunks::<8>().0);
                    for (row, short) in pieces.iter_mut().zip(short) {
                        for k in 0..8 {
                            row[k] = short[k].into();
                            lanes[k] += row[k] * row[k];
                        }
                    }
                    let square = total(lanes);
                    let scale = if square > NEARLY_UNIT { square.sqrt().recip() } else { 1.0 };
                    row.iter_mut().for_each(|value| *value *= scale);
                }
            },
        );
        done
    }

    fn repeat<T: Real>(
        &self,
        costs: &SymmetricMatrix,
        values: &[T],
        (rows, rank): (&mut [T], usize),
        numbers: Range<usize>,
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
        let halted_at = numbers.clone().position(|number| {
            kernel(self, costs, values, rows, T::of(momentum(number)));
            halt()
        });
        halted_at.map_or(numbers.len(), |position| position + 1)
    }

    fn once<T: Real, const N: usize>(
        &self,
        costs: &SymmetricMatrix,
        values: &[T],
        rows: &mut [T],
        momentum: T,
    ) {
        let rows = rows.as_chunks_mut::<N>().0;
        on_rows_of::<T, N, _>(Sweep { schedule: self, costs, values, rows, momentum });
    }
}

/// With the rank a constant, a row's pull (that row of C·V, off the diagonal) stays in registers.
struct Sweep<'a, T, const N: usize> {
    schedule: &'a SweepOrder,
    costs: &'a SymmetricMatrix,
    values: &'a [T],
    rows: &'a mut [[T; N]],
    momentum: T,
}

impl<T: Real, const N: usize> WithSimd for Sweep<'_, T, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (Self { schedule, costs, values, rows, momentum }, zero) = (self, T::default());
        let (mut pulls, mut dots, mut drags) =
            ([[zero; N]; BATCH], [[zero; BATCH]; 3], [zero; BATCH]);
        let columns = &costs.columns()[..values.len()];
        for batch in schedule.batches.iter().map(|batch| &schedule.order[batch.clone()]) {
            for (slot, &i) in (0..BATCH).zip(batch) {
                let (entries, own) = (costs.entries(i as usize), &rows[i as usize]);
                let pull = combine_rows(simd, &columns[entries.clone()], &values[entries], rows);
                dots[0][slot] = dot_rows(simd, &pull, &pull);
                dots[1][slot] = dot_rows(simd, &pull, own);
                dots[2][slot] = dot_rows(simd, own, own);
                (pulls[slot], drags[slot]) = (pull, T::of(-costs.diagonal[i as usize]));
            }
            let [of_pull, of_own] = blend(dots, drags, momentum);
            for (slot, &i) in (0..BATCH).zip(batch) {
                let mut new = [zero; N];
                add_row(simd, &mut new, of_pull[slot], &pulls[slot]);
                add_row(simd, &mut new, of_own[slot], &rows[i as usize]);
                rows[i as usize] = new;
            }
        }
    }
}

#[inline(always)]
fn total([a, b, c, d, e, f, g, h]: [f64; 8]) -> f64 {
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}

/// Each new row as a combination of the pull on it and the old row, from their dot products.
/// A drag is how much the row's own squared length costs. There is no branch, so it runs as vectors.
#[inline(always)]
fn blend<T: Real>(
    [pull_pull, pull_own, own_own]: [[T; BATCH]; 3],
    drags: [T; BATCH],
    momentum: T,
) -> [[T; BATCH]; 2] {
    let (zero, one) = (T::default(), T::of(1.0));
    // A length whose square is still a normal number.
    let tiny = T::of(if size_of::<T>() == 4 { 1e-15 } else { 1e-100 });
    let greater = |a: T, b: T| if a > b { a } else { b };
    let mut shares = [[zero; BATCH]; 2];
    for k in 0..BATCH {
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
