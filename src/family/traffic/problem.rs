//! The flows on the links as the loop's iterate: f(x) = Σ ∫₀ˣ cost.

use std::sync::Arc;

use super::costs::compensated_sum;
use super::demand::Units;
use super::oracle::all_or_nothing;
use super::paths::Shortcuts;
use super::roads::Roads;
use super::routes::Routes;
use super::swaps::equilibrate;
use crate::frank_wolfe::{
    Archive, Blend, Checkpoint, Counts, Derivatives, Gap, GapKind, Halt, Inspect, Method, Point,
    Problem, Query,
};
use crate::linalg::kernels;

pub const METRICS: [&str; 3] = ["total_time", "relative_gap", "average_excess_cost"];

/// Of the total cost: what sums along routes of some hundred links can lose.
const ROUNDING: f64 = 5e-14;

/// Of the last gap. Below this, it is the routes not yet found that hold the run back.
const GAP_SHARE_LEFT: f64 = 0.02;

/// Routes that are built anew catch up with any iterate in far fewer searches.
const MOST_SEARCHES_TO_CATCH_UP: usize = 50;

pub struct TrafficProblem {
    roads: Arc<Roads>,
    /// Of the demand.
    scale: f64,
    here: Flows,
    /// Where the segment ends.
    atom: Vec<f64>,
    /// Of all the trips on their shortest routes, at the iterate's costs.
    least_cost: f64,
    /// Kept only under `auto`, whose local step makes the iterate their sum.
    pub routes: Option<Routes>,
    /// How many atoms have gone into the iterate.
    atoms_combined: usize,
    shortcuts: Shortcuts,
}

/// On each link, with the cost there and its derivative.
struct Flows {
    flows: Vec<f64>,
    costs: Vec<f64>,
    slopes: Vec<f64>,
    value: f64,
}

impl Flows {
    fn new(roads: &Roads, flows: Vec<f64>) -> Self {
        let links = || roads.curves.iter().zip(&flows);
        let (costs, slopes): (Vec<_>, _) = links().map(|(curve, &flow)| curve.at(flow)).unzip();
        let terms = links().zip(&costs).map(|((curve, &flow), &cost)| curve.integral(flow, cost));
        Self { value: compensated_sum(terms), flows, costs, slopes }
    }

    fn total_cost(&self) -> f64 {
        compensated_sum(self.flows.iter().zip(&self.costs).map(|(flow, cost)| flow * cost))
    }
}

impl TrafficProblem {
    /// `flows` must carry the demand at this scale.
    pub fn new(roads: Arc<Roads>, scale: f64, flows: Vec<f64>) -> Self {
        Self {
            atom: flows.clone(),
            here: Flows::new(&roads, flows),
            least_cost: f64::NAN,
            routes: None,
            atoms_combined: 1,
            shortcuts: Shortcuts::default(),
            roads,
            scale,
        }
    }

    /// Everybody takes the route that is shortest on empty roads.
    pub fn at_free_flow(roads: Arc<Roads>, scale: f64, method: Method) -> Self {
        let empty = vec![0.0; roads.curves.len()];
        let mut problem = Self::new(roads, scale, empty);
        problem.search(method);
        problem.here = Flows::new(&problem.roads, problem.atom.clone());
        problem
    }

    fn in_vehicles(&self, flows: &[Units]) -> Vec<f64> {
        let unit = self.roads.demand.unit(self.scale);
        flows.iter().map(|&flow| unit * flow as f64).collect()
    }

    fn search(&mut self, method: Method) {
        let earlier = self.routes.take();
        let (is_first, origins) = (earlier.is_none(), self.roads.demand.origins.len());
        let mut routes = (method == Method::Auto).then(|| earlier.unwrap_or(Routes::new(origins)));
        let loading =
            all_or_nothing(&self.roads, &self.here.costs, &mut self.shortcuts, routes.as_mut());
        (self.atom, self.least_cost) =
            (self.in_vehicles(&loading.flows), self.scale * loading.cost);
        if let Some(routes) = routes.as_mut().filter(|_| is_first) {
            routes.flows = loading.flows;
        }
        self.routes = routes.filter(|_| loading.cost.is_finite());
    }

    fn gap(&self) -> f64 {
        self.here.total_cost() - self.least_cost
    }
}

impl Problem for TrafficProblem {
    fn value(&self) -> f64 {
        self.here.value
    }

    fn linear_oracle(&mut self, query: Query<'_>) -> Gap {
        self.search(query.method);
        let gap = if self.least_cost.is_finite() { self.gap() } else { f64::NAN };
        Gap::new(gap, ROUNDING * (self.least_cost + gap), GapKind::Exact)
    }

