//! How many coordinates are in use, or for a matrix its rank.

use crate::report::figures::count;
use crate::tui::axis::Scale;
use crate::tui::plot::{Curve, Plot, Stroke};
use crate::tui::state::State;
use crate::tui::theme;

pub fn plot(state: &State) -> Plot<'_> {
    let history = &state.history;
    let (title, name) = if !state.choices.domain.lists_atoms() {
        ("Rank", "rank")
    } else {
        ("Sparsity", "non-zeros")
    };
    let reading =
        history.latest.as_ref().zip(history.description.as_ref()).map(|(latest, description)| {
            format!(
                "{} of {}",
                count(latest.iterate.support as u64),
                count(description.dimension as u64)
            )
        });
    Plot {
        title,
        reading,
        scale: Scale::Count,
        curves: vec![Curve::new(name, (theme::GREEN, Stroke::Solid), history, |span| {
            Some(span.support)
        })],
        history,
    }
}
