//! The local step of a kernel machine with thousands of support vectors.
//!
//! A few great eigenvalues make the kernel matrix ill-conditioned, and some hundred of its columns
//! capture them, as Nyström's approximation L·Lᵀ. With a diagonal for the rest, that is a model of
//! f whose minimum on the simplex takes no more of the kernel. Each step toward that minimum shows
//! the kernel along one more direction, which joins L. So the steps converge as conjugate gradients do.

use nalgebra::DMatrix;
use rand::SeedableRng;
use rand::seq::index;
use rand_chacha::ChaCha8Rng;

use super::dual::SvmDual;
use super::projection::least_on_simplex;
use crate::family::vector::kernel_function::Kernel;
use crate::frank_wolfe::Halt;
use crate::linalg::{Matrix, Square, kernels, parallel, tall_grams};

/// The columns of L: at most so many, so large a share of the points, and so many bytes.
const MOST_RANK: usize = 512;
const POINTS_A_COLUMN: usize = 4;
const MOST_BYTES: usize = 256 << 20;
/// Beyond so many learnt directions, they are all forgotten.
const MOST_LEARNT: usize = 48;
/// What L leaves of the kernel has eigenvalues well above its diagonal, which counts so many times.
const REST_WEIGHT: f64 = 2.0;
/// The model is solved until its gap is this share of what it gains.
const MODEL_ACCURACY: f64 = 0.01;
const MOST_NEWTON_STEPS: usize = 30;
const MOST_HALVINGS: i32 = 30;

pub struct Nystrom {
    /// L, with a row for each training point.
    factor: Matrix,
    /// The model's diagonal, for each coordinate.
    curvatures: Vec<f64>,
}

/// Further columns of L, from the steps so far.
pub type Learnt = Vec<Vec<f64>>;

/// q(s) = gradientᵀ(s − x) + ‖Lᵀ(s − x)‖² + Σ curvature·(s − x)², with the coordinates' signs in L.
pub struct Model<'a> {
    pub dual: &'a SvmDual,
    pub nystrom: &'a Nystrom,
    pub learnt: &'a Learnt,
    pub x: &'a [f64],
    pub gradient: &'a [f64],
    pub radius: f64,
}

impl Nystrom {
    /// `None` if the kernel is not finite, or once `halt` is true.
    pub fn new(dual: &SvmDual, kernel: &Kernel, halt: Halt<'_>) -> Option<Self> {
        let (points, count) = (&dual.training, dual.training.count());
        let rank = MOST_RANK
            .min(count / POINTS_A_COLUMN)
            .min(MOST_BYTES / (size_of::<f64>() * count))
            .max(1);
        let landmarks = index::sample(&mut ChaCha8Rng::seed_from_u64(0), count, rank).into_vec();
        let mut columns = DMatrix::zeros(count, rank);
        let pairs = columns.as_mut_slice().chunks_mut(count).zip(&landmarks);
        parallel::for_each(pairs, |(column, &point)| {
            kernel.column(points, points.point(point), column)
        });
        // Landmarks may be nearly alike. What this shift takes from L is little beside the ridge.
        let (mut core, shift) =
            (Square::zeros(rank), (1e-3 * dual.ridge).max(1e-9 * kernel.greatest(points)));
        for j in 0..rank {
            (j..rank).for_each(|i| core[(i, j)] = columns[(landmarks[i], j)]);
            core[(j, j)] += shift;
        }
        (core.factorise() && !halt()).then_some(())?;
        core.solve_rows(&mut columns);
        let mut rest = kernel.diagonal(points);
        columns.as_slice().chunks(count).for_each(|column| {
            kernels::update(&mut rest, column, |rest, entry| rest - entry * entry)
        });
        let curvature = |j: usize| dual.ridge + REST_WEIGHT * rest[dual.point_of(j)].max(0.0);
        Some(Self {
            factor: Matrix::Dense(columns),
            curvatures: (0..dual.dimension()).map(curvature).collect(),
        })
    }
}

