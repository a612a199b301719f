//! Makes a matrix from entries that come in another order than it stores them.

use std::mem::replace;
use std::ops::Range;

use nalgebra::DMatrix;

use super::{Entry, Matrix, SparseEntries};

/// Entries wait until there are so many, and one for every few that are in place.
const FEWEST_MERGED: usize = 1 << 18;
const PLACED_A_WAITING_ENTRY: usize = 10;

/// A sparse matrix under construction. Its entries join their columns in batches, so it never needs
/// much more memory than the finished matrix.
#[derive(Default)]
pub struct Assembly {
    /// Of the columns that have entries in place so far.
    ends: Vec<usize>,
    rows: Vec<u32>,
    values: Vec<f64>,
    waiting: Vec<Entry>,
    width: usize,
}

impl Assembly {
    /// Room for so many entries in all spares the copies that growing takes.
    pub fn reserve(&mut self, count: usize) {
        // A guess that is too high to be granted is only a lost saving.
        self.rows.try_reserve_exact(count.saturating_sub(self.rows.len())).ok();
        self.values.try_reserve_exact(count.saturating_sub(self.values.len())).ok();
    }

    #[inline]
    pub fn push(&mut self, entry: Entry) {
        self.width = self.width.max(entry.column as usize + 1);
        self.waiting.push(entry);
        // A merge visits every column, and nobody has checked yet that so many fit in memory.
        let due = FEWEST_MERGED.max(self.rows.len() / PLACED_A_WAITING_ENTRY).max(self.width);
        if self.waiting.len() >= due {
            self.merge();
        }
    }

    pub fn count(&self) -> usize {
        self.rows.len() + self.waiting.len()
    }

    /// One more than the last column with an entry.
    pub fn width(&self) -> usize {
        self.width
    }

    pub fn uses_first_column(&self) -> bool {
        self.ends.first().is_some_and(|&end| end > 0)
            || self.waiting.iter().any(|entry| entry.column == 0)
    }

    /// Leaves out every column from this one on.
    pub fn truncate(&mut self, width: usize) {
        self.waiting.retain(|entry| (entry.column as usize) < width);
        self.ends.truncate(width);
        self.rows.truncate(self.ends.last().copied().unwrap_or(0));
        self.values.truncate(self.rows.len());
        self.width = self.width.min(width);
    }

    /// Each column moves up to make room for its new entries, from the last column back.
    fn merge(&mut self) {
        let (placed, count) = (self.rows.len(), self.count());
        let mut free = vec![0; self.width];
        self.waiting.iter().for_each(|entry| free[entry.column as usize] += 1);
        self.ends.resize(self.width, placed);
        self.rows.resize(count, 0);
        self.values.resize(count, 0.0);
        let mut end = count;
        for j in (0..self.width).rev() {
            let old = j.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[j];
            (self.ends[j], free[j]) = (end, end - free[j]);
            end = free[j] - old.len();
            if end > old.start {
                self.rows.copy_within(old.clone(), end);
                self.values.copy_within(old, end);
            }
        }
        for Entry { row, column, value } in self.waiting.drain(..) {
            let slot = &mut free[column as usize];
            (self.rows[*slot], self.values[*slot]) = (row, value);
            *slot += 1;
        }
    }

    /// The matrix of these columns, which must hold all entries. Those at one place add up.
    pub fn finish(mut self, height: usize, columns: Range<usize>) -> Matrix {
        self.width = columns.end;
        self.merge();
        let Self { ends, mut rows, mut values, .. } = self;
        let (mut starts, mut column, mut first) = (vec![0], Vec::new(), 0);
        for &end in &ends[columns.clone()] {
            let (listed, mut len) = (replace(&mut first, end)..end, starts[starts.len() - 1]);
            if listed.start == len && rows[listed.clone()].is_sorted_by(|a, b| a < b) {
                starts.push(end);
                continue;
            }
            column.clear();
            column.extend(listed.map(|k| (rows[k], values[k])));
            column.sort_by_key(|&(row, _)| row);
            for same in column.chunk_by(|a, b| a.0 == b.0) {
                (rows[len], values[len]) = (same[0].0, same.iter().map(|entry| entry.1).sum());
                len += 1;
            }
            starts.push(len);
        }
        rows.truncate(starts[columns.len()]);
        values.truncate(rows.len());
        Matrix::sparse(SparseEntries::new_csc((height, columns.len()), starts, rows, values))
    }
}

