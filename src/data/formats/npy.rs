//! NumPy's `.npy`: an array of one or two dimensions, in either order, of real numbers.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::Path;

use nalgebra::DMatrix;

use crate::data::{InputError, check_memory};
use crate::linalg::{parallel, touched_zeros};

const MAGIC: &[u8] = b"\x93NUMPY";

/// A piece stays in the cache while it is turned from rows to columns, and fills whole cache lines.
const PIECE_BYTES: usize = 1 << 18;
const FEWEST_PIECE_ROWS: usize = 32;

pub fn is_npy(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC)
}

pub fn read(path: &Path, bytes: &[u8]) -> Result<DMatrix<f64>, InputError> {
    parse(bytes, bytes.len() as u64, &|| Ok(Cursor::new(bytes)))
        .map_err(|problem| refuse(path, problem))
}

/// A large array is read piece by piece, so that it is never in memory twice. `None` for any other file.
pub fn read_large(path: &Path) -> Option<Result<DMatrix<f64>, InputError>> {
    let size =
        path.metadata().ok().filter(|it| it.is_file() && it.len() > PIECE_BYTES as u64)?.len();
    let mut start = [0; 4096];
    File::open(path).ok()?.read_exact(&mut start).ok()?;
    split(&start)?;
    Some(parse(&start, size, &|| File::open(path)).map_err(|problem| refuse(path, problem)))
}

fn refuse(path: &Path, problem: String) -> InputError {
    let cure = "write it with numpy.save, from an array of real numbers with one or two dimensions";
    InputError::in_file(path, problem, cure)
}

/// `start` holds the header of a file of `size` bytes.
fn parse<R: Read + Seek>(
    start: &[u8],
    size: u64,
    open: &(impl Fn() -> io::Result<R> + Sync),
) -> Result<DMatrix<f64>, String> {
    let (header, body) = split(start).ok_or("this is not a whole .npy file")?;
    let skipped = (start.len() - body.len()) as u64;
    let fields = (
        field(header, "descr", '\'', '\''),
        field(header, "shape", '(', ')'),
        header.split_once("'fortran_order':"),
    );
    let (Some(number_type), Some(shape), Some((_, order))) = fields else {
        return Err("the .npy header does not describe a plain array".into());
    };
    let sizes = shape.split(',').map(|size| size.trim().trim_end_matches('L'));
    let sizes: Result<Vec<usize>, _> =
        sizes.filter(|size| !size.is_empty()).map(str::parse).collect();
    let (rows, columns) = match sizes.as_deref() {
        Ok(&[rows]) if rows > 0 => (rows, 1),
        Ok(&[rows, columns]) if rows > 0 && columns > 0 => (rows, columns),
        _ => return Err(format!("an array of shape ({shape}) is not a vector or a matrix")),
    };
    let numbers_in_eight = convert(number_type, &[0; 8]).map(|numbers| numbers.len());
    let width = 8 / numbers_in_eight
        .ok_or_else(|| format!("the array's type `{number_type}` is not supported"))?;
    let found = (size - skipped) as usize / width;
    if rows.checked_mul(columns) != Some(found) {
        return Err(format!("the header declares {rows} × {columns} numbers, but {found} follow"));
    }
    check_memory(8.0 * found as f64)
        .map_err(|need| format!("{rows} × {columns} numbers {need}"))?;
    // In Fortran's order the array is one long column.
    let (height, across) =
        if order.trim_start().starts_with("True") { (found, 1) } else { (rows, columns) };
    let piece_rows = (PIECE_BYTES / width / across).max(FEWEST_PIECE_ROWS);
    let mut values = touched_zeros(rows, columns);
    let mut pieces =
        Vec::from_iter((0..height.div_ceil(piece_rows)).map(|_| Vec::with_capacity(across)));
    for column in values.chunks_mut(height) {
        pieces
            .iter_mut()
            .zip(column.chunks_mut(piece_rows))
            .for_each(|(piece, part)| piece.push(part));
    }
    let read_piece = |(number, mut parts): (usize, Vec<&mut [f64]>)| -> io::Result<()> {
        let (mut file, mut bytes) = (open()?, vec![0; parts[0].len() * across * width]);
        file.seek(SeekFrom::Start(skipped + (number * piece_rows * across * width) as u64))?;
        file.read_exact(&mut bytes)?;
        let numbers = convert(number_type, &bytes).unwrap_or_default();
        for (j, part) in parts.iter_mut().enumerate() {
            part.iter_mut()
                .zip(numbers[j..].iter().step_by(across))
                .for_each(|(slot, &it)| *slot = it);
        }
        Ok(())
    };
    parallel::map(pieces.into_iter().enumerate(), read_piece)
        .into_iter()
        .collect::<io::Result<()>>()
        .map_err(|error| format!("cannot be read: {error}"))?;
    Ok(DMatrix::from_vec(rows, columns, values))
}

/// The header's text and the data. Version 1 gives the header's length in two bytes, later ones in four.
fn split(bytes: &[u8]) -> Option<(&str, &[u8])> {
    let (length, rest) = match bytes.strip_prefix(MAGIC)? {
        [1, _, a, b, rest @ ..] => (u32::from_le_bytes([*a, *b, 0, 0]), rest),
        [2 | 3, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]), rest),
        _ => return None,
    };
    let (header, body) = rest.split_at_checked(length as usize)?;
    Some((str::from_utf8(header).ok()?, body))
}

/// What stands between two marks after a key of the header, which is a Python dictionary.
fn field<'a>(header: &'a str, key: &str, open: char, close: char) -> Option<&'a str> {
    let value = header.split_once(&format!("'{key}':"))?.1.trim_start();
    Some(value.strip_prefix(open)?.split_once(close)?.0)
}

fn convert(number_type: &str, body: &[u8]) -> Option<Vec<f64>> {
    fn each<const N: usize>(
        body: &[u8],
        reversed: bool,
        read: impl Fn([u8; N]) -> f64,
    ) -> Vec<f64> {
        let number = |&(mut bytes): &[u8; N]| {
            if reversed {
                bytes.reverse();
            }
            read(bytes)
        };
        body.as_chunks().0.iter().map(number).collect()
    }
    let big = number_type.starts_with('>');
    Some(match number_type.trim_start_matches(['<', '>', '|']) {
        "f8" => each(body, big, f64::from_le_bytes),
        "f4" => each(body, big, |bytes| f32::from_le_bytes(bytes).into()),
        "f2" => each(body, big, |bytes| from_half(u16::from_le_bytes(bytes))),
        "i8" => each(body, big, |bytes| i64::from_le_bytes(bytes) as f64),
        "i4" => each(body, big, |bytes| i32::from_le_bytes(bytes).into()),
        "i2" => each(body, big, |bytes| i16::from_le_bytes(bytes).into()),
        "i1" => each(body, big, |bytes| i8::from_le_bytes(bytes).into()),
        "u8" => each(body, big, |bytes| u64::from_le_bytes(bytes) as f64),
        "u4" => each(body, big, |bytes| u32::from_le_bytes(bytes).into()),
        "u2" => each(body, big, |bytes| u16::from_le_bytes(bytes).into()),
        "u1" | "b1" => each(body, big, |[byte]| byte.into()),
        _ => return None,
    })
}

pub fn from_half(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 0x1f), f64::from(bits & 0x3ff));
    let size = match exponent {
        0 => fraction * 2f64.powi(-24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => (1024.0 + fraction) * 2f64.powi(exponent - 25),
    };
    if bits >> 15 == 1 { -size } else { size }
}
