//! The product of a transposed sparse matrix whose columns are short.
//!
//! A loop for each column would end at a mispredicted branch every few entries. So the products of
//! many columns are made in one loop, and each column then adds up its own through a mask.

use super::{Column, SparseEntries, kernels};

/// The products that are made at once.
const BUFFER: usize = 1024;
/// A column up to this long is added up without a branch.
const WINDOW: usize = 16;
/// Beyond this, a column's own loop is faster.
const LONG: usize = 96;

/// The dot product of `vector` with each column from `first` on, as far as there is room.
pub fn dots(matrix: &SparseEntries, first: usize, vector: &[f64], out: &mut [f64]) {
    let starts = &matrix.indptr().into_raw_storage()[first..=first + out.len()];
    let (rows, values) = (matrix.indices(), matrix.data());
    let offsets: [i64; WINDOW] = std::array::from_fn(|k| k as i64);
    kernels::vectorised(
        #[inline(always)]
        || {
            let (mut products, mut held) = ([0.0; BUFFER + WINDOW], 0..0);
            for (slot, &[start, end]) in out.iter_mut().zip(starts.array_windows()) {
                if end - start > LONG {
                    *slot = Column::Sparse { rows: &rows[start..end], values: &values[start..end] }
                        .dot(vector);
                    continue;
                }
                if end > held.end || held.is_empty() {
                    held = start..(start + BUFFER).min(starts[starts.len() - 1]);
                    let entries = rows[held.clone()].iter().zip(&values[held.clone()]);
                    for (product, (&row, value)) in products.iter_mut().zip(entries) {
                        *product = value * vector[row as usize];
                    }
                }
                let (mut sums, mut at) = ([0.0; WINDOW], start);
                loop {
                    let (window, left) =
                        (&products[at - held.start..][..WINDOW], (end - at) as i64);
                    for k in 0..WINDOW {
                        sums[k] += if offsets[k] < left { window[k] } else { 0.0 };
                    }
                    at += WINDOW;
                    if at >= end {
                        break;
                    }
                }
                let eight: [f64; 8] = std::array::from_fn(|k| sums[k] + sums[k + 8]);
                let four: [f64; 4] = std::array::from_fn(|k| eight[k] + eight[k + 4]);
                *slot = (four[0] + four[2]) + (four[1] + four[3]);
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::super::Matrix;

    #[test]
    fn columns_of_every_length_match_their_own_dot_products() {
        let length = |j: usize| [0, 1, 15, 16, 17, 3, 96, 97, 0, 250][j % 10] * (j / 10 % 3).min(1);
        let column =
            |j: usize| (0..length(j)).map(move |k| (3 * k + j % 3, ((j + k) % 7) as f64 - 3.0));
        let matrix = Matrix::from_columns(800, (0..4000).map(column));
        let (vector, mut found) =
            (Vec::from_iter((0..800).map(|i| f64::from(i % 11))), vec![1.0; 4000]);
        matrix.multiply_transposed(&vector, &mut found);
        assert!(found.iter().enumerate().all(|(j, &dot)| dot == matrix.column(j).dot(&vector)));
    }
}
