//! The local step of a kernel machine: its dual on a block of coordinates whose kernel matrix fits
//! in memory, with the sum of their weights held.

use nalgebra::DMatrix;
use rayon::prelude::*;

use crate::domain::{Budget, Constraints};
use crate::linalg::{Gram, Matrix, Weights, kernels, semidefinite_root};
use crate::objective::{Kernel, Machine, Points};
use crate::solver::Halt;
use crate::solver::local::{LocalStep, Model};

const LARGEST: usize = 1024;

pub struct Block {
    /// In increasing order.
    pub coordinates: Vec<usize>,
    /// Whether all the weight is in it.
    is_whole: bool,
}

impl Block {
    /// The support, with the least slopes outside it if it may grow. Where that is too much,
    /// those with the most to give and the most to gain.
    pub fn choose(x: &[f64], gradient: &[f64], may_grow: bool) -> Self {
        let support = kernels::count_nonzero(x);
        let room = if may_grow { (support / 2).max(64) } else { 0 };
        let is_whole = support + room.min(64) <= LARGEST;
        let (givers, takers) = match is_whole {
            true => (support, room.min(LARGEST - support)),
            false => (LARGEST / 2, LARGEST / 2),
        };
        let top = |count, score: &dyn Fn(usize) -> Option<f64>| {
            let scores: Vec<f64> =
                (0..x.len()).map(|j| score(j).unwrap_or(f64::NEG_INFINITY)).collect();
            let mut chosen = kernels::greatest(&scores, count);
            chosen.retain(|&j| score(j).is_some());
            chosen
        };
        let may_take = |j: usize| if is_whole { x[j] == 0.0 } else { may_grow || x[j] > 0.0 };
        let mut coordinates = top(givers, &|j| (x[j] > 0.0).then_some(gradient[j]));
        coordinates.extend(top(takers, &|j| may_take(j).then_some(-gradient[j])));
        coordinates.sort_unstable();
        coordinates.dedup();
        Self { coordinates, is_whole }
    }

    /// Moves `weights` until their gap is below `tolerance`, or has fallen a good way.
    pub fn minimise(
        &self,
        hessian: &DMatrix<f64>,
        weights: &mut Vec<f64>,
        mut gradient: Vec<f64>,
        tolerance: f64,
        halt: Halt<'_>,
    ) {
        let (size, total) = (weights.len(), weights.iter().sum::<f64>());
        let diagonal = hessian.diagonal();
        // Steps between pairs are cheap but slow to finish. They go on for the price of a factor.
        for _ in 0..if self.is_whole { size * (10 + size / 20) } else { 10 * size } {
            let taker = kernels::argmax_of(&gradient, |slope| -slope);
            let least = gradient[taker];
            if kernels::sum_of_pairs(weights, &gradient, move |w, g| w * (g - least)) <= tolerance {
                return;
            }
            let column = |k: usize| &hessian.as_slice()[k * size..][..size];
            let (own, mut gains) = (diagonal[taker], vec![0.0; size]);
            let sources = [weights, &gradient[..], diagonal.as_slice(), column(taker)];
            kernels::combine(&mut gains, sources, move |[weight, slope, other, cross]| {
                let gain = (slope - least).powi(2) / (own + other - 2.0 * cross).max(1e-14 * own);
                if weight > 0.0 { gain } else { 0.0 }
            });
            let giver = kernels::argmax_of(&gains, |gain| gain);
            let amount = (gains[giver] / (gradient[giver] - least)).min(weights[giver]);
            weights[giver] -= amount;
            weights[taker] += amount;
            kernels::add_scaled(&mut gradient, amount, column(taker));
            kernels::add_scaled(&mut gradient, -amount, column(giver));
        }
        if self.is_whole
            && !halt()
            && let Ok(root) = semidefinite_root(hessian)
        {
            let constraints = Constraints::Budget(Budget { total, signed: false, slack: false });
            *weights = Gram::with_all(&Matrix::Dense(root), Weights::Uniform(1.0), |hessian| {
                let model = Model {
                    hessian,
                    centre: weights,
                    gradient: &gradient,
                    constraints,
                    tolerance,
                    halt,
                };
                LocalStep::exact().minimise(&model)
            });
            let factor = total / weights.iter().sum::<f64>();
            kernels::scale(weights, factor);
        }
    }
}

/// The machine's Hessian 2K on some of its coordinates, a column at a time.
pub struct Restriction<'a> {
    machine: &'a Machine,
    coordinates: &'a [usize],
    points: Points,
}

impl<'a> Restriction<'a> {
    pub fn new(machine: &'a Machine, coordinates: &'a [usize]) -> Self {
        let rows =
            coordinates.iter().map(|&j| machine.training.point(machine.point_of(j)).entries());
        let features =
            Matrix::from_columns(machine.training.features().columns(), rows).transposed();
        Self { machine, coordinates, points: Points::new(features) }
    }

    pub fn column(&self, kernel: &Kernel, k: usize, out: &mut [f64]) {
        kernel.column(&self.points, self.points.point(k), out);
        let sign = |k: usize| self.machine.signs[self.coordinates[k]];
        out.iter_mut().enumerate().for_each(|(i, entry)| *entry *= 2.0 * sign(i) * sign(k));
        out[k] += 2.0 * self.machine.ridge;
    }

    pub fn hessian(&self, kernel: &Kernel) -> DMatrix<f64> {
        let size = self.coordinates.len();
        let mut hessian = DMatrix::zeros(size, size);
        let columns = hessian.as_mut_slice().par_chunks_mut(size).enumerate().with_min_len(64);
        columns.for_each(|(k, column)| self.column(kernel, k, column));
        hessian
    }
}
