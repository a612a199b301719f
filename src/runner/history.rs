//! A run as its caller knows it, built up from updates.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Batch, Explanation, Landscape, Optimum, Outcome, Record, Span, Update};
use crate::data::InputError;
use crate::family::{Description, Parameters, Snapshot, TrafficMap};
use crate::frank_wolfe::Status;

#[derive(Clone, Default)]
pub struct History {
    /// `None` while the data is loading.
    pub description: Option<Description>,
    pub latest: Option<Record>,
    /// The parameters that `latest` was solved under.
    pub parameters: Option<Parameters>,
    pub status: Option<Status>,
    pub snapshot: Option<Arc<Snapshot>>,
    pub outline: Vec<[f64; 2]>,
    pub landscape: Arc<Landscape>,
    /// By the iteration that the step led to. Not every step has one.
    pub explanations: BTreeMap<u64, Arc<Explanation>>,
    /// In shared pieces, so that a copy to export from is cheap.
    rows: Vec<Arc<[Record]>>,
    spans: Vec<Span>,
    optima: BTreeMap<usize, Optimum>,
}

/// The part of an update that `History` does not store, for the caller to act on.
pub enum RunEvent {
    Messages(Vec<String>),
    Adopted(Parameters),
    Ended(Result<Box<Outcome>, InputError>),
}

impl History {
    pub fn absorb(&mut self, update: Update) -> Option<RunEvent> {
        match update {
            Update::Ready(description) => {
                let notes = description.notes.clone();
                self.description = Some(description);
                return (!notes.is_empty()).then_some(RunEvent::Messages(notes));
            }
            Update::Adopted(parameters) => return Some(RunEvent::Adopted(parameters)),
            Update::Notice(message) => return Some(RunEvent::Messages(vec![message])),
            Update::Ended(outcome) => return Some(RunEvent::Ended(outcome)),
            Update::Snapshot(snapshot) => self.snapshot = Some(snapshot),
            Update::Outline(outline) => (self.outline, self.landscape) = (outline, Arc::default()),
            Update::Landscape(landscape) => self.landscape = landscape,
            Update::Explained(steps) => self.add_explanations(steps),
            Update::Progress(batch) => self.extend(*batch),
            Update::Optimum { problem, optimum } => self.learn(problem, optimum),
            Update::Restarted => {
                self.rows.clear();
                self.spans.clear();
                self.explanations.clear();
            }
        }
        None
    }

    /// The rows of the trace. The latest iterate is always one.
    pub fn rows(&self) -> impl DoubleEndedIterator<Item = &Record> + Clone {
        self.rows.iter().flat_map(|piece| piece.iter()).chain(&self.latest)
    }

    pub fn spans(&self) -> impl Iterator<Item = Span> + Clone {
        self.spans.iter().copied().chain(self.latest.as_ref().map(Span::of))
    }

    pub fn last_change(&self) -> Option<Span> {
        let latest = self.latest.as_ref().map(Span::of).filter(|span| span.change.is_some());
        latest.or_else(|| self.spans.iter().rfind(|span| span.change.is_some()).copied())
    }

    /// The spans, but with one a row among those rows for which `side` is `Equal`, if they are few.
    pub fn spans_in_detail(&self, side: impl Fn(&Span) -> Ordering) -> Vec<Span> {
        /// Bounds the work of a frame, and is more points than a plot has columns.
        const MOST_ROWS: usize = 3000;
        let spans = Vec::from_iter(self.spans());
        let first = spans.partition_point(|span| side(span).is_lt()).saturating_sub(1);
        let end = spans.partition_point(|span| side(span).is_le()).max(first);
        let steps = spans.get(first).map_or(0, |span| span.iteration)
            ..spans.get(end).map_or(u64::MAX, |span| span.iteration);
        let is_needed = |last: &Record| last.iterate.iteration >= steps.start;
        let pieces = self.rows.iter().filter(|piece| piece.last().is_some_and(is_needed));
        let rows = pieces.flat_map(|piece| piece.iter()).chain(&self.latest);
        let rows = rows.skip_while(|row| row.iterate.iteration < steps.start);
        let rows = rows.take_while(|row| row.iterate.iteration < steps.end);
        let rows = Vec::from_iter(rows.take(MOST_ROWS));
        if rows.len() == MOST_ROWS || rows.len() <= end - first {
            return spans;
        }
        let detail = Vec::from_iter(rows.into_iter().map(Span::of));
        [&spans[..first], &detail, &spans[end..]].concat()
    }

    pub fn optimum(&self, problem: usize) -> Option<Optimum> {
        self.optima.get(&problem).copied()
    }

    /// A copy that also knows the optimum that was solved for after the run, and the last map.
    pub fn for_a_figure(&self, outcome: &Outcome) -> Self {
        let mut history = self.clone();
        if let Some(optimum) = outcome.optimum {
            history.learn(outcome.last.problem, optimum);
        }
        if let Some(parameters) = self.parameters.filter(Parameters::is_traffic) {
            history.snapshot = Some(Arc::new(outcome.solution.snapshot(&parameters)));
        }
        history
    }

    /// Where the nodes have places.
    pub fn map(&self) -> Option<&TrafficMap> {
        self.snapshot.as_ref()?.map.as_ref().filter(|map| map.has_places())
    }

    pub fn primal_error(&self, record: &Record) -> Option<f64> {
        let error = record.iterate.objective - self.optimum(record.problem)?.value();
        // An infeasible iterate may well be better than the optimum.
        Some(if record.iterate.infeasibility.is_some() { error.abs() } else { error })
    }

    pub fn metric_names(&self) -> &[&'static str] {
        self.description.as_ref().map_or(&[], |description| &description.metric_names)
    }

    #[cfg(test)]
    pub fn set_all_seconds(&mut self, seconds: f64) {
        let rows = self.rows.iter_mut().flat_map(|piece| Arc::make_mut(piece).iter_mut());
        rows.chain(&mut self.latest).for_each(|row| row.seconds = seconds);
    }

    fn extend(&mut self, batch: Batch) {
        for record in batch.rows.iter().chain([&batch.latest]) {
            if let Some(bound) = record.iterate.bound {
                self.learn(record.problem, Optimum::BestBound(bound));
            }
        }
        if !batch.rows.is_empty() {
            self.rows.push(batch.rows);
        }
        batch.spans.into_iter().for_each(|span| span.append_to(&mut self.spans));
        (self.latest, self.parameters, self.status) =
            (Some(batch.latest), batch.parameters, batch.status);
    }

    /// The first and the latest are all kept, and those between are thinned.
    fn add_explanations(&mut self, steps: Vec<(u64, Arc<Explanation>)>) {
        const KEPT_AT_EACH_END: usize = 1000;
        self.explanations.extend(steps);
        if let count @ 5000.. = self.explanations.len() {
            let middle = KEPT_AT_EACH_END..count - KEPT_AT_EACH_END;
            let mut is_kept = (0..count).map(|k| k % 2 == 0 || !middle.contains(&k));
            self.explanations.retain(|_, _| is_kept.next() == Some(true));
        }
    }

    fn learn(&mut self, problem: usize, optimum: Optimum) {
        let known = self.optima.entry(problem).or_insert(optimum);
        *known = known.or_better(optimum);
    }
}
