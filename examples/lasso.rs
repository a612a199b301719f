//! One lasso, from a dense nalgebra matrix and from a sparse sprs one.
//!
//! `cargo run --release --example lasso`

use fwtui::nalgebra::DMatrix;
use fwtui::sprs::TriMat;
use fwtui::{Error, Problem};

fn main() -> Result<(), Error> {
    let (rows, columns) = (40, 100);
    let entry = |i: usize, j: usize| {
        if (i + 2 * j).is_multiple_of(3) {
            ((i * i + 1) as f64 * (j + 1) as f64).sin()
        } else {
            0.0
        }
    };
    let targets: Vec<f64> = (0..rows).map(|i| 2.0 * entry(i, 7) - entry(i, 42)).collect();

    let dense = DMatrix::from_fn(rows, columns, entry);
    let mut sparse = TriMat::new((rows, columns));
    for (k, &value) in dense.iter().enumerate().filter(|(_, value)| **value != 0.0) {
        sparse.add_triplet(k % rows, k / rows, value);
    }

    let problems = [
        ("dense", Problem::least_squares(dense, &targets)),
        ("sparse", Problem::least_squares(sparse.to_csr::<usize>(), &targets)),
    ];
    for (name, problem) in problems {
        let answer = problem.l1_ball(2.5).solve()?;
        println!(
            "{name}: {} at {:.6}, with the bound {:.6?}",
            answer.status, answer.objective, answer.bound
        );
        for (j, value) in answer.x.iter().enumerate().filter(|(_, value)| **value != 0.0) {
            println!("  x[{j}] = {value:.4}");
        }
    }
    Ok(())
}
