//! Proves that Σ y_i F_i − F₀ is positive semidefinite, in spite of rounding. Then cᵀy is a bound.
//!
//! A Cholesky factorisation that succeeds is exact for a matrix within (n + 1)·ε·|L|·|L|ᵀ of S
//! in each entry. So the diagonal is lowered by enough to cover that, and the rounding of S itself.

use serde::{Deserialize, Serialize};

use super::blocks::Blocks;
use crate::linalg::{Square, kernels};

/// The greatest relative error of one operation, with room for the terms of second order.
const UNIT: f64 = 0.51 * f64::EPSILON;

pub struct Prover {
    /// The rounding of each place's sum, as a share of the sum of its terms' sizes.
    roundings: Vec<f64>,
    free: Option<FreeVariables>,
}

/// The two entries of S of a free variable are each other's negatives. So both must be exactly
/// zero, which no rounded y achieves. The proof is then about the nearest y that does.
struct FreeVariables {
    /// The Cholesky factor of the Gram matrix of their columns.
    factor: Square,
    /// At least one over the least singular value of those columns.
    inverse_norm: f64,
}

/// Multipliers, and what they prove.
#[derive(Deserialize, Serialize)]
pub struct Proof {
    pub y: Vec<f64>,
    /// At least cᵀy.
    pub value: f64,
}

impl Prover {
    pub fn new(program: &Blocks) -> Self {
        let counts = program.combine_by(&vec![1.0; program.c.len()], 1.0, |_| 1.0);
        let roundings = counts.iter().map(|count| (count + 1.0) * UNIT).collect();
        Self { roundings, free: FreeVariables::find(program) }
    }

    /// About what a proof takes off S for rounding, at each place.
    pub fn margins(&self, program: &Blocks, y: &[f64], weight: f64) -> Vec<f64> {
        let mut margins = sizes_of_terms(program, y, weight);
        let size = program.blocks.iter().map(|block| block.size()).max().unwrap_or(1);
        kernels::update(&mut margins, &self.roundings, |terms, share| {
            terms * (share + (size + 4) as f64 * UNIT)
        });
        margins
    }

    /// A proof that Σ y_i F_i − `weight` · F₀ + `allowance` · I is semidefinite, if one is found.
    pub fn prove(&self, program: &Blocks, y: &[f64], weight: f64, allowance: f64) -> Option<Proof> {
        program.is_exact.then_some(())?;
        let mut y = y.to_vec();
        let free = self.free.as_ref().filter(|_| allowance == 0.0);
        let distance = free.map_or(0.0, |free| free.project(program, &mut y, weight));
        let mut s = program.combine(&y, weight);
        let mut errors = sizes_of_terms(program, &y, weight);
        kernels::update(&mut errors, &self.roundings, |size, share| size * share);
        if free.is_some() {
            let shifts = program.combine_by(&vec![distance; y.len()], 0.0, f64::abs);
            kernels::add_scaled(&mut errors, 2.0, &shifts);
            program
                .free_pairs
                .iter()
                .flatten()
                .for_each(|&scalar| (s[scalar], errors[scalar]) = (0.0, 0.0));
        }
        let mut scalars = s.iter().zip(&errors).take(program.scalars.len());
        scalars.all(|(value, error)| value + allowance >= *error).then_some(())?;
        for block in &program.blocks {
            let (size, mut matrix) = (block.size(), block.dense(&s));
            (0..size).for_each(|i| matrix[(i, i)] += allowance);
            let roots = Vec::from_iter((0..size).map(|i| matrix[(i, i)].sqrt()));
            // Gershgorin's bound on the errors, in the scale that gives S a unit diagonal.
            for (i, j, error) in block.entries(&errors) {
                matrix[(i, i)] -= error * roots[i] / roots[j];
                if i != j {
                    matrix[(j, j)] -= error * roots[j] / roots[i];
                }
            }
            is_definite(&matrix).then_some(())?;
        }
        let rounding = (y.len() + 2) as f64 * UNIT;
        let excess = kernels::sum_of_pairs(&program.c, &y, |c, y| {
            c.abs() * (rounding * y.abs() + 2.0 * distance)
        });
        let value = kernels::dot(&program.c, &y) + excess;
        value.is_finite().then_some(Proof { y, value })
    }
}

