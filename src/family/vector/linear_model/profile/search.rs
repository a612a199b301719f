//! Newton's method for the amounts of the free columns, at one image.

use nalgebra::DMatrix;

use super::{Minimum, Profile};
use crate::family::vector::linear_model::free_columns::Constant;
use crate::linalg::{Cholesky, Gram, Weights, kernels};
use crate::objective::{ROUNDING, rounding_of};

/// Newton's decrement, as a share of the loss's size: where it is all rounding error, where it can
/// no longer move a bound, where a full step needs no check, and where steps should have faded.
pub const FINEST: f64 = 1e-30;
const EXACT: f64 = 1e-24;
const SAFE: f64 = 1e-16;
pub const FADED: f64 = 1e-12;
/// A guess with so many times the loss at the origin may lie where the loss is flat.
const POOR_GUESS: f64 = 2.0;
const MOST_STEPS: usize = 200;
const MOST_TRIALS: usize = 100;

impl Profile {
    /// `scores` is written over.
    pub(super) fn first_guess(&self, image: &[f64], scores: Vec<f64>) -> Minimum {
        self.guess_from(self.start.clone(), image, scores)
    }

    fn guess_from(&self, mut amounts: Vec<f64>, image: &[f64], mut scores: Vec<f64>) -> Minimum {
        image.clone_into(&mut scores);
        if !self.offsets.is_empty() {
            let classes = scores.chunks_mut(self.offsets.len());
            classes.for_each(|class| kernels::add_scaled(class, 1.0, &self.offsets));
        }
        self.free.matrix.add_columns(amounts.iter().copied().enumerate(), &mut scores);
        let has_intercept = self.free.constant == Constant::Intercept;
        let shift = has_intercept.then(|| self.loss.best_shift(&scores)).flatten();
        if let Some(shift) = shift {
            amounts[0] += shift;
            scores.iter_mut().for_each(|score| *score += shift);
        }
        let is_exact = self.free.movable.len() == usize::from(shift.is_some());
        Minimum { amounts, scores, is_exact, next_step: Vec::new() }
    }

    /// The guess whose free columns cancel all of the image that they can, by least squares. Where
    /// features lie far from zero, only this leaves scores at which the loss still curves.
    fn cancelling_guess(&self, image: &[f64]) -> Minimum {
        /// The columns are not quite orthogonal if rows are masked or amounts bounded.
        const ROUNDS: usize = 3;
        let (matrix, mut amounts, mut rest) =
            (&self.free.matrix, self.start.clone(), image.to_vec());
        let squares =
            Gram::with_all(matrix, Weights::Uniform(1.0), |gram| gram.diagonal().to_vec());
        for j in (0..ROUNDS).flat_map(|_| 0..squares.len()).filter(|&j| squares[j].is_normal()) {
            let mut dot = [0.0];
            matrix.dot_columns(&[j], &rest, &mut dot);
            let least = if j < self.free.first_bounded { f64::NEG_INFINITY } else { -amounts[j] };
            let change = (-dot[0] / squares[j]).max(least);
            amounts[j] += change;
            matrix.add_columns([(j, change)].into_iter(), &mut rest);
        }
        self.guess_from(amounts, image, rest)
    }

    /// Newton's method, until its decrement is down to this share. Returns the loss at the end too,
    /// and leaves its slopes in `slopes`.
    pub(super) fn finish(
        &self,
        image: &[f64],
        mut at: Minimum,
        accuracy: f64,
        slopes: &mut [f64],
    ) -> (Minimum, f64) {
        let mut value = self.loss.evaluate(&at.scores, slopes);
        if !at.is_exact && self.size_of(value) > POOR_GUESS * self.size {
            let other = self.cancelling_guess(image);
            match self.loss.evaluate(&other.scores, slopes) {
                lower if lower < value => (at, value) = (other, lower),
                _ => value = self.loss.evaluate(&at.scores, slopes),
            }
        }
        // The curvatures and the scores of a trial take turns in `room`.
        let (mut room, mut last) = (Vec::new(), f64::INFINITY);
        for _ in 0..if value.is_finite() && !at.is_exact { MOST_STEPS } else { 0 } {
            let decrement;
            (at.next_step, decrement) = self.newton_step(&at, slopes, &mut room);
            let share = decrement / (self.size + self.size_of(value)).max(f64::MIN_POSITIVE);
            at.is_exact = share <= EXACT;
            if share <= accuracy || (at.is_exact && decrement > 0.25 * last) || share.is_nan() {
                break;
            }
            let (amounts, step) = (&at.amounts, &at.next_step);
            let limit =
                |j: usize| if step[j] < 0.0 { -amounts[j] / step[j] } else { f64::INFINITY };
            let limits =
                Vec::from_iter((self.free.first_bounded..step.len()).map(|j| (j, limit(j))));
            let longest = limits.iter().fold(f64::INFINITY, |least, &(_, limit)| least.min(limit));
            let descent = if share <= SAFE { None } else { Some(decrement) };
            let Some((length, lower)) =
                self.line_search(&at, value, descent, longest, &mut room, slopes)
            else {
                self.loss.evaluate(&at.scores, slopes);
                break;
            };
            kernels::add_scaled(&mut at.amounts, length, &at.next_step);
            limits.iter().filter(|it| it.1 <= length).for_each(|&(j, _)| at.amounts[j] = 0.0);
            std::mem::swap(&mut at.scores, &mut room);
            (value, last, at.is_exact) = (lower, decrement, false);
        }
        (at, value)
    }

