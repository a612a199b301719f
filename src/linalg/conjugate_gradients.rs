//! Linear systems whose matrix is known only by its products.

use super::kernels;

/// Ends a solve on a badly conditioned matrix, where convergence could take very long.
pub const MOST_CONJUGATE_STEPS: usize = 1000;

pub struct ConjugateGradients<'a> {
    pub multiply: &'a dyn Fn(&[f64]) -> Vec<f64>,
    pub precondition: &'a dyn Fn(&[f64]) -> Vec<f64>,
    /// The share of the residual that may be left, in the preconditioner's norm.
    pub accuracy: f64,
    pub most_steps: usize,
    pub halt: &'a dyn Fn() -> bool,
}

impl ConjugateGradients<'_> {
    /// Also returns whether the steps ran out.
    pub fn solve(&self, right: &[f64]) -> (Vec<f64>, bool) {
        let (mut solution, mut residual) = (vec![0.0; right.len()], right.to_vec());
        let mut direction = (self.precondition)(right);
        let mut size = kernels::dot(right, &direction);
        let goal = self.accuracy * self.accuracy * size.abs();
        for _ in 0..self.most_steps {
            if size <= goal || (self.halt)() {
                return (solution, false);
            }
            let curved = (self.multiply)(&direction);
            let step = size / kernels::dot(&direction, &curved);
            if !step.is_normal() {
                return (solution, false);
            }
            kernels::add_scaled(&mut solution, step, &direction);
            kernels::add_scaled(&mut residual, -step, &curved);
            let scaled = (self.precondition)(&residual);
            let earlier = std::mem::replace(&mut size, kernels::dot(&residual, &scaled));
            let beta = size / earlier;
            kernels::update(&mut direction, &scaled, move |old, new: f64| new + beta * old);
        }
        (solution, size > goal)
    }
}
