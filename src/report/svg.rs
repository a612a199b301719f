//! Plots as an SVG figure, on white, with text that stays text.

use std::io::{self, Write};
use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::prelude::*;

use super::chart::{self, Axis, Chart, Curve, Ink, Scale, Scene, Stroke, XAxis};
use super::svg_map;
use crate::data::{printable, shortened};
use crate::family::TrafficMap;
use crate::runner::History;
use crate::study::Results;

/// plotters rounds to whole units, so it draws this many to a pixel.
const FINE: u32 = 4;
const PANEL: (u32, u32) = (400 * FINE, 300 * FINE);
const FONT: &str = "sans-serif";

type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<io::Error>>;

pub fn write_scene(
    out: &mut dyn Write,
    title: &str,
    scene: &Scene<'_>,
    rows: &[Vec<Chart>],
    map: Option<&TrafficMap>,
) -> io::Result<()> {
    write_figure(out, title, rows, &scene.axis, &scene.across.to_string(), map)
}

/// Whole runs, each with its label.
pub fn write_runs(
    out: &mut dyn Write,
    title: &str,
    runs: &[(&str, &History)],
    across: XAxis,
) -> io::Result<()> {
    let scene = Scene::new(runs, 0, across, across.axis(runs.iter().map(|run| run.1), true));
    write_scene(out, title, &scene, &chart::rows_of(&scene), scene.history().map())
}

pub fn write_sweep(out: &mut dyn Write, title: &str, results: &Results) -> io::Result<()> {
    let charts = chart::sweep::charts(results, results.rows.iter().map(|row| &row.values[..]));
    let (axis, key) = (charts.axis.clone(), &results.keys[charts.key]);
    write_figure(out, title, &[charts.for_a_figure(results)], &axis, key, None)
}

