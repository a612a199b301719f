//! What the plots show, apart from how a terminal or an SVG file draws them. One file a plot.

mod axis;
mod curve;
mod gap;
mod infeasibility;
pub mod map;
mod metrics;
mod plot;
mod primal_error;
mod rate;
mod scene;
pub mod segment;
mod sparsity;
mod step_size;
pub mod sweep;

pub use axis::{Axis, power_of_ten, short_label};
pub use curve::{Curve, Ink, Pen, Point, Stroke, pen_for};
pub use plot::{Chart, Scale};
pub use primal_error::{Effect, effect_of_change};
pub use scene::{Scene, XAxis};

/// The plots of these runs: those of the errors, and then the others.
pub fn rows_of(scene: &Scene<'_>) -> [Vec<Chart>; 2] {
    let upper =
        [Some(primal_error::chart(scene)), Some(gap::chart(scene)), infeasibility::chart(scene)];
    let lower =
        [Some(sparsity::chart(scene)), Some(step_size::chart(scene)), metrics::chart(scene)];
    [upper, lower].map(|row| {
        row.into_iter().flatten().map(|chart| Chart { changes: scene.changes(), ..chart }).collect()
    })
}
