//! One experiment from another, by changing keys.

use std::path::Path;

use super::document::{Document, Override, split_key};
use super::raw::RawConfig;
use super::{Choices, DomainKind, Experiment, SizeRole, Supplied};
use crate::data::{Dialect, Fold, InputError, Text};

/// Keys that a running solver can take up, besides those of `[oracle]`, `[stop]` and `[display]`.
const LIVE_KEYS: [&str; 6] = [
    "title",
    "solver.method",
    "solver.step",
    "solver.step_size",
    "solver.curvature",
    "solver.cardinality",
];

impl Experiment {
    /// With these `KEY=VALUE`, which messages put `source` before. A key that they leave without
    /// effect is dropped, unless it is one of theirs.
    pub fn varied(&self, source: &'static str, assignments: &[String]) -> Result<Self, InputError> {
        let is_assigned = |key: &str| {
            assignments.iter().any(|text| text.split('=').next().map(str::trim) == Some(key))
        };
        self.rebuilt(self.document.text.clone(), Override::all(source, assignments), &is_assigned)
    }

    /// As a config would have to be written to start with these choices.
    pub fn with_choices(&self, choices: &Choices) -> Result<Self, InputError> {
        let mut assignments: Vec<String> =
            choices.changes_from(&self.choices).into_iter().map(|(_, text)| text).collect();
        if !choices.is_same_problem(&self.choices) {
            assignments.push("reference.optimum=".to_owned());
            assignments.extend(self.start.file().map(|_| "solver.start=".to_owned()));
            match (self.region.has_own_sides, choices.domain) {
                (true, DomainKind::Box) => assignments.extend(self.region.sides_at(choices.radius)),
                (true, _) => assignments.push(format!("domain.radius={:?}", choices.radius)),
                (false, _) => {}
            }
        }
        self.rebuilt(self.document.text.clone(), Override::all("", &assignments), &|_| false)
    }

    /// The same overrides on a new version of the config's text.
    pub fn with_text(&self, text: Text) -> Result<Self, InputError> {
        self.rebuilt(text, Vec::new(), &|_| true)
    }

    /// `None` where nothing can be held out.
    pub fn with_fold(&self, fold: Fold) -> Option<Self> {
        let mut experiment = self.clone();
        experiment.objective.examples()?.fold = Some(fold);
        Some(experiment)
    }

    fn rebuilt(
        &self,
        text: Text,
        more: Vec<Override>,
        must_count: &dyn Fn(&str) -> bool,
    ) -> Result<Self, InputError> {
        let mut overrides = [self.document.overrides.clone(), more].concat();
        loop {
            match Self::assemble(text.clone(), overrides.clone(), self.document.supplied.clone())? {
                (experiment, None) => return Ok(experiment),
                (experiment, Some(key)) if must_count(&key) => {
                    return Err(experiment.no_effect(&key));
                }
                (_, Some(key)) => overrides.push(Override { source: "", text: format!("{key}=") }),
            }
        }
    }

    /// Whether the other is this one's `Instance` under other `Choices`.
    pub fn shares_instance_with(&self, other: &Self) -> bool {
        let is_resized = |key: &str| {
            matches!(key, "domain.radius" | "domain.penalty")
                && !self.region.has_own_sides
                && self.start.file().is_none()
        };
        let is_live = |key: &str| {
            LIVE_KEYS.contains(&key)
                || matches!(split_key(key).0, "oracle" | "stop" | "display")
                || is_resized(key)
        };
        let [own, others] = [self, other].map(|experiment| {
            let mut fixed =
                Vec::from_iter(experiment.document.entries.iter().filter(|(key, _)| !is_live(key)));
            fixed.sort_by_key(|(key, _)| key);
            fixed
        });
        own == others && self.choices.size_role == other.choices.size_role
    }

    /// The key that sets the domain's size.
    pub fn size_key(&self) -> &'static str {
        if self.choices.size_role == SizeRole::Penalty { "domain.penalty" } else { "domain.radius" }
    }

    /// The config's file and the text that was read from it.
    pub fn source(&self) -> (&Path, &str) {
        (self.document.path(), &self.document.text.content)
    }
}

/// The dotted key that a name stands for: itself, or the only one that ends in it.
pub fn full_key(name: &str) -> String {
    let keys = RawConfig::all_keys();
    match Vec::from_iter(keys.iter().filter(|key| split_key(key).1 == name))[..] {
        [only] => only.clone(),
        _ => name.to_owned(),
    }
}

/// From the `data.KEY=VALUE` that say how a file is written.
pub fn dialect_of(assignments: &[String]) -> Result<Dialect, InputError> {
    let (document, mut raw) = Document::parse(
        Text::new("", ""),
        Override::all("--set", assignments),
        Supplied::default(),
    )?;
    let dialect = raw.data.take_dialect(&document)?;
    match raw.left_over() {
        Some(key) => {
            let cure = "only data.header, separator, decimal, encoding and skip apply; the model has the rest";
            Err(document.error(&key, format!("{key} has no effect on a prediction"), cure))
        }
        None => Ok(dialect),
    }
}
