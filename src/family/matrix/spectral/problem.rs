//! A problem whose iterate is a matrix of low rank, on the spectahedron or the nuclear-norm ball.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::domain::Spectral;
use super::gradient::{Atom, LanczosAnswer};
use crate::family::matrix::objective::MatrixObjective;
use crate::family::matrix::state::MatrixState;
use crate::frank_wolfe::{
    ActiveSet, Archive, Checkpoint, Counts, Derivatives, Extremes, Gap, GapKind, Halt, Inspect,
    Method, Point, Problem, Purpose, Query, Shift,
};
use crate::linalg::{LowRank, kernels};
use crate::objective::{Evaluation, ROUNDING, Segment};

/// What one local step hands on to the next.
#[derive(Default, Deserialize, Serialize)]
pub struct LocalStep {
    /// From the latest call of the oracle.
    pub directions: Vec<Vec<f64>>,
    /// How many local steps have had room for every direction.
    pub settled: usize,
    /// Whether the last descent took most of the loss away. The rank then suffices for now:
    /// where the data can be fitted exactly, every direction would look worth adding.
    pub is_nearing_exact_fit: bool,
    pub has_begun: bool,
    /// Whether single precision has no more to give.
    pub needs_precision: bool,
}

impl LocalStep {
    /// How many directions one step may add: the rank may double, and soon reaches 8.
    pub fn room(&self, rank: usize) -> usize {
        rank.max(7)
    }
}

pub struct SpectralProblem {
    pub(super) state: MatrixState,
    pub(super) domain: Spectral,
    pub(super) matrix: LowRank,
    /// The predictions of the held-out targets.
    pub(super) predictions: Vec<f64>,
    pub(super) atom: Atom,
    pub(super) extremes: Extremes,
    pub(super) weight_shift: Shift,
    pub(super) local_step: LocalStep,
    /// What the power method adds to the diagonal, from its last use.
    pub(super) power_shift: f64,
    /// The gap that the oracle would have found, had it searched to the end, is at least this.
    pub(super) least_gap: f64,
    /// Where the last descent in single precision has left it.
    pub(super) overshoot: f64,
    pub(super) has_fallback: bool,
}

impl SpectralProblem {
    /// `matrix` must lie in the domain.
    pub fn new(objective: Arc<MatrixObjective>, domain: Spectral, matrix: LowRank) -> Self {
        let mut problem = Self {
            predictions: vec![0.0; objective.score.held_out_targets.len()],
            state: MatrixState::new(objective, domain.limit),
            domain,
            matrix,
            atom: Atom::default(),
            extremes: Extremes::default(),
            weight_shift: Shift::FORWARD,
            local_step: LocalStep::default(),
            power_shift: 0.0,
            least_gap: f64::NAN,
            overshoot: 0.0,
            has_fallback: false,
        };
        problem.refresh();
        problem.state.first_radius = problem.state.radius;
        problem
    }

    /// Lets `auto` turn to the barrier method. The objective must then stay as it is.
    pub fn with_fallback(self) -> Self {
        Self { has_fallback: true, ..self }
    }

    /// The loss at the iterate.
    pub fn evaluation(&self) -> &Evaluation {
        &self.state.here
    }

    /// Goes on from the same iterate, with another loss on the same measurements.
    pub fn set_objective(&mut self, objective: Arc<MatrixObjective>) {
        self.state.objective = objective;
        self.state.evaluate();
    }

    /// Brings all else up to date, once `here` is the evaluation of `matrix`.
    pub(super) fn update_from_image(&mut self) {
        if let Some(held_out) = &self.state.objective.held_out {
            let count = held_out.count();
            let predictions = &mut self.predictions[..count];
            self.matrix.measure(held_out.as_ref(), predictions, &mut vec![0.0; count]);
        }
        self.state.set_norm(self.matrix.compress().iter().sum());
        self.state.is_fresh = true;
    }

    /// Lays the segment to an atom, or to the origin if that is better.
    pub(super) fn aim_at(&mut self, mut atom: Atom) {
        if let Some(pattern) = self.squared_loss_pattern() {
            atom.length *= self.state.radius;
            let (gain, mut departure) = self.slopes_toward(&pattern, &atom, atom.length);
            if self.domain.prefers_origin(gain) {
                (atom.length, departure) = (0.0, self.slopes_toward(&pattern, &atom, 0.0).1);
            }
            self.state.segment.departure = departure;
            return (self.atom, self.weight_shift) = (atom, Shift::FORWARD);
        }
        let (objective, here) = (&self.state.objective, &self.state.here);
        self.state.segment.aim(objective.loss.as_ref(), here, |direction| {
            objective.measurements.of_outer(&atom.left, &atom.right, direction);
            let gain = -kernels::dot(&here.slopes, direction);
            atom.length *= if self.domain.prefers_origin(gain) { 0.0 } else { self.state.radius };
            let length = atom.length;
            kernels::update(direction, &here.image, move |unit, z| length * unit - z);
        });
        (self.atom, self.weight_shift) = (atom, Shift::FORWARD);
    }
}

impl Problem for SpectralProblem {
    fn value(&self) -> f64 {
        self.state.value()
    }