impl Matrix {
    /// Sparse. Entries at one place add up.
    #[cfg(test)]
    pub fn from_entries((height, width): (usize, usize), entries: Vec<Entry>) -> Self {
        let mut assembly = Assembly::default();
        entries.into_iter().for_each(|entry| assembly.push(entry));
        assembly.finish(height, 0..width)
    }

    /// A column a row. Offsets are left out.
    pub fn transposed(&self) -> Self {
        match self {
            Self::Dense(entries) => {
                Self::Dense(from_rows(entries.ncols(), entries.nrows(), entries.as_slice()))
            }
            Self::Sparse { entries, .. } => Self::sparse(entries.to_csr().transpose_into()),
            Self::View(_) | Self::PerClass { .. } => {
                let columns = (0..self.columns()).map(|j| {
                    self.column(j).entries().map(move |(row, value)| (row, self.scale(j) * value))
                });
                Self::from_columns(self.rows(), columns).transposed()
            }
        }
    }

    /// From the non-zeros of each column, by increasing row. It is stored densely if that is smaller.
    pub fn from_columns<C>(height: usize, columns: impl Iterator<Item = C>) -> Self
    where
        C: IntoIterator<Item = (usize, f64)>,
    {
        let (mut starts, mut rows, mut values) = (vec![0], Vec::new(), Vec::new());
        for column in columns {
            for (row, value) in column {
                rows.push(row as u32);
                values.push(value);
            }
            starts.push(rows.len());
        }
        let width = starts.len() - 1;
        if values.len() == height * width {
            return Self::Dense(DMatrix::from_vec(height, width, values));
        }
        let sparse = Self::sparse(SparseEntries::new_csc((height, width), starts, rows, values));
        // A sparse entry takes 12 bytes, and a dense one 8.
        if 3 * sparse.stored() > 2 * height * width {
            return Self::Dense(sparse.to_dense(0..width));
        }
        sparse
    }
}

/// Rearranges values that are stored row after row, in tiles that stay in the cache.
pub fn from_rows(rows: usize, columns: usize, values: &[f64]) -> DMatrix<f64> {
    const TILE: usize = 32;
    let mut transposed = vec![0.0; values.len()];
    for top in (0..rows).step_by(TILE) {
        let tile = top..rows.min(top + TILE);
        for j in 0..columns {
            for i in tile.clone() {
                transposed[j * rows + i] = values[i * columns + j];
            }
        }
    }
    DMatrix::from_vec(rows, columns, transposed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_are_cut_off_whether_their_entries_are_in_place_or_wait() {
        let (height, mut assembly) = (FEWEST_MERGED / 3, Assembly::default());
        for (i, j) in (0..height).flat_map(|i| (1..5).map(move |j| (i, j))) {
            assembly.push(Entry::at((i, j), (i * j) as f64));
        }
        assert!(!assembly.rows.is_empty() && !assembly.waiting.is_empty());
        assert_eq!((assembly.width(), assembly.uses_first_column()), (5, false));
        assembly.truncate(3);
        assert_eq!(assembly.count(), 2 * height);
        let expected = DMatrix::from_fn(height, 4, |i, j| (i * [1, 2, 0, 0][j]) as f64);
        assert!(assembly.finish(height, 1..5).to_dense(0..4) == expected);
    }

    #[test]
    fn many_entries_find_their_columns_and_add_up() {
        let (height, width) = (FEWEST_MERGED / 3, 7);
        let value = |i: usize, j: usize| ((i + j) % 3 * (j + 1)) as f64;
        let places = (0..height).rev().flat_map(|i| (0..width).map(move |j| (i, j)));
        let mut entries = Vec::from_iter(places.map(|(i, j)| Entry::at((i, j), value(i, j) - 1.0)));
        entries.extend((0..height * width).map(|k| Entry::at((k % height, k / height), 1.0)));
        let matrix = Matrix::from_entries((height, width), entries);
        assert!(
            matrix.stored() == height * width
                && matrix.to_dense(0..width) == DMatrix::from_fn(height, width, value)
        );
    }
}
