//! How the training file became features, so that the same can be done to new rows.

use std::collections::HashSet;
use std::ops::Range;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::rows::fill_gaps;
use crate::data::formats::{Content, read_targets, svmlight};
use crate::data::table::{Classes, Labels, Request, Role, Roles, Schema, Table};
use crate::data::{Dialect, InputError, Names, Rows, Standardizer};
use crate::linalg::Matrix;

/// Part of the model format.
#[derive(Clone, Deserialize, Serialize)]
pub struct Preprocessing {
    pub(super) source: Source,
    pub(super) classes: Option<Classes>,
    /// What stands in for a missing value, in each feature.
    pub(super) means: Option<Vec<f64>>,
    /// Where the features were centred or standardised.
    pub scaling: Option<Standardizer>,
    /// The columns of the file of targets, where it has the roles too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) target_file: Option<Schema>,
}

#[derive(Clone, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Source {
    Columns(Schema),
    Sparse { first_index: usize, width: usize },
}

pub struct ParsedRows {
    pub features: Matrix,
    pub labels: Labels,
    pub roles: Roles<Labels>,
    pub row_labels: Vec<String>,
    pub notes: Vec<String>,
}

impl ParsedRows {
    pub fn new(features: Matrix, labels: Labels) -> Self {
        Self { features, labels, roles: Roles::new(), row_labels: Vec::new(), notes: Vec::new() }
    }

    pub fn of_table(Table { features, labels, roles, row_labels, notes, .. }: Table) -> Self {
        Self { features: Matrix::Dense(features), labels, roles, row_labels, notes }
    }

    /// Takes the targets, and any roles, from a file of their own.
    pub fn join(&mut self, path: &Path, targets: Table) -> Result<(), InputError> {
        let (count, rows) = (targets.labels.count(), self.features.rows());
        if count != rows {
            let problem = format!("this holds {count} targets, for {rows} rows of features");
            let cure =
                "give one target for each row; a header over the targets must not be a number";
            return Err(InputError::in_file(path, problem, cure));
        }
        self.labels = targets.labels;
        self.roles.extend(targets.roles);
        self.notes.extend(targets.notes);
        Ok(())
    }

    pub fn role_numbers(&self) -> Result<Roles<Vec<f64>>, InputError> {
        self.roles.iter().map(|(&role, cells)| Ok((role, role.numbers(cells)?))).collect()
    }
}

/// Rows to predict, on the scale of the training rows.
pub struct NewRows {
    pub ids: Vec<String>,
    /// NaN stands for a missing value that nothing stands in for.
    pub features: Matrix,
    /// In their own units or as `Classes` numbers them, with NaN for a missing one. Empty if the file
    /// has none.
    pub targets: Vec<f64>,
    pub roles: Roles<Vec<f64>>,
    pub notes: Vec<String>,
}

impl Source {
    pub fn names(&self) -> Names {
        match self {
            Self::Columns(schema) => schema.expanded_names(),
            Self::Sparse { first_index, .. } => Names::Numbered { first: *first_index },
        }
    }

    /// The 0/1 features of each categorical column, but for its first level's.
    pub fn further_levels(&self) -> HashSet<usize> {
        let Self::Columns(schema) = self else { return HashSet::new() };
        schema.categories().into_iter().flat_map(|(_, levels)| levels.skip(1)).collect()
    }

    pub fn read(&self, path: &Path, request: Request<'_>) -> Result<ParsedRows, InputError> {
        let mut notes = Vec::new();
        let content = Content::read_abridged(path, None, &request.dialect, &mut notes)?;
        let (first_index, width) = match self {
            Self::Sparse { first_index, width } => (*first_index, *width),
            Self::Columns(schema) => {
                let table = content.into_table(path, &Request { like: Some(schema), ..request })?;
                let mut rows = ParsedRows::of_table(table);
                rows.notes.splice(..0, notes);
                return Ok(rows);
            }
        };
        let (features, labels) = match content {
            Content::Market(market) if market.size.1 == width => {
                (market.to_features(&request)?, Labels::new(path))
            }
            Content::Svmlight(text) => {
                let mut rows = svmlight::read(&text)?;
                let own_first = rows.first_index.unwrap_or(first_index);
                if own_first < first_index {
                    let problem =
                        "this counts its features from 0, but the training file counted from 1";
                    let cure = "number the features as they were in training";
                    return Err(InputError::in_file(path, problem, cure));
                }
                let unseen = rows.forget_from(own_first + width);
                notes.extend((unseen > 0).then(|| {
                    format!("values of features that training never saw, left out: {unseen}")
                }));
                rows.into_matrix(own_first, width)
            }
            _ => {
                let problem =
                    format!("the training data was sparse with {width} features, but this is not");
                let cure = "give svmlight, or Matrix Market with that many columns";
                return Err(InputError::in_file(path, problem, cure));
            }
        };
        Ok(ParsedRows { notes, ..ParsedRows::new(features, labels) })
    }
}

