//! Accelerated projected gradient steps on the model, in the metric of its diagonal, with
//! backtracking and restarts.

use nalgebra::{DVectorView, DVectorViewMut};

use super::model::QuadraticModel;
use crate::family::vector::domain::Projection;
use crate::linalg::kernels;

/// The oracle costs about as much as a step.
const STEPS_BETWEEN_GAPS: usize = 4;
/// The steps are slow once so many of them fail to bring the gap down to this share.
const PATIENCE: usize = 30;
const SHARE_LEFT: f64 = 0.25;

/// Also returns whether it met the tolerance. It gives up as soon as the steps are slow.
pub fn minimise(model: &QuadraticModel<'_>, domain: &dyn Projection) -> (Vec<f64>, bool) {
    let size = model.centre.len();
    let metric = model.metric();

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
    let (mut gap_to_beat, mut deadline) = (f64::INFINITY, PATIENCE);
    for step in 1.. {
        if step > deadline || (model.halt)() {
            break;
        }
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
            if gap <= model.tolerance {
                return (point, true);
            }
            if gap < gap_to_beat {
                (gap_to_beat, deadline) = (SHARE_LEFT * gap, step + PATIENCE);
            }
        }
    }
    (point, false)
}
