//! A network in memory, from which an assignment is made for any scale of its demand.

use std::any::Any;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::problem::{METRICS, TrafficProblem};
use super::roads::Roads;
use super::routes::Routes;
use super::solution::{TrafficSolution, plan_of};
use crate::family::common::{
    Description, Instance, OracleChoice, Parameters, Solution, Solvable, StreetPlan, WarmStart,
    decode_warm_start,
};
use crate::frank_wolfe::Point;

pub struct TrafficInstance {
    roads: Arc<Roads>,
    plan: OnceLock<Arc<StreetPlan>>,
}

impl TrafficInstance {
    pub fn new(roads: Roads) -> Self {
        Self { roads: Arc::new(roads), plan: OnceLock::new() }
    }
}

impl Instance for TrafficInstance {
    fn describe(&self) -> Description {
        let network = &self.roads.network;
        Description {
            dimension: network.links.len(),
            is_network: true,
            metric_names: METRICS.to_vec(),
            notes: network.notes.clone(),
            ..Description::default()
        }
    }

    fn problem(&self, parameters: &Parameters) -> Box<dyn Solvable> {
        let Parameters { radius, settings, .. } = parameters;
        Box::new(TrafficProblem::at_free_flow(self.roads.clone(), *radius, settings.method))
    }

    /// Everybody keeps their route.
    fn problem_near(
        &self,
        parameters: &Parameters,
        earlier: &Parameters,
        point: Point<'_>,
    ) -> Option<Box<dyn Solvable>> {
        let growth = parameters.radius / earlier.radius;
        let flows = point.vector()?.iter().map(|flow| growth * flow).collect();
        Some(Box::new(TrafficProblem::new(self.roads.clone(), parameters.radius, flows)))
    }

    fn warm_start(&self, mut problem: Box<dyn Solvable>) -> Box<dyn WarmStart> {
        let routes = routes_of(problem.as_mut()).and_then(Option::take);
        Box::new(TrafficStart { flows: flows_of(problem.as_ref()), routes })
    }

    fn decode_warm_start(&self, bytes: &[u8]) -> Option<(Box<dyn WarmStart>, f64)> {
        decode_warm_start::<TrafficStart>(bytes)
    }

    fn solution(&self, parameters: &Parameters, problem: &dyn Solvable) -> Box<dyn Solution> {
        let plan = self.plan.get_or_init(|| Arc::new(plan_of(&self.roads.network))).clone();
        Box::new(TrafficSolution::new(
            self.roads.clone(),
            plan,
            parameters.radius,
            flows_of(problem),
        ))
    }

    fn oracle_choice(&self, _problem: &dyn Solvable) -> OracleChoice {
        OracleChoice { atom: "all on shortest routes".to_owned(), ..OracleChoice::default() }
    }
}

/// The order of the fields is part of the format of a sweep's folder.
#[derive(Deserialize, Serialize)]
struct TrafficStart {
    flows: Vec<f64>,
    /// Their flows are shares of the demand, so they hold at any scale.
    routes: Option<Routes>,
}

impl WarmStart for TrafficStart {
    fn point(&self) -> Point<'_> {
        Point::Vector(&self.flows)
    }

    fn hand_over(self: Box<Self>, problem: &mut dyn Solvable) {
        if let Some(own) = routes_of(problem) {
            *own = self.routes;
        }
    }

    fn encode(&self, starting_size: f64) -> Result<Vec<u8>, rmp_serde::encode::Error> {
        rmp_serde::to_vec(&(self, starting_size))
    }
}

fn routes_of(problem: &mut dyn Any) -> Option<&mut Option<Routes>> {
    Some(&mut problem.downcast_mut::<TrafficProblem>()?.routes)
}

fn flows_of(problem: &dyn Solvable) -> Vec<f64> {
    problem.point().vector().expect("an iterate of a problem on links").to_vec()
}
