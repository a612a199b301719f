//! svmlight: a row a line, as `target index:value index:value …`.

use crate::data::limits::GREATEST_SIDE;
use crate::data::table::{Label, Labels};
use crate::data::text::Cell;
use crate::data::{InputError, Text, shortened};
use crate::linalg::{Entry, Matrix};

/// The rows as the file numbers them. The width is settled over all files.
pub struct SparseRows {
    starts: Vec<usize>,
    indices: Vec<u32>,
    values: Vec<f64>,
    pub labels: Labels,
    /// The index of the first feature, where a comment says it or the file has an index 0.
    pub first_index: Option<usize>,
}

/// Whether one of the first lines goes on from its first word with `index:value`.
pub fn is_svmlight(text: &Text) -> bool {
    let has_pair = |line: &str| {
        let mut words = words(line).filter(|word| !word.starts_with("qid:"));
        let is_label = words.next().is_some_and(|label| !label.contains([',', ';']));
        let pairs: Vec<_> = words.take(3).map(pair).collect();
        is_label && !pairs.is_empty() && pairs.iter().all(Option::is_some)
    };
    // A row whose features are all zero has its target alone.
    let lines = text.content.lines().filter(|line| {
        words(line).any(|word| word.contains([':', ',', ';'])) || words(line).nth(1).is_some()
    });
    let has_only_query = |line: &&str| {
        words(line).skip(1).all(|word| word.starts_with("qid:")) && line.contains("qid:")
    };
    lines.filter(|line| !has_only_query(line)).take(20).any(has_pair)
}

pub fn read(text: &Text) -> Result<SparseRows, InputError> {
    let mut rows = SparseRows {
        starts: vec![0],
        indices: Vec::new(),
        values: Vec::new(),
        labels: Labels::new(&text.path),
        first_index: None,
    };
    for (line, content) in (1..).zip(text.content.lines()) {
        rows.push_line(content, line).map_err(|(problem, cure)| text.error(line, problem, cure))?;
    }
    if rows.indices.is_empty() {
        let cure = "write each row as `target index:value index:value …`";
        return Err(InputError::in_file(&text.path, "the file holds no features", cure));
    }
    rows.first_index = if rows.indices.contains(&0) { Some(0) } else { declared_first_index(text) };
    Ok(rows)
}

/// scikit-learn writes `# Column indices are zero-based` above the rows.
fn declared_first_index(text: &Text) -> Option<usize> {
    let comments = text.content.lines().take_while(|line| words(line).next().is_none());
    comments.map(|line| line.to_lowercase().replace('-', " ")).find_map(|line| {
        let says = |words: &[&str; 2]| {
            let phrases = |word| {
                [format!(" {word} based"), format!(" {word} indexed"), format!(" from {word}")]
            };
            let is_on_indices = ["ind", "based", "count"].iter().any(|word| line.contains(word));
            is_on_indices
                && words.iter().flat_map(phrases).any(|it| {
                    format!("{line} ").replace(['#', '.', ',', '('], " ").contains(&(it + " "))
                })
        };
        [["zero", "0"], ["one", "1"]].iter().position(says)
    })
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split_once('#').map_or(line, |(content, _)| content).split_ascii_whitespace()
}

fn pair(word: &str) -> Option<(u64, Cell)> {
    let colon = word.bytes().position(|byte| byte == b':')?;
    let value = Cell::parse(&word.as_bytes()[colon + 1..]);
    (value != Cell::Word).then_some((word[..colon].parse().ok()?, value))
}

impl SparseRows {
    fn push_line(&mut self, content: &str, line: usize) -> Result<(), (String, &'static str)> {
        let mut words = words(content);
        let Some(target) = words.next() else {
            return Ok(());
        };
        let label = match Cell::parse(target.as_bytes()) {
            Cell::Number(value) => Label::Number(value),
            Cell::Word if !target.contains([':', ',']) => Label::Word(target.into()),
            _ => {
                let problem = format!("`{}` is not a target", shortened(target, 40));
                return Err((problem, "start each line with one finite number or class label"));
            }
        };
        let start = self.indices.len();
        for word in words.filter(|word| !word.starts_with("qid:")) {
            let Some((index, Cell::Number(value))) = pair(word) else {
                let problem =
                    format!("`{}` is not an index with a finite value", shortened(word, 40));
                return Err((problem, "write each feature as index:value, such as 7:0.5"));
            };
            if index > GREATEST_SIDE {
                let problem = format!("index {index} is above the limit of {GREATEST_SIDE}");
                return Err((problem, "number the features consecutively"));
            }
            self.indices.push(index as u32);
            self.values.push(value);
        }
        if !self.indices[start..].is_sorted_by(|a, b| a < b) {
            let mut sorted = self.indices[start..].to_vec();
            sorted.sort_unstable();
            if let Some(twice) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
                return Err((format!("index {} appears twice", twice[0]), "keep one of them"));
            }
        }
        self.starts.push(self.indices.len());
        self.labels.push(label, Some(line));
        Ok(())
    }

    pub fn indices(&self) -> &[u32] {
        &self.indices
    }

    /// Leaves out every index from this one on, and returns how many values that was.
    pub fn forget_from(&mut self, end: usize) -> usize {
        let (before, mut kept, mut k) = (self.indices.len(), 0, 0);
        for row_end in &mut self.starts[1..] {
            while k < *row_end {
                if (self.indices[k] as usize) < end {
                    (self.indices[kept], self.values[kept]) = (self.indices[k], self.values[k]);
                    kept += 1;
                }
                k += 1;
            }
            *row_end = kept;
        }
        self.indices.truncate(kept);
        self.values.truncate(kept);
        before - kept
    }

    /// The matrix whose first column is index `base`.
    pub fn to_matrix(&self, base: usize, width: usize) -> Matrix {
        let entry = |row: usize, k: usize| {
            Entry::at((row, self.indices[k] as usize - base), self.values[k])
        };
        let of_row =
            |(row, ends): (usize, &[usize])| (ends[0]..ends[1]).map(move |k| entry(row, k));
        let entries = || self.starts.windows(2).enumerate().flat_map(of_row);
        Matrix::from_entries((self.starts.len() - 1, width), entries)
    }
}
