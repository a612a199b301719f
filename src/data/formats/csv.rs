//! Tables: CSV as in RFC 4180, and the same with other separators.

use nalgebra::DMatrix;

use super::csv_header::header_of;
use super::series::{time_columns, time_order};
use crate::data::table::{
    Categories, Columns, Label, Labels, Request, Role, Schema, Series, Table, not_a_number,
};
use crate::data::text::{Cell, Decimal, Delimited, Records, Text, unquoted};
use crate::data::{ColumnRef, InputError, listed};
use crate::linalg::parallel;

pub fn read(text: Text, request: &Request<'_>) -> Result<Table, InputError> {
    let like = request.like.filter(|like| like.has_header).into_iter().flat_map(|like| &like.names);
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

    let reader =
        RowReader { table: &delimited, columns: &columns, schema: &schema, request, decimal };
    let mut categories =
        Categories { columns: schema.levels.keys().map(|&k| (k, Default::default())).collect() };
    let read_part = |(number, (part, line)), categories: &mut Categories| {
        let mut records = delimited.records_in(part, line);
        if number == 0 && starts_with_names {
            records.advance();
        }
        reader.read(records, categories)
    };
    // Levels are numbered as they come, which threads cannot share.
    let blocks: Vec<Result<Block, InputError>> = if schema.levels.is_empty() {
        let parts = delimited.parts().into_iter().enumerate();
        parallel::map(parts, |part| read_part(part, &mut Categories::default()))
    } else {
        delimited
            .parts()
            .into_iter()
            .enumerate()
            .map(|part| read_part(part, &mut categories))
            .collect()
    };
    let blocks = blocks.into_iter().collect::<Result<Vec<_>, _>>()?;
    if blocks.iter().all(|block| block.rows == 0) {
        let cure = "add rows of numbers; if this row is data, correct its cells";
        let problem = "there is a header but no rows under it";
        return Err(delimited.text.error(delimited.top_line(), problem, cure));
    }
    let may_have_total = request.has_data_keys && delimited.dialect.skip_footer.is_none();
    let notes = std::mem::take(&mut delimited.text.notes);
    drop(delimited);

    let (features, labels) = (stack(&blocks, schema.positions.len()), Labels::new(&path));
    let roles = schema.roles.keys().map(|&role| (role, Labels::new(&path))).collect();
    let mut table =
        Table { schema, row_labels: Vec::new(), features, labels, roles, time_order, notes };
    for block in blocks {
        let mut cells = block.roles.into_iter().peekable();
        while cells.peek().is_some() {
            table
                .roles
                .values_mut()
                .zip(&mut cells)
                .for_each(|(role, (cell, line))| role.push(cell, Some(line)));
        }
        block.labels.into_iter().for_each(|(label, line)| table.labels.push(label, Some(line)));
        table.row_labels.extend(block.row_labels);
    }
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

/// Consecutive rows of the table.
#[derive(Default)]
struct Block {
    rows: usize,
    /// Row after row.
    values: Vec<f64>,
    labels: Vec<(Label, usize)>,
    /// Row after row.
    roles: Vec<(Label, usize)>,
    row_labels: Vec<String>,
}

struct RowReader<'a> {
    table: &'a Delimited,
    columns: &'a Columns<'a>,
    schema: &'a Schema,
    request: &'a Request<'a>,
    decimal: Decimal,
}

impl RowReader<'_> {
    #[inline]
    fn parse(&self, text: &[u8]) -> Cell {
        self.decimal.parse_unless(&self.schema.missing_words, text)
    }

    fn read(
        &self,
        mut records: Records<'_>,
        categories: &mut Categories,
    ) -> Result<Block, InputError> {
        let (mut block, request, columns) = (Block::default(), self.request, self.columns);
        block.values.reserve_exact(records.most_rows(columns.width) * self.schema.positions.len());
        while records.advance() {
            records.check(columns.width)?;
            let (record, line) = (&records.record, records.line);
            let refuse = |cell: Cell, j: usize| {
                let cells = self.table.sample.iter().filter_map(|row| row.get(j));
                let is_numeric =
                    2 * cells.clone().filter(|it| Cell::is_number(it)).count() >= cells.count();
                let (problem, cure) = not_a_number(
                    cell,
                    &unquoted(&record[j]),
                    &columns.describe(j),
                    is_numeric,
                    request,
                );
                self.table.text.error(line, problem, cure)
            };
            for (k, &j) in self.schema.positions.iter().enumerate() {
                block.values.push(match (self.parse(&record[j]), categories.columns.get_mut(&k)) {
                    (Cell::Number(value), None) => value,
                    (Cell::Missing, _) if request.allow_missing => f64::NAN,
                    (cell @ Cell::Missing, _) | (cell, None) => return Err(refuse(cell, j)),
                    (cell, Some(numbering)) => {
                        Categories::code(numbering, cell, &unquoted(&record[j]))
                    }
                });
            }
            if let Some((j, _)) = self.schema.target {
                let is_spelt_out = request.classifies
                    && record[j].trim_ascii().first().is_some_and(u8::is_ascii_alphabetic);
                let label = match self.parse(&record[j]) {
                    Cell::Number(value) if !is_spelt_out => Label::Number(value),
                    Cell::Number(_) => Label::Word(unquoted(&record[j]).to_lowercase().into()),
                    Cell::Word if !Cell::is_number(&record[j]) => {
                        Label::Word(unquoted(&record[j]).into())
                    }
                    Cell::Missing if request.allow_missing => Label::Missing,
                    cell => return Err(refuse(cell, j)),
                };
                block.labels.push((label, line));
            }
            for (&role, &(j, _)) in &self.schema.roles {
                let text = || unquoted(&record[j]);
                let cell = match self.parse(&record[j]) {
                    Cell::Missing if request.allow_missing => Label::Missing,
                    cell @ Cell::Missing => return Err(refuse(cell, j)),
                    _ if role == Role::Group => Label::Word(text().into()),
                    Cell::Number(value) => Label::Number(value + 0.0),
                    _ => Label::Word(text().into()),
                };
                block.roles.push((cell, line));
            }
            if columns.has_row_labels() {
                block.row_labels.push(unquoted(&record[0]));
            }
            block.rows += 1;
        }
        Ok(block)
    }
}

/// Transposes in strips of columns, which read whole cache lines.
fn stack(blocks: &[Block], width: usize) -> DMatrix<f64> {
    const STRIP: usize = 8;
    let height: usize = blocks.iter().map(|block| block.rows).sum();
    let mut values = vec![0.0; height * width];
    parallel::for_each(values.chunks_mut(STRIP * height).enumerate(), |(strip, out)| {
        let count = out.len() / height;
        for (i, row) in blocks.iter().flat_map(|block| block.values.chunks(width)).enumerate() {
            row[STRIP * strip..][..count]
                .iter()
                .enumerate()
                .for_each(|(k, &value)| out[k * height + i] = value);
        }
    });
    DMatrix::from_vec(height, width, values)
}
