//! A table that is read once for all the folds of a study.

use std::sync::OnceLock;

use super::compress::FoldSums;
use super::split::{Dealt, Split};
use crate::data::{DataSpec, Dataset, InputError, Rows, Task};
use crate::linalg::{Matrix, View};

/// What an objective can make do with, in place of its own copy of a fold's rows.
#[derive(Clone, Copy, PartialEq)]
pub enum Sharing {
    Nothing,
    /// A view of the whole table, in which the held-out rows are masked.
    Table,
    /// That, or any rows with the same squared error for all coefficients.
    Squares,
}

/// All who use one must have the same `[data]`, objective and seed.
pub struct SharedRows {
    /// 0 without cross-validation.
    folds: usize,
    /// The share of a squared error that compressing the rows may cost; 0 forbids it.
    accuracy: f64,
    /// As `Dataset::cleaned` leaves it, or with a view for its training rows.
    data: OnceLock<Dataset>,
    sums: OnceLock<Option<FoldSums>>,
    dealt: Dealt,
}

impl SharedRows {
    pub fn new(folds: usize, accuracy: f64) -> Self {
        Self { folds, accuracy, data: OnceLock::new(), sums: OnceLock::new(), dealt: Dealt::new() }
    }

    pub fn get_or_read(
        &self,
        spec: &DataSpec,
        sharing: Sharing,
        read: impl FnOnce() -> Result<Dataset, InputError>,
    ) -> Result<&Dataset, InputError> {
        if let Some(data) = self.data.get() {
            return Ok(data);
        }
        let mut data = read()?;
        if sharing != Sharing::Nothing {
            let view = View::new(data.training.features, spec.standardize || spec.centres);
            data.training.features = Matrix::View(view);
        }
        Ok(self.data.get_or_init(|| data))
    }

    /// Whether threads should take a fold each. That keeps them busier than the chains of one fold
    /// do, but each fold under way needs its own vectors, and for some objectives its own rows.
    pub fn suits_parallel_folds(&self) -> bool {
        const MOST_ENTRIES: usize = 8_000_000;
        self.data.get().is_some_and(|data| data.training.features.stored() <= MOST_ENTRIES)
    }

    /// Whether the table is so tall and narrow that a solve's vectors rival it in size.
    pub fn has_long_vectors(&self) -> bool {
        const FEWEST_SCORES: usize = 200_000;
        const MOST_ENTRIES_A_SCORE: usize = 100;
        let is_compressed = self.sums.get().is_some_and(Option::is_some);
        self.data.get().filter(|_| !is_compressed).is_some_and(|data| {
            let classes = data.preprocessing.class_names().map_or(0, |names| names.len());
            let table = &data.training.features;
            let scores = table.rows() * if classes > 2 { classes } else { 1 };
            scores >= FEWEST_SCORES && table.stored() < MOST_ENTRIES_A_SCORE * scores
        })
    }

    /// For the fold of `spec`, from the `data` that this holds.
    pub fn prepared(
        &self,
        data: &Dataset,
        spec: &DataSpec,
        task: Task,
        seed: u64,
        sharing: Sharing,
    ) -> Result<Dataset, InputError> {
        let sums = (sharing == Sharing::Squares && self.accuracy > 0.0)
            .then(|| self.sums.get_or_init(|| FoldSums::new(data, spec, self.folds, seed)));
        if let Some(compressed) =
            sums.into_iter().flatten().find_map(|sums| sums.compressed(data, spec, self.accuracy))
        {
            return Ok(compressed);
        }
        let marks = spec.fold.map(|fold| {
            Split::Fold(fold).held_out_of(&data.training, spec, task, seed, &self.dealt)
        });
        match marks.transpose()? {
            Some(marks) if sharing == Sharing::Nothing => data.split(&marks),
            Some(masked) => data.with_rows(Rows { masked, ..data.training.clone() }, None),
            None => data.clone(),
        }
        .finish(spec, task)
    }
}
