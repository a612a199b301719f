//! From the keys of a semidefinite program to its spec.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;

use super::instance::SdpSpec;
use super::posed::Reduction;
use crate::config::{Config, Key, KeyInfo};
use crate::data::{Format, InputError};
use crate::family::common::{
    Capabilities, DomainKind, Family, OBJECTIVE_KIND, RADIUS, SLACK, Sizing, Statement,
};
use crate::family::matrix::SPECTAHEDRON;

const NAME: &str = "sdp";
const REDUCTION: Key<ReductionKind> = Key::new("objective.reduction");
const EPSILON: Key<f64> = Key::new("objective.epsilon");
const INEQUALITIES: Key<bool> = Key::new("objective.inequalities");

#[derive(Default, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum ReductionKind {
    #[default]
    AugmentedLagrangian,
    SoftMax,
}

pub struct SdpFamily;

impl Family for SdpFamily {
    fn objectives(&self) -> Vec<&'static str> {
        vec![NAME]
    }

    fn domains(&self) -> Vec<DomainKind> {
        Vec::new()
    }

    fn keys(&self) -> Vec<KeyInfo> {
        vec![REDUCTION.info, EPSILON.info, INEQUALITIES.info]
    }

    fn read(&self, config: &mut Config) -> Option<Result<Statement, InputError>> {
        config.take_if(OBJECTIVE_KIND, |kind| kind == NAME).map(|_| read(config))
    }
}

fn read(config: &mut Config) -> Result<Statement, InputError> {
    config.explain(EPSILON, "unless the reduction is \"soft-max\"");
    let reduction = match config.take(REDUCTION).unwrap_or_default() {
        ReductionKind::AugmentedLagrangian => Reduction::AugmentedLagrangian,
        ReductionKind::SoftMax => {
            Reduction::SoftMax { epsilon: config.positive(EPSILON)?.unwrap_or(0.01) }
        }
    };
    let spec = Arc::new(SdpSpec {
        source: config.source(&[Format::Sdpa])?,
        reduction,
        has_inequalities: config.take(INEQUALITIES).unwrap_or(false),
        has_slack: config.take(SLACK).unwrap_or(true),
    });
    config.domain(NAME, &[SPECTAHEDRON], Some(SPECTAHEDRON))?;
    let sizing = if config.peek(RADIUS).is_some() { Sizing::Radius } else { Sizing::Implied };
    let can = Capabilities { power: false, atoms: false, ..Capabilities::USUAL };
    let parameters = config.sized(NAME, sizing, SPECTAHEDRON, can)?;
    Ok(Statement { objective: NAME, spec, parameters })
}
