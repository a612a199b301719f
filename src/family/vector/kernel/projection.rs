//! The least of a separable quadratic on the simplex.

use crate::linalg::kernels;

/// The s ≥ 0 with Σ s = `total` and the least Σ slope·(s − x) + curvature·(s − x)², and the
/// multiplier of that sum.
///
/// Michelot's method: each round leaves out those that the last multiplier makes negative.
pub fn least_on_simplex(
    x: &[f64],
    slopes: &[f64],
    curvatures: &[f64],
    total: f64,
) -> (Vec<f64>, f64) {
    // Entry j is rate_j · (multiplier − threshold_j), where that is positive.
    let rates = Vec::from_iter(curvatures.iter().map(|curvature| 0.5 / curvature));
    let mut thresholds = vec![0.0; x.len()];
    kernels::combine(&mut thresholds, [x, slopes, curvatures], |[x, slope, curvature]| {
        slope - 2.0 * curvature * x
    });
    let mut multiplier = f64::INFINITY;
    loop {
        let sum = |term: fn(f64) -> f64| {
            kernels::sum_of_pairs(&thresholds, &rates, |threshold, rate| {
                if threshold <= multiplier { rate * term(threshold) } else { 0.0 }
            })
        };
        let next = (total + sum(|threshold| threshold)) / sum(|_| 1.0);
        if next >= multiplier || next.is_nan() {
            break;
        }
        multiplier = next;
    }
    kernels::update(&mut thresholds, &rates, |threshold, rate| {
        rate * (multiplier - threshold).max(0.0)
    });
    (thresholds, multiplier)
}
