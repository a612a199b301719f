//! The barrier method for small matrices, on X = F·Fᵀ where F stacks the sides of the factors.
//!
//! Every domain is X ⪰ 0 with limits on its diagonal or its trace. A step moves X to F·(I + W)·Fᵀ,
//! and a radius t that is free to t·(1 + τ). In W and τ the Hessian of −log det X − log t is I.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::objective::MatrixObjective;
use crate::frank_wolfe::{Derivatives, Halt, minimum_along};
use crate::linalg::{
    Factors, Shape, eigenpairs, kernels, least_eigenvalue_bound, solve_identity_plus_squares,
};
use crate::objective::{CentralPath, Evaluation, Limit, ROUNDING, Segment, follow_central_path};

/// Most runs end within so many local steps.
const FIRST_USE: u64 = 16;
/// Of one Newton step. A hundred of the dearest take some seconds.
const MOST_MULTIPLICATIONS: f64 = 2e9;
/// The first n local steps do about n² times this much work for each Newton step of a whole path.
const LOCAL_STEP_WORK: f64 = 3e5;
/// A step is at most two Newton steps long, and goes at most this share of the way to the boundary.
const LONGEST_STEP: f64 = 2.0;
const TO_BOUNDARY: f64 = 0.97;

pub struct SmallProblem<'a> {
    pub objective: &'a MatrixObjective,
    pub shape: Shape,
    pub limit: Limit,
    /// Whether the limit is on each row's length, and not on the trace.
    pub limits_rows: bool,
    /// Under a penalty, one that holds the optimum.
    pub radius: f64,
}

impl SmallProblem<'_> {
    /// Whether this many local steps have cost as much as the barrier method would. After that it
    /// is due each time that their number has doubled.
    pub fn is_due(&self, local_steps: u64) -> bool {
        let size = self.shape.sides().sum::<usize>() as f64;
        let is_curved = self.objective.loss_curvature() > 0.0;
        let rows = size + if is_curved { self.objective.measurements.count() as f64 } else { 0.0 };
        let cost = rows * rows * (0.5 * size * size + rows);
        let has_inside = self.radius.is_normal()
            && !(self.limits_rows && matches!(self.limit, Limit::Exactly(_)));
        local_steps >= FIRST_USE
            && local_steps.is_power_of_two()
            && cost <= MOST_MULTIPLICATIONS.min(LOCAL_STEP_WORK * (local_steps as f64).powi(2))
            && has_inside
    }

    /// Returns a point, which is in the domain up to rounding, and a bound on the optimum.
    pub fn solve(&self, target: f64, value: f64, halt: Halt<'_>) -> (Factors, f64) {
        let mut path = Path::new(self);
        let size = path.factor.nrows() as f64;
        let slope = path.scaled(&path.gradient(&path.here.slopes)).norm();
        let weight = (slope + self.limit.penalty() * self.radius + path.here.value.abs()) / size;
        let bound = follow_central_path(&mut path, weight, [target, value], halt);
        let best = path.best.1;
        let column = |side, k| &best.as_slice()[k * best.nrows() + side * self.shape.rows..];
        (Factors::from_columns(self.shape, best.ncols(), column), bound)
    }
}

struct Path<'a> {
    problem: &'a SmallProblem<'a>,
    /// A measurement, a place in X, and its coefficient.
    terms: Vec<(usize, (usize, usize), f64)>,
    /// Each limit is on the sum of these diagonal entries, times `share`.
    limits: Vec<Range<usize>>,
    share: f64,
    factor: DMatrix<f64>,
    radius: f64,
    /// These are updated and not recomputed, which keeps the digits of the small ones. There are
    /// no slacks where the trace is fixed.
    slacks: Vec<f64>,
    here: Evaluation,
    segment: Segment,
    /// The loss and the limits' multipliers where the last Newton step was heading.
    dual: (Evaluation, Vec<f64>),
    best: (f64, DMatrix<f64>),
}

