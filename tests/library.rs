//! The public API, on problems with closed-form answers.

use fwtui::nalgebra::DMatrix;
use fwtui::sprs::CsMat;
use fwtui::{Answer, Problem, Status};

#[track_caller]
fn assert_solves(problem: Problem, x: &[f64], optimum: f64) -> Answer {
    let answer = problem.set("stop.relative_gap", 1e-10).solve().unwrap();
    assert_eq!(answer.status, Status::Converged);
    assert!(
        answer.x.iter().zip(x).all(|(found, wanted)| (found - wanted).abs() < 1e-4),
        "{answer:?}"
    );
    assert!(
        answer.bound.unwrap() <= optimum && (answer.objective - optimum).abs() < 1e-8,
        "{answer:?}"
    );
    answer
}

fn distance(x: &[f64], gradient: &mut [f64]) -> f64 {
    gradient.copy_from_slice(&[x[0] - 3.0, x[1] - 1.0]);
    0.5 * (gradient[0].powi(2) + gradient[1].powi(2))
}

fn cross(gradient: &[f64], atom: &mut [f64]) {
    let j = usize::from(gradient[1].abs() > gradient[0].abs());
    atom[j] = -3.0 * gradient[j].signum();
}

#[test]
fn every_way_to_state_a_lasso_gives_its_answer() {
    let targets = [3.0, 1.0];
    for problem in [
        Problem::least_squares(DMatrix::identity(2, 2), &targets).l1_ball(3.0),
        Problem::least_squares(CsMat::eye(2), &targets).l1_ball(3.0).threads(1),
        Problem::least_squares(CsMat::eye_csc(2), &targets).over(cross),
        Problem::minimise(2, distance).l1_ball(3.0),
        Problem::minimise(2, distance).over(cross),
        Problem::minimise(2, distance).over(cross).set("solver.method", "pairwise"),
    ] {
        assert_solves(problem, &[2.5, 0.5], 0.25);
    }
}

#[test]
fn a_classifier_has_its_intercept_and_metrics() {
    let features = DMatrix::from_column_slice(4, 1, &[4.0, 4.0, 6.0, 6.0]);
    let problem = Problem::logistic(features, &[0.0, 0.0, 1.0, 1.0])
        .l1_ball(1.0)
        .set("objective.intercept", true);
    let answer = assert_solves(problem, &[1.0], 4.0 * (-1f64).exp().ln_1p());
    assert!(
        (answer.intercept.unwrap() + 5.0).abs() < 1e-6
            && answer.metrics == [("accuracy_train", 1.0)]
    );
}

#[test]
fn mistakes_are_errors() {
    let lasso = |matrix: DMatrix<f64>| Problem::least_squares(matrix, &[3.0, 1.0]).l1_ball(1.0);
    for (problem, words) in [
        (lasso(DMatrix::identity(3, 2)), "3 × 2 features and 2 targets"),
        (lasso(DMatrix::repeat(2, 2, f64::NAN)), "(0, 0) is NaN"),
        (lasso(DMatrix::identity(2, 2)).set("solver.metod", "away"), "`method`"),
        (Problem::minimise(2, distance), "domain.kind is missing"),
        (
            Problem::minimise(2, distance).over(cross).set("solver.step", "short"),
            "solver.curvature",
        ),
        (Problem::minimise(1, distance).l1_ball(1.0), "panicked"),
        (
            Problem::from_config(concat!(env!("CARGO_MANIFEST_DIR"), "/configs/max-cut.toml")),
            "is a matrix",
        ),
    ] {
        let message = problem.solve().unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}
