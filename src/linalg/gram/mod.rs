//! The weighted Gram matrix H = AᵀDA of some columns of A, as an operator that is never formed.

mod by_rows;
mod columns;
mod correction;
mod root;
mod running;
mod single_columns;
mod single_product;
mod slices;

use std::sync::OnceLock;

use self::by_rows::ByRows;
use self::correction::Correction;
pub use self::running::{ExactProduct, RunningProduct};
pub use self::single_columns::SingleColumns;
pub use self::single_product::SingleProduct;
pub use self::slices::{LANES as SLICE, SlicedOrder};
use super::parallel::fill_in_pieces;
use super::{Column, Matrix, Square, Weights, kernels};

/// Positions `k` count through the chosen columns, not through those of A.
pub struct Gram<'a> {
    pub(super) matrix: &'a Matrix,
    pub(super) weights: Weights<'a>,
    columns: &'a [usize],
    diagonal: Vec<f64>,
    /// For each column with an offset: that offset, and the weighted sum of its stored entries.
    centring: Vec<(f64, f64)>,
    /// The weighted sum of each column, with its offset.
    totals: Vec<f64>,
    total_weight: f64,
    /// D·1, where D is coupled and there are offsets.
    row_sums: Vec<f64>,
    correction: Correction,
    stored: usize,
    /// Those that a fold masks have no weight.
    weighty_rows: usize,
    by_rows: OnceLock<ByRows>,
    /// As `ByRows::gram` has it, once `expect_columns` has found that to pay.
    formed: OnceLock<Square>,
}

/// D·A·w for some w, from which any entry of H·w takes one dot product.
///
/// Offsets are tracked by two numbers, so adding a sparse column touches its own rows alone.
pub struct Combination {
    values: Vec<f64>,
    offset: f64,
    total: f64,
    trace: Vec<f64>,
}

impl Combination {
    pub fn scale(&mut self, factor: f64) {
        kernels::scale(&mut self.values, factor);
        self.offset *= factor;
        self.total *= factor;
        kernels::scale(&mut self.trace, factor);
    }
}

impl<'a> Gram<'a> {
    pub fn new(matrix: &'a Matrix, weights: Weights<'a>, columns: &'a [usize]) -> Self {
        let stored = matrix.stored_in(columns);
        let mut moments = vec![[0.0; 2]; columns.len()];
        fill_in_pieces(&mut moments, stored, 1, |start, piece| {
            matrix.visit_columns(
                piece.len(),
                |turn| columns[start + turn],
                #[inline(always)]
                |turn, column| piece[turn] = weights.moments(column),
            );
        });
        let scaled = moments.iter().zip(columns).map(|([total, square], &j)| {
            (total * matrix.scale(j), square * matrix.scale(j).powi(2))
        });
        let (mut totals, mut diagonal): (Vec<f64>, Vec<f64>) = scaled.unzip();
        let is_centred = matches!(weights, Weights::Centred(_));
        let has_offsets = is_centred || !matrix.offsets().is_empty();
        let (mut centring, mut row_sums) = (Vec::new(), Vec::new());
        if has_offsets && let Weights::Coupled { .. } = weights {
            row_sums.resize(matrix.rows(), 0.0);
            weights.add(Column::Dense(&vec![1.0; matrix.rows()]), 1.0, &mut row_sums);
            matrix.stored_dots(|k| columns[k], stored, &row_sums, &mut totals);
        }
        let total_weight = match weights {
            Weights::Uniform(weight) => weight * matrix.rows() as f64,
            Weights::PerRow(weights) | Weights::Centred(weights) => {
                kernels::sum_of(weights, |weight| weight)
            }
            Weights::Coupled { .. } => kernels::sum_of(&row_sums, |weight| weight),
        };
        if has_offsets {
            for ((square, &j), total) in diagonal.iter_mut().zip(columns).zip(&mut totals) {
                let mean = *total / f64::max(total_weight, f64::MIN_POSITIVE);
                let offset = if is_centred { mean } else { matrix.offset(j) };
                *square = (*square + offset * (offset * total_weight - 2.0 * *total)).max(0.0);
                centring.push((offset, *total));
                *total -= offset * total_weight;
            }
        }
        let mut correction = Correction::default();
        if let Weights::Coupled { deflation: Some(deflation), .. } = weights {
            correction = Correction::deflating(matrix, columns, weights, deflation);
            for (k, square) in diagonal.iter_mut().enumerate() {
                *square = (*square - kernels::dot(correction.row(k), correction.row(k))).max(0.0);
            }
        }
        Self {
            matrix,
            weights,
            columns,
            diagonal,
            centring,
            totals,
            total_weight,
            row_sums,
            correction,
            stored,
            weighty_rows: match (matrix, weights) {
                (Matrix::View(_), Weights::PerRow(weights) | Weights::Centred(weights)) => {
                    kernels::count_nonzero(weights).max(1)
                }
                _ => matrix.rows(),
            },
            by_rows: OnceLock::new(),
            formed: OnceLock::new(),
        }
    }

