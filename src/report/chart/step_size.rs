//! The share of the way to the oracle's atom, coloured by the kind of step.

use super::{Chart, Ink, Scale, Scene, Stroke};
use crate::frank_wolfe::StepKind;
use crate::report::figures::significant;
use crate::runner::{Extent, Span};

const INKS: [(StepKind, Ink); 7] = [
    (StepKind::Corrected, Ink::Gold),
    (StepKind::Forward, Ink::Blue),
    (StepKind::Pairwise, Ink::Green),
    (StepKind::Conjugate, Ink::Green),
    (StepKind::Away, Ink::Orange),
    (StepKind::Drop, Ink::Pink),
    (StepKind::Newton, Ink::Green),
];

pub fn chart(scene: &Scene<'_>) -> Chart {
    let is_used =
        |kind: StepKind| scene.spans().iter().any(|span| span.step_sizes[kind as usize].is_some());
    // Lines would hide one another where kinds take turns.
    let is_mixed = [StepKind::Away, StepKind::Pairwise, StepKind::Drop, StepKind::Conjugate]
        .into_iter()
        .any(is_used);
    let stroke = if is_mixed { Stroke::Dots } else { Stroke::Solid };
    let curves = if scene.is_comparison() {
        scene.each_run("", (Ink::Blue, stroke), |_| {
            |span: &Span| span.step_sizes.into_iter().flatten().reduce(Extent::then)
        })
    } else {
        INKS.map(|(kind, ink)| {
            scene.curve(kind.into(), (ink, stroke), |span| span.step_sizes[kind as usize])
        })
        .into()
    };
    let reading =
        scene.focus.and_then(|focus| focus.iterate.step_size).map(|size| significant(size, 3));
    Chart::new("Step size", Scale::Log, curves, reading)
}
