//! Solves (I + Σ root·rootᵀ)·x = b, through a system with one row for each root.

use nalgebra::{DMatrix, DVector};

use super::{Basis, Square};

/// Up to this squared length of the roots, their Gram matrix keeps some digits of the identity.
const MOST_FOR_GRAM: f64 = 1e12;
const REFINEMENTS: usize = 3;

pub fn solve_identity_plus_squares(roots: &[DVector<f64>], right: &DVector<f64>) -> DVector<f64> {
    let size: f64 = roots.iter().map(DVector::norm_squared).sum();
    let quickly = (size > 0.0 && size < MOST_FOR_GRAM).then(|| by_gram(roots, right));
    quickly.flatten().unwrap_or_else(|| by_projection(roots, right))
}

/// With x = b − roots·y, the system is rootsᵀ·x = y.
fn by_gram(roots: &[DVector<f64>], right: &DVector<f64>) -> Option<DVector<f64>> {
    let (roots, mut factor) = (DMatrix::from_columns(roots), Square::zeros(roots.len()));
    factor.add_gram(1.0, roots.as_slice());
    (0..factor.size()).for_each(|k| factor[(k, k)] += 1.0);
    factor.factorise().then_some(())?;
    let (mut solution, mut amounts) = (right.clone(), DVector::zeros(factor.size()));
    for _ in 0..REFINEMENTS {
        let mut correction = roots.tr_mul(&solution) - &amounts;
        factor.solve(correction.as_mut_slice());
        solution.gemv(-1.0, &roots, &correction, 1.0);
        amounts += correction;
    }
    Some(solution)
}

/// x is the head of what is left of (b, 0) outside the span of the vectors (root_k, e_k).
fn by_projection(roots: &[DVector<f64>], right: &DVector<f64>) -> DVector<f64> {
    let extended = |head: &DVector<f64>| [head.as_slice(), &vec![0.0; roots.len()]].concat();
    let mut basis = Basis::empty(right.len() + roots.len());
    for (k, mut vector) in roots.iter().map(extended).enumerate() {
        vector[right.len() + k] = 1.0;
        basis.absorb(&mut vector, 0.0);
    }
    let mut rest = extended(right);
    basis.absorb(&mut rest, 0.0);
    DVector::from_column_slice(&rest[..right.len()])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn twin_roots_of_any_length_give_the_closed_form() {
        for length in [0.5, 1e4, 1e9] {
            let root = DVector::from_vec(vec![0.6, 0.8]) * length;
            let right = DVector::from_vec(vec![0.6 + 0.8, 0.8 - 0.6]);
            let found = solve_identity_plus_squares(&[root.clone(), root], &right);
            let along = (1.0 + 2.0 * length * length).recip();
            assert!(
                (found - DVector::from_vec(vec![0.6 * along + 0.8, 0.8 * along - 0.6])).norm()
                    < 1e-12
            );
        }
    }
}
