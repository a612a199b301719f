//! A program's data, in place of a config's file.

use std::any::Any;
use std::collections::HashMap;
use std::sync::Arc;

use super::{Features, sdp};
use crate::config::{Override, Source};
use crate::data::{Attached, Frame, InputError, Program};

/// What a config's `data.path` would hold. The objective says how it is read:
///
/// | objective | a matrix | a table, which has [`names`](Self::names) |
/// | --- | --- | --- |
/// | `completion` | the ratings: all that is stored and is not NaN | a list or a wide table, as in a file |
/// | `max-cut` | the adjacency matrix | a list of edges or that matrix, as in a file |
/// | `sdp` | see [`Data::sdp`] | |
/// | `traffic` | | the links, with their [`demand`](Self::demand) |
/// | any other | a row an example | the same, and `[data]` keys can name its columns |
///
/// NaN is a missing value. Mistakes are reported when the problem is solved.
#[derive(Clone, Debug)]
#[must_use]
pub struct Data(Result<Content, InputError>);

#[derive(Clone, Debug)]
enum Content {
    Frame(Frame),
    Program(Arc<Program>),
}

impl<F: Into<Features>> From<F> for Data {
    fn from(matrix: F) -> Self {
        Self::new(matrix)
    }
}

impl Data {
    /// A matrix with no names and no targets yet.
    pub fn new(matrix: impl Into<Features>) -> Self {
        Self(matrix.into().0.map(Content::Frame))
    }

    /// The program: maximise C • X over X ⪰ 0, with Aᵢ • X = bᵢ for each pair (Aᵢ, bᵢ). The
    /// matrices are symmetric.
    pub fn sdp<A: Into<Features>>(
        objective: impl Into<Features>,
        constraints: impl IntoIterator<Item = (A, f64)>,
    ) -> Self {
        let constraints = constraints.into_iter().map(|(matrix, value)| (matrix.into(), value));
        Self(sdp::program(objective.into(), constraints).map(|it| Content::Program(Arc::new(it))))
    }

    /// Names the columns.
    pub fn names(self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        self.edit(|frame| {
            let names = Vec::from_iter(names.into_iter().map(Into::into));
            one_each(frame, names.len(), "names", Side::Column)?;
            frame.names = Some(names);
            Ok(())
        })
    }

    /// Names the rows of a table.
    pub fn row_labels(self, labels: impl IntoIterator<Item: Into<String>>) -> Self {
        self.edit(|frame| {
            frame.row_labels = labels.into_iter().map(Into::into).collect();
            one_each(frame, frame.row_labels.len(), "row labels", Side::Row)
        })
    }

    /// Says that the numbers 0, 1, … in the column at this index stand for these words. As a
    /// feature, it becomes a 0/1 column for each word that occurs.
    pub fn levels(self, column: usize, words: impl IntoIterator<Item: Into<String>>) -> Self {
        self.edit(|frame| {
            if column >= frame.shape.1 {
                let problem = format!("there is no column at index {column} to have levels");
                return Err(Frame::refuse(problem, "count the columns from 0"));
            }
            frame.levels.insert(column, words.into_iter().map(Into::into).collect());
            Ok(())
        })
    }

    /// What to predict, in place of a column that `data.target` names.
    pub fn target(self, values: &[f64]) -> Self {
        self.attach("target", values, None)
    }

    /// A target of words. `None` is a missing one.
    pub fn classes<W: AsRef<str>>(self, words: impl IntoIterator<Item = Option<W>>) -> Self {
        let (mut codes, mut levels) = (HashMap::new(), Vec::new());
        let mut code = |word: W| {
            codes.get(word.as_ref()).copied().unwrap_or_else(|| {
                let next = levels.len() as f64;
                levels.push(word.as_ref().to_owned());
                *codes.entry(word.as_ref().to_owned()).or_insert(next)
            })
        };
        let values = Vec::from_iter(words.into_iter().map(|word| word.map_or(f64::NAN, &mut code)));
        self.attach("target", &values, Some(levels))
    }

    /// How often each row counts, as `data.weights`.
    pub fn weights(self, values: &[f64]) -> Self {
        self.attach("weights", values, None)
    }