fn write_figure(
    out: &mut dyn Write,
    title: &str,
    rows: &[Vec<Chart>],
    axis: &Axis,
    label: &str,
    map: Option<&TrafficMap>,
) -> io::Result<()> {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(1);
    let (width, height, mut text) =
        (PANEL.0 * columns as u32, PANEL.1 * rows.len() as u32, String::new());
    let mut draw = || -> Drawn {
        let page = SVGBackend::with_string(&mut text, (width, height)).into_drawing_area();
        page.fill(&WHITE)?;
        for (row, area) in rows.iter().zip(page.split_evenly((rows.len(), 1))) {
            row.iter()
                .zip(area.split_evenly((1, row.len())))
                .try_for_each(|(chart, area)| draw_chart(&area, chart, axis, label))?;
        }
        page.present()
    };
    draw().map_err(|error| io::Error::other(error.to_string()))?;
    let body = text.split_once('>').map_or("", |(_, body)| body);
    let (mut body, title, mut width) = (body.to_owned(), escaped(title), width);
    if let Some((map, end)) = map.zip(body.rfind("</svg>")) {
        let paper =
            format!(r#"<rect x="{width}" width="{height}" height="{height}" fill="white"/>"#);
        body.insert_str(end, &(paper + &svg_map::elements(map, width, height, escaped)));
        width += height;
    }
    let (wide, high) = (width / FINE, height / FINE);
    let size = format!(r#"width="{wide}" height="{high}" viewBox="0 0 {width} {height}""#);
    write!(
        out,
        r#"<svg {size} stroke-linejoin="round" xmlns="http://www.w3.org/2000/svg"><title>{title}</title>{body}"#
    )
}

fn escaped(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

fn draw_chart(
    area: &DrawingArea<SVGBackend<'_>, Shift>,
    chart: &Chart,
    across: &Axis,
    label: &str,
) -> Drawn {
    let upward = value_axis(chart, across);
    let title = chart.remark.as_ref().map_or(chart.title.to_owned(), |remark| {
        format!("{} ({})", chart.title, shortened(&printable(remark), 30))
    });
    let mut plot = ChartBuilder::on(area)
        .margin(8 * FINE)
        .margin_right(16 * FINE)
        .caption(title, (FONT, 17 * FINE))
        .x_label_area_size(36 * FINE)
        .y_label_area_size(48 * FINE)
        .build_cartesian_2d(Ticked::new(across), Ticked::new(&upward))?;
    plot.configure_mesh()
        .bold_line_style(RGBColor(228, 228, 228).stroke_width(FINE / 2))
        .light_line_style(TRANSPARENT)
        .axis_style(BLACK.stroke_width(FINE * 3 / 4))
        .set_all_tick_mark_size(3 * FINE)
        .label_style((FONT, 14 * FINE))
        .x_desc(label)
        .draw()?;
    for &(x, _) in chart.changes.iter().filter(|(x, _)| (across.low..=across.high).contains(x)) {
        let style = colour(Ink::Gold).stroke_width(FINE / 2);
        let ends = [(x, upward.low), (x, upward.high)];
        plot.draw_series(DashedLineSeries::new(ends, 2 * FINE, 2 * FINE, style))?;
    }
    for curve in &chart.curves {
        let is_thin = curve.name.is_empty() && chart.curves.len() > 2;
        let style = colour(curve.pen.0).stroke_width(FINE * 3 / if is_thin { 4 } else { 2 });
        for line in lines_of(curve, across, &upward) {
            let radius = if curve.points.len() == 1 { 4 * FINE } else { FINE * 3 / 2 };
            match curve.pen.1 {
                Stroke::Solid if line.len() > 1 => {
                    plot.draw_series([PathElement::new(line, style)])?
                }
                Stroke::Dashed if line.len() > 1 => {
                    plot.draw_series(DashedLineSeries::new(line, 5 * FINE, 3 * FINE, style))?
                }
                _ => plot.draw_series(
                    line.into_iter().map(|place| Circle::new(place, radius, style.color.filled())),
                )?,
            };
        }
    }
    let is_named = |curve: &&Curve| !curve.name.is_empty() && !curve.points.is_empty();
    let named = Vec::from_iter(chart.curves.iter().rev().filter(is_named));
    for curve in &named {
        let (style, unit) = (colour(curve.pen.0).stroke_width(FINE * 3 / 2), FINE as i32);
        let [first, second] = match curve.pen.1 {
            Stroke::Solid => [(0, 8), (8, 16)],
            Stroke::Dashed => [(0, 6), (10, 16)],
            Stroke::Dots | Stroke::Symbol(_) => [(3, 5), (11, 13)],
        };
        let dash = move |(from, to): (i32, i32)| {
            PathElement::new([(from * unit, 0), (to * unit, 0)], style)
        };
        let series = plot.draw_series(std::iter::empty::<PathElement<(f64, f64)>>())?;
        series
            .label(shortened(&printable(&curve.name), 32))
            .legend(move |place| EmptyElement::at(place) + dash(first) + dash(second));
    }
    if named.len() > 1 || chart.curves.len() > 1 && !named.is_empty() {
        let mut legend = plot.configure_series_labels();
        legend
            .position(emptiest_corner(chart, across, &upward))
            .margin(5 * FINE)
            .legend_area_size(20 * FINE);
        legend.background_style(WHITE.mix(0.75)).label_font((FONT, 13 * FINE)).draw()?;
    }
    Ok(())
}

fn value_axis(chart: &Chart, across: &Axis) -> Axis {
    let (low, high) = chart.range(across);
    Axis::new(if chart.scale == Scale::Count { 0.0 } else { low }, high, chart.scale == Scale::Log)
        .part(-0.04, 1.04)
}

/// The unbroken pieces of a curve, held within the axes.
fn lines_of(curve: &Curve, across: &Axis, upward: &Axis) -> Vec<Vec<(f64, f64)>> {
    let line = |points: &[chart::Point]| {
        let places = points.iter().flat_map(|&chart::Point { x, values, .. }| {
            [values.first, values.high, values.low, values.last]
                .map(|y| (x.clamp(across.low, across.high), y.clamp(upward.low, upward.high)))
        });
        let mut places = Vec::from_iter(places);
        places.dedup_by_key(|&mut (x, y)| {
            [across.share(x), upward.share(y)].map(|share| (share * 600.0) as i32)
        });
        places
    };
    across.visible(&curve.points).chunk_by(|_, next| next.is_joined).map(line).collect()
}

fn emptiest_corner(chart: &Chart, across: &Axis, upward: &Axis) -> SeriesLabelPosition {
    use SeriesLabelPosition::{LowerLeft, LowerRight, UpperLeft, UpperRight};
    // Sampled along the lines, as a few far-apart points can cross a whole corner.
    let mut crowding = [0; 4];
    for line in chart.curves.iter().flat_map(|curve| lines_of(curve, across, upward)) {
        for pair in line.windows(2) {
            let [(x0, y0), (x1, y1)] =
                [pair[0], pair[1]].map(|(x, y)| (across.share(x), upward.share(y)));
            for step in (x0 * 100.0) as i32..(x1 * 100.0) as i32 {
                let x = f64::from(step) / 100.0;
                let y = y0 + (y1 - y0) * ((x - x0) / (x1 - x0)).clamp(0.0, 1.0);
                if (x - 0.5).abs() > 0.1 && (y - 0.5).abs() > 0.15 {
                    crowding[2 * usize::from(y < 0.5) + usize::from(x < 0.5)] += 1;
                }
            }
        }
    }
    let corners = [UpperRight, UpperLeft, LowerRight, LowerLeft].into_iter().zip(crowding);
    corners.min_by_key(|&(_, crowding)| crowding).map_or(UpperRight, |(corner, _)| corner)
}

fn colour(ink: Ink) -> RGBColor {
    let [red, green, blue] = ink.rgb();
    RGBColor(red, green, blue)
}

/// An axis of ours, as plotters takes it.
struct Ticked {
    axis: Axis,
    ticks: Vec<(f64, String)>,
}

impl Ticked {
    fn new(axis: &Axis) -> Self {
        Self { axis: axis.clone(), ticks: axis.ticks(7) }
    }
}

impl Ranged for Ticked {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        from + (self.axis.share(*value).clamp(0.0, 1.0) * f64::from(to - from)).round() as i32
    }

    fn key_points<H: KeyPointHint>(&self, _hint: H) -> Vec<f64> {
        self.ticks.iter().map(|&(value, _)| value).collect()
    }

    fn range(&self) -> Range<f64> {
        self.axis.low..self.axis.high
    }
}

impl ValueFormatter<f64> for Ticked {
    fn format_ext(&self, value: &f64) -> String {
        let tick = self.ticks.iter().find(|(tick, _)| tick == value);
        tick.map_or(String::new(), |(_, label)| shortened(&printable(label), 16))
    }
}
