//! Lays the panels out.

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::Color;
use ratatui::text::Line;
use ratatui::widgets::{Paragraph, Wrap};

use super::keys;
use super::map_window::MapWindow;
use super::panels::{bars, footer, header, help, images, legend, map, plane, step};
use super::plot::{Plot, Rule};
use super::state::{Overlay, Page, State};
use super::theme::{self, Appearance};
use crate::family::TrafficMap;
use crate::report::chart::{Scene, XAxis};

const LEAST_WIDTH: u16 = 60;
const LEAST_HEIGHT: u16 = 18;
/// From this height on, the explanation of a step has plots under it.
const HEIGHT_FOR_BOTH: u16 = 34;

/// Returns where the plots are. Text that was scrolled beyond its end is taken back to there.
pub fn draw(frame: &mut Frame<'_>, state: &mut State) -> Vec<Rect> {
    if !has_room(frame) {
        return Vec::new();
    }
    let mut window = state.map_window;
    let (areas, hidden_lines) = draw_page(frame, state, &mut window);
    state.map_window = window;
    if let Page::Explanation { scroll } = &mut state.page {
        *scroll = hidden_lines.min(*scroll);
    }
    match state.overlay {
        Overlay::Help => help::draw(frame, keys::BINDINGS, &help::NOTES),
        Overlay::Advice => help::draw_text(frame, "What to watch for", &[state.advice()]),
        Overlay::None | Overlay::Prompt(_) => {}
    }
    apply_appearance(frame, state.appearance);
    areas
}

fn draw_page(frame: &mut Frame<'_>, state: &State, window: &mut MapWindow) -> (Vec<Rect>, usize) {
    let area = frame.area();
    let labels = state.labels();
    let scene = state.scene(&labels);
    let runs = legend::lines(state, &labels, area.width - 2);
    let foot = footer::lines(state, &scene, area.width - 2);
    let heights = [Length(1), Length(runs.len() as u16), Fill(1), Length(foot.len() as u16)];
    let [top, under, body, bottom] = Layout::vertical(heights).areas(area);
    header::draw(frame, top, state);
    for (lines, area) in [(runs, under), (foot, bottom)] {
        let inner = Rect { x: area.x + 1, width: area.width - 2, ..area };
        frame.render_widget(Paragraph::new(lines), inner);
    }
    match state.page {
        Page::Solution { scroll } => {
            let rest = match scene.history().map() {
                Some(traffic) => draw_traffic(frame, body, state, traffic, window, scroll),
                None => draw_solution(frame, body, state, &scene, scroll),
            };
            (draw_plots(frame, rest, state, &scene), 0)
        }
        Page::Explanation { scroll } if body.height < HEIGHT_FOR_BOTH => {
            (Vec::new(), step::draw(frame, body, state, scroll))
        }
        Page::Explanation { scroll } => {
            let [upper, lower] = Layout::vertical([Fill(3), Fill(2)]).areas(body);
            (draw_plots(frame, lower, state, &scene), step::draw(frame, upper, state, scroll))
        }
        Page::Plots | Page::Plot(_) => (draw_plots(frame, body, state, &scene), 0),
    }
}

fn draw_plots(frame: &mut Frame<'_>, area: Rect, state: &State, scene: &Scene<'_>) -> Vec<Rect> {
    let cursor = state.viewport.focus(scene.history()).map(|row| scene.across.of_record(row));
    let (rows, mut areas) = (state.charts(scene), Vec::new());
    let row_areas = Layout::vertical(vec![Fill(1); rows.len()]).split(area);
    let name = [" step", "  sec", "prods"][scene.across as usize];
    for (charts, &row) in rows.iter().zip(row_areas.iter()) {
        let cells = Layout::horizontal(vec![Fill(1); charts.len()]).split(row);
        for (chart, &cell) in charts.iter().zip(cells.iter()) {
            let changes =
                chart.changes.iter().map(|&(x, knob)| Rule::marked(x, keys::mark_of(knob)));
            let plot = Plot {
                is_count: scene.across != XAxis::Seconds,
                rules: &Vec::from_iter(changes.chain(cursor.map(Rule::cursor))),
                excuse: scene.focus.is_none().then_some("loading…"),
                ..Plot::new(chart, &scene.axis, name, state.appearance)
            };
            frame.render_widget(plot, cell);
            areas.push(cell);
        }
    }
    areas
}

/// Whether the window is large enough. If not, this draws a message that says so.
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

pub fn apply_appearance(frame: &mut Frame<'_>, appearance: Appearance) {
    if !appearance.has_colour {
        frame.buffer_mut().content.iter_mut().for_each(|cell| cell.fg = Color::Reset);
    }
}

/// Returns the room that is left for a plot.
fn draw_traffic(
    frame: &mut Frame<'_>,
    area: Rect,
    state: &State,
    traffic: &TrafficMap,
    window: &mut MapWindow,
    scroll: usize,
) -> Rect {
    let [left, right] = Layout::horizontal([Fill(3), Fill(2)]).areas(area);
    let [upper, lower] = Layout::vertical([Fill(1), Fill(1)]).areas(right);
    window.field = map::field_of(left);
    if !window.field.is_empty() {
        map::draw(frame, left, traffic, window, state.appearance);
    }
    match window.is_whole() {
        true => bars::draw_values(frame, upper, &state.run().history, scroll),
        false => map::draw_list(frame, upper, traffic, window),
    }
    lower
}

/// Returns the room that is left for a plot.
fn draw_solution(
    frame: &mut Frame<'_>,
    area: Rect,
    state: &State,
    scene: &Scene<'_>,
    scroll: usize,
) -> Rect {
    let (history, mut area) = (scene.history(), area);
    let images = history.snapshot.as_ref().map(|snapshot| &snapshot.images);
    if let Some(misfit) = images.and_then(|images| images.misfit.as_deref()) {
        let [line, rest] = Layout::vertical([Length(1), Fill(1)]).areas(area);
        frame.render_widget(Line::styled(format!(" {misfit}"), theme::NOTICE), line);
        area = rest;
    }
    let [mut left, right] = Layout::horizontal([Fill(1), Fill(1)]).areas(area);
    let [mut upper, mut lower] = Layout::vertical([Fill(1), Fill(1)]).areas(right);
    if let Some(images) = images.filter(|images| !images.panels.is_empty()) {
        let [top, bottom] = Layout::vertical([Fill(3), Fill(2)]).areas(area);
        images::draw(frame, top, images, scroll, state.appearance);
        [left, upper, lower] = Layout::horizontal([Fill(1); 3]).areas(bottom);
    }
    if history.outline.is_empty() {
        bars::draw_values(frame, left, history, scroll);
    } else {
        plane::draw(frame, left, history, scene.focus, state.appearance);
    }
    match history.snapshot.as_ref().and_then(|snapshot| snapshot.map.as_ref()) {
        Some(traffic) => bars::draw(frame, upper, "Flow", &traffic.busiest, None, scroll),
        None => bars::draw_atoms(frame, upper, history, scroll),
    }
    lower
}
