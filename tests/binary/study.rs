//! Comparisons, sweeps, traces that are opened again, and figures.

use std::fs;
use std::path::Path;
use std::process::Command;

use tempfile::tempdir;

use crate::run::{assert_near, assert_refused, fwtui, succeed, summary};
use crate::terminal::Terminal;
use crate::{BINARY, fixture, read_csv};

const AUTO: [&str; 2] = ["--set=solver.method=auto", "--set=stop.relative_gap=1e-8"];

fn read(folder: &Path, name: &str) -> String {
    fs::read_to_string(folder.join(name)).unwrap()
}

#[test]
fn a_comparison_gives_the_steps_that_each_run_takes_alone() {
    let folder = tempdir().unwrap();
    let [table, _] = succeed(
        folder.path(),
        &["compare", "lasso", "--vary=solver.method=vanilla,away,auto", "--plot=p.svg"],
    );
    assert!(table.contains("steps to") && table.contains("time to"));
    for method in ["vanilla", "away", "auto"] {
        let alone = summary(
            folder.path(),
            &["lasso", &format!("--set=solver.method={method}"), "--set=stop.relative_gap=1e-3"],
        );
        let row = table.lines().find(|line| line.starts_with(method)).unwrap();
        assert_eq!(
            row.split_whitespace().nth(3).unwrap().replace(',', ""),
            alone["iterations"].to_string(),
            "{table}"
        );
        assert!(read(folder.path(), "p.svg").contains(&format!("\n{method}\n</text>")));
    }
    assert_refused(
        folder.path(),
        &["compare", "lasso", "--vary=solver.method=vanila"],
        "`vanilla`",
    );
    assert_refused(folder.path(), &["compare", "lasso", "--vary=domain.p=2,3"], "has no effect");
}

#[test]
fn in_a_terminal_the_runs_are_side_by_side() {
    let folder = tempdir().unwrap();
    let mut terminal =
        Terminal::open(folder.path(), &["compare", "lasso", "--vary=method=auto,away"]);
    for (keys, shown) in [
        ("", "1━ auto  2━ away"),
        ("", "converged"),
        ("c", "m away"),
        ("m", "2━ pairwise"),
        ("f", "fwtui-figure-1.svg"),
    ] {
        terminal.press(keys);
        terminal.expect(shown);
    }
    terminal.press("q");
    assert_eq!(terminal.finish(), 0);
    terminal.expect("steps to");
    assert!(read(folder.path(), "fwtui-figure-1.svg").contains("Certified gap"));
}

#[test]
fn traces_open_again_and_read_as_their_runs_did() {
    let folder = tempdir().unwrap();
    for name in ["lasso", "max-cut"] {
        let result = summary(
            folder.path(),
            &[name, "--set=stop.iterations=20", &format!("--trace={name}.csv")],
        );
        let [table, _] = succeed(
            folder.path(),
            &["view", &format!("{name}.csv"), "--plot=p.svg", "--against=seconds"],
        );
        let ending = Vec::from_iter(table.lines().last().unwrap().split_whitespace());
        assert_near(&ending[2].parse().unwrap(), result["objective"].as_f64().unwrap());
        assert!(
            (ending[3].parse::<f64>().unwrap() / result["gap"].as_f64().unwrap() - 1.0).abs()
                < 0.01
        );
    }
    let mut terminal = Terminal::open(folder.path(), &["view", "lasso.csv", &fixture("trace.csv")]);
    for (keys, shown) in [
        ("", "1━ lasso  2━ trace"),
        ("", "trace · step 20 "),
        ("\x1b[D", "▼ step 20"),
        ("m", "cannot be changed"),
    ] {
        terminal.press(keys);
        terminal.expect(shown);
    }
    terminal.press("q");
    assert_eq!(terminal.finish(), 0);
    fs::write(folder.path().join("cut.csv"), &read(folder.path(), "lasso.csv")[..170]).unwrap();
    assert_refused(folder.path(), &["view", "cut.csv"], "cut.csv, line 2");
}

