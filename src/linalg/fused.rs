//! A product with Aᵀ and one with A in a single pass, as a dense table's passes wait for memory.

use super::{Matrix, kernels, parallel};

/// Each task sums an image of its own, so it needs many columns to repay that.
const FEWEST_COLUMNS: usize = 64;
const MOST_TASKS: usize = 32;

impl Matrix {
    /// Writes `dots = Aᵀ vector`, and returns A·w for w_j = `weight(j, dots[j])`.
    pub fn multiply_there_and_back(
        &self,
        vector: &[f64],
        dots: &mut [f64],
        weight: &(dyn Fn(usize, f64) -> f64 + Sync),
    ) -> Vec<f64> {
        let mut image = vec![0.0; self.rows()];
        if !self.is_dense() || self.classes() > 1 {
            self.multiply_transposed(vector, dots);
            self.add_columns((0..dots.len()).map(|j| (j, weight(j, dots[j]))), &mut image);
            return image;
        }
        let total = kernels::sum_of(vector, |value| value);
        let width = dots.len().div_ceil(MOST_TASKS).max(FEWEST_COLUMNS).next_multiple_of(4);
        let parts = parallel::map((0..).step_by(width).zip(dots.chunks_mut(width)), |task| {
            let (mut part, mut shift) = (vec![0.0; vector.len()], 0.0);
            for (first, slots) in (task.0..).step_by(4).zip(task.1.chunks_mut(4)) {
                // Where fewer than four are left, the last stands in again, with no weight.
                let columns = [0, 1, 2, 3].map(|k| first + k.min(slots.len() - 1));
                let stored = columns.map(|j| self.column(j).values());
                let (products, mut weights) = (kernels::dot_four(stored, vector), [0.0; 4]);
                for (k, (slot, j)) in slots.iter_mut().zip(columns).enumerate() {
                    *slot = products[k] * self.scale(j) - self.offset(j) * total;
                    let own = weight(j, *slot);
                    weights[k] = own * self.scale(j);
                    shift += own * self.offset(j);
                }
                kernels::add_four(&mut part, weights, stored);
            }
            (part, shift)
        });
        for (part, shift) in parts {
            kernels::update(&mut image, &part, move |sum, value: f64| sum + (value - shift));
        }
        image
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::DMatrix;

    use super::*;
    use crate::linalg::View;

    #[test]
    fn one_pass_gives_what_two_do() {
        let table = || Matrix::Dense(DMatrix::from_fn(9, 135, |i, j| ((i * j + j) % 7) as f64));
        let mut view = View::new(table(), false);
        (0..135).for_each(|j| view.standardize(j, (j % 3) as f64, (j % 4) as f64));
        for matrix in [table(), Matrix::View(view), table().per_class(2)] {
            let vector = Vec::from_iter((0..matrix.rows()).map(|i| i as f64 - 2.0));
            let (mut dots, mut expected) =
                (vec![0.0; matrix.columns()], vec![0.0; matrix.columns()]);
            let image =
                matrix.multiply_there_and_back(&vector, &mut dots, &|j, dot| dot - j as f64);
            matrix.multiply_transposed(&vector, &mut expected);
            assert_eq!(dots, expected);
            let weights = Vec::from_iter((0..dots.len()).map(|j| dots[j] - j as f64));
            let mut expected = vec![0.0; matrix.rows()];
            matrix.multiply(&weights, &mut expected);
            assert_eq!(image, expected);
        }
    }
}
