//! Bounds the spectrum of a sparse matrix by a Cholesky factorisation.
//!
//! faer orders the rows by approximate minimum degree, and factorises them in dense blocks. A small
//! or well-filled matrix is factorised as a dense one.

use faer::Par;
use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::simplicial::{
    prefactorize_symbolic_cholesky, prefactorize_symbolic_cholesky_scratch,
};
use faer::sparse::linalg::cholesky::supernodal::{self, SymbolicSupernodalCholesky};
use faer::sparse::{SparseColMat, SymbolicSparseColMat};

use super::semidefinite::cholesky_rounding;
use super::{Square, SymmetricMatrix, kernels};

/// A matrix fills in at once if its rows have entries in over one in so many columns.
const DENSE_FROM: usize = 24;
/// Such a matrix takes 300 MB, and about a second.
const MOST_DENSE_ROWS: usize = 6000;
/// A sparse factorisation cannot be halted, so it may take no more than about a second.
const MOST_SPARSE_WORK: f64 = 2.5e9;
/// So many multiplications take as long as one entry of a sparse product: in a dense factorisation
/// on two threads, and in the blocks of a sparse one.
const DENSE_SPEED: f64 = 13.0;
const BLOCK_SPEED: f64 = 5.0;
/// The bookkeeping for a row of a sparse factor takes as long as so many entries.
const WORK_A_ROW: f64 = 1500.0;

/// The pattern of the factor. It serves every matrix that has its entries in the same places.
pub struct SparseCholesky {
    /// `None` for a dense factor.
    blocks: Option<Blocks>,
    work: f64,
}

struct Blocks {
    /// The rows in the order of elimination, and the turn of each.
    order: Vec<u32>,
    turns: Vec<u32>,
    pattern: SymbolicSupernodalCholesky<u32>,
}

impl SparseCholesky {
    /// `None` if the factor would be too large.
    pub fn of(matrix: &SymmetricMatrix) -> Option<Self> {
        let (size, dense_work) = (matrix.size(), Self::dense_work(matrix.size()));
        let dense = (size <= MOST_DENSE_ROWS).then_some(Self { blocks: None, work: dense_work });
        if DENSE_FROM * matrix.stored() >= size * size {
            return dense;
        }
        let sparse = Blocks::of(matrix, dense_work.min(MOST_SPARSE_WORK));
        sparse.map(|(blocks, work)| Self { blocks: Some(blocks), work }).or(dense)
    }

    /// The time of a factorisation, in entries of a sparse product.
    pub fn work(&self) -> f64 {
        self.work
    }

    /// That of a dense matrix, which no factor exceeds.
    pub fn dense_work(rows: usize) -> f64 {
        (rows as f64).powi(3) / 6.0 / DENSE_SPEED
    }

    /// Whether `level`·I − `matrix` has a factor, with room for the rounding of that and of the
    /// matrix itself, whose norm must be about 1. Then no eigenvalue is above the level.
    pub fn proves_below(
        &self,
        matrix: &SymmetricMatrix,
        level: f64,
        halt: &dyn Fn() -> bool,
    ) -> bool {
        let size_of_pivot = |own: f64| 1.0 + (level - own).abs();
        if let Some(blocks) = &self.blocks {
            let rounding =
                blocks.rounding(matrix) * kernels::max_of(&matrix.diagonal, size_of_pivot);
            return !halt() && blocks.factorise(matrix, level - rounding);
        }
        let trace = kernels::sum_of(&matrix.diagonal, size_of_pivot);
        let level = level - cholesky_rounding(matrix.size(), trace);
        let mut dense = Square::zeros(matrix.size());
        for j in 0..matrix.size() {
            let ((rows, entries), column) = (matrix.row(j), dense.column_mut(j));
            column[j] = level - matrix.diagonal[j];
            rows.iter().zip(entries).for_each(|(&i, entry)| column[i as usize] -= entry);
        }
        dense.factorise_in_parallel(halt)
    }
}

impl Blocks {
    /// With the work of a factorisation, if that is below the most.
    fn of(matrix: &SymmetricMatrix, most_work: f64) -> Option<(Self, f64)> {
        // The ordering takes a few signed 32-bit numbers for each entry.
        let (size, entries) = (matrix.size(), matrix.stored() + matrix.size());
        i32::try_from(4 * entries).ok()?;
        let mut memory = MemBuffer::new(StackReq::any_of(&[
            amd::order_maybe_unsorted_scratch::<u32>(size, entries),
            prefactorize_symbolic_cholesky_scratch::<u32>(size, entries),
            supernodal::factorize_supernodal_symbolic_cholesky_scratch::<u32>(size),
        ]));
        let stack = MemStack::new(&mut memory);
        let mut order = Vec::from_iter(0..size as u32);
        let mut turns = order.clone();
        let places = places_in_order(matrix, &order, &turns);
        let control = amd::Control::default();
        let counts =
            amd::order_maybe_unsorted(&mut order, &mut turns, places.as_ref(), control, stack)
                .ok()?;
        let work = counts.n_mult_subs_ldl / BLOCK_SPEED + WORK_A_ROW * size as f64;
        (work < most_work).then_some(())?;

        let places = places_in_order(matrix, &order, &turns);
        let (mut parents, mut lengths) = (vec![0; size], vec![0; size]);
        let tree =
            prefactorize_symbolic_cholesky(&mut parents, &mut lengths, places.as_ref(), stack);
        let pattern = supernodal::factorize_supernodal_symbolic_cholesky(
            places.as_ref(),
            tree,
            &lengths,
            stack,
            Default::default(),
        );
        Some((Self { order, turns, pattern: pattern.ok()? }, work))
    }

