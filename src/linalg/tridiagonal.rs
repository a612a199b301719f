//! The matrix T that Lanczos builds, which brackets the top of the operator's spectrum.
//!
//! The top Ritz value is a bound from below. For the one from above: the Lanczos vectors are
//! p_j(A)·q for known polynomials p_j, so the share γ of the top eigenvector in the start q obeys
//! γ²·Σ p_j(λ)² ≤ 1. A random start makes a tiny γ unlikely, and beyond the Ritz values the sum
//! grows with λ, which caps λ. This holds after any number of steps, and for clusters too.

use std::f64::consts::{PI, SQRT_2};

use nalgebra::DMatrix;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::kernels;

/// The chance, over the random start, that the upper bound is false.
const RISK: f64 = 1e-8;
/// Each halves the logarithm of the margin's range, which leaves the margin within about 0.1%.
const MARGIN_BISECTIONS: usize = 16;
/// Few are needed, as the shift is the eigenvalue up to rounding.
const INVERSE_ITERATIONS: usize = 3;

/// The starts of a search, which are drawn from the cube [−1, 1]ⁿ.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct Starts {
    /// How many are searched from as one long vector: 1 or 4.
    pub lanes: usize,
    /// How many such searches are made apart. The greatest of their bounds counts.
    pub searches: usize,
}

impl Starts {
    pub const ONE: Self = Self { lanes: 1, searches: 1 };

    /// Draws the start of one search that stores no basis, and scales it to length 1.
    pub fn draw(self, start: &mut [f64], random: &mut ChaCha8Rng) -> Evidence {
        start.fill_with(|| random.random_range(-1.0..1.0));
        Evidence { least_share: self.least_share(kernels::normalise(start)), are_orthogonal: false }
    }

    /// The least share of any direction in a search's start of this length, but for the risk that
    /// all searches have less. No projection of the cube has a density above 1/√2, and the risk
    /// is at most that density for each lane, times the volume of a ball.
    pub fn least_share(self, length: f64) -> f64 {
        let unit_ball = if self.lanes == 1 { 2.0 } else { 0.5 * PI * PI };
        let risk = RISK.powf((self.searches as f64).recip());
        SQRT_2 * (risk / unit_ball).powf((self.lanes as f64).recip()) / length
    }
}

/// What is known of the Lanczos vectors.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct Evidence {
    pub least_share: f64,
    /// If they are not, Σ (γ·p_j(λ))² may pass 1. But each still has length 1, so no term does.
    pub are_orthogonal: bool,
}

#[derive(Default, Deserialize, Serialize)]
pub struct Tridiagonal {
    pub diagonal: Vec<f64>,
    /// The last is to the next vector.
    pub couplings: Vec<f64>,
}

impl Tridiagonal {
    pub fn steps(&self) -> usize {
        self.diagonal.len()
    }

    /// Bounds on the operator's largest eigenvalue, from below and from above.
    pub fn bracket(&self, evidence: Evidence) -> (f64, f64) {
        let unit = self.unit();
        if !unit.is_finite() {
            return (f64::NAN, f64::NAN);
        }
        if self.steps() == 0 {
            return (f64::NEG_INFINITY, f64::INFINITY);
        }
        if unit == f64::MIN_POSITIVE {
            return (0.0, 0.0);
        }
        let ritz = self.top_ritz_value(unit);
        let (mut too_little, mut enough) = (4.0 * f64::EPSILON, 16.0 / evidence.least_share);
        for _ in 0..MARGIN_BISECTIONS {
            let margin = (too_little * enough).sqrt();
            if self.rules_out((ritz + margin) * unit, evidence) {
                enough = margin;
            } else {
                too_little = margin;
            }
        }
        (ritz * unit, (ritz + enough + self.rounding()) * unit)
    }

    /// Whether the operator's spectrum ends below `level`; `None` while that is open. This takes
    /// one pass over T, where the bracket takes seventy.
    pub fn ends_below(&self, level: f64, evidence: Evidence) -> Option<bool> {
        let unit = self.unit();
        if !self.pivots(level / unit, unit).all(|pivot| pivot > 0.0) {
            return Some(false);
        }
        self.rules_out(level, evidence).then_some(true)
    }

    /// After each step, p_j(`level`) for the last two Lanczos vectors, and the sum of the squares of all.
    pub fn polynomials_at(&self, level: f64) -> impl Iterator<Item = ([f64; 2], f64)> {
        (0..self.steps()).scan(([0.0, 1.0], 1.0), move |(last, squares), step| {
            *last = self.next_polynomials(step, level, *last);
            *squares += last[1] * last[1];
            Some((*last, *squares))
        })
    }

    /// Takes those two through the recurrence of one step.
    pub fn next_polynomials(&self, step: usize, level: f64, [before, own]: [f64; 2]) -> [f64; 2] {
        let coupling = step.checked_sub(1).map_or(0.0, |earlier| self.couplings[earlier]);
        [own, ((level - self.diagonal[step]) * own - coupling * before) / self.couplings[step]]
    }

    /// Whether no eigenvalue can be at or above a level that is above the Ritz values.
    fn rules_out(&self, level: f64, Evidence { least_share, are_orthogonal }: Evidence) -> bool {
        self.polynomials_at(level).any(|([_, last], squares)| {
            (if are_orthogonal { squares } else { last * last }) * least_share * least_share >= 1.0
        })
    }

    fn rounding(&self) -> f64 {
        8.0 * f64::EPSILON * (self.steps() as f64).sqrt()
    }

    /// The top eigenvector of T, by inverse iteration.
    pub fn top_vector(&self) -> Vec<f64> {
        let unit = self.unit();
        let pivots: Vec<f64> = self.pivots(self.top_ritz_value(unit) + 1e-14, unit).collect();
        let ratio = |j: usize| self.couplings[j] / unit / pivots[j];
        let mut weights = vec![1.0; self.steps()];
        for _ in 0..INVERSE_ITERATIONS {
            (1..weights.len()).for_each(|j| weights[j] += ratio(j - 1) * weights[j - 1]);
            kernels::update(&mut weights, &pivots, |weight, pivot| weight / pivot);
            (1..weights.len()).rev().for_each(|j| weights[j - 1] += ratio(j - 1) * weights[j]);
            kernels::normalise(&mut weights);
        }
        weights
    }

    pub fn count_above(&self, level: f64) -> usize {
        let unit = self.unit();
        self.pivots(level / unit, unit).filter(|&pivot| pivot < 0.0).count()
    }

    pub fn to_dense(&self) -> DMatrix<f64> {
        DMatrix::from_fn(self.steps(), self.steps(), |i, j| match i.abs_diff(j) {
            0 => self.diagonal[i],
            1 => self.couplings[i.min(j)],
            _ => 0.0,
        })
    }

    /// The size of the tridiagonal matrix's entries, in which its eigenvalues lie within ±3.
    pub fn unit(&self) -> f64 {
        let sizes = self.diagonal.iter().chain(&self.couplings).map(|entry| entry.abs());
        let greater = |unit: f64, size: f64| if size > unit || size.is_nan() { size } else { unit };
        sizes.fold(f64::MIN_POSITIVE, greater)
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
        /// Enough to narrow the interval of ±4 units to rounding error.
        const BISECTIONS: usize = 54;
        let (mut below, mut above) = (-4.0, 4.0f64);
        for _ in 0..BISECTIONS {
            let level = above.midpoint(below);
            let is_above = self.pivots(level, unit).all(|pivot| pivot > 0.0);
            (below, above) = if is_above { (below, level) } else { (level, above) };
        }
        above
    }
}
