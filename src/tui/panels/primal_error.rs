//! The objective minus the optimum, under the paper's guarantee.

use crate::report::figures::significant;
use crate::runner::Optimum;
use crate::tui::axis::Scale;
use crate::tui::plot::{Curve, Plot, Stroke};
use crate::tui::state::State;
use crate::tui::theme;

pub fn plot(state: &State) -> Plot<'_> {
    let history = &state.history;
    let latest = history.latest.as_ref();
    let measured_from = match latest.and_then(|latest| history.optimum(latest.problem)) {
        Some(Optimum::Given(_)) => "vs given optimum",
        Some(Optimum::Solved(_)) => "vs auto solve",
        Some(Optimum::BestBound(_)) | None => "vs best bound",
    };
    // A curvature that the user supplies is not checked, so it guarantees nothing.
    let guide = if state.choices.settings.curvature.is_some() { "if C holds" } else { "guarantee" };
    let is_relaxed = latest.is_some_and(|latest| latest.iterate.infeasibility.is_some());
    let error = Curve::new(measured_from, (theme::BLUE, Stroke::Solid), history, |span| {
        let optimum = history.optimum(span.problem)?.value();
        let errors = span.objective.map(|objective| objective - optimum);
        Some(if is_relaxed { errors.sizes() } else { errors })
    });
    Plot {
        title: "Primal error",
        reading: latest
            .and_then(|latest| history.primal_error(latest))
            .map(|error| significant(error, 3)),
        scale: Scale::Log,
        curves: vec![
            Curve::new("floor", (theme::GOLD, Stroke::Dashed), history, |span| span.least[0]),
            Curve::new(guide, (theme::GREY, Stroke::Dashed), history, |span| span.guarantee),
            error,
        ],
        history,
    }
}
