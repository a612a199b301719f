//! A semidefinite program, as a series of smooth problems on the spectahedron.
//!
//! Whatever the smooth loss, its slopes are multipliers y for the constraints, and the oracle's
//! eigenvalue turns them into the bound cᵀy + r·λ_max(F₀ − Σ y_i F_i).

use std::sync::Arc;

use super::lagrangian::Lagrangian;
use super::means::{Means, Multipliers, WORTH_FACTOR};
use super::posed::Reduction;
use super::program::Sdp;
use super::soft_max::Bisection;
use super::surrogate::{Revision, Surrogate};
use crate::family::matrix::{MatrixObjective, Spectral, SpectralProblem};
use crate::frank_wolfe::{
    Archive, Checkpoint, Counts, Derivatives, Gap, GapKind, Halt, Inspect, Method, Point, Problem,
    Query, Violation,
};
use crate::linalg::{Factors, LowRank, kernels};
use crate::objective::ROUNDING;

pub struct LowRankProblem {
    sdp: Arc<Sdp>,
    inner: SpectralProblem,
    surrogate: Box<dyn Surrogate>,
    /// As it was before its latest revision.
    in_force: Box<dyn Surrogate>,
    tolerance: Option<f64>,
    /// No point of the domain has an objective beyond ± this.
    extreme: f64,
    /// The size of the objective at the least X that the constraints call for. A generous radius
    /// says nothing of that.
    scale: f64,
    bound: f64,
    has_stepped: bool,
    /// From the last oracle: the most that any X of the domain gains on the multipliers.
    gain: f64,
    radius: f64,
}

impl LowRankProblem {
    pub fn new(sdp: Arc<Sdp>, reduction: Reduction, domain: Spectral, start: LowRank) -> Self {
        let radius = domain.limit.radius(0.0);
        let extreme = radius * sdp.objective_length * (1.0 + ROUNDING);
        let needed = Some(kernels::norm(&sdp.targets)).filter(|&needed| needed > 0.0);
        let scale = sdp.objective_length * needed.map_or(radius, |needed| needed.min(radius));
        let (surrogate, tolerance): (Box<dyn Surrogate>, _) = match reduction {
            Reduction::AugmentedLagrangian => {
                (Box::new(Lagrangian::new(sdp.clone(), radius)), None)
            }
            Reduction::SoftMax { epsilon } => {
                (Box::new(Bisection::new(sdp.clone(), extreme, epsilon)), Some(epsilon))
            }
        };
        let inner = SpectralProblem::new(smooth_problem(&sdp, surrogate.as_ref()), domain, start);
        let (in_force, bound) = (surrogate.copy(), extreme);
        Self {
            sdp,
            inner,
            in_force,
            surrogate,
            tolerance,
            extreme,
            scale,
            bound,
            has_stepped: false,
            gain: f64::INFINITY,
            radius,
        }
    }

    /// With the same multipliers and penalty, but another objective, domain and iterate.
    pub fn moved_to(&self, sdp: Arc<Sdp>, domain: Spectral, iterate: &Factors) -> Self {
        let start = LowRank::from_factors(iterate);
        let mut moved = Self::new(sdp, Reduction::AugmentedLagrangian, domain, start);
        moved.surrogate = self.surrogate.copy();
        moved.take_up_revision();
        moved
    }

    /// The multipliers of the constraints as divided, and the weight of the objective beside them.
    fn slopes(&self) -> (&[f64], f64) {
        let (slopes, count) = (&self.inner.evaluation().slopes, self.sdp.targets.len());
        (&slopes[..count], slopes[count].abs())
    }

    /// The user's y for the slopes as they are, and the least multiple of I that makes it feasible.
    pub fn latest_multipliers(&self) -> Multipliers {
        /// A soft maximum's weight may vanish, which leaves a ray.
        const LEAST_WEIGHT: f64 = 1e-100;
        let (slopes, weight) = self.slopes();
        let weight = weight.max(LEAST_WEIGHT);
        let y = slopes.iter().zip(&self.sdp.lengths).map(|(y, length)| y / length / weight);
        Multipliers { y: y.collect(), of_trace: self.gain / weight / self.radius }
    }

    /// Whether the bounds so far show that no X of the domain is feasible.
    pub fn is_infeasible(&self) -> bool {
        self.bound < -self.extreme
    }

    fn take_up_revision(&mut self) {
        self.in_force = self.surrogate.copy();
        self.inner.set_objective(smooth_problem(&self.sdp, self.surrogate.as_ref()));
    }
}

