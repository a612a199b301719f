//! Cuts text into rows and cells, for every format that has separators.

use csv::{ByteRecord, Reader, ReaderBuilder};

use super::InputError;
use super::decode::{Cell, Text, count_line_ends};

/// How many rows the separator and the header are guessed from.
const SAMPLE_ROWS: usize = 20;

/// The rows of a table that are not blank, each with its line.
pub struct Records<'a> {
    text: &'a Text,
    reader: Reader<&'a [u8]>,
    pub record: ByteRecord,
    pub line: usize,
    /// The byte at which `record` starts.
    start: usize,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a Text, separator: u8) -> Self {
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

    pub fn advance(&mut self) -> bool {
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

    pub fn sample(mut self) -> Vec<ByteRecord> {
        std::iter::from_fn(|| self.advance().then(|| self.record.clone()))
            .take(SAMPLE_ROWS)
            .collect()
    }

    pub fn check_quotes(&self) -> Result<(), InputError> {
        let (bytes, end) = (self.text.content.as_bytes(), self.reader.position().byte() as usize);
        // A quote that is never closed swallows the rest of the file.
        if end == bytes.len()
            && self.record.as_slice().contains(&b'\n')
            && bytes[self.start..].iter().filter(|&&byte| byte == b'"').count() % 2 == 1
        {
            let cure = "close it, and write a quote within a quoted cell twice";
            return Err(self.text.error(self.line, "a quote in this row is never closed", cure));
        }
        Ok(())
    }

    pub fn check(&self, width: usize) -> Result<(), InputError> {
        self.check_quotes()?;
        if self.record.len() != width {
            return Err(self.text.error(
                self.line,
                format!("this row has {} cells, but the first has {width}", self.record.len()),
                "give every row as many cells, row labels included, and quote a cell that holds the separator",
            ));
        }
        Ok(())
    }
}

/// The separator that cuts the first rows most evenly. Runs of spaces are rewritten as tabs.
pub fn settle_separator(text: &mut Text) -> u8 {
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
        numbers.count() > usize::from(line.split_whitespace().count() < 3)
    };
    if text.content.lines().take(SAMPLE_ROWS).any(is_numbers) {
        text.separate_words_by_tabs();
        return b'\t';
    }
    b','
}
