//! Lays the panels out.

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::Color;
use ratatui::widgets::{Paragraph, Wrap};

use super::panels::{bars, footer, header, help, legend, plane};
use super::plot::Plot;
use super::state::{Overlay, Page, State};
use super::theme::Look;
use crate::report::chart::Scene;

const LEAST_WIDTH: u16 = 60;
const LEAST_HEIGHT: u16 = 18;

/// Returns where the plots are.
pub fn draw(frame: &mut Frame<'_>, state: &State) -> Vec<Rect> {
    let area = frame.area();
    if !has_room(frame) {
        return Vec::new();
    }
    let labels = state.labels();
    let scene = state.scene(&labels);
    let (runs, foot) = (
        legend::lines(state, &labels, area.width - 2),
        footer::lines(state, &scene, area.width - 2),
    );
    let [top, under, mut body, bottom] = Layout::vertical([
        Length(1),
        Length(runs.len() as u16),
        Fill(1),
        Length(foot.len() as u16),
    ])
    .areas(area);
    header::draw(frame, top, state);
    for (lines, area) in [(runs, under), (foot, bottom)] {
        frame.render_widget(
            Paragraph::new(lines),
            Rect { x: area.x + 1, width: area.width - 2, ..area },
        );
    }
    if let Page::Solution { scroll } = state.page {
        body = draw_solution(frame, body, state, &scene, scroll);
    }
    let cursor = state.viewport.focus(scene.history()).map(|row| scene.across.of_record(row));
    let (rows, mut areas) = (state.charts(&scene), Vec::new());
    for (charts, &row) in
        rows.iter().zip(Layout::vertical(vec![Fill(1); rows.len()]).split(body).iter())
    {
        for (chart, &cell) in
            charts.iter().zip(Layout::horizontal(vec![Fill(1); charts.len()]).split(row).iter())
        {
            frame.render_widget(
                Plot { chart, scene: &scene, cursor, has_braille: state.look.has_braille },
                cell,
            );
            areas.push(cell);
        }
    }
    if state.overlay == Overlay::Help {
        help::draw(frame, area);
    }
    apply(frame, state.look);
    areas
}

/// Where there is none, it says so.
pub fn has_room(frame: &mut Frame<'_>) -> bool {
    let area @ Rect { width, height, .. } = frame.area();
    let has_room = width >= LEAST_WIDTH && height >= LEAST_HEIGHT;
    if !has_room {
        let text = format!(
            "Window too small: {width}×{height}.\nEnlarge it to {LEAST_WIDTH}×{LEAST_HEIGHT}, or press q to quit."
        );
        let [_, middle] =
            Layout::vertical([Length(height.saturating_sub(3) / 2), Fill(1)]).areas(area);
        frame.render_widget(Paragraph::new(text).centered().wrap(Wrap { trim: true }), middle);
    }
    has_room
}

pub fn apply(frame: &mut Frame<'_>, look: Look) {
    if !look.has_colour {
        frame.buffer_mut().content.iter_mut().for_each(|cell| cell.fg = Color::Reset);
    }
}

/// Returns the room that is left for a plot.
fn draw_solution(
    frame: &mut Frame<'_>,
    area: Rect,
    state: &State,
    scene: &Scene<'_>,
    scroll: usize,
) -> Rect {
    let [left, right] = Layout::horizontal([Fill(1), Fill(1)]).areas(area);
    let [upper, lower] = Layout::vertical([Fill(1), Fill(1)]).areas(right);
    let history = scene.history();
    if history.outline.is_empty() {
        bars::draw_values(frame, left, history, scroll);
    } else {
        plane::draw(frame, left, history, scene.focus, state.look);
    }
    bars::draw_atoms(frame, upper, history, scroll);
    lower
}
