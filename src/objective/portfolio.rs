//! f(x) = aversion · xᵀΣx − μᵀx, for the sample covariance and the mean of rows of returns.

use nalgebra::DMatrix;

use super::Objective;
use super::quadratic::squares_plus_last;
use crate::linalg::{Matrix, kernels};

pub struct Portfolio {
    pub aversion: f64,
}

impl Portfolio {
    /// `returns` has a row a period, and at least two.
    pub fn objective(&self, returns: DMatrix<f64>) -> Objective {
        let periods = returns.nrows();
        let factor = (self.unit() / (periods - 1) as f64).sqrt();
        let mut matrix = returns.insert_row(periods, 0.0);
        for asset in matrix.as_mut_slice().chunks_mut(periods + 1) {
            let mean = kernels::sum_of(asset, |value| value) / periods as f64;
            asset.iter_mut().for_each(|value| *value = factor * (*value - mean));
            asset[periods] = -mean;
        }
        squares_plus_last(Matrix::Dense(matrix))
    }

    /// The mean and the standard deviation of the return of a period, from the image of x.
    pub fn performance(&self, image: &[f64]) -> [f64; 2] {
        let (deviations, last) = image.split_at(image.len() - 1);
        [-last[0], kernels::norm(deviations) / self.unit().sqrt()]
    }

    /// An aversion that is lost in rounding stands in for none, so that the risk can still be read.
    fn unit(&self) -> f64 {
        self.aversion.max(1e-100)
    }
}
