//! Minimises f over the span of the gradients so far, where only a ridge or the ℓ2 ball holds x in.
//!
//! Each step adds one gradient to the span, for one pass over the table, and takes a Newton step
//! within the span, which needs only the images of its basis. On a quadratic these are the iterates
//! of conjugate gradients. On other losses they keep what those would forget at each Newton step.

use nalgebra::DMatrix;

use super::model::{self, QuadraticModel};
use super::restricted::Restricted;
use super::span::Span;
use super::system::NewtonSystem;
use super::{ball, tall};
use crate::family::vector::domain::Constraints;
use crate::family::vector::norm::{add_ridge_slopes, ridge_term};
use crate::frank_wolfe::{Derivatives, rough_minimum_along};
use crate::linalg::{Gram, Matrix, Square, Weights, kernels, semidefinite_root};
use crate::objective::{Evaluation, Segment};

/// Fewer steps seldom solve a quadratic. Other losses need twice as many.
const FEWEST_STEPS: usize = 32;
/// Newton's method on those would form about so many Hessians.
const HESSIANS: f64 = 4.0;
/// The basis and its images may take a quarter of the table's memory, or this many numbers.
const SPARE_NUMBERS: usize = 8_000_000;
/// The target follows f down to this share, below which it may be lost in rounding.
const LEAST_TARGET_SHARE: f64 = 1e-6;
/// The share of its gap down to which a model on the ball is solved.
const MODEL_ACCURACY: f64 = 1e-3;
/// As for `rough_minimum_along`. A finer search saves no steps.
const SLACK: f64 = 0.1;

/// How many steps cost as much as Newton's method would. `None` if they are too few to try, and on a
/// sparse table, whose passes cost too little beside the work on the basis.
pub fn affordable_steps(problem: &Restricted<'_>) -> Option<usize> {
    let Restricted { matrix, loss, constraints, .. } = *problem;
    (constraints.are_round() && matrix.is_dense()).then_some(())?;
    let (rows, size, pass) = (matrix.rows(), matrix.columns(), pass_cost(matrix));
    // Classes share a factor of the features, and have none of the rows.
    let (short, mut long) = match matrix.classes() {
        1 => (rows.min(size), rows.max(size)),
        classes => (size / classes, rows / classes),
    };
    let (mut hessians, mut fewest) = (1.0, FEWEST_STEPS);
    if !loss.is_quadratic() {
        (hessians, fewest) = (HESSIANS, 2 * FEWEST_STEPS);
        long /= tall::sample_spacing(matrix, size).unwrap_or(1);
    }
    let budget = hessians * (Square::gram_cost(short, long) + Square::factor_cost(short));
    let room = SPARE_NUMBERS.max(matrix.stored() / matrix.classes() / 4) / (rows + size);
    let is_light =
        |&count: &usize| (count * (rows + size)) as f64 + 3.0 * Square::factor_cost(count) <= pass;
    let steps = (0..room.min((budget / pass) as usize)).take_while(is_light).count();
    (steps >= fewest).then_some(steps)
}

/// That of `multiply_there_and_back`, in the unit of `Gram::sweep_cost`.
fn pass_cost(matrix: &Matrix) -> f64 {
    1.4 * matrix.stored() as f64
}

pub struct SubspaceSearch<'a> {
    problem: &'a Restricted<'a>,
    point: &'a mut [f64],
    here: &'a mut Evaluation,
    segment: &'a mut Segment,
    gradient: Vec<f64>,
    /// A diagonal that stands for the Hessian. Gradients are divided by it.
    scales: Vec<f64>,
    span: Span<'a>,
    /// Those of `point` in the span.
    coordinates: Vec<f64>,
    steps_left: usize,
}

impl<'a> SubspaceSearch<'a> {
    /// The problem must have all coordinates.
    pub fn new(
        problem: &'a Restricted<'a>,
        steps: usize,
        point: &'a mut [f64],
        here: &'a mut Evaluation,
        segment: &'a mut Segment,
    ) -> Self {
        let Restricted { matrix, loss, columns, ref ridge, .. } = *problem;
        let mut scales = vec![0.0; point.len()];
        // A wide Hessian has the ridge as many of its eigenvalues, which other scales would scatter.
        // With under two rows a column, classes tend to separate, and most rows lose their weight.
        if point.len() * if loss.is_quadratic() { 1 } else { 2 } < matrix.rows() {
            let weights = loss.curvatures(&here.image, &mut segment.curvatures);
            scales.copy_from_slice(Gram::new(matrix, weights, columns).diagonal());
        }
        scales.iter_mut().zip(ridge).for_each(|(scale, ridge)| *scale += ridge);
        let mut span = Span::empty(matrix, ridge, steps + 1);
        let coordinates = span.absorb(point.to_vec(), here.image.clone());
        let gradient = vec![0.0; point.len()];
        Self {
            problem,
            point,
            here,
            segment,
            gradient,
            scales,
            span,
            coordinates,
            steps_left: steps,
        }
    }

