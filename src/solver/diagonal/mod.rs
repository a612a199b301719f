//! A problem on the bounded diagonal or the max-norm ball. The iterate is a pair of factors.

mod certificate;
mod cut;
mod descent;
mod local;
mod oracle;
mod sweep;

use std::sync::Arc;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::evaluation::{Evaluation, ROUNDING, Segment};
use super::problem::{Derivatives, Gap, Query};
use super::{Halt, Point, Problem};
use crate::domain::Diagonal;
use crate::linalg::{Factors, kernels};
use crate::objective::MatrixObjective;
use crate::solver::archive::{Archive, keep};
use cut::BestCut;
use local::LocalStep;
use oracle::Relaxation;

/// Every step adds a whole atom's columns. From this many on they are compressed, down to those
/// that hold all but a tiny share of the trace, and to no more than the most.
const COMPRESSED_FROM: usize = 96;
const LOST_SHARE: f64 = 1e-9;
const MOST_COLUMNS: usize = 256;

/// What is reported of an iterate.
#[derive(Clone)]
pub enum Readout {
    /// The objective's own metrics.
    Score,
    /// The objective is a max-cut relaxation, and this is the best cut found.
    Cut,
    /// The distance of the diagonal from 1, with a weight a row.
    Infeasibility(Arc<[f64]>),
}

pub struct DiagonalProblem {
    objective: Arc<MatrixObjective>,
    domain: Diagonal,
    readout: Readout,
    factors: Factors,
    compress_at: usize,
    /// The greatest squared length of a row. It is kept current only under a price.
    norm: f64,
    /// That of the atoms. Under a price it shrinks as the objective falls.
    radius: f64,
    first_radius: f64,
    here: Evaluation,
    is_fresh: bool,
    /// The linearised problem. Its solution, times `atom_norm`, is the atom, if there is one.
    relaxation: Relaxation,
    atom_norm: Option<f64>,
    segment: Segment,
    local_step: LocalStep,
    best_cut: Option<BestCut>,
    random: ChaCha8Rng,
    products: u64,
}

impl DiagonalProblem {
    /// `factors` must lie in the domain.
    pub fn new(
        objective: Arc<MatrixObjective>,
        domain: Diagonal,
        readout: Readout,
        factors: Factors,
        seed: u64,
    ) -> Self {
        let count = objective.measurements.count();
        let mut problem = Self {
            objective,
            domain,
            readout,
            factors,
            compress_at: COMPRESSED_FROM,
            norm: 0.0,
            radius: f64::INFINITY,
            first_radius: 0.0,
            here: Evaluation::blank(count),
            is_fresh: false,
            relaxation: Relaxation::new(domain.shape),
            atom_norm: None,
            segment: Segment::new(count),
            local_step: LocalStep::default(),
            best_cut: None,
            random: ChaCha8Rng::seed_from_u64(seed),
            products: 0,
        };
        problem.random.set_stream(1);
        problem.evaluate();
        problem.first_radius = problem.radius;
        problem
    }

    fn is_linear(&self) -> bool {
        self.objective.loss_curvature() == 0.0
    }

    fn evaluate(&mut self) {
        self.objective.measurements.of_factors(&self.factors, &mut self.here.image);
        self.here.evaluate(self.objective.loss.as_ref());
        self.is_fresh = true;
        self.update_radius();
    }

    fn update_radius(&mut self) {
        if self.domain.limit.price() > 0.0 {
            self.norm = self.factors.longest_row();
        }
        self.radius = self.radius.min(self.domain.limit.radius(self.value()));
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

    fn gap_of(&self, value: f64, outward_slope: f64) -> Gap {
        let rounding = self.here.rounding() + ROUNDING * (value - outward_slope).abs();
        Gap {
            value: if value < 0.0 { 0.0 } else { value },
            certified: true,
            rounding,
            is_rough: true,
            is_crude: false,
        }
    }

    fn round_to_cuts(&mut self, attempts: usize) {
        if let (Readout::Cut, Some(costs)) = (&self.readout, self.relaxation.costs()) {
            let best = self.best_cut.get_or_insert_with(|| BestCut::new(costs));
            (0..attempts).for_each(|_| best.attempt(costs, &self.factors, &mut self.random));
        }
    }
}

impl Problem for DiagonalProblem {
    fn value(&self) -> f64 {
        self.here.value + self.domain.limit.price() * self.norm
    }

    fn floor(&self) -> Option<f64> {
        self.objective.loss.floor()
    }

    fn value_at_origin(&self) -> f64 {
        Evaluation::value_at_origin(self.objective.loss.as_ref(), self.here.image.len())
    }

    /// A matrix of the domain has a nuclear norm of at most √(rows · columns) times the radius.
    fn curvature(&self) -> f64 {
        let (rows, columns) = self.objective.size;
        let diameter =
            self.objective.measurements.squared_diameter(false) * rows as f64 * columns as f64;
        0.5 * self.objective.loss_curvature() * diameter * self.first_radius * self.first_radius
    }

