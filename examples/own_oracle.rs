//! Your own objective and oracle, watched in the dashboard: a robust fit to noisy ranks, over
//! the convex hull of all rankings.
//!
//! `cargo run --release --example own_oracle`

use fwtui::{Error, Objective, Oracle, Problem};

/// Σ √(1 + (xᵢ − observedᵢ)²), which grows only linearly with an outlier.
struct Distance {
    observed: Vec<f64>,
}

impl Objective for Distance {
    fn evaluate(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let mut value = 0.0;
        for ((slope, x), observed) in gradient.iter_mut().zip(x).zip(&self.observed) {
            let length = (x - observed).hypot(1.0);
            (*slope, value) = ((x - observed) / length, value + length);
        }
        value
    }
}

/// The permutations of 1, …, n. There are n! of them, and one sort finds the best.
struct Rankings;

impl Oracle for Rankings {
    fn minimise(&self, gradient: &[f64], atom: &mut [f64]) {
        let mut order: Vec<usize> = (0..gradient.len()).collect();
        order.sort_by(|&a, &b| gradient[b].total_cmp(&gradient[a]));
        order.into_iter().zip(1..).for_each(|(item, rank)| atom[item] = f64::from(rank));
    }
}

fn main() -> Result<(), Error> {
    let observed = vec![2.0, 1.5, 9.0, 3.0, 3.0, -4.0, 7.5, 6.0];
    let problem = Problem::minimise(observed.len(), Distance { observed }).over(Rankings);
    let answer = problem
        .set("title", "Noisy ranks")
        .set("solver.method", "away")
        .set("display.pace", 10)
        .watch()?;
    println!("{}: {:.3?}", answer.status, answer.x);
    Ok(())
}
