//! An active-set method for the model: exact Newton steps within a face of the constraints.
//! Its Cholesky factor is updated as coordinates join and leave, so conditioning does not slow it.

use serde::{Deserialize, Serialize};

use super::model::{self, QuadraticModel};
use super::working_set::strongest;
use crate::family::vector::domain::Constraints;
use crate::linalg::{Cholesky, Combination, kernels};

/// Beyond this many free coordinates the factor is too large to be worth its memory.
pub const LARGEST_FACE: usize = 6000;
/// On a dense table, up to so many coordinates join at once. Their rows of the Hessian and of the factor
/// then come from matrix products, in about this share of the time that they would take one by one.
const BATCH: usize = 128;
const BLOCKED_SHARE: f64 = 0.25;
/// Elsewhere each row is formed alone, so a larger batch would only delay a request to stop.
const SMALL_BATCH: usize = 8;
/// A large factor still takes only this share of the time, as a batch reads it once.
const SMALL_BATCH_SHARE: f64 = 0.4;

/// The factor outlives a call, as for a quadratic f the next one needs most of it again.
#[derive(Default, Deserialize, Serialize)]
pub struct ActiveSetMethod {
    factor: Cholesky,
    /// The matrix column of each row of the factor.
    columns: Vec<usize>,
}

impl ActiveSetMethod {
    pub fn forget(&mut self) {
        self.factor.clear();
        self.columns.clear();
    }

    /// The matrix has lost the columns that are not kept, and the others have closed up.
    pub fn keep_columns(&mut self, is_kept: &[bool]) {
        for row in (0..self.columns.len()).rev() {
            if !is_kept[self.columns[row]] {
                self.factor.remove(row, []);
                self.columns.remove(row);
            }
        }
        let lost: Vec<usize> = (0..is_kept.len()).filter(|&j| !is_kept[j]).collect();
        self.columns.iter_mut().for_each(|j| *j -= lost.partition_point(|gone| gone < j));
    }

    /// Roughly what `minimise` costs from `point`, in sweeps of coordinate descent.
    pub fn cost_in_sweeps(&self, model: &QuadraticModel<'_>, point: &[f64]) -> f64 {
        let hessian = model.hessian;
        let is_free = |&k: &usize| model::is_free(model.constraints, k, point[k]);
        let free = (0..point.len()).filter(is_free).count();
        let face = free.clamp(hessian.rank_limit() / 2, hessian.rank_limit()) as f64;
        if face > LARGEST_FACE as f64 {
            return f64::INFINITY;
        }
        let share = |least: f64| least + (1.0 - least) * (BATCH as f64 / face).min(1.0);
        let (of_hessian, of_factor) = match hessian.forms_by_tiles(face as usize) {
            true => (share(BLOCKED_SHARE), share(BLOCKED_SHARE)),
            false => (1.0, share(SMALL_BATCH_SHARE)),
        };
        let forming = of_hessian * face * hessian.column_cost(0.5 * face);
        let factorising = 0.5 * face * face * (of_factor * face + 100.0) / hessian.sweep_cost();
        let exchange = face / hessian.size() as f64 + 4.0 * face * face / hessian.sweep_cost();
        let surplus = (free as f64 - face).max(0.0);
        // Of a factor that is left from the last call, most can stay.
        let missing = (1.0 - self.columns.len() as f64 / face).max(0.3);
        missing * (forming + factorising) + surplus * exchange
    }

    pub fn minimise(&mut self, model: &QuadraticModel<'_>, point: &mut [f64]) {
        let mut face = Face {
            model,
            ridges: model.ridges(),
            zero: model.hessian.zero(),
            set: self,
            positions: Vec::new(),
            signs: Vec::new(),
            multiplier: 0.0,
        };
        let (mut gradient, mut image) = (vec![0.0; point.len()], Vec::new());
        model.gradient_at(point, &mut image, &mut gradient);
        face.enter(point, &gradient);
        let mut idle_rounds = 0;
        for _ in 0..50 + 5 * point.len() {
            let before = face.positions.clone();
            let progress = face.descend(point, &gradient);
            model.gradient_at(point, &mut image, &mut gradient);
            let size = kernels::sum_of_pairs(point, model.hessian.diagonal(), |y, h| y * y * h);
            let is_solved = model.gap(point, &gradient) <= model.tolerance;
            if is_solved || (model.halt)() {
                break;
            }
            face.admit(point, &gradient);
            // Rounding error can keep the gap above any tolerance.
            let is_idle = face.positions == before || progress <= 1e-26 * size;
            idle_rounds = if is_idle { idle_rounds + 1 } else { 0 };
            if idle_rounds == 3 {
                break;
            }
        }
    }
}

