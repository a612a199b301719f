//! Minimises the model over the ℓ2 ball.
//!
//! The answer is the minimum y(μ) of the model plus μ/2·‖y‖², for the μ that puts it on the
//! sphere. As 1/‖y(μ)‖ is nearly linear in μ, Newton's method finds that in a few steps.

use super::model;
use super::system::NewtonSystem;
use crate::family::vector::face::Face;
use crate::linalg::kernels;

/// Of the linear solves on the ball. They begin rough, as each round refines the last, and get finer
/// after each round that fails to halve the gap.
const FIRST_ACCURACY: f64 = 0.05;
const LAST_ACCURACY: f64 = 1e-4;
/// A single solve gets no further than this before rounding spoils it.
const FINEST_ACCURACY: f64 = 1e-7;

pub fn minimise(system: &mut NewtonSystem<'_>, radius: f64) -> Vec<f64> {
    let (model, ridges) = (system.model, system.model.ridges());
    // With a multiplier this small, a point inside the ball already meets the tolerance.
    let mut least_shift = model.tolerance / radius / radius;
    let negligible = 1e-6 * model.tolerance;
    let outward = -kernels::dot(model.gradient, model.centre) / radius / radius;
    let mut shift = outward.max(least_shift);
    let (mut point, mut gradient) = (model.centre.to_vec(), model.gradient.to_vec());
    let (mut image, mut last_gap, mut accuracy) = (Vec::new(), f64::INFINITY, FIRST_ACCURACY);
    let (mut feasible, mut feasible_gradient) = (point.clone(), gradient.clone());
    for _ in 0..40 {
        system.pose(Face::whole(point.len()), ridges.iter().map(|ridge| ridge + shift).collect());
        kernels::add_scaled(&mut gradient, shift, &point);
        kernels::add_scaled(&mut point, -1.0, &system.solve(&gradient, accuracy));
        model.gradient_at(&point, &mut image, &mut gradient);

        feasible.copy_from_slice(&point);
        model::pull_inside(model.constraints, &mut feasible);
        model.gradient_at(&feasible, &mut image, &mut feasible_gradient);
        let gap = model.gap(&feasible, &feasible_gradient);
        let (fall, length) = (model.fall(&feasible, &feasible_gradient), kernels::norm(&point));
        // The gap can be far above the error, and then a point that meets it may be worse than the centre.
        let is_worse = fall < 0.0 && gap > negligible;
        if (model.is_solved(gap, fall) && !is_worse) || (model.halt)() {
            break;
        }
        let is_inside = length < radius && shift <= least_shift;
        if is_inside && is_worse {
            least_shift = (0.01 * least_shift).max(negligible / radius / radius);
        }
        let mut next = least_shift;
        if !is_inside {
            let sensitivity = kernels::dot(&point, &system.solve(&point, 4.0 * accuracy));
            let newton = shift + (length / radius - 1.0) * length * length / sensitivity;
            next = newton.max(1e-3 * shift).max(least_shift);
        }
        if gap > 0.5 * last_gap {
            let is_fine = gap <= model.tolerance || accuracy == LAST_ACCURACY || system.is_exact();
            if is_fine && (next - shift).abs() <= 1e-9 * shift {
                break;
            }
            accuracy = (0.2 * accuracy).max(LAST_ACCURACY);
        }
        (shift, last_gap) = (next, gap);
    }
    feasible
}

/// Minimises a model whose ridge needs no constraint beside it.
pub fn minimise_freely(system: &mut NewtonSystem<'_>) -> Vec<f64> {
    let model = system.model;
    system.pose(Face::whole(model.centre.len()), model.ridges());
    // The gap is of second order in the residual.
    let wanted = 0.3 * (model.tolerance / model.gap(model.centre, model.gradient)).sqrt();
    kernels::difference(model.centre, &system.solve(model.gradient, wanted.max(FINEST_ACCURACY)))
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::super::model::QuadraticModel;
    use super::*;
    use crate::family::vector::domain::Constraints;
    use crate::linalg::{Gram, Matrix, Weights};

    /// A stiff coordinate makes the gap large, though the centre is within 10⁻⁶ of the minimum. The
    /// multiplier that such a tolerance allows would draw the soft coordinate toward zero.
    #[test]
    fn a_loose_tolerance_gives_no_point_above_the_centre() {
        let root = Matrix::Dense(DMatrix::from_diagonal(&DVector::from(vec![1e3, 1.0])));
        let (centre, gradient, radius) = (&[0.0, 5.0][..], &[1.0, 0.0][..], 10.0);
        let (constraints, halt) = (Constraints::Ball { radius }, &|| false);
        let point = Gram::with_all(&root, Weights::Uniform(1.0), |hessian| {
            let model =
                QuadraticModel { hessian, centre, gradient, constraints, tolerance: 1.0, halt };
            minimise(&mut NewtonSystem::new(&model, false), radius)
        });
        assert!(point[0] + 0.5e6 * point[0].powi(2) + 0.5 * (point[1] - 5.0).powi(2) < 0.0);
    }
}
