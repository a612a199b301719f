//! The penalty μ‖x‖₁, as a ball that is known to hold the optimum and shrinks as the objective
//! falls. The value of an atom includes its penalty.

use super::{Atom, Constraints, Domain, L1Ball, Limit, Sample, greatest_up_to};
use crate::linalg::{Gram, kernels};

pub struct PricedL1 {
    price: f64,
    ball: L1Ball,
}

impl PricedL1 {
    /// It must be tightened before its oracle is asked.
    pub fn new(price: f64) -> Self {
        Self { price, ball: L1Ball { radius: f64::INFINITY } }
    }
}

impl Domain for PricedL1 {
    fn minimise(&self, gradient: &[f64], atom: &mut Atom) -> f64 {
        let index = kernels::argmax_of(gradient, f64::abs);
        let gain = Limit::Priced(self.price).net_gain(gradient[index].abs());
        let length = if gain > 0.0 { self.ball.radius } else { 0.0 };
        atom.set_vertex(index, -length.copysign(gradient[index]));
        -self.ball.radius * gain
    }

    fn spoil(&self, gradient: &[f64], allowance: f64, atom: &mut Atom) {
        let ceiling = self.minimise(gradient, atom) + allowance;
        let (radius, price) = (self.ball.radius, self.price);
        let values = gradient.iter().flat_map(|g| [price + g, price - g].map(|net| radius * net));
        match greatest_up_to(values.chain([0.0]), ceiling) {
            Some(k) if k / 2 < gradient.len() => atom.set_vertex(k / 2, [radius, -radius][k % 2]),
            Some(_) => atom.set_vertex(0, 0.0),
            None => {}
        }
    }

    fn minimise_sample(&self, sample: &Sample<'_>, _x: &[f64], atom: &mut Atom) {
        self.minimise(sample.gradient, atom);
        atom.vertex.iter_mut().for_each(|(index, _)| *index = sample.coordinates[*index]);
    }

    fn pull_inside(&self, _x: &mut [f64]) -> bool {
        true
    }

    fn atoms_needed(&self, x: &[f64]) -> usize {
        self.ball.atoms_needed(x)
    }

    fn squared_diameter(&self, metric: &Gram<'_>) -> f64 {
        self.ball.squared_diameter(metric)
    }

    fn constraints(&self) -> Option<Constraints<'_>> {
        Some(Constraints::Priced { price: self.price, reach: self.ball.radius })
    }

    fn tighten(&mut self, objective: f64) {
        let radius = Limit::Priced(self.price).radius(objective);
        self.ball.radius = self.ball.radius.min(radius).max(f64::MIN_POSITIVE);
    }
}
