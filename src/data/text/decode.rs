//! From bytes to text, in whichever encoding they are.

use std::ops::Range;
use std::path::{Path, PathBuf};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use memchr::{memchr, memchr_iter, memchr2};
use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::{Decimal, Dialect, Separator};
use crate::data::InputError;
use crate::data::container::archive::Archive;
use crate::data::container::{Abridged, Holding, Omitted, count_line_ends, not_text, read_bytes};
use crate::data::limits::LONGEST_LINE;

/// What a text was made from. The cells of a workbook or of Parquet are read as CSV.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    Text,
    Workbook,
    Parquet,
}

impl Origin {
    /// Adds what the format leaves no room to guess.
    pub(super) fn settle(self, given: &Dialect) -> Dialect {
        let mut dialect = given.clone();
        if self != Self::Text {
            dialect.separator = Some(Separator::Comma);
            dialect.decimal.get_or_insert(Decimal::Point);
        }
        if self == Self::Parquet {
            (dialect.header, dialect.skip, dialect.comments) = (Some(true), Some(0), Some(false));
        }
        dialect
    }

    pub(super) fn may_have_headings(self) -> bool {
        self != Self::Parquet
    }
}

/// A file's text, with its path for messages. Every line ends in LF or CR LF.
#[derive(Clone, Debug)]
pub struct Text {
    pub path: PathBuf,
    /// With an empty line for each that is omitted. `parts` has those too.
    pub content: String,
    pub omitted: Omitted,
    /// What the user should know of how it was read.
    pub notes: Vec<String>,
    pub origin: Origin,
    /// Lines before `content` that are no longer held.
    lines_forgotten: usize,
    pub(super) has_tabs_for_spaces: bool,
}

impl Text {
    pub fn new(path: impl Into<PathBuf>, content: impl Into<String>) -> Self {
        Self {
            path: path.into(),
            content: content.into(),
            notes: Vec::new(),
            origin: Origin::Text,
            lines_forgotten: 0,
            omitted: Omitted::default(),
            has_tabs_for_spaces: false,
        }
    }

    pub fn read(path: &Path) -> Result<Self, InputError> {
        Self::read_member(path, None)
    }

    /// Of a zip, that file or else its only one.
    pub fn read_member(path: &Path, member: Option<&str>) -> Result<Self, InputError> {
        let mut bytes = read_bytes(path)?;
        if let Some(mut archive) = Archive::open(path, &bytes)? {
            bytes =
                archive.member(member, "data.member", Holding::Everything, &mut Vec::new())?.bytes;
        }
        Self::decode(path, bytes, None)
    }

    pub fn of_abridged(
        path: &Path,
        Abridged { mut bytes, omitted, .. }: Abridged,
        given: Option<&'static Encoding>,
    ) -> Result<Self, InputError> {
        if !omitted.runs.is_empty() {
            bytes.shrink_to_fit();
        }
        Ok(Self { omitted, ..Self::decode(path, bytes, given)? })
    }

    /// A byte-order mark overrules `given`. With neither, what is not UTF-8 is guessed at.
    pub fn decode(
        path: &Path,
        bytes: Vec<u8>,
        given: Option<&'static Encoding>,
    ) -> Result<Self, InputError> {
        let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
        let mut text = Self::new(path, "");
        text.content = match marked.or(given).or_else(|| unmarked_utf16(&bytes)) {
            Some(encoding) => encoding.decode(&bytes).0.into_owned(),
            None => String::from_utf8(bytes).unwrap_or_else(|error| {
                let encoding = guess_code_page(error.as_bytes());
                text.notes.push(format!(
                    "the text was read as {}; data.encoding overrides that",
                    encoding.name()
                ));
                encoding.decode(error.as_bytes()).0.into_owned()
            }),
        };
        // One search serves the usual file, which has neither.
        let first_odd = memchr2(0, b'\r', text.content.as_bytes());
        if first_odd.is_some_and(|at| memchr(0, &text.content.as_bytes()[at..]).is_some()) {
            return Err(not_text(path));
        }
        // An accent may be a character of its own, as macOS writes it, which would make another name.
        if !text.content.is_ascii() && !is_nfc(&text.content) {
            text.content = text.content.nfc().collect();
        }
        text.normalize_ends(first_odd.is_some());
        text.check_lines()?;
        Ok(text)
    }

