//! Lays the panels out.

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::Layout;
use ratatui::widgets::{Paragraph, Wrap};

use super::panels::{footer, gap, header, help, primal_error, sparsity, step_size};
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
    let halves = Layout::horizontal([Fill(1), Fill(1)]);
    let ([upper_left, upper_right], [lower_left, lower_right]) =
        (halves.areas(upper), halves.areas(lower));
    header::draw(frame, top, state);
    frame.render_widget(primal_error::plot(state), upper_left);
    frame.render_widget(gap::plot(&state.history), upper_right);
    frame.render_widget(sparsity::plot(&state.history), lower_left);
    frame.render_widget(step_size::plot(&state.history), lower_right);
    footer::draw(frame, bottom, state);
    if state.overlay == Overlay::Help {
        help::draw(frame, area);
    }
}
