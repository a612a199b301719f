//! Makes a matrix from entries that come in another order than it stores them.

use nalgebra::DMatrix;

use super::{Entry, Matrix, SparseEntries};

/// Fewer take too little memory to be worth more than one pass.
const MANY_ENTRIES: usize = 1 << 20;

impl Matrix {
    /// Sparse. Entries at one place add up.
    pub fn from_entries((height, width): (usize, usize), mut entries: Vec<Entry>) -> Self {
        let mut starts = vec![0; width + 1];
        entries.iter().for_each(|entry| starts[entry.column as usize + 1] += 1);
        (0..width).for_each(|j| starts[j + 1] += starts[j]);
        let (count, mut ends) = (entries.len(), starts.clone());
        let (mut rows, mut values) = (vec![0; count], vec![0.0; count]);
        let mut fill = |entry: &Entry| {
            let end = &mut ends[entry.column as usize];
            (rows[*end], values[*end]) = (entry.row, entry.value);
            *end += 1;
        };
        // The first columns are filled first, so the entries give memory back as the matrix takes it.
        for filled in [count / 4, count / 2].into_iter().filter(|_| count >= MANY_ENTRIES) {
            let end_column = starts.partition_point(|&start| start < filled);
            take_out(&mut entries, |entry| (entry.column as usize) < end_column, &mut fill);
        }
        entries.into_iter().for_each(|entry| fill(&entry));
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

/// Hands the chosen entries over in their order, and frees their memory. It sorts them out with no
/// branch, which the processor could not foresee.
fn take_out(
    entries: &mut Vec<Entry>,
    is_chosen: impl Fn(&Entry) -> bool,
    mut take: impl FnMut(&Entry),
) {
    const RUN: usize = 256;
    let ([mut chosen, mut others], mut kept) = ([[Entry::at((0, 0), 0.0); RUN]; 2], 0);
    for first in (0..entries.len()).step_by(RUN) {
        let (run, mut count) = (&entries[first..entries.len().min(first + RUN)], 0);
        for (k, entry) in run.iter().enumerate() {
            (chosen[count], others[k - count]) = (*entry, *entry);
            count += usize::from(is_chosen(entry));
        }
        let others = &others[..run.len() - count];
        chosen[..count].iter().for_each(&mut take);
        entries[kept..][..others.len()].copy_from_slice(others);
        kept += others.len();
    }
    entries.truncate(kept);
    entries.shrink_to_fit();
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
    fn many_entries_find_their_columns_and_add_up() {
        let (height, width) = (MANY_ENTRIES / 6, 7);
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
