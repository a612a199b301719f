//! A config's text with its `--set` overrides, and where each key came from.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use nalgebra::DMatrix;
use toml::de::DeTable;
use toml::{Table, Value};

use super::raw::RawConfig;
use super::values::{Count, MatrixValue, VectorValue};
use crate::data::{self, InputError, Text, nearest};
use crate::experiment::{Supplied, full_key};

/// Words that papers and other solvers use for a key, which no likeness of spelling would find.
const OTHER_WORDS: &[(&str, &[&str])] = &[
    ("domain.radius", &["trace", "bound", "budget", "tau"]),
    ("domain.penalty", &["lambda", "regularization", "regularisation"]),
    ("stop.iterations", &["max_iter", "maxiter", "max_iteration", "max_steps"]),
    ("stop.gap", &["tol", "tolerance"]),
    ("stop.seconds", &["timeout", "time_limit", "max_time"]),
];

#[derive(Clone, Debug)]
enum Origin {
    Line(usize),
    Override(String),
}

/// A `KEY=VALUE` that takes the place of the config's own.
#[derive(Clone, Debug)]
pub struct Override {
    /// What messages put before it, such as `--set`.
    pub source: &'static str,
    pub text: String,
}

impl Override {
    pub fn all(source: &'static str, texts: &[String]) -> Vec<Self> {
        texts.iter().map(|text| Self { source, text: text.clone() }).collect()
    }

    fn place(&self) -> String {
        format!("{} {}", self.source, self.text).trim_start().to_owned()
    }
}

#[derive(Clone, Debug)]
pub struct Document {
    pub text: Text,
    pub overrides: Vec<Override>,
    /// Each dotted key with its value, once the overrides are applied.
    pub entries: Vec<(String, Value)>,
    pub supplied: Supplied,
    /// By dotted key, and by table name.
    origins: HashMap<String, Origin>,
    /// The config, and each file that its data, objective or domain names.
    pub inputs: Vec<PathBuf>,
}

impl Document {
    pub fn parse(
        text: Text,
        overrides: Vec<Override>,
        supplied: Supplied,
    ) -> Result<(Self, RawConfig), InputError> {
        let syntax_error = |error: toml::de::Error| {
            let line = text.line_at(error.span().map_or(0, |span| span.start));
            let cure = match text.path.extension().is_some_and(|ending| ending != "toml") {
                true => "a config is TOML; if this file holds data, `fwtui init` drafts one for it",
                false => {
                    "a config is TOML: [table] lines, then each key = value once, with text in quotes"
                }
            };
            text.error(line, error.message().trim(), cure)
        };
        let origins =
            find_origins(&text, DeTable::parse(&text.content).map_err(syntax_error)?.get_ref());
        let mut entries = flatten(text.content.parse().map_err(syntax_error)?);
        let mut document = Self {
            inputs: vec![text.path.clone()],
            text,
            origins,
            overrides: Vec::new(),
            entries: Vec::new(),
            supplied,
        };
        for assignment in &overrides {
            document.apply(assignment, &mut entries)?;
        }
        for (key, value) in &entries {
            document.check_name(key)?;
            if let (("data" | "objective" | "domain" | "reference", _), Some(path)) =
                (split_key(key), value.as_str())
            {
                document
                    .inputs
                    .extend(Some(document.resolve(key, path)).filter(|path| path.is_file()));
            }
        }
        for entry in &entries {
            let complain = |error: toml::de::Error| document.bad_value(&entry.0, error.message());
            to_raw([entry.clone()]).map_err(complain)?;
        }
        let raw = to_raw(entries.clone())
            .map_err(|error| document.bad_value("the config", error.message()))?;
        Ok((Self { overrides, entries, ..document }, raw))
    }

    pub fn path(&self) -> &Path {
        &self.text.path
    }

    /// Points at the key, or at its table if the key is absent.
    pub fn error(
        &self,
        key: &str,
        problem: impl Into<String>,
        cure: impl Into<String>,
    ) -> InputError {
        let table = key.split('.').next().unwrap_or(key);
        match self.origins.get(key).or(self.origins.get(table)) {
            Some(Origin::Line(line)) => self.text.error(*line, problem, cure),
            Some(Origin::Override(text)) => InputError::new(text, problem, cure),
            None => InputError::in_file(self.path(), problem, cure),
        }
    }

    /// A path is relative to the config. One from `--set` is first tried as the shell sees it.
    pub fn resolve(&self, key: &str, path: &str) -> PathBuf {
        let beside_config = self.path().parent().unwrap_or(Path::new("")).join(path);
        match self.origins.get(key) {
            _ if path.starts_with(data::builtin::PREFIX) => path.into(),
            Some(Origin::Override(_)) if Path::new(path).exists() || !beside_config.exists() => {
                path.into()
            }
            _ => beside_config,
        }
    }

