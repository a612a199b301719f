//! All that an assignment does not change: the links' costs, the demand, and the means to search.

use super::costs::{CostCurve, Equilibrium, Factors};
use super::demand::Demand;
use super::paths::Hierarchy;
use crate::data::Network;

pub struct Roads {
    pub network: Network,
    pub equilibrium: Equilibrium,
    /// What travellers pay on each link.
    pub paid: Vec<CostCurve>,
    /// What routes are chosen by. These are the objective's derivatives.
    pub curves: Vec<CostCurve>,
    pub demand: Demand,
    pub hierarchy: Hierarchy,
    /// Whether a shortest route may take a loop of links that cost nothing, by a tie or by rounding.
    pub may_loop: bool,
}

impl Roads {
    /// `None` where the network has no hierarchy of a usable size.
    pub fn new(network: Network, factors: Factors, equilibrium: Equilibrium) -> Option<Self> {
        let paid = Vec::from_iter(network.links.iter().map(|link| CostCurve::of(link, factors)));
        Some(Self {
            curves: paid.iter().map(|curve| curve.seen_by(equilibrium)).collect(),
            demand: Demand::of(&network),
            hierarchy: Hierarchy::new(&network)?,
            may_loop: may_loop(&network, &paid),
            network,
            equilibrium,
            paid,
        })
    }
}

/// The usual free links, by which a zone hangs on one node or is closed to others, cannot be on one.
fn may_loop(Network { nodes, links, .. }: &Network, curves: &[CostCurve]) -> bool {
    let (mut neighbour, mut has_others) = (vec![None; nodes.len()], vec![false; nodes.len()]);
    for (node, other) in links.iter().flat_map(|it| [(it.from, it.to), (it.to, it.from)]) {
        has_others[node as usize] |= *neighbour[node as usize].get_or_insert(other) != other;
    }
    let is_passed = |node: u32| nodes[node as usize].is_through && has_others[node as usize];
    let mut free = links.iter().zip(curves).filter(|(_, curve)| curve.fixed == 0.0);
    free.any(|(link, _)| is_passed(link.from) && is_passed(link.to))
}
