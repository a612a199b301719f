//! An order in which to take the nodes out of a graph that needs few new edges.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Each node in its turn, with the neighbours that it has by then. Taking a node out joins all its
/// neighbours to one another, so the one with the fewest goes first.
///
/// `neighbours` lists each edge once at both its ends. `None` if over `most_edges` are needed.
pub fn eliminate(mut neighbours: Vec<Vec<u32>>, most_edges: usize) -> Option<Vec<(u32, Vec<u32>)>> {
    let count = neighbours.len();
    let mut ends: usize = neighbours.iter().map(Vec::len).sum();
    // Of equals, the node that waits for the shortest chain of others goes first, which spreads the
    // work over the whole graph and keeps the hierarchy flat.
    let mut depths = vec![0u32; count];
    let entry = |degree: usize, depth: u32, node: u32| Reverse((degree as u32, depth, node));
    // A node's entry mostly rises, and is then put right only once it comes up.
    let mut queued = Vec::from_iter((0..).zip(&neighbours).map(|(v, it)| entry(it.len(), 0, v)));
    let mut queue = BinaryHeap::from(queued.clone());
    let (mut order, mut is_out) = (Vec::with_capacity(count), vec![false; count]);
    let (mut seen_by, mut visit) = (vec![0usize; count], 0);
    while let Some(popped @ Reverse((_, _, node))) = queue.pop() {
        let v = node as usize;
        if is_out[v] || popped != queued[v] {
            continue;
        }
        queued[v] = entry(neighbours[v].len(), depths[v], node);
        if popped != queued[v] {
            queue.push(queued[v]);
            continue;
        }
        is_out[v] = true;
        let clique = std::mem::take(&mut neighbours[v]);
        for &other in &clique {
            let (u, own) = (other as usize, &mut neighbours[other as usize]);
            visit += 1;
            seen_by[u] = visit;
            own.iter().for_each(|&w| seen_by[w as usize] = visit);
            if let Some(position) = own.iter().position(|&w| w == node) {
                own.swap_remove(position);
            }
            let before = own.len();
            own.extend(clique.iter().filter(|&&w| seen_by[w as usize] != visit));
            ends += own.len() - before;
            depths[u] = depths[u].max(depths[v] + 1);
            let now = entry(own.len(), depths[u], other);
            if now > queued[u] {
                queued[u] = now;
                queue.push(now);
            }
        }
        if ends / 2 > most_edges {
            return None;
        }
        order.push((node, clique));
    }
    Some(order)
}
