//! The solver's thread: commands in, records out. Neither side ever waits for the other.

mod controls;
mod history;
mod record;
mod recorder;
mod reference;
mod span;
mod worker;

use std::io;
use std::thread;

use crossbeam_channel::{Receiver, Sender, unbounded};

pub use history::{History, News, Optimum};
pub use record::{Batch, Record};
pub use span::{Extent, Span};

use crate::data::InputError;
use crate::experiment::{Choices, Description, Experiment, Pace, Solution};
use crate::solver::Status;

#[derive(Clone, Copy, Debug)]
pub enum Command {
    Pause,
    Resume,
    /// Pause, but for one more step.
    Step,
    Pace(Pace),
    Change(Choices),
    Restart,
    Stop,
}

pub enum Update {
    /// The data is in memory.
    Ready(Description),
    Progress(Batch),
    /// Something better than the best bound is known of this problem's optimum.
    Optimum {
        problem: usize,
        optimum: Optimum,
    },
    Notice(String),
    Restarted,
    /// The last update of a run.
    Ended(Result<Outcome, InputError>),
}

pub struct Outcome {
    pub status: Status,
    pub last: Record,
    pub solution: Solution,
    /// The most that the iterate's support can be.
    pub dimension: usize,
    pub caveat: Option<String>,
    pub load_seconds: f64,
    pub solve_seconds: f64,
    pub threads: usize,
}

/// Who is listening, which decides what is worth computing.
#[derive(Clone, Copy, PartialEq)]
pub enum Audience {
    /// Paces the run, keeps it alive once finished, and plots against the optimum.
    Dashboard,
    Trace,
    SummaryOnly,
}

pub struct Runner {
    commands: Sender<Command>,
    pub updates: Receiver<Update>,
}

impl Runner {
    pub fn start(experiment: Experiment, audience: Audience, threads: usize) -> io::Result<Self> {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .map_err(io::Error::other)?;
        let ((commands, inbox), (outbox, updates)) = (unbounded(), unbounded());
        thread::Builder::new().name("solver".into()).spawn(move || {
            let outcome = pool.install(|| worker::run(&experiment, audience, inbox, &outbox));
            outbox.send(Update::Ended(outcome)).ok();
        })?;
        Ok(Self { commands, updates })
    }

    /// A command to a run that has ended is dropped.
    pub fn send(&self, command: Command) {
        self.commands.send(command).ok();
    }
}

#[cfg(test)]
mod tests;
