//! A first radius for new data: the ball grows for as long as held-out rows gain by it.

use std::time::Instant;

use super::point::Bench;
use crate::data::InputError;
use crate::experiment::Experiment;
use crate::solver::Stop;

/// The search ends when this many larger radii have brought nothing, or after this long.
const PATIENCE: usize = 5;
const MOST_SECONDS: f64 = 8.0;

pub fn suggest_radius(experiment: &Experiment) -> Result<f64, InputError> {
    let bench = Bench::new(experiment)?;
    let (description, mut choices) = (bench.instance.describe(), experiment.choices);
    let at_zero = bench.instance.metrics(bench.instance.problem(&choices).as_ref());
    let spread = if description.metric_names[0] == "rmse_train" && at_zero[0].is_normal() {
        at_zero[0]
    } else {
        4.0
    };
    let first =
        0.05 * spread * if description.counts_rank { description.dimension as f64 } else { 1.0 };

    let (clock, mut earlier, mut best) = (Instant::now(), None, (f64::INFINITY, 0, first));
    for turn in 0..60 {
        let (before, seconds) = (choices, MOST_SECONDS - clock.elapsed().as_secs_f64());
        if turn > 0 && (seconds <= 0.0 || turn > best.1 + PATIENCE) {
            break;
        }
        choices.radius = (first * 1.5f64.powi(turn as i32)).clamp(1e-99, 1e99);
        choices.settings.stop =
            Stop { relative_gap: Some(1e-3), seconds: Some(seconds), ..Stop::default() };
        let Some((solved, start)) =
            bench.solve(&choices, earlier.take().map(|start| (start, &before)), &|| false)?
        else {
            break;
        };
        let on_training = solved.metrics[0].1.map(|value| (description.metric_names[0], value));
        let Some((name, value)) = solved.held_out().or(on_training) else { break };
        let error = if name.starts_with("accuracy") { 1.0 - value } else { value };
        if error < 0.999 * best.0 {
            best = (error, turn, choices.radius);
        }
        earlier = Some(start);
    }
    Ok(format!("{:.1e}", best.2).parse().unwrap_or(best.2))
}
