use std::collections::HashSet;

use tempfile::tempdir;

use crate::read_csv;
use crate::run::{fwtui, summary};

fn generated(arguments: &str) -> String {
    let output =
        fwtui(".".as_ref(), &Vec::from_iter(["generate"].into_iter().chain(arguments.split(' '))));
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn ratings_come_in_the_number_asked_for_and_no_pair_twice() {
    for entries in [1, 29, 30, 31, 400, 599, 600] {
        let text =
            generated(&format!("ratings --rows 30 --columns 20 --skew 3 --entries {entries}"));
        let pairs: HashSet<&str> =
            text.lines().map(|line| line.rsplit_once('\t').unwrap().0).collect();
        assert_eq!((pairs.len(), text.lines().count()), (entries, entries));
    }
    assert_eq!(generated("ratings --seed 4"), generated("--seed 4 ratings"));
    assert_ne!(generated("ratings --seed 4"), generated("ratings --seed 5"));
    assert_eq!(
        fwtui(".".as_ref(), &["generate", "ratings", "--entries=1e6"]).status.code(),
        Some(2)
    );
}

#[test]
fn the_planted_rank_is_found() {
    let folder = tempdir().unwrap();
    let ratings = generated(
        "ratings --rows 150 --columns 200 --entries 15000 --rank 3 --noise 0.1 --skew 0 --separator colons",
    );
    std::fs::write(folder.path().join("r.dat"), ratings).unwrap();
    let config = "data = { path = 'r.dat', center = 'global', test_share = 0.2 }\n\
        objective.kind = 'completion'\ndomain = { kind = 'nuclear-ball', penalty = 3 }\n";
    std::fs::write(folder.path().join("c.toml"), config).unwrap();
    let result = summary(folder.path(), &["c.toml"]);
    assert_eq!(result["support"], 3);
    assert!(result["metrics"]["rmse_test"].as_f64().unwrap() < 0.2);
}

#[test]
fn the_planted_coefficients_are_found_in_dense_and_sparse_files() {
    for (option, target) in [("--correlation 0.5", ", target = 'y'"), ("--density 0.3", "")] {
        let folder = tempdir().unwrap();
        let data = generated(&format!(
            "regression --rows 100 --columns 120 --support 3 --noise 0 {option}"
        ));
        std::fs::write(folder.path().join("d"), data).unwrap();
        let config = format!(
            "data = {{ path = 'd'{target} }}\nobjective.kind = 'least-squares'\ndomain = {{ kind = 'l1-ball', radius = 3 }}"
        );
        std::fs::write(folder.path().join("c.toml"), config).unwrap();
        summary(folder.path(), &["c.toml", "--solution=x.csv"]);
        for row in read_csv(folder.path().join("x.csv")) {
            let planted = [("x1", 1.0), ("x41", -1.0), ("x81", 1.0)]
                .into_iter()
                .find(|(name, _)| *name == row["name"]);
            assert!(
                (row["value"].parse::<f64>().unwrap() - planted.map_or(0.0, |(_, value)| value))
                    .abs()
                    < 1e-4
            );
        }
    }
}
