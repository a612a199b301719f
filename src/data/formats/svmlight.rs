//! svmlight: a row a line, as `target index:value index:value …`.

use memchr::{memchr, memchr_iter};

use crate::data::limits::GREATEST_SIDE;
use crate::data::table::{Label, Labels};
use crate::data::text::{Cell, Part, lines_of};
use crate::data::{InputError, Text, shortened};
use crate::linalg::{Assembly, Entry, Matrix, parallel};

/// So many bytes show how many entries to expect. Room that stays unused takes no memory.
const SAMPLED_BYTES: usize = 2 << 20;
const ROOM_TO_SPARE: f64 = 1.2;

/// The rows as the file numbers them. The width is settled over all files.
pub struct SparseRows {
    entries: Assembly,
    pub labels: Labels,
    /// The index of the first feature, where a comment says it or the file has an index 0.
    pub first_index: Option<usize>,
}

/// Consecutive rows.
#[derive(Default)]
struct Block {
    /// Their rows count from the first of the block.
    entries: Vec<Entry>,
    /// Each with its line.
    labels: Vec<(Label, usize)>,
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
    let (mut entries, mut next_sample) = (Assembly::default(), Some(SAMPLED_BYTES));
    let labels = read_blocks(text, |block, first, [bytes_read, bytes]| {
        block.iter().for_each(|&it| entries.push(Entry { row: first + it.row, ..it }));
        if next_sample.take_if(|due| bytes_read >= *due).is_some() {
            let growth = bytes as f64 / bytes_read as f64;
            entries.reserve((ROOM_TO_SPARE * growth * entries.count() as f64) as usize);
        }
    })?;
    if entries.count() == 0 {
        let cure = "write each row as `target index:value index:value …`";
        return Err(InputError::in_file(&text.path, "the file holds no features", cure));
    }
    let first_index = entries.uses_first_column().then_some(0);
    Ok(SparseRows { entries, labels, first_index: first_index.or(declared_first_index(text)) })
}

/// Checks the features too, but keeps none.
pub fn read_labels(text: &Text) -> Result<Labels, InputError> {
    read_blocks(text, |_, _, _| ())
}

/// Shows `take` each block's entries, its first row, and the bytes read so far and in all.
fn read_blocks(
    text: &Text,
    mut take: impl FnMut(&[Entry], u32, [usize; 2]),
) -> Result<Labels, InputError> {
    let (parts, mut labels) = (text.parts(1, false), Labels::new(&text.path));
    let (mut bytes_read, bytes) = (0, parts.iter().map(Part::bytes).sum());
    let parse = |part: &Part| (Block::read(text, part), part.bytes());
    parallel::stream(&parts, parse, |blocks| {
        text.omitted.check(&text.path)?;
        for (block, len) in blocks {
            let block = block?;
            bytes_read += len;
            take(&block.entries, labels.count() as u32, [bytes_read, bytes]);
            block.labels.into_iter().for_each(|(label, line)| labels.push(label, Some(line)));
        }
        Ok(())
    })?;
    Ok(labels)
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
    line[..memchr(b'#', line.as_bytes()).unwrap_or(line.len())].split_ascii_whitespace()
}

fn pair(word: &str) -> Option<(u64, Cell)> {
    let colon = word.bytes().position(|byte| byte == b':')?;
    let value = Cell::parse(&word.as_bytes()[colon + 1..]);
    (value != Cell::Word).then_some((word[..colon].parse().ok()?, value))
}

impl Block {
    fn read(text: &Text, part: &Part) -> Result<Self, InputError> {
        let (lines, mut block) = (text.part(part), Self::default());
        block.entries.reserve_exact(memchr_iter(b':', lines.as_bytes()).count());
        for (line, content) in (part.line..).zip(lines_of(&lines)) {
            block.push_line(line, content).map_err(|(it, cure)| text.error(line, it, cure))?;
        }
        Ok(block)
    }

    fn push_line(&mut self, line: usize, content: &str) -> Result<(), (String, &'static str)> {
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
        let start = self.entries.len();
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
            self.entries.push(Entry::at((self.labels.len(), index as usize), value));
        }
        let indices = self.entries[start..].iter().map(|entry| entry.column);
        if !indices.clone().is_sorted_by(|a, b| a < b) {
            let mut sorted = Vec::from_iter(indices);
            sorted.sort_unstable();
            if let Some(twice) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
                return Err((format!("index {} appears twice", twice[0]), "keep one of them"));
            }
        }
        self.labels.push((label, line));
        Ok(())
    }
}

impl SparseRows {
    /// One more than the greatest index.
    pub fn end(&self) -> usize {
        self.entries.width()
    }

    /// Leaves out every index from this one on, and returns how many values that was.
    pub fn forget_from(&mut self, end: usize) -> usize {
        let before = self.entries.count();
        self.entries.truncate(end);
        before - self.entries.count()
    }

    /// The matrix whose first column is index `base`, and the labels.
    pub fn into_matrix(self, base: usize, width: usize) -> (Matrix, Labels) {
        (self.entries.finish(self.labels.count(), base..base + width), self.labels)
    }
}
