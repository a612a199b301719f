//! Workbooks: xlsx, xlsb, xls and ods. A formula counts by the value that was saved with it.

use std::io::Cursor;
use std::path::Path;

use calamine::{Data, Ods, Reader, SheetType, SheetVisible, Sheets, Xls, XlsOptions, Xlsb, Xlsx};

use crate::data::container::archive::Archive;
use crate::data::container::{Holding, catching_panics};
use crate::data::limits::{check_ratio, check_size};
use crate::data::text::{Cell, CellWriter, Value, normalized, split_line};
use crate::data::{ColumnRef, Decimal, Dialect, InputError, Text, check_memory, listed};

/// The container of xls, and of any workbook that has a password.
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1";
/// What a cell costs where a sheet is held whole, even an empty one: the sheet and a copy of it.
const BYTES_A_CELL: u64 = 2 * size_of::<Data>() as u64;

type Book<'a> = Sheets<Cursor<&'a [u8]>>;

#[derive(Clone, Copy)]
pub enum Kind {
    Xlsx,
    Xlsb,
    Xls,
    Ods,
}

impl Kind {
    pub fn of(bytes: &[u8], archive: Option<&Archive<'_>>) -> Option<Self> {
        let Some(archive) = archive else {
            return bytes.starts_with(COMPOUND_FILE).then_some(Self::Xls);
        };
        let has = |name| archive.find(name).is_some();
        match () {
            () if has("xl/workbook.bin") => Some(Self::Xlsb),
            () if has("[Content_Types].xml") => Some(Self::Xlsx),
            () if has("mimetype") && has("content.xml") => Some(Self::Ods),
            () => None,
        }
    }
}

pub fn read(path: &Path, bytes: &[u8], kind: Kind, dialect: &Dialect) -> Result<Text, InputError> {
    let size = bytes.len() as u64;
    if let Some(mut archive) = Archive::open(path, bytes)? {
        archive.check_sizes()?;
        if let (Kind::Ods, Some(index)) = (kind, archive.find("content.xml")) {
            let cells = archive.unpack(index, Holding::Everything)?.bytes;
            let expanded = expanded_size(&String::from_utf8_lossy(&cells));
            check_ratio(path, expanded, size)?;
            check_size(path, expanded)?;
        }
    }
    let read = || {
        let book = open(bytes, kind).map_err(|error| damaged(path, error))?;
        Workbook { path, size, dialect, book }.chosen_sheet()
    };
    catching_panics(read).unwrap_or_else(|| Err(damaged(path, "its parts do not fit together")))
}

fn open(bytes: &[u8], kind: Kind) -> Result<Book<'_>, calamine::Error> {
    let source = Cursor::new(bytes);
    Ok(match kind {
        Kind::Xlsx => Sheets::Xlsx(Xlsx::new(source)?),
        Kind::Xlsb => Sheets::Xlsb(Xlsb::new(source)?),
        Kind::Ods => Sheets::Ods(Ods::new(source)?),
        Kind::Xls => {
            // An xls sheet has at most 2²⁴ cells, and all sheets are held at once.
            let mut options = XlsOptions::default();
            while check_memory((BYTES_A_CELL * options.max_cells as u64) as f64).is_err() {
                options.max_cells /= 2;
            }
            Sheets::Xls(Xls::new_with_options(source, options)?)
        }
    })
}

fn damaged(path: &Path, error: impl std::fmt::Display) -> InputError {
    let cure = "save it again, without a password, as xlsx or CSV";
    InputError::in_file(path, format!("this cannot be read as a workbook: {error}"), cure)
}

/// An ods file says how often a row or a cell repeats, which packs data a second time. This is
/// the size with those repeats written out, as far as the last filled cell.
fn expanded_size(xml: &str) -> u64 {
    let repeats = |element: &str, attribute: &str| {
        let value = element.split('>').next()?.split_once(attribute)?.1;
        value.split(['"', '\'']).nth(1)?.parse::<u32>().ok().map(f64::from)
    };
    let mut size = 0.0;
    for sheet in xml.split("</table:table>") {
        let (mut row, mut height, mut width) = (0.0, 0.0, 0.0);
        for cells in sheet.split("<table:table-row").skip(1) {
            let (rows, mut column) = (repeats(cells, "number-rows-repeated").unwrap_or(1.0), 0.0);
            row += rows;
            for cell in cells.split("<table:table-cell").skip(1) {
                let columns = repeats(cell, "number-columns-repeated").unwrap_or(1.0);
                column += columns;
                if cell.contains("office:") || cell.contains("table:formula") {
                    (height, width) = (row, f64::max(width, column));
                    size += (rows * columns - 1.0) * cell.len() as f64;
                }
            }
        }
        size += BYTES_A_CELL as f64 * height * width;
    }
    size as u64
}

struct Workbook<'a> {
    path: &'a Path,
    size: u64,
    dialect: &'a Dialect,
    book: Book<'a>,
}