    fn derivatives(&mut self, step: f64) -> Derivatives {
        let Flows { flows, costs, slopes, .. } = &self.here;
        let mut sum = Derivatives::default();
        for (link, (&flow, &end)) in flows.iter().zip(&self.atom).enumerate() {
            let change = end - flow;
            let (cost, slope) = match step == 0.0 || change == 0.0 {
                true => (costs[link], slopes[link]),
                false => self.roads.curves[link].at(flow + step * change),
            };
            sum.slope += cost * change;
            sum.curvature += slope * change * change;
        }
        sum
    }

    fn advance(&mut self, step: f64) -> bool {
        let ends = self.here.flows.iter().zip(&self.atom);
        let flows = ends.map(|(flow, end)| flow + step * (end - flow)).collect();
        let there = Flows::new(&self.roads, flows);
        let is_finite = there.value.is_finite();
        if is_finite {
            self.atoms_combined = if step == 1.0 { 1 } else { self.atoms_combined + 1 };
            self.here = there;
        }
        is_finite
    }

    /// The routes take no part in the step toward the atom, but they have the atom's among them, so
    /// one turn takes them further. It takes more where they are new and the iterate is not.
    fn local_step(&mut self, gap: f64, target: f64, halt: Halt<'_>) {
        let Some(mut routes) = self.routes.take() else { return };
        let (roads, mut gap) = (&*self.roads, gap);
        for _ in 0..MOST_SEARCHES_TO_CATCH_UP {
            let wanted = (GAP_SHARE_LEFT * gap).max(0.3 * target);
            equilibrate(&mut routes, &roads.curves, roads.demand.unit(self.scale), wanted, halt);
            let there = Flows::new(roads, self.in_vehicles(&routes.flows));
            if there.value <= self.here.value * (1.0 + ROUNDING) {
                self.here = there;
                break;
            }
            if halt() || !there.value.is_finite() {
                break;
            }
            let least = all_or_nothing(roads, &there.costs, &mut self.shortcuts, Some(&mut routes));
            gap = there.total_cost() - self.scale * least.cost;
        }
        self.routes = Some(routes);
    }

    fn blend(&mut self) -> Option<&mut dyn Blend> {
        Some(self)
    }

    /// No link carries more than the whole demand.
    fn curvature(&self) -> f64 {
        let most = self.scale * self.roads.demand.total;
        0.5 * most * most * self.roads.curves.iter().map(|it| it.steepest(most)).sum::<f64>()
    }

    fn floor(&self) -> Option<f64> {
        Some(0.0)
    }

    /// The first loading may cost many powers of ten more than the last, so the start will not do.
    /// Every gap brings its own allowance for rounding.
    fn rounding_scale(&self) -> Option<f64> {
        Some(0.0)
    }

    fn refresh(&mut self) -> bool {
        let Some(mut routes) = self.routes.take() else { return false };
        let was_off = routes.recount();
        if was_off {
            self.here = Flows::new(&self.roads, self.in_vehicles(&routes.flows));
        }
        self.routes = Some(routes);
        was_off
    }
}

impl Blend for TrafficProblem {
    fn atom(&self) -> Vec<f64> {
        self.atom.clone()
    }

    fn aim_at(&mut self, point: &[f64]) {
        self.atom.copy_from_slice(point);
    }
}

impl Inspect for TrafficProblem {
    fn point(&self) -> Point<'_> {
        Point::Vector(&self.here.flows)
    }

    fn counts(&self) -> Counts {
        let atoms = self.routes.as_ref().map_or(self.atoms_combined, Routes::count_in_use);
        Counts { support: kernels::count_nonzero(&self.here.flows), atoms, products: 0 }
    }

    fn metrics(&self) -> Vec<f64> {
        let paid = self.roads.paid.iter().zip(&self.here.flows);
        let total_time = compensated_sum(paid.map(|(curve, &flow)| flow * curve.at(flow).0));
        let gap = self.gap().max(0.0);
        let relative_gap = if gap == 0.0 { 0.0 } else { gap / self.least_cost };
        vec![total_time, relative_gap, gap / (self.scale * self.roads.demand.all_trips)]
    }
}

impl Checkpoint for TrafficProblem {
    fn checkpoint(&mut self, archive: &mut Archive) {
        archive.field("traffic.flows", &mut self.here.flows);
        archive.field("traffic.atom", &mut self.atom);
        archive.field("traffic.least_cost", &mut self.least_cost);
        archive.field("traffic.routes", &mut self.routes);
        archive.field("traffic.atoms_combined", &mut self.atoms_combined);
        if archive.is_restoring() {
            self.here = Flows::new(&self.roads, std::mem::take(&mut self.here.flows));
        }
    }
}