/// The coordinates that may move, in the order of the factor's rows.
struct Face<'a> {
    model: &'a QuadraticModel<'a>,
    set: &'a mut ActiveSetMethod,
    ridges: Vec<f64>,
    zero: Combination,
    positions: Vec<usize>,
    /// Under an ℓ1 bound or a penalty, the side of zero that each one keeps to; else zeros.
    signs: Vec<f64>,
    /// The ℓ1 bound's Lagrange multiplier.
    multiplier: f64,
}

impl Face<'_> {
    /// Makes the factor that of the point's free coordinates. Any beyond the rank of the Hessian
    /// stay where they are until `admit` wants them.
    fn enter(&mut self, point: &[f64], gradient: &[f64]) {
        let (constraints, columns) = (self.model.constraints, self.model.hessian.columns());
        let is_free = |k: usize| model::is_free(constraints, k, point[k]);
        let mut is_missing = Vec::from_iter((0..point.len()).map(is_free));
        for row in (0..self.set.columns.len()).rev() {
            match columns.binary_search(&self.set.columns[row]) {
                Ok(k) if is_missing[k] => {
                    is_missing[k] = false;
                    self.positions.push(k);
                }
                _ => {
                    self.set.factor.remove(row, []);
                    self.set.columns.remove(row);
                }
            }
        }
        self.positions.reverse();
        self.signs = self.positions.iter().map(|&k| self.sign(point[k], gradient[k])).collect();
        let vacancies = (self.model.hessian.rank_limit() + 1).saturating_sub(self.positions.len());
        let missing = (0..point.len()).filter(|&k| is_missing[k]).map(|k| (point[k].abs(), k));
        self.join(&strongest(missing, vacancies), point, gradient);
        self.multiplier = model::multiplier(constraints, point, gradient);
    }

    /// Frees a batch of the coordinates that would lower the model most.
    fn admit(&mut self, point: &[f64], gradient: &[f64]) {
        let QuadraticModel { hessian, constraints, .. } = *self.model;
        let mut is_outside = vec![true; point.len()];
        self.positions.iter().for_each(|&k| is_outside[k] = false);
        let candidates = (0..point.len()).filter(|&k| is_outside[k]).map(|k| {
            let violation = if model::is_free(constraints, k, point[k]) {
                (gradient[k] + self.multiplier * point[k].signum()).abs()
            } else {
                model::descent_rate(constraints, k, point[k], gradient[k]) - self.multiplier
            };
            (violation / (hessian.diagonal()[k] + self.ridges[k]).sqrt(), k)
        });
        let independent = hessian.rank_limit().saturating_sub(self.positions.len());
        let is_surplus = |&k: &usize| is_outside[k] && model::is_free(constraints, k, point[k]);
        let surplus = (0..point.len()).filter(is_surplus).count();
        let batch = (self.positions.len() / 4).max(8).min(independent.max(4 + surplus / 64));
        self.join(&strongest(candidates.filter(|&(score, _)| score > 0.0), batch), point, gradient);
    }

    fn sign(&self, value: f64, slope: f64) -> f64 {
        match self.model.constraints {
            Constraints::L1(l1) => model::side(l1.signed, value, slope),
            Constraints::Penalised { norm, .. } => model::side(norm.is_signed(), value, slope),
            _ => 0.0,
        }
    }

    /// Each comes with the score that it was chosen by.
    fn join(&mut self, chosen: &[(f64, usize)], point: &[f64], gradient: &[f64]) {
        let hessian = self.model.hessian;
        hessian.expect_columns(chosen.iter().map(|&(_, k)| k));
        let is_blocked = hessian.forms_by_tiles(self.positions.len() + chosen.len());
        let most = if is_blocked { BATCH } else { SMALL_BATCH };
        let at_once = chosen.len().div_ceil(chosen.len().div_ceil(most).max(1)).max(1);
        for batch in chosen.chunks(at_once).take_while(|_| !(self.model.halt)()) {
            let (first, mut diagonals) = (self.positions.len(), Vec::new());
            for &(_, k) in batch {
                diagonals.push((hessian.diagonal()[k], self.ridges[k]));
                self.set.columns.push(hessian.columns()[k]);
                self.positions.push(k);
                self.signs.push(self.sign(point[k], gradient[k]));
            }
            let mut rows = hessian.last_rows(&self.positions, first, &mut self.zero);
            let mut rows = Vec::from_iter(rows.iter_mut().map(Vec::as_mut_slice));
            self.set.factor.extend(&mut rows, &diagonals);
        }
    }

    /// Goes to the minimum within the face, dropping each coordinate that meets its limit on
    /// the way. Returns about how much the model fell.
    fn descend(&mut self, point: &mut [f64], gradient: &[f64]) -> f64 {
        // L⁻¹ of the signs and of the Lagrangian's gradient. The latter is small near the
        // optimum, where solving for the gradient itself would lose the step in cancellation.
        let mut normal = self.signs.clone();
        let mut residual: Vec<f64> = self.positions.iter().map(|&k| gradient[k]).collect();
        kernels::add_scaled(&mut residual, self.multiplier, &normal);
        self.set.factor.solve_lower(&mut normal);
        self.set.factor.solve_lower(&mut residual);
        let (mut ascent, mut progress) = (Vec::new(), 0.0);
        while !self.positions.is_empty() && !(self.model.halt)() {
            if let Constraints::L1(l1) = self.model.constraints {
                let slack = l1.total - kernels::sum_of(point, f64::abs);
                let rise =
                    -(kernels::dot(&normal, &residual) + slack) / kernels::dot(&normal, &normal);
                let rise = if l1.slack { rise.max(-self.multiplier) } else { rise };
                self.multiplier += rise;
                kernels::add_scaled(&mut residual, rise, &normal);
            }
            ascent.clone_from(&residual);
            self.set.factor.solve_upper(&mut ascent);
            let blocker = self.first_limit(point, &ascent);
            let step = blocker.map_or(1.0, |(step, ..)| step);
            for (row, &k) in self.positions.iter().enumerate() {
                let (lower, upper) = self.limits(row);
                point[k] = (point[k] - step * ascent[row]).clamp(lower, upper);
            }
            progress += step * kernels::dot(&residual, &residual);
            let Some((_, row, limit)) = blocker else {
                break;
            };
            point[self.positions.remove(row)] = limit;
            self.signs.remove(row);
            self.set.columns.remove(row);
            kernels::scale(&mut residual, 1.0 - step);
            self.set.factor.remove(row, [&mut normal, &mut residual]);
        }
        if self.positions.is_empty() && matches!(self.model.constraints, Constraints::L1(_)) {
            self.multiplier = 0.0;
        }
        progress
    }

    /// The share of the step at which a coordinate first meets a limit, its row, and the limit.
    fn first_limit(&self, point: &[f64], ascent: &[f64]) -> Option<(f64, usize, f64)> {
        let mut first: Option<(f64, usize, f64)> = None;
        for (row, &k) in self.positions.iter().enumerate() {
            let (lower, upper) = self.limits(row);
            let end = point[k] - ascent[row];
            if end < lower || end > upper {
                let limit = end.clamp(lower, upper);
                let step = (point[k] - limit) / ascent[row];
                if first.is_none_or(|(earliest, ..)| step <= earliest) {
                    first = Some((step, row, limit));
                }
            }
        }
        first
    }

    #[inline]
    fn limits(&self, row: usize) -> (f64, f64) {
        match self.model.constraints {
            Constraints::Bounds { lower, upper } => {
                (lower[self.positions[row]], upper[self.positions[row]])
            }
            _ if self.signs[row] < 0.0 => (f64::NEG_INFINITY, 0.0),
            _ => (0.0, f64::INFINITY),
        }
    }
}
