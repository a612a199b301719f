//! The Huber loss of a pair of factors on a pattern, stored so that either side can be stepped a
//! row at a time, in single precision.

use std::ops::Range;

use super::Pattern;
use super::row_steps::{self, GROUP, Group, Lines, RowSums, SideStep};
use crate::linalg::{kernels, parallel};

/// A row's own work is about that of so many groups of entries, and a task has about so many.
const GROUPS_A_ROW: usize = 2;
const GROUPS_A_TASK: usize = 1000;

/// Σ huber((L·Rᵀ)_ij − target_ij)
pub struct Fit {
    /// By rows, for L, and by columns, for R.
    sides: [Side; 2],
    /// The greatest size of a slope.
    cap: f32,
}

/// As `Lines` has them, for all rows of a factor.
struct Side {
    counts: Vec<u32>,
    numbers: Vec<Group<u32>>,
    targets: Vec<Group>,
    /// The rows of each, and their groups.
    tasks: Vec<[Range<usize>; 2]>,
}

impl Fit {
    /// The ranks that have a kernel.
    pub const WIDTHS: [usize; 8] = [16, 24, 32, 40, 48, 64, 96, 128];

    /// The targets and the cap are divided by `unit`.
    pub fn new(pattern: &Pattern, columns: usize, targets: &[f64], cap: f64, unit: f64) -> Self {
        let (mut of_rows, scale) = (pattern.counts(columns), unit.recip());
        let rows = of_rows.len() - columns;
        let of_columns = of_rows.split_off(rows);
        let (left, right) = (first_groups(&of_rows), first_groups(&of_columns));
        // Each thread then scatters over half as many cache lines as it would for a whole side.
        let ([left_numbers, right_numbers], [left_targets, right_targets]) = parallel::join(
            || {
                let of_rows = by_rows(pattern, &left, columns as u32, |at| pattern.columns[at]);
                [of_rows, by_columns(pattern, &right, rows as u32, |row, _| row as u32)]
            },
            || {
                let target = |at: usize| (scale * targets[at]) as f32;
                [
                    by_rows(pattern, &left, 0.0, target),
                    by_columns(pattern, &right, 0.0, |_, at| target(at)),
                ]
            },
        );
        let sides = (
            Side {
                tasks: tasks(&left),
                counts: of_rows,
                numbers: left_numbers,
                targets: left_targets,
            },
            Side {
                tasks: tasks(&right),
                counts: of_columns,
                numbers: right_numbers,
                targets: right_targets,
            },
        );
        Self { sides: sides.into(), cap: (scale * cap) as f32 }
    }

    /// How many entries each row of this side has.
    pub fn counts(&self, side: usize) -> &[u32] {
        &self.sides[side].counts
    }

    pub fn loss_at_zero(&self) -> f64 {
        let (cap, mut sums) = (self.cap, [0.0; GROUP]);
        kernels::vectorised(
            #[inline(always)]
            || {
                for group in &self.sides[0].targets {
                    for (sum, size) in sums.iter_mut().zip(group.iter().map(|it| it.abs())) {
                        let slope = if size < cap { size } else { cap };
                        *sum += f64::from(slope * (size - 0.5 * slope));
                    }
                }
            },
        );
        sums.iter().sum()
    }

    /// Takes a step on each of the `rows` of one side, which are as wide as one of `WIDTHS`.
    pub fn step(&self, side: usize, mut rows: &mut [f32], step: &SideStep<'_>) -> RowSums {
        let (Side { counts, numbers, targets, tasks }, width) =
            (&self.sides[side], step.squares.len());
        let lines = |[own, groups]: &[Range<usize>; 2]| Lines {
            counts: &counts[own.clone()],
            numbers: &numbers[groups.clone()],
            targets: &targets[groups.clone()],
            cap: self.cap,
            rows: rows.split_off_mut(..own.len() * width).expect("a row for each count"),
        };
        let sums = parallel::map(tasks.iter().map(lines), |lines| row_steps::take(lines, step));
        sums.into_iter().reduce(RowSums::join).expect("there is a task")
    }
}

/// Of each row of a side, and then the end of the last.
fn first_groups(counts: &[u32]) -> Vec<usize> {
    let ends = counts.iter().scan(0, |end, &count| {
        *end += (count as usize).div_ceil(GROUP);
        Some(*end)
    });
    std::iter::once(0).chain(ends).collect()
}

fn tasks(firsts: &[usize]) -> Vec<[Range<usize>; 2]> {
    let (mut tasks, mut start) = (Vec::new(), 0);
    for end in 1..firsts.len() {
        let groups = firsts[start]..firsts[end];
        if groups.len() + GROUPS_A_ROW * (end - start) >= GROUPS_A_TASK || end == firsts.len() - 1 {
            tasks.push([start..end, groups]);
            start = end;
        }
    }
    tasks
}

