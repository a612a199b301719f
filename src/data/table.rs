//! Tables: CSV as in RFC 4180, and the same with tabs, semicolons or runs of spaces.

use csv::{ByteRecord, Reader, ReaderBuilder};

use super::InputError;
use super::columns::{Columns, Request};
use super::decode::{Cell, Text, count_line_ends};
use super::labels::{Label, Labels};
use super::sheet::{Sheet, complaint, from_rows};

/// How many rows the separator and the header are guessed from.
const SAMPLE_ROWS: usize = 20;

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
        rows += 1;
    }
    if rows == 0 {
        let cure = "add rows of numbers; if this row is data, correct its cells";
        return Err(text.error(records.line, "there is a header but no rows under it", cure));
    }
    Ok(Sheet {
        names: columns.names(&selection.features),
        has_header,
        features: from_rows(rows, selection.features.len(), &values),
        labels,
    })
}

/// The rows of a table that are not blank, each with its line.
struct Records<'a> {
    text: &'a Text,
    reader: Reader<&'a [u8]>,
    record: ByteRecord,
    line: usize,
    /// The byte at which `record` starts.
    start: usize,
}

impl<'a> Records<'a> {
    fn new(text: &'a Text, separator: u8) -> Self {
        let mut builder = ReaderBuilder::new();
        builder.delimiter(separator).has_headers(false).flexible(true);
        Self {
            text,
            reader: builder.from_reader(text.content.as_bytes()),
            record: ByteRecord::new(),
            line: 1,
            start: 0,
        }
    }

    fn advance(&mut self) -> bool {
        let bytes = self.text.content.as_bytes();
        loop {
            let end_of_last = self.reader.position().byte() as usize;
            // Reading bytes from memory with any number of fields cannot fail.
            if !self.reader.read_byte_record(&mut self.record).unwrap_or(false) {
                return false;
            }
            let is_line_end = |byte: &&u8| matches!(byte, b'\r' | b'\n');
            let start = end_of_last + bytes[end_of_last..].iter().take_while(is_line_end).count();
            self.line += count_line_ends(&bytes[self.start..start]);
            self.start = start;
            // A lone `""` is how a table of one column spells a missing value.
            let is_blank = self.record.as_slice().trim_ascii().is_empty() && bytes[start] != b'"';
            if !is_blank {
                return true;
            }
        }
    }

    fn sample(mut self) -> Vec<ByteRecord> {
        std::iter::from_fn(|| self.advance().then(|| self.record.clone()))
            .take(SAMPLE_ROWS)
            .collect()
    }

    fn check(&self, width: usize) -> Result<(), InputError> {
        let (bytes, end) = (self.text.content.as_bytes(), self.reader.position().byte() as usize);
        // A quote that is never closed swallows the rest of the file.
        if end == bytes.len()
            && self.record.as_slice().contains(&b'\n')
            && bytes[self.start..].iter().filter(|&&byte| byte == b'"').count() % 2 == 1
        {
            let cure = "close it, and write a quote within a quoted cell twice";
            return Err(self.text.error(self.line, "a quote in this row is never closed", cure));
        }
        if self.record.len() != width {
            return Err(self.text.error(
                self.line,
                format!("this row has {} cells, but the first has {width}", self.record.len()),
                "give every row the same columns, and quote a cell that holds the separator",
            ));
        }
        Ok(())
    }
}

/// The separator that cuts the first rows most evenly. Runs of spaces are rewritten as tabs.
fn settle_separator(text: &mut Text) -> u8 {
    let even_rows = |separator: u8| {
        let sample = Records::new(text, separator).sample();
        let width = sample.first().map_or(0, ByteRecord::len);
        sample.iter().filter(|row| width > 1 && row.len() == width).count()
    };
    // Of equals the last wins: cells between tabs or semicolons may well hold commas.
    let scored = b",;\t".map(|separator| (even_rows(separator), separator));
    if let Some((1.., separator)) = scored.into_iter().max_by_key(|&(rows, _)| rows) {
        return separator;
    }
    let is_numbers = |line: &str| {
        let numbers =
            line.split_whitespace().filter(|cell| Cell::parse(cell.as_bytes()) != Cell::Word);
        numbers.count() > 1
    };
    if text.content.lines().take(SAMPLE_ROWS).any(is_numbers) {
        let with_tabs = |line: &str| line.split_whitespace().collect::<Vec<_>>().join("\t") + "\n";
        text.content = text.content.lines().map(with_tabs).collect();
        return b'\t';
    }
    b','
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
