//! Times the binary on generated data, one problem of each family.
//!
//! `cargo bench` runs them all, and `cargo bench -- NAME` those whose name holds NAME.

use std::error::Error;
use std::path::Path;
use std::process::Command;

const RUNS: usize = 3;

/// A name, the arguments of `fwtui generate`, and a config for the file `data`.
const PROBLEMS: [(&str, &str, &str); 7] = [
    (
        "lasso-dense",
        "regression --rows 500 --columns 10000 --support 50 --correlation 0.6",
        "data.target = 'y'\nobjective.kind = 'least-squares'\ndomain = { kind = 'l1-ball', radius = 40 }",
    ),
    (
        "lasso-vanilla",
        "regression --rows 100 --columns 5000",
        "data.target = 'y'\nobjective.kind = 'least-squares'\ndomain = { kind = 'l1-ball', radius = 8 }\n\
         solver.method = 'vanilla'\nstop.iterations = 2000",
    ),
    (
        "logistic-sparse",
        "regression --rows 20000 --columns 100000 --support 2000 --density 0.001 --classes",
        "objective.kind = 'logistic'\ndomain = { kind = 'l1-ball', radius = 1000 }",
    ),
    (
        "completion",
        "ratings --rows 6000 --columns 4000 --entries 1e6 --rank 10",
        "data.center = 'global'\nobjective.kind = 'completion'\n\
         domain = { kind = 'nuclear-ball', penalty = 50 }\nstop.relative_gap = 1e-4",
    ),
    (
        "max-norm",
        "ratings --rows 1000 --columns 1000 --entries 1e5",
        "data.center = 'global'\nobjective.kind = 'completion'\n\
         domain = { kind = 'max-norm-ball', radius = 1 }\nstop.relative_gap = 1e-3",
    ),
    (
        "max-cut",
        "graph --vertices 20000 --edges 100000",
        "objective.kind = 'max-cut'\nstop.relative_gap = 1e-4",
    ),
    (
        "traffic",
        "network --links 20000",
        "data.demand_path = 'data_trips'\nobjective.kind = 'traffic'\nstop.relative_gap = 1e-8",
    ),
];

fn fwtui(folder: &Path, arguments: &str) -> Result<Vec<u8>, Box<dyn Error>> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_fwtui"));
    let output = command.current_dir(folder).args(arguments.split(' ')).output()?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into());
    }
    Ok(output.stdout)
}

fn main() -> Result<(), Box<dyn Error>> {
    let filter =
        std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    println!(
        "{:16} {:>8} {:>9} {:>6} {:>8}  status",
        "problem", "load ms", "solve ms", "steps", "support"
    );
    for (name, data, config) in PROBLEMS.into_iter().filter(|(name, ..)| name.contains(&filter)) {
        let folder = tempfile::tempdir()?;
        fwtui(folder.path(), &format!("generate {data} --out data"))?;
        std::fs::write(folder.path().join("bench.toml"), format!("data.path = 'data'\n{config}"))?;
        let mut runs: Vec<serde_json::Value> = Vec::new();
        for _ in 0..RUNS {
            runs.push(serde_json::from_slice(&fwtui(folder.path(), "run bench.toml --json")?)?);
        }
        let best = |field: &str| {
            runs.iter().filter_map(|run| run[field].as_f64()).fold(f64::INFINITY, f64::min)
        };
        let (load, solve) = (1e3 * best("load_seconds"), 1e3 * best("solve_seconds"));
        let (steps, support, status) = (best("iterations"), best("support"), &runs[0]["status"]);
        println!("{name:16} {load:8.1} {solve:9.1} {steps:6} {support:8}  {status}");
    }
    Ok(())
}
