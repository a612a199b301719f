//! The shortest routes from several zones at once, one in each lane of a vector register.

use pulp::{Arch, Simd, WithSimd, bytemuck};

use super::hierarchy::Hierarchy;
use super::shortcuts::{Shortcuts, Signature};

pub const LANES: usize = 8;

/// For each lane, the least cost so far of a vertex, and the arc by which that arrives.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Label {
    costs: [f64; LANES],
    arcs: [u64; LANES],
}

const UNREACHED: Label = Label { costs: [f64::INFINITY; LANES], arcs: [0; LANES] };

pub struct Search<'a> {
    hierarchy: &'a Hierarchy,
    shortcuts: &'a Shortcuts,
    sources: [u32; LANES],
    /// For the vertices from `first_searched` on.
    labels: Vec<Label>,
    /// Whether the climb has come to the vertex. If not, its label is that of an earlier search.
    is_climbed: Vec<bool>,
}

impl<'a> Search<'a> {
    pub fn new(hierarchy: &'a Hierarchy, shortcuts: &'a Shortcuts) -> Self {
        let count = hierarchy.vertex_count() - hierarchy.first_searched;
        let (labels, is_climbed) = (vec![UNREACHED; count], vec![false; count]);
        Self { hierarchy, shortcuts, sources: [0; LANES], labels, is_climbed }
    }

    /// From up to `LANES` zones.
    pub fn run(&mut self, zones: impl Iterator<Item = u32>) {
        for (lane, zone) in zones.enumerate() {
            self.sources[lane] = self.hierarchy.sources[zone as usize];
            let slot = self.sources[lane] as usize - self.hierarchy.first_searched;
            self.reach(slot).costs[lane] = 0.0;
        }
        Arch::new().dispatch(Sweeps(self));
    }

    /// Infinite where no route leads there.
    #[inline]
    pub fn cost(&self, lane: usize, zone: u32) -> f64 {
        self.label(self.hierarchy.sinks[zone as usize]).costs[lane]
    }

    /// Those of the route to a zone that has one, from its end back.
    #[inline]
    pub fn arcs(&self, lane: usize, zone: u32) -> impl Iterator<Item = u32> {
        let mut vertex = self.hierarchy.sinks[zone as usize];
        std::iter::from_fn(move || {
            let arc =
                (vertex != self.sources[lane]).then(|| self.label(vertex).arcs[lane] as u32)?;
            vertex = self.hierarchy.tail(arc);
            Some(arc)
        })
    }

    /// For shortcuts that have been signed.
    #[inline]
    pub fn signature(&self, arc: u32) -> Signature {
        self.shortcuts.signatures[arc as usize]
    }

    #[inline(always)]
    fn label(&self, vertex: u32) -> &Label {
        &self.labels[vertex as usize - self.hierarchy.first_searched]
    }

    #[inline(always)]
    fn reach(&mut self, slot: usize) -> &mut Label {
        if !std::mem::replace(&mut self.is_climbed[slot], true) {
            self.labels[slot] = UNREACHED;
        }
        &mut self.labels[slot]
    }
}

/// The climb from the sources, which comes to few vertices, and the descent to all.
struct Sweeps<'s, 'a>(&'s mut Search<'a>);

impl WithSimd for Sweeps<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let search = self.0;
        let (hierarchy, shortcuts) = (search.hierarchy, search.shortcuts);
        let (first, count) = (hierarchy.first_searched, search.labels.len());
        let edges = |slot: usize| {
            let edges = hierarchy.edges_above(first + slot);
            edges.clone().zip(hierarchy.ends[edges.clone()].iter().zip(&shortcuts.costs[edges]))
        };
        for slot in 0..count {
            if search.is_climbed[slot] {
                let own = search.labels[slot];
                for (edge, (&[_, upper], &[up, _])) in edges(slot) {
                    relax(simd, search.reach(upper as usize - first), &own, up, 2 * edge);
                }
            }
        }
        for slot in (0..count).rev() {
            let is_climbed = std::mem::take(&mut search.is_climbed[slot]);
            let mut own = if is_climbed { search.labels[slot] } else { UNREACHED };
            for (edge, (&[_, upper], &[_, down])) in edges(slot) {
                relax(simd, &mut own, search.label(upper), down, 2 * edge + 1);
            }
            search.labels[slot] = own;
        }
    }
}

#[inline(always)]
fn relax<S: Simd>(simd: S, head: &mut Label, tail: &Label, cost: f64, arc: usize) {
    let (cost, arc) = (simd.splat_f64s(cost), simd.splat_u64s(arc as u64));
    let costs: &mut [S::f64s] = bytemuck::cast_slice_mut(&mut head.costs);
    let arcs: &mut [S::u64s] = bytemuck::cast_slice_mut(&mut head.arcs);
    let tails: &[S::f64s] = bytemuck::cast_slice(&tail.costs);
    for ((least, by), &before) in costs.iter_mut().zip(arcs).zip(tails) {
        let offer = simd.add_f64s(before, cost);
        let is_better = simd.less_than_f64s(offer, *least);
        *by = simd.select_u64s(is_better, arc, *by);
        *least = simd.select_f64s(is_better, offer, *least);
    }
}