#[test]
fn a_path_has_the_answers_of_single_runs_and_its_best_point_runs() {
    let folder = tempdir().unwrap();
    let (folder, settings) =
        (folder.path(), [&["lasso", "--set=data.test_share=0.3"], &AUTO[..]].concat());
    succeed(
        folder,
        &[
            &["sweep"],
            &settings[..],
            &["--over=domain.radius=log:1000:10:9", "--out=s", "--plot=s.svg"],
        ]
        .concat(),
    );
    let (points, path) =
        (read_csv(folder.join("s/sweep.csv")), read_csv(folder.join("s/path.csv")));
    for point in &points {
        let alone = summary(
            folder,
            &[&settings[..], &[&format!("--set=domain.radius={}", point["domain.radius"])]]
                .concat(),
        );
        assert_near(&alone["objective"], point["objective"].parse().unwrap());
        assert_eq!(
            path.iter().filter(|line| line["point"] == point["point"]).count().to_string(),
            point["support"]
        );
    }
    let error = |point: &&std::collections::HashMap<String, String>| {
        point["rmse_test"].parse::<f64>().unwrap()
    };
    let best = points.iter().min_by(|a, b| error(a).total_cmp(&error(b))).unwrap();
    assert_eq!(Vec::from_iter(points.iter().filter(|point| point["best"] == "1")), [best]);
    assert_near(
        &summary(folder, &["s/best.toml"])["objective"],
        best["objective"].parse().unwrap(),
    );
    assert!(
        ["bmi", "test", "domain.radius"].iter().all(|text| read(folder, "s.svg").contains(text))
    );
}

/// The later points start from an exact fit, whose objective is no measure of the rounding.
#[test]
fn a_path_converges_where_the_data_is_fitted_exactly() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    succeed(folder, &["generate", "regression", "--rows=30", "--columns=100", "--out=d.csv"]);
    succeed(folder, &["init", "d.csv"]);
    succeed(folder, &["sweep", "d.toml", "--over=radius=log:50:500:8", "--chain=8", "--out=s"]);
    for point in read_csv(folder.join("s/sweep.csv")) {
        assert_eq!(point["status"], "converged");
        assert!(point["objective"].parse::<f64>().unwrap() < 1e-8);
    }
}

/// With one row left out of y = (1, 2, 6) on x = 1, the fit is the mean of the other two, or the radius.
#[test]
fn cross_validation_has_its_closed_form() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("d.csv"), "<x> & =y,progression\n1,1\n1,2\n1,6\n").unwrap();
    let settings = [
        "sweep",
        "lasso",
        "--set=data.path=d.csv",
        "--set=data.standardize=false",
        "--folds=3",
        "--plot=p.svg",
    ];
    succeed(folder.path(), &[&settings[..], &AUTO, &["--over=radius=1,10", "--out=s"]].concat());
    for (point, wanted) in read_csv(folder.path().join("s/sweep.csv")).iter().zip([2.0, 3.0]) {
        assert_near(&point["rmse_cv"].parse().unwrap(), wanted);
    }
    fs::write(folder.path().join("d.csv"), "<script>&,=b,progression\n1,0,1\n0,1,2\n1,1,6\n")
        .unwrap();
    assert_refused(
        folder.path(),
        &[&settings[..], &AUTO, &["--over=radius=1,10", "--out=s"]].concat(),
        "another sweep: data.path",
    );
    succeed(folder.path(), &[&settings[..], &AUTO, &["--over=radius=1,10", "--out=t"]].concat());
    let figure = read(folder.path(), "p.svg");
    assert!(
        figure.contains("&lt;script&gt;&amp;")
            && !figure.contains("<script")
            && read(folder.path(), "t/path.csv").contains(",'=b,")
    );
}

