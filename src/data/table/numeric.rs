//! A table as numbers, whichever format it came in.

use std::collections::HashSet;
use std::path::Path;

use nalgebra::DMatrix;

use super::{Categories, Columns, Label, Labels, Numbering, Request, Roles, Schema, Series};
use crate::data::text::Cell;
use crate::data::{InputError, shortened};
use crate::linalg::{kernels, parallel};

/// The requested columns of a file.
pub struct Table {
    pub schema: Schema,
    /// Empty unless the first column has no name.
    pub row_labels: Vec<String>,
    /// NaN stands for a missing value.
    pub features: DMatrix<f64>,
    pub labels: Labels,
    pub roles: Roles<Labels>,
    /// Of prices: the rows from the oldest to the newest, where the file has them in another order.
    pub time_order: Option<Vec<usize>>,
    pub notes: Vec<String>,
}

impl Table {
    /// With no rows yet.
    pub fn empty(path: &Path, schema: Schema) -> Self {
        Self {
            row_labels: Vec::new(),
            features: DMatrix::zeros(0, 0),
            labels: Labels::new(path),
            roles: schema.roles.keys().map(|&role| (role, Labels::new(path))).collect(),
            time_order: None,
            notes: Vec::new(),
            schema,
        }
    }

    pub fn of_array(
        path: &Path,
        mut array: DMatrix<f64>,
        request: &Request<'_>,
    ) -> Result<Self, InputError> {
        if request.targets_only && array.nrows() == 1 {
            array = array.transpose();
        }
        let columns = Columns { path, header: None, width: array.ncols() };
        let schema = columns.select(request)?;
        let target = schema.target.as_ref().map(|&(j, _)| j);
        let is_refused =
            |value: &f64| value.is_infinite() || (value.is_nan() && !request.allow_missing);
        // This sum is NaN for just the columns with a number that is not finite, and is far faster.
        let is_suspect = |column: &[f64]| kernels::sum_of(column, |value| 0.0 * value).is_nan();
        let mut suspects = vec![false; array.ncols()];
        parallel::fill_in_pieces(&mut suspects, array.len(), 1, |first, piece| {
            (first..).zip(piece).for_each(|(j, it)| *it = is_suspect(array.column(j).as_slice()));
        });
        for j in schema
            .positions
            .iter()
            .copied()
            .chain(schema.other_positions())
            .filter(|&j| suspects.get(j) == Some(&true))
        {
            if let Some(row) = array.column(j).as_slice().iter().position(is_refused) {
                let (value, place) =
                    (array[(row, j)], format!("row {} of {}", row + 1, columns.describe(j)));
                let (problem, cure) =
                    not_a_number(Cell::of(value), &value.to_string(), &place, true, request);
                return Err(InputError::in_file(path, problem, cure));
            }
        }
        let labels_in = |j: usize| {
            let mut labels = Labels::new(path);
            for &value in array.column(j).as_slice() {
                labels
                    .push(if value.is_nan() { Label::Missing } else { Label::Number(value) }, None);
            }
            labels
        };
        let labels = target.map_or_else(|| Labels::new(path), labels_in);
        let roles = schema.roles.iter().map(|(&role, &(j, _))| (role, labels_in(j))).collect();
        if schema.positions.len() < array.ncols() {
            array = keep_columns(array, &schema.positions);
        }
        let mut categories = Categories::default();
        for &k in schema.levels.keys() {
            let numbering: &mut Numbering = categories.columns.entry(k).or_default();
            for value in array.column_mut(k).iter_mut().filter(|value| !value.is_nan()) {
                *value = Categories::code(numbering, Cell::Number(*value), &value.to_string());
            }
        }
        let table = Self { features: array, labels, roles, ..Self::empty(path, schema) };
        table.expanded(path, &categories, request)
    }

