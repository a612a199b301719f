//! The matrix D of a Gram matrix AᵀDA: the second derivatives of a loss, as a rule.

use std::ops::Range;

use nalgebra::DMatrix;

use super::square::add_cross_product;
use super::{Column, Matrix, kernels, parallel, tiled_grams, tiles_of};

/// No weight is negative.
#[derive(Clone, Copy)]
pub enum Weights<'a> {
    Uniform(f64),
    PerRow(&'a [f64]),
    /// The weights apply once a vector's weighted mean is taken off it.
    Centred(&'a [f64]),
    /// The coupling's matrix, less any deflation.
    Coupled {
        coupling: &'a dyn Coupling,
        state: &'a [f64],
        deflation: Option<Deflation<'a>>,
    },
}

/// `share`·UUᵀ for U = D·F·C, where F·C is orthonormal under D. U is not stored, as with a score
/// for each class it would grow with the square of their number.
#[derive(Clone, Copy)]
pub struct Deflation<'a> {
    /// F, which is dense and has no offsets.
    pub columns: &'a Matrix,
    /// The columns of C, one after the other.
    pub amounts: &'a [f64],
    pub share: f64,
}

impl<'a> Deflation<'a> {
    pub fn combinations(self) -> std::slice::Chunks<'a, f64> {
        self.amounts.chunks(self.columns.columns())
    }

    /// Uᵀv, from D·v.
    fn parts(self, weighted: &[f64]) -> impl Iterator<Item = f64> + use<'a> {
        let mut dots = vec![0.0; self.columns.columns()];
        self.columns.multiply_transposed(weighted, &mut dots);
        self.combinations().map(move |it| kernels::dot(it, &dots))
    }

    /// The columns of F that take part.
    pub fn used(self) -> impl Iterator<Item = usize> {
        (0..self.columns.columns()).filter(move |&j| self.combinations().any(|it| it[j] != 0.0))
    }
}

