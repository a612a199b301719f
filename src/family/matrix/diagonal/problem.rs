//! A problem on the bounded diagonal or the max-norm ball. The iterate is a pair of factors.

use std::sync::Arc;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::cut::BestCut;
use super::domain::Diagonal;
use super::relaxation::Relaxation;
use super::running_bound::RunningBound;
use crate::family::matrix::objective::MatrixObjective;
use crate::family::matrix::state::MatrixState;
use crate::frank_wolfe::{
    Archive, Checkpoint, Counts, Derivatives, Gap, GapKind, Halt, Inspect, Method, Point, Problem,
    Purpose, Query,
};
use crate::linalg::{Factors, kernels};
use crate::objective::ROUNDING;

/// Every step adds a whole atom's columns. Beyond this many they are compressed, down to those
/// that hold all but a tiny share of the trace, and to no more than the most.
const COMPRESSED_FROM: usize = 96;
const LOST_SHARE: f64 = 1e-9;
const MOST_COLUMNS: usize = 256;

/// The rank counts the singular values above this share of the greatest. Spare columns of the
/// factors fade with the gap, but never reach zero.
const RANK_THRESHOLD: f64 = 1e-4;

/// The last search for a cut passes over about this many edges in all, which is little beside the
/// solve. More roundings than the most hardly ever find a better cut.
const ROUNDING_WORK: usize = 2_000_000;
const MOST_ROUNDINGS: usize = 16;

/// What is reported of an iterate.
#[derive(Clone)]
pub enum DiagonalMetric {
    /// The objective's own metrics.
    Score,
    /// The objective is a max-cut relaxation, and this is the best cut found.
    Cut,
    /// The distance of the diagonal from 1, with a weight a row.
    Infeasibility(Arc<[f64]>),
}

/// What one local step hands on to the next.
#[derive(Default, Deserialize, Serialize, Clone, Copy)]
pub struct LocalStep {
    pub taken: usize,
    pub columns_in_use: usize,
    /// By how much the last one lowered the objective, for a radius of 1.
    pub progress: f64,
    /// About how many products with one vector the last descent cost.
    pub work: usize,
    /// The count of sweeps at the last search for a bound.
    pub certified_at: usize,
}

pub struct DiagonalProblem {
    pub(super) state: MatrixState,
    pub(super) domain: Diagonal,
    pub(super) metric: DiagonalMetric,
    pub(super) factors: Factors,
    pub(super) compress_at: usize,
    /// The linearised problem. Its solution, times `atom_norm`, is the atom, if there is one.
    pub(super) relaxation: Relaxation,
    pub(super) atom_norm: Option<f64>,
    pub(super) local_step: LocalStep,
    pub(super) best_cut: Option<BestCut>,
    pub(super) random: ChaCha8Rng,
    /// Those of the oracle's last search; none after a bound that took no search.
    duals: Option<Vec<f64>>,
    pub(super) running_bound: Option<RunningBound>,
    /// Those of the best bound that it has given.
    pub(super) known_duals: Vec<f64>,
    /// Until a correction, or the proof after one, has failed.
    pub(super) may_correct_dual: bool,
}

impl DiagonalProblem {
    /// `factors` must lie in the domain.
    pub fn new(
        objective: Arc<MatrixObjective>,
        domain: Diagonal,
        metric: DiagonalMetric,
        factors: Factors,
        seed: u64,
    ) -> Self {
        let mut problem = Self {
            state: MatrixState::new(objective, domain.limit),
            domain,
            metric,
            factors,
            compress_at: COMPRESSED_FROM,
            relaxation: Relaxation::new(domain.shape),
            atom_norm: None,
            local_step: LocalStep::default(),
            best_cut: None,
            duals: None,
            running_bound: None,
            known_duals: Vec::new(),
            may_correct_dual: true,
            random: ChaCha8Rng::seed_from_u64(seed),
        };
        // Another stream than the loop's, which has the same seed.
        problem.random.set_stream(1);
        problem.evaluate();
        problem.state.first_radius = problem.state.radius;
        problem
    }

    pub(super) fn is_linear(&self) -> bool {
        self.state.objective.loss_curvature() == 0.0
    }

    pub(super) fn evaluate(&mut self) {
        self.state.objective.evaluate(&self.factors, &mut self.state.here);
        self.state.is_fresh = true;
        self.update_radius();
    }

    fn update_radius(&mut self) {
        let is_penalised = self.domain.limit.penalty() > 0.0;
        self.state.set_norm(if is_penalised { self.factors.longest_row() } else { 0.0 });
    }

