//! A vector's image under the objective's matrix, with the loss there.

use crate::linalg::kernels;
use crate::objective::{Loss, Objective};

#[derive(Clone)]
pub struct Evaluation {
    /// z = Ax
    pub image: Vec<f64>,
    /// ∇φ(z)
    pub slopes: Vec<f64>,
    /// φ(z)
    pub value: f64,
}

impl Evaluation {
    pub fn at(objective: &Objective, x: &[f64]) -> Self {
        let rows = objective.matrix.rows();
        let mut evaluation = Self { image: vec![0.0; rows], slopes: vec![0.0; rows], value: 0.0 };
        evaluation.recompute(objective, x);
        evaluation
    }

    pub fn recompute(&mut self, objective: &Objective, x: &[f64]) {
        objective.matrix.multiply(x, &mut self.image);
        self.evaluate(objective.loss.as_ref());
    }

    /// Moves to the image `origin + step * direction`.
    pub fn move_to(&mut self, loss: &dyn Loss, origin: &[f64], step: f64, direction: &[f64]) {
        self.image.copy_from_slice(origin);
        kernels::add_scaled(&mut self.image, step, direction);
        self.evaluate(loss);
    }

    /// An allowance for rounding error in the value, and in ⟨∇f(x), x⟩.
    pub fn rounding(&self) -> f64 {
        let terms = kernels::sum_of_pairs(&self.slopes, &self.image, |slope, z| (slope * z).abs());
        ROUNDING * (self.value.abs() + terms)
    }

    pub fn evaluate(&mut self, loss: &dyn Loss) {
        self.value = loss.evaluate(&self.image, &mut self.slopes);
    }
}

/// The share of a sum's terms that is set aside for its rounding error.
pub const ROUNDING: f64 = 16.0 * f64::EPSILON;
