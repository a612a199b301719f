use serde_json::Value;
use tempfile::{TempDir, tempdir};

use crate::low_rank::{entries, folder_with};
use crate::run::{assert_near, fwtui, summary};
use crate::terminal::Terminal;
use crate::{read_csv, shipped};

/// Maximise 2·X₁₂ + 3·x with X₁₁ = 1, X₂₂ + x = 4 and x in a diagonal block: X₂₂ = 1/9 is best.
const TWO_BLOCKS: &str = "* a comment\n2 = mDIM\n2 = nBLOCK\n(2, -1) = bLOCKsTRUCT\n{1,\n4}\n\
    0 1 1 2 1\n0 2 1 1 3\n1 1 1 1 1\n2 1 2 2 1\n2 2 1 1 1 * so is this\n";
const TWO_BLOCKS_OPTIMUM: f64 = 12.0 + 1.0 / 3.0;

fn with_data(kind: &str, data: &str) -> TempDir {
    folder_with(&[("d", data), ("c.toml", &format!("data.path = 'd'\nobjective.kind = '{kind}'"))])
}

fn solve(kind: &str, data: &str, overrides: &[&str]) -> Value {
    let overrides = overrides.iter().flat_map(|text| ["--set", text]);
    summary(with_data(kind, data).path(), &Vec::from_iter(["c.toml"].into_iter().chain(overrides)))
}

fn assert_maximum(result: &Value, optimum: f64, accuracy: f64) {
    let (objective, bound) =
        (result["objective"].as_f64().unwrap(), result["bound"].as_f64().unwrap());
    assert_eq!(result["status"], "converged", "{result}");
    assert!(
        bound >= optimum && (objective - optimum).abs().max(bound - optimum) <= accuracy,
        "{result}"
    );
}

#[test]
fn every_layout_of_a_graph_gives_the_same_cut() {
    let layouts = [
        "4 3 \n1 2 1\n2 3 1\n3 1 1\n",
        "4 3\r\n1\t2\t1\r\n2\t3\t1\r\n3\t1\t1\r\n",
        "Source,Target\n\"a, b\",c\nc,d\nd,\"a, b\"\n",
        "# a triangle\nx y\ny z\nz x\nz z\n",
        "from;to;weight\n0;1;0.25\n1;0;0.75\n1;2;1\n2;0;1\n",
    ];
    for graph in layouts {
        let result = solve("max-cut", graph, &[]);
        assert_maximum(&result, 2.25, 1e-5);
        assert_eq!(result["metrics"]["cut"], 2.0);
    }
    assert_maximum(&solve("max-cut", "3 0\n", &[]), 0.0, 0.0);
}

#[test]
fn the_two_sides_are_written_by_name() {
    let folder = with_data("max-cut", "a b 2\nb c -1\nc d 3\n");
    summary(folder.path(), &["c.toml", "--cut=s.csv", "--trace=t.csv"]);
    let sides: Vec<String> = read_csv(folder.path().join("s.csv"))
        .iter()
        .map(|row| format!("{}{}", row["vertex"], row["side"]))
        .collect();
    assert_eq!(sides, ["a0", "b1", "c1", "d0"]);
    for row in read_csv(folder.path().join("t.csv")) {
        assert!(
            row["objective"].parse::<f64>().unwrap() <= 5.0 + 1e-12
                && row["bound"].parse::<f64>().unwrap() >= 5.0
        );
    }
}

