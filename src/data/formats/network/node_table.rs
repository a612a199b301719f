//! A table of nodes: their places for the map, and in GMNS the zones that they stand for.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::model::{Network, Zone};
use super::sheet::{Header, check_row, label};
use crate::data::table::canonical_id;
use crate::data::text::{Cell, Delimited, Separator};
use crate::data::{Dialect, IdIndex, InputError, Text, shortened};

const AXES: [[&str; 2]; 7] = [
    ["x", "y"],
    ["xcoord", "ycoord"],
    ["lon", "lat"],
    ["lng", "lat"],
    ["long", "lat"],
    ["longitude", "latitude"],
    ["easting", "northing"],
];

pub struct NodeTable {
    pub path: PathBuf,
    rows: Vec<Row>,
    index: IdIndex,
}

struct Row {
    name: String,
    place: Option<[f64; 2]>,
    /// Empty for none.
    zone: String,
    is_centroid: bool,
    line: usize,
}

impl NodeTable {
    pub fn read(
        text: Text,
        dialect: &Dialect,
        notes: &mut Vec<String>,
    ) -> Result<Self, InputError> {
        let mut table = find_table(text, dialect.clone());
        let mut header = Header::of(&table);
        let named = header.take(&["node", "nodes", "id", "n", "name", "osmid"]);
        let (mut axes, zone) = (header.take_pair(&AXES), header.take(&["zone"]));
        let kind = header.take(&["nodetype"]);
        let is_bare =
            table.width == 3 && table.sample[0].iter().skip(1).take(2).all(Cell::is_number);
        if is_bare {
            (axes, header.is_first_row) = (Some([1, 2]), false);
        } else if axes.is_none() && zone.is_none() {
            return Err(header.lacks(
                &table,
                "the nodes' places",
                "call the columns `node`, `x` and `y`",
            ));
        }
        let is_free =
            |column: &usize| axes.is_none_or(|it| !it.contains(column)) && zone != Some(*column);
        let name = named.filter(|_| !is_bare).or(Some(0).filter(is_free));
        let name =
            name.ok_or_else(|| header.lacks(&table, "the nodes", "call it `node` or `node_id`"))?;
        let decimal = table.decimal(axes.as_slice().as_flattened(), header.is_first_row)?;
        let (mut records, mut rows) = (table.rows(header.is_first_row), Vec::new());
        while records.advance() {
            check_row(&table, &records, header.is_first_row)?;
            let place = match axes.map(|axes| axes.map(|it| decimal.parse(&records.record[it]))) {
                None | Some([Cell::Missing, Cell::Missing]) => None,
                Some([Cell::Number(x), Cell::Number(y)]) if x.abs().max(y.abs()) < 1e100 => {
                    Some([x, y])
                }
                Some(_) => {
                    let cure = "give two finite numbers, or leave both out";
                    return Err(table.text.error(
                        records.line,
                        "these coordinates are not a place",
                        cure,
                    ));
                }
            };
            let zone = zone.filter(|&it| Cell::parse(&records.record[it]) != Cell::Missing);
            rows.push(Row {
                name: label(&records, name),
                place,
                zone: zone.map(|column| label(&records, column)).unwrap_or_default(),
                is_centroid: kind
                    .is_some_and(|it| label(&records, it).eq_ignore_ascii_case("centroid")),
                line: records.line,
            });
        }
        let index = IdIndex::for_data(&Vec::from_iter(rows.iter().map(|row| &row.name)));
        if let Some((_, row)) =
            rows.iter().enumerate().find(|(k, row)| index.find(&row.name) != Some(*k))
        {
            let problem = format!("node `{}` has a row already", shortened(&row.name, 30));
            return Err(table.text.error(row.line, problem, "give each node one row"));
        }
        notes.append(&mut table.text.notes);
        Ok(Self { path: table.text.path, rows, index })
    }

    pub fn has(&self, name: &str) -> bool {
        self.index.find(name).is_some()
    }

    /// Places the nodes and closes the centroids to through traffic. Returns the table's zones.
    pub fn apply_to(&self, network: &mut Network) -> Result<Vec<Zone>, InputError> {
        let mut members = BTreeMap::<_, Vec<(u32, &Row)>>::new();
        for (number, node) in (0..).zip(&mut network.nodes) {
            let Some(row) = self.index.find(&node.name).map(|position| &self.rows[position]) else {
                continue;
            };
            (node.place, node.is_through) = (row.place, node.is_through && !row.is_centroid);
            if !row.zone.is_empty() && network.zones.is_empty() {
                members.entry(canonical_id(row.zone.as_bytes())).or_default().push((number, row));
            }
        }
        let ends =
            network.links.iter().map(|it| [it.from, it.to].map(|end| &network.nodes[end as usize]));
        let mut unplaced =
            ends.filter_map(|ends| ends.into_iter().find(|node| node.place.is_none()));
        if let Some(node) =
            unplaced.next().filter(|_| self.rows.iter().any(|row| row.place.is_some()))
        {
            let (name, count) = (shortened(&node.name, 30), 1 + unplaced.count());
            network.notes.push(format!(
                "the map leaves out {count} of the links, as nodes such as `{name}` have no place"
            ));
        }
        // Some programs write 0 for a node that is in no zone.
        members.retain(|zone, nodes| **zone != *b"0" || nodes.len() == 1);
        members.values().map(|nodes| self.zone_of(nodes)).collect()
    }

    /// Of several nodes in a zone, its trips use the centroid, or else the one that has its name.
    fn zone_of(&self, nodes: &[(u32, &Row)]) -> Result<Zone, InputError> {
        let only = |is_it: fn(&Row) -> bool| {
            let mut found = nodes.iter().filter(|(_, row)| is_it(row));
            found.next().filter(|_| found.next().is_none())
        };
        let has_its_name =
            |row: &Row| canonical_id(row.name.as_bytes()) == canonical_id(row.zone.as_bytes());
        let found = only(|_| true).or(only(|row| row.is_centroid)).or(only(has_its_name));
        let (node, row) = found.ok_or_else(|| {
            let (count, row) = (nodes.len(), nodes[1].1);
            let problem = format!(
                "zone `{}` has {count} nodes, and its trips need one to begin at",
                shortened(&row.zone, 30)
            );
            let cure =
                "give one of them the node_type `centroid`, or leave the others' zone_id empty";
            InputError::in_file(&self.path, problem, cure).at_line(row.line)
        })?;
        Ok(Zone {
            name: String::from_utf8_lossy(&canonical_id(row.zone.as_bytes())).into(),
            node: *node,
        })
    }
}

/// A TNTP file of nodes is a table too, but for its comments and a `;` at the end of each line.
fn find_table(mut text: Text, mut dialect: Dialect) -> Delimited {
    let is_tntp = |line: &str| !line.trim_end().trim_end_matches(';').contains([';', ',', '"']);
    let is_row = |line: &&str| !line.trim_start().starts_with(['~', '<']);
    let rows = || text.content.lines().filter(is_row);
    if rows().all(is_tntp) && rows().any(|line| line.trim_end().ends_with(';')) {
        let bare = text
            .content
            .lines()
            .map(|line| if is_row(&line) { line.replace([';', '\t'], " ") } else { String::new() });
        text.content = bare.map(|line| line.trim().to_owned() + "\n").collect();
        dialect.separator = Some(Separator::Spaces);
    }
    Delimited::find(text, &dialect, &[])
}
