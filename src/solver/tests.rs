//! Problems are built around a chosen optimum, so the truth owes nothing to the solver.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use strum::VariantArray;

use super::*;
use crate::domain::{Constraints, Cube, Domain, L1Ball, L2Ball, Simplex};
use crate::linalg::{Matrix, SparseEntries, kernels};
use crate::objective::{self, Examples, Objective};
use crate::testing::seeded;

const DOMAINS: usize = 5;
const OBJECTIVES: usize = 4;

struct Planted {
    objective: Arc<Objective>,
    domain: usize,
    solution: Vec<f64>,
}

impl Planted {
    /// `unit` scales the features.
    fn new(seed: u64, kind: usize, domain: usize, (rows, size): (usize, usize), unit: f64) -> Self {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let (solution, gradient) = optimal_pair(domain, size, random);
        let (x, gradient) = (DVector::from_vec(solution.clone()), DVector::from_vec(gradient));
        let mut entry = |_, _| random.random_range(-1.0..1.0) * f64::from(random.random_bool(0.7));
        let mut a = DMatrix::from_fn(rows, size, &mut entry) * unit;
        let noise = DVector::from_fn(rows, &mut entry);
        let objective = match kind {
            0 => objective::squared_distance((&x - gradient / 2.0).data.into()),
            1 => {
                let q = a.transpose() * &a;
                let c = gradient * unit * unit - &q * &x * 2.0;
                objective::quadratic(&q, c.as_slice()).unwrap()
            }
            2 => {
                // The last row takes up what the others leave of the wanted gradient.
                let mut residual = noise * unit;
                residual[rows - 1] = 0.0;
                let rest = gradient * unit - a.transpose() * &residual / unit;
                a.set_row(rows - 1, &rest.transpose());
                residual[rows - 1] = unit;
                let targets = (&a * &x - residual).data.into();
                objective::least_squares(Examples { features: stored(a, seed), targets }, None)
            }
            _ => {
                let labels = noise.map(f64::signum);
                let slopes = (&a * &x).zip_map(&labels, |z, b| -b / (1.0 + (b * z).exp()));
                // A last row r with label +1 adds −r/(1 + exp(r·x)) to the gradient.
                let a = a.remove_row(rows - 1);
                let rest = a.transpose() * slopes.remove_row(rows - 1) - gradient;
                let (copies, length) = row_for(rest.dot(&x));
                let mut a = a.insert_rows(rows - 1, copies, 0.0);
                (0..copies).for_each(|k| a.set_row(rows - 1 + k, &(rest.transpose() * length)));
                let targets =
                    labels.iter().take(rows - 1).copied().chain(vec![1.0; copies]).collect();
                objective::logistic(Examples { features: stored(a, seed), targets }, None)
            }
        };
        Self { objective: Arc::new(objective), domain, solution }
    }

    fn domain(&self) -> Box<dyn Domain> {
        let size = self.solution.len();
        match self.domain {
            0 => Box::new(L1Ball { radius: 2.0 }),
            1 => Box::new(Simplex { radius: 2.0, slack: false }),
            2 => Box::new(Simplex { radius: 2.0, slack: true }),
            3 => Box::new(L2Ball { radius: 2.0 }),
            _ => Box::new(Cube { lower: vec![-0.5; size], upper: vec![1.0; size] }),
        }
    }

    fn problem_at(&self, x: Vec<f64>) -> Box<dyn Problem> {
        Box::new(VectorProblem::new(self.objective.clone(), self.domain(), x))
    }

    fn solver(&self, settings: Settings) -> Solver {
        let mut x = vec![0.0; self.solution.len()];
        self.domain().start(&mut x);
        Solver::new(self.problem_at(x), settings, &|| false)
    }

    fn optimum(&self) -> f64 {
        self.problem_at(self.solution.clone()).value()
    }

    fn holds(&self, x: &[f64]) -> bool {
        let is_within = |size: f64, limit: f64| size <= limit * (1.0 + 1e-12);
        match self.domain().constraints() {
            Constraints::Ball { radius } => is_within(kernels::norm(x), radius),
            Constraints::Bounds { lower, upper } => {
                (0..x.len()).all(|j| lower[j] <= x[j] && x[j] <= upper[j])
            }
            Constraints::Budget(budget) => {
                let spent = kernels::sum_of(x, f64::abs);
                is_within(spent, budget.total)
                    && (budget.slack || is_within(budget.total, spent))
                    && (budget.signed || x.iter().all(|&value| value >= 0.0))
            }
        }
    }
}

/// How many copies of the row t·v add up to the gradient −v, where v·x is `margin`, and that t.
fn row_for(margin: f64) -> (usize, f64) {
    let copies = 1 + (4.0 * margin.abs()) as usize;
    let settle = |t: f64, _| (1.0 + (t * margin).exp()) / copies as f64;
    (copies, (0..500).fold(0.0, settle))
}

