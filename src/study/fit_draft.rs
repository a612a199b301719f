//! The experiment that a data file makes with no config.

use std::path::{Path, PathBuf};

use toml::Value;

use super::draft_config;
use super::guess::{Loss, RATINGS_KEYS, table_keys, target_of, usual_targets};
use super::network_draft::is_about_network;
use crate::config::{Override, Supplied};
use crate::data::{FileKind, InputError, Profile, STDIN, Text, inspect_file, printable};
use crate::experiment::{Experiment, dialect_of};

/// A data file that has been looked at.
pub struct DataFile {
    path: PathBuf,
    pub kind: FileKind,
    target: Option<String>,
    /// These may set any key.
    assignments: Vec<String>,
    pub notes: Vec<String>,
}

fn value_of<'a>(assignments: &'a [String], key: &str) -> Option<&'a str> {
    let mut pairs = assignments.iter().rev().filter_map(|text| text.split_once('='));
    pairs
        .find(|(name, _)| name.trim() == key)
        .map(|(_, value)| value.trim().trim_matches(['"', '\'']))
}

/// Those that say how the file is written.
fn of_dialect(assignments: &[String]) -> Vec<String> {
    let applies = |&text: &&String| dialect_of(std::slice::from_ref(text)).is_ok();
    assignments.iter().filter(applies).cloned().collect()
}

impl DataFile {
    pub fn inspect(
        path: &Path,
        target: Option<&str>,
        assignments: &[String],
    ) -> Result<Self, InputError> {
        let ((dialect, _), mut notes) = (dialect_of(&of_dialect(assignments))?, Vec::new());
        let target = target.or(value_of(assignments, "data.target")).map(str::to_owned);
        let kind = inspect_file(path, &dialect, target.is_some(), &mut notes)?;
        Ok(Self { path: path.into(), kind, target, assignments: assignments.into(), notes })
    }

    /// Whether it is data for a path. A graph, an SDP, roads and prices make one problem each.
    pub fn has_something_to_predict(&self) -> bool {
        match &self.kind {
            FileKind::Graph | FileKind::Sdpa | FileKind::Network => false,
            FileKind::Prices { columns, .. } => usual_targets(columns).next().is_some(),
            _ => true,
        }
    }

    /// The columns and the number of rows, of a table whose target has not been named.
    pub fn columns_to_choose_from(&self) -> Option<(&[Profile], usize)> {
        let (FileKind::Table { columns, rows } | FileKind::Prices { columns, rows }) = &self.kind
        else {
            return None;
        };
        (self.target.is_none() && self.has_something_to_predict()).then_some((columns, *rows))
    }

    /// The experiment of the config that `init` would write.
    pub fn draft_as_init(&self) -> Result<Experiment, InputError> {
        let (config, mut dialect) = (Path::new("(draft)"), of_dialect(&self.assignments));
        dialect.extend(self.assignments.iter().filter(|text| is_about_network(text)).cloned());
        let text = draft_config(&self.path, None, &dialect, config, &mut Vec::new())?;
        let overrides = Override::all("--set", &self.assignments);
        Experiment::parse(Text::new(config, text), overrides, Supplied::new())
    }

    /// For `fit`, which finds the penalty itself. `column` is the position of a target that was
    /// chosen after the look. A note says which loss is taken.
    pub fn draft_for_fit(&mut self, column: Option<usize>) -> Result<Experiment, InputError> {
        let Self { path: data, kind: found, target, assignments, notes } = self;
        let (target, given) = (target.as_deref(), |key: &str| value_of(assignments, key));
        let (mut loss, mut keys) = match found {
            FileKind::Ratings => {
                let loss = Loss {
                    kind: "completion",
                    reason: "the file holds ratings",
                    title: "Matrix completion",
                };
                (loss, RATINGS_KEYS.to_owned())
            }
            FileKind::Svmlight { has_two_classes, .. } => {
                (Loss::of_two_classes(*has_two_classes), String::new())
            }
            FileKind::Table { columns, rows } | FileKind::Prices { columns, rows } => {
                let find = |column| {
                    target_of(columns, column)
                        .map_err(|(problem, cure)| InputError::in_file(data, problem, cure))
                };
                let roles = ["data.weights", "data.offset", "data.event", "data.group"]
                    .into_iter()
                    .filter_map(given);
                let roles: Vec<usize> =
                    roles.map(|column| find(Some(column))).collect::<Result<_, _>>()?;
                let found = column.map_or_else(|| find(target), Ok)?;
                let name = columns[found].name.clone().unwrap_or_else(|| (found + 1).to_string());
                notes.extend(
                    (target.is_none() && column.is_none()).then(|| {
                        format!("the target is column `{name}`; --target chooses another")
                    }),
                );
                (Loss::of(&columns[found]), table_keys(columns, *rows, found, &roles))
            }
            FileKind::Graph | FileKind::Sdpa | FileKind::Network => {
                let cure =
                    "`fwtui init` drafts a config for it; for a table, name its target in --target";
                return Err(InputError::in_file(
                    data,
                    "this seems to be a graph or an SDP, or a road network, which has nothing to predict",
                    cure,
                ));
            }
        };
        if given("data.event").is_some() {
            loss = Loss { kind: "cox", reason: "data.event is set", title: "Cox regression" };
        }
        let dropped =
            keys.lines().find_map(|line| line.strip_prefix("drop = ")?.rsplit_once(" # "));
        notes.extend(dropped.filter(|_| given("data.drop").is_none()).map(|(columns, _)| {
            format!("columns that look like ids, free text or empty ones, left out: {columns}")
        }));
        let kind = given("objective.kind").unwrap_or(loss.kind);
        if kind == loss.kind {
            notes.push(format!(
                "the objective is {kind}, as {}; --set objective.kind=… chooses another",
                loss.reason
            ));
        }
        keys += if kind == "logistic" { "stratify = true\n" } else { "" };
        let rest = match kind {
            "completion" => "[domain]\nkind = \"nuclear-ball\"\n[stop]\nrelative_gap = 1e-4",
            "cox" => "[domain]\nkind = \"l1-ball\"",
            _ => "intercept = true\n[domain]\nkind = \"l1-ball\"",
        };
        let name = printable(&data.file_name().unwrap_or_default().to_string_lossy());
        let name = if name == STDIN { "stdin" } else { &name };
        let title =
            Value::from(format!("{} on {name}", if kind == loss.kind { loss.title } else { kind }));
        let (path, kind) = (Value::from(data.to_string_lossy().as_ref()), Value::from(kind));
        let text = format!(
            "title = {title}\n[data]\npath = {path}\n{keys}[objective]\nkind = {kind}\n{rest}\n"
        );
        Experiment::parse(
            Text::new("fit", text),
            Override::all("--set", assignments),
            Supplied::new(),
        )
    }
}
