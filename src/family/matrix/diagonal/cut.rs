//! Real cuts from the relaxation: the best of a few random hyperplanes, then single moves while any helps.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

use crate::linalg::{Factors, SymmetricMatrix, kernels, parallel};

/// Keeps rounding error from moving a vertex to and fro. The greatest cost is about 1.
const LEAST_GAIN: f64 = 1e-12;
/// So many hyperplanes are weighed in one pass over the edges.
const LANES: usize = 4;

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

    /// Makes so many attempts, on all threads.
    pub fn attempt(
        &mut self,
        count: usize,
        costs: &SymmetricMatrix,
        rows: &Factors,
        random: &mut ChaCha8Rng,
    ) {
        let mut entry = |_| [(); LANES].map(|()| random.sample(StandardNormal));
        let normals = (0..count).map(|_| Vec::from_iter((0..rows.width()).map(&mut entry)));
        for (sides, value) in
            parallel::map(normals, |normals| improve(costs, best_split(costs, rows, &normals)))
        {
            if value - self.total > self.weight {
                (self.sides, self.weight) = (sides, value - self.total);
            }
        }
    }
}

/// The signs s of the vertices' sides, and C·s, for the hyperplane with the heaviest cut. Each lane
/// of `normals` has one.
fn best_split(costs: &SymmetricMatrix, rows: &Factors, normals: &[[f64; LANES]]) -> [Vec<f64>; 2] {
    let (mut signs, mut pulls) =
        (vec![[0.0; LANES]; costs.size()], vec![[0.0; LANES]; costs.size()]);
    kernels::vectorised(
        #[inline(always)]
        || {
            for (signs, row) in signs.iter_mut().zip(rows.rows()) {
                // Four sums, so that no addition waits for the last.
                let mut sums = [[0.0; LANES]; 4];
                for (row, normals) in row.as_chunks::<4>().0.iter().zip(normals.as_chunks::<4>().0)
                {
                    for k in 0..4 {
                        sums[k] =
                            std::array::from_fn(|lane| sums[k][lane] + row[k] * normals[k][lane]);
                    }
                }
                let height =
                    |lane: usize| (sums[0][lane] + sums[1][lane]) + (sums[2][lane] + sums[3][lane]);
                *signs = std::array::from_fn(|lane| 1f64.copysign(height(lane)));
            }
        },
    );
    costs.multiply_lanes::<LANES>(&[], signs.as_flattened(), pulls.as_flattened_mut());
    let values = signs.iter().zip(&pulls).fold([0.0; LANES], |sums, (signs, pulls)| {
        std::array::from_fn(|k| sums[k] + signs[k] * pulls[k])
    });
    let best = kernels::argmax_of(&values, |value| value);
    [signs, pulls].map(|all| all.iter().map(|lanes| lanes[best]).collect())
}

/// The side of each vertex after the moves, and sᵀCs.
fn improve(costs: &SymmetricMatrix, [mut signs, mut pulls]: [Vec<f64>; 2]) -> (Vec<bool>, f64) {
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
