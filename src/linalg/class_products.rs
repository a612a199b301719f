//! The products of a table with vectors that have a block for each class.

use std::array::from_fn;
use std::ops::Range;

use super::parallel::{self, ENTRIES_WORTH_THREADS, fill_in_pieces};
use super::{Column, Matrix, kernels};

/// A dense table goes by so many rows, whose part of the vector stays in the cache for all features.
const CACHED_ROWS: usize = 1024;
const TASK_ROWS: usize = 4 * CACHED_ROWS;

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
    let add_dots = |first: usize, rows: Range<usize>, out: &mut [f64]| {
        let pick = |k: usize| pick(first + k);
        for top in rows.clone().step_by(CACHED_ROWS) {
            let rows = top..rows.end.min(top + CACHED_ROWS);
            let column = |j: usize| &features.stored_column(j).values()[rows.clone()];
            let block = |class: usize| &vector[class * height..][rows.clone()];
            add_dense_dots(classes, pick, column, block, out);
        }
    };
    out.fill(0.0);
    if !features.is_dense() {
        return fill_in_pieces(out, entries, 4, |start, piece| {
            let column = |j: usize| features.stored_column(j);
            let block = |class: usize| &vector[class * height..][..height];
            add_class_dots(classes, |k| pick(start + k), column, block, piece);
        });
    }
    if height < 4 * TASK_ROWS {
        // A task takes several fours of features, so that they share the vector's rows in the cache.
        let least = 4 * classes * (out.len() / (64 * classes)).clamp(1, 8);
        return fill_in_pieces(out, entries, least, |first, piece| {
            add_dots(first, 0..height, piece)
        });
    }
    let count = out.len();
    let sums = parallel::map((0..height).step_by(TASK_ROWS), |start| {
        let mut sums = vec![0.0; count];
        add_dots(0, start..height.min(start + TASK_ROWS), &mut sums);
        sums
    });
    sums.iter().for_each(|sums| kernels::add_scaled(out, 1.0, sums));
}

/// While all classes of the next four features are wanted, three classes take one sweep over those.
#[inline(always)]
fn add_dense_dots<'a>(
    classes: usize,
    pick: impl Fn(usize) -> usize,
    column: impl Fn(usize) -> &'a [f64],
    block: impl Fn(usize) -> &'a [f64],
    out: &mut [f64],
) {
    let mut done = 0;
    for slots in out.chunks_exact_mut(4 * classes) {
        let features: [usize; 4] = from_fn(|k| pick(done + k * classes) / classes);
        if !(0..slots.len())
            .all(|k| pick(done + k) == features[k / classes] * classes + k % classes)
        {
            break;
        }
        let columns = features.map(&column);
        for first in (0..classes).step_by(3) {
            let vector = |k: usize| block(first + k);
            let dots: &[[f64; 4]] = match classes - first {
                1 => &kernels::dot_four_each::<1>(columns, from_fn(vector)),
                2 => &kernels::dot_four_each::<2>(columns, from_fn(vector)),
                _ => &kernels::dot_four_each::<3>(columns, from_fn(vector)),
            };
            for (class, dots) in (first..).zip(dots) {
                (0..4).for_each(|k| slots[k * classes + class] += dots[k]);
            }
        }
        done += slots.len();
    }
    let column = |j: usize| Column::Dense(column(j));
    add_class_dots(classes, |k| pick(done + k), column, block, &mut out[done..]);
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

/// As `Matrix::add_columns` for dense features, with the scales already in the terms.
pub fn add_class_columns(
    features: &Matrix,
    classes: usize,
    terms: &[(usize, f64)],
    out: &mut [f64],
) {
    let (mut shared, mut of_class) = (Vec::new(), vec![Vec::new(); classes]);
    for own in terms.chunk_by(|a, b| a.0 / classes == b.0 / classes) {
        if own.len() == classes && own.is_sorted_by(|a, b| a.0 < b.0) {
            shared.push(own);
        } else {
            own.iter().for_each(|&(j, weight)| of_class[j % classes].push((j / classes, weight)));
        }
    }
    let ((fours, rest), rows) = (shared.as_chunks::<4>(), features.rows());
    rest.concat().iter().for_each(|&(j, weight)| of_class[j % classes].push((j / classes, weight)));
    // All classes take their turn while a piece of the table is in the cache.
    let len = if terms.len() * rows < ENTRIES_WORTH_THREADS { rows } else { CACHED_ROWS / 2 };
    parallel::map_class_runs(out, [rows, len], |run, pieces| {
        for four in fours {
            let sources =
                four.map(|own| &features.column(own[0].0 / classes).values()[run.clone()]);
            let weights = |class: usize| four.map(|own| own[class].1);
            for (first, targets) in (0..).step_by(3).zip(pieces.chunks_mut(3)) {
                let weights = |k: usize| weights(first + k);
                match targets {
                    [a, b, c] => kernels::add_four_to_each([a, b, c], from_fn(weights), sources),
                    [a, b] => kernels::add_four_to_each([a, b], from_fn(weights), sources),
                    _ => kernels::add_four(targets[0], weights(0), sources),
                }
            }
        }
        for (piece, terms) in pieces.iter_mut().zip(&of_class) {
            features.add_dense_rows(terms, run.start, piece);
        }
    });
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;

    /// The entries are whole numbers, so that every order of summation gives the same result.
    #[test]
    fn products_are_those_of_a_copy_for_each_class() {
        for (height, width, classes) in [(5, 3, 2), (1100, 11, 4), (37, 9, 5), (16_400, 6, 3)] {
            let table = DMatrix::from_fn(height, width, |i, j| ((i * j + i + 2 * j) % 7) as f64);
            let whole = DMatrix::from_fn(height * classes, width * classes, |i, j| {
                if i / height == j % classes { table[(i % height, j / classes)] } else { 0.0 }
            });
            let matrix = Matrix::Dense(table).per_class(classes);
            let vector = DVector::from_fn(matrix.rows(), |i, _| (i % 11) as f64 - 4.0);
            for skipped in [usize::MAX, 1, 4 * classes + 1] {
                let columns = Vec::from_iter((0..matrix.columns()).filter(|&j| j != skipped));
                let (part, mut dots) = (whole.select_columns(&columns), vec![0.0; columns.len()]);
                matrix.dot_columns(&columns, vector.as_slice(), &mut dots);
                assert_eq!(dots, part.tr_mul(&vector).as_slice());
                let mut image = vec![0.0; matrix.rows()];
                matrix.add_columns(columns.into_iter().zip(dots.clone()), &mut image);
                assert_eq!(image, (part * DVector::from(dots)).as_slice());
            }
        }
    }
}
