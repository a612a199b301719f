//! φ(z) = the least loss of z + offsets + Fβ over the coefficients β of the free columns F.
//!
//! This is again smooth and convex in z. Its slopes are orthogonal to the free columns, which is
//! what makes them a dual point.

use std::sync::{Arc, Mutex, PoisonError};

use super::free_columns::{Constant, FreeColumns};
use crate::linalg::{Cholesky, Coupling, Diagonal, Gram, Weights, kernels};
use crate::objective::{Evaluation, Loss, ROUNDING, rounding_of};

/// Newton's decrement, as a share of the loss's size: where it is all rounding error, where it can
/// no longer move a bound, where a full step needs no check, and where steps should have faded.
const FINEST: f64 = 1e-30;
const EXACT: f64 = 1e-24;
const SAFE: f64 = 1e-16;
const FADED: f64 = 1e-12;
/// Toward an infimum that is never reached, each step moves some score by about 1.
const RUNAWAY_STEP: f64 = 0.1;
const MOST_STEPS: usize = 200;
const MOST_TRIALS: usize = 100;

/// A loss of a linear model's scores.
pub trait ScoreLoss: Loss {
    /// That of its `curvatures`.
    fn coupling(&self) -> &dyn Coupling {
        &Diagonal
    }

    /// The constant that is best added to all scores, where it is quick to find.
    fn best_shift(&self, _scores: &[f64]) -> Option<f64> {
        None
    }
}

pub struct Profile {
    loss: Arc<dyn ScoreLoss>,
    offsets: Vec<f64>,
    pub free: FreeColumns,
    /// Every search starts from these amounts, so that φ depends on its argument alone.
    start: Vec<f64>,
    /// What the loss has above its floor at the origin.
    size: f64,
    /// The value, the curvatures and the metrics of one image are asked for in turn.
    latest: Mutex<Option<(Vec<f64>, Arc<Minimum>)>>,
}

pub struct Minimum {
    pub amounts: Vec<f64>,
    pub scores: Vec<f64>,
    /// The loss there and its slopes, if the search has needed them.
    evaluated: Option<(f64, Vec<f64>)>,
    is_exact: bool,
    /// By how much one more step would move a score.
    next_move: f64,
}

impl Profile {
    pub fn new(loss: Arc<dyn ScoreLoss>, offsets: Vec<f64>, free: FreeColumns) -> Self {
        let (start, origin) = (vec![0.0; free.matrix.columns()], vec![0.0; free.matrix.rows()]);
        let mut profile = Self { loss, offsets, free, start, size: 0.0, latest: Mutex::default() };
        let mut slopes = origin.clone();
        let rough = profile.search(&origin, f64::INFINITY, Vec::new());
        profile.size = profile.size_of(profile.evaluate_at(&rough, &mut slopes));
        if !profile.free.is_intercept_alone() {
            profile.start = profile.search(&origin, FADED, Vec::new()).amounts;
        }
        profile
    }

    /// Whether the loss falls for ever along some free direction. That does not depend on the
    /// image. It is only for losses whose scores have no unit.
    pub fn has_no_minimum(&self) -> bool {
        self.search(&vec![0.0; self.free.matrix.rows()], FADED, Vec::new()).next_move > RUNAWAY_STEP
    }

