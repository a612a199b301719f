//! Cuts text into rows and cells, for every format that has separators.

use std::borrow::Cow;
use std::io::Cursor;

use csv::{ByteRecord, Reader, ReaderBuilder};

use super::{Part, Text};
use crate::data::InputError;
use crate::data::container::count_line_ends;

/// The rows of a table that are not blank, each with its line.
pub struct Records<'a> {
    text: &'a Text,
    separator: u8,
    /// Of the current part.
    reader: Reader<Cursor<Cow<'a, [u8]>>>,
    later: std::vec::IntoIter<Part>,
    pub record: ByteRecord,
    pub line: usize,
    /// The byte of the part at which `record` starts.
    start: usize,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a Text, separator: u8, parts: Vec<Part>) -> Self {
        Self::starting(text, separator, parts.into_iter())
    }

    fn starting(text: &'a Text, separator: u8, mut later: std::vec::IntoIter<Part>) -> Self {
        let first = later.next();
        let (line, bytes) = first.map_or((1, Cow::default()), |part| (part.line, text.part(&part)));
        let bytes = match bytes {
            Cow::Borrowed(lines) => Cow::Borrowed(lines.as_bytes()),
            Cow::Owned(lines) => Cow::Owned(lines.into_bytes()),
        };
        let mut builder = ReaderBuilder::new();
        builder.delimiter(separator).has_headers(false).flexible(true).buffer_capacity(1 << 16);
        let reader = builder.from_reader(Cursor::new(bytes));
        Self { text, separator, reader, later, record: ByteRecord::new(), line, start: 0 }
    }

    pub fn advance(&mut self) -> bool {
        loop {
            let end_of_last = self.reader.position().byte() as usize;
            // Reading bytes from memory with any number of fields cannot fail.
            if !self.reader.read_byte_record(&mut self.record).unwrap_or(false) {
                if self.later.len() == 0 {
                    return false;
                }
                *self = Self::starting(self.text, self.separator, std::mem::take(&mut self.later));
                continue;
            }
            let bytes: &[u8] = self.reader.get_ref().get_ref();
            let is_line_end = |byte: &&u8| matches!(byte, b'\r' | b'\n');
            let start = end_of_last + bytes[end_of_last..].iter().take_while(is_line_end).count();
            self.line += count_line_ends(&bytes[self.start..start]);
            self.start = start;
            let (content, first) = (self.record.as_slice(), bytes.get(start));
            // A lone `""` is how a table of one column spells a missing value.
            let is_blank = content.trim_ascii().is_empty()
                && !(first == Some(&b'"') && self.record.len() == 1);
            if !is_blank {
                return true;
            }
        }
    }

    pub fn check_quotes(&self) -> Result<(), InputError> {
        let bytes: &[u8] = self.reader.get_ref().get_ref();
        // A quote that is never closed swallows the rest of the file.
        if self.reader.position().byte() as usize == bytes.len()
            && self.record.as_slice().contains(&b'\n')
            && bytes[self.start..].iter().filter(|&&byte| byte == b'"').count() % 2 == 1
        {
            let cure = "close it, and write a quote within a quoted cell twice";
            return Err(self.text.error(self.line, "a quote in this row is never closed", cure));
        }
        Ok(())
    }

    /// Empty cells may follow, as a trailing separator leaves one.
    pub fn check(&self, width: usize) -> Result<(), InputError> {
        self.check_quotes()?;
        if self.record.len() < width
            || (self.record.len() > width && filled_len(&self.record) > width)
        {
            return Err(self.text.error(
                self.line,
                format!("this row has {} cells, but the first has {width}", self.record.len()),
                "give every row as many cells, and quote a cell that holds the separator; data.skip and data.skip_footer pass over lines that are not the table's",
            ));
        }
        Ok(())
    }
}

/// The length of a row without the empty cells at its end.
pub fn filled_len(row: &ByteRecord) -> usize {
    (0..row.len()).rposition(|j| !row[j].trim_ascii().is_empty()).map_or(0, |last| last + 1)
}

/// A cell as a name: without the spaces around it, nor quotes that such spaces have hidden.
pub fn unquoted(cell: &[u8]) -> String {
    let text = String::from_utf8_lossy(cell);
    let text = text.trim();
    text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(text).to_owned()
}

/// A name without its letter case, spaces, underscores and the mark of a comment.
pub fn normalized(name: &str) -> String {
    let kept = |c: &char| !c.is_whitespace() && !matches!(c, '_' | '#');
    name.trim_start_matches('%').chars().filter(kept).flat_map(char::to_lowercase).collect()
}