    /// Adds one number to each diagonal entry, or none at all.
    pub fn with_ridge(mut self, ridge: &[f64]) -> Self {
        self.diagonal.iter_mut().zip(ridge).for_each(|(square, ridge)| *square += ridge);
        self.correction.ridge = ridge.to_vec();
        self
    }

    pub fn ridge(&self) -> &[f64] {
        &self.correction.ridge
    }

    /// Lends `measure` the Gram matrix of all the columns.
    pub fn with_all<T>(
        matrix: &Matrix,
        weights: Weights<'_>,
        measure: impl FnOnce(&Gram<'_>) -> T,
    ) -> T {
        measure(&Gram::new(matrix, weights, &Vec::from_iter(0..matrix.columns())))
    }

    pub fn size(&self) -> usize {
        self.columns.len()
    }

    /// The columns of A, by position.
    pub fn columns(&self) -> &[usize] {
        self.columns
    }

    pub fn diagonal(&self) -> &[f64] {
        &self.diagonal
    }

    /// The m for which H − m·mᵀ is that of the centred columns. Only for weights that are not coupled.
    pub fn means(&self) -> Vec<f64> {
        let factor = self.total_weight.max(f64::MIN_POSITIVE).sqrt().recip();
        self.totals.iter().map(|total| total * factor).collect()
    }

    /// The rank of H is at most this.
    pub fn rank_limit(&self) -> usize {
        if self.ridge().is_empty() { self.size().min(self.weighty_rows) } else { self.size() }
    }

    /// The cost of one dot product with each column, in dense multiplications.
    pub fn sweep_cost(&self) -> f64 {
        // A sparse entry is read out of order, and even an empty column takes a call.
        const SCATTERED_ENTRY: f64 = 10.0;
        const COLUMN_OVERHEAD: f64 = 60.0;
        let per_entry = if self.matrix.is_dense() { 1.0 } else { SCATTERED_ENTRY };
        per_entry * self.stored as f64 + COLUMN_OVERHEAD * self.size() as f64
    }

    /// The combination for w = 0.
    pub fn zero(&self) -> Combination {
        let (values, trace) =
            (vec![0.0; self.matrix.rows()], vec![0.0; self.correction.trace_len()]);
        Combination { values, offset: 0.0, total: 0.0, trace }
    }

    /// `image = A·w`, with one entry of `w` a position. What a correction needs follows it.
    pub fn image(&self, w: &[f64], image: &mut Vec<f64>) {
        image.clear();
        image.resize(self.matrix.rows() + self.correction.trace_len(), 0.0);
        let (image, trace) = image.split_at_mut(self.matrix.rows());
        if !trace.is_empty() {
            w.iter().enumerate().for_each(|(k, &amount)| self.correction.add(k, amount, trace));
        }
        let terms = self.columns.iter().copied().zip(w.iter().copied());
        self.matrix.add_columns(terms, image);
        self.weights.centre(image);
    }

    /// wᵀ·H·w, from the image of w.
    pub fn square(&self, image: &[f64]) -> f64 {
        match image.split_at(self.matrix.rows()) {
            (image, []) => self.weights.square(image),
            (image, trace) => {
                let deflated = self.weights.square(image);
                let w = &trace[trace.len() - self.ridge().len()..];
                deflated + kernels::sum_of_pairs(w, self.ridge(), |w, ridge| ridge * w * w)
            }
        }
    }

    /// vᵀ·H·w, from the image of v and the combination of w.
    pub fn cross(&self, image: &[f64], of: &Combination) -> f64 {
        let (image, trace) = image.split_at(self.matrix.rows());
        let plain = kernels::dot(image, &of.values) - of.offset * self.centred_total(image);
        if trace.is_empty() { plain } else { plain + self.correction.cross(trace, &of.trace) }
    }

    /// Adds `amount` times a vector, given by its image, to the combination's w.
    pub fn add_image(&self, image: &[f64], amount: f64, to: &mut Combination) {
        let (image, trace) = image.split_at(self.matrix.rows());
        kernels::add_scaled(&mut to.trace, amount, trace);
        self.weights.add(Column::Dense(image), amount, &mut to.values);
        to.total += amount * self.centred_total(image);
    }

    /// Raises entry `k` of the combination's w by `amount`.
    #[inline]
    pub fn add(&self, k: usize, amount: f64, to: &mut Combination) {
        let j = self.columns[k];
        self.weights.add(self.matrix.column(j), amount * self.matrix.scale(j), &mut to.values);
        self.note_addition(k, amount, to);
    }

    /// What `add` does beside the stored entries.
    #[inline(always)]
    fn note_addition(&self, k: usize, amount: f64, to: &mut Combination) {
        if !to.trace.is_empty() {
            self.correction.add(k, amount, &mut to.trace);
        }
        if let Some((offset, total)) = self.centring.get(k) {
            to.offset += amount * offset;
            to.total += amount * total;
        }
    }

    /// These entries of H·w.
    pub fn entries_at(&self, positions: &[usize], of: &Combination, out: &mut [f64]) {
        self.picked_entries(|i| positions[i], self.stored / self.size() * positions.len(), of, out);
    }

    /// Entry `k` of H·w.
    #[inline]
    pub fn entry(&self, k: usize, of: &Combination) -> f64 {
        let j = self.columns[k];
        self.matrix.column(j).dot(&of.values) * self.matrix.scale(j) - self.surplus(k, of)
    }

    /// `add` of a position and an amount, if there is one, and then `entry`. Dense columns share one
    /// pass, in which the first is used up while the second comes from memory.
    #[inline]
    pub fn entry_after(&self, change: Option<(usize, f64)>, k: usize, of: &mut Combination) -> f64 {
        let Some((changed, amount)) = change else { return self.entry(k, of) };
        let (i, j) = (self.columns[changed], self.columns[k]);
        let diagonal = match self.weights {
            Weights::Uniform(weight) => Some((weight, None)),
            Weights::PerRow(weights) | Weights::Centred(weights) => Some((1.0, Some(weights))),
            Weights::Coupled { .. } => None,
        };
        match (diagonal, self.matrix.column(i), self.matrix.column(j)) {
            (Some((weight, weights)), Column::Dense(added), Column::Dense(next)) => {
                let scale = amount * self.matrix.scale(i) * weight;
                let dot = kernels::add_then_dot(&mut of.values, scale, weights, [added, next]);
                self.note_addition(changed, amount, of);
                dot * self.matrix.scale(j) - self.surplus(k, of)
            }
            _ => {
                self.add(changed, amount, of);
                self.entry(k, of)
            }
        }
    }

    /// All of H·w.
    pub fn entries(&self, of: &Combination, out: &mut [f64]) {
        self.picked_entries(|k| k, self.stored, of, out);
    }

    /// `out = H·w`; `image` is scratch space.
    pub fn multiply(&self, w: &[f64], image: &mut Vec<f64>, out: &mut [f64]) {
        self.image(w, image);
        let (image, trace) = image.split_at_mut(self.matrix.rows());
        match self.weights {
            Weights::Coupled { .. } => {
                let plain = image.to_vec();
                image.fill(0.0);
                self.weights.add(Column::Dense(&plain), 1.0, image);
            }
            Weights::Uniform(weight) => kernels::scale(image, weight),
            Weights::PerRow(weights) | Weights::Centred(weights) => {
                kernels::update(image, weights, |z, weight| z * weight)
            }
        }
        self.matrix.dot_columns(self.columns, image, out);
        if !trace.is_empty() {
            out.iter_mut()
                .enumerate()
                .for_each(|(k, slot)| *slot += self.correction.entry(k, trace));
        }
    }

    /// These entries of H·w.
    pub fn product_at(&self, positions: &[usize], w: &[f64]) -> Vec<f64> {
        let (mut image, mut combination) = (Vec::new(), self.zero());
        self.image(w, &mut image);
        self.add_image(&image, 1.0, &mut combination);
        let mut entries = vec![0.0; positions.len()];
        self.entries_at(positions, &combination, &mut entries);
        entries
    }

    fn picked_entries(
        &self,
        pick: impl Fn(usize) -> usize + Sync,
        entries: usize,
        of: &Combination,
        out: &mut [f64],
    ) {
        self.matrix.stored_dots(|i| self.columns[pick(i)], entries, &of.values, out);
        if !self.centring.is_empty() || !of.trace.is_empty() {
            for (i, slot) in out.iter_mut().enumerate() {
                *slot -= self.surplus(pick(i), of);
            }
        }
    }

    /// The weighted sum of an image's entries, which only centred columns need.
    fn centred_total(&self, image: &[f64]) -> f64 {
        match self.weights {
            _ if self.centring.is_empty() => 0.0,
            Weights::Uniform(weight) => weight * kernels::sum_of(image, |z| z),
            Weights::PerRow(weights) | Weights::Centred(weights) => kernels::dot(image, weights),
            Weights::Coupled { .. } => kernels::dot(image, &self.row_sums),
        }
    }

    /// By how much the dot product with the stored entries is more than entry `k` of H·w.
    #[inline]
    fn surplus(&self, k: usize, of: &Combination) -> f64 {
        let centring = self.centring.get(k).map_or(0.0, |(offset, total)| {
            of.offset * total + offset * (of.total - of.offset * self.total_weight)
        });
        if of.trace.is_empty() { centring } else { centring - self.correction.entry(k, &of.trace) }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::super::SparseEntries;
    use super::*;

    #[test]
    fn centred_sparse_columns_act_as_the_filled_in_matrix() {
        let (starts, rows) = (vec![0, 2, 3, 3], vec![0, 2, 1]);
        let sparse = Matrix::Sparse {
            entries: SparseEntries::new_csc((3, 3), starts, rows, vec![2.0, -1.0, 4.0]),
            offsets: vec![0.5, 1.0, -2.0],
        };
        let filled = DMatrix::from_row_slice(3, 3, &[1.5, -1., 2., -0.5, 3., 2., -1.5, -1., 2.]);
        let (weights, w) = ([1.0, 0.5, 3.0], [1.0, -2.0, 0.25]);
        let diagonal = DMatrix::from_diagonal(&DVector::from_row_slice(&weights));
        let expected = filled.transpose() * diagonal * &filled;
        let vector = DVector::from_row_slice(&w);

        let gram = Gram::new(&sparse, Weights::PerRow(&weights), &[0, 1, 2]);
        assert_eq!(gram.to_dense(), expected);
        let formed = Gram::new(&sparse, Weights::PerRow(&weights), &[0, 1, 2]);
        formed.formed.get_or_init(|| ByRows::new(&sparse, &[0, 1, 2]).gram(formed.weights));
        assert_eq!(formed.to_dense(), expected);
        assert_eq!(gram.diagonal(), expected.diagonal().as_slice());
        let dense = Matrix::Dense(filled.clone());
        for gram in [&formed, &Gram::new(&dense, Weights::PerRow(&weights), &[0, 1, 2])] {
            let mut sum = gram.zero();
            (0..2).for_each(|k| gram.add(k, w[k], &mut sum));
            assert_eq!(gram.entry_after(Some((2, w[2])), 1, &mut sum), (&expected * &vector)[1]);
        }
        let mut out = [0.0; 3];
        gram.multiply(&w, &mut Vec::new(), &mut out);
        assert_eq!(out, (&expected * &vector).as_slice());
        sparse.multiply(&w, &mut out);
        assert_eq!(out, (&filled * &vector).as_slice());
        sparse.multiply_transposed(&w, &mut out);
        assert_eq!(out, (filled.transpose() * &vector).as_slice());
    }
}
