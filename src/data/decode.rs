//! From a path to bytes, and from bytes to text. Every reader starts here.

use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, WINDOWS_1252};
use flate2::read::MultiGzDecoder;

use super::InputError;

/// The content of a file, unpacked if it is gzipped.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>, InputError> {
    let bytes = std::fs::read(path).map_err(|error| {
        let cure = match error.kind() {
            ErrorKind::NotFound => {
                "check the path; one in a config is relative to that config's folder"
            }
            ErrorKind::IsADirectory => "name a file in that folder",
            _ => "check the path and its permissions",
        };
        InputError::in_file(path, format!("cannot be read: {error}"), cure)
    })?;
    if !bytes.starts_with(&[0x1f, 0x8b]) {
        return Ok(bytes);
    }
    let mut unpacked = Vec::new();
    match MultiGzDecoder::new(&bytes[..]).read_to_end(&mut unpacked) {
        Ok(_) => Ok(unpacked),
        Err(error) => Err(InputError::in_file(
            path,
            format!("the gzip data is damaged or cut off: {error}"),
            "copy or compress the file again",
        )),
    }
}

/// A file's text, with its path for messages.
#[derive(Clone, Debug)]
pub struct Text {
    pub path: PathBuf,
    pub content: String,
}

impl Text {
    pub fn read(path: &Path) -> Result<Self, InputError> {
        Self::decode(path, read_bytes(path)?)
    }

    /// Follows a byte-order mark; without one, what is not UTF-8 is taken as Windows-1252.
    pub(super) fn decode(path: &Path, bytes: Vec<u8>) -> Result<Self, InputError> {
        let mut content = match Encoding::for_bom(&bytes) {
            Some((encoding, _)) => encoding.decode(&bytes).0.into_owned(),
            None => String::from_utf8(bytes)
                .unwrap_or_else(|error| WINDOWS_1252.decode(error.as_bytes()).0.into_owned()),
        };
        if content.contains('\0') {
            return Err(InputError::in_file(
                path,
                "this is not a text file",
                "save it as UTF-8 text, such as CSV; of compressed files only gzip is read",
            ));
        }
        if !content.contains('\n') {
            content = content.replace('\r', "\n");
        }
        let path = path.to_owned();
        Ok(Self { path, content })
    }

    pub(super) fn separate_words_by_tabs(&mut self) {
        let mut content = String::with_capacity(self.content.len());
        for line in self.content.lines() {
            line.split_whitespace()
                .enumerate()
                .for_each(|(k, word)| content.extend([if k > 0 { "\t" } else { "" }, word]));
            content.push('\n');
        }
        self.content = content;
    }

    /// Its line of sizes would pass for one more entry.
    pub(super) fn refuse_matrix_market(&self) -> Result<(), InputError> {
        if self.content.trim_start().starts_with("%%MatrixMarket") {
            return Err(self.error(
                1,
                "Matrix Market files are not read",
                "remove its lines up to and including the sizes",
            ));
        }
        Ok(())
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
        error.showing(self.content.lines().nth(line - 1).unwrap_or(""))
    }
}

pub(super) fn count_line_ends(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte == b'\n').count()
}

/// What a cell of text holds.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cell {
    Number(f64),
    Missing,
    Infinite,
    Word,
}

impl Cell {
    #[inline]
    pub fn parse(text: &[u8]) -> Self {
        let text = text.trim_ascii();
        match fast_float2::parse::<f64, _>(text) {
            Ok(number) => Self::of(number),
            Err(_) if matches!(text, b"" | b"NA" | b"N/A" | b"#N/A" | b"?") => Self::Missing,
            Err(_) => Self::Word,
        }
    }

    #[inline]
    pub fn of(number: f64) -> Self {
        match number {
            _ if number.is_finite() => Self::Number(number),
            _ if number.is_nan() => Self::Missing,
            _ => Self::Infinite,
        }
    }
}
