//! The bottom lines: what is known of the optimum, the settings, and the keys or a message.

use ratatui::text::{Line, Span};
use strum::VariantArray;

use super::{fitted, key_hints, spread, wrapped};
use crate::data::printable;
use crate::family::{Knob, Parameters, SizeRole};
use crate::report::chart::{Effect, Scene, effect_of_change};
use crate::report::figures::{count, duration, interval, metric, rounded_toward, significant};
use crate::runner::Record;
use crate::tui::keys::{self, Action, BINDINGS, Steering};
use crate::tui::state::{Overlay, State};
use crate::tui::theme;

/// The widths from which the line of settings has room to name the radius, and all the others.
const WIDTH_FOR_RADIUS: u16 = 78;
const WIDTH_FOR_NAMES: u16 = 105;

pub fn lines(state: &State, scene: &Scene<'_>, width: u16) -> Vec<Line<'static>> {
    let middle = match (state.viewport.focus(scene.history()), state.run().parameters) {
        (Some(row), _) => read_out(row, width),
        (None, Some(parameters)) => settings(&parameters, width),
        (None, None) => Line::default(),
    };
    let mut lines = Vec::from_iter(effect_of_change(scene).map(|it| effect(&it, width)));
    lines.extend([results(state, scene, width), middle]);
    match (&state.overlay, &state.message) {
        (Overlay::Prompt(typed), _) => lines.push(prompt(typed, width)),
        (_, Some(message)) => lines.extend(notice(message, width)),
        (_, None) => lines.push(hints(state, width)),
    }
    lines
}

/// What the last change did to the rate, in as many words as fit.
fn effect(&Effect { knob, iteration, factors }: &Effect, width: u16) -> Line<'static> {
    let fall = |factor: f64| {
        let share = 100.0 * (1.0 - factor);
        let percent = if share > 99.5 { "over 99".to_owned() } else { significant(share.abs(), 2) };
        format!("{} {percent}%", if share < 0.0 { "rose" } else { "fell" })
    };
    let (text, ratio) = match factors {
        [Some(before), Some(since)] => {
            let ratio = Some(since.ln() / before.ln()).filter(|_| before < 1.0 && since < 1.0);
            (format!("the error {} a step before, {} since", fall(before), fall(since)), ratio)
        }
        [None, Some(since)] => (format!("the error {} a step since", fall(since)), None),
        [_, None] => ("it is too early to tell the new rate".to_owned(), None),
    };
    let verdict = ratio.map_or(String::new(), |ratio| {
        let (times, word) =
            if ratio >= 1.0 { (ratio, "faster") } else { (ratio.recip(), "slower") };
        let times = if times < 9.95 { format!("{times:.1}") } else { count(times.round() as u64) };
        if times == "1.0" { ": no different".to_owned() } else { format!(": {times}× {word}") }
    });
    let mark = Span::styled(keys::mark_of(knob), theme::NOTICE);
    let mut line =
        mark + Span::styled(format!(" at {}: ", count(iteration)), theme::FAINT) + Span::raw(text);
    let verdict = Span::styled(verdict, theme::STRONG);
    line.extend((line.width() + verdict.width() <= width.into()).then_some(verdict));
    line
}

/// A message takes the place of the hints, so it points to the help where there is room.
pub fn notice(message: &str, width: u16) -> Vec<Line<'static>> {
    const MOST_LINES: usize = 3;
    let mut texts = wrapped(&printable(message), width.into());
    if texts.len() > MOST_LINES {
        let rest = texts.split_off(MOST_LINES - 1).join(" ");
        texts.push(rest);
    }
    let mut lines = Vec::from_iter(texts.iter().map(|text| {
        Line::from(Span::styled(fitted(text.trim_end(), width.into()), theme::NOTICE))
    }));
    if let Some(last) = lines.last_mut().filter(|last| last.width() + 9 <= width.into()) {
        last.extend([Span::styled("   ?", theme::KEY), Span::styled(" help", theme::FAINT)]);
    }
    lines
}

fn prompt(typed: &str, width: u16) -> Line<'static> {
    let reversed = |text: String| text.chars().rev().collect::<String>();
    let shown = reversed(fitted(&reversed(printable(typed)), usize::from(width) - 6));
    let advice = if typed.is_empty() {
        " a radius, or KEY=VALUE such as step=short; Enter, or Esc"
    } else {
        ""
    };
    Line::from_iter([
        Span::styled("set ", theme::KEY),
        Span::raw(shown),
        Span::raw("█"),
        Span::styled(advice, theme::FAINT),
    ])
}

