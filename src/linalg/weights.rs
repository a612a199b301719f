//! The matrix D of a Gram matrix AᵀDA: the second derivatives of a loss, as a rule.

use super::{Column, kernels};

/// No weight is negative.
#[derive(Clone, Copy)]
pub enum Weights<'a> {
    Uniform(f64),
    PerRow(&'a [f64]),
    /// The weights apply once a vector's weighted mean is taken off it.
    Centred(&'a [f64]),
    /// The coupling's matrix less UUᵀ. `deflation` has the columns of U, one after the other.
    Coupled {
        coupling: &'a dyn Coupling,
        state: &'a [f64],
        deflation: &'a [f64],
    },
}

impl Weights<'_> {
    /// Only for weights that are not coupled, as `greatest` is.
    #[inline(always)]
    pub fn at(self, row: usize) -> f64 {
        match self {
            Self::Uniform(weight) => weight,
            Self::PerRow(weights) | Self::Centred(weights) => weights[row],
            Self::Coupled { .. } => unreachable!("no bound on a curvature is coupled"),
        }
    }

    pub fn greatest(self) -> f64 {
        match self {
            Self::Uniform(weight) => weight,
            Self::PerRow(weights) | Self::Centred(weights) => {
                weights.iter().copied().fold(0.0, f64::max)
            }
            Self::Coupled { .. } => unreachable!("no bound on a curvature is coupled"),
        }
    }

    /// `vᵀ D v`
    pub fn square(self, vector: &[f64]) -> f64 {
        match self {
            Self::Centred(weights) => {
                let mean = self.mean(vector);
                kernels::sum_of_pairs(vector, weights, move |v, w| (v - mean) * w * (v - mean))
            }
            Self::Coupled { deflation, .. } => {
                let parts = deflation.chunks(vector.len()).map(|u| kernels::dot(u, vector).powi(2));
                (self.uncentred_square(Column::Dense(vector)) - parts.sum::<f64>()).max(0.0)
            }
            _ => self.uncentred_square(Column::Dense(vector)),
        }
    }

    pub(super) fn centre(self, vector: &mut [f64]) {
        if matches!(self, Self::Centred(_)) {
            let mean = self.mean(vector);
            vector.iter_mut().for_each(|value| *value -= mean);
        }
    }

    fn mean(self, vector: &[f64]) -> f64 {
        let Self::Centred(weights) = self else { return 0.0 };
        kernels::dot(vector, weights) / kernels::sum_of(weights, |w| w).max(f64::MIN_POSITIVE)
    }

    /// Before any mean or deflation is taken off, as in `add`.
    pub(super) fn uncentred_square(self, vector: Column<'_>) -> f64 {
        match self {
            Self::Uniform(weight) => weight * kernels::dot(vector.values(), vector.values()),
            Self::PerRow(weights) | Self::Centred(weights) => vector.weighted_square(weights),
            Self::Coupled { coupling, state, .. } => coupling.square(state, vector),
        }
    }

    /// `target += amount * D v`
    #[inline]
    pub fn add(self, vector: Column<'_>, amount: f64, target: &mut [f64]) {
        match self {
            Self::Uniform(weight) => vector.add_to(target, amount * weight),
            Self::PerRow(weights) | Self::Centred(weights) => {
                vector.add_weighted_to(target, amount, weights)
            }
            Self::Coupled { coupling, state, .. } => coupling.add(state, vector, amount, target),
        }
    }
}

/// A semidefinite matrix that ties rows to each other, and is known by its products.
pub trait Coupling: Sync {
    /// `target += amount * D v`, for the D that `state` stands for.
    fn add(&self, state: &[f64], vector: Column<'_>, amount: f64, target: &mut [f64]);

    /// `vᵀ D v`
    fn square(&self, state: &[f64], vector: Column<'_>) -> f64;

    /// Sets to zero all that `add` may have written for this vector.
    fn clear(&self, _vector: Column<'_>, target: &mut [f64]) {
        target.fill(0.0);
    }
}

/// The coupling of no row to any other. Its state is its diagonal.
pub struct Diagonal;

impl Coupling for Diagonal {
    fn add(&self, state: &[f64], vector: Column<'_>, amount: f64, target: &mut [f64]) {
        vector.add_weighted_to(target, amount, state);
    }

    fn square(&self, state: &[f64], vector: Column<'_>) -> f64 {
        vector.weighted_square(state)
    }

    fn clear(&self, vector: Column<'_>, target: &mut [f64]) {
        vector.for_each(|row, _| target[row] = 0.0);
    }
}
