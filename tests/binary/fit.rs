//! Choosing a model: `fit`, the measures and rules of a sweep, and the folds.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::low_rank::folder_with;
use crate::run::{assert_near, assert_refused, succeed, summary};
use crate::{fixture, read_csv};

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

fn column(rows: &[HashMap<String, String>], name: &str) -> Vec<f64> {
    rows.iter().map(|row| row[name].parse().unwrap()).collect()
}

fn fit(folder: &Path, line: &str) -> (Value, String) {
    let [json, notes] = succeed(folder, &words(&format!("fit --json {line}")));
    (serde_json::from_str(&json).unwrap(), notes)
}

#[test]
fn fit_picks_the_loss_and_writes_a_config_that_repeats_it() {
    for (generated, options, loss, measure) in [
        ("regression --rows 200 --columns 12 --support 3", "", "least-squares", "r2_cv"),
        ("regression --rows 200 --columns 12 --support 3 --classes", "", "logistic", "auc_cv"),
        ("regression --rows 200 --columns 12 --support 3 --counts", "", "poisson", "deviance_cv"),
        (
            "regression --rows 200 --columns 12 --support 3 --times",
            " --set data.event=event",
            "cox",
            "concordance_cv",
        ),
        ("ratings --rows 60 --columns 40 --entries 1500 --rank 2", "", "completion", "rmse_cv"),
    ] {
        let folder = folder_with(&[]);
        let folder = folder.path();
        succeed(folder, &words(&format!("generate {generated} --out d.txt")));
        let (best, notes) = fit(folder, &format!("d.txt{options}"));
        assert!(notes.contains(&format!("the objective is {loss}")), "{notes}");
        assert!(
            best["metrics"][measure].as_f64() > Some(0.0) && best["support"].as_u64() >= Some(2),
            "{best}"
        );
        assert_eq!(summary(folder, &["d-fit.toml"])["objective"], best["objective"]);
        succeed(folder, &["predict", "d-fit.json", "d.txt"]);

        let (simplest, _) = fit(folder, "d-fit.toml --rule 1se --out other.toml");
        assert!(simplest["penalty"].as_f64() >= best["penalty"].as_f64(), "{simplest} {best}");
        assert!(folder.join("d-fit-fit.svg").exists());
    }
}

#[test]
fn fit_prints_coefficients_in_the_units_of_the_data_and_replaces_no_file() {
    let row = |k: usize| format!("{},{},{}\n", 10 * (k * k % 17), k * k % 5, 7 + 20 * (k * k % 17));
    let table = format!("size,noise,price\n{}", String::from_iter((0..40).map(row)));
    let folder = folder_with(&[("d.csv", &table), ("d-fit.toml", "mine")]);
    let [text, _] = succeed(folder.path(), &["fit", "d.csv"]);
    let lines = Vec::from_iter(
        text.lines().rev().take(2).map(|line| Vec::from_iter(line.split_whitespace())),
    );
    assert_eq!((lines[0][0], lines[1][0]), ("size", "(intercept)"), "{text}");
    let [slope, intercept] = [0, 1].map(|k| lines[k][1].parse::<f64>().unwrap());
    assert!((slope - 2.0).abs() < 0.01 && (intercept - 7.0).abs() < 0.1, "{text}");
    assert_eq!(fs::read_to_string(folder.path().join("d-fit.toml")).unwrap(), "mine");
    assert!(folder.path().join("d-fit-2.toml").exists());
    assert_refused(
        folder.path(),
        &["fit", "d.csv", "--by", "auc"],
        "choose one of deviance, rmse, r2",
    );
    assert_refused(folder.path(), &["fit", "max-cut"], "predicts nothing");
}

#[test]
fn a_tie_in_accuracy_is_settled_by_deviance() {
    // One row in ten is positive, and no radius here makes any row look so.
    let row = |k: usize| {
        format!(
            "{},{}\n",
            k % 7 + 3 * usize::from(k.is_multiple_of(10)),
            u8::from(k.is_multiple_of(10))
        )
    };
    let config = "data = { path = 'd.csv', target = 2 }\nobjective = { kind = 'logistic', intercept = true }\ndomain.kind = 'l1-ball'";
    let folder =
        folder_with(&[("d.csv", &String::from_iter((0..203).map(row))), ("c.toml", config)]);
    let chosen = |options: &str| {
        succeed(
            folder.path(),
            &words(&format!("sweep c.toml --over radius=0.01,0.1,0.2 --folds 4 --out s{options}")),
        );
        column(&read_csv(folder.path().join("s/sweep.csv")), "best")
    };
    assert_eq!(chosen(""), [0.0, 0.0, 1.0]);
    assert_eq!(chosen(" --by accuracy --rule 1se"), [1.0, 0.0, 0.0]);
}