    /// Passes on a finite number that meets `is_valid`, which `demand` puts in words.
    pub fn check(
        &self,
        key: &str,
        value: Option<f64>,
        demand: &str,
        is_valid: impl Fn(f64) -> bool,
    ) -> Result<Option<f64>, InputError> {
        match value {
            Some(value) if !(value.is_finite() && is_valid(value)) => {
                Err(self.error(key, format!("{key} cannot be {value:?}"), format!("give {demand}")))
            }
            _ => Ok(value),
        }
    }

    pub fn positive(&self, key: &str, value: Option<f64>) -> Result<Option<f64>, InputError> {
        self.check(key, value, "a positive, finite number", |value| value > 0.0)
    }

    pub fn not_negative(&self, key: &str, value: Option<f64>) -> Result<Option<f64>, InputError> {
        self.check(key, value, "0 or a positive, finite number", |value| value >= 0.0)
    }

    pub fn share(&self, key: &str, value: Option<f64>) -> Result<Option<f64>, InputError> {
        self.check(key, value, "a number above 0 and at most 1", |value| {
            0.0 < value && value <= 1.0
        })
    }

    pub fn size(&self, key: &str, Count(count): Count, limit: u64) -> Result<usize, InputError> {
        if (1..=limit).contains(&count) {
            return Ok(count as usize);
        }
        Err(self.error(
            key,
            format!("{key} cannot be {count}"),
            format!("give a positive number up to the limit of {limit}"),
        ))
    }

    pub fn check_memory(&self, key: &str, bytes: f64) -> Result<(), InputError> {
        data::check_memory(bytes).map_err(|need| {
            self.error(key, format!("this {key} {need}"), "solve a smaller problem")
        })
    }

    /// The value of a key that must be set; `example` shows one.
    pub fn required<T>(
        &self,
        key: &str,
        value: &mut Option<T>,
        example: &str,
    ) -> Result<T, InputError> {
        let (table, name) = split_key(key);
        let cure = || format!("under [{table}], add {name} = {example}");
        value.take().ok_or_else(|| self.error(key, format!("{key} is missing"), cure()))
    }

    /// Passes on a count of things if there is one for each coordinate.
    pub fn one_each(
        &self,
        key: &str,
        found: usize,
        things: &str,
        dimension: usize,
    ) -> Result<(), InputError> {
        if found == dimension {
            return Ok(());
        }
        let problem = format!("{key} has {found} {things}, for {dimension} coordinates");
        Err(self.error(key, problem, "give one for each coordinate of the objective"))
    }

    pub fn vector(&self, key: &str, value: &VectorValue) -> Result<Vec<f64>, InputError> {
        match value {
            VectorValue::File(path) => data::read_vector(&self.resolve(key, path)),
            VectorValue::Inline(numbers) => self.check_list(key, numbers).map(|()| numbers.clone()),
        }
    }

    pub fn matrix(&self, key: &str, value: &MatrixValue) -> Result<DMatrix<f64>, InputError> {
        let rows = match value {
            MatrixValue::File(path) => return data::read_matrix(&self.resolve(key, path)),
            MatrixValue::Inline(rows) => rows,
        };
        let entries = rows.concat();
        self.check_list(key, &entries)?;
        let width = rows[0].len();
        if let Some(row) = rows.iter().position(|row| row.len() != width) {
            let found = rows[row].len();
            let problem =
                format!("row {} of {key} has {found} numbers, but row 1 has {width}", row + 1);
            return Err(self.error(key, problem, "give every row the same length"));
        }
        Ok(DMatrix::from_row_slice(rows.len(), width, &entries))
    }

    fn check_list(&self, key: &str, numbers: &[f64]) -> Result<(), InputError> {
        let problem = match numbers.iter().find(|number| !number.is_finite()) {
            Some(number) => format!("{key} holds {number}"),
            None if numbers.is_empty() => format!("{key} is empty"),
            None => return Ok(()),
        };
        Err(self.error(key, problem, "give one or more finite numbers"))
    }

    /// A value is read as TOML, or else as bare text. No value removes the key.
    fn apply(
        &mut self,
        assignment: &Override,
        entries: &mut Vec<(String, Value)>,
    ) -> Result<(), InputError> {
        let Some((key, value)) = assignment.text.split_once('=') else {
            let cure = "write KEY=VALUE, such as domain.radius=2";
            return Err(InputError::new(assignment.place(), "there is no `=`", cure));
        };
        let (key, value) = (full_key(key.trim()), value.trim());
        self.origins.insert(key.clone(), Origin::Override(assignment.place()));
        self.check_name(&key)?;
        entries.retain(|(other, _)| *other != key);
        if !value.is_empty() {
            let fits = |value: &Value| to_raw([(key.clone(), value.clone())]).is_ok();
            let bare = Value::from(value);
            let value = match value.parse::<Value>() {
                Ok(typed) if fits(&typed) || typed.is_array() || !fits(&bare) => typed,
                _ => bare,
            };
            entries.push((key, value));
        }
        Ok(())
    }

