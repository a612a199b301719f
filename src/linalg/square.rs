//! A dense square matrix, with products and factorisations from faer.
//!
//! faer is always called on one thread, on pieces that depend on the size alone. So the result is
//! the same on any number of threads.

use std::ops::{Index, IndexMut};

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::{ldlt, llt};
use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef, Par, Side};
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::factors::LINE;
use super::{Aligned, kernels, parallel};

/// From this size on, a product or a factorisation repays the waking of threads.
const PARALLEL_FROM: usize = 200;
const PARALLEL_CHOLESKY_FROM: usize = 640;
/// The columns of a product that one task computes, at most.
const STRIP: usize = 256;
/// Copies across the diagonal go tile by tile, to stay in the cache.
const TILE: usize = 32;

/// Stored by columns, each padded with zeros.
#[derive(Clone, Deserialize, Serialize)]
pub struct Square {
    size: usize,
    values: Aligned,
}

impl Square {
    pub fn zeros(size: usize) -> Self {
        Self { size, values: Aligned::zeros(size * stride(size)) }
    }

    pub fn copy_of(matrix: &DMatrix<f64>) -> Self {
        let mut copy = Self::zeros(matrix.nrows());
        (0..copy.size)
            .for_each(|j| copy.column_mut(j).copy_from_slice(matrix.column(j).as_slice()));
        copy
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// With the padding, which must stay zero.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// The distance between two columns in `values`.
    #[inline(always)]
    pub fn stride(&self) -> usize {
        stride(self.size)
    }

    #[inline(always)]
    pub fn column(&self, j: usize) -> &[f64] {
        &self.values[j * self.stride()..][..self.size]
    }

    #[inline(always)]
    pub fn column_mut(&mut self, j: usize) -> &mut [f64] {
        let (size, stride) = (self.size, self.stride());
        &mut self.values[j * stride..][..size]
    }

    fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice_with_stride(
            &self.values,
            self.size,
            self.size,
            self.stride(),
        )
    }

