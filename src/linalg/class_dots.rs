//! The dot products of a table's columns with a vector that has a block of rows for each class.

use super::parallel::{self, fill_in_pieces};
use super::{Column, Matrix, kernels};

/// A tall dense table goes by so many rows, whose part of the vector stays in the cache for all features.
const CACHED_ROWS: usize = 1024;
const TASK_ROWS: usize = 8 * CACHED_ROWS;

/// As `Matrix::stored_dots`, before the scales.
pub fn class_dots(
    features: &Matrix,
    classes: usize,
    pick: impl Fn(usize) -> usize + Sync,
    entries: usize,
    vector: &[f64],
    out: &mut [f64],
) {
    let height = features.rows();
    out.fill(0.0);
    if !features.is_dense() || height < 2 * TASK_ROWS {
        return fill_in_pieces(out, entries, 4, |start, piece| {
            let column = |j: usize| features.stored_column(j);
            let block = |class: usize| &vector[class * height..][..height];
            add_class_dots(classes, |k| pick(start + k), column, block, piece);
        });
    }
    let count = out.len();
    let sums = parallel::map((0..height).step_by(TASK_ROWS), |start| {
        let mut sums = vec![0.0; count];
        for first in (start..height.min(start + TASK_ROWS)).step_by(CACHED_ROWS) {
            let rows = first..height.min(first + CACHED_ROWS);
            let column = |j: usize| Column::Dense(&features.column(j).values()[rows.clone()]);
            let block = |class: usize| &vector[class * height..][rows.clone()];
            add_class_dots(classes, &pick, column, block, &mut sums);
        }
        sums
    });
    sums.iter().for_each(|sums| kernels::add_scaled(out, 1.0, sums));
}

/// Four classes of one feature take one sweep over it.
#[inline(always)]
fn add_class_dots<'a>(
    classes: usize,
    pick: impl Fn(usize) -> usize,
    column: impl Fn(usize) -> Column<'a>,
    block: impl Fn(usize) -> &'a [f64],
    out: &mut [f64],
) {
    let mut done = 0;
    while done < out.len() {
        let j = pick(done);
        let (column, class) = (column(j / classes), j % classes);
        let has_four = class + 4 <= classes
            && done + 4 <= out.len()
            && (1..4).all(|k| pick(done + k) == j + k);
        if has_four {
            let dots = column.dot_four([0, 1, 2, 3].map(|k| block(class + k)));
            out[done..].iter_mut().zip(dots).for_each(|(slot, dot)| *slot += dot);
            done += 4;
        } else {
            out[done] += column.dot(block(class));
            done += 1;
        }
    }
}
