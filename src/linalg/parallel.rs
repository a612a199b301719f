//! Splits work among threads where that pays.
//!
//! rayon's code is compiled anew for every closure that it is given, which would be a tenth of the
//! build. So work reaches it through the one function here that takes a trait object.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::kernels;

/// Below this many matrix entries, waking a thread costs more than it saves.
pub(super) const ENTRIES_WORTH_THREADS: usize = 100_000;

/// The rough size of one task: small enough to balance columns of uneven length.
const ENTRIES_PER_TASK: usize = 30_000;

/// So many terms with an exponential in each are worth a task.
pub const RUN: usize = 16_384;

/// Threads can share out no more pieces of one job than this.
const MOST_TASKS: usize = 256;

fn run_tasks(count: usize, task: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().with_max_len(count.div_ceil(MOST_TASKS).max(1)).for_each(task);
}

/// What `work` makes of each item, on all threads, and in the items' order.
pub fn map<I: Send, T: Send>(
    items: impl IntoIterator<Item = I>,
    work: impl Fn(I) -> T + Sync,
) -> Vec<T> {
    let mut slots = Vec::new();
    for item in items {
        slots.push(Mutex::new((Some(item), None)));
    }
    run_tasks(slots.len(), &|k| {
        let (item, result) = &mut *slots[k].lock().unwrap_or_else(PoisonError::into_inner);
        *result = item.take().map(&work);
    });
    let mut results = Vec::with_capacity(slots.len());
    for slot in &mut slots {
        results.extend(slot.get_mut().unwrap_or_else(PoisonError::into_inner).1.take());
    }
    results
}

/// Hands `take` what `work` makes of each batch of items, in the items' order, until it fails. Other
/// threads make the next batch meanwhile, so only two are held at any time.
pub fn stream<I: Sync, T: Send, E>(
    items: &[I],
    work: impl Fn(&I) -> T + Sync,
    mut take: impl FnMut(Vec<T>) -> Result<(), E>,
) -> Result<(), E> {
    const ITEMS_A_THREAD: usize = 2;
    let mut made = None;
    for batch in items.chunks(ITEMS_A_THREAD * rayon::current_num_threads()) {
        let earlier = made.take();
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| made = Some(map(batch, &work)));
            earlier.map_or(Ok(()), &mut take)
        })?;
    }
    made.map_or(Ok(()), take)
}

pub fn for_each<I: Send>(items: impl IntoIterator<Item = I>, work: impl Fn(I) + Sync) {
    map(items, work);
}

/// Both results, from two threads.
pub fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let (mut works, mut results) = ((Some(first), Some(second)), (None, None));
    let tasks: [&mut (dyn FnMut() + Send); 2] =
        [&mut || results.0 = works.0.take().map(|work| work()), &mut || {
            results.1 = works.1.take().map(|work| work())
        }];
    run_both(tasks);
    results.0.zip(results.1).expect("both have run")
}

fn run_both([first, second]: [&mut (dyn FnMut() + Send); 2]) {
    rayon::join(first, second);
}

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
    fill_on_threads(out, len.next_multiple_of(min_len), &fill);
}

fn fill_on_threads<T: Send>(out: &mut [T], len: usize, fill: &(dyn Fn(usize, &mut [T]) + Sync)) {
    for_each(out.chunks_mut(len).enumerate(), |(number, piece)| fill(number * len, piece));
}

/// `values` has `rows` numbers for each class, one class after the other. Returns what `work` makes
/// of each run of `len` rows, given every class's part of it.
pub fn map_class_runs<T: Send>(
    values: &mut [f64],
    [rows, len]: [usize; 2],
    work: impl Fn(Range<usize>, &mut [&mut [f64]]) -> T + Sync,
) -> Vec<T> {
    if rows < 2 * len {
        return vec![work(0..rows, &mut Vec::from_iter(values.chunks_mut(rows)))];
    }
    let mut classes = Vec::from_iter(values.chunks_mut(rows).map(|class| class.chunks_mut(len)));
    let runs = (0..rows).step_by(len).map(|first| {
        let parts = Vec::from_iter(classes.iter_mut().filter_map(Iterator::next));
        (first..rows.min(first + len), parts)
    });
    map(runs, |(run, mut parts)| work(run, &mut parts))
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
    let runs = map(0..len.div_ceil(RUN), run);
    std::array::from_fn(|k| runs.iter().map(|sums| sums[k]).sum())
}

/// As that of `kernels`, which it leaves to one thread while the vectors fit in the caches.
pub fn sum_of_pairs(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64 + Copy + Sync) -> f64 {
    if a.len() < 2 * ENTRIES_WORTH_THREADS {
        return kernels::sum_of_pairs(a, b, term);
    }
    sum_in_runs(a.len(), |run| [kernels::sum_of_pairs(&a[run.clone()], &b[run], term)])[0]
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_in_runs(a.len(), |run| [kernels::dot(&a[run.clone()], &b[run])])[0]
}
