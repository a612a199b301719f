//! Kernel learning: the convex combination of base kernels whose classifier has the widest margin.
//!
//! As a loss on the kernels' weights θ it is −min_x xᵀK_θx, with slopes −xᵀK_k x at the best x.
//! The bound that those give, max_k xᵀK_k x, holds for any x of the simplex.

use std::sync::Arc;

use super::block::Restriction;
use super::dual::SvmDual;
use super::problem::KernelProblem;
use crate::family::vector::kernel_function::Kernel;
use crate::frank_wolfe::{Inspect, Settings, Solver, Stop};
use crate::linalg::{Weights, kernels, parallel};
use crate::objective::Loss;

/// The slopes are read off the inner solution, so it is solved to nearly all its digits.
const INNER_GAP: f64 = 1e-10;

pub struct KernelLearning {
    pub dual: Arc<SvmDual>,
    pub parts: Vec<Kernel>,
    /// Every inner solve starts here, so that the loss depends on θ alone.
    start: Vec<f64>,
}

impl KernelLearning {
    pub fn new(dual: Arc<SvmDual>, parts: Vec<Kernel>) -> Self {
        let start = (0..dual.dimension()).map(|j| f64::from(j == 0)).collect();
        let cold = Self { dual, parts, start };
        let even = vec![(cold.parts.len() as f64).recip(); cold.parts.len()];
        Self { start: cold.train(&even).0, ..cold }
    }

    /// The classifier for these weights of the kernels, and its metrics.
    pub fn train(&self, weights: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let problem = self.solve(weights).into_problem();
        (problem.x.clone(), problem.metrics())
    }

    fn solve(&self, weights: &[f64]) -> Solver<KernelProblem> {
        let kernel = Kernel::blend(&self.parts, weights);
        let problem = KernelProblem::new(self.dual.clone(), kernel, 1.0, self.start.clone());
        let stop = Stop { relative_gap: Some(INNER_GAP), ..Stop::default() };
        let mut solver =
            Solver::new(Box::new(problem), Settings { stop, ..Settings::default() }, &|| false);
        solver.finish();
        solver
    }
}

impl Loss for KernelLearning {
    fn evaluate(&self, image: &[f64], slopes: &mut [f64]) -> f64 {
        // Rounding error must not make a weight negative.
        let weights: Vec<f64> = image.iter().map(|weight| weight.max(0.0)).collect();
        let solver = self.solve(&weights);
        let (support, x): (Vec<usize>, Vec<f64>) = kernels::non_zeros(&solver.problem().x).unzip();
        let restriction = Restriction::new(&self.dual, &support);
        parallel::for_each(slopes.iter_mut().zip(&self.parts), |(slope, kernel)| {
            let mut column = vec![0.0; x.len()];
            let term = |(k, weight): (usize, &f64)| {
                restriction.column(kernel, k, &mut column);
                weight * kernels::dot(&column, &x)
            };
            *slope = -0.5 * x.iter().enumerate().map(term).sum::<f64>();
        });
        // Where the inner solve fell short, its bound is the margin that is sure to be there.
        let (value, sure) = (kernels::dot(image, slopes), solver.iterate().bound.unwrap_or(0.0));
        if -value - sure <= 2.0 * INNER_GAP * sure { value } else { -sure }
    }

    fn tangent_error(&self, image: &[f64], slopes: &[f64], value: f64) -> Option<f64> {
        Some(value - kernels::dot(image, slopes))
    }

    fn greatest_curvatures(&self) -> Weights<'_> {
        Weights::Uniform(f64::INFINITY)
    }

    fn is_quadratic(&self) -> bool {
        false
    }

    fn suits_newton(&self) -> bool {
        false
    }

    fn floor(&self) -> Option<f64> {
        None
    }
}