#[test]
fn bad_graphs_and_programs_are_refused_with_the_line() {
    let cases: [(&str, &str, &[&str]); 8] = [
        ("max-cut", "3 2\n1 2 1\n", &["line 1", "2 edges"]),
        ("max-cut", "3 1\n1 4 1\n", &["line 2", "from 1 to 3"]),
        ("max-cut", "900000000000 1\n1 2 1\n", &["limit"]),
        ("max-cut", "a b 1\nb c x\n", &["line 2", "weight"]),
        ("sdp", "2\n1\n2\n1\n0 1 1 2 1\n", &["line 5", "values of c"]),
        ("sdp", "1\n1\n-2\n1\n0 1 1 2 1\n", &["line 5", "diagonal"]),
        ("sdp", "1\n1\n2\n1\n0 1 1 2 1\n0 1 2 1 1\n", &["line 6", "line 5"]),
        ("sdp", "1\n1\n99999999999\n1\n", &["line 3", "limit"]),
    ];
    for (kind, data, words) in cases {
        let output = fwtui(with_data(kind, data).path(), &["c.toml"]);
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(
            output.status.code() == Some(2) && words.iter().all(|word| message.contains(word)),
            "{message}"
        );
    }
}

#[test]
fn every_form_and_reduction_finds_the_closed_form() {
    let cases: [(&[&str], f64); 6] = [
        (&[], 1e-4),
        (&["objective.inequalities=true"], 1e-4),
        (&["domain.radius=50"], 1e-4),
        (&["solver.method=vanilla", "stop.relative_gap=1e-3"], 0.05),
        (&["objective.reduction=soft-max"], 0.05),
        (
            &[
                "objective.reduction=soft-max",
                "objective.epsilon=0.1",
                "objective.inequalities=true",
                "solver.method=vanilla",
            ],
            0.5,
        ),
    ];
    for (overrides, accuracy) in cases {
        assert_maximum(&solve("sdp", TWO_BLOCKS, overrides), TWO_BLOCKS_OPTIMUM, accuracy);
    }
}

#[test]
fn a_trace_that_only_a_combination_fixes_is_found() {
    // X₁₁ + 2·X₁₂ = 3 and X₂₂ − 2·X₁₂ = −1 fix the trace at 2; X₁₂ is at most 1.
    let program = "2\n1\n2\n3 -1\n0 1 1 2 1\n1 1 1 1 1\n1 1 1 2 1\n2 1 2 2 1\n2 1 1 2 -1\n";
    assert_maximum(&solve("sdp", program, &[]), 2.0, 1e-4);
}

#[test]
fn a_fixed_diagonal_is_kept_in_the_users_scale() {
    let folder = with_data("sdp", "2\n1\n2\n8 9\n0 1 1 2 1\n0 1 1 1 -1\n1 1 1 1 2\n2 1 2 2 1\n");
    assert_maximum(&summary(folder.path(), &["c.toml", "--solution=x.csv"]), 8.0, 1e-5);
    let entry = entries(folder.path().join("x.csv"));
    [("1", "1", 4.0), ("2", "2", 9.0), ("1", "2", 6.0)]
        .into_iter()
        .for_each(|(i, j, value)| assert_near(&entry(i, j).into(), value));
}

#[test]
fn feasibility_is_decided_within_the_trace_bound() {
    // X₁₂ = 1 needs a trace of 2.
    let (program, highest) = ("1\n1\n2\n2\n1 1 1 2 1\n", "1\n1\n2\n2\n0 1 1 1 1\n1 1 1 2 1\n");
    for reduction in ["objective.reduction=augmented-lagrangian", "objective.reduction=soft-max"] {
        assert_eq!(solve("sdp", program, &[reduction, "domain.radius=2.1"])["status"], "converged");
        assert_eq!(
            solve("sdp", program, &[reduction, "domain.radius=1.9"])["status"],
            "infeasible"
        );
    }
    for (program, radius, warning) in
        [(program, "1.9", "infeasible within the trace bound"), (highest, "5", "is active")]
    {
        let output = fwtui(
            with_data("sdp", program).path(),
            &["c.toml", &format!("--set=domain.radius={radius}")],
        );
        assert!(String::from_utf8(output.stdout).unwrap().contains(warning));
    }
}

