use std::sync::Arc;

use proptest::prelude::*;
use strum::VariantArray;

use super::cases::{Dense, HINGE, LINEAR, OBJECTIVE_COUNT, matrix_objective};
use crate::family::matrix::diagonal::{Diagonal, DiagonalMetric, DiagonalProblem};
use crate::family::matrix::objective::MatrixObjective;
use crate::family::matrix::objectives::{matrix_distance, max_cut};
use crate::frank_wolfe::{
    Inspect, Method, OracleSettings, Settings, Solver, Status, StepRule, Stop,
};
use crate::linalg::{Entry, Shape};
use crate::objective::Limit;
use crate::testing::{awkward_spectrum, seeded};

fn solver(
    objective: &Arc<MatrixObjective>,
    domain: Diagonal,
    metric: DiagonalMetric,
    settings: Settings,
) -> Solver<DiagonalProblem> {
    let problem = DiagonalProblem::new(objective.clone(), domain, metric, domain.start(), 1);
    Solver::new(Box::new(problem), settings, &|| false)
}

fn start_max_cut(vertices: usize, edges: &[Entry], relative_gap: f64) -> Solver<DiagonalProblem> {
    let shape = Shape { rows: vertices, columns: vertices, is_symmetric: true };
    let objective = Arc::new(max_cut(vertices, edges.to_vec()));
    let stop = Stop { relative_gap: Some(relative_gap), ..Stop::default() };
    let domain = Diagonal { shape, limit: Limit::AtMost(1.0) };
    let settings = Settings { stop, ..Settings::default() };
    solver(&objective, domain, DiagonalMetric::Cut, settings)
}

fn solve_max_cut(vertices: usize, edges: &[Entry], relative_gap: f64) -> Solver<DiagonalProblem> {
    let mut solver = start_max_cut(vertices, edges, relative_gap);
    assert_eq!(solver.finish(), Status::Converged);
    solver
}

proptest! {
    #![proptest_config(seeded(60))]

    /// A feasible point's objective, computed densely, must lie above every bound of every run.
    #[test]
    fn every_rule_is_feasible_and_truly_bounded(
        seed: u64, spectrum in awkward_spectrum(1..9), kind in 0..OBJECTIVE_COUNT, domain in 0..3usize, exponent in -12..10,
        step in proptest::sample::select(StepRule::VARIANTS), method in proptest::sample::select(&[Method::Auto, Method::Vanilla][..]), error in 0..2u8,
    ) {
        let unit = if kind == HINGE { 1.0 } else { 10f64.powi(exponent) };
        let objective = Arc::new(matrix_objective(seed, &spectrum, kind, domain == 0, unit));
        let (rows, columns) = objective.size;
        let limit = if domain == 2 && kind != LINEAR { Limit::Penalised(unit) } else { Limit::AtMost(0.3 * unit) };
        let domain = Diagonal { shape: Shape { rows, columns, is_symmetric: domain == 0 }, limit };
        let scale = unit * unit * (rows * columns) as f64;
        let feasible_value = |solver: &Solver<DiagonalProblem>| {
            let factors = solver.problem().point().matrix().unwrap();
            let value = Dense::of(&objective, &factors).loss + limit.penalty() * factors.longest_row();
            prop_assert!(limit.penalty() > 0.0 || factors.longest_row() <= 0.3 * unit * (1.0 + 1e-12));
            prop_assert!((value - solver.iterate().objective).abs() <= 1e-11 * scale);
            Ok(value)
        };
        let stop = Stop { gap: Some(1e-6 * scale), iterations: Some(100), ..Stop::default() };
        let mut best = solver(&objective, domain, DiagonalMetric::Score, Settings { stop, ..Settings::default() });
        prop_assert_eq!(best.finish(), Status::Converged, "{:?}", best.iterate());
        let (optimum, bound) = (feasible_value(&best)?, best.iterate().bound.unwrap());

        let oracle = OracleSettings { error: error.into(), ..OracleSettings::EXACT };
        let mut run = solver(&objective, domain, DiagonalMetric::Score, Settings { method, step, oracle, ..Settings::default() });
        for _ in 0..if method == Method::Auto { 3 } else { 15 } {
            if run.check_stop(0.0).is_some() {
                break;
            }
            run.step(&|| false);
            let value = feasible_value(&run)?;
            prop_assert!(run.iterate().bound.unwrap().max(bound) <= optimum.min(value) + 1e-11 * scale);
            prop_assert!(run.guarantee().is_none_or(|most| value - optimum <= most + 1e-11 * scale));
        }
    }

    #[test]
    fn the_best_cut_lies_between_ours_and_the_bound(weights in proptest::collection::vec(-2..3i8, 36)) {
        let pairs = (0..9).flat_map(|j| (0..j).map(move |i| (i, j)));
        let edges: Vec<Entry> = pairs.zip(weights).map(|(pair, weight)| Entry::at(pair, weight.into())).collect();
        let weigh = |side: &dyn Fn(u32) -> bool| edges.iter().filter(|edge| side(edge.row) != side(edge.column)).map(|edge| edge.value).sum::<f64>();
        let best = (0..512).map(|bits| weigh(&|vertex| bits >> vertex & 1 == 1)).fold(0.0, f64::max);
        // The tenth vertex has no edge.
        let solver = solve_max_cut(10, &edges, 1e-6);
        let cut = weigh(&|vertex| solver.problem().partition()[vertex as usize]);
        prop_assert_eq!(solver.problem().metrics(), [cut]);
        prop_assert!(0.9 * best <= cut && best <= -solver.iterate().bound.unwrap());
    }
}

