//! The dashboard. It draws from its own copy of the run, and never waits for the solver.

mod axis;
mod export;
mod keys;
mod panels;
mod plot;
mod state;
mod terminal;
mod theme;
mod view;

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, select};
use crossterm::event::{Event, KeyEventKind};

pub use terminal::exit_on_panic;

use crate::data::InputError;
use crate::experiment::Experiment;
use crate::runner::{History, News, Runner};
use export::Exporter;
use state::{Effect, State};
use terminal::Screen;

const FRAME_INTERVAL: Duration = Duration::from_millis(33);

/// How often an idle dashboard checks that its terminal is still there. Not every way of losing
/// one sends a signal.
const WATCH_INTERVAL: Duration = Duration::from_secs(1);

pub enum Exit {
    Quit,
    /// By Ctrl-C, a signal or the loss of the terminal.
    Interrupted,
    Refused(InputError),
}

pub struct Farewell {
    pub exit: Exit,
    pub history: History,
    /// How each export went.
    pub exports: Vec<String>,
}

/// Shows the run until the user leaves. The terminal is restored before this returns.
pub fn run(
    experiment: &Experiment,
    runner: &Runner,
    interruptions: &Receiver<()>,
) -> io::Result<Farewell> {
    let (mut state, mut exporter) = (State::new(experiment), Exporter::new());
    let exit = {
        let mut screen = Screen::enter()?;
        let events = terminal::events()?;
        event_loop(&mut screen, &mut state, &mut exporter, runner, &events, interruptions)
    };
    Ok(Farewell { exit, history: state.history, exports: exporter.finish() })
}

fn event_loop(
    screen: &mut Screen,
    state: &mut State,
    exporter: &mut Exporter,
    runner: &Runner,
    events: &Receiver<Event>,
    interruptions: &Receiver<()>,
) -> Exit {
    let (mut last_frame, mut next_frame) = (Instant::now(), Some(Instant::now()));
    loop {
        if next_frame.is_some_and(|due| due <= Instant::now()) && events.is_empty() {
            if screen.draw(|frame| view::draw(frame, state)).is_err() {
                return Exit::Interrupted;
            }
            (last_frame, next_frame) = (Instant::now(), None);
        }
        let wait =
            next_frame.map_or(WATCH_INTERVAL, |due| due.saturating_duration_since(Instant::now()));
        select! {
            recv(events) -> event => {
                let effect = match event {
                    Ok(Event::Key(key)) if key.kind != KeyEventKind::Release => {
                        keys::action_of(key).and_then(|action| state.act(action))
                    }
                    Ok(_) => None,
                    Err(_) => return Exit::Interrupted,
                };
                match effect {
                    Some(Effect::Send(command)) => runner.send(command),
                    Some(Effect::Export) => exporter.start(state.history.clone()),
                    Some(Effect::Leave(exit)) => return exit,
                    None => {}
                }
                next_frame = Some(Instant::now());
            }
            recv(runner.updates) -> update => {
                match update.map(|update| state.history.absorb(update)) {
                    Ok(Some(News::Ended(Err(error)))) => return Exit::Refused(error),
                    Ok(Some(News::Ended(Ok(_)))) | Err(_) => return Exit::Interrupted,
                    Ok(Some(News::Messages(messages))) => state.message = Some(messages.join(" · ")),
                    Ok(None) => {}
                }
                next_frame.get_or_insert(last_frame + FRAME_INTERVAL);
            }
            recv(exporter.results) -> result => {
                state.message = result.ok();
                next_frame = Some(Instant::now());
            }
            recv(interruptions) -> _ => return Exit::Interrupted,
            default(wait) => {}
        }
        if next_frame.is_none() && !io::stdout().is_terminal() {
            return Exit::Interrupted;
        }
    }
}

#[cfg(test)]
mod tests;
