use std::collections::HashMap;
use std::fs;
use std::path::Path;

use tempfile::{TempDir, tempdir};

use crate::run::{assert_near, fwtui, summary};
use crate::terminal::Terminal;
use crate::{read_csv, shipped};

const RATINGS: &str = "user,film,stars\nann,x,5\nann,y,3\nann,z,1\nbo,x,4\nbo,w,2\n";

pub fn folder_with(files: &[(&str, &str)]) -> TempDir {
    let folder = tempdir().unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    folder
}

fn completion(ratings: &str) -> TempDir {
    let config = "data.path = 'r'\nobjective.kind = 'completion'\ndomain = { kind = 'nuclear-ball', radius = 2 }";
    folder_with(&[("r", ratings), ("c.toml", config)])
}

/// An entry of L·Rᵀ, or of L·Lᵀ, by the ids of its row and column.
pub fn entries(solution: impl AsRef<Path>) -> impl Fn(&str, &str) -> f64 {
    let mut factors = HashMap::new();
    for row in read_csv(solution) {
        let values = (1..row.len() - 1).map(|k| row[&format!("f{k}")].parse::<f64>().unwrap());
        factors.insert((row["side"].clone(), row["id"].clone()), values.collect::<Vec<_>>());
    }
    move |row, column| {
        let of = |side: &str, id: &str| factors.get(&(side.to_owned(), id.to_owned()));
        let right = of("column", column).or(of("row", column)).unwrap();
        of("row", row).unwrap().iter().zip(right).map(|(a, b)| a * b).sum()
    }
}

#[test]
fn the_written_factors_give_the_objective_and_serve_as_a_start() {
    for domain in [
        "--set=domain.weighted=false",
        "--set=domain.weighted=true",
        "--set=domain.kind=max-norm-ball",
    ] {
        let folder = completion(RATINGS);
        let result = summary(folder.path(), &["c.toml", domain, "--solution=z.csv"]);
        let entry = entries(folder.path().join("z.csv"));
        let loss = RATINGS.lines().skip(1).map(|line| {
            let cells: Vec<&str> = line.split(',').collect();
            0.5 * (entry(cells[0], cells[1]) - cells[2].parse::<f64>().unwrap()).powi(2)
        });
        assert_near(&result["objective"], loss.sum());
        let again = summary(
            folder.path(),
            &["c.toml", domain, "--set=solver.start=z.csv", "--set=stop.iterations=0"],
        );
        assert_near(&again["objective"], result["objective"].as_f64().unwrap());
    }
}

#[test]
fn every_layout_of_ratings_gives_the_same_answer() {
    let objective = |ratings: &str, options: &[&str]| {
        summary(completion(ratings).path(), &[&["c.toml"], options].concat())["objective"]
            .as_f64()
            .unwrap()
    };
    let body = RATINGS.split_once('\n').unwrap().1;
    let layouts = [
        body.replace(',', "\t").replace('\n', "\t881250949\r\n"),
        body.replace(',', "::"),
        body.replace(',', "  "),
        RATINGS.replace("ann", "\"Ann, A.\"").replace("bo", "4000000000000000001"),
        ",u,f,s\n0,ann,x,5\n1,ann,y,3\n2,ann,z,1\n3,bo,x,4\n4,bo,w,2\n".to_owned(),
        "1:\n7,5,2005-09-06\n8,4,2005-05-13\n2:\n7,3,2004-01-01\n3:\n7,1,2004-01-01\n4:\n8,2,2004-01-01\n".to_owned(),
    ];
    let clean = objective(RATINGS, &[]);
    layouts.iter().for_each(|ratings| assert_near(&objective(ratings, &[]).into(), clean));
    for (repeats, policy) in [("ann,x,1\n{}", "last"), ("ann,x,6\n{}ann,x,4\n", "mean")] {
        let found =
            objective(&repeats.replace("{}", body), &[&format!("--set=data.duplicates={policy}")]);
        assert_near(&found.into(), clean);
    }
}

#[test]
fn bad_ratings_are_refused_with_the_line_and_the_cure() {
    let cases: [(&str, &[&str]); 8] = [
        ("u f s\n1 10 20 4\n2 10 20 4\n", &["line 1", "one cell fewer"]),
        ("1,1,4\n2,1,3\n1,1,2\n", &["line 3", "line 1", "duplicates"]),
        ("1,1,4\n2,1,3\n2,2,1\n2,1,2\n", &["line 4", "line 2", "duplicates"]),
        ("1,1,4\n2,1\n", &["line 2", "too few"]),
        ("1,1,4x\n2,1,3\n", &["line 1", "`4x`"]),
        ("1,1,4\n2,1,NA\n", &["line 2", "drop-rows"]),
        ("user,film,stars\n", &["no ratings"]),
        ("%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 4\n", &["line 2", "cut off"]),
    ];
    for (ratings, words) in cases {
        let output = fwtui(completion(ratings).path(), &["c.toml"]);
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(
            output.status.code() == Some(2) && words.iter().all(|word| message.contains(word)),
            "{message}"
        );
    }
}

