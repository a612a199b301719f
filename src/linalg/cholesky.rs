//! A Cholesky factor L·Lᵀ that gains and loses one row and column at a time, each in O(n²).

use nalgebra::DMatrix;
use pulp::{Simd, WithSimd};
use serde::{Deserialize, Serialize};

use super::kernels::{add_four_inline, dot, dot_four, vectorised};
use super::rows::{add_row, on_rows_of};
use super::square::solve_by_panels;
use super::{Aligned, parallel};

/// So many vectors are solved side by side, in one register. Fewer than the least go one by one.
const LANES: usize = 8;
const FEWEST_LANES: usize = 3;
/// With so many of them, and a factor of this size, a solve is faster as matrix products.
const BLOCKED_FROM: (usize, usize) = (32, 128);

/// Stored by columns, each from its diagonal entry down, so that a removal rotates whole columns.
#[derive(Default, Deserialize, Serialize)]
pub struct Cholesky {
    columns: Vec<Vec<f64>>,
}

impl Cholesky {
    pub fn size(&self) -> usize {
        self.columns.len()
    }

    pub fn clear(&mut self) {
        self.columns.clear();
    }

    /// Borders the matrix with `row` and the entry `diagonal + ridge`; `row` is used up.
    ///
    /// A positive `ridge` keeps the factor regular where the new row depends on the others.
    pub fn push(&mut self, row: &mut [f64], diagonal: f64, ridge: f64) {
        self.extend(&mut [row], &[(diagonal, ridge)]);
    }

    /// `push` for each of the rows in turn, which reads the factor once for them all.
    pub fn extend(&mut self, rows: &mut [&mut [f64]], diagonals: &[(f64, f64)]) {
        let (size, mut pivots) = (self.size(), Vec::new());
        if rows.len() >= BLOCKED_FROM.0 && size >= BLOCKED_FROM.1 {
            self.solve_lower_in_blocks(rows);
        } else {
            for some in rows.chunks_mut(LANES) {
                match some.len() {
                    FEWEST_LANES.. => self.solve_lower_in_lanes(some),
                    _ => some.iter_mut().for_each(|row| self.solve_lower(&mut row[..size])),
                }
            }
        }
        for (k, &(diagonal, ridge)) in diagonals.iter().enumerate() {
            let (earlier, [row, ..]) = rows.split_at_mut(k) else { unreachable!("a row each") };
            assert_eq!(row.len(), size + k);
            for (other, pivot) in earlier.iter().zip(&pivots) {
                let j = other.len();
                row[j] = (row[j] - dot(other, &row[..j])) / pivot;
            }
            pivots.push(((diagonal - dot(row, row)).max(0.0) + ridge).sqrt());
        }
        self.columns.extend(pivots.into_iter().map(|pivot| vec![pivot]));
        for (j, column) in self.columns.iter_mut().enumerate() {
            column.extend(rows[(j + 1).saturating_sub(size)..].iter().map(|row| row[j]));
        }
    }

    /// Deletes a row and column of the matrix.
    ///
    /// Each vector of `solved` is L⁻¹b for some b; it becomes that of b without the entry.
    pub fn remove<const N: usize>(&mut self, index: usize, mut solved: [&mut Vec<f64>; N]) {
        for (j, column) in self.columns[..index].iter_mut().enumerate() {
            column.remove(index - j);
        }
        let mut spare = self.columns.remove(index);
        let mut spare_solved = solved.each_mut().map(|vector| vector.remove(index));
        // Givens rotations fold the deleted column into those after it.
        vectorised(
            #[inline(always)]
            || {
                for (offset, column) in self.columns[index..].iter_mut().enumerate() {
                    let spare = &mut spare[offset + 1..];
                    let length = (column[0] * column[0] + spare[0] * spare[0]).sqrt();
                    let (cos, sin) = (column[0] / length, spare[0] / length);
                    let rotate = |kept: &mut f64, folded: &mut f64| {
                        (*kept, *folded) =
                            (cos * *kept + sin * *folded, cos * *folded - sin * *kept);
                    };
                    for (kept, folded) in column.iter_mut().zip(spare) {
                        rotate(kept, folded);
                    }
                    for (vector, folded) in solved.iter_mut().zip(&mut spare_solved) {
                        rotate(&mut vector[index + offset], folded);
                    }
                }
            },
        );
    }

