//! The flows in a planner's terms: a table of links, skims, and a map.

use std::collections::HashMap;
use std::sync::Arc;

use nalgebra::DMatrix;

use super::costs::Equilibrium;
use super::roads::Roads;
use super::skims::least_costs;
use crate::data::{Link, Network};
use crate::family::common::{
    Bars, Cell, Finding, Findings, Images, Numbers, Output, Parameters, Skims, Snapshot, Solution,
    StreetPlan, Table, TrafficMap,
};
use crate::frank_wolfe::Iterate;
use crate::linalg::kernels;

pub struct TrafficSolution {
    roads: Arc<Roads>,
    plan: Arc<StreetPlan>,
    scale: f64,
    flows: Vec<f64>,
    /// What travellers pay.
    costs: Vec<f64>,
}

impl TrafficSolution {
    pub fn new(roads: Arc<Roads>, plan: Arc<StreetPlan>, scale: f64, flows: Vec<f64>) -> Self {
        let costs = roads.paid.iter().zip(&flows).map(|(curve, &flow)| curve.at(flow).0).collect();
        Self { roads, plan, scale, flows, costs }
    }

    fn loads(&self) -> Vec<f64> {
        self.flows
            .iter()
            .zip(&self.roads.network.links)
            .map(|(flow, it)| flow / it.capacity)
            .collect()
    }

    fn bars(&self, values: &[f64]) -> Bars {
        Bars::of(values, |link| self.plan.link_names[link].clone())
    }

    fn links(&self) -> Table<'_> {
        let Roads { network: Network { nodes, links, link_ids, .. }, curves, .. } = &*self.roads;
        let has_tolls = self.roads.equilibrium == Equilibrium::System;
        let mut header = vec!["from", "to", "flow", "cost", "capacity", "load"];
        header.extend(has_tolls.then_some("congestion_toll"));
        header.extend(link_ids.first().map(|_| "link_id"));
        let row = move |(k, link): (usize, &Link)| {
            let (flow, cost) = (self.flows[k], if link.is_open { self.costs[k] } else { f64::NAN });
            let ends = [link.from, link.to].map(|end| Cell::Name(nodes[end as usize].name.clone()));
            let toll = has_tolls.then(|| curves[k].at(flow).0 - cost);
            let numbers = [flow, cost, link.capacity, flow / link.capacity].into_iter().chain(toll);
            let id = link_ids.get(k).cloned().map(Cell::Name);
            ends.into_iter().chain(numbers.map(Cell::Number)).chain(id).collect()
        };
        Table::new(&header, links.iter().enumerate().map(row))
    }

    fn skim_rows(&self) -> impl Iterator<Item = Vec<f64>> {
        least_costs(&self.roads, &self.costs, (0..self.roads.network.zones.len() as u32).collect())
    }

    fn skims(&self) -> Table<'_> {
        let Network { zones, trips, .. } = &self.roads.network;
        let pairs = (0..)
            .zip(self.skim_rows())
            .flat_map(|(from, row)| (0..).zip(row).map(move |it| (from, it)));
        let mut trips = trips.iter().peekable();
        let row = move |(from, (to, cost)): (u32, (u32, f64))| {
            let own = trips.next_if(|it| (it.origin, it.destination) == (from, to));
            let [from, to] = [from, to].map(|zone| Cell::Name(zones[zone as usize].name.clone()));
            let cost = if cost.is_finite() { cost } else { f64::NAN };
            vec![
                from,
                to,
                Cell::Number(cost),
                Cell::Number(own.map_or(0.0, |it| self.scale * it.amount)),
            ]
        };
        Table::new(&["origin", "destination", "cost", "trips"], pairs.map(row))
    }
}

impl Solution for TrafficSolution {
    fn table(&self, output: Output) -> Table<'_> {
        if output == Output::Skims { self.skims() } else { self.links() }
    }

    fn overview(&self, iterate: &Iterate, dimension: usize) -> Findings {
        let loads = self.loads();
        vec![
            ("links in use", Finding::Part(iterate.support, dimension)),
            (
                "over capacity",
                Finding::Count(loads.iter().filter(|&&load| load > 1.0).count() as u64),
            ),
            ("most loaded", Finding::Values(self.bars(&loads).shown)),
        ]
    }

    fn coefficients(&self) -> Vec<(String, f64)> {
        let used = kernels::non_zeros(&self.flows);
        used.map(|(link, flow)| (self.plan.link_names[link].clone(), flow)).collect()
    }

    fn snapshot(&self, _parameters: &Parameters) -> Snapshot {
        let (loads, plan) = (self.loads(), self.plan.clone());
        let values = self.bars(&loads);
        let map = TrafficMap { plan, loads, busiest: self.bars(&self.flows) };
        Snapshot { title: "Most loaded", values, map: Some(map), ..Snapshot::default() }
    }

    fn images(&self, _picture: Option<[usize; 2]>) -> Images {
        Images::default()
    }

    fn numbers(&self) -> Numbers<'_> {
        Numbers::Flows {
            names: &self.plan.link_names,
            flows: &self.flows,
            costs: &self.costs,
            skims: self,
        }
    }
}

impl Skims for TrafficSolution {
    fn matrix(&self) -> (Vec<String>, DMatrix<f64>) {
        let zones = &self.roads.network.zones;
        let names = zones.iter().map(|zone| zone.name.clone()).collect();
        (names, DMatrix::from_row_iterator(zones.len(), zones.len(), self.skim_rows().flatten()))
    }
}

pub fn plan_of(Network { nodes, links, .. }: &Network) -> StreetPlan {
    let mut parallel = HashMap::new();
    let name = |link: &Link| {
        let [from, to] = [link.from, link.to].map(|end| &nodes[end as usize].name);
        match *parallel.entry((link.from, link.to)).and_modify(|count| *count += 1).or_insert(1) {
            1 => format!("{from}→{to}"),
            count => format!("{from}→{to} #{count}"),
        }
    };
    let link_names = links.iter().map(name).collect();
    let placed = |(number, link): (usize, &Link)| {
        let [from, to] = [link.from, link.to].map(|end| nodes[end as usize].place);
        Some((number, [from?, to?])).filter(|_| link.is_open)
    };
    let labels = nodes.iter().filter_map(|node| Some((node.name.clone(), node.place?)));
    StreetPlan::new(
        link_names,
        links.iter().enumerate().filter_map(placed).collect(),
        labels.collect(),
    )
}
