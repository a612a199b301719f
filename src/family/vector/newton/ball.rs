//! Minimises the model over the ℓ2 ball.
//!
//! The answer is the minimum y(μ) of the model plus μ/2·‖y‖², for the μ that puts it on the
//! sphere. As 1/‖y(μ)‖ is nearly linear in μ, Newton's method finds that in a few steps.

use nalgebra::DMatrix;

use super::model::{self, QuadraticModel};
use crate::linalg::{Cholesky, kernels};

pub fn minimise(model: &QuadraticModel<'_>, radius: f64) -> Vec<f64> {
    let mut system = ShiftedSystem::new(model);
    // With a multiplier this small, a point inside the ball already meets the tolerance.
    let least_shift = model.tolerance / radius / radius;
    let outward = -kernels::dot(model.gradient, model.centre) / radius / radius;
    let mut shift = outward.max(least_shift);
    let (mut point, mut gradient) = (model.centre.to_vec(), model.gradient.to_vec());
    let (mut image, mut last_gap) = (Vec::new(), f64::INFINITY);
    let (mut feasible, mut feasible_gradient) = (point.clone(), gradient.clone());
    for _ in 0..40 {
        system.set_shift(shift);
        kernels::add_scaled(&mut gradient, shift, &point);
        kernels::add_scaled(&mut point, -1.0, &system.solve(&gradient));
        model.gradient_at(&point, &mut image, &mut gradient);

        feasible.copy_from_slice(&point);
        model::pull_inside(model.constraints, &mut feasible);
        model.gradient_at(&feasible, &mut image, &mut feasible_gradient);
        let gap = model.gap(&feasible, &feasible_gradient);
        // The gap can be far above the error, so a small one may still come with a higher value.
        let way = kernels::difference(&feasible, model.centre);
        let fall =
            -0.5 * (kernels::dot(&way, model.gradient) + kernels::dot(&way, &feasible_gradient));
        if gap <= model.tolerance.min(fall.max(1e-3 * model.tolerance)) || (model.halt)() {
            break;
        }
        let length = kernels::norm(&point);
        let sensitivity = kernels::dot(&point, &system.solve(&point)) / length / length;
        let newton = shift + (length / radius - 1.0) / sensitivity;
        let next = newton.max(1e-3 * shift).max(least_shift);
        if (next - shift).abs() <= 1e-9 * shift && gap > 0.5 * last_gap {
            break;
        }
        (shift, last_gap) = (next, gap);
    }
    feasible
}

/// Minimises a model whose ridge needs no constraint beside it.
pub fn minimise_freely(model: &QuadraticModel<'_>) -> Vec<f64> {
    let (mut system, mut point) = (ShiftedSystem::new(model), model.centre.to_vec());
    system.set_shift(0.0);
    kernels::add_scaled(&mut point, -1.0, &system.solve(model.gradient));
    point
}

/// Solves (H + shift·I)·y = b: by a factor where a side of the matrix is small, else by
/// conjugate gradients.
struct ShiftedSystem<'a> {
    model: &'a QuadraticModel<'a>,
    ridges: Vec<f64>,
    shift: f64,
    route: Route,
    factor: Cholesky,
}

enum Route {
    /// H itself.
    Columns(DMatrix<f64>),
    /// The Gram matrix of the rows, for Woodbury's identity.
    Rows(DMatrix<f64>),
    Iterative,
}

impl<'a> ShiftedSystem<'a> {
    fn new(model: &'a QuadraticModel<'a>) -> Self {
        let hessian = model.hessian;
        let route = if hessian.is_cheap_to_form() {
            Route::Columns(hessian.to_dense())
        } else {
            hessian.outer_gram().map_or(Route::Iterative, Route::Rows)
        };
        Self { model, ridges: model.ridges(), shift: 0.0, route, factor: Cholesky::default() }
    }

    fn set_shift(&mut self, shift: f64) {
        self.shift = shift;
        let (Route::Columns(gram) | Route::Rows(gram)) = &self.route else {
            return;
        };
        let is_by_rows = matches!(self.route, Route::Rows(_));
        if is_by_rows {
            // The identity divides a difference by the shift, which must outweigh its rounding.
            self.shift = shift.max(1e-13 * gram.trace());
        }
        self.factor.clear();
        for k in 0..gram.ncols() {
            let mut row = gram.column(k).as_slice()[..k].to_vec();
            let ridge = if is_by_rows { f64::MIN_POSITIVE } else { self.ridges[k] };
            self.factor.push(&mut row, gram[(k, k)] + self.shift, ridge);
        }
    }

    fn solve(&self, right: &[f64]) -> Vec<f64> {
        let by_factor = |vector: &mut [f64]| {
            self.factor.solve_lower(vector);
            self.factor.solve_upper(vector);
        };
        let mut solution = right.to_vec();
        match self.route {
            Route::Columns(_) => by_factor(&mut solution),
            Route::Rows(_) => {
                self.model.hessian.through_rows(right, by_factor, &mut solution);
                let shift = self.shift;
                kernels::update(&mut solution, right, move |explained, b| (b - explained) / shift);
            }
            Route::Iterative => {
                let (hessian, shift) = (self.model.hessian, self.shift);
                let mut diagonal = self.ridges.clone();
                let shifted = move |ridge: f64, h: f64| ridge + h + shift;
                kernels::update(&mut diagonal, hessian.diagonal(), shifted);
                solution = hessian.solve_iteratively(shift, &diagonal, right, self.model.halt);
            }
        }
        solution
    }
}