    fn view_mut(&mut self) -> MatMut<'_, f64> {
        let (size, stride) = (self.size, self.stride());
        MatMut::from_column_major_slice_mut(&mut self.values, stride, size).subrows_mut(0, size)
    }

    /// self · otherᵀ
    pub fn times_transposed(&self, other: &Self) -> Self {
        Self::product(self.view(), other.view())
    }

    /// self · V, for columns that lie one after another.
    pub fn times_columns(&self, columns: &[f64]) -> Vec<f64> {
        let (mut product, count) = (vec![0.0; columns.len()], columns.len() / self.size);
        let out = MatMut::from_column_major_slice_mut(&mut product, self.size, count);
        let columns = MatRef::from_column_major_slice(columns, self.size, count);
        matmul(out, Accum::Replace, self.view(), columns, 1.0, Par::Seq);
        product
    }

    /// U·Vᵀ, for columns of this length that lie one after another.
    pub fn of_outer_products(size: usize, u: &[f64], v: &[f64]) -> Self {
        let [u, v] = [u, v].map(|all| MatRef::from_column_major_slice(all, size, all.len() / size));
        Self::product(u, v)
    }

    fn product(left: MatRef<'_, f64>, right: MatRef<'_, f64>) -> Self {
        let size = left.nrows();
        let mut product = Self::zeros(size);
        let fill = |first: usize, out: MatMut<'_, f64>| {
            let right = right.subrows(first, out.ncols()).transpose();
            matmul(out, Accum::Replace, left, right, 1.0, Par::Seq);
        };
        if size.min(left.ncols()) < PARALLEL_FROM {
            fill(0, product.view_mut());
        } else {
            let width = size.div_ceil(size.div_ceil(STRIP).next_multiple_of(2));
            let strips = pieces(product.view_mut().transpose_mut(), width);
            parallel::for_each(strips, |(first, strip)| fill(first, strip.transpose_mut()));
        }
        product
    }

    /// Adds `scale` · BᵀB to the lower triangle, for a B whose columns lie one after another.
    pub fn add_gram(&mut self, scale: f64, columns: &[f64]) {
        self.add_gram_of(
            scale,
            MatRef::from_column_major_slice(columns, columns.len() / self.size, self.size),
        );
    }

    /// Adds BᵀB in the same way, for a B whose rows lie one after another.
    pub fn add_gram_of_rows(&mut self, rows: &[f64]) {
        self.add_gram_of(
            1.0,
            MatRef::from_row_major_slice(rows, rows.len() / self.size, self.size),
        );
    }

    fn add_gram_of(&mut self, scale: f64, b: MatRef<'_, f64>) {
        let (lower, whole) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
        triangular::matmul(
            self.view_mut(),
            lower,
            Accum::Add,
            b.transpose(),
            whole,
            b,
            whole,
            scale,
            Par::Seq,
        );
    }

    /// That of `add_gram` for a B with so many rows, in the multiplications of a dot product. Those
    /// of blocked work take far less time.
    pub fn gram_cost(size: usize, rows: usize) -> f64 {
        (size as f64).powi(2) * (rows as f64 / 12.0 + 10.0)
    }

    /// The same for a Cholesky factor.
    pub fn factor_cost(size: usize) -> f64 {
        (size as f64).powi(2) * (size as f64 / 16.0 + 5.0)
    }

    /// The symmetric matrix of this lower triangle.
    pub fn to_symmetric(&self) -> DMatrix<f64> {
        DMatrix::from_fn(self.size, self.size, |i, j| self[(i.max(j), i.min(j))])
    }

    /// For a factor L: `rows = rows · L⁻ᵀ`.
    pub fn solve_rows(&self, rows: &mut DMatrix<f64>) {
        let (height, width) = rows.shape();
        let all = MatMut::from_column_major_slice_mut(rows.as_mut_slice(), height, width);
        parallel::for_each(pieces(all, STRIP), |(_, piece)| {
            solve_lower_triangular_in_place(self.view(), piece.transpose_mut(), Par::Seq);
        });
    }

    /// Replaces the matrix by `scale` times the mean of it and its transpose.
    pub fn symmetrise(&mut self, scale: f64) {
        self.mirror(|lower, upper| 0.5 * scale * (lower + upper));
    }

    /// Sets both of each pair of entries across the diagonal to `rule(lower, upper)`.
    fn mirror(&mut self, rule: impl Fn(f64, f64) -> f64) {
        let (size, stride, values) = (self.size, self.stride(), &mut *self.values);
        for first_column in (0..size).step_by(TILE) {
            for first_row in (first_column..size).step_by(TILE) {
                for j in first_column..size.min(first_column + TILE) {
                    for i in first_row.max(j)..size.min(first_row + TILE) {
                        let value = rule(values[j * stride + i], values[i * stride + j]);
                        (values[j * stride + i], values[i * stride + j]) = (value, value);
                    }
                }
            }
        }
    }

    /// Replaces the lower triangle by its Cholesky factor L, and tells whether there is one.
    pub fn factorise(&mut self) -> bool {
        cholesky(self.view_mut())
    }

    /// The same on all threads, panel by panel. It gives up once `halt` is true.
    pub fn factorise_in_parallel(&mut self, halt: &dyn Fn() -> bool) -> bool {
        let size = self.size;
        if size < PARALLEL_CHOLESKY_FROM {
            return self.factorise();
        }
        let panel_width = (size / 12).next_multiple_of(64).clamp(128, 256);
        for first in (0..size).step_by(panel_width) {
            let (width, height) = (panel_width.min(size - first), size - first);
            let (done, rest) = self.view_mut().subrows_mut(first, height).split_at_col_mut(first);
            let (done, mut panel) = (done.rb(), rest.subcols_mut(0, width));
            let rows = height.div_ceil(height.div_ceil(3 * STRIP).next_multiple_of(2));
            parallel::for_each(pieces(panel.rb_mut(), rows), |(row, piece)| {
                let (left, right) = (done.subrows(row, piece.nrows()), done.subrows(0, width));
                matmul(piece, Accum::Add, left, right.transpose(), -1.0, Par::Seq);
            });
            let (mut corner, below) = panel.split_at_row_mut(width);
            if !cholesky(corner.rb_mut()) || halt() {
                return false;
            }
            let (corner, rows) = (corner.rb(), rows.min(below.nrows().div_ceil(2)).max(1));
            parallel::for_each(pieces(below, rows), |(_, piece)| {
                solve_lower_triangular_in_place(corner, piece.transpose_mut(), Par::Seq);
            });
        }
        true
    }

    /// For a factor L: `vector = (L·Lᵀ)⁻¹ vector`.
    pub fn solve(&self, vector: &mut [f64]) {
        for j in 0..self.size {
            let (column, solved) = (self.column(j), vector[j] / self[(j, j)]);
            vector[j] = solved;
            kernels::add_scaled(&mut vector[j + 1..], -solved, &column[j + 1..]);
        }
        for j in (0..self.size).rev() {
            let known = kernels::dot(&self.column(j)[j + 1..], &vector[j + 1..]);
            vector[j] = (vector[j] - known) / self[(j, j)];
        }
    }

    /// For a factor L: (L·Lᵀ)⁻¹.
    pub fn inverse(&self) -> Self {
        let mut inverse = Self::zeros(self.size);
        let mut memory = MemBuffer::new(llt::inverse::inverse_scratch::<f64>(self.size, Par::Seq));
        llt::inverse::inverse(
            inverse.view_mut(),
            self.view(),
            Par::Seq,
            MemStack::new(&mut memory),
        );
        inverse.mirror(|lower, _| lower);
        inverse
    }

    /// For a factor L: L⁻¹.
    pub fn inverse_factor(&self) -> Self {
        let mut inverse = Self::zeros(self.size);
        invert_lower_triangular(inverse.view_mut(), self.view(), Par::Seq);
        inverse
    }

    pub fn transposed(&self) -> Self {
        let mut transposed = Self::zeros(self.size);
        transposed.view_mut().copy_from(self.view().transpose());
        transposed
    }

    /// How many eigenvalues of a symmetric matrix exceed the level, by Sylvester's law of inertia.
    pub fn count_above(&self, level: f64) -> usize {
        let (mut shifted, size) = (self.clone(), self.size);
        (0..size).for_each(|i| shifted[(i, i)] -= level);
        let need =
            ldlt::factor::cholesky_in_place_scratch::<f64>(size, Par::Seq, Default::default());
        let factored = ldlt::factor::cholesky_in_place(
            shifted.view_mut(),
            Default::default(),
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(need)),
            Default::default(),
        );
        factored.map_or(size, |_| (0..size).filter(|&i| shifted[(i, i)] > 0.0).count())
    }

    /// For a matrix L, the L·Q with the same L·Lᵀ whose columns are orthogonal, the longest first.
    pub fn with_orthogonal_columns(self) -> Self {
        let transposed = self.view().transpose();
        match Self::product(transposed, transposed).view().self_adjoint_eigen(Side::Lower) {
            Ok(eigen) => Self::product(self.view(), eigen.U().reverse_cols().transpose()),
            Err(_) => self,
        }
    }
}

