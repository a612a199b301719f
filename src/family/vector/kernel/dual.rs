//! Support vector machines with a squared loss, as their duals over the simplex:
//! f(x) = xᵀKx + cᵀx, with K_ij = s_i s_j (k(a_i, a_j) + 1) + δ_ij / cost.
//!
//! A classifier has a coordinate a point, with s its label and c = 0. A regression has two a
//! point: s = +1 for the lower edge of its tube and −1 for the upper, with c = −2·s·target.

use std::sync::OnceLock;

use crate::family::vector::kernel_function::{Kernel, Points, Relation};
use crate::family::vector::objective::Objective;
use crate::family::vector::sum_of_squares::squares_plus_last;
use crate::linalg::{Matrix, kernels, parallel};
use crate::objective::{Examples, Measure, Score};

/// The most pairs of points whose relations are kept, at up to 16 bytes each.
const MOST_PAIRS: usize = 10_000_000;

pub struct SvmDual {
    pub training: Points,
    pub held_out: Option<Points>,
    pub signs: Vec<f64>,
    pub linear_term: Vec<f64>,
    /// 1 / cost
    pub ridge: f64,
    pub score: Score,
    /// Whether a kernel with a linear part may be applied to the kept relations.
    keeps_dots: bool,
    /// For each training point, with the training and the held-out ones. Empty for many points.
    relations: Vec<OnceLock<Vec<Relation>>>,
}

impl SvmDual {
    /// The features must have no offsets.
    pub fn new(
        training: Examples,
        held_out: Option<Examples>,
        cost: f64,
        classifies: bool,
    ) -> Self {
        let Examples { features, targets } = training;
        let (held_out, held_out_targets) =
            held_out.map(|rows| (Points::new(rows.features), rows.targets)).unzip();
        let edges =
            || [1.0, -1.0].into_iter().flat_map(|s| targets.iter().map(move |y| (s, -2.0 * s * y)));
        let (measure, (signs, linear_term)) = match classifies {
            true => (Measure::Accuracy, (targets.clone(), vec![0.0; targets.len()])),
            false => (Measure::RootMeanSquareError, edges().unzip()),
        };
        let held_out_targets = held_out_targets.unwrap_or_default();
        let score = Score { measures: vec![measure], targets: targets.into(), held_out_targets };
        let count = features.rows();
        let is_small = count * (count + score.held_out_targets.len()) <= MOST_PAIRS;
        let relations = (0..if is_small { count } else { 0 }).map(|_| OnceLock::new()).collect();
        let (training, ridge) = (Points::new(features), cost.recip());
        Self { training, held_out, signs, linear_term, ridge, score, keeps_dots: true, relations }
    }

    /// Stops keeping dot products, which such a kernel never reads. With few dense features it keeps no
    /// distances either, as computing one is faster than storing it.
    pub fn expect_one_radial_kernel(&mut self) {
        const FEW_FEATURES: usize = 32;
        self.keeps_dots = false;
        if self.training.features().columns() <= FEW_FEATURES && self.is_dense() {
            self.relations.clear();
        }
    }

    pub fn is_dense(&self) -> bool {
        self.parts().all(|points| points.features().is_dense())
    }

    pub fn dimension(&self) -> usize {
        self.signs.len()
    }

    pub fn point_of(&self, coordinate: usize) -> usize {
        coordinate % self.training.count()
    }

    fn parts(&self) -> impl Iterator<Item = &Points> {
        [&self.training].into_iter().chain(&self.held_out)
    }

    /// Of each of these training points, with the training and the held-out points.
    fn relate(&self, points: &[usize], needs_dots: bool) -> Vec<Vec<Relation>> {
        let others = Vec::from_iter(points.iter().map(|&i| self.training.point(i)));
        let mut all = Vec::from_iter(points.iter().map(|_| Vec::new()));
        for part in self.parts() {
            all.iter_mut().zip(part.relate(&others, needs_dots)).for_each(|(it, new)| it.push(new));
        }
        all
    }

    pub fn keeps_relations(&self) -> bool {
        !self.relations.is_empty()
    }

    /// Of a training point with the training and the held-out points, where those are kept.
    pub fn relations(&self, point: usize) -> Option<&[Relation]> {
        let relate = || self.relate(&[point], self.keeps_dots).remove(0);
        Some(self.relations.get(point)?.get_or_init(relate))
    }

    /// Says that `relations` will be asked for these points, as they are faster to find together.
    pub fn expect_relations(&self, points: impl Iterator<Item = usize>) {
        let is_missing = |&i: &usize| self.relations.get(i).is_some_and(|it| it.get().is_none());
        let mut missing = Vec::from_iter(points.filter(is_missing));
        missing.sort_unstable();
        missing.dedup();
        let batch = self.training.batch_size().min(missing.len().div_ceil(2)).max(1);
        parallel::for_each(missing.chunks(batch), |points| {
            for (&i, relations) in points.iter().zip(self.relate(points, self.keeps_dots)) {
                self.relations[i].get_or_init(|| relations);
            }
        });
    }

