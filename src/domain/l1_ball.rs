//! ‖x‖₁ ≤ r. The atoms are ±r·e_i.

use super::{Atom, Budget, Constraints, Domain, Sample, greatest_up_to};
use crate::linalg::{Gram, kernels};

pub struct L1Ball {
    pub radius: f64,
}

impl L1Ball {
    fn best_vertex(&self, gradient: &[f64]) -> (usize, f64) {
        let index = kernels::argmax_of(gradient, f64::abs);
        (index, -self.radius.copysign(gradient[index]))
    }
}

impl Domain for L1Ball {
    fn minimise(&self, gradient: &[f64], atom: &mut Atom) -> f64 {
        let (index, value) = self.best_vertex(gradient);
        atom.set_vertex(index, value);
        value * gradient[index]
    }

    fn spoil(&self, gradient: &[f64], allowance: f64, atom: &mut Atom) {
        let ceiling = self.minimise(gradient, atom) + allowance;
        let ends = [self.radius, -self.radius];
        let values = gradient.iter().flat_map(|slope| ends.map(|end| end * slope));
        if let Some(position) = greatest_up_to(values, ceiling) {
            atom.set_vertex(position / 2, ends[position % 2]);
        }
    }

    fn minimise_sample(&self, sample: &Sample<'_>, _x: &[f64], atom: &mut Atom) {
        let (position, value) = self.best_vertex(sample.gradient);
        atom.set_vertex(sample.coordinates[position], value);
    }

    fn pull_inside(&self, x: &mut [f64]) -> bool {
        let length = kernels::sum_of(x, f64::abs);
        if length > self.radius {
            kernels::scale(x, self.radius / length);
        }
        true
    }

    fn atoms_needed(&self, x: &[f64]) -> usize {
        kernels::count_nonzero(x)
    }

    fn squared_diameter(&self, metric: &Gram<'_>) -> f64 {
        4.0 * self.radius * self.radius * kernels::max_of(metric.diagonal(), |square| square)
    }

    fn constraints(&self) -> Option<Constraints<'_>> {
        Some(Constraints::Budget(Budget { total: self.radius, signed: true, slack: true }))
    }
}
