//! The public API, on problems with closed-form answers.

use std::ops::ControlFlow;

use fwtui::nalgebra::DMatrix;
use fwtui::sprs::CsMat;
use fwtui::{Answer, Data, ErrorKind, Features, Path, Problem, Status};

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
        (Problem::from_config("laso"), "`lasso`"),
        (Problem::new("max-cut", DMatrix::zeros(3, 2)), "not that of a graph"),
        (Problem::new("sdp", DMatrix::zeros(2, 2)), "does not fit"),
        (Problem::new("max-cut", Data::new(CsMat::eye(2)).names(["a"])), "1 names"),
        (named().data(table().levels(0, ["only"])), "stands for no level"),
        (
            Problem::least_squares(Features::from_fn(2, 2, || DMatrix::zeros(1, 1)), &[3.0, 1.0])
                .l1_ball(1.0),
            "1 × 1",
        ),
    ] {
        let error = problem.solve().unwrap_err();
        let kind = if words == "panicked" { ErrorKind::Panicked } else { ErrorKind::Refused };
        assert!(error.to_string().contains(words) && error.kind() == kind, "{error}");
    }
}

fn table() -> Data {
    Data::new(DMatrix::from_row_slice(2, 2, &[1.0, 3.0, 0.0, 1.0])).names(["shop", "sales"])
}

fn named() -> Problem {
    let data = table().levels(0, ["town", "city"]);
    Problem::new("least-squares", data).set("data.target", "sales").l1_ball(3.0)
}

#[test]
fn a_table_keeps_its_names_and_levels() {
    assert_eq!(assert_solves(named(), &[2.5, 0.5], 0.25).names(), ["shop=city", "shop=town"]);
    let sparse = CsMat::new((2, 3), vec![0, 2, 4], vec![0, 1, 0, 2], vec![3.0, 1.0, 1.0, 1.0]);
    let problem = named().data(Data::new(sparse).names(["sales", "a", "b"]));
    assert_eq!(assert_solves(problem, &[2.5, 0.5], 0.25).names(), ["a", "b"]);
}

#[test]
fn ratings_a_graph_and_a_program_give_factors() {
    // The ball takes 1 off each singular value of diag(3, 2). Nobody rated the first column.
    let ratings = DMatrix::from_row_slice(2, 3, &[f64::NAN, 3.0, 0.0, f64::NAN, 0.0, 2.0]);
    let problem = Problem::new("completion", ratings).set("domain.kind", "nuclear-ball");
    let factors = assert_solves(problem.set("domain.radius", 3), &[], 1.0).factors.unwrap();
    let wanted = DMatrix::from_row_slice(2, 3, &[0.0, 2.0, 0.0, 0.0, 0.0, 1.0]);
    assert!((DMatrix::from_fn(2, 3, |i, j| factors.entry(i, j)) - wanted).amax() < 1e-4);

    let triangle = DMatrix::from_fn(3, 3, |i, j| f64::from(i != j));
    let answer = Problem::new("max-cut", triangle).solve().unwrap();
    assert!(
        answer.objective <= 2.25 + 1e-12 && answer.bound >= Some(2.25) && answer.gap() < Some(1e-5)
    );
    assert!(answer.cut.contains(&true) && answer.cut.contains(&false));

    // The greatest eigenvalue, and its vector.
    let program =
        Data::sdp(DMatrix::from_row_slice(2, 2, &[2.0, 1.0, 1.0, 2.0]), [(CsMat::eye(2), 1.0)]);
    let answer = Problem::new("sdp", program).solve().unwrap();
    assert!((answer.dual[0] - 3.0).abs() < 1e-5);
    assert!(answer.bound >= Some(3.0) && (answer.factors.unwrap().entry(0, 1) - 0.5).abs() < 1e-4);
}

