//! A validated config.

use std::path::{Path, PathBuf};

use strum::VariantNames;

use super::document::Document;
use super::instance::Preparation;
use super::matrix_objective::MatrixSpec;
use super::objective::{ObjectiveKind, ObjectiveSpec};
use super::raw::{RawConfig, RawOracle};
use super::region::Region;
use super::values::{Eigensolver, PaceValue};
use super::{Choices, DomainKind, Pace, SizeRole, matrix_instance, vector_instance};
use crate::data::{InputError, Text, printable};
use crate::solver::{Oracle, Power, Settings, StepRule, Stop};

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

impl Start {
    pub fn file(&self) -> Option<&Path> {
        if let Self::File(path) = self { Some(path) } else { None }
    }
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
        let objective = ObjectiveSpec::take(objective_kind, &mut raw, &document)?;
        let implied = if let [only] = objective.domains() { Some(*only) } else { None };
        let domain = raw
            .domain
            .kind
            .take()
            .or(implied)
            .ok_or_else(|| no_kind("domain", DomainKind::VARIANTS))?;
        let has_eigensolver = objective_kind != ObjectiveKind::Sdp;
        if !objective.domains().contains(&domain) {
            let fitting: Vec<String> =
                objective.domains().iter().map(DomainKind::to_string).collect();
            let problem =
                format!("the {objective_kind} objective cannot be minimised over the {domain}");
            return Err(document.error(
                "domain.kind",
                problem,
                format!("choose one of {}", fitting.join(", ")),
            ));
        }
        let region = Region::take(domain, objective_kind, &mut raw.domain, &document)?;
        if region.size_role == SizeRole::Penalty && objective_kind == ObjectiveKind::MatrixLinear {
            let problem = "a linear objective with a penalty is either least at zero or unbounded";
            return Err(document.error("domain.penalty", problem, "give a radius in its place"));
        }
        let title = raw
            .title
            .take()
            .unwrap_or_else(|| format!("{objective_kind} from {}", document.path().display()));
        let experiment = Self {
            title: printable(&title),
            choices: Choices {
                domain,
                radius: region.radius,
                size_role: region.size_role,
                is_weighted: region.is_weighted,
                has_eigensolver,
                settings: take_settings(&mut raw, domain, has_eigensolver, &document)?,
            },
            optimum: document.check(
                "reference.optimum",
                raw.reference.optimum.take(),
                "a finite number",
                |_| true,
            )?,
            pace: take_pace(&mut raw, &document)?,
            trace_every: raw
                .trace
                .every
                .take()
                .map(|count| document.size("trace.every", count, u32::MAX.into()))
                .transpose()?
                .map(|every| every as u64),
            objective,
            region,
            start: match raw.solver.start.take().as_deref() {
                None | Some("default") => Start::Default,
                Some("uniform") => Start::Centre,
                Some(path) => Start::File(document.resolve("solver.start", path)),
            },
            document,
        };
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
    pub fn inputs(&self) -> &[PathBuf] {
        &self.document.inputs
    }

    pub fn finds_outliers(&self) -> bool {
        matches!(self.objective, ObjectiveSpec::Matrix(MatrixSpec::RobustPca { .. }))
    }

    pub fn finds_a_cut(&self) -> bool {
        matches!(self.objective, ObjectiveSpec::Matrix(MatrixSpec::MaxCut(_)))
    }

    pub fn read_files(&self) -> Result<Preparation<'_>, InputError> {
        if let Some(path) = self.start.file().filter(|path| !path.exists()) {
            let problem = format!("there is no file {} to start from", path.display());
            let cure = "give \"default\", \"uniform\", or a file that --solution wrote";
            return Err(self.document.error("solver.start", problem, cure));
        }
        match &self.objective {
            ObjectiveSpec::Vector(spec) => vector_instance::read_files(self, spec),
            ObjectiveSpec::Matrix(spec) => matrix_instance::read_files(self, spec),
            ObjectiveSpec::Sdp(spec) => spec.read_files(self),
        }
    }
}

fn take_settings(
    raw: &mut RawConfig,
    domain: DomainKind,
    has_eigensolver: bool,
    document: &Document,
) -> Result<Settings, InputError> {
    let RawConfig { solver, oracle, stop, .. } = raw;
    let defaults = Settings::default();
    let step = solver.step.take().unwrap_or(defaults.step);
    let step_size = solver.step_size.take_if(|_| step == StepRule::Fixed);
    let settings = Settings {
        method: solver.method.take().unwrap_or(defaults.method),
        step,
        step_size: document.share("solver.step_size", step_size)?.unwrap_or(defaults.step_size),
        curvature: document.positive("solver.curvature", solver.curvature.take())?,
        oracle: take_oracle(oracle, domain, has_eigensolver, document)?,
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
    Ok(settings)
}

fn take_oracle(
    raw: &mut RawOracle,
    domain: DomainKind,
    has_eigensolver: bool,
    document: &Document,
) -> Result<Oracle, InputError> {
    let sample = document
        .share("oracle.sample", raw.sample.take_if(|_| domain.lists_atoms()))?
        .unwrap_or(1.0);
    let power = match raw.eigensolver.take_if(|_| has_eigensolver && domain.is_spectral()) {
        Some(Eigensolver::Power) => Some(Power {
            steps: document.not_negative("oracle.power_steps", raw.power_steps.take())?,
            feedback: raw.feedback.take().unwrap_or(false),
        }),
        _ => None,
    };
    let error = document.not_negative("oracle.error", raw.error.take())?.unwrap_or(0.0);
    if error > 0.0 && (sample < 1.0 || power.is_some_and(|power| power.steps.is_some())) {
        let other = if sample < 1.0 { "oracle.sample" } else { "oracle.power_steps" };
        let problem = format!("oracle.error has no effect, as {other} fixes the oracle's work");
        return Err(document.error("oracle.error", problem, "keep one of the two"));
    }
    Ok(Oracle { error, sample, power })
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
        "domain.radius" if domain != DomainKind::Box => "when domain.penalty is set".to_owned(),
        "domain.weighted" if domain == DomainKind::NuclearBall => "without ratings".to_owned(),
        "objective.delta" if objective == ObjectiveKind::Completion => {
            "unless the loss is \"huber\"".to_owned()
        }
        "data.center" if objective == ObjectiveKind::Completion => {
            "with the smooth-hinge loss".to_owned()
        }
        "data.format" | "data.missing" => format!("with this value and the {objective} objective"),
        "oracle.power_steps" | "oracle.feedback" if domain.is_spectral() => {
            "unless oracle.eigensolver is \"power\"".to_owned()
        }
        _ if key.starts_with("oracle.") => format!("with {objective} on the {domain} domain"),
        "objective.epsilon" if objective == ObjectiveKind::Sdp => {
            "unless the reduction is \"soft-max\"".to_owned()
        }
        "domain.radius" => "when domain.lower and domain.upper are both set".to_owned(),
        _ if key.starts_with("domain.") => {
            format!("on the {domain} domain, whose size is `radius`")
        }
        _ => format!("with the {objective} objective"),
    };
    let cure = format!("remove it from the config, or for one run add --set {key}=");
    document.error(key, format!("{key} has no effect {reason}"), cure)
}
