//! Coordinate descent on a copy of the working set's columns in single precision.

use super::coordinate::{self, Effort};
use super::lagrangian::{self, Outcome};
use super::model::QuadraticModel;
use crate::family::vector::domain::Constraints;
use crate::linalg::{SingleColumns, SlicedOrder};

/// It serves every model on the same columns.
pub struct SingleCopy {
    copy: SingleColumns,
    /// `None` where the copy keeps the model's order.
    order: Option<SlicedOrder>,
}

impl SingleCopy {
    /// `None` where it would not pay.
    pub fn of(model: &QuadraticModel<'_>) -> Option<Self> {
        let hessian = Some(model.hessian).filter(|it| SingleColumns::suits(it))?;
        let order = match model.constraints {
            Constraints::Bounds { .. } => None,
            _ => SlicedOrder::of(hessian, |k| model.centre[k] == 0.0),
        };
        let copy = match &order {
            Some(order) => SingleColumns::of(&hessian.reordered(order), order.slices),
            None => SingleColumns::of(hessian, 0),
        };
        Some(Self { copy: copy?, order })
    }

    /// As `coordinate::minimise`.
    pub fn minimise(
        &self,
        model: &QuadraticModel<'_>,
        point: &mut [f64],
        effort: Effort,
    ) -> Option<usize> {
        self.in_own_order(model, point, |model, point| {
            match lagrangian::minimise(model, &self.copy, point, effort) {
                Some(Outcome::Solved { sweeps }) => Some(sweeps),
                Some(Outcome::Slow) => None,
                None => coordinate::minimise(model, point, effort, Some(&self.copy)),
            }
        })
    }