impl<'a> Path<'a> {
    fn new(problem: &'a SmallProblem<'a>) -> Self {
        let SmallProblem { objective, shape, limit, limits_rows, radius } = *problem;
        let (size, count) = (shape.sides().sum::<usize>(), objective.measurements.count());
        let terms = objective.measurements.terms().map(|(k, entry)| {
            (k, (entry.row as usize, entry.column as usize + shape.right_start()), entry.value)
        });
        let span = if limits_rows { 1 } else { size };
        let limits = Vec::from_iter((0..size).step_by(span).map(|first| first..first + span));
        let share = if limits_rows { 1.0 } else { 1.0 / shape.sides().count() as f64 };
        let is_fixed = matches!(limit, Limit::Exactly(_));
        let norm = if is_fixed { radius } else { 0.5 * radius };
        let factor = DMatrix::identity(size, size) * (norm / share / span as f64).sqrt();
        let mut path = Self {
            terms: terms.collect(),
            slacks: vec![radius - norm; if is_fixed { 0 } else { limits.len() }],
            here: Evaluation::blank(count),
            segment: Segment::new(count),
            dual: (Evaluation::blank(count), Vec::new()),
            best: (f64::INFINITY, factor.clone()),
            problem,
            limits,
            share,
            factor,
            radius,
        };
        path.here.image = path.measure(&(&path.factor * path.factor.transpose()));
        path.here.evaluate(objective.loss.as_ref());
        path
    }

    fn measure(&self, matrix: &DMatrix<f64>) -> Vec<f64> {
        let mut image = vec![0.0; self.here.image.len()];
        self.terms.iter().for_each(|&(k, place, value)| image[k] += value * matrix[place]);
        image
    }

    fn gradient(&self, slopes: &[f64]) -> DMatrix<f64> {
        let mut half = DMatrix::zeros(self.factor.nrows(), self.factor.nrows());
        self.terms.iter().for_each(|&(k, place, value)| half[place] += 0.5 * value * slopes[k]);
        half.transpose() + half
    }

    /// Fᵀ·M·F, which is to W what M is to X.
    fn scaled(&self, matrix: &DMatrix<f64>) -> DMatrix<f64> {
        self.factor.transpose() * (matrix * &self.factor)
    }

    /// How fast each limit's excess over the radius grows with W and τ.
    fn normals(&self) -> Vec<DVector<f64>> {
        let by_radius = if self.problem.limit.penalty() > 0.0 { -self.radius } else { 0.0 };
        let normal = |rows: &Range<usize>| {
            let rows = self.factor.rows_range(rows.clone());
            stacked(&(rows.transpose() * rows * self.share), by_radius)
        };
        self.limits.iter().map(normal).collect()
    }

    /// Vectors whose outer products add up to the Hessian of the loss, over the weight.
    fn loss_roots(&self, weight: f64) -> Vec<DVector<f64>> {
        let (size, mut storage) = (self.factor.nrows(), Vec::new());
        let curvatures = self.problem.objective.loss.curvatures(&self.here.image, &mut storage);
        let (rows, mut halves) = (self.factor.transpose(), vec![None; self.here.image.len()]);
        for &(k, (i, j), value) in self.terms.iter().filter(|term| curvatures.at(term.0) > 0.0) {
            let half = halves[k].get_or_insert_with(|| DMatrix::zeros(size, size));
            half.column_mut(j).axpy(value, &rows.column(i), 1.0);
        }
        let root = |(k, half): (usize, Option<DMatrix<f64>>)| {
            let product = half? * &self.factor * (0.5 * (curvatures.at(k) / weight).sqrt());
            Some(stacked(&(product.transpose() + product), 0.0))
        };
        halves.into_iter().enumerate().filter_map(root).collect()
    }

    /// W and τ as one vector, and the squared decrement.
    fn newton_step(&self, normals: &[DVector<f64>], weight: f64) -> Option<(DVector<f64>, f64)> {
        let (size, penalty) = (self.factor.nrows(), self.problem.limit.penalty());
        let of_matrix = self.scaled(&self.gradient(&self.here.slopes)) / weight;
        let of_radius = if penalty > 0.0 { penalty * self.radius / weight - 1.0 } else { 0.0 };
        let mut descent = -stacked(&(of_matrix - DMatrix::identity(size, size)), of_radius);
        let mut roots = self.loss_roots(weight);
        for (normal, slack) in normals.iter().zip(&self.slacks) {
            descent.axpy(-slack.recip(), normal, 1.0);
            roots.push(normal / *slack);
        }
        let fixed = self.slacks.is_empty().then(|| normals[0].normalize());
        let keep_trace = |vector: &mut DVector<f64>| {
            fixed.iter().for_each(|normal| vector.axpy(-normal.dot(vector), normal, 1.0));
        };
        roots.iter_mut().chain([&mut descent]).for_each(keep_trace);
        let mut way = solve_identity_plus_squares(&roots, &descent);
        keep_trace(&mut way);
        let decrement = way.dot(&descent);
        decrement.is_finite().then_some((way, decrement))
    }

