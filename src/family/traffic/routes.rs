//! The flows by route, which are what `auto` works on.

use serde::{Deserialize, Serialize};

use super::demand::Units;
use super::oracle::added;
use super::paths::Signature;
use crate::linalg::parallel;

/// The order of the fields is part of the formats of checkpoints and sweeps.
#[derive(Clone, Deserialize, Serialize)]
pub struct Routes {
    /// In the order of the origin's pairs. The flows of a pair add up to its demand.
    pub by_origin: Vec<Vec<Route>>,
    /// Their sum on each link.
    pub flows: Vec<Units>,
}

#[derive(Clone, Deserialize, Serialize)]
pub struct Route {
    /// Among those of its origin.
    pub pair: u32,
    pub signature: Signature,
    pub links: Box<[u32]>,
    pub flow: Units,
    /// The searches since it last had flow or was chosen.
    idle: u8,
}

impl Route {
    pub fn new(pair: u32, signature: Signature, links: Box<[u32]>, flow: Units) -> Self {
        Self { pair, signature, links, flow, idle: 0 }
    }

    /// Takes note of a search. A route that has just lost its flow often wins some back.
    pub fn is_still_wanted(&mut self, is_shortest: bool) -> bool {
        self.idle = if is_shortest || self.flow > 0 { 0 } else { self.idle + 1 };
        self.idle <= 1
    }
}

impl Routes {
    /// None yet. The oracle gives each pair's first route all its flow.
    pub fn new(origins: usize) -> Self {
        Self { by_origin: vec![Vec::new(); origins], flows: Vec::new() }
    }

    pub fn count_in_use(&self) -> usize {
        self.by_origin.iter().flatten().filter(|route| route.flow > 0).count()
    }

    /// Sums the flows anew, and returns whether they were off. Only two swaps that have the same
    /// signature by chance can put them off.
    pub fn recount(&mut self) -> bool {
        let sum = |origins: &[Vec<Route>]| {
            let mut flows = vec![0; self.flows.len()];
            for route in origins.iter().flatten().filter(|route| route.flow > 0) {
                route.links.iter().for_each(|&link| flows[link as usize] += route.flow);
            }
            flows
        };
        let share = self.by_origin.len().div_ceil(rayon::current_num_threads()).max(64);
        let flows = parallel::map(self.by_origin.chunks(share), sum).into_iter().reduce(added);
        flows.is_some_and(|flows| std::mem::replace(&mut self.flows, flows) != self.flows)
    }
}
