//! Road networks: links, the demand for trips, and the nodes' places, as TNTP files or tables.

mod companions;
mod demand_list;
mod demand_matrix;
mod link_table;
mod model;
mod node_table;
mod quantity;
mod sheet;
mod tntp;
mod zoning;

use std::path::Path;

use super::Content;
use crate::data::text::Delimited;
use crate::data::{DataSpec, Format, InputError, Text};
pub use companions::{demand_beside, name_beside, nodes_beside};
use demand_list::List;
pub use link_table::is_link_table;
pub use model::{Link, Network, Zone};
#[cfg(test)]
pub use model::{Node, Trips};
use node_table::NodeTable;
pub use tntp::is_tntp;
use zoning::Zoning;

/// Where the parts of a network are.
#[derive(Clone)]
pub struct NetworkFiles {
    pub links: DataSpec,
    pub demand: DataSpec,
    pub nodes: Option<DataSpec>,
}

impl Network {
    pub fn read(files: &NetworkFiles) -> Result<Self, InputError> {
        let mut notes = Vec::new();
        let nodes = files.nodes.as_ref().map(|spec| {
            let mut own = Vec::new();
            let nodes = NodeTable::read(text_of(spec, &mut own)?, &spec.dialect, &mut own)?;
            notes.extend(own.iter().map(|note| format!("in the nodes, {note}")));
            Ok(nodes)
        });
        let nodes: Option<NodeTable> = nodes.transpose()?;
        let text = text_of(&files.links, &mut notes)?;
        let mut network = match is_tntp(&text) {
            true => tntp::read_links(text)?,
            false => {
                link_table::read(Delimited::find(text, &files.links.dialect, &[]), nodes.as_ref())?
            }
        };
        network.notes.splice(..0, notes);
        let of_nodes = nodes.map(|nodes| nodes.apply_to(&mut network)).transpose()?;
        read_demand(&files.demand, of_nodes.unwrap_or_default(), &mut network)?;
        Ok(network)
    }

    /// Why a TNTP file cannot be read as links, if it is one and cannot.
    pub fn refusal_of_tntp(path: &Path) -> Option<InputError> {
        tntp::read_links(Text::read(path).ok().filter(is_tntp)?).err()
    }
}

fn content_of(spec: &DataSpec, notes: &mut Vec<String>) -> Result<Content, InputError> {
    spec.content(&spec.path, Some(Format::Table), &spec.dialect, notes)
}

fn text_of(spec: &DataSpec, notes: &mut Vec<String>) -> Result<Text, InputError> {
    match content_of(spec, notes)? {
        Content::Table(text) => Ok(text),
        _ => Err(InputError::in_file(
            &spec.path,
            "this is a bare matrix, and links and nodes need columns with names",
            "give a TNTP file, or a table with a header",
        )),
    }
}

/// `of_nodes` has the zones that the table of nodes names.
fn read_demand(
    spec: &DataSpec,
    of_nodes: Vec<Zone>,
    network: &mut Network,
) -> Result<(), InputError> {
    let (path, mut notes) = (&spec.path, Vec::new());
    let mut zoning = Zoning::new(network, of_nodes);
    match content_of(spec, &mut notes)? {
        Content::Table(text) if is_tntp(&text) => tntp::read_trips(text, &mut zoning, &mut notes)?,
        Content::Table(text) | Content::Svmlight(text) => {
            read_trip_table(Delimited::find(text, &spec.dialect, &[]), &mut zoning, &mut notes)?
        }
        Content::Array(array) => demand_matrix::read_array(path, &array, &mut zoning, &mut notes)?,
        Content::Market(market) => {
            demand_matrix::read_array(path, &market.to_dense(path)?, &mut zoning, &mut notes)?
        }
    }
    (network.zones, network.trips) = zoning.finish(&mut notes);
    network.notes.extend(notes.iter().map(|note| format!("in the demand, {note}")));
    network.demand_path.clone_from(path);
    Ok(())
}

fn read_trip_table(
    mut table: Delimited,
    zoning: &mut Zoning,
    notes: &mut Vec<String>,
) -> Result<(), InputError> {
    if !table.sample.is_empty() {
        match List::find(&table, zoning, notes)? {
            Some(list) => list.read(&mut table, zoning)?,
            None => demand_matrix::read(&mut table, zoning, notes)?,
        }
    }
    notes.append(&mut table.text.notes);
    Ok(())
}
