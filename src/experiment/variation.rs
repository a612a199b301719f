//! One experiment from another, by changing keys.

use std::path::Path;

use super::definition::{Experiment, KNOWN_KEYS};
use crate::config::{Config, Document, Override, Supplied, split_key};
use crate::data::{Dialect, Fold, InputError, Text};
use crate::family::Parameters;

/// The keys of `[solver]` that a running solver can take up.
const LIVE_SOLVER_KEYS: [&str; 5] = ["method", "step", "step_size", "curvature", "cardinality"];

/// The box and the simplex both take these, but the bounds of one say nothing of the other.
const BOUND_KEYS: [&str; 2] = ["domain.lower", "domain.upper"];

impl Experiment {
    /// With these `KEY=VALUE`, which messages put `source` before. A key that they leave without
    /// effect is dropped, unless it is one of theirs.
    pub fn varied(&self, source: &'static str, assignments: &[String]) -> Result<Self, InputError> {
        let is_assigned = |key: &str| {
            assignments.iter().any(|text| text.split('=').next().map(str::trim) == Some(key))
        };
        let text = self.config.origins().text.clone();
        self.rebuilt(text, Override::all(source, assignments), &is_assigned)
    }

    /// As a config would have to be written to start with these parameters.
    pub fn with_parameters(&self, parameters: &Parameters) -> Result<Self, InputError> {
        let mut assignments: Vec<String> =
            parameters.changes_from(&self.parameters).into_iter().map(|(_, text)| text).collect();
        if !parameters.is_same_problem(&self.parameters) {
            assignments.push("reference.optimum=".to_owned());
            assignments.extend(self.start.file().map(|_| "solver.start=".to_owned()));
            assignments.extend(self.spec.size_keys(parameters).into_iter().flatten());
        }
        let text = self.config.origins().text.clone();
        self.rebuilt(text, Override::all("", &assignments), &|_| false)
    }

    /// The same overrides on a new version of the config's text.
    pub fn with_text(&self, text: Text) -> Result<Self, InputError> {
        self.rebuilt(text, Vec::new(), &|_| true)
    }

    /// `None` where nothing can be held out.
    pub fn with_fold(&self, fold: Fold) -> Option<Self> {
        self.spec.has_folds().then(|| Self { fold: Some(fold), ..self.clone() })
    }

    pub fn is_fold(&self) -> bool {
        self.fold.is_some()
    }

    fn rebuilt(
        &self,
        text: Text,
        more: Vec<Override>,
        must_count: &dyn Fn(&str) -> bool,
    ) -> Result<Self, InputError> {
        let mut overrides = [self.config.document.overrides.clone(), more].concat();
        loop {
            let supplied = self.config.supplied.clone();
            let experiment = Self::assemble(text.clone(), overrides.clone(), supplied)?;
            let is_left_behind = |key: &&str| {
                let is_set = experiment.config.document.entries.iter().any(|(own, _)| own == key);
                is_set && experiment.parameters.domain != self.parameters.domain && !must_count(key)
            };
            if let Some(key) = BOUND_KEYS.into_iter().find(is_left_behind) {
                overrides.push(Override::remove(key));
                continue;
            }
            match experiment.unused_key() {
                None => return Ok(experiment),
                Some((key, error)) if must_count(&key) => return Err(error),
                Some((key, _)) => overrides.push(Override::remove(key)),
            }
        }
    }

    /// Whether the other is this one's `Instance` under other `Parameters`.
    pub fn shares_instance_with(&self, other: &Self) -> bool {
        let is_resizable =
            self.spec.size_keys(&self.parameters).is_none() && self.start.file().is_none();
        let is_live = |key: &str| match split_key(key) {
            ("", "title") | ("oracle" | "stop" | "display", _) => true,
            ("solver", name) => LIVE_SOLVER_KEYS.contains(&name),
            ("domain", "radius" | "penalty") => is_resizable,
            _ => false,
        };
        let [own, others] = [self, other].map(|experiment| {
            let entries = experiment.config.document.entries.iter();
            let mut fixed = Vec::from_iter(entries.filter(|(key, _)| !is_live(key)));
            fixed.sort_by_key(|(key, _)| key);
            fixed
        });
        own == others && self.parameters.size_role == other.parameters.size_role
    }

    /// The config's file and the text that was read from it.
    pub fn source(&self) -> (&Path, &str) {
        let text = &self.config.origins().text;
        (&text.path, &text.content)
    }
}

/// How `--set` says that a file is written, and the same as lines for a `[data]` table.
pub fn dialect_of(assignments: &[String]) -> Result<(Dialect, String), InputError> {
    let overrides = Override::all("--set", assignments);
    let document = Document::parse(Text::new("", ""), overrides, &KNOWN_KEYS)?;
    let mut config = Config::new(document, Supplied::new());
    let dialect = config.dialect(true)?;
    if let Some((key, _)) = config.left_over() {
        let cure = "only data.header, separator, decimal, encoding, skip, skip_footer, comments, member, sheet, layout and columns apply";
        return Err(config.error(
            key,
            format!("{key} has no effect on how the file is read"),
            cure,
        ));
    }
    let line = |(key, value): &(String, _)| format!("{} = {value}\n", split_key(key).1);
    Ok((dialect, config.document.entries.iter().map(line).collect()))
}
