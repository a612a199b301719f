//! The gradient's operator on the span of a basis, which is treated exactly. With a bound for the
//! rest of the space, that bounds the whole operator.

use nalgebra::DMatrix;

use super::gradient::Gradient;
use crate::linalg::{Basis, cholesky_rounding, eigenpairs, eigenvalues};
use crate::objective::ROUNDING;

/// The leaks' Gram matrix is raised by this share of its norm, which is far above its rounding.
const LEAK_ROUNDING: f64 = 1e-8;

pub struct Span {
    pub top: f64,
    pub top_vector: Option<Vec<f64>>,
    pub rounding: f64,
    /// The norm of the part that leads out of the span.
    leak: f64,
    /// The operator within the span, and the Gram matrix of that part, for an operator over `unit`.
    within: DMatrix<f64>,
    leaks: DMatrix<f64>,
    unit: f64,
}

impl Span {
    pub fn of(basis: &Basis, gradient: &Gradient<'_>) -> Self {
        if basis.count() == 0 {
            let (within, leaks) = Default::default();
            let top = f64::NEG_INFINITY;
            return Self {
                top,
                top_vector: None,
                rounding: 0.0,
                leak: 0.0,
                within,
                leaks,
                unit: 1.0,
            };
        }
        Self::of_images(basis, gradient.apply_to_all(basis))
    }

    /// `images` has a row for each vector of the basis.
    fn of_images(basis: &Basis, mut images: DMatrix<f64>) -> Self {
        let unit = images.amax().max(f64::MIN_POSITIVE);
        images /= unit;
        let within = &images * basis.matrix();
        let outside = &images - &within * basis.matrix().transpose();
        let leaks = &outside * outside.transpose();
        let leak = eigenvalues(leaks.clone())
            .into_iter()
            .reduce(f64::max)
            .map_or(f64::NAN, |top| top.abs().sqrt());
        let pairs = eigenpairs(within.clone());
        let size = pairs.iter().map(|(value, _)| value.abs()).fold(leak, f64::max);
        Self {
            top: pairs.first().map_or(f64::NAN, |(value, _)| value * unit),
            top_vector: pairs.first().map(|(_, weights)| basis.combine(0, weights)),
            rounding: ROUNDING * (basis.count() as f64).sqrt() * size * unit,
            leak: leak * unit,
            within,
            leaks,
            unit,
        }
    }

    /// A bound on the whole operator's top eigenvalue, from one for the rest of the space. It is that
    /// of the 2 × 2 matrix [top leak; leak rest], unless a dearer test shows that `wanted` is one.
    pub fn joined_with(&self, rest: f64, wanted: f64) -> f64 {
        if self.top == f64::NEG_INFINITY {
            return rest;
        }
        let half_spread = 0.5 * (self.top - rest).abs();
        let rise = match self.leak {
            0.0 => 0.0,
            leak => leak * (leak / (half_spread + half_spread.hypot(leak))),
        };
        let coarse = self.top.max(rest) + rise + self.rounding;
        if wanted < coarse && self.ends_below(wanted - self.rounding, rest) {
            wanted
        } else {
            coarse
        }
    }

    /// By the Schur complement, which lets each direction have its own leak. Those that leak the
    /// most are seldom those at the top.
    fn ends_below(&self, level: f64, rest: f64) -> bool {
        let (size, room, unit) = (self.within.nrows(), (level - rest) / self.unit, self.unit);
        if !(level > self.top && room > 0.0) {
            return false;
        }
        let mut complement = -(&self.within + &self.leaks / room);
        let spread = (level.abs() + self.rounding / ROUNDING) / unit;
        let margin = LEAK_ROUNDING * (self.leak / unit).powi(2) / room
            + cholesky_rounding(size + 2, size as f64 * spread);
        (0..size).for_each(|k| complement[(k, k)] += level / unit - margin);
        complement.iter().all(|entry| entry.is_finite()) && complement.cholesky().is_some()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(200))]

        /// Where the rest is a multiple of the identity, the test is exact.
        #[test]
        fn the_wanted_bound_is_given_just_if_it_holds(seed: u64, count in 1..8usize, exponent in -100..100) {
            let (random, unit) = (&mut ChaCha8Rng::seed_from_u64(seed), 10f64.powi(exponent));
            let (size, rest) = (count + 5, random.random_range(-1.0..1.0));
            let entry = |i: usize, j: usize| match i.min(j) < count {
                true => random.random_range(-1.0..1.0),
                false => rest * f64::from(i == j),
            };
            let mut matrix = DMatrix::from_fn(size, size, entry);
            matrix.fill_upper_triangle_with_lower_triangle();
            let (top, mut basis) = (eigenpairs(matrix.clone())[0].0, Basis::empty(size));
            for k in 0..count {
                basis.absorb(&mut Vec::from_iter((0..size).map(|i| f64::from(i == k))), 0.0);
            }
            let span = Span::of_images(&basis, matrix.rows(0, count) * unit);
            let bound = |wanted: f64| span.joined_with(rest * unit, wanted * unit) / unit;
            prop_assert!((top - 1e-14..=top + 1.1e-6).contains(&bound(top + 1e-6)));
            prop_assert!(bound(top - 1e-12) >= top - 1e-14);
        }
    }
}
