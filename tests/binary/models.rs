//! Linear models with all their terms, held to their formulas as this file writes them out.

use std::fs;
use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

use crate::low_rank::folder_with;
use crate::read_csv;
use crate::run::{assert_near, assert_refused, succeed, summary};

const LOSSES: [&str; 6] = ["least-squares", "logistic", "huber", "poisson", "multinomial", "cox"];
const FEATURES: usize = 4;
const CLASSES: usize = 3;

#[derive(Clone)]
struct Row {
    features: [f64; FEATURES],
    target: f64,
    weight: f64,
    offset: f64,
    event: f64,
}

/// A model with a random choice of terms, on random rows.
struct Case {
    loss: &'static str,
    rows: Vec<Row>,
    has_intercept: bool,
    ridge: f64,
    factors: [f64; FEATURES],
    /// Its lines of the config.
    domain: String,
    /// 0 under a radius.
    penalty: f64,
}

impl Case {
    fn new(seed: u64) -> Self {
        let (random, loss) = (&mut ChaCha8Rng::seed_from_u64(seed), LOSSES[seed as usize % 6]);
        let has_offsets = loss != "multinomial" && random.random_bool(0.5);
        let row = |k: usize| Row {
            features: [0; FEATURES]
                .map(|_| random.random_range(-1.0..2.0) * f64::from(random.random_bool(0.45))),
            target: match loss {
                "logistic" => (k % 2) as f64,
                "multinomial" => (k % CLASSES) as f64,
                _ => random.random_range(0..9).into(),
            },
            weight: random.random_range(1..4).into(),
            offset: if has_offsets { random.random_range(-1.0..1.0) } else { 0.0 },
            event: f64::from(random.random_bool(0.7)),
        };
        let rows = (0..90).map(row).collect();
        let ridge = [0.0, 4.0][random.random_range(0..2)];
        let penalty = [0.0, 0.5, 3.0][random.random_range(0..3)];
        let is_constrained = penalty == 0.0 && (ridge == 0.0 || random.random_bool(0.5));
        let size =
            if is_constrained { "radius = 0.7".to_owned() } else { format!("penalty = {penalty}") };
        let mut factors = [1.0; FEATURES];
        let domain = match random.random_range(0..8) {
            0 | 1 => format!("kind = 'group-ball'\ngroup_size = 2\n{size}"),
            2 if is_constrained => {
                let kinds = [
                    "'l2-ball'",
                    "'box'",
                    "'simplex'",
                    "'simplex'\nupper = 0.3\nlower = -0.1",
                    "'k-sparse'\nk = 2",
                    "'lp-ball'\np = 3",
                ];
                format!("kind = {}\n{size}", kinds[random.random_range(0..kinds.len())])
            }
            _ => {
                factors = factors.map(|_| [0.0, 1.0, 1.0, 2.5][random.random_range(0..4)]);
                format!(
                    "kind = 'l1-ball'\nfactors = {factors:?}\nnonnegative = {}\n{size}",
                    random.random_bool(0.3)
                )
            }
        };
        Self {
            loss,
            rows,
            has_intercept: loss != "cox" && random.random_bool(0.6),
            ridge,
            factors,
            domain,
            penalty,
        }
    }

