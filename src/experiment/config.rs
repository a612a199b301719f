//! A validated config.

use std::path::{Path, PathBuf};

use strum::VariantNames;

use super::document::Document;
use super::instance::Preparation;
use super::objective::{ObjectiveKind, ObjectiveSpec};
use super::raw::RawConfig;
use super::region::Region;
use super::solver_keys::{list, take_settings};
use super::values::{PaceValue, VectorValue};
use super::{Choices, DomainKind, Pace, matrix_instance, vector_instance};
use crate::data::{InputError, Text, printable};
use crate::experiment::document::Override;
use crate::experiment::{Supplied, examples};
use crate::solver::Settings;

#[derive(Clone, Debug)]
pub struct Experiment {
    pub title: String,
    pub choices: Choices,
    /// The optimum for the config's own domain and radius, if the user knows it.
    pub optimum: Option<f64>,
    pub pace: Pace,
    pub braille: Option<bool>,
    pub trace_every: Option<u64>,
    pub(super) kind: ObjectiveKind,
    pub(super) objective: ObjectiveSpec,
    pub(super) planted: Option<VectorValue>,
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
    /// `path` may also be the name of a built-in example.
    pub fn read(path: &Path, overrides: &[String]) -> Result<Self, InputError> {
        Self::parse(examples::config_at(path)?, overrides, Supplied::default())
    }

    /// `overrides` are of the form `KEY=VALUE`.
    pub fn parse(text: Text, overrides: &[String], supplied: Supplied) -> Result<Self, InputError> {
        match Self::assemble(text, Override::all("--set", overrides), supplied)? {
            (experiment, Some(key)) => Err(experiment.no_effect(&key)),
            (experiment, None) => Ok(experiment),
        }
    }

    /// Also returns a key that had no effect, if there is one.
    pub(super) fn assemble(
        text: Text,
        overrides: Vec<Override>,
        supplied: Supplied,
    ) -> Result<(Self, Option<String>), InputError> {
        let (document, mut raw) = Document::parse(text, overrides, supplied)?;
        let no_kind = |table: &str, kinds: &str| {
            let cure = format!("under [{table}], set kind to one of {kinds}");
            document.error(table, format!("{table}.kind is missing"), cure)
        };
        let objective_kind = raw.objective.kind.take().or(document
            .supplied
            .objective
            .as_ref()
            .map(|_| ObjectiveKind::Custom));
        let named_kinds = &ObjectiveKind::VARIANTS[..ObjectiveKind::Custom as usize];
        let objective_kind =
            objective_kind.ok_or_else(|| no_kind("objective", &list(named_kinds)))?;
        let objective = ObjectiveSpec::take(objective_kind, &mut raw, &document)?;
        let domain = raw
            .domain
            .kind
            .take()
            .or(document.supplied.domain.as_ref().map(|_| DomainKind::Custom))
            .or(objective_kind.implied_domain());
        let domain = domain.ok_or_else(|| no_kind("domain", &list(objective_kind.domains())))?;
        let mut can = objective_kind.abilities();
        if domain == DomainKind::Custom && can.roam {
            can.curvature = false;
        } else if !objective_kind.domains().contains(&domain) {
            let problem =
                format!("the {objective_kind} objective cannot be minimised over the {domain}");
            let cure = format!("choose one of {}", list(objective_kind.domains()));
            return Err(document.error("domain.kind", problem, cure));
        }
        let region = Region::take(domain, objective_kind, &mut raw.domain, &document)?;
        let mut choices = Choices {
            domain,
            radius: region.radius,
            size_role: region.size_role,
            is_weighted: region.is_weighted,
            can,
            settings: Settings::default(),
        };
        take_settings(&mut raw, &mut choices, objective_kind, &document)?;
        let title = raw
            .title
            .take()
            .unwrap_or_else(|| format!("{objective_kind} from {}", document.path().display()));
        let experiment = Self {
            title: printable(&title),
            choices,
            kind: objective_kind,
            planted: raw
                .reference
                .solution
                .take_if(|_| matches!(objective, ObjectiveSpec::Vector(_))),
            optimum: document.check(
                "reference.optimum",
                raw.reference.optimum.take(),
                "a finite number",
                |_| true,
            )?,
            pace: take_pace(&mut raw, &document)?,
            braille: raw.display.braille.take(),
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
        Ok((experiment, raw.left_over()))
    }

    pub(super) fn no_effect(&self, key: &str) -> InputError {
        no_effect(key, self.kind, self.choices.domain, &self.document)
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
        self.kind == ObjectiveKind::RobustPca
    }

    pub fn has_model(&self) -> bool {
        let has_examples = self.objective.clone().examples().is_some();
        has_examples
            && self.kind != ObjectiveKind::MatrixSensing
            && self.choices.domain != DomainKind::SparsePsd
    }

    pub fn finds_a_cut(&self) -> bool {
        self.kind == ObjectiveKind::MaxCut
    }

    pub fn read_files(&self) -> Result<Preparation<'_>, InputError> {
        if let Some(path) = self.start.file().filter(|path| !path.exists()) {
            let problem = format!("there is no file {} to start from", path.display());
            let cure = "give \"default\", \"uniform\", or a file that --solution wrote";
            return Err(self.document.error("solver.start", problem, cure));
        }
        if self.kind == ObjectiveKind::BasisPursuit && self.start != Start::Default {
            return Err(self.document.error(
                "solver.start",
                "basis pursuit always starts at zero",
                "remove solver.start",
            ));
        }
        match &self.objective {
            ObjectiveSpec::Vector(spec) => vector_instance::read_files(self, spec),
            ObjectiveSpec::Matrix(spec) => matrix_instance::read_files(self, spec),
            ObjectiveSpec::Sdp(spec) => spec.read_files(self),
        }
    }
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
        "oracle.momentum" => "without oracle.batch".to_owned(),
        "objective.gamma" if matches!(objective, ObjectiveKind::Svm | ObjectiveKind::Svr) => {
            "unless the kernel is \"rbf\"".to_owned()
        }
        "domain.slack" if domain == DomainKind::Simplex => {
            format!("with the {objective} objective")
        }
        "domain.values" | "domain.graph" | "domain.sets" | "domain.weights"
            if matches!(domain, DomainKind::Polymatroid | DomainKind::BasePolytope) =>
        {
            "with this function".to_owned()
        }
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
