//! Finds the table in a text: its separator, its first row and its last.

use csv::ByteRecord;

use super::comments::{Comments, is_marked};
use super::header::{self, Row, Top};
use super::parts::Place;
use super::separator::guess_separator;
use super::{Dialect, Part, Records, Text, filled_len, footer};
use crate::data::InputError;
use crate::data::container::after_lines;

/// How many rows the guesses are made from: enough to outvote a few lines of title.
const SAMPLE_ROWS: usize = 40;

pub struct Delimited {
    pub text: Text,
    /// The user's, with what the file's format settles.
    pub dialect: Dialect,
    pub(super) separator: u8,
    first_line: usize,
    /// The first rows from there on.
    pub sample: Vec<ByteRecord>,
    pub width: usize,
    /// From a header that is not the first record: a comment, several rows, or one that is a name
    /// short, as R writes it.
    pub names: Option<Vec<String>>,
    pub is_name_short: bool,
}

impl Delimited {
    /// `wanted` has the names that the config uses, which tell a header from what is near it.
    pub fn find(mut text: Text, dialect: &Dialect, wanted: &[&str]) -> Self {
        let dialect = text.origin.settle(dialect);
        // A count that took in blank lines at the end may not have been meant to.
        let guesses_footer = dialect.skip_footer.is_none_or(|it| footer::cut_lines(&mut text, it));
        let mut table = Self {
            text,
            separator: b',',
            first_line: dialect.skip.unwrap_or(0) + 1,
            dialect,
            sample: Vec::new(),
            width: 0,
            names: None,
            is_name_short: false,
        };
        table.find_separator_and_comments(wanted);
        let (mut rows, may_have_header) = (table.first_rows(), table.dialect.header != Some(false));
        if table.dialect.skip.is_none() {
            let titles = header::titles(&table.text, &rows, may_have_header);
            table.is_name_short = titles.names.is_some();
            table.pass(titles, &mut rows);
        }
        let widest = rows.iter().map(|(row, _)| filled_len(row)).max().unwrap_or(0);
        let widest = widest.max(table.names.as_ref().map_or(1, Vec::len));
        table.width = rows.first().map_or(0, |(first, _)| first.len().min(widest));
        table.names.take_if(|names| names.len() != table.width);
        if may_have_header && table.text.origin.may_have_headings() {
            let top = header::header_rows(&rows, table.width, table.names.as_deref(), wanted);
            table.pass(top, &mut rows);
        }
        let lines = Vec::from_iter(rows.iter().map(|&(_, line)| line));
        table.sample = rows.into_iter().map(|(row, _)| row).collect();
        if guesses_footer && table.sample.len() > 1 {
            let (body, length) = (table.start(), table.text.content.len());
            footer::cut_footer(&mut table.text, table.separator, &table.sample, body);
            let has_footer = table.text.content.len() < length;
            if has_footer {
                let end = table.text.line_at(usize::MAX);
                table.sample.truncate(lines.partition_point(|&line| line < end));
            }
            let note = footer::totals_within(
                &table.text,
                table.separator,
                &table.sample,
                body,
                has_footer,
            );
            table.text.notes.extend(note);
        }
        table
    }

    fn find_separator_and_comments(&mut self, wanted: &[&str]) {
        let (mut given, start) = (self.dialect.separator.map(|it| it as u8), self.start());
        let is_plain = |line: &&str| self.dialect.comments == Some(false) || !is_marked(line);
        let lines = || self.text.content[start..].lines().filter(|line| !line.trim().is_empty());
        let mut sample = Vec::from_iter(lines().filter(is_plain).take(SAMPLE_ROWS));
        // Excel's hint.
        let hint = sample.first().and_then(|line| match line.trim().trim_matches('"').as_bytes() {
            [b's', b'e', b'p', b'=', mark] => Some(*mark),
            b"sep=" => Some(b'\t'),
            _ => None,
        });
        let mut blanked = Vec::new();
        if hint.is_some() {
            let at = sample[0].as_ptr().addr() - self.text.content.as_ptr().addr();
            blanked.push(at..at + sample.remove(0).len());
            given = given.or(hint);
        }
        // Where every row has a mark, the last lines are the likeliest to be rows.
        let mut marked = Vec::new();
        if sample.len() < 2 {
            marked.extend(lines().rev().filter(|line| is_marked(line)).take(SAMPLE_ROWS));
            marked.retain(|line| !line[1..].starts_with([' ', '#', '%', '/']));
        }
        let sample = [sample, marked].concat();
        let separator = given.unwrap_or_else(|| guess_separator(&sample));
        let comments = Comments { separator, plain_lines: &sample, dialect: &self.dialect, wanted };
        let found = comments.find(&self.text, start);

        blanked.extend(found.comments);
        self.text.blank(blanked);
        self.text.notes.extend(found.notes);
        (self.separator, self.names) = (separator, found.names);
        if separator == b' ' {
            self.text.separate_words_by_tabs();
            self.separator = b'\t';
        }
    }

    fn first_rows(&self) -> Vec<Row> {
        let mut records = self.records();
        std::iter::from_fn(|| records.advance().then(|| (records.record.clone(), records.line)))
            .take(SAMPLE_ROWS)
            .collect()
    }

    fn pass(&mut self, top: Top, rows: &mut Vec<Row>) {
        if top.rows > 0 {
            rows.drain(..top.rows);
            (self.first_line, self.names) = (rows[0].1, top.names);
            self.text.notes.extend(top.note);
        }
    }

    /// Whether the first row is quoted throughout and the second is not, as R writes a header.
    pub fn has_quoted_first_row(&self) -> bool {
        let mut records = self.records();
        let mut is_next_quoted =
            || records.advance().then(|| header::is_all_quoted(&self.text, records.line));
        (is_next_quoted(), is_next_quoted()) == (Some(true), Some(false))
    }

    /// The rows that are data.
    pub fn rows(&self, starts_with_names: bool) -> Records<'_> {
        let mut records = self.records();
        if starts_with_names {
            records.advance();
        }
        records
    }

    /// The line of the first row, or of the names above it.
    pub fn top_line(&self) -> usize {
        let mut records = self.records();
        records.advance();
        records.line.saturating_sub(self.names.is_some().into()).max(1)
    }

    pub fn records(&self) -> Records<'_> {
        Records::new(&self.text, self.separator, self.text.stretches(self.first_line))
    }

    /// The rows in runs that can be read at the same time.
    pub fn parts(&self) -> Vec<Part> {
        self.text.parts(self.first_line, true)
    }

    /// Visits each row. A long text is freed on the way, as what is read from it may be as large.
    pub fn consume(
        mut self,
        mut visit: impl FnMut(&Text, &Records<'_>) -> Result<(), InputError>,
    ) -> Result<(), InputError> {
        let (worth_freeing, mut freed) = ((self.text.content.len() / 4).max(16 << 20), 0);
        for mut part in self.parts() {
            if let Place::Held(bytes) = &mut part.place {
                if bytes.start - freed > worth_freeing {
                    self.text.forget_before(bytes.start - freed, part.line);
                    freed = bytes.start;
                }
                *bytes = bytes.start - freed..bytes.end - freed;
            }
            let mut records = self.records_in(&part);
            while records.advance() {
                visit(&self.text, &records)?;
            }
        }
        self.text.omitted.check(&self.text.path)
    }

    pub fn records_in(&self, part: &Part) -> Records<'_> {
        Records::new(&self.text, self.separator, vec![part.clone()])
    }

    pub(super) fn start(&self) -> usize {
        after_lines(self.text.content.as_bytes(), self.first_line - 1)
    }
}
