//! f(x) = xᵀQx + cᵀx
//!
//! With Q = RᵀR, the matrix is R with cᵀ as one more row: the loss squares every entry of the
//! image but the last, which it adds as it is.

use nalgebra::DMatrix;

use super::{Loss, Objective};
use crate::linalg::{Matrix, Weights, kernels, semidefinite_root};

/// Only the symmetric part of `q` counts. Where f is not convex, the error is a row at fault.
pub fn quadratic(q: &DMatrix<f64>, c: &[f64]) -> Result<Objective, usize> {
    let root = semidefinite_root(&(q * 0.5 + q.transpose() * 0.5))?;
    let rank = root.nrows();
    let mut matrix = root.insert_row(rank, 0.0);
    matrix.row_mut(rank).copy_from_slice(c);
    let mut curvatures = vec![2.0; rank];
    curvatures.push(0.0);
    let has_linear_term = c.iter().any(|&entry| entry != 0.0);
    Ok(Objective::plain(
        Matrix::Dense(matrix),
        Box::new(SquaresPlusLast { curvatures, has_linear_term }),
    ))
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