#[test]
fn shards_merge_to_the_table_of_one_sweep_and_missing_points_are_named() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    let sweep = [
        &[
            "sweep",
            "lasso",
            "--over=domain.kind=l1-ball,l2-ball",
            "--over=radius=log:5:200:7",
            "--folds=2",
        ],
        &AUTO[..],
    ]
    .concat();
    let run = |more: &[&str]| fwtui(folder, &[&sweep[..], more].concat());
    assert!(run(&["--out=whole"]).status.success());
    assert!(
        ["--shard=3/3", "--shard=1/3"].iter().all(|shard| run(&[
            "--out=parts",
            shard,
            "--threads=1"
        ])
        .status
        .success())
    );
    let merge = run(&["--out=parts", "--merge"]);
    assert!(
        merge.status.code() == Some(1)
            && String::from_utf8_lossy(&merge.stderr)
                .contains("point 3 (l1-ball, radius 17.09976)\n")
    );
    assert!(!folder.join("parts/sweep.csv").exists());
    fs::write(folder.join("parts/points/00002.json"), "{").unwrap();
    for (shard, work) in
        [("--shard=2/3", "Solves: 14;"), ("--shard=1/3", "Solves: 1, 13 done before")]
    {
        assert!(String::from_utf8_lossy(&run(&["--out=parts", shard]).stderr).contains(work));
    }
    for table in ["sweep.csv", "path.csv"] {
        assert_eq!(read(&folder.join("whole"), table), read(&folder.join("parts"), table));
    }
}

/// `.ci/run` installs GNU parallel and runs this.
#[test]
#[ignore = "needs GNU parallel"]
fn gnu_parallel_runs_the_shards_and_a_killed_one_is_run_again() {
    let folder = tempdir().unwrap();
    let (folder, bin) = (folder.path(), folder.path().join("bin"));
    // In place of fwtui: shard 2 is killed the first time, as soon as it has written a point.
    let wrapper = format!(
        "#!/bin/sh\ncase \"$*\" in *'--shard 2/4'*) if mkdir killed 2>/dev/null; then\n\
         '{BINARY}' \"$@\" & until [ -f parts/points/00005.json ]; do sleep 0.01; done; kill -9 $!; wait $!; exit\nfi;; esac\nexec '{BINARY}' \"$@\"\n"
    );
    fs::create_dir(&bin).unwrap();
    fs::write(bin.join("fwtui"), wrapper).unwrap();
    let sweep = [
        "lasso",
        "--over",
        "domain.radius=log:50:500:16",
        "--set",
        "stop.iterations=40000",
        "--set",
        "stop.relative_gap=0",
        "--out",
    ];
    let script = format!("{}/contrib/sweep-parallel.sh", env!("CARGO_MANIFEST_DIR"));
    let shell =
        ["-c", "chmod +x bin/fwtui && PATH=\"$PWD/bin:$PATH\" exec sh \"$@\"", "sh", &script, "4"];
    let output = Command::new("sh")
        .current_dir(folder)
        .args(shell)
        .args(sweep)
        .arg("parts")
        .output()
        .unwrap();
    let messages = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.success()
            && folder.join("killed").exists()
            && messages.contains("done before"),
        "{messages}"
    );
    succeed(folder, &[&["sweep"], &sweep[..], &["whole"]].concat());
    assert_eq!(read(folder, "whole/sweep.csv"), read(folder, "parts/sweep.csv"));
}

#[test]
fn a_sweep_folder_of_format_1_merges() {
    let folder = tempdir().unwrap();
    assert!(
        Command::new("cp")
            .args(["-r", &fixture("sweep-1")])
            .arg(folder.path().join("s"))
            .status()
            .unwrap()
            .success()
    );
    let stored = read(folder.path(), "s/sweep.csv");
    fs::remove_file(folder.path().join("s/sweep.csv")).unwrap();
    succeed(
        folder.path(),
        &[
            "sweep",
            &fixture("checkpoints-1/vector.toml"),
            "--over=radius=1,2,4",
            "--folds=2",
            "--out=s",
            "--merge",
        ],
    );
    assert_eq!(read(folder.path(), "s/sweep.csv"), stored);
}
