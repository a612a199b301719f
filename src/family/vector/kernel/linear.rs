//! The local step of a linear machine with many points.
//!
//! The features are then an exact low-rank factor of the kernel, so Newton's method can work on the
//! hyperplane, and not on the weights of thousands of support vectors.

use std::sync::Arc;

use super::dual::SvmDual;
use super::low_rank::{Effort, Model};
use super::projection::least_on_simplex;
use crate::family::vector::kernel_function::Kernel;
use crate::family::vector::objective::SimplexSolver;
use crate::frank_wolfe::Halt;
use crate::linalg::{Matrix, kernels};

const EFFORT: Effort = Effort { accuracy: 1e-20, most_steps: 100 };
/// With fewer points, or fewer for each dense feature, the usual local step is as fast.
const FEWEST_POINTS: usize = 500;
const POINTS_A_FEATURE: usize = 4;
const MOST_DENSE_FEATURES: usize = 2000;
/// Up to so many sparse features, and so many entries, they are filled in for the sake of a factor.
const MOST_FILLED: (usize, usize) = (200, 30_000_000);
/// From this cost times the mean square of the stored entries on, the margin is nearly hard. There
/// may then be hardly more support vectors than features, which Newton's method finds a few at a time.
const HARD_MARGIN: f64 = 20.0;

pub struct PrimalNewton {
    dual: Arc<SvmDual>,
    /// It leaves a smaller support to the usual local step.
    least_support: usize,
}

impl PrimalNewton {
    pub fn if_suited(dual: &Arc<SvmDual>) -> Option<Box<dyn SimplexSolver>> {
        let features = dual.training.features();
        let (count, width) = (features.rows(), features.columns());
        let is_tall = count >= POINTS_A_FEATURE * width && width <= MOST_DENSE_FEATURES;
        let suits = count >= FEWEST_POINTS && (is_tall || !features.is_dense());
        let mean_square = Kernel::LINEAR.diagonal(&dual.training).iter().sum::<f64>()
            / (features.stored() + count) as f64;
        let is_hard = mean_square > HARD_MARGIN * dual.ridge;
        let least_support = if is_hard { 2 * width + FEWEST_POINTS / 2 } else { 0 };
        suits.then(|| Box::new(Self { dual: dual.clone(), least_support }) as _)
    }
}

impl SimplexSolver for PrimalNewton {
    fn suits(&self, x: &[f64]) -> bool {
        kernels::count_nonzero(x) >= self.least_support
    }

    fn minimise(&self, x: &[f64], gradient: &[f64], radius: f64, halt: Halt<'_>) -> Vec<f64> {
        let (dual, origin) = (&*self.dual, vec![0.0; x.len()]);
        let features = dual.training.features();
        let (count, width) = (features.rows(), features.columns());
        let fills =
            !features.is_dense() && width <= MOST_FILLED.0 && count * width <= MOST_FILLED.1;
        let filled = fills.then(|| Matrix::Dense(features.to_dense(0..width)));
        let about_x = Model {
            dual,
            factor: filled.as_ref().unwrap_or(features),
            learnt: &vec![vec![1.0; count]],
            curvatures: &vec![dual.ridge; x.len()],
            x,
            gradient,
            radius,
        };
        let about_origin = Model { x: &origin, gradient: &dual.linear_term, ..about_x };
        let is_warm = first_bound(&about_x) > first_bound(&about_origin);
        if is_warm { about_x } else { about_origin }.minimise(EFFORT, halt)
    }
}

/// The lower bound on f that Newton's method would start from.
fn first_bound(&Model { dual, x, gradient, curvatures, radius, .. }: &Model<'_>) -> f64 {
    let change = kernels::difference(&least_on_simplex(x, gradient, curvatures, radius).0, x);
    let value = 0.5 * (kernels::dot(x, gradient) + kernels::dot(x, &dual.linear_term));
    value + kernels::dot(gradient, &change) + dual.ridge * kernels::dot(&change, &change)
}
