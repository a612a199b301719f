//! Some of a matrix's rows.

use nalgebra::DMatrix;

use super::{Column, Matrix, SparseEntries, parallel};

pub struct Selection {
    /// In increasing order.
    pub kept: Vec<usize>,
    /// For each row, its place among those.
    places: Vec<Option<u32>>,
}

impl Selection {
    pub fn new(rows: usize, is_kept: impl Fn(usize) -> bool) -> Self {
        let mut kept = Vec::with_capacity((0..rows).filter(|&row| is_kept(row)).count());
        kept.extend((0..rows).filter(|&row| is_kept(row)));
        Self::of(kept, rows)
    }

    /// Only a dense matrix may have its rows kept in another order than their own.
    pub fn of(kept: Vec<usize>, rows: usize) -> Self {
        let mut places = vec![None; rows];
        (0..).zip(&kept).for_each(|(place, &row)| places[row] = Some(place));
        Self { kept, places }
    }

    pub fn gather<T: Copy>(&self, all: &[T]) -> Vec<T> {
        self.kept.iter().map(|&row| all[row]).collect()
    }

    /// Lends `measure` a column's entries in these rows.
    pub fn with_column<T>(&self, column: Column<'_>, measure: impl FnOnce(Column<'_>) -> T) -> T {
        if let Column::Dense(values) = column {
            return measure(Column::Dense(&self.gather(values)));
        }
        let (mut rows, mut values) = (Vec::new(), Vec::new());
        self.append(column, &mut rows, &mut values);
        measure(Column::Sparse { rows: &rows, values: &values })
    }

    fn append(&self, column: Column<'_>, rows: &mut Vec<u32>, values: &mut Vec<f64>) {
        column.for_each(|row, value| {
            if let Some(place) = self.places[row] {
                rows.push(place);
                values.push(value);
            }
        });
    }

    /// These rows of a dense or sparse matrix.
    pub fn copy_from(&self, matrix: &Matrix) -> Matrix {
        let shape = (self.kept.len(), matrix.columns());
        if matrix.is_dense() {
            let mut values = vec![0.0; shape.0 * shape.1];
            parallel::for_each(values.chunks_mut(shape.0.max(1)).enumerate(), |(j, out)| {
                let column = matrix.column(j).values();
                out.iter_mut().zip(&self.kept).for_each(|(slot, &row)| *slot = column[row]);
            });
            return Matrix::Dense(DMatrix::from_vec(shape.0, shape.1, values));
        }
        let (mut starts, mut rows, mut values) = (vec![0], Vec::new(), Vec::new());
        for j in 0..shape.1 {
            self.append(matrix.column(j), &mut rows, &mut values);
            starts.push(rows.len());
        }
        let entries = SparseEntries::new_csc(shape, starts, rows, values);
        Matrix::Sparse { entries, offsets: matrix.offsets().to_vec() }
    }

    /// As `copy_from`, but the matrix closes up in its own memory.
    pub fn take_from(&self, matrix: Matrix) -> Matrix {
        match matrix {
            Matrix::Dense(entries) => Matrix::Dense(self.close_up_dense(entries)),
            Matrix::Sparse { entries, offsets } => {
                Matrix::Sparse { entries: self.close_up_sparse(entries), offsets }
            }
            _ => self.copy_from(&matrix),
        }
    }

    fn close_up_sparse(&self, entries: SparseEntries) -> SparseEntries {
        let (shape, mut len) = ((self.kept.len(), entries.cols()), 0);
        let (mut starts, mut rows, mut values) = entries.into_raw_storage();
        for j in 0..shape.1 {
            for k in std::mem::replace(&mut starts[j], len)..starts[j + 1] {
                if let Some(place) = self.places[rows[k] as usize] {
                    (rows[len], values[len]) = (place, values[k]);
                    len += 1;
                }
            }
        }
        starts[shape.1] = len;
        rows.truncate(len);
        values.truncate(len);
        SparseEntries::new_csc(shape, starts, rows, values)
    }

    fn close_up_dense(&self, entries: DMatrix<f64>) -> DMatrix<f64> {
        let ((rows, width), height) = (entries.shape(), self.kept.len());
        let mut values = Vec::from(entries.data);
        for j in 0..width {
            let column = self.gather(&values[j * rows..][..rows]);
            values[j * height..][..height].copy_from_slice(&column);
        }
        values.truncate(height * width);
        DMatrix::from_vec(height, width, values)
    }
}
