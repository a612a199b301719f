//! A map of traffic, as a part of an SVG figure.

use std::fmt::Write;

use super::chart::map::{BANDS, band_of};
use crate::data::shortened;
use crate::family::TrafficMap;

/// With more nodes than this, their names would hide the roads.
const MOST_NAMED_NODES: usize = 60;

/// The elements that draw it in a square of this side, which begins at `left`. `escaped` makes text
/// safe for them.
pub fn elements(map: &TrafficMap, left: u32, side: u32, escaped: fn(&str) -> String) -> String {
    let (plan, left, side) = (&map.plan, f64::from(left), f64::from(side));
    let (pixel, scale) = (side / 600.0, 0.82 * side);
    let spot = |[x, y]: [f64; 2]| [left + 0.5 * side + scale * x, 0.5 * side - scale * y];
    // The more roads there are, the thinner each is.
    let width = pixel * (60.0 / (plan.lines.len() as f64).sqrt()).clamp(0.25, 3.0);
    let mut paths = BANDS.map(|_| String::new());
    for &(link, ends) in &plan.lines {
        let [[x0, y0], [x1, y1]] = ends.map(spot);
        // Each direction keeps to its right, so that both show.
        let aside = 0.7 * width / (x1 - x0).hypot(y1 - y0).max(1e-9);
        let (x, y) = (x0 - aside * (y1 - y0), y0 + aside * (x1 - x0));
        write!(paths[band_of(map.loads[link])], "M{x:.1} {y:.1}l{:.1} {:.1}", x1 - x0, y1 - y0)
            .ok();
    }
    let text = |[x, y]: [f64; 2], size: f64, anchor: &str, content: &str| {
        let font = format!(r#"font-family="sans-serif" font-size="{:.0}""#, size * pixel);
        format!(
            "<text x=\"{x:.0}\" y=\"{y:.0}\" {font} text-anchor=\"{anchor}\">{}</text>\n",
            escaped(content)
        )
    };
    let mut out = text([left + 0.5 * side, 22.0 * pixel], 14.0, "middle", "Flow / capacity");
    for (band, ((ink, name), path)) in BANDS.into_iter().zip(paths).enumerate() {
        let [red, green, blue] = ink.rgb();
        let stroke = |path: &str, width: f64| {
            let pen =
                format!(r##"stroke="#{red:02X}{green:02X}{blue:02X}" stroke-width="{width:.1}""##);
            format!("<path fill=\"none\" stroke-linecap=\"round\" {pen} d=\"{path}\"/>\n")
        };
        // Fuller is also thicker, for those who do not see the colours.
        let (weight, x, y) = (
            0.5 + 0.15 * band as f64,
            left + (90.0 + 72.0 * band as f64) * pixel,
            side - 20.0 * pixel,
        );
        out += &stroke(&format!("M{x:.0} {y:.0}h{:.0}", 18.0 * pixel), 3.0 * pixel * weight);
        out += &text([x + 24.0 * pixel, y + 4.0 * pixel], 11.0, "start", name);
        out.extend((!path.is_empty()).then(|| stroke(&path, width * weight)));
    }
    for (name, place) in plan.nodes.iter().filter(|_| plan.nodes.len() <= MOST_NAMED_NODES) {
        let [x, y] = spot(*place);
        out += &text([x + 6.0 * pixel, y - 7.0 * pixel], 11.0, "start", &shortened(name, 16));
    }
    out
}
