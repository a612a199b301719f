//! Splits work among threads where that pays.

use std::ops::Range;

use rayon::prelude::*;

/// Below this many matrix entries, waking a thread costs more than it saves.
const ENTRIES_WORTH_THREADS: usize = 100_000;

/// The rough size of one task: small enough to balance columns of uneven length.
const ENTRIES_PER_TASK: usize = 30_000;

/// So many terms with an exponential in each are worth a task.
pub const RUN: usize = 16_384;

/// Calls `fill(start, piece)` on consecutive pieces of `out`, of at least `min_len` slots each.
///
/// `entries` is the number of matrix entries that the whole job reads. The pieces depend on the
/// sizes alone, so the result is the same on any number of threads.
pub fn fill_in_pieces<T: Send>(
    out: &mut [T],
    entries: usize,
    min_len: usize,
    fill: impl Fn(usize, &mut [T]) + Sync,
) {
    if entries < ENTRIES_WORTH_THREADS {
        return fill(0, out);
    }
    let len = (out.len() / (entries / ENTRIES_PER_TASK)).max(1);
    let len = len.next_multiple_of(min_len);
    let pieces = out.par_chunks_mut(len).with_max_len(1).enumerate();
    pieces.for_each(|(number, piece)| fill(number * len, piece));
}

/// The sums that `of_run` gives for consecutive runs of `0..len`, added up in order.
pub fn sum_in_runs<const N: usize>(
    len: usize,
    of_run: impl Fn(Range<usize>) -> [f64; N] + Sync,
) -> [f64; N] {
    if len < 2 * RUN {
        return of_run(0..len);
    }
    let run = |number: usize| of_run(number * RUN..len.min((number + 1) * RUN));
    let runs: Vec<_> = (0..len.div_ceil(RUN)).into_par_iter().map(run).collect();
    std::array::from_fn(|k| runs.iter().map(|sums| sums[k]).sum())
}
