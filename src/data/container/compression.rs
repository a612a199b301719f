//! gzip, bzip2, xz and zstd, told by their first bytes and unpacked within the limits.

use std::io::{self, ErrorKind, Read};
use std::path::Path;

use strum::Display;

use super::abridged::{Abridged, Holding, PIECE_BYTES};
use crate::data::InputError;
use crate::data::limits::{SUSPECT_RATIO, check_ratio, check_size};

/// A download may be compressed again by its server. A file that holds itself never ends.
const MOST_LAYERS: usize = 3;

#[derive(Clone, Copy, PartialEq, Display)]
#[strum(serialize_all = "lowercase")]
enum Codec {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

impl Codec {
    fn of(bytes: &[u8]) -> Option<Self> {
        match bytes {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, ..]
            | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, 0x72, ..] => Some(Self::Bzip2),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            // The second is a frame to skip, with which pzstd begins.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    /// Reads one stream, and leaves `packed` at its end.
    fn decoder<'a>(self, packed: &'a mut &[u8]) -> io::Result<Box<dyn Read + 'a>> {
        /// The greatest windows: far above that of `xz -9`, and that of `zstd --long=31`.
        const XZ_KIBIBYTES: u32 = 1 << 20;
        const ZSTD_WINDOW_LOG: u32 = 31;
        Ok(match self {
            Self::Gzip => Box::new(flate2::bufread::GzDecoder::new(packed)),
            Self::Bzip2 => Box::new(bzip2::bufread::BzDecoder::new(packed)),
            Self::Xz => Box::new(lzma_rust2::XzReader::new_mem_limit(packed, true, XZ_KIBIBYTES)),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(packed)?.single_frame();
                decoder.window_log_max(ZSTD_WINDOW_LOG)?;
                Box::new(decoder)
            }
        })
    }

    /// Streams may follow one another, and a tape or a download may pad them with zeros.
    fn for_each_stream(self, mut packed: &[u8], visit: &mut Visitor<'_>) -> io::Result<()> {
        if self == Self::Xz {
            // Its decoder reads on into the padding, and takes only multiples of four.
            packed = &packed[..packed.iter().rposition(|&byte| byte != 0).map_or(0, |at| at + 1)];
        }
        while !packed.is_empty() {
            if Self::of(packed) != Some(self) {
                return Err(io::Error::other(
                    "there is other data after the end of the compressed stream",
                ));
            }
            visit(&mut self.decoder(&mut packed)?)?;
            packed = &packed[packed.iter().take_while(|&&byte| byte == 0).count()..];
        }
        Ok(())
    }
}

pub type Visitor<'a> = dyn FnMut(&mut dyn Read) -> io::Result<()> + 'a;
/// Shows a visitor each stream of some packed data, from the start on every call.
pub type Streams<'a> = dyn FnMut(&mut Visitor<'_>) -> io::Result<()> + 'a;

pub fn is_compressed(first_bytes: &[u8]) -> bool {
    Codec::of(first_bytes).is_some()
}

/// What is not compressed is returned as it is.
pub fn decompress(
    path: &Path,
    mut data: Abridged,
    holding: Holding,
) -> Result<Abridged, InputError> {
    let packed = data.size();
    for _ in 0..MOST_LAYERS {
        let Some(codec) = Codec::of(&data.bytes) else { break };
        let streams = &mut |visit: &mut Visitor<'_>| codec.for_each_stream(&data.bytes, visit);
        let unpacked = unpack(path, packed, holding, streams);
        data = unpacked.map_err(|error| refusal(path, &codec.to_string(), error))?;
    }
    Ok(data)
}

/// Data that outgrows the ratio is measured first, so that refusing a bomb costs little memory.
pub fn unpack(
    path: &Path,
    packed: u64,
    holding: Holding,
    streams: &mut Streams<'_>,
) -> io::Result<Abridged> {
    let collect = |streams: &mut Streams<'_>, most: u64| {
        let mut data = Abridged::new(holding, None);
        streams(&mut |mut stream| {
            while data.read_piece(&mut stream)? {
                if data.size() > most {
                    return Err(ErrorKind::FileTooLarge.into());
                }
                check_size(path, data.size()).map_err(io::Error::other)?;
            }
            Ok(())
        })
        .map(|()| data)
    };
    match collect(streams, SUSPECT_RATIO.saturating_mul(packed)) {
        Err(error) if error.kind() == ErrorKind::FileTooLarge => {
            measure(path, packed, streams)?;
            collect(streams, u64::MAX)
        }
        result => result,
    }
}

/// Holds the streams to the limits, without keeping anything.
pub fn measure(path: &Path, packed: u64, streams: &mut Streams<'_>) -> io::Result<()> {
    let mut size = 0;
    streams(&mut |stream| {
        loop {
            match io::copy(&mut stream.take(PIECE_BYTES), &mut io::sink())? {
                0 => return Ok(()),
                count => size += count,
            }
            check_ratio(path, size, packed).map_err(io::Error::other)?;
        }
    })
}

/// The limit that `error` carries, or else the damage that it tells of.
pub fn refusal(path: &Path, kind: &str, error: io::Error) -> InputError {
    error.downcast().unwrap_or_else(|error| match error.kind() {
        ErrorKind::OutOfMemory => {
            let problem = format!("unpacking this {kind} data needs more memory than there is");
            InputError::in_file(path, problem, "use a sample of its rows")
        }
        _ => {
            let problem = format!("the {kind} data is damaged or cut off: {error}");
            InputError::in_file(path, problem, "copy or compress the file again")
        }
    })
}
