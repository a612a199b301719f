//! What every problem on matrices keeps beside its iterate.

use std::sync::Arc;

use super::interior::SmallProblem;
use super::objective::MatrixObjective;
use crate::frank_wolfe::{Archive, Derivatives, Halt};
use crate::linalg::{Factors, Shape};
use crate::objective::{Evaluation, Limit, Segment};

/// A bound that is to end the run is sought to this share of the target, which leaves room for
/// the allowance for rounding.
pub const TARGET_MARGIN: f64 = 0.9;

pub struct MatrixState {
    pub objective: Arc<MatrixObjective>,
    limit: Limit,
    /// Of the iterate. It is kept current only under a penalty.
    pub norm: f64,
    /// The norm of the atoms. Under a penalty it shrinks as the objective falls.
    pub radius: f64,
    /// That at the start, which is the one that C_f holds for.
    pub first_radius: f64,
    pub here: Evaluation,
    /// Whether `here` comes straight from the iterate, and not from a chain of updates.
    pub is_fresh: bool,
    pub segment: Segment,
    pub products: u64,
    /// Those of `auto`.
    pub local_steps: u64,
    /// The best bound on the optimum that was proved outside the oracle.
    pub known_bound: Option<f64>,
}

impl MatrixState {
    /// `here` has still to be evaluated.
    pub fn new(objective: Arc<MatrixObjective>, limit: Limit) -> Self {
        let count = objective.measurements.count();
        // Steps that are taken in place never need a segment's vectors.
        let (here, segment) = (Evaluation::blank(count), Segment::new(0));
        Self {
            objective,
            limit,
            norm: 0.0,
            radius: f64::INFINITY,
            first_radius: 0.0,
            here,
            is_fresh: false,
            segment,
            products: 0,
            local_steps: 0,
            known_bound: None,
        }
    }

    /// Counts a local step, and runs the barrier method if that is due. Returns its point.
    pub fn fall_back_if_slow(
        &mut self,
        (shape, limits_rows): (Shape, bool),
        target: f64,
        halt: Halt<'_>,
    ) -> Option<Factors> {
        let (objective, limit, radius) = (&*self.objective, self.limit, self.radius);
        let problem = SmallProblem { objective, shape, limit, limits_rows, radius };
        self.local_steps += 1;
        problem.is_due(self.local_steps).then_some(())?;
        let (factors, bound) = problem.solve(target, self.value(), halt);
        self.note_bound(bound);
        Some(factors)
    }

    /// Returns whether it is the best so far.
    pub fn note_bound(&mut self, bound: f64) -> bool {
        let is_best = bound.is_finite() && self.known_bound.is_none_or(|best| bound > best);
        if is_best {
            self.known_bound = Some(bound);
        }
        is_best
    }

    pub fn value(&self) -> f64 {
        self.here.value + self.limit.penalty() * self.norm
    }

    pub fn value_at_origin(&self) -> f64 {
        Evaluation::value_at_origin(self.objective.loss.as_ref(), self.here.image.len())
    }

    /// C_f, for a domain whose image at radius 1 has this squared diameter.
    pub fn curvature(&self, squared_diameter: f64) -> f64 {
        let radius = self.first_radius;
        0.5 * self.objective.loss_curvature() * squared_diameter * radius * radius
    }

    /// Takes the iterate's norm, and the smaller ball that a lower objective allows.
    pub fn set_norm(&mut self, norm: f64) {
        self.norm = norm;
        self.radius = self.radius.min(self.limit.radius(self.value()));
    }

    /// The duality gap as a function of the greatest gain of any atom.
    pub fn gap_by_gain(&self, outward_slope: f64) -> impl Fn(f64) -> f64 + use<> {
        let Self { limit, radius, norm, .. } = *self;
        let own = outward_slope + limit.penalty() * norm;
        move |gain| own + radius * limit.net_gain(gain)
    }

    /// The inverse of that, for a gap that some gain above the penalty has.
    pub fn gain_for_gap(&self, outward_slope: f64, gap: f64) -> f64 {
        let penalty = self.limit.penalty();
        penalty + (gap - outward_slope - penalty * self.norm) / self.radius
    }

    /// Along the segment, over all of which the norm changes by this much.
    pub fn derivatives(&mut self, step: f64, norm_change: f64) -> Derivatives {
        let along = self.segment.derivatives(self.objective.loss.as_ref(), &self.here, step);
        Derivatives { slope: along.slope + self.limit.penalty() * norm_change, ..along }
    }

    /// Moves the image along the segment, unless the loss would overflow.
    pub fn advance(&mut self, step: f64) -> bool {
        self.segment.advance(self.objective.loss.as_ref(), &mut self.here, step)
    }

    /// Brings the value and the slopes up to date with the image.
    pub fn evaluate(&mut self) {
        self.here.evaluate(self.objective.loss.as_ref());
    }

    /// `part` begins the names of the fields.
    pub fn checkpoint(&mut self, archive: &mut Archive, part: &str) {
        archive.field(&format!("{part}.norm"), &mut self.norm);
        archive.field(&format!("{part}.radius"), &mut self.radius);
        archive.field(&format!("{part}.first_radius"), &mut self.first_radius);
        archive.field(&format!("{part}.here"), &mut self.here);
        archive.field(&format!("{part}.is_fresh"), &mut self.is_fresh);
        archive.field(&format!("{part}.products"), &mut self.products);
        archive.later_field(&format!("{part}.local_steps"), &mut self.local_steps);
        archive.later_field(&format!("{part}.known_bound"), &mut self.known_bound);
        self.segment.checkpoint(archive);
    }
}
