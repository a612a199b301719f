//! Kernels between rows of features.

use serde::{Deserialize, Serialize};

use super::radial_sum::{RadialSum, TILE};
use crate::linalg::{Column, Matrix, kernels, parallel};
use crate::objective::exp_of_negative;

/// k(a, a′) = linear · a·a′ + Σ weight · exp(−gamma ‖a − a′‖²)
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
pub struct Kernel {
    pub linear: f64,
    /// Each as its weight and its gamma.
    pub radial: Vec<(f64, f64)>,
}

/// Rows of features that have no offsets.
pub struct Points {
    features: Matrix,
    by_row: Matrix,
    squares: Vec<f64>,
}

/// The products and the squared distances between one point and each of several.
pub struct Relation {
    dots: Vec<f64>,
    distances: Vec<f64>,
}

impl Relation {
    pub fn select(&self, points: &[usize]) -> Self {
        let [dots, distances] =
            [&self.dots, &self.distances].map(|all| points.iter().map(|&i| all[i]).collect());
        Self { dots, distances }
    }
}

impl Points {
    pub fn new(features: Matrix) -> Self {
        let by_row = features.transposed();
        let square = |i| kernels::sum_of(by_row.column(i).values(), |value| value * value);
        Self { squares: (0..features.rows()).map(square).collect(), features, by_row }
    }

    pub fn count(&self) -> usize {
        self.squares.len()
    }

    pub fn features(&self) -> &Matrix {
        &self.features
    }

    pub fn point(&self, i: usize) -> Column<'_> {
        self.by_row.column(i)
    }

    pub fn relate(&self, point: Column<'_>, needs_dots: bool) -> Relation {
        let (mut dots, mut distances) = (Vec::new(), vec![0.0; self.count()]);
        let dense = match point {
            Column::Dense(point) if self.features.is_dense() => Some(point),
            _ => None,
        };
        if needs_dots || dense.is_none() {
            dots.resize(self.count(), 0.0);
            point.for_each(|j, value| self.features.column(j).add_to(&mut dots, value));
        }
        let Some(point) = dense else {
            let own = kernels::dot(point.values(), point.values());
            kernels::combine(&mut distances, [&dots, &self.squares], move |[dot, other]| {
                (own + other - 2.0 * dot).max(0.0)
            });
            return Relation { dots, distances };
        };
        // Differences lose nothing to cancellation, and a tile of their sums stays in the cache.
        const CACHED: usize = 1024;
        for (number, tile) in distances.chunks_mut(CACHED).enumerate() {
            for (j, &own) in point.iter().enumerate() {
                let others = &self.features.column(j).values()[number * CACHED..][..tile.len()];
                kernels::update(tile, others, move |sum, other| {
                    sum + (other - own) * (other - own)
                });
            }
        }
        Relation { dots, distances }
    }
}

impl Kernel {
    pub const LINEAR: Self = Self { linear: 1.0, radial: Vec::new() };

    pub fn radial(gamma: f64) -> Self {
        Self { linear: 0.0, radial: vec![(1.0, gamma)] }
    }

    pub fn blend(parts: &[Self], weights: &[f64]) -> Self {
        let mut blend = Self::default();
        for (k, weight) in kernels::non_zeros(weights) {
            blend.linear += weight * parts[k].linear;
            blend.radial.extend(parts[k].radial.iter().map(|&(own, gamma)| (weight * own, gamma)));
        }
        blend
    }

    /// k(a, a) + 1 for the longest of the points.
    pub fn greatest(&self, points: &Points) -> f64 {
        let radial: f64 = self.radial.iter().map(|&(weight, _)| weight).sum();
        1.0 + radial + self.linear * kernels::max_of(&points.squares, |square| square)
    }

    /// k(a, a) + 1 for each of the points.
    pub fn diagonal(&self, points: &Points) -> Vec<f64> {
        let radial: f64 = self.radial.iter().map(|&(weight, _)| weight).sum();
        points.squares.iter().map(|square| 1.0 + radial + self.linear * square).collect()
    }

    /// k + 1 for each of the related points. The 1 gives a machine its intercept.
    pub fn apply(&self, relation: &Relation, out: &mut [f64]) {
        out.fill(1.0);
        if self.linear > 0.0 {
            kernels::add_scaled(out, self.linear, &relation.dots);
        }
        for &(weight, gamma) in &self.radial {
            kernels::update(
                out,
                &relation.distances,
                #[inline(always)]
                move |sum, distance| sum + weight * exp_of_negative(gamma * distance),
            );
        }
    }

    /// Adds Σ amount · (k + 1) over these dense points to the entry of each of the `points`, which
    /// are dense too. No column is stored: a few entries at a time go through all the terms.
    pub fn add_sum(&self, points: &Points, terms: &[(&[f64], f64)], out: &mut [f64]) {
        let width = points.features.columns();
        let mut plain = vec![0.0; width];
        terms.iter().for_each(|(point, amount)| {
            kernels::add_scaled(&mut plain, self.linear * amount, point)
        });
        let total: f64 = terms.iter().map(|(_, amount)| amount).sum();
        parallel::for_each(out.chunks_mut(TILE).enumerate(), |(number, out)| {
            let mut tile = vec![[0.0; TILE]; width];
            for (j, entries) in tile.iter_mut().enumerate() {
                entries[..out.len()].copy_from_slice(
                    &points.features.column(j).values()[number * TILE..][..out.len()],
                );
            }
            let mut sums = [total; TILE];
            tile.iter()
                .zip(&plain)
                .for_each(|(entries, &weight)| kernels::add_scaled(&mut sums, weight, entries));
            RadialSum { tile: &tile, terms, kernels: &self.radial, sums: &mut sums }.add();
            kernels::add_scaled(out, 1.0, &sums[..out.len()]);
        });
    }

    /// k + 1 between one point and each of the others.
    pub fn column(&self, points: &Points, point: Column<'_>, out: &mut [f64]) {
        self.apply(&points.relate(point, self.linear > 0.0), out);
    }
}
