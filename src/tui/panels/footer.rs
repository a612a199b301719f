//! The bottom lines: what is known of the optimum, the settings, and the keys or a message.

use ratatui::Frame;
use ratatui::layout::{Margin, Rect};
use ratatui::text::{Line, Span, Text};
use strum::VariantArray;

use super::{fitted, spread};
use crate::data::printable;
use crate::experiment::{Choices, Knob, SizeRole};
use crate::report::figures::{interval, metric, rounded_toward, significant};
use crate::runner::History;
use crate::tui::keys::{self, BINDINGS};
use crate::tui::state::State;
use crate::tui::theme;

pub fn draw(frame: &mut Frame<'_>, area: Rect, state: &State) {
    let area = area.inner(Margin::new(1, 0));
    let last = match &state.message {
        Some(message) => notice(message, area.width),
        None => hints(state, area.width),
    };
    let lines =
        vec![findings(&state.history, area.width), settings(&state.choices, area.width), last];
    frame.render_widget(Text::from(lines), area);
}

/// A message takes the place of the hints, so it points to the help where there is room.
fn notice(message: &str, width: u16) -> Line<'static> {
    let mut line =
        Line::from(Span::styled(fitted(&printable(message), width.into()), theme::NOTICE));
    if line.width() + 9 <= width.into() {
        line.extend([Span::styled("   ?", theme::KEY), Span::styled(" help", theme::FAINT)]);
    }
    line
}

fn findings(history: &History, width: u16) -> Line<'static> {
    let Some(latest) = &history.latest else {
        return Line::default();
    };
    let labelled = |label: &str, value: String| {
        vec![Span::styled(format!("{label} "), theme::FAINT), Span::raw(value)]
    };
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
    let metrics = history.metric_names().iter().zip(&latest.metrics);
    groups.extend(metrics.map(|(name, &value)| labelled(name, metric(name, value, 4))));
    while groups.len() > 1 && spread(groups.clone(), width).width() > width.into() {
        groups.pop();
    }
    spread(groups, width)
}

fn settings(choices: &Choices, width: u16) -> Line<'static> {
    let group = |knob: Knob, is_named: bool| {
        let name = match knob {
            Knob::Radius if width >= 78 && choices.size_role == SizeRole::Penalty => "penalty ",
            Knob::Radius if width >= 78 => "radius ",
            Knob::Domain if is_named => "domain ",
            Knob::Step if is_named => "step ",
            Knob::Oracle if is_named => "oracle ",
            Knob::Method if is_named => "method ",
            _ => "",
        };
        let key = Span::styled(format!("{} ", keys::label_of(knob)), theme::KEY);
        vec![key, Span::styled(name, theme::FAINT), Span::raw(choices.label(knob))]
    };
    spread(Knob::VARIANTS.iter().map(|&knob| group(knob, width >= 105)).collect(), width)
}

fn hints(state: &State, width: u16) -> Line<'static> {
    let hints = BINDINGS.iter().filter_map(|binding| {
        let hint = binding
            .hint
            .map(|hint| if hint == "pause" && state.is_paused { "resume" } else { hint })?;
        Some(vec![
            Span::styled(binding.label, theme::KEY),
            Span::styled(format!(" {hint}"), theme::FAINT),
        ])
    });
    let mut groups: Vec<_> = hints.collect();
    while groups.len() > 3 && spread(groups.clone(), width).width() > width.into() {
        groups.remove(1);
    }
    spread(groups, width)
}