#[test]
fn sparse_psd_iterates_stay_sparse_and_plus_atoms_factor_without_signs() {
    let (folder, config) = (tempdir().unwrap(), shipped("sparse-psd"));
    let result = summary(
        folder.path(),
        &[&config, "--set=stop.iterations=12", "--trace=t.csv", "--solution=x.csv"],
    );
    for (k, row) in read_csv(folder.path().join("t.csv")).iter().enumerate() {
        assert!((4..=4 * (k + 1)).contains(&row["support"].parse().unwrap()));
    }
    let rows = read_csv(folder.path().join("x.csv"));
    assert!(rows.iter().flat_map(|row| row.values()).all(|cell| !cell.starts_with('-')));
    let again =
        summary(folder.path(), &[&config, "--set=stop.iterations=0", "--set=solver.start=x.csv"]);
    assert_near(&again["objective"], result["objective"].as_f64().unwrap());
}

#[test]
fn the_dashboard_shows_infeasibility_and_no_interval_for_an_sdp() {
    let folder = tempdir().unwrap();
    let mut terminal = Terminal::open(folder.path(), &[&shipped("sdp")]);
    for (keys, shown) in
        [("", "Infeasibility"), ("", "optimum ≤"), ("]", "no other choice"), ("M", "converged")]
    {
        terminal.press(keys);
        terminal.expect(shown);
    }
    terminal.press("q");
    assert_eq!(terminal.finish(), 0);
}

#[test]
fn the_rank_of_a_cut_counts_no_spare_columns() {
    // Three unit vectors at 120° lie in a plane, and a square's lie on a line.
    assert_eq!(solve("max-cut", "a b\nb c\nc a\n", &[])["support"], 2);
    assert_eq!(solve("max-cut", "a b\nb c\nc d\nd a\n", &[])["support"], 1);
}

#[test]
fn a_trace_that_is_bounded_from_below_is_not_taken_for_bounded() {
    let at_least_one = "1\n1\n2\n-1e14\n0 1 1 1 1\n1 1 1 1 -1e14\n1 1 2 2 -1e14\n";
    assert_eq!(solve("sdp", at_least_one, &["objective.inequalities=true"])["status"], "unbounded");
}

#[test]
fn a_generous_radius_does_not_pass_a_wide_gap_for_rounding() {
    let program = "2\n1\n2\n1 1\n0 1 1 2 1\n0 1 1 1 -0.5\n1 1 1 1 1\n2 1 2 2 2\n";
    for radius in ["domain.radius=1e3", "domain.radius=1e8", "domain.radius=1e10"] {
        let result = solve("sdp", program, &[radius]);
        let bound = result["bound"].as_f64().unwrap();
        let excess = bound - (2f64.sqrt() - 0.5);
        assert!(excess >= 0.0 && (result["status"] != "converged" || excess < 1e-6), "{result}");
    }
}

/// Maximise 2·X₁₂ − X₂₂ with X₁₁ = 1. Nothing limits the trace, and X₁₂ = 1 is best.
const FREE_TRACE: &str = "1\n1\n2\n1\n0 1 1 2 1\n0 1 2 2 -1\n1 1 1 1 1\n";

/// The summary, and the multipliers that `--dual` writes.
fn with_multipliers(program: &str, overrides: &[&str]) -> (Value, Vec<f64>) {
    let folder = with_data("sdp", program);
    let overrides = overrides.iter().flat_map(|text| ["--set", text]);
    let arguments = Vec::from_iter(["c.toml", "--dual=y.csv"].into_iter().chain(overrides));
    let result = summary(folder.path(), &arguments);
    let rows = read_csv(folder.path().join("y.csv"));
    assert!((1..).zip(&rows).all(|(number, row)| row["constraint"] == format!("{number}")));
    (result, rows.iter().map(|row| row["multiplier"].parse().unwrap()).collect())
}

#[test]
fn a_program_needs_no_radius_but_for_the_papers_methods() {
    let (result, y) = with_multipliers(FREE_TRACE, &[]);
    assert_maximum(&result, 1.0, 1e-6);
    assert_eq!(result["answer"]["steps"], "interior-point");
    assert!((1.0..1.000_001).contains(&y[0]));
    assert!(
        (1..=6).all(|k| result["metrics"][format!("dimacs_{k}")].as_f64().unwrap().abs() < 1e-6)
    );
    for setting in ["--set=solver.method=vanilla", "--set=objective.reduction=soft-max"] {
        let output = fwtui(with_data("sdp", FREE_TRACE).path(), &["run", "c.toml", setting]);
        assert!(String::from_utf8(output.stderr).unwrap().contains("set radius"));
    }
}

