//! A semidefinite program, as a series of smooth problems on the spectahedron.
//!
//! Whatever the smooth loss, its slopes are multipliers y for the constraints, and the oracle's
//! eigenvalue turns them into the bound cᵀy + r·λ_max(F₀ − Σ y_i F_i).

mod lagrangian;
mod soft_max;

use std::sync::Arc;

use super::MatrixProblem;
use crate::domain::Spectral;
use crate::linalg::{LowRank, kernels};
use crate::objective::{Loss, MatrixObjective, Sdp};
use crate::solver::archive::{Archive, keep};
use crate::solver::evaluation::{Evaluation, ROUNDING};
use crate::solver::problem::{Derivatives, Gap, Query, Violation};
use crate::solver::{Halt, Point, Problem};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reduction {
    AugmentedLagrangian,
    SoftMax { epsilon: f64 },
}

/// How things stand at an iterate.
struct Standing<'a> {
    here: &'a Evaluation,
    /// The smooth problem's own duality gap.
    inner_gap: f64,
    /// The least bound on the maximum so far.
    bound: f64,
    /// Whether a local step has solved the smooth problem fairly well.
    is_solved: bool,
}

/// A smooth stand-in for the program, which is revised as the run goes.
trait Surrogate: Send {
    fn copy(&self) -> Box<dyn Surrogate>;

    fn keep(&mut self, archive: &mut Archive, name: &str);

    fn loss(&self) -> Arc<dyn Loss>;

    fn revise(&mut self, standing: &Standing<'_>);
}

pub struct SdpProblem {
    sdp: Arc<Sdp>,
    inner: MatrixProblem,
    surrogate: Box<dyn Surrogate>,
    /// As it was before its latest revision.
    in_force: Box<dyn Surrogate>,
    tolerance: Option<f64>,
    /// No point of the domain has an objective beyond ± this.
    extreme: f64,
    bound: f64,
    has_stepped: bool,
}

impl SdpProblem {
    pub fn new(sdp: Arc<Sdp>, reduction: Reduction, domain: Spectral, start: LowRank) -> Self {
        let radius = domain.limit.radius(0.0);
        let extreme = radius * sdp.objective_length * (1.0 + ROUNDING);
        let (surrogate, tolerance): (Box<dyn Surrogate>, _) = match reduction {
            Reduction::AugmentedLagrangian => {
                (Box::new(lagrangian::Lagrangian::new(sdp.clone(), radius)), None)
            }
            Reduction::SoftMax { epsilon } => {
                (Box::new(soft_max::Bisection::new(sdp.clone(), extreme, epsilon)), Some(epsilon))
            }
        };
        let inner = MatrixProblem::new(smooth_problem(&sdp, surrogate.as_ref()), domain, start);
        Self {
            sdp,
            inner,
            in_force: surrogate.copy(),
            surrogate,
            tolerance,
            extreme,
            bound: extreme,
            has_stepped: false,
        }
    }

    fn take_up_revision(&mut self) {
        self.in_force = self.surrogate.copy();
        self.inner.objective = smooth_problem(&self.sdp, self.surrogate.as_ref());
        self.inner.here.evaluate(self.inner.objective.loss.as_ref());
    }
}

fn smooth_problem(sdp: &Sdp, surrogate: &dyn Surrogate) -> Arc<MatrixObjective> {
    Arc::new(MatrixObjective::plain(
        (sdp.size, sdp.size),
        sdp.measurements.clone(),
        surrogate.loss(),
    ))
}

impl Problem for SdpProblem {
    fn value(&self) -> f64 {
        -self.inner.here.image[self.sdp.targets.len()]
    }

    fn floor(&self) -> Option<f64> {
        Some(-self.extreme)
    }

    fn value_at_origin(&self) -> f64 {
        0.0
    }

    fn curvature(&self) -> f64 {
        self.inner.curvature()
    }

    /// The surrogate is revised here, but the revision takes effect only after the step toward
    /// the atom, which was chosen for the old one.
    fn consult(&mut self, query: Query<'_>) -> Gap {
        let is_solved = query.has_local_step;
        let inner = self.inner.consult(query);
        let (here, targets) = (&self.inner.here, &self.sdp.targets);
        let (multipliers, weight) =
            (&here.slopes[..targets.len()], here.slopes[targets.len()].abs());
        let size = kernels::sum_of_pairs(multipliers, targets, |y, c| (y * c).abs());
        let dual = kernels::dot(multipliers, targets) + inner.value - here.outward_slope();
        let bound = ((dual + inner.rounding + ROUNDING * size) / weight)
            .clamp(-2.0 * self.extreme - 1.0, self.extreme);
        let bound = if bound.is_nan() { self.extreme } else { bound };
        if inner.certified {
            self.bound = self.bound.min(bound);
        }
        if std::mem::take(&mut self.has_stepped) {
            self.surrogate.revise(&Standing {
                here,
                inner_gap: inner.value,
                bound: self.bound,
                is_solved,
            });
        }
        Gap {
            value: self.value() + bound,
            rounding: ROUNDING * (self.value().abs() + bound.abs()),
            is_rough: true,
            ..inner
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

    fn improve(&mut self, gap: f64, target: f64, halt: Halt<'_>) {
        self.inner.improve(gap, target, halt);
    }

    fn refresh(&mut self) -> bool {
        self.inner.refresh()
    }

    fn violation(&self) -> Option<Violation> {
        Some(Violation {
            size: self.sdp.infeasibility(&self.inner.here.image),
            tolerance: self.tolerance,
            ceiling: self.extreme,
            scale: self.extreme,
        })
    }

    fn support(&self) -> usize {
        self.inner.support()
    }

    fn atoms(&self) -> usize {
        self.inner.atoms()
    }

    fn products(&self) -> u64 {
        self.inner.products()
    }

    fn metrics(&self) -> Vec<f64> {
        vec![self.sdp.infeasibility(&self.inner.here.image)]
    }

    fn keep(&mut self, archive: &mut Archive) {
        keep!(archive, "sdp", self; bound, has_stepped);
        self.surrogate.keep(archive, "sdp.revised");
        self.in_force.keep(archive, "sdp.in_force");
        self.inner.objective = smooth_problem(&self.sdp, self.in_force.as_ref());
        self.inner.keep(archive);
    }

    fn solution(&self) -> Point<'_> {
        self.inner.solution()
    }
}
