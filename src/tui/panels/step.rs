//! One step of the loop, in words and numbers beside the picture of its gap.

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::text::Line;
use ratatui::widgets::{Padding, Paragraph};

use super::narration::Narration;
use super::say;
use crate::family::MOST_RUNNERS_UP;
use crate::frank_wolfe::StepKind;
use crate::report::chart::segment;
use crate::report::figures::count;
use crate::runner::Record;
use crate::tui::plot::Plot;
use crate::tui::state::State;
use crate::tui::theme;

const WIDEST_TEXT: u16 = 76;
/// Bounds the work of a frame.
const ROWS_SEARCHED: usize = 20_000;
const LEAST_PLOT_HEIGHT: u16 = 9;

/// Returns how far the text can be scrolled.
pub fn draw(frame: &mut Frame<'_>, area: Rect, state: &State, scroll: usize) -> usize {
    let history = &state.run().history;
    let Some(row) = shown_row(state) else {
        say(frame, area, "Step", "loading…");
        return 0;
    };
    let iteration = row.iterate.iteration;
    let explanation = history.explanations.get(&iteration).map(AsRef::as_ref);
    let before = history.rows().rfind(|row| row.iterate.iteration < iteration);
    let before = before.filter(|before| before.iterate.iteration + 1 == iteration);
    let text_width = (area.width * 11 / 20).min(WIDEST_TEXT);
    let [left, right] = Layout::horizontal([Length(text_width), Fill(1)]).areas(area);

    let (width, height) = (usize::from(left.width - 3), usize::from(left.height - 2));
    let tell = |runners_up| Narration { row, before, explanation, width, runners_up }.lines();
    let fitting = (2..=MOST_RUNNERS_UP).rev().map(tell).find(|lines| lines.len() <= height);
    let lines = fitting.unwrap_or_else(|| tell(2));
    let hidden = lines.len().saturating_sub(height);
    let keys =
        if hidden > 0 { " ↑ ↓ more  ← → other steps " } else { " ← → other steps " };
    let kind = <&str>::from(row.iterate.step_kind);
    let block = theme::frame(&format!("Step {}", count(iteration)), Some(kind), left.width)
        .title_bottom(Line::styled(keys, theme::FAINT).right_aligned())
        .padding(Padding::left(1));
    let text = Paragraph::new(lines).scroll((scroll.min(hidden) as u16, 0));
    frame.render_widget(text.block(block), left);

    let went_there = matches!(row.iterate.step_kind, StepKind::Forward | StepKind::Corrected);
    let step = row.iterate.step_size.filter(|_| went_there);
    let is_feasible = row.iterate.infeasibility.is_none();
    let mut charts =
        explanation.map_or(Vec::new(), |it| segment::charts(&it.outlook, step, is_feasible));
    charts.truncate(usize::from(right.height / LEAST_PLOT_HEIGHT).max(1));
    if charts.is_empty() {
        let reason = match explanation {
            _ if row.iterate.step_kind == StepKind::Newton => "This step headed for no atom.",
            Some(_) => "f does not fall toward this atom.",
            None if row.iterate.step_kind == StepKind::Start => "No step has been taken from here.",
            None => "There is a picture of each step that you take with n.",
        };
        say(frame, right, "Change of f toward s", reason);
    }
    let areas = Layout::vertical(vec![Fill(1); charts.len()]).split(right);
    for ((axis, chart), &area) in charts.iter().zip(areas.iter()) {
        frame.render_widget(Plot::new(chart, axis, "α", state.appearance), area);
    }
    hidden
}

/// That under the cursor, or the latest. Of a run that races on, the latest that was explained.
fn shown_row(state: &State) -> Option<&Record> {
    let history = &state.run().history;
    let is_racing = !state.is_paused && history.status.is_none() && state.run().live.is_some();
    let explained = || {
        let is_explained =
            |row: &&Record| history.explanations.contains_key(&row.iterate.iteration);
        history.rows().rev().take(ROWS_SEARCHED).find(is_explained)
    };
    let chosen = state.viewport.focus(history).or_else(|| is_racing.then(explained).flatten());
    chosen.or(history.latest.as_ref())
}