    /// k + 1 between each of these training points and the training and then the held-out points.
    pub fn columns(&self, kernel: &Kernel, points: &[usize]) -> Vec<Vec<f64>> {
        let column = |relations: &[Relation]| {
            let mut column = vec![0.0; self.parts().map(Points::count).sum()];
            let pieces = <[_; 2]>::from(column.split_at_mut(self.training.count()));
            relations.iter().zip(pieces).for_each(|(relation, out)| kernel.apply(relation, out));
            column
        };
        match self.keeps_relations() {
            true => points.iter().filter_map(|&i| self.relations(i)).map(column).collect(),
            false => self.relate(points, kernel.linear > 0.0).iter().map(|it| column(it)).collect(),
        }
    }

    /// Adds what these amounts of the coordinates predict, for the training and then the held-out
    /// points. Returns false, and does nothing, for sparse points whose relations are not kept.
    pub fn add_afresh(&self, kernel: &Kernel, terms: &[(usize, f64)], out: &mut [f64]) -> bool {
        if self.keeps_relations() {
            self.add_by_relations(kernel, terms, out);
            return true;
        }
        let is_dense = self.is_dense();
        if is_dense {
            let term = |&(j, amount): &(usize, f64)| {
                (self.training.point(self.point_of(j)).values(), self.signs[j] * amount)
            };
            let terms = Vec::from_iter(terms.iter().map(term));
            let pieces = <[_; 2]>::from(out.split_at_mut(self.training.count()));
            self.parts().zip(pieces).for_each(|(points, out)| kernel.add_sum(points, &terms, out));
        }
        is_dense
    }

    fn add_by_relations(&self, kernel: &Kernel, terms: &[(usize, f64)], out: &mut [f64]) {
        const TERMS_A_TASK: usize = 64;
        self.expect_relations(terms.iter().map(|&(j, _)| self.point_of(j)));
        let sums = parallel::map(terms.chunks(TERMS_A_TASK), |terms| {
            let mut sum = vec![0.0; out.len()];
            for &(j, amount) in terms {
                let column = &self.columns(kernel, &[self.point_of(j)])[0];
                kernels::add_scaled(&mut sum, self.signs[j] * amount, column);
            }
            sum
        });
        sums.iter().for_each(|sum| kernels::add_scaled(out, 1.0, sum));
    }

    /// The weight of each training point in a prediction.
    pub fn coefficients(&self, x: &[f64]) -> Vec<f64> {
        let mut coefficients = vec![0.0; self.training.count()];
        for (j, value) in kernels::non_zeros(x) {
            coefficients[self.point_of(j)] += self.signs[j] * value;
        }
        coefficients
    }

    /// `predictions` begins with those of x for the training points.
    pub fn write_gradient(&self, x: &[f64], predictions: &[f64], gradient: &mut [f64]) {
        let (count, ridge) = (self.training.count(), self.ridge);
        for (half, gradient) in gradient.chunks_mut(count).enumerate() {
            let [signs, x, linear] =
                [&self.signs, x, &self.linear_term].map(|all| &all[half * count..]);
            let sources = [signs, predictions, x, linear];
            kernels::combine(gradient, sources, move |[s, z, x, c]| 2.0 * (s * z + ridge * x) + c);
        }
    }

    /// f at x, from its gradient there.
    pub fn value(&self, x: &[f64], gradient: &[f64]) -> f64 {
        0.5 * (kernels::dot(x, gradient) + kernels::dot(x, &self.linear_term))
    }

    /// f for the linear kernel, whose features can be written out.
    pub fn explicit(&self) -> Objective {
        let (size, root) = (self.training.features().columns(), self.ridge.sqrt());
        let last = size + 1 + self.dimension();
        let column = |j: usize| {
            let (sign, point) = (self.signs[j], self.training.point(self.point_of(j)));
            let own = [(size, sign), (size + 1 + j, root), (last, self.linear_term[j])];
            let entries = point.entries().map(move |(k, value)| (k, sign * value)).chain(own);
            entries.filter(|&(_, value)| value != 0.0)
        };
        squares_plus_last(Matrix::from_columns(last + 1, (0..self.dimension()).map(column)))
    }

    /// For the linear kernel: the weights of the features, and the intercept.
    pub fn hyperplane(&self, x: &[f64]) -> (Vec<f64>, f64) {
        let (coefficients, features) = (self.coefficients(x), self.training.features());
        let mut weights = vec![0.0; features.columns()];
        features.multiply_transposed(&coefficients, &mut weights);
        (weights, coefficients.iter().sum())
    }

    /// For the linear kernel: the scores of the training points, and of the held-out ones.
    pub fn linear_scores(&self, x: &[f64]) -> [Vec<f64>; 2] {
        let (weights, intercept) = self.hyperplane(x);
        let predict = |points: &Points| {
            let mut predictions = vec![intercept; points.count()];
            points.features().add_columns(weights.iter().copied().enumerate(), &mut predictions);
            predictions
        };
        [predict(&self.training), self.held_out.as_ref().map(predict).unwrap_or_default()]
    }

    pub fn linear_gradient(&self, x: &[f64]) -> Vec<f64> {
        let mut gradient = vec![0.0; x.len()];
        self.write_gradient(x, &self.linear_scores(x)[0], &mut gradient);
        gradient
    }

    pub fn linear_metrics(&self, x: &[f64]) -> Vec<f64> {
        let [training, held_out] = self.linear_scores(x);
        self.score.values(&training, &held_out)
    }
}
