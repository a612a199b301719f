use std::sync::Arc;

use nalgebra::DMatrix;
use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;
use strum::VariantArray;

use super::planted::{DOMAIN_COUNT, OBJECTIVE_COUNT, Planted};
use crate::family::vector::domain::Domain;
use crate::family::vector::domains::{L1Ball, Simplex, cube::Cube};
use crate::family::vector::objective::Objective;
use crate::family::vector::objectives::{quadratic::quadratic, squared_distance};
use crate::family::vector::solve::VectorProblem;
use crate::frank_wolfe::{
    Batch, Inspect, Iterate, Method, OracleSettings, Settings, Solver, Status, StepKind, StepRule,
    Stop,
};
use crate::testing::seeded;

fn every_setting() -> impl Iterator<Item = Settings> {
    let pairs =
        Method::VARIANTS.iter().flat_map(|&m| StepRule::VARIANTS.iter().map(move |&s| (m, s)));
    pairs.flat_map(|(method, step)| {
        let exact = OracleSettings::EXACT;
        let oracles = [
            exact,
            OracleSettings { error: 1.0, ..exact },
            OracleSettings { sample: 0.3, ..exact },
            OracleSettings { is_lazy: true, ..exact },
            OracleSettings { batch: Some(Batch { share: 0.5, momentum: None }), ..exact },
        ];
        let stop = Stop { gap: Some(5.0), ..Stop::default() };
        let common = Settings { method, step, cardinality: Some(3), stop, ..Settings::default() };
        oracles.map(|oracle| Settings { oracle, ..common })
    })
}

