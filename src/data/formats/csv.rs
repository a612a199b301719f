//! Tables: CSV as in RFC 4180, and the same with other separators.

use super::csv_header::header_of;
use super::csv_rows::RowReader;
use super::series::{time_columns, time_order};
use crate::data::table::{Columns, Request, Role, Schema, Series, Table};
use crate::data::text::{Delimited, Text};
use crate::data::{ColumnRef, InputError, listed};

pub fn read(text: Text, request: &Request<'_>) -> Result<Table, InputError> {
    let like =
        request.like.filter(|like| like.has_header).into_iter().flat_map(|like| &like.names[..]);
    let wanted = Vec::from_iter(request.names().chain(like.map(String::as_str)));
    let (path, mut delimited) =
        (text.path.clone(), Delimited::find(text, &request.dialect, &wanted));
    let (header, starts_with_names) = header_of(&mut delimited, request)?;
    let columns = Columns { path: &path, header, width: delimited.width };
    let mut left_out = empty_columns(&mut delimited, &columns, starts_with_names, request);
    let mut time_order = None;
    if let Some(series) = request.series {
        let times = time_columns(&delimited, columns.header.as_deref(), starts_with_names);
        time_order = order_of(&mut delimited, &columns, &times, starts_with_names, series)?;
        left_out.extend(times);
    }
    let left_out = left_out.into_iter().map(|j| ColumnRef::Position(j + 1));
    let dropped = Vec::from_iter(request.drop.iter().cloned().chain(left_out));
    let schema = columns.select(&Request { drop: &dropped, ..request.clone() })?;
    delimited.text.notes.extend(
        request
            .like
            .filter(|like| like.width > 0)
            .and_then(|like| further_columns(&columns, &schema, like)),
    );
    let numeric =
        schema.positions.iter().enumerate().filter(|(k, _)| !schema.levels.contains_key(k));
    let group = schema.roles.get(&Role::Group).map(|&(j, _)| j);
    let numeric: Vec<usize> = numeric
        .map(|(_, &j)| j)
        .chain(schema.other_positions())
        .filter(|&j| Some(j) != group)
        .collect();
    let decimal = delimited.decimal(&numeric, starts_with_names)?;

    let line_of_names = starts_with_names.then(|| delimited.top_line());
    let (table, columns, schema) = (&delimited, &columns, &schema);
    let (mut table, categories) =
        RowReader { table, columns, schema, request, decimal, line_of_names }.read()?;
    if table.features.nrows() == 0 {
        let cure = "add rows of numbers; if this row is data, correct its cells";
        let problem = "there is a header but no rows under it";
        return Err(delimited.text.error(delimited.top_line(), problem, cure));
    }
    let may_have_total = request.has_data_keys && delimited.dialect.skip_footer.is_none();
    (table.notes, table.time_order) = (std::mem::take(&mut delimited.text.notes), time_order);
    drop(delimited);
    if table.row_labels.iter().all(String::is_empty) {
        table.row_labels.clear();
    }
    if may_have_total && table.ends_in_sums() {
        let cure =
            "under [data], set skip_footer = 1 if it is a total, or skip_footer = 0 if it is data";
        return Err(InputError::in_file(&path, "the last row holds the sums of the others", cure));
    }
    table.expanded(&path, &categories, request)
}

/// Those with neither a name nor a value, which spreadsheets have as margins and gutters.
fn empty_columns(
    table: &mut Delimited,
    columns: &Columns<'_>,
    starts_with_names: bool,
    request: &Request<'_>,
) -> Vec<usize> {
    let Some(names) = columns.header.as_ref().filter(|_| request.like.is_none()) else {
        return Vec::new();
    };
    let mut empty = Vec::from_iter((1..names.len()).filter(|&j| names[j].is_empty()));
    let mut records = table.rows(starts_with_names);
    while !empty.is_empty() && records.advance() {
        empty.retain(|&j| records.record.get(j).is_none_or(|cell| cell.trim_ascii().is_empty()));
    }
    let positions = listed(empty.iter().map(|j| (j + 1).to_string()));
    table
        .text
        .notes
        .extend((!empty.is_empty()).then(|| format!("empty columns, left out: {positions}")));
    empty
}

/// Notes what became of the columns of `times`, and returns the order of prices if it is another.
fn order_of(
    table: &mut Delimited,
    columns: &Columns<'_>,
    times: &[usize],
    starts_with_names: bool,
    series: Series,
) -> Result<Option<Vec<usize>>, InputError> {
    let place = Vec::from_iter(times.iter().map(|&j| columns.describe(j))).join(" and ");
    let order = match (series, times) {
        (Series::Prices, [_, ..]) => time_order(table, times, starts_with_names)?,
        _ => None,
    };
    let note = match (series, times, &order) {
        (Series::Returns, [], _) => return Ok(None),
        (Series::Returns, ..) => format!("the dates in {place} are left out"),
        (_, [], _) => "no column has dates, so the first row was taken for the oldest".to_owned(),
        (.., None) => {
            format!("the dates in {place} were not read, so the first row was taken for the oldest")
        }
        (.., Some(order)) if order.is_sorted() => {
            format!("the rows are in the order of the dates in {place}")
        }
        (.., Some(_)) => {
            format!("the rows were put in the order of the dates in {place}, the oldest first")
        }
    };
    table.text.notes.push(note);
    Ok(order.filter(|order| !order.is_sorted()))
}

/// A note on the named columns that are not used, unless they are those that training left out.
fn further_columns(columns: &Columns<'_>, schema: &Schema, like: &Schema) -> Option<String> {
    let mut is_unused =
        Vec::from_iter(columns.header.as_ref()?.iter().map(|name| !name.is_empty()));
    schema
        .positions
        .iter()
        .copied()
        .chain(schema.other_positions())
        .for_each(|j| is_unused[j] = false);
    let unused =
        Vec::from_iter((0..columns.width).filter(|&j| is_unused[j]).map(|j| columns.name(j)));
    let is_as_in_training =
        schema.width == like.width && schema.target.is_some() == like.target.is_some();
    (!unused.is_empty() && !is_as_in_training)
        .then(|| format!("columns that training did not use, left out: {}", listed(unused)))
}
