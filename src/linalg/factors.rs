//! The factors of Z = L·Rᵀ in one array, a row of L or R after another.
//!
//! Rows are padded with zeros to whole cache lines, which is what the kernels read.

use std::slice::{Chunks, ChunksMut};

use nalgebra::{DMatrix, DMatrixView};
use serde::{Deserialize, Serialize};

use super::{Aligned, Square, eigendecomposition, eigenpairs, eigenvalues, kernels, parallel};

/// The numbers in a cache line.
pub const LINE: usize = 8;
/// So many rows at a time stay in the cache.
const BLOCK_ROWS: usize = 1024;
/// Fewer numbers than these are better left in the cache of the core that has written them.
const GRAM_IN_HALVES_FROM: usize = 200_000;

/// The sizes of a matrix. A symmetric one is L·Lᵀ, with one side only.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub struct Shape {
    pub rows: usize,
    pub columns: usize,
    pub is_symmetric: bool,
}

impl Shape {
    pub fn symmetric(size: usize) -> Self {
        Self { rows: size, columns: size, is_symmetric: true }
    }

    /// The length of each side.
    pub fn sides(self) -> impl Iterator<Item = usize> + Clone {
        [self.rows].into_iter().chain((!self.is_symmetric).then_some(self.columns))
    }

    /// Where the right side begins when the sides are stacked.
    pub fn right_start(self) -> usize {
        if self.is_symmetric { 0 } else { self.rows }
    }
}

#[derive(Clone, Deserialize, Serialize)]
pub struct Factors {
    pub shape: Shape,
    pub rank: usize,
    pub values: Aligned,
}

impl Factors {
    pub fn zeros(shape: Shape, rank: usize) -> Self {
        let values = Aligned::zeros(shape.sides().sum::<usize>() * padded(rank));
        Self { shape, rank, values }
    }

    /// `fill(i, row)` writes row i of the sides, which follow each other.
    pub fn from_rows(shape: Shape, rank: usize, fill: impl Fn(usize, &mut [f64]) + Sync) -> Self {
        let (mut factors, width) = (Self::zeros(shape, rank), padded(rank));
        let entries = factors.values.len();
        parallel::fill_in_pieces(&mut factors.values, entries, width, |first, piece| {
            (first / width..)
                .zip(piece.chunks_mut(width))
                .for_each(|(i, row)| fill(i, &mut row[..rank]));
        });
        factors
    }

