//! Thins the stream of iterates into trace rows and plot spans, and hands them on in batches.

use std::mem::{replace, take};

use super::{Audience, Batch, Record, Span};
use crate::solver::{Problem, Status};

/// Up to here every step has a row. Each doubling after it has 2¹³ rows.
const EVERY_STEP_UNTIL: u64 = 100_000;
const ROWS_PER_DOUBLING_BITS: u32 = 13;

pub struct Recorder {
    audience: Audience,
    every: Option<u64>,
    rows: Vec<Record>,
    spans: Vec<Span>,
    /// Held back, as certifying may still sharpen it.
    latest: Record,
}

impl Recorder {
    pub fn new(
        audience: Audience,
        every: Option<u64>,
        first: Record,
        problem: &dyn Problem,
    ) -> Self {
        let mut recorder =
            Self { audience, every, rows: Vec::new(), spans: Vec::new(), latest: first.clone() };
        recorder.observe(first, problem);
        recorder
    }

    pub fn latest(&self) -> &Record {
        &self.latest
    }

    /// `problem` is at the record's iterate. A record of the latest iteration replaces it.
    pub fn observe(&mut self, record: Record, problem: &dyn Problem) {
        let earlier = replace(&mut self.latest, record);
        if earlier.iterate.iteration == self.latest.iterate.iteration {
            self.latest.changes = earlier.changes;
        } else {
            if self.audience == Audience::Dashboard {
                Span::of(&earlier).append_to(&mut self.spans);
            }
            if self.has_row(&earlier) {
                self.rows.push(earlier);
            }
        }
        if self.has_row(&self.latest) {
            self.latest.metrics = problem.metrics();
        }
    }

    pub fn take_batch(&mut self, status: Option<Status>, problem: &dyn Problem) -> Batch {
        if self.latest.metrics.is_empty() {
            self.latest.metrics = problem.metrics();
        }
        Batch {
            rows: take(&mut self.rows),
            spans: take(&mut self.spans),
            latest: self.latest.clone(),
            status,
        }
    }

    fn has_row(&self, record: &Record) -> bool {
        let iteration = record.iterate.iteration;
        let spacing = self.every.unwrap_or_else(|| match iteration {
            0..=EVERY_STEP_UNTIL => 1,
            _ => 1 << (iteration.ilog2() - ROWS_PER_DOUBLING_BITS),
        });
        self.audience != Audience::SummaryOnly
            && (iteration.is_multiple_of(spacing) || !record.changes.is_empty())
    }
}
