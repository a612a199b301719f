//! Ratings: a row's id, a column's id and a value on each line, then anything.
//!
//! The Netflix Prize's layout is read too: a line `id:` names the column of the lines under it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::decode::{Cell, Text};
use super::error::shortened;
use super::records::{Records, settle_separator};
use super::{DataSpec, HeldOut, InputError, Missing};
use crate::linalg::Entry;

/// The files as they were parsed. Ids are numbered in the order in which they first appear.
pub struct Ratings {
    /// Of the rows and of the columns; only the first where they share their ids.
    pub(super) ids: Vec<Vec<String>>,
    /// The training file, and the test file if there is one.
    pub(super) files: Vec<RatingsFile>,
    pub(super) notes: Vec<String>,
}

pub(super) struct RatingsFile {
    pub path: PathBuf,
    pub entries: Vec<Entry>,
    pub lines: Vec<u32>,
}

#[derive(Default)]
pub(super) struct Numbering {
    numbers: HashMap<Vec<u8>, u32>,
    pub ids: Vec<String>,
    /// Files are often sorted, so the last id is likely to be the next.
    last: usize,
}

impl Numbering {
    pub fn number(&mut self, id: &[u8]) -> u32 {
        if self.ids.get(self.last).is_none_or(|last| last.as_bytes() != id) {
            self.last = match self.numbers.get(id) {
                Some(&number) => number as usize,
                None => {
                    self.numbers.insert(id.to_vec(), self.ids.len() as u32);
                    self.ids.push(String::from_utf8_lossy(id).into_owned());
                    self.ids.len() - 1
                }
            };
        }
        self.last as u32
    }
}

impl Ratings {
    /// With `share_ids`, a row and a column of the same id are the same thing.
    pub fn read(spec: &DataSpec, share_ids: bool) -> Result<Self, InputError> {
        let mut numberings: Vec<Numbering> =
            (0..if share_ids { 1 } else { 2 }).map(|_| Numbering::default()).collect();
        let mut notes = Vec::new();
        let mut files = vec![read_file(&spec.path, spec, &mut numberings, &mut notes)?];
        if let HeldOut::File { path, .. } = &spec.held_out {
            files.push(read_file(path, spec, &mut numberings, &mut notes)?);
        }
        Ok(Self {
            ids: numberings.into_iter().map(|numbering| numbering.ids).collect(),
            files,
            notes,
        })
    }
}

fn read_file(
    path: &Path,
    spec: &DataSpec,
    numberings: &mut [Numbering],
    notes: &mut Vec<String>,
) -> Result<RatingsFile, InputError> {
    const LAYOUT: &str = "write a row id, a column id and a number on each line";
    let mut text = Text::read(path)?;
    let opening = text.content.trim_start().lines().next().unwrap_or("").trim();
    text.refuse_matrix_market()?;
    let has_blocks = opening.strip_suffix(':').is_some_and(|id| id.parse::<u64>().is_ok());
    if text
        .content
        .lines()
        .take(3)
        .any(|line| line.matches("::").count() >= 2 && !line.contains([',', '\t']))
    {
        text.content = text.content.replace("::", "\t");
    }
    let separator = if has_blocks { b',' } else { settle_separator(&mut text) };
    let mut records = Records::new(&text, separator);
    let skipped_columns =
        if has_blocks { 0 } else { pass_header(&text, &mut records, separator, spec, notes)? };

    let mut file = RatingsFile { path: path.to_owned(), entries: Vec::new(), lines: Vec::new() };
    let (mut block, mut dropped) = (Vec::new(), 0);
    while records.advance() {
        records.check_quotes()?;
        let (record, line) = (&records.record, records.line);
        let cell = |j: usize| record.get(skipped_columns + j).map(<[u8]>::trim_ascii);
        let cells = match (has_blocks, cell(0), cell(1), cell(2)) {
            (true, Some([id @ .., b':']), None, _) => {
                id.clone_into(&mut block);
                continue;
            }
            (true, Some(row), Some(value), _) => [row, &block, value],
            (false, Some(row), Some(column), Some(value)) => [row, column, value],
            _ => return Err(text.error(line, "this line has too few cells for a rating", LAYOUT)),
        };
        let value = match Cell::parse(cells[2]) {
            _ if cells[0].is_empty() || cells[1].is_empty() => {
                return Err(text.error(line, "an id is empty", LAYOUT));
            }
            Cell::Number(value) => value,
            Cell::Missing if spec.missing == Missing::DropRows => {
                dropped += 1;
                continue;
            }
            Cell::Missing => {
                return Err(text.error(
                    line,
                    "the rating is missing",
                    "under [data], set missing = \"drop-rows\"",
                ));
            }
            _ => {
                let problem = format!(
                    "the rating `{}` is not a finite number",
                    shortened(&String::from_utf8_lossy(cells[2]), 40)
                );
                return Err(text.error(line, problem, LAYOUT));
            }
        };
        let (row, column) =
            (numberings[0].number(cells[0]), numberings[numberings.len() - 1].number(cells[1]));
        file.entries.push(Entry { row, column, value });
        file.lines.push(line as u32);
    }
    if file.entries.is_empty() {
        return Err(InputError::in_file(path, "the file holds no ratings", LAYOUT));
    }
    if dropped > 0 {
        notes.push(format!("lines of {} dropped for a missing rating: {dropped}", path.display()));
    }
    Ok(file)
}

/// Moves past the header, if there is one. Returns how many columns of row labels come first.
fn pass_header(
    text: &Text,
    records: &mut Records<'_>,
    separator: u8,
    spec: &DataSpec,
    notes: &mut Vec<String>,
) -> Result<usize, InputError> {
    let sample = Records::new(text, separator).sample();
    let Some(first) = sample.first() else { return Ok(0) };
    let has_row_labels = first.len() > 3 && first[0].is_empty();
    let is_number = |cell: &[u8]| matches!(Cell::parse(cell), Cell::Number(_));
    let has_names = first.get(2).is_some_and(|cell| Cell::parse(cell) == Cell::Word)
        && !first.iter().take(2).any(is_number);
    if !spec.header.unwrap_or(has_names || has_row_labels) {
        return Ok(0);
    }
    records.advance();
    if sample.get(1).is_some_and(|second| second.len() == first.len() + 1) {
        let cure = "if the rows begin with labels, as R writes them, put an empty name first; else name the last column";
        return Err(text.error(records.line, "the header has one cell fewer than the rows", cure));
    }
    let names: Vec<_> = first
        .iter()
        .skip(usize::from(has_row_labels))
        .map(|name| String::from_utf8_lossy(name).trim().to_lowercase())
        .collect();
    if names.iter().position(|name| name == "rating").is_some_and(|position| position != 2)
        && names.len() > 2
    {
        notes.push(format!(
            "the values are taken from the third column, `{}`, and not from `rating`",
            names[2]
        ));
    }
    Ok(usize::from(has_row_labels))
}
