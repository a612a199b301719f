//! Each step's duality gap, and the best certificate so far. Runs are compared by the latter.

use super::{Chart, Ink, Scale, Scene, Stroke};
use crate::report::figures::significant;
use crate::runner::{Extent, History, Span};

pub fn chart(scene: &Scene<'_>) -> Chart {
    let pen = (Ink::Green, Stroke::Solid);
    if scene.is_comparison() {
        let is_infeasible = scene.focus.is_some_and(|focus| focus.iterate.infeasibility.is_some());
        let (title, curves) = if is_infeasible {
            ("Objective to bound", scene.each_run("", pen, |_| |span: &Span| span.certified_gap))
        } else {
            ("Certified gap", scene.each_run("best", pen, best_so_far))
        };
        let gap = scene.focus.and_then(|focus| focus.certified_gap());
        return Chart::new(title, Scale::Log, curves, gap.map(|gap| significant(gap, 3)));
    }
    let mut curves = scene.each_run("best", pen, best_so_far);
    curves.insert(0, scene.curve("floor", (Ink::Gold, Stroke::Dashed), |span| span.least[1]));
    curves.push(scene.curve("gap", (Ink::Orange, Stroke::Solid), |span| span.gap));
    curves.push(scene.curve("estimate", (Ink::Pink, Stroke::Dots), |span| span.estimated_gap));
    let reading = scene.focus.and_then(|focus| {
        let caveat = if focus.iterate.certified { "" } else { "≈ " };
        Some(format!("{caveat}{}", significant(focus.iterate.gap?, 3)))
    });
    let relative = scene.history().metric_names().iter().position(|&name| name == "relative_gap");
    let relative = relative.zip(scene.focus).and_then(|(which, focus)| focus.metrics.get(which));
    let remark = relative.map(|&gap| format!("relative {}", significant(gap, 2)));
    Chart { remark, ..Chart::new("Duality gap", Scale::Log, curves, reading) }
}

fn best_so_far(history: &History) -> impl FnMut(&Span) -> Option<Extent> {
    // An infeasible iterate can pass close by the bound without being any good.
    let is_feasible =
        history.latest.as_ref().is_none_or(|latest| latest.iterate.infeasibility.is_none());
    let mut least = f64::INFINITY;
    move |span| {
        if span.is_start {
            least = f64::INFINITY;
        }
        let gaps = span.certified_gap.filter(|_| is_feasible)?;
        let before = least.min(gaps.first);
        least = least.min(gaps.low);
        Some(Extent::of(before).then(Extent::of(least)))
    }
}
