//! Lanczos iteration for the top of a symmetric operator's spectrum, bracketed from both sides.
//!
//! The top Ritz value is a bound from below. For the one from above: the Lanczos vectors are
//! p_j(A)·q for known polynomials p_j, so the share γ of the top eigenvector in the start q obeys
//! γ²·Σ p_j(λ)² ≤ 1. A random start makes a tiny γ unlikely, and beyond the Ritz values the sum
//! grows with λ, which caps λ. This holds after any number of steps, and for clusters too.

use std::f64::consts::SQRT_2;

use nalgebra::DMatrix;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::{Basis, kernels};

/// The chance, over the random start, that the upper bound is false.
const RISK: f64 = 1e-8;

pub struct Lanczos {
    /// The vectors that are kept out of the search, and then the Lanczos vectors.
    basis: Basis,
    excluded: usize,
    /// The tridiagonal matrix; the last coupling is to the next vector.
    diagonal: Vec<f64>,
    couplings: Vec<f64>,
    least_share: f64,
    product: Vec<f64>,
}

impl Lanczos {
    /// Searches what is orthogonal to `excluded`.
    pub fn new(excluded: Basis, random: &mut ChaCha8Rng) -> Self {
        let mut lanczos = Self {
            excluded: excluded.count(),
            product: vec![0.0; excluded.dimension()],
            basis: excluded,
            diagonal: Vec::new(),
            couplings: Vec::new(),
            least_share: 0.0,
        };
        // No projection of a point of the cube [−1, 1]ⁿ has a density above 1/√2.
        lanczos.least_share = RISK / SQRT_2 / lanczos.draw_vector(random);
        lanczos
    }

    pub fn steps(&self) -> usize {
        self.diagonal.len()
    }

    pub fn is_exhausted(&self) -> bool {
        self.excluded + self.steps() == self.basis.count()
    }

    /// One product with the operator. The search must not be exhausted.
    pub fn step(&mut self, apply: impl FnOnce(&[f64], &mut [f64]), random: &mut ChaCha8Rng) {
        let newest = self.basis.count() - 1;
        apply(self.basis.vector(newest), &mut self.product);
        let mut entry = kernels::dot(&self.product, self.basis.vector(newest));
        kernels::add_scaled(&mut self.product, -entry, self.basis.vector(newest));
        if let Some(coupling) = self.couplings.last() {
            kernels::add_scaled(&mut self.product, -coupling, self.basis.vector(newest - 1));
        }
        let coordinates = self.basis.absorb(&mut self.product, 0.0);
        entry += coordinates[newest];
        self.diagonal.push(entry);
        self.couplings.push(coordinates.get(newest + 1).copied().unwrap_or(0.0));
        if self.is_exhausted() {
            // A breakdown. Going on elsewhere finds the other copies of repeated eigenvalues.
            self.draw_vector(random);
        }
    }

    /// Bounds on the largest eigenvalue, from below and from above; −∞ for an empty space.
    pub fn bracket(&self) -> (f64, f64) {
        let unit = self.unit();
        if !unit.is_finite() {
            return (f64::NAN, f64::NAN);
        }
        if self.steps() == 0 {
            return (
                f64::NEG_INFINITY,
                if self.is_exhausted() { f64::NEG_INFINITY } else { f64::INFINITY },
            );
        }
        let ritz = self.top_ritz_value(unit);
        let (mut too_little, mut enough) = (4.0 * f64::EPSILON, 16.0 / self.least_share);
        for _ in 0..16 {
            let margin = (too_little * enough).sqrt();
            let (mut polynomial, mut sum) = (1.0, 1.0);
            for (pivot, coupling) in self.pivots(ritz + margin, unit).zip(&self.couplings) {
                polynomial *= pivot / (coupling / unit);
                sum += polynomial * polynomial;
            }
            if sum * self.least_share * self.least_share >= 1.0 {
                enough = margin;
            } else {
                too_little = margin;
            }
        }
        let rounding = 8.0 * f64::EPSILON * (self.steps() as f64).sqrt();
        (ritz * unit, (ritz + enough + rounding) * unit)
    }

    /// The top Ritz vector, by inverse iteration on the tridiagonal matrix.
    pub fn top_vector(&self) -> Vec<f64> {
        let unit = self.unit();
        let pivots: Vec<f64> = self.pivots(self.top_ritz_value(unit) + 1e-14, unit).collect();
        let ratio = |j: usize| self.couplings[j] / unit / pivots[j];
        let mut weights = vec![1.0; self.steps()];
        for _ in 0..3 {
            (1..weights.len()).for_each(|j| weights[j] += ratio(j - 1) * weights[j - 1]);
            kernels::update(&mut weights, &pivots, |weight, pivot| weight / pivot);
            (1..weights.len()).rev().for_each(|j| weights[j - 1] += ratio(j - 1) * weights[j]);
            kernels::normalise(&mut weights);
        }
        self.basis.combine(self.excluded, &weights)
    }

