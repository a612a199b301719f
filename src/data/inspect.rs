//! Tells what kind of data a file holds, for `init`.

use std::collections::HashSet;
use std::path::Path;

use super::formats::ratings::{self, Guess, guess_layout};
use super::formats::{Content, csv_header, graph, list, network, series, svmlight};
use super::table::{Request, canonical_id};
use super::text::{Cell, Delimited, unquoted};
use super::{Dialect, InputError, Layout, Program, Task, Text};

/// Different values of a column are counted up to this, which is more than a category has.
const MOST_COUNTED: usize = 1000;
/// Numbers that are not ids tell all by far fewer, and a wide table has no room for more.
const MOST_NUMBERS_COUNTED: usize = 100;
/// A pair of ids that comes twice is looked for in this many rows, to bound the memory.
const ROWS_CHECKED_FOR_PAIRS: usize = 100_000;
/// A column of numbers has no more spellings of a gap than this.
const MOST_GAP_WORDS: usize = 3;
/// From one month to the next, few prices change by more than this share.
const USUAL_PRICE_CHANGE: f64 = 0.15;

pub enum FileKind {
    Table {
        columns: Vec<Profile>,
        rows: usize,
    },
    /// A column of dates, and one of prices for each asset.
    Prices {
        columns: Vec<Profile>,
        rows: usize,
    },
    Svmlight {
        has_two_classes: bool,
        rows: usize,
    },
    Ratings,
    Graph,
    Sdpa,
    /// The links of roads.
    Network,
}

#[derive(Default)]
pub struct Profile {
    pub name: Option<String>,
    pub is_named_as_id: bool,
    pub numbers: usize,
    pub words: usize,
    pub missing: usize,
    /// The first few different ones.
    pub some_words: Vec<String>,
    /// How many numbers were one more than the one before.
    pub steps_of_one: usize,
    /// How many numbers were near the one before, as prices are.
    small_steps: usize,
    has_non_positive: bool,
    /// Whether any number is negative or not whole.
    has_non_counts: bool,
    total: f64,
    greatest: f64,
    last: Option<f64>,
    different_numbers: HashSet<u64>,
    different_words: HashSet<String>,
}

impl Profile {
    fn named(name: Option<String>) -> Self {
        let lower = name.as_deref().unwrap_or("").to_lowercase();
        let is_named_as_id =
            matches!(&*lower, "id" | "index") || lower.ends_with("_id") || lower.ends_with(" id");
        Self { name, is_named_as_id, ..Self::default() }
    }

    /// Whether it holds numbers, but for a few words that must stand for missing ones.
    pub fn is_numeric(&self) -> bool {
        let are_gaps = self.some_words.iter().all(|word| Cell::is_placeholder(word.as_bytes()));
        let different = self.different_numbers.len();
        self.words == 0
            || (self.some_words.len() <= MOST_GAP_WORDS
                && different > 1
                && (are_gaps || self.numbers >= 4 * self.words || different > 4 * MOST_GAP_WORDS))
    }

    /// Without the words for gaps.
    pub fn distinct(&self) -> usize {
        self.different_numbers.len()
            + if self.is_numeric() { 0 } else { self.different_words.len() }
    }

    /// Whether there may be more different values than `distinct` says.
    pub fn has_uncounted_values(&self) -> bool {
        self.distinct() >= MOST_COUNTED || self.different_numbers.len() >= self.most_numbers()
    }

    fn most_numbers(&self) -> usize {
        if self.is_named_as_id { MOST_COUNTED } else { MOST_NUMBERS_COUNTED }
    }

    pub fn has_counts(&self) -> bool {
        self.is_numeric() && !self.has_non_counts
    }

    /// Whether it reaches down to 0, and its mean is in the lowest third of its range.
    pub fn is_skewed_from_zero(&self) -> bool {
        self.has_non_positive && 3.0 * self.total < self.greatest * self.numbers as f64
    }

    fn has_prices(&self) -> bool {
        self.is_numeric()
            && self.numbers > 0
            && !self.has_non_positive
            && 4 * (self.small_steps + 1) >= 3 * self.numbers
    }

    fn count(&mut self, cell: Cell, text: &[u8]) {
        match cell {
            Cell::Missing => self.missing += 1,
            Cell::Infinite => self.numbers += 1,
            Cell::Number(number) => {
                if let Some(before) = self.last.replace(number) {
                    self.steps_of_one += usize::from(before + 1.0 == number);
                    self.small_steps +=
                        usize::from((number / before - 1.0).abs() < USUAL_PRICE_CHANGE);
                }
                self.numbers += 1;
                self.has_non_positive |= number <= 0.0;
                self.has_non_counts |= number < 0.0 || number.fract() != 0.0;
                (self.total, self.greatest) = (self.total + number, self.greatest.max(number));
                if self.different_numbers.len() < self.most_numbers() {
                    self.different_numbers.insert((number + 0.0).to_bits());
                }
            }
            Cell::Word => {
                self.words += 1;
                if self.different_words.len() < MOST_COUNTED {
                    let word = unquoted(text);
                    self.different_words.insert(word.to_lowercase());
                    if self.some_words.len() <= MOST_GAP_WORDS && !self.some_words.contains(&word) {
                        self.some_words.push(word);
                    }
                }
            }
        }
    }
}

