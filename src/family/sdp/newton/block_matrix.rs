//! A block-diagonal matrix whose blocks are dense.

use serde::{Deserialize, Serialize};

use super::blocks::{Block, Blocks};
use crate::linalg::{Square, kernels, parallel};

/// From this sum of the blocks' cubed sizes on, work on them repays the waking of threads.
const WORK_WORTH_THREADS: usize = 3_000_000;
/// A product with a sparse matrix is faster than a dense one below this share of non-zeros.
const SPARSE_SHARE: f64 = 0.08;

#[derive(Clone, Deserialize, Serialize)]
pub struct BlockMatrix {
    pub scalars: Vec<f64>,
    pub blocks: Vec<Square>,
}

impl Blocks {
    /// Whether there is enough work on the blocks for two threads.
    pub fn is_worth_threads(&self) -> bool {
        self.blocks.iter().map(|block| block.size().pow(3)).sum::<usize>() >= WORK_WORTH_THREADS
    }

    /// Both results, from two threads where that pays.
    pub fn both<A: Send, B: Send>(
        &self,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        if self.is_worth_threads() { parallel::join(first, second) } else { (first(), second()) }
    }

    fn each_block(
        &self,
        work: &(dyn Fn(usize, &Block) -> Option<Square> + Sync),
    ) -> Option<Vec<Square>> {
        let work = |(k, block)| work(k, block);
        if self.blocks.len() > 1 && self.is_worth_threads() {
            parallel::map(self.blocks.iter().enumerate(), work).into_iter().collect()
        } else {
            self.blocks.iter().enumerate().map(work).collect()
        }
    }

    fn assemble(
        &self,
        scalars: Vec<f64>,
        work: &(dyn Fn(usize, &Block) -> Square + Sync),
    ) -> BlockMatrix {
        let blocks = self.each_block(&|k, block| Some(work(k, block)));
        BlockMatrix { scalars, blocks: blocks.expect("each block has a result") }
    }

    /// The symmetric matrix with these values at the places.
    pub fn dense(&self, values: &[f64]) -> BlockMatrix {
        self.assemble(values[..self.scalars.len()].to_vec(), &|_, block| block.dense(values))
    }

    /// Its Cholesky factor L, if it is positive definite.
    pub fn factor(&self, values: &[f64]) -> Option<BlockMatrix> {
        let scalars = values[..self.scalars.len()].iter();
        let scalars =
            scalars.map(|&value| (value > 0.0).then(|| value.sqrt())).collect::<Option<_>>()?;
        let blocks = self.each_block(&|_, block| {
            let mut factor = block.dense(values);
            factor.factorise().then_some(factor)
        })?;
        Some(BlockMatrix { scalars, blocks })
    }

    /// One function of each scalar, and its like of each block.
    pub fn map(
        &self,
        matrix: &BlockMatrix,
        scalar: fn(f64) -> f64,
        block: fn(&Square) -> Square,
    ) -> BlockMatrix {
        self.assemble(matrix.scalars.iter().copied().map(scalar).collect(), &|k, _| {
            block(&matrix.blocks[k])
        })
    }

    /// At each place, the sum of the entries on both sides of the diagonal. Its dot product with
    /// a sparse symmetric matrix is the matrices' inner product.
    pub fn fold(&self, matrix: &BlockMatrix) -> Vec<f64> {
        let mut folded = Vec::with_capacity(self.objective.len());
        folded.extend(&matrix.scalars);
        for (block, square) in self.blocks.iter().zip(&matrix.blocks) {
            folded.extend(block.places.iter().map(|&place| fold(square, place)));
        }
        folded
    }

    /// `matrix` times the symmetric matrix with these values at the places.
    pub fn times_sparse(&self, matrix: &BlockMatrix, values: &[f64]) -> BlockMatrix {
        let scalars = matrix.scalars.iter().zip(values).map(|(a, b)| a * b).collect();
        self.assemble(scalars, &|k, block| {
            let (square, size) = (&matrix.blocks[k], block.size());
            if 2.0 * block.places.len() as f64 > SPARSE_SHARE * (size * size) as f64 {
                return square.times_transposed(&block.dense(values));
            }
            let mut product = Square::zeros(size);
            for (row, column, value) in block.entries(values) {
                kernels::add_scaled(product.column_mut(column), value, square.column(row));
                if row != column {
                    kernels::add_scaled(product.column_mut(row), value, square.column(column));
                }
            }
            product
        })
    }

    /// `left` · `right`ᵀ
    pub fn times_transposed(&self, left: &BlockMatrix, right: &BlockMatrix) -> BlockMatrix {
        let scalars = left.scalars.iter().zip(&right.scalars).map(|(a, b)| a * b).collect();
        self.assemble(scalars, &|k, _| left.blocks[k].times_transposed(&right.blocks[k]))
    }
}

impl Block {
    pub fn dense(&self, values: &[f64]) -> Square {
        let mut square = Square::zeros(self.size());
        for (row, column, value) in self.entries(values) {
            (square[(row, column)], square[(column, row)]) = (value, value);
        }
        square
    }
}

#[inline(always)]
pub fn fold(square: &Square, [row, column]: [u32; 2]) -> f64 {
    let (i, j) = (row as usize, column as usize);
    if i == j { square[(i, i)] } else { square[(i, j)] + square[(j, i)] }
}

impl BlockMatrix {
    fn parts(&self) -> impl Iterator<Item = &[f64]> {
        [&self.scalars[..]].into_iter().chain(self.blocks.iter().map(Square::values))
    }

    fn parts_mut(&mut self) -> impl Iterator<Item = &mut [f64]> {
        [&mut self.scalars[..]].into_iter().chain(self.blocks.iter_mut().map(Square::values_mut))
    }

    pub fn entries(&self) -> usize {
        self.parts().map(<[f64]>::len).sum()
    }

    pub fn add_scaled(&mut self, scale: f64, other: &Self) {
        self.parts_mut()
            .zip(other.parts())
            .for_each(|(own, other)| kernels::add_scaled(own, scale, other));
    }

    /// Replaces the matrix by `scale` times the mean of it and its transpose.
    pub fn symmetrise(&mut self, scale: f64) {
        kernels::scale(&mut self.scalars, scale);
        self.blocks.iter_mut().for_each(|block| block.symmetrise(scale));
    }

    /// Of the eigenvalues, with only the first `scalars`.
    pub fn count_above(&self, level: f64, scalars: usize) -> usize {
        let scalars = &self.scalars[..scalars];
        let in_blocks = self.blocks.iter().map(|block| block.count_above(level));
        in_blocks.sum::<usize>() + scalars.iter().filter(|&&value| value > level).count()
    }
}
