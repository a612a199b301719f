//! How far an SDP's iterate is from meeting the constraints.

use crate::report::figures::significant;
use crate::runner::History;
use crate::tui::axis::Scale;
use crate::tui::plot::{Curve, Plot, Stroke};
use crate::tui::theme;

/// `None` where every iterate is feasible.
pub fn plot(history: &History) -> Option<Plot<'_>> {
    let infeasibility = history.latest.as_ref()?.iterate.infeasibility?;
    Some(Plot {
        title: "Infeasibility",
        reading: Some(significant(infeasibility, 2)),
        scale: Scale::Log,
        curves: vec![Curve::new("relative", (theme::PURPLE, Stroke::Solid), history, |span| {
            span.metrics[0]
        })],
        history,
    })
}
