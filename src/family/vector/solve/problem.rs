//! A problem whose iterate is a vector: f(x) = φ(Ax) on a `Domain`.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::combination::ConvexCombination;
use super::fallback::Fallback;
use super::screen::Reference;
use crate::family::vector::domain::{Atom, Domain};
use crate::family::vector::newton::{Improvement, Newton, Subproblem};
use crate::family::vector::objective::Objective;
use crate::frank_wolfe::{
    ActiveSet, Archive, Blend, Checkpoint, Counts, Derivatives, Entries, Extremes, Gap, Halt,
    Inspect, Method, Point, Problem, Query, Shift,
};
use crate::linalg::{Gram, kernels};
use crate::objective::{Evaluation, Segment};

pub struct VectorProblem {
    pub(super) objective: Arc<Objective>,
    pub(super) domain: Box<dyn Domain>,
    pub(super) x: Vec<f64>,
    pub(super) here: Evaluation,
    /// Whether `here` comes straight from `x`, and not from a chain of updates.
    pub(super) is_fresh: bool,
    /// The least f so far, which sets the length of a penalty's atoms.
    pub(super) least_value: f64,
    /// How many atoms have gone into `x`; `usize::MAX` once that is no longer known.
    pub(super) atoms_combined: usize,
    pub(super) gradient: Vec<f64>,
    /// Whether all of `gradient` is that at `x`.
    pub(super) has_gradient: bool,
    /// The entries of the gradient at `x` that the local step has left for the next oracle.
    pub(super) known_slopes: Vec<(usize, f64)>,
    /// While steps keep the gradient current: how far their rounding may put a bound off.
    pub(super) drift: Option<f64>,
    /// `None` where every gradient must be taken anew.
    pub(super) hessian: Option<HessianColumns>,
    pub(super) reference: Reference,
    pub(super) estimate: GradientEstimate,
    pub(super) atom: Atom,
    /// Whether `atom` has been replaced by a blend of several.
    pub(super) is_aimed_at_blend: bool,
    /// Kept only while the method needs it.
    pub(super) combination: Option<ConvexCombination>,
    pub(super) extremes: Extremes,
    pub(super) shift: Shift,
    pub(super) segment: Segment,
    /// What the penalty and the ridge add to the slope along the segment, and to the curvature.
    pub(super) penalty_slope: f64,
    pub(super) ridge_curvature: f64,
    pub newton: Newton,
    pub(super) fallback: Fallback,
    pub(super) count_support: Box<Counter>,
    /// A bound on the distance between two points of the domain.
    pub(super) diameter: OnceCell<f64>,
    /// Whether the loss knows its dual value.
    pub(super) has_dual: OnceCell<bool>,
}

type Counter = dyn Fn(&[f64]) -> usize + Send;

/// The running mean of the mini-batches' gradients.
#[derive(Default, Deserialize, Serialize)]
pub struct GradientEstimate {
    pub mean: Vec<f64>,
    pub batches: u64,
}

/// Of a quadratic. Each vector comes with the greatest size of its entries. All follow from the
/// objective alone, so what is kept has no bearing on the iterates.
#[derive(Default)]
pub struct HessianColumns {
    pub gradient_at_origin: Option<(Vec<f64>, f64)>,
    pub columns: HashMap<usize, (Vec<f64>, f64)>,
}

impl VectorProblem {
    /// `x` must lie in the domain.
    pub fn new(objective: Arc<Objective>, domain: Box<dyn Domain>, x: Vec<f64>) -> Self {
        let rows = objective.matrix.rows();
        // Found later, its vectors would lie beside the problem's own.
        objective.value_at_origin();
        let mut problem = Self {
            atoms_combined: if kernels::count_nonzero(&x) == 0 { 0 } else { usize::MAX },
            here: Evaluation::blank(rows),
            is_fresh: true,
            least_value: f64::INFINITY,
            gradient: vec![0.0; x.len()],
            has_gradient: false,
            known_slopes: Vec::new(),
            drift: None,
            hessian: Some(HessianColumns::default()),
            reference: Reference::default(),
            estimate: GradientEstimate::default(),
            atom: Atom::default(),
            is_aimed_at_blend: false,
            combination: None,
            extremes: Extremes::default(),
            shift: Shift::FORWARD,
            segment: Segment::new(rows),
            penalty_slope: 0.0,
            ridge_curvature: 0.0,
            newton: Newton::default(),
            fallback: Fallback::default(),
            count_support: Box::new(kernels::count_nonzero),
            diameter: OnceCell::new(),
            has_dual: OnceCell::new(),
            objective,
            domain,
            x,
        };
        problem.evaluate();
        problem
    }

    /// For coordinates that are weights of something else.
    pub fn counting_support_by(self, count: impl Fn(&[f64]) -> usize + Send + 'static) -> Self {
        Self { count_support: Box::new(count), ..self }
    }

    /// Ax, unless a chain of updates has led to it.
    pub fn fresh_image(&self) -> Option<&[f64]> {
        self.is_fresh.then_some(&self.here.image)
    }

