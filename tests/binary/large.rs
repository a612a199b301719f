//! The paths that only large problems take.

use std::f64::consts::PI;
use std::fs;
use std::path::Path;

use tempfile::tempdir;

use crate::checkpoints::assert_resumes;
use crate::read_csv;
use crate::run::{assert_refused, succeed, summary};

const SIZE: (usize, usize) = (190, 110);

/// Every entry of a matrix with these singular values, whose vectors are cosines.
fn write_matrix(folder: &Path, values: &[f64]) {
    let cosine = |k: usize, i: usize, size: usize| {
        (2.0 / size as f64).sqrt() * (PI * (k + 1) as f64 * (i as f64 + 0.5) / size as f64).cos()
    };
    let line = |(i, j): (usize, usize)| {
        let entry: f64 = values
            .iter()
            .enumerate()
            .map(|(k, value)| value * cosine(k, i, SIZE.0) * cosine(k, j, SIZE.1))
            .sum();
        format!("{i},{j},{entry:e}\n")
    };
    fs::write(
        folder.join("d"),
        String::from_iter((0..SIZE.0 * SIZE.1).map(|k| line((k / SIZE.1, k % SIZE.1)))),
    )
    .unwrap();
    fs::write(
        folder.join("c.toml"),
        "data.path = 'd'\nobjective.kind = 'completion'\ndomain.kind = 'nuclear-ball'",
    )
    .unwrap();
}

/// The optimum takes one threshold off every singular value.
#[test]
fn the_search_in_single_precision_ends_at_the_closed_form_on_any_scale() {
    let folder = tempdir().unwrap();
    for (scale, rank) in [(1.0, 3), (1e-12, 20), (1e9, 60), (1.0, 100)] {
        let values = Vec::from_iter((1..=100).map(|k| scale * 30.0 / f64::from(k).sqrt()));
        let threshold =
            if rank == 100 { 0.01 * scale } else { values[rank - 1].midpoint(values[rank]) };
        let radius: f64 = values.iter().map(|value| (value - threshold).max(0.0)).sum();
        let loss: f64 = values.iter().map(|value| 0.5 * value.min(threshold).powi(2)).sum();
        write_matrix(folder.path(), &values);
        for (limit, optimum) in [
            (format!("radius={radius:e}"), loss),
            (format!("penalty={threshold:e}"), loss + threshold * radius),
        ] {
            let result = summary(
                folder.path(),
                &[
                    "c.toml",
                    &format!("--set=domain.{limit}"),
                    "--set=stop.relative_gap=1e-7",
                    "--set=stop.iterations=60",
                ],
            );
            let [bound, objective] =
                ["bound", "objective"].map(|key| result[key].as_f64().unwrap());
            assert!(
                result["status"] == "converged" && result["support"] == rank,
                "{limit}: {result}"
            );
            assert!(
                bound <= optimum * (1.0 + 1e-13) && optimum * (1.0 - 1e-10) <= objective,
                "{limit}: {result}"
            );
        }
    }
}

/// At zero, the scaled slopes of a matrix of rank one are the optimal dual point.
#[test]
fn scaled_slopes_bound_a_penalised_completion_from_the_start() {
    let folder = tempdir().unwrap();
    let bound = |method: &str, steps: usize| {
        let settings =
            [format!("--set=solver.method={method}"), format!("--set=stop.iterations={steps}")];
        let result = summary(
            folder.path(),
            &["c.toml", "--set=domain.penalty=2", &settings[0], &settings[1]],
        );
        result["bound"].as_f64().unwrap()
    };
    write_matrix(folder.path(), &[10.0]);
    assert!((18.0 - 1e-6..=18.0).contains(&bound("auto", 0)), "{}", bound("auto", 0));
    assert!(bound("vanilla", 0) < 11.0);
    write_matrix(folder.path(), &[10.0, 9.0, 2.5, 2.01, 1.0]);
    let bounds = [0, 1, 2].map(|steps| bound("auto", steps));
    assert!(bounds[2] > 39.519 && bounds.iter().all(|&it| it <= 39.52), "{bounds:?}");
}

