//! Real cuts from the relaxation: a random hyperplane, then single moves while any helps.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

use crate::linalg::{Factors, SymmetricMatrix, kernels, parallel};

/// Keeps rounding error from moving a vertex to and fro. The greatest cost is about 1.
const LEAST_GAIN: f64 = 1e-12;

#[derive(Deserialize, Serialize)]
pub struct BestCut {
    pub sides: Vec<bool>,
    /// In the units of the costs, where an edge of weight w has two entries of −w/4.
    pub weight: f64,
    /// Of all the costs.
    total: f64,
}

impl BestCut {
    pub fn new(costs: &SymmetricMatrix) -> Self {
        let total = (0..costs.size()).flat_map(|i| costs.row(i).1).sum();
        Self { sides: vec![false; costs.size()], weight: 0.0, total }
    }

    /// Tries so many hyperplanes, on all threads.
    pub fn attempt(
        &mut self,
        count: usize,
        costs: &SymmetricMatrix,
        rows: &Factors,
        random: &mut ChaCha8Rng,
    ) {
        let mut normal =
            || Vec::from_iter((0..rows.width()).map(|_| random.sample(StandardNormal)));
        let normals = (0..count).map(|_| normal());
        for (sides, value) in parallel::map(normals, |normal| round(costs, rows, &normal)) {
            if value - self.total > self.weight {
                (self.sides, self.weight) = (sides, value - self.total);
            }
        }
    }
}

/// The side of each vertex, and sᵀCs for the signs s of those sides.
fn round(costs: &SymmetricMatrix, rows: &Factors, normal: &[f64]) -> (Vec<bool>, f64) {
    let mut signs: Vec<f64> = rows.rows().map(|row| kernels::dot(row, normal).signum()).collect();
    let mut pulls = vec![0.0; signs.len()];
    costs.multiply(&signs, &mut pulls);
    let wants_to_move = |sign: f64, pull: f64| sign * pull < -LEAST_GAIN;
    let mut waiting: Vec<usize> =
        (0..signs.len()).filter(|&i| wants_to_move(signs[i], pulls[i])).collect();
    while let Some(i) = waiting.pop() {
        if wants_to_move(signs[i], pulls[i]) {
            signs[i] = -signs[i];
            let (columns, values) = costs.row(i);
            for (j, value) in columns.iter().map(|&j| j as usize).zip(values) {
                pulls[j] += 2.0 * signs[i] * value;
                waiting.extend(wants_to_move(signs[j], pulls[j]).then_some(j));
            }
        }
    }
    (signs.iter().map(|&sign| sign != signs[0]).collect(), kernels::dot(&signs, &pulls))
}
