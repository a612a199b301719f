//! Newton's method for a model with a penalty on groups, where sweeps crawl. The penalty is smooth
//! in the groups that are not zero, and a sweep between rounds lets others join them.

use nalgebra::{DMatrix, DVector};

use super::coordinate;
use super::model::QuadraticModel;
use crate::family::vector::domain::Constraints;
use crate::linalg::kernels;

/// Each step factorises the Hessian anew, which beyond this costs more than the sweeps it saves.
pub const MOST_COLUMNS: usize = 500;
const MOST_STEPS: usize = 100;

/// Improves `point`, which need not be the model's centre.
pub fn minimise(model: &QuadraticModel<'_>, point: &mut [f64]) {
    let Constraints::Penalised { penalty, .. } = model.constraints else { return };
    let Some(groups) = model.constraints.groups() else { return };
    let mut hessian = model.hessian.to_dense();
    hessian.set_diagonal(&(hessian.diagonal() + DVector::from(model.ridges())));
    let formed = Formed { hessian, groups: groups.members(), penalty };
    let (mut gradient, mut image) = (vec![0.0; point.len()], Vec::new());
    for _ in 0..MOST_STEPS {
        model.gradient_at(point, &mut image, &mut gradient);
        if model.gap(point, &gradient) <= model.tolerance || (model.halt)() {
            return;
        }
        let steps = [1.0, 0.0].map(|exactness| formed.step(point, &gradient, exactness));
        let best = steps.into_iter().flatten().min_by(|a, b| a.change.total_cmp(&b.change));
        if let Some(step) = best.filter(|step| step.change < 0.0) {
            kernels::add_scaled(point, 1.0, step.way.as_slice());
            if step.drops_a_group {
                continue;
            }
            model.gradient_at(point, &mut image, &mut gradient);
        }
        let (centre, gradient) = (&point.to_vec()[..], &gradient[..]);
        coordinate::minimise(&QuadraticModel { centre, gradient, ..*model }, point, 1, false);
    }
}

struct Formed {
    hessian: DMatrix<f64>,
    groups: Vec<Vec<usize>>,
    penalty: f64,
}

struct Step {
    way: DVector<f64>,
    /// In the model, with its penalty.
    change: f64,
    drops_a_group: bool,
}

impl Formed {
    /// An `exactness` of 1 gives Newton's step, up to where a group would turn back through zero.
    /// 0 minimises a quadratic that lies above the penalty, which is slower but never overshoots.
    fn step(&self, point: &[f64], gradient: &[f64], exactness: f64) -> Option<Step> {
        let dot = |group: &[usize], a: &[f64], b: &[f64]| -> f64 {
            group.iter().map(|&k| a[k] * b[k]).sum()
        };
        let lengths = self.groups.iter().map(|group| (group, dot(group, point, point).sqrt()));
        let active = Vec::from_iter(lengths.filter(|&(_, length)| length > 0.0));
        let (mut system, mut descent) = (self.hessian.clone(), -DVector::from_row_slice(gradient));
        for &(group, length) in &active {
            for &i in group {
                descent[i] -= self.penalty * point[i] / length;
                for &j in group {
                    let radial = exactness * (point[i] / length) * (point[j] / length);
                    system[(i, j)] += self.penalty / length * (f64::from(i == j) - radial);
                }
            }
        }
        let moving = Vec::from_iter(active.iter().flat_map(|&(group, _)| group).copied());
        let factor = system.select_rows(&moving).select_columns(&moving).cholesky()?;
        let mut way = DVector::zeros(point.len());
        let solution = factor.solve(&descent.select_rows(&moving));
        moving.iter().zip(&solution).for_each(|(&k, &change)| way[k] = change);

        let turns = active
            .iter()
            .map(|&(group, length)| (-length * length / dot(group, point, way.as_slice()), group));
        let first_turn = turns
            .filter(|&(share, _)| exactness > 0.0 && 0.0 < share && share <= 1.0)
            .min_by(|a, b| a.0.total_cmp(&b.0));
        if let Some((share, group)) = first_turn {
            way *= share;
            group.iter().for_each(|&k| way[k] = -point[k]);
        }
        let end = DVector::from_row_slice(point) + &way;
        let (end, along) = (end.as_slice(), way.as_slice());
        // In this form the difference of two lengths does not cancel.
        let growths = active.iter().map(|&(group, length)| {
            (dot(group, along, point) + dot(group, along, end))
                / (dot(group, end, end).sqrt() + length)
        });
        let change = kernels::dot(gradient, along)
            + 0.5 * way.dot(&(&self.hessian * &way))
            + self.penalty * growths.sum::<f64>();
        Some(Step { way, change, drops_a_group: first_turn.is_some() })
    }
}
