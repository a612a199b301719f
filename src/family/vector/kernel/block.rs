//! The local step of a kernel machine: its dual on a block of coordinates whose kernel matrix fits
//! in memory, with the sum of their weights held.

use nalgebra::DMatrix;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::Exp1;

use super::dual::SvmDual;
use crate::family::vector::domain::{Constraints, L1Bound};
use crate::family::vector::kernel_function::{Kernel, Points};
use crate::family::vector::newton::{Newton, QuadraticModel};
use crate::frank_wolfe::Halt;
use crate::linalg::{Gram, Matrix, Weights, kernels, parallel, semidefinite_root};

/// Its Hessian is dense, so this many coordinates take 8 MiB.
pub const LARGEST_BLOCK: usize = 1024;
const LEAST_GROWTH: usize = 64;

pub struct Block {
    /// In increasing order.
    pub coordinates: Vec<usize>,
    /// Whether all the weight is in it.
    is_whole: bool,
}

impl Block {
    /// Whether a support of this size fits, with room to grow.
    pub fn holds(support: usize) -> bool {
        support + LEAST_GROWTH <= LARGEST_BLOCK
    }

    /// The support if that fits, and a random choice that favours the worst violators of
    /// optimality: the very worst alone are all alike, and would only get in one another's way.
    pub fn choose(x: &[f64], gradient: &[f64], may_grow: bool, seed: u64) -> Self {
        let support = kernels::count_nonzero(x);
        let growth = if may_grow { (support / 2).max(LEAST_GROWTH) } else { 0 };
        let is_whole = support + growth.min(LEAST_GROWTH) <= LARGEST_BLOCK;
        let level = kernels::dot(x, gradient) / kernels::sum_of(x, |weight| weight);
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let score = |(&weight, slope): (&f64, &f64)| match weight > 0.0 {
            false if !may_grow => f64::NEG_INFINITY,
            true if is_whole => f64::INFINITY,
            false if *slope >= level => f64::NEG_INFINITY,
            _ => (slope - level).abs() / random.sample::<f64, _>(Exp1),
        };
        let scores: Vec<f64> = x.iter().zip(gradient).map(score).collect();
        let mut coordinates = kernels::greatest(&scores, LARGEST_BLOCK.min(support + growth));
        coordinates.retain(|&j| scores[j] > f64::NEG_INFINITY);
        coordinates.sort_unstable();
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
            let toward = kernels::argmax_of(&gradient, |slope| -slope);
            let least = gradient[toward];
            if kernels::sum_of_pairs(weights, &gradient, move |w, g| w * (g - least)) <= tolerance {
                return;
            }
            let column = |k: usize| &hessian.as_slice()[k * size..][..size];
            let (own, mut gains) = (diagonal[toward], vec![0.0; size]);
            let sources = [weights, &gradient[..], diagonal.as_slice(), column(toward)];
            kernels::combine(&mut gains, sources, move |[weight, slope, other, cross]| {
                let gain = (slope - least).powi(2) / (own + other - 2.0 * cross).max(1e-14 * own);
                if weight > 0.0 { gain } else { 0.0 }
            });
            let away = kernels::argmax_of(&gains, |gain| gain);
            let amount = (gains[away] / (gradient[away] - least)).min(weights[away]);
            weights[away] -= amount;
            weights[toward] += amount;
            kernels::add_scaled(&mut gradient, amount, column(toward));
            kernels::add_scaled(&mut gradient, -amount, column(away));
        }
        if self.is_whole
            && !halt()
            && let Ok(root) = semidefinite_root(hessian)
        {
            let constraints = Constraints::L1(L1Bound { total, signed: false, slack: false });
            *weights = Gram::with_all(&Matrix::Dense(root), Weights::Uniform(1.0), |hessian| {
                let (centre, gradient) = (&weights[..], &gradient[..]);
                let model =
                    QuadraticModel { hessian, centre, gradient, constraints, tolerance, halt };
                Newton::exact().minimise(&model, None, false)
            });
            let factor = total / weights.iter().sum::<f64>();
            kernels::scale(weights, factor);
        }
    }
}

/// The dual's Hessian 2K on some of its coordinates, a column at a time.
pub struct Restriction<'a> {
    dual: &'a SvmDual,
    coordinates: &'a [usize],
    rows: Vec<usize>,
    /// Those rows, unless the dual keeps their relations.
    points: Option<Points>,
}

impl<'a> Restriction<'a> {
    pub fn new(dual: &'a SvmDual, coordinates: &'a [usize]) -> Self {
        let rows = Vec::from_iter(coordinates.iter().map(|&j| dual.point_of(j)));
        dual.expect_relations(rows.iter().copied());
        let points = (!dual.keeps_relations()).then(|| {
            let entries = rows.iter().map(|&i| dual.training.point(i).entries());
            let width = dual.training.features().columns();
            Points::new(Matrix::from_columns(width, entries).transposed())
        });
        Self { dual, coordinates, rows, points }
    }

    pub fn column(&self, kernel: &Kernel, k: usize, out: &mut [f64]) {
        if let Some(points) = &self.points {
            kernel.columns(points, &[points.point(k)], out);
        } else if let Some([relation, ..]) = self.dual.relations(self.rows[k]) {
            kernel.apply(&relation.select(&self.rows), out);
        }
        self.finish_column(k, out);
    }

    /// Turns column `k` of the kernel into that of the Hessian.
    fn finish_column(&self, k: usize, column: &mut [f64]) {
        let sign = |k: usize| self.dual.signs[self.coordinates[k]];
        column.iter_mut().enumerate().for_each(|(i, entry)| *entry *= 2.0 * sign(i) * sign(k));
        column[k] += 2.0 * self.dual.ridge;
    }

    pub fn hessian(&self, kernel: &Kernel) -> DMatrix<f64> {
        let size = self.coordinates.len();
        let mut hessian = DMatrix::zeros(size, size);
        if let Some(points) = &self.points {
            let all = Vec::from_iter((0..size).map(|k| points.point(k)));
            kernel.columns(points, &all, hessian.as_mut_slice());
        }
        parallel::fill_in_pieces(hessian.as_mut_slice(), 8 * size * size, size, |first, piece| {
            for (k, column) in (first / size..).zip(piece.chunks_mut(size)) {
                match self.points {
                    Some(_) => self.finish_column(k, column),
                    None => self.column(kernel, k, column),
                }
            }
        });
        hessian
    }
}
