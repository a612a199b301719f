//! The part of a contraction hierarchy that costs have no bearing on.
//!
//! Its vertices are numbered from the bottom up. Between any two of them there is a shortest route
//! that first only climbs and then only descends. Edge e is arc 2e upward, and arc 2e + 1 downward.

use std::ops::Range;

use super::elimination::eliminate;
use crate::data::Network;

/// Road networks need a few edges a link, and a large grid about ten. A graph without any geography
/// needs one for every two nodes.
const MOST_EDGES_A_LINK: usize = 60;
const EDGES_ALWAYS_ALLOWED: usize = 10_000_000;

pub const NONE: u32 = u32::MAX;

pub struct Hierarchy {
    /// For each vertex, where its edges to higher ones begin. They are in the order of those.
    first_edges: Vec<u32>,
    /// For each edge, its lower and its upper vertex.
    pub(super) ends: Vec<[u32; 2]>,
    /// For each vertex, the edges from lower ones that a route may pass through.
    edges_below: Vec<u32>,
    first_below: Vec<u32>,
    /// `NONE` for a link that no route can use.
    pub(super) arc_of_link: Vec<u32>,
    /// No search between zones comes to a vertex below this.
    pub(super) first_searched: usize,
    /// For each zone, the vertex that its trips leave from, and the one that they arrive at. These
    /// differ where no route may pass through it.
    pub(super) sources: Vec<u32>,
    pub(super) sinks: Vec<u32>,
}

impl Hierarchy {
    /// `None` if the nodes are far more entangled than those of roads.
    pub fn new(network: &Network) -> Option<Self> {
        let most_edges = EDGES_ALWAYS_ALLOWED + MOST_EDGES_A_LINK * network.links.len();
        let most_edges = most_edges.min(NONE as usize / 4);
        let order = eliminate(through_neighbours(network), most_edges)?;
        let is_through = |node: u32| network.nodes[node as usize].is_through;
        let is_searched = searched_nodes(network, &order);

        // From the bottom: the nodes that searches never see, sources, sinks, and the other nodes.
        let (mut source_of, mut count) = (vec![NONE; network.nodes.len()], 0);
        let mut number = |vertices: &mut [u32], node: u32| {
            if vertices[node as usize] == NONE {
                (vertices[node as usize], count) = (count, count + 1);
            }
        };
        let through = || order.iter().map(|&(node, _)| node).filter(|&node| is_through(node));
        let closed =
            || network.zones.iter().map(|zone| zone.node).filter(|&node| !is_through(node));
        let unseen = Vec::from_iter(through().filter(|&node| !is_searched[node as usize]));
        unseen.iter().for_each(|&node| number(&mut source_of, node));
        let mut sink_of = source_of.clone();
        closed().for_each(|node| number(&mut source_of, node));
        closed().for_each(|node| number(&mut sink_of, node));
        through().for_each(|node| number(&mut source_of, node));
        through().for_each(|node| sink_of[node as usize] = source_of[node as usize]);

        let vertices_of_links = Vec::from_iter(network.links.iter().map(|link| {
            let ends = [source_of[link.from as usize], sink_of[link.to as usize]];
            (link.is_open && link.from != link.to && !ends.contains(&NONE)).then_some(ends)
        }));
        let (mut above, mut is_passed) =
            (vec![Vec::new(); count as usize], vec![false; count as usize]);
        for (node, mut clique) in order.into_iter().filter(|&(node, _)| is_through(node)) {
            clique.iter_mut().for_each(|other| *other = source_of[*other as usize]);
            let vertex = source_of[node as usize] as usize;
            (above[vertex], is_passed[vertex]) = (clique, true);
        }
        for &[from, to] in vertices_of_links.iter().flatten() {
            if !is_passed[from.min(to) as usize] {
                above[from.min(to) as usize].push(from.max(to));
            }
        }
        let of_zones =
            |vertices: &[u32]| network.zones.iter().map(|it| vertices[it.node as usize]).collect();
        let mut hierarchy = Self {
            first_edges: vec![0],
            ends: Vec::new(),
            edges_below: Vec::new(),
            first_below: Vec::new(),
            arc_of_link: Vec::new(),
            first_searched: unseen.len(),
            sources: of_zones(&source_of),
            sinks: of_zones(&sink_of),
        };
        hierarchy.lay_edges(above, &is_passed);
        let arcs = vertices_of_links.iter().map(|ends| ends.map_or(NONE, |it| hierarchy.arc(it)));
        Some(Self { arc_of_link: arcs.collect(), ..hierarchy })
    }

