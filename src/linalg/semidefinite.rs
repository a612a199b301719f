//! Whether a matrix is positive semidefinite: by its square root, or by its least eigenvalue.

use nalgebra::DMatrix;

use super::kernels::{add_scaled, argmax_of, max_of};
use super::{Square, eigenvalues};

/// Finds R with RᵀR = `symmetric` and as few rows as its rank, by Cholesky with pivoting.
///
/// Where the matrix is not semidefinite, the error is a row that takes part in the failure.
pub fn semidefinite_root(symmetric: &DMatrix<f64>) -> Result<DMatrix<f64>, usize> {
    let size = symmetric.nrows();
    // A unit diagonal makes the test independent of each variable's units.
    let scales: Vec<f64> = (0..size).map(|j| symmetric[(j, j)].abs().sqrt()).collect();
    let scaled_column = |j: usize| -> Vec<f64> {
        let scaled = |(&entry, scale): (&f64, &f64)| match entry {
            0.0 => 0.0,
            _ => entry / scale / scales[j],
        };
        symmetric.column(j).iter().zip(&scales).map(scaled).collect()
    };
    let remainder_column = |j: usize, rows: &[Vec<f64>]| {
        let mut column = scaled_column(j);
        rows.iter().for_each(|row| add_scaled(&mut column, -row[j], row));
        column
    };

    let rounding = 16.0 * f64::EPSILON * size as f64;
    let mut diagonal: Vec<f64> = (0..size).map(|j| scaled_column(j)[j]).collect();
    let mut pivoted = vec![false; size];
    let mut rows: Vec<Vec<f64>> = Vec::new();
    loop {
        let pivot = argmax_of(&diagonal, |entry| entry);
        if diagonal[pivot] <= rounding || pivoted[pivot] {
            break;
        }
        let mut row = remainder_column(pivot, &rows);
        let length = diagonal[pivot].sqrt();
        for (entry, remaining) in row.iter_mut().zip(&mut diagonal) {
            *entry /= length;
            *remaining -= *entry * *entry;
        }
        if !row.iter().all(|entry| entry.is_finite()) {
            return Err(pivot);
        }
        (pivoted[pivot], diagonal[pivot]) = (true, 0.0);
        rows.push(row);
    }
    let is_left_over =
        |&j: &usize| !pivoted[j] && max_of(&remainder_column(j, &rows), f64::abs) > 8.0 * rounding;
    match (0..size).find(is_left_over) {
        Some(row) => Err(row),
        None => Ok(DMatrix::from_fn(rows.len(), size, |i, j| rows[i][j] * scales[j])),
    }
}

/// If a Cholesky factorisation succeeds, no eigenvalue is below minus this.
pub fn cholesky_rounding(size: usize, trace: f64) -> f64 {
    0.5 * f64::EPSILON * (size + 2) as f64 * trace
}

/// A bound from below on the least eigenvalue.
pub fn least_eigenvalue_bound(symmetric: &DMatrix<f64>) -> f64 {
    let (size, norm) = (symmetric.nrows(), symmetric.norm());
    if !norm.is_normal() {
        return if symmetric.amax() == 0.0 { 0.0 } else { f64::NEG_INFINITY };
    }
    let estimate = -max_of(&eigenvalues(symmetric.clone()), |value| -value);
    let proved = |doublings: i32| {
        let shift = estimate - f64::EPSILON * norm * 2f64.powi(doublings);
        let mut shifted = Square::copy_of(symmetric);
        (0..size).for_each(|j| shifted[(j, j)] -= shift);
        let trace: f64 = (0..size).map(|j| shifted[(j, j)]).sum();
        let rounding = cholesky_rounding(size, trace) + 2.0 * f64::EPSILON * norm;
        shifted.factorise().then_some(shift - rounding)
    };
    (0..40).find_map(proved).unwrap_or(f64::NEG_INFINITY)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_singular_matrix_in_mixed_units_has_a_root_of_its_rank() {
        let thin = DMatrix::from_fn(3, 7, |i, j| {
            ((i * 5 + j * j + i * j) as f64).sin() * 10f64.powi(3 * j as i32 - 9)
        });
        let matrix = thin.transpose() * thin;
        let root = semidefinite_root(&matrix).unwrap();
        assert_eq!(root.nrows(), 3);
        for (found, wanted) in (root.transpose() * &root).iter().zip(&matrix) {
            assert!((found / wanted - 1.0).abs() < 1e-11);
        }
        assert_eq!(semidefinite_root(&DMatrix::zeros(2, 2)).unwrap().nrows(), 0);
    }

    #[test]
    fn the_least_eigenvalue_is_bounded_from_below_and_tightly() {
        // Its eigenvalues are 30 + shift once, and the shift otherwise.
        for shift in [-3.0, 0.0, 0.5f64.powi(30)] {
            let bound = least_eigenvalue_bound(&DMatrix::from_fn(30, 30, |i, j| {
                1.0 + shift * f64::from(i == j)
            }));
            assert!(shift - 1e-12 < bound && bound <= shift, "{shift} {bound}");
        }
    }

    #[test]
    fn indefinite_matrices_are_refused_at_any_scale() {
        for entries in [
            [1.0, 3.0, 3.0, 1.0],
            [0.0, 1.0, 1.0, 0.0],
            [1.0, 1e-9, 1e-9, 0.0],
            [1e9, 0.0, 0.0, -1e-9],
            [1.0, 1.000_001, 1.000_001, 1.0],
        ] {
            for unit in [1e-20, 1.0, 1e20] {
                let matrix = DMatrix::from_row_slice(2, 2, &entries) * unit;
                assert!(semidefinite_root(&matrix).is_err(), "{matrix}");
            }
        }
    }
}
