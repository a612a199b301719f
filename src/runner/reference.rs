//! A second solve in the background, which finds the optimum that the primal error needs.

use std::sync::Arc;
use std::thread;
use std::time::Instant;

use crossbeam_channel::{Receiver, Sender, TryRecvError, unbounded};

use super::{Optimum, Update};
use crate::experiment::{Choices, Instance};
use crate::solver::Halt;
use crate::solver::{Settings, Solver, Status, Stop};

/// Dropping this cancels the solve.
pub struct Reference {
    holds: Sender<bool>,
}

impl Reference {
    /// `None` if the system has no thread to spare; the best bound then stands in.
    pub fn start(
        instance: Arc<dyn Instance>,
        choices: Choices,
        problem: usize,
        updates: Sender<Update>,
    ) -> Option<Self> {
        // A pool of one thread leaves the other cores to the run that is being watched.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().ok()?;
        let (holds, inbox) = unbounded();
        let work = move || {
            if let Some(optimum) =
                pool.install(|| solve(instance.as_ref(), &choices, None, &|| is_cancelled(&inbox)))
            {
                updates.send(Update::Optimum { problem, optimum }).ok();
            }
        };
        thread::Builder::new().name("reference".into()).spawn(work).ok()?;
        Some(Self { holds })
    }

    pub fn hold(&self, is_held: bool) {
        self.holds.send(is_held).ok();
    }
}

/// `None` if it is cancelled.
pub fn solve(
    instance: &dyn Instance,
    choices: &Choices,
    seconds: Option<f64>,
    is_cancelled: Halt<'_>,
) -> Option<Optimum> {
    // On vectors the last digits come almost free; on matrices they take most of the time.
    let relative_gap = if choices.domain.lists_atoms() { 1e-11 } else { 1e-7 };
    let settings = Settings {
        stop: Stop { relative_gap: Some(relative_gap), seconds, ..Stop::default() },
        ..Settings::default()
    };
    let clock = Instant::now();
    let halt =
        || is_cancelled() || seconds.is_some_and(|limit| clock.elapsed().as_secs_f64() >= limit);
    let mut solver = Solver::new(instance.problem(choices), settings, &halt);
    loop {
        match solver.verdict(clock.elapsed().as_secs_f64()) {
            Some(Status::Converged) => return solver.iterate().bound.map(Optimum::Solved),
            Some(_) => return solver.iterate().bound.map(Optimum::BestBound),
            None if is_cancelled() => return None,
            None => solver.step(&halt),
        }
    }
}

/// Sleeps for as long as the solve is held.
fn is_cancelled(holds: &Receiver<bool>) -> bool {
    let mut next = holds.try_recv();
    loop {
        next = match next {
            Ok(true) => holds.recv().map_err(|_| TryRecvError::Disconnected),
            Ok(false) => holds.try_recv(),
            Err(error) => return error == TryRecvError::Disconnected,
        }
    }
}
