//! Domains that are cheap to project on, which the local step of `auto` makes use of.

use super::Domain;
use crate::linalg::kernels;

pub trait Projection: Domain {
    /// No coordinate of the domain is larger than this.
    fn radius(&self) -> f64;

    /// In increasing order: the coordinates in use, and those that the gradient pulls on hardest.
    fn worth_moving(&self, x: &[f64], gradient: &[f64]) -> Vec<usize>;

    /// The slice of the domain in which all other coordinates are zero.
    fn restricted(&self, coordinates: &[usize]) -> Box<dyn Projection>;

    /// Raises entries of a metric until `project` can work in it.
    fn level(&self, _metric: &mut [f64]) {}

    /// Moves y to the x of the domain with the least Σ metric_j (x_j − y_j)².
    fn project(&self, point: &mut [f64], metric: &[f64]);
}

/// Marks those in use, and of the others half as many again, or `least`, with the strongest pulls.
pub(super) fn grown(mut is_used: Vec<bool>, mut pulls: Vec<f64>, least: usize) -> Vec<bool> {
    let mut used = 0;
    for (pull, _) in pulls.iter_mut().zip(&is_used).filter(|&(_, &is_used)| is_used) {
        (*pull, used) = (f64::NEG_INFINITY, used + 1);
    }
    kernels::greatest(&pulls, least.max(used / 2)).into_iter().for_each(|k| is_used[k] = true);
    is_used
}

/// Projects sizes that are not negative on {each ≤ cap, Σ ≤ total}.
///
/// At a price p each is size − p/metric, held between 0 and the cap. Their sum is linear in p
/// between the prices at which one meets a limit, so bisection over those is exact.
pub(super) fn shrink(sizes: &mut [f64], metric: &[f64], cap: f64, total: f64) {
    let at = |price: f64, size: f64, weight: f64| (size - price / weight).clamp(0.0, cap);
    let sum_at = |price| kernels::sum_of_pairs(sizes, metric, move |s, w| at(price, s, w));
    let mut price = 0.0;
    if sum_at(0.0) > total {
        let limits = sizes.iter().zip(metric).flat_map(|(s, w)| [s * w, (s - cap) * w]);
        let mut corners: Vec<f64> = limits.filter(|&corner| corner > 0.0).collect();
        let (mut rest, mut low, mut high) = (&mut corners[..], 0.0, f64::INFINITY);
        while !rest.is_empty() {
            let (below, &mut middle, above) =
                rest.select_nth_unstable_by(rest.len() / 2, f64::total_cmp);
            if sum_at(middle) > total {
                (rest, low) = (above, middle);
            } else {
                (rest, high) = (below, middle);
            }
        }
        let (too_much, enough) = (sum_at(low), sum_at(high));
        let share = (too_much - total) / (too_much - enough);
        price = if high.is_finite() { low + share * (high - low) } else { low };
    }
    kernels::update(sizes, metric, move |size, weight| at(price, size, weight));
}