#[test]
fn data_that_can_be_fitted_exactly_keeps_its_rank_and_a_run_resumes() {
    let folder = tempdir().unwrap();
    write_matrix(folder.path(), &[9.0, 5.0, 2.0]);
    for radius in ["16", "20", "1e4"] {
        let result = summary(folder.path(), &["c.toml", &format!("--set=domain.radius={radius}")]);
        assert!(
            result["status"] == "converged" && result["support"].as_u64() < Some(10),
            "{result}"
        );
    }
    write_matrix(folder.path(), &Vec::from_iter((1..=100).map(|k| 30.0 / f64::from(k).sqrt())));
    assert_resumes(
        folder.path(),
        &["c.toml", "--set=domain.radius=60", "--set=stop.relative_gap=0"],
        [1, 4],
    );
}

/// A Huber loss that never clips is the same function, by the general route.
#[test]
fn the_steps_that_store_nothing_are_the_general_ones() {
    let folder = tempdir().unwrap();
    write_matrix(folder.path(), &[9.0, 5.0, 2.0, 1.0]);
    let common = [
        "c.toml",
        "--set=solver.method=vanilla",
        "--set=stop.iterations=8",
        "--set=data.test_share=0.4",
    ];
    let feedback = [
        "--set=domain.radius=12",
        "--set=oracle.eigensolver=power",
        "--set=oracle.power_steps=2",
        "--set=oracle.feedback=true",
    ];
    for settings in [&["--set=domain.radius=12"][..], &["--set=domain.penalty=1"], &feedback] {
        let [lean, general] =
            [&[][..], &["--set=objective.loss=huber", "--set=objective.delta=1e9"]].map(|loss| {
                summary(folder.path(), &[&common[..], settings, loss].concat())["objective"]
                    .as_f64()
                    .unwrap()
            });
        assert!((lean - general).abs() < 1e-6 * general, "{settings:?}: {lean} ≠ {general}");
    }
}

/// No two columns share a row, so each coefficient is its own soft threshold. Their lengths vary,
/// and a working set that grew only by half would take ten steps to hold them all.
#[test]
fn a_sparse_lasso_with_a_large_support_reaches_the_closed_form_in_few_steps() {
    let (folder, mut text) = (tempdir().unwrap(), String::new());
    let (penalty, mut loss, mut radius) = (0.3, 0.0, 0.0);
    for j in 1..=2500 {
        let entry = |i: i32| [f64::from(3 * j + i).cos() + 1.5, f64::from(j + 7 * i * j).sin()];
        let rows = Vec::from_iter((0..=j % 9).map(entry));
        let total = |term: &dyn Fn(&[f64; 2]) -> f64| rows.iter().map(term).sum::<f64>();
        let pull = total(&|[a, y]| a * y);
        let best = (pull.abs() - penalty).max(0.0).copysign(pull) / total(&|[a, _]| a * a);
        loss += total(&|[a, y]| 0.5 * (a * best - y).powi(2));
        radius += best.abs();
        text.extend(rows.iter().map(|[a, y]| format!("{y} {j}:{a}\n")));
    }
    fs::write(folder.path().join("d.svm"), text).unwrap();
    for (limit, optimum) in [
        (format!("radius = {radius}"), loss),
        (format!("penalty = {penalty}"), loss + penalty * radius),
    ] {
        let config = format!(
            "data.path = 'd.svm'\nobjective.kind = 'least-squares'\n\
             domain = {{ kind = 'l1-ball', {limit} }}\nstop.relative_gap = 1e-10"
        );
        fs::write(folder.path().join("c.toml"), config).unwrap();
        let result = summary(folder.path(), &["c.toml", "--set=stop.iterations=8"]);
        let [bound, objective] = ["bound", "objective"].map(|key| result[key].as_f64().unwrap());
        assert!(result["status"] == "converged", "{limit}: {result}");
        assert!(bound <= optimum && objective <= optimum * (1.0 + 1e-10), "{limit}: {result}");
        assert_resumes(folder.path(), &["c.toml"], [3, 5]);
    }
}