    /// `vector = L⁻¹ vector`
    pub fn solve_lower(&self, vector: &mut [f64]) {
        assert_eq!(vector.len(), self.size());
        vectorised(
            #[inline(always)]
            || {
                // Four columns at a time, so that the vector is read and written a quarter as often.
                let (fours, rest) = self.columns.as_chunks::<4>();
                for (j, [a, b, c, d]) in (0..).step_by(4).zip(fours) {
                    let (head, tail) = vector[j..].split_at_mut(4);
                    let w = head[0] * a[0].recip();
                    let x = (head[1] - w * a[1]) * b[0].recip();
                    let y = (head[2] - w * a[2] - x * b[1]) * c[0].recip();
                    let z = (head[3] - w * a[3] - x * b[2] - y * c[1]) * d[0].recip();
                    head.copy_from_slice(&[w, x, y, z]);
                    add_four_inline(tail, [-w, -x, -y, -z], [&a[4..], &b[3..], &c[2..], &d[1..]]);
                }
                for (j, column) in (4 * fours.len()..).zip(rest) {
                    vector[j] /= column[0];
                    (1..column.len()).for_each(|k| vector[j + k] -= vector[j] * column[k]);
                }
            },
        );
    }

    /// `solve_lower` by matrix products, with a half of the vectors for each of two threads.
    fn solve_lower_in_blocks(&self, vectors: &mut [&mut [f64]]) {
        let (size, half) = (self.size(), vectors.len().div_ceil(2));
        parallel::for_each(vectors.chunks_mut(half), |vectors| {
            let mut entries = Vec::with_capacity(size * vectors.len());
            vectors.iter().for_each(|vector| entries.extend_from_slice(&vector[..size]));
            let mut right = DMatrix::from_vec(size, vectors.len(), entries);
            solve_by_panels(&self.columns, &mut right);
            for (vector, solved) in vectors.iter_mut().zip(right.as_slice().chunks(size)) {
                vector[..size].copy_from_slice(solved);
            }
        });
    }

    /// `solve_lower` for a few vectors. Entries beyond the factor's size stay as they are.
    fn solve_lower_in_lanes(&self, vectors: &mut [&mut [f64]]) {
        let mut storage = Aligned::zeros(self.size() * LANES);
        let rows = storage.as_chunks_mut::<LANES>().0;
        for (lane, vector) in vectors.iter().enumerate() {
            rows.iter_mut().zip(vector.iter()).for_each(|(row, &entry)| row[lane] = entry);
        }
        on_rows_of::<f64, LANES, _>(LowerSolve { columns: &self.columns, rows });
        for (lane, vector) in vectors.iter_mut().enumerate() {
            vector.iter_mut().zip(&*rows).for_each(|(entry, row)| *entry = row[lane]);
        }
    }

    /// `vector = L⁻ᵀ vector`
    pub fn solve_upper(&self, vector: &mut [f64]) {
        assert_eq!(vector.len(), self.size());
        let (fours, rest) = self.columns.as_chunks::<4>();
        for (k, column) in rest.iter().enumerate().rev() {
            let j = 4 * fours.len() + k;
            vector[j] = (vector[j] - dot(&column[1..], &vector[j + 1..])) / column[0];
        }
        for (number, [a, b, c, d]) in fours.iter().enumerate().rev() {
            let (head, tail) = vector[4 * number..].split_at_mut(4);
            let known = dot_four([&a[4..], &b[3..], &c[2..], &d[1..]], tail);
            let z = (head[3] - known[3]) * d[0].recip();
            let y = (head[2] - known[2] - z * c[1]) * c[0].recip();
            let x = (head[1] - known[1] - z * b[2] - y * b[1]) * b[0].recip();
            let w = (head[0] - known[0] - z * a[3] - y * a[2] - x * a[1]) * a[0].recip();
            head.copy_from_slice(&[w, x, y, z]);
        }
    }
}