    fn check_name(&self, key: &str) -> Result<(), InputError> {
        let known = RawConfig::all_keys();
        if known.iter().any(|name| name == key) {
            return Ok(());
        }
        let (table, name) = split_key(key);
        let known = || known.iter().map(|key| (split_key(key), key.as_str()));
        if let Some((_, first)) = known().find(|((table, _), _)| *table == key) {
            let cure = format!("set the keys within it, such as {first}, under a [{key}] line");
            return Err(self.error(key, format!("`{key}` is a table, not a key"), cure));
        }
        let siblings: Vec<&str> =
            known().filter(|((of, _), _)| *of == table).map(|((_, n), _)| n).collect();
        if siblings.is_empty() {
            let closest = nearest(table, known().map(|((table, _), _)| table)).unwrap_or("");
            let place = if self.origins.contains_key(table) { table } else { key };
            let cure = format!("the nearest valid name is [{closest}]");
            return Err(self.error(place, format!("unknown table [{table}]"), cure));
        }
        let home = known().find(|((_, other), _)| *other == name).map(|((home, _), _)| home);
        let meant = OTHER_WORDS.iter().find(|(_, words)| words.contains(&name));
        let cure = match (home, meant) {
            (Some(""), _) => format!("`{name}` belongs at the top, above every [table] line"),
            (Some(home), _) => format!("`{name}` belongs under [{home}], as {home}.{name}"),
            (None, Some((meant, _))) => format!("the nearest valid name is `{meant}`"),
            (None, None) if table.is_empty() => {
                format!(
                    "the nearest valid name is `{}`",
                    full_key(nearest(key, known().map(|((_, name), _)| name)).unwrap_or(""))
                )
            }
            (None, None) => {
                let closest = nearest(name, siblings.iter().copied()).unwrap_or("");
                format!(
                    "the nearest valid name is `{closest}`; [{table}] takes {}",
                    siblings.join(", ")
                )
            }
        };
        Err(self.error(key, format!("unknown key `{key}`"), cure))
    }

    /// Puts serde's complaint about a value in a user's terms.
    fn bad_value(&self, key: &str, message: &str) -> InputError {
        if message.starts_with("unknown variant") {
            let mut quoted = message.split('`').skip(1).step_by(2);
            let (wrong, valid) = (quoted.next().unwrap_or(""), quoted.collect::<Vec<_>>());
            let closest = nearest(wrong, valid.iter().copied()).unwrap_or("");
            let cure = format!(
                "the nearest valid name is `{closest}`; the choices are {}",
                valid.join(", ")
            );
            return self.error(key, format!("{key} cannot be `{wrong}`"), cure);
        }
        let wanted = match message.rsplit("expected ").next().unwrap_or(message).trim() {
            "a sequence" => "a list, such as [20, 30]",
            "f64" => "a number, without quotes",
            "a boolean" => "true or false, without quotes",
            "a string" | "string only" => "text in quotes",
            wanted if wanted.contains("element") || wanted.contains("variant") => {
                "a name in quotes"
            }
            wanted => wanted,
        };
        self.error(key, format!("{key} has the wrong kind of value"), format!("give {wanted}"))
    }
}

/// The table, which is empty at the top level, and the name within it.
pub fn split_key(key: &str) -> (&str, &str) {
    key.split_once('.').unwrap_or(("", key))
}

fn find_origins(text: &Text, root: &DeTable<'_>) -> HashMap<String, Origin> {
    let mut origins = HashMap::new();
    for (name, value) in root {
        origins.insert(name.get_ref().to_string(), Origin::Line(text.line_at(name.span().start)));
        for (key, _) in value.get_ref().as_table().into_iter().flatten() {
            let dotted = format!("{}.{}", name.get_ref(), key.get_ref());
            origins.insert(dotted, Origin::Line(text.line_at(key.span().start)));
        }
    }
    origins
}

fn flatten(root: Table) -> Vec<(String, Value)> {
    let mut entries = Vec::new();
    for (name, value) in root {
        match value {
            Value::Table(table) => {
                entries
                    .extend(table.into_iter().map(|(key, value)| (format!("{name}.{key}"), value)));
            }
            value => entries.push((name, value)),
        }
    }
    entries
}

fn to_raw(
    entries: impl IntoIterator<Item = (String, Value)>,
) -> Result<RawConfig, toml::de::Error> {
    let mut root = Table::new();
    for (key, value) in entries {
        let (table, name) = split_key(&key);
        if table.is_empty() {
            root.insert(key, value);
        } else if let Value::Table(table) = root.entry(table).or_insert(Table::new().into()) {
            table.insert(name.to_owned(), value);
        }
    }
    root.try_into()
}
