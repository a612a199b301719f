//! The one table of keys. It drives the dispatch, the help and the hints.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use crate::experiment::Knob;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    TogglePause,
    Step,
    Pace { faster: bool },
    Restart,
    Turn { knob: Knob, forward: bool },
    Export,
    ToggleHelp,
    Dismiss,
    Quit,
    Interrupt,
}

pub struct Binding {
    /// The keys as the screen names them.
    pub label: &'static str,
    pub help: &'static str,
    /// A word for the bottom line, where the key has a place there.
    pub hint: Option<&'static str>,
    pub keys: &'static [(char, Action)],
}

const fn next(knob: Knob) -> Action {
    Action::Turn { knob, forward: true }
}

const fn previous(knob: Knob) -> Action {
    Action::Turn { knob, forward: false }
}

const FASTER: Action = Action::Pace { faster: true };
const SLOWER: Action = Action::Pace { faster: false };

pub const BINDINGS: &[Binding] = &[
    Binding {
        label: "space",
        help: "pause, resume",
        hint: Some("pause"),
        keys: &[(' ', Action::TogglePause)],
    },
    Binding { label: "n", help: "one step", hint: Some("step"), keys: &[('n', Action::Step)] },
    Binding {
        label: "+ -",
        help: "faster, slower",
        hint: Some("pace"),
        keys: &[('+', FASTER), ('=', FASTER), ('-', SLOWER)],
    },
    Binding { label: "r", help: "restart", hint: Some("restart"), keys: &[('r', Action::Restart)] },
    Binding {
        label: "e",
        help: "export the trace",
        hint: Some("export"),
        keys: &[('e', Action::Export)],
    },
    Binding {
        label: "?",
        help: "this help",
        hint: Some("help"),
        keys: &[('?', Action::ToggleHelp)],
    },
    Binding {
        label: "q",
        help: "quit (or Ctrl-C)",
        hint: Some("quit"),
        keys: &[('q', Action::Quit), ('Q', Action::Quit)],
    },
    Binding {
        label: "d",
        help: "next domain",
        hint: None,
        keys: &[('d', next(Knob::Domain)), ('D', previous(Knob::Domain))],
    },
    Binding {
        label: "[ ]",
        help: "smaller, larger radius",
        hint: None,
        keys: &[('[', previous(Knob::Radius)), (']', next(Knob::Radius))],
    },
    Binding {
        label: "s",
        help: "next step rule",
        hint: None,
        keys: &[('s', next(Knob::Step)), ('S', previous(Knob::Step))],
    },
    Binding {
        label: "o",
        help: "next oracle accuracy",
        hint: None,
        keys: &[('o', next(Knob::Oracle)), ('O', previous(Knob::Oracle))],
    },
    Binding {
        label: "m",
        help: "next method",
        hint: None,
        keys: &[('m', next(Knob::Method)), ('M', previous(Knob::Method))],
    },
];

pub fn action_of(key: KeyEvent) -> Option<Action> {
    // With Alt as well it is AltGr, which many keyboards need for brackets.
    let is_control =
        key.modifiers & (KeyModifiers::CONTROL | KeyModifiers::ALT) == KeyModifiers::CONTROL;
    match key.code {
        KeyCode::Char('c') if is_control => Some(Action::Interrupt),
        KeyCode::Char(pressed) if !is_control => {
            let mut keys = BINDINGS.iter().flat_map(|binding| binding.keys);
            keys.find(|(key, _)| *key == pressed).map(|(_, action)| *action)
        }
        KeyCode::Esc => Some(Action::Dismiss),
        _ => None,
    }
}

/// The label of the keys that turn a knob.
pub fn label_of(knob: Knob) -> &'static str {
    let turns_it =
        |binding: &&Binding| binding.keys.iter().any(|(_, action)| *action == next(knob));
    BINDINGS.iter().find(turns_it).map_or("", |binding| binding.label)
}
