//! Features with their targets.

use std::sync::Arc;

use crate::data::{Role, Roles};
use crate::linalg::{Column, Matrix, Selection};

#[derive(Clone)]
pub struct Rows {
    pub features: Matrix,
    pub targets: Arc<[f64]>,
    pub roles: Roles<Vec<f64>>,
    /// As `position` has them. Empty while the rows are those of the file.
    pub positions: Vec<usize>,
    /// For each row, whether a fold holds it out while it stays in the table. Empty if none does.
    pub masked: Vec<bool>,
    /// Where these rows stand in for many, with the same squared error.
    pub compression: Option<Compression>,
}

/// What compressed rows do not show of those that they stand for.
#[derive(Clone)]
pub struct Compression {
    pub total_weight: f64,
    pub target_variance: f64,
    /// The squared error of x is off by at most this share of (Σ scale_j·|x_j|)², where the last
    /// scale is the target's, with an x of 1.
    pub error_share: f64,
    pub error_scales: Vec<f64>,
}

impl Rows {
    pub fn new(features: Matrix, targets: Vec<f64>) -> Self {
        Self {
            positions: Vec::new(),
            roles: Roles::new(),
            masked: Vec::new(),
            compression: None,
            features,
            targets: targets.into(),
        }
    }

    /// Where a row is in its file, from 0.
    pub fn position(&self, row: usize) -> usize {
        self.positions.get(row).copied().unwrap_or(row)
    }

    pub(super) fn select(&self, selection: &Selection) -> Self {
        Self { features: selection.copy_from(&self.features), ..self.outcomes(selection) }
    }

    /// As `select`, with no second copy of the features.
    pub(super) fn keep(&mut self, selection: &Selection) {
        let features = std::mem::replace(&mut self.features, Matrix::identity(0));
        *self = Self { features: selection.take_from(features), ..self.outcomes(selection) };
    }

    /// These rows without their features.
    pub fn outcomes(&self, selection: &Selection) -> Self {
        Self {
            roles: self.roles.iter().map(|(&role, all)| (role, selection.gather(all))).collect(),
            positions: selection.kept.iter().map(|&row| self.position(row)).collect(),
            ..Self::new(Matrix::identity(0), selection.gather(&self.targets))
        }
    }

    /// The rows that are masked, or those that are not. `None` if none is masked.
    pub fn by_mask(&self, is_masked: bool) -> Option<Selection> {
        let Self { masked, .. } = self;
        (!masked.is_empty()).then(|| Selection::new(masked.len(), |row| masked[row] == is_masked))
    }
}

/// The rows that statistics are taken from: all that are not masked.
pub struct Sample {
    selection: Option<Selection>,
    pub count: usize,
    /// With their sum.
    pub weights: Option<(Vec<f64>, f64)>,
}

impl Sample {
    pub fn of(rows: &Rows) -> Self {
        let selection = rows.by_mask(false);
        let weights = rows.roles.get(&Role::Weights).map(|all| {
            let weights = selection.as_ref().map_or_else(|| all.clone(), |it| it.gather(all));
            let total = weights.iter().sum();
            (weights, total)
        });
        let count = selection.as_ref().map_or(rows.targets.len(), |it| it.kept.len());
        Self { selection, count, weights }
    }

    /// Lends `measure` a column's entries in these rows.
    pub fn with_column<T>(&self, column: Column<'_>, measure: impl FnOnce(Column<'_>) -> T) -> T {
        match &self.selection {
            Some(selection) => selection.with_column(column, measure),
            None => measure(column),
        }
    }
}

/// Puts `value` for each NaN among the stored entries of column `j`, and returns how many there were.
pub fn fill_gaps(features: &mut Matrix, j: usize, value: f64) -> usize {
    // A view copies the columns that are written to.
    if !features.column(j).values().iter().any(|stored| stored.is_nan()) {
        return 0;
    }
    let stored = features.stored_mut(j);
    stored.iter_mut().filter(|stored| stored.is_nan()).map(|gap| *gap = value).count()
}
