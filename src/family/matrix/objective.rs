//! Objectives on matrices: f(Z) = φ(measurements of Z).

use std::sync::{Arc, OnceLock};

use crate::linalg::{Factors, Fit, Measurements, Pattern};
use crate::objective::{Evaluation, Loss, Score};

#[derive(Clone)]
pub struct MatrixObjective {
    /// Rows and columns.
    pub size: (usize, usize),
    pub measurements: Arc<dyn Measurements>,
    pub loss: Arc<dyn Loss>,
    /// Predicts the first of the score's held-out targets; the prediction of the rest is zero.
    pub held_out: Option<Arc<dyn Measurements>>,
    pub score: Score,
    pub entrywise: Option<Entrywise>,
}

/// An objective that is a Huber loss between some entries and the score's targets, which the
/// solver has passes of its own for.
#[derive(Clone)]
pub struct Entrywise {
    pub pattern: Arc<Pattern>,
    /// The greatest size of a slope; infinite for the squared loss.
    pub cap: f64,
    fit: OnceLock<Arc<Fit>>,
}

impl Entrywise {
    /// Up to so many, memory counts for less than the time to make a `Fit` anew.
    pub const MOST_KEPT_ENTRIES: usize = 4_000_000;

    pub fn new(pattern: Arc<Pattern>, cap: f64) -> Self {
        Self { pattern, cap, fit: OnceLock::new() }
    }

    /// The arguments must be the same in every call, as a fit that is small enough is kept.
    pub fn fit(&self, columns: usize, targets: &[f64], unit: f64) -> Arc<Fit> {
        self.fit.get().cloned().unwrap_or_else(|| {
            let fit = Arc::new(Fit::new(&self.pattern, columns, targets, self.cap, unit));
            if targets.len() <= Self::MOST_KEPT_ENTRIES {
                self.fit.set(fit.clone()).ok();
            }
            fit
        })
    }
}

impl MatrixObjective {
    pub fn plain(
        size: (usize, usize),
        measurements: Arc<dyn Measurements>,
        loss: Arc<dyn Loss>,
    ) -> Self {
        Self { size, measurements, loss, held_out: None, score: Score::default(), entrywise: None }
    }

    pub fn evaluate(&self, factors: &Factors, out: &mut Evaluation) {
        self.measurements.of_factors(factors, &mut out.image);
        out.evaluate(self.loss.as_ref());
    }

    /// A bound on every second derivative of φ.
    pub fn loss_curvature(&self) -> f64 {
        self.loss.greatest_curvatures().greatest()
    }

    /// For each entry of the factors, about how much f curves along it.
    pub fn sensitivities(&self, factors: &Factors, out: &mut Factors) {
        self.measurements.sensitivities(self.loss.greatest_curvatures(), factors, out);
    }
}
