//! The demand as a table: a list with a pair of zones a row, or a matrix with an origin a row.

use std::path::Path;

use nalgebra::DMatrix;

use super::quantity::{Complaint, Quantity};
use super::sheet::{Header, check_row, label};
use super::zoning::Zoning;
use crate::data::formats::list::{Places, names_a_counter, tops_numbers};
use crate::data::text::{Cell, Decimal, Delimited, Layout, is_total, unquoted};
use crate::data::{InputError, shortened};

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

struct List {
    pair: [usize; 2],
    amount: usize,
    has_names: bool,
}

pub fn read(
    mut table: Delimited,
    zoning: &mut Zoning,
    notes: &mut Vec<String>,
) -> Result<(), InputError> {
    if table.sample.is_empty() {
        return Ok(());
    }
    match find_list(&table, zoning, notes)? {
        Some(list) => read_list(&mut table, &list, zoning)?,
        None => read_matrix(&mut table, zoning, notes)?,
    }
    notes.append(&mut table.text.notes);
    Ok(())
}

/// `None` for a matrix.
fn find_list(
    table: &Delimited,
    zoning: &mut Zoning,
    notes: &mut Vec<String>,
) -> Result<Option<List>, InputError> {
    let (mut header, layout) = (Header::of(table), table.dialect.layout);
    let refuse = |problem: &str, cure: &str| Err(table.text.error(table.top_line(), problem, cure));
    let is_headed = |amount: usize| {
        header.is_first_row
            && (table.dialect.header == Some(true) || tops_numbers(&table.sample, amount))
    };
    if layout == Some(Layout::Matrix) {
        return Ok(None);
    }
    if let Some(Places { ids: pair, value }) = Places::given(table, Some(&header.names))? {
        let Some(amount) = value else {
            return refuse(
                "data.columns lacks the trips",
                "give the columns of the origin, the destination and the trips",
            );
        };
        return Ok(Some(List { pair, amount, has_names: is_headed(amount) }));
    }
    let plain = List { pair: [0, 1], amount: 2, has_names: is_headed(2) };
    let is_all_zones = header.names.iter().skip(1).all(|name| zoning.has(name) || is_total(name));
    let of_nodes = header.take_pair(&NODES).inspect(|_| zoning.take_nodes_for_zones());
    if let Some(pair) = of_nodes.or_else(|| header.take_pair(&ZONES)).filter(|_| !is_all_zones) {
        let named = header.take(&AMOUNTS);
        let others = Vec::from_iter(
            header.left().into_iter().filter(|&it| !names_a_counter(&header.names[it])),
        );
        let Some(amount) = named.or(others.first().copied().filter(|_| others.len() == 1)) else {
            return Err(header.lacks(
                table,
                "the number of trips",
                "call it `trips` or `volume`, or set data.columns",
            ));
        };
        notes.extend(named.and(header.note_on_left()));
        return Ok(Some(List { pair, amount, has_names: header.is_first_row }));
    }
    let rows = table.sample.len() + usize::from(table.names.is_some());
    let corner = header.names.first().cloned().unwrap_or_else(|| unquoted(&table.sample[0][0]));
    match table.width {
        3.. if layout == Some(Layout::List) => Ok(Some(plain)),
        _ if layout == Some(Layout::List) => refuse(
            "a list of trips needs three columns",
            "give the origin, the destination and the trips",
        ),
        3 if corner.is_empty()
            || (is_all_zones && !zoning.has(&corner) && !Cell::is_number(corner.as_bytes())) =>
        {
            Ok(None)
        }
        3 if rows == 3 && table.sample.iter().flatten().all(|cell| !Cell::is_word(cell)) => refuse(
            "this may be a matrix of trips, or a list of them",
            "under [data], set layout = \"matrix\" or layout = \"list\"",
        ),
        3 if rows == 4 && header.names.iter().all(|name| zoning.has(name)) && plain.has_names => {
            Ok(None)
        }
        3 => Ok(Some(plain)),
        _ => Ok(None),
    }
}

