//! A table with a row for each link, under plain names or those of GMNS.

use super::model::{Link, Network, Node};
use super::node_table::NodeTable;
use super::quantity::{Complaint, Quantity};
use super::sheet::{Header, check_row, label};
use crate::data::table::Numbering;
use crate::data::text::{Cell, Decimal, Delimited, Records};
use crate::data::{InputError, shortened};

/// The curve of the Bureau of Public Roads, for a table that gives none.
const USUAL_B: f64 = 0.15;
const USUAL_POWER: f64 = 4.0;

const ENDS: [[&str; 2]; 12] = [
    ["fromnode", "tonode"],
    ["from", "to"],
    ["initnode", "termnode"],
    ["anode", "bnode"],
    ["tail", "head"],
    ["source", "target"],
    ["startnode", "endnode"],
    ["start", "end"],
    ["origin", "destination"],
    ["src", "dst"],
    ["u", "v"],
    ["a", "b"],
];
const TIME_NAMES: [&str; 10] = [
    "freeflowtime",
    "vdffftt",
    "vdffftt1",
    "fftt",
    "fft",
    "fftime",
    "freeflowtraveltime",
    "t0",
    "traveltime",
    "time",
];

struct Columns {
    ends: [usize; 2],
    id: Option<usize>,
    capacity: usize,
    /// Where the capacity is that of one lane.
    lanes: Option<usize>,
    time: Option<usize>,
    length: Option<usize>,
    speed: Option<usize>,
    b: Option<usize>,
    power: Option<usize>,
    toll: Option<usize>,
    directed: Option<usize>,
}

pub fn is_link_table(table: &Delimited) -> bool {
    Columns::find(table, &mut Header::of(table)).is_ok()
}

impl Columns {
    fn find(table: &Delimited, header: &mut Header) -> Result<Self, InputError> {
        let is_gmns = header.find(&["fromnodeid"]).is_some();
        let ends = header.take_pair(&ENDS).ok_or_else(|| {
            header.lacks(
                table,
                "the links' two nodes",
                "call them `from` and `to`, or `from_node_id` and `to_node_id`",
            )
        })?;
        let whole = header.take(&["vdfcap", "vdfcap1", "linkcapacity"]);
        let capacity = whole.or_else(|| header.take(&["capacity", "cap"]));
        let columns = Self {
            ends,
            id: header.take(&["link", "id"]),
            capacity: capacity
                .ok_or_else(|| header.lacks(table, "the capacity", "call it `capacity`"))?,
            lanes: (is_gmns && whole.is_none()).then(|| header.take(&["lanes"])).flatten(),
            time: header.take(&TIME_NAMES),
            length: header.take(&["length", "distance"]),
            speed: header.take(&["freespeed", "freeflowspeed", "speed"]),
            b: header.take(&["b", "alpha", "vdfalpha", "vdfalpha1", "bpralpha"]),
            power: header.take(&["power", "beta", "vdfbeta", "vdfbeta1", "bprbeta"]),
            toll: header.take(&["toll"]),
            directed: header.take(&["directed"]),
        };
        if columns.time.is_none() && columns.length.and(columns.speed).is_none() {
            let usual = "call it `free_flow_time`, or give `length` and `free_speed`";
            return Err(header.lacks(table, "the time on an empty road", usual));
        }
        Ok(columns)
    }

    fn of_numbers(&self) -> Vec<usize> {
        let Self { capacity, lanes, time, length, speed, b, power, toll, .. } = *self;
        [Some(capacity), lanes, time, length, speed, b, power, toll].into_iter().flatten().collect()
    }

    /// `guesses` counts the links whose time, b and power were not given.
    fn link(
        &self,
        records: &Records<'_>,
        decimal: Decimal,
        [from, to]: [u32; 2],
        guesses: &mut [usize; 3],
    ) -> Result<Link, Complaint> {
        let text = |column: Option<usize>| column.map_or(&[][..], |column| &records.record[column]);
        let needed =
            |column, quantity: Quantity| quantity.check(decimal.parse(text(column)), text(column));
        let given = |column, quantity| {
            (decimal.parse(text(column)) != Cell::Missing)
                .then(|| needed(column, quantity))
                .transpose()
        };
        let (time, b, power) = (
            given(self.time, Quantity::Time)?,
            given(self.b, Quantity::B)?,
            given(self.power, Quantity::Power)?,
        );
        guesses
            .iter_mut()
            .zip([time, b, power])
            .for_each(|(count, it)| *count += usize::from(it.is_none()));
        Ok(Link {
            from,
            to,
            capacity: needed(Some(self.capacity), Quantity::Capacity)?
                * given(self.lanes, Quantity::Lanes)?.unwrap_or(1.0),
            length: given(self.length, Quantity::Length)?.unwrap_or(0.0),
            free_flow_time: match time {
                Some(time) => time,
                None if self.length.and(self.speed).is_none() => needed(self.time, Quantity::Time)?,
                None => {
                    needed(self.length, Quantity::Length)? / needed(self.speed, Quantity::Speed)?
                }
            },
            b: b.unwrap_or(USUAL_B),
            power: power.unwrap_or(USUAL_POWER),
            toll: given(self.toll, Quantity::Toll)?.unwrap_or(0.0),
            is_open: true,
        })
    }
}