    /// `column(side, k)` is column k of L for side 0, and of R for side 1.
    pub fn from_columns<'a>(
        shape: Shape,
        rank: usize,
        column: impl Fn(usize, usize) -> &'a [f64],
    ) -> Self {
        let of_side = |side: usize| Vec::from_iter((0..rank).map(|k| column(side, k)));
        let sides = Vec::from_iter((0..shape.sides().count()).map(of_side));
        Self::from_rows(shape, rank, |i, row| {
            let (side, i) = i.checked_sub(shape.rows).map_or((0, i), |i| (1, i));
            row.iter_mut().zip(&sides[side]).for_each(|(slot, column)| *slot = column[i]);
        })
    }

    pub fn zeros_like(&self) -> Self {
        Self::zeros(self.shape, self.rank)
    }

    /// The length of a padded row.
    pub fn width(&self) -> usize {
        padded(self.rank)
    }

    pub fn left(&self) -> &[f64] {
        &self.values[..self.shape.rows * self.width()]
    }

    pub fn right(&self) -> &[f64] {
        &self.values[self.shape.right_start() * self.width()..]
    }

    pub fn side(&self, side: usize) -> &[f64] {
        if side == 0 { self.left() } else { self.right() }
    }

    /// Lᵀ or Rᵀ, with its rows of padding.
    pub fn transposed(&self, side: usize) -> DMatrixView<'_, f64> {
        let values = self.side(side);
        DMatrixView::from_slice(values, self.width(), values.len() / self.width())
    }

    /// Lends out the two sides to be overwritten. A symmetric matrix keeps their sum.
    pub fn fill(&mut self, write: impl FnOnce(&mut [f64], &mut [f64])) {
        if self.shape.is_symmetric {
            let mut right = Aligned::zeros(self.values.len());
            write(&mut self.values, &mut right);
            kernels::add_scaled(&mut self.values, 1.0, &right);
        } else {
            let split = self.left().len();
            let (left, right) = self.values.split_at_mut(split);
            write(left, right);
        }
    }

    /// For each column, the sum over all rows of `term(self's entry, other's entry)`.
    pub fn column_sums(&self, other: &Self, term: impl Fn(f64, f64) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.width()];
        for (a, b) in self.values.chunks(self.width()).zip(other.values.chunks(self.width())) {
            sums.iter_mut().zip(a.iter().zip(b)).for_each(|(sum, (&a, &b))| *sum += term(a, b));
        }
        sums.truncate(self.rank);
        sums
    }

    /// Those of L and then those of R, with their padding.
    pub fn rows(&self) -> Chunks<'_, f64> {
        self.values.chunks(self.width())
    }

    pub fn rows_mut(&mut self) -> ChunksMut<'_, f64> {
        let width = self.width();
        self.values.chunks_mut(width)
    }

    /// Of each row.
    pub fn squared_lengths(&self) -> Vec<f64> {
        let mut squares = vec![0.0; self.rows().len()];
        kernels::vectorised(
            #[inline(always)]
            || {
                for (square, row) in squares.iter_mut().zip(self.rows()) {
                    let mut lanes = [0.0; 4];
                    for four in row.as_chunks::<4>().0 {
                        lanes = std::array::from_fn(|k| lanes[k] + four[k] * four[k]);
                    }
                    *square = (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]);
                }
            },
        );
        squares
    }

    /// The greatest squared length of a row.
    pub fn longest_row(&self) -> f64 {
        kernels::max_of(&self.squared_lengths(), |square| square).max(0.0)
    }

    pub fn scale_rows(&mut self, scales: impl Iterator<Item = f64>) {
        kernels::vectorised(
            #[inline(always)]
            || {
                for (row, scale) in self.rows_mut().zip(scales) {
                    for line in row.as_chunks_mut::<LINE>().0 {
                        *line = line.map(|entry| scale * entry);
                    }
                }
            },
        );
    }

    /// The same symmetric matrix, as L·Rᵀ.
    pub fn with_both_sides(&self) -> Self {
        let mut both = Self::zeros(Shape { is_symmetric: false, ..self.shape }, self.rank);
        both.values
            .chunks_mut(self.values.len())
            .for_each(|side| side.copy_from_slice(&self.values));
        both
    }

    /// With the first columns alone, or with more from `fill`.
    pub fn resized(&self, rank: usize, mut fill: impl FnMut() -> f64) -> Self {
        let (mut resized, kept) = (Self::zeros(self.shape, rank), rank.min(self.rank));
        for (new, old) in resized.rows_mut().zip(self.rows()) {
            new[..kept].copy_from_slice(&old[..kept]);
            new[kept..rank].fill_with(&mut fill);
        }
        resized
    }

    /// The factors of a sum of matrices, each with a weight that is not negative.
    pub fn sum<const N: usize>(terms: [(f64, &Self); N]) -> Self {
        let used = || terms.iter().filter(|(weight, _)| *weight > 0.0);
        let (mut sum, mut first) =
            (Self::zeros(terms[0].1.shape, used().map(|(_, term)| term.rank).sum()), 0);
        for (root, term) in used().map(|(weight, term)| (weight.sqrt(), term)) {
            for (new, old) in sum.rows_mut().zip(term.rows()) {
                let columns = &mut new[first..first + term.rank];
                columns.iter_mut().zip(old).for_each(|(new, old)| *new = root * old);
            }
            first += term.rank;
        }
        sum
    }

    /// Those of L·Rᵀ, in no order. They come from Gram matrices, so the small ones are only
    /// known to about 10⁻⁸ of the greatest.
    pub fn singular_values(&self) -> Vec<f64> {
        let (left, right) = self.values.split_at(self.shape.rows * self.width());
        let of_left = self.gram(left);
        if self.shape.is_symmetric {
            return eigenvalues(of_left);
        }
        let Some(mut eigen) = eigendecomposition(of_left) else { return Vec::new() };
        eigen.eigenvalues.apply(|value| *value = value.max(0.0).sqrt());
        let (root, of_right) = (eigen.recompose(), self.gram(right));
        let unit = of_right.amax().max(f64::MIN_POSITIVE);
        let squares = eigenpairs(&root * (of_right / unit) * &root);
        squares.iter().map(|(square, _)| square.max(0.0).sqrt() * unit.sqrt()).collect()
    }

    /// Of the columns, over these of the rows.
    pub(super) fn gram(&self, rows: &[f64]) -> DMatrix<f64> {
        let of_part = |rows: &[f64]| {
            let mut gram = Square::zeros(self.width());
            gram.add_gram_of_rows(rows);
            gram
        };
        let gram = if rows.len() < GRAM_IN_HALVES_FROM {
            of_part(rows)
        } else {
            let (first, second) = rows.split_at((rows.len() / 2).next_multiple_of(self.width()));
            let (mut gram, other) = parallel::join(|| of_part(first), || of_part(second));
            kernels::add_scaled(gram.values_mut(), 1.0, other.values());
            gram
        };
        gram.to_symmetric().view((0, 0), (self.rank, self.rank)).into_owned()
    }

    /// Rotates the columns to be orthogonal, which changes neither the product nor any row's
    /// length. Returns their squared lengths, which now fall from first to last.
    pub fn turn_to_principal_axes(&mut self) -> Vec<f64> {
        let (width, rank) = (self.width(), self.rank);
        let axes = eigenpairs(self.gram(&self.values));
        if axes.len() == rank {
            let entry = |k: usize, j: usize| if k.max(j) < rank { axes[k].1[j] } else { 0.0 };
            let rotation = DMatrix::from_fn(width, width, entry);
            for block in self.values.chunks_mut(width * BLOCK_ROWS) {
                let view: DMatrixView<'_, f64> =
                    DMatrixView::from_slice(block, width, block.len() / width);
                let turned = &rotation * view;
                block.copy_from_slice(turned.as_slice());
            }
        }
        self.column_sums(self, |a, b| a * b)
    }

    /// The factors of Σ weight_k · l_k·r_kᵀ, without the terms of weight zero.
    pub fn weighted(&self, weights: &[f64]) -> Self {
        let roots = weights.iter().map(|weight| weight.sqrt()).enumerate();
        let kept: Vec<(usize, f64)> = roots.filter(|&(_, root)| root > 0.0).collect();
        Self::from_rows(self.shape, kept.len(), |i, row| {
            let old = &self.values[i * self.width()..];
            row.iter_mut().zip(&kept).for_each(|(slot, &(k, root))| *slot = root * old[k]);
        })
    }
}

fn padded(rank: usize) -> usize {
    rank.max(1).next_multiple_of(LINE)
}
