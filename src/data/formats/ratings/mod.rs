//! Ratings: a list of a row's id, a column's id and a value, or a wide table.

mod columns;
mod layout;
mod list;
mod reader;
mod wide;

use std::path::Path;

use super::{Content, MatrixMarket};
use crate::data::spec::add_test_notes;
use crate::data::table::Numbering;
use crate::data::text::{Cell, Delimited, Layout};
use crate::data::{DataSpec, Dialect, Format, HeldOut, InputError, Text};
pub use columns::has_usual_names;
pub use layout::{GREATEST_STARS, Guess, guess_layout};
pub use reader::RatingsFile;
use reader::{LAYOUT, Reader};

/// The files as they were parsed. Ids are numbered in the order in which they first appear.
pub struct Ratings {
    /// Of the rows and of the columns; only the first where they share their ids.
    pub ids: Vec<Vec<String>>,
    /// The training file, and the test file if there is one.
    pub files: Vec<RatingsFile>,
    pub notes: Vec<String>,
}

impl Ratings {
    /// With `share_ids`, a row and a column of the same id are the same thing.
    pub fn read(spec: &DataSpec, share_ids: bool) -> Result<Self, InputError> {
        Reader::new(spec, false, if share_ids { 1 } else { 2 }).read_all()
    }

    /// Pairs to predict. A value that is not given is NaN.
    pub fn read_pairs(path: &Path, dialect: Dialect) -> Result<Self, InputError> {
        let spec = &DataSpec { path: path.to_owned(), dialect, ..DataSpec::default() };
        Reader::new(spec, true, 2).read_all()
    }
}

impl Reader<'_> {
    fn read_all(mut self) -> Result<Ratings, InputError> {
        let mut files = vec![self.read_file(&self.spec.path, &self.spec.dialect)?];
        let mut notes = std::mem::take(&mut self.notes);
        if let HeldOut::File { path, .. } = &self.spec.held_out {
            files.push(self.read_file(path, &self.spec.test_dialect(path)?)?);
            add_test_notes(&mut notes, self.notes);
        }
        notes.extend(self.numberings.iter().filter_map(Numbering::look_alikes));
        let ids = self.numberings.into_iter().map(|numbering| numbering.ids).collect();
        Ok(Ratings { ids, files, notes })
    }

    fn read_file(&mut self, path: &Path, dialect: &Dialect) -> Result<RatingsFile, InputError> {
        (self.file.path, self.dropped) = (path.to_owned(), 0);
        let format = self.spec.format.or(Some(Format::Ratings));
        match self.spec.content(path, format, dialect, &mut self.notes)?.arrays_as_text(path)? {
            Content::Table(text) => self.read_text(text, dialect.clone())?,
            Content::Market(market) => self.read_market(&market)?,
            _ => {}
        }
        if self.file.entries.is_empty() {
            return Err(InputError::in_file(path, "the file holds no ratings", LAYOUT));
        }
        if self.dropped > 0 {
            let (path, dropped) = (path.display(), self.dropped);
            self.notes.push(format!("lines of {path} dropped for a missing rating: {dropped}"));
        }
        Ok(std::mem::take(&mut self.file))
    }

    fn read_market(&mut self, market: &MatrixMarket) -> Result<(), InputError> {
        market.for_all(None, &mut |entry, line| {
            // An array has to list the ratings that nobody gave.
            if market.is_array && entry.value.is_nan() {
                return Ok(());
            }
            let ids = [entry.row, entry.column].map(|index| (index + 1).to_string());
            self.push(ids.each_ref().map(String::as_bytes), Cell::of(entry.value), line).map_err(
                |[problem, cure]| InputError::in_file(&self.file.path, problem, cure).at_line(line),
            )
        })
    }

    fn read_text(&mut self, mut text: Text, dialect: Dialect) -> Result<(), InputError> {
        if has_blocks(&text) {
            return self.read_blocks(text);
        }
        double_colons_to_tabs(&mut text);
        let wanted = Vec::from_iter(dialect.columns.iter().filter_map(|column| column.name()));
        let table = Delimited::find(text, &dialect, &wanted);
        let guess = match (dialect.layout, &self.training_list) {
            _ if table.sample.is_empty() => return Ok(()),
            (Some(Layout::Matrix), _) => Guess::Matrix,
            _ if dialect.layout.is_some() || !dialect.columns.is_empty() => Guess::List(0),
            (_, list) => match (guess_layout(&table), list) {
                // A test file may well have one rating a row.
                (Guess::Unclear, Some((width, _))) if table.width <= *width => Guess::List(0),
                (Guess::Unclear | Guess::Matrix, _) if self.takes_pairs && table.width == 3 => {
                    Guess::List(0)
                }
                (guess, _) => guess,
            },
        };
        match guess {
            Guess::List(_) if !self.spec.drop.is_empty() => {
                let cure = "choose a list's columns in data.columns; for a wide table, set data.layout = \"matrix\"";
                Err(InputError::in_file(&table.text.path, "data.drop has no effect on a list", cure))
            }
            Guess::List(offset) => self.read_list(table, offset),
            Guess::Matrix => self.read_matrix(table),
            Guess::Unclear => Err(table.text.error(
                table.top_line(),
                "this may be a list of ratings, or a wide table with a column for each item",
                "under [data], set layout = \"matrix\", or for a list set columns to those of the user, the item and the rating",
            )),
        }
    }
}

pub fn has_blocks(text: &Text) -> bool {
    let line = text.content.trim_start().lines().next().unwrap_or("");
    line.trim().strip_suffix(':').is_some_and(|id| id.parse::<u64>().is_ok())
}

/// MovieLens separates by `::`.
pub fn double_colons_to_tabs(text: &mut Text) {
    let lines = || text.content.lines().filter(|line| !line.trim().is_empty()).take(20);
    if 2 * lines().filter(|line| line.contains("::") && !line.contains([',', '\t', ';'])).count()
        > lines().count()
    {
        text.content = text.content.replace("::", "\t");
    }
}
