//! φ(z) = the least loss of z + offsets + Fβ over the coefficients β of the free columns F.
//!
//! This is again smooth and convex in z. Its slopes are orthogonal to the free columns, which is
//! what makes them a dual point.

use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, ThreadId};

use nalgebra::DMatrix;
use pulp::bytemuck;
use twox_hash::XxHash3_128;

use super::free_columns::{Constant, FreeColumns};
use crate::linalg::{Cholesky, Coupling, Deflation, Diagonal, Gram, Weights, kernels};
use crate::objective::{Loss, ROUNDING, rounding_of};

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
    /// The value, the curvatures and the metrics of one image are asked for in turn, so each thread
    /// leaves its latest here.
    latest: Mutex<Vec<Latest>>,
}

struct Latest {
    thread: ThreadId,
    /// Of the image, as a copy would add to the peak memory.
    hash: u128,
    minimum: Arc<Minimum>,
}

pub struct Minimum {
    pub amounts: Vec<f64>,
    pub scores: Vec<f64>,
    is_exact: bool,
    /// The Newton step that the search did not take. Empty if it needed none.
    next_step: Vec<f64>,
}

impl Profile {
    pub fn new(loss: Arc<dyn ScoreLoss>, offsets: Vec<f64>, free: FreeColumns) -> Self {
        let (start, origin) = (vec![0.0; free.matrix.columns()], vec![0.0; free.matrix.rows()]);
        let mut profile = Self { loss, offsets, free, start, size: 0.0, latest: Mutex::default() };
        let (rough, mut slopes) = (profile.first_guess(&origin, Vec::new()), origin);
        profile.size = profile.size_of(profile.loss.evaluate(&rough.scores, &mut slopes));
        if !profile.free.is_intercept_alone() {
            profile.start = profile.finish(rough, FADED, &mut slopes).0.amounts;
        }
        profile
    }

    /// Whether the loss falls for ever along some free direction. That does not depend on the
    /// image. It is only for losses whose scores have no unit.
    pub fn has_no_minimum(&self) -> bool {
        let mut room = vec![0.0; self.free.matrix.rows()];
        let (minimum, _) = self.finish(self.first_guess(&room, Vec::new()), FADED, &mut room);
        room.fill(0.0);
        self.free.matrix.add_columns(minimum.next_step.into_iter().enumerate(), &mut room);
        kernels::max_of(&room, f64::abs) > RUNAWAY_STEP
    }

    pub fn minimum(&self, image: &[f64]) -> Arc<Minimum> {
        self.latest_or(image, |guess| self.finish(guess, FINEST, &mut vec![0.0; image.len()]).0)
    }

    /// `finish` is only called for a new image whose first guess is not exact.
    fn latest_or(&self, image: &[f64], finish: impl FnOnce(Minimum) -> Minimum) -> Arc<Minimum> {
        let latest = || self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        let hash = XxHash3_128::oneshot(bytemuck::cast_slice(image));
        if let Some(known) = latest().iter().find(|known| known.hash == hash) {
            return known.minimum.clone();
        }
        // On a tall table, a new vector for each trial would cost time and raise the peak memory.
        let thread = thread::current().id();
        let earlier = latest().extract_if(.., |known| known.thread == thread).last();
        let earlier = earlier.and_then(|earlier| Arc::into_inner(earlier.minimum));
        let guess = self.first_guess(image, earlier.map(|it| it.scores).unwrap_or_default());
        let minimum = Arc::new(if guess.is_exact { guess } else { finish(guess) });
        latest().push(Latest { thread, hash, minimum: minimum.clone() });
        minimum
    }

    fn size_of(&self, value: f64) -> f64 {
        (value - self.loss.floor().unwrap_or(0.0)).abs() + self.loss.cancelling_terms()
    }

    /// `scores` is written over.
    fn first_guess(&self, image: &[f64], mut scores: Vec<f64>) -> Minimum {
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
        Minimum { amounts, scores, is_exact, next_step: Vec::new() }
    }

