//! The spec of a traffic assignment, and the checks that its demand can be carried.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;

use super::costs::{Equilibrium, Factors};
use super::instance::TrafficInstance;
use super::roads::Roads;
use super::skims::least_costs;
use crate::config::{Key, Origins};
use crate::data::{IdIndex, InputError, Network, NetworkFiles, shortened};
use crate::family::common::{Context, Instance, Loading, Output, Parameters, START, Spec, Start};
use crate::frank_wolfe::StepRule;

pub const CLOSED: Key<Vec<[NodeName; 2]>> = Key::new("objective.closed");

#[derive(Deserialize, JsonSchema)]
#[serde(untagged, expecting = "a node's number, or its name in quotes")]
pub enum NodeName {
    Number(i64),
    Name(String),
}

/// What is `None` is as the files have it.
pub struct TrafficSpec {
    pub files: NetworkFiles,
    pub equilibrium: Equilibrium,
    pub toll_factor: Option<f64>,
    pub distance_factor: Option<f64>,
    /// Whether routes may pass through zones.
    pub through_zones: Option<bool>,
    /// No link from the first node to the second is used.
    pub closed: Vec<[NodeName; 2]>,
}

impl Spec for TrafficSpec {
    fn load<'a>(&'a self, context: Context<'a>) -> Loading<'a, Arc<dyn Instance>> {
        let Context { parameters, start, origins, .. } = context;
        if *start != Start::Default {
            let problem = "flows on links do not show whose trips they carry, so traffic starts from empty roads";
            let cure = "remove solver.start; --checkpoint and --resume go on from an earlier run";
            return Err(origins.error(START, problem, cure));
        }
        let mut network = Network::read(&self.files)?;
        self.close_links(&mut network, origins)?;
        if let Some(is_through) = self.through_zones {
            network
                .zones
                .iter()
                .for_each(|zone| network.nodes[zone.node as usize].is_through = is_through);
        }
        let factors = Factors {
            toll: self.toll_factor.or(network.toll_factor).unwrap_or(0.0),
            distance: self.distance_factor.or(network.distance_factor).unwrap_or(0.0),
        };
        if self.toll_factor.is_none()
            && factors.toll == 0.0
            && network.links.iter().any(|it| it.toll > 0.0)
        {
            network.notes.push(
                "the tolls count for nothing; objective.toll_factor turns them into time".into(),
            );
        }
        if parameters.settings.step == StepRule::Short && parameters.settings.curvature.is_none() {
            network.notes.push("short steps hardly move under the computed C_f of a network; set solver.curvature, or take adaptive ones".into());
        }
        Ok(Box::new(move || {
            let roads = Roads::new(network, factors, self.equilibrium).ok_or_else(|| {
                let problem = "far too many of these links join distant parts of the network for it to be one of roads";
                InputError::in_file(&self.files.links.path, problem, "check that the right columns name the nodes")
            })?;
            check_demand(&roads)?;
            Ok(Arc::new(TrafficInstance::new(roads)))
        }))
    }

    fn has_output(&self, output: Output, _parameters: &Parameters) -> bool {
        output == Output::Skims
    }
}

impl TrafficSpec {
    fn close_links(&self, network: &mut Network, origins: &Origins) -> Result<(), InputError> {
        if self.closed.is_empty() {
            return Ok(());
        }
        let index = IdIndex::for_data(&Vec::from_iter(network.nodes.iter().map(|node| &node.name)));
        for ends in &self.closed {
            let names = ends.each_ref().map(|end| match end {
                NodeName::Number(number) => number.to_string(),
                NodeName::Name(name) => name.clone(),
            });
            let nodes = names.each_ref().map(|name| index.find(name).map(|node| node as u32));
            let links = network.links.iter_mut().filter(|it| [Some(it.from), Some(it.to)] == nodes);
            if links.map(|link| link.is_open = false).count() == 0 {
                let [from, to] = names.map(|name| shortened(&name, 30));
                let cure = "give each link to close as its two nodes, in the direction of travel";
                return Err(origins.error(
                    CLOSED,
                    format!("no link leads from `{from}` to `{to}`"),
                    cure,
                ));
            }
        }
        Ok(())
    }
}

fn check_demand(roads: &Roads) -> Result<(), InputError> {
    let Network { zones, trips, nodes, links, demand_path, .. } = &roads.network;
    if roads.demand.origins.is_empty() {
        let cure = "give a positive number of trips for at least one pair";
        return Err(InputError::in_file(demand_path, "no trips go from one zone to another", cure));
    }
    let by_origin = || trips.chunk_by(|a, b| a.origin == b.origin);
    let rows =
        least_costs(roads, &vec![1.0; links.len()], by_origin().map(|it| it[0].origin).collect());
    let mut stranded = by_origin().zip(rows).flat_map(|(trips, costs)| {
        trips.iter().filter(move |it| costs[it.destination as usize].is_infinite())
    });
    let Some(first) = stranded.next() else { return Ok(()) };
    let [from, to] =
        [first.origin, first.destination].map(|it| shortened(&zones[it as usize].name, 30));
    let rest = match stranded.count() {
        0 => String::new(),
        1 => "; 1 more pair has none".to_owned(),
        count => format!("; {count} more pairs have none"),
    };
    let problem = format!(
        "no route leads from zone `{from}` to zone `{to}`, which has {} trips{rest}",
        first.amount
    );
    let cure = [
        (true, "add a link, or remove those trips; each link goes one way"),
        (
            nodes.iter().any(|node| !node.is_through),
            "routes pass through no zone unless objective.through_zones = true",
        ),
        (links.iter().any(|link| !link.is_open), "objective.closed closes some"),
    ];
    let cure = Vec::from_iter(cure.into_iter().filter(|it| it.0).map(|it| it.1)).join(", and ");
    Err(InputError::in_file(demand_path, problem, cure).at_line(first.line))
}