fn sizes_of_terms(program: &Blocks, y: &[f64], weight: f64) -> Vec<f64> {
    program.combine_by(&Vec::from_iter(y.iter().map(|y| y.abs())), weight, f64::abs)
}

/// Whether a matrix is certainly positive definite.
fn is_definite(matrix: &Square) -> bool {
    let size = matrix.size();
    // The factor of the matrix with each diagonal entry lowered by so many times its rounding.
    let factor = |multiples: &[f64]| {
        let mut lowered = matrix.clone();
        (0..size).for_each(|i| lowered[(i, i)] *= 1.0 - multiples[i] * (size + 4) as f64 * UNIT);
        lowered.factorise().then_some(lowered)
    };
    // The rows' sums of |L|·|L|ᵀ, in the scale that gives a unit diagonal. None exceeds the size.
    let row_sums = |factor: Square| {
        let scales = Vec::from_iter((0..size).map(|i| matrix[(i, i)].sqrt().recip()));
        let mut sums = vec![0.0; size];
        for j in 0..size {
            let column = &factor.column(j)[j..];
            let weight =
                kernels::sum_of_pairs(column, &scales[j..], |entry, scale| entry.abs() * scale);
            kernels::update(&mut sums[j..], column, |sum, entry| sum + weight * entry.abs());
        }
        kernels::update(&mut sums, &scales, |sum, scale| sum * scale);
        sums
    };
    let by_own_sums = || {
        let mut multiples = row_sums(factor(&vec![0.0; size])?);
        kernels::scale(&mut multiples, 1.5);
        Some(
            row_sums(factor(&multiples)?)
                .iter()
                .zip(&multiples)
                .all(|(sum, multiple)| sum < multiple),
        )
    };
    factor(&vec![size as f64; size]).is_some() || by_own_sums() == Some(true)
}

impl FreeVariables {
    /// `None` if there are none, or if their columns are dependent.
    fn find(program: &Blocks) -> Option<Self> {
        let pairs = &program.free_pairs;
        (1..=program.c.len()).contains(&pairs.len()).then_some(())?;
        let (mut factor, mut dense) = (Square::zeros(pairs.len()), vec![0.0; program.c.len()]);
        let column = |k: usize| &program.scalar_columns[pairs[k][0]];
        for j in 0..pairs.len() {
            column(j).iter().for_each(|&(i, value)| dense[i] = value);
            (j..pairs.len()).for_each(|k| factor[(k, j)] = dot(column(k), &dense));
            column(j).iter().for_each(|&(i, _)| dense[i] = 0.0);
        }
        let trace = |matrix: &Square| (0..matrix.size()).map(|i| matrix[(i, i)]).sum::<f64>();
        let own_trace = trace(&factor);
        let inverse_trace = factor.factorise().then(|| trace(&factor.inverse()))?;
        // The inverse is then right to well within the factor of two that is allowed for below.
        let is_accurate = own_trace * inverse_trace * (program.c.len() + 2) as f64 * UNIT < 0.05;
        is_accurate.then(|| Self { factor, inverse_norm: (2.0 * inverse_trace).sqrt() })
    }

    /// Moves y to where the free variables' entries of S vanish. Returns how far it may still be
    /// from such a point.
    fn project(&self, program: &Blocks, y: &mut [f64], weight: f64) -> f64 {
        let columns = || {
            program.free_pairs.iter().map(|&[scalar, _]| {
                (&program.scalar_columns[scalar], weight * program.objective[scalar])
            })
        };
        // The second round clears what rounding left of the first.
        for _ in 0..2 {
            let mut misses = Vec::from_iter(columns().map(|(column, cost)| dot(column, y) - cost));
            self.factor.solve(&mut misses);
            for ((column, _), miss) in columns().zip(misses) {
                column.iter().for_each(|&(i, value)| y[i] -= miss * value);
            }
        }
        let misses = columns().map(|(column, cost)| {
            let size: f64 = column.iter().map(|&(i, value)| (value * y[i]).abs()).sum();
            (dot(column, y) - cost).abs() + (column.len() + 2) as f64 * UNIT * (size + cost.abs())
        });
        self.inverse_norm * kernels::norm(&Vec::from_iter(misses))
    }
}

fn dot(column: &[(usize, f64)], vector: &[f64]) -> f64 {
    column.iter().map(|&(i, value)| value * vector[i]).sum()
}
