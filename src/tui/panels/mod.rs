//! One file a panel. What the plots show is in `report/chart`.

pub mod bars;
pub mod footer;
pub mod header;
pub mod help;
pub mod images;
pub mod legend;
pub mod map;
mod narration;
pub mod plane;
pub mod step;

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Padding, Paragraph, Wrap};
use unicode_width::UnicodeWidthChar;

use super::theme;

/// Cuts text to a width on the screen, and marks the cut.
pub fn fitted(text: &str, width: usize) -> String {
    if Span::raw(text).width() <= width {
        return text.to_owned();
    }
    let mut used = 0;
    let fits = |c: &char| {
        used += c.width().unwrap_or(0);
        used < width
    };
    text.chars().take_while(fits).chain(['…']).collect()
}

/// Groups of spans on one line, as far apart as fits, up to three columns.
pub fn spread<'a>(groups: Vec<Vec<Span<'a>>>, width: u16) -> Line<'a> {
    let used: usize = groups.iter().flatten().map(Span::width).sum();
    let space = (usize::from(width).saturating_sub(used) / groups.len().saturating_sub(1).max(1))
        .clamp(1, 3);
    Line::from(groups.join(&Span::raw(" ".repeat(space))))
}

/// Breaks text into lines at its spaces.
pub fn wrapped(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(last) if Span::raw(&*last).width() + Span::raw(word).width() < width => {
                last.extend([" ", word])
            }
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}

/// Keys with a word each. From the second on, they are left out until the rest fit.
pub fn key_hints(hints: &[(&'static str, &'static str)], width: u16) -> Line<'static> {
    let group = |&(key, hint): &(&'static str, &str)| {
        vec![Span::styled(key, theme::KEY), Span::styled(format!(" {hint}"), theme::FAINT)]
    };
    let mut groups = Vec::from_iter(hints.iter().map(group));
    while groups.len() > 3 && spread(groups.clone(), width).width() > width.into() {
        groups.remove(1);
    }
    spread(groups, width)
}

/// A panel that has a sentence in place of its content.
pub fn say(frame: &mut Frame<'_>, area: Rect, title: &str, text: &str) {
    let block = theme::frame(title, None, area.width).padding(Padding::horizontal(1));
    let text = Paragraph::new(Line::styled(text, theme::FAINT)).wrap(Wrap { trim: true });
    frame.render_widget(text.block(block), area);
}
