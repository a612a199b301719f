//! Some sparse columns, stored by rows. A column of their Gram matrix then costs only the rows that
//! it touches, and not a dot product with every other column.

use crate::linalg::{Column, Matrix, Weights};

pub struct ByRows {
    starts: Vec<usize>,
    positions: Vec<u32>,
    values: Vec<f64>,
    size: usize,
}

impl ByRows {
    pub fn new(matrix: &Matrix, columns: &[usize]) -> Self {
        let mut starts = vec![0; matrix.rows() + 2];
        columns.iter().for_each(|&j| matrix.column(j).for_each(|row, _| starts[row + 2] += 1));
        (2..starts.len()).for_each(|row| starts[row] += starts[row - 1]);
        let stored = starts[starts.len() - 1];
        let (mut positions, mut values) = (vec![0; stored], vec![0.0; stored]);
        for (position, &j) in (0..).zip(columns) {
            matrix.column(j).for_each(|row, value| {
                let slot = &mut starts[row + 1];
                (positions[*slot], values[*slot]) = (position, matrix.scale(j) * value);
                *slot += 1;
            });
        }
        Self { starts, positions, values, size: columns.len() }
    }

    /// The weighted dot product of `scale` times `column` with each of the columns.
    pub fn dots(&self, column: Column<'_>, scale: f64, weights: Weights<'_>) -> Vec<f64> {
        let mut dots = vec![0.0; self.size];
        column.for_each(|row, value| {
            let entries = self.starts[row]..self.starts[row + 1];
            let (rows, values) = (&self.positions[entries.clone()], &self.values[entries]);
            Column::Sparse { rows, values }.add_to(&mut dots, scale * value * weights.at(row));
        });
        dots
    }
}
