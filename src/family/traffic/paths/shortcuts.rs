//! For given costs of the links: the cheapest way along each arc through lower vertices.

use std::ops::Range;

use super::hierarchy::{Hierarchy, NONE};
use crate::family::traffic::demand::Units;

/// The sum of a scrambled number for each link of a route. It tells routes apart without a look at
/// their links, and the difference of two depends only on the links that they do not share.
pub type Signature = u64;

pub fn signature_of(link: u32) -> Signature {
    // The output function of SplitMix64.
    let mut bits = (u64::from(link) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

#[derive(Default)]
pub struct Shortcuts {
    /// For each edge, upward and downward. Infinite where there is no way.
    pub(super) costs: Vec<[f64; 2]>,
    /// For each arc, the two lower arcs that it is made of, or else its link and `NONE`.
    parts: Vec<[u32; 2]>,
    /// For each arc, once `sign` has been called.
    pub(super) signatures: Vec<Signature>,
}

impl Shortcuts {
    pub fn customise(&mut self, hierarchy: &Hierarchy, link_costs: &[f64]) {
        let Self { costs, parts, .. } = self;
        costs.clear();
        costs.resize(hierarchy.ends.len(), [f64::INFINITY; 2]);
        parts.clear();
        parts.resize(hierarchy.arc_count(), [NONE; 2]);
        for ((link, &arc), &cost) in (0..).zip(&hierarchy.arc_of_link).zip(link_costs) {
            if arc != NONE && cost < costs.as_flattened()[arc as usize] {
                costs.as_flattened_mut()[arc as usize] = cost;
                parts[arc as usize] = [link, NONE];
            }
        }
        let mut edge_to = vec![0; hierarchy.vertex_count()];
        for vertex in 0..hierarchy.vertex_count() {
            for edge in hierarchy.edges_above(vertex) {
                edge_to[hierarchy.ends[edge][1] as usize] = edge as u32;
            }
            // Each triangle of a lower vertex, this one and a higher one offers a way round.
            let first = hierarchy.edges_above(vertex).start;
            let (done, open) = costs.split_at_mut(first);
            for &near in hierarchy.edges_below(vertex) {
                let [near_up, near_down] = done[near as usize];
                let lower = hierarchy.ends[near as usize][0] as usize;
                let others = near as usize + 1..hierarchy.edges_above(lower).end;
                let sides = done[others.clone()].iter().zip(&hierarchy.ends[others]);
                for (far, (&[far_up, far_down], &[_, upper])) in (near + 1..).zip(sides) {
                    let edge = edge_to[upper as usize] as usize;
                    let [up, down] = &mut open[edge - first];
                    if near_down + far_up < *up {
                        (*up, parts[2 * edge]) = (near_down + far_up, [2 * near + 1, 2 * far]);
                    }
                    if far_down + near_up < *down {
                        (*down, parts[2 * edge + 1]) =
                            (far_down + near_up, [2 * far + 1, 2 * near]);
                    }
                }
            }
        }
    }

    pub fn sign(&mut self) {
        self.signatures.clear();
        for &parts in &self.parts {
            let signature = match parts {
                [link, NONE] => signature_of(link),
                [a, b] => self.signatures[a as usize].wrapping_add(self.signatures[b as usize]),
            };
            self.signatures.push(signature);
        }
    }

    /// Hands the flow of each arc down to its links.
    pub fn unload(&self, mut on_arcs: Vec<Units>, on_links: &mut [Units]) {
        for arc in (0..on_arcs.len()).rev() {
            match (on_arcs[arc], self.parts[arc]) {
                (0, _) => {}
                (flow, [link, NONE]) => on_links[link as usize] += flow,
                (flow, parts) => parts.iter().for_each(|&part| on_arcs[part as usize] += flow),
            }
        }
    }
}

/// Turns arcs into their links, and remembers them, as most routes go over the same few arcs.
pub struct Unpacker<'a> {
    shortcuts: &'a Shortcuts,
    links: Vec<u32>,
    /// For each arc, where its links are. Empty until they are first asked for.
    places: Vec<[u32; 2]>,
}

impl<'a> Unpacker<'a> {
    pub fn new(shortcuts: &'a Shortcuts) -> Self {
        Self { shortcuts, links: Vec::new(), places: vec![[0; 2]; shortcuts.parts.len()] }
    }

    pub fn links(&mut self, arc: u32) -> &[u32] {
        if self.place(arc).is_empty() {
            // A stack of our own, as a long chain of roads may nest as deeply as it is long.
            let (start, mut pending) = (self.links.len(), vec![arc]);
            while let Some(part) = pending.pop() {
                match self.shortcuts.parts[part as usize] {
                    [link, NONE] => self.links.push(link),
                    _ if !self.place(part).is_empty() => {
                        self.links.extend_from_within(self.place(part))
                    }
                    [first, second] => pending.extend([second, first]),
                }
            }
            self.places[arc as usize] = [start as u32, self.links.len() as u32];
        }
        &self.links[self.place(arc)]
    }

    fn place(&self, arc: u32) -> Range<usize> {
        let [start, end] = self.places[arc as usize];
        start as usize..end as usize
    }
}
