//! SDPA: the counts, the blocks' sizes and c, and then either `matrix block i j value` lines or
//! every number of every block.

use std::path::Path;

use crate::data::text::Cell;
use crate::data::{InputError, Text, check_memory};
use crate::linalg::Entry;

/// Of the rows, the blocks and the constraints.
const LARGEST: i64 = 10_000_000;
/// What the solver keeps for each row: the factors, and the Lanczos basis.
const BYTES_A_ROW: f64 = 3000.0;

/// The blocks lie along the diagonal of one matrix.
#[derive(Clone, Debug)]
pub struct Program {
    pub size: usize,
    /// The non-zero entries of F₀, F_1, … on and above the diagonal.
    pub matrices: Vec<Vec<Entry>>,
    pub c: Vec<f64>,
}

/// Its number and its words.
type Line<'a> = (usize, Vec<&'a str>);

/// Those that are not comments.
fn lines(text: &Text) -> impl Iterator<Item = Line<'_>> + Clone {
    fn words(line: &str) -> Vec<&str> {
        let content = line.split(['"', '*']).next().unwrap_or("");
        content
            .split(|c: char| c.is_whitespace() || ",(){}=".contains(c))
            .filter(|word| !word.is_empty())
            .collect()
    }
    (1..).zip(text.content.lines().map(words)).filter(|(_, words)| !words.is_empty())
}

fn number(word: &str) -> Option<f64> {
    Cell::parse_fortran(word).number()
}

impl Program {
    /// `member` is for a zip.
    pub fn read(path: &Path, member: Option<&str>) -> Result<Self, InputError> {
        Self::parse(&Text::read_member(path, member)?)
    }

    /// Of all the blocks together. The error is a problem.
    pub fn check_rows(rows: usize) -> Result<(), String> {
        if rows > LARGEST as usize {
            return Err(format!("the blocks have {rows} rows, above the limit of {LARGEST}"));
        }
        check_memory(BYTES_A_ROW * rows as f64)
            .map_err(|need| format!("blocks of {rows} rows {need}"))
    }

    /// Whether the first two lines each begin with one number alone, as the counts do.
    pub fn may_be_in(text: &Text) -> bool {
        lines(text).take(2).all(|(_, words)| words.into_iter().map_while(number).count() == 1)
    }

    pub fn parse(text: &Text) -> Result<Self, InputError> {
        const HEADER: &str = "an SDPA file gives the number of constraints, the number of blocks, their sizes and c, each from a new line";
        let (path, mut lines) = (&text.path, lines(text));
        // A list may run over several lines, and be followed by a label.
        let mut list = |what: &str, count: usize, is_valid: &dyn Fn(f64) -> bool| {
            let mut values = Vec::new();
            while values.len() < count {
                let (line, words) = lines.next().ok_or_else(|| {
                    InputError::in_file(path, format!("the file ends before {what}"), HEADER)
                })?;
                let found: Vec<f64> = words.into_iter().map_while(number).collect();
                if found.is_empty()
                    || values.len() + found.len() > count
                    || !found.iter().all(|&value| is_valid(value))
                {
                    return Err(text.error(
                        line,
                        format!("this line should hold {what}, {count} in all"),
                        HEADER,
                    ));
                }
                values.extend(found);
            }
            Ok(values)
        };
        let is_size = |value: f64| value.fract() == 0.0 && value.abs() <= LARGEST as f64;
        let limit = format!("(whole, within the limit of {LARGEST})");
        let constraints = list(&format!("the number of constraints {limit}"), 1, &|value| {
            is_size(value) && value >= 0.0
        })?[0] as usize;
        let blocks = list(&format!("the number of blocks {limit}"), 1, &|value| {
            is_size(value) && value >= 1.0
        })?[0] as usize;
        let sizes = list(&format!("the sizes of the blocks {limit}"), blocks, &|value| {
            is_size(value) && value != 0.0
        })?;
        let c = list("the values of c", constraints, &|_| true)?;
        let mut starts = vec![0];
        sizes.iter().for_each(|size| starts.push(starts[starts.len() - 1] + size.abs() as i64));
        Self::check_rows(starts[blocks] as usize)
            .map_err(|problem| InputError::in_file(path, problem, HEADER))?;
        let blocks = Blocks { text, constraints, sizes, starts };
        let matrices = blocks.read_sparse(lines.clone()).or_else(|error| {
            let first_line =
                lines.clone().next().and_then(|(line, _)| text.content.lines().nth(line - 1));
            let count: usize = lines.clone().map(|(_, words)| words.len()).sum();
            let is_dense = first_line.is_some_and(|line| line.contains('{'))
                || text.content.trim_end().ends_with('}')
                || count as f64 == blocks.dense_count();
            if is_dense { blocks.read_dense(lines) } else { Err(error) }
        })?;
        Ok(Self { size: blocks.starts[blocks.sizes.len()] as usize, matrices, c })
    }
}