/// With `is_table`, text with separators is taken for nothing else.
pub fn inspect_file(
    path: &Path,
    dialect: &Dialect,
    is_table: bool,
    notes: &mut Vec<String>,
) -> Result<FileKind, InputError> {
    let is_program = |text: &Text| {
        Program::parse(text).is_ok_and(|program| program.matrices.iter().any(|it| !it.is_empty()))
    };
    let content = match Content::read_abridged(path, None, dialect, notes)? {
        Content::Table(text) if !text.omitted.runs.is_empty() && Program::may_be_in(&text) => {
            Content::read(path, None, dialect, &mut Vec::new())?
        }
        content => content,
    };
    match content {
        Content::Svmlight(text) => {
            let labels = svmlight::read_labels(&text)?;
            let has_two_classes = labels.classes(Task::Classification).is_ok();
            Ok(FileKind::Svmlight { has_two_classes, rows: labels.count() })
        }
        Content::Market(market) if !is_table && !market.is_array => {
            Ok(if market.mirror.is_some() { FileKind::Graph } else { FileKind::Ratings })
        }
        Content::Market(market) => Ok(of_array(&market.to_dense(path)?)),
        Content::Array(array) => Ok(of_array(&array)),
        Content::Table(text) if !is_table && network::is_tntp(&text) => Ok(FileKind::Network),
        Content::Table(text) if !is_table && is_program(&text) => Ok(FileKind::Sdpa),
        Content::Table(text) if !is_table && graph::is_graph_format(&text) => Ok(FileKind::Graph),
        Content::Table(text) if !is_table && ratings::has_blocks(&text) => Ok(FileKind::Ratings),
        Content::Table(text) => of_text(text, dialect, is_table, notes),
    }
}

fn of_array(array: &nalgebra::DMatrix<f64>) -> FileKind {
    let profile = |column: &[f64]| {
        let mut profile = Profile::default();
        column.iter().for_each(|&value| profile.count(Cell::of(value), &[]));
        profile
    };
    let columns = array.as_slice().chunks(array.nrows()).map(profile).collect();
    FileKind::Table { columns, rows: array.nrows() }
}

fn of_text(
    mut text: Text,
    dialect: &Dialect,
    is_table: bool,
    notes: &mut Vec<String>,
) -> Result<FileKind, InputError> {
    ratings::double_colons_to_tabs(&mut text);
    let mut table = Delimited::find(text, dialect, &[]);
    notes.append(&mut table.text.notes);
    if !is_table && table.sample.len() > 1 {
        // Without trips beside it, a short list of edges is a graph, whatever its weights are called.
        let is_graph = graph::is_graph_table(&table);
        if network::is_link_table(&table)
            && (!is_graph || network::demand_beside(&table.text.path).is_some())
        {
            return Ok(FileKind::Network);
        }
        if is_graph {
            return Ok(FileKind::Graph);
        }
        let is_said = dialect.layout == Some(Layout::Matrix) || !dialect.columns.is_empty();
        let names = list::names_of(&table, true).unwrap_or_default();
        if is_said || ratings::has_usual_names(&names) || is_wide_ratings(&table) {
            return Ok(FileKind::Ratings);
        }
    }
    let (header, starts_with_names) = csv_header::header_of(&mut table, &Request::default())?;
    let name = |j: usize| header.as_ref().map(|names| names[j].clone());
    let mut columns: Vec<Profile> = (0..table.width).map(|j| Profile::named(name(j))).collect();
    let (mut records, mut rows, mut pairs) = (table.rows(starts_with_names), 0, HashSet::new());
    let mut has_ids = (3..=4).contains(&table.width);
    while records.advance() {
        records.check(table.width)?;
        let record = &records.record;
        for (profile, cell) in columns.iter_mut().zip(record) {
            profile.count(Cell::either(cell), cell);
        }
        if has_ids && rows < ROWS_CHECKED_FOR_PAIRS {
            let is_id =
                |j: usize| Cell::either(&record[j]).number().is_none_or(|it| it.fract() == 0.0);
            let pair = [0, 1].map(|j| canonical_id(&record[j]).into_owned());
            has_ids = is_id(0) && is_id(1) && pairs.insert(pair);
        }
        rows += 1;
    }
    table.text.omitted.check(&table.text.path)?;
    let repeats = |profile: &Profile| 2 * profile.distinct() <= rows;
    let times = series::time_columns(&table, header.as_deref(), starts_with_names);
    let assets = || {
        (0..columns.len()).filter(|j| !times.contains(j) && columns[*j].name.as_deref() != Some(""))
    };
    let are_prices = !times.is_empty()
        && assets().nth(1).is_some()
        && assets().all(|j| columns[j].has_prices())
        && series::time_order(&table, &times, starts_with_names).is_ok_and(|order| order.is_some());
    Ok(match &columns[..] {
        _ if is_table => FileKind::Table { columns, rows },
        _ if are_prices => FileKind::Prices { columns, rows },
        [row, column, value, ..]
            if has_ids && repeats(row) && repeats(column) && value.words == 0 =>
        {
            FileKind::Ratings
        }
        [from, to] if from.words == rows && to.words == rows && to.distinct() > 2 => {
            FileKind::Graph
        }
        _ => FileKind::Table { columns, rows },
    })
}

/// Any table of numbers could be read as ratings. One that is mostly gaps can be little else.
fn is_wide_ratings(table: &Delimited) -> bool {
    let cells = || table.sample[1..].iter().flat_map(|row| row.iter().take(table.width).skip(1));
    let values = || cells().filter_map(|cell| Cell::either(cell).number());
    matches!(guess_layout(table), Guess::Matrix)
        && 4 * values().count() <= 3 * cells().count()
        && values()
            .all(|value| (2.0 * value).fract() == 0.0 && value.abs() <= ratings::GREATEST_STARS)
}
