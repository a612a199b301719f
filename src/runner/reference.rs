//! A second solve in the background, which finds the optimum that the primal error needs.

use std::sync::Arc;
use std::thread;

use crossbeam_channel::{Receiver, Sender, TryRecvError, unbounded};

use super::{Optimum, Update};
use crate::experiment::{Choices, Instance};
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
            if let Some(optimum) = pool.install(|| solve(instance.as_ref(), &choices, &inbox)) {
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

fn solve(instance: &dyn Instance, choices: &Choices, holds: &Receiver<bool>) -> Option<Optimum> {
    // On vectors the last digits come almost free; on matrices they take most of the time.
    let relative_gap = if choices.domain.lists_atoms() { 1e-11 } else { 1e-7 };
    let settings = Settings {
        stop: Stop { relative_gap: Some(relative_gap), ..Stop::default() },
        ..Settings::default()
    };
    let mut solver = Solver::new(instance.problem(choices), settings, &|| is_cancelled(holds));
    loop {
        match solver.verdict(0.0) {
            Some(Status::Converged) => return solver.iterate().bound.map(Optimum::Solved),
            Some(_) => return solver.iterate().bound.map(Optimum::BestBound),
            None if is_cancelled(holds) => return None,
            None => solver.step(&|| is_cancelled(holds)),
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
