//! The lines of a long text that wait on disk.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use memchr::memchr;

use crate::data::InputError;

#[derive(Clone, Debug, Default)]
pub struct Omitted {
    /// The user's, or else a temporary one.
    file: Option<Arc<Mutex<File>>>,
    is_in_place: bool,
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
    pub(super) fn new(file: Option<File>) -> Self {
        let file = file.map(|file| Arc::new(Mutex::new(file)));
        Self { is_in_place: file.is_some(), file, ..Self::default() }
    }

    /// `offset` is the run's in the whole text. Returns false where there is no room on the disk.
    pub(super) fn add(&mut self, run: &[u8], offset: u64, lines: Range<usize>) -> bool {
        let Ok(offset) = (if self.is_in_place { Ok(offset) } else { self.copy(run) }) else {
            return false;
        };
        self.runs.push(Run { lines, len: run.len(), offset, crc: crc_of(run) });
        self.has_commas = self.has_commas || memchr(b',', run).is_some();
        self.has_quotes = self.has_quotes || memchr(b'"', run).is_some();
        true
    }

    fn copy(&mut self, run: &[u8]) -> io::Result<u64> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(Arc::new(Mutex::new(tempfile::tempfile()?))),
        };
        let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
        let offset = file.seek(SeekFrom::End(0))?;
        // A full disk gets its room back, as the run's own results have yet to be written.
        file.write_all(run).inspect_err(|_| drop(file.set_len(offset)))?;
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
            let mut bytes = vec![0; run.len];
            if let Some(file) = &self.file {
                let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
                file.seek(SeekFrom::Start(run.offset))?;
                file.read_exact(&mut bytes)?;
            }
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
