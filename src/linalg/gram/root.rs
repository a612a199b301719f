//! With a diagonal D, H is BᵀB plus its ridge for the root B = √D·A. A wide H is best solved through
//! the rows of B.

use super::Gram;
use crate::linalg::{Square, Weights, kernels, parallel};

/// So many columns of B are multiplied at once.
const TILE_COLUMNS: usize = 256;

impl Gram<'_> {
    /// `None` where D is not diagonal.
    pub fn root_rows(&self) -> Option<usize> {
        (!matches!(self.weights, Weights::Coupled { .. })).then(|| self.matrix.rows())
    }

    /// Whether H is BᵀB alone.
    pub(crate) fn has_plain_root(&self) -> bool {
        self.ridge().is_empty() && self.root_rows().is_some()
    }

    /// `out = Bᵀ·between(B·w)`
    pub fn through_rows(&self, w: &[f64], between: impl FnOnce(&mut [f64]), out: &mut [f64]) {
        let mut image = vec![0.0; self.matrix.rows()];
        self.write_root_image(kernels::non_zeros(w), &mut image);
        between(&mut image);
        self.weigh_by_roots(&mut image);
        self.matrix.dot_columns(self.columns, &image, out);
    }

    /// The lower triangle of Σ (B·w)(B·w)ᵀ, over vectors w that are given by their entries.
    pub fn outer(&self, vectors: &[Vec<(usize, f64)>]) -> Square {
        let rows = self.matrix.rows();
        let sum_over = |vectors: &[Vec<(usize, f64)>]| {
            let (mut sum, mut tile) = (Square::zeros(rows), Vec::new());
            for batch in vectors.chunks(TILE_COLUMNS) {
                tile.resize(rows * batch.len(), 0.0);
                for (image, entries) in tile.chunks_mut(rows).zip(batch) {
                    self.write_root_image(entries.iter().copied(), image);
                }
                sum.add_gram_of_rows(&tile);
            }
            sum
        };
        if vectors.len() <= TILE_COLUMNS {
            return sum_over(vectors);
        }
        let (first, second) = vectors.split_at(vectors.len() / 2);
        let (mut sum, other) = parallel::join(|| sum_over(first), || sum_over(second));
        kernels::add_scaled(sum.values_mut(), 1.0, other.values());
        sum
    }

    /// That of `outer` for so many vectors, in the unit of `sweep_cost`.
    pub fn outer_cost(rows: usize, vectors: usize) -> f64 {
        Square::gram_cost(rows, vectors) + 4.0 * rows as f64 * vectors as f64
    }

    /// `image = B·w`
    pub(crate) fn write_root_image(
        &self,
        entries: impl Iterator<Item = (usize, f64)>,
        image: &mut [f64],
    ) {
        image.fill(0.0);
        self.matrix.add_columns(entries.map(|(k, entry)| (self.columns[k], entry)), image);
        self.weights.centre(image);
        self.weigh_by_roots(image);
    }

    /// `image = √D·image`
    fn weigh_by_roots(&self, image: &mut [f64]) {
        match self.weights {
            Weights::Uniform(weight) => kernels::scale(image, weight.sqrt()),
            Weights::PerRow(weights) | Weights::Centred(weights) => {
                kernels::update(image, weights, |z, weight: f64| z * weight.sqrt())
            }
            Weights::Coupled { .. } => unreachable!("coupled weights have no root"),
        }
    }
}