fn read_list(table: &mut Delimited, list: &List, zoning: &mut Zoning) -> Result<(), InputError> {
    let decimal = table.decimal(&[list.amount], list.has_names)?;
    let mut records = table.rows(list.has_names);
    while records.advance() {
        check_row(table, &records, list.has_names)?;
        let refuse = |(problem, cure): Complaint| table.text.error(records.line, problem, cure);
        let [origin, destination] = list.pair.map(|column| zoning.find(&label(&records, column)));
        let (pair, cell) =
            ([origin.map_err(refuse)?, destination.map_err(refuse)?], &records.record[list.amount]);
        zoning.add(
            pair,
            Quantity::Trips.check(decimal.parse(cell), cell).map_err(refuse)?,
            records.line,
        );
    }
    Ok(())
}

/// Whether the first row has the zones' names, and whether the first column has.
fn matrix_labels(table: &Delimited, zoning: &Zoning) -> Result<(bool, bool), InputError> {
    let mut records = table.records();
    let column =
        Vec::from_iter(std::iter::from_fn(|| records.advance().then(|| label(&records, 0))));
    let (width, header) = (table.width, Header::of(table));
    let rows = column.len() + usize::from(table.names.is_some());
    let corner = header.names.first().unwrap_or(&column[0]);
    let is_amount = Cell::is_number(corner.as_bytes());
    let has_words = |names: &[String]| {
        names
            .iter()
            .any(|name| Cell::is_word(name.as_bytes()) && !Cell::is_placeholder(name.as_bytes()))
    };
    let are_zones = |names: &[String]| names.iter().all(|name| zoning.has(name));
    let has_names = table.dialect.header.unwrap_or_else(|| {
        let is_blank = !is_amount && !has_words(std::slice::from_ref(corner));
        match () {
            () if table.names.is_some() || has_words(&header.names[1..]) => true,
            () if rows + 1 == width && are_zones(&column) => false,
            () if is_blank => rows != width || are_zones(&header.names[1..]) || has_words(&column),
            () => !is_amount || rows == width + 1,
        }
    });
    let is_mirrored = width > 2 && header.names == column && are_zones(&column[1..]);
    let is_distinct = || (2..column.len()).all(|k| column[k] != column[k - 1]);
    if !has_names && is_mirrored && is_distinct() && table.dialect.header.is_none() {
        let cure = "if so, leave the corner empty; if not, set data.header = false";
        return Err(table.text.error(
            table.top_line(),
            "the first row and column may hold the zones' names",
            cure,
        ));
    }
    let has_labels = match has_names {
        true => rows != width + 1 || !are_zones(&header.names),
        false => rows != width && are_zones(&column),
    };
    Ok((has_names, has_labels))
}

