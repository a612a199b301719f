//! ‖x‖∞ ≤ r and ‖x‖₁ ≤ k·r. The atoms have k entries of ±r.

use super::projection::{grown, shrink};
use super::{Atom, Constraints, Domain, Projection};
use crate::linalg::{Gram, kernels};

#[derive(Clone, Copy)]
pub struct KSparse {
    pub k: usize,
    pub radius: f64,
}

fn sizes(values: &[f64]) -> Vec<f64> {
    values.iter().map(|value| value.abs()).collect()
}

impl KSparse {
    fn total(&self) -> f64 {
        self.k as f64 * self.radius
    }
}

impl Domain for KSparse {
    fn minimise(&self, gradient: &[f64], atom: &mut Atom) -> f64 {
        let values = atom.cleared(gradient.len());
        for j in kernels::greatest(&sizes(gradient), self.k) {
            values[j] = -self.radius.copysign(gradient[j]);
        }
        kernels::dot(gradient, values)
    }

    fn pull_inside(&self, x: &mut [f64]) -> bool {
        x.iter_mut().for_each(|value| *value = value.clamp(-self.radius, self.radius));
        let length = kernels::sum_of(x, f64::abs);
        if length > self.total() {
            kernels::scale(x, self.total() / length);
        }
        true
    }

    fn atoms_needed(&self, x: &[f64]) -> usize {
        1 + x.iter().filter(|&&value| value != 0.0 && value.abs() < self.radius).count()
    }

    fn squared_diameter(&self, metric: &Gram<'_>) -> f64 {
        let longest = kernels::greatest(metric.diagonal(), self.k);
        let end_to_end: f64 = longest.iter().map(|&j| metric.diagonal()[j].sqrt()).sum();
        let across = longest.len() as f64 * metric.largest_eigenvalue_bound();
        4.0 * self.radius * self.radius * across.min(end_to_end * end_to_end)
    }

    fn constraints(&self) -> Option<Constraints<'_>> {
        Some(Constraints::Projected(self))
    }
}

impl Projection for KSparse {
    fn radius(&self) -> f64 {
        self.radius
    }

    fn worth_moving(&self, x: &[f64], gradient: &[f64]) -> Vec<usize> {
        let is_used = x.iter().map(|&value| value != 0.0).collect();
        let is_chosen = grown(is_used, sizes(gradient), self.k.max(50));
        (0..x.len()).filter(|&j| is_chosen[j]).collect()
    }

    fn restricted(&self, _coordinates: &[usize]) -> Box<dyn Projection> {
        Box::new(*self)
    }

    fn project(&self, point: &mut [f64], metric: &[f64]) {
        let mut sizes = sizes(point);
        shrink(&mut sizes, metric, self.radius, self.total());
        kernels::update(point, &sizes, |value, size| size.copysign(value));
    }
}
