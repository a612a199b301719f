//! The runners behind the live runs, and those that are loading to take their place.

use std::io;

use crossbeam_channel::{Receiver, TryRecvError};

use super::run::Live;
use super::state::{Exit, State};
use crate::experiment::Experiment;
use crate::runner::{Command, History, Plan, RunEvent, Runner, Update};

pub struct Runners {
    /// One for each live run, in their order.
    pub active: Vec<Runner>,
    pending: Vec<Replacement>,
    plan: Plan,
}

/// A runner that is loading. The old one goes on until this has a first iterate, as the new data
/// may be refused.
struct Replacement {
    run: usize,
    runner: Runner,
    experiment: Experiment,
    name: Option<String>,
    history: History,
}

impl Runners {
    pub fn start(state: &State, plan: &Plan) -> io::Result<Self> {
        let lives = state.runs.iter().filter_map(|run| run.live.as_ref());
        let start = |live: &Live| Runner::start(live.experiment.clone(), plan.clone());
        let active = lives.map(start).collect::<io::Result<_>>()?;
        Ok(Self { active, pending: Vec::new(), plan: Plan { resume: None, ..plan.clone() } })
    }

    pub fn replace(
        &mut self,
        run: usize,
        experiment: Experiment,
        name: Option<String>,
    ) -> io::Result<()> {
        let runner = Runner::start(experiment.clone(), self.plan.clone())?;
        runner.send(Command::Pause);
        self.pending
            .extract_if(.., |earlier| earlier.run == run)
            .for_each(|earlier| earlier.runner.send(Command::Abandon));
        self.pending.push(Replacement {
            run,
            runner,
            experiment,
            name,
            history: History::default(),
        });
        Ok(())
    }

    pub fn channels(&self) -> impl Iterator<Item = &Receiver<Update>> {
        let pending = self.pending.iter().map(|replacement| &replacement.runner);
        self.active.iter().chain(pending).map(|runner| &runner.updates)
    }

    /// Takes in one update from each runner that has any, and returns whether any had.
    pub fn poll(&mut self, state: &mut State) -> Result<bool, Exit> {
        let mut has_updates = false;
        for (number, runner) in self.active.iter().enumerate() {
            let run = &mut state.runs[number];
            let update = runner.updates.try_recv().inspect(|_| has_updates = true);
            match update.map(|update| run.history.absorb(update)) {
                Ok(Some(RunEvent::Ended(Err(error)))) => return Err(Exit::Refused(error)),
                Ok(Some(RunEvent::Ended(Ok(_)))) | Err(TryRecvError::Disconnected) => {
                    return Err(Exit::Interrupted);
                }
                Ok(Some(RunEvent::Messages(messages))) => state.say_too(messages.join(" · ")),
                Ok(Some(RunEvent::Adopted(parameters))) => run.parameters = Some(parameters),
                Ok(None) | Err(TryRecvError::Empty) => {}
            }
        }
        for mut replacement in std::mem::take(&mut self.pending) {
            let update = replacement.runner.updates.try_recv().inspect(|_| has_updates = true);
            match update.map(|update| replacement.history.absorb(update)) {
                Ok(Some(RunEvent::Ended(Err(error)))) => state.say(error.in_brief()),
                Err(TryRecvError::Disconnected) => return Err(Exit::Interrupted),
                _ if replacement.history.latest.is_some() => self.promote(replacement, state),
                _ => self.pending.push(replacement),
            }
        }
        Ok(has_updates)
    }

    fn promote(&mut self, replacement: Replacement, state: &mut State) {
        let Replacement { run, runner, experiment, name, history } = replacement;
        let notes = history.description.iter().flat_map(|description| &description.notes);
        let notes: String = notes.map(|note| format!(" · {note}")).collect();
        state.say(format!("started on the new problem{notes}"));
        runner.send(Command::Pace(state.pace));
        runner.send(state.inspection());
        if !state.is_paused {
            runner.send(Command::Resume);
        }
        std::mem::replace(&mut self.active[run], runner).send(Command::Abandon);
        state.runs[run].adopt(experiment, name);
        state.runs[run].history = history;
    }
}
