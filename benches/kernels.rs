//! Times the passes that are bound by memory, beside a plain loop over as many bytes.
//!
//! `cargo bench --bench kernels`; a number after `--` sets the ratings, as in `-- 1e8`.

use std::error::Error;
use std::hint::black_box;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use fwtui::Problem;
use fwtui::nalgebra::DMatrix;

type Fallible<T> = Result<T, Box<dyn Error>>;

fn least_seconds(mut work: impl FnMut()) -> f64 {
    let once = |_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64()
    };
    (0..7).map(once).fold(f64::INFINITY, f64::min)
}

/// Two threads add up one half each.
fn streaming_seconds(bytes: usize) -> f64 {
    let words = Vec::from_iter(0..bytes as u64 / 8);
    least_seconds(|| {
        std::thread::scope(|scope| {
            for half in words.chunks(words.len().div_ceil(2)) {
                scope.spawn(|| {
                    black_box(half.iter().fold(0u64, |sum, &word| sum.wrapping_add(word)))
                });
            }
        });
    })
}

/// A plain step of logistic regression is one pass, so the difference of two runs times some.
fn dense_pass() -> Fallible<()> {
    const STEPS: u32 = 100;
    let (rows, columns) = (1000, 20_000);
    let features =
        DMatrix::from_fn(rows, columns, |i, j| ((i * i + 3) as f64 * (j + 1) as f64).sin());
    let labels = Vec::from_iter((0..rows).map(|i| (i % 2) as f64));
    let problem = Problem::logistic(features, &labels)
        .l1_ball(10.0)
        .set("solver.method", "vanilla")
        .threads(2);
    let [few, many] = [1, 1 + STEPS].map(|steps| problem.clone().set("stop.iterations", steps));
    assert_eq!(many.solve()?.iterations, u64::from(1 + STEPS));
    let pass = (least_seconds(|| drop(many.solve())) - least_seconds(|| drop(few.solve())))
        / f64::from(STEPS);
    let stream = streaming_seconds(8 * rows * columns);
    println!(
        "dense pass, 1,000 × 20,000: {:.2} ms; streaming {:.2} ms; {:.0}% of its speed",
        1e3 * pass,
        1e3 * stream,
        100.0 * stream / pass
    );
    Ok(())
}

/// Likewise for two runs of the paper's Netflix config that differ only in their products.
fn product_seconds(ratings: &Path, threads: &str) -> Fallible<f64> {
    let run = |products_a_step: u32| -> Fallible<[f64; 2]> {
        let config = concat!(env!("CARGO_MANIFEST_DIR"), "/configs/paper/netflix.toml");
        let settings = [
            format!("data.path={}", ratings.display()),
            format!("oracle.power_steps={products_a_step}"),
            "stop.iterations=2".into(),
        ];
        let mut command = Command::new(env!("CARGO_BIN_EXE_fwtui"));
        command
            .args(["run", config, "--json", "--threads", threads])
            .args(settings.map(|setting| format!("--set={setting}")));
        let summary: serde_json::Value = serde_json::from_slice(&command.output()?.stdout)?;
        Ok(["solve_seconds", "products"].map(|key| summary[key].as_f64().unwrap_or(f64::NAN)))
    };
    let (few, many) = (run(1)?, run(70)?);
    Ok((many[0] - few[0]) / (many[1] - few[1]))
}

fn main() -> Fallible<()> {
    dense_pass()?;
    let entries: f64 = std::env::args().find_map(|argument| argument.parse().ok()).unwrap_or(1e7);
    let ratings = tempfile::NamedTempFile::new()?;
    let mut command = Command::new(env!("CARGO_BIN_EXE_fwtui"));
    command.args([
        "generate",
        "ratings",
        "--rows=480189",
        "--columns=17770",
        "--stars",
        &format!("--entries={entries}"),
        "--out",
    ]);
    assert!(command.arg(ratings.path()).status()?.success());
    let [one, two] = [product_seconds(ratings.path(), "1")?, product_seconds(ratings.path(), "2")?];
    // An entry is stored as its column and its value.
    let stream = streaming_seconds(12 * entries as usize);
    println!(
        "product, {entries:e} ratings: {:.1} ms; {:.2} streaming passes of {:.1} ms; two threads give {:.2}× one",
        1e3 * two,
        two / stream,
        1e3 * stream,
        one / two
    );
    Ok(())
}