fn read_matrix(
    table: &mut Delimited,
    zoning: &mut Zoning,
    notes: &mut Vec<String>,
) -> Result<(), InputError> {
    let ((has_names, has_labels), header) = (matrix_labels(table, zoning)?, Header::of(table));
    let (first, starts_with_names) = (usize::from(has_labels), has_names && header.is_first_row);
    let decimal = table.decimal(&Vec::from_iter(first..table.width), starts_with_names)?;
    let is_sum = |name: &str, zoning: &Zoning| is_total(name) && !zoning.has(name);
    let (mut rows, mut records) = (Vec::new(), table.rows(starts_with_names));
    while records.advance() {
        check_row(table, &records, false)?;
        rows.extend(
            Some((label(&records, 0), records.line))
                .filter(|it| !(has_labels && is_sum(&it.0, zoning))),
        );
    }
    let refuse = |line: usize| move |(problem, cure): Complaint| (line, problem, cure);
    let (top, mut columns) = (table.top_line(), Vec::from_iter(first..table.width));
    if has_names {
        columns.retain(|&column| !is_sum(&header.names[column], zoning));
        notes.extend(
            (first + columns.len() < table.width)
                .then(|| "the column of totals was left out".to_owned()),
        );
    }
    let named = has_names
        .then(|| Vec::from_iter(columns.iter().map(|&it| (header.names[it].clone(), top))));
    let zones = || -> Result<[Vec<u32>; 2], (usize, String, String)> {
        if !(has_names && has_labels) && rows.len() != columns.len() {
            let problem =
                format!("this matrix of {} × {} is not square", rows.len(), columns.len());
            let cure = "give a row and a column for each zone; for a list, name the columns `origin`, `destination` and `trips`";
            return Err((top, problem, cure.to_owned()));
        }
        let mut find_all = |names: &[(String, usize)]| {
            let mut seen = std::collections::HashSet::new();
            let find =
                |(name, line): &(String, usize)| match zoning.find(name).map_err(refuse(*line))? {
                    zone if seen.insert(zone) => Ok(zone),
                    _ => Err((
                        *line,
                        format!("zone `{}` comes twice", shortened(name, 30)),
                        "give each zone one row and one column".to_owned(),
                    )),
                };
            names.iter().map(find).collect::<Result<Vec<_>, _>>()
        };
        let destinations = named.as_deref().map(&mut find_all).transpose()?;
        Ok(match (has_labels.then(|| find_all(&rows)).transpose()?, destinations) {
            (Some(origins), Some(destinations)) => [origins, destinations],
            (Some(zones), None) | (None, Some(zones)) => [zones.clone(), zones],
            (None, None) => {
                let (zones, note) = zoning.in_order(rows.len()).map_err(refuse(top))?;
                notes.extend(note);
                [zones.clone(), zones]
            }
        })
    };
    let [origins, destinations] =
        { zones }().map_err(|(line, problem, cure)| table.text.error(line, problem, cure))?;
    let mut records = table.rows(starts_with_names);
    for (origin, &(_, line)) in origins.into_iter().zip(&rows) {
        while records.advance() && records.line < line {}
        for (&column, &destination) in columns.iter().zip(&destinations) {
            let amount = cell_trips(decimal, &records.record[column]);
            let amount = amount.map_err(|(problem, cure)| table.text.error(line, problem, cure))?;
            zoning.add([origin, destination], amount, line);
        }
    }
    Ok(())
}

/// A matrix may leave a pair without trips empty.
fn cell_trips(decimal: Decimal, text: &[u8]) -> Result<f64, Complaint> {
    match decimal.parse(text) {
        Cell::Missing => Ok(0.0),
        Cell::Word if Cell::is_placeholder(text) => Ok(0.0),
        cell => Quantity::Trips.check(cell, text),
    }
}

pub fn read_array(
    path: &Path,
    array: &DMatrix<f64>,
    zoning: &mut Zoning,
    notes: &mut Vec<String>,
) -> Result<(), InputError> {
    let (rows, columns) = array.shape();
    if rows != columns {
        let problem = format!("this matrix of {rows} × {columns} is not square");
        return Err(InputError::in_file(
            path,
            problem,
            "give a row and a column for each zone, or a list with named columns",
        ));
    }
    let (zones, note) = zoning
        .in_order(rows)
        .map_err(|(problem, cure)| InputError::in_file(path, problem, cure))?;
    notes.extend(note);
    for (i, j) in
        (0..rows).flat_map(|i| (0..rows).map(move |j| (i, j))).filter(|&it| !array[it].is_nan())
    {
        let amount =
            Quantity::Trips.check(Cell::of(array[(i, j)]), &[]).map_err(|(problem, cure)| {
                InputError::in_file(
                    path,
                    format!("in row {} and column {}, {problem}", i + 1, j + 1),
                    cure,
                )
            })?;
        zoning.add([zones[i], zones[j]], amount, i + 1);
    }
    Ok(())
}
