use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use strum::VariantArray;

use crate::family::common::Solvable;
use crate::family::vector::domains::Simplex;
use crate::family::vector::kernel::{
    KernelLearning, KernelProblem, LinearMachine, SvmDual, cache::Cache,
};
use crate::family::vector::kernel_function::Kernel;
use crate::family::vector::objective::Objective;
use crate::family::vector::solve::VectorProblem;
use crate::frank_wolfe::{Inspect, Iterate, Method, Settings, Solver, Status, Stop};
use crate::linalg::{Matrix, kernels};
use crate::objective::Examples;

const COST: f64 = 4.0;

fn examples(count: usize, classifies: bool) -> (DMatrix<f64>, Vec<f64>) {
    let random = &mut ChaCha8Rng::seed_from_u64(3);
    let points = DMatrix::from_fn(count, 2, |_, _| random.random_range(-2.0..2.0f64));
    let target = |i: usize| {
        points[(i, 0)].sin() + points[(i, 1)].powi(2) - 1.0 + random.random_range(-1.0..1.0)
    };
    let targets = (0..count).map(target).map(|y| if classifies { y.signum() } else { y }).collect();
    (points, targets)
}

fn dual(count: usize, classifies: bool) -> Arc<SvmDual> {
    let (points, targets) = examples(count, classifies);
    let training = Examples { features: Matrix::Dense(points), targets };
    Arc::new(SvmDual::new(training, None, COST, classifies))
}

/// k + 1 in full, from its definition.
fn gram(points: &DMatrix<f64>, kernel: &Kernel) -> DMatrix<f64> {
    DMatrix::from_fn(points.nrows(), points.nrows(), |i, j| {
        let distance = (points.row(i) - points.row(j)).norm_squared();
        let radial: f64 =
            kernel.radial.iter().map(|(weight, gamma)| weight * (-gamma * distance).exp()).sum();
        1.0 + radial + kernel.linear * points.row(i).dot(&points.row(j))
    })
}

/// The least aᵀQa − 2bᵀa over a ≥ 0, by Gauss–Seidel sweeps, and that a.
fn without_simplex(q: &DMatrix<f64>, b: &DVector<f64>) -> (f64, DVector<f64>) {
    let mut a = DVector::<f64>::zeros(b.len());
    for j in (0..b.len()).cycle().take(3000 * b.len()) {
        a[j] = (a[j] + (b[j] - q.column(j).dot(&a)) / q[(j, j)]).max(0.0);
    }
    (a.dot(&(q * &a)) - 2.0 * b.dot(&a), a)
}

/// The optimum on the unit simplex is minus the reciprocal of that without it.
fn squared_margin(points: &DMatrix<f64>, labels: &[f64], kernel: &Kernel) -> f64 {
    let q = gram(points, kernel)
        .map_with_location(|i, j, k| labels[i] * labels[j] * k + f64::from(i == j) / COST);
    -without_simplex(&q, &DVector::repeat(labels.len(), 1.0)).0.recip()
}

fn solved(problem: impl Solvable, method: Method) -> Solver<dyn Solvable> {
    let is_slow = method == Method::Vanilla || method.conjugate_steps() > 0;
    let relative_gap = Some(if is_slow { 1e-2 } else { 1e-8 });
    let stop = Stop { relative_gap, ..Stop::default() };
    let settings = Settings { method, stop, ..Settings::default() };
    let mut solver = Solver::new(Box::new(problem) as Box<dyn Solvable>, settings, &|| false);
    assert_eq!(solver.finish(), Status::Converged, "{method}");
    solver
}

fn corner(size: usize, radius: f64) -> Vec<f64> {
    (0..size).map(|j| if j == 0 { radius } else { 0.0 }).collect()
}

