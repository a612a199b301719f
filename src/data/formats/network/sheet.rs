//! What the tables of links, trips and nodes share: columns that are known by their usual names.

use crate::data::formats::list::{bare_name, names_of};
use crate::data::text::{Delimited, Records, unquoted};
use crate::data::{InputError, listed};

pub struct Header {
    pub names: Vec<String>,
    /// As they are compared. That of a column which has been taken is empty.
    bare: Vec<String>,
    /// Whether the table's first row holds the names.
    pub is_first_row: bool,
}

impl Header {
    pub fn of(table: &Delimited) -> Self {
        let is_first_row = table.names.is_none() && table.dialect.header != Some(false);
        let names = names_of(table, is_first_row).unwrap_or_default();
        // A unit may follow in brackets.
        let bare =
            names.iter().map(|name| bare_name(name.split(['(', '[']).next().unwrap_or(name)));
        Self { bare: bare.collect(), names, is_first_row }
    }

    /// The first of `usual` that a column is called, with or without `id` after it.
    pub fn find(&self, usual: &[&str]) -> Option<usize> {
        let is_called =
            |name: &str, wanted: &str| matches!(name.strip_prefix(wanted), Some("" | "id"));
        usual.iter().find_map(|wanted| self.bare.iter().position(|name| is_called(name, wanted)))
    }

    pub fn take(&mut self, usual: &[&str]) -> Option<usize> {
        self.find(usual).inspect(|&column| self.bare[column].clear())
    }

    pub fn take_pair(&mut self, usual: &[[&str; 2]]) -> Option<[usize; 2]> {
        let pair = usual.iter().find_map(|[a, b]| Some([self.find(&[a])?, self.find(&[b])?]))?;
        pair.iter().for_each(|&column| self.bare[column].clear());
        Some(pair)
    }

    /// The columns that have a name and have not been taken.
    pub fn left(&self) -> Vec<usize> {
        (0..self.bare.len()).filter(|&column| !self.bare[column].is_empty()).collect()
    }

    pub fn note_on_left(&self) -> Option<String> {
        let left = Some(self.left()).filter(|left| !left.is_empty())?;
        Some(format!(
            "these columns were left out: {}",
            listed(left.iter().map(|&it| &self.names[it]))
        ))
    }

    pub fn lacks(&self, table: &Delimited, what: &str, usual: &str) -> InputError {
        table.text.error(
            table.top_line(),
            format!("no column is named for {what}"),
            format!("in the header, {usual}"),
        )
    }
}

/// Refuses a row of the wrong width, and the header of a second file that was joined on.
pub fn check_row(
    table: &Delimited,
    records: &Records<'_>,
    has_names: bool,
) -> Result<(), InputError> {
    records.check(table.width)?;
    match has_names && records.record == table.sample[0] {
        true => Err(table.text.error(records.line, "this line repeats the header", "delete it")),
        false => Ok(()),
    }
}

pub fn label(records: &Records<'_>, column: usize) -> String {
    unquoted(&records.record[column])
}
