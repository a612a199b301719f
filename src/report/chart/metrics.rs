//! How well the iterate predicts the data, or recovers a planted solution.

use super::{Chart, Ink, Scale, Scene, Stroke};
use crate::report::figures::significant;
use crate::runner::Span;

/// `None` for a plain fit, whose one metric would only repeat the primal error's plot.
pub fn chart(scene: &Scene<'_>) -> Option<Chart> {
    let names = scene.history().metric_names();
    let (titles, scale, which, name) = match names {
        ["rmse_train", "rmse_test", ..] => (["RMSE", "Test RMSE"], Scale::Linear, 1, "test"),
        ["accuracy_train", "accuracy_test", ..] => {
            (["Accuracy", "Test accuracy"], Scale::Linear, 1, "test")
        }
        ["rmse_train", "nmae_all", ..] => (["RMSE"; 2], Scale::Linear, 0, "train"),
        ["recovery_error", ..] => (["Recovery"; 2], Scale::Log, 0, "error"),
        [_, "recovery_error", ..] => (["Recovery"; 2], Scale::Log, 1, "error"),
        _ => return None,
    };
    let mut curves = Vec::new();
    if name == "test" && !scene.is_comparison() {
        curves.push(scene.curve("train", (Ink::Blue, Stroke::Dashed), |span| span.metrics[0]));
    }
    curves.extend(scene.each_run(name, (Ink::Orange, Stroke::Solid), |history| {
        let has_it = history.metric_names().get(which) == Some(&names[which]);
        move |span: &Span| span.metrics[which].filter(|_| has_it)
    }));
    let reading =
        scene.focus.and_then(|focus| focus.metrics.get(which)).map(|&value| significant(value, 4));
    Some(Chart::new(titles[usize::from(scene.is_comparison())], scale, curves, reading))
}
