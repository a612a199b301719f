//! A framed plot of curves against the step, drawn in braille dots.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::{Color, Style};
use ratatui::text::{Line, Span as TextSpan};
use ratatui::widgets::canvas::{Canvas, Painter, Shape};
use ratatui::widgets::{Block, BorderType, Widget};

use super::axis::{Scale, StepAxis, ValueAxis};
use super::{keys, theme};
use crate::experiment::Knob;
use crate::runner::{Extent, History, Span};

const LABEL_WIDTH: u16 = 5;

/// Braille dots in a character.
const DOTS_ACROSS: f64 = 2.0;
const DOTS_DOWN: f64 = 4.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Stroke {
    Solid,
    Dashed,
    /// Points that are not joined.
    Dots,
}

pub struct Curve {
    name: String,
    colour: Color,
    stroke: Stroke,
    points: Vec<Point>,
}

#[derive(Clone, Copy)]
struct Point {
    step: u64,
    values: Extent,
    is_joined: bool,
}

impl Curve {
    /// The line breaks at a new start, and where `pick` gives nothing.
    pub fn new(
        name: impl Into<String>,
        (colour, stroke): (Color, Stroke),
        history: &History,
        mut pick: impl FnMut(&Span) -> Option<Extent>,
    ) -> Self {
        let (mut points, mut is_joined) = (Vec::new(), false);
        for span in history.spans() {
            let values =
                pick(&span).filter(|values| values.low.is_finite() && values.high.is_finite());
            is_joined &= !span.is_start;
            points.extend(values.map(|values| Point { step: span.iteration, values, is_joined }));
            is_joined = values.is_some();
        }
        Self { name: name.into(), colour, stroke, points }
    }
}

pub struct Plot<'a> {
    pub title: &'a str,
    /// The current value.
    pub reading: Option<String>,
    pub scale: Scale,
    /// Later curves are named first, and give their colour to a character that they share.
    pub curves: Vec<Curve>,
    pub history: &'a History,
}

impl Widget for Plot<'_> {
    fn render(self, area: Rect, buffer: &mut Buffer) {
        let frame = self.frame(area.width);
        let inside = frame.inner(area);
        frame.render(area, buffer);
        let Some(latest) = &self.history.latest else {
            let middle = Rect { y: inside.y + inside.height / 2, height: 1, ..inside };
            return Line::styled("loading…", theme::FAINT).centered().render(middle, buffer);
        };
        let has_baseline = inside.height > 10;
        let field = Rect {
            x: inside.x + LABEL_WIDTH + 1,
            width: inside.width - LABEL_WIDTH - 2,
            height: inside.height - 1 - u16::from(has_baseline),
            ..inside
        };
        let (low, high) = self.range();
        let grid = Grid {
            steps: StepAxis::up_to(latest.iterate.iteration),
            values: ValueAxis::fit(self.scale, low, high, field.height),
            field,
        };
        grid.draw_axes(has_baseline, buffer);
        grid.draw_changes(self.history, buffer);
        Canvas::default()
            .paint(|context| {
                self.curves.iter().for_each(|curve| context.draw(&Placed { curve, grid: &grid }))
            })
            .render(field, buffer);
    }
}

impl Plot<'_> {
    fn frame(&self, width: u16) -> Block<'_> {
        let mut legend = Line::default();
        for curve in self.curves.iter().rev().filter(|curve| !curve.points.is_empty()) {
            let sample = match curve.stroke {
                Stroke::Solid => " ━ ",
                Stroke::Dashed => " ┅ ",
                Stroke::Dots => " ∴ ",
            };
            if legend.width() + curve.name.chars().count() + 6 <= width.into() {
                legend.extend([
                    TextSpan::styled(sample, curve.colour),
                    TextSpan::raw(curve.name.clone() + " "),
                ]);
            }
        }
        let plain = Style::new().fg(Color::Reset);
        let fits =
            |reading: &&String| self.title.len() + reading.chars().count() + 6 <= width.into();
        let reading = self
            .reading
            .as_ref()
            .filter(fits)
            .map_or(String::new(), |reading| format!(" {reading} "));
        Block::bordered()
            .border_type(BorderType::Rounded)
            .border_style(theme::FAINT)
            .title_top(Line::styled(format!(" {} ", self.title), plain.patch(theme::STRONG)))
            .title_top(Line::styled(reading, plain.patch(theme::STRONG)).right_aligned())
            .title_bottom(legend.right_aligned())
    }

    /// The least and the greatest positive value. Rounding noise counts as zero, or it would
    /// squash all the rest.
    fn range(&self) -> (f64, f64) {
        let points = self.curves.iter().flat_map(|curve| &curve.points);
        let values =
            points.flat_map(|point| [point.values.low, point.values.last, point.values.high]);
        let high = values.clone().filter(|&value| value > 0.0).reduce(f64::max).unwrap_or(1.0);
        (values.filter(|&value| value > 1e-15 * high).fold(high, f64::min), high)
    }
}

