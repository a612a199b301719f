//! The share of the way to the oracle's atom, coloured by the kind of step.

use crate::report::figures::significant;
use crate::runner::History;
use crate::solver::StepKind;
use crate::tui::axis::Scale;
use crate::tui::plot::{Curve, Plot, Stroke};
use crate::tui::theme;

pub fn plot(history: &History) -> Plot<'_> {
    let curve = |(kind, colour): (StepKind, _)| {
        let name: &str = kind.into();
        Curve::new(name, (colour, Stroke::Solid), history, |span| {
            span.step_size.filter(|_| span.kind == kind)
        })
    };
    let latest_size = history.latest.as_ref().and_then(|latest| latest.iterate.step_size);
    Plot {
        title: "Step size",
        reading: latest_size.map(|size| significant(size, 3)),
        scale: Scale::Log,
        curves: [(StepKind::Corrected, theme::BLUE), (StepKind::Forward, theme::PURPLE)]
            .map(curve)
            .into(),
        history,
    }
}