struct LowerSolve<'a> {
    columns: &'a [Vec<f64>],
    rows: &'a mut [[f64; LANES]],
}

impl WithSimd for LowerSolve<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        for (first, columns) in (0..).step_by(4).zip(self.columns.chunks(4)) {
            let (head, tail) = self.rows[first..].split_at_mut(columns.len());
            let mut negated = [[0.0; LANES]; 4];
            for (k, row) in head.iter_mut().enumerate() {
                for j in 0..k {
                    add_row(simd, row, columns[j][k - j], &negated[j]);
                }
                let scale = columns[k][0].recip();
                *row = row.map(|entry| scale * entry);
                negated[k] = row.map(|entry| -entry);
            }
            let [a, b, c, d] = columns else { break };
            let entries = a[4..].iter().zip(&b[3..]).zip(c[2..].iter().zip(&d[1..]));
            for (row, ((&a, &b), (&c, &d))) in tail.iter_mut().zip(entries) {
                let mut sum = *row;
                add_row(simd, &mut sum, a, &negated[0]);
                add_row(simd, &mut sum, b, &negated[1]);
                add_row(simd, &mut sum, c, &negated[2]);
                add_row(simd, &mut sum, d, &negated[3]);
                *row = sum;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;

    #[test]
    fn batches_of_any_size_give_the_factor_of_the_whole() {
        let size = 260;
        let root = DMatrix::from_fn(size, size, |i, j| ((i * i + 3 * i * j + j * j) as f64).sin());
        let (full, mut factor) = (root.tr_mul(&root), Cholesky::default());
        for batch in [0..131, 131..196, 196..198, 198..203, 203..221, 221..size] {
            let row = |k: usize| full.column(k).as_slice()[..k].to_vec();
            let mut rows = Vec::from_iter(batch.clone().map(row));
            let mut rows = Vec::from_iter(rows.iter_mut().map(Vec::as_mut_slice));
            factor.extend(&mut rows, &Vec::from_iter(batch.map(|k| (full[(k, k)], 1.0))));
        }
        let entry = |i: usize, j: usize| if i < j { 0.0 } else { factor.columns[j][i - j] };
        let lower = DMatrix::from_fn(size, size, entry);
        assert!((&lower * lower.transpose() - full - DMatrix::identity(size, size)).amax() < 1e-10);
    }

    #[test]
    fn removal_solves_the_smaller_system() {
        let root = DMatrix::from_fn(8, 6, |i, j| ((i * i * 5 + j * j * j + i * j) % 13) as f64);
        let full = root.transpose() * root + DMatrix::identity(6, 6);
        let right = DVector::from_fn(6, |i, _| i as f64 - 2.0);
        for removed in 0..6 {
            let mut factor = Cholesky::default();
            let mut rows = Vec::from_iter((0..6).map(|k| full.column(k).as_slice()[..k].to_vec()));
            let mut rows = Vec::from_iter(rows.iter_mut().map(Vec::as_mut_slice));
            let diagonals = Vec::from_iter((0..6).map(|k| (full[(k, k)], 0.0)));
            for batch in [0..removed, removed..6] {
                factor.extend(&mut rows[batch.clone()], &diagonals[batch]);
            }
            let mut solution = right.as_slice().to_vec();
            factor.solve_lower(&mut solution);
            factor.remove(removed, [&mut solution]);
            factor.solve_upper(&mut solution);

            let smaller = full.clone().remove_row(removed).remove_column(removed);
            let residual =
                smaller * DVector::from_vec(solution) - right.clone().remove_row(removed);
            assert!(residual.norm() < 1e-10, "{removed}: {residual}");
        }
    }
}
