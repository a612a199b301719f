//! From a table's rows of cells to columns of numbers.

use nalgebra::DMatrix;

use crate::data::table::{Categories, Columns, Label, Request, Role, Schema, Table, not_a_number};
use crate::data::text::{Cell, Decimal, Delimited, Part, unquoted};
use crate::data::{InputError, check_memory};
use crate::linalg::parallel;

/// Consecutive rows of the table.
#[derive(Default)]
struct Block {
    rows: usize,
    /// Row after row.
    values: Vec<f64>,
    labels: Vec<(Label, usize)>,
    /// Row after row.
    roles: Vec<(Label, usize)>,
    row_labels: Vec<String>,
    /// In the order in which they come in these rows.
    categories: Categories,
}

impl Block {
    fn add_outcomes_to(self, table: &mut Table) {
        let mut cells = self.roles.into_iter().peekable();
        while cells.peek().is_some() {
            let roles = table.roles.values_mut().zip(&mut cells);
            roles.for_each(|(role, (cell, line))| role.push(cell, Some(line)));
        }
        self.labels.into_iter().for_each(|(label, line)| table.labels.push(label, Some(line)));
        table.row_labels.extend(self.row_labels);
    }
}

pub struct RowReader<'a> {
    pub table: &'a Delimited,
    pub columns: &'a Columns<'a>,
    pub schema: &'a Schema,
    pub request: &'a Request<'a>,
    pub decimal: Decimal,
    /// Where the names are a record.
    pub line_of_names: Option<usize>,
}

impl RowReader<'_> {
    #[inline]
    fn parse(&self, text: &[u8]) -> Cell {
        self.decimal.parse_unless(&self.schema.missing_words, text)
    }

    /// The table with codes in its categorical columns, and what those stand for.
    pub fn read(&self) -> Result<(Table, Categories), InputError> {
        let (parts, path) = (self.table.parts(), self.columns.path);
        let most_rows = parts.iter().map(|part| self.most_rows(part)).sum::<usize>();
        let height = most_rows.saturating_sub(self.line_of_names.is_some().into());
        let (width, mut categories) = (self.schema.positions.len(), self.no_categories());
        check_memory(8.0 * height as f64 * width as f64).map_err(|need| {
            let problem = format!("{height} rows of {width} numbers {need}");
            InputError::in_file(path, problem, "use a sample of its rows")
        })?;
        // Room that is never written to costs no memory, and lets the levels' columns come in place.
        let mut values =
            vec![0.0; height * width * if categories.columns.is_empty() { 1 } else { 2 }];
        values.truncate(height * width);
        let mut table = Table::empty(path, self.schema.clone());
        let mut rows = 0;
        let parse = |part: &Part| self.read_part(part);
        parallel::stream(&parts, parse, |blocks| {
            self.table.text.omitted.check(path)?;
            let mut blocks = blocks.into_iter().collect::<Result<Vec<_>, _>>()?;
            for block in &mut blocks {
                categories.adopt(&block.categories, &mut block.values, width);
            }
            stack(&blocks, &mut values, height, rows);
            for block in blocks {
                rows += block.rows;
                block.add_outcomes_to(&mut table);
            }
            Ok(())
        })?;
        // Blank lines, and line ends within cells, were counted as rows.
        if rows < height {
            (1..width).for_each(|j| values.copy_within(j * height..j * height + rows, j * rows));
            values.truncate(rows * width);
        }
        table.features = DMatrix::from_vec(rows, width, values);
        Ok((table, categories))
    }

    fn no_categories(&self) -> Categories {
        Categories {
            columns: self.schema.levels.keys().map(|&k| (k, Default::default())).collect(),
        }
    }

    /// No more rows than this can have all their cells.
    fn most_rows(&self, part: &Part) -> usize {
        self.table.text.lines_in(part).min(part.bytes() / self.columns.width.max(1) + 1)
    }

    fn read_part(&self, part: &Part) -> Result<Block, InputError> {
        let (mut block, request, columns) = (Block::default(), self.request, self.columns);
        let (mut records, mut categories) = (self.table.records_in(part), self.no_categories());
        block.values.reserve_exact(self.most_rows(part) * self.schema.positions.len());
        while records.advance() {
            if Some(records.line) == self.line_of_names {
                continue;
            }
            records.check(columns.width)?;
            let (record, line) = (&records.record, records.line);
            let refuse = |cell: Cell, j: usize| {
                let cells = self.table.sample.iter().filter_map(|row| row.get(j));
                let is_numeric =
                    2 * cells.clone().filter(|it| Cell::is_number(it)).count() >= cells.count();
                let (problem, cure) = not_a_number(
                    cell,
                    &unquoted(&record[j]),
                    &columns.describe(j),
                    is_numeric,
                    request,
                );
                self.table.text.error(line, problem, cure)
            };
            for (k, &j) in self.schema.positions.iter().enumerate() {
                block.values.push(match (self.parse(&record[j]), categories.columns.get_mut(&k)) {
                    (Cell::Number(value), None) => value,
                    (Cell::Missing, _) if request.allow_missing => f64::NAN,
                    (cell @ Cell::Missing, _) | (cell, None) => return Err(refuse(cell, j)),
                    (cell, Some(numbering)) => {
                        Categories::code(numbering, cell, &unquoted(&record[j]))
                    }
                });
            }
            if let Some((j, _)) = self.schema.target {
                let is_spelt_out = request.classifies
                    && record[j].trim_ascii().first().is_some_and(u8::is_ascii_alphabetic);
                let label = match self.parse(&record[j]) {
                    Cell::Number(value) if !is_spelt_out => Label::Number(value),
                    Cell::Number(_) => Label::Word(unquoted(&record[j]).to_lowercase().into()),
                    Cell::Word if !Cell::is_number(&record[j]) => {
                        Label::Word(unquoted(&record[j]).into())
                    }
                    Cell::Missing if request.allow_missing => Label::Missing,
                    cell => return Err(refuse(cell, j)),
                };
                block.labels.push((label, line));
            }
            for (&role, &(j, _)) in &self.schema.roles {
                let text = || unquoted(&record[j]);
                let cell = match self.parse(&record[j]) {
                    Cell::Missing if request.allow_missing => Label::Missing,
                    cell @ Cell::Missing => return Err(refuse(cell, j)),
                    _ if role == Role::Group => Label::Word(text().into()),
                    Cell::Number(value) => Label::Number(value + 0.0),
                    _ => Label::Word(text().into()),
                };
                block.roles.push((cell, line));
            }
            if columns.has_row_labels() {
                block.row_labels.push(unquoted(&record[0]));
            }
            block.rows += 1;
        }
        Ok(Block { categories, ..block })
    }
}

/// Puts the blocks into columns of this height from row `top` on, in strips that read whole cache
/// lines.
fn stack(blocks: &[Block], columns: &mut [f64], height: usize, top: usize) {
    const STRIP: usize = 8;
    let Some(width) = columns.len().checked_div(height) else { return };
    parallel::for_each(columns.chunks_mut(STRIP * height).enumerate(), |(strip, out)| {
        let count = out.len() / height;
        for (i, row) in (top..).zip(blocks.iter().flat_map(|block| block.values.chunks(width))) {
            let cells = row[STRIP * strip..][..count].iter().enumerate();
            cells.for_each(|(k, &value)| out[k * height + i] = value);
        }
    });
}