    pub fn minimum(&self, image: &[f64]) -> Arc<Minimum> {
        let latest = || self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, minimum)) = latest().as_ref().filter(|(known, _)| known == image) {
            return minimum.clone();
        }
        // On a tall table, new vectors for each trial would cost time and raise the peak memory.
        let (mut known, earlier) = latest().take().unzip();
        let room = earlier.and_then(Arc::into_inner).map(|earlier| earlier.scores);
        let minimum = Arc::new(self.search(image, FINEST, room.unwrap_or_default()));
        image.clone_into(known.get_or_insert_default());
        *latest() = known.zip(Some(minimum.clone()));
        minimum
    }

    fn evaluate_at(&self, minimum: &Minimum, slopes: &mut [f64]) -> f64 {
        let Some((value, known)) = &minimum.evaluated else {
            return self.loss.evaluate(&minimum.scores, slopes);
        };
        slopes.copy_from_slice(known);
        *value
    }

    fn size_of(&self, value: f64) -> f64 {
        (value - self.loss.floor().unwrap_or(0.0)).abs() + self.loss.cancelling_terms()
    }

    /// Newton's method, until its decrement is down to this share. `scores` is written over.
    fn search(&self, image: &[f64], accuracy: f64, mut scores: Vec<f64>) -> Minimum {
        let mut amounts = self.start.clone();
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
        let mut minimum = Minimum { amounts, scores, evaluated: None, is_exact, next_move: 0.0 };
        if !is_exact {
            let (slopes, image) = (vec![0.0; image.len()], std::mem::take(&mut minimum.scores));
            let mut at = Evaluation { image, slopes, value: 0.0 };
            at.evaluate(self.loss.as_ref());
            self.descend(&mut minimum, &mut at, accuracy);
            (minimum.scores, minimum.evaluated) = (at.image, Some((at.value, at.slopes)));
        }
        minimum
    }

    fn descend(
        &self,
        Minimum { amounts, is_exact, next_move, .. }: &mut Minimum,
        at: &mut Evaluation,
        accuracy: f64,
    ) {
        let (mut direction, mut last) = (vec![0.0; at.image.len()], f64::INFINITY);
        let mut trial = Evaluation::blank(at.image.len());
        for _ in 0..if at.value.is_finite() { MOST_STEPS } else { 0 } {
            let (step, decrement) = self.newton_step(amounts, at);
            self.free.matrix.multiply(&step, &mut direction);
            let share = decrement / (self.size + self.size_of(at.value)).max(f64::MIN_POSITIVE);
            (*is_exact, *next_move) = (share <= EXACT, kernels::max_of(&direction, f64::abs));
            if share <= accuracy || (*is_exact && decrement > 0.25 * last) || share.is_nan() {
                return;
            }
            let room = |j: usize| if step[j] < 0.0 { -amounts[j] / step[j] } else { f64::INFINITY };
            let rooms = Vec::from_iter((self.free.first_bounded..step.len()).map(|j| (j, room(j))));
            let longest = rooms.iter().fold(f64::INFINITY, |least, &(_, room)| least.min(room));
            let descent = if share <= SAFE { None } else { Some(decrement) };
            let Some(length) = self.line_search(at, &direction, descent, longest, &mut trial)
            else {
                return;
            };
            kernels::add_scaled(amounts, length, &step);
            rooms.iter().filter(|&&(_, room)| room <= length).for_each(|&(j, _)| amounts[j] = 0.0);
            std::mem::swap(at, &mut trial);
            (last, *is_exact) = (decrement, false);
        }
    }

    /// The change of the amounts, and how fast the loss falls along it. Those that it would make
    /// negative stay at zero.
    fn newton_step(&self, amounts: &[f64], at: &Evaluation) -> (Vec<f64>, f64) {
        /// Keeps the step finite where the loss is flat.
        const LEAST_CURVATURE: f64 = 1e-100;
        let (matrix, mut storage) = (&self.free.matrix, Vec::new());
        let weights = self.loss.curvatures(&at.image, &mut storage);
        let mut gradient = vec![0.0; amounts.len()];
        matrix.multiply_transposed(&at.slopes, &mut gradient);
        let is_at_bound = |j: usize| j >= self.free.first_bounded && amounts[j] <= 0.0;
        let mut moving = self.free.movable.clone();
        moving.retain(|&j| !is_at_bound(j) || gradient[j] < 0.0);
        let mut step = vec![0.0; amounts.len()];
        while !moving.is_empty() {
            let (hessian, mut factor) =
                (Gram::new(matrix, weights, &moving).to_dense(), Cholesky::default());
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

    /// A length at which the slope is down to half of the `descent`, with the evaluation there in
    /// `trial`. Slopes still tell where differences of the loss are lost in rounding.
    fn line_search(
        &self,
        at: &Evaluation,
        direction: &[f64],
        descent: Option<f64>,
        longest: f64,
        trial: &mut Evaluation,
    ) -> Option<f64> {
        let (mut length, mut below, mut above) = (longest.min(1.0), 0.0, None::<f64>);
        let ceiling = at.value + at.rounding() + ROUNDING * self.loss.cancelling_terms();
        for _ in 0..MOST_TRIALS {
            kernels::combine(&mut trial.image, [&at.image, direction], move |[z, d]| {
                z + length * d
            });
            trial.evaluate(self.loss.as_ref());
            let slope =
                descent.map_or(0.0, |descent| kernels::dot(&trial.slopes, direction) / descent);
            let is_lower = trial.value <= ceiling || slope <= 0.0;
            match slope {
                -0.5..=0.5 if is_lower => return Some(length),
                ..0.0 if length == longest => return Some(length),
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

    /// The U for which the curvatures of φ are D − UUᵀ: D times the free columns that are not at a
    /// bound, once those are orthonormal under D.
    fn deflation(&self, weights: Weights<'_>, amounts: &[f64], len: usize) -> Vec<f64> {
        let mut deflation = Vec::new();
        for &j in
            self.free.movable.iter().filter(|&&j| j < self.free.first_bounded || amounts[j] > 0.0)
        {
            let (column, mut vector) = (self.free.matrix.column(j), vec![0.0; len]);
            weights.add(column, 1.0, &mut vector);
            let square = column.dot(&vector);
            for earlier in deflation.chunks(len) {
                kernels::add_scaled(&mut vector, -column.dot(earlier), earlier);
            }
            let pivot = column.dot(&vector);
            if pivot > 1e-10 * square && pivot.is_normal() {
                deflation.extend(vector.iter().map(|entry| entry / pivot.sqrt()));
            }
        }
        deflation
    }
}

impl Loss for Profile {
    fn evaluate(&self, image: &[f64], slopes: &mut [f64]) -> f64 {
        self.evaluate_at(&self.minimum(image), slopes)
    }

    fn greatest_curvatures(&self) -> Weights<'_> {
        self.loss.greatest_curvatures()
    }

    fn is_quadratic(&self) -> bool {
        self.loss.is_quadratic() && self.free.movable.is_empty()
    }

    fn curvatures<'a>(&'a self, image: &[f64], storage: &'a mut Vec<f64>) -> Weights<'a> {
        let (minimum, mut own) = (self.minimum(image), Vec::new());
        if self.free.movable.is_empty() {
            return self.loss.curvatures(&minimum.scores, storage);
        }
        if self.free.is_intercept_alone() {
            let constant = self.loss.is_quadratic().then(|| self.loss.greatest_curvatures());
            let weights = if let Some(Weights::Uniform(weight)) = constant {
                *storage = vec![weight; image.len()];
                Weights::PerRow(storage)
            } else {
                self.loss.curvatures(&minimum.scores, storage)
            };
            return if let Weights::PerRow(it) = weights { Weights::Centred(it) } else { weights };
        }
        let weights = self.loss.curvatures(&minimum.scores, &mut own);
        storage.clear();
        match weights {
            Weights::Coupled { state, .. } | Weights::PerRow(state) => storage.extend(state),
            _ => storage.resize(image.len(), weights.greatest()),
        }
        let len = storage.len();
        storage.extend(self.deflation(weights, &minimum.amounts, image.len()));
        let (state, deflation) = storage.split_at(len);
        Weights::Coupled { coupling: self.loss.coupling(), state, deflation }
    }

    fn floor(&self) -> Option<f64> {
        self.loss.floor()
    }

    fn cancelling_terms(&self) -> f64 {
        self.loss.cancelling_terms()
    }

    fn dual_value(&self, slopes: &[f64], share: f64) -> Option<f64> {
        let of_offsets = match self.offsets.len() {
            0 => 0.0,
            rows => slopes.chunks(rows).map(|class| kernels::dot(class, &self.offsets)).sum(),
        };
        Some(self.loss.dual_value(slopes, share)? + share * of_offsets)
    }

    fn tangent_error(&self, image: &[f64], slopes: &[f64], value: f64) -> Option<f64> {
        let Minimum { scores, is_exact, .. } = &*self.minimum(image);
        let is_plain = self.offsets.is_empty() && self.free.is_intercept_alone();
        is_exact.then(|| if is_plain { 0.0 } else { rounding_of(value, slopes, scores) })
    }
}