    /// As one table, or as svmlight beside a table of the rest.
    fn write(&self, folder: &Path, rows: &[Row], is_sparse: bool) {
        let rest =
            |row: &Row| format!("{},{},{},{}", row.target, row.weight, row.offset, row.event);
        let lines =
            |line: &dyn Fn(&Row) -> String| Vec::from_iter(rows.iter().map(line)).join("\n");
        let dense =
            |row: &Row| format!("{},{}", row.features.map(|a| a.to_string()).join(","), rest(row));
        let sparse = |row: &Row| {
            let entries = (1..).zip(row.features).filter(|&(_, a)| a != 0.0);
            entries.fold("0".to_owned(), |line, (j, a)| format!("{line} {j}:{a}"))
        };
        let mut data = "weights = 'w'\n".to_owned();
        data += if self.loss == "multinomial" { "" } else { "offset = 'o'\n" };
        data += if self.loss == "cox" { "event = 'e'\n" } else { "" };
        let unused = [("o", self.loss == "multinomial"), ("e", self.loss != "cox")];
        let is_used = |j: usize| j < 2 || !unused[j - 2].1;
        let kept = |line: String, skipped: usize| {
            let cells =
                line.split(',').enumerate().filter(|&(j, _)| j < skipped || is_used(j - skipped));
            Vec::from_iter(cells.map(|(_, cell)| cell)).join(",")
        };
        if is_sparse {
            fs::write(folder.join("d"), lines(&sparse)).unwrap();
            fs::write(
                folder.join("t"),
                format!("{}\n{}", kept("y,w,o,e".into(), 0), lines(&|row| kept(rest(row), 0))),
            )
            .unwrap();
            data += "target_path = 't'";
        } else {
            fs::write(
                folder.join("d"),
                format!(
                    "{}\n{}",
                    kept("a,b,c,d,y,w,o,e".into(), 4),
                    lines(&|row| kept(dense(row), 4))
                ),
            )
            .unwrap();
            data += "target = 'y'";
        }
        let Self { loss, has_intercept, ridge, domain, .. } = self;
        let objective = format!("kind = '{loss}'\nintercept = {has_intercept}\nridge = {ridge}");
        let config = format!(
            "[data]\npath = 'd'\n{data}\n[objective]\n{objective}\n[domain]\n{domain}\n[stop]\nrelative_gap = 1e-10\niterations = 300"
        );
        fs::write(folder.join("c.toml"), config).unwrap();
    }

    /// Of a solution's values, with any intercepts last.
    fn objective(&self, values: &[f64]) -> f64 {
        let classes = if self.loss == "multinomial" { CLASSES } else { 1 };
        let (x, intercepts) = values.split_at(FEATURES * classes);
        let score = |row: &Row, k: usize| {
            let linear: f64 = (0..FEATURES).map(|j| row.features[j] * x[j * classes + k]).sum();
            linear + row.offset + intercepts.get(k).unwrap_or(&0.0)
        };
        let term = |row: &Row| {
            let (z, b) = (score(row, 0), row.target);
            match self.loss {
                "huber" if (z - b).abs() > 1.0 => (z - b).abs() - 0.5,
                "least-squares" | "huber" => 0.5 * (z - b).powi(2),
                "logistic" => z.exp().ln_1p() - b * z,
                "poisson" => z.exp() - b * z,
                "multinomial" => {
                    (0..classes).map(|k| score(row, k).exp()).sum::<f64>().ln()
                        - score(row, b as usize)
                }
                _ => {
                    let at_risk = self.rows.iter().filter(|other| other.target >= b);
                    row.event
                        * (at_risk.map(|it| it.weight * score(it, 0).exp()).sum::<f64>().ln() - z)
                }
            }
        };
        let weighted = |power: i32| {
            x.iter().enumerate().map(move |(j, x)| self.factors[j / classes] * x.abs().powi(power))
        };
        let norm: f64 = match self.domain.contains("group-ball") {
            true => x
                .chunks(2 * classes)
                .map(|group| group.iter().map(|x| x * x).sum::<f64>().sqrt())
                .sum(),
            false => weighted(1).sum(),
        };
        assert!(
            !self.domain.contains("nonnegative = true") || x.iter().all(|&x| x >= 0.0),
            "{x:?}"
        );
        assert!(
            !self.domain.contains("l1-ball")
                || !self.domain.contains("radius")
                || norm <= 0.7 + 1e-12
        );
        let loss: f64 = self.rows.iter().map(|row| row.weight * term(row)).sum();
        loss + self.penalty * norm + 0.5 * self.ridge * weighted(2).sum::<f64>()
    }
}

fn number(result: &Value, name: &str) -> f64 {
    result[name].as_f64().unwrap()
}

