//! The box lower ≤ x ≤ upper, named `Cube` as Rust has a `Box`. The atoms are its corners.

use super::{Atom, Constraints, Domain, Sample};
use crate::linalg::{Gram, kernels};

pub struct Cube {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl Cube {
    /// The least box that holds these points.
    pub fn around<'a>(len: usize, points: impl Iterator<Item = &'a [f64]>) -> Self {
        let (mut lower, mut upper) = (vec![f64::INFINITY; len], vec![f64::NEG_INFINITY; len]);
        for point in points {
            kernels::update(&mut lower, point, f64::min);
            kernels::update(&mut upper, point, f64::max);
        }
        Self { lower, upper }
    }

    fn best_end(&self, j: usize, slope: f64) -> f64 {
        if slope > 0.0 { self.lower[j] } else { self.upper[j] }
    }

    fn sides(&self) -> impl Iterator<Item = (f64, f64)> {
        self.lower.iter().copied().zip(self.upper.iter().copied())
    }
}

impl Domain for Cube {
    fn centre(&self, x: &mut [f64]) {
        for (value, (lower, upper)) in x.iter_mut().zip(self.sides()) {
            *value = lower.midpoint(upper);
        }
    }

    fn minimise(&self, gradient: &[f64], atom: &mut Atom) -> f64 {
        atom.set_dense(gradient.iter().enumerate().map(|(j, &slope)| self.best_end(j, slope)));
        kernels::dot(gradient, &atom.dense)
    }

    /// The very worst corner is a knapsack problem, so flip coordinates greedily, dearest first.
    fn spoil(&self, gradient: &[f64], mut allowance: f64, atom: &mut Atom) {
        self.minimise(gradient, atom);
        let price = |(slope, (lower, upper)): (&f64, (f64, f64))| slope.abs() * (upper - lower);
        let prices = gradient.iter().zip(self.sides()).map(price).enumerate();
        let mut flips: Vec<_> = prices.filter(|&(_, price)| price <= allowance).collect();
        flips.sort_by(|a, b| b.1.total_cmp(&a.1));
        for (j, price) in flips {
            if price <= allowance {
                allowance -= price;
                atom.dense[j] = self.best_end(j, -gradient[j]);
            }
        }
    }

    fn minimise_sample(&self, sample: &Sample<'_>, x: &[f64], atom: &mut Atom) {
        atom.set_dense(x.iter().copied());
        for (&j, &slope) in sample.coordinates.iter().zip(sample.gradient) {
            atom.dense[j] = self.best_end(j, slope);
        }
    }

    fn pull_inside(&self, x: &mut [f64]) -> bool {
        for (value, (lower, upper)) in x.iter_mut().zip(self.sides()) {
            *value = value.clamp(lower, upper);
        }
        true
    }

    /// One more than the dimension of the face that holds `x`, by Carathéodory's theorem.
    fn atoms_needed(&self, x: &[f64]) -> usize {
        let is_between = |&(&value, (lower, upper)): &(&f64, _)| lower < value && value < upper;
        1 + x.iter().zip(self.sides()).filter(is_between).count()
    }

    fn squared_diameter(&self, metric: &Gram<'_>) -> f64 {
        let widths: Vec<f64> = self.sides().map(|(lower, upper)| upper - lower).collect();
        let end_to_end = kernels::sum_of_pairs(&widths, metric.diagonal(), |w, h| w * h.sqrt());
        let across = kernels::dot(&widths, &widths) * metric.largest_eigenvalue_bound();
        across.min(end_to_end * end_to_end)
    }

    fn constraints(&self) -> Option<Constraints<'_>> {
        Some(Constraints::Bounds { lower: &self.lower, upper: &self.upper })
    }
}
