//! Some sparse columns, stored by rows. A column of their Gram matrix then costs only the rows that
//! it touches, and not a dot product with every other column.

use crate::linalg::{Column, Matrix, Square, Weights};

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

    /// The lower triangle of AᵀDA for these columns, before their offsets are taken off.
    pub fn gram(&self, weights: Weights<'_>) -> Square {
        let mut gram = Square::zeros(self.size);
        let (stride, sums) = (gram.stride(), gram.values_mut());
        for (row, &[start, end]) in
            self.starts.array_windows().enumerate().filter(|(_, [a, b])| a < b)
        {
            let (mut positions, mut values) =
                (&self.positions[start..end], &self.values[start..end]);
            let weight = weights.at(row);
            // Two columns at a time halve the loops, whose ends the processor cannot foresee.
            while let (&[i, j, ..], &[a, b, ..]) = (positions, values) {
                let (before, after) = sums.split_at_mut(j as usize * stride);
                let (first, second) =
                    (&mut before[i as usize * stride..][..stride], &mut after[..stride]);
                let (weighted_a, weighted_b) = (weight * a, weight * b);
                first[i as usize] += weighted_a * a;
                for (&k, &value) in positions[1..].iter().zip(&values[1..]) {
                    first[k as usize] += weighted_a * value;
                    second[k as usize] += weighted_b * value;
                }
                (positions, values) = (&positions[2..], &values[2..]);
            }
            if let (&[i], &[a]) = (positions, values) {
                sums[i as usize * (stride + 1)] += weight * a * a;
            }
        }
        gram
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

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;

    #[test]
    fn rows_of_every_length_give_the_gram_matrix() {
        let dense =
            DMatrix::from_fn(8, 7, |i, j| if (j * 3) % 7 < i { (i + j) as f64 } else { 0.0 });
        let places = (0..8).flat_map(|i| (0..7).map(move |j| (i, j)));
        let entries =
            places.filter(|&at| dense[at] != 0.0).map(|at| crate::linalg::Entry::at(at, dense[at]));
        let sparse = Matrix::from_entries((8, 7), entries.collect());
        let weights = DVector::from_fn(8, |i, _| i as f64 + 0.5);
        let by_rows = ByRows::new(&sparse, &Vec::from_iter(0..7));
        let expected = dense.transpose() * DMatrix::from_diagonal(&weights) * &dense;
        assert_eq!(by_rows.gram(Weights::PerRow(weights.as_slice())).to_symmetric(), expected);
    }
}
