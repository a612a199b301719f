//! Bytes that several threads read at places of their own, from memory or from a file.

use std::fmt::Debug;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};

trait Seekable: Read + Seek + Send + Debug {}

impl<T: Read + Seek + Send + Debug> Seekable for T {}

#[derive(Clone, Debug)]
pub struct Source {
    shared: Arc<Mutex<dyn Seekable>>,
    pub size: u64,
    position: u64,
}

impl Source {
    pub fn new(bytes: impl Read + Seek + Send + Debug + 'static, size: u64) -> Self {
        Self { shared: Arc::new(Mutex::new(bytes)), size, position: 0 }
    }

    /// A reader of its own, from this byte on.
    pub fn at(&self, position: u64) -> Self {
        Self { position, ..self.clone() }
    }

    /// A length beyond the end is refused before any memory is taken for it.
    pub fn bytes(&self, start: u64, len: usize) -> io::Result<Vec<u8>> {
        if len as u64 > self.size.saturating_sub(start) {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        let mut bytes = vec![0; len];
        self.at(start).read_exact(&mut bytes).map(|()| bytes)
    }
}

impl Read for Source {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut shared = self.shared.lock().unwrap_or_else(PoisonError::into_inner);
        shared.seek(SeekFrom::Start(self.position))?;
        let count = shared.read(out)?;
        self.position += count as u64;
        Ok(count)
    }
}
