//! What the dashboard shows of an iterate itself.

use super::image::Images;
use super::map::TrafficMap;
use crate::frank_wolfe::{Entries, Inspect};
use crate::linalg::kernels;

/// No screen has room for more bars.
const MOST_SHOWN: usize = 500;

#[derive(Clone, Default)]
pub struct Snapshot {
    pub title: &'static str,
    pub values: Bars,
    /// `None` where the method keeps no list of them.
    pub atoms: Option<Bars>,
    /// For a problem in two dimensions, the oracle's atom.
    pub atom: Option<[f64; 2]>,
    pub images: Images,
    pub map: Option<TrafficMap>,
}

#[derive(Clone, Default)]
pub struct Bars {
    /// The greatest in size, from the greatest down.
    pub shown: Vec<(String, f64)>,
    pub count: usize,
}

impl Bars {
    pub fn of(values: &[f64], name: impl Fn(usize) -> String) -> Self {
        let sizes = Vec::from_iter(values.iter().map(|value| value.abs()));
        let count = kernels::count_nonzero(values);
        let mut shown = kernels::greatest(&sizes, count.min(MOST_SHOWN));
        shown.sort_by(|&a, &b| sizes[b].total_cmp(&sizes[a]).then(a.cmp(&b)));
        Self { shown: shown.into_iter().map(|j| (name(j), values[j])).collect(), count }
    }
}

impl Snapshot {
    /// The length of its longest list.
    pub fn longest(&self) -> usize {
        let atoms = self.atoms.as_ref().map_or(0, |atoms| atoms.shown.len());
        atoms.max(self.values.shown.len()).max(self.images.count)
    }
}

/// The border of a domain in two dimensions, as its oracle shows it from all sides.
pub fn outline(problem: &dyn Inspect) -> Vec<[f64; 2]> {
    const SIDES: u32 = 180;
    // Keeps the directions off the axes and the diagonals, where two corners would tie.
    const OFFSET: f64 = 0.37;
    let corner = |side: u32| {
        let (sine, cosine) =
            (std::f64::consts::TAU * (f64::from(side) + OFFSET) / f64::from(SIDES)).sin_cos();
        in_the_plane(&problem.oracle_atom(Some(&[cosine, sine])))
    };
    let mut corners: Vec<[f64; 2]> = (0..SIDES).map(corner).collect();
    corners.dedup();
    corners
}

pub fn in_the_plane(entries: &Entries) -> [f64; 2] {
    [0, 1].map(|axis| entries.iter().find(|&&(j, _)| j == axis).map_or(0.0, |&(_, value)| value))
}
