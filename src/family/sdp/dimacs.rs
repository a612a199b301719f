//! The six error measures of the seventh DIMACS challenge, by which solvers are compared.
//!
//! They are those of the X and the y that a run writes, with S = Σ y_i F_i − F₀. As X is a product
//! of factors and S is formed from y, the second and the third are always zero.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::means::Multipliers;
use super::posed::Posed;
use crate::data::Program;
use crate::linalg::{Entry, Factors, LowMemoryLanczos, Starts, SymmetricMatrix, kernels};

const NAMES: [&str; 6] = ["dimacs_1", "dimacs_2", "dimacs_3", "dimacs_4", "dimacs_5", "dimacs_6"];
const LANCZOS_STEPS: usize = 300;

/// `radius` goes with the multiplier of the trace. `is_proved` tells that S is semidefinite.
pub fn errors(
    posed: &Posed,
    x: &Factors,
    multipliers: &Multipliers,
    radius: f64,
    is_proved: bool,
) -> Vec<(&'static str, f64)> {
    let (Program { matrices, c, .. }, Multipliers { y, of_trace }) = (&posed.program, multipliers);
    let row = |i: u32| &x.values[i as usize * x.width()..][..x.width()];
    let term = |entry: &Entry| {
        entry.multiplicity() * entry.value * kernels::dot(row(entry.row), row(entry.column))
    };
    let measured =
        Vec::from_iter(matrices.iter().map(|matrix| matrix.iter().map(term).sum::<f64>()));
    let least = if posed.has_inequalities { 0.0 } else { f64::NEG_INFINITY };
    let violations =
        Vec::from_iter(measured[1..].iter().zip(c).map(|(value, c)| (value - c).max(least)));
    let (primal, dual) = (measured[0], kernels::dot(c, y) + radius * of_trace);
    // X • S, in which the slack of an inequality or of the radius has its part too.
    let product = dual - primal + kernels::dot(y, &violations);
    let costs = 1.0 + matrices[0].iter().fold(0.0, |most: f64, entry| most.max(entry.value.abs()));
    let (targets, size) =
        (1.0 + kernels::max_of(c, f64::abs).max(0.0), 1.0 + primal.abs() + dual.abs());
    let shortfall = if is_proved { 0.0 } else { shortfall(posed, x, multipliers) };
    let errors = [
        kernels::norm(&violations) / targets,
        0.0,
        0.0,
        shortfall / costs,
        (dual - primal) / size,
        product / size,
    ];
    NAMES.into_iter().zip(errors).collect()
}

/// How far the least eigenvalue of S is below zero, as Lanczos finds it.
fn shortfall(posed: &Posed, x: &Factors, Multipliers { y, of_trace }: &Multipliers) -> f64 {
    let weighted = posed.program.matrices.iter().zip([1.0].into_iter().chain(y.iter().map(|y| -y)));
    let entries = weighted.flat_map(|(matrix, weight)| {
        matrix.iter().map(move |entry| Entry {
            value: weight * entry.multiplicity() * entry.value,
            ..*entry
        })
    });
    let entries = Vec::from_iter(entries);
    let unit = entries.iter().fold(f64::MIN_POSITIVE, |most, entry| most.max(entry.value.abs()));
    let minus_s = SymmetricMatrix::embedding(x.shape, &entries, unit.recip());
    let mut lanczos =
        LowMemoryLanczos::new(minus_s.size(), Starts::ONE, &mut ChaCha8Rng::seed_from_u64(0));
    let apply = |vector: &[f64], out: &mut [f64]| {
        minus_s.multiply_lanes::<1>(&minus_s.diagonal, vector, out)
    };
    while lanczos.steps() < LANCZOS_STEPS && !lanczos.is_exhausted() {
        lanczos.step(apply);
    }
    let of_slacks = if posed.has_inequalities { kernels::max_of(y, |y| -y) } else { 0.0 };
    (lanczos.bracket().0 * unit - of_trace).max(of_slacks).max(0.0)
}