#[test]
fn groups_stay_whole_and_strata_are_shared_out() {
    // Each group has a level and a target of its own, which only its own rows could teach.
    let row = |k: usize| format!("g{0},l{0},{1}\n", k % 10, k % 2);
    let config = "data = { path = 'd.csv', target = 'y', group = 'g', categorical = 'l', test_share = 0.4 }\n\
        objective.kind = 'least-squares'\ndomain = { kind = 'l1-ball', radius = 100 }";
    let folder = folder_with(&[
        ("d.csv", &format!("g,l,y\n{}", String::from_iter((0..100).map(row)))),
        ("c.toml", config),
    ]);
    let grouped = summary(folder.path(), &["c.toml", "--set", "seed=1"]);
    assert!(grouped["metrics"]["rmse_test"].as_f64() > Some(0.1), "{grouped}");
    let mixed = summary(folder.path(), &words("c.toml --set data.group= --set data.drop=g"));
    assert!(mixed["metrics"]["rmse_test"].as_f64() < Some(1e-3), "{mixed}");
    assert_refused(
        folder.path(),
        &words("sweep c.toml --over radius=1,2 --folds 7 --out s"),
        "only 6 groups",
    );

    let row = |k: usize| format!("0,{}\n", u8::from(k < 10));
    let config = "data = { path = 'd.csv', target = 2, stratify = true, test_share = 0.3 }\n\
        objective = { kind = 'logistic', intercept = true }\ndomain.kind = 'l1-ball'";
    let folder =
        folder_with(&[("d.csv", &String::from_iter((0..100).map(row))), ("c.toml", config)]);
    for seed in 0..5 {
        let result = summary(folder.path(), &["c.toml", "--set", &format!("seed={seed}")]);
        assert_near(&result["metrics"]["accuracy_test"], 0.9);
    }
}

/// Group g has the target g, and the mean of the other nine misses that by |10g − 45| / 9.
#[test]
fn each_group_is_held_out_in_its_turn() {
    let rows = String::from_iter((0..100).map(|k| format!("{0},0,{0}\n", k % 10)));
    let config = "data = { path = 'd.csv', header = false, target = 3, group = 1 }\n\
        objective = { kind = 'least-squares', intercept = true }\ndomain.kind = 'l1-ball'";
    let folder = folder_with(&[("d.csv", &rows), ("c.toml", config)]);
    succeed(folder.path(), &words("sweep c.toml --over radius=1,2 --folds 10 --out s"));
    let errors = column(&read_csv(folder.path().join("s/sweep.csv")), "rmse_cv");
    assert!((errors[0] - 25.0 / 9.0).abs() < 1e-9, "{errors:?}");
}

/// An absolute gap alone keeps a sweep on the rows themselves.
#[test]
fn the_folds_of_a_tall_table_give_what_its_rows_give() {
    let wave = |k: usize, j: usize| {
        ((k * (j + 3)) as f64 * 0.37).sin() * (1 + j) as f64 + 100.0 * j as f64
    };
    let row = |k: usize| {
        let features = String::from_iter((0..16).map(|j| format!("{:.3},", wave(k, j))));
        format!(
            "{features}5,c{},{},{:.3}\n",
            k % 4,
            1 + k % 3,
            wave(k, 1) - wave(k, 2) + wave(k, 30) + (k % 4) as f64
        )
    };
    let config = "data = { path = 'd.csv', target = 20, categorical = 18, header = false }\nobjective.kind = 'least-squares'\ndomain.kind = 'l1-ball'";
    let folder =
        folder_with(&[("d.csv", &String::from_iter((0..13_000).map(row))), ("c.toml", config)]);
    let variants = [
        "intercept=true",
        "data.standardize=true --set data.weights=19 --set test_share=0.2 --set ridge=50",
        "seed=2",
    ];
    for (number, keys) in variants.iter().enumerate() {
        let [compressed, plain] = ["relative_gap=1e-6", "gap=1e-4"].map(|stop| {
            let out = format!("{number}-{stop}");
            succeed(folder.path(), &words(&format!("sweep c.toml --over penalty=log:1e4:1:4 --folds 3 --out {out} --set {keys} --set stop.{stop}")));
            read_csv(folder.path().join(out).join("sweep.csv"))
        });
        assert!(compressed.iter().all(|point| point["status"] == "converged"), "{compressed:?}");
        let pairs = |ours: &str, theirs: &str| {
            column(&compressed, ours).into_iter().zip(column(&plain, theirs))
        };
        assert!(pairs("bound", "objective").all(|(bound, objective)| bound <= objective));
        for name in ["objective", "rmse_train", "rmse_cv", "r2_cv"] {
            assert!(
                pairs(name, name).all(|(a, b)| (a - b).abs() < 1e-4 * b.abs().max(1.0)),
                "{name} {compressed:?} {plain:?}"
            );
        }
    }
}