    /// As `cholesky_rounding`, for each unit of the greatest diagonal entry.
    ///
    /// If row i of the factor has rᵢ entries, at most min(rᵢ, rⱼ) products make entry (i, j) of L·Lᵀ.
    /// So its error is below ε·dᵢ·dⱼ for dᵢ² = (rᵢ + 4)·aᵢᵢ, and the errors' norm is below ε·Σdᵢ².
    fn rounding(&self, matrix: &SymmetricMatrix) -> f64 {
        f64::EPSILON * (self.pattern.len_val() + matrix.stored() + 4 * matrix.size()) as f64
    }

    /// Whether `level`·I − `matrix` has a factor.
    fn factorise(&self, matrix: &SymmetricMatrix, level: f64) -> bool {
        let mut values = Vec::with_capacity(matrix.stored() + matrix.size());
        for i in self.order.iter().map(|&i| i as usize) {
            values.push(level - matrix.diagonal[i]);
            values.extend(matrix.row(i).1.iter().map(|entry| -entry));
        }
        let shifted = SparseColMat::new(places_in_order(matrix, &self.order, &self.turns), values);
        let mut memory = MemBuffer::new(supernodal::factorize_supernodal_numeric_llt_scratch::<
            u32,
            f64,
        >(&self.pattern, Par::Seq, Default::default()));
        supernodal::factorize_supernodal_numeric_llt(
            &mut vec![0.0; self.pattern.len_val()],
            shifted.as_ref(),
            Default::default(),
            &self.pattern,
            Par::Seq,
            MemStack::new(&mut memory),
            Default::default(),
        )
        .is_ok()
    }
}

/// Those of both triangles, each column with its diagonal entry first.
fn places_in_order(
    matrix: &SymmetricMatrix,
    order: &[u32],
    turns: &[u32],
) -> SymbolicSparseColMat<u32> {
    let (mut starts, mut rows) = (vec![0], Vec::with_capacity(matrix.stored() + matrix.size()));
    for (turn, &i) in (0..).zip(order) {
        rows.push(turn);
        rows.extend(matrix.row(i as usize).0.iter().map(|&j| turns[j as usize]));
        starts.push(rows.len() as u32);
    }
    SymbolicSparseColMat::new_unsorted_checked(order.len(), order.len(), starts, None, rows)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use rand::SeedableRng;
    use rand_chacha::ChaCha8Rng;

    use super::super::{Entry, Shape};
    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(60))]

        /// Some have rows with no entry, and some have entries that are given twice.
        #[test]
        fn sparse_and_dense_verdicts_turn_at_the_top_eigenvalue(seed: u64, size in 1..90usize, density in 0..9u32) {
            let random = &mut ChaCha8Rng::seed_from_u64(seed);
            let (matrix, top) = SymmetricMatrix::random_with_top(size, (size << density) / 8, random);
            for blocks in [None, Some(Blocks::of(&matrix, f64::INFINITY).unwrap().0)] {
                let factor = SparseCholesky { blocks, work: 0.0 };
                prop_assert!(factor.proves_below(&matrix, top + 1e-10, &|| false));
                prop_assert!(!factor.proves_below(&matrix, top, &|| false));
            }
        }
    }

    /// With entries of ¼, the torus has the top eigenvalue 1, and the circle of its first row ½.
    #[test]
    fn the_top_of_a_torus_and_of_a_circle_is_found_to_nine_digits() {
        for (height, top) in [(200, 1.0), (1, 0.5)] {
            let (width, mut edges) = (40, Vec::new());
            for node in 0..height * width {
                edges.push(Entry::at((node, node / width * width + (node + 1) % width), 0.5));
                let below = (node + width) % (height * width);
                // An edge may be given twice.
                edges.extend(vec![Entry::at((node, below), 0.25); if height > 1 { 2 } else { 0 }]);
            }
            let matrix = SymmetricMatrix::embedding(Shape::symmetric(height * width), &edges, 1.0);
            let factor = SparseCholesky::of(&matrix).unwrap();
            assert!(
                height == 1 || factor.work() < SparseCholesky::dense_work(matrix.size()) / 10.0
            );
            assert!(factor.proves_below(&matrix, top + 1e-9, &|| false));
            assert!(!factor.proves_below(&matrix, top, &|| false));
        }
    }
}