#[test]
fn a_callback_sees_the_trace_and_stops_the_run() {
    let (problem, mut seen) = (Problem::from_config("lasso").traced(), Vec::new());
    let answer = problem.solve_with(|step| {
        seen.push(step.iteration);
        if step.iteration == 5 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    let answer = answer.unwrap();
    assert_eq!((answer.status, answer.iterations), (Status::Interrupted, 5));
    assert_eq!(seen, [0, 1, 2, 3, 4, 5]);
    assert!(answer.trace().iter().map(|step| step.iteration).eq(seen));
    assert!(
        answer.figure().unwrap().contains("<svg") && answer.to_string().contains("interrupted")
    );
}

#[test]
fn a_solve_can_be_aborted_within_a_step() {
    let (_held, never) = crossbeam_channel::bounded::<()>(0);
    let stuck = move |_: &[f64], _: &mut [f64]| never.recv().map_or(0.0, |()| 1.0);
    let problem = Problem::minimise(2, stuck).l1_ball(1.0).abort_when(|| true);
    assert_eq!(problem.solve().unwrap_err().kind(), ErrorKind::Aborted);
    let path = Path::along("domain.radius", &[1.0]);
    assert_eq!(problem.path(&path).unwrap_err().kind(), ErrorKind::Aborted);
}

#[test]
fn a_path_follows_the_soft_threshold() {
    let path = Path::along("domain.penalty", &[4.0, 2.0, 0.5, 0.5])
        .and("objective.ridge", &[0.0, 0.0, 0.0, 1.0]);
    let found = named().path(&path).unwrap().into_iter().flat_map(|answer| answer.x);
    let wanted = DMatrix::from_row_slice(1, 8, &[0.0, 0.0, 1.0, 0.0, 2.5, 0.5, 1.25, 0.25]);
    assert!((DMatrix::from_iterator(1, 8, found) - wanted).amax() < 1e-5);
    for path in
        [Path::along("seed", &[1.0]), path.clone().and("stop.gap", &[]), path.holding_out(0)]
    {
        assert_eq!(named().path(&path).unwrap_err().kind(), ErrorKind::Refused);
    }
}

#[test]
fn a_fold_is_predicted_from_the_others() {
    let problem =
        Problem::least_squares(DMatrix::repeat(4, 1, 1.0), &[1.0, 5.0, 1.0, 5.0]).l1_ball(1.0);
    let path = Path::along("domain.radius", &[10.0]);
    let paths = [path.clone().holding_out(0), path.clone().holding_out(1), path];
    let answers = problem.folds(&[0, 1, 0, 1]).unwrap().paths(&paths).unwrap().concat();
    for (answer, (x, error)) in
        answers.iter().zip([(5.0, Some(4.0)), (1.0, Some(4.0)), (3.0, None)])
    {
        let found = answer.metrics.iter().find(|(name, _)| *name == "rmse_test");
        assert!((answer.x[0] - x).abs() < 1e-9, "{answer:?}");
        assert_eq!(found.map(|(_, error)| error.round()), error);
    }
}

#[test]
fn no_search_leaves_the_domain() {
    let barrier = |x: &[f64], gradient: &mut [f64]| {
        let terms = (1..).zip(x).zip(gradient).map(|((weight, &x), slope)| {
            *slope = -f64::from(weight) / x;
            -f64::from(weight) * x.ln()
        });
        terms.sum()
    };
    // Its slope falls along the way, as that of a straight function may by rounding.
    let straight = |x: &[f64], gradient: &mut [f64]| {
        assert!(x.iter().all(|&x| x >= -1e-12), "{x:?}");
        gradient.copy_from_slice(&[1.0, -1e-9 * x[1], 1.0, 1.0]);
        x[0] + x[2] + x[3]
    };
    for method in ["auto", "away", "pairwise"] {
        let solved = |problem: Problem| {
            let problem = problem.set("domain.kind", "simplex").set("solver.start", "uniform");
            problem.set("solver.method", method).solve().unwrap().x
        };
        assert!((solved(Problem::minimise(4, barrier))[3] - 0.4).abs() < 1e-4, "{method}");
        assert!((solved(Problem::minimise(4, straight))[1] - 1.0).abs() < 1e-4, "{method}");
    }
}
