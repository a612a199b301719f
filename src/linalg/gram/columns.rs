//! Writes out columns of a Gram matrix, as a factorisation needs them.

use nalgebra::DMatrix;

use super::by_rows::ByRows;
use super::{Combination, Gram};
use crate::linalg::tall_gram::last_columns_of_gram;
use crate::linalg::{Matrix, Square, Weights, kernels};

impl Gram<'_> {
    /// The cost of `column_at` for this many rows, in sweeps.
    pub fn column_cost(&self, rows: f64) -> f64 {
        self.cost_by_rows().unwrap_or(0.5 * rows) / self.size() as f64
    }

    /// For each entry of a column, where going by rows is the cheaper way to its dot products.
    fn cost_by_rows(&self) -> Option<f64> {
        // Beyond so many rows, reaching the next one is a cache miss.
        const CACHED_ROWS: usize = 30_000;
        const ROW_OVERHEADS: [f64; 2] = [12.0, 80.0];
        let is_plain = matches!(self.matrix.storage(), Matrix::Sparse { .. })
            && !matches!(self.weights, Weights::Coupled { .. });
        // Long rows and long columns tend to meet.
        let row_length = 2.0 * self.stored as f64 / self.matrix.rows() as f64;
        let cost = row_length + ROW_OVERHEADS[usize::from(self.matrix.rows() > CACHED_ROWS)];
        (is_plain && 3.0 * cost < self.size() as f64).then_some(cost)
    }

    /// Says that `column_at` will be asked for these. A few sparse ones repay a copy by rows. Where
    /// they hold a third of the entries, one pass over that forms all columns in less time.
    pub fn expect_columns(&self, positions: impl ExactSizeIterator<Item = usize>) {
        const FEWEST_BY_ROWS: usize = 4;
        /// Beyond this the matrix leaves the cache.
        const MOST_FORMED: usize = 1000;
        if positions.len() < FEWEST_BY_ROWS || self.cost_by_rows().is_none() {
            return;
        }
        let by_rows = self.by_rows.get_or_init(|| ByRows::new(self.matrix, self.columns));
        let entries = positions.map(|k| self.matrix.column(self.columns[k]).values().len());
        if self.size() <= MOST_FORMED && 3 * entries.sum::<usize>() > self.stored {
            self.formed.get_or_init(|| by_rows.gram(self.weights));
        }
    }

    /// The entries of H in column `k` and these `rows`. `zero` is scratch space that must be
    /// the combination of no columns, and is left so.
    pub fn column_at(&self, k: usize, rows: &[usize], zero: &mut Combination, out: &mut [f64]) {
        self.add(k, 1.0, zero);
        let column = self.matrix.column(self.columns[k]);
        if let Some(formed) = self.formed.get() {
            let entry = |i: usize| formed[(i.max(k), i.min(k))] - self.surplus(i, zero);
            out.iter_mut().zip(rows).for_each(|(slot, &i)| *slot = entry(i));
        } else if let Some(by_rows) = self.by_rows.get() {
            let dots = by_rows.dots(column, self.matrix.scale(self.columns[k]), self.weights);
            out.iter_mut().zip(rows).for_each(|(slot, &i)| *slot = dots[i] - self.surplus(i, zero));
        } else {
            self.entries_at(rows, zero, out);
        }
        match self.weights {
            Weights::Coupled { coupling, .. } => coupling.clear(column, &mut zero.values),
            _ => column.for_each(|row, _| zero.values[row] = 0.0),
        }
        self.correction.clear(k, &mut zero.trace);
        (zero.offset, zero.total) = (0.0, 0.0);
    }

    /// The rows of the lower triangle of `block`, from row `first` on and without the diagonal.
    pub fn last_rows(
        &self,
        positions: &[usize],
        first: usize,
        zero: &mut Combination,
    ) -> Vec<Vec<f64>> {
        const FEWEST_ROWS: usize = 24;
        if positions.len() - first < FEWEST_ROWS || !self.forms_by_tiles(positions.len()) {
            let row = |i: usize| {
                let mut row = vec![0.0; i];
                self.column_at(positions[i], &positions[..i], zero, &mut row);
                row
            };
            return (first..positions.len()).map(row).collect();
        }
        let (matrix, columns) = (self.matrix, positions.iter().map(|&k| self.columns[k]));
        let stored = Vec::from_iter(columns.clone().map(|j| matrix.column(j).values()));
        let scales = Vec::from_iter(columns.map(|j| matrix.scale(j)));
        let centre = |(&k, scale): (&usize, &f64)| {
            self.centring.get(k).map_or(0.0, |(offset, _)| offset / scale.max(f64::MIN_POSITIVE))
        };
        let centres = Vec::from_iter(positions.iter().zip(&scales).map(centre));
        let formed = last_columns_of_gram(&stored, &centres, first, &|row| self.weights.at(row));
        let row = |(i, column): (usize, &[f64])| {
            column[..i].iter().zip(&scales).map(|(entry, it)| entry * (it * scales[i])).collect()
        };
        (first..).zip(formed.as_slice().chunks(positions.len())).map(row).collect()
    }

    /// That of `shared_by_classes`, if these are all columns of a matrix with several classes.
    pub fn shared_cost(&self) -> Option<f64> {
        let (features, classes) = (self.matrix.features(), self.matrix.classes());
        (classes > 1 && self.size() == self.matrix.columns()).then(|| match features.is_dense() {
            true => Square::gram_cost(features.columns(), features.rows()),
            false => {
                let row_length = features.stored() as f64 / features.rows() as f64;
                2.0 * row_length * self.sweep_cost() / classes as f64
            }
        })
    }

    /// The Gram matrix of the features, under each row's mean weight over the classes.
    pub fn shared_by_classes(&self) -> Option<DMatrix<f64>> {
        let Weights::Coupled { coupling, state, deflation } = self.weights else { return None };
        let means = coupling.mean_over_classes(state)?;
        // What a deflation takes off is as a rule the intercepts.
        let weights = deflation.map_or(Weights::PerRow(&means), |_| Weights::Centred(&means));
        Some(Gram::with_all(self.matrix.features(), weights, |gram| gram.to_dense()))
    }

    pub fn classes(&self) -> usize {
        self.matrix.classes()
    }

    pub fn to_dense(&self) -> DMatrix<f64> {
        self.block(&Vec::from_iter(0..self.size()), &mut self.zero())
    }

    /// These rows and columns of H. `zero` is as for `column_at`.
    pub fn block(&self, positions: &[usize], zero: &mut Combination) -> DMatrix<f64> {
        if let Some(dense) = self.block_by_tiles(positions) {
            return dense;
        }
        self.expect_columns(positions.iter().copied());
        let mut dense = DMatrix::zeros(positions.len(), positions.len());
        for (k, column) in dense.as_mut_slice().chunks_mut(positions.len()).enumerate() {
            self.column_at(positions[k], &positions[k..], zero, &mut column[k..]);
        }
        dense.fill_upper_triangle_with_lower_triangle();
        dense
    }

    /// That of `block` for so many positions, in the unit of `sweep_cost`.
    pub fn block_cost(&self, size: usize) -> f64 {
        match self.forms_block_by_tiles(size) {
            true => Square::gram_cost(size, self.matrix.features().rows()),
            false => size as f64 * self.column_cost(size as f64) * self.sweep_cost(),
        }
    }

    pub fn forms_by_tiles(&self, size: usize) -> bool {
        self.forms_block_by_tiles(size) && self.root_rows().is_some()
    }

    /// Classes allow that for a whole block, and not for its last rows.
    fn forms_block_by_tiles(&self, size: usize) -> bool {
        const FEWEST_COLUMNS: usize = 64;
        let has_tiles = self.root_rows().is_some() || self.classes() > 1;
        size >= FEWEST_COLUMNS && self.matrix.is_dense() && has_tiles
    }

    fn block_by_tiles(&self, positions: &[usize]) -> Option<DMatrix<f64>> {
        self.forms_block_by_tiles(positions.len()).then_some(())?;
        let (matrix, columns) = (self.matrix, positions.iter().map(|&k| self.columns[k]));
        let stored = Vec::from_iter(columns.clone().map(|j| matrix.column(j)));
        let centres = Vec::from_iter(columns.clone().map(|j| matrix.stored_offset(j)));
        let scales = Vec::from_iter(columns.map(|j| matrix.scale(j)));
        let all_rows = 0..matrix.features().rows();
        let mut dense = self.weights.gram(&stored, &centres, &[all_rows])?;
        for (j, column) in dense.as_mut_slice().chunks_mut(positions.len()).enumerate() {
            let own = scales[j];
            kernels::update(column, &scales, move |entry, other: f64| entry * (own * other));
            column[j] += self.ridge().get(positions[j]).unwrap_or(&0.0);
        }
        self.correction.deflate(positions, &mut dense);
        Some(dense)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::View;

    #[test]
    fn rows_by_tiles_are_those_of_the_operator() {
        let (height, width, first) = (300, 90, 50);
        let entry = |i: usize, j: usize| ((i * i + 3 * i * j + j * j) as f64).sin() + j as f64;
        let table = || Matrix::Dense(DMatrix::from_fn(height, width, entry));
        let mut view = View::new(table(), false);
        (0..width).for_each(|j| view.standardize(j, 0.9 * j as f64, (j % 4) as f64));
        let weights = Vec::from_iter((0..height).map(|i| (i % 3) as f64));
        let columns = Vec::from_iter(3..width);
        let positions = Vec::from_iter((0..columns.len()).rev().filter(|k| k % 9 != 0));
        for matrix in [table(), Matrix::View(view)] {
            for weights in
                [Weights::Uniform(2.0), Weights::PerRow(&weights), Weights::Centred(&weights)]
            {
                let gram = Gram::new(&matrix, weights, &columns);
                let rows = gram.last_rows(&positions, first, &mut gram.zero());
                assert!(gram.forms_by_tiles(positions.len()));
                assert_eq!(rows.len(), positions.len() - first);
                for (i, row) in (first..).zip(rows) {
                    let mut unit = vec![0.0; columns.len()];
                    unit[positions[i]] = 1.0;
                    let expected = gram.product_at(&positions[..i], &unit);
                    assert_eq!(row.len(), i);
                    assert!(kernels::norm(&kernels::difference(&row, &expected)) < 1e-6);
                }
            }
        }
    }
}
