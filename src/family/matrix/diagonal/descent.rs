//! L-BFGS on factors whose rows are limited in length.
//!
//! Each row gets one more coordinate, its slack, and is then scaled onto a sphere. That leaves no
//! constraint and no kink. Under a penalty, the sphere's radius is a variable too.

use crate::family::matrix::lbfgs;
use crate::family::matrix::objective::MatrixObjective;
use crate::frank_wolfe::Halt;
use crate::linalg::{Factors, kernels};
use crate::objective::{Evaluation, Limit};

/// f is flat in a slack of zero, but not once it has moved, so its unit is held to this.
const LEAST_SQUARED_SLACK: f64 = 0.01;

/// A descent ends once the gradient has shrunk to this share. It is small, as most of the first
/// gradient comes from the nudges that the descent begins with.
const REDUCTION: f64 = 1e-7;

pub struct Descent<'a> {
    pub objective: &'a MatrixObjective,
    pub limit: Limit,
    /// A slack of zero would stay so, even where its row should leave the sphere.
    pub least_slack: f64,
}

impl Descent<'_> {
    /// `trial` is overwritten.
    pub fn run(&self, factors: &mut Factors, trial: &mut Evaluation, steps: usize, halt: Halt<'_>) {
        let limit = self.limit;
        let radius = if limit.penalty() > 0.0 { factors.longest_row() } else { limit.radius(0.0) };
        let length = radius.sqrt();
        if !length.is_normal() {
            return;
        }
        // The variables are the rows, then the slacks, then the radius, all in units of `length`.
        let slack = |row: &[f64]| {
            (1.0 - kernels::dot(row, row) / (length * length)).max(0.0).sqrt().max(self.least_slack)
        };
        let rows = factors.values.iter().map(|value| value / length);
        let mut point: Vec<f64> = rows.chain(factors.rows().map(slack)).chain([1.0]).collect();
        let (mut slopes, mut gradient) = (factors.zeros_like(), vec![0.0; point.len()]);
        let value = self.evaluate(&point, length, factors, trial, &mut slopes, &mut gradient);
        let units = self.units(&point, length, factors, &slopes, kernels::norm(&gradient));
        kernels::update(&mut point, &units, |entry, unit| entry / unit);
        kernels::update(&mut gradient, &units, |slope, unit| slope * unit);

        let mut unscaled = vec![0.0; point.len()];
        let start = lbfgs::StartingPoint { point, gradient, value, rounding: trial.rounding() };
        let evaluate = |point: &[f64], gradient: &mut [f64]| {
            kernels::combine(&mut unscaled, [point, &units], |[entry, unit]| entry * unit);
            let value = self.evaluate(&unscaled, length, factors, trial, &mut slopes, gradient);
            kernels::update(gradient, &units, |slope, unit| slope * unit);
            value
        };
        lbfgs::minimise(start, evaluate, (steps, REDUCTION), halt);
    }

    /// Sets `factors` from `point`, and returns the objective with its gradient by the point.
    fn evaluate(
        &self,
        point: &[f64],
        length: f64,
        factors: &mut Factors,
        at: &mut Evaluation,
        slopes: &mut Factors,
        gradient: &mut [f64],
    ) -> f64 {
        let (width, (rows, rest)) = (factors.width(), point.split_at(factors.values.len()));
        let (slacks, radius) = (&rest[..rest.len() - 1], length * rest[rest.len() - 1]);
        let size = |row: &[f64], slack: f64| (kernels::dot(row, row) + slack * slack).sqrt();
        for ((out, row), &slack) in factors.rows_mut().zip(rows.chunks(width)).zip(slacks) {
            let scale = radius / size(row, slack);
            kernels::update(out, row, move |_, entry| scale * entry);
        }
        self.objective.evaluate(factors, at);
        self.objective.measurements.adjoint(&at.slopes).times_factors(factors, slopes);

        let (by_row, by_rest) = gradient.split_at_mut(rows.len());
        let mut by_radius = 2.0 * self.limit.penalty() * radius;
        let each_row = by_row.chunks_mut(width).zip(rows.chunks(width)).zip(slopes.rows());
        for (i, ((out, row), slope)) in each_row.enumerate() {
            let size = size(row, slacks[i]);
            let (scale, outward) = (radius / size, kernels::dot(slope, row) / (size * size));
            let tangent = move |[slope, entry]: [f64; 2]| scale * (slope - outward * entry);
            kernels::combine(out, [slope, row], tangent);
            by_rest[i] = -scale * outward * slacks[i];
            by_radius += outward * size;
        }
        by_rest[slacks.len()] = if self.limit.penalty() > 0.0 { length * by_radius } else { 0.0 };
        at.value + self.limit.penalty() * radius * radius
    }

    /// For each variable, the unit in which the objective curves by about 1.
    fn units(
        &self,
        point: &[f64],
        length: f64,
        factors: &Factors,
        slopes: &Factors,
        gradient_size: f64,
    ) -> Vec<f64> {
        let mut squares = factors.zeros_like();
        self.objective.sensitivities(factors, &mut squares);
        let (damping, slacks) =
            (gradient_size / (factors.rows().len() as f64).sqrt(), &point[factors.values.len()..]);
        let (mut of_rows, mut of_slacks, mut of_radius) =
            (Vec::new(), Vec::new(), 2.0 * self.limit.penalty() * length * length);
        let each_row = factors.rows().zip(slopes.rows()).zip(squares.rows());
        for (((row, slope), squares), slack) in each_row.zip(slacks) {
            let pressure = kernels::dot(row, slope).abs() + damping;
            let radial =
                kernels::sum_of_pairs(row, squares, |entry, square| entry * entry * square);
            of_rows.extend(squares.iter().map(|square| length * length * square + pressure));
            of_slacks.push(radial * (slack * slack).max(LEAST_SQUARED_SLACK) + pressure);
            of_radius += 2.0 * radial;
        }
        let curvatures = of_rows.into_iter().chain(of_slacks).chain([of_radius]);
        curvatures.map(|curvature| curvature.max(f64::MIN_POSITIVE).sqrt().recip()).collect()
    }
}