#[test]
fn any_mix_of_terms_is_solved_and_truly_bounded_under_any_method() {
    let methods = ["vanilla", "away", "pairwise", "blended", "corrective"];
    let oracles = [
        "oracle.sample=0.5",
        "oracle.lazy=true",
        "oracle.batch=0.5",
        "solver.step=line-search",
        "solver.step=adaptive",
        "solver.step=open-loop",
        "oracle.sample=1",
    ];
    for seed in 0..240 {
        let (case, folder) = (Case::new(seed), folder_with(&[]));
        let (folder, turn) = (folder.path(), seed as usize / 6);
        case.write(folder, &case.rows, turn % 2 == 1);
        let solve = |settings: &[&str]| {
            let sets = settings.iter().flat_map(|setting| ["--set", setting]);
            let result = summary(
                folder,
                &Vec::from_iter(["c.toml", "--solution", "x.csv"].into_iter().chain(sets)),
            );
            let values = Vec::from_iter(
                read_csv(folder.join("x.csv")).iter().map(|row| row["value"].parse().unwrap()),
            );
            let (stated, written_out) = (number(&result, "objective"), case.objective(&values));
            assert!(
                (stated - written_out).abs() <= 1e-9 * stated.abs() || !written_out.is_finite(),
                "{seed}: {written_out} {result}"
            );
            result
        };
        let best = solve(&[]);
        assert_eq!(best["status"], "converged", "{seed}: {best}");
        let method = format!("solver.method={}", methods[turn % methods.len()]);
        let other = solve(&[&method, oracles[turn % oracles.len()], "stop.iterations=40"]);
        let rounding = 1e-12 * number(&best, "objective").abs();
        assert!(
            number(&other, "bound") <= number(&best, "objective") + rounding,
            "{seed}: {other} {best}"
        );
        assert!(
            number(&best, "bound") <= number(&other, "objective") + rounding,
            "{seed}: {other} {best}"
        );
    }
}

#[test]
fn a_whole_weight_equals_repeating_the_row() {
    for seed in 0..48 {
        let (case, folder) = (Case::new(seed), folder_with(&[]));
        let copies = |row: &Row| vec![Row { weight: 1.0, ..row.clone() }; row.weight as usize];
        let repeated = Vec::from_iter(case.rows.iter().flat_map(copies));
        let [weighted, plain] =
            [(&case.rows, seed % 12 < 6), (&repeated, false)].map(|(rows, is_sparse)| {
                case.write(folder.path(), rows, is_sparse);
                summary(folder.path(), &["c.toml", "--set", "data.standardize=true"])
            });
        assert_near(&weighted["objective"], number(&plain, "objective"));
        for (name, value) in plain["metrics"].as_object().unwrap() {
            let difference = number(&weighted["metrics"], name) - value.as_f64().unwrap();
            assert!(difference.abs() < 1e-3, "{seed} {name}: {weighted} {plain}");
        }
    }
}

#[test]
fn a_model_predicts_the_training_rows_as_the_run_did() {
    for seed in 0..36 {
        let (case, folder, is_sparse) = (Case::new(seed), folder_with(&[]), seed % 12 < 6);
        case.write(folder.path(), &case.rows, is_sparse);
        let run = summary(
            folder.path(),
            &["c.toml", "--set", "data.standardize=true", "--model", "m.json"],
        );
        let targets = if is_sparse { &["--targets", "t"][..] } else { &[] };
        let [_, told] = succeed(folder.path(), &[&["predict", "m.json", "d"], targets].concat());
        let (name, value) = told.lines().last().unwrap().trim().split_once(' ').unwrap();
        let wanted = number(&run["metrics"], &format!("{name}_train"));
        assert!(
            (value.trim().parse::<f64>().unwrap() - wanted).abs() < 1e-3 * wanted,
            "{seed}: {told} {run}"
        );
    }
}

fn with_table(table: &str, data: &str, objective: &str, domain: &str) -> tempfile::TempDir {
    let config = format!(
        "data = {{ path = 'd.csv', target = 'y'{data} }}\nobjective = {{ {objective} }}\ndomain = {{ {domain} }}"
    );
    folder_with(&[("d.csv", table), ("c.toml", &config)])
}