struct Blocks<'a> {
    text: &'a Text,
    constraints: usize,
    /// A negative one is of a diagonal block.
    sizes: Vec<f64>,
    /// Each block's first row, and the size of them all.
    starts: Vec<i64>,
}

impl<'a> Blocks<'a> {
    fn read_sparse(
        &self,
        lines: impl Iterator<Item = Line<'a>>,
    ) -> Result<Vec<Vec<Entry>>, InputError> {
        let Self { text, constraints, ref sizes, ref starts } = *self;
        let blocks = sizes.len();
        let mut matrices: Vec<Vec<(Entry, usize)>> = vec![Vec::new(); constraints + 1];
        for (line, words) in lines {
            let index = |k: usize, least: i64, most: i64| {
                words.get(k)?.parse::<i64>().ok().filter(|index| (least..=most).contains(index))
            };
            let entry = || {
                let (matrix, block) = (
                    index(0, 0, constraints as i64)? as usize,
                    index(1, 1, blocks as i64)? as usize - 1,
                );
                let (i, j) = (
                    index(2, 1, sizes[block].abs() as i64)?,
                    index(3, 1, sizes[block].abs() as i64)?,
                );
                let [row, column] =
                    [i.min(j), i.max(j)].map(|index| (starts[block] + index - 1) as u32);
                let is_allowed = words.len() == 5 && (i == j || sizes[block] > 0.0);
                is_allowed.then_some((matrix, Entry { row, column, value: number(words.get(4)?)? }))
            };
            let (matrix, entry) = entry().ok_or_else(|| {
                let cure = "write `matrix block i j value` within the declared sizes; a block of negative size is diagonal";
                text.error(line, "this is not an entry of the declared matrices", cure)
            })?;
            matrices[matrix].push((entry, line));
        }
        for matrix in &mut matrices {
            matrix.sort_by_key(|(entry, _)| (entry.row, entry.column));
            if let Some([first, second]) =
                matrix.array_windows().find(|[a, b]| (a.0.row, a.0.column) == (b.0.row, b.0.column))
            {
                let problem = format!("this entry was already given on line {}", first.1);
                let cure = "give each entry once, from one triangle";
                return Err(text.error(second.1, problem, cure));
            }
        }
        let non_zero = |matrix: Vec<(Entry, usize)>| {
            matrix.into_iter().map(|(entry, _)| entry).filter(|entry| entry.value != 0.0).collect()
        };
        Ok(matrices.into_iter().map(non_zero).collect())
    }

    fn dense_count(&self) -> f64 {
        let each = self.sizes.iter().map(|&size| if size > 0.0 { size * size } else { -size });
        (self.constraints + 1) as f64 * each.sum::<f64>()
    }

    fn read_dense(
        &self,
        lines: impl Iterator<Item = Line<'a>>,
    ) -> Result<Vec<Vec<Entry>>, InputError> {
        /// The two triangles may have been rounded apart in their last digit.
        const ROUNDING: f64 = 1e-12;
        let cure = format!(
            "the dense format lists each block row by row, and a diagonal block as one row: {} numbers here",
            self.dense_count()
        );
        let mut words =
            lines.flat_map(|(line, words)| words.into_iter().map(move |word| (line, word)));
        let mut matrices = Vec::new();
        for _ in 0..=self.constraints {
            let mut entries = Vec::new();
            for (&size, &start) in self.sizes.iter().zip(&self.starts) {
                let (side, mut values) = (size.abs() as usize, Vec::<f64>::new());
                for (i, j) in (0..side)
                    .flat_map(|i| if size > 0.0 { 0..side } else { i..i + 1 }.map(move |j| (i, j)))
                {
                    let cut_off = || {
                        InputError::in_file(
                            &self.text.path,
                            "the file ends within its matrices",
                            &cure,
                        )
                    };
                    let (line, word) = words.next().ok_or_else(cut_off)?;
                    let value = number(word).ok_or_else(|| {
                        self.text.error(line, "this line has more than numbers", &cure)
                    })?;
                    if j < i && (value - values[j * side + i]).abs() > ROUNDING * value.abs() {
                        return Err(self.text.error(
                            line,
                            "this block is not symmetric",
                            "give both triangles, alike",
                        ));
                    }
                    values.push(value);
                    if j >= i && value != 0.0 {
                        entries.push(Entry::at((start as usize + i, start as usize + j), value));
                    }
                }
            }
            matrices.push(entries);
        }
        match words.next() {
            Some((line, _)) => {
                Err(self.text.error(line, "this is more than the declared matrices", cure))
            }
            None => Ok(matrices),
        }
    }
}
