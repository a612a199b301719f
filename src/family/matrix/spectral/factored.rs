//! The objective as a function of the factors, without constraints.
//!
//! The mean squared length of the sides is the trace of L·Lᵀ, and at least the nuclear norm of
//! L·Rᵀ. So that *size* is what is penalised, or what the product is divided by to keep the radius.

use super::domain::Spectral;
use crate::family::matrix::lbfgs;
use crate::family::matrix::objective::MatrixObjective;
use crate::frank_wolfe::Halt;
use crate::linalg::{Factors, kernels};
use crate::objective::{Evaluation, Limit};

/// A descent ends once the gradient has shrunk to this share.
pub const REDUCTION: f64 = 0.01;

pub struct Factored<'a> {
    pub objective: &'a MatrixObjective,
    pub domain: Spectral,
    /// Whether to stay on the boundary, and so avoid the kink between it and the inside.
    pub is_tight: bool,
}

impl Factored<'_> {
    /// Lowers the objective from `factors`, and keeps their evaluation `here` in step.
    pub fn descend(
        &self,
        factors: &mut Factors,
        here: &mut Evaluation,
        steps: usize,
        halt: Halt<'_>,
    ) {
        let mut slopes = factors.zeros_like();
        let size = self.size(factors);
        let decay = self.gradient(factors, size, here, &mut slopes);
        kernels::add_scaled(&mut slopes.values, decay, &factors.values);
        let damping =
            decay.abs().max(kernels::norm(&slopes.values) / kernels::norm(&factors.values));
        let units = self.units(factors, damping);
        let (mut point, mut gradient) = (factors.values.to_vec(), slopes.values.to_vec());
        kernels::update(&mut point, &units.values, |entry, unit| entry / unit);
        kernels::update(&mut gradient, &units.values, |slope, unit| slope * unit);

        // Rounding may have left the start just beyond the radius, where no trial could match its value.
        let rescaling = (self.scale(size) - 1.0) * here.outward_slope();
        let value = here.value + rescaling + self.domain.limit.penalty() * size;
        let start = lbfgs::StartingPoint { point, gradient, value, rounding: here.rounding() };
        let mut moved = factors.zeros_like();
        let evaluate = |point: &[f64], gradient: &mut [f64]| {
            kernels::combine(&mut moved.values, [point, &units.values], |[x, unit]| x * unit);
            let size = self.size(&moved);
            let scale = self.scale(size);
            self.objective.measurements.of_factors(&moved, &mut here.image);
            kernels::scale(&mut here.image, scale);
            here.evaluate(self.objective.loss.as_ref());
            let decay = self.gradient(&moved, size, here, &mut slopes);
            let sources = [&*slopes.values, &moved.values, &units.values];
            kernels::combine(gradient, sources, move |[slope, entry, unit]| {
                (scale * slope + decay * entry) * unit
            });
            here.value + self.domain.limit.penalty() * size
        };
        if !lbfgs::minimise(start, evaluate, (steps, REDUCTION), halt) {
            return self.objective.evaluate(factors, here);
        }
        let root = self.scale(self.size(&moved)).sqrt();
        kernels::update(&mut factors.values, &moved.values, move |_, entry| root * entry);
    }

    fn size(&self, factors: &Factors) -> f64 {
        kernels::dot(&factors.values, &factors.values) / self.sides()
    }

    fn sides(&self) -> f64 {
        self.domain.shape.sides().count() as f64
    }

    /// What the product of factors of this size is multiplied by.
    fn scale(&self, size: f64) -> f64 {
        if self.is_held(size) { self.domain.limit.radius(0.0) / size } else { 1.0 }
    }

    fn is_held(&self, size: f64) -> bool {
        match self.domain.limit {
            Limit::Exactly(_) => true,
            Limit::AtMost(radius) => self.is_tight || size > radius,
            Limit::Penalised(_) => false,
        }
    }

    /// The gradient is `scale · out + decay · factors`. Returns that weight decay.
    fn gradient(&self, factors: &Factors, size: f64, at: &Evaluation, out: &mut Factors) -> f64 {
        self.objective.measurements.adjoint(&at.slopes).times_factors(factors, out);
        let penalty = self.domain.limit.penalty();
        let multiplier = if self.is_held(size) { -at.outward_slope() / size } else { penalty };
        2.0 / self.sides() * multiplier
    }

    /// For each entry, the unit in which the objective curves by about 1. Without it, a row with
    /// a thousand ratings and one with three would have to share a step length.
    fn units(&self, factors: &Factors, damping: f64) -> Factors {
        let mut units = factors.zeros_like();
        self.objective.sensitivities(factors, &mut units);
        let damping = damping.max(f64::MIN_POSITIVE);
        kernels::vectorised(
            #[inline(always)]
            || units.values.iter_mut().for_each(|unit| *unit = (*unit + damping).sqrt().recip()),
        );
        units
    }
}