impl Preprocessing {
    pub(super) fn new(source: Source, classes: Option<Classes>) -> Self {
        Self { source, classes, means: None, scaling: None, target_file: None }
    }

    pub fn names(&self) -> Names {
        self.source.names()
    }

    /// Each categorical column, with the features that are its levels.
    pub fn categories(&self) -> Vec<(String, Range<usize>)> {
        if let Source::Columns(schema) = &self.source { schema.categories() } else { Vec::new() }
    }

    /// The columns that had a role in training.
    pub fn roles(&self) -> Roles<(usize, String)> {
        let own = if let Source::Columns(schema) = &self.source { Some(schema) } else { None };
        self.target_file.as_ref().or(own).map(|schema| schema.roles.clone()).unwrap_or_default()
    }

    /// The number of features; `None` if the parts disagree, as in a damaged model.
    pub fn width(&self) -> Option<usize> {
        let width = match &self.source {
            Source::Sparse { first_index, width } => {
                Some(*width).filter(|&width| *first_index <= 1 && width < u32::MAX as usize)?
            }
            Source::Columns(schema @ Schema { names, width, positions, levels, .. }) => {
                let mut used = positions.iter().copied().chain(schema.other_positions());
                let is_sound = positions.len() == names.len()
                    && used.all(|j| j < *width)
                    && levels.keys().all(|&k| k < names.len());
                is_sound.then(|| {
                    names.len() - levels.len() + levels.values().map(Vec::len).sum::<usize>()
                })?
            }
        };
        let lengths =
            [self.means.as_ref().map(Vec::len), self.scaling.as_ref().map(Standardizer::width)];
        let has_sound_targets = self.target_file.as_ref().is_none_or(|file| {
            file.names.is_empty()
                && file.positions.is_empty()
                && file.levels.is_empty()
                && file.other_positions().all(|j| j < file.width)
        });
        (width > 0
            && has_sound_targets
            && lengths.into_iter().flatten().all(|length| length == width))
        .then_some(width)
    }

    /// In their order.
    pub fn class_names(&self) -> Option<Vec<String>> {
        Some(self.classes.as_ref()?.0.iter().map(|label| label.in_full()).collect())
    }

    pub fn read(
        &self,
        path: &Path,
        target_path: Option<&Path>,
        dialect: Dialect,
        classifies: bool,
    ) -> Result<NewRows, InputError> {
        if dialect.layout.is_some() || !dialect.columns.is_empty() {
            let problem = "data.layout and data.columns are for ratings, and this model was not trained on ratings";
            return Err(InputError::new("--set", problem, "leave them out"));
        }
        let request = Request { dialect, classifies, allow_missing: true, ..Request::default() };
        let mut parsed = self.source.read(path, request.clone())?;
        if let Some(path) = target_path {
            let request =
                Request { dialect: Dialect::default(), like: self.target_file.as_ref(), ..request };
            parsed.join(path, read_targets(path, request)?)?;
        }
        let (roles, count) = (parsed.role_numbers()?, parsed.features.rows());
        let ParsedRows { mut features, labels, row_labels, mut notes, .. } = parsed;
        if let (Some((_, name)), None) = (self.roles().get(&Role::Offset), roles.get(&Role::Offset))
        {
            notes.push(format!(
                "there is no column `{name}`, so these predictions are for an offset of 0"
            ));
        }
        let means = self.means.iter().flatten().enumerate();
        let filled: usize = means.map(|(j, &mean)| fill_gaps(&mut features, j, mean)).sum();
        if filled > 0 {
            notes
                .push("missing values were filled with their column's mean in training".to_owned());
        }
        let mut rows = Rows::new(features, vec![0.0; count]);
        self.scaling.iter().for_each(|scaling| scaling.apply(&mut rows));
        let mut new = NewRows {
            ids: if row_labels.is_empty() {
                (1..=count).map(|row| row.to_string()).collect()
            } else {
                row_labels
            },
            features: rows.features,
            targets: Vec::new(),
            roles,
            notes,
        };
        // Every svmlight row needs a target, so rows to predict often carry a made-up one.
        match labels.to_numbers(self.classes.as_ref()) {
            Ok(targets) => new.targets = targets,
            Err(error) => {
                new.notes.push(format!("the targets are not scored: {}", error.in_brief()))
            }
        }
        Ok(new)
    }
}
