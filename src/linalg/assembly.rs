//! Makes a matrix from entries that come in another order than it stores them.

use nalgebra::DMatrix;

use super::{Entry, Matrix, SparseEntries};

impl Matrix {
    /// Sparse. `entries` is called twice, and entries at one place add up.
    pub fn from_entries<I>((height, width): (usize, usize), entries: impl Fn() -> I) -> Self
    where
        I: Iterator<Item = Entry>,
    {
        let mut starts = vec![0; width + 1];
        entries().for_each(|entry| starts[entry.column as usize + 1] += 1);
        (0..width).for_each(|j| starts[j + 1] += starts[j]);
        let (mut rows, mut values) = (vec![0; starts[width]], vec![0.0; starts[width]]);
        let mut ends = starts.clone();
        entries().for_each(|entry| {
            let end = &mut ends[entry.column as usize];
            (rows[*end], values[*end]) = (entry.row, entry.value);
            *end += 1;
        });
        let (mut column, mut len) = (Vec::new(), 0);
        for j in 0..width {
            let listed = starts[j]..ends[j];
            starts[j] = len;
            if listed.start == len && rows[listed.clone()].is_sorted_by(|a, b| a < b) {
                len = listed.end;
                continue;
            }
            column.clear();
            column.extend(listed.map(|k| (rows[k], values[k])));
            column.sort_by_key(|&(row, _)| row);
            for same in column.chunk_by(|a, b| a.0 == b.0) {
                (rows[len], values[len]) = (same[0].0, same.iter().map(|entry| entry.1).sum());
                len += 1;
            }
        }
        starts[width] = len;
        rows.truncate(len);
        values.truncate(len);
        Self::sparse(SparseEntries::new_csc((height, width), starts, rows, values))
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