impl Weights<'_> {
    /// Only for weights that are not coupled, as `greatest` is.
    #[inline(always)]
    pub fn at(self, row: usize) -> f64 {
        match self {
            Self::Uniform(weight) => weight,
            Self::PerRow(weights) | Self::Centred(weights) => weights[row],
            Self::Coupled { .. } => unreachable!("no bound on a curvature is coupled"),
        }
    }

    pub fn greatest(self) -> f64 {
        match self {
            Self::Uniform(weight) => weight,
            Self::PerRow(weights) | Self::Centred(weights) => {
                weights.iter().copied().fold(0.0, f64::max)
            }
            Self::Coupled { .. } => unreachable!("no bound on a curvature is coupled"),
        }
    }

    /// The Gram matrix of dense columns over these runs of the table's rows, before any deflation.
    /// The `centres` are taken off the first columns. `None` if a coupling cannot form it so.
    pub fn gram(
        self,
        columns: &[Column<'_>],
        centres: &[f64],
        runs: &[Range<usize>],
    ) -> Option<DMatrix<f64>> {
        if let Self::Coupled { coupling, state, .. } = self {
            return coupling.gram(state, columns, centres, runs);
        }
        let (columns, mut centres) =
            (Vec::from_iter(columns.iter().map(|column| column.values())), centres.to_vec());
        if let Self::Centred(weights) = self {
            let total: f64 =
                runs.iter().map(|run| kernels::sum_of(&weights[run.clone()], |it| it)).sum();
            let sum = |column: &[f64]| {
                runs.iter()
                    .map(|run| kernels::dot(&column[run.clone()], &weights[run.clone()]))
                    .sum::<f64>()
            };
            centres = columns.iter().map(|it| sum(it) / total.max(f64::MIN_POSITIVE)).collect();
        }
        let tiles = tiles_of(runs);
        let rows = |_, tile: usize| tiles[tile].clone().map(|row| (row, self.at(row))).collect();
        Some(tiled_grams(&columns, &centres, [1, tiles.len()], &rows)[0].to_symmetric())
    }

    /// The upper triangle of BᵀDB from column `first` on, for a B whose `columns` have this length
    /// and lie one after another.
    pub fn gram_from(self, first: usize, columns: &[f64], len: usize) -> Vec<Vec<f64>> {
        const BATCH: usize = 16;
        let batches = (first..).step_by(BATCH).zip(columns[first * len..].chunks(BATCH * len));
        let formed = parallel::map(batches, |(start, batch)| {
            let (mut weighted, count) = (vec![0.0; batch.len()], batch.len() / len);
            weighted.chunks_mut(len).zip(batch.chunks(len)).for_each(|(to, of)| self.apply(of, to));
            let mut sums = DMatrix::zeros(start + count, count);
            add_cross_product(&mut sums, &columns[..(start + count) * len], &weighted);
            Vec::from_iter((0..count).map(|k| sums.column(k).as_slice()[..=start + k].to_vec()))
        });
        formed.into_iter().flatten().collect()
    }

    /// `zeros = D v`, with any mean or deflation taken off.
    fn apply(self, vector: &[f64], zeros: &mut [f64]) {
        self.add(Column::Dense(vector), 1.0, zeros);
        match self {
            Self::Centred(weights) => kernels::add_scaled(zeros, -self.mean(vector), weights),
            Self::Coupled { deflation: Some(deflation), .. } => {
                let (mut amounts, mut free) =
                    (vec![0.0; deflation.columns.columns()], vec![0.0; vector.len()]);
                for (part, combination) in deflation.parts(zeros).zip(deflation.combinations()) {
                    kernels::add_scaled(&mut amounts, part, combination);
                }
                deflation.columns.multiply(&amounts, &mut free);
                self.add(Column::Dense(&free), -deflation.share, zeros);
            }
            _ => {}
        }
    }

    /// `vᵀ D v`
    pub fn square(self, vector: &[f64]) -> f64 {
        match self {
            Self::Centred(weights) => {
                let mean = self.mean(vector);
                kernels::sum_of_pairs(vector, weights, move |v, w| (v - mean) * w * (v - mean))
            }
            Self::Coupled { deflation: Some(deflation), .. } => {
                let mut product = vec![0.0; vector.len()];
                self.add(Column::Dense(vector), 1.0, &mut product);
                let parts = deflation.parts(&product).map(|part| part.powi(2));
                let deflated = deflation.share * parts.sum::<f64>();
                (self.uncentred_square(Column::Dense(vector)) - deflated).max(0.0)
            }
            _ => self.uncentred_square(Column::Dense(vector)),
        }
    }

    pub(super) fn centre(self, vector: &mut [f64]) {
        if matches!(self, Self::Centred(_)) {
            let mean = self.mean(vector);
            vector.iter_mut().for_each(|value| *value -= mean);
        }
    }

    fn mean(self, vector: &[f64]) -> f64 {
        let Self::Centred(weights) = self else { return 0.0 };
        kernels::dot(vector, weights) / kernels::sum_of(weights, |w| w).max(f64::MIN_POSITIVE)
    }

    /// Before any mean or deflation is taken off, as in `add`.
    pub(super) fn uncentred_square(self, vector: Column<'_>) -> f64 {
        match self {
            Self::Uniform(weight) => weight * kernels::dot(vector.values(), vector.values()),
            Self::PerRow(weights) | Self::Centred(weights) => vector.weighted_square(weights),
            Self::Coupled { coupling, state, .. } => coupling.square(state, vector),
        }
    }

    /// The weighted sum of the entries, and `uncentred_square`. Coupled weights give no sum.
    #[inline(always)]
    pub(super) fn moments(self, vector: Column<'_>) -> [f64; 2] {
        match self {
            Self::Uniform(weight) => vector.moments().map(|sum| weight * sum),
            Self::PerRow(weights) | Self::Centred(weights) => vector.weighted_moments(weights),
            Self::Coupled { .. } => [0.0, self.uncentred_square(vector)],
        }
    }

    /// `target += amount * D v`
    #[inline]
    pub fn add(self, vector: Column<'_>, amount: f64, target: &mut [f64]) {
        match self {
            Self::Uniform(weight) => vector.add_to(target, amount * weight),
            Self::PerRow(weights) | Self::Centred(weights) => {
                vector.add_weighted_to(target, amount, weights)
            }
            Self::Coupled { coupling, state, .. } => coupling.add(state, vector, amount, target),
        }
    }
}

