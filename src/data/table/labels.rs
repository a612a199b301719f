//! Targets as files spell them, and as numbers.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::collections::HashMap;
use std::fmt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::data::{InputError, listed, shortened};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Task {
    Regression,
    /// Two classes, which become −1 and +1.
    Classification,
    /// Two classes or more.
    ManyClasses,
    /// Numbers that are not negative.
    Counts,
    /// Times, each of an event or censored.
    Survival,
    Unsupervised,
}

impl Task {
    pub fn classifies(self) -> bool {
        matches!(self, Self::Classification | Self::ManyClasses)
    }
}

/// A target with more different values than this is surely not one of classes.
const MOST_CLASSES: usize = 1000;

#[derive(Clone, PartialEq, Deserialize, Serialize)]
#[serde(untagged)]
pub enum Label {
    Number(f64),
    Word(Box<str>),
    Missing,
}

impl Label {
    pub fn in_full(&self) -> String {
        if let Self::Word(word) = self { word.to_string() } else { self.to_string() }
    }

    /// The same but for letter case.
    fn is_like(&self, other: &Self) -> bool {
        self == other
            || matches!((self, other), (Self::Word(a), Self::Word(b)) if a.to_lowercase() == b.to_lowercase())
    }

    /// Among many, numbers come before words, or the order would not be total.
    fn order(&self, other: &Self, is_many: bool) -> Ordering {
        let alphabetical = |label: &Self| (label.to_string().to_lowercase(), label.to_string());
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => a.total_cmp(b),
            (Self::Number(_), _) if is_many => Ordering::Less,
            (_, Self::Number(_)) if is_many => Ordering::Greater,
            _ => alphabetical(self).cmp(&alphabetical(other)),
        }
    }
}

impl fmt::Display for Label {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(value) => write!(out, "{value}"),
            Self::Word(word) => write!(out, "{}", shortened(word, 40)),
            Self::Missing => Ok(()),
        }
    }
}

/// A label a row, each with its line where the file has lines.
#[derive(Default)]
pub struct Labels {
    path: PathBuf,
    /// NaN for a word, or a missing label.
    numbers: Vec<f64>,
    /// For each row up to the last word, its position among the `words` if it has one.
    positions: Vec<Option<u32>>,
    words: Vec<Label>,
    position_of: HashMap<Box<str>, u32>,
    /// The rows that are not on the line after the row before, each with its line.
    jumps: Vec<(usize, usize)>,
}

/// Two labels stand for −1 and +1, and more for 0, 1, 2 and so on.
#[derive(Clone, Deserialize, Serialize)]
pub struct Classes(pub Vec<Label>);

impl Classes {
    pub fn number(&self, label: &Label) -> Option<f64> {
        let exact = self.0.iter().position(|class| class == label);
        let position =
            exact.or_else(|| self.0.iter().position(|class| class.is_like(label)))? as f64;
        Some(if self.0.len() == 2 { 2.0 * position - 1.0 } else { position })
    }
}

impl Labels {
    pub fn new(path: &Path) -> Self {
        Self { path: path.to_owned(), ..Self::default() }
    }

    pub fn push(&mut self, label: Label, line: Option<usize>) {
        let row = self.count();
        let follows = |line: &usize| self.jumps.last().is_some_and(|at| at.1 + row - at.0 == *line);
        self.jumps.extend(line.filter(|line| !follows(line)).map(|line| (row, line)));
        self.numbers.push(if let Label::Number(value) = label { value } else { f64::NAN });
        if let Label::Word(word) = label {
            let position = self.position_of.entry(word).or_insert_with_key(|word| {
                self.words.push(Label::Word(word.clone()));
                self.words.len() as u32 - 1
            });
            self.positions.resize(row, None);
            self.positions.push(Some(*position));
        }
    }

    pub fn count(&self) -> usize {
        self.numbers.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = Cow<'_, Label>> {
        self.numbers.iter().enumerate().map(|(row, &value)| match self.positions.get(row) {
            Some(&Some(position)) => Cow::Borrowed(&self.words[position as usize]),
            _ if value.is_nan() => Cow::Owned(Label::Missing),
            _ => Cow::Owned(Label::Number(value)),
        })
    }

    pub fn refuse_negative_counts(&self) -> Result<(), InputError> {
        match self.numbers.iter().enumerate().find(|(_, count)| **count < 0.0) {
            Some((row, count)) => {
                let cure =
                    "poisson needs counts of 0 or more; for other numbers choose least-squares";
                Err(self.error(row, format!("the count {count} is negative"), cure))
            }
            None => Ok(()),
        }
    }

