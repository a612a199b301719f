//! A fold that masks rows of the shared table must be the problem that a copy of its rows is.

use std::fmt::Write;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::experiment;
use crate::data::{Fold, SharedRows};
use crate::experiment::Experiment;
use crate::frank_wolfe::{Solver, Status};

const LOSSES: [&str; 6] = ["least-squares", "logistic", "huber", "poisson", "multinomial", "cox"];
const FOLDS: usize = 3;

/// The features as CSV or svmlight, and the table of targets and roles. Among the columns are times
/// far from zero, a constant, a level of one row, and extreme units.
fn table(loss: &str, [rows, columns]: [usize; 2], kind: &str, seed: u64) -> [String; 2] {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let (mut features, mut targets) = (String::new(), "y,w,e\n".to_owned());
    for row in 0..rows {
        let mut signal = random.random_range(-1.0..1.0);
        features += if kind == "sparse" { "0" } else { "" };
        for j in 0..columns {
            let is_stored = kind != "sparse" || j < 2 || random.random_bool(0.3);
            let plain = random.random_range(-1.0..2.0) * f64::from(is_stored);
            signal += if j < 8 { 0.4 * (plain - 0.5) } else { 0.0 };
            let value = match j {
                0 => 1e6 + plain,
                1 => 0.1,
                2 => f64::from(row == 7),
                3 | 4 if kind == "units" => plain * [1e-90, 1e90][j - 3],
                5 if kind == "gaps" && random.random_bool(0.2) => f64::NAN,
                _ => plain,
            };
            match kind {
                "sparse" if value == 0.0 => Ok(()),
                "sparse" => write!(features, " {}:{value:e}", j + 1),
                _ => write!(features, "{}{value:e}", if j > 0 { "," } else { "" }),
            }
            .unwrap();
        }
        let target = match loss {
            "logistic" => f64::from(signal > 0.0),
            "multinomial" => f64::from(signal > 0.0) + f64::from(signal > -0.7),
            _ => (2.0 * signal + 4.0).round().max(0.0),
        };
        let (weight, event) = (random.random_range(1..4), u8::from(random.random_bool(0.7)));
        features.push('\n');
        writeln!(targets, "{target},{weight},{event}").unwrap();
    }
    if loss != "cox" {
        targets = targets.lines().map(|line| format!("{}\n", &line[..line.len() - 2])).collect();
    }
    [features, targets]
}

/// The objective, the bound, and then all the metrics.
fn solve(experiment: &Experiment, shared: Option<&SharedRows>) -> Vec<f64> {
    let instance = experiment.read_sharing(shared).unwrap()().unwrap();
    let parameters = &experiment.parameters;
    let mut solver = Solver::new(instance.problem(parameters), parameters.settings, &|| false);
    assert_eq!(solver.finish(), Status::Converged);
    let (last, problem) = (solver.iterate(), solver.problem());
    let finals = instance.final_metrics(problem).into_iter().map(|(_, value)| value);
    let both = [last.objective, last.bound.unwrap()];
    both.into_iter().chain(instance.metrics(problem)).chain(finals).collect()
}

fn assert_folds_agree(loss: &str, shape: [usize; 2], kind: &str, keys: &[&str], seed: u64) {
    let folder = tempfile::tempdir().unwrap();
    let paths = ["a", "b"].map(|name| folder.path().join(name));
    paths.iter().zip(table(loss, shape, kind, seed)).for_each(|(path, content)| {
        std::fs::write(path, content).unwrap();
    });
    let config = format!(
        "[data]\npath = {:?}\ntarget_path = {:?}\nweights = 'w'\nstandardize = true\n{}{}\
         [objective]\nkind = '{loss}'\nintercept = {}\n\
         [domain]\nkind = 'l1-ball'\n[stop]\nrelative_gap = 1e-10",
        paths[0],
        paths[1],
        if loss == "cox" { "event = 'e'\n" } else { "" },
        if kind == "gaps" { "missing = 'mean'\n" } else { "" },
        loss != "cox",
    );
    let (whole, shared) = (experiment(&config, keys).unwrap(), SharedRows::new(FOLDS, 0.0));
    let folds = (0..FOLDS).filter_map(|index| whole.with_fold(Fold { index, count: FOLDS }));
    for fold in folds.chain([whole.clone()]) {
        let [masked, copied] = [Some(&shared), None].map(|shared| solve(&fold, shared));
        let case = format!("{loss} {kind} {keys:?}: {masked:?} {copied:?}");
        let rounding = 1e-9 * copied[0].abs();
        assert!(masked[1] <= copied[0] + rounding && copied[1] <= masked[0] + rounding, "{case}");
        assert_eq!(masked.len(), copied.len(), "{case}");
        let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-4 * (1.0 + b.abs());
        assert!(masked.iter().zip(&copied).all(is_near), "{case}");
    }
}

#[test]
fn every_loss_and_term_gives_the_same_fit_and_held_out_measures() {
    let terms: [&[&str]; 7] = [
        &["domain.penalty=2"],
        &["domain.radius=0.8", "objective.intercept=false"],
        &["domain.penalty=1", "objective.ridge=3", "data.test_share=0.2"],
        &["domain.penalty=2", "domain.factors=[0, 0, 1, 2.5, 1, 0, 1, 1]"],
        &["domain.kind=l2-ball", "domain.radius=0.5"],
        &["domain.kind=group-ball", "domain.group_size=2", "domain.penalty=2"],
        &["domain.kind=box", "domain.radius=0.2", "solver.method=corrective"],
    ];
    for (seed, loss) in (0..).zip(LOSSES) {
        for kind in ["plain", "sparse", "gaps", "units"] {
            terms.iter().for_each(|keys| assert_folds_agree(loss, [120, 8], kind, keys, seed));
        }
    }
}

#[test]
fn so_do_the_screens_of_wide_tables_and_the_roots_of_tall_ones() {
    for loss in &LOSSES[..2] {
        assert_folds_agree(loss, [90, 2500], "gaps", &["domain.penalty=8"], 1);
        assert_folds_agree(loss, [150, 1500], "sparse", &["domain.penalty=8"], 2);
        let centred = ["domain.penalty=30", "data.standardize=false"];
        assert_folds_agree(loss, [9000, 8], "plain", &centred, 3);
        assert_folds_agree(loss, [9000, 8], "units", &centred[..1], 4);
    }
}
