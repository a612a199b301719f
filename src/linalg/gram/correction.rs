//! What a ridge adds to a Gram matrix, and a deflation takes off it: diag(ridge) − VVᵀ.

use nalgebra::DMatrix;

use crate::linalg::{Deflation, Matrix, Weights, kernels};

/// A vector w is known to it by its *trace*: Vᵀw, and after that w itself if there is a ridge.
#[derive(Default)]
pub struct Correction {
    /// V by rows.
    deflation: Vec<f64>,
    rank: usize,
    pub ridge: Vec<f64>,
}

impl Correction {
    /// V = √share·AᵀU for these columns of A.
    pub fn deflating(
        matrix: &Matrix,
        columns: &[usize],
        weights: Weights<'_>,
        by: Deflation<'_>,
    ) -> Self {
        let (rank, mut product) = (by.combinations().len(), vec![0.0; matrix.rows()]);
        let (mut deflation, mut dots) = (vec![0.0; rank * columns.len()], vec![0.0; columns.len()]);
        for j in by.used() {
            product.fill(0.0);
            weights.add(by.columns.column(j), by.share.sqrt(), &mut product);
            matrix.dot_columns(columns, &product, &mut dots);
            for (row, dot) in deflation.chunks_mut(rank).zip(&dots) {
                row.iter_mut().zip(by.combinations()).for_each(|(slot, it)| *slot += dot * it[j]);
            }
        }
        Self { deflation, rank, ridge: Vec::new() }
    }

    #[inline]
    pub fn trace_len(&self) -> usize {
        self.rank + self.ridge.len()
    }

    /// Raises entry `k` of w by `amount`.
    #[inline]
    pub fn add(&self, k: usize, amount: f64, trace: &mut [f64]) {
        trace.iter_mut().zip(self.row(k)).for_each(|(sum, entry)| *sum += amount * entry);
        if !self.ridge.is_empty() {
            trace[self.rank + k] += amount;
        }
    }

    /// Entry `k` of the product with w.
    #[inline]
    pub fn entry(&self, k: usize, trace: &[f64]) -> f64 {
        let deflated: f64 = self.row(k).iter().zip(trace).map(|(entry, sum)| entry * sum).sum();
        self.ridge.get(k).map_or(0.0, |ridge| ridge * trace[self.rank + k]) - deflated
    }

    /// The bilinear form of two vectors.
    pub fn cross(&self, one: &[f64], other: &[f64]) -> f64 {
        let [(one, v), (other, w)] = [one, other].map(|trace| trace.split_at(self.rank));
        let ridged = self.ridge.iter().zip(v).zip(w).map(|((ridge, v), w)| ridge * v * w);
        ridged.sum::<f64>() - kernels::dot(one, other)
    }

    /// Row `k` of V.
    #[inline]
    pub fn row(&self, k: usize) -> &[f64] {
        &self.deflation[k * self.rank..][..self.rank]
    }

    /// Takes VVᵀ off the block of these positions.
    pub fn deflate(&self, positions: &[usize], block: &mut DMatrix<f64>) {
        for part in 0..self.rank {
            let column = Vec::from_iter(positions.iter().map(|&k| self.row(k)[part]));
            for (target, entry) in block.as_mut_slice().chunks_mut(column.len()).zip(&column) {
                kernels::add_scaled(target, -entry, &column);
            }
        }
    }

    /// Undoes `add` on a trace of zeros.
    pub fn clear(&self, k: usize, trace: &mut [f64]) {
        trace[..self.rank].fill(0.0);
        if !self.ridge.is_empty() {
            trace[self.rank + k] = 0.0;
        }
    }
}
