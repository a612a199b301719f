//! A second solve in the background, which finds the optimum that the primal error needs.

use std::sync::Arc;
use std::thread;
use std::time::Instant;

use crossbeam_channel::{Receiver, Sender, TryRecvError, unbounded};

use super::{Optimum, Update};
use crate::family::{Instance, Parameters};
use crate::frank_wolfe::{Halt, Settings, Solver, Status, Stop};

/// The relative gaps to solve to. On vectors the last digits come almost free; on matrices they
/// take most of the time.
const VECTOR_GAP: f64 = 1e-11;
const MATRIX_GAP: f64 = 1e-7;

/// Dropping this cancels the solve.
pub struct Reference {
    pauses: Sender<bool>,
}

impl Reference {
    /// `None` if the system has no thread to spare; the best bound then stands in.
    pub fn start(
        instance: Arc<dyn Instance>,
        parameters: Parameters,
        problem: usize,
        updates: Sender<Update>,
    ) -> Option<Self> {
        // A pool of one thread leaves the other cores to the run that is being watched.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().ok()?;
        let (pauses, inbox) = unbounded();
        let work = move || {
            let run = || solve(instance.as_ref(), &parameters, None, &|| is_cancelled(&inbox));
            if let Some(optimum) = pool.install(run) {
                updates.send(Update::Optimum { problem, optimum }).ok();
            }
        };
        thread::Builder::new().name("reference".into()).spawn(work).ok()?;
        Some(Self { pauses })
    }

    pub fn set_paused(&self, is_paused: bool) {
        self.pauses.send(is_paused).ok();
    }
}

/// `None` if it is cancelled.
pub fn solve(
    instance: &dyn Instance,
    parameters: &Parameters,
    seconds: Option<f64>,
    is_cancelled: Halt<'_>,
) -> Option<Optimum> {
    let is_vector = parameters.domain.oracle.is_on_vectors();
    let relative_gap = if is_vector { VECTOR_GAP } else { MATRIX_GAP };
    let stop = Stop { relative_gap: Some(relative_gap), seconds, ..Stop::default() };
    let settings = Settings { stop, ..Settings::default() };
    let clock = Instant::now();
    let halt =
        || is_cancelled() || seconds.is_some_and(|limit| clock.elapsed().as_secs_f64() >= limit);
    let mut solver = Solver::new(instance.problem(parameters), settings, &halt);
    loop {
        match solver.check_stop(clock.elapsed().as_secs_f64()) {
            Some(Status::Converged) => return solver.iterate().bound.map(Optimum::Solved),
            Some(_) => return solver.iterate().bound.map(Optimum::BestBound),
            None if is_cancelled() => return None,
            None => solver.step(&halt),
        }
    }
}

/// Sleeps for as long as the solve is paused.
fn is_cancelled(pauses: &Receiver<bool>) -> bool {
    let mut next = pauses.try_recv();
    loop {
        next = match next {
            Ok(true) => pauses.recv().map_err(|_| TryRecvError::Disconnected),
            Ok(false) => pauses.try_recv(),
            Err(error) => return error == TryRecvError::Disconnected,
        }
    }
}