/// The `value` of each entry's position, in the groups of its row.
fn by_rows<T: Copy>(
    pattern: &Pattern,
    firsts: &[usize],
    padding: T,
    value: impl Fn(usize) -> T,
) -> Vec<Group<T>> {
    let mut groups = vec![[padding; GROUP]; firsts[firsts.len() - 1]];
    for (row, &first) in firsts[..firsts.len() - 1].iter().enumerate() {
        let slots = groups[first..].as_flattened_mut();
        slots.iter_mut().zip(pattern.entries(row)).for_each(|(slot, at)| *slot = value(at));
    }
    groups
}

/// The `value` of each entry's row and position, in the groups of its column.
fn by_columns<T: Copy>(
    pattern: &Pattern,
    firsts: &[usize],
    padding: T,
    value: impl Fn(usize, usize) -> T,
) -> Vec<Group<T>> {
    let mut groups = vec![[padding; GROUP]; firsts[firsts.len() - 1]];
    let (slots, mut next) =
        (groups.as_flattened_mut(), Vec::from_iter(firsts.iter().map(|it| it * GROUP)));
    for row in 0..pattern.starts.len() - 1 {
        for at in pattern.entries(row) {
            let slot = &mut next[pattern.columns[at] as usize];
            slots[*slot] = value(row, at);
            *slot += 1;
        }
    }
    groups
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Entry;

    /// Row i has i entries, so groups and runs end everywhere. Only the last columns of the factors
    /// are in use, and all fitted entries are 2 once both sides are scaled.
    #[test]
    fn at_every_width_a_step_reaches_the_minimum_of_each_row() {
        const SIZE: usize = 150;
        let target = |i: usize, j: usize| [1.0, 8.0][(i + j) % 2];
        let places = || (0..SIZE).flat_map(|i| (0..i).map(move |j| (i, j)));
        let entries = Vec::from_iter(places().map(|(i, j)| Entry::at((i, j), 4.0 * target(i, j))));
        let (pattern, targets) = Pattern::of((SIZE, SIZE), &entries);
        for (side, cap) in [(0, f64::INFINITY), (1, f64::INFINITY), (0, 3.0)] {
            let fit = Fit::new(&pattern, SIZE, &targets, 4.0 * cap, 4.0);
            let loss = |residual: f64| {
                residual.abs().min(cap) * (residual.abs() - 0.5 * residual.abs().min(cap))
            };
            assert_eq!(fit.loss_at_zero(), places().map(|(i, j)| loss(target(i, j))).sum::<f64>());
            // That of the squares which lie above the loss, and touch it at the start.
            let best = |line: usize| {
                let own =
                    places().filter(|&(i, j)| [i, j][side] == line).map(|(i, j)| target(i, j));
                let weighted = own.map(|target| (target, (cap / (2.0 - target).abs()).min(1.0)));
                let (pull, weight) = weighted.fold((0.0, 0.0), |(a, b), (y, w)| (a + w * y, b + w));
                0.5 * pull / (0.25 * weight + 5.0)
            };
            let bests = Vec::from_iter((0..SIZE).map(best));
            let fitted = || places().map(|(i, j)| (0.5 * bests[[i, j][side]], target(i, j)));
            for width in Fit::WIDTHS {
                let mut rows =
                    Vec::from_iter((0..SIZE * width).map(|k| f32::from(k % width == width - 1)));
                let (others, squares) =
                    ([rows.clone(), vec![0.0; width]].concat(), vec![0.25; width]);
                let step = SideStep {
                    others: &others,
                    scales: [4.0, 0.5],
                    squares: &squares,
                    multiplier: 5.0,
                    damping: 1.0,
                    relaxation: 1.0,
                };
                let sums = fit.step(side, &mut rows, &step);
                let is_near = |found: f64, wanted: f64| {
                    (found - wanted).abs() <= 1e-5 * wanted.abs().max(1.0)
                };
                assert!(
                    rows.chunks(width)
                        .zip(&bests)
                        .all(|(row, &best)| is_near(row[width - 1].into(), best))
                );
                assert!(is_near(sums.loss, fitted().map(|(z, y)| loss(z - y)).sum()));
                assert!(is_near(
                    sums.outward,
                    fitted().map(|(z, y)| z * (z - y).clamp(-cap, cap)).sum()
                ));
                assert!(is_near(sums.square, bests.iter().map(|best| best * best).sum()));
            }
        }
    }
}