/// A·B, for an A whose rows begin `width` apart. nalgebra reads out of bounds in small products of
/// such a matrix.
pub(super) fn rows_times(rows: &[f64], width: usize, b: &DMatrix<f64>) -> DMatrix<f64> {
    let (height, (inner, columns)) = (rows.len() / width, b.shape());
    let mut product = DMatrix::zeros(height, columns);
    let a = MatRef::from_row_major_slice(rows, height, width).subcols(0, inner);
    let out = MatMut::from_column_major_slice_mut(product.as_mut_slice(), height, columns);
    matmul(
        out,
        Accum::Replace,
        a,
        MatRef::from_column_major_slice(b.as_slice(), inner, columns),
        1.0,
        Par::Seq,
    );
    product
}

/// `sum += AᵀB`, for an A and a B whose columns lie one after another.
pub(super) fn add_cross_product(sum: &mut DMatrix<f64>, a: &[f64], b: &[f64]) {
    let (height, width) = sum.shape();
    let [a, b] = [(a, height), (b, width)]
        .map(|(all, columns)| MatRef::from_column_major_slice(all, all.len() / columns, columns));
    let sum = MatMut::from_column_major_slice_mut(sum.as_mut_slice(), height, width);
    matmul(sum, Accum::Add, a.transpose(), b, 1.0, Par::Seq);
}

