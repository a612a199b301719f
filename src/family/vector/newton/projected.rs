//! Accelerated projected gradient steps on the model, in the metric of its diagonal, with
//! backtracking and restarts.

use nalgebra::{DVectorView, DVectorViewMut};

use super::model::QuadraticModel;
use crate::family::vector::domain::Projection;
use crate::linalg::kernels;

/// The oracle costs about as much as a step.
const STEPS_BETWEEN_GAPS: usize = 4;

/// Also returns whether it met the tolerance.
pub fn minimise(
    model: &QuadraticModel<'_>,
    domain: &dyn Projection,
    most_steps: usize,
) -> (Vec<f64>, bool) {
    let size = model.centre.len();
    // Where f is flat, an unlimited step would lose the projection's digits.
    let flat = 1e-4 * kernels::max_of(model.gradient, f64::abs) / domain.radius();
    let metric: Vec<f64> =
        model.hessian.diagonal().iter().map(|h| h.max(flat).max(f64::MIN_POSITIVE)).collect();

    let formed = model.hessian.is_cheap_to_form().then(|| model.hessian.to_dense());
    let (mut image, mut offset) = (Vec::new(), vec![0.0; size]);
    let mut gradient_at = |point: &[f64], out: &mut [f64]| {
        let Some(hessian) = &formed else { return model.gradient_at(point, &mut image, out) };
        kernels::combine(&mut offset, [point, model.centre], |[y, x]| y - x);
        out.copy_from_slice(model.gradient);
        DVectorViewMut::from(out).gemv_tr(1.0, hessian, &DVectorView::from(&offset[..]), 1.0);
    };

    let (mut point, mut gradient) = (model.centre.to_vec(), model.gradient.to_vec());
    let (mut ahead, mut gradient_ahead) = (point.clone(), gradient.clone());
    let (mut next, mut next_gradient) = (point.clone(), gradient.clone());
    let (mut lipschitz, mut momentum) = (1.0f64, 1.0f64);
    let (mut least_gap, mut last_record) = (f64::INFINITY, 0);
    for step in 1..=most_steps {
        kernels::combine(&mut next, [&ahead, &gradient_ahead, &metric], move |[y, g, d]| {
            y - g / (lipschitz * d)
        });
        domain.project(&mut next, &metric);
        gradient_at(&next, &mut next_gradient);
        let (mut length, mut curved, mut uphill) = (0.0, 0.0, 0.0);
        for k in 0..size {
            let change = next[k] - ahead[k];
            length += change * change * metric[k];
            curved += change * (next_gradient[k] - gradient_ahead[k]);
            uphill -= change * metric[k] * (next[k] - point[k]);
        }
        // In this metric no eigenvalue is above the size, so a need for more is rounding error.
        if curved > lipschitz * length && lipschitz < size as f64 {
            lipschitz = (1.5 * lipschitz).max(curved / length).min(size as f64);
            continue;
        }
        let earlier = if uphill > 0.0 { 1.0 } else { momentum };
        momentum = 0.5 + (0.25 + earlier * earlier).sqrt();
        let share = (earlier - 1.0) / momentum;
        let extrapolate = move |[new, old]: [f64; 2]| new + share * (new - old);
        kernels::combine(&mut ahead, [&next, &point], extrapolate);
        kernels::combine(&mut gradient_ahead, [&next_gradient, &gradient], extrapolate);
        std::mem::swap(&mut point, &mut next);
        std::mem::swap(&mut gradient, &mut next_gradient);
        if step % STEPS_BETWEEN_GAPS == 0 {
            let gap = model.gap(&point, &gradient);
            if gap < least_gap {
                (least_gap, last_record) = (gap, step);
            }
            let is_stuck = length == 0.0 || step > 2 * last_record + 2000;
            if gap <= model.tolerance || is_stuck || (model.halt)() {
                break;
            }
        }
    }
    (point, least_gap <= model.tolerance)
}
