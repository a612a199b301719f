//! Names of columns, and which columns of a file are used for what.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{InputError, nearest};

#[derive(Clone, Debug, PartialEq)]
pub enum Names {
    Given(Vec<String>),
    /// x1, x2, …, or from another first number.
    Numbered {
        first: usize,
    },
}

impl Names {
    pub const FROM_ONE: Self = Self::Numbered { first: 1 };

    pub fn get(&self, j: usize) -> Cow<'_, str> {
        match self {
            Self::Given(names) => Cow::Borrowed(&names[j]),
            Self::Numbered { first } => Cow::Owned(format!("x{}", first + j)),
        }
    }

    /// The position of each of the first `count` names.
    pub fn positions(&self, count: usize) -> HashMap<Cow<'_, str>, usize> {
        (0..count).map(|j| (self.get(j), j)).collect()
    }
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(untagged, expecting = "a column's name in quotes, or its position from 1")]
pub enum ColumnRef {
    Position(usize),
    Name(String),
}

impl fmt::Display for ColumnRef {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Position(position) => write!(out, "column {position}"),
            Self::Name(name) => write!(out, "`{name}`"),
        }
    }
}

/// What to take from a file that has columns.
#[derive(Clone, Copy, Default)]
pub struct Request<'a> {
    pub target: Option<&'a ColumnRef>,
    pub drop: &'a [ColumnRef],
    /// The features by name, in this order, if the file has a header.
    pub features: Option<&'a [String]>,
    /// The file's one column holds targets.
    pub targets_only: bool,
    pub header: Option<bool>,
    pub allow_missing: bool,
    /// Whether `[data]` keys govern this file, so that a cure may name them.
    pub has_data_keys: bool,
}

impl Request<'_> {
    pub fn uses_names(&self) -> bool {
        let is_name = |column: &ColumnRef| matches!(column, ColumnRef::Name(_));
        self.target.into_iter().chain(self.drop).any(is_name)
    }
}

/// The columns that a file has.
pub struct Columns<'a> {
    pub path: &'a Path,
    pub header: Option<Vec<String>>,
    pub width: usize,
}

/// Positions in the file, from 0.
pub struct Selection {
    pub features: Vec<usize>,
    pub target: Option<usize>,
}

impl Columns<'_> {
    pub fn select(&self, request: &Request<'_>) -> Result<Selection, InputError> {
        let target = request.target.map(|column| self.find(column, "data.target")).transpose()?;
        if let (Some(wanted), Some(_)) = (request.features, &self.header)
            && let Some(features) = self.find_all(wanted)?
        {
            return Ok(Selection { features, target });
        }
        let mut is_feature = vec![true; self.width];
        is_feature[0] = !self.header.as_ref().is_some_and(|names| names[0].is_empty());
        for column in request.drop {
            let j = self.find(column, "data.drop")?;
            if Some(j) == target {
                let problem = format!("{} is the target, but is dropped too", self.describe(j));
                return Err(self.error(problem, "take it out of data.drop"));
            }
            is_feature[j] = false;
        }
        let features: Vec<usize> =
            (0..self.width).filter(|&j| is_feature[j] && Some(j) != target).collect();
        match features[..] {
            [only] if request.targets_only => {
                Ok(Selection { features: Vec::new(), target: Some(only) })
            }
            _ if request.targets_only => Err(self.error(
                format!("a file of targets has one column, but this has {}", features.len()),
                "save the targets alone, one a line",
            )),
            [] => Err(self.error(
                "no column is left as a feature",
                "separate the columns by commas, tabs or semicolons, and do not drop them all",
            )),
            _ => Ok(Selection { features, target }),
        }
    }

    /// A column without a name is called after its position in the file.
    pub fn names(&self, chosen: &[usize]) -> Names {
        let name = |&j: &usize| match &self.header {
            Some(names) if !names[j].is_empty() => names[j].clone(),
            _ => Names::FROM_ONE.get(j).into_owned(),
        };
        Names::Given(chosen.iter().map(name).collect())
    }

    pub fn describe(&self, j: usize) -> String {
        match &self.header {
            Some(names) if !names[j].is_empty() => format!("column `{}`", names[j]),
            _ => format!("column {}", j + 1),
        }
    }

    fn find(&self, column: &ColumnRef, key: &str) -> Result<usize, InputError> {
        let width = self.width;
        let name = match column {
            ColumnRef::Position(position) if (1..=width).contains(position) => {
                return Ok(position - 1);
            }
            ColumnRef::Position(position) => {
                return Err(self.error(
                    format!("{key} asks for column {position}, but the file has {width}"),
                    format!("give a position from 1 to {width}, or a name in quotes"),
                ));
            }
            ColumnRef::Name(name) => name.trim(),
        };
        let Some(names) = &self.header else {
            return Err(self.error(
                format!("{key} asks for `{name}`, but these columns have no names"),
                format!("give a position from 1 to {width}"),
            ));
        };
        let mut matches = (0..width).filter(|&j| names[j] == name);
        match (matches.next(), matches.next()) {
            (Some(j), None) => Ok(j),
            (Some(first), Some(second)) => Err(self.error(
                format!("columns {} and {} are both called `{name}`", first + 1, second + 1),
                format!("rename one, or give a position in {key}"),
            )),
            (None, _) => Err(self.no_such_column(name, &format!(", which {key} asks for"))),
        }
    }

    /// The position of each name; `None` where names repeat, so that only their order can tell.
    fn find_all(&self, wanted: &[String]) -> Result<Option<Vec<usize>>, InputError> {
        let all = self.names(&Vec::from_iter(0..self.width));
        let positions = all.positions(self.width);
        if positions.len() < self.width {
            return Ok(None);
        }
        let find = |name: &String| {
            positions.get(name.as_str()).copied().ok_or_else(|| self.no_such_column(name, ""))
        };
        wanted.iter().map(find).collect::<Result<_, _>>().map(Some)
    }

    fn no_such_column(&self, name: &str, reason: &str) -> InputError {
        let closest = nearest(name, self.header.iter().flatten().map(String::as_str));
        self.error(
            format!("the header has no column `{name}`{reason}"),
            format!("the nearest name is `{}`", super::error::shortened(closest.unwrap_or(""), 60)),
        )
    }

    fn error(&self, problem: impl Into<String>, cure: impl Into<String>) -> InputError {
        InputError::in_file(self.path, problem, cure)
    }
}
