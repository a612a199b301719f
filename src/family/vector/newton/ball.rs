//! Minimises the model over the ℓ2 ball.
//!
//! The answer is the minimum y(μ) of the model plus μ/2·‖y‖², for the μ that puts it on the
//! sphere. As 1/‖y(μ)‖ is nearly linear in μ, Newton's method finds that in a few steps.

use super::model::{self, QuadraticModel};
use super::system::NewtonSystem;
use crate::family::vector::face::Face;
use crate::linalg::kernels;

/// Of the linear solves on the ball. They are rough, as each round refines the last.
const ACCURACY: f64 = 0.05;
const SENSITIVITY_ACCURACY: f64 = 0.2;
/// A single solve gets no further than this before rounding spoils it.
const FINEST_ACCURACY: f64 = 1e-7;

pub fn minimise(model: &QuadraticModel<'_>, radius: f64, needs_factor: bool) -> Vec<f64> {
    let (mut system, ridges) = (NewtonSystem::new(model, needs_factor), model.ridges());
    // With a multiplier this small, a point inside the ball already meets the tolerance.
    let least_shift = model.tolerance / radius / radius;
    let outward = -kernels::dot(model.gradient, model.centre) / radius / radius;
    let mut shift = outward.max(least_shift);
    let (mut point, mut gradient) = (model.centre.to_vec(), model.gradient.to_vec());
    let (mut image, mut last_gap) = (Vec::new(), f64::INFINITY);
    let (mut feasible, mut feasible_gradient) = (point.clone(), gradient.clone());
    for _ in 0..40 {
        system.pose(Face::whole(point.len()), ridges.iter().map(|ridge| ridge + shift).collect());
        kernels::add_scaled(&mut gradient, shift, &point);
        kernels::add_scaled(&mut point, -1.0, &system.solve(&gradient, ACCURACY));
        model.gradient_at(&point, &mut image, &mut gradient);

        feasible.copy_from_slice(&point);
        model::pull_inside(model.constraints, &mut feasible);
        model.gradient_at(&feasible, &mut image, &mut feasible_gradient);
        let gap = model.gap(&feasible, &feasible_gradient);
        if model.is_solved(gap, model.fall(&feasible, &feasible_gradient)) || (model.halt)() {
            break;
        }
        let length = kernels::norm(&point);
        let sensitivity =
            kernels::dot(&point, &system.solve(&point, SENSITIVITY_ACCURACY)) / length / length;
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
pub fn minimise_freely(model: &QuadraticModel<'_>, needs_factor: bool) -> Vec<f64> {
    let mut system = NewtonSystem::new(model, needs_factor);
    system.pose(Face::whole(model.centre.len()), model.ridges());
    // The gap is of second order in the residual.
    let wanted = 0.3 * (model.tolerance / model.gap(model.centre, model.gradient)).sqrt();
    let accuracy = wanted.max(FINEST_ACCURACY);
    kernels::difference(model.centre, &system.solve(model.gradient, accuracy))
}
