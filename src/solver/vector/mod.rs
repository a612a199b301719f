//! A problem whose iterate is a vector: f(x) = φ(Ax) on a `Domain`.

mod basis_pursuit;
mod decomposition;
mod follow;
mod mixture;
mod search;

use std::cell::OnceCell;
use std::sync::Arc;

use super::course::{Decomposition, Extremes, Shift};
use super::evaluation::{Evaluation, Segment};
use super::local::{LocalStep, Task};
use super::problem::{Derivatives, Gap, Query};
use super::{Halt, Point, Problem};
use crate::domain::{Atom, Constraints, Domain};
use crate::linalg::{Gram, kernels};
use crate::objective::Objective;
use crate::solver::Entries;
use crate::solver::archive::{Archive, keep};
pub use basis_pursuit::BasisPursuit;
use mixture::Mixture;
use search::Noise;

pub struct VectorProblem {
    objective: Arc<Objective>,
    domain: Box<dyn Domain>,
    x: Vec<f64>,
    here: Evaluation,
    /// Whether `here` comes straight from `x`, and not from a chain of updates.
    is_fresh: bool,
    /// The least f so far, which sets the reach of a penalty's atoms.
    least_value: f64,
    /// How many atoms have gone into `x`; `usize::MAX` once that is no longer known.
    atoms_combined: usize,
    gradient: Vec<f64>,
    /// Whether all of `gradient` is that at `x`.
    has_gradient: bool,
    /// While steps keep the gradient current: how far their rounding may put a bound off.
    drift: Option<f64>,
    hessian: follow::HessianColumns,
    noise: Noise,
    atom: Atom,
    /// Kept only while the method needs it.
    mixture: Option<Mixture>,
    extremes: Extremes,
    shift: Shift,
    segment: Segment,
    /// What the penalty adds to the slope along the segment.
    penalty_slope: f64,
    local_step: LocalStep,
    count_support: Box<Counter>,
    /// A bound on the distance between two points of the domain.
    diameter: OnceCell<f64>,
}

type Counter = dyn Fn(&[f64]) -> usize + Send;