    /// A bound on the gain of any atom of norm 1, for the dual point.
    fn most_gain(&self) -> f64 {
        let (mut matrix, size) = (self.gradient(&self.dual.0.slopes), self.factor.nrows());
        if !self.problem.limits_rows {
            return -least_eigenvalue_bound(&matrix) / self.share;
        }
        self.dual.1.iter().enumerate().for_each(|(i, dual)| matrix[(i, i)] += dual);
        self.dual.1.iter().sum::<f64>() - size as f64 * least_eigenvalue_bound(&matrix).min(0.0)
    }
}

impl CentralPath for Path<'_> {
    fn step(&mut self, weight: f64) -> Option<f64> {
        let (normals, size) = (self.normals(), self.factor.nrows());
        let (way, decrement) = self.newton_step(&normals, weight)?;
        let (growth, of_radius) = unstacked(&way, size);
        let change = self.measure(&(&self.factor * &growth * self.factor.transpose()));
        let axes = Some(eigenpairs(growth)).filter(|axes| axes.len() == size)?;
        let of_slacks = normals.iter().zip(&self.slacks).map(|(it, slack)| -it.dot(&way) / slack);
        // Each term of the barrier is −log(1 + length · rate), less a constant.
        let rates =
            Vec::from_iter(of_slacks.chain(axes.iter().map(|axis| axis.0)).chain([of_radius]));

        let loss = self.problem.objective.loss.as_ref();
        kernels::combine(&mut self.dual.0.image, [&self.here.image, &change], |[z, d]| z + d);
        self.dual.0.evaluate(loss);
        let multiplier = |(slack, rate): (&f64, &f64)| weight / slack * (1.0 - rate).max(0.0);
        self.dual.1 = self.slacks.iter().zip(&rates).map(multiplier).collect();

        let longest = LONGEST_STEP.min(TO_BOUNDARY / kernels::max_of(&rates, |rate| -rate).abs());
        self.segment.aim(loss, &self.here, |way| kernels::update(way, &change, |_, d| longest * d));
        let of_penalty = self.problem.limit.penalty() * self.radius * of_radius * longest;
        let share = minimum_along(&mut |share| {
            let Derivatives { slope, curvature } =
                self.segment.derivatives(loss, &self.here, share);
            let relative = |rate: f64| longest * rate / (1.0 + share * longest * rate);
            Derivatives {
                slope: slope + of_penalty - weight * kernels::sum_of(&rates, relative),
                curvature: curvature + weight * kernels::sum_of(&rates, |it| relative(it).powi(2)),
            }
        });
        let grown = |rate: f64| 1.0 + share * longest * rate;
        self.factor *= DMatrix::from_fn(size, size, |i, k| axes[k].1[i] * grown(axes[k].0).sqrt());
        self.slacks.iter_mut().zip(&rates).for_each(|(slack, &rate)| *slack *= grown(rate));
        self.radius *= grown(of_radius);
        let has_moved = self.segment.advance(loss, &mut self.here, share);
        has_moved.then_some(if share > 0.0 { decrement } else { 0.0 })
    }

    fn certify(&mut self, _weight: f64) -> [f64; 2] {
        let SmallProblem { limit, radius, .. } = *self.problem;
        let value = self.here.value + limit.penalty() * self.radius;
        if value < self.best.0 {
            self.best = (value, self.factor.clone());
        }
        let (dual, most_fall) = (&self.dual.0, radius * limit.net_gain(self.most_gain()));
        let rounding = dual.rounding() + ROUNDING * most_fall.abs();
        [value, dual.value - dual.outward_slope() - most_fall - rounding]
    }
}

/// The upper triangle of a symmetric matrix, scaled so that dot products are kept, and one more number.
fn stacked(symmetric: &DMatrix<f64>, last: f64) -> DVector<f64> {
    let column =
        |j: usize| (0..=j).map(move |i| symmetric[(i, j)] * if i < j { SQRT_2 } else { 1.0 });
    DVector::from_vec((0..symmetric.ncols()).flat_map(column).chain([last]).collect())
}

fn unstacked(vector: &DVector<f64>, size: usize) -> (DMatrix<f64>, f64) {
    let entry = |i: usize, j: usize| {
        vector[i.max(j) * (i.max(j) + 1) / 2 + i.min(j)] / if i == j { 1.0 } else { SQRT_2 }
    };
    (DMatrix::from_fn(size, size, entry), vector[vector.len() - 1])
}