pub fn read(mut table: Delimited, nodes: Option<&NodeTable>) -> Result<Network, InputError> {
    let mut header = Header::of(&table);
    let columns = Columns::find(&table, &mut header)?;
    let decimal = table.decimal(&columns.of_numbers(), header.is_first_row)?;
    let (mut network, mut names) = (Network::default(), Numbering::default());
    let (mut records, mut guesses, mut rows) = (table.rows(header.is_first_row), [0; 3], 0);
    while records.advance() {
        check_row(&table, &records, header.is_first_row)?;
        let refuse = |(problem, cure): Complaint| table.text.error(records.line, problem, cure);
        let [from, to] =
            columns.ends.map(|column| node(&label(&records, column), &mut names, nodes));
        let ends = [from.map_err(refuse)?, to.map_err(refuse)?];
        let link = columns.link(&records, decimal, ends, &mut guesses).map_err(refuse)?;
        let is_directed = columns.directed.map_or(Ok(true), |it| is_directed(&label(&records, it)));
        let back = (!is_directed.map_err(refuse)?).then_some(Link {
            from: link.to,
            to: link.from,
            ..link
        });
        for link in [link].into_iter().chain(back) {
            network.links.push(link);
            network.link_ids.extend(columns.id.map(|column| label(&records, column)));
        }
        rows += 1;
    }
    if rows == 0 {
        return Err(InputError::in_file(
            &table.text.path,
            "the table has no links",
            "give a row for each",
        ));
    }
    let guessed =
        ["the time is the length over the speed, in their units", "b is 0.15", "the power is 4"];
    let guessed = guessed.iter().zip(guesses).filter(|&(_, count)| count > 0).map(
        |(guess, count)| match count == rows {
            true => (*guess).to_owned(),
            false => format!("{guess} on {count} of {rows} links"),
        },
    );
    let guessed = Some(Vec::from_iter(guessed).join("; ")).filter(|it| !it.is_empty());
    let two_way = network.links.len() - rows;
    network.notes = table.text.notes.clone();
    network.notes.extend(
        [
            guessed.map(|it| format!("where the links do not say, {it}")),
            columns.lanes.map(|_| "the capacity was taken for that of one lane, as in GMNS".to_owned()),
            (two_way > 0).then(|| format!("{two_way} of {rows} links are not directed, so each is followed by its way back")),
            header.note_on_left(),
            names.look_alikes(),
        ]
        .into_iter()
        .flatten(),
    );
    network.nodes = names.ids.into_iter().map(Node::named).collect();
    Ok(network)
}

fn node(name: &str, names: &mut Numbering, nodes: Option<&NodeTable>) -> Result<u32, Complaint> {
    if name.is_empty() {
        return Err(("this link lacks a node".into(), "name the nodes at both its ends".into()));
    }
    if let Some(nodes) = nodes.filter(|nodes| !nodes.has(name)) {
        let problem = format!(
            "node `{}` is unknown, as {} does not list it",
            shortened(name, 30),
            nodes.path.display()
        );
        return Err((problem, "correct the link, or add the node there".into()));
    }
    Ok(names.number_id(name.as_bytes()))
}

fn is_directed(word: &str) -> Result<bool, Complaint> {
    match word.to_lowercase().as_str() {
        "" | "1" | "1.0" | "true" | "t" | "yes" | "y" => Ok(true),
        "0" | "0.0" | "false" | "f" | "no" | "n" => Ok(false),
        _ => Err((
            format!("`{}` does not say whether the link is directed", shortened(word, 30)),
            "write true for one way, or false for both".into(),
        )),
    }
}