#[test]
fn odd_cycles_have_their_closed_form() {
    for size in [3, 5, 51, 301] {
        let edges: Vec<Entry> = (0..size).map(|i| Entry::at((i, (i + 1) % size), 1.0)).collect();
        let iterate = solve_max_cut(size, &edges, 1e-8).iterate();
        let optimum = size as f64 / 2.0 * (1.0 + (std::f64::consts::PI / size as f64).cos());
        assert!(-iterate.objective <= optimum * (1.0 + 1e-13));
        assert!(optimum <= -iterate.bound.unwrap());
    }
}

/// Each vertex of a ring is tied to the next two. The best cut has three quarters of the edges, and
/// a random one has half.
#[test]
fn a_run_shows_a_bound_and_a_cut_long_before_its_end() {
    let edges = Vec::from_iter(
        (0..3001).flat_map(|i| [1, 2].map(|by| Entry::at((i, (i + by) % 3001), 1.0))),
    );
    let mut solver = start_max_cut(3001, &edges, 1e-9);
    solver.step(&|| false);
    assert!(solver.iterate().gap.unwrap() < 0.05 * -solver.iterate().objective);
    (0..2).for_each(|_| solver.step(&|| false));
    assert_eq!(solver.check_stop(0.0), None);
    let cut = solver.problem().metrics()[0];
    assert!((0.6..=0.75).contains(&(cut / edges.len() as f64)), "{cut}");
}

/// All vertices of a circulant graph are alike, so the optimum is n/4 times its Laplacian's top
/// eigenvalue. The sparse one is too large to factorise, and the other is dense.
#[test]
fn circulant_graphs_have_their_closed_form() {
    for (size, degree) in [(1501, 10), (301, 80)] {
        let offsets = Vec::from_iter((1..=degree / 2).map(|k| 1 + k * k * k * 37 % (size / 2)));
        let of_vertex =
            |i: usize| offsets.iter().map(move |step| Entry::at((i, (i + step) % size), 1.0));
        let iterate =
            solve_max_cut(size, &Vec::from_iter((0..size).flat_map(of_vertex)), 1e-6).iterate();
        let angle = |k: usize, step: usize| std::f64::consts::TAU * (k * step) as f64 / size as f64;
        let eigenvalue = |k| offsets.iter().map(|&step| 2.0 - 2.0 * angle(k, step).cos()).sum();
        let optimum = size as f64 / 4.0 * (0..size).map(eigenvalue).fold(0.0, f64::max);
        assert!(
            -iterate.objective <= optimum * (1.0 + 1e-12) && optimum <= -iterate.bound.unwrap()
        );
    }
}

#[test]
fn the_rank_grows_where_the_optimum_needs_it() {
    // The nearest point to 2I is I, of full rank.
    let entries: Vec<Entry> =
        (0..1600).map(|k| Entry::at((k / 40, k % 40), 2.0 * f64::from(k / 40 == k % 40))).collect();
    let objective = Arc::new(matrix_distance((40, 40), &entries));
    let shape = Shape { rows: 40, columns: 40, is_symmetric: true };
    let domain = Diagonal { shape, limit: Limit::AtMost(1.0) };
    let mut solver = solver(&objective, domain, DiagonalMetric::Score, Settings::default());
    assert_eq!((solver.finish(), solver.iterate().support), (Status::Converged, 40));
    assert!((solver.iterate().objective - 40.0).abs() < 1e-4);
}

#[test]
fn a_penalty_just_either_side_of_the_dual_norm_is_decided() {
    // The dual max-norm of this gradient at zero, −2·[1 1; 1 −1], is 4√2.
    let entries = [(0, 0, 1.0), (0, 1, 1.0), (1, 0, 1.0), (1, 1, -1.0)]
        .map(|(i, j, value)| Entry::at((i, j), value));
    let objective = Arc::new(matrix_distance((2, 2), &entries));
    for (penalty, is_zero) in [(5.6, false), (5.7, true)] {
        let shape = Shape { rows: 2, columns: 2, is_symmetric: false };
        let domain = Diagonal { shape, limit: Limit::Penalised(penalty) };
        let mut solver = solver(&objective, domain, DiagonalMetric::Score, Settings::default());
        assert_eq!((solver.finish(), solver.iterate().support == 0), (Status::Converged, is_zero));
    }
}
