//! Objectives on matrices: f(Z) = φ(measurements of Z).

use super::{Loss, Score};
use crate::linalg::{Measurements, Weights};

pub struct MatrixObjective {
    /// Rows and columns.
    pub size: (usize, usize),
    pub measurements: Box<dyn Measurements>,
    pub loss: Box<dyn Loss>,
    /// Predicts the first of the score's held-out targets; the prediction of the rest is zero.
    pub held_out: Option<Box<dyn Measurements>>,
    pub score: Score,
}

impl MatrixObjective {
    /// A bound on every second derivative of φ.
    pub fn loss_curvature(&self) -> f64 {
        match self.loss.greatest_curvatures() {
            Weights::Uniform(curvature) => curvature,
            Weights::PerRow(curvatures) => curvatures.iter().copied().fold(0.0, f64::max),
        }
    }
}
