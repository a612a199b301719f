//! Dense forms of a small Gram matrix, and upper bounds on the largest eigenvalue of any.
//!
//! Power or Lanczos iteration would approach it from below, so neither is used.

use nalgebra::DMatrix;

use super::{Gram, kernels, semidefinite_root};

/// The largest matrix that is decomposed, and the most multiplications spent on forming it.
const DECOMPOSED_SIZE: usize = 300;
const FORMING_COST: f64 = 2e9;

impl Gram<'_> {
    /// Whether `to_dense` takes a small share of a second.
    pub fn is_cheap_to_form(&self) -> bool {
        self.size() <= DECOMPOSED_SIZE && self.sweep_cost() * self.size() as f64 <= FORMING_COST
    }

    /// The largest eigenvalue where one side of the matrix is small, else a bound on it.
    pub fn largest_eigenvalue_bound(&self) -> f64 {
        let trace = kernels::sum_of(self.diagonal(), |square| square);
        if !trace.is_normal() {
            return trace;
        }
        let small_side =
            if self.is_cheap_to_form() { Some(self.to_dense()) } else { self.outer_gram() };
        match small_side {
            Some(gram) => {
                let top = super::eigenvalues(gram / trace).into_iter().reduce(f64::max);
                top.unwrap_or(1.0) * trace * (1.0 + 1e-12)
            }
            None => trace.min(self.row_sum_bound()),
        }
    }

    /// An R with RᵀR = H, up to rounding. It keeps the small eigenvalues best where A is short.
    pub fn root(&self) -> Option<DMatrix<f64>> {
        let (rows, size) = (self.matrix.rows(), self.size());
        if rows <= DECOMPOSED_SIZE && self.has_plain_root() {
            let mut root = DMatrix::zeros(rows, size);
            for (k, column) in root.as_mut_slice().chunks_mut(rows).enumerate() {
                self.write_root_image([(k, 1.0)].into_iter(), column);
            }
            return Some(root);
        }
        // Cancellation may have left it slightly indefinite.
        let dense = self.to_dense();
        [0.0, 1e-12, 1e-9, 1e-6].into_iter().find_map(|share| {
            semidefinite_root(&(&dense + DMatrix::from_diagonal(&dense.diagonal()) * share)).ok()
        })
    }

    /// √D·A·Aᵀ·√D, which has the same non-zero eigenvalues, if it is cheap.
    fn outer_gram(&self) -> Option<DMatrix<f64>> {
        let rows = self.matrix.rows();
        let is_dear = (rows * rows) as f64 * self.size() as f64 > FORMING_COST;
        if rows > DECOMPOSED_SIZE || is_dear || !self.has_plain_root() {
            return None;
        }
        let columns = Vec::from_iter((0..self.size()).map(|k| vec![(k, 1.0)]));
        Some(self.outer(&columns).to_symmetric())
    }

    /// Gershgorin's bound on |A|ᵀ·D·|A|, which dominates H entry by entry.
    fn row_sum_bound(&self) -> f64 {
        let offset = |j: usize| self.matrix.offset(j).abs();
        let all_offsets = self.columns().iter().map(|&j| offset(j)).sum();
        let mut row_sums: Vec<f64> = vec![all_offsets; self.matrix.rows()];
        for &j in self.columns() {
            let (column, scale) = (self.matrix.column(j), self.matrix.scale(j));
            column.for_each(|row, value| row_sums[row] += scale * value.abs());
        }
        for (row, sum) in row_sums.iter_mut().enumerate() {
            *sum *= self.weights.at(row);
        }
        let total = kernels::sum_of(&row_sums, |sum| sum);
        let column_bound = |&j: &usize| {
            let mut bound = offset(j) * total;
            let (column, scale) = (self.matrix.column(j), self.matrix.scale(j));
            column.for_each(|row, value| bound += scale * value.abs() * row_sums[row]);
            bound
        };
        self.columns().iter().map(column_bound).fold(0.0, f64::max)
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Matrix, Weights};
    use super::*;

    #[test]
    fn every_route_bounds_the_eigenvalue_and_the_small_side_is_tight() {
        let entries = DMatrix::from_fn(5, 9, |i, j| ((i * 7 + j * j * 3) % 11) as f64 - 4.0);
        let matrix = Matrix::Dense(entries);
        let columns: Vec<usize> = (0..9).collect();
        let gram = Gram::new(&matrix, Weights::PerRow(&[1., 2., 0., 0.5, 3.]), &columns);
        let exact = gram.to_dense().symmetric_eigenvalues().max();
        let outer = gram.outer_gram().unwrap().symmetric_eigenvalues().max();
        assert!((outer / exact - 1.0).abs() < 1e-12);
        assert!((exact..exact * 1.000_001).contains(&gram.largest_eigenvalue_bound()));
        assert!(gram.row_sum_bound() >= exact);
    }

    #[test]
    fn a_large_identity_gets_its_exact_eigenvalue() {
        let (matrix, columns) = (Matrix::identity(5000), Vec::from_iter(0..5000));
        let gram = Gram::new(&matrix, Weights::Uniform(2.0), &columns);
        assert_eq!(gram.largest_eigenvalue_bound(), 2.0);
    }
}
