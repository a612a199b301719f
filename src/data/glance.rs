//! A first look at a file that no config describes yet.

use std::collections::HashSet;
use std::path::Path;

use super::cell::Cell;
use super::columns::{Request, loosely};
use super::content::Content;
use super::graph::{declared_sizes, named_places};
use super::grid::Grid;
use super::ratings::{names_an_id, settle_double_colons};
use super::records::{filled, name_in};
use super::{Dialect, InputError, Program, Task, Text, svmlight, table};

/// Different values of a column are counted up to this.
const MOST_COUNTED: usize = 1000;

pub enum Glance {
    Table { columns: Vec<Profile>, rows: usize },
    Svmlight { has_two_classes: bool, rows: usize },
    Ratings,
    Graph,
    Sdpa,
}

#[derive(Default)]
pub struct Profile {
    pub name: Option<String>,
    pub numbers: usize,
    pub words: usize,
    pub missing: usize,
    /// The first few different ones.
    pub some_words: Vec<String>,
    /// How many numbers were one more than the one before.
    pub steps_of_one: usize,
    last: Option<f64>,
    values: HashSet<Vec<u8>>,
}

impl Profile {
    /// Whether it holds numbers, but for a few words that must stand for missing ones.
    pub fn is_numeric(&self) -> bool {
        self.words == 0
            || (self.some_words.len() <= 3 && self.numbers >= 4 * self.words && self.distinct() > 2)
    }

    pub fn distinct(&self) -> usize {
        self.values.len()
    }

    fn count(&mut self, cell: Cell, text: &[u8]) {
        let before = std::mem::replace(&mut self.last, cell.number());
        self.steps_of_one +=
            usize::from(self.last.is_some() && before.map(|number| number + 1.0) == self.last);
        if cell == Cell::Word
            && self.some_words.len() < 10
            && !self.some_words.contains(&name_in(text))
        {
            self.some_words.push(name_in(text));
        }
        *match cell {
            Cell::Missing => return self.missing += 1,
            Cell::Word => &mut self.words,
            _ => &mut self.numbers,
        } += 1;
        if self.values.len() < MOST_COUNTED && !self.values.contains(text) {
            self.values.insert(if cell == Cell::Word {
                name_in(text).to_lowercase().into()
            } else {
                text.to_vec()
            });
        }
    }
}

/// With `is_table`, text with separators is taken for nothing else.
pub fn glance(path: &Path, is_table: bool) -> Result<Glance, InputError> {
    match Content::read(path, None, &Dialect::default())? {
        Content::Svmlight(text) => {
            let labels = svmlight::read(&text)?.labels;
            Ok(Glance::Svmlight {
                has_two_classes: labels.classes(Task::Classification).is_ok(),
                rows: labels.count(),
            })
        }
        Content::Market(market) if !is_table && !market.is_array => {
            Ok(if market.mirror.is_some() { Glance::Graph } else { Glance::Ratings })
        }
        Content::Market(market) => Ok(of_array(&market.to_dense(path)?)),
        Content::Array(array) => Ok(of_array(&array)),
        Content::Table(_)
            if !is_table
                && Program::read(path)
                    .is_ok_and(|program| program.matrices.iter().any(|it| !it.is_empty())) =>
        {
            Ok(Glance::Sdpa)
        }
        Content::Table(text) => of_text(text, is_table),
    }
}

fn of_array(array: &nalgebra::DMatrix<f64>) -> Glance {
    let profile = |column: &[f64]| {
        let mut profile = Profile::default();
        column.iter().for_each(|&value| profile.count(Cell::of(value), &value.to_le_bytes()));
        profile
    };
    Glance::Table {
        columns: array.as_slice().chunks(array.nrows()).map(profile).collect(),
        rows: array.nrows(),
    }
}

fn of_text(mut text: Text, is_table: bool) -> Result<Glance, InputError> {
    settle_double_colons(&mut text);
    let mut grid = Grid::find(text, &Dialect::default());
    if !is_table && let [first, second, ..] = &grid.sample[..] {
        let is_rating =
            |name: &[u8]| ["rating", "stars"].contains(&loosely(&name_in(name)).as_str());
        if (first.len() <= 4 && named_places(first).is_some())
            || (declared_sizes(first).is_some() && filled(second) == 3)
        {
            return Ok(Glance::Graph);
        }
        if first[0].ends_with(b":")
            || (names_an_id(&first[0])
                && (3..=4).contains(&first.len())
                && first.iter().any(is_rating))
        {
            return Ok(Glance::Ratings);
        }
    }
    let (header, starts_with_names) = table::header_of(&mut grid, &Request::default())?;
    let name = |j: usize| header.as_ref().map(|names| names[j].clone());
    let mut columns: Vec<Profile> =
        (0..grid.width).map(|j| Profile { name: name(j), ..Profile::default() }).collect();
    let (mut records, mut rows, mut pairs, mut has_ids) =
        (grid.records(), 0, HashSet::new(), (3..=4).contains(&grid.width));
    if starts_with_names {
        records.advance();
    }
    while records.advance() {
        records.check(grid.width)?;
        let record = &records.record;
        columns
            .iter_mut()
            .zip(record)
            .for_each(|(profile, cell)| profile.count(Cell::either(cell), cell.trim_ascii()));
        if has_ids && rows < 100_000 {
            let is_id = |cell: &[u8]| {
                Cell::either(cell).number().is_none_or(|number| number.fract() == 0.0)
            };
            has_ids = is_id(&record[0])
                && is_id(&record[1])
                && pairs.insert([record[0].to_vec(), record[1].to_vec()]);
        }
        rows += 1;
    }
    let repeats = |profile: &Profile| 2 * profile.distinct() <= rows;
    Ok(match &columns[..] {
        _ if is_table => Glance::Table { columns, rows },
        [row, column, value, ..]
            if has_ids && repeats(row) && repeats(column) && value.words == 0 =>
        {
            Glance::Ratings
        }
        [from, to] if from.words == rows && to.words == rows && to.distinct() > 2 => Glance::Graph,
        _ => Glance::Table { columns, rows },
    })
}
