//! Some entries of a matrix, stored by rows. It is fastest with more rows than columns, as only
//! the columns' side is visited out of order.

mod along_columns;
mod fit;
mod gram_products;
mod outer;
mod products;
mod row_steps;

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use pulp::Arch;

use self::gram_products::GramProducts;
use self::products::Products;
use super::{Entry, Measurements, Operator};
use crate::linalg::factors::LINE;
use crate::linalg::rows::on_rows_of;
use crate::linalg::{Aligned, Column, Factors, Shape, Weights, kernels, parallel};

pub use fit::Fit;
pub use row_steps::{RowSums, SideStep};

/// A pattern with fewer entries is one task, as waking a thread would cost more than it saves.
const ENTRIES_WORTH_TASKS: usize = 20_000;
/// Each task sums into its own copy of the columns' side, which its work must outweigh.
const TASK_ENTRIES_PER_COLUMN: usize = 40;

pub struct Pattern {
    starts: Vec<usize>,
    columns: Vec<u32>,
    /// The rows of each thread's task. They depend on the data alone, and so does every sum.
    pieces: Vec<Range<usize>>,
}

impl Pattern {
    /// The places of `entries`, and their values in the pattern's order: by row, else as given.
    pub fn of((rows, width): (usize, usize), entries: &[Entry]) -> (Self, Arc<[f64]>) {
        let mut starts = vec![0; rows + 1];
        let runs = || entries.chunk_by(|a, b| a.row == b.row).map(|run| (run[0].row as usize, run));
        runs().for_each(|(row, run)| starts[row + 1] += run.len());
        (0..rows).for_each(|row| starts[row + 1] += starts[row]);
        let slots = || {
            let mut next = starts.clone();
            runs().flat_map(move |(row, run)| {
                next[row] += run.len();
                run.iter().zip(next[row] - run.len()..)
            })
        };
        let place_columns = || {
            let mut columns = vec![0; entries.len()];
            slots().for_each(|(entry, slot)| columns[slot] = entry.column);
            columns
        };
        let place_values = || {
            let mut shared = Arc::from_iter(std::iter::repeat_n(0.0, entries.len()));
            let values: &mut [f64] = Arc::make_mut(&mut shared);
            slots().for_each(|(entry, slot)| values[slot] = entry.value);
            shared
        };
        let (shared, columns) = match entries.len() {
            ..ENTRIES_WORTH_TASKS => (place_values(), place_columns()),
            _ => parallel::join(place_values, place_columns),
        };
        let tasks = match entries.len() {
            ..ENTRIES_WORTH_TASKS => 1,
            count => 1 << (count / (TASK_ENTRIES_PER_COLUMN * width)).clamp(2, 32).ilog2(),
        };
        let border = |task: usize| match task == tasks {
            true => rows,
            false => starts.partition_point(|&start| start < entries.len() * task / tasks),
        };
        let pieces = (0..tasks).map(|task| border(task)..border(task + 1)).collect();
        (Self { starts, columns, pieces }, shared)
    }

    /// The row and column of each entry, in order.
    pub fn places(&self) -> impl Iterator<Item = (usize, usize)> {
        let row = |row: usize| {
            self.columns[self.entries(row)].iter().map(move |&column| (row, column as usize))
        };
        (0..self.starts.len() - 1).flat_map(row)
    }

    /// The sparse matrix with these values.
    pub(super) fn filled<'a>(&'a self, values: Cow<'a, [f64]>) -> Filled<'a> {
        assert_eq!(values.len(), self.count());
        Filled { pattern: self, values, rows_are_alike: false }
    }

    /// As `sensitivities`, where each entry counts with a weight.
    pub(super) fn weighted_sensitivities(
        &self,
        weights: Vec<f64>,
        factors: &Factors,
        out: &mut Factors,
    ) {
        self.filled(weights.into()).times_squares(factors, out);
    }

    #[inline(always)]
    fn entries(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    /// Hands each task its rows and its part of `out`, in which row i begins at `offset(i)`.
    fn in_pieces<T: Send>(
        &self,
        mut out: &mut [f64],
        offset: impl Fn(usize) -> usize,
        work: impl Fn(Range<usize>, &mut [f64]) -> T + Sync,
    ) -> Vec<T> {
        let split = |rows: &Range<usize>| {
            let (part, rest) =
                std::mem::take(&mut out).split_at_mut(offset(rows.end) - offset(rows.start));
            out = rest;
            (rows.clone(), part)
        };
        parallel::map(self.pieces.iter().map(split), |(rows, part)| work(rows, part))
    }

    /// As `in_pieces` with `width` numbers a row, where the tasks also add into `by_column`.
    fn scatter(
        &self,
        (by_row, width): (&mut [f64], usize),
        by_column: &mut [f64],
        work: impl Fn(Range<usize>, &mut [f64], &mut [f64]) + Sync,
    ) {
        let len = by_column.len();
        let sums = self.in_pieces(
            by_row,
            |row| row * width,
            |rows, part| {
                let mut sums = Aligned::zeros(len);
                work(rows, part, &mut sums);
                sums
            },
        );
        by_column.copy_from_slice(&sums[0]);
        sums[1..].iter().for_each(|sums| kernels::add_scaled(by_column, 1.0, sums));
    }

    /// How many entries each row has, and then each of `width` columns.
    pub fn counts(&self, width: usize) -> Vec<u32> {
        let mut of_columns = vec![0; width];
        self.columns.iter().for_each(|&column| of_columns[column as usize] += 1);
        self.starts.windows(2).map(|ends| (ends[1] - ends[0]) as u32).chain(of_columns).collect()
    }
}

impl Measurements for Pattern {
    fn count(&self) -> usize {
        self.columns.len()
    }

