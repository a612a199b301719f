//! Features and targets for training and for testing, read from whichever format they are in.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use strum::Display;

use super::columns::Request;
use super::decode::{Text, read_bytes};
use super::labels::{Classes, Label, Labels};
use super::sheet::Sheet;
use super::{Centring, ColumnRef, Duplicates, InputError, Names, Task, npy, svmlight, table};
use crate::linalg::Matrix;

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, Display)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Format {
    Table,
    Svmlight,
    Npy,
    Ratings,
    Graph,
    Sdpa,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Missing {
    #[default]
    Error,
    DropRows,
    Mean,
}

#[derive(Clone, Debug, Default)]
pub enum HeldOut {
    #[default]
    None,
    File {
        path: PathBuf,
        target_path: Option<PathBuf>,
    },
    Share(f64),
}

/// The `[data]` table of a config.
#[derive(Clone, Debug, Default)]
pub struct DataSpec {
    pub path: PathBuf,
    pub format: Option<Format>,
    pub target: Option<ColumnRef>,
    pub target_path: Option<PathBuf>,
    pub header: Option<bool>,
    pub drop: Vec<ColumnRef>,
    pub missing: Missing,
    pub standardize: bool,
    /// Whether to centre the features, where they are not standardised.
    pub centres: bool,
    pub held_out: HeldOut,
    pub centring: Centring,
    pub duplicates: Duplicates,
}

pub struct Rows {
    pub features: Matrix,
    pub targets: Vec<f64>,
    /// Where each row is in its file, from 0.
    pub positions: Vec<usize>,
}

/// The files as they were parsed. NaN stands for a missing value.
pub struct Dataset {
    pub names: Names,
    pub row_labels: Vec<String>,
    pub training: Rows,
    pub held_out: Option<Rows>,
    /// What the user should know of how the files were read.
    pub notes: Vec<String>,
}

/// The training file and the test file, before their labels become numbers.
struct Parsed {
    names: Names,
    row_labels: Vec<String>,
    files: Vec<(Matrix, Labels)>,
    notes: Vec<String>,
}

impl Dataset {
    pub fn read(spec: &DataSpec, task: Task) -> Result<Self, InputError> {
        let bytes = read_bytes(&spec.path)?;
        let is_npy = spec.format.map_or(npy::is_npy(&bytes), |format| format == Format::Npy);
        let mut parsed = if is_npy {
            spec.refuse_keys(Format::Npy, &[("header", spec.header.is_some())])?;
            spec.read_sheets(npy::read(&spec.path, &bytes, &spec.request())?, Format::Npy, task)?
        } else {
            let text = Text::decode(&spec.path, bytes)?;
            match spec.format {
                Some(Format::Svmlight) => spec.read_svmlight(&text)?,
                None if svmlight::is_svmlight(&text) => spec.read_svmlight(&text)?,
                _ => spec.read_sheets(table::read(text, &spec.request())?, Format::Table, task)?,
            }
        };
        let classes =
            if task == Task::Unsupervised { None } else { parsed.files[0].1.classes(task)? };
        if let Some(Classes([low, high])) = &classes
            && (low, high) != (&Label::Number(-1.0), &Label::Number(1.0))
        {
            parsed.notes.push(format!("class `{high}` is +1 and `{low}` is -1"));
        }
        let mut files = Vec::new();
        for (features, labels) in parsed.files {
            let targets = match task {
                Task::Unsupervised => vec![0.0; features.rows()],
                _ => labels.to_numbers(classes.as_ref())?,
            };
            files.push(Rows { positions: Vec::from_iter(0..targets.len()), features, targets });
        }
        Ok(Self {
            names: parsed.names,
            row_labels: parsed.row_labels,
            training: files.remove(0),
            held_out: files.pop(),
            notes: parsed.notes,
        })
    }

    /// Each training row's label, or else its position in the file from 1.
    pub fn row_ids(&self) -> Vec<String> {
        let id = |&row: &usize| {
            self.row_labels.get(row).cloned().unwrap_or_else(|| (row + 1).to_string())
        };
        self.training.positions.iter().map(id).collect()
    }
}

impl DataSpec {
    fn request(&self) -> Request<'_> {
        Request {
            target: self.target.as_ref(),
            drop: &self.drop,
            header: self.header,
            allow_missing: self.missing != Missing::Error,
            has_data_keys: true,
            ..Request::default()
        }
    }

    fn read_sheets(
        &self,
        mut training: Sheet,
        format: Format,
        task: Task,
    ) -> Result<Parsed, InputError> {
        if task != Task::Unsupervised && self.target.is_none() && self.target_path.is_none() {
            return Err(InputError::in_file(
                &self.path,
                "the config does not say what to predict",
                "under [data], set target to a column's name or position, or target_path to a file",
            ));
        }
        let mut notes = Vec::new();
        if format == Format::Table && self.header.is_none() && !self.request().uses_names() {
            let guess = if training.has_header { "names" } else { "data" };
            notes.push(format!("the first row was read as {guess}; data.header overrides that"));
        }
        let (names, width) = (training.names.clone(), training.features.ncols());
        let by_name = match &names {
            Names::Given(names) if training.has_header => Some(&names[..]),
            _ => None,
        };
        let row_labels = std::mem::take(&mut training.row_labels);
        let mut files = vec![self.with_targets(training, self.target_path.as_deref())?];
        if let HeldOut::File { path, target_path } = &self.held_out {
            let request = Request { features: by_name, ..self.request() };
            let test = Sheet::read(path, &request)?;
            let found = test.features.ncols();
            if found != width {
                let problem =
                    format!("this has {found} features, but the training data has {width}");
                return Err(InputError::in_file(path, problem, "give both files the same columns"));
            }
            files.push(self.with_targets(test, target_path.as_deref())?);
        }
        Ok(Parsed { names, row_labels, files, notes })
    }

    fn with_targets(
        &self,
        sheet: Sheet,
        path: Option<&Path>,
    ) -> Result<(Matrix, Labels), InputError> {
        let Some(path) = path else {
            return Ok((Matrix::Dense(sheet.features), sheet.labels));
        };
        let request =
            Request { target: None, drop: &[], header: None, targets_only: true, ..self.request() };
        let labels = Sheet::read(path, &request)?.labels;
        let (targets, rows) = (labels.count(), sheet.features.nrows());
        if targets != rows {
            let problem = format!("this holds {targets} targets, for {rows} rows of features");
            let cure = "give one target a row; a header over the targets must not be a number";
            return Err(InputError::in_file(path, problem, cure));
        }
        Ok((Matrix::Dense(sheet.features), labels))
    }

    fn read_svmlight(&self, text: &Text) -> Result<Parsed, InputError> {
        let keys = [
            ("target", self.target.is_some()),
            ("target_path", self.target_path.is_some()),
            ("header", self.header.is_some()),
            ("drop", !self.drop.is_empty()),
            ("missing", self.missing != Missing::Error),
        ];
        self.refuse_keys(Format::Svmlight, &keys)?;
        let mut files = vec![svmlight::read(text)?];
        if let HeldOut::File { path, .. } = &self.held_out {
            files.push(svmlight::read(&Text::read(path)?)?);
        }
        let indices = || files.iter().flat_map(|file| file.indices()).map(|&index| index as usize);
        let base = indices().fold(1, usize::min);
        let width = indices().fold(0, usize::max) + 1 - base;
        Ok(Parsed {
            names: Names::Numbered { first: base },
            row_labels: Vec::new(),
            files: files
                .into_iter()
                .map(|file| (file.to_matrix(base, width), file.labels))
                .collect(),
            notes: Vec::new(),
        })
    }

    fn refuse_keys(&self, format: Format, keys: &[(&str, bool)]) -> Result<(), InputError> {
        match keys.iter().find(|(_, is_set)| *is_set) {
            Some((key, _)) => Err(InputError::in_file(
                &self.path,
                format!("data.{key} has no effect, as this file is in the {format} format"),
                "remove that key, or set data.format if the file is in another",
            )),
            None => Ok(()),
        }
    }
}
