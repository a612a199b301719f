//! Each step's duality gap, and the best certificate so far.

use crate::report::figures::significant;
use crate::runner::{Extent, History};
use crate::solver::StepKind;
use crate::tui::axis::Scale;
use crate::tui::plot::{Curve, Plot, Stroke};
use crate::tui::theme;

pub fn plot(history: &History) -> Plot<'_> {
    let mut least = f64::INFINITY;
    let best = Curve::new("best", (theme::GREEN, Stroke::Solid), history, |span| {
        if span.kind == StepKind::Start {
            least = f64::INFINITY;
        }
        let gaps = span.certified_gap?;
        let before = least.min(gaps.first);
        least = least.min(gaps.low);
        Some(Extent::of(before).then(Extent::of(least)))
    });
    let reading = history.latest.as_ref().and_then(|latest| {
        let caveat = if latest.iterate.certified { "" } else { "≈ " };
        Some(format!("{caveat}{}", significant(latest.iterate.gap?, 3)))
    });
    Plot {
        title: "Duality gap",
        reading,
        scale: Scale::Log,
        curves: vec![
            best,
            Curve::new("estimate", (theme::PURPLE, Stroke::Dots), history, |span| {
                span.estimated_gap
            }),
            Curve::new("gap", (theme::ORANGE, Stroke::Solid), history, |span| span.gap),
        ],
        history,
    }
}
