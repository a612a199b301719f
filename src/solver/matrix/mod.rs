//! A problem whose iterate is a matrix of low rank, on the spectahedron or the nuclear-norm ball.

mod decomposition;
mod factored;
mod gradient;
mod lean;
mod local;
mod power;
mod reweight;
mod rough;
mod sdp;
mod survey;

use std::sync::Arc;

use super::course::{Decomposition, Extremes, Shift};
use super::evaluation::{Evaluation, ROUNDING, Segment};
use super::problem::{Derivatives, Gap, Query};
use super::{Halt, Point, Problem};
use crate::domain::Spectral;
use crate::linalg::{Factors, LowRank, kernels};
use crate::objective::MatrixObjective;
use crate::solver::archive::{Archive, keep};
use gradient::{Atom, Gradient};
use local::LocalStep;
pub use sdp::{Reduction, SdpProblem};
use survey::Survey;

pub struct MatrixProblem {
    objective: Arc<MatrixObjective>,
    domain: Spectral,
    matrix: LowRank,
    /// The sum of the singular values. It is kept current only under a price.
    norm: f64,
    /// The length of the atoms. Under a price it shrinks as the objective falls.
    radius: f64,
    first_radius: f64,
    here: Evaluation,
    /// Whether `here` comes straight from `matrix`, and not from a chain of updates.
    is_fresh: bool,
    /// The predictions of the held-out targets.
    predictions: Vec<f64>,
    atom: Atom,
    extremes: Extremes,
    shift_of_weight: Shift,
    segment: Segment,
    local_step: LocalStep,
    /// What the power method adds to the diagonal, from its last use.
    shift: f64,
    products: u64,
}

impl MatrixProblem {
    /// `matrix` must lie in the domain.
    pub fn new(objective: Arc<MatrixObjective>, domain: Spectral, matrix: LowRank) -> Self {
        let count = objective.measurements.count();
        let mut problem = Self {
            predictions: vec![0.0; objective.score.held_out_targets.len()],
            objective,
            domain,
            matrix,
            norm: 0.0,
            radius: f64::INFINITY,
            first_radius: 0.0,
            here: Evaluation::blank(count),
            is_fresh: false,
            atom: Atom::default(),
            extremes: Extremes::default(),
            shift_of_weight: Shift::FORWARD,
            segment: Segment::new(count),
            local_step: LocalStep::default(),
            shift: 0.0,
            products: 0,
        };
        problem.refresh();
        problem.first_radius = problem.radius;
        problem
    }

    /// The duality gap, were this the greatest gain of any atom.
    fn gap_for(&self, outward_slope: f64, gain: f64) -> f64 {
        outward_slope
            + self.domain.limit.price() * self.norm
            + self.radius * self.domain.limit.net_gain(gain)
    }

    fn evaluate(objective: &MatrixObjective, factors: &Factors, evaluation: &mut Evaluation) {
        objective.measurements.of_factors(factors, &mut evaluation.image);
        evaluation.evaluate(objective.loss.as_ref());
    }

    /// Brings all else up to date, once `here` is the evaluation of `matrix`.
    fn settle(&mut self) {
        if let Some(held_out) = &self.objective.held_out {
            let count = held_out.count();
            self.matrix.measure(
                held_out.as_ref(),
                &mut self.predictions[..count],
                &mut vec![0.0; count],
            );
        }
        self.norm = self.matrix.compress().iter().sum();
        self.radius = self.radius.min(self.domain.limit.radius(self.value()));
        self.is_fresh = true;
    }

    /// Lays the segment to an atom, or to the origin if that is better.
    fn aim_at(&mut self, mut atom: Atom) {
        if let Some(pattern) = self.lean_pattern() {
            atom.length *= self.radius;
            let (gain, mut departure) = self.look_along(&pattern, &atom, atom.length);
            if self.domain.prefers_origin(gain) {
                (atom.length, departure) = (0.0, self.look_along(&pattern, &atom, 0.0).1);
            }
            return (self.atom, self.shift_of_weight, self.segment.departure) =
                (atom, Shift::FORWARD, departure);
        }
        let (objective, here) = (&self.objective, &self.here);
        self.segment.aim(objective.loss.as_ref(), here, |direction| {
            objective.measurements.of_outer(&atom.left, &atom.right, direction);
            let gain = -kernels::dot(&here.slopes, direction);
            atom.length *= if self.domain.prefers_origin(gain) { 0.0 } else { self.radius };
            let length = atom.length;
            kernels::update(direction, &here.image, move |unit, z| length * unit - z);
        });
        (self.atom, self.shift_of_weight) = (atom, Shift::FORWARD);
    }
}

impl Problem for MatrixProblem {
    fn value(&self) -> f64 {
        self.here.value + self.domain.limit.price() * self.norm
    }

    fn floor(&self) -> Option<f64> {
        self.objective.loss.floor()
    }

