//! From a path to bytes, and from bytes to text. Every reader starts here.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use flate2::bufread::MultiGzDecoder;
use memchr::{memchr, memchr_iter};
use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::limits::{LONGEST_LINE, MOST_BYTES, check_memory};
use super::{InputError, builtin};

/// Gzip data that has unpacked to this size, and to this many times its own, is given up on.
const SUSPECT_SIZE: u64 = 512 << 20;
const SUSPECT_RATIO: u64 = 500;

/// The content of a file, unpacked if it is gzipped.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>, InputError> {
    if let Some(content) = builtin::content(path) {
        return Ok(content.to_vec());
    }
    let unreadable = |error: io::Error| {
        let cure = match error.kind() {
            ErrorKind::NotFound => {
                "check the path; one in a config is relative to that config's folder"
            }
            ErrorKind::IsADirectory => "name a file in that folder",
            _ => "check the path and its permissions",
        };
        InputError::in_file(path, format!("cannot be read: {error}"), cure)
    };
    let file = File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    check_size(path, size)?;
    let bytes = read_within_limits(path, file, size, &unreadable)?;
    if bytes.starts_with(&[0x1f, 0x8b]) { unpack(path, &bytes) } else { Ok(bytes) }
}

fn unpack(path: &Path, packed: &[u8]) -> Result<Vec<u8>, InputError> {
    let (mut unpacker, mut unpacked) = (MultiGzDecoder::new(packed), Vec::new());
    let mut is_vetted = false;
    while read_piece(&mut unpacker, &mut unpacked).map_err(|error| damaged(path, &error))? {
        let size = unpacked.len() as u64;
        if !is_vetted && is_suspect(size, packed, &unpacker) {
            refuse_bomb(path, packed)?;
            is_vetted = true;
        }
        check_size(path, size)?;
    }
    Ok(unpacked)
}

/// Unpacks without keeping anything, so that a refusal costs no memory.
fn refuse_bomb(path: &Path, packed: &[u8]) -> Result<(), InputError> {
    let (mut unpacker, mut size) = (MultiGzDecoder::new(packed), 0);
    let mut piece = vec![0; 1 << 18];
    while size < SUSPECT_SIZE || !is_suspect(size, packed, &unpacker) {
        match unpacker.read(&mut piece).map_err(|error| damaged(path, &error))? {
            0 => return Ok(()),
            count => size += count as u64,
        }
    }
    let problem = format!("this unpacks to more than the limit of {SUSPECT_RATIO} times its size");
    Err(InputError::in_file(path, problem, "if it really is data, unpack it first"))
}

fn is_suspect(size: u64, packed: &[u8], unpacker: &MultiGzDecoder<&[u8]>) -> bool {
    size > SUSPECT_RATIO * (packed.len() - unpacker.get_ref().len()) as u64
}

fn damaged(path: &Path, error: &io::Error) -> InputError {
    let problem = format!("the gzip data is damaged or cut off: {error}");
    InputError::in_file(path, problem, "copy or compress the file again")
}

/// A pipe or a device has no size to check beforehand.
fn read_within_limits(
    path: &Path,
    mut file: File,
    size: u64,
    unreadable: &dyn Fn(io::Error) -> InputError,
) -> Result<Vec<u8>, InputError> {
    let mut bytes = Vec::with_capacity(size as usize + 1);
    while read_piece(&mut file, &mut bytes).map_err(unreadable)? {
        if bytes.starts_with(&[0; 8]) {
            return Err(not_text(path));
        }
        check_size(path, bytes.len() as u64)?;
    }
    Ok(bytes)
}

/// Returns whether there was anything left to read.
fn read_piece(source: &mut impl Read, bytes: &mut Vec<u8>) -> io::Result<bool> {
    Ok(source.take(32 << 20).read_to_end(bytes)? > 0)
}

fn check_size(path: &Path, size: u64) -> Result<(), InputError> {
    let problem = match check_memory(1.5 * size as f64) {
        _ if size > MOST_BYTES => {
            format!("this is above the limit of {} GiB for a file", MOST_BYTES >> 30)
        }
        Err(need) => format!("reading this {need}"),
        Ok(()) => return Ok(()),
    };
    Err(InputError::in_file(path, problem, "use a sample of its rows"))
}

fn not_text(path: &Path) -> InputError {
    let cure = "save it as UTF-8 text, such as CSV; of compressed files only gzip is read";
    InputError::in_file(path, "this is not a text file", cure)
}

/// A file's text, with its path for messages. Every line ends in LF or CR LF.
#[derive(Clone, Debug)]
pub struct Text {
    pub path: PathBuf,
    pub content: String,
    /// What the user should know of how it was read.
    pub notes: Vec<String>,
    /// Lines before `content` that are no longer held.
    lines_forgotten: usize,
}

impl Text {
    pub fn new(path: impl Into<PathBuf>, content: impl Into<String>) -> Self {
        Self { path: path.into(), content: content.into(), notes: Vec::new(), lines_forgotten: 0 }
    }

    pub fn read(path: &Path) -> Result<Self, InputError> {
        Self::decode(path, read_bytes(path)?, None)
    }

    /// A byte-order mark overrules `given`. With neither, what is not UTF-8 is guessed at.
    pub(super) fn decode(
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
        if memchr(0, text.content.as_bytes()).is_some() {
            return Err(not_text(path));
        }
        // An accent may be a character of its own, as macOS writes it, which would make another name.
        if !text.content.is_ascii() && !is_nfc(&text.content) {
            text.content = text.content.nfc().collect();
        }
        text.tidy_ends();
        text.check_lines()?;
        Ok(text)
    }

    fn tidy_ends(&mut self) {
        let content = &mut self.content;
        // DOS ended its files with Ctrl-Z, and saving twice can leave a second byte-order mark.
        content.truncate(content.trim_end_matches('\u{1a}').len());
        content.drain(..content.len() - content.trim_start_matches('\u{feff}').len());
        let bytes = content.as_bytes();
        if memchr_iter(b'\r', bytes).any(|at| bytes.get(at + 1) != Some(&b'\n')) {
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

    /// Spaces within quotes stay.
    pub(super) fn separate_words_by_tabs(&mut self) {
        let mut content = String::with_capacity(self.content.len());
        for line in self.content.lines() {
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
        self.content = content;
    }

    /// Frees the text before this byte, at which `line` begins.
    pub(super) fn forget_before(&mut self, offset: usize, line: usize) {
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
        error.showing(
            self.content.lines().nth(line.saturating_sub(1 + self.lines_forgotten)).unwrap_or(""),
        )
    }
}

/// Digits and separators leave every other byte zero.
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

pub(super) fn count_line_ends(bytes: &[u8]) -> usize {
    memchr_iter(b'\n', bytes).count()
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use flate2::{Compression, write::GzEncoder};

    use super::*;

    #[test]
    fn repetitive_gzip_data_is_read_below_the_limit_and_refused_above_it() {
        let mebibyte = b"1,2\n".repeat(1 << 18);
        let mut packer = GzEncoder::new(Vec::new(), Compression::best());
        packer.write_all(&mebibyte).unwrap();
        let (member, path) = (packer.finish().unwrap(), Path::new("rows.gz"));
        assert!(unpack(path, &member.repeat(40)).unwrap() == mebibyte.repeat(40));
        let refusal = unpack(path, &member.repeat(600)).map(|bytes| bytes.len()).unwrap_err();
        assert!(refusal.to_string().contains("500 times its size"), "{refusal}");
    }
}
