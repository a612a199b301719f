//! From the keys of a traffic assignment to its spec.

use std::sync::Arc;

use super::costs::Equilibrium;
use super::spec::{CLOSED, TrafficSpec};
use crate::config::{Config, Key, KeyInfo};
use crate::data::InputError;
use crate::family::common::{
    Capabilities, DomainKind, Family, OBJECTIVE_KIND, OracleKind, Sizing, Statement,
};

const NAME: &str = "traffic";
const EQUILIBRIUM: Key<Equilibrium> = Key::new("objective.equilibrium");
const TOLL_FACTOR: Key<f64> = Key::new("objective.toll_factor");
const DISTANCE_FACTOR: Key<f64> = Key::new("objective.distance_factor");
const THROUGH_ZONES: Key<bool> = Key::new("objective.through_zones");

/// The flows that carry the demand. Its radius scales that.
pub const FLOWS: DomainKind =
    DomainKind { name: "flows", oracle: OracleKind::ShortestRoutes, is_norm_ball: false };

pub const CAN: Capabilities =
    Capabilities { power: false, atoms: false, sample: false, ..Capabilities::USUAL };

pub struct TrafficFamily;

impl Family for TrafficFamily {
    fn objectives(&self) -> Vec<&'static str> {
        vec![NAME]
    }

    fn domains(&self) -> Vec<DomainKind> {
        vec![FLOWS]
    }

    fn keys(&self) -> Vec<KeyInfo> {
        vec![
            EQUILIBRIUM.info,
            TOLL_FACTOR.info,
            DISTANCE_FACTOR.info,
            THROUGH_ZONES.info,
            CLOSED.info,
        ]
    }

    fn read(&self, config: &mut Config) -> Option<Result<Statement, InputError>> {
        config.take_if(OBJECTIVE_KIND, |kind| kind == NAME).map(|_| read(config))
    }
}

fn read(config: &mut Config) -> Result<Statement, InputError> {
    let spec = Arc::new(TrafficSpec {
        files: config.network()?,
        equilibrium: config.take(EQUILIBRIUM).unwrap_or_default(),
        toll_factor: config.not_negative(TOLL_FACTOR)?,
        distance_factor: config.not_negative(DISTANCE_FACTOR)?,
        through_zones: config.take(THROUGH_ZONES),
        closed: config.take(CLOSED).unwrap_or_default(),
    });
    config.domain(NAME, &[FLOWS], Some(FLOWS))?;
    let parameters = config.sized(NAME, Sizing::Radius, FLOWS, CAN)?;
    Ok(Statement { objective: NAME, spec, parameters })
}
