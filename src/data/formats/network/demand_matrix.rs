//! The demand as a matrix, with an origin a row.

use std::collections::HashSet;
use std::path::Path;

use nalgebra::DMatrix;

use super::quantity::Quantity;
use super::sheet::{Header, label};
use super::zoning::Zoning;
use crate::data::text::{Cell, Delimited, is_total};
use crate::data::{InputError, shortened};

const AS_LIST: &str = "for a list, name the columns `origin`, `destination` and `trips`";

/// Where the zones' names are.
#[derive(Clone, Copy)]
struct Labels {
    above: bool,
    left: bool,
}

/// The first cell of a row or of a column, with its line.
type Label = (String, usize);

pub fn read(
    table: &mut Delimited,
    zoning: &mut Zoning,
    notes: &mut Vec<String>,
) -> Result<(), InputError> {
    let header = Header::of(table);
    let labels = Labels::find(table, &header, zoning)?;
    let starts_with_names = labels.above && header.is_first_row;
    let is_sum = |name: &str| is_total(name) && !zoning.has(name);
    let all_columns = usize::from(labels.left)..table.width;
    let columns = Vec::from_iter(
        all_columns.clone().filter(|&j| !(labels.above && is_sum(&header.names[j]))),
    );
    notes.extend(
        (columns.len() < all_columns.len()).then(|| "the column of totals was left out".to_owned()),
    );
    let decimal = table.decimal(&columns, starts_with_names)?;
    let (mut rows, mut records) = (Vec::new(), table.rows(starts_with_names));
    while records.advance() {
        records.check(table.width)?;
        let name = label(&records, 0);
        rows.extend((!(labels.left && is_sum(&name))).then_some((name, records.line)));
    }
    let top = table.top_line();
    let heads = Vec::from_iter(
        columns.iter().map(|&j| (header.names.get(j).cloned().unwrap_or_default(), top)),
    );
    let [origins, destinations] = labels.zones(table, [&rows, &heads], zoning, notes)?;

    let (mut records, mut unknown_lines) = (table.rows(starts_with_names), Vec::new());
    for (origin, (_, line)) in origins.into_iter().zip(rows) {
        while records.advance() && records.line < line {}
        for (&column, &destination) in columns.iter().zip(&destinations) {
            let text = &records.record[column];
            match decimal.parse(text) {
                Cell::Missing | Cell::Word if is_gap(text) => {
                    let is_unknown =
                        origin != destination && text.iter().any(u8::is_ascii_alphabetic);
                    unknown_lines.extend(is_unknown.then_some(line));
                }
                cell => {
                    let amount = Quantity::Trips.check(cell, text);
                    let amount =
                        amount.map_err(|(problem, cure)| table.text.error(line, problem, cure))?;
                    zoning.add([origin, destination], amount, line);
                }
            }
        }
    }
    notes.extend(unknown_lines.first().map(|line| {
        format!(
            "missing values were taken for no trips: {} in all, the first on line {line}",
            unknown_lines.len()
        )
    }));
    Ok(())
}

fn is_gap(text: &[u8]) -> bool {
    Cell::either(text) == Cell::Missing || Cell::is_placeholder(text)
}

impl Labels {
    /// Names that are numbers show only by the matrix's shape, or by an empty corner.
    fn find(table: &Delimited, header: &Header, zoning: &Zoning) -> Result<Self, InputError> {
        let (mut records, row, width) = (table.records(), &header.names, table.width);
        let column =
            Vec::from_iter(std::iter::from_fn(|| records.advance().then(|| label(&records, 0))));
        let height = column.len() + usize::from(table.names.is_some());
        let is_word = |name: &String| Cell::is_word(name.as_bytes()) && !is_gap(name.as_bytes());
        let are_zones = |names: &[String]| names.iter().all(|name| zoning.has(name));
        let above = match (table.dialect.header, &row[..]) {
            (Some(given), _) => given,
            (None, []) => false,
            (None, [_, rest @ ..]) if table.names.is_some() || rest.iter().any(is_word) => true,
            (None, _) if height + 1 == width && are_zones(&column) => false,
            (None, [corner, rest @ ..]) if is_gap(corner.as_bytes()) => {
                height != width || are_zones(rest) || column.iter().any(is_word)
            }
            (None, [corner, ..]) => is_word(corner) || height == width + 1,
        };
        let left = match above {
            true => height != width + 1 || !are_zones(row),
            false => height != width && are_zones(&column),
        };
        let is_distinct = || HashSet::<&String>::from_iter(&column[1..]).len() + 1 == width;
        if !above && width > 2 && *row == column && are_zones(&column[1..]) && is_distinct() {
            let problem = "the first row and column may hold the zones' names";
            let cure = "if so, leave the corner empty; if not, set data.header = false";
            return Err(table.text.error(table.top_line(), problem, cure));
        }
        Ok(Self { above, left })
    }

