//! Objectives on matrices: f(Z) = φ(measurements of Z).

use std::sync::Arc;

use super::{Loss, Objective, Score};
use crate::linalg::Pattern;
use crate::linalg::{Entry, Factors, Matrix, Measurements, Mixed, SparseEntries};

/// The most numbers in an explicit matrix of measurements.
const MOST_TERMS: usize = 100_000_000;

#[derive(Clone)]
pub struct MatrixObjective {
    /// Rows and columns.
    pub size: (usize, usize),
    pub measurements: Arc<dyn Measurements>,
    pub loss: Arc<dyn Loss>,
    /// Predicts the first of the score's held-out targets; the prediction of the rest is zero.
    pub held_out: Option<Arc<dyn Measurements>>,
    pub score: Score,
    pub entrywise: Option<Entrywise>,
}

/// An objective that is a Huber loss between some entries and the score's targets, which the
/// solver has passes of its own for.
#[derive(Clone)]
pub struct Entrywise {
    pub pattern: Arc<Pattern>,
    /// The greatest size of a slope; infinite for the squared loss.
    pub cap: f64,
}

impl MatrixObjective {
    pub fn plain(
        size: (usize, usize),
        measurements: Arc<dyn Measurements>,
        loss: Arc<dyn Loss>,
    ) -> Self {
        Self { size, measurements, loss, held_out: None, score: Score::default(), entrywise: None }
    }

    /// A bound on every second derivative of φ.
    pub fn loss_curvature(&self) -> f64 {
        self.loss.greatest_curvatures().greatest()
    }

    /// For each entry of the factors, about how much f curves along it.
    pub fn sensitivities(&self, factors: &Factors, out: &mut Factors) {
        self.measurements.sensitivities(self.loss.greatest_curvatures(), factors, out);
    }

    /// The same function of the weights on `count` sparse matrices; `None` if that is too large.
    pub fn on_atoms<const N: usize>(
        &self,
        count: usize,
        entries_of: impl Fn(usize) -> [((usize, usize), f64); N],
    ) -> Option<Objective> {
        let measure = |measurements: &dyn Measurements, height: usize| {
            let terms: Vec<_> = measurements.terms().take(MOST_TERMS + 1).collect();
            let (places, coefficients) =
                Mixed::coefficients(height, Some(terms).filter(|terms| terms.len() <= MOST_TERMS)?);
            let column_of = |(row, column): (usize, usize)| {
                let found = places.binary_search_by_key(&(row, column), |place: &Entry| {
                    (place.row as usize, place.column as usize)
                });
                coefficients.outer_view(found.ok()?)
            };
            let (mut starts, mut rows, mut values, mut parts) =
                (vec![0], Vec::new(), Vec::new(), Vec::new());
            for atom in 0..count {
                parts.clear();
                for (column, factor) in entries_of(atom)
                    .into_iter()
                    .filter_map(|(place, factor)| Some((column_of(place)?, factor)))
                {
                    parts.extend(column.iter().map(|(row, value)| (row as u32, factor * value)));
                }
                parts.sort_by_key(|&(row, _)| row);
                for same_row in parts.chunk_by(|a, b| a.0 == b.0) {
                    rows.push(same_row[0].0);
                    values.push(same_row.iter().map(|(_, value)| value).sum());
                }
                starts.push(Some(rows.len()).filter(|&stored| stored <= MOST_TERMS)?);
            }
            Some(Matrix::sparse(SparseEntries::new_csc((height, count), starts, rows, values)))
        };
        let held_out = match &self.held_out {
            Some(held_out) => Some(measure(held_out.as_ref(), self.score.held_out_targets.len())?),
            None => None,
        };
        let matrix = measure(self.measurements.as_ref(), self.measurements.count())?;
        Some(Objective {
            score: self.score.clone(),
            held_out,
            ..Objective::plain(matrix, self.loss.clone())
        })
    }
}