    fn gradient(&self, slopes: &[f64]) -> Vec<f64> {
        let mut gradient = vec![0.0; self.free.matrix.columns()];
        self.free.matrix.multiply_transposed(slopes, &mut gradient);
        gradient
    }

    /// In the amounts of these free columns.
    pub(super) fn hessian(&self, weights: Weights<'_>, columns: &[usize]) -> DMatrix<f64> {
        let matrix = &self.free.matrix;
        let stored = Vec::from_iter(columns.iter().map(|&j| matrix.column(j)));
        let all_rows = 0..matrix.rows() / matrix.classes();
        let by_tiles = matrix.is_dense().then(|| weights.gram(&stored, &[], &[all_rows]));
        by_tiles.flatten().unwrap_or_else(|| Gram::new(matrix, weights, columns).to_dense())
    }

    /// The change of the amounts, and how fast the loss falls along it. Those that it would make
    /// negative stay at zero.
    fn newton_step(&self, at: &Minimum, slopes: &[f64], room: &mut Vec<f64>) -> (Vec<f64>, f64) {
        /// Keeps the step finite where the loss is flat.
        const LEAST_CURVATURE: f64 = 1e-100;
        let (amounts, gradient) = (&at.amounts, self.gradient(slopes));
        let weights = self.loss.curvatures(&at.scores, room);
        let is_at_bound = |j: usize| j >= self.free.first_bounded && amounts[j] <= 0.0;
        let mut moving = self.free.movable.clone();
        moving.retain(|&j| !is_at_bound(j) || gradient[j] < 0.0);
        let mut step = vec![0.0; amounts.len()];
        while !moving.is_empty() {
            let (hessian, mut factor) = (self.hessian(weights, &moving), Cholesky::default());
            for k in 0..moving.len() {
                let ridge = (1e-14 * hessian[(k, k)]).max(LEAST_CURVATURE);
                factor.push(
                    &mut hessian.column(k).as_slice()[..k].to_vec(),
                    hessian[(k, k)],
                    ridge,
                );
            }
            let mut solution = Vec::from_iter(moving.iter().map(|&j| -gradient[j]));
            factor.solve_lower(&mut solution);
            factor.solve_upper(&mut solution);
            moving.iter().zip(solution).for_each(|(&j, change)| step[j] = change);
            let count = moving.len();
            moving.retain(|&j| !is_at_bound(j) || step[j] >= 0.0);
            if moving.len() == count {
                break;
            }
            step.fill(0.0);
        }
        let decrement = -kernels::dot(&gradient, &step);
        (step, decrement)
    }

    /// A length of the next step at which the slope is down to half of the `descent`, and the loss
    /// there, with the scores in `trial`. Slopes still tell where differences of the loss are lost
    /// in rounding.
    fn line_search(
        &self,
        Minimum { scores, next_step, .. }: &Minimum,
        value: f64,
        descent: Option<f64>,
        longest: f64,
        trial: &mut Vec<f64>,
        slopes: &mut [f64],
    ) -> Option<(f64, f64)> {
        let (mut length, mut below, mut above) = (longest.min(1.0), 0.0, None::<f64>);
        let ceiling =
            value + rounding_of(value, slopes, scores) + ROUNDING * self.loss.cancelling_terms();
        for _ in 0..MOST_TRIALS {
            scores.clone_into(trial);
            self.free.matrix.add_columns(next_step.iter().map(|it| length * it).enumerate(), trial);
            let value = self.loss.evaluate(trial, slopes);
            let slope = descent
                .map_or(0.0, |descent| kernels::dot(&self.gradient(slopes), next_step) / descent);
            let is_lower = value <= ceiling || slope <= 0.0;
            match slope {
                -0.5..=0.5 if is_lower => return Some((length, value)),
                ..0.0 if length == longest => return Some((length, value)),
                ..0.0 => below = length,
                _ => above = Some(length),
            }
            length = match above {
                None => (2.0 * length).min(longest),
                Some(above) if below == 0.0 => above / 16.0,
                Some(above) => above.midpoint(below),
            };
        }
        None
    }
}