    /// Those of the rows and of the columns.
    fn zones(
        self,
        table: &Delimited,
        [rows, columns]: [&[Label]; 2],
        zoning: &mut Zoning,
        notes: &mut Vec<String>,
    ) -> Result<[Vec<u32>; 2], InputError> {
        let refuse = |(problem, cure)| table.text.error(table.top_line(), problem, cure);
        if self.above && !columns.iter().any(|(name, _)| zoning.has(name)) {
            let cure = format!("for a matrix, put a zone's name above each column; {AS_LIST}");
            return Err(refuse((
                "this header fits neither a matrix of trips nor a list".into(),
                cure,
            )));
        }
        if !(self.above && self.left) && rows.len() != columns.len() {
            return Err(refuse(not_square(rows.len(), columns.len())));
        }
        let destinations = self.above.then(|| zones_named(table, columns, zoning)).transpose()?;
        let origins = self.left.then(|| zones_named(table, rows, zoning)).transpose()?;
        Ok(match (origins, destinations) {
            (Some(origins), Some(destinations)) => [origins, destinations],
            (Some(zones), None) | (None, Some(zones)) => [zones.clone(), zones],
            (None, None) => {
                let zones = zoning.in_order(rows.len(), notes).map_err(refuse)?;
                [zones.clone(), zones]
            }
        })
    }
}

fn zones_named(
    table: &Delimited,
    labels: &[Label],
    zoning: &mut Zoning,
) -> Result<Vec<u32>, InputError> {
    let mut seen = HashSet::new();
    let find = |(name, line): &Label| match zoning.find(name) {
        Ok(zone) if seen.insert(zone) => Ok(zone),
        Ok(_) => {
            let problem = format!("zone `{}` comes twice", shortened(name, 30));
            Err(table.text.error(*line, problem, "give each zone one row and one column"))
        }
        Err((problem, cure)) => Err(table.text.error(*line, problem, cure)),
    };
    labels.iter().map(find).collect()
}

fn not_square(rows: usize, columns: usize) -> (String, String) {
    let problem = format!("this matrix of {rows} × {columns} is not square");
    (problem, format!("give a row and a column for each zone; {AS_LIST}"))
}

/// NaN stands for no trips.
pub fn read_array(
    path: &Path,
    array: &DMatrix<f64>,
    zoning: &mut Zoning,
    notes: &mut Vec<String>,
) -> Result<(), InputError> {
    let refuse = |(problem, cure): (String, String)| InputError::in_file(path, problem, cure);
    if !array.is_square() {
        return Err(refuse(not_square(array.nrows(), array.ncols())));
    }
    let zones = zoning.in_order(array.nrows(), notes).map_err(refuse)?;
    for (i, &origin) in zones.iter().enumerate() {
        for (j, &destination) in zones.iter().enumerate().filter(|&(j, _)| !array[(i, j)].is_nan())
        {
            let locate = |(problem, cure)| {
                (format!("in row {} and column {}, {problem}", i + 1, j + 1), cure)
            };
            let amount = Quantity::Trips.check(Cell::of(array[(i, j)]), &[]).map_err(locate);
            zoning.add([origin, destination], amount.map_err(refuse)?, i + 1);
        }
    }
    Ok(())
}
