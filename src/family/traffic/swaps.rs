//! The local step: flow moves between the known routes of each pair until their costs are equal.
//!
//! Two routes differ only in a few links, and very many pairs have routes that differ in the same
//! ones. All those make one *swap*, which takes one Newton step for them all.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};
use std::ops::Range;

use rayon::prelude::*;

use super::costs::CostCurve;
use super::demand::Units;
use super::paths::Signature;
use super::routes::{Route, Routes};
use crate::frank_wolfe::Halt;

const SWAPS_A_TASK: usize = 2000;
/// After this many rounds, new routes help more than further work on the old ones.
const MOST_ROUNDS: usize = 20;
/// Between two rounds, the swaps that still move get this many times the steps of one.
const STEPS_BETWEEN_ROUNDS: usize = 8;
/// Swaps that share links undo part of one another's steps, and longer steps make up for that.
const OVER_RELAXATION: f64 = 1.4;

/// Two ways between the same places.
struct Swap {
    /// Those of the first way, and from `middle` on those of the second.
    links: Box<[u32]>,
    middle: usize,
    /// Its part of `Swaps::members`.
    members: Range<usize>,
}

struct Swaps {
    swaps: Vec<Swap>,
    /// Two routes of one pair, which take the first way and the second.
    members: Vec<[u32; 2]>,
}

/// What the steps change.
struct Traffic<'a> {
    curves: &'a [CostCurve],
    unit: f64,
    /// Of the pairs that have a choice.
    route_flows: Vec<Units>,
    link_flows: &'a mut [Units],
    /// Each link's cost and its derivative.
    costs: Vec<(f64, f64)>,
}

/// Goes on until the gap among the known routes is below `target`, or no longer worth the work.
pub fn equilibrate(
    routes: &mut Routes,
    curves: &[CostCurve],
    unit: f64,
    target: f64,
    halt: Halt<'_>,
) {
    let Routes { by_origin, flows: link_flows } = routes;
    let pairs =
        by_origin.iter_mut().flat_map(|routes| routes.chunk_by_mut(|a, b| a.pair == b.pair));
    let choices = Vec::from_iter(pairs.filter(|routes| routes.len() > 1));
    let swaps = Swaps::among(&choices, curves.len());
    let mut traffic = Traffic {
        route_flows: choices.iter().flat_map(|routes| routes.iter().map(|it| it.flow)).collect(),
        costs: curves
            .iter()
            .zip(&*link_flows)
            .map(|(it, &flow)| it.at(unit * flow as f64))
            .collect(),
        curves,
        unit,
        link_flows,
    };
    swaps.settle(&mut traffic, target, halt);
    choices
        .into_iter()
        .flatten()
        .zip(traffic.route_flows)
        .for_each(|(route, flow)| route.flow = flow);
}

impl Swaps {
    /// Each route may swap with the busiest of its pair.
    fn among(choices: &[&mut [Route]], link_count: usize) -> Self {
        let mut numbers = HashMap::<Signature, u32, BuildHasherDefault<Unscrambled>>::default();
        // For each swap, the first two routes that make it, and how many do.
        let (mut found, mut memberships, mut first) = (Vec::new(), Vec::new(), 0);
        for routes in choices {
            let busiest = (0..routes.len()).max_by_key(|&k| routes[k].flow).unwrap_or(0);
            for other in (0..routes.len()).filter(|&k| k != busiest) {
                let mut both = [busiest, other];
                let key = routes[both[0]].signature.wrapping_sub(routes[both[1]].signature);
                if key > key.wrapping_neg() {
                    both.reverse();
                }
                let swap = *numbers.entry(key.min(key.wrapping_neg())).or_insert_with(|| {
                    found.push((both.map(|k| &routes[k].links[..]), 0..0));
                    found.len() as u32 - 1
                });
                found[swap as usize].1.end += 1;
                memberships.push((swap, both.map(|k| (first + k) as u32)));
            }
            first += routes.len();
        }
        let (mut members, mut start) = (vec![[0; 2]; memberships.len()], 0);
        for (_, own) in &mut found {
            (*own, start) = (start..start, start + own.end);
        }
        for (swap, routes) in memberships {
            let own = &mut found[swap as usize].1;
            (members[own.end], own.end) = (routes, own.end + 1);
        }
        let swaps = found.into_par_iter().with_min_len(SWAPS_A_TASK).map_init(
            || (vec![0; link_count], Vec::new()),
            |(surplus, links), (routes, members)| {
                let middle = differences(routes, surplus, links);
                Swap { links: links[..].into(), middle, members }
            },
        );
        Self { swaps: swaps.collect(), members }
    }

