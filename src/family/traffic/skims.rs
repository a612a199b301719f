//! The least cost from zone to zone.

use super::paths::{LANES, Search, Shortcuts};
use super::roads::Roads;

/// For each of these zones, the cost to every zone, which is infinite where no route leads. They are
/// found as they are asked for, as all of them together may be too many to hold.
pub fn least_costs<'a>(
    roads: &'a Roads,
    link_costs: &[f64],
    origins: Vec<u32>,
) -> impl Iterator<Item = Vec<f64>> + use<'a> {
    /// Enough to pay for setting up a search.
    const AT_ONCE: usize = 16 * LANES;
    let (zones, mut shortcuts) = (&roads.network.zones, Shortcuts::default());
    shortcuts.customise(&roads.hierarchy, link_costs);
    (0..origins.len()).step_by(AT_ONCE).flat_map(move |first| {
        let (mut search, mut rows) = (Search::new(&roads.hierarchy, &shortcuts), Vec::new());
        for batch in origins[first..origins.len().min(first + AT_ONCE)].chunks(LANES) {
            search.run(batch.iter().copied());
            rows.extend(batch.iter().enumerate().map(|(lane, &origin)| {
                let is_home = |zone: usize| zones[zone].node == zones[origin as usize].node;
                let cost = |zone| if is_home(zone) { 0.0 } else { search.cost(lane, zone as u32) };
                Vec::from_iter((0..zones.len()).map(cost))
            }));
        }
        rows
    })
}
