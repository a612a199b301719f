//! The gradient as a symmetric operator, whose top eigenvector gives the best atom.
//!
//! On the spectahedron that is −(G + Gᵀ)/2. In the ball it is GᵀG, on the shorter side: a step
//! with it does the work of two with the paper's embedding, in one pass over the data.

use std::cell::Cell;

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use crate::family::matrix::objective::MatrixObjective;
use crate::linalg::{Basis, Factors, Operator, Shape, kernels};

/// `length · left · rightᵀ`, for unit vectors.
#[derive(Default, Deserialize, Serialize)]
pub struct Atom {
    pub left: Vec<f64>,
    pub right: Vec<f64>,
    pub length: f64,
}

pub struct Gradient<'a> {
    operator: Box<dyn Operator + 'a>,
    shape: Shape,
    /// Products so far, each with both G and Gᵀ.
    pub products: Cell<u64>,
}

impl<'a> Gradient<'a> {
    pub fn new(objective: &'a MatrixObjective, shape: Shape, slopes: &'a [f64]) -> Self {
        Self { operator: objective.measurements.adjoint(slopes), shape, products: Cell::new(0) }
    }

    pub fn gain_of(&self, eigenvalue: f64) -> f64 {
        match self.shape.is_symmetric {
            true => eigenvalue,
            false if eigenvalue < 0.0 => 0.0,
            false => eigenvalue.sqrt(),
        }
    }

    pub fn eigenvalue_of(&self, gain: f64) -> f64 {
        if self.shape.is_symmetric { gain } else { gain.max(0.0).powi(2) }
    }

    pub fn apply(&self, vector: &[f64], out: &mut [f64]) {
        if self.shape.is_symmetric {
            return self.apply_embedding(vector, out);
        }
        self.count(1);
        self.operator.gram_times(vector, out);
    }

    /// The paper's operator on both sides stacked: minus [0 G; Gᵀ 0]. On the spectahedron there
    /// is one side, and it is the same as `apply`.
    pub fn apply_embedding(&self, vector: &[f64], out: &mut [f64]) {
        self.count(1);
        if self.shape.is_symmetric {
            let mut mirrored = vec![0.0; out.len()];
            self.operator.times_vectors(vector, vector, out, &mut mirrored);
            return kernels::update(out, &mirrored, |a, b| -0.5 * (a + b));
        }
        let (left, right) = vector.split_at(self.shape.rows);
        let (out_left, out_right) = out.split_at_mut(self.shape.rows);
        self.operator.times_vectors(left, right, out_left, out_right);
        kernels::scale(out, -1.0);
    }

    /// `apply` on each vector of a basis. The results are rows.
    pub fn apply_to_all(&self, basis: &Basis) -> DMatrix<f64> {
        let (count, vector) = (basis.count(), |k| basis.vector(k));
        if self.shape.is_symmetric {
            return self.times_right(count, vector).transposed(0).rows(0, count) * -0.5;
        }
        self.count(count);
        let rights =
            Factors::from_columns(Shape::symmetric(self.shape.columns), count, |_, k| vector(k));
        self.operator.gram_times_each(self.shape, &rights).transposed(0).rows(0, count).into_owned()
    }

    /// The best unit atom with this right vector.
    pub fn atom_for(&self, right: Vec<f64>) -> Atom {
        if self.shape.is_symmetric {
            return Atom { left: right.clone(), right, length: 1.0 };
        }
        let stacked = [vec![0.0; self.shape.rows], right].concat();
        let mut left = stacked.clone();
        self.apply_embedding(&stacked, &mut left);
        left.truncate(self.shape.rows);
        kernels::normalise(&mut left);
        Atom { left, right: stacked[self.shape.rows..].to_vec(), length: 1.0 }
    }

    /// The left and right vectors of `atom_for`, for several at once.
    pub fn pairs_for(&self, rights: Vec<Vec<f64>>) -> Vec<[Vec<f64>; 2]> {
        if self.shape.is_symmetric || rights.is_empty() {
            return rights.into_iter().map(|right| [right.clone(), right]).collect();
        }
        let products = self.times_right(rights.len(), |k| &rights[k]);
        let pair = |(k, right): (usize, Vec<f64>)| {
            let mut left: Vec<f64> =
                products.transposed(0).row(k).iter().map(|value| -value).collect();
            (kernels::normalise(&mut left) > 0.0).then_some([left, right])
        };
        rights.into_iter().enumerate().filter_map(pair).collect()
    }

    fn times_right<'v>(&self, count: usize, vector: impl Fn(usize) -> &'v [f64]) -> Factors {
        self.count(count);
        let (zeros, right_side) = (vec![0.0; self.shape.rows], self.shape.sides().count() - 1);
        let factors = Factors::from_columns(self.shape, count, |side, k| {
            if side == right_side { vector(k) } else { &zeros[..] }
        });
        let mut out = factors.zeros_like();
        self.operator.times_factors(&factors, &mut out);
        out
    }

    fn count(&self, products: usize) {
        self.products.set(self.products.get() + products as u64);
    }
}

pub struct LanczosAnswer {
    pub most_gain: f64,
    /// No search could give a smaller gap.
    pub least_gap: f64,
    /// About the size of the gains, which sets their rounding error.
    pub scale: f64,
    pub atom: Atom,
    /// Right vectors of other atoms that are worth adding.
    pub directions: Vec<Vec<f64>>,
    pub products: u64,
}
