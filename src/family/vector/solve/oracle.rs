//! The gradient and the oracle: exact, with an allowance, on some coordinates, or on some rows.

use rand::seq::index;

use super::problem::VectorProblem;
use crate::family::vector::choice::Linearisation;
use crate::family::vector::domain::{Constraints, Sample};
use crate::family::vector::norm::add_ridge_slopes;
use crate::frank_wolfe::{Batch, Gap, GapKind, Problem, Purpose, Query};
use crate::linalg::{Gram, Matrix, Weights, kernels};
use crate::objective::{Evaluation, ROUNDING};

/// An updated gradient is used while its drift adds at most a thousandth to the gap.
const GAP_OVER_DRIFT: f64 = 1e3;

impl VectorProblem {
    /// Chooses the next atom. Returns the gap, if the whole domain was searched.
    pub(super) fn find_atom(&mut self, query: &mut Query<'_>) -> Option<Gap> {
        let (oracle, known) = (query.oracle, std::mem::take(&mut self.known_slopes));
        let may_update = !query.method.has_local_step()
            && !oracle.only_estimates()
            && self.can_update_gradient();
        // Near the end the drift would hide the gap, so the gradient is taken anew.
        let updated = self.drift.filter(|_| may_update && self.has_gradient).and_then(|drift| {
            let gap = self.gap_by_gradient();
            (gap.value > GAP_OVER_DRIFT * drift)
                .then_some(Gap { rounding: gap.rounding + drift, ..gap })
        });
        let needs_gap = query.purpose != Purpose::Atom || !oracle.only_estimates();
        let certified = updated.or_else(|| {
            self.drift = may_update.then_some(0.0);
            let is_greedy = query.method.has_local_step() && query.allowance == 0.0;
            needs_gap.then(|| {
                if is_greedy && (self.screen_gradient(&known) || self.complete_gradient(known)) {
                    self.gap_by_gradient()
                } else {
                    self.exact_oracle()
                }
            })
        });
        if let Some(batch) = oracle.batch {
            self.search_batch(batch, query);
        } else if oracle.sample < 1.0 {
            self.search_sample(query);
        } else if query.allowance > 0.0 {
            self.domain.worst_within(&self.gradient, query.allowance, &mut self.atom);
        }
        certified
    }

    /// The gap from the whole gradient. Its bound is the Fenchel dual value at ∇φ(z), which
    /// holds for any z, so drift between x and its image cannot make it false.
    pub(super) fn exact_oracle(&mut self) -> Gap {
        self.objective.matrix.multiply_transposed(&self.here.slopes, &mut self.gradient);
        add_ridge_slopes(&self.objective.ridge, &self.x, &mut self.gradient);
        self.has_gradient = true;
        self.gap_by_gradient()
    }

    /// Reads only the columns whose entries are not known. Returns false where that would save little.
    fn complete_gradient(&mut self, known: Vec<(usize, f64)>) -> bool {
        if 4 * known.len() < self.x.len() {
            return false;
        }
        let mut is_known = vec![false; self.x.len()];
        known.into_iter().for_each(|(j, slope)| (is_known[j], self.gradient[j]) = (true, slope));
        self.update_slopes(&Vec::from_iter((0..self.x.len()).filter(|&j| !is_known[j])));
        self.has_gradient = true;
        true
    }

    /// From a gradient of its own, as the solver's may be partial or coarse.
    pub fn linearisation(&self, atoms: usize) -> Linearisation {
        let mut gradient = vec![0.0; self.x.len()];
        self.objective.matrix.multiply_transposed(&self.here.slopes, &mut gradient);
        add_ridge_slopes(&self.objective.ridge, &self.x, &mut gradient);
        let at_iterate = self.here.outward_slope() + self.penalty_term() + 2.0 * self.ridge_term();
        Linearisation { best_atoms: self.domain.best_atoms(&gradient, atoms), gradient, at_iterate }
    }

    fn gap_by_gradient(&mut self) -> Gap {
        let least = self.domain.minimise(&self.gradient, &mut self.atom);
        let terms = self.penalty_term() + 2.0 * self.ridge_term();
        let linear = self.here.outward_slope() + terms - least;
        let (value, size) = match self.penalised_gap() {
            Some((gap, size)) if gap < linear => (gap, size),
            _ => (linear, least.abs() + terms),
        };
        let size = size + self.objective.loss.cancelling_terms();
        let gap = Gap::new(value, self.here.rounding() + ROUNDING * size, GapKind::Exact);
        let Evaluation { image, slopes, value } = &self.here;
        match self.objective.loss.tangent_error(image, slopes, *value) {
            Some(error) => Gap { value: gap.value + self.root_error(gap.value) + error, ..gap },
            None => Gap { kind: GapKind::Estimate, ..gap },
        }
    }

