//! The shipped configs.

use std::fs;
use std::path::Path;

use tempfile::tempdir;

use crate::run::{fwtui, summary};
use crate::{read_csv, shipped};

/// By their names under `configs/`.
pub fn all() -> Vec<String> {
    let within = |folder: &'static str| {
        let files =
            fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("configs").join(folder));
        let names = files.unwrap().map(|file| file.unwrap().file_name().into_string().unwrap());
        names.filter_map(move |name| Some(format!("{folder}{}", name.strip_suffix(".toml")?)))
    };
    within("").chain(within("paper/")).collect()
}

#[test]
fn every_shipped_config_runs_and_auto_agrees() {
    let folder = tempdir().unwrap();
    for name in all() {
        let config = shipped(&name);
        if fs::read_to_string(&config).unwrap().contains("\nsource = ") {
            let output = fwtui(folder.path(), &["run", &config, "--set=data.path=absent"]);
            assert!(String::from_utf8_lossy(&output.stderr).contains("there is no file"), "{name}");
            continue;
        }
        let as_shipped = summary(folder.path(), &[&config]);
        let auto = summary(
            folder.path(),
            &[&config, "--set=solver.method=auto", "--set=stop.iterations="],
        );
        let status = match name.as_str() {
            "fixed-cardinality" => "stalled",
            _ if name.contains("lower-bound") => "iteration-limit",
            _ => "converged",
        };
        assert_eq!(
            (&as_shipped["status"], &auto["status"]),
            (&status.into(), &"converged".into()),
            "{name}"
        );
        for (one, other) in [(&as_shipped, &auto), (&auto, &as_shipped)] {
            let (bound, objective) =
                (one["bound"].as_f64().unwrap(), other["objective"].as_f64().unwrap());
            match name.as_str() {
                "max-cut" | "enclosing-ball" | "kernel-learning" => {
                    assert!(bound >= objective, "{name}")
                }
                "sdp" => assert!(bound >= 4.0 && (objective - 4.0).abs() < 0.05),
                "basis-pursuit" => assert!(bound <= 8.0 && (objective - 8.0).abs() < 1e-5),
                _ => assert!(bound <= objective, "{name}"),
            }
        }
    }
}

#[test]
fn the_lower_bound_configs_run_between_both_bounds() {
    let folder = tempdir().unwrap();
    for (name, size, curvature) in
        [("simplex", 1000.0, 2.0), ("l1", 200.0, 4.0), ("rank", 100.0, 2.0)]
    {
        summary(folder.path(), &[&shipped(&format!("paper/lower-bound-{name}")), "--trace=t.csv"]);
        for row in &read_csv(folder.path().join("t.csv"))[1..] {
            let [k, support, error, gap] = ["iteration", "support", "primal_error", "gap"]
                .map(|key| row[key].parse::<f64>().unwrap());
            assert!(
                1.0 / support - 1.0 / size <= error + 1e-12 && error <= 4.0 * curvature / (k + 2.0),
                "{row:?}"
            );
            assert!(2.0 / support <= gap + 1e-12, "{row:?}");
        }
    }
}

#[test]
fn planted_solutions_are_recovered() {
    let folder = tempdir().unwrap();
    for name in ["compressed-sensing", "basis-pursuit", "sign-recovery"] {
        let metrics = |limit: &str| {
            summary(folder.path(), &[&shipped(name), "--set", limit])["metrics"].clone()
        };
        let (first, last) = (metrics("stop.iterations=0"), metrics("stop.iterations="));
        assert!(
            first["missed"].as_f64() > Some(0.0) && last["recovery_error"].as_f64().unwrap() < 1e-5,
            "{name}"
        );
        assert_eq!((&last["missed"], &last["spurious"]), (&0.0.into(), &0.0.into()), "{name}");
    }
}

#[test]
fn the_map_of_the_paper_names_configs_and_tests_that_exist() {
    fn read_all(folder: &Path) -> String {
        let read = |path: &Path| {
            if path.is_dir() {
                read_all(path)
            } else {
                fs::read_to_string(path).unwrap_or_default()
            }
        };
        fs::read_dir(folder).unwrap().map(|file| read(&file.unwrap().path())).collect()
    }
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (code, configs) = (read_all(&root.join("src")) + &read_all(&root.join("tests")), all());
    let rows = include_str!("../../docs/paper.md")
        .lines()
        .filter(|line| line.starts_with("| ") && line.contains('`'));
    for cells in rows.map(|row| row.rsplit('|').collect::<Vec<_>>()) {
        let quoted = |cell: usize| cells[cell].split('`').skip(1).step_by(2);
        assert!(
            quoted(1).count() > 0 && quoted(1).all(|test| code.contains(&format!("fn {test}("))),
            "{}",
            cells[1]
        );
        assert!(quoted(2).all(|config| configs.contains(&config.to_owned())), "{}", cells[2]);
    }
}