    /// Tells whether the steps have run out. `target` is the gap that would end the run now.
    pub fn minimise(mut self, target: f64) -> bool {
        let has_run_out = self.descend(target);
        model::pull_inside(self.problem.constraints, self.point);
        self.problem.write_image(self.point, &mut self.here.image);
        self.here.evaluate(self.problem.loss);
        has_run_out
    }

    fn descend(&mut self, target: f64) -> bool {
        let Restricted { loss, constraints, ref ridge, tolerance, halt, .. } = *self.problem;
        let (mut storage, start) = (Vec::new(), self.value());
        while self.steps_left > 0 {
            let weights = loss.curvatures(&self.here.image, &mut storage);
            self.span.forget_weights();
            for _ in 0..self.steps_for_a_hessian().min(self.steps_left) {
                self.steps_left -= 1;
                self.widen();
                // A relative target falls with f, and a later search would have to begin anew.
                let share = (self.value() / start).abs().clamp(LEAST_TARGET_SHARE, 1.0);
                let gap = model::gap(constraints, ridge, self.point, &self.gradient);
                if gap <= tolerance.min(0.5 * share * target) || halt() {
                    return false;
                }
                if !self.newton_step(weights).is_some_and(|step| self.take(step)) {
                    return false;
                }
            }
        }
        true
    }

    fn value(&self) -> f64 {
        self.here.value + self.problem.terms(self.point)
    }

    /// The curvatures are kept until forming the Hessian anew costs little beside the passes.
    fn steps_for_a_hessian(&self) -> usize {
        if self.problem.loss.is_quadratic() {
            return usize::MAX;
        }
        let (count, matrix) = (self.coordinates.len(), self.problem.matrix);
        let forming = Square::gram_cost(count, matrix.rows()) + (8 * count * matrix.rows()) as f64;
        1 + (4.0 * forming / pass_cost(matrix)) as usize
    }

    /// Takes the gradient, and adds that of the Lagrangian to the span, divided by the scales.
    fn widen(&mut self) {
        let Restricted { matrix, constraints, ref ridge, .. } = *self.problem;
        let (point, scales) = (&*self.point, &self.scales);
        let multiplier = match constraints {
            Constraints::Ball { radius } => {
                let outward = self.here.outward_slope() + 2.0 * ridge_term(ridge, point);
                (-outward / radius / radius).max(0.0)
            }
            _ => 0.0,
        };
        let greatest = kernels::max_of(scales, |scale| scale) + multiplier;
        let way_at = |j: usize, slope: f64| {
            let slope = slope + (ridge.get(j).unwrap_or(&0.0) + multiplier) * point[j];
            let scale = scales[j] + multiplier;
            if scale > f64::EPSILON.powi(2) * greatest { slope * (greatest / scale) } else { slope }
        };
        let image = matrix.multiply_there_and_back(&self.here.slopes, &mut self.gradient, &way_at);
        let way = Vec::from_iter(self.gradient.iter().enumerate().map(|(j, &it)| way_at(j, it)));
        add_ridge_slopes(ridge, point, &mut self.gradient);
        let count = self.span.absorb(way, image).len();
        self.coordinates.resize(count, 0.0);
    }

    /// The step to the minimum of the quadratic model within the span, in its coordinates.
    fn newton_step(&mut self, weights: Weights<'_>) -> Option<Vec<f64>> {
        let Restricted { constraints, halt, .. } = *self.problem;
        (!self.coordinates.is_empty()).then_some(())?;
        let (hessian, gradient) =
            (self.span.hessian(weights), self.span.basis.dots(&self.gradient));
        let Constraints::Ball { radius } = constraints else {
            return free_step(&hessian, gradient);
        };
        let root = semidefinite_root(&hessian).ok()?;
        let rank = root.nrows();
        let root = Matrix::Dense(root.insert_row(rank, 0.0));
        let (centre, gradient) = (&self.coordinates[..], &gradient[..]);
        let tolerance = MODEL_ACCURACY * model::gap(constraints, &[], centre, gradient);
        (tolerance > 0.0).then_some(())?;
        let goal = Gram::with_all(&root, Weights::Uniform(1.0), |hessian| {
            let model = QuadraticModel { hessian, centre, gradient, constraints, tolerance, halt };
            ball::minimise(&mut NewtonSystem::new(&model, true), radius)
        });
        Some(kernels::difference(&goal, centre))
    }

