//! How well the iterate predicts the training data and the held-out data.

use crate::report::figures::significant;
use crate::runner::History;
use crate::tui::axis::Scale;
use crate::tui::plot::{Curve, Plot, Stroke};
use crate::tui::theme;

/// `None` for a plain fit, whose one metric would only repeat the primal error's plot.
pub fn plot(history: &History) -> Option<Plot<'_>> {
    let [first, second, ..] = history.metric_names() else {
        return None;
    };
    let count = if second.ends_with("_test") { 2 } else { 1 };
    let curve = |(which, (name, colour)): (usize, (&str, _))| {
        Curve::new(name, (colour, Stroke::Solid), history, |span| span.metrics[which])
    };
    let curves = [("train", theme::BLUE), ("test", theme::ORANGE)]
        .into_iter()
        .take(count)
        .enumerate()
        .map(curve);
    let reading = history.latest.as_ref().and_then(|latest| latest.metrics.get(count - 1));
    Some(Plot {
        title: if first.starts_with("rmse") { "RMSE" } else { "Accuracy" },
        reading: reading.map(|&value| significant(value, 4)),
        scale: Scale::Linear,
        curves: curves.collect(),
        history,
    })
}
