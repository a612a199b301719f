//! f(x) = Σ w_i (log Σ_k exp z_ik − z_i,b_i), with a score for each class k

use std::sync::Arc;

use crate::family::vector::linear_model::{LinearModel, Metric, ScoreLoss};
use crate::family::vector::outcomes::{Outcomes, soft_max};
use crate::family::vector::predictor::Target;
use crate::family::vector::spec::ObjectiveKind;
use crate::linalg::{Column, Coupling, Weights, kernels};
use crate::objective::Loss;

pub const MULTINOMIAL: ObjectiveKind =
    ObjectiveKind::linear_model("multinomial", |config| multinomial().read(config));

pub fn multinomial() -> LinearModel {
    LinearModel::new(Target::OneOfMany, &[Metric::Deviance, Metric::Accuracy], |outcomes| {
        let halves = Vec::from_iter(outcomes.weights.iter().map(|weight| 0.5 * weight));
        Arc::new(Multinomial {
            greatest_curvatures: halves.repeat(outcomes.classes),
            outcomes: outcomes.clone(),
        })
    })
}

struct Multinomial {
    outcomes: Outcomes,
    greatest_curvatures: Vec<f64>,
}

impl Multinomial {
    /// Where the score of a row's own class is.
    fn own(&self, row: usize) -> usize {
        self.outcomes.class(row) * self.outcomes.count() + row
    }

    /// The class whose block holds all of the vector, and the vector within that block.
    #[inline]
    fn within_class<'a>(&self, vector: Column<'a>) -> Option<(usize, Column<'a>)> {
        let Column::Shifted { first, rows, values } = vector else { return None };
        Some((first, rows.map_or(Column::Dense(values), |rows| Column::Sparse { rows, values })))
    }

    /// The vector, less each row's mean under the probabilities.
    fn centred(&self, probabilities: &[f64], vector: Column<'_>) -> Vec<f64> {
        let rows = self.outcomes.count();
        let (mut centred, mut means) = (vec![0.0; probabilities.len()], vec![0.0; rows]);
        vector.add_to(&mut centred, 1.0);
        for (class, shares) in centred.chunks(rows).zip(probabilities.chunks(rows)) {
            kernels::add_weighted(&mut means, 1.0, shares, class);
        }
        centred.chunks_mut(rows).for_each(|class| kernels::add_scaled(class, -1.0, &means));
        centred
    }
}

impl Loss for Multinomial {
    fn evaluate(&self, image: &[f64], slopes: &mut [f64]) -> f64 {
        let (rows, weights) = (self.outcomes.count(), &self.outcomes.weights);
        slopes.copy_from_slice(image);
        let [highest, mut terms] = soft_max(slopes, rows);
        for (row, term) in terms.iter_mut().enumerate() {
            *term = (highest[row] - image[self.own(row)]) + term.ln();
            slopes[self.own(row)] -= 1.0;
        }
        slopes
            .chunks_mut(rows)
            .for_each(|class| kernels::update(class, weights, |slope, w: f64| slope * w));
        kernels::dot(&terms, weights)
    }

    fn greatest_curvatures(&self) -> Weights<'_> {
        Weights::PerRow(&self.greatest_curvatures)
    }

    fn is_quadratic(&self) -> bool {
        false
    }

    /// The state has the probabilities p, and then w·p.
    fn curvatures<'a>(&'a self, image: &[f64], storage: &'a mut Vec<f64>) -> Weights<'a> {
        storage.clear();
        storage.extend(image);
        soft_max(storage, self.outcomes.count());
        storage.extend_from_within(..);
        for class in storage[image.len()..].chunks_mut(self.outcomes.count()) {
            kernels::update(class, &self.outcomes.weights, |p, weight: f64| p * weight);
        }
        Weights::Coupled { coupling: self, state: storage, deflation: &[] }
    }

    /// The entropy of the probabilities, once they are moved toward the row's own class.
    fn dual_value(&self, slopes: &[f64], share: f64) -> Option<f64> {
        let (rows, weights) = (self.outcomes.count(), &self.outcomes.weights);
        let mut entropies = vec![0.0; rows];
        for (class, slopes) in slopes.chunks(rows).enumerate() {
            for (row, entropy) in entropies.iter_mut().enumerate() {
                let p = f64::from(self.outcomes.class(row) == class)
                    + share * slopes[row] / weights[row];
                *entropy -= if p > 0.0 { p * p.ln() } else { 0.0 };
            }
        }
        Some(kernels::dot(&entropies, weights))
    }

    fn floor(&self) -> Option<f64> {
        Some(0.0)
    }

    fn cancelling_terms(&self) -> f64 {
        self.outcomes.total_weight()
    }
}

impl ScoreLoss for Multinomial {
    fn coupling(&self) -> &dyn Coupling {
        self
    }
}

/// Row i has the block w_i (diag p_i − p_i p_iᵀ).
impl Coupling for Multinomial {
    fn add(&self, state: &[f64], vector: Column<'_>, amount: f64, target: &mut [f64]) {
        let (rows, (probabilities, weighted)) =
            (self.outcomes.count(), state.split_at(target.len()));
        let Some((first, column)) = self.within_class(vector) else {
            return kernels::add_weighted(
                target,
                amount,
                weighted,
                &self.centred(probabilities, vector),
            );
        };
        let own = &weighted[first..][..rows];
        for (start, target) in (0..).step_by(rows).zip(target.chunks_mut(rows)) {
            let (shares, mark) = (&probabilities[start..][..rows], f64::from(start == first));
            kernels::vectorised(
                #[inline(always)]
                || match column {
                    Column::Dense(values) => {
                        for ((slot, value), (own, p)) in
                            target.iter_mut().zip(values).zip(own.iter().zip(shares))
                        {
                            *slot += amount * value * own * (mark - p);
                        }
                    }
                    _ => column.for_each(|i, value| {
                        target[i] += amount * value * own[i] * (mark - shares[i])
                    }),
                },
            );
        }
    }

    fn square(&self, state: &[f64], vector: Column<'_>) -> f64 {
        let (probabilities, weighted) = state.split_at(state.len() / 2);
        if self.within_class(vector).is_none() {
            return Column::Dense(&self.centred(probabilities, vector)).weighted_square(weighted);
        }
        let mut total = 0.0;
        vector.for_each(|i, value| total += value * weighted[i] * value * (1.0 - probabilities[i]));
        total
    }

    fn clear(&self, vector: Column<'_>, target: &mut [f64]) {
        match self.within_class(vector) {
            Some((_, column @ Column::Sparse { .. })) => {
                for class in target.chunks_mut(self.outcomes.count()) {
                    column.for_each(|row, _| class[row] = 0.0);
                }
            }
            _ => target.fill(0.0),
        }
    }
}
