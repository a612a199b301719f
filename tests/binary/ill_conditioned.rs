//! Small problems on which gradient steps crawl, each with its optimum in closed form.

use std::fs;

use tempfile::tempdir;

use crate::checkpoints::assert_resumes;
use crate::low_rank::folder_with;
use crate::run::{assert_near, summary};

/// `auto` must get there within a few hundred steps, and with a true bound. Returns its gap.
#[track_caller]
fn assert_solves(config: &str, data: &str, optimum: f64) -> f64 {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("c.toml"), config).unwrap();
    fs::write(folder.path().join("d.csv"), data).unwrap();
    let result = summary(folder.path(), &["c.toml", "--set=stop.iterations=300"]);
    assert_eq!(result["status"], "converged", "{config}");
    assert_near(&result["objective"], optimum);
    assert!(result["bound"].as_f64().unwrap() <= optimum + 1e-12 * optimum.abs(), "{result}");
    result["gap"].as_f64().unwrap()
}

fn table(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f64) -> Vec<Vec<f64>> {
    (0..rows).map(|i| (0..columns).map(|j| entry(i, j)).collect()).collect()
}

/// Each row has a feature of its own, of size s. At the optimum its share of the loss goes as 1/s.
#[test]
fn boosting_in_a_huge_ball_equalises_the_margins() {
    let (sizes, radius) = ([1.0, 30.0, 1e3, 2.0, 5e4, 0.1], 1e6);
    let line = |i: usize| {
        let label = if i.is_multiple_of(2) { 1.0 } else { -1.0 };
        let entry = |j: usize| format!("{},", if i == j { label * sizes[i] } else { 0.0 });
        format!("{}{label}\n", String::from_iter((0..6).map(entry)))
    };
    let total: f64 = sizes.iter().map(|size: &f64| size.recip()).sum();
    let margin = (radius - sizes.iter().map(|size| size.ln() / size).sum::<f64>()) / total;
    for domain in ["kind = 'l1-ball'", "kind = 'simplex'", "kind = 'k-sparse', k = 1"] {
        let config = format!(
            "data = {{ path = 'd.csv', header = false, target = 7 }}\nobjective.kind = 'boosting'\n\
             domain = {{ {domain}, radius = {radius} }}"
        );
        assert_solves(&config, &String::from_iter((0..6).map(line)), total.ln() - margin);
    }
}

/// ‖Ax − (1, 1, 1)‖² − 3, for whole numbers whose Q is exactly singular.
#[test]
fn a_singular_quadratic_in_a_huge_domain_is_certified() {
    let a = table(3, 12, |i, j| {
        ((i * i + 2 * j + i * j * j) % 7) as f64 - 3.0 + 500.0 * f64::from(j % 3 == 0)
    });
    let q = table(12, 12, |j, k| a.iter().map(|row| row[j] * row[k]).sum());
    let c = &table(1, 12, |_, j| -2.0 * a.iter().map(|row| row[j]).sum::<f64>())[0];
    let points = table(24, 12, |i, j| f64::from(i / 2 == j) * [1.0, -1.0][i % 2]);
    let hull = format!("'hull', points = {points:?}");
    for domain in [
        "'l2-ball'",
        "'l1-ball'",
        "'box'",
        "'k-sparse', k = 5",
        "'lp-ball', p = 1.1",
        "'group-ball', group_size = 3",
        &hull,
    ] {
        let config = format!(
            "objective = {{ kind = 'quadratic', q = {q:?}, c = {c:?} }}\ndomain = {{ kind = {domain}, radius = 300 }}"
        );
        assert_solves(&config, "", -3.0);
    }
}

/// The large part of the costs vanishes for rows that add up to zero, which can all have length 1.
#[test]
fn a_bounded_diagonal_under_nearly_constant_costs_is_certified() {
    let costs = table(15, 15, |i, j| 2000.0 - f64::from(i == j) * (1.0 + i as f64) / 1024.0);
    let config = format!(
        "objective = {{ kind = 'matrix-linear', matrix = {costs:?} }}\ndomain = {{ kind = 'bounded-diagonal', radius = 1 }}\n"
    );
    assert_solves(&config, "", -120.0 / 1024.0);

    let folder = tempdir().unwrap();
    fs::write(folder.path().join("c.toml"), config + "stop.relative_gap = 0").unwrap();
    assert_resumes(folder.path(), &["c.toml"], [10, 18]);
}