impl Model<'_> {
    /// Lᵀ times a value for each point.
    fn reduce(&self, values: &[f64]) -> Vec<f64> {
        let mut reduced = vec![0.0; self.nystrom.factor.columns()];
        self.nystrom.factor.multiply_transposed(values, &mut reduced);
        reduced.extend(self.learnt.iter().map(|column| kernels::dot(column, values)));
        reduced
    }

    /// L·w, for each point.
    fn expand(&self, w: &[f64]) -> Vec<f64> {
        let (factor, mut values) = (&self.nystrom.factor, vec![0.0; self.dual.training.count()]);
        let (own, learnt) = w.split_at(factor.columns());
        factor.multiply(own, &mut values);
        self.learnt
            .iter()
            .zip(learnt)
            .for_each(|(column, &weight)| kernels::add_scaled(&mut values, weight, column));
        values
    }

    /// The same with signs, for each coordinate.
    fn expand_signed(&self, w: &[f64]) -> Vec<f64> {
        self.expand(w)
            .iter()
            .cycle()
            .zip(&self.dual.signs)
            .map(|(value, sign)| value * sign)
            .collect()
    }

    /// Newton's method on the dual, whose variable w is to equal Lᵀ(s − x). Given w the rest of
    /// the model is separable, and the dual's gap is ‖Lᵀ(s − x) − w‖².
    pub fn minimise(&self, halt: Halt<'_>) -> Vec<f64> {
        let (factor, curvatures) = (&self.nystrom.factor, &self.nystrom.curvatures);
        let own = (0..factor.columns()).map(|j| factor.column(j).values());
        let columns = Vec::from_iter(own.chain(self.learnt.iter().map(Vec::as_slice)));
        let least_for =
            |slopes: &[f64]| least_on_simplex(self.x, slopes, curvatures, self.radius).0;
        let change_to = |s: &[f64]| kernels::difference(s, self.x);
        let (mut w, mut slopes) = (vec![0.0; columns.len()], self.gradient.to_vec());
        let (mut s, mut is_active) = (least_for(&slopes), vec![false; slopes.len()]);
        let mut gram = Square::zeros(columns.len());
        for _ in 0..MOST_NEWTON_STEPS {
            let change = change_to(&s);
            let mut residual = self.reduce(&self.dual.coefficients(&change));
            let curved = kernels::dot(&residual, &residual)
                + kernels::sum_of_pairs(&change, curvatures, |d, c| c * d * d);
            let gain = -kernels::dot(self.gradient, &change) - curved;
            kernels::add_scaled(&mut residual, -1.0, &w);
            // From the origin, which is outside the simplex, the gain is negative.
            let worth = if kernels::count_nonzero(self.x) == 0 { 0.1 * curved } else { gain };
            if kernels::dot(&residual, &residual) <= MODEL_ACCURACY * worth || halt() {
                break;
            }
            // Only the coordinates that joined or left the support change the Gram matrix.
            for (joins, sign) in [(true, 1.0), (false, -1.0)] {
                let changed =
                    (0..s.len()).filter(|&j| (s[j] > 0.0) == joins && is_active[j] != joins);
                let rows =
                    Vec::from_iter(changed.map(|j| (self.dual.point_of(j), curvatures[j].recip())));
                kernels::add_scaled(
                    gram.values_mut(),
                    sign,
                    tall_grams(&columns, &[], &[rows])[0].values(),
                );
            }
            is_active = s.iter().map(|&s| s > 0.0).collect();
            let Some(step) = self.newton_step(&gram, &is_active, &residual) else { break };
            let (slope_change, rise) = (self.expand_signed(&step), kernels::dot(&residual, &step));
            let at = |length: f64| {
                Vec::from_iter(
                    slopes
                        .iter()
                        .zip(&slope_change)
                        .map(|(slope, change)| slope + 2.0 * length * change),
                )
            };
            // The dual is concave, and a step may go a little past its top.
            let is_short_enough = |(length, s): &(f64, Vec<f64>)| {
                let taken = kernels::dot(&w, &step) + length * kernels::dot(&step, &step);
                kernels::dot(&change_to(s), &slope_change) - taken > -0.3 * rise
            };
            let mut trials = (0..MOST_HALVINGS)
                .map(|halvings| 0.5f64.powi(halvings))
                .map(|length| (length, least_for(&at(length))));
            let Some((length, next)) = trials.find(is_short_enough) else { break };
            (slopes, s) = (at(length), next);
            kernels::add_scaled(&mut w, length, &step);
        }
        s
    }

    /// The Hessian is I + Lᵀ·D⁻¹·L over the support, less a term that keeps the weights' sum.
    fn newton_step(&self, gram: &Square, is_active: &[bool], residual: &[f64]) -> Option<Vec<f64>> {
        let rate = |(&is_active, curvature): (&bool, &f64)| f64::from(is_active) / curvature;
        let rates = Vec::from_iter(is_active.iter().zip(&self.nystrom.curvatures).map(rate));
        let mut hessian = gram.clone();
        hessian.add_gram(
            -rates.iter().sum::<f64>().recip(),
            &self.reduce(&self.dual.coefficients(&rates)),
        );
        (0..hessian.size()).for_each(|k| hessian[(k, k)] += 1.0);
        let mut step = residual.to_vec();
        hessian.factorise().then(|| hessian.solve(&mut step)).map(|()| step)
    }

    /// The column that makes L·Lᵀ exact along these coefficients of the points, whose product with
    /// the kernel is `product`. `None` if it is so already.
    pub fn lesson(&self, coefficients: &[f64], product: &[f64]) -> Option<Vec<f64>> {
        let mut rest = product.to_vec();
        kernels::add_scaled(&mut rest, -1.0, &self.expand(&self.reduce(coefficients)));
        let curvature = kernels::dot(&rest, coefficients);
        let is_telling = curvature > 1e-6 * kernels::norm(&rest) * kernels::norm(coefficients);
        is_telling.then(|| rest.iter().map(|entry| entry / curvature.sqrt()).collect())
    }
}

pub fn remember(learnt: &mut Learnt, column: Vec<f64>) {
    if learnt.len() == MOST_LEARNT {
        learnt.clear();
    }
    learnt.push(column);
}
