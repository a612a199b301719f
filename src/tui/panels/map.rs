//! A map of the links, coloured by flow over capacity, and a list of the most loaded ones on it.

use ratatui::Frame;
use ratatui::buffer::Buffer;
use ratatui::layout::{Margin, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::{bars, fitted};
use crate::data::printable;
use crate::family::{Bars, TrafficMap, compact};
use crate::report::chart::map::{BANDS, OVERLOADED, band_of};
use crate::tui::map_window::MapWindow;
use crate::tui::theme::{self, Appearance};

/// Nodes are named where each has this many characters of the map to itself.
const CELLS_A_NAME: usize = 25;

/// In shares of the field, from its left and from its top.
type Spot = [f64; 2];

/// Draws into the field of `window`, which is all of `area` but its frame.
pub fn draw(
    frame: &mut Frame<'_>,
    area: Rect,
    map: &TrafficMap,
    window: &MapWindow,
    appearance: Appearance,
) {
    let reading = match window.is_whole() {
        true => "z zooms".to_owned(),
        false => format!("×{}  arrows pan", compact(window.zoom)),
    };
    let key = |(ink, name): (_, &str)| {
        [Span::styled(" ━", theme::colour(ink)), Span::raw(name.to_owned())]
    };
    let legend = match appearance.has_colour {
        true => Line::from_iter(BANDS.into_iter().flat_map(key).chain([Span::raw(" ")])),
        false => Line::raw(" # over capacity "),
    };
    let block = theme::frame("Flow / capacity", Some(&reading), area.width);
    frame.render_widget(block.title_bottom(legend.right_aligned()), area);
    let mut dots = Dots::new(window.field);
    visible(map, window).for_each(|(link, ends)| dots.line(ends, band_of(map.loads[link])));
    dots.print(frame.buffer_mut(), appearance);
    name_nodes(frame.buffer_mut(), map, window);
}

pub fn field_of(area: Rect) -> Rect {
    area.inner(Margin::new(1, 1))
}

pub fn draw_list(frame: &mut Frame<'_>, area: Rect, map: &TrafficMap, window: &MapWindow) {
    let mut loads = vec![0.0; map.loads.len()];
    visible(map, window).for_each(|(link, _)| loads[link] = map.loads[link]);
    let mut list = Bars::of(&loads, |link| map.plan.link_names[link].clone());
    // The arrows move the map here, so the list does not offer to scroll.
    list.count = list.count.min(area.height.saturating_sub(2).into());
    bars::draw(frame, area, "Most loaded here", &list, None, 0);
}

/// The links that cross the window, each cut to it.
fn visible<'a>(
    map: &'a TrafficMap,
    window: &MapWindow,
) -> impl Iterator<Item = (usize, [Spot; 2])> + use<'a> {
    let project = window.projection(&map.plan);
    map.plan
        .lines
        .iter()
        .filter_map(move |(link, ends)| Some((*link, clipped(ends.map(&project))?)))
}

fn clipped([from, to]: [Spot; 2]) -> Option<[Spot; 2]> {
    let (mut enters, mut leaves) = (0.0f64, 1.0f64);
    for axis in 0..2 {
        let (start, length) = (from[axis], to[axis] - from[axis]);
        if length == 0.0 {
            (0.0..=1.0).contains(&start).then_some(())?;
        } else {
            let [a, b] = [-start / length, (1.0 - start) / length];
            (enters, leaves) = (enters.max(a.min(b)), leaves.min(a.max(b)));
        }
    }
    (enters <= leaves).then(|| [enters, leaves].map(|share| between(from, to, share)))
}

fn between(from: Spot, to: Spot, share: f64) -> Spot {
    [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis]))
}

fn name_nodes(buffer: &mut Buffer, map: &TrafficMap, window: &MapWindow) {
    let (field, project) = (window.field, window.projection(&map.plan));
    let most = field.area() as usize / CELLS_A_NAME;
    let spots = map.plan.nodes.iter().map(|(name, place)| (name, project(*place)));
    let inside = spots.filter(|(_, spot)| spot.iter().all(|share| (0.0..1.0).contains(share)));
    let inside = Vec::from_iter(inside.take(most + 1));
    let mut taken: Vec<Rect> = Vec::new();
    for (name, [x, y]) in inside.iter().filter(|_| inside.len() <= most) {
        let name = Span::styled(fitted(&printable(name), 12), theme::STRONG);
        let width = (name.width() as u16).min(field.width);
        let left = ((x * f64::from(field.width)) as u16)
            .saturating_sub(width / 2)
            .min(field.width - width);
        let own =
            Rect::new(field.x + left, field.y + (y * f64::from(field.height)) as u16, width, 1);
        // Two names that touch would read as one.
        if !taken.iter().any(|other| other.intersects(own.outer(Margin::new(1, 0)))) {
            buffer.set_span(own.x, own.y, &name, width);
            taken.push(own);
        }
    }
}

/// Two by four dots in each character. A character has one colour, so it shows only the dots of its
/// fullest links: then those stay thin lines, however many others there are around them.
struct Dots {
    field: Rect,
    /// For each character, the fullest band and its dots as the bits of a braille pattern.
    cells: Vec<(usize, u8)>,
}

impl Dots {
    fn new(field: Rect) -> Self {
        Self { field, cells: vec![(0, 0); field.area() as usize] }
    }

    fn line(&mut self, [from, to]: [Spot; 2], band: usize) {
        const BITS: [[u8; 4]; 2] = [[0x01, 0x02, 0x04, 0x40], [0x08, 0x10, 0x20, 0x80]];
        let (width, height) =
            (2 * usize::from(self.field.width), 4 * usize::from(self.field.height));
        let dot = |[x, y]: Spot| {
            [
                ((x * width as f64) as usize).min(width - 1),
                ((y * height as f64) as usize).min(height - 1),
            ]
        };
        let [[x0, y0], [x1, y1]] = [from, to].map(dot);
        let steps = x0.abs_diff(x1).max(y0.abs_diff(y1)).max(1);
        for step in 0..=steps {
            let [x, y] = dot(between(from, to, step as f64 / steps as f64));
            let cell = &mut self.cells[y / 4 * (width / 2) + x / 2];
            if band > cell.0 {
                *cell = (band, 0);
            }
            if band == cell.0 {
                cell.1 |= BITS[x % 2][y % 4];
            }
        }
    }

    fn print(&self, buffer: &mut Buffer, appearance: Appearance) {
        let cells = self.field.positions().zip(&self.cells).filter(|(_, (_, bits))| *bits != 0);
        for (position, &(band, bits)) in cells {
            let symbol = match () {
                () if !appearance.has_colour && band >= OVERLOADED => '#',
                () if !appearance.has_braille => '•',
                () => char::from_u32(0x2800 + u32::from(bits)).unwrap_or(' '),
            };
            buffer[position]
                .set_char(symbol)
                .set_style(Style::new().fg(theme::colour(BANDS[band].0)));
        }
    }
}