    fn of_outer(&self, left: &[f64], right: &[f64], image: &mut [f64]) {
        self.update_along([left, right], image, |_, entry| entry);
    }

    fn of_factors(&self, factors: &Factors, image: &mut [f64]) {
        let start = |row: usize| self.starts[row];
        self.in_pieces(image, start, |rows, image| {
            Arch::new().dispatch(Products { pattern: self, factors, rows, image });
        });
    }

    fn adjoint<'a>(&'a self, values: &'a [f64]) -> Box<dyn Operator + 'a> {
        Box::new(self.filled(values.into()))
    }

    fn terms(&self) -> Box<dyn Iterator<Item = (usize, Entry)> + '_> {
        Box::new(self.places().map(|place| Entry::at(place, 1.0)).enumerate())
    }

    fn sensitivities(&self, weights: Weights<'_>, factors: &Factors, out: &mut Factors) {
        let Weights::Uniform(weight) = weights else {
            let weights = (0..self.count()).map(|k| weights.at(k)).collect();
            return self.weighted_sensitivities(weights, factors, out);
        };
        // One row's worth of weights serves every row.
        let longest = self.starts.array_windows().map(|[start, end]| end - start).max();
        let values = vec![weight; longest.unwrap_or(0)].into();
        Filled { pattern: self, values, rows_are_alike: true }.times_squares(factors, out);
    }

    fn along_columns(
        &self,
        slopes: &[f64],
        weights: Weights<'_>,
        factors: &Factors,
    ) -> [Vec<f64>; 2] {
        self.sums_along_columns(slopes, weights, factors)
    }

    fn squared_diameter(&self, is_symmetric: bool) -> f64 {
        if is_symmetric { 2.0 } else { 4.0 }
    }
}

pub(super) struct Filled<'a> {
    pattern: &'a Pattern,
    values: Cow<'a, [f64]>,
    /// Whether every row has the first of the values. Only `times_factors` allows for that.
    rows_are_alike: bool,
}

impl Filled<'_> {
    fn times_squares(&self, factors: &Factors, out: &mut Factors) {
        let mut squares = factors.zeros_like();
        kernels::update(&mut squares.values, &factors.values, |_, value| value * value);
        self.times_factors(&squares, out);
    }

    #[inline(always)]
    fn row(&self, row: usize) -> Column<'_> {
        let entries = self.pattern.entries(row);
        Column::Sparse {
            rows: &self.pattern.columns[entries.clone()],
            values: &self.values[entries],
        }
    }

    /// Both products for one row and the N columns from `first` on, which stay in registers.
    #[inline(always)]
    fn panel<const N: usize>(
        &self,
        row: usize,
        first: usize,
        factors: &Factors,
        out: &mut [f64],
        sums: &mut [f64],
    ) -> usize {
        let (width, right, entries) = (factors.width(), factors.right(), self.pattern.entries(row));
        let (mut own, mut total) = ([0.0; N], [0.0; N]);
        own.copy_from_slice(&factors.left()[row * width + first..][..N]);
        let values = &self.values[if self.rows_are_alike { 0 } else { entries.start }..];
        for (&column, &value) in self.pattern.columns[entries].iter().zip(values) {
            let start = column as usize * width + first;
            let (other, sums) = (&right[start..start + N], &mut sums[start..start + N]);
            for k in 0..N {
                total[k] += value * other[k];
            }
            for k in 0..N {
                sums[k] += value * own[k];
            }
        }
        out[first..first + N].copy_from_slice(&total);
        N
    }
}

impl Operator for Filled<'_> {
    fn times_vectors(
        &self,
        left: &[f64],
        right: &[f64],
        out_left: &mut [f64],
        out_right: &mut [f64],
    ) {
        self.pattern.times_both([left, right], &self.values, 0.0, [out_left, out_right]);
    }

    fn times_factors(&self, factors: &Factors, out: &mut Factors) {
        let width = factors.width();
        let work = |rows: Range<usize>, out: &mut [f64], sums: &mut [f64]| {
            kernels::vectorised(
                #[inline(always)]
                || {
                    for (row, out) in rows.zip(out.chunks_mut(width)) {
                        let mut done = 0;
                        while done < width {
                            done += match (width - done) / LINE {
                                1 => self.panel::<LINE>(row, done, factors, out, sums),
                                2 => self.panel::<{ 2 * LINE }>(row, done, factors, out, sums),
                                3 | 5 | 6 => {
                                    self.panel::<{ 3 * LINE }>(row, done, factors, out, sums)
                                }
                                _ => self.panel::<{ 4 * LINE }>(row, done, factors, out, sums),
                            };
                        }
                    }
                },
            );
        };
        out.fill(|left, right| self.pattern.scatter((left, width), right, work));
    }

    fn entries(&self) -> Vec<Entry> {
        let mut entries = Vec::with_capacity(self.values.len());
        for row in 0..self.pattern.starts.len() - 1 {
            entries.extend(self.row(row).entries().map(|(j, value)| Entry::at((row, j), value)));
        }
        entries
    }

    fn gram_times(&self, right: &[f64], out: &mut [f64]) {
        self.pattern.scatter((&mut [], 0), out, |rows, _, sums| {
            self.add_gram_product(rows, right, sums);
        });
    }

    fn gram_times_each(&self, _: Shape, rights: &Factors) -> Factors {
        let mut out = rights.zeros_like();
        self.pattern.scatter((&mut [], 0), &mut out.values, |rows, _, sums| {
            on_rows_of::<f64, LINE, _>(GramProducts { matrix: self, rights, rows, sums });
        });
        out
    }
}
