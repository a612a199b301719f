//! The demand as a list, with a pair of zones a row.

use std::collections::HashSet;

use super::quantity::{Complaint, Quantity};
use super::sheet::{Header, check_row, label};
use super::zoning::Zoning;
use crate::data::InputError;
use crate::data::formats::list::{Places, names_a_counter, tops_numbers};
use crate::data::text::{Cell, Delimited, Layout, is_total};

const NODES: [[&str; 2]; 3] =
    [["onode", "dnode"], ["fromnode", "tonode"], ["originnode", "destinationnode"]];
const ZONES: [[&str; 2]; 11] = [
    ["ozone", "dzone"],
    ["origin", "destination"],
    ["originzone", "destinationzone"],
    ["fromzone", "tozone"],
    ["from", "to"],
    ["orig", "dest"],
    ["origin", "dest"],
    ["o", "d"],
    ["otaz", "dtaz"],
    ["source", "target"],
    ["start", "end"],
];
const AMOUNTS: [&str; 8] =
    ["volume", "demand", "trips", "flow", "vehicles", "count", "value", "total"];

pub struct List {
    pair: [usize; 2],
    amount: usize,
    has_names: bool,
}

impl List {
    /// `None` for a matrix.
    pub fn find(
        table: &Delimited,
        zoning: &mut Zoning,
        notes: &mut Vec<String>,
    ) -> Result<Option<Self>, InputError> {
        let (mut header, layout) = (Header::of(table), table.dialect.layout);
        let refuse = |problem: &str, cure: &str| table.text.error(table.top_line(), problem, cure);
        let may_have_names = header.is_first_row;
        let at = |pair, amount| {
            let is_headed =
                table.dialect.header == Some(true) || tops_numbers(&table.sample, amount);
            Some(Self { pair, amount, has_names: may_have_names && is_headed })
        };
        if layout == Some(Layout::Matrix) {
            return Ok(None);
        }
        if let Some(Places { ids, value }) = Places::given(table, Some(&header.names))? {
            let cure = "give the columns of the origin, the destination and the trips";
            return Ok(at(ids, value.ok_or_else(|| refuse("data.columns lacks the trips", cure))?));
        }
        if let Some(list) = Self::by_names(table, &mut header, zoning, notes)? {
            return Ok(Some(list));
        }
        match (layout, table.width) {
            (Some(_), ..3) => Err(refuse(
                "a list of trips needs three columns",
                "give the origin, the destination and the trips",
            )),
            (Some(_), _) => Ok(at([0, 1], 2)),
            (None, 3) => match is_small_matrix(table, &header, zoning) {
                Some(is_matrix) => Ok(at([0, 1], 2).filter(|_| !is_matrix)),
                None => {
                    let cure = "under [data], set layout = \"matrix\" or layout = \"list\"";
                    Err(refuse("this may be a matrix of trips, or a list of them", cure))
                }
            },
            (None, _) => Ok(None),
        }
    }

    fn by_names(
        table: &Delimited,
        header: &mut Header,
        zoning: &mut Zoning,
        notes: &mut Vec<String>,
    ) -> Result<Option<Self>, InputError> {
        // Zones may well be called `o` and `d`.
        if names_zones(header.names.get(1..).unwrap_or_default(), zoning) {
            return Ok(None);
        }
        let of_nodes = header.take_pair(&NODES).inspect(|_| zoning.take_nodes_for_zones());
        let Some(pair) = of_nodes.or_else(|| header.take_pair(&ZONES)) else { return Ok(None) };
        let (named, mut others) = (header.take(&AMOUNTS), header.left());
        others.retain(|&column| !names_a_counter(&header.names[column]));
        let cure = "call it `trips` or `volume`, or set data.columns";
        let amount = named.or(others.first().copied().filter(|_| others.len() == 1));
        let amount = amount.ok_or_else(|| header.lacks(table, "the number of trips", cure))?;
        notes.extend(named.and(header.note_on_left()));
        Ok(Some(Self { pair, amount, has_names: header.is_first_row }))
    }

    pub fn read(&self, table: &mut Delimited, zoning: &mut Zoning) -> Result<(), InputError> {
        let decimal = table.decimal(&[self.amount], self.has_names)?;
        let mut records = table.rows(self.has_names);
        while records.advance() {
            check_row(table, &records, self.has_names)?;
            let refuse = |(problem, cure): Complaint| table.text.error(records.line, problem, cure);
            let [origin, destination] = self.pair.map(|it| zoning.find(&label(&records, it)));
            let pair = [origin.map_err(refuse)?, destination.map_err(refuse)?];
            let text = &records.record[self.amount];
            let amount = Quantity::Trips.check(decimal.parse(text), text).map_err(refuse)?;
            zoning.add(pair, amount, records.line);
        }
        Ok(())
    }
}

fn names_zones(names: &[String], zoning: &Zoning) -> bool {
    !names.is_empty() && names.iter().all(|name| zoning.has(name) || is_total(name))
}

/// Whether a table of three columns is a matrix. `None` where only the user can tell.
fn is_small_matrix(table: &Delimited, header: &Header, zoning: &Zoning) -> Option<bool> {
    let height = table.sample.len() + usize::from(table.names.is_some());
    let is_all_numbers = !table.sample.iter().flatten().any(Cell::is_word);
    let is_corner = |name: &String| !zoning.has(name) && !Cell::is_number(name.as_bytes());
    let names = &header.names[..];
    let are_three_zones =
        names_zones(names, zoning) && HashSet::<&String>::from_iter(names).len() == 3;
    match names {
        [corner, rest @ ..]
            if corner.is_empty() || (is_corner(corner) && names_zones(rest, zoning)) =>
        {
            Some(true)
        }
        _ if is_all_numbers && (height == 3 || (height == 4 && are_three_zones)) => None,
        _ => Some(height == 4 && are_three_zones && tops_numbers(&table.sample, 2)),
    }
}