/// The max-norm of a matrix of rank one is its greatest entry, and cutting that one back is enough.
#[test]
fn a_max_norm_ball_that_just_fails_to_hold_the_data_is_certified() {
    let size = |k: usize| if k == 0 { 1.0 } else { (k as f64).sin() / 2.0 };
    let matrix = table(12, 8, |i, j| 4.0 * size(i) * size(j));
    let config = format!(
        "objective = {{ kind = 'matrix-distance', matrix = {matrix:?} }}\ndomain = {{ kind = 'max-norm-ball', radius = 3.9 }}"
    );
    assert_solves(&config, "", 0.01);
}

/// ‖Ax − (1, 1, 1)‖² − 3 once more, from a vertex at which f is over 10¹⁰ times the optimum.
#[test]
fn a_distant_start_does_not_end_a_run_at_a_loose_gap() {
    let a = table(3, 60, |i, j| ((i * i + 2 * j + i * j * j) % 7) as f64 - 3.0 + (j as f64).sin());
    let q = table(60, 60, |j, k| a.iter().map(|row| row[j] * row[k]).sum());
    let c = &table(1, 60, |_, j| -2.0 * a.iter().map(|row| row[j]).sum::<f64>())[0];
    let config = format!(
        "objective = {{ kind = 'quadratic', q = {q:?}, c = {c:?} }}\ndomain = {{ kind = 'simplex', radius = 5e4 }}"
    );
    assert!(assert_solves(&config, "", -3.0) < 1e-3);
}

/// A = I + s·11ᵀ, and the residual is chosen so that Aᵀ times it is a subgradient of the penalty at x.
#[test]
fn a_penalty_on_groups_of_nearly_equal_columns_is_solved() {
    let (s, x) = (300.0, [3.0, 4.0, 0.0, 0.0, -5.0, 12.0, 8.0, -6.0]);
    let subgradient = [0.6, 0.8, 0.3, -0.1, -5.0 / 13.0, 12.0 / 13.0, 0.8, -0.6];
    let level = s * subgradient.iter().sum::<f64>() / (1.0 + 8.0 * s);
    let residual = subgradient.map(|entry| entry - level);
    let line = |i: usize| {
        let entries = String::from_iter((0..8).map(|j| format!("{},", s + f64::from(i == j))));
        format!("{entries}{}\n", x[i] + s * x.iter().sum::<f64>() + residual[i])
    };
    let config = "data = { path = 'd.csv', header = false, target = 9 }\nobjective.kind = 'least-squares'\n\
                  domain = { kind = 'group-ball', group_size = 2, penalty = 1 }";
    let optimum = 0.5 * residual.iter().map(|entry| entry * entry).sum::<f64>() + 5.0 + 13.0 + 10.0;
    assert_solves(config, &String::from_iter((0..8).map(line)), optimum);
}

/// A = I + s·11ᵀ once more, and too large for the barrier method. Aᵀ times the residual is an outer
/// normal of the domain at x.
#[test]
fn a_large_domain_with_nearly_equal_columns_is_solved() {
    const SIZE: usize = 240;
    let wave = |j: usize| (j as f64).sin();
    let cubed = Vec::from_iter((0..SIZE).map(|j| (wave(j), wave(j) * wave(j).abs())));
    let cube_norm = cubed.iter().map(|(x, normal)| x * normal).sum::<f64>().cbrt();
    let repeated = |period: &[(f64, f64)]| period.repeat(SIZE / period.len());
    let cases = [
        (format!("'lp-ball', p = 3, radius = {cube_norm}"), cubed),
        (
            "'k-sparse', k = 120, radius = 2".into(),
            repeated(&[(2.0, 3.0), (0.5, 1.0), (-1.5, -1.0), (0.0, 0.4)]),
        ),
        (
            "'simplex', upper = 2, radius = 240".into(),
            repeated(&[(2.0, 3.0), (0.5, 1.0), (1.5, 1.0), (0.0, -2.0)]),
        ),
        (
            "'group-ball', group_size = 2, radius = 720".into(),
            repeated(&[
                (3.0, 0.6),
                (4.0, 0.8),
                (0.0, 0.3),
                (0.0, -0.1),
                (-5.0, -5.0 / 13.0),
                (12.0, 12.0 / 13.0),
            ]),
        ),
    ];
    for (domain, optimum) in cases {
        let (s, (x, normal)): (f64, (Vec<f64>, Vec<f64>)) = (30.0, optimum.into_iter().unzip());
        let level = s * normal.iter().sum::<f64>() / (1.0 + SIZE as f64 * s);
        let line = |i: usize| {
            let entries =
                String::from_iter((0..SIZE).map(|j| format!("{},", s + f64::from(i == j))));
            format!("{entries}{}\n", x[i] + s * x.iter().sum::<f64>() + normal[i] - level)
        };
        let config = format!(
            "data = {{ path = 'd.csv', header = false, target = {} }}\n\
             objective.kind = 'least-squares'\ndomain = {{ kind = {domain} }}",
            SIZE + 1
        );
        let least = normal.iter().map(|entry| 0.5 * (entry - level).powi(2)).sum();
        assert_solves(&config, &String::from_iter((0..SIZE).map(line)), least);
    }
}