    fn compress(&mut self) {
        let weights = self.factors.turn_to_principal_axes();
        let (allowance, mut lost) = (LOST_SHARE * weights.iter().sum::<f64>(), 0.0);
        let dropped = weights.iter().rev().take_while(|&&weight| {
            lost += weight;
            lost <= allowance
        });
        self.factors =
            self.factors.resized((weights.len() - dropped.count()).min(MOST_COLUMNS), || 0.0);
        self.compress_at = COMPRESSED_FROM.max(self.factors.rank * 3 / 2);
        self.domain.pull_inside(&mut self.factors);
        self.evaluate();
    }

    /// Or the gap to the known bound, if that is smaller.
    fn gap_of(&mut self, value: f64, outward_slope: f64, kind: GapKind) -> Gap {
        let rounding = self.state.here.rounding() + ROUNDING * (value - outward_slope).abs();
        let gap = Gap::new(value, rounding, kind).within(self.value(), self.state.known_bound);
        if gap.value < value {
            self.duals = Some(self.known_duals.clone());
        }
        gap
    }

    /// Right after the oracle, the y ≥ 0 with Diag y ⪰ −∇f that gave its bound.
    pub fn duals(&self) -> Vec<f64> {
        let mut duals = self.duals.clone().unwrap_or_else(|| self.relaxation.trivial_duals());
        kernels::scale(&mut duals, self.relaxation.unit());
        duals
    }

    /// For max-cut, the side of each vertex in the best cut found.
    pub fn partition(&self) -> &[bool] {
        self.best_cut.as_ref().map_or(&[], |best| &best.sides)
    }

    fn round_to_cuts(&mut self, attempts: usize) {
        if let (DiagonalMetric::Cut, Some(costs)) = (&self.metric, self.relaxation.costs()) {
            let best = self.best_cut.get_or_insert_with(|| BestCut::new(costs));
            best.attempt(attempts, costs, &self.factors, &mut self.random);
        }
    }
}

impl Problem for DiagonalProblem {
    fn value(&self) -> f64 {
        self.state.value()
    }

    fn floor(&self) -> Option<f64> {
        self.state.objective.loss.floor()
    }

    fn value_at_origin(&self) -> f64 {
        self.state.value_at_origin()
    }

    /// A matrix of the domain has a nuclear norm of at most √(rows · columns) times the radius.
    fn curvature(&self) -> f64 {
        let (rows, columns) = self.state.objective.size;
        let of_nuclear_ball = self.state.objective.measurements.squared_diameter(false);
        self.state.curvature(of_nuclear_ball * rows as f64 * columns as f64)
    }

    fn linear_oracle(&mut self, mut query: Query<'_>) -> Gap {
        if self.relaxation.costs().is_none() || !self.is_linear() {
            let gradient = self.state.objective.measurements.adjoint(&self.state.here.slopes);
            self.relaxation.set_gradient(&gradient.entries());
        }
        let (limit, radius, outward_slope) =
            (self.domain.limit, self.state.radius, self.state.here.outward_slope());
        let (gap_for, is_auto) =
            (self.state.gap_by_gain(outward_slope), query.method == Method::Auto);
        let may_skip = is_auto && query.purpose != Purpose::FinalBound;
        if !is_auto {
            // The other methods show the gap of the paper.
            self.state.known_bound = None;
        }
        let is_proved = self.state.known_bound >= Some(self.value() - query.target);
        if is_proved || may_skip && !self.is_certificate_due(query.target) {
            // The iterate stands in for the atom, so the step is the local one alone.
            (self.atom_norm, self.duals) = (None, None);
            let gap = gap_for(self.relaxation.trivial_gain());
            let kind = if is_proved { GapKind::InexactAtom } else { GapKind::Trivial };
            return self.gap_of(gap, outward_slope, kind);
        }
        // Zero suggests no dual point, and under a penalty an inexact atom may not be worth leaving it for.
        let is_stuck_at_zero = limit.penalty() > 0.0 && self.state.norm == 0.0;
        let found = if is_auto && !is_stuck_at_zero {
            let work = self.local_step.work;
            self.relaxation.certify_iterate(&self.factors, &gap_for, work, &mut query)
        } else {
            self.relaxation.solve(&gap_for, &mut query)
        };
        self.state.products += found.products;
        self.duals = Some(found.duals);
        self.note_certificate();
        if !found.has_atom {
            self.atom_norm = None;
            return self.gap_of(gap_for(found.most_gain), outward_slope, GapKind::InexactAtom);
        }

        let (objective, here) = (&self.state.objective, &self.state.here);
        self.state.segment.aim(objective.loss.as_ref(), here, |direction| {
            objective.measurements.of_factors(&self.relaxation.solution, direction);
            let is_worth_its_penalty =
                -kernels::dot(&here.slopes, direction) >= limit.penalty() || limit.penalty() == 0.0;
            let norm = if is_worth_its_penalty { radius } else { 0.0 };
            kernels::update(direction, &here.image, move |unit, z| norm * unit - z);
            self.atom_norm = Some(norm);
        });
        self.round_to_cuts(1);
        self.gap_of(gap_for(found.most_gain), outward_slope, GapKind::InexactAtom)
    }