impl Workbook<'_> {
    fn chosen_sheet(mut self) -> Result<Text, InputError> {
        let (sheets, key) = (self.book.sheets_metadata().to_vec(), self.dialect.key("sheet"));
        let names = Vec::from_iter(sheets.iter().map(|sheet| sheet.name.as_str()));
        let refuse = |problem: String, names: &[&str]| {
            let cure =
                format!("save the table on its own, or set {key} to one of: {}", listed(names));
            InputError::in_file(self.path, problem, cure)
        };
        if let Some(wanted) = &self.dialect.sheet {
            let (given, at_position) = match wanted {
                ColumnRef::Name(name) => (name.clone(), None),
                ColumnRef::Position(k) => {
                    (k.to_string(), k.checked_sub(1).and_then(|k| names.get(k)))
                }
            };
            let found = at_position
                .or_else(|| names.iter().find(|name| **name == given))
                .or_else(|| names.iter().find(|name| normalized(name) == normalized(&given)));
            let absent = || refuse(format!("this workbook has no sheet `{given}`"), &names);
            return self.sheet(found.ok_or_else(absent)?);
        }
        let (mut best, mut candidates) = (None::<(Likeness, Text)>, Vec::new());
        for sheet in sheets.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet) {
            let text = self.sheet(&sheet.name)?;
            let likeness = match Likeness::of(&text) {
                Likeness::Empty => continue,
                _ if sheet.visible != SheetVisible::Visible => Likeness::Hidden,
                likeness => likeness,
            };
            if best.as_ref().is_none_or(|(best, _)| likeness > *best) {
                (best, candidates) = (Some((likeness, text)), vec![sheet.name.as_str()]);
            } else if best.as_ref().is_some_and(|(best, _)| likeness == *best) {
                candidates.push(&sheet.name);
            }
        }
        match (best, &candidates[..]) {
            (Some((_, mut text)), [name]) => {
                text.notes.extend((names.len() > 1).then(|| {
                    format!("of the workbook's sheets, `{name}` was read; {key} overrides that")
                }));
                Ok(text)
            }
            (None, _) => {
                let cure = "name the file that holds the data";
                Err(InputError::in_file(self.path, "this workbook is empty", cure))
            }
            _ => Err(refuse(format!("{} sheets hold a table", candidates.len()), &candidates)),
        }
    }

    fn sheet(&mut self, name: &str) -> Result<Text, InputError> {
        let (path, decimal) = (self.path, self.dialect.decimal);
        let mut writer = CellWriter::new(path, self.size, decimal);
        let mut push = |(row, column): (u32, u32), cell: &Data| {
            if let (Data::String(text), None) = (cell, decimal)
                && text.contains(',')
                && [Decimal::Point, Decimal::Comma]
                    .iter()
                    .all(|mark| mark.parse(text.as_bytes()).number().is_some())
            {
                let problem =
                    format!("the comma in the text `{text}` may mark decimals or thousands");
                let cure = "under [data], set decimal = \",\" or decimal = \".\"";
                return Err(InputError::in_file(path, problem, cure).at_line(row as usize + 1));
            }
            with_value(cell, |value| writer.push((row as usize, column as usize), &value))
        };
        if let Sheets::Xlsx(book) = &mut self.book {
            let mut cells = book.worksheet_cells_reader(name).map_err(|it| damaged(path, it))?;
            while let Some(cell) =
                cells.next_cell_with_formula_metadata().map_err(|it| damaged(path, it))?
            {
                match (Data::from(cell.value), cell.formula) {
                    // Left empty, it would pass for a missing value.
                    (Data::Empty, Some(_)) => {
                        push(cell.pos, &Data::String("a formula saved without its value".into()))?;
                    }
                    (value, _) => push(cell.pos, &value)?,
                }
            }
        } else {
            let range = self.book.worksheet_range(name).map_err(|it| damaged(path, it))?;
            let (top, left) = range.start().unwrap_or_default();
            for (row, column, cell) in range.used_cells() {
                push((top + row as u32, left + column as u32), cell)?;
            }
        }
        writer.finish()
    }
}

fn with_value(
    cell: &Data,
    push: impl FnOnce(Value<'_>) -> Result<(), InputError>,
) -> Result<(), InputError> {
    match cell {
        Data::Empty => Ok(()),
        Data::String(text) if text.trim().is_empty() => Ok(()),
        Data::Int(number) => push(Value::Whole((*number).into())),
        Data::Float(number) => push(Value::Number(*number)),
        Data::Bool(truth) => push(Value::Text(if *truth { "TRUE" } else { "FALSE" })),
        Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) => {
            push(Value::Text(text))
        }
        Data::DateTime(time) if time.is_duration() => push(Value::Number(time.as_f64())),
        Data::DateTime(time) => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            let date = format!("{year:04}-{month:02}-{day:02}");
            push(Value::Text(&match (hour, minute, second, milli) {
                (0, 0, 0, 0) => date,
                _ => format!("{date} {hour:02}:{minute:02}:{second:02}.{milli:03}"),
            }))
        }
        Data::Error(error) => push(Value::Text(&error.to_string())),
    }
}

/// How much a sheet looks like data, and not like the notes that come with it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Likeness {
    Empty,
    Hidden,
    Prose,
    Table,
}

impl Likeness {
    fn of(text: &Text) -> Self {
        /// More than the titles above a table take.
        const LINES_JUDGED: usize = 100;
        let lines = text.content.lines().filter(|line| !line.is_empty()).take(LINES_JUDGED);
        let is_row = |line: &&str| {
            let cells = split_line(line, b',');
            let is_short = |cell: &&&[u8]| (1..30).contains(&cell.len());
            cells.iter().any(|cell| Cell::is_number(cell))
                || cells.iter().filter(is_short).count() > 1
        };
        let (rows, others): (Vec<&str>, Vec<&str>) = lines.partition(is_row);
        match (rows.len(), others.len()) {
            (0, 0) => Self::Empty,
            (rows, others) if rows >= 2 && 2 * rows >= others => Self::Table,
            _ => Self::Prose,
        }
    }
}
