//! All that the screen shows, and what each key does to it.

use super::Exit;
use super::keys::Action;
use crate::experiment::{Choices, Experiment, Menu, Pace};
use crate::runner::{Command, History};

#[derive(Clone, Copy, PartialEq)]
pub enum Overlay {
    None,
    Help,
}

/// The choices, the pace and the pause are kept here and not asked of the solver, so that a key
/// is answered at once.
pub struct State {
    pub title: String,
    pub history: History,
    pub choices: Choices,
    pub pace: Pace,
    pub is_paused: bool,
    pub overlay: Overlay,
    /// Stays until the next key.
    pub message: Option<String>,
    menu: Menu,
}

pub enum Effect {
    Send(Command),
    Export,
    Leave(Exit),
}

impl State {
    pub fn new(experiment: &Experiment) -> Self {
        Self {
            title: experiment.title.clone(),
            history: History::default(),
            choices: experiment.choices,
            pace: experiment.pace,
            is_paused: false,
            overlay: Overlay::None,
            message: None,
            menu: Menu::new(experiment.choices),
        }
    }

    pub fn act(&mut self, action: Action) -> Option<Effect> {
        self.message = None;
        let overlay = std::mem::replace(&mut self.overlay, Overlay::None);
        if self.history.status.is_some() && matches!(action, Action::TogglePause | Action::Step) {
            self.say("the run has finished: change a setting, or press r to restart");
        }
        let command = match action {
            Action::Quit => return Some(Effect::Leave(Exit::Quit)),
            Action::Interrupt => return Some(Effect::Leave(Exit::Interrupted)),
            Action::Dismiss => return None,
            Action::ToggleHelp => {
                self.overlay = if overlay == Overlay::Help { Overlay::None } else { Overlay::Help };
                return None;
            }
            Action::Export if self.history.latest.is_none() => {
                self.say("there is nothing to export yet");
                return None;
            }
            Action::Export => {
                self.say("exporting…");
                return Some(Effect::Export);
            }
            Action::TogglePause => {
                self.is_paused = !self.is_paused;
                if self.is_paused { Command::Pause } else { Command::Resume }
            }
            Action::Step => {
                self.is_paused = true;
                Command::Step
            }
            Action::Pace { faster } => {
                self.pace = self.pace.turn(faster);
                Command::Pace(self.pace)
            }
            Action::Restart => Command::Restart,
            Action::Turn { knob, forward } => {
                if let Some(description) = &self.history.description {
                    self.menu.domains.clone_from(&description.domains);
                }
                let turned = self.menu.turn(self.choices, knob, forward);
                if turned == self.choices {
                    self.say("no other choice fits this problem");
                    return None;
                }
                self.choices = turned;
                // Whatever ended the run no longer holds.
                self.history.status = None;
                if self.is_paused {
                    self.say("the change takes effect at the next step: press n or space");
                }
                Command::Change(self.choices)
            }
        };
        Some(Effect::Send(command))
    }

    fn say(&mut self, message: &str) {
        self.message = Some(message.to_owned());
    }
}
