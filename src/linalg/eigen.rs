//! The eigenvalues and vectors of a small symmetric matrix, which is given by its lower triangle.
//!
//! The QR method of nalgebra is quick, but underflows on some matrices with few entries, and
//! faer's can fail to converge. So its answer is checked, and Jacobi's method takes over from it.

use nalgebra::{DMatrix, DVector, Dyn, SymmetricEigen};

use super::jacobi;

/// An answer may be off by this share of the matrix's norm, for each row.
const ROUNDING: f64 = 16.0 * f64::EPSILON;
/// Only a guard: the QR method takes about two steps for each row.
const MOST_STEPS_A_ROW: usize = 100;

/// In no order. `None` if the matrix is empty or not finite.
pub fn eigendecomposition(mut symmetric: DMatrix<f64>) -> Option<SymmetricEigen<f64, Dyn>> {
    symmetric.fill_upper_triangle_with_lower_triangle();
    let size = symmetric.nrows();
    (size > 0 && symmetric.iter().all(|entry| entry.is_finite())).then_some(())?;
    let is_right = |eigen: &SymmetricEigen<f64, Dyn>| {
        let (mut residual, values) = (&symmetric * &eigen.eigenvectors, &eigen.eigenvalues);
        for (k, mut column) in residual.column_iter_mut().enumerate() {
            column.axpy(-values[k], &eigen.eigenvectors.column(k), 1.0);
        }
        let skew =
            eigen.eigenvectors.transpose() * &eigen.eigenvectors - DMatrix::identity(size, size);
        let is_within = |errors: &DMatrix<f64>, unit: f64| {
            errors.iter().all(|error| error.abs() <= ROUNDING * size as f64 * unit)
        };
        is_within(&residual, values.amax()) && is_within(&skew, 1.0)
    };
    let quick = symmetric.clone().try_symmetric_eigen(f64::EPSILON, MOST_STEPS_A_ROW * size);
    Some(quick.filter(is_right).unwrap_or_else(|| by_rotations(&symmetric)))
}

/// The singular values of a definite matrix are its eigenvalues, and a shift makes this one definite.
fn by_rotations(symmetric: &DMatrix<f64>) -> SymmetricEigen<f64, Dyn> {
    let (size, unit) = (symmetric.nrows(), symmetric.amax().max(f64::MIN_POSITIVE));
    let scaled = symmetric / unit;
    let shift = 1.0 + scaled.norm();
    let eigenvectors = jacobi::decompose(&(&scaled + DMatrix::identity(size, size) * shift)).right;
    let images = scaled * &eigenvectors;
    let quotient = |k: usize, _| unit * images.column(k).dot(&eigenvectors.column(k));
    SymmetricEigen { eigenvalues: DVector::from_fn(size, quotient), eigenvectors }
}

/// Each value with its vector, largest first; none if the matrix is not finite.
pub fn eigenpairs(symmetric: DMatrix<f64>) -> Vec<(f64, Vec<f64>)> {
    let Some(eigen) = eigendecomposition(symmetric) else { return Vec::new() };
    let vectors = eigen.eigenvectors.column_iter().map(|vector| vector.as_slice().to_vec());
    let mut pairs: Vec<_> = eigen.eigenvalues.iter().copied().zip(vectors).collect();
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    pairs
}

/// In no order, and in a third of the time. The check is that their squares add up to those of the entries.
pub fn eigenvalues(mut symmetric: DMatrix<f64>) -> Vec<f64> {
    symmetric.fill_upper_triangle_with_lower_triangle();
    let norm = symmetric.norm();
    let is_right = |values: &DVector<f64>| {
        (values.norm() - norm).abs() <= ROUNDING * symmetric.nrows() as f64 * norm
    };
    let quick = norm.is_normal().then(|| symmetric.symmetric_eigenvalues()).filter(is_right);
    let values = quick.or_else(|| Some(eigendecomposition(symmetric)?.eigenvalues));
    values.map_or(Vec::new(), |values| values.data.into())
}

#[cfg(test)]
mod tests {
    use rand::seq::SliceRandom;
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    /// Each pair of entries v across the diagonal has rows of its own, and so the eigenvalues ±v.
    #[test]
    fn scattered_pairs_have_their_eigenvalues_at_any_scale() {
        let random = &mut ChaCha8Rng::seed_from_u64(1);
        let mut failures_of_qr = 0;
        for size in 1..80 {
            let (unit, mut rows) = ([1.0, -1e-120, 1e120][size % 3], Vec::from_iter(0..size));
            rows.shuffle(random);
            let (mut matrix, mut wanted) = (DMatrix::zeros(size, size), vec![0.0; size]);
            for &[i, j] in &rows.as_chunks().0[..size / 8] {
                let value: f64 = random.random();
                (matrix[(i, j)], matrix[(j, i)]) = (unit * value, unit * value);
                (wanted[i], wanted[j]) = (value, -value);
            }
            failures_of_qr += usize::from(matrix.symmetric_eigenvalues().sum().is_nan());
            for eigen in [eigendecomposition(matrix.clone()).unwrap(), by_rotations(&matrix)] {
                assert!((eigen.recompose() - &matrix).amax() <= 1e-13 * unit.abs());
                assert!((eigen.eigenvectors.transpose() * &eigen.eigenvectors).is_identity(1e-13));
            }
            let mut found = Vec::from_iter(eigenvalues(matrix).iter().map(|value| value / unit));
            [&mut found, &mut wanted].into_iter().for_each(|values| values.sort_by(f64::total_cmp));
            assert!((0..size).all(|k| (found[k] - wanted[k]).abs() < 1e-13));
        }
        assert!(failures_of_qr > 0, "none of these matrices needs the check");
    }
}
