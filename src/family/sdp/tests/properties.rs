use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use proptest::prelude::*;

use super::planted::{Planted, Twist};
use crate::config::{Origins, Source};
use crate::data::Program;
use crate::family::common::{
    Capabilities, Context, Instance, Numbers, Parameters, SizeRole, Start,
};
use crate::family::matrix::SPECTAHEDRON;
use crate::family::sdp::newton::step_cost;
use crate::family::sdp::{Reduction, SdpSpec};
use crate::frank_wolfe::{Solver, Status, StepKind};
use crate::linalg::Entry;
use crate::testing::seeded;

struct Solved {
    status: Status,
    objective: f64,
    /// Of every iterate that has one.
    bounds: Vec<f64>,
    took_newton_steps: bool,
    x: DMatrix<f64>,
    y: DVector<f64>,
    dimacs: Vec<f64>,
}

fn solve(planted: &Planted, radius: Option<f64>, gap: f64, allows_newton: bool) -> Solved {
    let mut parameters = Parameters::new(SPECTAHEDRON, radius.unwrap_or(1.0), Capabilities::USUAL);
    parameters.size_role = if radius.is_some() { SizeRole::Radius } else { SizeRole::Implied };
    parameters.settings.stop.relative_gap = Some(gap);
    parameters.settings.stop.iterations = Some(600);
    let (program, has_inequalities) = (planted.program(), planted.has_inequalities);
    let source = Source::in_memory(move || program.clone());
    let spec = SdpSpec {
        source,
        reduction: Reduction::AugmentedLagrangian,
        has_inequalities,
        has_slack: true,
    };
    let (parameters, origins) = (&parameters, &Origins::default());
    let context = Context { parameters, start: &Start::Default, fold: None, shared: None, origins };
    let mut instance = spec.prepare(planted.program(), context).unwrap();
    Arc::get_mut(&mut instance.prepared).unwrap().newton_cost.take_if(|_| !allows_newton);
    let mut solver = Solver::new(instance.problem(parameters), parameters.settings, &|| false);
    let mut bounds = Vec::new();
    let status = loop {
        let status = solver.check_stop(0.0);
        bounds.extend(solver.iterate().bound.map(|bound| -bound));
        match status {
            Some(status) => break status,
            None => solver.step(&|| false),
        }
    };
    let solution = instance.solution(parameters, solver.problem());
    let Numbers::Matrix { factors, .. } = solution.numbers() else { panic!("not a matrix") };
    Solved {
        status,
        objective: -solver.iterate().objective,
        bounds,
        took_newton_steps: solver.iterate().step_kind == StepKind::Newton,
        x: factors[0].transpose() * &factors[0],
        y: DVector::from_column_slice(solution.multipliers()),
        dimacs: instance.final_metrics(solver.problem()).iter().map(|(_, error)| *error).collect(),
    }
}

/// The data is rounded, so the planted optimum is not quite the program's.
fn assert_bounds_hold(planted: &Planted, solved: &Solved) {
    let least = planted.optimum - 1e-9 * planted.optimum.abs();
    assert!(solved.bounds.iter().all(|&bound| bound >= least), "{:?} < {least}", solved.bounds);
}

fn assert_solved(planted: &Planted, solved: &Solved, gap: f64) {
    assert_eq!(solved.status, Status::Converged);
    let (allowed, bound) =
        (1.5 * gap * planted.optimum.abs(), solved.bounds[solved.bounds.len() - 1]);
    assert!(
        (solved.objective - planted.optimum).abs() <= allowed,
        "{} for {}",
        solved.objective,
        planted.optimum
    );
    assert!(bound - planted.optimum <= allowed, "{bound} for {}", planted.optimum);
    let terms = planted.matrices[0].component_mul(&solved.x);
    assert!((terms.sum() - solved.objective).abs() <= 1e-9 * terms.abs().sum());
}

fn assert_multipliers_prove_the_bound(planted: &Planted, solved: &Solved) {
    let (terms, bound) =
        (planted.c.component_mul(&solved.y), solved.bounds[solved.bounds.len() - 1]);
    assert!(planted.least_slack(&solved.y, 1.0) >= -1e-12);
    assert!((terms.sum() - bound).abs() <= 1e-9 * terms.abs().sum());
    assert!(!planted.has_inequalities || solved.y.min() >= 0.0);
}

