//! The Gram matrix of a tall dense matrix, in one pass over its rows and at the speed of a product.

use std::ops::Range;

use nalgebra::DMatrix;

use super::square::add_cross_product;
use super::{Square, kernels, parallel};

/// The rows are summed in this many runs, whatever the number of threads, so the sums never differ.
const RUNS: usize = 4;
/// So many rows are multiplied at once.
const TILE_ROWS: usize = 256;

/// For each part, which lists rows and their weights, the lower triangle of Σ w·v·vᵀ. v is the row
/// of the `columns`, less the `centres` as far as there are any. The parts advance together, so
/// those that interleave share one pass.
pub fn tall_grams(columns: &[&[f64]], centres: &[f64], parts: &[Vec<(usize, f64)>]) -> Vec<Square> {
    let tiles = parts.iter().map(|rows| rows.len().div_ceil(TILE_ROWS)).max().unwrap_or(0);
    let rows_of = |part: usize, tile: usize| {
        parts[part].chunks(TILE_ROWS).nth(tile).unwrap_or_default().to_vec()
    };
    tiled_grams(columns, centres, [parts.len(), tiles], &rows_of)
}

/// The same where the rows are listed only when they are needed, for a part and a tile at a time.
pub fn tiled_grams(
    columns: &[&[f64]],
    centres: &[f64],
    [parts, tiles]: [usize; 2],
    rows_of: &(dyn Fn(usize, usize) -> Vec<(usize, f64)> + Sync),
) -> Vec<Square> {
    sums_over_tiles(&vec![columns.len(); parts], tiles, &|part, number, tile| match &rows_of(
        part, number,
    )[..]
    {
        [] => tile.clear(),
        rows => fill_tile(columns, centres, rows, tile),
    })
}

/// These runs of rows, cut to the height of a tile.
pub fn tiles_of(runs: &[Range<usize>]) -> Vec<Range<usize>> {
    let of_run = |&Range { start, end }: &Range<usize>| {
        (start..end).step_by(TILE_ROWS).map(move |first| first..end.min(first + TILE_ROWS))
    };
    runs.iter().flat_map(of_run).collect()
}

/// For each part, with so many columns, the lower triangle of Σ BᵀB over its tiles B. `fill` is
/// told the part and the tile's number.
pub fn sums_over_tiles(
    sizes: &[usize],
    tiles: usize,
    fill: &(dyn Fn(usize, usize, &mut Vec<f64>) + Sync),
) -> Vec<Square> {
    let of_run = |run: usize| {
        let (mut sums, mut tile) =
            (Vec::from_iter(sizes.iter().map(|&size| Square::zeros(size))), Vec::new());
        for number in run * tiles / RUNS..(run + 1) * tiles / RUNS {
            for (part, sum) in sums.iter_mut().enumerate() {
                fill(part, number, &mut tile);
                if !tile.is_empty() {
                    sum.add_gram(1.0, &tile);
                }
            }
        }
        sums
    };
    let mut runs = parallel::map(0..RUNS, of_run);
    let mut totals = runs.pop().expect("there are runs");
    for run in runs {
        for (total, sum) in totals.iter_mut().zip(run) {
            kernels::add_scaled(total.values_mut(), 1.0, sum.values());
        }
    }
    totals
}

/// Σ w·u·vᵀ over the rows, where u is the row of all `columns`, less their `centres`, and v is its
/// part from column `first` on.
pub fn last_columns_of_gram(
    columns: &[&[f64]],
    centres: &[f64],
    first: usize,
    weight_of: &(dyn Fn(usize) -> f64 + Sync),
) -> DMatrix<f64> {
    /// The tiles of a strip of so many columns stay in the second cache.
    const WIDEST_STRIP: usize = 192;
    let (size, count, height) = (columns.len(), columns.len() - first, columns[0].len());
    let width = size.div_ceil(size.div_ceil(WIDEST_STRIP).next_multiple_of(2));
    let strips =
        parallel::map(columns.chunks(width).zip(centres.chunks(width)), |(own, centred)| {
            let (mut sum, mut left, mut right) = (DMatrix::zeros(own.len(), count), vec![], vec![]);
            for tile in tiles_of(std::slice::from_ref(&(0..height))) {
                let rows = Vec::from_iter(tile.map(|row| (row, weight_of(row))));
                fill_tile(own, centred, &rows, &mut left);
                fill_tile(&columns[first..], &centres[first..], &rows, &mut right);
                add_cross_product(&mut sum, &left, &right);
            }
            sum
        });
    let mut entries = Vec::with_capacity(size * count);
    for j in 0..count {
        strips.iter().for_each(|strip| entries.extend_from_slice(strip.column(j).as_slice()));
    }
    DMatrix::from_vec(size, count, entries)
}

/// By columns, with each row times the root of its weight.
fn fill_tile(columns: &[&[f64]], centres: &[f64], rows: &[(usize, f64)], tile: &mut Vec<f64>) {
    let (roots, first) = (Vec::from_iter(rows.iter().map(|(_, weight)| weight.sqrt())), rows[0].0);
    let is_unbroken = rows.iter().zip(first..).all(|(&(row, _), next)| row == next);
    tile.resize(rows.len() * columns.len(), 0.0);
    for (j, (out, column)) in tile.chunks_mut(rows.len()).zip(columns).enumerate() {
        let centre = centres.get(j).copied().unwrap_or(0.0);
        if is_unbroken {
            kernels::combine(out, [&column[first..], &roots], move |[entry, root]| {
                root * (entry - centre)
            });
        } else {
            let entries =
                rows.iter().zip(&roots).map(|(&(row, _), root)| root * (column[row] - centre));
            out.iter_mut().zip(entries).for_each(|(slot, entry)| *slot = entry);
        }
    }
}
