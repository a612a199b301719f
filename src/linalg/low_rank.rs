//! A matrix of low rank as U·S·Vᵀ: orthonormal bases and a small core.
//!
//! Adding a term of rank one costs one sweep over the bases, and a term that lies in their span
//! does not make them grow.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use super::square::rows_times;
use super::{Basis, Factors, Measurements, Shape, jacobi, kernels, parallel};

/// The share of a vector that may be lost when it is nearly in a basis's span.
const NEGLIGIBLE: f64 = 1e-14;
/// Factors with fewer entries are made orthogonal at once by any means.
const FEWEST_FOR_PRODUCTS: usize = 10_000;
/// No eigenvalue of the columns' correlations may be below this, and no squared length out of range.
const LEAST_INDEPENDENCE: f64 = 0.2;
const SAFE_SQUARES: Range<f64> = 1e-140..1e140;

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct LowRank {
    shape: Shape,
    /// One a side.
    bases: Vec<Basis>,
    core: DMatrix<f64>,
    is_diagonal: bool,
}

impl LowRank {
    pub fn zero(shape: Shape) -> Self {
        let bases = shape.sides().map(Basis::empty).collect();
        Self { shape, bases, core: DMatrix::zeros(0, 0), is_diagonal: true }
    }

    pub fn from_factors(factors: &Factors) -> Self {
        let is_large = factors.values.len() >= FEWEST_FOR_PRODUCTS && factors.rank > 0;
        is_large
            .then(|| Self::by_gram_matrices(factors))
            .flatten()
            .unwrap_or_else(|| Self::by_projections(factors))
    }

    /// Compressed, in two matrix products a side. That keeps its digits only where the columns are
    /// far from dependent, so it is `None` elsewhere.
    fn by_gram_matrices(factors: &Factors) -> Option<Self> {
        let shape = factors.shape;
        let triangle = |side: usize| {
            let gram = factors.gram(factors.side(side));
            let shifted = &gram - DMatrix::from_diagonal(&gram.diagonal()) * LEAST_INDEPENDENCE;
            (gram.diagonal().iter().all(|square| SAFE_SQUARES.contains(square))).then_some(())?;
            shifted.cholesky().and(gram.cholesky()).map(|factor| factor.unpack().transpose())
        };
        let triangles: Vec<_> =
            parallel::map(0..shape.sides().count(), triangle).into_iter().collect::<Option<_>>()?;
        let core = &triangles[0] * triangles[triangles.len() - 1].transpose();
        let jacobi::Singular { left, values, right } = jacobi::decompose(&core);
        let rotations = if shape.is_symmetric { vec![right] } else { vec![left, right] };
        let basis = |(side, (triangle, rotation)): (usize, (&DMatrix<f64>, DMatrix<f64>))| {
            let weights = triangle.solve_upper_triangular(&rotation)?;
            Some(Basis::of_orthonormal(rows_times(factors.side(side), factors.width(), &weights)))
        };
        let bases = parallel::map(triangles.iter().zip(rotations).enumerate(), basis);
        let core = DMatrix::from_diagonal(&DVector::from_vec(values));
        Some(Self {
            shape,
            bases: bases.into_iter().collect::<Option<_>>()?,
            core,
            is_diagonal: true,
        })
    }

    fn by_projections(factors: &Factors) -> Self {
        let mut matrix = Self::zero(factors.shape);
        let coordinates_of = |(side, basis): (usize, &mut Basis)| {
            let rows = basis.dimension();
            let mut columns = super::from_rows(rows, factors.width(), factors.side(side));
            let columns = columns.as_mut_slice().chunks_mut(rows).take(factors.rank);
            let found: Vec<Vec<f64>> =
                columns.map(|column| basis.absorb(column, NEGLIGIBLE)).collect();
            DMatrix::from_fn(basis.count(), factors.rank, |i, k| {
                found[k].get(i).copied().unwrap_or(0.0)
            })
        };
        let coordinates = parallel::map(matrix.bases.iter_mut().enumerate(), coordinates_of);
        matrix.core = &coordinates[0] * coordinates[coordinates.len() - 1].transpose();
        matrix.is_diagonal = false;
        matrix
    }

    /// Exact once compressed. Before that, terms that cancel are still counted.
    pub fn rank(&self) -> usize {
        self.core.nrows().min(self.core.ncols())
    }

    pub fn right_basis(&self) -> &Basis {
        &self.bases[self.bases.len() - 1]
    }

    pub fn scale(&mut self, factor: f64) {
        if factor == 0.0 {
            *self = Self::zero(self.shape);
        }
        self.core *= factor;
    }

    /// Adds `weight · left · rightᵀ`. For a symmetric matrix the two are the same vector.
    pub fn add(&mut self, weight: f64, left: &[f64], right: &[f64]) {
        if weight == 0.0 {
            return;
        }
        let absorb = |(basis, vector): (&mut Basis, &[f64])| {
            DVector::from_vec(basis.absorb(&mut vector.to_vec(), NEGLIGIBLE))
        };
        let coordinates: Vec<_> = self.bases.iter_mut().zip([left, right]).map(absorb).collect();
        let (left, right) = (&coordinates[0], &coordinates[coordinates.len() - 1]);
        self.core.resize_mut(left.len(), right.len(), 0.0);
        self.core.ger(weight, left, right, 1.0);
        self.is_diagonal = false;
        // One basis goes on growing after the other has filled its side.
        if left.len().max(right.len()) > 2 * self.rank() + 8 {
            self.compress();
        }
    }