/// A point of the domain, and a gradient for which it is optimal.
fn optimal_pair(domain: usize, size: usize, random: &mut ChaCha8Rng) -> (Vec<f64>, Vec<f64>) {
    let mut pair = |j: usize| {
        let (u, v) = (random.random_range(-1.0..1.0f64), random.random_range(0.1..1.0f64));
        let is_active = j == size / 2 || random.random_bool(0.4);
        match (domain, is_active) {
            (0, true) => (v.copysign(u), -u.signum()),
            (1 | 2, true) => (v, -1.0),
            (0..=2, false) => (0.0, u),
            (3, _) => (u, -u),
            (_, true) => (v - 0.3, 0.0),
            (_, false) => (if u > 0.0 { -0.5 } else { 1.0 }, u),
        }
    };
    let (mut x, gradient): (Vec<f64>, Vec<f64>) = (0..size).map(&mut pair).unzip();
    let factor = match domain {
        0..=2 => 2.0 / kernels::sum_of(&x, f64::abs),
        3 => 2.0 / kernels::norm(&x),
        _ => 1.0,
    };
    kernels::scale(&mut x, factor);
    (x, gradient)
}

/// Dense for an even seed, else sparse.
fn stored(a: DMatrix<f64>, seed: u64) -> Matrix {
    if seed.is_multiple_of(2) {
        return Matrix::Dense(a);
    }
    let mut sparse = SparseEntries::empty(sprs::CSC, a.nrows());
    for column in a.column_iter() {
        sparse = sparse.append_outer(column.as_slice());
    }
    Matrix::sparse(sparse)
}

fn every_setting() -> impl Iterator<Item = Settings> {
    let pairs =
        Method::VARIANTS.iter().flat_map(|&m| StepRule::VARIANTS.iter().map(move |&s| (m, s)));
    pairs.flat_map(|(method, step)| {
        [(0.0, 1.0), (1.0, 1.0), (0.0, 0.3)].map(|(error, sample)| Settings {
            method,
            step,
            oracle: Oracle { error, sample, power: None },
            stop: Stop { gap: Some(5.0), ..Stop::default() },
            ..Settings::default()
        })
    })
}

/// Takes steps, and holds each iterate to the promises.
fn walk(planted: &Planted, solver: &mut Solver, steps: usize) -> Result<(), TestCaseError> {
    let optimum = planted.optimum();
    let rounding = 1e-11 * (1.0 + optimum.abs());
    for _ in 0..steps {
        let earlier_bound = solver.iterate().bound;
        solver.step(&|| false);
        let iterate = solver.iterate();
        let error = iterate.objective - optimum;
        prop_assert!(
            planted.holds(solver.problem().solution().vector().unwrap()),
            "infeasible: {iterate:?}"
        );
        prop_assert!(error >= -rounding, "below the optimum {optimum}: {iterate:?}");
        prop_assert!(iterate.bound <= Some(optimum + rounding), "{optimum} is passed: {iterate:?}");
        prop_assert!(iterate.bound >= earlier_bound);
        prop_assert!(!iterate.certified || error <= iterate.gap.unwrap() + rounding);
        prop_assert!(solver.guarantee().is_none_or(|most| error <= most + rounding), "{iterate:?}");
    }
    Ok(())
}

