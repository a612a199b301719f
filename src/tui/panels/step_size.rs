//! The share of the way to the oracle's atom, coloured by the kind of step.

use crate::report::figures::significant;
use crate::runner::History;
use crate::solver::StepKind;
use crate::tui::axis::Scale;
use crate::tui::plot::{Curve, Plot, Stroke};
use crate::tui::theme;

pub fn plot(history: &History) -> Plot<'_> {
    let is_used =
        |kind: StepKind| history.spans().any(|span| span.step_sizes[kind as usize].is_some());
    // Lines would hide one another where kinds take turns.
    let is_mixed = [StepKind::Away, StepKind::Pairwise, StepKind::Drop].into_iter().any(is_used);
    let curve = |(kind, colour): (StepKind, _)| {
        let (name, stroke): (&str, _) =
            (kind.into(), if is_mixed { Stroke::Dots } else { Stroke::Solid });
        Curve::new(name, (colour, stroke), history, |span| span.step_sizes[kind as usize])
    };
    let latest_size = history.latest.as_ref().and_then(|latest| latest.iterate.step_size);
    Plot {
        title: "Step size",
        reading: latest_size.map(|size| significant(size, 3)),
        scale: Scale::Log,
        curves: [
            (StepKind::Corrected, theme::BLUE),
            (StepKind::Forward, theme::PURPLE),
            (StepKind::Pairwise, theme::GREEN),
            (StepKind::Away, theme::GOLD),
            (StepKind::Drop, theme::ORANGE),
        ]
        .map(curve)
        .into(),
        history,
    }
}
