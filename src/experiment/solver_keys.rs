//! The `[solver]`, `[oracle]` and `[stop]` tables, and whether they fit the problem.

use std::fmt::Display;

use super::Choices;
use super::document::Document;
use super::objective::ObjectiveKind;
use super::raw::{RawConfig, RawOracle};
use super::values::Eigensolver;
use crate::data::InputError;
use crate::solver::{Batch, Oracle, Power, Settings, StepRule, Stop};

pub fn list(items: &[impl Display]) -> String {
    Vec::from_iter(items.iter().map(ToString::to_string)).join(", ")
}

/// Fills in the settings of `choices`.
pub fn take_settings(
    raw: &mut RawConfig,
    choices: &mut Choices,
    objective: ObjectiveKind,
    document: &Document,
) -> Result<(), InputError> {
    let RawConfig { solver, oracle, stop, .. } = raw;
    let defaults = Settings::default();
    let (method, step) = (
        solver.method.take().unwrap_or(defaults.method),
        solver.step.take().unwrap_or(defaults.step),
    );
    let step_size = solver.step_size.take_if(|_| step == StepRule::Fixed);
    let cardinality = solver
        .cardinality
        .take()
        .map(|count| document.size("solver.cardinality", count, u32::MAX.into()));
    choices.settings = Settings {
        method,
        step,
        step_size: document.share("solver.step_size", step_size)?.unwrap_or(defaults.step_size),
        cardinality: cardinality.transpose()?,
        curvature: document.positive("solver.curvature", solver.curvature.take())?,
        oracle: take_oracle(oracle, choices, document)?,
        stop: Stop {
            gap: document.not_negative("stop.gap", stop.gap.take())?,
            relative_gap: document.not_negative("stop.relative_gap", stop.relative_gap.take())?,
            iterations: stop.iterations.take().map(|count| count.0),
            seconds: document.not_negative("stop.seconds", stop.seconds.take())?,
        },
        seed: raw.seed.take().map_or(defaults.seed, |seed| seed.0),
    };

    let is_curved = choices.can.curvature || choices.settings.curvature.is_some();
    let no_curvature =
        |what: &str| format!("{what} needs C_f, which is not finite for {objective}");
    let (key, problem, cure) = if !choices.methods().contains(&method) {
        let problem = format!(
            "{method} needs a list of atoms, and {objective} on the {} has none",
            choices.domain
        );
        ("solver.method", problem, format!("choose one of {}", list(&choices.methods())))
    } else if step.needs_curvature() && !is_curved {
        let cure =
            format!("set solver.curvature, or choose one of {}", list(&choices.step_rules()));
        ("solver.step", no_curvature(&format!("the {step} rule")), cure)
    } else if !choices.step_rules().contains(&step) {
        let problem = "the two-phase rule is planned for a known accuracy, but has none";
        ("solver.step", problem.to_owned(), "set stop.gap to a positive number".to_owned())
    } else if !choices.allows(&choices.settings.oracle) {
        (
            "oracle.error",
            no_curvature("oracle.error"),
            "set solver.curvature, or remove oracle.error".to_owned(),
        )
    } else {
        return Ok(());
    };
    Err(document.error(key, problem, cure))
}

/// A key that does not fit is left, to be refused as having no effect.
fn take_oracle(
    raw: &mut RawOracle,
    choices: &Choices,
    document: &Document,
) -> Result<Oracle, InputError> {
    let exact = Oracle::EXACT;
    let sample = raw.sample.take_if(|_| choices.allows(&Oracle { sample: 0.5, ..exact }));
    let has_eigensolver = choices.allows(&Oracle { power: Some(Power::default()), ..exact });
    let power = match raw.eigensolver.take_if(|_| has_eigensolver) {
        Some(Eigensolver::Power) => Some(Power {
            steps: document.not_negative("oracle.power_steps", raw.power_steps.take())?,
            feedback: raw.feedback.take().unwrap_or(false),
        }),
        _ => None,
    };
    let share = document.share("oracle.batch", raw.batch.take_if(|_| choices.can.batch))?;
    let momentum = raw.momentum.take_if(|_| share.is_some());
    let momentum =
        document.check("oracle.momentum", momentum, "a number from 0 to below 1", |kept| {
            (0.0..1.0).contains(&kept)
        })?;
    let oracle = Oracle {
        error: document.not_negative("oracle.error", raw.error.take())?.unwrap_or(0.0),
        sample: document.share("oracle.sample", sample)?.unwrap_or(1.0),
        power,
        batch: share.map(|share| Batch { share, momentum }),
        is_lazy: raw.lazy.take_if(|&mut is_lazy| choices.allows(&Oracle { is_lazy, ..exact }))
            == Some(true),
    };
    let rivals = [
        ("oracle.error", oracle.error > 0.0),
        ("oracle.lazy", oracle.is_lazy),
        ("oracle.sample", oracle.sample < 1.0),
        ("oracle.batch", oracle.batch.is_some()),
        ("oracle.power_steps", power.is_some_and(|power| power.steps.is_some())),
    ];
    let mut chosen = rivals.into_iter().filter(|&(_, is_set)| is_set).map(|(key, _)| key);
    match (chosen.next(), chosen.next()) {
        (Some(key), Some(other)) => Err(document.error(
            key,
            format!("{key} and {other} each settle the oracle's work"),
            "keep one of the two",
        )),
        _ => Ok(oracle),
    }
}
