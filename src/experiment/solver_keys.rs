//! The `[solver]`, `[oracle]` and `[stop]` tables, and whether they fit the problem.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::config::{Config, Count, Key, KeyInfo};
use crate::data::InputError;
use crate::family::{OracleKind, Parameters, listed};
use crate::frank_wolfe::{Batch, Method, OracleSettings, Power, Settings, StepRule, Stop};

const SEED: Key<Count> = Key::new("seed");
const METHOD: Key<Method> = Key::new("solver.method");
const STEP: Key<StepRule> = Key::new("solver.step");
const STEP_SIZE: Key<f64> = Key::new("solver.step_size");
const CARDINALITY: Key<Count> = Key::new("solver.cardinality");
const CURVATURE: Key<f64> = Key::new("solver.curvature");
const ERROR: Key<f64> = Key::new("oracle.error");
const SAMPLE: Key<f64> = Key::new("oracle.sample");
const EIGENSOLVER: Key<Eigensolver> = Key::new("oracle.eigensolver");
const POWER_STEPS: Key<f64> = Key::new("oracle.power_steps");
const FEEDBACK: Key<bool> = Key::new("oracle.feedback");
const BATCH: Key<f64> = Key::new("oracle.batch");
const MOMENTUM: Key<f64> = Key::new("oracle.momentum");
const LAZY: Key<bool> = Key::new("oracle.lazy");
const GAP: Key<f64> = Key::new("stop.gap");
const RELATIVE_GAP: Key<f64> = Key::new("stop.relative_gap");
const ITERATIONS: Key<Count> = Key::new("stop.iterations");
const SECONDS: Key<f64> = Key::new("stop.seconds");

pub fn solver_keys() -> Vec<KeyInfo> {
    let solver =
        [SEED.info, METHOD.info, STEP.info, STEP_SIZE.info, CARDINALITY.info, CURVATURE.info];
    let oracle = [ERROR.info, SAMPLE.info, BATCH.info, MOMENTUM.info, LAZY.info];
    let power = [EIGENSOLVER.info, POWER_STEPS.info, FEEDBACK.info];
    let stop = [GAP.info, RELATIVE_GAP.info, ITERATIONS.info, SECONDS.info];
    [&solver[..], &oracle, &power, &stop].concat()
}

#[derive(PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Eigensolver {
    Lanczos,
    Power,
}

/// Fills in the settings of `parameters`.
pub fn read_settings(
    config: &mut Config,
    parameters: &mut Parameters,
    objective: &str,
) -> Result<(), InputError> {
    let defaults = Settings::default();
    let (method, step) =
        (config.take(METHOD).unwrap_or_default(), config.take(STEP).unwrap_or_default());
    config.explain(STEP_SIZE, "unless solver.step is \"fixed\"");
    let step_size = if step == StepRule::Fixed { config.share(STEP_SIZE)? } else { None };
    parameters.settings = Settings {
        method,
        step,
        step_size: step_size.unwrap_or(defaults.step_size),
        cardinality: config.size(CARDINALITY, u32::MAX.into())?,
        curvature: config.positive(CURVATURE)?,
        oracle: read_oracle(config, parameters)?,
        stop: Stop {
            gap: config.not_negative(GAP)?,
            relative_gap: config.not_negative(RELATIVE_GAP)?,
            iterations: config.take(ITERATIONS).map(|count| count.0),
            seconds: config.not_negative(SECONDS)?,
        },
        seed: config.take(SEED).map_or(defaults.seed, |seed| seed.0),
    };

    let no_curvature =
        |what: &str| format!("{what} needs C_f, which is not finite for {objective}");
    let (key, problem, cure) = if !parameters.methods().contains(&method) {
        let domain = parameters.domain;
        let problem = match method.needs_atoms() {
            true => {
                format!("{method} needs a list of atoms, and {objective} on the {domain} has none")
            }
            false => {
                format!("{method} works on vectors, and {objective} on the {domain} has matrices")
            }
        };
        ("solver.method", problem, format!("choose one of {}", listed(parameters.methods())))
    } else if step.needs_curvature() && !parameters.has_curvature() {
        let cure =
            format!("set solver.curvature, or choose one of {}", listed(parameters.step_rules()));
        ("solver.step", no_curvature(&format!("the {step} rule")), cure)
    } else if !parameters.step_rules().contains(&step) {
        let problem = "the two-phase rule is planned for a known accuracy, but has none";
        ("solver.step", problem.to_owned(), "set stop.gap to a positive number".to_owned())
    } else if !parameters.allows(&parameters.settings.oracle) {
        let cure = "set solver.curvature, or remove oracle.error";
        ("oracle.error", no_curvature("oracle.error"), cure.to_owned())
    } else {
        return Ok(());
    };
    Err(config.error(key, problem, cure))
}

/// A key that does not fit is left, to be refused as having no effect.
fn read_oracle(config: &mut Config, parameters: &Parameters) -> Result<OracleSettings, InputError> {
    let mut oracle = OracleSettings::EXACT;
    let allows = |oracle: OracleSettings| parameters.allows(&oracle);
    if parameters.domain.oracle == OracleKind::Eigensolver {
        config.explain(POWER_STEPS, "unless oracle.eigensolver is \"power\"");
        config.explain(FEEDBACK, "unless oracle.eigensolver is \"power\"");
    }
    let has_power = allows(OracleSettings { power: Some(Power::default()), ..oracle });
    let has_samples = allows(OracleSettings { sample: 0.5, ..oracle });
    let fits = |&is_lazy: &bool| allows(OracleSettings { is_lazy, ..oracle });
    oracle.is_lazy = config.take_if(LAZY, fits) == Some(true);
    if config.take_if(EIGENSOLVER, |_| has_power) == Some(Eigensolver::Power) {
        let steps = config.not_negative(POWER_STEPS)?;
        oracle.power = Some(Power { steps, feedback: config.take(FEEDBACK).unwrap_or(false) });
    }
    config.explain(MOMENTUM, "without oracle.batch");
    if parameters.can.batch
        && let Some(share) = config.share(BATCH)?
    {
        let is_valid = |kept: f64| (0.0..1.0).contains(&kept);
        let momentum = config.number(MOMENTUM, "a number from 0 to below 1", is_valid)?;
        oracle.batch = Some(Batch { share, momentum });
    }
    if parameters.domain.oracle.takes_allowance() {
        oracle.error = config.not_negative(ERROR)?.unwrap_or(0.0);
    }
    if has_samples {
        oracle.sample = config.share(SAMPLE)?.unwrap_or(1.0);
    }
    let rivals = [
        ("oracle.error", oracle.error > 0.0),
        ("oracle.lazy", oracle.is_lazy),
        ("oracle.sample", oracle.sample < 1.0),
        ("oracle.batch", oracle.batch.is_some()),
        ("oracle.power_steps", oracle.power.is_some_and(|power| power.steps.is_some())),
    ];
    let mut chosen = rivals.into_iter().filter(|&(_, is_set)| is_set).map(|(key, _)| key);
    let (Some(key), Some(other)) = (chosen.next(), chosen.next()) else { return Ok(oracle) };
    let problem = format!("{key} and {other} cannot be combined");
    Err(config.error(key, problem, "keep one of the two"))
}
