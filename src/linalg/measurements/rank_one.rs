//! Measurements a_iᵀ·Z·b_i.

use nalgebra::DMatrix;

use super::{Entry, Measurements, Operator};
use crate::linalg::{Factors, Gram, Matrix, Weights, kernels, parallel};

pub struct RankOne {
    /// The a_i and the b_i as rows, for products with vectors.
    by_row: [Matrix; 2],
    /// The same as columns, for products with factors.
    by_column: [DMatrix<f64>; 2],
}

impl RankOne {
    /// Row i of each matrix is a_i and b_i.
    pub fn new(left: DMatrix<f64>, right: DMatrix<f64>) -> Self {
        Self {
            by_column: [left.transpose(), right.transpose()],
            by_row: [left, right].map(Matrix::Dense),
        }
    }

    fn project(&self, side: usize, vector: &[f64]) -> Vec<f64> {
        let mut projections = vec![0.0; self.count()];
        self.by_row[side].multiply(vector, &mut projections);
        projections
    }

    /// Column i is Lᵀa_i or Rᵀb_i.
    fn project_factors(&self, factors: &Factors) -> [DMatrix<f64>; 2] {
        let project = |side: usize| factors.transposed(side) * &self.by_column[side];
        parallel::join(|| project(0), || project(1)).into()
    }

    /// Sums over the measurements: each side's sensors times the other side's `projections`.
    fn gather(sensors: [&DMatrix<f64>; 2], projections: [DMatrix<f64>; 2], out: &mut Factors) {
        let sum = |side: usize| (sensors[side] * projections[1 - side].transpose()).transpose();
        let sums = parallel::join(|| sum(0), || sum(1));
        out.fill(|left, right| {
            left.copy_from_slice(sums.0.as_slice());
            right.copy_from_slice(sums.1.as_slice());
        });
    }
}

impl Measurements for RankOne {
    fn count(&self) -> usize {
        self.by_row[0].rows()
    }

    fn of_outer(&self, left: &[f64], right: &[f64], image: &mut [f64]) {
        self.by_row[0].multiply(left, image);
        kernels::update(image, &self.project(1, right), |a, b| a * b);
    }

    fn of_factors(&self, factors: &Factors, image: &mut [f64]) {
        let [left, right] = self.project_factors(factors);
        let slots = image.iter_mut().enumerate();
        slots.for_each(|(i, slot)| *slot = left.column(i).dot(&right.column(i)));
    }

    fn adjoint<'a>(&'a self, values: &'a [f64]) -> Box<dyn Operator + 'a> {
        Box::new(Sum { sensors: self, values })
    }

    fn terms(&self) -> Box<dyn Iterator<Item = (usize, Entry)> + '_> {
        let [left, right] = &self.by_column;
        let places = (0..left.nrows()).flat_map(|i| (0..right.nrows()).map(move |j| (i, j)));
        Box::new(places.flat_map(move |(i, j)| {
            (0..self.count()).map(move |k| (k, Entry::at((i, j), left[(i, k)] * right[(j, k)])))
        }))
    }

    fn sensitivities(&self, weights: Weights<'_>, factors: &Factors, out: &mut Factors) {
        let square = |matrix: &DMatrix<f64>| matrix.component_mul(matrix);
        let projections = self
            .project_factors(factors)
            .map(|side| side.map_with_location(|_, k, value| weights.at(k) * value * value));
        Self::gather(self.by_column.each_ref().map(square).each_ref(), projections, out);
    }

    /// Σ (a_i·u)²(b_i·v)² is at most max ‖b_i‖² times the top eigenvalue of Σ a_i a_iᵀ.
    fn squared_diameter(&self, _is_symmetric: bool) -> f64 {
        let longest = self.by_column[1].column_iter().map(|b| b.norm_squared()).fold(0.0, f64::max);
        4.0 * Gram::with_all(&self.by_row[0], Weights::Uniform(longest), |gram| {
            gram.largest_eigenvalue_bound()
        })
    }
}

/// Σ values_i · a_i·b_iᵀ
struct Sum<'a> {
    sensors: &'a RankOne,
    values: &'a [f64],
}

impl Sum<'_> {
    /// Multiplies a vector of the other side into one of `side`.
    fn toward(&self, side: usize, vector: &[f64], out: &mut [f64]) {
        let mut weights = self.sensors.project(1 - side, vector);
        kernels::update(&mut weights, self.values, |projection, value| projection * value);
        self.sensors.by_row[side].multiply_transposed(&weights, out);
    }
}

impl Operator for Sum<'_> {
    fn times_vectors(
        &self,
        left: &[f64],
        right: &[f64],
        out_left: &mut [f64],
        out_right: &mut [f64],
    ) {
        self.toward(0, right, out_left);
        self.toward(1, left, out_right);
    }

    fn times_factors(&self, factors: &Factors, out: &mut Factors) {
        let mut projections = self.sensors.project_factors(factors);
        for side in &mut projections {
            side.column_iter_mut()
                .zip(self.values)
                .for_each(|(mut column, &value)| column *= value);
        }
        RankOne::gather(self.sensors.by_column.each_ref(), projections, out);
    }

    fn entries(&self) -> Vec<Entry> {
        let [left, right] = &self.sensors.by_column;
        let sum = left * right.map_with_location(|_, k, value| self.values[k] * value).transpose();
        (0..sum.len()).map(|k| Entry::at((k % sum.nrows(), k / sum.nrows()), sum[k])).collect()
    }

    fn gram_times(&self, right: &[f64], out: &mut [f64]) {
        let mut left = vec![0.0; self.sensors.by_row[0].columns()];
        self.toward(0, right, &mut left);
        self.toward(1, &left, out);
    }
}
