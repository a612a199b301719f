//! All that the screen shows, and what each key does to it.

use std::io;
use std::sync::Arc;

use crossterm::event::KeyEvent;

use super::keys::{self, Action, Export, Steering, Viewing};
use super::map_window::MapWindow;
use super::run::Run;
use super::theme::Appearance;
use super::viewport::Viewport;
use crate::data::InputError;
use crate::experiment::{Experiment, Pace, advice_in};
use crate::family::{Knob, StreetPlan};
use crate::report::chart::{self, Chart, Scale, Scene};
use crate::runner::{Command, History, Interest, no_threads};

/// Six colours in two strokes tell this many apart.
pub const MOST_RUNS: usize = 12;

#[derive(Clone, PartialEq)]
pub enum Overlay {
    None,
    Help,
    Advice,
    /// A setting, as far as it is typed.
    Prompt(String),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Page {
    Plots,
    Plot(usize),
    Solution { scroll: usize },
    Explanation { scroll: usize },
}

/// The parameters, the pace and the pause are kept here and not asked of the solvers, so that a key
/// is answered at once.
pub struct State {
    pub title: String,
    /// The live ones come first, in the order of their runners.
    pub runs: Vec<Run>,
    pub pace: Pace,
    pub is_paused: bool,
    pub page: Page,
    pub viewport: Viewport,
    pub map_window: MapWindow,
    pub appearance: Appearance,
    pub overlay: Overlay,
    /// The height and width of a row as a picture.
    pub picture: Option<[usize; 2]>,
    /// Whether the run was opened from a path.
    pub can_go_back: bool,
    /// Stays until the next key.
    pub message: Option<String>,
    /// What the keys have asked for beyond the screen.
    pub effects: Vec<Effect>,
}

pub enum Effect {
    Send {
        run: usize,
        command: Command,
    },
    SendToAll(Command),
    /// Solve this in place of a run, once its data has loaded.
    Replace {
        run: usize,
        experiment: Box<Experiment>,
        name: Option<String>,
    },
    Export(Export),
    Leave(Exit),
}

/// How the user left.
pub enum Exit {
    Quit,
    /// To the path that the run was opened from.
    Back,
    /// By Ctrl-C, a signal or the loss of the terminal.
    Interrupted,
    Refused(InputError),
}

impl Exit {
    pub(super) fn without_threads(error: io::Error) -> Self {
        no_threads(error).downcast().map_or(Self::Interrupted, Self::Refused)
    }
}

impl State {
    pub fn new(title: String, runs: Vec<Run>, mut appearance: Appearance) -> Self {
        let first = runs[0].live.as_ref().map(|live| &live.experiment);
        appearance.has_braille =
            first.and_then(|experiment| experiment.braille).unwrap_or(appearance.has_braille);
        Self {
            pace: first.map_or(Pace::DEFAULT, |experiment| experiment.pace),
            picture: first.and_then(|experiment| experiment.image),
            title,
            runs,
            is_paused: false,
            page: Page::Plots,
            viewport: Viewport::default(),
            map_window: MapWindow::default(),
            appearance,
            overlay: Overlay::None,
            can_go_back: false,
            message: None,
            effects: Vec::new(),
        }
    }

    pub fn run(&self) -> &Run {
        &self.runs[self.viewport.current]
    }

    pub fn labels(&self) -> Vec<String> {
        self.runs.iter().map(|run| run.label(&self.runs)).collect()
    }

    pub fn scene<'a>(&'a self, labels: &'a [String]) -> Scene<'a> {
        let histories = histories(&self.runs);
        let runs = Vec::from_iter(labels.iter().map(String::as_str).zip(histories.iter().copied()));
        let mut scene = Scene::new(
            &runs,
            self.viewport.current,
            self.viewport.across,
            self.viewport.axis(&histories),
        );
        scene.focus = self.viewport.focus(scene.history()).or(scene.focus);
        scene
    }

    /// The plots of this page, row by row.
    pub fn charts(&self, scene: &Scene<'_>) -> Vec<Vec<Chart>> {
        let mut rows = chart::rows_of(scene);
        for chart in rows.iter_mut().flatten() {
            if self.viewport.is_y_linear && chart.scale == Scale::Log {
                chart.scale = Scale::Linear;
            }
        }
        match self.page {
            Page::Plots => rows.into(),
            Page::Plot(number) => {
                vec![Vec::from_iter(rows.into_iter().flatten().take(number + 1).last())]
            }
            Page::Solution { .. } => vec![rows.into_iter().flatten().take(1).collect()],
            Page::Explanation { .. } => rows.into_iter().take(1).collect(),
        }
    }