#[test]
fn the_multipliers_of_every_means_give_its_bound() {
    // The second program fixes the diagonal at 4 and 9; the third does so through slacks.
    let fixed = "2\n1\n2\n8 9\n0 1 1 2 1\n0 1 1 1 -1\n1 1 1 1 2\n2 1 2 2 1\n";
    let slack = "2\n2\n2 -2\n8 9\n0 1 1 2 1\n1 1 1 1 2\n1 2 2 2 1\n2 1 2 2 1\n2 2 1 1 3\n";
    let vanilla = &["solver.method=vanilla", "stop.relative_gap=1e-3"][..];
    for (program, overrides, steps, c, expected) in [
        (TWO_BLOCKS, &[][..], "interior-point", [1.0, 4.0], [1.0 / 3.0, 3.0]),
        (TWO_BLOCKS, vanilla, "low-rank", [1.0, 4.0], [1.0 / 3.0, 3.0]),
        (fixed, &[], "fixed-diagonal", [8.0, 9.0], [0.25, 2.0 / 3.0]),
        (slack, &[], "fixed-diagonal", [8.0, 9.0], [0.75, 2.0 / 3.0]),
    ] {
        let (result, y) = with_multipliers(program, overrides);
        assert_eq!(result["answer"]["steps"], steps);
        assert_near(&result["bound"], c[0] * y[0] + c[1] * y[1]);
        assert!(y.iter().zip(expected).all(|(y, expected)| (y - expected).abs() < 0.02), "{y:?}");
    }
}

#[test]
fn a_slack_that_is_worth_using_is_not_taken_for_a_fixed_diagonal() {
    assert_eq!(solve("sdp", TWO_BLOCKS, &[])["answer"]["steps"], "interior-point");
    // With X₁₁ ≤ 1 and X₂₂ ≤ 1, 2·X₁₂ − 4·X₁₁ is greatest at X₁₁ = 1/16.
    let program = "2\n1\n2\n1 1\n0 1 1 2 1\n0 1 1 1 -4\n1 1 1 1 1\n2 1 2 2 1\n";
    assert_maximum(&solve("sdp", program, &["objective.inequalities=true"]), 0.25, 1e-6);
}

#[test]
fn programs_without_a_solution_say_which_way_they_fail() {
    for (program, status) in [
        // X₁₁ = −1.
        ("1\n1\n2\n-1\n0 1 1 2 1\n1 1 1 1 1\n", "infeasible"),
        // x = 1 and x = 2.
        ("2\n1\n-1\n1 2\n0 1 1 1 1\n1 1 1 1 1\n2 1 1 1 1\n", "infeasible"),
        // 0 = 1.
        ("1\n1\n2\n1\n0 1 1 1 -1\n", "infeasible"),
        ("1\n1\n1\n1\n", "infeasible"),
        // x₁ may grow without end, but x₂ = −1 cannot be had.
        ("1\n1\n-2\n-1\n0 1 1 1 1\n1 1 2 2 1\n", "infeasible"),
        // The same with x₂ = 1.
        ("1\n1\n-2\n1\n0 1 1 1 1\n1 1 2 2 1\n", "unbounded"),
        ("0\n1\n2\n0 1 1 2 1\n", "unbounded"),
    ] {
        assert_eq!(solve("sdp", program, &[])["status"], status, "{program}");
    }
}

#[test]
fn an_optimum_of_zero_converges() {
    for program in [
        "0\n1\n2\n0 1 1 1 -1\n0 1 2 2 -1\n",
        "1\n1\n2\n0\n0 1 1 2 1\n0 1 1 1 -2\n0 1 2 2 -2\n1 1 1 2 1\n",
        "0\n1\n2\n",
    ] {
        assert_maximum(&solve("sdp", program, &[]), 0.0, 1e-9);
    }
}

