//! A sparse symmetric matrix with both triangles stored, so that any row can be read at once.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::parallel::fill_in_pieces;
use super::{Column, Entry, Real, Shape, kernels};

/// Most graphs have rows shorter than this, for which the plain loop is the fastest.
const LONG_ROW: usize = 12;

#[derive(Deserialize, Serialize)]
pub struct SymmetricMatrix {
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
    pub diagonal: Vec<f64>,
}

impl SymmetricMatrix {
    /// The C for which C • F·Fᵀ is `scale` times G • L·Rᵀ, where F stacks the sides of the factors.
    pub fn embedding(shape: Shape, entries_of_g: &[Entry], scale: f64) -> Self {
        let size = shape.sides().sum();
        let place =
            |entry: &Entry| (entry.row as usize, entry.column as usize + shape.right_start());
        let (mut starts, mut diagonal) = (vec![0; size + 1], vec![0.0; size]);
        let non_zeros = entries_of_g.iter().filter(|entry| entry.value != 0.0);
        let entries = non_zeros.map(|entry| (place(entry), scale * entry.value));
        for ((i, j), value) in entries.clone() {
            if i == j {
                diagonal[i] += value;
            } else {
                starts[i + 1] += 1;
                starts[j + 1] += 1;
            }
        }
        (0..size).for_each(|i| starts[i + 1] += starts[i]);
        let (mut next, mut columns, mut values) =
            (starts.clone(), vec![0; starts[size]], vec![0.0; starts[size]]);
        for ((i, j), value) in entries.filter(|((i, j), _)| i != j) {
            for (row, column) in [(i, j), (j, i)] {
                (columns[next[row]], values[next[row]]) = (column as u32, 0.5 * value);
                next[row] += 1;
            }
        }
        Self { starts, columns, values, diagonal }
    }

    pub fn size(&self) -> usize {
        self.diagonal.len()
    }

    pub fn stored(&self) -> usize {
        self.values.len()
    }

    /// Of all rows in turn.
    #[inline(always)]
    pub fn columns(&self) -> &[u32] {
        &self.columns
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Where a row is among those.
    #[inline(always)]
    pub fn entries(&self, i: usize) -> Range<usize> {
        self.starts[i]..self.starts[i + 1]
    }

    /// The columns and values of a row, without its diagonal entry. A column may repeat.
    #[inline(always)]
    pub fn row(&self, i: usize) -> (&[u32], &[f64]) {
        let entries = self.entries(i);
        (&self.columns[entries.clone()], &self.values[entries])
    }

    /// The product with a vector, again without the diagonal.
    pub fn multiply(&self, vector: &[f64], out: &mut [f64]) {
        fill_in_pieces(out, self.stored(), 64, |first, piece| {
            for (slot, ends) in piece.iter_mut().zip(self.starts[first..].windows(2)) {
                let (columns, values) =
                    (&self.columns[ends[0]..ends[1]], &self.values[ends[0]..ends[1]]);
                *slot = match columns.len() {
                    ..LONG_ROW => columns
                        .iter()
                        .zip(values)
                        .fold(0.0, |sum, (&j, value)| sum + value * vector[j as usize]),
                    _ => Column::Sparse { rows: columns, values }.dot(vector),
                };
            }
        });
    }

    /// The product with `LANES` vectors that lie side by side, for the matrix that has these
    /// `values` and this `diagonal` in the same places.
    pub fn multiply_lanes<const LANES: usize>(
        &self,
        [values, diagonal]: [&[f64]; 2],
        vectors: &[f64],
        out: &mut [f64],
    ) {
        let (vectors, out) = (vectors.as_chunks::<LANES>().0, out.as_chunks_mut::<LANES>().0);
        fill_in_pieces(out, self.stored(), 64, |first, piece| {
            kernels::vectorised(
                #[inline(always)]
                || {
                    for (i, slot) in (first..).zip(piece) {
                        let entries = self.entries(i);
                        let own = vectors[i].map(|entry| diagonal[i] * entry);
                        *slot = add_rows(
                            own,
                            &self.columns[entries.clone()],
                            &values[entries],
                            vectors,
                        );
                    }
                },
            );
        });
    }
}

/// `sum + Σ values[k] · rows[columns[k]]`
#[inline(always)]
pub fn add_rows<T: Real, const N: usize>(
    mut sum: [T; N],
    mut columns: &[u32],
    mut values: &[T],
    rows: &[[T; N]],
) -> [T; N] {
    if columns.len() >= LONG_ROW {
        let (fours, value_fours);
        ((fours, columns), (value_fours, values)) =
            (columns.as_chunks::<4>(), values.as_chunks::<4>());
        for (four, v) in fours.iter().zip(value_fours) {
            let [a, b, c, d] = [
                &rows[four[0] as usize],
                &rows[four[1] as usize],
                &rows[four[2] as usize],
                &rows[four[3] as usize],
            ];
            for k in 0..N {
                sum[k] += (v[0] * a[k] + v[1] * b[k]) + (v[2] * c[k] + v[3] * d[k]);
            }
        }
    }
    for (&j, &value) in columns.iter().zip(values) {
        let other = &rows[j as usize];
        for k in 0..N {
            sum[k] += value * other[k];
        }
    }
    sum
}
