//! The runners behind the live runs, and those that are loading to take their place.

use std::io;

use crossbeam_channel::{Receiver, TryRecvError};

use super::Exit;
use super::state::State;
use crate::experiment::Experiment;
use crate::runner::{Command, History, News, Plan, Runner, Update};

pub struct Crew {
    pub runners: Vec<Runner>,
    successors: Vec<Successor>,
    plan: Plan,
}

/// The old run goes on until this has shown a first iterate, as its data may be refused.
struct Successor {
    run: usize,
    runner: Runner,
    experiment: Experiment,
    name: Option<String>,
    history: History,
}

impl Crew {
    pub fn start(state: &State, plan: &Plan) -> io::Result<Self> {
        let lives = state.runs.iter().filter_map(|run| run.live.as_ref());
        let runners = lives
            .map(|live| Runner::start(live.experiment.clone(), plan.clone()))
            .collect::<io::Result<_>>()?;
        Ok(Self { runners, successors: Vec::new(), plan: Plan { resume: None, ..plan.clone() } })
    }

    pub fn replace(
        &mut self,
        run: usize,
        experiment: Experiment,
        name: Option<String>,
    ) -> io::Result<()> {
        let runner = Runner::start(experiment.clone(), self.plan.clone())?;
        runner.send(Command::Pause);
        self.successors
            .extract_if(.., |earlier| earlier.run == run)
            .for_each(|earlier| earlier.runner.send(Command::Abandon));
        self.successors.push(Successor {
            run,
            runner,
            experiment,
            name,
            history: History::default(),
        });
        Ok(())
    }

    pub fn channels(&self) -> impl Iterator<Item = &Receiver<Update>> {
        self.runners
            .iter()
            .chain(self.successors.iter().map(|it| &it.runner))
            .map(|runner| &runner.updates)
    }

    /// Takes in one update from each runner that has any, and returns whether any had.
    pub fn listen(&mut self, state: &mut State) -> Result<bool, Exit> {
        let mut has_news = false;
        for (number, runner) in self.runners.iter().enumerate() {
            let run = &mut state.runs[number];
            match runner
                .updates
                .try_recv()
                .inspect(|_| has_news = true)
                .map(|update| run.history.absorb(update))
            {
                Ok(Some(News::Ended(Err(error)))) => return Err(Exit::Refused(error)),
                Ok(Some(News::Ended(Ok(_)))) | Err(TryRecvError::Disconnected) => {
                    return Err(Exit::Interrupted);
                }
                Ok(Some(News::Messages(messages))) => state.say(messages.join(" · ")),
                Ok(Some(News::Adopted(choices))) => run.choices = Some(choices),
                Ok(None) | Err(TryRecvError::Empty) => {}
            }
        }
        for mut successor in std::mem::take(&mut self.successors) {
            match successor
                .runner
                .updates
                .try_recv()
                .inspect(|_| has_news = true)
                .map(|update| successor.history.absorb(update))
            {
                Ok(Some(News::Ended(Err(error)))) => state.say(error.in_brief()),
                Err(TryRecvError::Disconnected) => return Err(Exit::Interrupted),
                _ if successor.history.latest.is_some() => self.promote(successor, state),
                _ => self.successors.push(successor),
            }
        }
        Ok(has_news)
    }

    fn promote(
        &mut self,
        Successor { run, runner, experiment, name, history }: Successor,
        state: &mut State,
    ) {
        let notes = history.description.iter().flat_map(|description| description.notes.clone());
        state.say(
            Vec::from_iter(["started on the new problem".to_owned()].into_iter().chain(notes))
                .join(" · "),
        );
        let resume = (!state.is_paused).then_some(Command::Resume);
        [Command::Pace(state.pace), state.inspection()]
            .into_iter()
            .chain(resume)
            .for_each(|command| runner.send(command));
        std::mem::replace(&mut self.runners[run], runner).send(Command::Abandon);
        state.runs[run].adopt(experiment, name);
        state.runs[run].history = history;
    }
}
