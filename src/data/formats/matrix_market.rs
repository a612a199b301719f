//! Matrix Market: coordinates or an array, of reals, integers or a pattern, with any real symmetry.

use std::collections::HashSet;
use std::path::Path;

use nalgebra::DMatrix;

use crate::data::InputError;
use crate::data::container::count_line_ends;
use crate::data::limits::{BYTES_A_SIDE, GREATEST_SIDE, check_memory};
use crate::data::table::{Request, not_a_number};
use crate::data::text::{Cell, Part, Text, lines_of};
use crate::linalg::{Assembly, Entry, Matrix, parallel};

const BANNER: &str = "%%matrixmarket";

pub struct MatrixMarket {
    pub size: (usize, usize),
    /// The factor by which an entry is mirrored, if the file holds one triangle.
    pub mirror: Option<f64>,
    pub is_array: bool,
    body: Body,
}

enum Body {
    Entries(Vec<Entry>),
    /// They are parsed as they are needed, so that no list of them lies beside what they become.
    Lines(Lines),
}

struct Lines {
    text: Text,
    size_line: usize,
    has_values: bool,
    declared: u64,
}

/// It gets an entry and its line. NaN stands for a missing value.
type Visit<'a> = &'a mut dyn FnMut(Entry, usize) -> Result<(), InputError>;

impl MatrixMarket {
    pub fn is_in(text: &Text) -> bool {
        text.content
            .trim_start()
            .get(..BANNER.len())
            .is_some_and(|start| start.eq_ignore_ascii_case(BANNER))
    }

    pub fn of_entries(size: (usize, usize), entries: Vec<Entry>) -> Self {
        Self { size, mirror: None, is_array: false, body: Body::Entries(entries) }
    }

    /// Reads the banner and the sizes.
    pub fn open(text: Text) -> Result<Self, InputError> {
        let mut lines = (1..).zip(text.content.lines()).filter(|(_, line)| !line.trim().is_empty());
        let (line, banner) = lines.next().unwrap_or((1, ""));
        let (is_array, has_values, mirror) = read_banner(banner).ok_or_else(|| {
            let cure = "begin with `%%MatrixMarket matrix`, then coordinate or array; real, integer or pattern; \
                        and general, symmetric or skew-symmetric";
            text.error(line, "this is not the first line of a real Matrix Market file", cure)
        })?;
        let mut lines = lines.filter(|(_, line)| !line.trim_start().starts_with('%'));
        let (size_line, sizes) = lines.next().unwrap_or((line, ""));
        let refuse_sizes = |problem: String| {
            text.error(
                size_line,
                problem,
                "give the rows, the columns and, for coordinates, the count of entries",
            )
        };
        let (size, declared) = read_sizes(sizes, is_array, mirror).map_err(refuse_sizes)?;
        let body = Body::Lines(Lines { text, size_line, has_values, declared });
        Ok(Self { size, mirror, is_array, body })
    }

    /// The entries as the file lists them. A missing value is refused, if there is a cure for it.
    pub fn for_each(&self, gap_cure: Option<&str>, visit: Visit<'_>) -> Result<(), InputError> {
        let lines = match &self.body {
            Body::Entries(entries) => return entries.iter().try_for_each(|&it| visit(it, 0)),
            Body::Lines(lines) => lines,
        };
        let [mut has_above, mut has_below] = [false; 2];
        self.parse(lines, &mut |entry, line| {
            has_above |= entry.row < entry.column;
            has_below |= entry.row > entry.column;
            match gap_cure.filter(|_| entry.value.is_nan()) {
                Some(cure) => {
                    let problem = "this entry is a missing value";
                    Err(InputError::in_file(&lines.text.path, problem, cure).at_line(line))
                }
                None => visit(entry, line),
            }
        })?;
        if self.mirror.is_some() && has_above && has_below {
            self.check_triangle(lines)?;
        }
        Ok(())
    }

    /// The same with their mirror images.
    pub fn for_all(&self, gap_cure: Option<&str>, visit: Visit<'_>) -> Result<(), InputError> {
        self.for_each(gap_cure, &mut |entry, line| {
            visit(entry, line)?;
            mirror_image(entry, self.mirror).map_or(Ok(()), |image| visit(image, line))
        })
    }

