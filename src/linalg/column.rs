//! The stored entries of one column.

use std::borrow::Cow;

use super::{Real, kernels};

#[derive(Clone, Copy)]
pub enum Column<'a> {
    Dense(&'a [f64]),
    Sparse {
        rows: &'a [u32],
        values: &'a [f64],
    },
    /// One of those, with its rows counted from `first`.
    Shifted {
        first: usize,
        rows: Option<&'a [u32]>,
        values: &'a [f64],
    },
}

impl<'a> Column<'a> {
    pub fn values(self) -> &'a [f64] {
        match self {
            Self::Dense(values) | Self::Sparse { values, .. } | Self::Shifted { values, .. } => {
                values
            }
        }
    }

    /// With an entry for each of so many rows.
    pub fn in_full(self, rows: usize) -> Cow<'a, [f64]> {
        if let Self::Dense(values) = self {
            return values.into();
        }
        let mut values = vec![0.0; rows];
        self.add_to(&mut values, 1.0);
        values.into()
    }

    /// Where its entries are, counted from the first row; `None` if they follow each other.
    #[inline]
    pub fn layout(self) -> (usize, Option<&'a [u32]>) {
        match self {
            Self::Dense(_) => (0, None),
            Self::Sparse { rows, .. } => (0, Some(rows)),
            Self::Shifted { first, rows, .. } => (first, rows),
        }
    }

    #[inline(always)]
    pub fn dot(self, vector: &[f64]) -> f64 {
        let ((first, rows), values) = (self.layout(), self.values());
        let vector = &vector[first..];
        match rows {
            None => kernels::dot(values, &vector[..values.len()]),
            Some(rows) => sparse_sum(rows, values, |row, value| value * vector[row]),
        }
    }

    /// Asks for the first few dozen entries, which are all that most sparse columns have.
    #[inline(always)]
    pub(super) fn prefetch(self) {
        kernels::prefetch::<4, _>(self.values().as_ptr());
        if let Some(rows) = self.layout().1 {
            kernels::prefetch::<2, _>(rows.as_ptr());
        }
    }

    /// Asks for all of a sparse column's, up to where the processor's own prefetching takes over.
    #[inline(always)]
    pub fn prefetch_whole(self) {
        const ROWS_A_LINE: usize = 16;
        const MOST_LINES: usize = 16;
        let (values, rows) =
            (self.values().chunks(ROWS_A_LINE), self.layout().1.unwrap_or_default());
        for (values, rows) in values.zip(rows.chunks(ROWS_A_LINE)).take(MOST_LINES) {
            kernels::prefetch::<2, _>(values.as_ptr());
            kernels::prefetch::<1, _>(rows.as_ptr());
        }
    }

    /// Four dot products in one sweep.
    #[inline]
    pub(super) fn dot_four(self, vectors: [&[f64]; 4]) -> [f64; 4] {
        if let Self::Dense(values) = self {
            return kernels::dot_four(vectors, values);
        }
        let mut sums = [0.0; 4];
        self.for_each(|row, value| (0..4).for_each(|k| sums[k] += value * vectors[k][row]));
        sums
    }

    /// The sum of `weights[i] * self[i]²`. An entry of no weight cannot overflow it.
    #[inline]
    pub fn weighted_square(self, weights: &[f64]) -> f64 {
        let ((first, rows), values) = (self.layout(), self.values());
        let weights = &weights[first..];
        match rows {
            None => kernels::sum_of_pairs(values, &weights[..values.len()], |v, w| v * w * v),
            Some(rows) => sparse_sum(rows, values, |row, value| value * weights[row] * value),
        }
    }

    /// The sum of the entries, and that of their squares.
    #[inline(always)]
    pub fn moments(self) -> [f64; 2] {
        match (self.layout().1, self.values()) {
            (Some(rows), values) => sparse_moments(rows, values, |_| 1.0),
            (None, values) => dense_moments(values, |_, run| {
                [kernels::sum_of(run, |it| it), kernels::dot(run, run)]
            }),
        }
    }

    /// The same with a weight for each row.
    #[inline(always)]
    pub fn weighted_moments(self, weights: &[f64]) -> [f64; 2] {
        let ((first, rows), values) = (self.layout(), self.values());
        let weights = &weights[first..];
        match rows {
            Some(rows) => sparse_moments(rows, values, |row| weights[row]),
            None => dense_moments(values, |start, run| {
                let weights = &weights[start..][..run.len()];
                [kernels::dot(run, weights), Column::Dense(run).weighted_square(weights)]
            }),
        }
    }

    /// `target += scale * self`
    #[inline(always)]
    pub fn add_to(self, target: &mut [f64], scale: f64) {
        let values = self.values();
        match self.layout() {
            (first, None) => {
                kernels::add_scaled(&mut target[first..][..values.len()], scale, values)
            }
            (first, Some(rows)) => sparse_add(&mut target[first..], rows, values, |_| scale),
        }
    }

    /// `target += scale * weights * self`, entry by entry.
    #[inline]
    pub fn add_weighted_to(self, target: &mut [f64], scale: f64, weights: &[f64]) {
        let (values, weights) = (self.values(), &weights[..target.len()]);
        match self.layout() {
            (first, None) => {
                let rows = first..first + values.len();
                kernels::add_weighted(&mut target[rows.clone()], scale, &weights[rows], values);
            }
            (first, Some(rows)) => {
                let (target, weights) = (&mut target[first..], &weights[first..]);
                sparse_add(target, rows, values, |row| scale * weights[row]);
            }
        }
    }

    /// Each stored entry as `(row, value)`.
    pub fn entries(self) -> impl Iterator<Item = (usize, f64)> + Clone + 'a {
        let (first, rows) = self.layout();
        let row = move |k: usize| first + rows.map_or(k, |rows| rows[k] as usize);
        self.values().iter().enumerate().map(move |(k, &value)| (row(k), value))
    }

    /// Visits each stored entry as `(row, value)`.
    #[inline]
    pub fn for_each(self, mut visit: impl FnMut(usize, f64)) {
        let ((first, rows), values) = (self.layout(), self.values());
        match rows {
            None => values.iter().enumerate().for_each(|(k, &value)| visit(first + k, value)),
            Some(rows) => {
                for (&row, &value) in rows.iter().zip(values) {
                    visit(first + row as usize, value);
                }
            }
        }
    }
}

