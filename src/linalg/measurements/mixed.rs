//! Linear combinations of some entries of a matrix.

use super::{Measurements, Operator, Pattern};
use crate::linalg::{Factors, Gram, Matrix, Weights, kernels};

pub enum Mixing {
    /// Each entry times its own factor.
    Diagonal(Vec<f64>),
    /// A row a measurement, and a column an entry.
    General(Matrix),
}

pub struct Mixed {
    pattern: Pattern,
    mixing: Mixing,
}

impl Mixed {
    pub fn new(pattern: Pattern, mixing: Mixing) -> Self {
        Self { pattern, mixing }
    }

    fn mix(&self, image: &mut [f64], read_entries: impl FnOnce(&mut [f64])) {
        match &self.mixing {
            Mixing::Diagonal(factors) => {
                read_entries(image);
                kernels::update(image, factors, |entry, factor| entry * factor);
            }
            Mixing::General(matrix) => {
                let mut entries = vec![0.0; self.pattern.count()];
                read_entries(&mut entries);
                matrix.multiply(&entries, image);
            }
        }
    }
}

impl Measurements for Mixed {
    fn count(&self) -> usize {
        match &self.mixing {
            Mixing::Diagonal(factors) => factors.len(),
            Mixing::General(matrix) => matrix.rows(),
        }
    }

    fn of_outer(&self, left: &[f64], right: &[f64], image: &mut [f64]) {
        self.mix(image, |entries| self.pattern.of_outer(left, right, entries));
    }

    fn of_factors(&self, factors: &Factors, image: &mut [f64]) {
        self.mix(image, |entries| self.pattern.of_factors(factors, entries));
    }

    fn adjoint<'a>(&'a self, values: &'a [f64]) -> Box<dyn Operator + 'a> {
        let entries = match &self.mixing {
            Mixing::Diagonal(factors) => {
                factors.iter().zip(values).map(|(factor, value)| factor * value).collect()
            }
            Mixing::General(matrix) => {
                let mut entries = vec![0.0; self.pattern.count()];
                matrix.multiply_transposed(values, &mut entries);
                entries
            }
        };
        Box::new(self.pattern.filled(entries.into()))
    }

    fn sensitivities(&self, factors: &Factors, out: &mut Factors) {
        let weights = match &self.mixing {
            Mixing::Diagonal(factors) => factors.iter().map(|factor| factor * factor).collect(),
            Mixing::General(matrix) => {
                Gram::with_all(matrix, Weights::Uniform(1.0), |gram| gram.diagonal().to_vec())
            }
        };
        self.pattern.weighted_sensitivities(weights, factors, out);
    }

    fn squared_diameter(&self, is_symmetric: bool) -> f64 {
        let stretch = match &self.mixing {
            Mixing::Diagonal(factors) => kernels::max_of(factors, |factor| factor * factor),
            Mixing::General(matrix) => Gram::with_all(matrix, Weights::Uniform(1.0), |gram| {
                gram.largest_eigenvalue_bound()
            }),
        };
        stretch * self.pattern.squared_diameter(is_symmetric)
    }
}