    /// Whether the last row is a total, under whatever label or none.
    pub fn ends_in_sums(&self) -> bool {
        /// With fewer rows or columns, or only a few values, sums come about by chance or design.
        const FEWEST_ROWS: usize = 5;
        const FEWEST_VALUES: usize = 3;
        /// A total is often shown with fewer digits.
        const ROUNDING: f64 = 1e-3;
        let rows = self.features.nrows();
        if rows < FEWEST_ROWS {
            return false;
        }
        let features = self.features.as_slice().chunks(rows).enumerate();
        let features = features.filter(|(k, _)| !self.schema.levels.contains_key(k)).map(|it| it.1);
        let is_summed = |column: &[f64]| {
            let sum: f64 = column[..rows - 1].iter().filter(|value| !value.is_nan()).sum();
            (sum - column[rows - 1]).abs() <= ROUNDING * sum.abs()
        };
        let is_varied = |column: &[f64]| {
            let values: HashSet<u64> = column[..rows - 1].iter().map(|it| it.to_bits()).collect();
            column[rows - 1] != 0.0 && values.len() >= FEWEST_VALUES
        };
        let features = features.filter(|column| !column[rows - 1].is_nan());
        features.clone().all(is_summed) && {
            let targets = self
                .labels
                .to_numbers(None)
                .ok()
                .filter(|it| it.last().is_some_and(|it| !it.is_nan()));
            targets.as_deref().is_none_or(is_summed)
                && features
                    .chain(targets.as_deref())
                    .filter(|column| is_varied(column))
                    .nth(1)
                    .is_some()
        }
    }

    /// Replaces each column of codes by its 0/1 columns.
    pub fn expanded(
        mut self,
        path: &Path,
        categories: &Categories,
        request: &Request<'_>,
    ) -> Result<Self, InputError> {
        if request.like.is_none() {
            self.schema.levels = categories.levels();
        }
        if let Some((&k, _)) = self.schema.levels.iter().find(|(_, levels)| levels.is_empty()) {
            let problem = format!("the categorical column `{}` has no value", self.schema.names[k]);
            return Err(InputError::in_file(path, problem, "leave it out with data.drop"));
        }
        self.notes.extend(categories.columns.values().filter_map(Numbering::look_alikes));
        let unseen;
        (self.features, unseen) = categories.expand(self.features, &self.schema.levels).map_err(|need| {
            let cure = "a column with a level for nearly every row is an id: leave it out with data.drop";
            InputError::in_file(path, format!("the categorical columns {need}"), cure)
        })?;
        if unseen > 0 {
            self.notes.push(format!(
                "cells with a level that training never saw, coded as 0 for every level: {unseen}"
            ));
        }
        Ok(self)
    }
}

/// In the array's own memory, unless they come in another order.
fn keep_columns(array: DMatrix<f64>, kept: &[usize]) -> DMatrix<f64> {
    if !kept.is_sorted_by(|a, b| a < b) {
        return array.select_columns(kept);
    }
    let (height, mut values) = (array.nrows(), Vec::from(array.data));
    for (k, &j) in kept.iter().enumerate().filter(|&(k, &j)| k != j) {
        values.copy_within(j * height..(j + 1) * height, k * height);
    }
    values.truncate(height * kept.len());
    DMatrix::from_vec(height, kept.len(), values)
}

/// The problem and the cure, for a cell of `column` that is no number. `is_numeric` tells whether
/// the column's other cells are numbers.
pub fn not_a_number(
    cell: Cell,
    text: &str,
    column: &str,
    is_numeric: bool,
    request: &Request<'_>,
) -> (String, &'static str) {
    let text = shortened(text.trim(), 40);
    let problem = match cell {
        Cell::Missing => format!("{column} has a missing value"),
        Cell::Infinite => format!("{column} holds `{text}`, which is infinite or too large"),
        _ => format!("{column} holds `{text}`, which is not a number"),
    };
    let cure = match cell {
        _ if !request.has_data_keys => "write a finite number there, such as -1.5",
        Cell::Missing if request.series == Some(Series::Prices) => {
            "a price cannot be filled in: under [data], set missing = \"drop-rows\", or list the asset in drop"
        }
        Cell::Missing => "under [data], set missing = \"drop-rows\" or missing = \"mean\"",
        Cell::Word if Cell::is_number(text.as_bytes()) => {
            "use one decimal mark throughout; data.decimal says which"
        }
        Cell::Word if is_numeric && !request.targets_only => {
            "correct it, or list the word in data.missing_words if it marks a gap; data.skip and data.skip_footer pass over lines that are not the table's"
        }
        Cell::Word if request.series.is_some() => "if this is not an asset, list it in data.drop",
        Cell::Word if !request.targets_only => {
            "list the column in data.categorical to get a 0/1 column for each level, or in data.drop; if the word marks a missing value, list it in data.missing_words"
        }
        _ => "write a finite number there, or NA if it is missing",
    };
    (problem, cure)
}