#[test]
fn a_supremum_that_no_multipliers_bound_gets_no_bound() {
    // With X₁₁ = 1, X₁₂ grows without end, but along no ray.
    let result = solve("sdp", "1\n1\n2\n1\n0 1 1 2 1\n1 1 1 1 1\n", &[]);
    assert!(result["bound"].is_null() && result["status"] != "converged", "{result}");
}

#[test]
fn an_interior_point_run_starts_where_it_is_told_to() {
    let folder = with_data("sdp", FREE_TRACE);
    let result = summary(folder.path(), &["c.toml", "--solution=x.csv"]);
    let start = "--set=solver.start=x.csv";
    let again = summary(folder.path(), &["c.toml", start, "--set=stop.iterations=0"]);
    assert_near(&again["objective"], result["objective"].as_f64().unwrap());
    assert_maximum(&summary(folder.path(), &["c.toml", start]), 1.0, 1e-6);
}

#[test]
fn newton_steps_are_shown_and_give_way_to_another_method() {
    let folder = with_data("sdp", FREE_TRACE);
    let mut terminal = Terminal::open(folder.path(), &["c.toml"]);
    for (keys, shown) in [("", "converged"), ("i", "interior-point"), ("m", "vanilla")] {
        terminal.press(keys);
        terminal.expect(shown);
    }
    terminal.press("q");
    assert_eq!(terminal.finish(), 0);
}

#[test]
fn an_oracle_that_cannot_reach_its_accuracy_does_bounded_work() {
    let graph = "8 4\n1 2 -1\n2 5 -1\n2 6 -1\n2 7 -1\n";
    let settings = [
        "solver.method=vanilla",
        "solver.step=adaptive",
        "solver.start=uniform",
        "stop.iterations=2",
        "stop.relative_gap=1e-9",
    ];
    let result = solve("max-cut", graph, &settings);
    assert!(result["products"].as_u64() < Some(3_000_000), "{result}");
}

/// Maximise the last of these variables, where the first is 1 and each is ten times the one before.
fn chain(size: usize) -> String {
    let link = |k: usize| format!("{k} 1 {k} {k} 1\n{k} 1 {0} {0} -10\n", k - 1);
    let (targets, links) = (" 0".repeat(size - 1), String::from_iter((2..=size).map(link)));
    format!("{size}\n1\n-{size}\n1{targets}\n0 1 {size} {size} 1\n1 1 1 1 1\n{links}")
}

#[test]
fn a_huge_solution_is_not_taken_for_a_ray() {
    for (size, overrides) in
        [(12, &[][..]), (12, &["objective.inequalities=true"]), (14, &["domain.radius=1e14"])]
    {
        let result = solve("sdp", &chain(size), overrides);
        assert!(result["status"] != "infeasible" && result["status"] != "unbounded", "{result}");
    }
}

#[test]
fn a_huge_cost_or_target_does_not_pass_a_wide_gap_for_rounding() {
    let cost = "1\n1\n-3\n1\n0 1 1 1 1\n0 1 2 2 -1e12\n1 1 1 1 1\n1 1 2 2 1\n1 1 3 3 1\n";
    let target =
        "2\n2\n2 2\n1 1e12\n0 1 1 2 1\n1 1 1 1 1\n1 1 2 2 1\n2 2 1 1 1\n2 2 2 2 1\n2 2 1 2 0.5\n";
    [cost, target]
        .into_iter()
        .for_each(|program| assert_maximum(&solve("sdp", program, &[]), 1.0, 2e-6));
}

#[test]
fn numbers_that_scaling_would_lose_give_no_bound() {
    let unbounded =
        "1\n1\n-3\n1\n0 1 1 1 -1e200\n0 1 2 2 1e-200\n0 1 3 3 -1\n1 1 1 1 1\n1 1 3 3 1\n";
    assert!(solve("sdp", unbounded, &[])["bound"].is_null());
}