#[test]
fn closed_forms_hold() {
    let check = |table, data, objective, domain, optimum: f64| {
        let result = summary(with_table(table, data, objective, domain).path(), &["c.toml"]);
        assert_near(&result["objective"], optimum);
        assert!(number(&result, "bound") <= optimum, "{result}");
        result
    };
    let (axes, lasso) = ("a,b,y\n1,0,3\n0,1,-4\n", "kind = 'l1-ball', penalty = 1");
    // x = (1, −1.5), and then x = (1.5, −2).
    check(axes, "", "kind = 'least-squares', ridge = 1", lasso, 9.25);
    check(axes, "", "kind = 'least-squares', ridge = 1", "kind = 'l1-ball', penalty = 0", 6.25);
    // The group shrinks from a length of 5 to 4.
    check(
        axes,
        "",
        "kind = 'least-squares'",
        "kind = 'group-ball', group_size = 2, penalty = 1",
        4.5,
    );
    // x = (0.75, 0.25)
    check(axes, "", "kind = 'least-squares'", "kind = 'simplex', upper = 0.75", 11.5625);
    // The mean is 5 − 1.
    check("a,y\n1,5\n", "", "kind = 'poisson'", lasso, 4.0 - 4.0 * 4f64.ln());
    // With no coefficient, two tied events have three at risk, and one of their pairs is lost.
    let times = "a,e,y\n0.1,1,1\n0,1,1\n0,0,2\n";
    let result = check(times, ", event = 'e'", "kind = 'cox'", lasso, 2.0 * 3f64.ln());
    assert_eq!(result["metrics"]["concordance_train"], 0.5);
    let ranks = "a,y\n1,0\n2,1\n3,0\n4,1\n4,0\n5,1\n";
    let result = summary(
        with_table(ranks, "", "kind = 'logistic', intercept = true", "kind = 'l1-ball'").path(),
        &["c.toml"],
    );
    assert_near(&result["metrics"]["auc_train"], 6.5 / 9.0);
}

#[test]
fn bad_input_is_refused_with_its_place() {
    let ball = "kind = 'l1-ball'";
    let free = "kind = 'l1-ball', factors = { a = 0 }";
    for (table, data, objective, domain, words) in [
        ("a,y\n1,0\n2,-3\n", "", "kind = 'poisson'", ball, "line 3: the count -3 is negative"),
        (
            "a,w,y\n1,-1,0\n2,1,3\n",
            ", weights = 'w'",
            "kind = 'huber'",
            ball,
            "line 2: the weight -1 is negative",
        ),
        ("a,w,y\n1,0,0\n2,0,3\n", ", weights = 'w'", "kind = 'huber'", ball, "a weight of 0"),
        ("a,e,y\n1,0,1\n2,2,3\n", ", event = 'e'", "kind = 'cox'", ball, "line 3: the event `2`"),
        ("a,e,y\n1,0,1\n2,0,3\n", ", event = 'e'", "kind = 'cox'", ball, "no event"),
        ("a,y\n1,1\n2,3\n", "", "kind = 'cox'", ball, "needs data.event"),
        (
            "a,y\n1,0\n2,0\n",
            "",
            "kind = 'poisson', intercept = true",
            ball,
            "every training count is 0",
        ),
        (
            "a,b,y\n1,2,0\n2,1,3\n",
            "",
            "kind = 'huber'",
            "kind = 'simplex', upper = 0.4",
            "add up to 0.8",
        ),
        (
            "a,b,y\n1,2,0\n2,1,3\n",
            "",
            "kind = 'huber'",
            "kind = 'simplex', lower = 0.6",
            "simplex empty",
        ),
        (
            "a,y\n1,0\n2,3\n",
            "",
            "kind = 'huber'",
            "kind = 'l1-ball', factors = { aa = 1 }",
            "nearest name is `a`",
        ),
        ("a,y\n1,0\n2,3\n", "", "kind = 'huber'", "kind = 'l1-ball', penalty = 0", "positive"),
        (
            "a,b,y\n1,1,0\n2,0,0\n3,0,1\n4,1,1\n",
            "",
            "kind = 'logistic', intercept = true",
            free,
            "separate the classes",
        ),
        (
            "a,b,y\n0,1,0\n0,0,1\n0,0,0\n1,1,1\n",
            "",
            "kind = 'logistic', intercept = true",
            free,
            "separate the classes",
        ),
        (
            "a,b,y\n0,1,u\n0,0,v\n0,1,w\n1,1,u\n1,0,v\n",
            "",
            "kind = 'multinomial', intercept = true",
            free,
            "separate the classes",
        ),
        (
            "a,b,y\n1,1,0\n0,0,2\n0,1,1\n",
            "",
            "kind = 'poisson', intercept = true",
            free,
            "separate the counts",
        ),
        (
            "a,b,e,y\n3,1,1,1\n2,0,1,2\n1,1,1,3\n",
            ", event = 'e'",
            "kind = 'cox'",
            free,
            "separate the early",
        ),
    ] {
        assert_refused(
            with_table(table, data, objective, domain).path(),
            &["run", "c.toml"],
            words,
        );
    }
}

