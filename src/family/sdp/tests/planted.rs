//! Random programs that are built around a known primal and dual solution.

use nalgebra::{DMatrix, DVector};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::data::Program;
use crate::linalg::Entry;

type Dense = DMatrix<f64>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Twist {
    None,
    Inequalities,
    DependentConstraints,
    FreeVariable,
    NoObjective,
    Infeasible,
    Unbounded,
}

pub struct Planted {
    /// F₀, F_1, ….
    pub matrices: Vec<Dense>,
    pub c: DVector<f64>,
    pub optimum: f64,
    /// Of the planted X.
    pub trace: f64,
    pub has_inequalities: bool,
}

impl Planted {
    /// The rows, the blocks, the constraints and the objective get units of up to 10^±`spread`.
    pub fn new(seed: u64, twist: Twist, spread: f64) -> Self {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let (mut mask, mut x, mut s) = (Dense::zeros(0, 0), Dense::zeros(0, 0), Dense::zeros(0, 0));
        let (mut units, mut freedom) = (Vec::new(), 0);
        for _ in 0..random.random_range(1..4) {
            let (size, is_diagonal) = (random.random_range(2..8usize), random.random_bool(0.3));
            let rank = random.random_range(1..size);
            let pattern = Dense::from_fn(size, size, |i, j| f64::from(i == j || !is_diagonal));
            let axes = noise(random, size, size).component_mul(&pattern).qr().q();
            let part = |is_primal: bool| {
                let weight = |k: usize, _| f64::from((k < rank) == is_primal) * (1.0 + k as f64);
                &axes * Dense::from_diagonal(&DVector::from_fn(size, weight)) * axes.transpose()
            };
            (mask, x, s) =
                (beside(&mask, &pattern), beside(&x, &part(true)), beside(&s, &part(false)));
            let unit = unit(random, spread / 2.0);
            units.extend((0..size).map(|_| unit * self::unit(random, spread / 4.0)));
            freedom += if is_diagonal { rank } else { rank * (rank + 1) / 2 };
        }
        let (size, count) =
            (units.len(), if twist == Twist::Unbounded { 1 + freedom / 3 } else { 1 + freedom });
        let symmetric = |random: &mut ChaCha8Rng| {
            let half =
                noise(random, size, size).map(|entry| if entry.abs() < 0.4 { 0.0 } else { entry });
            (&half + half.transpose()).component_mul(&mask)
        };
        let mut matrices = Vec::from_iter((0..count).map(|_| symmetric(random)));
        // A definite combination gives the dual an interior, without which no bound has a proof.
        let definite = Dense::from_diagonal(&noise(random, size, 1).column(0).add_scalar(2.0));
        matrices[0] = if twist == Twist::Inequalities {
            definite.clone()
        } else {
            &definite - &matrices[1.min(count - 1)]
        };
        let mut y = noise(random, count, 1).column(0).into_owned();
        match twist {
            Twist::Inequalities => {
                y = y.map(|y| y.max(0.0)) + DVector::from_fn(count, |i, _| f64::from(i == 0))
            }
            Twist::DependentConstraints => {
                matrices.push(&matrices[0] - 2.0 * &matrices[1]);
                y = y.push(0.0);
            }
            Twist::NoObjective => (y, s) = (0.0 * y, 0.0 * s),
            Twist::Unbounded => {
                matrices.truncate(count.min(size - 1));
                matrices.iter_mut().for_each(|it| {
                    *it -= &definite * (it.dot(&definite) / definite.norm_squared())
                });
                matrices.retain(|matrix| matrix.amax() > 1e-3);
                (y, s, x) =
                    (DVector::zeros(matrices.len()), -&definite, Dense::identity(size, size));
            }
            _ => {}
        }
        let mut c = DVector::from_iterator(y.len(), matrices.iter().map(|matrix| matrix.dot(&x)));
        let mut objective = combination(&matrices, &y, size) - s;
        match twist {
            Twist::Inequalities => c.zip_apply(&y, |c, y| *c += f64::from(y == 0.0)),
            Twist::Infeasible => {
                matrices.push(&definite - combination(&matrices, &y, size));
                (c, y) = (c.push(-0.1 - c.dot(&y)), y.push(0.0));
            }
            Twist::FreeVariable => {
                // The first two constraints must still add up to a definite matrix.
                let mut column = noise(random, count, 1).column(0).into_owned();
                column[0] = -column[1];
                let pair =
                    |value: f64| Dense::from_diagonal(&DVector::from_vec(vec![value, -value]));
                matrices
                    .iter_mut()
                    .zip(&column)
                    .for_each(|(matrix, &value)| *matrix = beside(matrix, &pair(value)));
                objective = beside(&objective, &pair(column.dot(&y)));
                c -= column;
                units.extend([1.0; 2]);
            }
            _ => {}
        }
        let (of_objective, of_x) = (unit(random, 2.0 * spread), unit(random, 2.0 * spread));
        let optimum = c.dot(&y) * of_objective * of_x;
        let units = DVector::from_vec(units);
        let products = &units * units.transpose();
        for (matrix, c) in matrices.iter_mut().zip(&mut c) {
            let unit = unit(random, spread);
            (*matrix, *c) = (matrix.component_mul(&products) * unit, *c * unit * of_x);
        }
        matrices.insert(0, objective.component_mul(&products) * of_objective);
        let trace = of_x * (0..size).map(|i| x[(i, i)] / products[(i, i)]).sum::<f64>();
        Self { matrices, c, optimum, trace, has_inequalities: twist == Twist::Inequalities }
    }

    pub fn program(&self) -> Program {
        let size = self.matrices[0].nrows();
        let entries = |matrix: &Dense| {
            let places = (0..size).flat_map(|i| (i..size).map(move |j| (i, j)));
            places
                .map(|place| Entry::at(place, matrix[place]))
                .filter(|entry| entry.value != 0.0)
                .collect()
        };
        Program {
            size,
            matrices: self.matrices.iter().map(entries).collect(),
            c: self.c.as_slice().to_vec(),
        }
    }

    /// The least eigenvalue of Σ y_i F_i − `weight` · F₀, with each row in the unit of its terms.
    pub fn least_slack(&self, y: &DVector<f64>, weight: f64) -> f64 {
        let (size, sizes) =
            (self.matrices[0].nrows(), Vec::from_iter(self.matrices.iter().map(Dense::abs)));
        let terms = combination(&sizes[1..], &y.abs(), size) + weight * &sizes[0];
        let units = terms.column_sum().map(|sum| sum.sqrt().max(1e-100).recip());
        let slack = combination(&self.matrices[1..], y, size) - weight * &self.matrices[0];
        slack.component_mul(&(&units * units.transpose())).symmetric_eigenvalues().min()
    }
}

fn combination(matrices: &[Dense], weights: &DVector<f64>, size: usize) -> Dense {
    matrices
        .iter()
        .zip(weights)
        .fold(Dense::zeros(size, size), |sum, (matrix, &y)| sum + matrix * y)
}

fn noise(random: &mut ChaCha8Rng, rows: usize, columns: usize) -> Dense {
    Dense::from_fn(rows, columns, |_, _| random.random_range(-1.0..1.0))
}

fn unit(random: &mut ChaCha8Rng, spread: f64) -> f64 {
    10f64.powf(spread * random.random_range(-1.0..1.0))
}

fn beside(first: &Dense, second: &Dense) -> Dense {
    let (start, size) = (first.nrows(), first.nrows() + second.nrows());
    let mut both = first.clone().resize(size, size, 0.0);
    both.view_mut((start, start), second.shape()).copy_from(second);
    both
}