/// Takes steps, and holds each iterate to the promises.
fn walk(planted: &Planted, solver: &mut Solver<VectorProblem>, steps: usize) -> TestCaseResult {
    let optimum = planted.optimum();
    let rounding = 1e-11 * (1.0 + optimum.abs());
    for _ in 0..steps {
        let earlier_bound = solver.iterate().bound;
        solver.step(&|| false);
        let iterate = solver.iterate();
        let error = iterate.objective - optimum;
        let x = solver.problem().point().vector().unwrap();
        prop_assert!(planted.holds(x), "infeasible: {iterate:?}");
        prop_assert!(error >= -rounding, "below the optimum {optimum}: {iterate:?}");
        prop_assert!(iterate.bound <= Some(optimum + rounding), "{optimum} is passed: {iterate:?}");
        prop_assert!(iterate.bound >= earlier_bound);
        prop_assert!(!iterate.certified || error <= iterate.gap.unwrap() + rounding);
        prop_assert!(solver.guarantee().is_none_or(|most| error <= most + rounding), "{iterate:?}");
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(2))]

    #[test]
    fn every_combination_is_feasible_and_truly_bounded(seed: u64, shape in (2..9usize, 1..9usize)) {
        for (kind, domain) in (0..OBJECTIVE_COUNT * DOMAIN_COUNT).map(|k| (k / DOMAIN_COUNT, k % DOMAIN_COUNT)) {
            let planted = Planted::new(seed, kind, domain, shape, 1.0);
            for settings in every_setting() {
                walk(&planted, &mut planted.solver(settings), 15)?;
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_promises_hold_through_changes(
        seed: u64, kind in 0..OBJECTIVE_COUNT, domain in 0..DOMAIN_COUNT,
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
        seed: u64, kind in 0..OBJECTIVE_COUNT, domain in 0..DOMAIN_COUNT,
        shape in (2..60usize, 1..120usize), exponent in -12..10,
    ) {
        let unit = if kind == 3 { 1.0 } else { 10f64.powi(exponent) };
        let planted = Planted::new(seed, kind, domain, shape, unit);
        let stop = Stop { relative_gap: Some(1e-9), iterations: Some(if domain == 9 { 200 } else { 40 }), ..Stop::default() };
        let mut solver = planted.solver(Settings { stop, ..Settings::default() });
        let size = solver.iterate().objective.abs().max(planted.optimum().abs());
        prop_assert_eq!(solver.finish(), Status::Converged);
        prop_assert!(planted.holds(solver.problem().point().vector().unwrap()));
        prop_assert!((solver.iterate().objective - planted.optimum()).abs() <= 2e-9 * size);
        prop_assert!(solver.iterate().bound <= Some(planted.optimum() + 1e-12 * size));
    }
}

/// Each seed with each planted domain that is a polytope.
fn seeded_polytopes(seeds: u64) -> impl Iterator<Item = (u64, usize)> {
    (0..seeds).flat_map(|seed| [0, 1, 2, 4, 5, 8, 9].map(|domain| (seed, domain)))
}

/// On a polytope the error falls by a factor, so twice the digits take about twice the steps.
/// The plain method's falls as 1/k, and those steps gain it a digit at most.
#[test]
fn away_and_pairwise_steps_converge_linearly_on_polytopes() {
    let mut plain_falls_short = false;
    for (seed, domain) in seeded_polytopes(3) {
        let planted = Planted::new(seed, 2, domain, (40, 10), 1.0);
        let run = |method, gap, iterations| {
            let stop = Stop { gap: Some(gap), iterations: Some(iterations), ..Stop::default() };
            let mut solver = planted.solver(Settings { method, stop, ..Settings::default() });
            (solver.finish(), solver.iterate().iteration)
        };
        for method in [Method::Away, Method::Pairwise, Method::Blended, Method::Corrective] {
            let (_, coarse) = run(method, 1e-4, 20_000);
            let status = run(method, 1e-8, 3 * coarse + 30).0;
            assert_eq!(status, Status::Converged, "{method} {seed} {domain}");
        }
        plain_falls_short |= run(Method::Vanilla, 1e-8, 5_000).0 == Status::IterationLimit;
    }
    assert!(plain_falls_short);
}

#[test]
fn conjugate_steps_do_not_zigzag() {
    let stop = Stop { relative_gap: Some(1e-5), iterations: Some(3_000), ..Stop::default() };
    let steps =
        [Method::Vanilla, Method::Conjugate, Method::Biconjugate].map(|method| {
            let run =
                |(seed, domain)| {
                    let mut solver = Planted::new(seed, 2, domain, (40, 10), 1.0)
                        .solver(Settings { method, stop, ..Settings::default() });
                    solver.finish();
                    solver.iterate().iteration
                };
            seeded_polytopes(2).map(run).sum::<u64>()
        });
    assert!(2 * steps[1] < steps[0] && 2 * steps[2] < steps[0], "{steps:?}");
}

/// A step that is too long swaps two atoms whole, and the next swaps them back, until it shrinks.
#[test]
fn every_method_converges_on_the_open_loop_schedule() {
    use Method::{Away, Blended, Corrective, Pairwise, Vanilla};
    for (seed, domain) in seeded_polytopes(6) {
        let planted = Planted::new(seed, 2, domain, (40, 10), 1.0);
        for method in [Vanilla, Away, Pairwise, Blended, Corrective] {
            let stop = Stop { iterations: Some(2_000), ..Stop::default() };
            let settings =
                Settings { method, step: StepRule::OpenLoop, stop, ..Settings::default() };
            let mut solver = planted.solver(settings);
            solver.finish();
            let error = solver.iterate().objective - planted.optimum();
            assert!(error <= 4.0 * solver.curvature() / 2_002.0, "{method} {seed} {domain}");
        }
    }
}

#[test]
fn each_method_reports_its_own_kinds_of_step() {
    use StepKind::{Away, Corrected, Drop, Forward, Pairwise};
    let planted = Planted::new(1, 2, 1, (40, 20), 1.0);
    for (method, expected) in [
        (Method::Away, &[Forward, Away, Drop][..]),
        (Method::Pairwise, &[Forward, Pairwise, Drop]),
        (Method::FixedCardinality, &[Corrected, Drop]),
    ] {
        let mut solver =
            planted.solver(Settings { method, cardinality: Some(3), ..Settings::default() });
        let mut seen = Vec::new();
        for _ in 0..100 {
            let before = solver.iterate().support;
            solver.step(&|| false);
            let Iterate { step_kind, support, .. } = solver.iterate();
            assert!(step_kind != Drop || support < before + usize::from(method != Method::Away));
            assert!(method != Method::FixedCardinality || support <= 3);
            seen.push(step_kind);
        }
        assert!(expected.iter().all(|kind| seen.contains(kind)), "{seen:?}");
        assert!(seen.iter().all(|kind| expected.contains(kind)), "{seen:?}");
    }
}

#[test]
fn a_lazy_oracle_saves_most_searches() {
    let oracle = OracleSettings { is_lazy: true, ..OracleSettings::EXACT };
    let settings = Settings { method: Method::Away, oracle, ..Settings::default() };
    let (mut solver, mut searches) = (Planted::new(1, 2, 0, (40, 20), 1.0).solver(settings), 0);
    while solver.check_stop(0.0).is_none() {
        solver.step(&|| false);
        searches += u64::from(solver.iterate().certified);
    }
    assert_eq!(solver.check_stop(0.0), Some(Status::Converged));
    assert!(2 * searches < solver.iterate().iteration);
}

#[test]
fn the_two_phase_rule_meets_its_gap_in_time() {
    let stop = Stop { gap: Some(0.05), ..Stop::default() };
    let settings = Settings { stop, ..vanilla(StepRule::TwoPhase) };
    let mut solver = shortest_on_simplex(200, 1.0, settings);
    let most_steps = 2 * (4.0 * solver.curvature() / 0.05).ceil() as u64 + 1;
    while solver.iterate().gap > Some(0.05) {
        solver.step(&|| false);
        assert!(solver.iterate().iteration <= most_steps);
    }
}

#[test]
fn auto_solves_the_round_ball_by_each_route() {
    for shape in [(30, 20), (30, 400), (320, 330)] {
        let planted = Planted::new(1, 2, 3, shape, 1.0);
        let mut solver = planted.solver(Settings::default());
        assert_eq!(solver.finish(), Status::Converged);
        assert!(solver.iterate().iteration < 10);
        assert!((solver.iterate().objective / planted.optimum() - 1.0).abs() < 2e-6);
    }
}

fn vanilla(step: StepRule) -> Settings {
    Settings { method: Method::Vanilla, step, ..Settings::default() }
}

fn solver_of(
    objective: Objective,
    domain: impl Domain + 'static,
    x: Vec<f64>,
    settings: Settings,
) -> Solver<VectorProblem> {
    let problem = VectorProblem::new(Arc::new(objective), Box::new(domain), x);
    Solver::new(Box::new(problem), settings, &|| false)
}

fn shortest_on_simplex(size: usize, radius: f64, settings: Settings) -> Solver<VectorProblem> {
    let (domain, mut x) = (Simplex { radius, slack: false }, vec![0.0; size]);
    domain.start(&mut x);
    solver_of(squared_distance(vec![0.0; size]), domain, x, settings)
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
    assert_eq!(solver.check_stop(0.0), Some(Status::Converged));
}

#[test]
fn the_schedules_take_their_stated_steps() {
    let sizes = |step| {
        let stop = Stop { gap: Some(2.0), ..Stop::default() };
        let settings = Settings { curvature: Some(1.0), stop, ..vanilla(step) };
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
    let settings = Settings { step_size: 0.5, ..vanilla(StepRule::Fixed) };
    assert_eq!(shortest_on_simplex(9, 1.0, settings).finish(), Status::Stalled);
}

#[test]
fn the_rounding_of_a_vast_ball_is_not_taken_for_convergence() {
    let (objective, ball) = (squared_distance(vec![1.0, 2.0]), L1Ball { radius: 1e20 });
    let mut solver = solver_of(objective, ball, vec![0.0; 2], Settings::default());
    assert_eq!(solver.finish(), Status::Converged);
    assert!(solver.iterate().objective < 1e-10);
}

#[test]
fn a_bad_start_does_not_lower_the_bar_for_convergence() {
    let objective = squared_distance(vec![1.0, 2.0, 3.0]);
    let simplex = Simplex { radius: 1e7, slack: true };
    let settings = Settings { step: StepRule::OpenLoop, ..Settings::default() };
    let mut solver = solver_of(objective, simplex, vec![1e7, 0.0, 0.0], settings);
    assert_eq!(solver.finish(), Status::Converged);
    assert!(solver.iterate().objective < 1e-7);
}

#[test]
fn the_bound_allows_for_rounding_in_a_large_singular_q() {
    // Whole numbers keep Q exact. It vanishes on (1, 1, 1), where the box's optimum of −3 lies.
    let entries = &[3e6, -7_000_001.0, 4_000_001.0, 5_000_003.0, 1e6, -6_000_003.0];
    let thin = DMatrix::from_row_slice(2, 3, entries);
    let objective = quadratic(&(thin.transpose() * thin), &[-1.0; 3]).unwrap();
    let cube = Cube { lower: vec![-1.0; 3], upper: vec![1.0; 3] };
    let mut solver = solver_of(objective, cube, vec![0.0; 3], Settings::default());
    solver.finish();
    assert!((-4.0..=-3.0).contains(&solver.iterate().bound.unwrap()));
}
