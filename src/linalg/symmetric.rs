//! A sparse symmetric matrix with both triangles stored, so that any row can be read at once.

use std::ops::Range;

use pulp::{Simd, WithSimd};
use serde::{Deserialize, Serialize};

use super::parallel::fill_in_pieces;
use super::rows::{add_row, combine_rows, on_rows_of};
use super::{Entry, Shape};

#[derive(Default, Deserialize, Serialize)]
pub struct SymmetricMatrix {
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
    pub diagonal: Vec<f64>,
}

impl SymmetricMatrix {
    /// The C for which C • F·Fᵀ is `scale` times G • L·Rᵀ, where F stacks the sides of the factors.
    pub fn embedding(shape: Shape, entries_of_g: &[Entry], scale: f64) -> Self {
        let size = shape.sides().sum();
        let place =
            |entry: &Entry| (entry.row as usize, entry.column as usize + shape.right_start());
        let (mut starts, mut diagonal) = (vec![0; size + 1], vec![0.0; size]);
        let non_zeros = entries_of_g.iter().filter(|entry| entry.value != 0.0);
        let entries = non_zeros.map(|entry| (place(entry), scale * entry.value));
        for ((i, j), value) in entries.clone() {
            if i == j {
                diagonal[i] += value;
            } else {
                starts[i + 1] += 1;
                starts[j + 1] += 1;
            }
        }
        (0..size).for_each(|i| starts[i + 1] += starts[i]);
        let (mut next, mut columns, mut values) =
            (starts.clone(), vec![0; starts[size]], vec![0.0; starts[size]]);
        for ((i, j), value) in entries.filter(|((i, j), _)| i != j) {
            for (row, column) in [(i, j), (j, i)] {
                (columns[next[row]], values[next[row]]) = (column as u32, 0.5 * value);
                next[row] += 1;
            }
        }
        Self { starts, columns, values, diagonal }
    }

    pub fn size(&self) -> usize {
        self.diagonal.len()
    }

    pub fn stored(&self) -> usize {
        self.values.len()
    }

    /// Of all rows in turn.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// That of all entries, as in a graph with no weights.
    pub fn common_value(&self) -> Option<f64> {
        let is_common = |first: &f64| self.values.iter().all(|value| value == first);
        self.values.first().copied().filter(is_common)
    }

    /// Where a row is among the values.
    #[inline(always)]
    pub fn entries(&self, i: usize) -> Range<usize> {
        self.starts[i]..self.starts[i + 1]
    }

    /// The columns and values of a row, without its diagonal entry. A column may repeat.
    #[inline(always)]
    pub fn row(&self, i: usize) -> (&[u32], &[f64]) {
        let entries = self.entries(i);
        (&self.columns[entries.clone()], &self.values[entries])
    }

    /// S·M·S for the diagonal S of these scales, where M has another `diagonal`. It has the same
    /// eigenvalues as that, but with `sorts`, nearby rows change places to stand in the order of
    /// their lengths. The processor then foresees where each ends.
    pub fn scaled(&self, scales: &[f64], diagonal: &[f64], sorts: bool) -> Self {
        const WINDOW: usize = 1024;
        let mut order = Vec::from_iter(0..self.size());
        if sorts {
            order.chunks_mut(WINDOW).for_each(|rows| rows.sort_by_key(|&i| self.entries(i).len()));
        }
        let mut places = vec![0; self.size()];
        (0..).zip(&order).for_each(|(place, &i)| places[i] = place);
        let (mut starts, mut columns, mut values) =
            (vec![0], Vec::with_capacity(self.stored()), Vec::with_capacity(self.stored()));
        for (scale, row) in order.iter().map(|&i| (scales[i], self.row(i))) {
            columns.extend(row.0.iter().map(|&j| places[j as usize]));
            values.extend(row.0.iter().zip(row.1).map(|(&j, it)| it * scale * scales[j as usize]));
            starts.push(columns.len());
        }
        let diagonal = order.iter().map(|&i| diagonal[i] * scales[i] * scales[i]).collect();
        Self { starts, columns, values, diagonal }
    }

    /// The product with `LANES` vectors that lie side by side, with this diagonal or none.
    pub fn multiply_lanes<const LANES: usize>(
        &self,
        diagonal: &[f64],
        vectors: &[f64],
        out: &mut [f64],
    ) {
        let (vectors, out) = (vectors.as_chunks::<LANES>().0, out.as_chunks_mut::<LANES>().0);
        fill_in_pieces(out, self.stored(), 64, |first, out| {
            on_rows_of::<f64, LANES, _>(Product { matrix: self, diagonal, vectors, first, out });
        });
    }
}

struct Product<'a, const LANES: usize> {
    matrix: &'a SymmetricMatrix,
    diagonal: &'a [f64],
    vectors: &'a [[f64; LANES]],
    first: usize,
    out: &'a mut [[f64; LANES]],
}

impl<const LANES: usize> WithSimd for Product<'_, LANES> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { matrix, diagonal, vectors, first, out } = self;
        let values = &matrix.values[..];
        let (starts, columns) = (&matrix.starts[first..], &matrix.columns[..values.len()]);
        for (i, (slot, &[start, end])) in (first..).zip(out.iter_mut().zip(starts.array_windows()))
        {
            let mut sum = combine_rows(simd, &columns[start..end], &values[start..end], vectors);
            if let Some(&own) = diagonal.get(i) {
                add_row(simd, &mut sum, own, &vectors[i]);
            }
            *slot = sum;
        }
    }
}

#[cfg(test)]
impl SymmetricMatrix {
    /// The costs of its max-cut relaxation.
    pub fn graph(size: usize, edges: impl Iterator<Item = (usize, usize)>) -> Self {
        let edges = Vec::from_iter(edges.map(|edge| Entry::at(edge, 1.0)));
        Self::embedding(Shape::symmetric(size), &edges, -1.0)
    }

    /// Numbered line by line. Each row is tied to those that lie these steps down and across.
    pub fn torus(side: usize, steps: &[(usize, usize)]) -> Self {
        let edges = steps.iter().flat_map(|(down, across)| {
            let other = move |i: usize| (i / side + down) % side * side + (i + across) % side;
            (0..side * side).map(move |i| (i, other(i)))
        });
        Self::graph(side * side, edges)
    }

    /// One with a norm of at most 1, and its top eigenvalue. In a third of them all entries are equal.
    pub(super) fn random_with_top(
        size: usize,
        entries: usize,
        random: &mut impl rand::RngExt,
    ) -> (Self, f64) {
        let common_value = random.random_ratio(1, 3).then(|| random.random_range(-1.0..1.0));
        let entries = Vec::from_iter((0..entries).map(|_| {
            let place = (random.random_range(0..size), random.random_range(0..size));
            Entry::at(place, common_value.unwrap_or_else(|| random.random_range(-1.0..1.0)))
        }));
        let mut dense = nalgebra::DMatrix::<f64>::zeros(size, size);
        for entry in &entries {
            dense[(entry.row as usize, entry.column as usize)] += 0.5 * entry.value;
        }
        dense += dense.transpose();
        let scale = dense.abs().row_sum().max().max(1.0).recip();
        (
            Self::embedding(Shape::symmetric(size), &entries, scale),
            scale * super::eigenpairs(dense)[0].0,
        )
    }
}