    fn normalize_ends(&mut self, has_returns: bool) {
        let content = &mut self.content;
        // DOS ended its files with Ctrl-Z, and saving twice can leave a second byte-order mark.
        content.truncate(content.trim_end_matches('\u{1a}').len());
        content.drain(..content.len() - content.trim_start_matches('\u{feff}').len());
        let bytes = content.as_bytes();
        if has_returns && memchr_iter(b'\r', bytes).any(|at| bytes.get(at + 1) != Some(&b'\n')) {
            *content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
        }
    }

    fn check_lines(&self) -> Result<(), InputError> {
        let mut rest = self.content.as_bytes();
        while rest.len() > LONGEST_LINE {
            let Some(end) = memchr::memrchr(b'\n', &rest[..=LONGEST_LINE]) else {
                let problem =
                    format!("this line is longer than the limit of {} MiB", LONGEST_LINE >> 20);
                let line = self.line_at(self.content.len() - rest.len());
                return Err(self.error(line, problem, "put each row on a line of its own"));
            };
            rest = &rest[end + 1..];
        }
        Ok(())
    }

    pub fn separate_words_by_tabs(&mut self) {
        (self.content, self.has_tabs_for_spaces) = (words_to_tabs(&self.content), true);
    }

    /// Overwrites these ranges of bytes with spaces, so that every line keeps its number.
    pub(super) fn blank(&mut self, ranges: Vec<Range<usize>>) {
        for range in ranges {
            self.content.replace_range(range.clone(), &" ".repeat(range.len()));
        }
    }

    /// Frees the text before this byte, at which `line` begins.
    pub fn forget_before(&mut self, offset: usize, line: usize) {
        self.content.drain(..offset);
        self.content.shrink_to_fit();
        self.lines_forgotten = line - 1;
    }

    /// The number of the line that holds this byte.
    pub fn line_at(&self, offset: usize) -> usize {
        1 + count_line_ends(&self.content.as_bytes()[..offset.min(self.content.len())])
    }

    pub fn error(
        &self,
        line: usize,
        problem: impl Into<String>,
        cure: impl Into<String>,
    ) -> InputError {
        let error = InputError::in_file(&self.path, problem, cure).at_line(line);
        let held = || self.content.lines().nth(line.saturating_sub(1 + self.lines_forgotten));
        error.showing(self.omitted_line(line).as_deref().or_else(held).unwrap_or(""))
    }
}

/// Turns each run of spaces into a tab, except within quotes.
pub(super) fn words_to_tabs(lines: &str) -> String {
    let mut content = String::with_capacity(lines.len());
    for line in lines.lines() {
        let mut is_quoted = false;
        let parts_words = |c: char| {
            is_quoted ^= c == '"';
            c.is_ascii_whitespace() && !is_quoted
        };
        for (k, word) in line.split(parts_words).filter(|word| !word.is_empty()).enumerate() {
            content.extend([if k > 0 { "\t" } else { "" }, word]);
        }
        content.push('\n');
    }
    content
}

/// UTF-16 without a byte-order mark: digits and separators leave every other byte zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(2000)].as_chunks::<2>().0;
    let is_mostly_zero =
        |side: usize| 2 * pairs.iter().filter(|pair| pair[side] == 0).count() > pairs.len();
    match (is_mostly_zero(0), is_mostly_zero(1)) {
        (true, false) => Some(UTF_16BE),
        (false, true) => Some(UTF_16LE),
        _ => None,
    }
}

fn guess_code_page(bytes: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let telling = bytes.split_inclusive(|&byte| byte == b'\n').filter(|line| !line.is_ascii());
    for line in telling.take(200) {
        detector.feed(&line[..line.len().min(1 << 16)], false);
    }
    detector.guess(None, Utf8Detection::Deny)
}