#[test]
fn the_nuclear_norm_takes_any_weights() {
    // One rating of 3 with the weights p and q is fitted by 3 − penalty·√(pq).
    let config = "data = { path = 'r.csv' }\nobjective.kind = 'completion'\ndomain = { kind = 'nuclear-ball', weighted = true, penalty = 1 }";
    let folder = folder_with(&[
        ("r.csv", "user,item,rating\nann,tea,3\nbob,jam,0\nbob,pie,0\nbob,ale,0\n"),
        ("p.csv", "id,weight\nbob,1\nann,16\neve,2\n"),
        ("few.csv", "id,weight\nbob,1\n"),
        ("c.toml", config),
    ]);
    for (key, root) in
        [("weight_power=1", 0.25), ("weight_power=0", 0.125f64.sqrt()), ("row_weights=p.csv", 2.0)]
    {
        let result = summary(folder.path(), &["c.toml", "--set", key]);
        assert_near(&result["objective"], 3.0 * root - 0.5 * root * root);
    }
    assert_refused(
        folder.path(),
        &words("run c.toml --set row_weights=few.csv"),
        "`ann` has no weight",
    );
}

#[test]
fn models_of_format_2_predict() {
    let folder = folder_with(&[("new.csv", "x,exposure\n1,0\n0,1\n")]);
    let predict = |model: &str| {
        succeed(
            folder.path(),
            &["predict", &fixture(&format!("models-2/{model}.json")), "new.csv", "--out=p.csv"],
        );
        read_csv(folder.path().join("p.csv"))
    };
    // They were fitted to a mean of 2·3ˣ·exp(exposure), and to classes whose shares at 0 and 1 were
    // 2 : 1 : 1 and 1 : 1 : 2.
    let near = |found: Vec<f64>, wanted: [f64; 2]| {
        found.iter().zip(wanted).all(|(a, b)| (a - b).abs() < 1e-3)
    };
    assert!(near(column(&predict("counts"), "prediction"), [6.0, 2.0 * 1f64.exp()]));
    let classes = predict("classes");
    assert_eq!((&*classes[0]["prediction"], &*classes[1]["prediction"]), ("w", "u"));
    assert!(near(column(&classes, "probability_u"), [0.25, 0.5]));
}

/// Without folds a sweep takes every gradient exactly.
#[test]
fn the_coarse_gradients_of_a_wide_table_leave_the_bounds_true() {
    let config = "data = { path = 'd.csv', target = 'y' }\nobjective.kind = 'least-squares'\ndomain.kind = 'l1-ball'";
    let folder = folder_with(&[("c.toml", config)]);
    succeed(folder.path(), &words("generate regression --rows 70 --columns 4000 --out d.csv"));
    let [coarse, exact] = ["a --folds 2", "b"].map(|out| {
        let line = format!("sweep c.toml --over ridge=0,5 --over penalty=log:100:1:8 --set relative_gap=1e-10 --out {out}");
        succeed(folder.path(), &words(&line));
        read_csv(folder.path().join(&out[..1]).join("sweep.csv"))
    });
    for (bound, objective) in column(&coarse, "bound").into_iter().zip(column(&exact, "objective"))
    {
        assert!((0.0..1e-9 * objective).contains(&(objective - bound)), "{bound} {objective}");
    }
}