#[test]
fn what_training_never_saw_is_predicted_by_the_centring_alone() {
    let folder = completion(RATINGS);
    fs::write(folder.path().join("t"), "new,x,5\nnew,other,5\n").unwrap();
    // The mean is 3, and that of film x is 4.5.
    for (centring, errors) in
        [("none", [5.0, 5.0]), ("global", [2.0, 2.0]), ("row-column", [1.25, 2.0f64])]
    {
        let centring = format!("--set=data.center={centring}");
        let result = summary(
            folder.path(),
            &["c.toml", "--set=data.test_path=t", "--set=solver.start=uniform", &centring],
        );
        assert_near(&result["metrics"]["rmse_test"], errors[0].hypot(errors[1]) / 2f64.sqrt());
        assert_near(&result["metrics"]["nmae_test"], (errors[0] + errors[1]) / 2.0 / 4.0);
    }
}

#[test]
fn robust_pca_names_the_outlier() {
    let row = |i: usize| {
        let cells = (1..=12).map(|j| if (i, j) == (3, 2) { 100 } else { 1 }.to_string());
        format!("r{i},{}\n", cells.collect::<Vec<_>>().join(","))
    };
    let table = format!(",a,b,c,d,e,f,g,h,i,j,k,l\n{}", (1..=9).map(row).collect::<String>());
    let config = "data.path = 'd'\nobjective = { kind = 'robust-pca', delta = 0.1 }\ndomain = { kind = 'nuclear-ball', penalty = 0.3 }";
    let folder = folder_with(&[("d", &table), ("c.toml", config)]);
    assert_eq!(
        summary(folder.path(), &["c.toml", "--outliers=o.csv", "--solution=z.csv"])["support"],
        1
    );
    let [outlier] = &read_csv(folder.path().join("o.csv"))[..] else { panic!("not one outlier") };
    assert_eq!((&*outlier["row"], &*outlier["column"]), ("r3", "b"));
    assert_near(
        &outlier["value"].parse().unwrap(),
        99.9 - entries(folder.path().join("z.csv"))("r3", "b"),
    );
}

#[test]
fn phase_retrieval_recovers_the_cosine() {
    let folder = tempdir().unwrap();
    summary(
        folder.path(),
        &[
            &shipped("phase-retrieval"),
            "--set=solver.method=auto",
            "--set=stop.gap=1e-8",
            "--solution=x.csv",
        ],
    );
    let entry = entries(folder.path().join("x.csv"));
    for j in 0..32 {
        let wanted = (std::f64::consts::TAU * f64::from(j) / 32.0).cos() / 16.0;
        assert!((entry("1", &(j + 1).to_string()) - wanted).abs() < 1e-4);
    }
}

#[test]
fn the_papers_configs_say_where_their_data_is_and_make_its_products() {
    let folder = completion(RATINGS);
    fwtui(
        folder.path(),
        &["generate", "ratings", "--rows=60", "--columns=40", "--stars", "--out=r"],
    );
    for (name, products) in
        [("movielens-100k", 33), ("movielens-1m", 147), ("movielens-10m", 468), ("netflix", 4140)]
    {
        // A copy, as a user may have put the data beside the original.
        fs::copy(shipped(&format!("paper/{name}")), folder.path().join("c.toml")).unwrap();
        assert!(
            String::from_utf8(fwtui(folder.path(), &["c.toml"]).stderr)
                .unwrap()
                .contains("help: get ")
        );
        assert_eq!(summary(folder.path(), &["c.toml", "--set=data.path=r"])["products"], products);
    }
}

#[test]
fn the_dashboard_shows_rank_errors_and_estimates() {
    let folder = tempdir().unwrap();
    let mut terminal =
        Terminal::open(folder.path(), &[&shipped("completion"), "--set=stop.relative_gap=1e-6"]);
    for text in ["Rank", "RMSE", "━ test", "┅ train"] {
        terminal.expect(text);
    }
    for (keys, shown) in [
        ("d", "d weighted"),
        ("d", "d max-norm-ball"),
        ("d", "radius 1000"),
        ("O", "o power"),
        ("", "estimate"),
        ("]", "radius 1500"),
        ("M", "converged"),
    ] {
        terminal.press(keys);
        terminal.expect(shown);
    }
    terminal.press("q");
    assert_eq!(terminal.finish(), 0);
}

#[test]
fn a_time_limit_cuts_the_very_first_oracle_call_short() {
    let options = [
        "--set=oracle.eigensolver=power",
        "--set=oracle.power_steps=1e15",
        "--set=stop.seconds=0.01",
    ];
    assert_eq!(
        summary(completion(RATINGS).path(), &[&["c.toml"], &options[..]].concat())["status"],
        "time-limit"
    );
}