    fn parse(&self, lines: &Lines, visit: Visit<'_>) -> Result<(), InputError> {
        let Self { size, mirror, is_array, .. } = *self;
        let Lines { ref text, size_line, has_values, declared } = *lines;
        let first_row = |j: usize| mirror.map_or(0, |factor| j + usize::from(factor < 0.0));
        let mut places = (0..size.1).flat_map(|j| (first_row(j)..size.0).map(move |i| (i, j)));
        let mut count = 0;
        let parse =
            |part: &Part| Piece::parse(part.line, &text.part(part), size, is_array, has_values);
        let mut take = |piece: Piece| {
            text.omitted.check(&text.path)?;
            for (mut entry, line) in piece.entries {
                if count == declared {
                    let problem =
                        format!("this is more than the {declared} entries that are declared");
                    return Err(text.error(line, problem, "correct the sizes"));
                }
                if is_array && let Some(place) = places.next() {
                    entry = Entry::at(place, entry.value);
                }
                visit(entry, line)?;
                count += 1;
            }
            piece.faulty_line.map_or(Ok(()), |line| Err(self.not_an_entry(text, line, has_values)))
        };
        let parts = text.parts(size_line + 1, false);
        parallel::stream(&parts, parse, |pieces| pieces.into_iter().try_for_each(&mut take))?;
        if count < declared {
            let problem = format!("{declared} entries are declared, but {count} follow");
            let cure = "correct the sizes, or copy the file again if it was cut off";
            return Err(text.error(size_line, problem, cure));
        }
        Ok(())
    }

    fn not_an_entry(&self, text: &Text, line: usize, has_values: bool) -> InputError {
        if self.is_array {
            let cure = "write the numbers column by column";
            return text.error(line, "this is not a finite number", cure);
        }
        let (rows, columns) = self.size;
        let value = if has_values { ", then a finite number" } else { "" };
        let cure = format!("write a row from 1 to {rows} and a column from 1 to {columns}{value}");
        text.error(line, "this is not an entry of the declared matrix", cure)
    }

    /// With both triangles listed, mirroring would count entries twice.
    fn check_triangle(&self, lines: &Lines) -> Result<(), InputError> {
        let mut above = HashSet::new();
        self.parse(lines, &mut |Entry { row, column, .. }, _| {
            above.extend((row < column).then_some((column, row)));
            Ok(())
        })?;
        self.parse(lines, &mut |entry, line| match above.contains(&(entry.row, entry.column)) {
            true => Err(lines.text.error(
                line,
                "this entry is in both triangles of a symmetric matrix",
                "list one triangle, or call the matrix general",
            )),
            false => Ok(()),
        })
    }

    /// At most so many entries are listed.
    pub fn count(&self) -> usize {
        match &self.body {
            Body::Entries(entries) => entries.len(),
            Body::Lines(Lines { text, size_line, declared, .. }) => {
                // An entry takes two bytes at least, whatever the sizes claim.
                let bytes: usize = text.stretches(size_line + 1).iter().map(Part::bytes).sum();
                (*declared).min(bytes.div_ceil(2) as u64) as usize
            }
        }
    }

    /// Sparse. Entries at one place add up.
    pub fn to_features(&self, request: &Request<'_>) -> Result<Matrix, InputError> {
        let mut assembly = Assembly::default();
        assembly.reserve(self.count() * if self.mirror.is_some() { 2 } else { 1 });
        let cure = not_a_number(Cell::Missing, "", "", true, request).1;
        self.for_all((!request.allow_missing).then_some(cure), &mut |entry, _| {
            assembly.push(entry);
            Ok(())
        })?;
        Ok(assembly.finish(self.size.0, 0..self.size.1))
    }

    pub fn to_dense(&self, path: &Path) -> Result<DMatrix<f64>, InputError> {
        check_memory(24.0 * self.size.0 as f64 * self.size.1 as f64).map_err(|need| {
            let cure = "to keep features sparse, give their targets in data.target_path and drop no column";
            InputError::in_file(path, format!("written out in full, this matrix {need}"), cure)
        })?;
        let mut dense = DMatrix::zeros(self.size.0, self.size.1);
        self.for_all(None, &mut |entry, _| {
            dense[(entry.row as usize, entry.column as usize)] += entry.value;
            Ok(())
        })?;
        Ok(dense)
    }
}

