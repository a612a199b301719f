//! Runs that are broken off and resumed.

use std::collections::HashMap;
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tempfile::tempdir;

use crate::run::{assert_refused, fwtui, summary};
use crate::terminal::Terminal;
use crate::{BINARY, examples, fixture, read_csv};

/// Without the clock, which alone may differ.
fn trace(folder: &Path, name: &str) -> Vec<HashMap<String, String>> {
    let mut rows = read_csv(folder.join(name));
    let seconds = Vec::from_iter(
        rows.iter_mut().map(|row| row.remove("seconds").unwrap().parse::<f64>().unwrap()),
    );
    assert!(seconds.is_sorted());
    rows
}

pub fn assert_resumes(folder: &Path, settings: &[&str], steps: [u64; 2]) {
    let [first, all] = steps.map(|steps| format!("--set=stop.iterations={steps}"));
    let run = |more: &[&str]| fwtui(folder, &[&["run", "--threads=1"], settings, more].concat());
    let whole = run(&[&all, "--trace=whole.csv", "--solution=whole-x.csv"]);
    let refusal = String::from_utf8_lossy(&whole.stderr);
    if refusal.contains("needs a list of atoms") || refusal.contains("works on vectors") {
        return;
    }
    for output in [
        whole,
        run(&[&first, "--checkpoint=c"]),
        run(&[&all, "--resume=c", "--trace=t.csv", "--solution=x.csv"]),
    ] {
        assert!(
            output.status.success(),
            "{settings:?}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
    }
    assert!(trace(folder, "whole.csv") == trace(folder, "t.csv"), "{settings:?}");
    assert!(
        fs::read(folder.join("whole-x.csv")).unwrap() == fs::read(folder.join("x.csv")).unwrap(),
        "{settings:?}"
    );
}

#[test]
fn every_domain_and_method_goes_on_to_the_same_iterates() {
    let folder = tempdir().unwrap();
    for name in examples::all().iter().filter(|name| !name.starts_with("paper/")) {
        let methods = [
            "auto",
            "vanilla",
            "away",
            "pairwise",
            "blended",
            "corrective",
            "fixed-cardinality",
            "biconjugate",
        ];
        for method in &methods[..if name == "kernel-learning" { 2 } else { 8 }] {
            let steps = if matches!(*method, "auto" | "corrective" | "fixed-cardinality") {
                [1, 3]
            } else {
                [4, 7]
            };
            assert_resumes(folder.path(), &[name, &format!("--set=solver.method={method}")], steps);
        }
    }
}

#[test]
fn every_oracle_and_step_rule_does_too() {
    let folder = tempdir().unwrap();
    for settings in [
        &["lasso", "--set=oracle.sample=0.2"][..],
        &["lasso", "--set=oracle.error=1"],
        &["lasso", "--set=oracle.lazy=true", "--set=solver.method=blended"],
        &["penalty", "--set=solver.step=adaptive"],
        &["penalty", "--set=solver.step=short"],
        &["completion", "--set=oracle.eigensolver=power"],
        &[
            "completion",
            "--set=oracle.eigensolver=power",
            "--set=oracle.power_steps=0.2",
            "--set=oracle.feedback=true",
        ],
        &["sdp", "--set=objective.reduction=soft-max"],
    ] {
        assert_resumes(folder.path(), settings, [13, 30]);
    }
}

#[test]
fn runs_that_are_killed_at_random_moments_end_as_an_unbroken_one() {
    let (folder, mut random) = (tempdir().unwrap(), ChaCha8Rng::seed_from_u64(1));
    for settings in [
        ["noisy-gradients", "--set=stop.iterations=30000", "--set=trace.every=100"],
        ["completion", "--set=stop.iterations=60", "--set=solver.method=away"],
    ] {
        let settings = [&settings[..], &["--set=stop.relative_gap=0"]].concat();
        summary(folder.path(), &[&settings[..], &["--trace=whole.csv"]].concat());
        summary(
            folder.path(),
            &[&settings[..], &["--set=stop.iterations=1", "--checkpoint=c"]].concat(),
        );
        let resumed = [
            &settings[..],
            &["--resume=c", "--checkpoint=c", "--checkpoint-every=0", "--trace=t.csv"],
        ]
        .concat();
        for signal in ["KILL", "TERM", "INT"].repeat(4) {
            let mut command = Command::new(BINARY);
            let mut child = command
                .current_dir(folder.path())
                .arg("run")
                .args(&resumed)
                .stdout(Stdio::null())
                .stderr(Stdio::null())
                .spawn()
                .unwrap();
            std::thread::sleep(Duration::from_millis(random.random_range(5..80)));
            Command::new("sh")
                .args(["-c", &format!("kill -{signal} {}", child.id())])
                .status()
                .unwrap();
            assert!(matches!(child.wait().unwrap().code(), None | Some(0 | 130)));
        }
        summary(folder.path(), &resumed);
        assert!(trace(folder.path(), "whole.csv") == trace(folder.path(), "t.csv"), "{settings:?}");
    }
}

#[test]
fn a_checkpoint_that_does_not_fit_is_refused_with_the_reason() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    fs::write(folder.join("d.csv"), "a,progression\n1,2\n3,5\n4,4\n").unwrap();
    let run = ["run", "lasso", "--set=data.path=d.csv"];
    summary(folder, &[&run[1..], &["--set=stop.iterations=3", "--checkpoint=c"]].concat());
    let bytes = fs::read(folder.join("c")).unwrap();
    let mut flipped = bytes.clone();
    flipped[bytes.len() / 2] ^= 1;
    for (content, reason) in [
        (&bytes[..bytes.len() - 1], "cut off"),
        (&bytes[..5], "cut off"),
        (&flipped, "damaged"),
        (b"fwtui checkpoint 99\n", "newer fwtui"),
        (b"a,b\n", "not a checkpoint"),
    ] {
        fs::write(folder.join("bad"), content).unwrap();
        assert_refused(folder, &[&run[..], &["--resume=bad"]].concat(), reason);
    }
    assert_refused(
        folder,
        &[&run[..], &["--resume=c", "--set=domain.radius=7"]].concat(),
        "domain.radius was 100, and is now 7",
    );
    assert_refused(folder, &[&run[..], &["--resume=c", "--trace=c"]].concat(), "already reads");
    fs::write(folder.join("d.csv"), "a,progression\n1,2\n3,5\n4,6\n").unwrap();
    assert_refused(folder, &[&run[..], &["--resume=c"]].concat(), "data.path was");
}

