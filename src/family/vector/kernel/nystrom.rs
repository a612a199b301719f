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
use super::low_rank::{Effort, Learnt};
use crate::family::vector::kernel_function::Kernel;
use crate::frank_wolfe::Halt;
use crate::linalg::{Matrix, Square, kernels};

/// The columns of L: at most so many, so large a share of the points, and so many bytes.
const MOST_RANK: usize = 512;
const POINTS_A_COLUMN: usize = 4;
const MOST_BYTES: usize = 256 << 20;
/// Beyond so many learnt directions, they are all forgotten.
const MOST_LEARNT: usize = 48;
/// What L leaves of the kernel has eigenvalues well above its diagonal, which counts so many times.
const REST_WEIGHT: f64 = 2.0;
pub const EFFORT: Effort<'_> = Effort { accuracy: 0.01, most_steps: 30, target: None };

pub struct Nystrom {
    /// L, with a row for each training point.
    pub factor: Matrix,
    /// The model's diagonal, for each coordinate.
    pub curvatures: Vec<f64>,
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
        let others = Vec::from_iter(landmarks.iter().map(|&i| points.point(i)));
        kernel.columns(points, &others, columns.as_mut_slice());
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

pub fn remember(learnt: &mut Learnt, column: Vec<f64>) {
    if learnt.len() == MOST_LEARNT {
        learnt.clear();
    }
    learnt.push(column);
}
