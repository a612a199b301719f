//! On a tall dense table, the model's Hessian as a small square root, so that minimising the model
//! never goes over the rows.
//!
//! With very many rows for each column, a sample of them gives the Hessian closely enough. The
//! gradient stays exact, so that changes only how fast the steps converge.

use std::ops::RangeInclusive;

use crate::linalg::{Matrix, Weights, kernels, semidefinite_root, tiled_grams};

/// Forming the Hessian pays from so many rows for each column, and so many rows in all.
const ROWS_A_COLUMN: usize = 16;
const LEAST_ROWS: usize = 4096;
/// Beyond this, it costs more than the sweeps that it saves.
const MOST_COLUMNS: usize = 1024;
/// A sample has so many rows for each column, in runs that are read at full speed.
const SAMPLED_ROWS_A_COLUMN: usize = 400;
const LEAST_SAMPLED_ROWS: usize = 16_384;
const RUN: usize = 256;
/// A sample is good while the true curvature along each step is within this multiple of its own.
const FAITHFUL: RangeInclusive<f64> = 0.7..=1.4;

pub struct Root {
    /// R, with the Hessian as RᵀR.
    pub matrix: Matrix,
    is_sampled: bool,
}

impl Root {
    /// `None` where the table is not of that kind.
    pub fn of(
        matrix: &Matrix,
        weights: Weights<'_>,
        columns: &[usize],
        may_sample: bool,
    ) -> Option<Self> {
        let (rows, size) = (matrix.rows(), columns.len());
        let is_tall = rows >= LEAST_ROWS.max(ROWS_A_COLUMN * size) && size <= MOST_COLUMNS;
        let is_plain = matches!(matrix.storage(), Matrix::Dense(_))
            && !matches!(weights, Weights::Coupled { .. });
        (is_tall && is_plain).then_some(())?;
        let wanted = LEAST_SAMPLED_ROWS.max(SAMPLED_ROWS_A_COLUMN * size);
        let spacing = if may_sample { (rows / wanted).max(1) } else { 1 };
        let runs = Vec::from_iter(
            (0..rows).step_by(RUN * spacing).map(|first| first..rows.min(first + RUN)),
        );
        let scale = rows as f64 / runs.iter().map(ExactSizeIterator::len).sum::<usize>() as f64;
        let scales = Vec::from_iter(columns.iter().map(|&j| matrix.scale(j)));
        let stored_offset = |&j: &usize| matrix.offset(j) / matrix.scale(j).max(f64::MIN_POSITIVE);
        let mut centres = Vec::from_iter(columns.iter().map(stored_offset));
        let columns = Vec::from_iter(columns.iter().map(|&j| matrix.column(j).values()));
        if let Weights::Centred(weights) = weights {
            let total: f64 =
                runs.iter().map(|run| kernels::sum_of(&weights[run.clone()], |it| it)).sum();
            let sum = |column: &[f64]| {
                runs.iter()
                    .map(|run| kernels::dot(&column[run.clone()], &weights[run.clone()]))
                    .sum::<f64>()
            };
            centres =
                columns.iter().map(|column| sum(column) / total.max(f64::MIN_POSITIVE)).collect();
        }
        let sample =
            |_, run: usize| runs[run].clone().map(|row| (row, scale * weights.at(row))).collect();
        let grams = tiled_grams(&columns, &centres, [1, runs.len()], &sample);
        let mut root = semidefinite_root(&grams[0].to_symmetric()).ok()?;
        root.column_iter_mut().zip(scales).for_each(|(mut column, scale)| column *= scale);
        // A row of zeros keeps the matrix from having none.
        let rank = root.nrows();
        Some(Self { matrix: Matrix::Dense(root.insert_row(rank, 0.0)), is_sampled: spacing > 1 })
    }

    /// Whether a sample misjudges the curvature along this step, as it may for a rare feature.
    /// `true_curvature` is only asked of a sample.
    pub fn misjudges(&self, step: &[f64], true_curvature: impl FnOnce() -> f64) -> bool {
        if !self.is_sampled {
            return false;
        }
        let mut image = vec![0.0; self.matrix.rows()];
        self.matrix.multiply(step, &mut image);
        !FAITHFUL.contains(&(true_curvature() / kernels::dot(&image, &image)))
    }
}
