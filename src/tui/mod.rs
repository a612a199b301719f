//! The dashboard. It draws from its own copy of the runs, and never waits for a solver.

mod axis;
mod chooser;
mod export;
mod keys;
mod library;
mod map_window;
mod mouse;
mod opening;
mod panels;
mod path;
mod picker;
mod plot;
mod run;
mod runners;
mod settings;
mod state;
#[cfg(unix)]
mod suspend;
mod terminal;
mod theme;
mod view;
mod viewport;
mod watch;

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Select, TryRecvError};
use crossterm::event::{Event, KeyEventKind};

use crate::runner::{Plan, Runner};
use export::Exporter;
use mouse::Mouse;
use runners::Runners;
use state::{Effect, State};
use theme::Appearance;
use watch::Watch;

pub use opening::{Opened, open_data};
pub use path::{PathJob, watch_path};
pub use picker::pick;
pub use run::Run;
pub use state::{Exit, MOST_RUNS};
pub use terminal::{Screen, exit_on_panic, is_available};

/// Progress is drawn 30 times a second. A key is answered at once.
const FRAME_INTERVAL: Duration = Duration::from_millis(33);
/// How often the dashboard checks its config, and that its terminal is still there. Not every way
/// of losing one sends a signal.
const WATCH_INTERVAL: Duration = Duration::from_millis(400);

/// What the dashboard hands back when the user leaves.
pub struct FinalState {
    pub exit: Exit,
    pub title: String,
    /// The live ones first, each with its label.
    pub runs: Vec<(String, Run)>,
    /// Of the live runs. They have not been stopped.
    pub runners: Vec<Runner>,
    /// How each export went.
    pub exports: Vec<String>,
}

struct Session {
    state: State,
    runners: Runners,
    exporter: Exporter,
    mouse: Mouse,
    watch: Option<Watch>,
}

/// Shows these runs until the user leaves. The terminal is restored before this returns.
pub fn run(
    title: String,
    runs: Vec<Run>,
    plan: &Plan,
    interruptions: &Receiver<()>,
) -> io::Result<FinalState> {
    let state = State::new(title, runs, Appearance::of_the_environment());
    Ok(Session::start(state, plan)?.show(&mut Screen::enter()?, interruptions))
}

impl Session {
    fn start(state: State, plan: &Plan) -> io::Result<Self> {
        let watch = state.runs[0].live.as_ref().and_then(|live| Watch::of(&live.launched));
        let runners = Runners::start(&state, plan)?;
        Ok(Self { state, runners, exporter: Exporter::new(), mouse: Mouse::default(), watch })
    }

    fn show(mut self, screen: &mut Screen, interruptions: &Receiver<()>) -> FinalState {
        let Err(exit) = self.event_loop(screen, interruptions);
        let Self { state, runners, exporter, .. } = self;
        let runs = state.labels().into_iter().zip(state.runs).collect();
        let (title, runners) = (state.title, runners.active);
        FinalState { exit, title, runs, runners, exports: exporter.finish() }
    }

    fn event_loop(
        &mut self,
        screen: &mut Screen,
        interruptions: &Receiver<()>,
    ) -> Result<std::convert::Infallible, Exit> {
        let events = screen.events.clone();
        let (mut last_frame, mut next_frame, mut next_watch) =
            (Instant::now(), Some(Instant::now()), Instant::now());
        loop {
            if next_frame.is_some_and(|due| due <= Instant::now()) && events.is_empty() {
                screen
                    .draw(|frame| self.mouse.areas = view::draw(frame, &mut self.state))
                    .map_err(|_| Exit::Interrupted)?;
                (last_frame, next_frame) = (Instant::now(), None);
            }
            let mut select = Select::new();
            self.runners.channels().for_each(|updates| _ = select.recv(updates));
            select.recv(&events);
            select.recv(&self.exporter.results);
            select.recv(interruptions);
            select.ready_deadline(next_frame.unwrap_or(next_watch).min(next_watch)).ok();

            let mut is_urgent = match events.try_recv() {
                Ok(event) => self.handle(event),
                Err(TryRecvError::Empty) => false,
                Err(TryRecvError::Disconnected) => return Err(Exit::Interrupted),
            };
            if let Ok(result) = self.exporter.results.try_recv() {
                self.state.say_too(result);
                is_urgent = true;
            }
            if next_watch <= Instant::now() {
                is_urgent |= self.check_config();
                io::stdout().is_terminal().then_some(()).ok_or(Exit::Interrupted)?;
                next_watch = Instant::now() + WATCH_INTERVAL;
            }
            interruptions.try_recv().map_or(Ok(()), |()| Err(Exit::Interrupted))?;
            self.carry_out_effects()?;
            if self.runners.poll(&mut self.state)? {
                next_frame.get_or_insert(last_frame + FRAME_INTERVAL);
            }
            if is_urgent {
                next_frame = Some(Instant::now());
            }
        }
    }

    /// Returns whether the screen has changed.
    fn handle(&mut self, event: Event) -> bool {
        match event {
            Event::Key(key) if key.kind != KeyEventKind::Release => self.state.press(key),
            Event::Mouse(event) => return self.mouse.handle(event, &mut self.state),
            _ => {}
        }
        true
    }

    /// Reloads a config that was edited. Returns whether the screen has changed.
    fn check_config(&mut self) -> bool {
        let Some(change) = self.watch.as_mut().and_then(Watch::change) else { return false };
        if let Err(error) = change.and_then(|text| self.state.reload(&text)) {
            self.state.say(error.in_brief());
        }
        true
    }

    fn carry_out_effects(&mut self) -> Result<(), Exit> {
        for effect in std::mem::take(&mut self.state.effects) {
            match effect {
                Effect::Send { run, command } => self.runners.active[run].send(command),
                Effect::SendToAll(command) => {
                    self.runners.active.iter().for_each(|runner| runner.send(command))
                }
                Effect::Replace { run, experiment, name } => {
                    if let Err(error) = self.runners.replace(run, *experiment, name) {
                        self.state.say(format!("cannot start the new run: {error}"));
                    }
                }
                Effect::Export(kind) => self.exporter.start(kind, &self.state),
                Effect::Leave(exit) => return Err(exit),
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;
