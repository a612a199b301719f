//! A program's matrix or table, which takes the place of a file.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::{Content, MatrixMarket};
use crate::data::limits::{BYTES_A_SIDE, check_memory};
use crate::data::text::{Origin, Value};
use crate::data::{DataSpec, Dialect, Format, InputError, Layout, Text};
use crate::linalg::{Entry, Matrix};

#[derive(Clone)]
pub struct Frame {
    pub shape: (usize, usize),
    /// Gives the matrix anew for each solve, as preparing the data uses it up.
    pub entries: Arc<dyn Fn() -> Matrix + Send + Sync>,
    pub names: Option<Vec<String>>,
    pub row_labels: Vec<String>,
    /// Columns that come after the matrix's and are no features, such as targets and weights.
    pub attached: Vec<Attached>,
    /// For each column of words, the words that its numbers 0, 1, … stand for.
    pub levels: BTreeMap<usize, Vec<String>>,
    /// The fold of each row, where the program has chosen them.
    pub folds: Vec<usize>,
    /// For a table of links, the trips on them.
    pub demand: Option<Arc<Frame>>,
}

#[derive(Clone)]
pub struct Attached {
    /// The key under `[data]` that it stands for.
    pub key: &'static str,
    pub values: Arc<[f64]>,
}

impl fmt::Debug for Frame {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Frame").field("shape", &self.shape).finish_non_exhaustive()
    }
}

impl Frame {
    /// What messages call it.
    pub const NAME: &str = "the data";
    pub const DEMAND: &str = "the demand";

    pub fn new(shape: (usize, usize), entries: Arc<dyn Fn() -> Matrix + Send + Sync>) -> Self {
        Self {
            shape,
            entries,
            names: None,
            row_labels: Vec::new(),
            attached: Vec::new(),
            levels: BTreeMap::new(),
            folds: Vec::new(),
            demand: None,
        }
    }

    pub fn refuse(problem: impl Into<String>, cure: impl Into<String>) -> InputError {
        InputError::new(Self::NAME, problem, cure)
    }

    /// Refuses a size that is empty, or more than a solver can hold.
    pub fn check_shape((rows, columns): (usize, usize)) -> Result<(), InputError> {
        let (problem, cure) = match check_memory(BYTES_A_SIDE * (rows as f64 + columns as f64)) {
            _ if rows.min(columns) == 0 => ("are empty".into(), "give at least one row and column"),
            _ if rows.max(columns) >= u32::MAX as usize => {
                ("have a side above the limit of 2³² − 2".into(), "use fewer rows or columns")
            }
            Err(need) => (need, "use fewer rows or columns"),
            Ok(()) => return Ok(()),
        };
        Err(Self::refuse(format!("{rows} × {columns} features {problem}"), cure))
    }

    /// Its entries, once they are known to have the shape and the codes that were declared.
    pub fn matrix(&self) -> Result<Matrix, InputError> {
        let matrix = (self.entries)();
        let ((rows, columns), found) = (self.shape, (matrix.rows(), matrix.columns()));
        if found != self.shape {
            let problem =
                format!("a matrix of {} × {} is not {rows} × {columns}", found.0, found.1);
            return Err(Self::refuse(problem, "declare the size that it has"));
        }
        for (&j, levels) in self.levels.range(..columns) {
            let is_code =
                |code: f64| code.fract() == 0.0 && (0.0..levels.len() as f64).contains(&code);
            let codes = matrix.to_dense(j..j + 1);
            if let Some(code) = codes.iter().find(|code| !code.is_nan() && !is_code(**code)) {
                let problem = format!("{code} in the column at index {j} stands for no level");
                return Err(Self::refuse(problem, "number the levels from 0"));
            }
        }
        Ok(matrix)
    }