/// By every method, through kernel columns and, for the linear kernel, through explicit features.
fn assert_optimum(dual: &Arc<SvmDual>, kernel: &Kernel, radius: f64, optimum: f64) {
    let start = || corner(dual.dimension(), radius);
    for &method in Method::VARIANTS {
        let mut solvers =
            vec![solved(KernelProblem::new(dual.clone(), kernel.clone(), radius, start()), method)];
        if *kernel == Kernel::LINEAR {
            let domain = Box::new(Simplex { radius, slack: false });
            let explicit = VectorProblem::new(Arc::new(dual.explicit()), domain, start());
            solvers.push(solved(explicit, method));
        }
        for iterate in solvers.iter().map(Solver::iterate) {
            let slack = 1e-9 * optimum.abs();
            let holds =
                iterate.bound <= Some(optimum + slack) && optimum - slack <= iterate.objective;
            assert!(holds, "{method} {optimum} {iterate:?}");
        }
    }
}

#[test]
fn a_classifier_agrees_with_the_usual_dual() {
    let (points, labels) = examples(25, true);
    for kernel in [Kernel::LINEAR, Kernel::radial(0.7)] {
        assert_optimum(&dual(25, true), &kernel, 1.0, squared_margin(&points, &labels, &kernel));
    }
}

/// The usual regression is given its tube. The sum of its multipliers is then the radius at
/// which ours must find the same answer.
#[test]
fn a_regression_agrees_with_the_dual_for_a_given_tube() {
    const TUBE: f64 = 0.4;
    let (points, targets) = examples(15, false);
    let sign = |j: usize| if j < 15 { 1.0 } else { -1.0 };
    for kernel in [Kernel::LINEAR, Kernel::radial(0.7)] {
        let k = gram(&points, &kernel);
        let q = DMatrix::from_fn(30, 30, |i, j| {
            sign(i) * sign(j) * k[(i % 15, j % 15)] + f64::from(i == j) / COST
        });
        let (value, a) =
            without_simplex(&q, &DVector::from_fn(30, |j, _| sign(j) * targets[j % 15] - TUBE));
        assert_optimum(&dual(15, false), &kernel, a.sum(), value - 2.0 * TUBE * a.sum());
    }
}

#[test]
fn kernel_learning_agrees_with_a_search_over_the_blend() {
    let (points, labels) = examples(25, true);
    for first in [Kernel::radial(0.3), Kernel::LINEAR] {
        let parts = vec![first, Kernel::radial(30.0), Kernel::default()];
        let blend = |share: f64| Kernel::blend(&parts, &[1.0 - share, share, 0.0]);
        let margin = |share: f64| squared_margin(&points, &labels, &blend(share));
        let (mut low, mut high) = (0.0, 1.0);
        for _ in 0..35 {
            let (left, right) = (low + (high - low) / 3.0, high - (high - low) / 3.0);
            (low, high) = if margin(left) < margin(right) { (left, high) } else { (low, right) };
        }
        let learning = Arc::new(KernelLearning::new(dual(25, true), parts.clone()));
        let objective = Arc::new(Objective::plain(Matrix::identity(3), learning));
        let simplex = Box::new(Simplex { radius: 1.0, slack: false });
        let problem = VectorProblem::new(objective, simplex, vec![0.0, 0.0, 1.0]);
        let solver = solved(problem, Method::Auto);
        let weights = solver.problem().point().vector().unwrap();
        assert!((weights[1] - low).abs() < 1e-3 && weights[2] == 0.0, "{weights:?} {low}");
        assert!(-solver.iterate().bound.unwrap() >= margin(low));
        assert!((solver.iterate().objective / margin(low) + 1.0).abs() < 1e-5);
    }
}