    fn in_own_order<T>(
        &self,
        model: &QuadraticModel<'_>,
        point: &mut [f64],
        improve: impl FnOnce(&QuadraticModel<'_>, &mut [f64]) -> T,
    ) -> T {
        let Some(order) = &self.order else { return improve(model, point) };
        let (hessian, centre) = (&model.hessian.reordered(order), &order.arranged(model.centre));
        let (gradient, mut arranged) = (&order.arranged(model.gradient), centre.clone());
        let result =
            improve(&QuadraticModel { hessian, centre, gradient, ..*model }, &mut arranged);
        order.put_back(&arranged, point);
        result
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::family::vector::domain::L1Bound;
    use crate::family::vector::norm::Norm;
    use crate::linalg::{Entry, Gram, Matrix, Weights, kernels};

    const ROWS: usize = 4000;

    /// Counts from 1 to 4, in columns of these lengths. Each stands so many times.
    fn counts(lengths: impl Iterator<Item = usize>, twins: usize) -> Matrix {
        let (random, mut entries, mut width) = (&mut ChaCha8Rng::seed_from_u64(1), Vec::new(), 0);
        for length in lengths {
            for row in rand::seq::index::sample(random, ROWS, length) {
                let count = f64::from(random.random_range(1..5));
                entries.extend((width..width + twins).map(|j| Entry::at((row, j), count)));
            }
            width += twins;
        }
        Matrix::from_entries((ROWS, width), entries)
    }

    /// The simplex, the ℓ1 ball and the penalty, each with a model whose minimum is known. `check`
    /// is given those two.
    fn with_models(
        (matrix, twins): (&Matrix, usize),
        weights: Weights<'_>,
        check: impl Fn(&QuadraticModel<'_>, &[f64]),
    ) {
        let size = matrix.columns();
        for (signed, is_bounded) in [(false, true), (true, true), (true, false)] {
            let value =
                |k: usize| if k / twins % 3 == 1 { 0.0 } else { 0.1 + (k % 7) as f64 / 7.0 };
            let sign = |k: usize| if signed && k / twins % 2 == 1 { -1.0 } else { 1.0 };
            let optimum = Vec::from_iter((0..size).map(|k| sign(k) * value(k)));
            let total = kernels::sum_of(&optimum, f64::abs);
            let constraints = match is_bounded {
                true => Constraints::L1(L1Bound { total, signed, slack: signed }),
                false => {
                    Constraints::Penalised { penalty: 5.0, radius: 2.0 * total, norm: &Norm::L1 }
                }
            };
            let centre = &Vec::from_iter((0..size).map(|k| sign(k) * total / size as f64));
            Gram::with_all(matrix, weights, |hessian| {
                let mut gradient = vec![0.0; size];
                hessian.multiply(
                    &kernels::difference(centre, &optimum),
                    &mut Vec::new(),
                    &mut gradient,
                );
                for (k, slope) in gradient.iter_mut().enumerate() {
                    *slope -= sign(k) * if value(k) == 0.0 { 2.0 } else { 5.0 };
                }
                let (gradient, halt) = (&gradient[..], &|| false);
                let model =
                    QuadraticModel { hessian, centre, gradient, constraints, tolerance: 0.0, halt };
                check(
                    &QuadraticModel { tolerance: 1e-5 * model.gap(centre, gradient), ..model },
                    &optimum,
                );
            });
        }
    }

    /// By the Lagrangian alone, whose failure `minimise` would hide.
    fn sweeps_of(copy: &SingleCopy, model: &QuadraticModel<'_>, optimum: &[f64]) -> usize {
        let mut point = model.centre.to_vec();
        let outcome = copy.in_own_order(model, &mut point, |model, point| {
            lagrangian::minimise(model, &copy.copy, point, Effort::at_most(100))
        });
        let Some(Outcome::Solved { sweeps }) = outcome else { panic!("{outcome:?}") };
        let mut images = [Vec::new(), Vec::new()];
        model.hessian.image(&kernels::difference(&point, optimum), &mut images[0]);
        model.hessian.image(&kernels::difference(model.centre, optimum), &mut images[1]);
        assert!(model.hessian.square(&images[0]) < 1e-6 * model.hessian.square(&images[1]));
        sweeps
    }

    #[test]
    fn a_common_mean_slows_only_the_plain_sweeps() {
        let matrix = counts(std::iter::repeat_n(1000, 100), 1);
        with_models((&matrix, 1), Weights::Uniform(0.5), |model, optimum| {
            let sweeps = sweeps_of(&SingleCopy::of(model).unwrap(), model, optimum);
            let mut point = model.centre.to_vec();
            let plain = coordinate::minimise(model, &mut point, Effort::at_most(500), None);
            // On the simplex the bound holds the mean in place.
            let is_simplex = matches!(model.constraints, Constraints::L1(l1) if !l1.signed);
            assert!(is_simplex || 2 * sweeps <= plain.unwrap(), "{sweeps} and {plain:?}");
        });
    }

    #[test]
    fn long_columns_are_solved_in_halves() {
        let matrix = counts((0..400).map(|j| 150 + j % 100 + 2000 / (j + 1)), 1);
        with_models((&matrix, 1), Weights::Uniform(0.5), |model, optimum| {
            let copy = SingleCopy::of(model).unwrap();
            assert!(copy.copy.middle().is_some());
            sweeps_of(&copy, model, optimum);
        });
    }

    #[test]
    fn short_columns_are_solved_in_slices_even_if_they_have_twins() {
        let per_row = Vec::from_iter((0..ROWS).map(|i| 0.5 + (i % 3) as f64));
        for (twins, weights) in [(1, Weights::Centred(&per_row)), (4, Weights::PerRow(&per_row))] {
            let matrix =
                counts((0..600).map(|j| 3 + j % 20 + 100 * usize::from(j % 50 == 0)), twins);
            with_models((&matrix, twins), weights, |model, optimum| {
                let copy = SingleCopy::of(model).unwrap();
                assert!(copy.order.as_ref().unwrap().slices > 50);
                sweeps_of(&copy, model, optimum);
            });
        }
    }
}
