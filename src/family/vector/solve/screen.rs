//! On the ℓ1 ball, only the steep entries of the gradient matter. These screens prove most of the
//! others flat at a fraction of a pass, and leave them rough. The gap and the atom stay exact, as
//! nothing but the choice of a working set looks at a rough entry.

use serde::{Deserialize, Serialize};

use super::problem::VectorProblem;
use crate::family::vector::domain::Constraints;
use crate::family::vector::norm::Norm;
use crate::family::vector::objective::made_once;
use crate::linalg::{CoarseMatrix, Matrix, kernels};

/// A smaller pass takes no longer than the screen's own sweeps over the gradient.
const FEWEST_ENTRIES: usize = 50_000;
/// Slopes that have moved by more than this share of their length screen out too little to try.
const NEAR: f64 = 0.2;
/// If more than this share of the entries must be read anyway, a full pass renews the reference.
const MOST_READ: f64 = 0.5;

/// The slopes of the last full pass over a sparse matrix, and their product with it.
#[derive(Default, Deserialize, Serialize)]
pub struct Reference {
    slopes: Vec<f64>,
    products: Vec<f64>,
}

impl VectorProblem {
    /// Brings the gradient up to date, as far as that matters. Returns false where no screen suits.
    pub(super) fn screen_gradient(&mut self) -> bool {
        let penalty = match self.domain.constraints() {
            Some(Constraints::Penalised {
                penalty, norm: Norm::L1 | Norm::NonNegative, ..
            }) if penalty > 0.0 => Some(penalty),
            Some(Constraints::L1(l1)) if l1.signed && !self.has_ridge() => None,
            _ => return false,
        };
        let (objective, support) = (self.objective.clone(), kernels::support(&self.x));
        let mut steep = match (objective.matrix.storage(), &objective.coarse) {
            (_, Some(coarse)) => {
                let coarse = made_once(coarse, || CoarseMatrix::new(&objective.matrix));
                coarse.screen(&self.here.slopes, penalty, &mut self.gradient)
            }
            (sparse @ Matrix::Sparse { .. }, _)
                if sparse.stored() >= FEWEST_ENTRIES && sparse.columns() > 4 * support.len() =>
            {
                self.screen_by_reference(penalty, &support)
            }
            _ => return false,
        };
        steep.extend(support);
        steep.sort();
        steep.dedup();
        self.update_slopes(&steep);
        self.has_gradient = true;
        true
    }

    /// An entry has moved from the reference by at most its column's length times the slopes' move.
    /// Returns the entries that may have become steep.
    fn screen_by_reference(&mut self, penalty: Option<f64>, support: &[usize]) -> Vec<usize> {
        let objective = self.objective.clone();
        let (matrix, rows) = (&objective.matrix, self.here.slopes.len());
        if !self.reference.slopes.is_empty() {
            let level =
                penalty.unwrap_or_else(|| kernels::max_of(&self.update_slopes(support), f64::abs));
            let (old, new) = (&self.reference.slopes, &self.here.slopes);
            let rounding = f64::EPSILON * rows as f64 * (kernels::norm(old) + kernels::norm(new));
            let moved = kernels::norm(&kernels::difference(new, old)) + 4.0 * rounding;
            if moved < NEAR * kernels::norm(new) {
                let sources = [&self.reference.products[..], objective.column_lengths()];
                kernels::combine(&mut self.gradient, sources, move |[it, length]| {
                    it.abs() + moved * length
                });
                let steep =
                    kernels::positions(&self.gradient, move |it| it >= level || it.is_nan());
                if (matrix.stored_in(&steep) as f64) < MOST_READ * matrix.stored() as f64 {
                    self.gradient.copy_from_slice(&self.reference.products);
                    return steep;
                }
            }
        }
        matrix.multiply_transposed(&self.here.slopes, &mut self.gradient);
        self.reference.slopes.clone_from(&self.here.slopes);
        self.reference.products.clone_from(&self.gradient);
        Vec::new()
    }
}
