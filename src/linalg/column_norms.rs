//! The norms of a matrix's columns, which bound its products without a pass over it.

use super::parallel::fill_in_pieces;
use super::{Matrix, kernels};

/// So many entries are summed at once. Most columns of text have no more.
const WINDOW: usize = 8;
/// From so many entries on, a column repays the call of a vector kernel.
const LONG_COLUMN: usize = 64;
/// Ones, and then zeros: a window into this keeps the first few entries.
const KEPT: [u64; 2 * WINDOW] = {
    let (mut bits, mut k) = ([0; 2 * WINDOW], 0);
    while k < WINDOW {
        (bits[k], k) = (u64::MAX, k + 1);
    }
    bits
};

/// For each column, that of its stored entries plus that of its offset.
pub struct ColumnNorms {
    /// ℓ1
    pub sums: Vec<f64>,
    /// ℓ2
    pub lengths: Vec<f64>,
}

impl ColumnNorms {
    pub fn of(matrix: &Matrix) -> Self {
        const PIECE: usize = 1024;
        let (mut sums, mut lengths) = (vec![0.0; matrix.columns()], vec![0.0; matrix.columns()]);
        let mut pieces = Vec::from_iter(sums.chunks_mut(PIECE).zip(lengths.chunks_mut(PIECE)));
        // Entries that are summed in order take half as long as those of a product.
        fill_in_pieces(&mut pieces, matrix.stored() / 2, 1, |first, pieces| {
            for (number, (sums, lengths)) in (first..).zip(pieces) {
                fill(matrix, number * PIECE, sums, lengths);
            }
        });
        Self { sums, lengths }
    }
}

fn fill(matrix: &Matrix, first: usize, sums: &mut [f64], lengths: &mut [f64]) {
    let of_any = |j: usize| {
        let values = matrix.column(j).values();
        [kernels::sum_of(values, f64::abs), kernels::dot(values, values)]
    };
    kernels::vectorised(
        #[inline(always)]
        || {
            let slots = (first..).zip(sums.iter_mut().zip(&mut *lengths));
            if let Matrix::Sparse { entries, .. } = matrix {
                let (starts, values) = (entries.indptr().into_raw_storage(), entries.data());
                for (j, (sum, square)) in slots {
                    let short = sums_of_first(starts[j + 1] - starts[j], &values[starts[j]..]);
                    [*sum, *square] = short.unwrap_or_else(|| of_any(j));
                }
            } else {
                slots.for_each(|(j, (sum, square))| [*sum, *square] = of_any(j));
            }
        },
    );
    // Where the squares have overflowed or vanished, the ℓ1 norm is a bound still.
    kernels::update(
        lengths,
        sums,
        |square, sum| if square.is_normal() { square.sqrt() } else { sum },
    );
    if matrix.has_scales() || !matrix.offsets().is_empty() {
        let rows = matrix.rows() as f64;
        for (j, (sum, length)) in (first..).zip(sums.iter_mut().zip(lengths)) {
            let (scale, offset) = (matrix.scale(j), matrix.offset(j).abs());
            (*sum, *length) =
                (scale * *sum + rows * offset, scale * *length + rows.sqrt() * offset);
        }
    }
}

/// Of the sizes and of the squares. Reading on beyond `count` spares a branch that the processor
/// could not foresee. `None` for a long column, and where there is too little to read.
#[inline(always)]
fn sums_of_first(count: usize, values: &[f64]) -> Option<[f64; 2]> {
    (count < LONG_COLUMN).then_some(())?;
    let (mut sizes, mut squares) = ([0.0; WINDOW], [0.0; WINDOW]);
    for start in (0..count).step_by(WINDOW) {
        let window: &[f64; WINDOW] = values.get(start..)?.first_chunk()?;
        let kept: &[u64; WINDOW] = KEPT[WINDOW.saturating_sub(count - start)..].first_chunk()?;
        for k in 0..WINDOW {
            let size = f64::from_bits(window[k].abs().to_bits() & kept[k]);
            (sizes[k], squares[k]) = (sizes[k] + size, squares[k] + size * size);
        }
    }
    let total = |[a, b, c, d, e, f, g, h]: [f64; WINDOW]| ((a + e) + (c + g)) + ((b + f) + (d + h));
    Some([total(sizes), total(squares)])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Entry;

    #[test]
    fn columns_of_every_length_have_their_norms() {
        let entries = (0..100).flat_map(|j| (0..j).map(move |i| Entry::at((i, 99 - j), -2.0)));
        let norms = ColumnNorms::of(&Matrix::from_entries((100, 100), entries.collect()));
        let counts = (0..100).rev().map(f64::from);
        assert_eq!(norms.sums, Vec::from_iter(counts.clone().map(|count| 2.0 * count)));
        assert_eq!(norms.lengths, Vec::from_iter(counts.map(|count| 2.0 * count.sqrt())));
    }
}
