//! Exact steps in groups of coordinates, under a penalty on their lengths.

use nalgebra::DMatrix;

use crate::family::vector::norm::Partition;
use crate::linalg::{Combination, Gram, eigendecomposition, kernels};

/// The Hessian of a larger group is not worth decomposing. Its steps are short gradient steps.
const LARGEST_DECOMPOSED: usize = 300;
/// An eigenvalue below this share of the greatest is rounding error.
const LEAST_SHARE: f64 = 1e-12;

/// A group, with the curvatures of the model along its principal axes.
pub struct Group {
    pub members: Vec<usize>,
    /// `None` for the coordinate axes.
    axes: Option<DMatrix<f64>>,
    /// Empty until the group first moves, which many never do.
    curvatures: Vec<f64>,
}

/// Room for the steps of any group.
pub struct Scratch {
    zero: Combination,
    terms: Vec<(f64, f64)>,
}

impl Scratch {
    pub fn new(hessian: &Gram<'_>) -> Self {
        Self { zero: hessian.zero(), terms: Vec::new() }
    }
}

impl Group {
    pub fn new(members: Vec<usize>) -> Self {
        Self { members, axes: None, curvatures: Vec::new() }
    }

    /// Moves the members' `values` to the minimum of the model, which has these slopes there.
    pub fn minimise(
        &mut self,
        hessian: &Gram<'_>,
        penalty: f64,
        slopes: &[f64],
        values: &mut [f64],
        Scratch { zero, terms }: &mut Scratch,
    ) {
        if self.curvatures.is_empty() {
            self.decompose(hessian, zero);
        }
        let size = values.len();
        let axis = |k: usize| self.axes.as_ref().map(|axes| &axes.as_slice()[k * size..][..size]);
        let along = |k: usize, vector: &[f64]| match axis(k) {
            Some(axis) => axis.iter().zip(vector).map(|(a, v)| a * v).sum(),
            None => vector[k],
        };
        terms.clear();
        terms.extend(
            self.curvatures.iter().enumerate().map(|(k, &curvature)| {
                (curvature * along(k, values) - along(k, slopes), curvature)
            }),
        );
        let mut length = values.iter().map(|value| value * value).sum::<f64>().sqrt();
        values.fill(0.0);
        if terms.iter().map(|(pull, _)| (pull / penalty).powi(2)).sum::<f64>() <= 1.0 {
            return;
        }
        solve_length(&mut length, terms, penalty);
        for (k, &(pull, curvature)) in terms.iter().enumerate() {
            let amount = pull * length / (length * curvature + penalty);
            match axis(k) {
                Some(axis) => values.iter_mut().zip(axis).for_each(|(v, a)| *v += amount * a),
                None => values[k] = amount,
            }
        }
    }

    fn decompose(&mut self, hessian: &Gram<'_>, zero: &mut Combination) {
        let size = self.members.len();
        let diagonal = self.members.iter().map(|&k| hessian.diagonal()[k]);
        let trace = diagonal.sum::<f64>().max(f64::MIN_POSITIVE);
        self.curvatures = vec![trace; size];
        if size == 1 || size > LARGEST_DECOMPOSED {
            return;
        }
        let block = hessian.block(&self.members, zero) / trace;
        if let Some(eigen) = eigendecomposition(block) {
            let curvature = |_, share: f64| (trace * share.max(LEAST_SHARE)).max(f64::MIN_POSITIVE);
            kernels::update(&mut self.curvatures, eigen.eigenvalues.as_slice(), curvature);
            self.axes = Some(eigen.eigenvectors);
        }
    }
}

/// Solves ‖weighted / (length·metric + multiplier)‖ = 1 for the length, and returns how fast that
/// falls with the multiplier. The reciprocal norm is concave in the length, and nearly linear.
pub fn solve_length(length: &mut f64, members: &[(f64, f64)], multiplier: f64) -> f64 {
    let mut rate = 0.0;
    for _ in 0..50 {
        let (mut square, mut by_multiplier, mut by_length) = (0.0, 0.0, 0.0);
        for &(weighted, metric) in members {
            let divisor = *length * metric + multiplier;
            let term = (weighted / divisor).powi(2);
            square += term;
            by_multiplier += term / divisor;
            by_length += term * metric / divisor;
        }
        let step = (square.sqrt() - 1.0) * square / by_length;
        (*length, rate) = ((*length + step).max(0.0), by_multiplier / by_length);
        if step.abs() <= 1e-8 * *length {
            break;
        }
    }
    rate
}

/// Moves y to the x with the least penalty · Σ ‖x_g‖ + ½ Σ metric_j (x_j − y_j)².
pub fn shrink_groups(groups: &Partition, penalty: f64, point: &mut [f64], metric: &[f64]) {
    for members in groups.members() {
        let terms = Vec::from_iter(members.iter().map(|&j| (point[j] * metric[j], metric[j])));
        let mut length = 0.0;
        if terms.iter().map(|(pull, _)| (pull / penalty).powi(2)).sum::<f64>() > 1.0 {
            solve_length(&mut length, &terms, penalty);
        }
        for (&j, (pull, curvature)) in members.iter().zip(terms) {
            point[j] = pull * length / (length * curvature + penalty) + 0.0;
        }
    }
}