    pub fn press(&mut self, key: KeyEvent) {
        match keys::action_of(key) {
            Some(Action::Interrupt) => self.act(Action::Interrupt),
            _ if matches!(self.overlay, Overlay::Prompt(_)) => self.type_key(key),
            action => action.into_iter().for_each(|action| self.act(action)),
        }
    }

    pub fn act(&mut self, action: Action) {
        let had_message = self.message.take().is_some();
        let overlay = std::mem::replace(&mut self.overlay, Overlay::None);
        match action {
            Action::Quit => self.effects.push(Effect::Leave(Exit::Quit)),
            Action::Interrupt => self.effects.push(Effect::Leave(Exit::Interrupted)),
            Action::Dismiss
                if overlay == Overlay::None
                    && self.shown_plan().is_some()
                    && self.map_window.reset() => {}
            Action::Dismiss
                if overlay == Overlay::None && !had_message && !self.viewport.reset() =>
            {
                match self.page {
                    Page::Plots => self.act(Action::GoBack),
                    _ => self.turn_to(Page::Plots),
                }
            }
            Action::GoBack if self.can_go_back => self.effects.push(Effect::Leave(Exit::Back)),
            Action::Dismiss | Action::GoBack => {}
            Action::ToggleAdvice if overlay == Overlay::Advice => {}
            Action::ToggleAdvice if self.advice().is_empty() => {
                self.say("h shows the comment that a config begins with, and this run has none")
            }
            Action::ToggleAdvice => self.overlay = Overlay::Advice,
            Action::ToggleHelp if overlay != Overlay::Help => self.overlay = Overlay::Help,
            Action::ToggleHelp => {}
            Action::NextRun if self.runs.len() == 1 => {
                self.say("there is one run; p pins a copy to compare with")
            }
            Action::NextRun => {
                self.viewport.current = (self.viewport.current + 1) % self.runs.len()
            }
            Action::View(viewing) => self.view(viewing),
            Action::Export(Export::Trace | Export::Figure) | Action::Pin
                if self.run().history.latest.is_none() =>
            {
                self.say("there is nothing to keep yet");
            }
            Action::Export(kind @ (Export::Trace | Export::Figure)) => {
                self.effects.push(Effect::Export(kind))
            }
            _ if self.runs[0].live.is_none() => {
                self.say("a trace cannot be changed; ? lists the keys for looking at it")
            }
            Action::Steer(steering) => self.steer(steering),
            Action::Unpin => {
                self.runs.retain(|run| run.live.is_some());
                self.viewport.current = self.viewport.current.min(self.runs.len() - 1);
            }
            _ if self.run().live.is_none() => self.say("this run is pinned; c chooses another"),
            Action::Export(Export::Config) => self.effects.push(Effect::Export(Export::Config)),
            Action::OpenPrompt => self.overlay = Overlay::Prompt(String::new()),
            Action::Pin if self.runs.len() >= MOST_RUNS => {
                self.say("no more runs fit; P unpins them")
            }
            Action::Pin => {
                self.runs.push(self.run().pinned());
                self.say("pinned: change a setting and press r to compare");
            }
            Action::Turn { knob, forward } => self.turn(knob, forward),
        }
    }

    fn steer(&mut self, steering: Steering) {
        let has_finished =
            self.runs.iter().all(|run| run.live.is_none() || run.history.status.is_some());
        if has_finished && matches!(steering, Steering::TogglePause | Steering::Step) {
            self.say("the run has finished: change a setting, or press r to restart");
        }
        let command = match steering {
            Steering::TogglePause => {
                self.is_paused = !self.is_paused;
                if self.is_paused { Command::Pause } else { Command::Resume }
            }
            Steering::Step => {
                self.is_paused = true;
                if matches!(self.page, Page::Explanation { .. }) {
                    self.viewport.follow_run();
                }
                Command::Step
            }
            Steering::Pace { faster } => {
                self.pace = self.pace.turn(faster);
                Command::Pace(self.pace)
            }
            Steering::Restart => Command::Restart,
        };
        self.effects.push(Effect::SendToAll(command));
    }

    fn turn(&mut self, knob: Knob, forward: bool) {
        let Run { history, parameters: Some(parameters), live: Some(live), .. } =
            &mut self.runs[self.viewport.current]
        else {
            return;
        };
        if let Some(description) = &history.description {
            live.menu.domains.clone_from(&description.domains);
        }
        match live.menu.turn(*parameters, knob, forward) {
            turned if turned == *parameters => self.say("no other choice fits this problem"),
            turned => self.change(self.viewport.current, turned),
        }
    }

    /// That of the map, while it is on the screen.
    pub fn shown_plan(&self) -> Option<Arc<StreetPlan>> {
        let map = self.run().history.map().filter(|_| matches!(self.page, Page::Solution { .. }));
        map.map(|map| map.plan.clone())
    }