    /// A table with names is read as a file of it would be, with its ids, dates and layout.
    fn to_text(
        &self,
        path: &Path,
        names: &[String],
        dialect: &Dialect,
    ) -> Result<Text, InputError> {
        let ((rows, columns), matrix) = (self.shape, self.matrix()?);
        let cells = match matrix {
            Matrix::Dense(cells) => cells,
            sparse => {
                check_memory(16.0 * rows as f64 * columns as f64).map_err(|need| {
                    Self::refuse(format!("as a table, this {need}"), "give it without names")
                })?;
                sparse.to_dense(0..columns)
            }
        };
        // A list has no use for labels, which would shift the positions in `data.columns`.
        let is_list = dialect.layout == Some(Layout::List) || !dialect.columns.is_empty();
        let label = |i: usize| self.row_labels.get(i).filter(|_| !is_list);
        let mut content = String::new();
        let corner = label(0).map(|_| Value::Text(""));
        write_line(&mut content, corner.into_iter().chain(names.iter().map(|it| Value::Text(it))));
        for i in 0..rows {
            let value = |j: usize| match (cells[(i, j)], self.levels.get(&j)) {
                (gap, _) if gap.is_nan() => Value::Text(if columns == 1 { "NA" } else { "" }),
                (code, Some(levels)) => Value::Text(&levels[code as usize]),
                (number, None) => Value::Number(number),
            };
            let label = label(i).map(|label| Value::Text(label));
            write_line(&mut content, label.into_iter().chain((0..columns).map(value)));
        }
        let mut text = Text::new(path, content);
        text.origin = Origin::Parquet;
        Ok(text)
    }

    /// A matrix without names, as ratings or as a graph.
    fn to_market(&self, is_graph: bool, dialect: &Dialect) -> Result<MatrixMarket, InputError> {
        const AS_LIST: &str = "give a list as a table whose columns have names";
        let ((rows, columns), matrix) = (self.shape, self.matrix()?);
        let is_whole = |j: usize| matrix.column(j).values().iter().all(|id| id.fract() == 0.0);
        if is_graph && rows != columns {
            let problem = format!("a matrix of {rows} × {columns} is not that of a graph");
            return Err(Self::refuse(problem, format!("give a square matrix, or {AS_LIST}")));
        }
        let is_like_list = matrix.is_dense() && columns == 3 && rows > 3 && (0..2).all(is_whole);
        if is_like_list && dialect.layout != Some(Layout::Matrix) {
            let problem = "this may be a list of ratings, or a matrix with three columns";
            return Err(Self::refuse(
                problem,
                format!("{AS_LIST}, or set data.layout = \"matrix\""),
            ));
        }
        let mut entries = Vec::new();
        for j in 0..columns {
            for (i, value) in matrix.column(j).entries() {
                if value.is_infinite() || (is_graph && value.is_nan()) {
                    let problem = format!("the entry at index ({i}, {j}) is {value}");
                    return Err(Self::refuse(problem, "give finite numbers"));
                }
                let is_given = !(value.is_nan() || (is_graph && value == 0.0));
                entries.extend(is_given.then(|| Entry::at((i, j), value)));
            }
        }
        if entries.is_empty() && !is_graph {
            let cure = "NaN marks a rating that nobody gave; give at least one other";
            return Err(Self::refuse("no entry is known", cure));
        }
        Ok(MatrixMarket::of_entries(self.shape, entries))
    }
}

fn write_line<'a>(content: &mut String, values: impl Iterator<Item = Value<'a>>) {
    for value in values {
        value.write(content, None);
        content.push(',');
    }
    content.pop();
    content.push('\n');
}

impl DataSpec {
    /// What the program has handed over, or else what the file holds.
    pub(in crate::data) fn content(
        &self,
        path: &Path,
        format: Option<Format>,
        dialect: &Dialect,
        notes: &mut Vec<String>,
    ) -> Result<Content, InputError> {
        let Some(frame) = &self.frame else { return Content::read(path, format, dialect, notes) };
        if !frame.folds.is_empty() {
            return Err(Frame::refuse(
                "this has no rows to hold out",
                "give folds for a table only",
            ));
        }
        match &frame.names {
            Some(names) => frame.to_text(path, names, dialect).map(Content::Table),
            None => frame.to_market(format == Some(Format::Graph), dialect).map(Content::Market),
        }
    }
}