/// The gradient is worked out anew from the definition, and its plain gap pins the optimum down.
#[test]
fn thousands_of_support_vectors_take_few_steps_and_true_bounds() {
    for (count, classifies, radius) in [(4200, true, 1.0), (1800, false, 3000.0)] {
        let (dual, kernel) = (dual(count, classifies), Kernel::radial(1.0));
        let mut problem = KernelProblem::new(
            dual.clone(),
            kernel.clone(),
            radius,
            corner(dual.dimension(), radius),
        );
        problem.cache = Cache::holding(50);
        let stop = Stop { relative_gap: Some(1e-9), ..Stop::default() };
        let mut solver =
            Solver::new(Box::new(problem), Settings { stop, ..Settings::default() }, &|| false);
        assert_eq!(solver.finish(), Status::Converged);
        let (iterate, x) = (solver.iterate(), solver.problem().point().vector().unwrap());
        assert!(iterate.support > 1024 && iterate.iteration < 25, "{iterate:?}");
        assert!(solver.problem().cache.count() <= 50);

        let scores =
            gram(&examples(count, classifies).0, &kernel) * DVector::from_vec(dual.coefficients(x));
        let slope = |j: usize| {
            2.0 * (dual.signs[j] * scores[j % count] + x[j] / COST) + dual.linear_term[j]
        };
        let gradient = Vec::from_iter((0..x.len()).map(slope));
        let value = 0.5 * (kernels::dot(x, &gradient) + kernels::dot(x, &dual.linear_term));
        let gap = kernels::dot(x, &gradient) + radius * kernels::max_of(&gradient, |slope| -slope);
        assert!(
            (value / iterate.objective - 1.0).abs() < 1e-9 && gap < 1e-2 * value.abs(),
            "{value} {gap}"
        );
        assert!(iterate.bound <= Some(value));
    }
}

#[test]
fn the_gap_of_second_order_never_passes_the_optimum() {
    let (dual, kernel) = (dual(1100, true), Kernel::radial(20.0));
    let problem = KernelProblem::new(dual, kernel, 1.0, vec![1.0 / 1100.0; 1100]);
    let stop = Stop { relative_gap: Some(1e-9), ..Stop::default() };
    let mut solver =
        Solver::new(Box::new(problem), Settings { stop, ..Settings::default() }, &|| false);
    assert_eq!(solver.finish(), Status::Converged);
    let bound = solver.iterate().bound;
    // Plain steps take only the usual gap, and can get no lower than the bound.
    solver.retune(Settings { method: Method::Pairwise, ..Settings::default() }, &|| false);
    (0..200).for_each(|_| solver.step(&|| false));
    assert!(bound <= Some(solver.iterate().objective));
}

/// A soft margin is taken at once, and a nearly hard one once the support has grown. Empty sparse
/// columns change no score, but call for conjugate gradients.
#[test]
fn a_tall_linear_machine_is_solved_on_its_hyperplane() {
    for (cost, classifies, radius, width, most_steps) in [
        (1.0, true, 1.0, 2, 1),
        (1.0, false, 500.0, 2, 1),
        (1e3, true, 1.0, 2, 12),
        (1.0, true, 1.0, 300, 1),
        (1.0, false, 500.0, 300, 1),
    ] {
        let (points, targets) = examples(2000, classifies);
        let column = |j: usize| (0..if j < 2 { 2000 } else { 0 }).map(move |i| (i, j));
        let entries = |j: usize| column(j).map(|place| (place.0, points[place]));
        let features = Matrix::from_columns(2000, (0..width).map(entries));
        assert_eq!(features.is_dense(), width == 2);
        let training = Examples { features, targets };
        let iterate = solve_linear_machine(training, &points, cost, classifies, radius);
        assert!(iterate.support > 500 && iterate.iteration <= most_steps, "{iterate:?}");
    }
}

