//! The paths that only large problems take.

use std::f64::consts::PI;
use std::fs;
use std::path::Path;

use tempfile::tempdir;

use crate::checkpoints::assert_resumes;
use crate::run::{assert_refused, summary};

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
                &["c.toml", &format!("--set=domain.{limit}"), "--set=stop.relative_gap=1e-7"],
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