#[test]
fn a_fault_is_shown_after_the_text_before_it_was_freed() {
    let folder = tempdir().unwrap();
    write_matrix(folder.path(), &[1.0]);
    let remark = "x".repeat(200);
    fs::write(
        folder.path().join("d"),
        String::from_iter((0..200_000).map(|k| format!("{k},1,3,{remark}\n"))) + "7,2,oops\n",
    )
    .unwrap();
    assert_refused(folder.path(), &["c.toml"], "200001 | 7,2,oops");
}

/// On a torus with odd sides, the relaxation gains cos²(π/2n) on each edge along a side of n.
#[test]
fn a_large_cut_has_a_true_bound_along_the_way_and_resumes() {
    for sides in [[9, 11], [31, 45]] {
        let (folder, count) = (tempdir().unwrap(), sides[0] * sides[1]);
        let edges = |v: usize| {
            let along = v / sides[1] * sides[1] + (v + 1) % sides[1];
            format!("{} {} 1\n{0} {} 1\n", v + 1, along + 1, (v + sides[1]) % count + 1)
        };
        let graph = format!("{count} {}\n{}", 2 * count, String::from_iter((0..count).map(edges)));
        fs::write(folder.path().join("g.txt"), graph).unwrap();
        fs::write(folder.path().join("c.toml"), "data.path = 'g.txt'\nobjective.kind = 'max-cut'")
            .unwrap();
        let optimum: f64 =
            sides.iter().map(|&n| count as f64 * (PI / 2.0 / n as f64).cos().powi(2)).sum();
        assert_eq!(summary(folder.path(), &["c.toml", "--trace=t.csv"])["status"], "converged");
        let bounds = Vec::from_iter(
            read_csv(folder.path().join("t.csv"))
                .iter()
                .map(|row| row["bound"].parse::<f64>().unwrap()),
        );
        assert!(bounds.iter().all(|&bound| bound >= optimum), "{bounds:?}");
        assert!(bounds[bounds.len() - 1] < optimum * (1.0 + 1e-6));
        assert_resumes(folder.path(), &["c.toml"], [2, 6]);
    }
}

#[test]
fn a_random_cut_is_bounded_usefully_before_its_last_step() {
    let folder = tempdir().unwrap();
    succeed(
        folder.path(),
        &["generate", "graph", "--vertices=1500", "--edges=9000", "--out=g.txt"],
    );
    fs::write(folder.path().join("c.toml"), "data.path = 'g.txt'\nobjective.kind = 'max-cut'")
        .unwrap();
    let arguments = ["c.toml", "--trace=t.csv", "--set=stop.relative_gap=1e-9"];
    let optimum = summary(folder.path(), &arguments)["objective"].as_f64().unwrap();
    let rows = read_csv(folder.path().join("t.csv"));
    let share = |step: usize| rows[step]["bound"].parse::<f64>().unwrap() / optimum - 1.0;
    assert!(share(0) > 0.3 && share(1) < 0.03, "{} {}", share(0), share(1));
    assert!((1e-8..1e-3).contains(&share(rows.len() - 2)), "{}", share(rows.len() - 2));
}

/// A ring of width 3, with signs at random. With a momentum too near 1 it takes hundreds of steps.
#[test]
fn a_cut_of_a_narrow_strip_converges() {
    let (folder, length) = (tempdir().unwrap(), 190);
    let sign = |k: usize| if (k * k * k / 7).count_ones().is_multiple_of(2) { 1 } else { -1 };
    let edges = |v: usize| {
        let [along, across] = [v / length * length + (v + 1) % length, (v + length) % (3 * length)];
        format!("{} {} {}\n{0} {} {}\n", v + 1, along + 1, sign(2 * v), across + 1, sign(2 * v + 1))
    };
    let edges = String::from_iter((0..3 * length).map(edges));
    fs::write(folder.path().join("g.txt"), format!("{} {}\n{edges}", 3 * length, 6 * length))
        .unwrap();
    fs::write(folder.path().join("c.toml"), "data.path = 'g.txt'\nobjective.kind = 'max-cut'")
        .unwrap();
    let result = summary(folder.path(), &["c.toml", "--set=stop.iterations=45"]);
    assert_eq!(result["status"], "converged", "{result}");
}