    /// Returns whether the key was one for the map. Up and down scroll the list until it is zoomed.
    fn view_map(&mut self, viewing: Viewing) -> bool {
        const STRIDE: f64 = 0.25;
        let (Some(plan), window) = (self.shown_plan(), &mut self.map_window) else { return false };
        match viewing {
            Viewing::Zoom(factor) => window.zoom(&plan, factor, [0.5; 2]),
            Viewing::Pan(way) | Viewing::Cursor(way) => {
                window.pan(&plan, [STRIDE.copysign(way), 0.0])
            }
            Viewing::Scroll(way) if !window.is_whole() => {
                window.pan(&plan, [0.0, STRIDE.copysign(way as f64)])
            }
            _ => return false,
        }
        true
    }

    fn view(&mut self, viewing: Viewing) {
        if self.view_map(viewing) {
            return;
        }
        let (runs, viewport) = (histories(&self.runs), &mut self.viewport);
        let current = runs[viewport.current];
        match viewing {
            Viewing::Zoom(factor) => viewport.zoom(&runs, factor, viewport.anchor(&runs, current)),
            Viewing::Pan(shift) => viewport.pan(&runs, shift),
            Viewing::Cursor(direction) if matches!(self.page, Page::Explanation { .. }) => {
                viewport.step_cursor(&runs, current, direction)
            }
            Viewing::Cursor(direction) => viewport.move_cursor(&runs, current, direction),
            Viewing::NextXAxis => viewport.turn_axis(&runs),
            Viewing::XScale => viewport.turn_scale(),
            Viewing::YScale => viewport.is_y_linear ^= true,
            Viewing::Braille => self.appearance.has_braille ^= true,
            Viewing::SinceChange if current.last_change().is_none() => {
                self.say("t widens the time since the last change, and there has been none")
            }
            Viewing::SinceChange => viewport.turn_split(),
            Viewing::Scroll(lines) => {
                let longest = current.snapshot.as_ref().map_or(0, |snapshot| snapshot.longest());
                match &mut self.page {
                    Page::Solution { scroll } => {
                        *scroll = scroll.saturating_add_signed(lines).min(longest.saturating_sub(1))
                    }
                    Page::Explanation { scroll } => *scroll = scroll.saturating_add_signed(lines),
                    _ => {}
                }
            }
            Viewing::Explanation if matches!(self.page, Page::Explanation { .. }) => {
                self.turn_to(Page::Plots)
            }
            Viewing::Explanation => self.turn_to(Page::Explanation { scroll: 0 }),
            Viewing::Solution if self.runs[0].live.is_none() => {
                self.say("a trace does not hold the solution")
            }
            Viewing::Solution if matches!(self.page, Page::Solution { .. }) => {
                self.turn_to(Page::Plots)
            }
            Viewing::Solution => self.turn_to(Page::Solution { scroll: 0 }),
            Viewing::Expand(number)
                if self.page == Page::Plot(number) || number >= self.plot_count() =>
            {
                self.turn_to(Page::Plots)
            }
            Viewing::Expand(number) => self.turn_to(Page::Plot(number)),
            Viewing::NextPlot { forward } => {
                let count = self.plot_count();
                let shown =
                    if let Page::Plot(number) = self.page { number.min(count) } else { count };
                let next = (shown + if forward { 1 } else { count }) % (count + 1);
                self.turn_to(if next == count { Page::Plots } else { Page::Plot(next) });
            }
        }
    }

    fn plot_count(&self) -> usize {
        chart::rows_of(&self.scene(&self.labels())).iter().map(Vec::len).sum()
    }

    fn turn_to(&mut self, page: Page) {
        self.page = page;
        self.effects.push(Effect::SendToAll(self.inspection()));
    }

    pub fn inspection(&self) -> Command {
        Command::Inspect(match self.page {
            Page::Solution { .. } => Interest::Solution { picture: self.picture },
            Page::Explanation { .. } => Interest::Steps,
            Page::Plots | Page::Plot(_) => Interest::Nothing,
        })
    }

    pub fn advice(&self) -> String {
        let live = self.runs[0].live.as_ref();
        live.map_or(String::new(), |live| advice_in(live.experiment.source().1))
    }

    pub fn say(&mut self, message: impl Into<String>) {
        self.message = Some(message.into());
    }

    /// After what is shown, as the answers of two threads may come at the same moment.
    pub fn say_too(&mut self, message: String) {
        let shown = self.message.take().filter(|shown| !shown.contains(&message));
        self.say(shown.map_or(String::new(), |shown| shown + " · ") + &message);
    }
}

pub fn histories(runs: &[Run]) -> Vec<&History> {
    runs.iter().map(|run| &run.history).collect()
}
