//! Kernels between rows of features.

use serde::{Deserialize, Serialize};

use super::radial_sum::{Distances, RadialSum, SquaredDifferences, TILE};
use crate::linalg::{Aligned, Column, Matrix, kernels, parallel};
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
    /// Empty unless they were asked for.
    dots: Vec<f64>,
    distances: Vec<f64>,
}

impl Relation {
    pub fn select(&self, points: &[usize]) -> Self {
        let pick = |all: &Vec<f64>| match all[..] {
            [] => Vec::new(),
            _ => points.iter().map(|&i| all[i]).collect(),
        };
        let [dots, distances] = [&self.dots, &self.distances].map(pick);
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

    pub fn are_tall(&self) -> bool {
        self.count() > self.features.columns()
    }

    pub fn point(&self, i: usize) -> Column<'_> {
        self.by_row.column(i)
    }

    /// How many other points are best related to these at once.
    pub fn batch_size(&self) -> usize {
        const MOST_POINTS: usize = 64;
        const MOST_PAIRS: usize = 1 << 21;
        (MOST_PAIRS / self.count().max(1)).clamp(1, MOST_POINTS)
    }

    /// For each of the others. Dense ones share one pass over these points.
    pub fn relate(&self, others: &[Column<'_>], needs_dots: bool) -> Vec<Relation> {
        let is_dense =
            self.features.is_dense() && others.iter().all(|it| matches!(it, Column::Dense(_)));
        let relate = |other: &Column<'_>| {
            let (mut dots, mut distances) = (Vec::new(), vec![0.0; self.count()]);
            if needs_dots || !is_dense {
                dots.resize(self.count(), 0.0);
                other.for_each(|j, value| self.features.column(j).add_to(&mut dots, value));
            }
            if !is_dense {
                let own = kernels::dot(other.values(), other.values());
                kernels::combine(&mut distances, [&dots, &self.squares], move |[dot, square]| {
                    (own + square - 2.0 * dot).max(0.0)
                });
            }
            Relation { dots: if needs_dots { dots } else { Vec::new() }, distances }
        };
        let mut relations = Vec::from_iter(others.iter().map(relate));
        match (others, &mut relations[..]) {
            _ if !is_dense => {}
            ([one], [relation]) => self.add_distances(one.values(), &mut relation.distances),
            _ => self.write_distances(others, &mut relations),
        }
        relations
    }

    fn add_distances(&self, point: &[f64], out: &mut [f64]) {
        /// So many sums stay in the first cache.
        const CACHED: usize = 1024;
        for (number, sums) in out.chunks_mut(CACHED).enumerate() {
            for (j, &own) in point.iter().enumerate() {
                let entries = &self.features.column(j).values()[number * CACHED..][..sums.len()];
                SquaredDifferences { own, entries, sums }.add();
            }
        }
    }

    fn write_distances(&self, others: &[Column<'_>], relations: &mut [Relation]) {
        let points = &Vec::from_iter(others.iter().map(|other| other.values()));
        let (mut room, mut out) = (self.room_for_a_tile(), vec![[0.0; TILE]; others.len()]);
        for first in (0..self.count()).step_by(TILE) {
            Distances { tile: self.tile(first, &mut room), points, out: &mut out }.write();
            let len = TILE.min(self.count() - first);
            for (relation, found) in relations.iter_mut().zip(&out) {
                relation.distances[first..][..len].copy_from_slice(&found[..len]);
            }
        }
    }

    fn room_for_a_tile(&self) -> Aligned {
        Aligned::zeros(TILE * self.features.columns())
    }

    /// For each feature of dense points, its values from this point on. Past the last they mean nothing.
    fn tile<'a>(&self, first: usize, room: &'a mut Aligned) -> &'a [[f64; TILE]] {
        let tile = room.as_chunks_mut::<TILE>().0;
        for (j, entries) in tile.iter_mut().enumerate() {
            let values = &self.features.column(j).values()[first..];
            match values.first_chunk() {
                Some(whole) => *entries = *whole,
                None => entries[..values.len()].copy_from_slice(values),
            }
        }
        tile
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
            let mut room = points.room_for_a_tile();
            let tile = points.tile(number * TILE, &mut room);
            let mut sums = [total; TILE];
            tile.iter()
                .zip(&plain)
                .for_each(|(entries, &weight)| kernels::add_scaled(&mut sums, weight, entries));
            RadialSum { tile, terms, kernels: &self.radial, sums: &mut sums }.add();
            kernels::add_scaled(out, 1.0, &sums[..out.len()]);
        });
    }

    /// k + 1 between each of the `others` and the `points`, as one column after another.
    pub fn columns(&self, points: &Points, others: &[Column<'_>], out: &mut [f64]) {
        let (count, batch) = (points.count(), points.batch_size().min(others.len().div_ceil(2)));
        let fill = |(others, out): (&[Column<'_>], &mut [f64])| {
            let relations = points.relate(others, self.linear > 0.0);
            relations.iter().zip(out.chunks_mut(count)).for_each(|(it, out)| self.apply(it, out));
        };
        match others.len() {
            0..=1 => fill((others, out)),
            _ => parallel::for_each(others.chunks(batch).zip(out.chunks_mut(batch * count)), fill),
        }
    }
}