/// A = I + s·11ᵀ again, where Aᵀ times the residual is the penalty times the signs of x. The outliers
/// come in pairs whose slopes cancel, so they only add a constant.
#[test]
fn huber_with_far_outliers_and_a_small_penalty_is_certified() {
    const SIZE: usize = 12;
    let (s, distance, penalty) = (3.0, 100.0, 0.01);
    let sign = |j: usize| if j.is_multiple_of(4) { -1.0 } else { 1.0 };
    let x = Vec::from_iter((0..SIZE).map(|j| sign(j) * (1 + j % 3) as f64));
    let level = s * penalty * (0..SIZE).map(sign).sum::<f64>() / (1.0 + SIZE as f64 * s);
    let residual = |i: usize| penalty * sign(i) - level;
    let line = |row: &[f64], residual: f64| {
        let score: f64 = row.iter().zip(&x).map(|(entry, x)| entry * x).sum();
        format!(
            "{}{}\n",
            String::from_iter(row.iter().map(|it| format!("{it},"))),
            score + residual
        )
    };
    let near = table(SIZE, SIZE, |i, j| s + f64::from(i == j));
    let far = table(SIZE, SIZE, |i, j| ((i * j + i + j * j) % 7) as f64 - 3.0);
    let lines = |i: usize| {
        line(&near[i], residual(i)) + &line(&far[i], distance) + &line(&far[i], -distance)
    };
    let config = format!(
        "data = {{ path = 'd.csv', header = false, target = {} }}\nobjective.kind = 'huber'\n\
         domain = {{ kind = 'l1-ball', penalty = {penalty} }}",
        SIZE + 1
    );
    let term = |i: usize| 0.5 * residual(i).powi(2) + penalty * x[i].abs() + 2.0 * distance - 1.0;
    assert_solves(&config, &String::from_iter((0..SIZE).map(lines)), (0..SIZE).map(term).sum());
}

/// A free feature takes up whatever multiple of it is added to another.
#[test]
fn a_penalised_feature_may_nearly_repeat_a_free_one() {
    let data = |multiple: f64, classes: usize| {
        let line = |i: usize| {
            let (free, own) = (20.0 + (i % 7) as f64, (i * i % 11) as f64 - 5.0);
            let class = (i * i % 11 + i % 5) * classes / 15;
            format!("{free},{},{class}\n", own + multiple * free)
        };
        String::from_iter((0..200).map(line))
    };
    for (loss, classes) in [("multinomial", 3), ("logistic", 2), ("poisson", 4), ("huber", 9)] {
        let config = format!(
            "data = {{ path = 'd.csv', header = false, target = 3 }}\nobjective.kind = '{loss}'\n\
             domain = {{ kind = 'l1-ball', penalty = 3, factors = [0, 1] }}\nstop.relative_gap = 1e-7\n"
        );
        let folder = folder_with(&[("c.toml", &config), ("d.csv", &data(0.0, classes))]);
        let optimum = summary(folder.path(), &["c.toml"])["objective"].as_f64().unwrap();
        assert_solves(&config, &data(512.0, classes), optimum);
    }
}