/// Each fixture was saved at step 2, and `NAME.resumed.csv` is how the release that saved it went
/// on. A field that is lost, or restored in another's place, leads to other iterates.
#[test]
fn checkpoints_of_format_1_go_on_to_the_recorded_iterates() {
    let folder = tempdir().unwrap();
    let files = fs::read_dir(fixture("checkpoints-1")).unwrap().map(|file| file.unwrap().path());
    let checkpoints =
        Vec::from_iter(files.filter(|path| path.extension().unwrap() == "checkpoint"));
    assert_eq!(checkpoints.len(), 21);
    for checkpoint in checkpoints {
        let config = checkpoint.with_extension("toml");
        let [config, resume] = [&config, &checkpoint].map(|path| path.to_str().unwrap());
        let options = ["--set=stop.iterations=8", "--trace=t.csv"];
        summary(folder.path(), &[&[config, "--resume", resume], &options[..]].concat());
        let found = read_csv(folder.path().join("t.csv"));
        let recorded = read_csv(checkpoint.with_extension("resumed.csv"));
        assert_eq!(found.len(), recorded.len(), "{config}");
        // Its first step leaves two atoms tied, and the width of the vector instructions decides.
        let compared = if config.ends_with("vector-lazy.toml") { 4 } else { recorded.len() };
        for (found, recorded) in found.iter().zip(&recorded).take(compared) {
            for column in ["iteration", "objective", "gap", "bound", "step_size", "step_kind"] {
                let [found, recorded] = [&found[column], &recorded[column]];
                // Another processor may round otherwise, and so end an eigensolver a step sooner.
                let is_searched =
                    ["gap", "bound"].contains(&column) && !config.contains("/vector-");
                let tolerance = if is_searched { 1e-3 } else { 1e-9 };
                let is_same = match (found.parse::<f64>(), recorded.parse::<f64>()) {
                    (Ok(a), Ok(b)) => (a - b).abs() <= tolerance * (1.0 + b.abs()),
                    _ => found == recorded,
                };
                assert!(is_same, "{config}: {column} is {found}, not {recorded}");
            }
        }
    }
}

#[test]
fn changes_in_the_dashboard_outlive_it() {
    let folder = tempdir().unwrap();
    let mut terminal = Terminal::open(folder.path(), &["lasso", "--checkpoint=c"]);
    terminal.expect("running");
    terminal.press(" r");
    terminal.expect("paused · step 0 ");
    terminal.press("[nn");
    terminal.expect("step 2 ");
    terminal.press("q");
    assert_eq!(terminal.finish(), 0);
    let mut terminal = Terminal::open(folder.path(), &["lasso", "--resume=c", "--trace=t.csv"]);
    terminal.expect("radius 70");
    terminal.press("q");
    assert_eq!(terminal.finish(), 0);
    assert_eq!(read_csv(folder.path().join("t.csv"))[1]["event"], "domain.radius=70.0");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_ends_a_run_but_not_the_dashboard() {
    let (folder, options) =
        (tempdir().unwrap(), ["lasso", "--checkpoint=/dev/full", "--checkpoint-every=0"]);
    let output = fwtui(folder.path(), &[&["run"], &options[..]].concat());
    assert!(
        output.status.code() == Some(1)
            && String::from_utf8_lossy(&output.stderr).contains("/dev/full")
    );
    let mut terminal = Terminal::open(folder.path(), &options);
    terminal.expect("/dev/full could not be written");
    terminal.press("M");
    terminal.expect("converged");
    terminal.press("q");
    assert_eq!(terminal.finish(), 1);
}

#[test]
fn a_finished_program_of_format_1_gets_the_multipliers_of_its_bound() {
    let (folder, config) = (tempdir().unwrap(), fixture("checkpoints-1/sdp.toml"));
    let resume = format!("--resume={}", fixture("checkpoints-1/sdp.checkpoint"));
    summary(folder.path(), &[&config, &resume, "--set=stop.iterations=2", "--dual=y.csv"]);
    assert!(
        read_csv(folder.path().join("y.csv"))
            .iter()
            .any(|row| row["multiplier"].parse::<f64>().unwrap() != 0.0)
    );
}
