//! Bytes as they come in. The plain middle of a long text stays on disk, so that a table is never
//! in memory both as text and as numbers.
//!
//! Whatever a guess about the format could depend on is held: the start, the end, and each run of
//! lines with anything unusual in it. An omitted line leaves an empty one, to keep the numbering.

use std::io::{self, Read};

use memchr::{memchr, memchr_iter, memchr3_iter, memmem};
use unicode_normalization::is_nfc;

use super::compression::is_compressed;
use super::omitted::Omitted;
use super::source::Source;
use crate::data::limits::LONGEST_LINE;

/// Large enough to pay for a task, and small enough to be shared out evenly.
pub const RUN_BYTES: usize = 1 << 20;
/// So much of the start is always held, which spares short texts the disk.
const FIRST_BYTES: usize = 8 << 20;
/// So much of the start tells how the bytes are compressed.
const SIGNATURE_BYTES: usize = 16;
/// How much is read between two checks of the limits.
pub const PIECE_BYTES: u64 = 4 << 20;

#[derive(Clone, Copy, PartialEq)]
pub enum Holding {
    Everything,
    /// At least this many lines at each end.
    Margins(usize),
    /// The checksum, and the first bytes. What is still compressed is held whole.
    Checksum,
}

pub struct Abridged {
    pub bytes: Vec<u8>,
    pub omitted: Omitted,
    holding: Holding,
    /// Of all that has come in.
    size: u64,
    /// The bytes before this one have been judged, and it begins that line.
    judged: (usize, usize),
    has_code_page: bool,
    crc: flate2::Crc,
}

impl Abridged {
    /// Lines are omitted to a temporary file, unless the bytes come from this `file`.
    pub fn new(holding: Holding, file: Option<Source>) -> Self {
        Self {
            bytes: Vec::new(),
            omitted: Omitted::new(file),
            holding,
            size: 0,
            judged: (0, 1),
            has_code_page: false,
            crc: flate2::Crc::new(),
        }
    }

    pub fn whole(bytes: Vec<u8>) -> Self {
        Self { size: bytes.len() as u64, bytes, ..Self::new(Holding::Everything, None) }
    }

    /// With the omitted lines.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// The CRC-32 of bytes that are held whole, or for their checksum.
    pub fn checksum(mut self) -> u32 {
        if self.holding != Holding::Checksum {
            self.crc.update(&self.bytes);
        }
        self.crc.sum()
    }

    /// Returns whether there was anything left to read.
    pub fn read_piece(&mut self, source: impl Read) -> io::Result<bool> {
        let count = source.take(PIECE_BYTES).read_to_end(&mut self.bytes)?;
        self.take_in(count);
        Ok(count > 0)
    }

    pub fn push(&mut self, piece: &[u8]) {
        self.bytes.extend_from_slice(piece);
        self.take_in(piece.len());
    }

    fn take_in(&mut self, count: usize) {
        self.size += count as u64;
        if self.holding == Holding::Checksum {
            self.crc.update(&self.bytes[self.bytes.len() - count..]);
            if !is_compressed(&self.bytes) {
                self.bytes.truncate(SIGNATURE_BYTES);
            }
        }
        if self.bytes.len() <= FIRST_BYTES {
            return;
        }
        let (mut bytes, (mut kept, mut line)) = (std::mem::take(&mut self.bytes), self.judged);
        let mut next = kept;
        while let Holding::Margins(margin) = self.holding
            && let Some(len) = run_len(&bytes[next..], margin)
        {
            let (run, offset) = (&bytes[next..][..len], self.size - (bytes.len() - next) as u64);
            let lines = count_line_ends(run);
            let is_in_margin = kept < FIRST_BYTES || line <= margin;
            if self.judge(run) && !is_in_margin && self.omitted.add(run, offset, line..line + lines)
            {
                bytes[kept..][..lines].fill(b'\n');
                kept += lines;
            } else {
                bytes.copy_within(next..next + len, kept);
                kept += len;
            }
            (next, line) = (next + len, line + lines);
        }
        bytes.drain(kept..next);
        if bytes.len() - kept > LONGEST_LINE / 2 {
            self.holding = Holding::Everything;
        }
        (self.bytes, self.judged) = (bytes, (kept, line));
    }

    /// Whether these lines are plain. After some kinds, no later ones may be omitted either.
    fn judge(&mut self, run: &[u8]) -> bool {
        // The data is binary, or decoding will number its lines anew, or a cell goes on beyond one.
        let has_lone_return = memchr_iter(b'\r', run).any(|at| run[at + 1] != b'\n');
        if memchr(0, run).is_some() || has_lone_return || !has_whole_quotes(run) {
            self.holding = Holding::Everything;
            return false;
        }
        let needs_no_decoding = run.is_ascii() || {
            let text = str::from_utf8(run);
            self.has_code_page |= text.is_err();
            !self.has_code_page && text.is_ok_and(is_nfc)
        };
        let may_have_comment =
            memchr3_iter(b'#', b'%', b'/', run).any(|at| at == 0 || run[at - 1] == b'\n');
        // Totals among the rows get a note, and MovieLens's separator is replaced.
        let has = |part: &str| memmem::find(run, part.as_bytes()).is_some();
        needs_no_decoding && !may_have_comment && !["otal", "OTAL", "::"].into_iter().any(has)
    }
}

/// Of the whole lines that make the first run, if a margin is known to follow them.
fn run_len(bytes: &[u8], margin: usize) -> Option<usize> {
    let len = RUN_BYTES + memchr(b'\n', bytes.get(RUN_BYTES..)?)? + 1;
    let rest = &bytes[len..];
    (rest.len() > RUN_BYTES && memchr_iter(b'\n', rest).nth(margin).is_some()).then_some(len)
}

/// Whether no quoted cell holds a line end.
pub fn has_whole_quotes(lines: &[u8]) -> bool {
    let is_whole = |line: &[u8]| memchr_iter(b'"', line).count().is_multiple_of(2);
    memchr(b'"', lines).is_none() || lines.split(|&byte| byte == b'\n').all(is_whole)
}

pub fn count_line_ends(bytes: &[u8]) -> usize {
    memchr_iter(b'\n', bytes).count()
}

/// The offset at which so many lines have ended.
pub fn after_lines(bytes: &[u8], count: usize) -> usize {
    let Some(last) = count.checked_sub(1) else { return 0 };
    memchr_iter(b'\n', bytes).nth(last).map_or(bytes.len(), |end| end + 1)
}
