//! Reads the training file, the test file and their targets so that their columns agree.

use std::path::Path;

use super::preprocessing::{ParsedRows, Source};
use crate::data::formats::{Content, MatrixMarket, read_table, read_targets, svmlight};
use crate::data::limits::{BYTES_A_SIDE, check_memory};
use crate::data::spec::add_test_notes;
use crate::data::table::{Labels, Request, Role, Roles, Schema, Series, Table};
use crate::data::{
    ColumnRef, DataSpec, Dialect, Format, Frame, HeldOut, InputError, Missing, Task, Text, listed,
};

/// The training file and the test file, before their labels become numbers.
pub struct Parsed {
    pub source: Source,
    pub files: Vec<ParsedRows>,
    /// The columns of the file of targets, where it has the roles too.
    pub target_file: Option<Schema>,
    pub time_order: Option<Vec<usize>>,
    pub notes: Vec<String>,
}

impl Parsed {
    pub(super) fn new(source: Source, files: Vec<ParsedRows>, notes: Vec<String>) -> Self {
        Self { source, files, target_file: None, time_order: None, notes }
    }
}

impl DataSpec {
    pub(super) fn parse_files(&self, task: Task) -> Result<Parsed, InputError> {
        // The dates of a series are read as text.
        let is_numeric = |frame: &&Frame| self.series.is_none() || frame.names.is_none();
        if let Some(frame) = self.frame.as_deref().filter(is_numeric) {
            return self.parse_frame(frame, task);
        }
        let mut notes = Vec::new();
        let content = match self.frame {
            Some(_) => self.content(&self.path, self.format, &self.dialect, &mut notes)?,
            None => Content::read_abridged(&self.path, self.format, &self.dialect, &mut notes)?,
        };
        self.refuse_unused_keys(content.format())?;
        let target_files = self.read_target_files(task)?;
        let target_file = target_files.first().map(|(_, table)| table.schema.clone());
        let target_file = target_file.filter(|schema| !schema.roles.is_empty());
        let roles = if target_file.is_some() { Roles::new() } else { self.roles.clone() };
        let is_whole = self.target.is_none()
            && self.drop.is_empty()
            && self.categorical.is_empty()
            && roles.is_empty();
        let has_targets = self.target.is_some() || self.target_path.is_some();
        let mut parsed = match content {
            Content::Svmlight(_) if !roles.is_empty() => {
                let role = listed(roles.keys().map(ToString::to_string));
                let problem = format!("{role} names a column, but svmlight has none");
                let cure =
                    "put the targets and that column in a table, and name it in data.target_path";
                return Err(InputError::in_file(&self.path, problem, cure));
            }
            Content::Svmlight(text) => self.read_svmlight(&text)?,
            _ if task != Task::Unsupervised && !has_targets => {
                return Err(InputError::in_file(
                    &self.path,
                    "the config does not say what to predict",
                    "under [data], set target to a column's name or position, or target_path to a file",
                ));
            }
            Content::Market(market) if !market.is_array && is_whole => {
                self.read_market(market, task)?
            }
            content => self.read_tables(content, roles, task)?,
        };
        for (rows, (path, targets)) in parsed.files.iter_mut().zip(target_files) {
            rows.join(path, targets)?;
            parsed.notes.append(&mut rows.notes);
        }
        parsed.notes.splice(..0, notes);
        Ok(Parsed { target_file, ..parsed })
    }

    /// Those of the training rows and of the test rows, where they are in files of their own.
    fn read_target_files(&self, task: Task) -> Result<Vec<(&Path, Table)>, InputError> {
        let Some(path) = &self.target_path else { return Ok(Vec::new()) };
        let Dialect { encoding, decimal, .. } = self.dialect;
        let request = Request {
            missing_words: &self.missing_words,
            roles: self.roles.clone(),
            ..self.request(task, Dialect { encoding, decimal, ..Dialect::default() })
        };
        let mut files = vec![(path.as_path(), read_targets(path, request.clone())?)];
        if let HeldOut::File { target_path: Some(path), .. } = &self.held_out {
            let test = read_targets(path, request)?;
            check_roles(path, &files[0].1.schema, &test.schema)?;
            files.push((path, test));
        }
        Ok(files)
    }