    /// Under a penalty, slopes that are scaled until no coordinate gains are a dual point. With a
    /// ridge they are one as they stand. Returns its gap, and the size of the terms of that.
    fn penalised_gap(&self) -> Option<(f64, f64)> {
        let Constraints::Penalised { penalty, norm, .. } = self.domain.constraints()? else {
            return None;
        };
        if self.has_ridge() {
            let gap = norm.ridge_gap(penalty, &self.objective.ridge, &self.x, &self.gradient);
            return Some((gap, gap.abs() + 2.0 * (self.penalty_term() + 2.0 * self.ridge_term())));
        }
        let share = (penalty / norm.best_gain(&self.gradient).max(0.0)).min(1.0);
        let dual = self.objective.loss.dual_value(&self.here.slopes, share)?;
        Some((self.value() - dual, dual.abs()))
    }

    /// By how much the user's function may lie below f at its optimum.
    fn root_error(&self, gap: f64) -> f64 {
        let Some(error) = &self.objective.root_error else { return 0.0 };
        let (own, scales) = (error.size_of(&self.x), &error.scales);
        let extent = match self.domain.constraints() {
            _ if error.is_local => 2.0 * own,
            Some(Constraints::L1(l1)) => l1.total * kernels::max_of(scales, |scale| scale),
            Some(Constraints::Ball { radius }) => radius * kernels::norm(scales),
            Some(Constraints::Bounds { lower, upper }) => {
                (0..scales.len()).map(|j| scales[j] * lower[j].abs().max(upper[j].abs())).sum()
            }
            _ => own + self.diameter() * kernels::norm(scales),
        };
        error.allowance(&self.here.image, extent, 1e-3 * gap)
    }

    pub(super) fn diameter(&self) -> f64 {
        let measure = |metric: &Gram<'_>| self.domain.squared_diameter(metric).sqrt();
        let identity = || Matrix::identity(self.x.len());
        *self.diameter.get_or_init(|| Gram::with_all(&identity(), Weights::Uniform(1.0), measure))
    }

    /// Brings these entries of the gradient up to date, and returns them.
    pub(super) fn update_slopes(&mut self, coordinates: &[usize]) -> Vec<f64> {
        let mut slopes = vec![0.0; coordinates.len()];
        self.objective.matrix.dot_columns(coordinates, &self.here.slopes, &mut slopes);
        for (&j, slope) in coordinates.iter().zip(&mut slopes) {
            self.objective.ridge.get(j).inspect(|&ridge| *slope += ridge * self.x[j]);
            self.gradient[j] = *slope;
        }
        slopes
    }

    fn search_sample(&mut self, query: &mut Query<'_>) {
        let coordinates = &draw(self.x.len(), query.oracle.sample, query);
        let gradient = &self.update_slopes(coordinates);
        let sample = Sample { coordinates, gradient, remembered: &self.gradient };
        self.domain.minimise_sample(&sample, &self.x, &mut self.atom);
    }

    /// By default the newest batch counts for 4/(k+8)^(2/3), as Mokhtari, Hassani and Karbasi have it.
    fn search_batch(&mut self, Batch { share, momentum }: Batch, query: &mut Query<'_>) {
        let (slopes, estimate) = (&self.here.slopes, &mut self.estimate);
        let rows = draw(slopes.len(), share, query);
        let scheduled = 4.0 / (estimate.batches as f64 + 8.0).powf(2.0 / 3.0);
        let newest = momentum.filter(|_| estimate.batches > 0).map_or(scheduled, |kept| 1.0 - kept);
        let factor = newest * slopes.len() as f64 / rows.len() as f64;
        estimate.batches += 1;
        estimate.mean.resize(self.x.len(), 0.0);
        kernels::scale(&mut estimate.mean, 1.0 - newest);
        let terms = rows.iter().map(|&row| (row, factor * slopes[row]));
        self.objective.rows().add_columns(terms.clone(), &mut estimate.mean);
        if let offsets @ [_, ..] = self.objective.matrix.offsets() {
            let total = terms.map(|term| term.1).sum::<f64>();
            kernels::add_scaled(&mut estimate.mean, -total, offsets);
        }
        if let ridge @ [_, ..] = &self.objective.ridge[..] {
            kernels::add_weighted(&mut estimate.mean, newest, ridge, &self.x);
        }
        self.domain.minimise(&estimate.mean, &mut self.atom);
    }
}

fn draw(count: usize, share: f64, query: &mut Query<'_>) -> Vec<usize> {
    index::sample(query.random, count, (share * count as f64).ceil() as usize).into_vec()
}