    pub(super) fn evaluate(&mut self) {
        self.objective.matrix.multiply(&self.x, &mut self.here.image);
        self.here.evaluate(self.objective.loss.as_ref());
        self.note_move(true);
    }

    pub(super) fn note_move(&mut self, is_fresh: bool) {
        (self.is_fresh, self.has_gradient, self.drift) = (is_fresh, false, None);
        self.known_slopes.clear();
        self.least_value = self.least_value.min(self.value());
        self.tighten_domain();
    }

    pub(super) fn aim_at_atom(&mut self) {
        let length = match self.atom.vertex {
            Some((_, value)) => value.abs(),
            None if self.penalty() > 0.0 => kernels::norm(&self.atom.dense),
            None => 0.0,
        };
        self.aim_at_point(self.penalty() * length);
        self.is_aimed_at_blend = false;
    }

    /// At `atom`, where the penalty's term is this.
    pub(super) fn aim_at_point(&mut self, penalty_term: f64) {
        let (matrix, here) = (&self.objective.matrix, &self.here);
        self.segment.aim(self.objective.loss.as_ref(), here, |direction| match self.atom.vertex {
            Some(vertex) => {
                kernels::update(direction, &here.image, |_, z| -z);
                matrix.add_columns([vertex].into_iter(), direction);
            }
            None => {
                direction.fill(0.0);
                let differences = self.atom.dense.iter().zip(&self.x).map(|(s, x)| s - x);
                matrix.add_columns(differences.enumerate(), direction);
            }
        });
        self.shift = Shift::FORWARD;
        self.penalty_slope = penalty_term - self.penalty_term();
        if self.has_ridge() {
            self.aim_ridge(-1.0, self.atom.entries().into_iter());
        }
    }

    fn move_toward_atom(&mut self, step: f64) {
        if let Some((index, value)) = self.atom.vertex {
            kernels::scale(&mut self.x, 1.0 - step);
            self.x[index] += step * value;
        } else if step == 1.0 {
            self.x.copy_from_slice(&self.atom.dense);
        } else {
            // In this form a coordinate that is at its bound stays exactly there.
            kernels::update(&mut self.x, &self.atom.dense, move |x, s| x + step * (s - x));
        }
    }

    /// The local step of `auto`, short of the barrier method.
    pub(super) fn take_local_step(&mut self, gap: f64, target: f64, halt: Halt<'_>) {
        if !self.objective.loss.suits_newton() {
            self.correct(target.max(gap), halt);
        } else if self.domain.constraints().is_some() {
            self.descend(Some(gap), target, halt);
        } else {
            self.correct(target, halt);
        }
    }

    /// Newton's method in the coordinates. The atoms are lost on the way.
    pub(super) fn descend(&mut self, gap: Option<f64>, target: f64, halt: Halt<'_>) {
        let Some(constraints) = self.domain.constraints() else { return };
        let Objective { matrix, loss, ridge, .. } = &*self.objective;
        let share = self.share_for_local_step(gap);
        let (linearisation, target) =
            (gap.map(|gap| (&self.gradient[..], share * gap)), share * target);
        let subproblem = Subproblem {
            matrix,
            loss: loss.as_ref(),
            ridge,
            constraints,
            linearisation,
            target,
            halt,
        };
        let Improvement { has_moved, slopes } =
            self.newton.improve(&subproblem, &mut self.x, &mut self.here, &mut self.segment);
        (self.atoms_combined, self.combination) = (usize::MAX, None);
        self.note_move(self.is_fresh || has_moved);
        self.known_slopes = slopes;
    }
}

impl Problem for VectorProblem {
    fn value(&self) -> f64 {
        self.here.value + self.penalty_term() + self.ridge_term()
    }

    fn floor(&self) -> Option<f64> {
        self.objective.loss.floor()
    }

    fn value_at_origin(&self) -> f64 {
        self.objective.value_at_origin()
    }

    fn curvature(&self) -> f64 {
        let Objective { matrix, loss, .. } = &*self.objective;
        if loss.greatest_curvatures().greatest().is_infinite() {
            return f64::INFINITY;
        }
        let of_loss = Gram::with_all(matrix, loss.greatest_curvatures(), |hessian| {
            self.domain.squared_diameter(hessian)
        });
        let ridge = self.objective.ridge.iter().copied().reduce(f64::max);
        0.5 * (of_loss + ridge.map_or(0.0, |ridge| ridge * self.diameter().powi(2)))
    }

    fn linear_oracle(&mut self, mut query: Query<'_>) -> Gap {
        let needs_atoms = query.method.needs_atoms() || query.oracle.is_lazy;
        if needs_atoms || self.domain.constraints().is_none() {
            self.list_atoms();
        } else {
            self.combination = None;
        }
        let certified = self.find_atom(&mut query);
        self.aim_at_atom();
        let known = self.fallback.bound.filter(|_| query.method == Method::Auto);
        let certified = certified.map(|gap| gap.within(self.value(), known));
        certified.unwrap_or_else(|| Gap::estimate(self.derivatives(0.0)))
    }