fn solve(solver: &mut Solver) -> Status {
    loop {
        match solver.verdict(0.0) {
            Some(status) => return status,
            None => solver.step(&|| false),
        }
    }
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn every_combination_is_feasible_and_truly_bounded(seed: u64, shape in (2..9usize, 1..9usize)) {
        for (kind, domain) in (0..OBJECTIVES * DOMAINS).map(|k| (k / DOMAINS, k % DOMAINS)) {
            let planted = Planted::new(seed, kind, domain, shape, 1.0);
            for settings in every_setting() {
                walk(&planted, &mut planted.solver(settings), 25)?;
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_promises_hold_through_changes(
        seed: u64, kind in 0..OBJECTIVES, domain in 0..DOMAINS,
        settings in proptest::sample::subsequence(every_setting().collect::<Vec<_>>(), 4).prop_shuffle(),
    ) {
        let planted = Planted::new(seed, kind, domain, (6, 8), 1.0);
        let mut solver = planted.solver(Settings { method: Method::Vanilla, ..settings[0] });
        for settings in settings {
            walk(&planted, &mut solver, 12)?;
            solver.retune(settings, &|| false);
        }
    }

    #[test]
    fn auto_converges_in_few_steps_at_any_scale(
        seed: u64, kind in 0..OBJECTIVES, domain in 0..DOMAINS,
        shape in (2..60usize, 1..120usize), exponent in -12..10,
    ) {
        let unit = if kind == 3 { 1.0 } else { 10f64.powi(exponent) };
        let planted = Planted::new(seed, kind, domain, shape, unit);
        let stop = Stop { relative_gap: Some(1e-9), iterations: Some(40), ..Stop::default() };
        let mut solver = planted.solver(Settings { stop, ..Settings::default() });
        let size = solver.iterate().objective.abs().max(planted.optimum().abs());
        prop_assert_eq!(solve(&mut solver), Status::Converged);
        prop_assert!(planted.holds(solver.problem().solution().vector().unwrap()));
        prop_assert!((solver.iterate().objective - planted.optimum()).abs() <= 2e-9 * size);
        prop_assert!(solver.iterate().bound <= Some(planted.optimum() + 1e-12 * size));
    }
}

#[test]
fn auto_solves_the_round_ball_by_each_route() {
    for shape in [(30, 20), (30, 400), (320, 330)] {
        let planted = Planted::new(1, 2, 3, shape, 1.0);
        let mut solver = planted.solver(Settings::default());
        assert_eq!(solve(&mut solver), Status::Converged);
        assert!(solver.iterate().iteration < 10);
        assert!((solver.iterate().objective / planted.optimum() - 1.0).abs() < 2e-6);
    }
}

fn shortest_on_simplex(size: usize, radius: f64, settings: Settings) -> Solver {
    let (domain, mut x) = (Simplex { radius, slack: false }, vec![0.0; size]);
    domain.start(&mut x);
    let objective = Arc::new(objective::squared_distance(vec![0.0; size]));
    Solver::new(Box::new(VectorProblem::new(objective, Box::new(domain), x)), settings, &|| false)
}

#[test]
fn line_search_meets_the_lower_bound_on_sparsity() {
    let mut solver =
        shortest_on_simplex(30, 1.0, Settings { method: Method::Vanilla, ..Settings::default() });
    assert!((solver.curvature() - 2.0).abs() < 1e-12);
    for support in 1..30 {
        let iterate = solver.iterate();
        assert_eq!((iterate.support, iterate.atoms), (support, support));
        assert!((iterate.objective * support as f64 - 1.0).abs() < 1e-13);
        assert!((iterate.gap.unwrap() * support as f64 - 2.0).abs() < 1e-13);
        solver.step(&|| false);
    }
    assert_eq!(solver.verdict(0.0), Some(Status::Converged));
}

#[test]
fn the_schedules_take_their_stated_steps() {
    let sizes = |step| {
        let stop = Stop { gap: Some(2.0), ..Stop::default() };
        let settings = Settings {
            method: Method::Vanilla,
            step,
            curvature: Some(1.0),
            stop,
            ..Settings::default()
        };
        let mut solver = shortest_on_simplex(9, 1.0, settings);
        [(); 5].map(|()| {
            solver.step(&|| false);
            solver.iterate().step_size.unwrap()
        })
    };
    assert_eq!(sizes(StepRule::OpenLoop), [1.0, 2.0 / 3.0, 0.5, 0.4, 1.0 / 3.0]);
    assert_eq!(sizes(StepRule::TwoPhase), [1.0, 2.0 / 3.0, 0.5, 0.5, 0.5]);
    assert_eq!(sizes(StepRule::Fixed), [0.01; 5]);
}

#[test]
fn a_fixed_step_that_cannot_get_closer_stalls() {
    let settings = Settings {
        method: Method::Vanilla,
        step: StepRule::Fixed,
        step_size: 0.5,
        ..Settings::default()
    };
    assert_eq!(solve(&mut shortest_on_simplex(9, 1.0, settings)), Status::Stalled);
}

#[test]
fn the_rounding_of_a_vast_ball_is_not_taken_for_convergence() {
    let objective = Arc::new(objective::squared_distance(vec![1.0, 2.0]));
    let problem = VectorProblem::new(objective, Box::new(L1Ball { radius: 1e20 }), vec![0.0; 2]);
    let mut solver = Solver::new(Box::new(problem), Settings::default(), &|| false);
    assert_eq!(solve(&mut solver), Status::Converged);
    assert!(solver.iterate().objective < 1e-10);
}

#[test]
fn a_bad_start_does_not_lower_the_bar_for_convergence() {
    let objective = Arc::new(objective::squared_distance(vec![1.0, 2.0, 3.0]));
    let problem = VectorProblem::new(
        objective,
        Box::new(Simplex { radius: 1e7, slack: true }),
        vec![1e7, 0.0, 0.0],
    );
    let mut solver = Solver::new(
        Box::new(problem),
        Settings { step: StepRule::OpenLoop, ..Settings::default() },
        &|| false,
    );
    assert_eq!(solve(&mut solver), Status::Converged);
    assert!(solver.iterate().objective < 1e-7);
}

#[test]
fn the_bound_allows_for_rounding_in_a_large_singular_q() {
    // Whole numbers keep Q exact. It vanishes on (1, 1, 1), where the box's optimum of −3 lies.
    let thin = DMatrix::from_row_slice(
        2,
        3,
        &[3e6, -7_000_001.0, 4_000_001.0, 5_000_003.0, 1e6, -6_000_003.0],
    );
    let objective = Arc::new(objective::quadratic(&(thin.transpose() * thin), &[-1.0; 3]).unwrap());
    let problem = VectorProblem::new(
        objective,
        Box::new(Cube { lower: vec![-1.0; 3], upper: vec![1.0; 3] }),
        vec![0.0; 3],
    );
    let mut solver = Solver::new(Box::new(problem), Settings::default(), &|| false);
    solve(&mut solver);
    assert!((-4.0..=-3.0).contains(&solver.iterate().bound.unwrap()));
}
