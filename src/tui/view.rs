//! Lays the panels out.

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::widgets::{Paragraph, Wrap};

use super::panels::{
    footer, gap, header, help, infeasibility, metrics, primal_error, sparsity, step_size,
};
use super::plot::Plot;
use super::state::{Overlay, State};

const LEAST_WIDTH: u16 = 60;
const LEAST_HEIGHT: u16 = 18;

pub fn draw(frame: &mut Frame<'_>, state: &State) {
    let area = frame.area();
    if area.width < LEAST_WIDTH || area.height < LEAST_HEIGHT {
        let (width, height) = (area.width, area.height);
        let text = format!(
            "Window too small: {width}×{height}.\nEnlarge it to {LEAST_WIDTH}×{LEAST_HEIGHT}, or press q to quit."
        );
        let [_, middle] =
            Layout::vertical([Length(height.saturating_sub(3) / 2), Fill(1)]).areas(area);
        return frame
            .render_widget(Paragraph::new(text).centered().wrap(Wrap { trim: true }), middle);
    }
    let [top, upper, lower, bottom] =
        Layout::vertical([Length(1), Fill(1), Fill(1), Length(3)]).areas(area);
    header::draw(frame, top, state);
    let history = &state.history;
    let plots = [primal_error::plot(state), gap::plot(history)]
        .into_iter()
        .chain(infeasibility::plot(history));
    draw_row(frame, upper, plots.collect());
    let plots =
        [sparsity::plot(state), step_size::plot(history)].into_iter().chain(metrics::plot(history));
    draw_row(frame, lower, plots.collect());
    footer::draw(frame, bottom, state);
    if state.overlay == Overlay::Help {
        help::draw(frame, area);
    }
}

fn draw_row(frame: &mut Frame<'_>, area: Rect, plots: Vec<Plot<'_>>) {
    let cells = Layout::horizontal(vec![Fill(1); plots.len()]).split(area);
    plots.into_iter().zip(cells.iter()).for_each(|(plot, &cell)| frame.render_widget(plot, cell));
}