fn smooth_problem(sdp: &Sdp, surrogate: &dyn Surrogate) -> Arc<MatrixObjective> {
    let size = (sdp.size, sdp.size);
    Arc::new(MatrixObjective::plain(size, sdp.measurements.clone(), surrogate.loss()))
}

impl Problem for LowRankProblem {
    fn value(&self) -> f64 {
        -self.inner.evaluation().image[self.sdp.targets.len()]
    }

    fn floor(&self) -> Option<f64> {
        Some(-self.extreme)
    }

    fn curvature(&self) -> f64 {
        self.inner.curvature()
    }

    /// The surrogate is revised here, but the revision takes effect only after the step toward
    /// the atom, which was chosen for the old one.
    fn linear_oracle(&mut self, query: Query<'_>) -> Gap {
        let is_solved = query.method == Method::Auto;
        let inner = self.inner.linear_oracle(query);
        let (here, targets) = (self.inner.evaluation(), &self.sdp.targets);
        self.gain = inner.value - here.outward_slope() + inner.rounding;
        let (multipliers, weight) = self.slopes();
        let size = kernels::sum_of_pairs(multipliers, targets, |y, c| (y * c).abs());
        let dual = kernels::dot(multipliers, targets) + inner.value - here.outward_slope();
        let bound = ((dual + inner.rounding + ROUNDING * size) / weight)
            .clamp(-2.0 * self.extreme - 1.0, self.extreme);
        let bound = if bound.is_nan() { self.extreme } else { bound };
        if inner.is_certified() {
            self.bound = self.bound.min(bound);
        }
        if std::mem::take(&mut self.has_stepped) {
            let revision = Revision { here, inner_gap: inner.value, bound: self.bound, is_solved };
            self.surrogate.revise(&revision);
        }
        Gap {
            value: self.value() + bound,
            rounding: ROUNDING * (self.value().abs() + bound.abs()),
            kind: if inner.is_certified() { GapKind::InexactAtom } else { GapKind::Estimate },
        }
    }

    fn derivatives(&mut self, step: f64) -> Derivatives {
        self.inner.derivatives(step)
    }

    fn advance(&mut self, step: f64) -> bool {
        self.has_stepped = self.inner.advance(step);
        self.take_up_revision();
        self.has_stepped
    }

    fn local_step(&mut self, gap: f64, target: f64, halt: Halt<'_>) {
        self.inner.local_step(gap, target, halt);
    }

    fn refresh(&mut self) -> bool {
        self.inner.refresh()
    }

    fn violation(&self) -> Option<Violation> {
        let violations = self.sdp.violations(&self.inner.evaluation().image);
        let gain: f64 = violations.zip(self.slopes().0).map(|(violation, y)| violation * y).sum();
        Some(Violation {
            size: self.sdp.infeasibility(&self.inner.evaluation().image),
            tolerance: self.tolerance,
            ceiling: self.extreme,
            scale: self.scale,
            worth: if self.extreme > 0.0 { WORTH_FACTOR * gain.abs() } else { 0.0 },
            verdict: None,
        })
    }
}

impl Means for LowRankProblem {
    fn multipliers(&self) -> Multipliers {
        let ((slopes, weight), latest) = (self.slopes(), self.latest_multipliers());
        if kernels::dot(slopes, &self.sdp.targets) + self.gain < weight * self.extreme {
            return latest;
        }
        Multipliers { y: vec![0.0; slopes.len()], of_trace: self.extreme / self.radius }
    }
}

impl Inspect for LowRankProblem {
    fn point(&self) -> Point<'_> {
        self.inner.point()
    }

    fn counts(&self) -> Counts {
        self.inner.counts()
    }

    fn metrics(&self) -> Vec<f64> {
        vec![self.sdp.infeasibility(&self.inner.evaluation().image)]
    }
}

impl Checkpoint for LowRankProblem {
    fn checkpoint(&mut self, archive: &mut Archive) {
        archive.field("sdp.bound", &mut self.bound);
        archive.field("sdp.has_stepped", &mut self.has_stepped);
        self.surrogate.checkpoint(archive, "sdp.revised");
        self.in_force.checkpoint(archive, "sdp.in_force");
        if archive.is_restoring() {
            self.inner.set_objective(smooth_problem(&self.sdp, self.in_force.as_ref()));
        }
        self.inner.checkpoint(archive);
    }
}
