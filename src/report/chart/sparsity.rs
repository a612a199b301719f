//! How many coordinates are in use, or for a matrix its rank.

use super::{Chart, Ink, Scale, Scene, Stroke};
use crate::report::figures::count;
use crate::runner::Span;

pub fn chart(scene: &Scene<'_>) -> Chart {
    let description = scene.history().description.as_ref();
    let (title, name) = if description.is_some_and(|it| it.counts_rank) {
        ("Rank", "rank")
    } else if description.is_some_and(|it| it.is_network) {
        ("Links in use", "links")
    } else {
        ("Sparsity", "non-zeros")
    };
    // A trace does not say how many there could be.
    let of_all = description
        .filter(|it| it.dimension > 0)
        .map_or(String::new(), |it| format!(" of {}", count(it.dimension as u64)));
    let reading = scene.focus.map(|focus| count(focus.iterate.support as u64) + &of_all);
    let curves =
        scene.each_run(name, (Ink::Green, Stroke::Solid), |_| |span: &Span| Some(span.support));
    Chart::new(title, Scale::Count, curves, reading)
}
