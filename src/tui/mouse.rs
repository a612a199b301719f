//! The mouse: a click places the cursor or expands a plot, the wheel zooms, and a drag pans.

use crossterm::event::{MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::{Position, Rect};

use super::keys::{Action, Viewing};
use super::plot::field_of;
use super::state::{Overlay, Page, State, histories};

#[derive(Default)]
pub struct Mouse {
    /// Of the plots, as they were last drawn.
    pub areas: Vec<Rect>,
    /// While the button is down: the field that it went down on, and the column that it is at.
    drag: Option<(Rect, u16)>,
    /// The same for the map: where the pointer is.
    map_drag: Option<Position>,
}

impl Mouse {
    /// Returns whether the screen has changed.
    pub fn handle(&mut self, event: MouseEvent, state: &mut State) -> bool {
        let place = Position::new(event.column, event.row);
        if self.handle_on_map(event.kind, place, state) {
            return true;
        }
        let plot = self.areas.iter().enumerate().find(|(_, area)| area.contains(place));
        let share_in =
            |field: Rect| (f64::from(place.x) + 0.5 - f64::from(field.x)) / f64::from(field.width);
        let runs = histories(&state.runs);
        match (event.kind, plot) {
            (MouseEventKind::Down(_), _) if state.overlay != Overlay::None => {
                state.act(Action::Dismiss)
            }
            (MouseEventKind::Down(MouseButton::Right), _) => state.act(Action::Dismiss),
            (MouseEventKind::Down(MouseButton::Left), Some((number, area)))
                if place.y == area.y =>
            {
                let number = if let Page::Plot(expanded) = state.page { expanded } else { number };
                state.act(Action::View(Viewing::Expand(number)));
            }
            (MouseEventKind::Down(MouseButton::Left), Some((_, &area))) => {
                self.drag = Some((field_of(area), place.x));
                let share = share_in(field_of(area)).clamp(0.0, 1.0);
                state.viewport.point_at(&runs, runs[state.viewport.current], share);
            }
            (MouseEventKind::Drag(MouseButton::Left), _) => {
                let Some((field, column)) = &mut self.drag else { return false };
                let shift = (f64::from(*column) - f64::from(place.x)) / f64::from(field.width);
                state.viewport.pan(&runs, shift);
                *column = place.x;
            }
            (MouseEventKind::Up(_), _) => self.drag = None,
            (MouseEventKind::ScrollUp | MouseEventKind::ScrollDown, Some((_, &area))) => {
                let factor = if event.kind == MouseEventKind::ScrollUp { 0.8 } else { 1.25 };
                state.viewport.zoom(&runs, factor, share_in(field_of(area)).clamp(0.0, 1.0));
            }
            (MouseEventKind::ScrollUp, None) => state.act(Action::View(Viewing::Scroll(-1))),
            (MouseEventKind::ScrollDown, None) => state.act(Action::View(Viewing::Scroll(1))),
            _ => return false,
        }
        true
    }

    /// Returns whether the event was one for the map.
    fn handle_on_map(&mut self, kind: MouseEventKind, place: Position, state: &mut State) -> bool {
        let Some(plan) = state.shown_plan().filter(|_| state.overlay == Overlay::None) else {
            return false;
        };
        let (field, window) = (state.map_window.field, &mut state.map_window);
        let shares = |from: Position, to: Position, offset: f64| {
            [(from.x, to.x, field.width), (from.y, to.y, field.height)].map(|(from, to, side)| {
                (f64::from(to) + offset - f64::from(from)) / f64::from(side)
            })
        };
        match (kind, self.map_drag.take()) {
            (MouseEventKind::Drag(MouseButton::Left), Some(last)) => {
                window.pan(&plan, shares(place, last, 0.0))
            }
            _ if !field.contains(place) => return false,
            (MouseEventKind::Down(MouseButton::Left), _) => {}
            (MouseEventKind::ScrollUp | MouseEventKind::ScrollDown, _) => {
                let factor = if kind == MouseEventKind::ScrollUp { 0.8 } else { 1.25 };
                window.zoom(&plan, factor, shares(field.as_position(), place, 0.5));
                return true;
            }
            _ => return false,
        }
        self.map_drag = Some(place);
        true
    }
}
