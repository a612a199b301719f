//! The solver's thread: commands in, records out. Neither side ever waits for the other.

mod checkpoint;
mod controls;
mod history;
mod record;
mod recorder;
mod reference;
mod span;
mod start;
mod worker;

use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::thread;

use crossbeam_channel::{Receiver, Sender, unbounded};

pub use checkpoint::Schedule;
pub use history::{History, News, Optimum};
pub use record::{Batch, Record};
pub use span::{Extent, Span};

use crate::data::InputError;
use crate::experiment::Portrait;
use crate::experiment::{Choices, Description, Experiment, Pace, Solution};
use crate::model::Model;
use crate::solver::Status;

#[derive(Clone, Copy, Debug)]
#[expect(clippy::large_enum_variant, reason = "there is one a key press")]
pub enum Command {
    Pause,
    Resume,
    /// Pause, but for one more step.
    Step,
    Pace(Pace),
    Change(Choices),
    Restart,
    /// Whether to send portraits of the iterate.
    Inspect(bool),
    Stop,
    /// Stop, even where that loses the steps since the last checkpoint.
    Abandon,
}

pub enum Update {
    /// The data is in memory.
    Ready(Description),
    /// The choices that a checkpoint had, where they are not the config's.
    Adopted(Choices),
    Progress(Box<Batch>),
    /// Something better than the best bound is known of this problem's optimum.
    Optimum {
        problem: usize,
        optimum: Optimum,
    },
    Portrait(Arc<Portrait>),
    /// The border of a domain in two dimensions.
    Outline(Vec<[f64; 2]>),
    Notice(String),
    Restarted,
    /// The last update of a run.
    Ended(Result<Box<Outcome>, InputError>),
}

pub struct Outcome {
    pub status: Status,
    pub last: Record,
    pub solution: Solution,
    pub model: Option<Model>,
    /// For a figure, from an `auto` solve after the run. The trace is not measured from it.
    pub optimum: Option<Optimum>,
    /// Why the last checkpoint could not be written.
    pub failure: Option<String>,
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
    /// Wants the trace, and all that the plots show of it.
    Figure,
    Trace,
    SummaryOnly,
}

impl Audience {
    fn sees_plots(self) -> bool {
        matches!(self, Self::Dashboard | Self::Figure)
    }
}

/// How to run an experiment.
#[derive(Clone)]
pub struct Plan {
    pub audience: Audience,
    pub threads: usize,
    pub wants_model: bool,
    pub checkpoints: Option<Schedule>,
    pub resume: Option<PathBuf>,
}

impl Plan {
    /// By default there is a thread a core.
    pub fn new(audience: Audience, threads: Option<usize>) -> Self {
        let threads =
            threads.unwrap_or_else(|| thread::available_parallelism().map_or(1, usize::from));
        Self { audience, threads, wants_model: false, checkpoints: None, resume: None }
    }

    pub fn thread_pool(&self) -> io::Result<rayon::ThreadPool> {
        rayon::ThreadPoolBuilder::new().num_threads(self.threads).build().map_err(io::Error::other)
    }
}

pub struct Runner {
    commands: Sender<Command>,
    pub updates: Receiver<Update>,
}

impl Runner {
    pub fn start(experiment: Experiment, plan: Plan) -> io::Result<Self> {
        let pool = plan.thread_pool()?;
        let ((commands, inbox), (outbox, updates)) = (unbounded(), unbounded());
        thread::Builder::new().name("solver".into()).spawn(move || {
            let outcome = pool.install(|| start::run(&experiment, &plan, inbox, &outbox));
            outbox.send(Update::Ended(outcome.map(Box::new))).ok();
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
