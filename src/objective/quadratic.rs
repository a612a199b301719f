//! f(x) = xᵀQx + cᵀx
//!
//! With Q = RᵀR, the matrix is R with cᵀ as one more row: the loss squares every entry of the
//! image but the last, which it adds as it is.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::{Loss, Objective};
use crate::linalg::{Matrix, Weights, kernels, semidefinite_root};

/// Only the symmetric part of `q` counts. Where f is not convex, the error is a row at fault.
pub fn quadratic(q: &DMatrix<f64>, c: &[f64]) -> Result<Objective, usize> {
    let symmetric = q * 0.5 + q.transpose() * 0.5;
    let root = semidefinite_root(&symmetric)?;
    let doubt = Some(Doubt::of(&symmetric, &root));
    let rank = root.nrows();
    let mut matrix = root.insert_row(rank, 0.0);
    matrix.row_mut(rank).copy_from_slice(c);
    Ok(Objective { doubt, ..squares_plus_last(Matrix::Dense(matrix)) })
}

/// ‖Rx‖² + cᵀx, for the matrix R with cᵀ as its last row.
pub(super) fn squares_plus_last(matrix: Matrix) -> Objective {
    let last = matrix.rows() - 1;
    let mut curvatures = vec![2.0; last];
    curvatures.push(0.0);
    let is_linear = |(row, value): (usize, f64)| row == last && value != 0.0;
    let has_linear_term = (0..matrix.columns()).any(|j| matrix.column(j).entries().any(is_linear));
    Objective::plain(matrix, Arc::new(SquaresPlusLast { curvatures, has_linear_term }))
}

/// xᵀRᵀRx differs from xᵀQx by at most `share` · (Σ scale_j·|x_j|)².
pub struct Doubt {
    pub share: f64,
    pub scales: Vec<f64>,
    /// Whether f curves enough in every direction that only the doubt near the iterate matters.
    pub is_local: bool,
}

impl Doubt {
    fn of(symmetric: &DMatrix<f64>, root: &DMatrix<f64>) -> Self {
        let scales: Vec<f64> = symmetric.diagonal().iter().map(|entry| entry.sqrt()).collect();
        let in_units = |matrix: &DMatrix<f64>| {
            matrix.map_with_location(
                |i, j, entry| if entry == 0.0 { 0.0 } else { entry / scales[i] / scales[j] },
            )
        };
        let share = in_units(&(symmetric - root.transpose() * root)).amax()
            + f64::EPSILON * (root.nrows() as f64).sqrt();
        let margin =
            DMatrix::identity(scales.len(), scales.len()) * (4.0 * share * scales.len() as f64);
        let is_local = root.is_square()
            && semidefinite_root(&(in_units(symmetric) - margin))
                .is_ok_and(|root| root.is_square());
        Self { share, scales, is_local }
    }
}

struct SquaresPlusLast {
    curvatures: Vec<f64>,
    has_linear_term: bool,
}

impl Loss for SquaresPlusLast {
    fn evaluate(&self, image: &[f64], slopes: &mut [f64]) -> f64 {
        let last = image.len() - 1;
        kernels::update(slopes, image, |_, z| 2.0 * z);
        slopes[last] = 1.0;
        kernels::dot(&image[..last], &image[..last]) + image[last]
    }

    fn greatest_curvatures(&self) -> Weights<'_> {
        Weights::PerRow(&self.curvatures)
    }

    fn floor(&self) -> Option<f64> {
        (!self.has_linear_term).then_some(0.0)
    }
}