    /// What is added to each row's score, as `data.offset`.
    pub fn offset(self, values: &[f64]) -> Self {
        self.attach("offset", values, None)
    }

    /// 1 for an event and 0 for a censored time, as `data.event`.
    pub fn event(self, values: &[f64]) -> Self {
        self.attach("event", values, None)
    }

    /// Rows with the same number are held out together, as `data.group`.
    pub fn group(self, values: &[f64]) -> Self {
        self.attach("group", values, None)
    }

    /// The trips on a table of links, as `data.demand_path`: a list with names, or a square matrix.
    pub fn demand(self, trips: impl Into<Self>) -> Self {
        self.edit(|frame| {
            let Content::Frame(trips) = trips.into().0? else {
                return Err(Frame::refuse(
                    "a program is no demand",
                    "give a list or a matrix of trips",
                ));
            };
            frame.demand = Some(Arc::new(trips));
            Ok(())
        })
    }

    pub(super) fn folds(self, folds: &[usize]) -> Self {
        self.edit(|frame| {
            frame.folds = folds.to_vec();
            one_each(frame, folds.len(), "numbers of folds", Side::Row)
        })
    }

    /// The size of a matrix whose rows and columns are known by their positions alone.
    pub(super) fn unnamed_shape(&self) -> Option<(usize, usize)> {
        match &self.0 {
            Ok(Content::Frame(frame)) if frame.names.is_none() => Some(frame.shape),
            _ => None,
        }
    }

    /// What a config finds in place of its file, and the keys that point it there. Where the
    /// objective has no use for a part, its key is left over, and so refused.
    pub(super) fn supply(&self) -> Result<(Arc<dyn Any + Send + Sync>, Vec<Override>), InputError> {
        let mut keys = vec![Override::set("data.path", Frame::NAME)];
        keys.extend(["data.source", "data.format"].map(Override::remove));
        match self.0.clone()? {
            Content::Program(program) => {
                Ok((Arc::new(Source::in_memory(move || Program::clone(&program))), keys))
            }
            Content::Frame(frame) => {
                for (position, Attached { key, .. }) in
                    (frame.shape.1 as i64 + 1..).zip(&frame.attached)
                {
                    keys.push(Override::set(format!("data.{key}"), position));
                    keys.extend((*key == "target").then(|| Override::remove("data.target_path")));
                }
                keys.extend(
                    frame.demand.as_ref().map(|_| Override::set("data.demand_path", Frame::DEMAND)),
                );
                Ok((Arc::new(frame), keys))
            }
        }
    }

    fn attach(self, key: &'static str, values: &[f64], levels: Option<Vec<String>>) -> Self {
        self.edit(|frame| {
            one_each(frame, values.len(), &format!("{}s", key.trim_end_matches('s')), Side::Row)?;
            let column = Attached { key, values: values.into() };
            let earlier = frame.attached.iter().position(|earlier| earlier.key == key);
            let position = frame.shape.1 + earlier.unwrap_or(frame.attached.len());
            match earlier {
                Some(k) => frame.attached[k] = column,
                None => frame.attached.push(column),
            }
            frame.levels.remove(&position);
            frame.levels.extend(levels.map(|levels| (position, levels)));
            Ok(())
        })
    }

    fn edit(self, change: impl FnOnce(&mut Frame) -> Result<(), InputError>) -> Self {
        Self(self.0.and_then(|content| match content {
            Content::Frame(mut frame) => change(&mut frame).map(|()| Content::Frame(frame)),
            Content::Program(_) => {
                Err(Frame::refuse("a program has no rows or columns", "give its matrices alone"))
            }
        }))
    }
}

enum Side {
    Row,
    Column,
}

fn one_each(frame: &Frame, count: usize, things: &str, side: Side) -> Result<(), InputError> {
    let (rows, columns) = frame.shape;
    let (needed, cure) = match side {
        Side::Row => (rows, "give one for each row"),
        Side::Column => (columns, "give one for each column"),
    };
    let problem = || format!("there are {rows} × {columns} features and {count} {things}");
    if count == needed { Ok(()) } else { Err(Frame::refuse(problem(), cure)) }
}
