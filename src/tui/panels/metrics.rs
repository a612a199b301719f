//! How well the iterate predicts the data, or recovers a planted solution.

use crate::report::figures::significant;
use crate::runner::History;
use crate::tui::axis::Scale;
use crate::tui::plot::{Curve, Plot, Stroke};
use crate::tui::theme;

/// `None` for a plain fit, whose one metric would only repeat the primal error's plot.
pub fn plot(history: &History) -> Option<Plot<'_>> {
    const BOTH: &[(usize, &str)] = &[(0, "train"), (1, "test")];
    let (title, scale, shown) = match history.metric_names() {
        ["rmse_train", "rmse_test", ..] => ("RMSE", Scale::Linear, BOTH),
        ["accuracy_train", "accuracy_test", ..] => ("Accuracy", Scale::Linear, BOTH),
        ["rmse_train", "nmae_all", ..] => ("RMSE", Scale::Linear, &BOTH[..1]),
        ["recovery_error", ..] => ("Recovery", Scale::Log, &[(0, "error")][..]),
        [_, "recovery_error", ..] => ("Recovery", Scale::Log, &[(1, "error")][..]),
        _ => return None,
    };
    let curve = |(&(which, name), colour): (&(usize, &str), _)| {
        Curve::new(name, (colour, Stroke::Solid), history, |span| span.metrics[which])
    };
    let reading = history.latest.as_ref().and_then(|latest| latest.metrics.get(shown.last()?.0));
    Some(Plot {
        title,
        reading: reading.map(|&value| significant(value, 4)),
        scale,
        curves: shown.iter().zip([theme::BLUE, theme::ORANGE]).map(curve).collect(),
        history,
    })
}