    fn derivatives(&mut self, step: f64) -> Derivatives {
        let Some(atom_norm) = self.atom_norm else { return Derivatives::default() };
        self.state.derivatives(step, atom_norm - self.state.norm)
    }

    fn advance(&mut self, step: f64) -> bool {
        let Some(atom_norm) = self.atom_norm.filter(|_| step != 0.0) else { return true };
        if !self.state.advance(step) {
            return false;
        }
        let atom = &self.relaxation.solution;
        self.factors = Factors::sum([(1.0 - step, &self.factors), (step * atom_norm, atom)]);
        self.state.is_fresh = false;
        self.update_radius();
        if self.factors.rank > self.compress_at {
            self.compress();
        }
        true
    }

    fn local_step(&mut self, _gap: f64, target: f64, halt: Halt<'_>) {
        if self.is_linear() {
            self.sweep_rows(halt);
        } else {
            self.descend(halt);
        }
        self.fall_back_if_slow(target, halt);
    }

    /// A run ends with this, so it is also when the cut gets a thorough search.
    fn refresh(&mut self) -> bool {
        let was_stale = !self.state.is_fresh;
        if was_stale {
            self.compress();
        }
        let affordable = ROUNDING_WORK / (self.state.here.image.len() + 1);
        self.round_to_cuts(affordable.clamp(2, MOST_ROUNDINGS));
        was_stale
    }
}

impl Inspect for DiagonalProblem {
    fn point(&self) -> Point<'_> {
        let mut factors = self.factors.resized(self.factors.rank, || 0.0);
        let weights = factors.turn_to_principal_axes();
        // The other columns change no digit of the matrix.
        let kept = weights.iter().take_while(|&&weight| weight > f64::EPSILON * weights[0]).count();
        Point::Matrix(factors.resized(kept, || 0.0))
    }

    fn counts(&self) -> Counts {
        let values = self.factors.singular_values();
        let least = RANK_THRESHOLD * kernels::max_of(&values, f64::abs);
        let support = values.iter().filter(|&&value| value > least).count();
        // Any point of the domain may serve as an atom.
        Counts { support, atoms: support.min(1), products: self.state.products }
    }

    fn metrics(&self) -> Vec<f64> {
        let weight = |best: &BestCut| best.weight * self.relaxation.unit();
        match &self.metric {
            DiagonalMetric::Cut => vec![self.best_cut.as_ref().map_or(0.0, weight)],
            DiagonalMetric::Infeasibility(weights) => {
                let rows = self.factors.rows().zip(weights.iter());
                let errors = rows.map(|(row, weight)| weight * (kernels::dot(row, row) - 1.0));
                vec![errors.map(|error| error * error).sum::<f64>().sqrt()]
            }
            DiagonalMetric::Score => {
                let mut predictions = vec![0.0; self.state.objective.score.held_out_targets.len()];
                if let Some(held_out) = &self.state.objective.held_out {
                    held_out.of_factors(&self.factors, &mut predictions[..held_out.count()]);
                }
                self.state.objective.score.values(&self.state.here.image, &predictions)
            }
        }
    }
}

impl Checkpoint for DiagonalProblem {
    fn checkpoint(&mut self, archive: &mut Archive) {
        self.state.checkpoint(archive, "diagonal");
        archive.field("diagonal.factors", &mut self.factors);
        archive.field("diagonal.compress_at", &mut self.compress_at);
        archive.field("diagonal.relaxation", &mut self.relaxation);
        archive.field("diagonal.atom_norm", &mut self.atom_norm);
        archive.field("diagonal.local_step", &mut self.local_step);
        archive.field("diagonal.best_cut", &mut self.best_cut);
        archive.field("diagonal.random", &mut self.random);
        archive.later_field("diagonal.running_proof", &mut self.running_bound);
        archive.later_field("diagonal.known_duals", &mut self.known_duals);
        archive.later_field("diagonal.may_correct_dual", &mut self.may_correct_dual);
    }
}
