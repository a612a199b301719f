//! A growing subspace of the coordinates, with its image and the Hessian within it.

use nalgebra::DMatrix;

use crate::linalg::{Basis, Matrix, Weights, kernels};

/// The share of a vector that must stick out of the span for it to join.
const NEGLIGIBLE: f64 = 1e-10;
/// An image that has this many times the rounding of one product is taken from the table again.
const MOST_ROUNDING: f64 = 1e3;

pub struct Span<'a> {
    matrix: &'a Matrix,
    ridge: &'a [f64],
    pub basis: Basis,
    /// Those of the basis, one after another, and about how far rounding has grown in each.
    images: Vec<f64>,
    roundings: Vec<f64>,
    /// The Hessians of the loss and of the ridge, as the columns of their upper triangles.
    of_loss: Vec<Vec<f64>>,
    of_ridge: Vec<Vec<f64>>,
}

impl<'a> Span<'a> {
    pub fn empty(matrix: &'a Matrix, ridge: &'a [f64], capacity: usize) -> Self {
        Self {
            matrix,
            ridge,
            basis: Basis::empty(matrix.columns()),
            images: Vec::with_capacity(capacity * matrix.rows()),
            roundings: Vec::new(),
            of_loss: Vec::new(),
            of_ridge: Vec::new(),
        }
    }

    /// Takes in a vector with this image, and returns its coordinates.
    pub fn absorb(&mut self, mut vector: Vec<f64>, mut image: Vec<f64>) -> Vec<f64> {
        let (count, length) = (self.basis.count(), kernels::norm(&vector));
        let coordinates = self.basis.absorb(&mut vector, NEGLIGIBLE);
        let (known, &[new]) = coordinates.split_at(count) else { return coordinates };
        let inherited = known.iter().zip(&self.roundings).map(|(amount, it)| amount * it);
        let mut rounding = inherited.fold(length, f64::hypot) / new;
        if rounding <= MOST_ROUNDING {
            self.add_image(known, -1.0, &mut image);
            kernels::scale(&mut image, new.recip());
        } else {
            self.matrix.multiply(self.basis.vector(count), &mut image);
            rounding = 1.0;
        }
        self.images.extend(image);
        self.roundings.push(rounding);
        self.of_ridge.push(self.ridge_column(count));
        coordinates
    }

    /// Adds `scale` times the image of the vector with these first coordinates.
    pub fn add_image(&self, coordinates: &[f64], scale: f64, to: &mut [f64]) {
        for (image, amount) in self.images.chunks(to.len()).zip(coordinates) {
            kernels::add_scaled(to, scale * amount, image);
        }
    }

    fn ridge_column(&self, k: usize) -> Vec<f64> {
        if self.ridge.iter().all(|&ridge| ridge == self.ridge[0]) {
            let mut column = vec![0.0; k + 1];
            column[k] = self.ridge.first().copied().unwrap_or(0.0);
            return column;
        }
        let mut pulled = self.basis.vector(k).to_vec();
        kernels::update(&mut pulled, self.ridge, |entry, ridge: f64| entry * ridge);
        self.basis.dots(&pulled)
    }

    /// Only its new columns are formed, so the weights must stay the same until `forget_weights`.
    pub fn hessian(&mut self, weights: Weights<'_>) -> DMatrix<f64> {
        let (count, rows) = (self.basis.count(), self.matrix.rows());
        self.of_loss.extend(weights.gram_from(self.of_loss.len(), &self.images, rows));
        let entry = |i: usize, j: usize| self.of_loss[j][i] + self.of_ridge[j][i];
        DMatrix::from_fn(count, count, |i, j| entry(i.min(j), i.max(j)))
    }

    pub fn forget_weights(&mut self) {
        self.of_loss.clear();
    }
}