/// A semidefinite matrix that ties rows to each other, and is known by its products.
pub trait Coupling: Sync {
    /// `target += amount * D v`, for the D that `state` stands for.
    fn add(&self, state: &[f64], vector: Column<'_>, amount: f64, target: &mut [f64]);

    /// `vᵀ D v`
    fn square(&self, state: &[f64], vector: Column<'_>) -> f64;

    /// Sets to zero all that `add` may have written for this vector.
    fn clear(&self, _vector: Column<'_>, target: &mut [f64]) {
        target.fill(0.0);
    }

    /// With a score for each class: for each row of the table, the mean curvature of the differences
    /// between its scores.
    fn mean_over_classes(&self, _state: &[f64]) -> Option<Vec<f64>> {
        None
    }

    /// As `Weights::gram`.
    fn gram(
        &self,
        state: &[f64],
        columns: &[Column<'_>],
        centres: &[f64],
        runs: &[Range<usize>],
    ) -> Option<DMatrix<f64>>;
}

/// The coupling of no row to any other. Its state is its diagonal.
pub struct Diagonal;

impl Coupling for Diagonal {
    fn add(&self, state: &[f64], vector: Column<'_>, amount: f64, target: &mut [f64]) {
        vector.add_weighted_to(target, amount, state);
    }

    fn square(&self, state: &[f64], vector: Column<'_>) -> f64 {
        vector.weighted_square(state)
    }

    fn clear(&self, vector: Column<'_>, target: &mut [f64]) {
        vector.for_each(|row, _| target[row] = 0.0);
    }

    fn gram(
        &self,
        state: &[f64],
        columns: &[Column<'_>],
        centres: &[f64],
        runs: &[Range<usize>],
    ) -> Option<DMatrix<f64>> {
        Weights::PerRow(state).gram(columns, centres, runs)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// uᵀDv is a quarter of the difference between the squares of u + v and u − v.
    #[test]
    fn the_last_columns_of_a_gram_matrix_agree_with_the_squares() {
        let (len, count, first) = (6, 40, 3);
        let vectors = DMatrix::from_fn(len, count, |i, j| ((i * i + 1) as f64 * j as f64).sin());
        let diagonal = [1.0, 0.0, 3.0, 0.5, 2.5, 2.0];
        let ones = Matrix::Dense(DMatrix::repeat(len, 1, 1.0));
        let deflation = Some(Deflation { columns: &ones, amounts: &[1.0 / 3.0], share: 0.5 });
        let deflated = Weights::Coupled { coupling: &Diagonal, state: &diagonal, deflation };
        for weights in [Weights::Uniform(2.0), Weights::Centred(&diagonal), deflated] {
            let formed = weights.gram_from(first, vectors.as_slice(), len);
            assert!(formed.iter().map(Vec::len).eq(first + 1..=count));
            for (j, column) in (first..).zip(formed) {
                for (i, entry) in column.into_iter().enumerate() {
                    let (u, v) = (vectors.column(i), vectors.column(j));
                    let [sum, difference] = [u + v, u - v].map(|it| weights.square(it.as_slice()));
                    assert!((4.0 * entry - (sum - difference)).abs() < 1e-12);
                }
            }
        }
    }
}