/// The entries that a loop over a sparse column takes in one turn.
pub(super) const BLOCK: usize = 4;

#[inline(always)]
fn sparse_sum(rows: &[u32], values: &[f64], term: impl Fn(usize, f64) -> f64) -> f64 {
    let (rows, values) = (rows.as_chunks(), values.as_chunks());
    let rest = rows.1.iter().zip(values.1).map(|(&row, &value)| term(row as usize, value));
    rest.fold(block_sum(rows.0.iter().zip(values.0), &term), |sum, term| sum + term)
}

#[inline(always)]
fn sparse_moments(rows: &[u32], values: &[f64], weight: impl Fn(usize) -> f64) -> [f64; 2] {
    let (rows, values) = (rows.as_chunks::<BLOCK>(), values.as_chunks::<BLOCK>());
    let [mut sums, mut squares] = [[0.0; BLOCK]; 2];
    let mut add = |lane: usize, row: u32, value: f64| {
        let weighted = value * weight(row as usize);
        (sums[lane], squares[lane]) = (sums[lane] + weighted, squares[lane] + weighted * value);
    };
    for (rows, values) in rows.0.iter().zip(values.0) {
        for lane in 0..BLOCK {
            add(lane, rows[lane], values[lane]);
        }
    }
    for (&row, &value) in rows.1.iter().zip(values.1) {
        add(0, row, value);
    }
    let total = |[a, b, c, d]: [f64; BLOCK]| (a + b) + (c + d);
    [total(sums), total(squares)]
}

/// `of_run` is told where its run starts. A run is still in the first cache when it is read again.
fn dense_moments(values: &[f64], of_run: impl Fn(usize, &[f64]) -> [f64; 2]) -> [f64; 2] {
    const RUN: usize = 1024;
    let runs = (0..).step_by(RUN).zip(values.chunks(RUN)).map(|(start, run)| of_run(start, run));
    runs.fold([0.0; 2], |sums, next| [sums[0] + next[0], sums[1] + next[1]])
}

#[inline(always)]
fn sparse_add(target: &mut [f64], rows: &[u32], values: &[f64], factor: impl Fn(usize) -> f64) {
    let (rows, values) = (rows.as_chunks(), values.as_chunks());
    block_add(target, rows.0.iter().zip(values.0), &factor);
    for (&row, &value) in rows.1.iter().zip(values.1) {
        target[row as usize] += factor(row as usize) * value;
    }
}

/// A running sum for each lane lets the scattered loads overlap.
#[inline(always)]
pub(super) fn block_sum<'a, T: Real + 'a>(
    blocks: impl IntoIterator<Item = (&'a [u32; BLOCK], &'a [T; BLOCK])>,
    term: impl Fn(usize, T) -> T,
) -> T {
    let mut sums = [T::default(); BLOCK];
    for (rows, values) in blocks {
        for lane in 0..BLOCK {
            sums[lane] += term(rows[lane] as usize, values[lane]);
        }
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}

/// A block a turn, as the loop's own work would rival that of one entry.
#[inline(always)]
pub(super) fn block_add<'a, T: Real + 'a>(
    target: &mut [T],
    blocks: impl IntoIterator<Item = (&'a [u32; BLOCK], &'a [T; BLOCK])>,
    factor: impl Fn(usize) -> T,
) {
    for (rows, values) in blocks {
        for lane in 0..BLOCK {
            target[rows[lane] as usize] += factor(rows[lane] as usize) * values[lane];
        }
    }
}
