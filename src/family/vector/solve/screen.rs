//! On the ℓ1 ball, only the steep entries of the gradient matter. These screens prove most of the
//! others flat at a fraction of a pass, and leave them rough. The gap and the atom stay exact, as
//! nothing but the choice of a working set looks at a rough entry.

use serde::{Deserialize, Serialize};

use super::problem::VectorProblem;
use crate::family::vector::domain::Constraints;
use crate::family::vector::norm::Norm;
use crate::family::vector::objective::made_once;
use crate::linalg::{CoarseMatrix, ColumnNorms, Level, Matrix, kernels};

/// A smaller pass takes no longer than the screen's own sweeps over the gradient.
const FEWEST_ENTRIES: usize = 50_000;
/// Slopes that have moved by more than this share of their length screen out too little to try.
const NEAR: f64 = 0.2;
/// If more than this share of the entries must be read anyway, a pass renews the reference.
const MOST_READ: f64 = 0.5;
/// Such a pass reads the columns that could reach this share of the level, as they may soon join.
const WITHIN_REACH: f64 = 0.9;
/// Before there is a level, it reads those with this many times the mean ℓ1 norm.
const LONG: f64 = 2.0;

/// The slopes of the last pass over a sparse matrix, and their products with its columns. NaN stands
/// for a column that was too short to be steep.
#[derive(Default, Deserialize, Serialize)]
pub struct Reference {
    slopes: Vec<f64>,
    products: Vec<f64>,
}

impl VectorProblem {
    /// Brings the gradient up to date, as far as that matters. Returns false where no screen suits.
    /// Some entries may be `known`, in increasing order.
    pub(super) fn screen_gradient(&mut self, known: &[(usize, f64)]) -> bool {
        let penalty = match self.domain.constraints() {
            Some(Constraints::Penalised {
                penalty, norm: Norm::L1 | Norm::NonNegative, ..
            }) if penalty > 0.0 => Some(penalty),
            Some(Constraints::L1(l1)) if l1.signed && !self.has_ridge() => None,
            _ => return false,
        };
        let (objective, support) = (self.objective.clone(), kernels::support(&self.x));
        let coarse = objective.coarse.as_ref();
        let is_sparse = matches!(objective.matrix.storage(), sparse @ Matrix::Sparse { .. }
            if sparse.stored() >= FEWEST_ENTRIES && sparse.columns() > 4 * support.len());
        if coarse.is_none() && !is_sparse {
            return false;
        }
        let mut known = known.iter();
        let own = support.iter().map(|&j| known.find(|it| it.0 == j).map(|it| it.1));
        let own = Option::from_iter(own).unwrap_or_else(|| self.update_slopes(&support));
        let mut steep = match coarse {
            Some(coarse) => {
                let coarse = made_once(coarse, || CoarseMatrix::new(&objective.matrix));
                let level =
                    penalty.map_or(Level::Greatest { known: greatest_size(&own) }, Level::At);
                coarse.screen(&self.here.slopes, level, &mut self.gradient)
            }
            None if let Some(penalty) = penalty => self.screen_by_reference(penalty, penalty),
            None => {
                let pulls = support.iter().zip(&own).map(|(&j, slope)| -slope * self.x[j]);
                let size: f64 = support.iter().map(|&j| self.x[j].abs()).sum();
                self.screen_by_reference(greatest_size(&own), pulls.sum::<f64>() / size)
            }
        };
        steep.retain(|&j| self.x[j] == 0.0);
        self.update_slopes(&steep);
        support.into_iter().zip(own).for_each(|(j, slope)| self.gradient[j] = slope);
        self.has_gradient = true;
        true
    }

    /// An entry of the gradient is at most its column's ℓ1 norm times the greatest slope, which rules
    /// out most rare words of a text. And it has moved from the reference by at most its column's
    /// length times the slopes' move. Returns the entries that may have reached `level`. Those
    /// above the `multiplier`, which is no higher, are worth having in a working set.
    fn screen_by_reference(&mut self, level: f64, multiplier: f64) -> Vec<usize> {
        let objective = self.objective.clone();
        let (matrix, ColumnNorms { sums, lengths }) = (&objective.matrix, objective.column_norms());
        let (old, new) = (&self.reference.slopes, &self.here.slopes);
        let rounding = 4.0 * f64::EPSILON * new.len() as f64;
        let (greatest, length) = ((1.0 + rounding) * greatest_size(new), kernels::norm(new));
        if !old.is_empty() {
            let moved = kernels::norm(&kernels::difference(new, old))
                + rounding * (kernels::norm(old) + length);
            if moved < NEAR * length {
                let sources = [&self.reference.products[..], lengths, sums];
                kernels::combine(&mut self.gradient, sources, move |[it, length, sum]| {
                    let (near, any) = (it.abs() + moved * length, greatest * sum);
                    if near < any { near } else { any }
                });
                let steep =
                    kernels::positions(&self.gradient, move |it| it >= level || it.is_nan());
                if (matrix.stored_in(&steep) as f64) < MOST_READ * matrix.stored() as f64 {
                    self.recall_reference();
                    return steep;
                }
            }
        }
        self.renew_reference(multiplier, greatest);
        Vec::new()
    }

    /// Reads all columns that could be as steep as the level, or without one, as the steepest.
    fn renew_reference(&mut self, level: f64, greatest_slope: f64) {
        let (objective, slopes) = (self.objective.clone(), &self.here.slopes);
        let (matrix, sums) = (&objective.matrix, &objective.column_norms().sums[..]);
        let Reference { slopes: kept, products } = &mut self.reference;
        kept.clone_from(slopes);
        products.clear();
        products.resize(sums.len(), f64::NAN);
        let least_norm = |level: f64| WITHIN_REACH * level / greatest_slope;
        if level > 0.0 {
            matrix.dot_columns_where((sums, least_norm(level)..=f64::INFINITY), slopes, products);
        } else {
            let long = LONG * kernels::sum_of(sums, |sum| sum) / sums.len() as f64;
            matrix.dot_columns_where((sums, long..=f64::INFINITY), slopes, products);
            let least = least_norm(greatest_size(products));
            matrix.dot_columns_where((sums, least..=long.next_down()), slopes, products);
        }
        self.recall_reference();
    }

    fn recall_reference(&mut self) {
        let known = |[product]: [f64; 1]| if product.is_nan() { 0.0 } else { product };
        kernels::combine(&mut self.gradient, [&self.reference.products], known);
    }
}

fn greatest_size(values: &[f64]) -> f64 {
    kernels::max_of(values, f64::abs).max(0.0)
}
