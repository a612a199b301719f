//! Names of columns, and which columns of a file are used for what.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::categories::Levels;
use super::roles::Roles;
use crate::data::text::normalized;
use crate::data::{ColumnRef, Dialect, InputError, nearest, shortened};

#[derive(Clone, Debug, PartialEq)]
pub enum Names {
    Given(Arc<[String]>),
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

/// The columns that were taken from a file, by which they are found in another.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Schema {
    /// Of the features, before any is expanded.
    pub names: Arc<[String]>,
    pub has_header: bool,
    pub width: usize,
    /// Of the features in the file, from 0.
    pub positions: Vec<usize>,
    pub target: Option<(usize, String)>,
    pub levels: Levels,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub missing_words: Vec<String>,
    #[serde(default, skip_serializing_if = "Roles::is_empty")]
    pub roles: Roles<(usize, String)>,
}

impl Schema {
    /// Each categorical column, with the features that are its levels.
    pub fn categories(&self) -> Vec<(String, Range<usize>)> {
        let mut added = 0;
        let expand = |(&k, levels): (&usize, &Vec<String>)| {
            let first = k + added;
            added += levels.len().saturating_sub(1);
            (self.names[k].clone(), first..first + levels.len())
        };
        self.levels.iter().map(expand).collect()
    }

    /// Of the columns that are read, but not as features.
    pub fn other_positions(&self) -> impl Iterator<Item = usize> {
        self.target.iter().chain(self.roles.values()).map(|&(j, _)| j)
    }

    pub fn expanded_names(&self) -> Names {
        if self.levels.is_empty() {
            return Names::Given(self.names.clone());
        }
        let of_column = |(k, name): (usize, &String)| match self.levels.get(&k) {
            Some(levels) => levels.iter().map(|level| format!("{name}={level}")).collect(),
            None => vec![name.clone()],
        };
        Names::Given(self.names.iter().enumerate().flat_map(of_column).collect())
    }
}

/// What a table with a row for each date holds. Its column of dates is no feature.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Series {
    /// Their order matters, and none can be made up.
    Prices,
    Returns,
}

/// What to take from a file that has columns.
#[derive(Clone, Default)]
pub struct Request<'a> {
    pub target: Option<&'a ColumnRef>,
    pub drop: &'a [ColumnRef],
    pub categorical: &'a [ColumnRef],
    pub missing_words: &'a [String],
    pub roles: Roles<ColumnRef>,
    /// For a test file: the training file's columns, in place of the five fields above.
    pub like: Option<&'a Schema>,
    /// The file's one column holds targets. If it has more, the others have the roles.
    pub targets_only: bool,
    /// Whether `true` and `false` are classes, and not 1 and 0.
    pub classifies: bool,
    pub dialect: Dialect,
    pub allow_missing: bool,
    pub series: Option<Series>,
    /// Whether `[data]` keys govern this file, so that a cure may name them.
    pub has_data_keys: bool,
}

impl Request<'_> {
    /// Those that the config uses.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.target
            .into_iter()
            .chain(self.drop)
            .chain(self.categorical)
            .chain(self.roles.values())
            .filter_map(ColumnRef::name)
    }
}

/// The columns that a file has.
pub struct Columns<'a> {
    pub path: &'a Path,
    pub header: Option<Vec<String>>,
    pub width: usize,
}

