//! A table's preparation, in order. Every statistic comes from the training rows alone.

use super::rows::{Sample, fill_gaps};
use super::split::{Dealt, Split};
use crate::data::{
    DataSpec, Dataset, HeldOut, InputError, Missing, Role, Rows, Standardizer, Task,
};
use crate::linalg::{Column, Selection};

impl Dataset {
    pub fn prepare(self, spec: &DataSpec, task: Task, seed: u64) -> Result<Self, InputError> {
        let mut data = self.cleaned(spec, task, seed)?;
        if let Some(fold) = spec.fold {
            data.hold_out(Split::Fold(fold), spec, task, seed)?;
        }
        data.finish(spec, task)
    }

    /// The steps that are the same for every fold.
    pub fn cleaned(mut self, spec: &DataSpec, task: Task, seed: u64) -> Result<Self, InputError> {
        if spec.missing != Missing::Error {
            self.drop_incomplete_rows(spec)?;
        }
        self.drop_weightless_rows(spec)?;
        let HeldOut::Share(share) = spec.held_out else { return Ok(self) };
        self.hold_out(Split::Share(share), spec, task, seed)?;
        Ok(self)
    }

    /// The training rows that `split` holds out take the place of the held-out ones.
    fn hold_out(
        &mut self,
        split: Split,
        spec: &DataSpec,
        task: Task,
        seed: u64,
    ) -> Result<(), InputError> {
        let marks = split.held_out_of(&self.training, spec, task, seed, &Dealt::new())?;
        let [training, test] = sides(&marks);
        self.held_out = Some(self.training.select(&test));
        self.training.keep(&training);
        Ok(())
    }

    /// A copy in which the marked training rows are the held-out ones.
    pub(super) fn split(&self, marks: &[bool]) -> Self {
        let [training, test] = sides(marks).map(|side| self.training.select(&side));
        self.with_rows(training, Some(test))
    }

    pub(super) fn with_rows(&self, training: Rows, held_out: Option<Rows>) -> Self {
        let Self { names, preprocessing, row_labels, notes, .. } = self;
        Self {
            names: names.clone(),
            preprocessing: preprocessing.clone(),
            row_labels: row_labels.clone(),
            notes: notes.clone(),
            training,
            held_out,
        }
    }

    /// The steps that depend on which rows are for training.
    pub(super) fn finish(mut self, spec: &DataSpec, task: Task) -> Result<Self, InputError> {
        if spec.missing == Missing::Mean {
            self.fill_with_means(spec)?;
        }
        if spec.standardize || spec.centres {
            let standardizer = Standardizer::fit(&mut self.training, task, spec.standardize);
            self.parts().for_each(|rows| standardizer.apply(rows));
            self.preprocessing.scaling = Some(standardizer);
        }
        Ok(self)
    }

    fn parts(&mut self) -> impl Iterator<Item = &mut Rows> {
        [&mut self.training].into_iter().chain(&mut self.held_out)
    }

    /// A row without a target goes under `mean` too: a made-up target would only teach the mean.
    fn drop_incomplete_rows(&mut self, spec: &DataSpec) -> Result<(), InputError> {
        let mut dropped = 0;
        for (rows, role) in self.parts().zip(["training", "test"]) {
            let mut is_whole: Vec<bool> =
                rows.targets.iter().map(|target| !target.is_nan()).collect();
            for values in rows.roles.values() {
                is_whole
                    .iter_mut()
                    .zip(values)
                    .for_each(|(is_whole, value)| *is_whole &= !value.is_nan());
            }
            if spec.missing == Missing::DropRows {
                for j in 0..rows.features.columns() {
                    rows.features.column(j).for_each(|row, value| is_whole[row] &= !value.is_nan());
                }
            }
            let selection = Selection::new(is_whole.len(), |row| is_whole[row]);
            let kept = &selection.kept;
            if kept.is_empty() {
                let problem = format!("every {role} row has a missing value");
                let cure = "leave the emptiest columns out with data.drop";
                return Err(InputError::in_file(&spec.path, problem, cure));
            }
            if kept.len() < is_whole.len() {
                dropped += is_whole.len() - kept.len();
                rows.keep(&selection);
            }
        }
        if dropped > 0 {
            let lack = if spec.missing == Missing::Mean && spec.roles.is_empty() {
                "target"
            } else {
                "value"
            };
            self.notes.push(format!("rows dropped for a missing {lack}: {dropped}"));
        }
        Ok(())
    }

    fn drop_weightless_rows(&mut self, spec: &DataSpec) -> Result<(), InputError> {
        let mut dropped = 0;
        for (rows, part) in self.parts().zip(["training", "test"]) {
            let Some(weights) = rows.roles.get(&Role::Weights) else { continue };
            let selection = Selection::new(weights.len(), |row| weights[row] > 0.0);
            let kept = &selection.kept;
            if kept.is_empty() {
                let problem = format!("every {part} row has a weight of 0");
                return Err(InputError::in_file(&spec.path, problem, "check data.weights"));
            }
            if kept.len() < weights.len() {
                dropped += weights.len() - kept.len();
                rows.keep(&selection);
            }
        }
        self.notes
            .extend((dropped > 0).then(|| format!("rows left out for a weight of 0: {dropped}")));
        Ok(())
    }

    fn fill_with_means(&mut self, spec: &DataSpec) -> Result<(), InputError> {
        let (mut filled, mut means, further_levels) =
            (0, Vec::new(), self.preprocessing.source.further_levels());
        let sample = Sample::of(&self.training);
        for j in 0..self.training.features.columns() {
            let features = &self.training.features;
            let Some(stored) = sample.with_column(features.column(j), |it| known_mean(it, &sample))
            else {
                let problem =
                    format!("column `{}` has no value to take a mean of", self.names.get(j));
                let cure = "leave it out with data.drop";
                return Err(InputError::in_file(&spec.path, problem, cure));
            };
            let mean = stored - features.offset(j);
            means.push(mean);
            let gaps = fill_gaps(&mut self.training.features, j, stored)
                + self.held_out.as_mut().map_or(0, |rows| fill_gaps(&mut rows.features, j, mean));
            filled += if further_levels.contains(&j) { 0 } else { gaps };
        }
        self.preprocessing.means = Some(means);
        if filled > 0 {
            self.notes.push(format!("missing values filled with their column's mean: {filled}"));
        }
        Ok(())
    }
}

/// The rows that are not marked, and those that are.
fn sides(marks: &[bool]) -> [Selection; 2] {
    [false, true].map(|mark| Selection::new(marks.len(), |row| marks[row] == mark))
}

/// Of a column of the sample, without its gaps. `None` if it has nothing else.
fn known_mean(column: Column<'_>, sample: &Sample) -> Option<f64> {
    let known = column.values().iter().filter(|value| !value.is_nan());
    // A sparse column has zeros besides what it stores.
    let zeros = sample.count - column.values().len();
    // Summing differences keeps a constant column exactly constant.
    let first = if zeros > 0 { 0.0 } else { *known.clone().next()? };
    let Some((weights, mut total)) = sample.weights.as_ref().map(|(all, total)| (all, *total))
    else {
        let sum: f64 = known.clone().map(|value| value - first).sum();
        return Some(first + sum / (known.count() + zeros) as f64);
    };
    let mut sum = 0.0;
    column.for_each(|row, value| match value.is_nan() {
        true => total -= weights[row],
        false => sum += weights[row] * (value - first),
    });
    Some(first + sum / total)
}