fn mirror_image(Entry { row, column, value }: Entry, factor: Option<f64>) -> Option<Entry> {
    let factor = factor.filter(|_| row != column)?;
    Some(Entry { row: column, column: row, value: factor * value })
}

/// What some whole lines hold, up to the first that is not understood.
#[derive(Default)]
struct Piece {
    /// Each with its line. Those of an array have no place yet.
    entries: Vec<(Entry, usize)>,
    faulty_line: Option<usize>,
}

impl Piece {
    fn parse(
        first_line: usize,
        content: &str,
        size: (usize, usize),
        is_array: bool,
        has_values: bool,
    ) -> Self {
        let mut piece = Self::default();
        piece.entries.reserve_exact(count_line_ends(content.as_bytes()) + 1);
        for (number, line) in (first_line..).zip(lines_of(content)) {
            if matches!(line.trim_start().bytes().next(), None | Some(b'%')) {
                continue;
            }
            let mut keep = |entry: Option<Entry>| {
                piece.entries.extend(entry.map(|entry| (entry, number)));
                entry.is_some()
            };
            let mut words = line.split_ascii_whitespace();
            let is_understood = if is_array {
                words.all(|word| keep(value_of(word).map(|value| Entry::at((0, 0), value))))
            } else {
                keep(entry_of(words, size, has_values))
            };
            if !is_understood {
                return Self { faulty_line: Some(number), ..piece };
            }
        }
        piece
    }
}

fn entry_of<'a>(
    mut words: impl Iterator<Item = &'a str>,
    size: (usize, usize),
    has_values: bool,
) -> Option<Entry> {
    let mut index = |most: usize| words.next()?.parse().ok().filter(|it| (1..=most).contains(it));
    let (row, column) = (index(size.0)?, index(size.1)?);
    let value = if has_values { value_of(words.next()?)? } else { 1.0 };
    words.next().is_none().then(|| Entry::at((row - 1, column - 1), value))
}

fn value_of(word: &str) -> Option<f64> {
    match Cell::parse_fortran(word) {
        Cell::Missing => Some(f64::NAN),
        cell => cell.number(),
    }
}

/// Whether it is an array, whether entries have values, and the factor that mirrors them.
fn read_banner(banner: &str) -> Option<(bool, bool, Option<f64>)> {
    let banner = banner.to_lowercase();
    let [BANNER, "matrix", layout, field, symmetry] =
        banner.split_whitespace().collect::<Vec<_>>()[..]
    else {
        return None;
    };
    let mirror = match symmetry {
        "general" => None,
        "symmetric" | "hermitian" => Some(1.0),
        "skew-symmetric" => Some(-1.0),
        _ => return None,
    };
    match (layout, field) {
        ("array" | "coordinate", "real" | "double" | "integer" | "unsigned-integer") => {
            Some((layout == "array", true, mirror))
        }
        ("coordinate", "pattern") => Some((false, false, mirror)),
        _ => None,
    }
}

/// The rows and columns, and how many entries must follow.
fn read_sizes(
    line: &str,
    is_array: bool,
    mirror: Option<f64>,
) -> Result<((usize, usize), u64), String> {
    let sizes: Option<Vec<u128>> = line.split_whitespace().map(|word| word.parse().ok()).collect();
    let (rows, columns, listed) = match (sizes.as_deref(), is_array) {
        (Some(&[rows @ (1..), columns @ (1..)]), true) => (rows, columns, 0),
        (Some(&[rows @ (1..), columns @ (1..), listed]), false) => (rows, columns, listed),
        _ => return Err("the sizes of the matrix should be here".to_owned()),
    };
    if rows.max(columns) > GREATEST_SIDE.into() {
        return Err(format!("{rows} × {columns} is above the limit of {GREATEST_SIDE} a side"));
    }
    if mirror.is_some() && rows != columns {
        return Err(format!("a matrix of {rows} × {columns} cannot be symmetric"));
    }
    check_memory(BYTES_A_SIDE * (rows + columns) as f64)
        .map_err(|need| format!("a matrix of this size {need}"))?;
    let declared = match mirror {
        _ if !is_array => listed,
        None => rows * columns,
        Some(0.0..) => rows * (rows + 1) / 2,
        Some(_) => rows * (rows - 1) / 2,
    };
    Ok(((rows as usize, columns as usize), declared.try_into().unwrap_or(u64::MAX)))
}