    /// A round over all the swaps tells the gap. Then come rounds over those that still move.
    fn settle(&self, traffic: &mut Traffic<'_>, target: f64, halt: Halt<'_>) {
        let least = target / self.swaps.len() as f64;
        let mut step = |swap: &Swap, stretch: f64| {
            traffic.step(swap, &self.members[swap.members.clone()], least, stretch)
        };
        for _ in 0..MOST_ROUNDS {
            let (mut moving, mut gap) = (Vec::new(), 0.0);
            for swap in &self.swaps {
                let excess = step(swap, 1.0);
                gap += excess;
                moving.extend((excess > least).then_some(swap));
            }
            if gap <= target || halt() {
                break;
            }
            let mut budget = STEPS_BETWEEN_ROUNDS * self.swaps.len();
            while gap > 0.3 * target && budget > moving.len() && !moving.is_empty() {
                (budget, gap) = (budget - moving.len(), 0.0);
                moving.retain(|swap| {
                    let excess = step(swap, OVER_RELAXATION);
                    gap += excess;
                    excess > 0.0
                });
            }
        }
    }
}

/// Makes `links` those of the first route alone and then those of the second alone, and returns
/// where the second begin. `surplus` is zero for each link, before and after.
fn differences([first, second]: [&[u32]; 2], surplus: &mut [i8], links: &mut Vec<u32>) -> usize {
    let start = first.iter().zip(second).take_while(|(a, b)| a == b).count();
    let (first, second) = (&first[start..], &second[start..]);
    let end = first.iter().rev().zip(second.iter().rev()).take_while(|(a, b)| a == b).count();
    let ways = [(&first[..first.len() - end], 1), (&second[..second.len() - end], -1)];
    for (way, sign) in ways {
        way.iter().for_each(|&link| surplus[link as usize] += sign);
    }
    links.clear();
    let [middle, _] = ways.map(|(way, sign)| {
        links.extend(way.iter().filter(|&&link| {
            let is_own = surplus[link as usize] * sign > 0;
            surplus[link as usize] -= sign * i8::from(is_own);
            is_own
        }));
        links.len()
    });
    middle
}

impl Traffic<'_> {
    /// Moves flow to the cheaper way, unless its excess cost is below `least`. Returns that cost.
    fn step(&mut self, swap: &Swap, members: &[[u32; 2]], least: f64, stretch: f64) -> f64 {
        let (first, second) = swap.links.split_at(swap.middle);
        let ((first_cost, first_slope), (second_cost, second_slope)) =
            (self.total(first), self.total(second));
        let (dearer, difference) =
            (usize::from(second_cost > first_cost), (first_cost - second_cost).abs());
        let available: Units = members.iter().map(|it| self.route_flows[it[dearer] as usize]).sum();
        let excess = difference * self.unit * available as f64;
        if excess <= least || !excess.is_finite() {
            return excess;
        }
        let (from, to) = if dearer == 0 { (first, second) } else { (second, first) };
        let newton = stretch * difference / ((first_slope + second_slope) * self.unit);
        let mut moved = (newton as Units).clamp(1, available);
        let mut left = self.add(from, -moved) - self.add(to, moved);
        // Newton's step knows nothing of how steep an empty link gets.
        while left < -difference && moved > 1 {
            left = self.add(from, moved / 2) - self.add(to, -(moved / 2));
            moved -= moved / 2;
        }
        // One pair after another, so that few of them are left split between two routes.
        for routes in members {
            let part = moved.min(self.route_flows[routes[dearer] as usize]);
            self.route_flows[routes[dearer] as usize] -= part;
            self.route_flows[routes[1 - dearer] as usize] += part;
            moved -= part;
            if moved == 0 {
                break;
            }
        }
        excess
    }

    #[inline]
    fn total(&self, way: &[u32]) -> (f64, f64) {
        let costs = way.iter().map(|&link| self.costs[link as usize]);
        costs.fold((0.0, 0.0), |sum, (cost, slope)| (sum.0 + cost, sum.1 + slope))
    }

    /// Returns what the way then costs.
    #[inline]
    fn add(&mut self, way: &[u32], flow: Units) -> f64 {
        let mut total = 0.0;
        for link in way.iter().map(|&link| link as usize) {
            self.link_flows[link] += flow;
            self.costs[link] = self.curves[link].at(self.unit * self.link_flows[link] as f64);
            total += self.costs[link].0;
        }
        total
    }
}

/// A signature is as good as a hash already.
#[derive(Default)]
struct Unscrambled(u64);

impl Hasher for Unscrambled {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.0 = self.0.rotate_left(8) ^ u64::from(byte));
    }

    fn write_u64(&mut self, signature: u64) {
        self.0 = signature;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}
