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
