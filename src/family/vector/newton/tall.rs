//! On a tall dense table, the model's Hessian as a small square root, so that minimising the model
//! never goes over the rows.
//!
//! With very many rows for each column, a sample of them gives the Hessian closely enough. The
//! gradient stays exact, so that changes only how fast the steps converge.

use std::ops::RangeInclusive;

use nalgebra::DMatrix;

use crate::linalg::{Deflation, Matrix, Weights, kernels, semidefinite_root};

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
        let (rows, size) = (matrix.rows() / matrix.classes(), columns.len());
        let spacing = sample_spacing(matrix, size).map(|it| if may_sample { it } else { 1 })?;
        let runs = Vec::from_iter(
            (0..rows).step_by(RUN * spacing).map(|first| first..rows.min(first + RUN)),
        );
        let scale = rows as f64 / runs.iter().map(ExactSizeIterator::len).sum::<usize>() as f64;
        let centres = Vec::from_iter(columns.iter().map(|&j| matrix.stored_offset(j)));
        let mut stored = Vec::from_iter(columns.iter().map(|&j| matrix.column(j)));
        let deflation =
            if let Weights::Coupled { deflation, .. } = weights { deflation } else { None };
        stored.extend(deflation.iter().flat_map(|it| it.used().map(|j| it.columns.column(j))));
        let mut gram = weights.gram(&stored, &centres, &runs)?;
        if let Weights::Coupled { .. } = weights {
            // Classes and free columns leave it singular, which rounding would make indefinite.
            (0..size).for_each(|k| gram[(k, k)] *= 1.0 + 1e-12);
        }
        let gram = deflation.into_iter().try_fold(gram, deflated)?;
        let mut root = semidefinite_root(&gram).ok()?;
        for (mut column, &j) in root.column_iter_mut().zip(columns) {
            column *= scale.sqrt() * matrix.scale(j);
        }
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

/// A sample for so many columns has one in this many rows. `None` where they have no `Root`.
pub fn sample_spacing(matrix: &Matrix, size: usize) -> Option<usize> {
    let (rows, features) = (matrix.rows() / matrix.classes(), size.div_ceil(matrix.classes()));
    let is_tall = rows >= LEAST_ROWS.max(ROWS_A_COLUMN * features) && size <= MOST_COLUMNS;
    let wanted = LEAST_SAMPLED_ROWS.max(SAMPLED_ROWS_A_COLUMN * features);
    (is_tall && matrix.is_dense()).then(|| (rows / wanted).max(1))
}

/// `gram` ends with the columns that the deflation uses. They are orthonormalised anew, as over a
/// sample only that leaves the rest semidefinite.
fn deflated(gram: DMatrix<f64>, deflation: Deflation<'_>) -> Option<DMatrix<f64>> {
    let used = Vec::from_iter(deflation.used());
    let (size, rank) = (gram.nrows() - used.len(), deflation.combinations().len());
    let amounts = deflation.combinations().flat_map(|it| used.iter().map(|&j| it[j]));
    let amounts = DMatrix::from_iterator(used.len(), rank, amounts);
    let products = amounts.tr_mul(&gram.rows(size, used.len()));
    let factor = (products.columns(size, used.len()) * amounts).cholesky()?;
    let parts = factor.l().solve_lower_triangular(&products.columns(0, size))?;
    let mut rest = gram.resize(size, size, 0.0);
    rest.gemm_tr(-deflation.share, &parts, &parts, 1.0);
    Some(rest)
}
