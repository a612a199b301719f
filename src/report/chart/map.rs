//! The colours of a map of traffic.

use super::Ink;

/// From the emptiest links to the fullest, by their flow over their capacity.
pub const BANDS: [(Ink, &str); 6] = [
    (Ink::Grey, "0"),
    (Ink::Blue, "<0.5"),
    (Ink::Green, "<0.8"),
    (Ink::Gold, "≤1"),
    (Ink::Orange, "<1.5"),
    (Ink::Pink, "more"),
];

/// The first band of links that are over their capacity.
pub const OVERLOADED: usize = 4;

pub fn band_of(load: f64) -> usize {
    [load > 0.0, load >= 0.5, load >= 0.8, load > 1.0, load >= 1.5]
        .into_iter()
        .filter(|&it| it)
        .count()
}