    fn value_at_origin(&self) -> f64 {
        if self.lean_pattern().is_some() {
            return 0.5
                * kernels::dot(&self.objective.score.targets, &self.objective.score.targets);
        }
        Evaluation::value_at_origin(self.objective.loss.as_ref(), self.here.image.len())
    }

    fn curvature(&self) -> f64 {
        let diameter = self.objective.measurements.squared_diameter(self.domain.shape.is_symmetric);
        0.5 * self.objective.loss_curvature() * diameter * self.first_radius * self.first_radius
    }

    fn consult(&mut self, mut query: Query<'_>) -> Gap {
        let outward_slope = self.here.outward_slope();
        let mut certified = None;
        if query.certify || query.oracle.power.is_none() {
            let Survey { most_gain, scale, atom, directions, products } =
                self.survey(&mut query, outward_slope);
            let value = self.gap_for(outward_slope, most_gain);
            let rounding = self.here.rounding()
                + ROUNDING * ((value - outward_slope).abs() + 4.0 * self.radius * scale);
            certified = Some(Gap {
                value: if value < 0.0 { 0.0 } else { value },
                certified: true,
                rounding,
                is_rough: query.has_local_step,
                is_crude: false,
            });
            self.products += products;
            self.local_step.directions = directions;
            self.atom = atom;
        }
        let atom = match query.oracle.power {
            Some(power) => self.power_method(power, &mut query),
            None => std::mem::take(&mut self.atom),
        };
        self.aim_at(atom);
        certified.unwrap_or_else(|| Gap::estimate(self.derivatives(0.0)))
    }

    fn derivatives(&mut self, step: f64) -> Derivatives {
        let mut derivatives =
            self.segment.derivatives(self.objective.loss.as_ref(), &self.here, step);
        let Shift { growth, gained, lost } = self.shift_of_weight;
        let spending = growth * self.norm + gained * self.atom.length
            - lost * self.length_of(self.extremes.worst);
        derivatives.slope += self.domain.limit.price() * spending;
        derivatives
    }

    fn advance(&mut self, step: f64) -> bool {
        if step == 0.0 {
            return true;
        }
        let has_moved = match self.lean_pattern().filter(|_| self.shift_of_weight == Shift::FORWARD)
        {
            Some(pattern) => self.advance_in_place(&pattern, step),
            None => self.segment.advance(self.objective.loss.as_ref(), &mut self.here, step),
        };
        if !has_moved {
            return false;
        }
        if self.shift_of_weight != Shift::FORWARD {
            self.shift_weight(step);
            return true;
        }
        let (Atom { left, right, .. }, weight) = (&self.atom, step * self.atom.length);
        self.matrix.scale(1.0 - step);
        self.matrix.add(weight, left, right);
        if let Some(held_out) = &self.objective.held_out {
            let mut unit = vec![0.0; held_out.count()];
            held_out.of_outer(left, right, &mut unit);
            kernels::update(&mut self.predictions[..unit.len()], &unit, move |z, unit| {
                (1.0 - step) * z + weight * unit
            });
        }
        if self.domain.limit.price() > 0.0 {
            self.norm = self.matrix.compress().iter().sum();
            self.radius = self.radius.min(self.domain.limit.radius(self.value()));
        }
        self.is_fresh = false;
        true
    }

    fn improve(&mut self, _gap: f64, target: f64, halt: Halt<'_>) {
        if !halt() {
            self.take_local_step(target, halt);
        }
    }

    fn decomposition(&mut self) -> Option<&mut dyn Decomposition> {
        Some(self)
    }

    fn refresh(&mut self) -> bool {
        if self.is_fresh {
            return false;
        }
        self.domain.pull_inside(&mut self.matrix);
        self.matrix.measure(
            self.objective.measurements.as_ref(),
            &mut self.here.image,
            &mut self.here.slopes,
        );
        self.here.evaluate(self.objective.loss.as_ref());
        self.settle();
        true
    }

    fn support(&self) -> usize {
        self.matrix.rank()
    }

    fn atoms(&self) -> usize {
        self.matrix.rank()
    }

    fn products(&self) -> u64 {
        self.products
    }

    fn metrics(&self) -> Vec<f64> {
        self.objective.score.values(&self.here.image, &self.predictions)
    }

    fn retire(&mut self) {
        (self.here, self.segment) =
            (Evaluation { value: self.here.value, ..Evaluation::blank(0) }, Segment::new(0));
    }

    fn keep(&mut self, archive: &mut Archive) {
        keep!(archive, "matrix", self; matrix, norm, radius, first_radius, here, is_fresh);
        keep!(archive, "matrix", self; predictions, atom, extremes, shift_of_weight, local_step);
        keep!(archive, "matrix", self; shift, products);
        self.segment.keep(archive);
    }

    fn solution(&self) -> Point<'_> {
        Point::Matrix(self.matrix.to_factors())
    }
}

#[cfg(test)]
mod tests;
