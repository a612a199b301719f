//! Features, targets and roles out of a program's table. Its matrix is never copied whole.

use std::path::Path;

use nalgebra::DMatrix;

use super::files::Parsed;
use super::preprocessing::{ParsedRows, Source};
use crate::data::table::{Categories, Columns, Label, Labels, Request, Roles, Schema, Table};
use crate::data::text::Cell;
use crate::data::text::dates::is_date;
use crate::data::{DataSpec, Frame, InputError, Names, Task};
use crate::linalg::{Matrix, parallel};

impl DataSpec {
    pub(super) fn parse_frame(&self, frame: &Frame, task: Task) -> Result<Parsed, InputError> {
        if task != Task::Unsupervised && self.target.is_none() {
            let cure = "give the targets, or the name of their column as the target";
            return Err(Frame::refuse("nothing says what to predict", cure));
        }
        let request = Request {
            target: self.target.as_ref(),
            drop: &self.drop,
            categorical: &self.categorical,
            roles: self.roles.clone(),
            ..self.request(task, self.dialect.clone())
        };
        let (columns, width) = (frame.columns(&self.path), frame.shape.1);
        let target = self.target.as_ref().map(|it| columns.find(it, "data.target")).transpose()?;
        let roles =
            self.roles.iter().map(|(&role, it)| Ok((role, columns.find(it, &role.to_string())?)));
        let roles = roles.collect::<Result<Roles<usize>, InputError>>()?;
        // This spares a very wide matrix a name for each column.
        let is_whole = frame.names.is_none()
            && self.drop.is_empty()
            && self.categorical.is_empty()
            && frame.levels.keys().chain(roles.values()).chain(&target).all(|&j| j >= width);
        let schema = (!is_whole).then(|| frame.schema(&columns, &request)).transpose()?;

        let matrix = frame.matrix()?;
        let check = |j: usize| frame.check_column(&matrix, j, request.allow_missing);
        let positions =
            schema.as_ref().map_or_else(|| Vec::from_iter(0..width), |it| it.positions.clone());
        let runs = positions.chunks(1 + 100_000 / matrix.rows().max(1));
        let checks = parallel::map(runs, |run| run.iter().try_for_each(|&j| check(j)));
        checks.into_iter().collect::<Result<(), _>>()?;
        let labels_in = |j: usize| check(j).map(|()| frame.labels(&matrix, j));
        let labels = target.map_or_else(|| Ok(Labels::new(&self.path)), labels_in)?;
        let roles = roles.into_iter().map(|(role, j)| Ok((role, labels_in(j)?)));
        let roles = roles.collect::<Result<_, InputError>>()?;
        let row_labels = frame.row_labels.clone();
        let (source, features) = match (schema, matrix) {
            (None, matrix) => (Source::Sparse { first_index: 1, width }, matrix),
            (Some(schema), Matrix::Dense(cells)) => {
                let mut features = keep_columns(cells, &schema.positions);
                let categories = frame.number_levels(&schema, &mut features);
                let (time_order, notes) = (None, Vec::new());
                let table =
                    Table { schema, row_labels, features, labels, roles, time_order, notes };
                let mut table = table.expanded(&self.path, &categories, &request)?;
                let (source, notes) =
                    (Source::Columns(table.schema.clone()), std::mem::take(&mut table.notes));
                return Ok(Parsed::new(source, vec![ParsedRows::of_table(table)], notes));
            }
            (Some(schema), _) if !schema.levels.is_empty() => {
                let cure = "give a 0/1 column for each level, or a dense table";
                return Err(Frame::refuse(
                    "a sparse matrix cannot have categorical features",
                    cure,
                ));
            }
            (Some(schema), sparse) => {
                let kept = positions.iter().map(|&j| sparse.column(j).entries());
                (Source::Columns(schema), Matrix::from_columns(sparse.rows(), kept))
            }
        };
        let rows = ParsedRows { roles, row_labels, ..ParsedRows::new(features, labels) };
        Ok(Parsed::new(source, vec![rows], Vec::new()))
    }
}

