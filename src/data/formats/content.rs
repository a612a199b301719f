//! Tells a file's format from its content.

use std::io::Cursor;
use std::path::Path;

use nalgebra::DMatrix;

use super::{MatrixMarket, csv, npy, parquet, svmlight, workbook};
use crate::data::container::archive::Archive;
use crate::data::container::{Holding, Source, read_abridged};
use crate::data::table::{Request, Table};
use crate::data::text::{CellWriter, Value};
use crate::data::{Dialect, Format, InputError, Text};

pub enum Content {
    Array(DMatrix<f64>),
    Market(MatrixMarket),
    Svmlight(Text),
    /// Or ratings, or a graph: any text with separators, a workbook's sheet, or Parquet.
    Table(Text),
}

impl Content {
    /// `notes` gets what the user should know of how the file was opened.
    pub fn read(
        path: &Path,
        format: Option<Format>,
        dialect: &Dialect,
        notes: &mut Vec<String>,
    ) -> Result<Self, InputError> {
        Self::read_holding(Holding::Everything, path, format, dialect, notes)
    }

    /// For a reader that takes the rows of a text from its parts, and not from its content.
    pub fn read_abridged(
        path: &Path,
        format: Option<Format>,
        dialect: &Dialect,
        notes: &mut Vec<String>,
    ) -> Result<Self, InputError> {
        /// Enough for a title and a header, or a total and a footnote, where lines are very long.
        const MARGIN: usize = 8;
        let skipped = dialect.skip.max(dialect.skip_footer).unwrap_or(0);
        let holding = match dialect.encoding {
            Some(encoding) if encoding != encoding_rs::UTF_8 => Holding::Everything,
            _ => Holding::Margins(skipped.saturating_add(MARGIN)),
        };
        Self::read_holding(holding, path, format, dialect, notes)
    }

    fn read_holding(
        holding: Holding,
        path: &Path,
        format: Option<Format>,
        dialect: &Dialect,
        notes: &mut Vec<String>,
    ) -> Result<Self, InputError> {
        let refuse_key = |is_set: bool, name: &str, kind: &str| {
            let problem =
                format!("{} has no effect, as this file is not a {kind}", dialect.key(name));
            match is_set && !dialect.is_for_test_file {
                true => Err(InputError::in_file(path, problem, "remove that key")),
                false => Ok(()),
            }
        };
        if dialect.member.is_none() && dialect.sheet.is_none() {
            if let Some(array) = npy::read_large(path) {
                return array.map(Self::Array);
            }
            if let Some(file) = parquet::open(path) {
                return parquet::read(path, file, dialect.decimal, holding).map(Self::Table);
            }
        }
        let mut data = read_abridged(path, holding)?;
        let mut archive = Archive::open(path, &data.bytes)?;
        let mut book = workbook::Kind::of(&data.bytes, archive.as_ref());
        if let Some(archive) = archive.as_mut().filter(|_| book.is_none()) {
            let key = dialect.key("member");
            data = archive.member(dialect.member.as_deref(), &key, holding, notes)?;
            book = workbook::Kind::of(&data.bytes, Archive::open(path, &data.bytes)?.as_ref());
        } else {
            refuse_key(dialect.member.is_some(), "member", "zip")?;
        }
        refuse_key(dialect.sheet.is_some() && book.is_none(), "sheet", "workbook")?;

        if let Some(kind) = book {
            return workbook::read(path, &data.bytes, kind, dialect).map(Self::Table);
        }
        if parquet::is_parquet(&data.bytes) {
            let size = data.size();
            let source = Source::new(Cursor::new(data.bytes), size);
            return parquet::read(path, source, dialect.decimal, holding).map(Self::Table);
        }
        if format == Some(Format::Npy) || npy::is_npy(&data.bytes) {
            return npy::read(path, &data.bytes).map(Self::Array);
        }
        let text = Text::of_abridged(path, data, dialect.encoding)?;
        Ok(match format {
            _ if format == Some(Format::MatrixMarket) || MatrixMarket::is_in(&text) => {
                Self::Market(MatrixMarket::open(text)?)
            }
            Some(Format::Svmlight) => Self::Svmlight(text),
            None if svmlight::is_svmlight(&text) => Self::Svmlight(text),
            _ => Self::Table(text),
        })
    }

    /// For ratings and graphs, which may be lists or matrices in an array too.
    pub fn arrays_as_text(self, path: &Path) -> Result<Self, InputError> {
        let Self::Array(array) = self else { return Ok(self) };
        let mut writer = CellWriter::new(path, u64::MAX, None);
        for place in (0..array.nrows()).flat_map(|i| (0..array.ncols()).map(move |j| (i, j))) {
            writer.push(place, &Value::Number(array[place]))?;
        }
        writer.finish().map(Self::Table)
    }

    pub fn into_table(self, path: &Path, request: &Request<'_>) -> Result<Table, InputError> {
        match self {
            Self::Array(array) => Table::of_array(path, array, request),
            Self::Market(market) => Table::of_array(path, market.to_dense(path)?, request),
            Self::Table(text) => csv::read(text, request),
            Self::Svmlight(_) => Err(InputError::in_file(
                path,
                "this is in the svmlight format, but a table is needed",
                "save it as CSV, like the other files",
            )),
        }
    }

    pub fn format(&self) -> Format {
        match self {
            Self::Array(_) => Format::Npy,
            Self::Market(_) => Format::MatrixMarket,
            Self::Svmlight(_) => Format::Svmlight,
            Self::Table(_) => Format::Table,
        }
    }
}

pub fn read_table(path: &Path, request: &Request<'_>) -> Result<Table, InputError> {
    let mut notes = Vec::new();
    let content = Content::read_abridged(path, None, &request.dialect, &mut notes)?;
    let mut table = content.into_table(path, request)?;
    table.notes.splice(..0, notes);
    Ok(table)
}
