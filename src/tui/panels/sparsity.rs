//! How many coordinates are in use.

use crate::report::figures::count;
use crate::runner::History;
use crate::tui::axis::Scale;
use crate::tui::plot::{Curve, Plot, Stroke};
use crate::tui::theme;

pub fn plot(history: &History) -> Plot<'_> {
    let reading =
        history.latest.as_ref().zip(history.description.as_ref()).map(|(latest, description)| {
            format!(
                "{} of {}",
                count(latest.iterate.support as u64),
                count(description.dimension as u64)
            )
        });
    Plot {
        title: "Sparsity",
        reading,
        scale: Scale::Count,
        curves: vec![Curve::new("non-zeros", (theme::GREEN, Stroke::Solid), history, |span| {
            Some(span.support)
        })],
        history,
    }
}