impl Frame {
    fn columns<'a>(&self, path: &'a Path) -> Columns<'a> {
        let header = self.names.as_ref().map(|names| {
            // A file's first column without a name would be one of labels.
            let name = |(j, name): (usize, &String)| match name.trim() {
                "" => Names::FROM_ONE.get(j).into_owned(),
                name => name.to_owned(),
            };
            let attached = self.attached.iter().map(|column| format!("({})", column.key));
            names.iter().enumerate().map(name).chain(attached).collect()
        });
        Columns { path, header, width: self.shape.1 + self.attached.len() }
    }

    /// Every column of words is categorical, without being listed as such.
    fn schema(&self, columns: &Columns<'_>, request: &Request<'_>) -> Result<Schema, InputError> {
        let mut schema = columns.select(request)?;
        for (k, j) in schema.positions.iter().enumerate() {
            let Some(levels) = self.levels.get(j).filter(|_| !schema.levels.contains_key(&k))
            else {
                continue;
            };
            if !levels.is_empty()
                && levels.iter().all(|it| Cell::is_word(it.as_bytes()) && is_date(it))
            {
                let cure =
                    "turn them into numbers, or list the column in data.drop or data.categorical";
                return Err(Self::refuse(format!("{} holds dates", columns.describe(*j)), cure));
            }
            schema.levels.insert(k, Vec::new());
        }
        Ok(schema)
    }

    fn check_column(
        &self,
        matrix: &Matrix,
        j: usize,
        allow_missing: bool,
    ) -> Result<(), InputError> {
        let attached = j.checked_sub(self.shape.1).map(|k| &self.attached[k]);
        let values = attached.map_or_else(|| matrix.column(j).values(), |it| &it.values[..]);
        // Without an early exit, this pass is vectorised.
        if values.iter().fold(true, |all, value| all & value.is_finite()) {
            return Ok(());
        }
        let is_refused = |value: &f64| value.is_infinite() || (value.is_nan() && !allow_missing);
        let Some(k) = values.iter().position(is_refused) else { return Ok(()) };
        let place = match attached {
            Some(column) => format!("the {} at index {k}", column.key.trim_end_matches('s')),
            None => {
                let row = matrix.column(j).entries().nth(k).map_or(k, |(row, _)| row);
                let name = self.names.as_ref().map(|names| format!(", in column `{}`,", names[j]));
                format!("the entry at index ({row}, {j}){}", name.unwrap_or_default())
            }
        };
        let cure = match values[k].is_nan() {
            true => "give finite numbers, or set data.missing to \"drop-rows\" or \"mean\"",
            false => "give finite numbers",
        };
        Err(Self::refuse(format!("{place} is {}", values[k]), cure))
    }

    fn labels(&self, matrix: &Matrix, j: usize) -> Labels {
        let own;
        let values = match j.checked_sub(self.shape.1) {
            Some(k) => &self.attached[k].values[..],
            None => {
                own = matrix.to_dense(j..j + 1);
                own.as_slice()
            }
        };
        let (mut labels, levels) = (Labels::new(Path::new(Self::NAME)), self.levels.get(&j));
        for &value in values {
            let label = match levels {
                _ if value.is_nan() => Label::Missing,
                None => Label::Number(value),
                Some(levels) => {
                    let word = levels[value as usize].as_str();
                    let number = word
                        .parse()
                        .ok()
                        .filter(|it: &f64| it.to_string() == word && it.is_finite());
                    number.map_or_else(|| Label::Word(word.into()), Label::Number)
                }
            };
            labels.push(label, None);
        }
        labels
    }

    /// Numbers the levels that occur, as the reader of a file does.
    fn number_levels(&self, schema: &Schema, features: &mut DMatrix<f64>) -> Categories {
        let mut categories = Categories::default();
        for &k in schema.levels.keys() {
            let (numbering, words) =
                (categories.columns.entry(k).or_default(), self.levels.get(&schema.positions[k]));
            for value in features.column_mut(k).iter_mut().filter(|value| !value.is_nan()) {
                *value = match words {
                    Some(words) => Categories::code(numbering, Cell::Word, &words[*value as usize]),
                    None => Categories::code(numbering, Cell::Number(*value), &value.to_string()),
                };
            }
        }
        categories
    }
}

/// In place. `kept` goes up.
fn keep_columns(matrix: DMatrix<f64>, kept: &[usize]) -> DMatrix<f64> {
    let rows = matrix.nrows();
    let mut values: Vec<f64> = matrix.data.into();
    for (k, &j) in kept.iter().enumerate().filter(|&(k, &j)| k != j) {
        values.copy_within(j * rows..(j + 1) * rows, k * rows);
    }
    values.truncate(rows * kept.len());
    DMatrix::from_vec(rows, kept.len(), values)
}
