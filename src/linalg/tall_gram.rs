//! The Gram matrix of a tall dense matrix, in one pass over its rows and at the speed of a product.

use rayon::prelude::*;

use super::{Square, kernels};

/// The rows are summed in this many runs, whatever the number of threads, so the sums never differ.
const RUNS: usize = 4;
/// So many rows are multiplied at once.
const TILE_ROWS: usize = 256;

/// The lower triangle of Σ w·v·vᵀ over these rows and weights. v is the row of the `columns`, less
/// the `centres` if there are any.
pub fn tall_gram(columns: &[&[f64]], centres: &[f64], rows: &[(usize, f64)]) -> Square {
    let of_run = |run: &[(usize, f64)]| {
        let (mut sum, mut tile) = (Square::zeros(columns.len()), Vec::new());
        for rows in run.chunks(TILE_ROWS) {
            let roots = Vec::from_iter(rows.iter().map(|(_, weight)| weight.sqrt()));
            let first = rows[0].0;
            let is_unbroken = rows.iter().zip(first..).all(|(&(row, _), next)| row == next);
            tile.resize(rows.len() * columns.len(), 0.0);
            for (j, (out, column)) in tile.chunks_mut(rows.len()).zip(columns).enumerate() {
                let centre = centres.get(j).copied().unwrap_or(0.0);
                if is_unbroken {
                    kernels::combine(out, [&column[first..], &roots], move |[entry, root]| {
                        root * (entry - centre)
                    });
                } else {
                    let entries = rows
                        .iter()
                        .zip(&roots)
                        .map(|(&(row, _), root)| root * (column[row] - centre));
                    out.iter_mut().zip(entries).for_each(|(slot, entry)| *slot = entry);
                }
            }
            sum.add_gram(1.0, &tile);
        }
        sum
    };
    let length = rows.len().div_ceil(RUNS).next_multiple_of(TILE_ROWS).max(TILE_ROWS);
    let mut runs: Vec<Square> = rows.par_chunks(length).map(of_run).collect();
    let mut total = runs.pop().unwrap_or_else(|| Square::zeros(columns.len()));
    runs.iter().for_each(|run| kernels::add_scaled(total.values_mut(), 1.0, run.values()));
    total
}