impl Columns<'_> {
    /// The levels of a categorical column are left empty, unless the request has them.
    pub fn select(&self, request: &Request<'_>) -> Result<Schema, InputError> {
        let roles = self.find_roles(request)?;
        let (positions, target) = match request.like {
            Some(like) => self.match_up(like)?,
            None => self.choose(request, &roles)?,
        };
        let mut levels = request.like.map(|like| like.levels.clone()).unwrap_or_default();
        for column in request.categorical {
            let j = self.find(column, "data.categorical")?;
            let k = positions.binary_search(&j).map_err(|_| {
                self.error(
                    format!("{} is categorical, but is not a feature", self.describe(j)),
                    "take it out of data.categorical",
                )
            })?;
            levels.insert(k, Vec::new());
        }
        Ok(Schema {
            names: positions.iter().map(|&j| self.name(j)).collect(),
            has_header: self.header.is_some(),
            width: self.width,
            positions,
            missing_words: request
                .like
                .map_or(request.missing_words, |like| &like.missing_words)
                .to_vec(),
            target: target.map(|j| (j, self.name(j))),
            levels,
            roles,
        })
    }

    pub fn has_row_labels(&self) -> bool {
        self.header.as_ref().is_some_and(|names| names[0].is_empty() && self.width > 1)
    }

    pub fn describe(&self, j: usize) -> String {
        match &self.header {
            Some(names) if !names[j].is_empty() => format!("column `{}`", shortened(&names[j], 60)),
            _ => format!("column {}", j + 1),
        }
    }

    /// Another file may lack some of the training file's.
    fn find_roles(&self, request: &Request<'_>) -> Result<Roles<(usize, String)>, InputError> {
        let mut found = Roles::new();
        if let Some(like) = request.like {
            for (&role, (j, name)) in &like.roles {
                let by_position = Some(*j).filter(|_| self.width == like.width);
                let by_name = || self.find(&ColumnRef::Name(name.clone()), "").ok();
                let j =
                    if self.header.is_some() && like.has_header { by_name() } else { by_position };
                found.extend(j.map(|j| (role, (j, self.name(j)))));
            }
        } else if !request.targets_only || self.width > 1 + usize::from(self.has_row_labels()) {
            for (&role, column) in &request.roles {
                let j = self.find(column, &role.to_string())?;
                found.insert(role, (j, self.name(j)));
            }
        }
        Ok(found)
    }

    fn choose(
        &self,
        request: &Request<'_>,
        roles: &Roles<(usize, String)>,
    ) -> Result<(Vec<usize>, Option<usize>), InputError> {
        let target = request.target.map(|column| self.find(column, "data.target")).transpose()?;
        let mut is_feature = vec![true; self.width];
        is_feature[0] = !self.has_row_labels();
        for column in request.drop {
            let j = self.find(column, "data.drop")?;
            if Some(j) == target {
                let problem = format!("{} is the target, but is dropped too", self.describe(j));
                return Err(self.error(problem, "take it out of data.drop"));
            }
            is_feature[j] = false;
        }
        for (role, &(j, _)) in roles {
            if Some(j) == target {
                let problem =
                    format!("{} is the target, but {role} names it too", self.describe(j));
                return Err(self.error(problem, format!("name another column in {role}")));
            }
            is_feature[j] = false;
        }
        let features: Vec<usize> =
            (0..self.width).filter(|&j| is_feature[j] && Some(j) != target).collect();
        match features[..] {
            [only] if request.targets_only => Ok((Vec::new(), Some(only))),
            _ if request.targets_only => Err(self.error(
                format!("a file of targets has one column, but this has {}", features.len()),
                "save the targets alone, one on each line",
            )),
            [] => Err(self.error(
                "no column is left as a feature",
                "do not drop them all; if the separator was missed, set data.separator",
            )),
            _ => Ok((features, target)),
        }
    }

    /// By name where both files have names that do not repeat, and else by position.
    fn match_up(&self, like: &Schema) -> Result<(Vec<usize>, Option<usize>), InputError> {
        let index = |spell: fn(&str) -> String| {
            let mut index = HashMap::new();
            for j in 0..self.width {
                index
                    .entry(spell(&self.name(j)))
                    .and_modify(|found| *found = None)
                    .or_insert(Some(j));
            }
            index
        };
        if self.header.is_some() && like.has_header {
            let (exact, loose) = (index(str::to_owned), index(normalized));
            let find =
                |name: &String| exact.get(name).or_else(|| loose.get(&normalized(name))).copied();
            let found = like
                .names
                .iter()
                .map(|name| find(name).ok_or_else(|| self.no_such_column(name, "")));
            if let Some(features) = found.collect::<Result<Option<Vec<usize>>, _>>()? {
                return Ok((features, like.target.as_ref().and_then(|(_, name)| find(name)?)));
            }
        }
        let (count, labels) = (like.names.len(), usize::from(self.has_row_labels()));
        match self.width {
            width if width == like.width => {
                Ok((like.positions.clone(), like.target.as_ref().map(|&(j, _)| j)))
            }
            width if width == count + labels => Ok(((labels..width).collect(), None)),
            width => Err(self.error(
                format!("this has {width} columns, but {count} features are needed"),
                "give the columns of the training file in their order, or name them in a header",
            )),
        }
    }

    /// A column without a name is called after its position in the file.
    pub fn name(&self, j: usize) -> String {
        match &self.header {
            Some(names) if !names[j].is_empty() => names[j].clone(),
            _ => Names::FROM_ONE.get(j).into_owned(),
        }
    }

    pub fn find(&self, column: &ColumnRef, key: &str) -> Result<usize, InputError> {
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
        let mut matches: Vec<usize> = (0..width).filter(|&j| names[j] == name).collect();
        if matches.is_empty() {
            let wanted = normalized(name);
            matches.extend((0..width).filter(|&j| normalized(&names[j]) == wanted));
        }
        match matches[..] {
            [j] => Ok(j),
            [first, second, ..] => Err(self.error(
                format!("columns {} and {} are both called `{name}`", first + 1, second + 1),
                format!("rename one, or give a position in {key}"),
            )),
            [] => Err(self.no_such_column(name, &format!(", which {key} asks for"))),
        }
    }

    fn no_such_column(&self, name: &str, reason: &str) -> InputError {
        let names = Vec::from_iter(self.header.iter().flatten().map(String::as_str));
        /// Unrelated words score about 0.5, and a slip of a letter or two above 0.8.
        const LEAST_LIKENESS: f64 = 0.7;
        let is_close = |other: &&str| {
            strsim::jaro_winkler(
                &normalized(&shortened(name, 100)),
                &normalized(&shortened(other, 100)),
            ) > LEAST_LIKENESS
        };
        let cure = match nearest(name, names.iter().copied()).filter(is_close) {
            Some(closest) => format!("the nearest name is `{}`", shortened(closest, 60)),
            None => format!(
                "its columns are {}",
                shortened(&names[..names.len().min(50)].join(", "), 120)
            ),
        };
        self.error(format!("the header has no column `{name}`{reason}"), cure)
    }

    fn error(&self, problem: impl Into<String>, cure: impl Into<String>) -> InputError {
        InputError::in_file(self.path, problem, cure)
    }
}