fn solvable() -> impl Strategy<Value = Twist> {
    use Twist::*;
    prop::sample::select(&[None, Inequalities, DependentConstraints, FreeVariable, NoObjective][..])
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn programs_of_mixed_blocks_and_scales_are_solved_and_proved(seed: u64, twist in solvable(), spread in 0.0..3.0) {
        let planted = Planted::new(seed, twist, spread);
        let solved = solve(&planted, None, 1e-6, true);
        assert_bounds_hold(&planted, &solved);
        assert_solved(&planted, &solved, 1e-6);
        assert_multipliers_prove_the_bound(&planted, &solved);
        prop_assert!(twist == Twist::NoObjective || solved.dimacs.iter().all(|error| error.abs() < 1e-5), "{:?}", solved.dimacs);
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn a_radius_of_any_generosity_changes_nothing(seed: u64, spread in 0.0..3.0, digits in 0.1..9.0) {
        let planted = Planted::new(seed, Twist::None, spread);
        let solved = solve(&planted, Some(planted.trace * 10f64.powf(digits)), 1e-6, true);
        assert_bounds_hold(&planted, &solved);
        assert_solved(&planted, &solved, 1e-6);
    }

    #[test]
    fn an_infeasible_program_has_multipliers_that_prove_it(seed: u64, spread in 0.0..3.0) {
        let planted = Planted::new(seed, Twist::Infeasible, spread);
        let solved = solve(&planted, None, 1e-6, true);
        prop_assert_eq!(solved.status, Status::Infeasible);
        prop_assert!((planted.c.dot(&solved.y) + 1.0).abs() < 1e-6 && planted.least_slack(&solved.y, 0.0) > -1e-8);
    }

    #[test]
    fn an_unbounded_program_has_a_ray_and_never_a_bound(seed: u64, spread in 0.0..3.0) {
        let planted = Planted::new(seed, Twist::Unbounded, spread);
        let solved = solve(&planted, None, 1e-6, true);
        prop_assert_eq!((solved.status, solved.bounds.len()), (Status::Unbounded, 0));
        prop_assert!((planted.matrices[0].dot(&solved.x) - 1.0).abs() < 1e-9);
        for terms in planted.matrices[1..].iter().map(|matrix| matrix.component_mul(&solved.x)) {
            prop_assert!(terms.sum().abs() <= 1e-7 * terms.abs().sum());
        }
    }
}

/// These steps are not sure to reach the accuracy, but what they claim must be true.
#[test]
fn low_rank_steps_prove_bounds_with_no_radius() {
    let mut converged = 0;
    for seed in 0..16 {
        let planted =
            Planted::new(seed, [Twist::None, Twist::Inequalities][seed as usize % 2], 0.0);
        let solved = solve(&planted, None, 1e-3, false);
        assert!(!solved.took_newton_steps);
        assert_bounds_hold(&planted, &solved);
        if solved.status == Status::Converged {
            assert_solved(&planted, &solved, 2e-3);
            assert_multipliers_prove_the_bound(&planted, &solved);
            converged += 1;
        }
    }
    assert!(converged >= 14, "{converged}");
}

#[test]
fn low_rank_steps_find_a_program_infeasible_with_no_radius() {
    let planted = Planted::new(1, Twist::Infeasible, 0.0);
    let solved = solve(&planted, None, 1e-3, false);
    assert_eq!(solved.status, Status::Infeasible);
    assert!(
        (planted.c.dot(&solved.y) + 1.0).abs() < 1e-6
            && planted.least_slack(&solved.y, 0.0) > -1e-8
    );
}

#[test]
fn a_large_block_or_many_constraints_rule_out_newton_steps() {
    let path = |size: usize| Vec::from_iter((1..size).map(|i| Entry::at((i - 1, i), 1.0)));
    let diagonal = |size: usize| Vec::from_iter((0..size).map(|i| Entry::at((i, i), 1.0)));
    let fits = |size: usize, objective: Vec<Entry>, constraints: usize| {
        let matrices = [vec![objective], vec![diagonal(1); constraints]].concat();
        step_cost(&Program { size, matrices, c: vec![1.0; constraints] }, false).is_some()
    };
    assert!(fits(1000, path(1000), 1000) && fits(100_000, diagonal(100_000), 1000));
    assert!(!fits(5000, path(5000), 1) && !fits(2, path(2), 20_000));
}