/// Sparse storage takes the Hessian from every row, and dense storage from a sample, which misses
/// the rare feature.
#[test]
fn a_tall_table_gives_the_same_model_dense_and_sparse() {
    let random = &mut ChaCha8Rng::seed_from_u64(0);
    let (mut dense, mut sparse) = (String::new(), String::new());
    let [mut labels, mut classes, mut times] = ["y\n", "y\n", "y,event\n"].map(String::from);
    for row in 0..50_000 {
        let rare = f64::from((300..330).contains(&row));
        let [a, b] = [0; 2]
            .map(|_| f64::from(random.random_range(-9..10) * i32::from(random.random_bool(0.3))));
        let score = 0.3 * a - 0.1 * b + rare + random.random_range(-3.0..2.0);
        let label = u8::from(score > 0.0);
        dense += &format!("{a},{b},{rare}\n");
        let entries = (1..).zip([a, b, rare]).filter(|&(_, value)| value != 0.0);
        entries.for_each(|(j, value)| sparse += &format!("{} {j} {value}\n", row + 1));
        let (class, time) = (label + u8::from(score > -1.5), (100.0 - 9.0 * score).round());
        labels += &format!("{label}\n");
        classes += &format!("{class}\n");
        times += &format!("{time},{}\n", u8::from(row % 3 > 0));
    }
    let count = sparse.lines().count();
    let sparse =
        format!("%%MatrixMarket matrix coordinate real general\n50000 3 {count}\n{sparse}");
    let free = "kind = 'l1-ball', penalty = 2, factors = [1, 0, 1]";
    let (label, class, time) = ("'labels.csv'", "'classes.csv'", "'times.csv', event = 'event'");
    for (loss, target, domain) in [
        ("'logistic', intercept = true", label, "kind = 'l2-ball', radius = 0.6"),
        ("'logistic', intercept = true", label, free),
        ("'least-squares'", class, free),
        ("'poisson', intercept = true", label, "kind = 'l1-ball', penalty = 2"),
        ("'boosting'", label, "kind = 'l1-ball', radius = 0.2"),
        ("'multinomial'", class, "kind = 'l2-ball', radius = 0.6"),
        ("'multinomial', intercept = true", class, "kind = 'group-ball', penalty = 2"),
        ("'multinomial', intercept = true", class, free),
        ("'multinomial'", class, "kind = 'k-sparse', k = 2, radius = 0.1"),
        ("'cox'", time, "kind = 'l1-ball', penalty = 2"),
        ("'cox'", time, free),
    ] {
        let config = |data: &str| {
            format!(
                "data = {{ {data}, target_path = {target} }}\nobjective = {{ kind = {loss} }}\ndomain = {{ {domain} }}\nstop.relative_gap = 1e-9"
            )
        };
        let (on_dense, on_sparse) = (config("path = 'd.csv'"), config("path = 's.mtx'"));
        let folder = folder_with(&[
            ("d.csv", &dense),
            ("s.mtx", &sparse),
            ("labels.csv", &labels),
            ("classes.csv", &classes),
            ("times.csv", &times),
            ("d.toml", &on_dense),
            ("s.toml", &on_sparse),
        ]);
        let [dense, sparse] = ["d.toml", "s.toml"].map(|config| summary(folder.path(), &[config]));
        assert!(
            dense["status"] == "converged" && dense["iterations"].as_u64() < Some(10),
            "{loss}, {domain}: {dense}"
        );
        assert_near(&dense["objective"], sparse["objective"].as_f64().unwrap());
    }
}