/// `right = L⁻¹·right`, for a lower triangular L whose `columns` each begin at the diagonal.
pub(super) fn solve_by_panels(columns: &[Vec<f64>], right: &mut DMatrix<f64>) {
    const PANEL: usize = 48;
    let (size, count) = right.shape();
    let mut rest = MatMut::from_column_major_slice_mut(right.as_mut_slice(), size, count);
    let mut packed = vec![0.0; size * PANEL];
    for panel in columns.chunks(PANEL) {
        let (height, width) = (rest.nrows(), panel.len());
        for (k, (slots, column)) in packed.chunks_mut(height).zip(panel).enumerate() {
            slots[k..].copy_from_slice(column);
        }
        let panel = MatRef::from_column_major_slice(&packed[..height * width], height, width);
        let (corner, below) = panel.split_at_row(width);
        let (mut solved, mut unsolved) = rest.split_at_row_mut(width);
        solve_lower_triangular_in_place(corner, solved.rb_mut(), Par::Seq);
        matmul(unsolved.rb_mut(), Accum::Add, below, solved.rb(), -1.0, Par::Seq);
        rest = unsolved;
    }
}

/// Whole cache lines, but never a multiple of 1 kB, at which a row would fall in few cache sets.
#[inline(always)]
fn stride(size: usize) -> usize {
    match size.next_multiple_of(LINE) {
        _ if size < LINE => size.max(1),
        padded if padded.is_multiple_of(128) => padded + LINE,
        padded => padded,
    }
}

fn cholesky(matrix: MatMut<'_, f64>) -> bool {
    let (size, serial) = (matrix.nrows(), Par::Seq);
    let need = llt::factor::cholesky_in_place_scratch::<f64>(size, serial, Default::default());
    let mut memory = MemBuffer::new(need);
    let stack = MemStack::new(&mut memory);
    llt::factor::cholesky_in_place(matrix, Default::default(), serial, stack, Default::default())
        .is_ok()
}

/// So many rows at a time, each piece with the number of its first.
fn pieces(matrix: MatMut<'_, f64>, rows: usize) -> impl Iterator<Item = (usize, MatMut<'_, f64>)> {
    let (mut rest, count) = (Some(matrix), rows);
    (0..).step_by(count).map_while(move |first| {
        let matrix = rest.take().filter(|matrix| matrix.nrows() > 0)?;
        let rows = rows.min(matrix.nrows());
        let (piece, below) = matrix.split_at_row_mut(rows);
        rest = Some(below);
        Some((first, piece))
    })
}

impl Index<(usize, usize)> for Square {
    type Output = f64;

    #[inline(always)]
    fn index(&self, (i, j): (usize, usize)) -> &f64 {
        &self.values[j * self.stride() + i]
    }
}

impl IndexMut<(usize, usize)> for Square {
    #[inline(always)]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut f64 {
        let at = j * self.stride() + i;
        &mut self.values[at]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// min(i, j) + 1, whose factor has ones on and below the diagonal.
    fn minima(size: usize) -> Square {
        let mut matrix = Square::zeros(size);
        for j in 0..size {
            (0..size).for_each(|i| matrix[(i, j)] = (i.min(j) + 1) as f64);
        }
        matrix
    }

    #[test]
    fn the_factor_of_the_minima_is_all_ones_at_every_size() {
        for size in [0, 1, 5, 128, PARALLEL_CHOLESKY_FROM + 3] {
            let mut factor = minima(size);
            assert!(factor.factorise_in_parallel(&|| false));
            (0..size).for_each(|j| factor.column_mut(j)[..j].fill(0.0));
            assert!((0..size).all(|j| factor.column(j)[j..].iter().all(|&entry| entry == 1.0)));
            assert!(factor.times_transposed(&factor).values() == minima(size).values());
            let mut ones = vec![1.0; size];
            factor.solve(&mut ones);
            assert!(ones.iter().enumerate().all(|(i, &entry)| entry == f64::from(i == 0)));
        }
    }

    #[test]
    fn a_matrix_that_is_not_definite_or_not_finite_has_no_factor() {
        for size in [3, PARALLEL_CHOLESKY_FROM] {
            for spoiled in [size as f64 - 1.0, f64::NAN, f64::INFINITY] {
                let mut matrix = minima(size);
                matrix[(size - 1, size - 1)] = spoiled;
                assert!(!matrix.factorise_in_parallel(&|| false), "{size} {spoiled}");
            }
        }
    }

    #[test]
    fn eigenvalues_are_counted_above_a_level() {
        // Those of [1 1; 1 2] are (3 ± √5)/2.
        assert_eq!([0.3, 0.4, 2.6, 2.7].map(|level| minima(2).count_above(level)), [2, 1, 1, 0]);
    }
}
