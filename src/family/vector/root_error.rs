//! What a bound must allow for, where a square root R stands in for a semidefinite matrix Q.

use nalgebra::{DMatrix, DVectorView};

use crate::linalg::{kernels, semidefinite_root};

/// xᵀRᵀRx differs from xᵀQx by at most `share` · (`constant` + Σ scale_j·|x_j|)².
pub struct RootError {
    pub share: f64,
    pub scales: Vec<f64>,
    pub constant: f64,
    /// Whether f curves enough in every direction that only the error near the iterate matters.
    pub is_local: bool,
    pub preimage: Option<Preimage>,
}

impl RootError {
    pub fn of(symmetric: &DMatrix<f64>, root: &DMatrix<f64>) -> Self {
        let scales: Vec<f64> = symmetric.diagonal().iter().map(|entry| entry.sqrt()).collect();
        let scaled = |i: usize, j: usize, entry: f64| {
            if entry == 0.0 { 0.0 } else { entry / scales[i] / scales[j] }
        };
        let in_units = |matrix: &DMatrix<f64>| matrix.map_with_location(scaled);
        let share = in_units(&(symmetric - root.transpose() * root)).amax()
            + f64::EPSILON * (root.nrows() as f64).sqrt();
        let margin =
            DMatrix::identity(scales.len(), scales.len()) * (4.0 * share * scales.len() as f64);
        let is_local = root.is_square()
            && semidefinite_root(&(in_units(symmetric) - margin))
                .is_ok_and(|root| root.is_square());
        let preimage = if is_local { None } else { Preimage::of(root, &scales) };
        Self { share, scales, constant: 0.0, is_local, preimage }
    }

    /// The size of a point, by which the error there goes.
    pub fn size_of(&self, x: &[f64]) -> f64 {
        self.constant + kernels::sum_of_pairs(&self.scales, x, |scale, x| scale * x.abs())
    }

    /// By how much the true function may lie below the tangent of f at this image, at any point of
    /// up to this size. Less than `negligible` is not worth more work.
    pub fn allowance(&self, image: &[f64], extent: f64, negligible: f64) -> f64 {
        let everywhere = self.share * extent * extent;
        // Being convex, it lies above its own tangent at any point with that image. That tangent
        // is off by far less, if the point is small.
        let preimage = self.preimage.as_ref().filter(|_| everywhere > negligible);
        let near = preimage.map_or(extent, |preimage| preimage.size_of(image));
        everywhere.min(self.share * near * (near + 2.0 * extent))
    }
}

/// Finds a point with a given image, among the columns at which the root is triangular.
pub struct Preimage {
    /// Of those columns, each over its scale.
    inverse: DMatrix<f64>,
    /// What its rounding may add to a point's size, for an image of length 1.
    error: f64,
}

impl Preimage {
    fn of(root: &DMatrix<f64>, scales: &[f64]) -> Option<Self> {
        let unit = |i: usize, j: usize| root[(i, j)] / scales[j].max(f64::MIN_POSITIVE);
        let pivot = |i: usize| {
            kernels::argmax_of(&Vec::from_iter((0..scales.len()).map(|j| unit(i, j))), f64::abs)
        };
        let (rank, pivots) = (root.nrows(), Vec::from_iter((0..root.nrows()).map(pivot)));
        let triangle = DMatrix::from_fn(rank, rank, |i, k| unit(i, pivots[k]));
        let inverse = triangle.clone().try_inverse()?;
        let residual = (&triangle * &inverse - DMatrix::identity(rank, rank)).norm()
            + f64::EPSILON * rank as f64 * triangle.norm() * inverse.norm();
        let error = 2.0 * residual * (rank as f64).sqrt() * inverse.norm();
        (residual < 0.5).then_some(Self { inverse, error })
    }

    /// Any entries of the image beyond the root's rows are not looked at.
    fn size_of(&self, image: &[f64]) -> f64 {
        let image = DVectorView::<f64>::from(&image[..self.inverse.ncols()]);
        (&self.inverse * image).lp_norm(1) + self.error * image.norm()
    }
}
