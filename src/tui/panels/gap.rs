//! Each step's duality gap, and the best certificate so far.

use crate::report::figures::significant;
use crate::runner::{Extent, History};
use crate::tui::axis::Scale;
use crate::tui::plot::{Curve, Plot, Stroke};
use crate::tui::theme;

pub fn plot(history: &History) -> Plot<'_> {
    // An infeasible iterate can pass close by the bound without being any good.
    let is_feasible =
        history.latest.as_ref().is_none_or(|latest| latest.iterate.infeasibility.is_none());
    let mut least = f64::INFINITY;
    let best = Curve::new("best", (theme::GREEN, Stroke::Solid), history, |span| {
        if span.is_start {
            least = f64::INFINITY;
        }
        let gaps = span.certified_gap.filter(|_| is_feasible)?;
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
            Curve::new("floor", (theme::GOLD, Stroke::Dashed), history, |span| span.least[1]),
            best,
            Curve::new("gap", (theme::ORANGE, Stroke::Solid), history, |span| span.gap),
            Curve::new("estimate", (theme::PURPLE, Stroke::Dots), history, |span| {
                span.estimated_gap
            }),
        ],
        history,
    }
}
