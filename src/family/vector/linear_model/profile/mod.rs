//! φ(z) = the least loss of z + offsets + Fβ over the coefficients β of the free columns F.
//!
//! This is again smooth and convex in z. Its slopes are orthogonal to the free columns, which is
//! what makes them a dual point.

mod search;
#[cfg(test)]
mod tests;

use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, ThreadId};

use pulp::bytemuck;
use twox_hash::XxHash3_128;

use self::search::{FADED, FINEST};
use super::free_columns::FreeColumns;
use crate::linalg::{Coupling, Deflation, Diagonal, Weights, kernels};
use crate::objective::{Loss, rounding_of};

/// Toward an infimum that is never reached, each step moves some score by about 1.
const RUNAWAY_STEP: f64 = 0.1;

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
        let (rough, mut slopes) = (profile.first_guess(&origin, Vec::new()), origin.clone());
        profile.size = profile.size_of(profile.loss.evaluate(&rough.scores, &mut slopes));
        if !profile.free.is_intercept_alone() {
            profile.start = profile.finish(&origin, rough, FADED, &mut slopes).0.amounts;
        }
        profile
    }

    /// Whether the loss falls for ever along some free direction. That does not depend on the
    /// image. It is only for losses whose scores have no unit.
    pub fn has_no_minimum(&self) -> bool {
        let mut image = vec![0.0; self.free.matrix.rows()];
        let guess = self.first_guess(&image, Vec::new());
        let (minimum, _) = self.finish(&image, guess, FADED, &mut image.clone());
        self.free.matrix.add_columns(minimum.next_step.into_iter().enumerate(), &mut image);
        kernels::max_of(&image, f64::abs) > RUNAWAY_STEP
    }

    pub fn minimum(&self, image: &[f64]) -> Arc<Minimum> {
        self.latest_or(image, |guess| {
            self.finish(image, guess, FINEST, &mut vec![0.0; image.len()]).0
        })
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
            let (minimum, value) = self.finish(image, guess, FINEST, slopes);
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
