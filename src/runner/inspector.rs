//! What the dashboard wants to know beyond the records: the iterate itself, and how each step
//! came about. These get a share of the solver's time at most.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::Sender;

use super::landscape::Landscape;
use super::{Interest, Update};
use crate::family::{Instance, OracleChoice, Parameters, Snapshot, Solvable, outline};
use crate::frank_wolfe::{Outlook, Solver};

/// After an explanation, the next is due in this many times as long: while they are shown or the
/// run is paced, and otherwise.
const PAUSE_IF_WANTED: u32 = 4;
const PAUSE: u32 = 50;
/// What an explanation counts as at least, so that a fast run does not flood the screen's thread.
const LEAST_COST: Duration = Duration::from_micros(100);
/// Time that went unused makes up for dear explanations, up to this.
const CREDIT: Duration = Duration::from_millis(500);

/// Of the step that led to an iterate.
pub struct Explanation {
    pub outlook: Outlook,
    pub choice: OracleChoice,
}

/// How the worker is going.
#[derive(Clone, Copy, PartialEq)]
pub enum Gait {
    SingleSteps,
    Paced,
    Unpaced,
}

pub struct Inspector<'a> {
    instance: Arc<dyn Instance>,
    updates: &'a Sender<Update>,
    interest: Interest,
    /// A figure has the map whichever page it is saved from, so that is always kept current.
    keeps_map: bool,
    snapshot_due: Instant,
    owes_snapshot: bool,
    /// The outline of a domain whose landscape has not been sent.
    bare_outline: Option<Vec<[f64; 2]>>,
    explanation_due: Instant,
    /// Each with the iteration that its step led to.
    pub unsent: Vec<(u64, Arc<Explanation>)>,
}

impl<'a> Inspector<'a> {
    pub fn new(instance: Arc<dyn Instance>, updates: &'a Sender<Update>, keeps_map: bool) -> Self {
        Self {
            instance,
            updates,
            interest: Interest::Nothing,
            keeps_map,
            snapshot_due: Instant::now(),
            owes_snapshot: false,
            bare_outline: None,
            explanation_due: Instant::now(),
            unsent: Vec::new(),
        }
    }

    pub fn attend_to(&mut self, interest: Interest) {
        (self.interest, self.owes_snapshot) = (interest, true);
        (self.snapshot_due, self.explanation_due) = (Instant::now(), Instant::now());
    }

    /// Of the step that the solver is about to take, if there is time for that.
    pub fn explain(
        &mut self,
        solver: &mut Solver<dyn Solvable>,
        gait: Gait,
        start: Instant,
    ) -> Option<Explanation> {
        if gait != Gait::SingleSteps && start < self.explanation_due {
            return None;
        }
        let (outlook, choice) = (solver.outlook(), self.instance.oracle_choice(solver.problem()));
        let is_wanted = gait != Gait::Unpaced || self.interest == Interest::Steps;
        let pause = if is_wanted { PAUSE_IF_WANTED } else { PAUSE };
        if gait != Gait::SingleSteps {
            let from = self.explanation_due.max(start.checked_sub(CREDIT).unwrap_or(start));
            self.explanation_due = from + pause * start.elapsed().max(LEAST_COST);
        }
        Some(Explanation { outlook, choice })
    }

    /// Goes before a batch, so that no row is shown without its explanation.
    pub fn send_explanations(&mut self) {
        self.owes_snapshot = true;
        if !self.unsent.is_empty() {
            self.updates.send(Update::Explained(std::mem::take(&mut self.unsent))).ok();
        }
    }

    /// While the solver has work, snapshots get a fifth of the time at most.
    pub fn send_snapshot(
        &mut self,
        parameters: &Parameters,
        problem: &dyn Solvable,
        is_idle: bool,
    ) {
        let (picture, instance) = match self.interest {
            Interest::Solution { picture } => (picture, &self.instance),
            _ if self.keeps_map => (None, &self.instance),
            _ => return,
        };
        if let Some(outline) = self.bare_outline.take() {
            let landscape = Landscape::new(instance.as_ref(), parameters, &outline);
            self.updates.send(Update::Landscape(Arc::new(landscape))).ok();
        }
        let start = Instant::now();
        if self.owes_snapshot && (is_idle || self.snapshot_due <= start) {
            let images = instance.images(parameters, problem, picture);
            let snapshot = Snapshot { images, ..instance.snapshot(parameters, problem) };
            self.updates.send(Update::Snapshot(Arc::new(snapshot))).ok();
            (self.snapshot_due, self.owes_snapshot) = (start + 5 * start.elapsed(), false);
        }
    }

    pub fn send_outline(&mut self, problem: &dyn Solvable) {
        let outline = self.bare_outline.insert(outline(problem));
        self.updates.send(Update::Outline(outline.clone())).ok();
    }
}
