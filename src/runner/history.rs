//! A run as its listener knows it, built up from updates.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Batch, Outcome, Record, Span, Update};
use crate::data::InputError;
use crate::experiment::Description;
use crate::solver::Status;

/// What the primal error is measured from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Optimum {
    /// The config's `reference.optimum`.
    Given(f64),
    /// The bound that a solve in the background ended with.
    Solved(f64),
    BestBound(f64),
}

impl Optimum {
    pub fn value(self) -> f64 {
        match self {
            Self::Given(value) | Self::Solved(value) | Self::BestBound(value) => value,
        }
    }

    /// The more telling of the two. Of two bounds that is the greater.
    fn or_better(self, other: Self) -> Self {
        let greater = self.value().max(other.value());
        match (self, other) {
            (given @ Self::Given(_), _) | (_, given @ Self::Given(_)) => given,
            (Self::Solved(_), _) | (_, Self::Solved(_)) => Self::Solved(greater),
            _ => Self::BestBound(greater),
        }
    }
}

#[derive(Clone, Default)]
pub struct History {
    /// `None` while the data is loading.
    pub description: Option<Description>,
    pub latest: Option<Record>,
    pub status: Option<Status>,
    /// In shared pieces, so that a copy to export from is cheap.
    rows: Vec<Arc<[Record]>>,
    spans: Vec<Span>,
    optima: BTreeMap<usize, Optimum>,
}

/// What an update leaves for the listener to act on.
pub enum News {
    Messages(Vec<String>),
    Ended(Result<Box<Outcome>, InputError>),
}

impl History {
    pub fn absorb(&mut self, update: Update) -> Option<News> {
        match update {
            Update::Ready(description) => {
                let notes = description.notes.clone();
                self.description = Some(description);
                return (!notes.is_empty()).then_some(News::Messages(notes));
            }
            Update::Notice(message) => return Some(News::Messages(vec![message])),
            Update::Ended(outcome) => return Some(News::Ended(outcome.map(Box::new))),
            Update::Progress(batch) => self.extend(batch),
            Update::Optimum { problem, optimum } => self.learn(problem, optimum),
            Update::Restarted => {
                self.rows.clear();
                self.spans.clear();
            }
        }
        None
    }

    /// The rows of the trace. The latest iterate is always one.
    pub fn rows(&self) -> impl Iterator<Item = &Record> {
        self.rows.iter().flat_map(|piece| piece.iter()).chain(&self.latest)
    }

    pub fn spans(&self) -> impl Iterator<Item = Span> + Clone {
        self.spans.iter().copied().chain(self.latest.as_ref().map(Span::of))
    }

    pub fn optimum(&self, problem: usize) -> Option<Optimum> {
        self.optima.get(&problem).copied()
    }

    pub fn primal_error(&self, record: &Record) -> Option<f64> {
        let error = record.iterate.objective - self.optimum(record.problem)?.value();
        // An infeasible iterate may well be better than the optimum.
        Some(if record.iterate.infeasibility.is_some() { error.abs() } else { error })
    }

    pub fn metric_names(&self) -> &[&'static str] {
        self.description.as_ref().map_or(&[], |description| &description.metric_names)
    }

    fn extend(&mut self, batch: Batch) {
        for record in batch.rows.iter().chain([&batch.latest]) {
            if let Some(bound) = record.iterate.bound {
                self.learn(record.problem, Optimum::BestBound(bound));
            }
        }
        if !batch.rows.is_empty() {
            self.rows.push(batch.rows.into());
        }
        batch.spans.into_iter().for_each(|span| span.append_to(&mut self.spans));
        (self.latest, self.status) = (Some(batch.latest), batch.status);
    }

    fn learn(&mut self, problem: usize, optimum: Optimum) {
        let known = self.optima.entry(problem).or_insert(optimum);
        *known = known.or_better(optimum);
    }
}
