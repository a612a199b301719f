//! An orthonormal basis that grows a vector at a time.

use nalgebra::{DMatrix, DMatrixView};
use serde::{Deserialize, Serialize};

use super::kernels;

/// Gram–Schmidt is repeated while it leaves less than this share, as the rest is then inexact.
const SAFE_SHARE: f64 = 0.5;
/// A vector that still cancels after this many passes lies in the span, up to rounding.
const MOST_PASSES: usize = 3;

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Basis {
    dimension: usize,
    /// The vectors, one after another.
    values: Vec<f64>,
}

impl Basis {
    pub fn empty(dimension: usize) -> Self {
        Self { dimension, values: Vec::new() }
    }

    pub(super) fn of_orthonormal(columns: DMatrix<f64>) -> Self {
        Self { dimension: columns.nrows(), values: columns.data.into() }
    }

    pub fn dimension(&self) -> usize {
        self.dimension
    }

    pub fn count(&self) -> usize {
        self.values.len() / self.dimension
    }

    pub fn vector(&self, k: usize) -> &[f64] {
        &self.values[k * self.dimension..][..self.dimension]
    }

    pub fn matrix(&self) -> DMatrixView<'_, f64> {
        DMatrixView::from_slice(&self.values, self.dimension, self.count())
    }

    /// Makes it the basis of these combinations of its vectors, whose columns must be orthonormal.
    /// A block of rows is rotated at a time, so that no second copy is needed.
    pub fn rotate(&mut self, rotation: &DMatrix<f64>) {
        const BLOCK: usize = 4096;
        let (dimension, count) = (self.dimension, self.count());
        for top in (0..dimension).step_by(BLOCK) {
            let height = BLOCK.min(dimension - top);
            let turned = self.matrix().view((top, 0), (height, count)) * rotation;
            for (vector, new) in
                self.values.chunks_mut(dimension).zip(turned.as_slice().chunks(height))
            {
                vector[top..top + height].copy_from_slice(new);
            }
        }
        self.values.truncate(dimension * rotation.ncols());
    }

    /// The combination of the vectors from number `first` on.
    pub fn combine(&self, first: usize, weights: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.dimension];
        for (k, &weight) in (first..).zip(weights) {
            kernels::add_scaled(&mut sum, weight, self.vector(k));
        }
        sum
    }

    /// The dot product of `other` with each vector.
    pub fn dots(&self, other: &[f64]) -> Vec<f64> {
        self.values.chunks(self.dimension).map(|vector| kernels::dot(vector, other)).collect()
    }

    /// `kept` is in increasing order.
    pub fn retain(&mut self, kept: &[usize]) {
        let len = self.dimension;
        for (place, &k) in kept.iter().enumerate().filter(|&(place, &k)| place < k) {
            self.values.copy_within(k * len..(k + 1) * len, place * len);
        }
        self.values.truncate(kept.len() * len);
    }

    /// Returns the coordinates of `vector`, which is used up. If it sticks out of the span by
    /// more than the share `negligible` of its length, the basis grows by that direction.
    pub fn absorb(&mut self, vector: &mut [f64], negligible: f64) -> Vec<f64> {
        let mut coordinates = vec![0.0; self.count()];
        let length = kernels::norm(vector);
        let mut before = length;
        for _ in 0..MOST_PASSES {
            self.project_out(vector, &mut coordinates);
            let after = kernels::norm(vector);
            if self.count() == self.dimension || !after.is_normal() || after <= negligible * length
            {
                break;
            }
            if after > SAFE_SHARE * before {
                self.values.extend(vector.iter().map(|value| value / after));
                coordinates.push(after);
                break;
            }
            before = after;
        }
        coordinates
    }

    fn project_out(&self, vector: &mut [f64], coordinates: &mut [f64]) {
        let (fours, rest) = coordinates.as_chunks_mut::<4>();
        for (k, totals) in (0..).step_by(4).zip(fours.iter_mut()) {
            let vectors = [k, k + 1, k + 2, k + 3].map(|k| self.vector(k));
            let dots = kernels::dot_four(vectors, vector);
            kernels::add_four(vector, dots.map(|dot| -dot), vectors);
            totals.iter_mut().zip(dots).for_each(|(total, dot)| *total += dot);
        }
        for (k, total) in (4 * fours.len()..).zip(rest) {
            let dot = kernels::dot(self.vector(k), vector);
            kernels::add_scaled(vector, -dot, self.vector(k));
            *total += dot;
        }
    }
}
