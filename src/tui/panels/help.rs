//! The keys, and how to read the plots.

use ratatui::Frame;
use ratatui::layout::{Constraint, Rect};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Clear, Padding, Paragraph};

use crate::tui::keys::{BINDINGS, Binding};
use crate::tui::theme;

const WIDTH: u16 = 60;

const PLOTS: [(&str, &str); 5] = [
    ("Primal error", "objective − optimum; dashes: c/(k+2)"),
    ("Duality gap", "bounds that error; estimates do not"),
    ("Sparsity", "non-zeros, or for a matrix its rank"),
    ("Step size", "share of the way to the oracle's atom"),
    ("┊", "a change, under its key (± radius)"),
];

pub fn draw(frame: &mut Frame<'_>, area: Rect) {
    let entry = |binding: &Binding| {
        [
            Span::styled(format!("{:>5} ", binding.label), theme::KEY),
            Span::raw(format!("{:20}", binding.help)),
        ]
    };
    let (controls, knobs): (Vec<_>, Vec<_>) =
        BINDINGS.iter().partition(|binding| binding.hint.is_some());
    let mut lines: Vec<Line<'_>> =
        controls.into_iter().map(|binding| Line::from_iter(entry(binding))).collect();
    let backwards = [Span::raw("      "), Span::styled("capitals go backwards", theme::FAINT)];
    for (line, right) in lines.iter_mut().zip(knobs.into_iter().map(entry).chain([backwards])) {
        line.extend(right);
    }
    lines.push(Line::default());
    for (name, meaning) in PLOTS {
        lines.push(Line::from_iter([
            Span::styled(format!("{name:>13}  "), theme::STRONG),
            Span::raw(meaning),
        ]));
    }
    let block = Block::bordered()
        .border_type(BorderType::Rounded)
        .padding(Padding::uniform(1))
        .title_top(Line::styled(" Help ", theme::STRONG))
        .title_bottom(Line::styled(" ? or Esc closes ", theme::FAINT).right_aligned());
    let area = area.centered(Constraint::Length(WIDTH), Constraint::Length(lines.len() as u16 + 4));
    frame.render_widget(Clear, area);
    frame.render_widget(Paragraph::new(lines).block(block), area);
}
