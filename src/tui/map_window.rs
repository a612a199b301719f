//! Which part of a map is shown.

use ratatui::layout::Rect;

use crate::family::{Place, StreetPlan};

const GREATEST_ZOOM: f64 = 4096.0;
/// The whole map is shown this much smaller than would fit, to keep it off the frame.
const ROOM: f64 = 1.08;

#[derive(Clone, Copy, PartialEq)]
pub struct MapWindow {
    centre: Place,
    pub zoom: f64,
    /// Where it was last drawn.
    pub field: Rect,
}

impl Default for MapWindow {
    fn default() -> Self {
        Self { centre: [0.0; 2], zoom: 1.0, field: Rect::new(0, 0, 2, 1) }
    }
}

impl MapWindow {
    /// The width and height that are shown. A character is twice as high as it is wide.
    fn size(&self, plan: &StreetPlan) -> [f64; 2] {
        let sides = [f64::from(self.field.width), 2.0 * f64::from(self.field.height)];
        let unit = ROOM * (plan.size[0] / sides[0]).max(plan.size[1] / sides[1]) / self.zoom;
        sides.map(|side| side * unit)
    }

    /// From a place to shares of the field, from its left and from its top.
    pub fn projection(&self, plan: &StreetPlan) -> impl Fn(Place) -> [f64; 2] + use<> {
        let ([width, height], centre) = (self.size(plan), self.centre);
        move |[x, y]| [0.5 + (x - centre[0]) / width, 0.5 - (y - centre[1]) / height]
    }

    /// Shows `factor` times as much, and keeps the place at these shares of the field where it is.
    pub fn zoom(&mut self, plan: &StreetPlan, factor: f64, anchor: [f64; 2]) {
        // Steps in and out do not cancel exactly.
        let zoom =
            Some(self.zoom / factor).filter(|&zoom| zoom > 1.001).unwrap_or(1.0).min(GREATEST_ZOOM);
        let growth = zoom / self.zoom;
        self.zoom = zoom;
        self.pan(plan, anchor.map(|share| (share - 0.5) * (growth - 1.0)));
    }

    /// By shares of the field, to the right and down, but not beyond the map.
    pub fn pan(&mut self, plan: &StreetPlan, [right, down]: [f64; 2]) {
        let (size, shift) = (self.size(plan), [right, -down]);
        self.centre = [0, 1].map(|axis| {
            let most = (0.5 * (ROOM * plan.size[axis] - size[axis])).max(0.0);
            (self.centre[axis] + shift[axis] * size[axis]).clamp(-most, most)
        });
    }

    pub fn is_whole(&self) -> bool {
        self.zoom == 1.0
    }

    /// Returns whether there was anything to undo.
    pub fn reset(&mut self) -> bool {
        !std::mem::replace(self, Self { field: self.field, ..Self::default() }).is_whole()
    }
}