    /// Turns the bases into singular vectors, drops those that carry nothing, and returns the
    /// singular values. A symmetric matrix must be positive semidefinite.
    pub fn compress(&mut self) -> Vec<f64> {
        if !self.is_diagonal {
            let jacobi::Singular { left, values, right } = jacobi::decompose(&self.core);
            let rotations = if self.shape.is_symmetric { vec![right] } else { vec![left, right] };
            let sides = self.bases.iter_mut().zip(rotations);
            parallel::for_each(sides, |(basis, rotation)| basis.rotate(&rotation));
            (self.core, self.is_diagonal) =
                (DMatrix::from_diagonal(&DVector::from_vec(values)), true);
        }
        self.core.diagonal().data.into()
    }

    /// Replaces the singular values of a compressed matrix.
    pub fn set_weights(&mut self, weights: &[f64]) {
        assert!(self.is_diagonal && weights.len() == self.rank());
        let kept: Vec<usize> = (0..weights.len()).filter(|&k| weights[k] > 0.0).collect();
        if kept.len() < weights.len() {
            self.bases.iter_mut().for_each(|basis| basis.retain(&kept));
        }
        self.core = DMatrix::from_diagonal(&DVector::from_fn(kept.len(), |k, _| weights[kept[k]]));
    }

    /// The singular vectors of a compressed matrix, and after them these pairs of vectors.
    pub fn singular_vectors(&self, more: &[[Vec<f64>; 2]]) -> Factors {
        assert!(self.is_diagonal);
        let rank = self.rank();
        Factors::from_columns(self.shape, rank + more.len(), |side, k| match k.checked_sub(rank) {
            None => self.bases[side].vector(k),
            Some(extra) => &more[extra][side],
        })
    }

    /// The left and the right singular vector of a compressed matrix.
    pub fn singular_pair(&self, k: usize) -> [&[f64]; 2] {
        assert!(self.is_diagonal);
        [self.bases[0].vector(k), self.right_basis().vector(k)]
    }

    /// Balanced: both factors carry the square roots of the singular values.
    pub fn factors(&mut self) -> Factors {
        self.compress();
        self.terms(0..self.rank())
    }

    /// As `factors`, and leaves this as it is.
    pub fn to_factors(&self) -> Factors {
        if self.is_diagonal { self.terms(0..self.rank()) } else { self.clone().factors() }
    }

    /// Compresses the matrix and writes its image. Large factors are made a few columns at a time.
    pub fn measure(
        &mut self,
        measurements: &dyn Measurements,
        image: &mut [f64],
        scratch: &mut [f64],
    ) {
        /// 64 MiB of factors at a time.
        const MOST_NUMBERS: usize = 1 << 23;
        let rank = self.compress().len();
        let at_once = (MOST_NUMBERS / self.shape.sides().sum::<usize>()).max(1).next_multiple_of(8);
        if rank == 0 {
            return image.fill(0.0);
        }
        measurements.of_factors(&self.terms(0..rank.min(at_once)), image);
        for first in (at_once..rank).step_by(at_once) {
            measurements.of_factors(&self.terms(first..rank.min(first + at_once)), scratch);
            kernels::add_scaled(image, 1.0, scratch);
        }
    }

    /// The factors of these singular values of a compressed matrix.
    fn terms(&self, range: Range<usize>) -> Factors {
        let mut factors = Factors::from_columns(self.shape, range.len(), |side, k| {
            self.bases[side].vector(range.start + k)
        });
        let roots = Vec::from_iter(range.map(|k| self.core[(k, k)].sqrt()));
        factors
            .rows_mut()
            .for_each(|row| row.iter_mut().zip(&roots).for_each(|(entry, root)| *entry *= root));
        factors
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{Entry, Pattern};

    #[test]
    fn factors_keep_their_product_in_orthonormal_bases_however_alike_their_columns_are() {
        for (is_symmetric, own_share) in [(false, 1.0), (true, 1.0), (false, 1e-6)] {
            let shape =
                Shape { rows: 1300, columns: if is_symmetric { 1300 } else { 40 }, is_symmetric };
            let entry = |i: usize, k: usize| {
                (1.0 + own_share * 9.0 * ((i * (k + 1)) as f64).sin()) * 0.1f64.powi(k as i32)
            };
            let sides = [shape.rows, shape.columns].map(|rows| DMatrix::from_fn(rows, 5, entry));
            let factors =
                Factors::from_columns(shape, 5, |side, k| sides[side].column(k).data.into_slice());
            assert_eq!(LowRank::by_gram_matrices(&factors).is_some(), own_share == 1.0);
            let matrix = LowRank::from_factors(&factors);
            let (left, right) = (matrix.bases[0].matrix(), matrix.right_basis().matrix());
            assert!(
                (left * &matrix.core * right.transpose() - &sides[0] * sides[1].transpose()).amax()
                    < 1e-11
            );
            assert!(
                [left, right].iter().all(|basis| (basis.transpose() * basis).is_identity(1e-14))
            );
        }
    }

    #[test]
    fn a_tall_matrix_is_measured_in_parts_as_it_is_whole() {
        let shape = Shape { rows: 1_100_000, columns: 10, is_symmetric: false };
        let (mut matrix, mut entries) = (LowRank::zero(shape), Vec::new());
        for k in 0..10 {
            let unit = |len: usize, at: usize| Vec::from_iter((0..len).map(|i| f64::from(i == at)));
            matrix.add(k as f64 + 1.0, &unit(shape.rows, 100_000 * k), &unit(10, k));
            entries.push(Entry::at((100_000 * k, k), k as f64 + 1.0));
        }
        let ((pattern, values), mut image) = (Pattern::of((shape.rows, 10), &entries), [0.0; 10]);
        matrix.measure(&pattern, &mut image, &mut [0.0; 10]);
        assert!(
            image.iter().zip(values.iter()).all(|(found, wanted)| (found - wanted).abs() < 1e-12)
        );
    }
}
