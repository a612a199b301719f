//! How far an iterate is from meeting constraints that are not the domain's.

use super::{Chart, Ink, Scale, Scene, Stroke};
use crate::report::figures::significant;
use crate::runner::Span;

/// `None` where every iterate is feasible.
pub fn chart(scene: &Scene<'_>) -> Option<Chart> {
    let infeasibility = scene.focus?.iterate.infeasibility?;
    let curves = scene.each_run("relative", (Ink::Pink, Stroke::Solid), |history| {
        let has_it = history.metric_names().first() == Some(&"infeasibility");
        move |span: &Span| span.metrics[0].filter(|_| has_it)
    });
    Some(Chart::new("Infeasibility", Scale::Log, curves, Some(significant(infeasibility, 2))))
}
