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

use crate::linalg::rows::{add_row, combine_rows, dot_rows, on_rows_of};
use crate::linalg::{
    Aligned, Colouring, Factors, OrderedRows, Real, SymmetricMatrix, kernels, parallel,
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

/// Two threads sweep a half of the rows each, if there are so many entries, and at most one row in
/// so many has a neighbour in the other half. That is so on a mesh that is numbered line by line.
const FEWEST_ENTRIES_FOR_HALVES: usize = 16_000;
const ROWS_A_BORDER_ROW: usize = 8;

/// A row of this squared length is on the sphere but for rounding, and not inside by choice.
const NEARLY_UNIT: f64 = 0.9999;

/// With more, the rows keep swinging about a slow drift that never lets them settle. A planar graph
/// or a narrow strip then takes from three to over a hundred times the sweeps.
const MOST_MOMENTUM: f64 = 0.99;

/// The over-relaxation after so many sweeps. It is best at about 0.7 on random graphs, and at 0.97
/// and more on grids, where far more sweeps are needed. Letting it rise with their count serves both.
/// Checkpoints of small graphs, and of the oracle's own sweeps, go on with this schedule.
pub fn rising_momentum(sweeps_done: usize) -> f64 {
    ((sweeps_done as f64 + 12.0) / (sweeps_done as f64 + 19.0)).min(MOST_MOMENTUM)
}

/// For a long run on a large graph. That is fastest at under 0.9 if it is like a random one, as it
/// is taken to be for the first hundred sweeps.
pub fn staged_momentum(sweeps_done: usize) -> f64 {
    match sweeps_done as f64 {
        done @ ..100.0 => (1.0 - 6.0 / (done + 17.0)).min(0.885),
        done => (1.0 - 4.0 / (done - 65.0)).min(MOST_MOMENTUM),
    }
}

/// The costs in the order of a sweep, in batches of rows that have no cost between them.
pub struct SweepOrder {
    costs: OrderedRows,
    single_values: Vec<f32>,
    /// For each turn, how much the row's own squared length costs.
    drags: Vec<f64>,
    /// Of the rows within each half, which count from its start. Empty unless they are swept apart.
    halves: [Vec<Range<usize>>; 2],
    /// Of all other rows.
    batches: Vec<Range<usize>>,
}

impl SweepOrder {
    pub fn new(matrix: &SymmetricMatrix, colouring: &Colouring) -> Self {
        let middle = matrix.size() / 2;
        let (mut order, mut parts) = (Vec::with_capacity(matrix.size()), [const { Vec::new() }; 3]);
        let halves = halves_of(matrix);
        for (part, batches) in (0..).zip(&mut parts).skip(if halves.is_some() { 0 } else { 2 }) {
            for class in &colouring.classes {
                let is_own = |&&i: &&u32| halves.as_ref().is_none_or(|it| it[i as usize] == part);
                let start = order.len();
                order.extend(colouring.order[class.clone()].iter().filter(is_own));
                let firsts = (start..order.len()).step_by(BATCH);
                batches.extend(firsts.map(|first| first..order.len().min(first + BATCH)));
            }
        }
        let mut costs = OrderedRows::new(matrix, order);
        let drags = costs.order.iter().map(|&i| -matrix.diagonal[i as usize]).collect();
        let [first, second, batches] = parts;
        for turns in &second {
            let entries = costs.starts[turns.start]..costs.starts[turns.end];
            let numbers = costs.order[turns.clone()].iter_mut().chain(&mut costs.columns[entries]);
            numbers.for_each(|number| *number -= middle as u32);
        }
        let single_values = costs.values.iter().map(|&value| value as f32).collect();
        Self { costs, single_values, drags, halves: [first, second], batches }
    }

    pub fn takes_two_threads(&self) -> bool {
        self.halves.iter().any(|half| !half.is_empty())
    }

    /// Makes the sweeps of these numbers, or fewer if halted, and returns how many. `rows` must
    /// have one of the `RANKS`.
    pub fn sweep(
        &self,
        rows: &mut Factors,
        (numbers, momentum): (Range<usize>, fn(usize) -> f64),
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
        (numbers, momentum): (Range<usize>, fn(usize) -> f64),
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
        let (mut batches, is_dense) =
            (Cow::from(&self.batches), values.len() >= DENSE_DEGREE * self.drags.len());
        let halted_at = numbers.clone().position(|number| {
            if is_dense && (number == numbers.start || number.is_multiple_of(SWEEPS_AN_ORDER)) {
                batches = Cow::from(&self.batches);
                batches
                    .to_mut()
                    .shuffle(&mut ChaCha8Rng::seed_from_u64((number / SWEEPS_AN_ORDER) as u64));
            }
            let sweep = |batches: &[Range<usize>], rows: &mut [T]| {
                kernel(self, batches, values, rows, T::of(momentum(number)));
            };
            if self.takes_two_threads() {
                let (first, second) = rows.split_at_mut(self.drags.len() / 2 * rank);
                parallel::join(|| sweep(&self.halves[0], first), || sweep(&self.halves[1], second));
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

/// For each row, the half that holds it and all its neighbours, or 2 on the border between them.
/// `None` where two threads would not pay.
fn halves_of(matrix: &SymmetricMatrix) -> Option<Vec<u8>> {
    let (size, mut on_border) = (matrix.size(), 0);
    (FEWEST_ENTRIES_FOR_HALVES..DENSE_DEGREE * size).contains(&matrix.stored()).then_some(())?;
    let half = |i: usize| u8::from(i >= size / 2);
    let place = |i: usize| {
        let is_within = matrix.row(i).0.iter().all(|&j| half(j as usize) == half(i));
        on_border += usize::from(!is_within);
        (ROWS_A_BORDER_ROW * on_border <= size).then(|| if is_within { half(i) } else { 2 })
    };
    (0..size).map(place).collect()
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
        let columns = &columns[..values.len()];
        for batch in batches {
            let (order, ends) = (&order[batch.clone()], starts[batch.start..].array_windows());
            for ((slot, &i), &[start, end]) in (0..BATCH).zip(order).zip(ends) {
                let pull = combine_rows(simd, &columns[start..end], &values[start..end], rows);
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

    use super::*;
    use crate::linalg::{Entry, Shape};

    /// Each row is tied to the next, and to the one a `line` further on.
    fn mesh(size: usize, line: usize) -> SymmetricMatrix {
        let edges =
            (0..size).flat_map(|i| [1, line].map(|by| Entry::at((i, (i + by) % size), 1.0)));
        SymmetricMatrix::embedding(Shape::symmetric(size), &Vec::from_iter(edges), -1.0)
    }

    /// An even size and an odd line make the mesh bipartite, so at best each row is opposite to all
    /// its neighbours.
    #[test]
    fn the_halves_of_a_mesh_are_swept_apart_and_agree_at_their_border() {
        let order_of = |costs: &SymmetricMatrix| SweepOrder::new(costs, &Colouring::of(costs));
        assert!(!order_of(&mesh(5002, 1001)).takes_two_threads());
        let (costs, random) = (mesh(5002, 71), &mut ChaCha8Rng::seed_from_u64(0));
        let order = order_of(&costs);
        assert!(order.takes_two_threads());
        let mut rows =
            Factors::zeros(Shape::symmetric(5002), 0).resized(8, || random.random_range(-1.0..1.0));
        order.sweep(&mut rows, (0..1000, staged_momentum), false, &|| false);
        let rows = Vec::from_iter(rows.rows());
        let worst = rows.windows(2).map(|it| kernels::dot(it[0], it[1])).fold(-1.0, f64::max);
        assert!((worst + 1.0).abs() < 1e-9, "{worst}");
    }
}
