//! The stored entries of one column.

use super::kernels;

#[derive(Clone, Copy)]
pub enum Column<'a> {
    Dense(&'a [f64]),
    Sparse { rows: &'a [u32], values: &'a [f64] },
}

impl<'a> Column<'a> {
    pub fn values(self) -> &'a [f64] {
        match self {
            Self::Dense(values) | Self::Sparse { values, .. } => values,
        }
    }

    #[inline]
    pub fn dot(self, vector: &[f64]) -> f64 {
        match self {
            Self::Dense(values) => kernels::dot(values, vector),
            Self::Sparse { rows, values } => {
                sparse_sum(rows, values, |row, value| value * vector[row])
            }
        }
    }

    /// The sum of `weights[i] * self[i]²`.
    #[inline]
    pub fn weighted_square(self, weights: &[f64]) -> f64 {
        match self {
            Self::Dense(values) => kernels::sum_of_pairs(values, weights, |v, w| v * v * w),
            Self::Sparse { rows, values } => {
                sparse_sum(rows, values, |row, value| value * value * weights[row])
            }
        }
    }

    /// `target += scale * self`
    #[inline]
    pub fn add_to(self, target: &mut [f64], scale: f64) {
        match self {
            Self::Dense(values) => kernels::add_scaled(target, scale, values),
            Self::Sparse { .. } => self.for_each(|row, value| target[row] += scale * value),
        }
    }

    /// `target += scale * weights * self`, entry by entry.
    #[inline]
    pub fn add_weighted_to(self, target: &mut [f64], scale: f64, weights: &[f64]) {
        match self {
            Self::Dense(values) => kernels::add_weighted(target, scale, weights, values),
            Self::Sparse { .. } => {
                let weights = &weights[..target.len()];
                self.for_each(|row, value| target[row] += scale * weights[row] * value);
            }
        }
    }

    /// Each stored entry as `(row, value)`.
    pub fn entries(self) -> impl Iterator<Item = (usize, f64)> + Clone + 'a {
        self.values().iter().enumerate().map(move |(k, &value)| match self {
            Self::Dense(_) => (k, value),
            Self::Sparse { rows, .. } => (rows[k] as usize, value),
        })
    }

    /// Visits each stored entry as `(row, value)`.
    #[inline]
    pub fn for_each(self, mut visit: impl FnMut(usize, f64)) {
        match self {
            Self::Dense(values) => values.iter().enumerate().for_each(|(i, &v)| visit(i, v)),
            Self::Sparse { rows, values } => {
                for (&row, &value) in rows.iter().zip(values) {
                    visit(row as usize, value);
                }
            }
        }
    }
}

/// Four running sums let the scattered loads overlap.
#[inline(always)]
fn sparse_sum(rows: &[u32], values: &[f64], term: impl Fn(usize, f64) -> f64) -> f64 {
    let ((row_blocks, row_rest), (value_blocks, value_rest)) =
        (rows.as_chunks::<4>(), values.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (rows, values) in row_blocks.iter().zip(value_blocks) {
        for k in 0..4 {
            sums[k] += term(rows[k] as usize, values[k]);
        }
    }
    for (&row, &value) in row_rest.iter().zip(value_rest) {
        sums[0] += term(row as usize, value);
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}
