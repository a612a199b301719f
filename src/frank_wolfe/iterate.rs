//! What the loop reports of an iterate.

use serde::{Deserialize, Serialize};

use super::inspect::{Counts, Inspect};
use super::oracle::GapKind;
use super::problem::Problem;
use super::progress::StepKind;
use super::settings::{Method, Settings, StepRule};
use super::solver::Solver;

/// All that is known of one iterate.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub struct Iterate {
    pub iteration: u64,
    pub objective: f64,
    /// `None` where the oracle was not asked.
    pub gap: Option<f64>,
    /// False where `gap` is only an estimate.
    pub certified: bool,
    /// The best certified bound on the optimum so far.
    pub bound: Option<f64>,
    /// `None` where every iterate is feasible.
    pub infeasibility: Option<f64>,
    pub step_size: Option<f64>,
    pub step_kind: StepKind,
    pub support: usize,
    pub atoms: usize,
    pub products: u64,
}

impl<P: Problem + Inspect + ?Sized> Solver<P> {
    pub fn iterate(&self) -> Iterate {
        let (Counts { support, atoms, products }, gap) =
            (self.problem.counts(), self.certificate.gap);
        Iterate {
            iteration: self.progress.iteration,
            objective: self.problem.value(),
            gap: gap.map(|gap| gap.value.abs()),
            certified: gap.is_some_and(|gap| gap.is_certified()),
            bound: self.certificate.bound,
            infeasibility: self.problem.violation().map(|violation| violation.size),
            step_size: self.progress.last_step.1,
            step_kind: self.progress.last_step.0,
            support,
            atoms,
            products: self.progress.earlier_products + products,
        }
    }

    /// The paper's bound on this iterate's primal error, where the settings earn it. Where the
    /// proof does not cover them, the certificate has to confirm it.
    pub fn guarantee(&self) -> Option<f64> {
        let (problem, settings) = (self.problem.as_ref(), &self.settings);
        let Settings { method, step, oracle, .. } = *settings;
        let has_no_rate = matches!(step, StepRule::Fixed | StepRule::SuccessiveAverages)
            || method == Method::FixedCardinality;
        let is_outside_theory =
            has_no_rate || oracle.only_estimates() || problem.violation().is_some();
        if is_outside_theory || self.schedule.k == 0 {
            return None;
        }
        let k = self.schedule.frozen_k(problem, settings);
        let most = self.schedule.rate_constant(problem, settings) / (k as f64 + 2.0);
        let is_exact = self.certificate.gap.is_some_and(|gap| gap.kind == GapKind::Exact);
        let is_proven = is_exact && !oracle.is_lazy && method != Method::Pairwise;
        let is_confirmed = self.certificate.distance(problem.value()) <= most;
        (most.is_finite() && (is_proven || is_confirmed)).then_some(most)
    }
}