    /// The classes, where the task needs them or the labels are all words.
    pub fn classes(&self, task: Task) -> Result<Option<Classes>, InputError> {
        let present = || self.iter().enumerate().filter(|(_, label)| **label != Label::Missing);
        let has_number = self.numbers.iter().any(|value| !value.is_nan());
        if matches!(task, Task::Counts | Task::Survival) || (task == Task::Regression && has_number)
        {
            return Ok(None);
        }
        let cure = match task {
            Task::ManyClasses => {
                "choose a target with two classes or a few more, or least-squares for numbers"
            }
            _ => {
                "choose a target with exactly two classes; for more classes use multinomial, and for numbers least-squares"
            }
        };
        let different = |is_same: fn(&Label, &Label) -> bool| {
            let mut found: Vec<Label> = Vec::new();
            for (row, label) in present() {
                match &found[..] {
                    _ if found.iter().any(|known| is_same(known, &label)) => {}
                    _ if found.len() == MOST_CLASSES => {
                        let problem = format!(
                            "with `{label}` the target has more than {MOST_CLASSES} classes"
                        );
                        return Err(self.error(row, problem, cure));
                    }
                    [a, b] if task != Task::ManyClasses => {
                        let problem =
                            format!("the target `{label}` is a third class, after `{a}` and `{b}`");
                        return Err(self.error(row, problem, cure));
                    }
                    _ => found.push(label.into_owned()),
                }
            }
            Ok(found)
        };
        let mut found = match different(Label::eq) {
            Ok(exact) if exact.len() <= 2 => exact,
            _ => different(Label::is_like)?,
        };
        let is_many = found.len() > 2;
        found.sort_by(|a, b| a.order(b, is_many));
        let problem = match &found[..] {
            [_, _, ..] => return Ok(Some(Classes(found))),
            [only] => format!("every target is `{only}`"),
            _ => "every target is missing".to_owned(),
        };
        Err(InputError::in_file(&self.path, problem, cure))
    }

    /// NaN stands for a missing target.
    pub fn to_numbers(&self, classes: Option<&Classes>) -> Result<Vec<f64>, InputError> {
        let number = |(row, label): (usize, Cow<'_, Label>)| match (&*label, classes) {
            (Label::Missing, _) => Ok(f64::NAN),
            (Label::Number(value), None) => Ok(*value),
            (_, None) => {
                let problem = format!("the target `{label}` is not a number");
                Err(self.error(row, problem, "correct it, or write NA if it is missing"))
            }
            (_, Some(classes)) => classes.number(&label).ok_or_else(|| {
                let cure = match &classes.0[..] {
                    [low, high] => {
                        format!("spell the classes `{low}` and `{high}`, as they are there")
                    }
                    all => format!("its classes are {}", listed(all.iter().map(Label::to_string))),
                };
                self.error(row, format!("the class `{label}` is not in the training data"), cure)
            }),
        };
        let mut numbers = Vec::with_capacity(self.count());
        for labelled in self.iter().enumerate() {
            numbers.push(number(labelled)?);
        }
        Ok(numbers)
    }

    pub(super) fn error(&self, row: usize, problem: String, cure: impl Into<String>) -> InputError {
        match self.jumps[..self.jumps.partition_point(|jump| jump.0 <= row)].last() {
            Some((first, line)) => {
                InputError::in_file(&self.path, problem, cure).at_line(line + row - first)
            }
            None => InputError::in_file(&self.path, format!("in row {}, {problem}", row + 1), cure),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_row_keeps_its_label_and_its_line() {
        let word = |text: &str| Label::Word(text.into());
        let given = [
            Label::Number(2.0),
            word("a"),
            Label::Missing,
            word("b"),
            word("a"),
            Label::Number(-1.0),
        ];
        let (mut labels, lines) = (Labels::new(Path::new("f")), [2, 3, 7, 8, 9, 11]);
        given.iter().zip(lines).for_each(|(label, line)| labels.push(label.clone(), Some(line)));
        assert!(labels.iter().zip(&given).all(|(found, wanted)| *found == *wanted));
        for (row, line) in lines.into_iter().enumerate() {
            let wanted = InputError::in_file(Path::new("f"), "p", "c").at_line(line);
            assert_eq!(labels.error(row, "p".into(), "c").to_string(), wanted.to_string());
        }
    }
}
