//! Newton steps on f + weight · barrier, strictly inside a region.
//!
//! The image is updated along each step, and never computed from the point. So it can settle far
//! more exactly than a point in a large domain can be stored, and its slopes give a tight bound.

use nalgebra::{DMatrix, DVector};

use crate::family::vector::region::{Barrier, Region};
use crate::frank_wolfe::{Derivatives, minimum_along};
use crate::linalg::{Basis, Gram, Matrix, kernels};
use crate::objective::{Evaluation, Loss, Segment};

/// A step may be up to this many Newton steps long, as those fall short where a loss flattens out.
const LONGEST_STEP: f64 = 4.0;
/// It leaves a step only the directions in which the loss curves far more than the barrier.
const SETTLING_STIFFNESS: f64 = 1e8;

pub struct InteriorPoint<'a> {
    matrix: &'a Matrix,
    loss: &'a dyn Loss,
    region: Region,
    point: Vec<f64>,
    pub here: Evaluation,
    segment: Segment,
    /// Of a fixed sum. Taking it off the gradient first keeps a step from being lost in cancellation.
    multiplier: f64,
}

impl<'a> InteriorPoint<'a> {
    /// In the middle of the region.
    pub fn new(matrix: &'a Matrix, loss: &'a dyn Loss, region: Region) -> Self {
        let (point, mut here) = (region.middle(), Evaluation::blank(matrix.rows()));
        matrix.multiply(&point[..region.dimension()], &mut here.image);
        here.evaluate(loss);
        let segment = Segment::new(matrix.rows());
        Self { matrix, loss, region, point, here, segment, multiplier: 0.0 }
    }

    pub fn x(&self) -> &[f64] {
        &self.point[..self.region.dimension()]
    }

    /// As `CentralPath::step`.
    pub fn step(&mut self, weight: f64) -> Option<f64> {
        let (mut way, decrement) = self.newton_step(weight, 1.0)?;
        kernels::scale(&mut way, LONGEST_STEP);
        let Self { matrix, loss, region, point, here, segment, multiplier } = self;
        segment.aim(*loss, here, |image| matrix.multiply(&way[..region.dimension()], image));
        let at = |share: f64| Vec::from_iter(point.iter().zip(&way).map(|(v, d)| v + share * d));
        let drift = *multiplier * way.iter().sum::<f64>();
        let share = minimum_along(&mut |share| {
            let Some(barrier) = region.barrier(&at(share)) else {
                return Derivatives { slope: f64::INFINITY, curvature: f64::INFINITY };
            };
            let (own, of_loss) = (along(&barrier, &way), segment.derivatives(*loss, here, share));
            Derivatives {
                slope: of_loss.slope + drift + weight * own.slope,
                curvature: of_loss.curvature + weight * own.curvature,
            }
        });
        *point = at(share);
        // A step that gets nowhere is at the level of rounding, and so as near the centre as can be.
        segment.advance(*loss, here, share).then_some(if share > 0.0 { decrement } else { 0.0 })
    }

    /// A step leaves rounding errors in the image, in proportion to its length. This takes them out
    /// by a step so short that it leaves none itself.
    pub fn settle(&mut self, weight: f64) -> Option<()> {
        let (way, _) = self.newton_step(weight, SETTLING_STIFFNESS)?;
        let moved = Vec::from_iter(self.point.iter().zip(&way).map(|(v, d)| v + d));
        self.region.barrier(&moved)?;
        let of_x = &way[..self.region.dimension()];
        self.segment.aim(self.loss, &self.here, |image| self.matrix.multiply(of_x, image));
        self.segment.advance(self.loss, &mut self.here, 1.0).then(|| self.point = moved)
    }

    /// With the squared decrement. The barrier's curvature counts `stiffness` times.
    fn newton_step(&mut self, weight: f64, stiffness: f64) -> Option<(Vec<f64>, f64)> {
        let barrier = self.region.barrier(&self.point)?;
        let factor = self.hessian_factor(&barrier, weight * stiffness)? * stiffness.sqrt();
        let solve = |right: &DVector<f64>| {
            factor.solve_upper_triangular(&factor.tr_solve_upper_triangular(right)?)
        };
        let mut slopes = vec![0.0; self.point.len()];
        self.matrix.multiply_transposed(&self.here.slopes, &mut slopes[..self.matrix.columns()]);
        let descent = |multiplier: f64| {
            let of = |k: usize, _| -(slopes[k] + multiplier) / weight - barrier.gradient[k];
            DVector::from_fn(slopes.len(), of)
        };
        let mut way = solve(&descent(self.multiplier))?;
        if self.region.has_fixed_sum() {
            let response = solve(&DVector::repeat(slopes.len(), 1.0))?;
            self.multiplier += weight * way.sum() / response.sum();
            way = solve(&descent(self.multiplier))?;
            way.axpy(-way.sum() / response.sum(), &response, 1.0);
        }
        let decrement = way.dot(&descent(self.multiplier));
        decrement.is_finite().then(|| (way.data.into(), decrement))
    }

    /// A triangular R with RᵀR the Hessian over the weight. It comes from the Hessian's roots, as
    /// the Hessian itself has twice as many digits between its eigenvalues.
    fn hessian_factor(&self, barrier: &Barrier, weight: f64) -> Option<DMatrix<f64>> {
        let mut storage = Vec::new();
        let curvatures = self.loss.curvatures(&self.here.image, &mut storage);
        let of_loss = Gram::with_all(self.matrix, curvatures, |gram| gram.root())? / weight.sqrt();
        let (size, first) = (self.point.len(), of_loss.nrows() + barrier.rows.len());
        let mut roots = of_loss.resize(first + size, size, 0.0);
        for (row, entries) in (first - barrier.rows.len()..).zip(&barrier.rows) {
            entries.iter().for_each(|&(k, entry)| roots[(row, k)] = entry);
        }
        let (mut basis, mut factor) = (Basis::empty(first + size), DMatrix::zeros(size, size));
        for (k, column) in roots.as_mut_slice().chunks_mut(first + size).enumerate() {
            column[first + k] = barrier.diagonal[k].sqrt();
            let coordinates = Some(basis.absorb(column, 0.0)).filter(|found| found.len() > k)?;
            factor.column_mut(k).as_mut_slice()[..=k].copy_from_slice(&coordinates);
        }
        Some(factor)
    }
}

fn along(barrier: &Barrier, way: &[f64]) -> Derivatives {
    let product = |row: &[(usize, f64)]| row.iter().map(|&(k, entry)| entry * way[k]).sum::<f64>();
    let curvature = barrier.rows.iter().map(|row| product(row).powi(2)).sum::<f64>()
        + kernels::sum_of_pairs(&barrier.diagonal, way, |entry, d| entry * d * d);
    Derivatives { slope: kernels::dot(&barrier.gradient, way), curvature }
}