    fn lay_edges(&mut self, above: Vec<Vec<u32>>, is_passed: &[bool]) {
        for (lower, mut uppers) in (0..).zip(above) {
            uppers.sort_unstable();
            uppers.dedup();
            self.ends.extend(uppers.into_iter().map(|upper| [lower, upper]));
            self.first_edges.push(self.ends.len() as u32);
        }
        let passed = || (0..).zip(&self.ends).filter(|(_, [lower, _])| is_passed[*lower as usize]);
        let mut next = vec![0; self.first_edges.len()];
        passed().for_each(|(_, &[_, upper])| next[upper as usize + 1] += 1);
        (1..next.len()).for_each(|vertex| next[vertex] += next[vertex - 1]);
        self.first_below = next.clone();
        self.edges_below = vec![0; passed().count()];
        for (edge, &[_, upper]) in passed() {
            self.edges_below[next[upper as usize] as usize] = edge;
            next[upper as usize] += 1;
        }
    }

    fn arc(&self, [from, to]: [u32; 2]) -> u32 {
        let edges = self.edges_above(from.min(to) as usize);
        let position = self.ends[edges.clone()].partition_point(|ends| ends[1] < from.max(to));
        2 * (edges.start + position) as u32 + u32::from(from > to)
    }

    pub(super) fn vertex_count(&self) -> usize {
        self.first_edges.len() - 1
    }

    pub fn arc_count(&self) -> usize {
        2 * self.ends.len()
    }

    /// The edges that a search goes over.
    pub fn searched_edges(&self) -> usize {
        self.ends.len() - self.first_edges[self.first_searched] as usize
    }

    #[inline(always)]
    pub(super) fn edges_above(&self, vertex: usize) -> Range<usize> {
        self.first_edges[vertex] as usize..self.first_edges[vertex + 1] as usize
    }

    pub(super) fn edges_below(&self, vertex: usize) -> &[u32] {
        &self.edges_below[self.first_below[vertex] as usize..self.first_below[vertex + 1] as usize]
    }

    #[inline(always)]
    pub(super) fn tail(&self, arc: u32) -> u32 {
        self.ends.as_flattened()[arc as usize]
    }
}

/// The graph of the nodes that routes may pass through, without its directions.
fn through_neighbours(Network { nodes, links, .. }: &Network) -> Vec<Vec<u32>> {
    let mut neighbours = vec![Vec::new(); nodes.len()];
    for link in links.iter().filter(|link| link.from != link.to) {
        if nodes[link.from as usize].is_through && nodes[link.to as usize].is_through {
            neighbours[link.from as usize].push(link.to);
            neighbours[link.to as usize].push(link.from);
        }
    }
    for own in &mut neighbours {
        own.sort_unstable();
        own.dedup();
    }
    neighbours
}

/// The zones, the nodes by which closed zones are joined to the rest, and all that are above those.
fn searched_nodes(network: &Network, order: &[(u32, Vec<u32>)]) -> Vec<bool> {
    let mut is_searched = vec![false; network.nodes.len()];
    network.zones.iter().for_each(|zone| is_searched[zone.node as usize] = true);
    for link in &network.links {
        let ends = [link.from as usize, link.to as usize];
        if ends.iter().any(|&end| !network.nodes[end].is_through) {
            ends.iter().for_each(|&end| is_searched[end] = true);
        }
    }
    for (node, above) in order {
        if is_searched[*node as usize] {
            above.iter().for_each(|&other| is_searched[other as usize] = true);
        }
    }
    is_searched
}