pub fn labelled(label: &str, value: String) -> Vec<Span<'static>> {
    vec![Span::styled(format!("{label} "), theme::FAINT), Span::raw(value)]
}

/// The row under the cursor, which the plots' own readings are of too.
fn read_out(row: &Record, width: u16) -> Line<'static> {
    let step = format!("step {}", count(row.iterate.iteration));
    let mut groups = vec![
        vec![Span::styled("▼ ", theme::STRONG), Span::raw(step)],
        vec![Span::raw(duration(row.seconds))],
        vec![Span::raw(<&str>::from(row.iterate.step_kind))],
        labelled("objective", significant(row.objective(), 9)),
    ];
    groups.extend(
        (row.iterate.products > 0).then(|| labelled("products", count(row.iterate.products))),
    );
    groups.extend(
        row.changes.iter().map(|(_, text)| vec![Span::styled(printable(text), theme::NOTICE)]),
    );
    spread(groups, width)
}

fn results(state: &State, scene: &Scene<'_>, width: u16) -> Line<'static> {
    let (Some(latest), history) = (scene.focus, scene.history()) else { return Line::default() };
    let objective = latest.objective();
    let mut groups = match (latest.bound(), latest.iterate.infeasibility) {
        (Some(bound), None) => {
            vec![labelled("optimum in", interval(bound.min(objective), bound.max(objective)))]
        }
        // The objective of an infeasible iterate bounds nothing.
        (Some(bound), Some(_)) => {
            let side = if latest.sense < 0.0 { "optimum ≤" } else { "optimum ≥" };
            vec![
                labelled(side, rounded_toward(-latest.sense, bound, 7)),
                labelled("objective", significant(objective, 7)),
            ]
        }
        (None, _) => vec![labelled("objective", significant(objective, 7))],
    };
    // The line below names the new problem already, whose optimum these do not bound.
    if state.run().awaits_new_problem() {
        groups[0].insert(0, Span::styled("before the change: ", theme::NOTICE));
    }
    let metrics = history.metric_names().iter().zip(&latest.metrics);
    groups.extend(metrics.map(|(name, &value)| labelled(name, metric(name, value, 4))));
    while groups.len() > 1 && spread(groups.clone(), width).width() > width.into() {
        groups.pop();
    }
    spread(groups, width)
}

fn settings(parameters: &Parameters, width: u16) -> Line<'static> {
    let group = |knob: Knob, is_named: bool| {
        let name = match knob {
            Knob::Radius
                if width >= WIDTH_FOR_RADIUS && parameters.size_role == SizeRole::Penalty =>
            {
                "penalty "
            }
            Knob::Radius if width >= WIDTH_FOR_RADIUS && parameters.is_traffic() => "demand ",
            Knob::Radius if width >= WIDTH_FOR_RADIUS => "radius ",
            Knob::Domain if is_named => "domain ",
            Knob::Step if is_named => "step ",
            Knob::Oracle if is_named => "oracle ",
            Knob::Method if is_named => "method ",
            _ => "",
        };
        let key = Span::styled(format!("{} ", keys::label_of(knob)), theme::KEY);
        vec![key, Span::styled(name, theme::FAINT), Span::raw(parameters.label(knob))]
    };
    let knobs = Knob::VARIANTS.iter().filter(|&&knob| knob != Knob::Stop);
    spread(knobs.map(|&knob| group(knob, width >= WIDTH_FOR_NAMES)).collect(), width)
}

fn hints(state: &State, width: u16) -> Line<'static> {
    let is_trace = state.runs[0].live.is_none();
    let hints = BINDINGS.iter().filter_map(|binding| {
        let hint = match (binding.keys.first()?.1, is_trace) {
            (Action::ToggleHelp | Action::Quit, _) => binding.hint,
            (Action::View(keys::Viewing::Cursor(_)), true) => Some("cursor"),
            (Action::View(keys::Viewing::Zoom(_)), true) => Some("zoom"),
            (Action::Export(keys::Export::Figure), true) => Some("figure"),
            (_, true) => None,
            (Action::Dismiss, _) if state.can_go_back => Some("back"),
            (Action::ToggleAdvice, _) if state.advice().is_empty() => None,
            (Action::Steer(Steering::TogglePause), _) if state.is_paused => Some("resume"),
            _ => binding.hint,
        };
        Some((binding.label, hint?))
    });
    let mut hints = Vec::from_iter(hints);
    // These give way first, as the help has them.
    for label in ["r", "+ -", "e"] {
        if key_hints(&hints, u16::MAX).width() + 1 > usize::from(width) + hints.len() {
            hints.retain(|hint| hint.0 != label);
        }
    }
    key_hints(&hints, width)
}