    fn floor(&self) -> Option<f64> {
        self.state.objective.loss.floor()
    }

    fn value_at_origin(&self) -> f64 {
        let targets = &self.state.objective.score.targets;
        // The closed form spares large ratings two more vectors.
        match self.squared_loss_pattern() {
            Some(_) => 0.5 * kernels::dot(targets, targets),
            None => self.state.value_at_origin(),
        }
    }

    fn curvature(&self) -> f64 {
        let measurements = &self.state.objective.measurements;
        self.state.curvature(measurements.squared_diameter(self.domain.shape.is_symmetric))
    }

    fn linear_oracle(&mut self, mut query: Query<'_>) -> Gap {
        let outward_slope = self.state.here.outward_slope();
        let mut certified = None;
        if query.purpose != Purpose::Atom || query.oracle.power.is_none() {
            let LanczosAnswer { most_gain, least_gap, scale, atom, directions, products } =
                self.lanczos_oracle(&mut query, outward_slope);
            let value = self.gap_by_gain(outward_slope, query.method).gap(most_gain);
            let rounding = self.state.here.rounding()
                + ROUNDING * ((value - outward_slope).abs() + 4.0 * self.state.radius * scale);
            let kind =
                if query.method == Method::Auto { GapKind::InexactAtom } else { GapKind::Exact };
            let gap = Gap::new(value, rounding, kind);
            let known = self.state.known_bound.filter(|_| query.method == Method::Auto);
            certified = Some(gap.within(self.value(), known));
            self.state.products += products;
            (self.local_step.directions, self.least_gap) = (directions, least_gap);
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
        let Shift { growth, gained, lost } = self.weight_shift;
        let norm_change = growth * self.state.norm + gained * self.atom.length
            - lost * self.length_of(self.extremes.worst);
        self.state.derivatives(step, norm_change)
    }

    fn advance(&mut self, step: f64) -> bool {
        if step == 0.0 {
            return true;
        }
        let in_place = self.squared_loss_pattern().filter(|_| self.weight_shift == Shift::FORWARD);
        let has_moved = match in_place {
            Some(pattern) => self.advance_in_place(&pattern, step),
            None => self.state.advance(step),
        };
        if !has_moved {
            return false;
        }
        if self.weight_shift != Shift::FORWARD {
            self.shift_weight(step);
            return true;
        }
        let (Atom { left, right, .. }, weight) = (&self.atom, step * self.atom.length);
        self.matrix.scale(1.0 - step);
        self.matrix.add(weight, left, right);
        if let Some(held_out) = &self.state.objective.held_out {
            let mut unit = vec![0.0; held_out.count()];
            held_out.of_outer(left, right, &mut unit);
            let mix = move |z: f64, unit: f64| (1.0 - step) * z + weight * unit;
            kernels::update(&mut self.predictions[..unit.len()], &unit, mix);
        }
        if self.domain.limit.penalty() > 0.0 {
            self.state.set_norm(self.matrix.compress().iter().sum());
        }
        self.state.is_fresh = false;
        true
    }

    fn local_step(&mut self, _gap: f64, target: f64, halt: Halt<'_>) {
        if !halt() {
            self.take_local_step(target, halt);
            self.fall_back_if_slow(target, halt);
        }
    }

    fn active_set(&mut self) -> Option<&mut dyn ActiveSet> {
        Some(self)
    }

    fn refresh(&mut self) -> bool {
        if self.state.is_fresh {
            return false;
        }
        self.domain.pull_inside(&mut self.matrix);
        let MatrixState { objective, here, .. } = &mut self.state;
        self.matrix.measure(objective.measurements.as_ref(), &mut here.image, &mut here.slopes);
        self.state.evaluate();
        self.update_from_image();
        true
    }
}

impl Inspect for SpectralProblem {
    fn point(&self) -> Point<'_> {
        Point::Matrix(self.matrix.to_factors())
    }

    fn counts(&self) -> Counts {
        let rank = self.matrix.rank();
        Counts { support: rank, atoms: rank, products: self.state.products }
    }

    fn metrics(&self) -> Vec<f64> {
        self.state.objective.score.values(&self.state.here.image, &self.predictions)
    }

    fn release_memory(&mut self) {
        (self.state.here, self.state.segment) =
            (Evaluation { value: self.state.here.value, ..Evaluation::blank(0) }, Segment::new(0));
    }
}

impl Checkpoint for SpectralProblem {
    fn checkpoint(&mut self, archive: &mut Archive) {
        self.state.checkpoint(archive, "matrix");
        archive.field("matrix.matrix", &mut self.matrix);
        archive.field("matrix.predictions", &mut self.predictions);
        archive.field("matrix.atom", &mut self.atom);
        archive.field("matrix.extremes", &mut self.extremes);
        archive.field("matrix.shift_of_weight", &mut self.weight_shift);
        archive.field("matrix.local_step", &mut self.local_step);
        archive.field("matrix.shift", &mut self.power_shift);
        archive.later_field("matrix.least_gap", &mut self.least_gap);
        archive.later_field("matrix.overshoot", &mut self.overshoot);
    }
}