    /// Newton's method, until its decrement is down to this share. Returns the loss at the end too,
    /// and leaves its slopes in `slopes`.
    fn finish(&self, mut at: Minimum, accuracy: f64, slopes: &mut [f64]) -> (Minimum, f64) {
        let mut value = self.loss.evaluate(&at.scores, slopes);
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
    fn hessian(&self, weights: Weights<'_>, columns: &[usize]) -> DMatrix<f64> {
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

    /// As `Deflation::amounts`, for the free columns that are not at a bound.
    fn orthonormal_amounts(&self, weights: Weights<'_>, amounts: &[f64]) -> Vec<f64> {
        let mut columns = self.free.movable.clone();
        columns.retain(|&j| j < self.free.first_bounded || amounts[j] > 0.0);
        let mut basis = Vec::new();
        if columns.is_empty() {
            return basis;
        }
        let hessian = self.hessian(weights, &columns);
        for (k, &j) in columns.iter().enumerate() {
            let dot = |amounts: &[f64]| -> f64 {
                columns.iter().zip(hessian.column(k)).map(|(&i, entry)| amounts[i] * entry).sum()
            };
            let mut vector = vec![0.0; amounts.len()];
            vector[j] = 1.0;
            for earlier in basis.chunks(amounts.len()) {
                kernels::add_scaled(&mut vector, -dot(earlier), earlier);
            }
            let pivot = dot(&vector);
            if pivot > 1e-10 * hessian[(k, k)] && pivot.is_normal() {
                basis.extend(vector.iter().map(|entry| entry / pivot.sqrt()));
            }
        }
        basis
    }
}

impl Loss for Profile {
    fn evaluate(&self, image: &[f64], slopes: &mut [f64]) -> f64 {
        let mut known = None;
        let minimum = self.latest_or(image, |guess| {
            let (minimum, value) = self.finish(guess, FINEST, slopes);
            known = Some(value);
            minimum
        });
        known.unwrap_or_else(|| self.loss.evaluate(&minimum.scores, slopes))
    }

    fn greatest_curvatures(&self) -> Weights<'_> {
        self.loss.greatest_curvatures()
    }

    fn is_quadratic(&self) -> bool {
        self.loss.is_quadratic() && self.free.movable.is_empty()
    }

    fn curvatures<'a>(&'a self, image: &[f64], storage: &'a mut Vec<f64>) -> Weights<'a> {
        let minimum = self.minimum(image);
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
        let weights = self.loss.curvatures(&minimum.scores, storage);
        let amounts = self.orthonormal_amounts(weights, &minimum.amounts);
        if self.loss.is_quadratic() {
            let constant = self.loss.greatest_curvatures();
            storage.clear();
            storage.extend((0..image.len()).map(|row| constant.at(row)));
        }
        let len = storage.len();
        storage.reserve_exact(amounts.len());
        storage.extend(amounts);
        let (state, amounts) = storage.split_at(len);
        let deflation = Deflation { columns: &self.free.matrix, amounts, share: 1.0 };
        let deflation = (!amounts.is_empty()).then_some(deflation);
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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::data::{Role, Rows};
    use crate::family::vector::objectives::{
        cox::cox, logistic::logistic, multinomial::multinomial,
    };
    use crate::linalg::Matrix;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(30))]

        /// The first feature is free. Times are tied, and the longer tables take several tiles.
        #[test]
        fn the_curvatures_are_the_change_of_the_slopes(seed: u64, kind in 0..3usize, is_long: bool) {
            let random = &mut ChaCha8Rng::seed_from_u64(seed);
            let (model, classes) = [(logistic(), 0), (multinomial(), 3), (cox(), 0)].into_iter().nth(kind).unwrap();
            let count = if is_long { 17_000 } else { 60 };
            let features = DMatrix::from_fn(count, 3, |_, _| random.random_range(-1.0..2.0));
            let target = |row: usize| [(row % 2) as f64 * 2.0 - 1.0, (row % 3) as f64, (row % 23) as f64][kind];
            let mut rows = Rows::new(Matrix::Dense(features), (0..count).map(target).collect());
            rows.roles.insert(Role::Weights, (0..count).map(|_| random.random_range(0.5..2.0)).collect());
            rows.roles.insert(Role::Event, (0..count).map(|_| f64::from(random.random_bool(0.7))).collect());
            let names = Vec::from_iter((0..classes).map(|class: usize| class.to_string()));
            let objective = model.fit(rows, None, true, vec![0.0, 1.0, 1.0], names).objective;
            let (matrix, loss, size) = (&objective.matrix, &objective.loss, objective.dimension());
            let [x, way] = [(); 2].map(|()| Vec::from_iter((0..size).map(|_| random.random_range(-1.0..1.0))));

            let gradient_at = |step: f64| {
                let moved = Vec::from_iter(x.iter().zip(&way).map(|(x, way)| x + step * way));
                let (mut slopes, mut gradient) = (vec![0.0; matrix.rows()], vec![0.0; size]);
                loss.evaluate(&objective.image(&moved), &mut slopes);
                matrix.multiply_transposed(&slopes, &mut gradient);
                gradient
            };
            let change = kernels::difference(&gradient_at(1e-5), &gradient_at(-1e-5));
            let is_near = |found: f64, wanted: f64| (found - wanted).abs() < 1e-7 * count as f64;
            let (mut storage, all) = (Vec::new(), Vec::from_iter(0..size));
            let weights = loss.curvatures(&objective.image(&x), &mut storage);
            let mut product = vec![0.0; size];
            Gram::new(matrix, weights, &all).multiply(&way, &mut Vec::new(), &mut product);
            prop_assert!(product.iter().zip(&change).all(|(&found, change)| is_near(found, change / 2e-5)));
            prop_assert!(is_near(weights.square(&objective.image(&way)), kernels::dot(&product, &way)));

            let Weights::Coupled { coupling, state, .. } = weights else { panic!("a feature is free") };
            let (plain, penalised) = (Weights::Coupled { coupling, state, deflation: None }, &all[classes.max(1)..]);
            let columns = Vec::from_iter(penalised.iter().map(|&j| matrix.column(j)));
            let by_tiles = plain.gram(&columns, &[], &[0..7, 7..count]).unwrap();
            prop_assert!((by_tiles - Gram::new(matrix, plain, penalised).to_dense()).amax() < 1e-12 * count as f64);
        }
    }
}
