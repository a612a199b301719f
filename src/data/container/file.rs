//! The bytes of a file, of a built-in data set, or of stdin.

use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Read};
use std::path::Path;
use std::sync::OnceLock;

use super::abridged::{Abridged, Holding};
use super::compression::decompress;
use super::source::Source;
use crate::data::limits::check_size;
use crate::data::{InputError, builtin};

/// The path that stands for stdin.
pub const STDIN: &str = "-";

/// Decompressed, if it is compressed.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>, InputError> {
    Ok(read_abridged(path, Holding::Everything)?.bytes)
}

pub fn read_abridged(path: &Path, holding: Holding) -> Result<Abridged, InputError> {
    decompress(path, read_stored(path, holding)?, holding)
}

fn read_stored(path: &Path, holding: Holding) -> Result<Abridged, InputError> {
    if let Some(content) = builtin::content(path) {
        return Ok(Abridged::whole(content.to_vec()));
    }
    if path == Path::new(STDIN) {
        return read_stdin(path).map(Abridged::whole);
    }
    let file = File::open(path).map_err(|error| unreadable(path, &error))?;
    let size = file.metadata().ok().filter(|it| it.is_file()).map(|it| it.len());
    check_size(path, size.unwrap_or(0))?;
    let source = size.and_then(|size| Some(Source::new(file.try_clone().ok()?, size)));
    let mut data = Abridged::new(holding, source);
    data.bytes.reserve_exact(size.unwrap_or(0) as usize + 1);
    read_within_limits(path, file, data)
}

/// The length and the CRC-32 of what `read_bytes` gives. The content is not held whole.
pub fn checksum(path: &Path) -> Result<(u64, u32), InputError> {
    let data = read_abridged(path, Holding::Checksum)?;
    Ok((data.size(), data.checksum()))
}

/// It is kept, as a sweep or a restart reads its data again.
fn read_stdin(path: &Path) -> Result<Vec<u8>, InputError> {
    static CONTENT: OnceLock<Result<Vec<u8>, InputError>> = OnceLock::new();
    if io::stdin().is_terminal() {
        let cure = "pipe the data in, or name its file";
        return Err(InputError::in_file(
            path,
            "`-` stands for stdin, but nothing is piped in",
            cure,
        ));
    }
    let read = || read_within_limits(path, io::stdin(), Abridged::new(Holding::Everything, None));
    CONTENT.get_or_init(|| Ok(read()?.bytes)).clone()
}

/// A pipe or a device has no size to check beforehand.
fn read_within_limits(
    path: &Path,
    mut file: impl Read,
    mut data: Abridged,
) -> Result<Abridged, InputError> {
    while data.read_piece(&mut file).map_err(|error| unreadable(path, &error))? {
        if data.bytes.starts_with(&[0; 8]) {
            return Err(not_text(path));
        }
        check_size(path, data.size())?;
    }
    Ok(data)
}

fn unreadable(path: &Path, error: &io::Error) -> InputError {
    let cure = match error.kind() {
        ErrorKind::NotFound => {
            "check the path; one in a config is relative to that config's folder"
        }
        ErrorKind::IsADirectory => "name a file in that folder",
        ErrorKind::OutOfMemory => "use a sample of its rows",
        _ => "check the path and its permissions",
    };
    InputError::in_file(path, format!("cannot be read: {error}"), cure)
}

pub fn not_text(path: &Path) -> InputError {
    let cure = "save it as UTF-8 text, such as CSV; take it out of a tar, 7z or rar archive first";
    InputError::in_file(path, "this is not a text file", cure)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_checksum_is_that_of_the_content_however_it_is_stored() {
        let folder = tempfile::tempdir().unwrap();
        let of = |bytes: &[u8]| {
            std::fs::write(folder.path().join("data"), bytes).unwrap();
            checksum(&folder.path().join("data")).unwrap()
        };
        // The check value of CRC-32.
        assert_eq!(of(b"123456789"), (9, 0xcbf4_3926));
        let long = b"123456789".repeat(100_000);
        let packed = zstd::encode_all(&long[..], 1).unwrap();
        assert_eq!(of(&long), of(&packed));
        assert_eq!(of(&long), of(&zstd::encode_all(&packed[..], 1).unwrap()));
    }
}