/// Coordinate descent ends the first three runs. A point that comes twice with other targets makes it
/// slow, so that Newton's method takes over, or the usual local step on a nearly hard margin.
#[test]
fn a_wide_sparse_machine_is_solved_in_few_steps() {
    for (cost, classifies, radius, distinct, most_steps) in [
        (1.0, true, 1.0, 600, 1),
        (1e4, true, 1.0, 600, 1),
        (1.0, false, 50.0, 600, 1),
        (15.0, true, 1.0, 500, 1),
        (15.0, false, 500.0, 500, 1),
        (1e3, true, 1.0, 500, 12),
    ] {
        let random = &mut ChaCha8Rng::seed_from_u64(0);
        let mut points = DMatrix::zeros(600, 900);
        for i in (0..distinct).flat_map(|i| [i; 12]) {
            let (j, value) = (random.random_range(0..900), random.random_range(-2.0..2.0));
            (i..600).step_by(distinct).for_each(|copy| points[(copy, j)] = value);
        }
        let targets = (0..600).map(|_| random.random_range(-1.0..1.0f64));
        let targets = targets.map(|it| if classifies { it.signum() } else { it }).collect();
        let entries = |column| kernels::non_zeros(column);
        let features = Matrix::from_columns(600, points.as_slice().chunks(600).map(entries));
        assert!(!features.is_dense());
        let training = Examples { features, targets };
        let iterate = solve_linear_machine(training, &points, cost, classifies, radius);
        assert!(iterate.iteration <= most_steps, "{cost} {iterate:?}");
    }
}

/// Checks the gap of the answer from the points themselves.
fn solve_linear_machine(
    training: Examples,
    points: &DMatrix<f64>,
    cost: f64,
    classifies: bool,
    radius: f64,
) -> Iterate {
    let dual = Arc::new(SvmDual::new(training, None, cost, classifies));
    let objective =
        Objective { simplex_solver: LinearMachine::if_suited(&dual), ..dual.explicit() };
    let (domain, start) = (Simplex { radius, slack: false }, corner(dual.dimension(), radius));
    let problem = VectorProblem::new(Arc::new(objective), Box::new(domain), start);
    let solver = solved(problem, Method::Auto);
    let (iterate, x) = (solver.iterate(), solver.problem().point().vector().unwrap());

    let coefficients = DVector::from_vec(dual.coefficients(x));
    let scores = (points * points.tr_mul(&coefficients)).add_scalar(coefficients.sum());
    let slope = |j: usize| {
        2.0 * (dual.signs[j] * scores[j % scores.len()] + x[j] / cost) + dual.linear_term[j]
    };
    let gradient = Vec::from_iter((0..x.len()).map(slope));
    let gap = kernels::dot(x, &gradient) + radius * kernels::max_of(&gradient, |slope| -slope);
    assert!(gap < 1e-6 * iterate.objective.abs(), "{gap} {iterate:?}");
    iterate
}

/// Each way to a sum of the kernel's columns: kept or not, with distances that are stored or not.
#[test]
fn many_columns_of_wide_points_add_up_by_every_route() {
    let (count, kernel) = (1100, Kernel::radial(0.02));
    let points = DMatrix::from_fn(count, 40, |i, j| ((i * i + 3 * i * j + j * j) as f64).sin());
    let terms = Vec::from_iter((0..count).step_by(7).map(|j| (j, (j as f64).cos())));
    let mut amounts = DVector::zeros(count);
    terms.iter().for_each(|&(j, amount)| amounts[j] = amount);
    for width in [40, 20] {
        let points = points.columns(0, width).into_owned();
        let expected = gram(&points, &kernel) * &amounts;
        let training = Examples { features: Matrix::Dense(points), targets: vec![1.0; count] };
        let mut dual = SvmDual::new(training, None, COST, true);
        dual.expect_one_radial_kernel();
        assert_eq!(dual.keeps_relations(), width == 40);
        for add in [Cache::add, Cache::add_recurring] {
            let mut sums = vec![0.0; count];
            add(&mut Cache::for_columns_of(count), &dual, &kernel, &terms, &mut sums);
            assert!((DVector::from_vec(sums) - &expected).amax() < 1e-11);
        }
    }
}
