//! A preconditioner for a model with several classes: one Hessian of the features, under the rows'
//! mean curvature, stands for that of every class.
//!
//! Adding the same to a feature's coefficient in all classes leaves the loss as it is. So only the
//! differences between classes meet that Hessian, and their means meet the diagonal alone.

use nalgebra::DMatrix;

use crate::frank_wolfe::Halt;
use crate::linalg::Square;

pub struct SharedFactor {
    factor: Square,
    /// For each feature, the mean of what is added to the diagonal.
    shifts: Vec<f64>,
}

impl SharedFactor {
    /// `added` has a positive entry for each feature and class.
    pub fn new(hessian: &DMatrix<f64>, added: &[f64], halt: Halt<'_>) -> Option<Self> {
        let (mut factor, classes) = (Square::copy_of(hessian), added.len() / hessian.nrows());
        let shifts = Vec::from_iter(added.chunks(classes).map(mean));
        for (j, shift) in shifts.iter().enumerate() {
            factor[(j, j)] += shift;
        }
        factor.factorise_in_parallel(halt).then_some(Self { factor, shifts })
    }

    pub fn apply(&self, force: &[f64]) -> Vec<f64> {
        let classes = force.len() / self.shifts.len();
        let means = Vec::from_iter(force.chunks(classes).map(mean));
        let mut way = vec![0.0; force.len()];
        for class in 0..classes {
            let own = force[class..].iter().step_by(classes);
            let mut part = Vec::from_iter(own.zip(&means).map(|(force, mean)| force - mean));
            self.factor.solve(&mut part);
            for (j, slot) in way[class..].iter_mut().step_by(classes).enumerate() {
                *slot = part[j] + means[j] / self.shifts[j];
            }
        }
        way
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

#[cfg(test)]
mod tests {
    use nalgebra::DVector;

    use super::*;
    use crate::data::Rows;
    use crate::family::vector::objectives::multinomial::multinomial;
    use crate::linalg::{Gram, Matrix, kernels};

    /// At the origin, with classes of one size, all classes do have the same Hessian.
    #[test]
    fn equal_probabilities_make_it_the_exact_inverse() {
        let (rows, features, classes) = (120, 70, 3);
        let entry = |i: usize, j: usize| ((i * i + 1) as f64 * (j + 1) as f64).sin() + 2.0;
        let added = Vec::from_iter((0..features * classes).map(|k| 1.0 + (k / classes) as f64));
        let way = Vec::from_iter((0..added.len()).map(|k| (k as f64).cos()));
        for has_intercept in [false, true] {
            let table = Matrix::Dense(DMatrix::from_fn(rows, features, entry));
            let data = Rows::new(table, (0..rows).map(|i| (i % classes) as f64).collect());
            let names = Vec::from_iter((0..classes).map(|class| class.to_string()));
            let fit = multinomial().fit(data, None, has_intercept, Vec::new(), names);
            let (objective, mut storage) = (fit.objective, Vec::new());
            let weights = objective.loss.curvatures(&vec![0.0; rows * classes], &mut storage);
            Gram::with_all(&objective.matrix, weights, |hessian| {
                let mut force = vec![0.0; way.len()];
                hessian.multiply(&way, &mut Vec::new(), &mut force);
                let formed = hessian.to_dense() * DVector::from_row_slice(&way);
                assert!((formed - DVector::from_row_slice(&force)).norm() < 1e-9);
                kernels::add_weighted(&mut force, 1.0, &added, &way);
                let shared = hessian.shared_by_classes().unwrap();
                let solved = SharedFactor::new(&shared, &added, &|| false).unwrap().apply(&force);
                assert!(kernels::norm(&kernels::difference(&solved, &way)) < 1e-9);
            });
        }
    }
}
