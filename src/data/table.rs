//! Tables: CSV as in RFC 4180, and the same with tabs, semicolons or runs of spaces.

use csv::ByteRecord;

use super::InputError;
use super::columns::{Columns, Request};
use super::decode::{Cell, Text};
use super::labels::{Label, Labels};
use super::records::{Records, settle_separator};
use super::sheet::{Sheet, complaint};
use crate::linalg::from_rows;

pub fn read(mut text: Text, request: &Request<'_>) -> Result<Sheet, InputError> {
    let separator = settle_separator(&mut text);
    let sample = Records::new(&text, separator).sample();
    let Some(first) = sample.first() else {
        return Err(InputError::in_file(
            &text.path,
            "the file is empty",
            "name the file that holds the data",
        ));
    };
    let mut records = Records::new(&text, separator);
    let has_header = request.header.or_else(|| guess_header(&sample, request));
    let has_header = has_header.ok_or_else(|| {
        records.advance();
        let cure = match request.has_data_keys {
            true => "if these are names set data.header = true; if not, correct the row",
            false => "write only numbers in it, or only names",
        };
        text.error(records.line, "the first row mixes names and numbers", cure)
    })?;
    let name = |cell: &[u8]| String::from_utf8_lossy(cell).trim().to_owned();
    let columns = Columns {
        path: &text.path,
        header: has_header.then(|| first.iter().map(name).collect()),
        width: first.len(),
    };
    let selection = columns.select(request)?;
    if has_header {
        records.advance();
    }

    let (mut values, mut labels, mut rows) = (Vec::new(), Labels::new(&text.path), 0);
    let has_row_labels = columns.header.as_ref().is_some_and(|names| names[0].is_empty());
    let mut row_labels = Vec::new();
    while records.advance() {
        records.check(columns.width)?;
        let (record, line) = (&records.record, records.line);
        let refuse = |cell: Cell, j: usize| {
            let (problem, cure) = complaint(cell, &name(&record[j]), &columns.describe(j), request);
            text.error(line, problem, cure)
        };
        for &j in &selection.features {
            values.push(match Cell::parse(&record[j]) {
                Cell::Number(value) => value,
                Cell::Missing if request.allow_missing => f64::NAN,
                cell => return Err(refuse(cell, j)),
            });
        }
        if let Some(j) = selection.target {
            let label = match Cell::parse(&record[j]) {
                Cell::Number(value) => Label::Number(value),
                Cell::Word => Label::Word(name(&record[j]).into()),
                Cell::Missing if request.allow_missing => Label::Missing,
                cell => return Err(refuse(cell, j)),
            };
            labels.push(label, Some(line));
        }
        if has_row_labels {
            row_labels.push(name(&record[0]));
        }
        rows += 1;
    }
    if rows == 0 {
        let cure = "add rows of numbers; if this row is data, correct its cells";
        return Err(text.error(records.line, "there is a header but no rows under it", cure));
    }
    Ok(Sheet {
        names: columns.names(&selection.features),
        has_header,
        row_labels,
        features: from_rows(rows, selection.features.len(), &values),
        labels,
    })
}

/// Whether the first row holds names; `None` where it could as well be data with a slip in it.
fn guess_header(sample: &[ByteRecord], request: &Request<'_>) -> Option<bool> {
    let (first, rest) = (&sample[0], &sample[1..]);
    let is_number = |cell: &[u8]| matches!(Cell::parse(cell), Cell::Number(_));
    let is_word = |cell: &[u8]| Cell::parse(cell) == Cell::Word;
    if request.uses_names() || is_numbered_from_zero(first) {
        return Some(true);
    }
    let below = |j: usize| rest.iter().filter_map(move |row| row.get(j));
    let tops_numbers = |j: usize| is_word(&first[j]) && below(j).any(is_number);
    match ((0..first.len()).any(tops_numbers), first.iter().any(is_number)) {
        (true, true) => None,
        (true, false) => Some(true),
        (false, true) => Some(false),
        // There are only words, as in a file of class labels. A label comes again; a name does not.
        (false, false) => {
            let last = first.len() - 1;
            Some(is_word(&first[last]) && below(last).all(|cell| cell != &first[last]))
        }
    }
}

/// pandas heads columns that have no names 0, 1, 2, …, after an empty cell over its row labels.
fn is_numbered_from_zero(row: &ByteRecord) -> bool {
    let has_row_labels = row[0].is_empty();
    let mut cells = row.iter().skip(usize::from(has_row_labels)).enumerate();
    (has_row_labels || row.len() >= 4) && cells.all(|(j, cell)| cell == j.to_string().as_bytes())
}
