//! The local step of a linear machine with many points.
//!
//! The features are then an exact low-rank factor of the kernel, so Newton's method can work on the
//! hyperplane, and not on the weights of thousands of support vectors. On sparse points, coordinate
//! descent comes first where Newton's method would be slow to find the support.

use std::sync::Arc;

use super::coordinate::CoordinateDescent;
use super::dual::SvmDual;
use super::low_rank::{Effort, Model};
use super::projection::least_on_simplex;
use crate::family::vector::kernel_function::Kernel;
use crate::family::vector::newton::LARGEST_FACE;
use crate::family::vector::objective::{Proposal, SimplexSolver};
use crate::frank_wolfe::Halt;
use crate::linalg::{Matrix, kernels};

const EFFORT: Effort<'_> = Effort { accuracy: 1e-20, most_steps: 100, target: None };
/// With fewer points, or fewer for each dense feature, the usual local step is as fast.
const FEWEST_POINTS: usize = 500;
const POINTS_A_FEATURE: usize = 4;
const MOST_DENSE_FEATURES: usize = 2000;
/// Up to so many sparse features, and so many entries, they are filled in for the sake of a factor.
const MOST_FILLED: (usize, usize) = (200, 30_000_000);
/// From this cost times the mean square of the stored entries on, the margin is nearly hard. There
/// may then be hardly more support vectors than features, which Newton's method finds a few at a time.
const HARD_MARGIN: f64 = 20.0;
/// Iterative methods only estimate the gap, so they aim at this share of the target.
const TARGET_SHARE: f64 = 0.5;

pub struct LinearMachine {
    dual: Arc<SvmDual>,
    fills: bool,
    begins_with_descent: bool,
    /// Newton's method leaves a smaller support to the usual local step.
    least_support: usize,
}

impl LinearMachine {
    pub fn if_suited(dual: &Arc<SvmDual>) -> Option<Box<dyn SimplexSolver>> {
        let features = dual.training.features();
        let (count, width, is_sparse) = (features.rows(), features.columns(), !features.is_dense());
        let suits_a_factor = count >= POINTS_A_FEATURE * width && width <= MOST_DENSE_FEATURES;
        (count >= FEWEST_POINTS && (suits_a_factor || is_sparse)).then_some(())?;
        let mean_square = Kernel::LINEAR.diagonal(&dual.training).iter().sum::<f64>()
            / (features.stored() + count) as f64;
        let hardness = mean_square / dual.ridge;
        let is_hard = hardness > HARD_MARGIN;
        // A harder margin leaves fewer points in the support, so more tables count as wide.
        let is_wide = (count as f64) < hardness.max(1.0) * width as f64;
        let fills = is_sparse && width <= MOST_FILLED.0 && count * width <= MOST_FILLED.1;
        let begins_with_descent = is_sparse && !fills && (is_hard || is_wide);
        // The usual local step is no help with a support that is too large for its factor.
        let ample_support = (2 * width + FEWEST_POINTS / 2).min(LARGEST_FACE);
        let least_support = if is_hard { ample_support } else { 0 };
        Some(Box::new(Self { dual: dual.clone(), fills, begins_with_descent, least_support }))
    }

    /// `target` gives the gap to aim at, for a value of f.
    fn newton(
        &self,
        [x, gradient]: [&[f64]; 2],
        radius: f64,
        target: &dyn Fn(f64) -> f64,
        halt: Halt<'_>,
    ) -> Vec<f64> {
        let (dual, origin) = (&*self.dual, vec![0.0; x.len()]);
        let features = dual.training.features();
        let filled = self.fills.then(|| Matrix::Dense(features.to_dense(0..features.columns())));
        let about_x = Model {
            dual,
            factor: filled.as_ref().unwrap_or(features),
            learnt: &vec![vec![1.0; features.rows()]],
            curvatures: &vec![dual.ridge; x.len()],
            x,
            gradient,
            radius,
        };
        let about_origin = Model { x: &origin, gradient: &dual.linear_term, ..about_x };
        let is_warm = first_bound(&about_x) > first_bound(&about_origin);
        let model = if is_warm { about_x } else { about_origin };
        let value = dual.value(model.x, model.gradient);
        let target = |gain: f64| target(value - gain);
        // With a factor, the last digits cost no more than the first.
        let target = (!model.factor.is_dense()).then_some(&target as &dyn Fn(f64) -> f64);
        model.minimise(Effort { target, ..EFFORT }, halt)
    }
}

impl SimplexSolver for LinearMachine {
    fn suits(&self, x: &[f64]) -> bool {
        self.begins_with_descent || kernels::count_nonzero(x) >= self.least_support
    }

    fn minimise(&self, start: [&[f64]; 2], radius: f64, target: f64, halt: Halt<'_>) -> Proposal {
        let first_value = self.dual.value(start[0], start[1]);
        // A relative target falls with f.
        let target = |value: f64| TARGET_SHARE * target * (value / first_value).abs().min(1.0);
        if !self.begins_with_descent {
            return Proposal { x: self.newton(start, radius, &target, halt), is_finished: true };
        }
        let descended = CoordinateDescent::new(&self.dual, start, radius).minimise(&target, halt);
        if descended.is_finished || kernels::count_nonzero(&descended.x) < self.least_support {
            return descended;
        }
        let x = descended.x;
        let gradient = self.dual.linear_gradient(&x);
        let further = self.newton([&x, &gradient], radius, &target, halt);
        // Newton's method works on the dual, so its weights are poor until it is nearly done.
        let is_better = self.dual.value(&further, &self.dual.linear_gradient(&further))
            <= self.dual.value(&x, &gradient);
        Proposal { x: if is_better { further } else { x }, is_finished: is_better }
    }
}

/// The lower bound on f that Newton's method would start from.
fn first_bound(&Model { dual, x, gradient, curvatures, radius, .. }: &Model<'_>) -> f64 {
    let change = kernels::difference(&least_on_simplex(x, gradient, curvatures, radius).0, x);
    dual.value(x, gradient)
        + kernels::dot(gradient, &change)
        + dual.ridge * kernels::dot(&change, &change)
}
