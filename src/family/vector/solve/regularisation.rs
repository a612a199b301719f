//! What a penalty and a ridge add to a problem on vectors.

use super::problem::VectorProblem;
use crate::family::vector::domain::Constraints;
use crate::family::vector::newton::{local_gap, penalty_term};
use crate::family::vector::norm::ridge_term;
use crate::family::vector::objective::Objective;
use crate::linalg::kernels;

impl VectorProblem {
    pub(super) fn penalty(&self) -> f64 {
        match self.domain.constraints() {
            Some(Constraints::Penalised { penalty, .. }) => penalty,
            _ => 0.0,
        }
    }

    pub(super) fn penalty_term(&self) -> f64 {
        self.domain.constraints().map_or(0.0, |limits| penalty_term(limits, &self.x))
    }

    pub(super) fn has_ridge(&self) -> bool {
        !self.objective.ridge.is_empty()
    }

    pub(super) fn ridge_term(&self) -> f64 {
        ridge_term(&self.objective.ridge, &self.x)
    }

    /// The optimum's penalty and ridge together are at most what any point has above the floor.
    pub(super) fn tighten_domain(&mut self) {
        let Objective { loss, ridge, .. } = &*self.objective;
        let budget =
            loss.floor().map_or(f64::INFINITY, |floor| (self.least_value - floor).max(0.0));
        let widest = match ridge[..] {
            [] => f64::INFINITY,
            _ => (2.0 * budget).sqrt() * kernels::sum_of(ridge, f64::recip).sqrt(),
        };
        self.domain.tighten(budget, widest);
    }

    /// Adds the ridge's part to the derivatives along `growth`·x plus the entries.
    pub(super) fn aim_ridge(&mut self, growth: f64, entries: impl Iterator<Item = (usize, f64)>) {
        let mut direction = Vec::from_iter(self.x.iter().map(|x| growth * x));
        entries.for_each(|(j, value)| direction[j] += value);
        self.ridge_curvature = 2.0 * ridge_term(&self.objective.ridge, &direction);
        kernels::update(&mut direction, &self.objective.ridge, |entry, ridge| entry * ridge);
        self.penalty_slope += kernels::dot(&direction, &self.x);
    }

    /// Of the gaps that a local step is told. It judges an excess over the penalty by the norm of x,
    /// as a smooth dual does. Without a dual, the certificate multiplies it by the whole radius.
    /// Huber's lies between, as scaling down its slopes costs something for every outlier, so the
    /// certified `gap` is compared with the local step's own.
    pub(super) fn share_for_local_step(&self, gap: Option<f64>) -> f64 {
        /// Above this share, the margin of the local step's tolerance is enough.
        const AGREEMENT: f64 = 0.6;
        let Some(constraints @ Constraints::Penalised { norm, radius, .. }) =
            self.domain.constraints().filter(|_| !self.has_ridge())
        else {
            return 1.0;
        };
        let least = (norm.of(&self.x) / radius).clamp(1e-6, 1.0);
        let knows_dual = || self.objective.loss.dual_value(&self.here.slopes, 0.0).is_some();
        if !self.has_dual.get_or_init(knows_dual) {
            return least;
        }
        let share = gap.map(|gap| local_gap(constraints, &[], &self.x, &self.gradient) / gap);
        share.filter(|&share| share < AGREEMENT).map_or(1.0, |share| share.max(least))
    }
}
