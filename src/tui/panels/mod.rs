//! One file a panel. What the plots show is in `report/chart`.

pub mod bars;
pub mod footer;
pub mod header;
pub mod help;
pub mod legend;
pub mod plane;

use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthChar;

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
fn spread<'a>(groups: Vec<Vec<Span<'a>>>, width: u16) -> Line<'a> {
    let used: usize = groups.iter().flatten().map(Span::width).sum();
    let space = (usize::from(width).saturating_sub(used) / groups.len().saturating_sub(1).max(1))
        .clamp(1, 3);
    Line::from(groups.join(&Span::raw(" ".repeat(space))))
}
