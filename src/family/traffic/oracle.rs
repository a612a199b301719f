//! The linear oracle: every trip takes its shortest route, "all or nothing".

use std::sync::{Mutex, PoisonError};

use super::costs::compensated_sum;
use super::demand::{Origin, Pair, Units};
use super::paths::{LANES, Search, Shortcuts, Signature, Unpacker, signature_of};
use super::roads::Roads;
use super::routes::{Route, Routes};
use crate::linalg::parallel;

/// Below this many edges searched and pairs loaded, waking a thread costs more than it saves.
const WORK_WORTH_THREADS: usize = 50_000;

pub struct Loading {
    pub flows: Vec<Units>,
    /// Of all the trips at a scale of 1. Infinite if some have no route.
    pub cost: f64,
}

/// Loads the demand at these costs. Each route that `routes` lacks is added to it.
pub fn all_or_nothing(
    roads: &Roads,
    costs: &[f64],
    shortcuts: &mut Shortcuts,
    routes: Option<&mut Routes>,
) -> Loading {
    shortcuts.customise(&roads.hierarchy, costs);
    if routes.is_some() {
        shortcuts.sign();
    }
    let (origins, shortcuts) = (&roads.demand.origins, &*shortcuts);
    let mut known = routes.map(|routes| routes.by_origin.chunks_mut(LANES));
    let mut totals = vec![0.0; origins.len()];
    let batches = origins.chunks(LANES).zip(totals.chunks_mut(LANES));
    let batches = Mutex::new(batches.map(|batch| (batch, known.as_mut().and_then(Iterator::next))));
    let next_batch = || batches.lock().unwrap_or_else(PoisonError::into_inner).next();
    let work = |_| {
        let mut loader = Loader::new(roads, shortcuts);
        while let Some(((origins, totals), mut known)) = next_batch() {
            loader.search.run(origins.iter().map(|origin| origin.zone));
            for (lane, origin) in origins.iter().enumerate() {
                totals[lane] = loader.load(lane, origin, known.as_mut().map(|it| &mut it[lane]));
            }
        }
        shortcuts.unload(loader.on_arcs, &mut loader.on_links);
        loader.on_links
    };
    let flows = match thread_count(roads) {
        1 => work(0),
        count => parallel::map(0..count, work).into_iter().reduce(added).unwrap_or_default(),
    };
    Loading { flows, cost: compensated_sum(totals) }
}

fn thread_count(Roads { demand, hierarchy, network, .. }: &Roads) -> usize {
    let batches = demand.origins.len().div_ceil(LANES);
    let work = batches * hierarchy.searched_edges() + 10 * network.trips.len();
    (work / WORK_WORTH_THREADS).min(batches).clamp(1, rayon::current_num_threads())
}

pub fn added(mut flows: Vec<Units>, more: Vec<Units>) -> Vec<Units> {
    flows.iter_mut().zip(more).for_each(|(flow, more)| *flow += more);
    flows
}

/// One thread's share of the work.
struct Loader<'a> {
    roads: &'a Roads,
    search: Search<'a>,
    unpacker: Unpacker<'a>,
    on_arcs: Vec<Units>,
    on_links: Vec<Units>,
    /// The route at hand.
    arcs: Vec<u32>,
    links: Vec<u32>,
    /// For each node, where in `links` the route at hand leaves it. The rest is left over.
    departures: Vec<usize>,
    spare: Vec<Route>,
}

impl<'a> Loader<'a> {
    fn new(roads: &'a Roads, shortcuts: &'a Shortcuts) -> Self {
        Self {
            roads,
            search: Search::new(&roads.hierarchy, shortcuts),
            unpacker: Unpacker::new(shortcuts),
            on_arcs: vec![0; roads.hierarchy.arc_count()],
            on_links: vec![0; roads.curves.len()],
            arcs: Vec::new(),
            links: Vec::new(),
            departures: vec![0; if roads.may_loop { roads.network.nodes.len() } else { 0 }],
            spare: Vec::new(),
        }
    }

    /// Returns the cost of the origin's trips.
    fn load(&mut self, lane: usize, origin: &Origin, known: Option<&mut Vec<Route>>) -> f64 {
        let cost_of = |pair: &Pair| pair.amount * self.search.cost(lane, pair.zone);
        let total = compensated_sum(origin.pairs.iter().map(cost_of));
        match known {
            _ if !total.is_finite() => {}
            Some(known) => self.load_and_learn(lane, origin, known),
            None => origin.pairs.iter().for_each(|pair| self.load_pair(lane, pair)),
        }
        total
    }

    #[inline]
    fn load_pair(&mut self, lane: usize, pair: &Pair) {
        if self.roads.may_loop {
            self.unpack(lane, pair);
            self.links.iter().for_each(|&link| self.on_links[link as usize] += pair.units);
        } else {
            self.search
                .arcs(lane, pair.zone)
                .for_each(|arc| self.on_arcs[arc as usize] += pair.units);
        }
    }

    /// The same, and returns the route's signature.
    #[inline]
    fn load_and_sign(&mut self, lane: usize, pair: &Pair) -> Signature {
        if self.roads.may_loop {
            self.load_pair(lane, pair);
            return self.links.iter().map(|&link| signature_of(link)).fold(0, u64::wrapping_add);
        }
        self.search.arcs(lane, pair.zone).fold(0, |signature, arc| {
            self.on_arcs[arc as usize] += pair.units;
            signature.wrapping_add(self.search.signature(arc))
        })
    }

    fn load_and_learn(&mut self, lane: usize, origin: &Origin, known: &mut Vec<Route>) {
        let mut kept = std::mem::take(&mut self.spare);
        let mut earlier = known.drain(..).peekable();
        for (number, pair) in (0..).zip(&origin.pairs) {
            let (signature, first) = (self.load_and_sign(lane, pair), kept.len());
            let mut is_known = false;
            while let Some(mut route) = earlier.next_if(|route| route.pair == number) {
                is_known |= route.signature == signature;
                if route.is_still_wanted(route.signature == signature) {
                    kept.push(route);
                }
            }
            if !is_known {
                self.unpack(lane, pair);
                let flow = if kept.len() == first { pair.units } else { 0 };
                kept.push(Route::new(number, signature, self.links[..].into(), flow));
            }
        }
        drop(earlier);
        known.append(&mut kept);
        self.spare = kept;
    }

    fn unpack(&mut self, lane: usize, pair: &Pair) {
        self.arcs.clear();
        self.arcs.extend(self.search.arcs(lane, pair.zone));
        self.links.clear();
        for &arc in self.arcs.iter().rev() {
            self.links.extend_from_slice(self.unpacker.links(arc));
        }
        if self.roads.may_loop {
            self.cut_loops();
        }
    }

    fn cut_loops(&mut self) {
        let (all, mut kept) = (&self.roads.network.links, 0);
        for position in 0..self.links.len() {
            let link = &all[self.links[position] as usize];
            self.links[kept] = self.links[position];
            self.departures[link.from as usize] = kept;
            let earlier = self.departures[link.to as usize];
            let is_loop = earlier <= kept && all[self.links[earlier] as usize].from == link.to;
            kept = if is_loop { earlier } else { kept + 1 };
        }
        self.links.truncate(kept);
    }
}