impl VectorProblem {
    /// `x` must lie in the domain.
    pub fn new(objective: Arc<Objective>, domain: Box<dyn Domain>, x: Vec<f64>) -> Self {
        let rows = objective.matrix.rows();
        let mut problem = Self {
            atoms_combined: if kernels::count_nonzero(&x) == 0 { 0 } else { usize::MAX },
            here: Evaluation::blank(rows),
            is_fresh: true,
            least_value: f64::INFINITY,
            gradient: vec![0.0; x.len()],
            has_gradient: false,
            drift: None,
            hessian: follow::HessianColumns::default(),
            noise: Noise::default(),
            atom: Atom::default(),
            mixture: None,
            extremes: Extremes::default(),
            shift: Shift::FORWARD,
            segment: Segment::new(rows),
            penalty_slope: 0.0,
            local_step: LocalStep::default(),
            count_support: Box::new(kernels::count_nonzero),
            diameter: OnceCell::new(),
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

    fn price(&self) -> f64 {
        match self.domain.constraints() {
            Some(Constraints::Priced { price, .. }) => price,
            _ => 0.0,
        }
    }

    fn penalty(&self) -> f64 {
        self.domain.constraints().map_or(0.0, |limits| super::local::penalty(limits, &self.x))
    }

    fn evaluate(&mut self) {
        self.objective.matrix.multiply(&self.x, &mut self.here.image);
        self.here.evaluate(self.objective.loss.as_ref());
        self.note_move(true);
    }

    fn note_move(&mut self, is_fresh: bool) {
        (self.is_fresh, self.has_gradient, self.drift) = (is_fresh, false, None);
        self.least_value = self.least_value.min(self.value());
        self.domain.tighten(self.least_value);
    }

    fn aim_at_atom(&mut self) {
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
        let length = self.atom.vertex.map_or(0.0, |(_, value)| value.abs());
        (self.shift, self.penalty_slope) = (Shift::FORWARD, self.price() * length - self.penalty());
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

    /// Newton's method in the coordinates. The atoms are lost on the way.
    fn descend(&mut self, gap: Option<f64>, target: f64, halt: Halt<'_>) {
        let Some(constraints) = self.domain.constraints() else { return };
        let Objective { matrix, loss, .. } = &*self.objective;
        let pull = gap.map(|gap| (&self.gradient[..], gap));
        let task = Task { matrix, loss: loss.as_ref(), constraints, pull, target, halt };
        let (here, trial) = (&mut self.here, &mut self.segment.trial);
        let has_moved = self.local_step.improve(&task, &mut self.x, here, trial);
        (self.atoms_combined, self.mixture) = (usize::MAX, None);
        self.note_move(self.is_fresh || has_moved);
    }
}

impl Problem for VectorProblem {
    fn value(&self) -> f64 {
        self.here.value + self.penalty()
    }

    fn floor(&self) -> Option<f64> {
        self.objective.loss.floor()
    }

    fn value_at_origin(&self) -> f64 {
        Evaluation::value_at_origin(self.objective.loss.as_ref(), self.here.image.len())
    }

    fn curvature(&self) -> f64 {
        let Objective { matrix, loss, .. } = &*self.objective;
        if loss.greatest_curvatures().greatest().is_infinite() {
            return f64::INFINITY;
        }
        0.5 * Gram::with_all(matrix, loss.greatest_curvatures(), |hessian| {
            self.domain.squared_diameter(hessian)
        })
    }

    fn consult(&mut self, mut query: Query<'_>) -> Gap {
        if query.keeps_atoms || self.domain.constraints().is_none() {
            self.list_atoms();
        } else {
            self.mixture = None;
        }
        let certified = self.search(&mut query);
        self.aim_at_atom();
        certified.unwrap_or_else(|| Gap::estimate(self.derivatives(0.0)))
    }

    fn derivatives(&mut self, step: f64) -> Derivatives {
        let along = self.segment.derivatives(self.objective.loss.as_ref(), &self.here, step);
        Derivatives { slope: along.slope + self.penalty_slope, ..along }
    }

    fn advance(&mut self, step: f64) -> bool {
        if step == 0.0 {
            return true;
        }
        if !self.segment.advance(self.objective.loss.as_ref(), &mut self.here, step) {
            return false;
        }
        let drift = self.follow_gradient(step);
        if let Some(mixture) = &mut self.mixture {
            mixture.shift(self.shift, step, self.extremes.worst, self.atom.entries());
        }
        if self.shift == Shift::FORWARD {
            self.move_toward_atom(step);
        } else {
            self.compose();
        }
        if self.corner_length().is_some() {
            self.mixture = None;
        }
        let is_at_atom = step == 1.0 && self.shift == Shift::FORWARD;
        self.atoms_combined = if is_at_atom { 1 } else { self.atoms_combined.saturating_add(1) };
        self.note_move(false);
        (self.drift, self.has_gradient) = (drift, drift.is_some());
        true
    }

    fn improve(&mut self, gap: f64, target: f64, halt: Halt<'_>) {
        if !self.objective.loss.suits_newton() {
            self.correct(target.max(gap), halt);
        } else if self.domain.constraints().is_some() {
            self.descend(Some(gap), target, halt);
        } else {
            self.correct(target, halt);
        }
    }

    fn decomposition(&mut self) -> Option<&mut dyn Decomposition> {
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
        if self.corner_length().is_some() {
            self.mixture = None;
        }
        self.evaluate();
        true
    }

    fn support(&self) -> usize {
        (self.count_support)(&self.x)
    }

    fn atoms(&self) -> usize {
        let combined = self.mixture.as_ref().map_or(self.atoms_combined, Mixture::count);
        combined.min(self.domain.atoms_needed(&self.x))
    }

    fn metrics(&self) -> Vec<f64> {
        self.objective.metrics(&self.x, &self.here.image)
    }

    fn local_step(&mut self) -> Option<&mut LocalStep> {
        Some(&mut self.local_step)
    }

    fn keep(&mut self, archive: &mut Archive) {
        keep!(archive, "vector", self; x, here, is_fresh, least_value, atoms_combined, gradient);
        keep!(archive, "vector", self; has_gradient, drift, noise, atom, mixture, extremes, shift);
        keep!(archive, "vector", self; penalty_slope, local_step);
        self.segment.keep(archive);
        self.domain.tighten(self.least_value);
    }

    fn active_atoms(&self) -> Option<Vec<(f64, Entries)>> {
        let corners = self.corner_length().map(|length| Mixture::of(&self.x, Some(length)));
        let members = corners.as_ref().or(self.mixture.as_ref())?.members();
        Some(members.map(|(weight, atom)| (weight, atom.clone())).collect())
    }

    fn oracle_atom(&self, gradient: Option<&[f64]>) -> Entries {
        let mut atom = self.atom.clone();
        if let Some(gradient) = gradient {
            self.domain.minimise(gradient, &mut atom);
        }
        atom.entries()
    }

    fn solution(&self) -> Point<'_> {
        Point::Vector(&self.x)
    }
}