    pub fn count_above(&self, level: f64) -> usize {
        let unit = self.unit();
        self.pivots(level / unit, unit).filter(|&pivot| pivot < 0.0).count()
    }

    /// The Ritz vectors of the `count` largest Ritz values.
    pub fn top_vectors(&self, count: usize) -> Vec<Vec<f64>> {
        if count <= 1 {
            return (0..count).map(|_| self.top_vector()).collect();
        }
        let tridiagonal =
            DMatrix::from_fn(self.steps(), self.steps(), |i, j| match i.abs_diff(j) {
                0 => self.diagonal[i],
                1 => self.couplings[i.min(j)],
                _ => 0.0,
            });
        let pairs = eigenpairs(tridiagonal);
        pairs
            .iter()
            .take(count)
            .map(|(_, weights)| self.basis.combine(self.excluded, weights))
            .collect()
    }

    /// Adds a random direction to the basis, if there is room, and returns its length before scaling.
    fn draw_vector(&mut self, random: &mut ChaCha8Rng) -> f64 {
        self.product.fill_with(|| random.random_range(-1.0..1.0));
        let count = self.basis.count();
        self.basis.absorb(&mut self.product, 0.0).get(count).copied().unwrap_or(1.0)
    }

    /// The size of the tridiagonal matrix's entries, in which its eigenvalues lie within ±3.
    fn unit(&self) -> f64 {
        let sizes = self.diagonal.iter().chain(&self.couplings).map(|entry| entry.abs());
        sizes.fold(
            f64::MIN_POSITIVE,
            |unit, size| if size > unit || size.is_nan() { size } else { unit },
        )
    }

    /// The pivots of `level`·I − T, in units. All are positive just where `level` is above T's spectrum.
    fn pivots(&self, level: f64, unit: f64) -> impl Iterator<Item = f64> {
        self.diagonal.iter().zip(&self.couplings).scan(0.0, move |carried, (entry, coupling)| {
            let pivot = level - entry / unit - *carried;
            *carried = if *coupling == 0.0 { 0.0 } else { (coupling / unit).powi(2) / pivot };
            Some(pivot)
        })
    }

    fn top_ritz_value(&self, unit: f64) -> f64 {
        let (mut below, mut above) = (-4.0, 4.0f64);
        for _ in 0..54 {
            let level = above.midpoint(below);
            *(if self.pivots(level, unit).all(|pivot| pivot > 0.0) {
                &mut above
            } else {
                &mut below
            }) = level;
        }
        above
    }
}

/// The eigenvalues and vectors of a small symmetric matrix, largest first; none if it is not finite.
pub fn eigenpairs(symmetric: DMatrix<f64>) -> Vec<(f64, Vec<f64>)> {
    if symmetric.is_empty() || !symmetric.iter().all(|entry| entry.is_finite()) {
        return Vec::new();
    }
    let eigen = symmetric.symmetric_eigen();
    let vectors = eigen.eigenvectors.column_iter().map(|vector| vector.as_slice().to_vec());
    let mut pairs: Vec<_> = eigen.eigenvalues.iter().copied().zip(vectors).collect();
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    pairs
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use rand::SeedableRng;

    use super::*;
    use crate::testing::{awkward_spectrum, seeded};

    proptest! {
        #![proptest_config(seeded(300))]
        #[test]
        fn the_bracket_holds_at_every_step_and_closes(seed: u64, spectrum in awkward_spectrum(1..80), exponent in -100..100) {
            let (unit, random) = (10f64.powi(exponent), &mut ChaCha8Rng::seed_from_u64(seed));
            let top = kernels::max_of(&spectrum, |value| value);
            let mut lanczos = Lanczos::new(Basis::empty(spectrum.len()), random);
            while !lanczos.is_exhausted() {
                lanczos.step(|vector, out| {
                    out.copy_from_slice(vector);
                    kernels::update(out, &spectrum, |entry, value| entry * value * unit);
                }, random);
                let (low, high) = lanczos.bracket();
                prop_assert!(low / unit <= top + 1e-13 && top <= high / unit, "{low} {top} {high}");
                let vector = lanczos.top_vector();
                let quotient = kernels::sum_of_pairs(&vector, &spectrum, |entry, value| entry * entry * value);
                prop_assert!((quotient - low / unit).abs() < 1e-12 && (kernels::norm(&vector) - 1.0).abs() < 1e-13);
            }
            prop_assert!(lanczos.bracket().1 / unit - top < 1e-12);
        }
    }
}