    pub(super) fn request(&self, task: Task, dialect: Dialect) -> Request<'_> {
        let allow_missing = match self.missing {
            Missing::Error => false,
            Missing::DropRows => true,
            Missing::Mean => self.series != Some(Series::Prices),
        };
        Request {
            dialect,
            classifies: task.classifies(),
            allow_missing,
            series: self.series,
            has_data_keys: true,
            ..Request::default()
        }
    }

    fn read_tables(
        &self,
        content: Content,
        roles: Roles<ColumnRef>,
        task: Task,
    ) -> Result<Parsed, InputError> {
        let request = Request {
            target: self.target.as_ref(),
            drop: &self.drop,
            categorical: &self.categorical,
            roles,
            missing_words: &self.missing_words,
            ..self.request(task, self.dialect.clone())
        };
        let mut table = content.into_table(&self.path, &request)?;
        let (schema, time_order) = (table.schema.clone(), table.time_order.take());
        let mut notes = std::mem::take(&mut table.notes);
        let mut files = vec![ParsedRows::of_table(table)];
        if let HeldOut::File { path, .. } = &self.held_out {
            let request = self.request(task, self.test_dialect(path)?);
            let mut test = read_table(path, &Request { like: Some(&schema), ..request })?;
            if let (Some((_, name)), None) = (&schema.target, &test.schema.target) {
                let problem = format!("this has no column `{name}` of targets");
                return Err(InputError::in_file(path, problem, "give both files the same columns"));
            }
            check_roles(path, &schema, &test.schema)?;
            add_test_notes(&mut notes, std::mem::take(&mut test.notes));
            files.push(ParsedRows::of_table(test));
        }
        Ok(Parsed { time_order, ..Parsed::new(Source::Columns(schema), files, notes) })
    }

    fn read_market(&self, training: MatrixMarket, task: Task) -> Result<Parsed, InputError> {
        let (source, mut notes) =
            (Source::Sparse { first_index: 1, width: training.size.1 }, Vec::new());
        let features = training.to_features(&self.request(task, Dialect::default()))?;
        let mut files = vec![ParsedRows::new(features, Labels::new(&self.path))];
        if let HeldOut::File { path, .. } = &self.held_out {
            let test = source.read(path, self.request(task, self.test_dialect(path)?))?;
            add_test_notes(&mut notes, test.notes);
            files.push(ParsedRows::new(test.features, test.labels));
        }
        Ok(Parsed::new(source, files, notes))
    }

    fn read_svmlight(&self, text: &Text) -> Result<Parsed, InputError> {
        let mut files = vec![svmlight::read(text)?];
        if let HeldOut::File { path, .. } = &self.held_out {
            let member = self.test_dialect(path)?.member;
            files.push(svmlight::read(&Text::read_member(path, member.as_deref())?)?);
        }
        // A file that does not show where it counts from is taken to count as the other does.
        let first_index = files.iter().find_map(|file| file.first_index).unwrap_or(1);
        let first_of = |file: &svmlight::SparseRows| file.first_index.unwrap_or(first_index);
        let width = files.iter().map(|file| file.end() - first_of(file)).max().unwrap_or(0);
        check_width(&self.path, width)?;
        let files = files.into_iter().map(|file| {
            let first_index = first_of(&file);
            let (features, labels) = file.into_matrix(first_index, width);
            ParsedRows::new(features, labels)
        });
        Ok(Parsed::new(Source::Sparse { first_index, width }, files.collect(), Vec::new()))
    }

    fn refuse_unused_keys(&self, format: Format) -> Result<(), InputError> {
        let Dialect { header, separator, decimal, skip, skip_footer, comments, date_order, .. } =
            self.dialect;
        let (has_cells, has_columns) = (format == Format::Table, format != Format::Svmlight);
        let keys = [
            ("header", header.is_some(), has_cells),
            ("separator", separator.is_some(), has_cells),
            ("decimal", decimal.is_some(), has_cells || self.target_path.is_some()),
            ("skip", skip.is_some(), has_cells),
            ("skip_footer", skip_footer.is_some(), has_cells),
            ("comments", comments.is_some(), has_cells),
            ("date_order", date_order.is_some(), has_cells),
            ("missing_words", !self.missing_words.is_empty(), has_cells),
            ("target", self.target.is_some(), has_columns),
            ("target_path", self.target_path.is_some(), has_columns || !self.roles.is_empty()),
            ("drop", !self.drop.is_empty(), has_columns),
            ("categorical", !self.categorical.is_empty(), has_columns),
            ("missing", self.missing != Missing::Error, has_columns),
        ];
        match keys.iter().find(|&&(_, is_set, has_effect)| is_set && !has_effect) {
            Some((key, ..)) => Err(InputError::in_file(
                &self.path,
                format!("data.{key} has no effect, as this file is in the {format} format"),
                "remove that key, or set data.format if the file is in another",
            )),
            None => Ok(()),
        }
    }
}

/// Test rows need no groups, as they are not split.
fn check_roles(path: &Path, training: &Schema, test: &Schema) -> Result<(), InputError> {
    let is_lacking = |role: &Role| *role != Role::Group && !test.roles.contains_key(role);
    training.roles.iter().find(|(role, _)| is_lacking(role)).map_or(Ok(()), |(role, (_, name))| {
        let problem = format!("this has no column `{name}`, which {role} names");
        Err(InputError::in_file(path, problem, "give both files the same columns"))
    })
}

fn check_width(path: &Path, width: usize) -> Result<(), InputError> {
    check_memory(BYTES_A_SIDE * width as f64).map_err(|need| {
        let cure = "number the features consecutively";
        InputError::in_file(path, format!("{width} features {need}"), cure)
    })
}
