//! The lines of a long text that wait on disk.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use memchr::memchr;

use super::source::Source;
use crate::data::InputError;

#[derive(Clone, Debug, Default)]
pub struct Omitted {
    /// The user's file, or else the temporary one.
    source: Option<Source>,
    temporary: Option<Arc<File>>,
    pub runs: Vec<Run>,
    has_commas: bool,
    has_quotes: bool,
    /// Why a run could not be read again.
    fault: OnceLock<String>,
}

/// Whole lines of UTF-8.
#[derive(Clone, Debug)]
pub struct Run {
    pub lines: Range<usize>,
    pub len: usize,
    offset: u64,
    crc: u32,
}

impl Omitted {
    pub(super) fn new(source: Option<Source>) -> Self {
        Self { source, ..Self::default() }
    }

    /// `offset` is the run's in the whole text. Returns false where there is no room on the disk.
    pub(super) fn add(&mut self, run: &[u8], offset: u64, lines: Range<usize>) -> bool {
        let is_in_place = self.source.is_some() && self.temporary.is_none();
        let Ok(offset) = (if is_in_place { Ok(offset) } else { self.copy(run) }) else {
            return false;
        };
        self.runs.push(Run { lines, len: run.len(), offset, crc: crc_of(run) });
        self.has_commas = self.has_commas || memchr(b',', run).is_some();
        self.has_quotes = self.has_quotes || memchr(b'"', run).is_some();
        true
    }

    fn copy(&mut self, run: &[u8]) -> io::Result<u64> {
        let file = match &mut self.temporary {
            Some(file) => file,
            none => none.insert(Arc::new(tempfile::tempfile()?)),
        };
        let offset = file.seek(SeekFrom::End(0))?;
        // A full disk gets its room back, as the run's own results have yet to be written.
        file.write_all(run).inspect_err(|_| drop(file.set_len(offset)))?;
        self.source = Some(Source::new(file.clone(), offset + run.len() as u64));
        Ok(offset)
    }

    /// Whether this byte may be in any of the lines.
    pub fn may_hold(&self, byte: u8) -> bool {
        match byte {
            b',' => self.has_commas,
            b'"' => self.has_quotes,
            _ => !self.runs.is_empty(),
        }
    }

    /// `None` after a fault, which `check` then reports.
    pub fn read(&self, run: &Run) -> Option<String> {
        let read = || -> io::Result<String> {
            let source = self.source.as_ref().ok_or(io::ErrorKind::NotFound)?;
            let bytes = source.bytes(run.offset, run.len)?;
            let is_unchanged = crc_of(&bytes) == run.crc;
            let text = String::from_utf8(bytes).ok().filter(|_| is_unchanged);
            text.ok_or_else(|| io::Error::other("it changed while it was being read"))
        };
        read().inspect_err(|error| drop(self.fault.set(error.to_string()))).ok()
    }

    pub fn check(&self, path: &Path) -> Result<(), InputError> {
        self.fault.get().map_or(Ok(()), |fault| {
            let cure = "wait until nothing writes to the file, and try again";
            Err(InputError::in_file(path, format!("cannot be read: {fault}"), cure))
        })
    }
}

fn crc_of(bytes: &[u8]) -> u32 {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    crc.sum()
}