    /// Goes to about the least f along the step, and tells whether it has moved.
    fn take(&mut self, mut step: Vec<f64>) -> bool {
        let Restricted { loss, constraints, ref ridge, .. } = *self.problem;
        // Where the loss flattens out, as on rows that are well classified, a step falls short.
        if constraints.are_void() && !loss.is_quadratic() {
            kernels::scale(&mut step, 2.0);
        }
        let way = self.span.basis.combine(0, &step);
        self.segment.aim(loss, self.here, |direction| {
            direction.fill(0.0);
            self.span.add_image(&step, 1.0, direction);
        });
        let slope = kernels::dot(&self.gradient, &way) - self.segment.departure.slope;
        let curvature = 2.0 * ridge_term(ridge, &way);
        let mut derivatives = |share: f64| {
            let along = self.segment.derivatives(loss, self.here, share);
            Derivatives {
                slope: along.slope + slope + share * curvature,
                curvature: along.curvature + curvature,
            }
        };
        let slack = if loss.is_quadratic() { 0.0 } else { SLACK };
        let share = rough_minimum_along(slack, &mut derivatives);
        if share == 0.0 || !self.segment.advance(loss, self.here, share) {
            return false;
        }
        kernels::add_scaled(self.point, share, &way);
        kernels::add_scaled(&mut self.coordinates, share, &step);
        true
    }
}

fn free_step(hessian: &DMatrix<f64>, mut gradient: Vec<f64>) -> Option<Vec<f64>> {
    let mut factor = Square::copy_of(hessian);
    factor.factorise().then_some(())?;
    factor.solve(&mut gradient);
    kernels::scale(&mut gradient, -1.0);
    Some(gradient)
}

#[cfg(test)]
mod tests {
    use nalgebra::DVector;

    use super::*;
    use crate::data::Rows;
    use crate::family::vector::norm::Norm;
    use crate::family::vector::objectives::{least_squares::regression, logistic::logistic};

    /// The gradients of a table of rank 5 span five dimensions, however badly it is conditioned.
    #[test]
    fn a_table_of_low_rank_takes_few_steps() {
        let (rows, size, radius) = (40, 60, 0.1);
        let wave = |i: usize, k: usize| ((i * i + 1) as f64 * (k + 1) as f64).sin();
        let table = DMatrix::from_fn(rows, 5, |i, k| wave(i, k) * 6f64.powi(k as i32) / 100.0)
            * DMatrix::from_fn(5, size, |k, j| wave(j, k + 5));
        let labels = Vec::from_iter((0..rows).map(|i| wave(i, 11).signum()));
        let void = Constraints::Penalised { penalty: 0.0, radius: 1e3, norm: &Norm::L1 };
        let ridge = Vec::from_iter((0..size).map(|j| 0.1 + (j % 3) as f64));
        for (model, steps) in [(regression(), 7), (logistic(), 12)] {
            let data = Rows::new(Matrix::Dense(table.clone()), labels.clone());
            let objective = model.fit(data, None, false, Vec::new(), Vec::new()).objective;
            let (matrix, loss) = (&objective.matrix, objective.loss.as_ref());
            for (constraints, ridge) in [(void, &ridge[..]), (Constraints::Ball { radius }, &[])] {
                let problem = Restricted {
                    matrix,
                    loss,
                    columns: &Vec::from_iter(0..size),
                    ridge: ridge.to_vec(),
                    constraints,
                    fixed_image: Vec::new(),
                    tolerance: 1e-9,
                    halt: &|| false,
                };
                let (mut x, mut here) = (vec![0.0; size], Evaluation::blank(rows));
                here.evaluate(loss);
                let segment = &mut Segment::new(rows);
                assert!(
                    !SubspaceSearch::new(&problem, steps, &mut x, &mut here, segment).minimise(1.0)
                );

                let pull = -table.transpose() * DVector::from(here.slopes);
                let optimal = match ridge {
                    [] => pull.normalize() * radius,
                    _ => pull.component_div(&DVector::from_row_slice(ridge)),
                };
                assert!((optimal - DVector::from(x)).norm() < 1e-3);
            }
        }
    }
}
