//! What the solver's thread reports of its iterates.

use super::Span;
use crate::experiment::Knob;
use crate::solver::{Iterate, Status};

#[derive(Clone, Debug)]
pub struct Record {
    /// As the solver has it, which always minimises.
    pub iterate: Iterate,
    /// −1 where the user's problem is a maximum, else 1.
    pub sense: f64,
    pub seconds: f64,
    /// Goes up with each change of domain or radius.
    pub problem: usize,
    /// The paper's bound on the primal error. Only a dashboard asks for it.
    pub guarantee: Option<f64>,
    /// The paper's lower bounds on the primal error and the gap, likewise.
    pub least: [Option<f64>; 2],
    /// Empty until the record is known to be kept or shown.
    pub metrics: Vec<f64>,
    /// The changes that took effect with this iterate, as `KEY=VALUE`.
    pub changes: Vec<(Knob, String)>,
}

impl Record {
    /// In the user's sense.
    pub fn objective(&self) -> f64 {
        self.sense * self.iterate.objective + 0.0
    }

    pub fn bound(&self) -> Option<f64> {
        self.iterate.bound.map(|bound| self.sense * bound + 0.0)
    }

    /// From the objective to the bound: for a feasible iterate, the most that it is off.
    pub fn certified_gap(&self) -> Option<f64> {
        self.iterate.bound.map(|bound| (self.iterate.objective - bound).abs())
    }
}

/// All that is new since the last batch.
pub struct Batch {
    /// Rows of the trace and spans of the plots, up to but not including `latest`.
    pub rows: Vec<Record>,
    pub spans: Vec<Span>,
    /// The current iterate. A later batch may describe the same one more exactly.
    pub latest: Record,
    /// Why the run has finished, if it has.
    pub status: Option<Status>,
}