    fn derivatives(&mut self, step: f64) -> Derivatives {
        let along = self.segment.derivatives(self.objective.loss.as_ref(), &self.here, step);
        Derivatives {
            slope: along.slope + self.penalty_slope + step * self.ridge_curvature,
            curvature: along.curvature + self.ridge_curvature,
        }
    }

    fn has_dear_trials(&self) -> bool {
        const FEWEST_ROWS: usize = 1000;
        let loss = &self.objective.loss;
        !loss.is_quadratic() && loss.suits_newton() && self.here.image.len() >= FEWEST_ROWS
    }

    fn advance(&mut self, step: f64) -> bool {
        if step == 0.0 {
            return true;
        }
        if !self.segment.advance(self.objective.loss.as_ref(), &mut self.here, step) {
            return false;
        }
        let drift = self.update_gradient(step);
        if let Some(combination) = &mut self.combination {
            combination.shift(self.shift, step, self.extremes.worst, self.atom.entries());
        }
        if self.shift == Shift::FORWARD {
            self.move_toward_atom(step);
        } else {
            self.compose();
        }
        if self.vertex_length().is_some() {
            self.combination = None;
        }
        let is_at_atom = step == 1.0 && self.shift == Shift::FORWARD;
        self.atoms_combined = if is_at_atom { 1 } else { self.atoms_combined.saturating_add(1) };
        if self.is_aimed_at_blend {
            (self.atoms_combined, self.combination) = (usize::MAX, None);
        }
        self.note_move(false);
        (self.drift, self.has_gradient) = (drift, drift.is_some());
        true
    }

    fn local_step(&mut self, gap: f64, target: f64, halt: Halt<'_>) {
        let value = self.value();
        if !self.try_simplex_solver(target, halt) {
            self.take_local_step(gap, target, halt);
        }
        self.fall_back_if_slow([gap, value], target, halt);
    }

    fn active_set(&mut self) -> Option<&mut dyn ActiveSet> {
        Some(self)
    }

    fn blend(&mut self) -> Option<&mut dyn Blend> {
        Some(self)
    }

    fn refresh(&mut self) -> bool {
        if self.is_fresh {
            return false;
        }
        // Entries that decay for ever would become subnormal, and every step slow.
        let negligible = 1e-100 * kernels::max_of(&self.x, f64::abs);
        for value in self.x.iter_mut().filter(|value| value.abs() <= negligible) {
            *value = 0.0;
        }
        self.domain.pull_inside(&mut self.x);
        if self.vertex_length().is_some() {
            self.combination = None;
        }
        self.evaluate();
        true
    }
}

impl Inspect for VectorProblem {
    fn point(&self) -> Point<'_> {
        Point::Vector(&self.x)
    }

    fn counts(&self) -> Counts {
        let combined =
            self.combination.as_ref().map_or(self.atoms_combined, ConvexCombination::count);
        let atoms = combined.min(self.domain.atoms_needed(&self.x));
        Counts { support: (self.count_support)(&self.x), atoms, products: 0 }
    }

    fn metrics(&self) -> Vec<f64> {
        self.objective
            .metrics
            .as_ref()
            .map_or(Vec::new(), |it| it.values(&self.x, &self.here.image))
    }

    fn active_atoms(&self) -> Option<Vec<(f64, Entries)>> {
        let corners = self.vertex_length().map(|_| self.read_off_atoms());
        let members = corners.as_ref().or(self.combination.as_ref())?.members();
        Some(members.map(|(weight, atom)| (weight, atom.clone())).collect())
    }

    fn release_memory(&mut self) {
        self.segment = Segment::new(0);
    }

    fn oracle_atom(&self, gradient: Option<&[f64]>) -> Entries {
        let mut atom = self.atom.clone();
        if let Some(gradient) = gradient {
            self.domain.minimise(gradient, &mut atom);
        }
        atom.entries()
    }
}

impl Checkpoint for VectorProblem {
    fn checkpoint(&mut self, archive: &mut Archive) {
        archive.field("vector.x", &mut self.x);
        archive.field("vector.here", &mut self.here);
        archive.field("vector.is_fresh", &mut self.is_fresh);
        archive.field("vector.least_value", &mut self.least_value);
        archive.field("vector.atoms_combined", &mut self.atoms_combined);
        archive.field("vector.gradient", &mut self.gradient);
        archive.field("vector.has_gradient", &mut self.has_gradient);
        archive.field("vector.drift", &mut self.drift);
        archive.field("vector.noise", &mut self.estimate);
        archive.field("vector.atom", &mut self.atom);
        archive.field("vector.mixture", &mut self.combination);
        archive.field("vector.extremes", &mut self.extremes);
        archive.field("vector.shift", &mut self.shift);
        archive.field("vector.penalty_slope", &mut self.penalty_slope);
        if self.has_ridge() {
            archive.field("vector.ridge_curvature", &mut self.ridge_curvature);
        }
        archive.field("vector.local_step", &mut self.newton);
        archive.later_field("vector.reference", &mut self.reference);
        archive.later_field("vector.fallback", &mut self.fallback);
        self.segment.checkpoint(archive);
        self.tighten_domain();
    }
}
