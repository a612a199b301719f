use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::{TempDir, tempdir};

use crate::{BINARY, read_csv};

pub fn fwtui(folder: &Path, arguments: &[&str]) -> Output {
    Command::new(BINARY).current_dir(folder).args(arguments).output().unwrap()
}

pub fn summary(folder: &Path, arguments: &[&str]) -> Value {
    let output = fwtui(folder, &[&["run", "--json"], arguments].concat());
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

/// What a command that must succeed writes to stdout, and then to stderr.
#[track_caller]
pub fn succeed(folder: &Path, arguments: &[&str]) -> [String; 2] {
    let output = fwtui(folder, arguments);
    let texts = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(output.status.success(), "{arguments:?}: {}", texts[1]);
    texts
}

#[track_caller]
pub fn assert_refused(folder: &Path, arguments: &[&str], words: &str) {
    let output = fwtui(folder, arguments);
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(2) && message.contains(words), "{arguments:?}: {message}");
}

pub fn assert_near(found: &Value, wanted: f64) {
    assert!(
        (found.as_f64().unwrap() - wanted).abs() <= 1e-6 * wanted.abs().max(1e-3),
        "{found} ≠ {wanted}"
    );
}

/// Standardised, the two features are orthogonal and y − 5 = 3a + b, so the lasso of radius 3
/// takes ½ off each coefficient.
fn small_lasso() -> TempDir {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("d.csv"), "a,\"b, c\",y\n2,10,9\n2,0,7\n-2,10,3\n-2,0,1\n")
        .unwrap();
    let config = "data = { path = 'd.csv', target = 'y', standardize = true }\n\
        objective.kind = 'least-squares'\ndomain = { kind = 'l1-ball', radius = 3 }\n";
    fs::write(folder.path().join("c.toml"), config).unwrap();
    folder
}

#[test]
fn the_outputs_hold_the_closed_form_answer() {
    let folder = small_lasso();
    let result =
        summary(folder.path(), &["c.toml", "--trace=t.csv", "--solution=x.csv", "--threads=3"]);
    assert_eq!(
        (&result["status"], &result["support"], &result["threads"]),
        (&"converged".into(), &2.into(), &3.into())
    );
    assert_near(&result["objective"], 1.0);
    assert_near(&result["bound"], 1.0);
    assert_near(&result["metrics"]["rmse_train"], 0.5f64.sqrt());

    let solution = read_csv(folder.path().join("x.csv"));
    for (row, (name, value, original)) in
        solution.iter().zip([("a", 2.5, 1.25), ("b, c", 0.5, 0.1)])
    {
        assert_eq!(row["name"], name);
        assert_near(&row["value"].parse().unwrap(), value);
        assert_near(&row["original_scale"].parse().unwrap(), original);
    }
    let header = "iteration,seconds,objective,primal_error,gap,bound,step_size,step_kind,support,atoms,\
        products,event,rmse_train\n";
    assert!(fs::read_to_string(folder.path().join("t.csv")).unwrap().starts_with(header));
    let trace = read_csv(folder.path().join("t.csv"));
    assert_eq!((&*trace[0]["objective"], &*trace[0]["step_size"]), ("20.0", ""));
    assert_eq!(trace[trace.len() - 1]["objective"], result["objective"].to_string());
}

#[test]
fn a_solution_file_is_a_start_within_its_domain() {
    let folder = small_lasso();
    summary(folder.path(), &["c.toml", "--solution=x.csv"]);
    assert_eq!(summary(folder.path(), &["c.toml", "--set=solver.start=x.csv"])["iterations"], 0);
    let outside =
        fwtui(folder.path(), &["c.toml", "--set=solver.start=x.csv", "--set=domain.radius=1"]);
    assert_eq!(outside.status.code(), Some(2));
}

#[test]
fn outputs_that_would_fail_or_destroy_are_refused_before_solving() {
    let folder = small_lasso();
    for arguments in [
        &["--trace=./d.csv"][..],
        &["--trace=no/t.csv"],
        &["--solution=."],
        &["--trace=t", "--solution=t"],
    ] {
        let output = fwtui(folder.path(), &[&["run", "c.toml"], arguments].concat());
        assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0), "{arguments:?}");
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_exits_with_1_and_costs_no_other_output() {
    let folder = small_lasso();
    let output = fwtui(folder.path(), &["run", "c.toml", "--solution=/dev/full", "--trace=t.csv"]);
    assert_eq!(output.status.code(), Some(1));
    assert!(
        folder.path().join("t.csv").exists()
            && String::from_utf8_lossy(&output.stdout).contains("converged")
    );
}

#[test]
fn limits_end_a_run_with_their_status() {
    let folder = small_lasso();
    for (limit, status) in
        [("stop.iterations=0", "iteration-limit"), ("stop.seconds=0", "time-limit")]
    {
        assert_eq!(summary(folder.path(), &["c.toml", "--set", limit])["status"], status);
    }
}

#[test]
fn a_seed_gives_the_same_run_on_any_number_of_threads() {
    let folder = small_lasso();
    let cell = |i: u64, j: u64| format!("{}", (i * i * 31 + j * j * j * 17 + i * j * 7) % 1009);
    let row = |i| (0..2000).map(|j| cell(i, j)).collect::<Vec<_>>().join(",") + "\n";
    fs::write(folder.path().join("d.csv"), (0..120).map(row).collect::<String>()).unwrap();
    let objective = |threads: &str, seed: &str| {
        let sets = ["--set=data.target=1", "--set=data.test_share=0.2", "--set=oracle.sample=0.5"];
        summary(folder.path(), &[&["c.toml", threads, "--set", seed], &sets[..]].concat())["objective"].clone()
    };
    assert_eq!(objective("--threads=1", "seed=1"), objective("--threads=4", "seed=1"));
    assert_ne!(objective("--threads=1", "seed=1"), objective("--threads=1", "seed=2"));
}
