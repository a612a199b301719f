//! What the plots show, apart from how a terminal or an SVG file draws them. One file a plot.

mod axis;
mod gap;
mod infeasibility;
mod metrics;
mod primal_error;
mod rate;
mod scene;
mod sparsity;
mod step_size;
pub mod sweep;

use crate::experiment::Knob;
use crate::runner::Extent;

pub use axis::{Axis, power_of_ten, short_label};
pub use scene::{Across, Scene};

#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    Log,
    /// Linear, from zero, with whole ticks.
    Count,
    Linear,
}

/// Hues that the common kinds of colour blindness leave apart, in tones for any background.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ink {
    Blue,
    Orange,
    Green,
    Pink,
    Gold,
    Grey,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Stroke {
    Solid,
    Dashed,
    /// Points that are not joined.
    Dots,
}

pub type Pen = (Ink, Stroke);

pub struct Curve {
    /// Empty for one that the legend leaves out.
    pub name: String,
    /// Stands at the curve's end and in the legend, so that colour is not the only cue.
    pub tag: Option<char>,
    pub pen: Pen,
    pub points: Vec<Point>,
}

#[derive(Clone, Copy)]
pub struct Point {
    pub x: f64,
    pub values: Extent,
    /// To the point before.
    pub is_joined: bool,
}

pub struct Chart {
    pub title: &'static str,
    pub scale: Scale,
    /// Later curves are named first, and drawn on top.
    pub curves: Vec<Curve>,
    /// The value at the cursor, or the latest.
    pub reading: Option<String>,
    pub remark: Option<String>,
    pub changes: Vec<(f64, Knob)>,
}

impl Ink {
    pub const ALL: [Self; 6] =
        [Self::Blue, Self::Orange, Self::Green, Self::Pink, Self::Gold, Self::Grey];

    /// Its place in a terminal's palette of 256.
    pub const fn index(self) -> u8 {
        match self {
            Self::Blue => 32,
            Self::Orange => 166,
            Self::Green => 29,
            Self::Pink => 169,
            Self::Gold => 136,
            Self::Grey => 244,
        }
    }

    pub fn rgb(self) -> [u8; 3] {
        match self.index() {
            grey @ 232.. => [8 + 10 * (grey - 232); 3],
            index => [36, 6, 1]
                .map(|unit| [0, 95, 135, 175, 215, 255][usize::from((index - 16) / unit % 6)]),
        }
    }
}

/// The pen for the curve of this number, among several of one kind.
pub fn pen_for(number: usize) -> Pen {
    (
        Ink::ALL[number % Ink::ALL.len()],
        if number / Ink::ALL.len() % 2 == 1 { Stroke::Dashed } else { Stroke::Solid },
    )
}

impl Chart {
    fn new(title: &'static str, scale: Scale, curves: Vec<Curve>, reading: Option<String>) -> Self {
        Self { title, scale, curves, reading, remark: None, changes: Vec::new() }
    }

    /// The least and the greatest value within the axis. On a log scale rounding noise counts as
    /// zero, or it would squash all the rest.
    pub fn range(&self, across: &Axis) -> (f64, f64) {
        let points = self.curves.iter().flat_map(|curve| across.visible(&curve.points));
        let values =
            points.flat_map(|point| [point.values.low, point.values.last, point.values.high]);
        let high = values
            .clone()
            .filter(|&value| value > 0.0 || self.scale == Scale::Linear)
            .reduce(f64::max)
            .unwrap_or(1.0);
        (
            values
                .filter(|&value| value > 1e-15 * high || self.scale == Scale::Linear)
                .fold(high, f64::min),
            high,
        )
    }
}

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_ink_has_a_contrast_of_three_on_black_and_on_white() {
        for ink in Ink::ALL {
            let [red, green, blue] =
                ink.rgb().map(|level| ((f64::from(level) / 255.0 + 0.055) / 1.055).powf(2.4));
            let luminance = 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05;
            assert!(luminance / 0.05 >= 3.0 && 1.05 / luminance >= 3.0, "{ink:?}");
        }
    }
}