/// Where steps and values lie on the screen.
struct Grid {
    steps: StepAxis,
    values: ValueAxis,
    field: Rect,
}

impl Grid {
    fn dot_column(&self, step: u64) -> f64 {
        (self.steps.share(step) * (f64::from(self.field.width) * DOTS_ACROSS - 1.0)).round()
    }

    fn column(&self, step: u64) -> u16 {
        self.field.x + (self.dot_column(step) / DOTS_ACROSS) as u16
    }

    /// Counted upward. A tick lies in the middle of its row, and what is below the axis on its floor.
    fn dot_height(&self, value: f64) -> f64 {
        (self.values.height(value) * DOTS_DOWN + 1.5).round().clamp(0.0, self.top_dot())
    }

    fn top_dot(&self) -> f64 {
        f64::from(self.field.height) * DOTS_DOWN - 1.0
    }

    fn draw_axes(&self, has_baseline: bool, buffer: &mut Buffer) {
        let (field, axis_column) = (self.field, self.field.x - 1);
        let mut put = |x: u16, y: u16, text: &str| buffer.set_string(x, y, text, theme::FAINT);
        (field.top()..field.bottom()).for_each(|y| put(axis_column, y, "│"));
        for (row, label) in self.values.ticks() {
            let x = axis_column.saturating_sub(label.len() as u16);
            put(x, field.bottom() - 1 - row, &format!("{label}┤"));
        }
        let label_row = field.bottom() + u16::from(has_baseline);
        if has_baseline {
            put(axis_column, field.bottom(), &format!("└{}", "─".repeat(field.width.into())));
        }
        put(axis_column - LABEL_WIDTH, label_row, " step");
        for (step, label) in self.steps.ticks(field.width) {
            let (x, length) = (self.column(step), label.len() as u16);
            if has_baseline {
                put(x, field.bottom(), "┬");
            }
            put((x - length / 2).min(field.right() + 1 - length), label_row, &label);
        }
    }

    /// A line at each change, headed by the key that made it.
    fn draw_changes(&self, history: &History, buffer: &mut Buffer) {
        for (step, knob) in history.spans().filter_map(|span| Some((span.iteration, span.change?)))
        {
            let x = self.column(step);
            for y in self.field.top()..self.field.bottom() {
                buffer.set_string(x, y, "┊", theme::GOLD);
            }
            let key = if knob == Knob::Radius { "±" } else { keys::label_of(knob) };
            buffer.set_string(x, self.field.top(), key, theme::NOTICE);
        }
    }
}

struct Placed<'a> {
    curve: &'a Curve,
    grid: &'a Grid,
}

impl Shape for Placed<'_> {
    fn draw(&self, painter: &mut Painter<'_, '_>) {
        let (Curve { colour, stroke, points, .. }, grid) = (self.curve, self.grid);
        let mut paint = |x: f64, height: f64| {
            if *stroke != Stroke::Dashed || x % 4.0 < 2.0 {
                painter.paint(x as usize, (grid.top_dot() - height) as usize, *colour);
            }
        };
        let mut previous = (0.0, 0.0);
        for point in points {
            let (x, heights) =
                (grid.dot_column(point.step), point.values.map(|value| grid.dot_height(value)));
            if *stroke == Stroke::Dots {
                [heights.low, heights.high].into_iter().for_each(|height| paint(x, height));
                continue;
            }
            if point.is_joined {
                segment(previous, (x, heights.first), &mut paint);
            }
            segment((x, heights.low), (x, heights.high), &mut paint);
            previous = (x, heights.last);
        }
    }
}

fn segment(from: (f64, f64), to: (f64, f64), paint: &mut impl FnMut(f64, f64)) {
    let (across, up) = (to.0 - from.0, to.1 - from.1);
    let dots = across.abs().max(up.abs());
    for dot in 0..=dots as usize {
        let share = dot as f64 / dots.max(1.0);
        paint((from.0 + share * across).round(), (from.1 + share * up).round());
    }
}