    fn consult(&mut self, mut query: Query<'_>) -> Gap {
        if self.relaxation.costs().is_none() || !self.is_linear() {
            self.relaxation
                .set_gradient(&self.objective.measurements.adjoint(&self.here.slopes).entries());
        }
        let (limit, radius, outward_slope) =
            (self.domain.limit, self.radius, self.here.outward_slope());
        let base = outward_slope + limit.price() * self.norm;
        let gap_for = |gain: f64| base + radius * limit.net_gain(gain);
        if query.has_local_step && !query.is_final && !self.is_survey_due(query.target) {
            // The iterate stands in for the atom, so the step is the local one alone.

            self.atom_norm = None;
            return Gap {
                is_crude: true,
                ..self.gap_of(gap_for(self.relaxation.crude_gain()), outward_slope)
            };
        }
        // Zero suggests no dual point, and under a price a rough atom may not be worth leaving it for.
        let is_stuck_at_zero = limit.price() > 0.0 && self.norm == 0.0;
        let found = if query.has_local_step && !is_stuck_at_zero {
            self.relaxation.confirm(&self.factors, &gap_for, self.local_step.work, &mut query)
        } else {
            self.relaxation.solve(&gap_for, &mut query)
        };
        self.products += found.products;
        self.note_survey();

        let (objective, here) = (&self.objective, &self.here);
        self.segment.aim(objective.loss.as_ref(), here, |direction| {
            objective.measurements.of_factors(&self.relaxation.solution, direction);
            let is_worth_its_price =
                -kernels::dot(&here.slopes, direction) >= limit.price() || limit.price() == 0.0;
            let norm = if is_worth_its_price { radius } else { 0.0 };
            kernels::update(direction, &here.image, move |unit, z| norm * unit - z);
            self.atom_norm = Some(norm);
        });
        self.round_to_cuts(1);
        self.gap_of(gap_for(found.most_gain), outward_slope)
    }

    fn derivatives(&mut self, step: f64) -> Derivatives {
        let Some(atom_norm) = self.atom_norm else { return Derivatives::default() };
        let mut derivatives =
            self.segment.derivatives(self.objective.loss.as_ref(), &self.here, step);
        derivatives.slope += self.domain.limit.price() * (atom_norm - self.norm);
        derivatives
    }

    fn advance(&mut self, step: f64) -> bool {
        let Some(atom_norm) = self.atom_norm.filter(|_| step != 0.0) else { return true };
        if !self.segment.advance(self.objective.loss.as_ref(), &mut self.here, step) {
            return false;
        }
        self.factors = Factors::sum([
            (1.0 - step, &self.factors),
            (step * atom_norm, &self.relaxation.solution),
        ]);
        self.is_fresh = false;
        self.update_radius();
        if self.factors.rank > self.compress_at {
            self.compress();
        }
        true
    }

    fn improve(&mut self, _gap: f64, _target: f64, halt: Halt<'_>) {
        if self.is_linear() { self.sweep_rows(halt) } else { self.descend(halt) }
    }

    /// A run ends with this, so it is also when the cut gets a thorough search.
    fn refresh(&mut self) -> bool {
        let was_stale = !self.is_fresh;
        if was_stale {
            self.compress();
        }
        self.round_to_cuts((4_000_000 / (self.here.image.len() + 1)).clamp(2, 32));
        was_stale
    }

    fn support(&self) -> usize {
        self.factors.rank.min(self.objective.size.0).min(self.objective.size.1)
    }

    /// Any point of the domain may serve as an atom.
    fn atoms(&self) -> usize {
        self.factors.rank.min(1)
    }

    fn products(&self) -> u64 {
        self.products
    }

    fn metrics(&self) -> Vec<f64> {
        match &self.readout {
            Readout::Cut => vec![
                self.best_cut.as_ref().map_or(0.0, |best| best.weight * self.relaxation.unit()),
            ],
            Readout::Infeasibility(weights) => {
                let errors = self
                    .factors
                    .rows()
                    .zip(weights.iter())
                    .map(|(row, weight)| weight * (kernels::dot(row, row) - 1.0));
                vec![errors.map(|error| error * error).sum::<f64>().sqrt()]
            }
            Readout::Score => {
                let mut predictions = vec![0.0; self.objective.score.held_out_targets.len()];
                if let Some(held_out) = &self.objective.held_out {
                    held_out.of_factors(&self.factors, &mut predictions[..held_out.count()]);
                }
                self.objective.score.values(&self.here.image, &predictions)
            }
        }
    }

    fn keep(&mut self, archive: &mut Archive) {
        keep!(archive, "diagonal", self; factors, compress_at, norm, radius, first_radius, here);
        keep!(archive, "diagonal", self; is_fresh, relaxation, atom_norm, local_step, best_cut);
        keep!(archive, "diagonal", self; random, products);
        self.segment.keep(archive);
    }

    fn solution(&self) -> Point<'_> {
        let mut factors = self.factors.resized(self.factors.rank, || 0.0);
        factors.turn_to_principal_axes();
        Point::Matrix(factors)
    }

    fn partition(&self) -> &[bool] {
        self.best_cut.as_ref().map_or(&[], |best| &best.sides)
    }
}

#[cfg(test)]
mod tests;
