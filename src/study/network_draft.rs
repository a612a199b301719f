//! What a drafted config says of a road network: where its trips and nodes are.

use std::path::{Path, PathBuf};

use toml::Value;

use crate::config::{DEMAND_PATH, Document, NETWORK_KEYS, NODES_PATH, Override, split_key};
use crate::data::{InputError, Network, Text, demand_beside, name_beside, nodes_beside};
use crate::experiment::KNOWN_KEYS;

pub const TRAFFIC: &str = "kind = \"traffic\" # `--solution FILE` writes each link's flow, and `--skims FILE` the costs between zones
equilibrium = \"user\" # everybody takes their own best route; \"system\" makes the total time least

[stop]
relative_gap = 1e-8
";

/// Whether a `KEY=VALUE` says where the trips or the nodes are.
pub fn is_about_network(assignment: &str) -> bool {
    let key = KNOWN_KEYS.full_key(assignment.split('=').next().unwrap_or("").trim());
    NETWORK_KEYS.iter().any(|known| known.name == key)
}

/// The lines for `[data]`. `relative` spells a path as the config needs it.
pub fn network_keys(
    links: &Path,
    assignments: &[String],
    relative: &dyn Fn(&Path) -> String,
) -> Result<String, InputError> {
    let given =
        Document::parse(Text::new("", ""), Override::all("--set", assignments), &KNOWN_KEYS)?;
    let path_of = |key: &str, found: fn(&Path) -> Option<PathBuf>| {
        let is_assigned = assignments.iter().any(|text| text.split('=').next() == Some(key));
        match given.entries.iter().find(|(name, _)| name == key) {
            Some((_, value)) => value.as_str().map(PathBuf::from),
            None => found(links).filter(|_| !is_assigned),
        }
    };
    let demand = path_of(DEMAND_PATH.info.name, demand_beside).ok_or_else(|| no_demand(links))?;
    let mut lines =
        format!("demand_path = {} # the trips between zones\n", Value::from(relative(&demand)));
    if let Some(nodes) = path_of(NODES_PATH.info.name, nodes_beside) {
        lines += &format!(
            "nodes_path = {} # the nodes' places, for the map\n",
            Value::from(relative(&nodes))
        );
    }
    let others = given.entries.iter().filter(|(key, _)| !key.ends_with("_path"));
    lines.extend(others.map(|(key, value)| format!("{} = {value}\n", split_key(key).1)));
    Ok(lines)
}

/// What is wrong with the links themselves comes first, as they may well be the trips.
fn no_demand(links: &Path) -> InputError {
    Network::refusal_of_tntp(links).unwrap_or_else(|| {
        let usual = name_beside(links, "trips");
        let cure = format!(
            "name them with --set data.demand_path=FILE, or save them as {}",
            usual.display()
        );
        InputError::in_file(
            links,
            "these are the links of roads, but no trips were found beside them",
            cure,
        )
    })
}
