//! What every kind of measurement offers: the map, and its adjoint as an operator.

use crate::linalg::{Aligned, Factors, Shape, Weights};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Entry {
    pub row: u32,
    pub column: u32,
    pub value: f64,
}

impl Entry {
    pub fn at((row, column): (usize, usize), value: f64) -> Self {
        Self { row: row as u32, column: column as u32, value }
    }

    /// How often an entry of one triangle stands in a symmetric matrix.
    pub fn multiplicity(&self) -> f64 {
        if self.row == self.column { 1.0 } else { 2.0 }
    }
}

/// Z ↦ (A_1 • Z, A_2 • Z, …)
pub trait Measurements: Send + Sync {
    fn count(&self) -> usize;

    /// Measures left·rightᵀ.
    fn of_outer(&self, left: &[f64], right: &[f64], image: &mut [f64]);

    fn of_factors(&self, factors: &Factors, image: &mut [f64]);

    /// G = Σ values_i·A_i
    fn adjoint<'a>(&'a self, values: &'a [f64]) -> Box<dyn Operator + 'a>;

    /// The entries of every A_i, each with its i.
    fn terms(&self) -> Box<dyn Iterator<Item = (usize, Entry)> + '_>;

    /// For each entry of the factors, about the weighted square of the image's derivative by it.
    fn sensitivities(&self, weights: Weights<'_>, factors: &Factors, out: &mut Factors);

    /// For the matrix of rank one that each column of the factors makes: the product of its image
    /// with the slopes, and about the weighted square of that image.
    fn along_columns(
        &self,
        slopes: &[f64],
        weights: Weights<'_>,
        factors: &Factors,
    ) -> [Vec<f64>; 2] {
        let mut scratch = factors.zeros_like();
        self.adjoint(slopes).times_factors(factors, &mut scratch);
        let products = factors.column_sums(&scratch, |entry, product| 0.5 * entry * product);
        self.sensitivities(weights, factors, &mut scratch);
        [products, factors.column_sums(&scratch, |entry, square| 0.5 * entry * entry * square)]
    }

    /// A bound on the squared distance between the images of two matrices of nuclear norm 1,
    /// which are positive semidefinite if `is_symmetric`.
    fn squared_diameter(&self, is_symmetric: bool) -> f64;
}

/// A matrix G that is known by its products.
pub trait Operator {
    /// `out_left = G·right` and `out_right = Gᵀ·left`
    fn times_vectors(
        &self,
        left: &[f64],
        right: &[f64],
        out_left: &mut [f64],
        out_right: &mut [f64],
    );

    /// The same for each column of the factors.
    fn times_factors(&self, factors: &Factors, out: &mut Factors);

    fn entries(&self) -> Vec<Entry>;

    /// `out = GᵀG·right`
    fn gram_times(&self, right: &[f64], out: &mut [f64]);

    /// The same for each column of `rights`, which has one side. G has this shape.
    fn gram_times_each(&self, shape: Shape, rights: &Factors) -> Factors {
        let [mut twice, mut once] = [(); 2].map(|()| Factors::zeros(shape, rights.rank));
        twice.fill(|_, right| right.copy_from_slice(&rights.values));
        self.times_factors(&twice, &mut once);
        self.times_factors(&once, &mut twice);
        Factors { values: Aligned::copy_of(twice.right()), ..*rights }
    }
}
