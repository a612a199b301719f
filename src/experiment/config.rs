//! A validated config.

use std::path::{Path, PathBuf};

use strum::VariantNames;

use super::document::Document;
use super::objective::{ObjectiveKind, ObjectiveSpec};
use super::raw::RawConfig;
use super::region::Region;
use super::values::PaceValue;
use super::{Choices, DomainKind, Pace};
use crate::data::{InputError, Text, printable};
use crate::solver::{Settings, StepRule, Stop};

#[derive(Clone, Debug)]
pub struct Experiment {
    pub title: String,
    pub choices: Choices,
    /// The optimum for the config's own domain and radius, if the user knows it.
    pub optimum: Option<f64>,
    pub pace: Pace,
    pub trace_every: Option<u64>,
    pub(super) objective: ObjectiveSpec,
    pub(super) region: Region,
    pub(super) start: Start,
    pub(super) document: Document,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Start {
    Default,
    Centre,
    File(PathBuf),
}

impl Experiment {
    pub fn read(path: &Path, overrides: &[String]) -> Result<Self, InputError> {
        Self::parse(Text::read(path)?, overrides)
    }

    /// `overrides` are of the form `KEY=VALUE`.
    pub fn parse(text: Text, overrides: &[String]) -> Result<Self, InputError> {
        let (document, mut raw) = Document::parse(text, overrides)?;
        let no_kind = |table: &str, kinds: &[&str]| {
            let cure = format!("under [{table}], set kind to one of {}", kinds.join(", "));
            document.error(table, format!("{table}.kind is missing"), cure)
        };
        let objective_kind = raw
            .objective
            .kind
            .take()
            .ok_or_else(|| no_kind("objective", ObjectiveKind::VARIANTS))?;
        let domain =
            raw.domain.kind.take().ok_or_else(|| no_kind("domain", DomainKind::VARIANTS))?;
        let region = Region::take(domain, &mut raw.domain, &document)?;
        let title = raw
            .title
            .take()
            .unwrap_or_else(|| format!("{objective_kind} from {}", document.path().display()));
        let experiment = Self {
            title: printable(&title),
            choices: Choices {
                domain,
                radius: region.radius,
                settings: take_settings(&mut raw, &document)?,
            },
            optimum: document.check(
                "reference.optimum",
                raw.reference.optimum.take(),
                "a finite number",
                |_| true,
            )?,
            pace: take_pace(&mut raw, &document)?,
            trace_every: raw.trace.every.take().map(|count| count.0),
            objective: ObjectiveSpec::take(objective_kind, &mut raw, &document)?,
            region,
            start: match raw.solver.start.take().as_deref() {
                None | Some("default") => Start::Default,
                Some("uniform") => Start::Centre,
                Some(path) => Start::File(document.resolve("solver.start", path)),
            },
            document,
        };
        experiment
            .document
            .positive("trace.every", experiment.trace_every.map(|every| every as f64))?;
        match raw.left_over() {
            Some(key) => Err(no_effect(&key, objective_kind, domain, &experiment.document)),
            None => Ok(experiment),
        }
    }

    pub fn overflow_error(&self) -> InputError {
        let problem = "the objective or its gradient overflows at the start";
        let cure = "use smaller units for the data and the radius, or set data.standardize = true";
        self.document.error("objective", problem, cure)
    }

    /// The files that no output may replace. A start file is not one: a run may update it.
    pub fn inputs(&self) -> Vec<PathBuf> {
        let mut files = self.objective.files(&self.document);
        files.extend_from_slice(&self.region.files);
        files.push(self.document.path().to_owned());
        files
    }
}

fn take_settings(raw: &mut RawConfig, document: &Document) -> Result<Settings, InputError> {
    let RawConfig { solver, oracle, stop, .. } = raw;
    let share = |key, value| {
        document.check(key, value, "a number above 0 and at most 1", |v| 0.0 < v && v <= 1.0)
    };
    let defaults = Settings::default();
    let step = solver.step.take().unwrap_or(defaults.step);
    let step_size = solver.step_size.take_if(|_| step == StepRule::Fixed);
    let settings = Settings {
        method: solver.method.take().unwrap_or(defaults.method),
        step,
        step_size: share("solver.step_size", step_size)?.unwrap_or(defaults.step_size),
        curvature: document.positive("solver.curvature", solver.curvature.take())?,
        oracle_error: document
            .not_negative("oracle.error", oracle.error.take())?
            .unwrap_or(defaults.oracle_error),
        oracle_sample: share("oracle.sample", oracle.sample.take())?
            .unwrap_or(defaults.oracle_sample),
        stop: Stop {
            gap: document.not_negative("stop.gap", stop.gap.take())?,
            relative_gap: document.not_negative("stop.relative_gap", stop.relative_gap.take())?,
            iterations: stop.iterations.take().map(|count| count.0),
            seconds: document.not_negative("stop.seconds", stop.seconds.take())?,
        },
        seed: raw.seed.take().map_or(defaults.seed, |seed| seed.0),
    };
    if !settings.allows(step) {
        let problem = "the two-phase rule is planned for a known accuracy, but has none";
        return Err(document.error("solver.step", problem, "set stop.gap to a positive number"));
    }
    if settings.is_sampled() && settings.oracle_error > 0.0 {
        let problem = "oracle.error has no effect, as a sampled oracle promises no accuracy";
        return Err(document.error(
            "oracle.error",
            problem,
            "keep one of oracle.error and oracle.sample",
        ));
    }
    Ok(settings)
}

fn take_pace(raw: &mut RawConfig, document: &Document) -> Result<Pace, InputError> {
    match raw.display.pace.take() {
        None => Ok(Pace::DEFAULT),
        Some(PaceValue::Named(_) | PaceValue::Limited(f64::INFINITY)) => Ok(Pace::UNLIMITED),
        Some(PaceValue::Limited(rate)) => {
            let demand = "a positive number of steps a second, 0.01 or more, or \"unlimited\"";
            document.check("display.pace", Some(rate), demand, |rate| rate >= 0.01)?;
            Ok(Pace(rate))
        }
    }
}

fn no_effect(
    key: &str,
    objective: ObjectiveKind,
    domain: DomainKind,
    document: &Document,
) -> InputError {
    let reason = match key {
        "solver.step_size" => "unless solver.step is \"fixed\"".to_owned(),
        "data.test_target_path" => "without data.test_path and data.target_path".to_owned(),
        "domain.radius" => "when domain.lower and domain.upper are both set".to_owned(),
        _ if key.starts_with("domain.") => {
            format!("on the {domain} domain, whose size is `radius`")
        }
        _ => format!("with the {objective} objective"),
    };
    let cure = format!("remove it from the config, or for one run add --set {key}=");
    document.error(key, format!("{key} has no effect {reason}"), cure)
}
