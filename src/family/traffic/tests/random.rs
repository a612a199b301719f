//! Seeded networks with all that real files have: parallel links, loops, links of no cost, powers of
//! 0, and zones that may not be passed through.

use std::sync::Arc;

use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use strum::VariantArray;

use crate::data::{Link, Network, Node, Trips, Zone};
use crate::family::traffic::costs::{Equilibrium, Factors};
use crate::family::traffic::problem::TrafficProblem;
use crate::family::traffic::roads::Roads;
use crate::family::traffic::skims::least_costs;
use crate::frank_wolfe::{Inspect, Method, Settings, Solver, Status, StepRule, Stop};
use crate::testing::seeded;

const METHODS: [Method; 4] =
    [Method::Auto, Method::Vanilla, Method::Conjugate, Method::Biconjugate];

/// `unit` scales the capacities and the trips.
fn roads(seed: u64, size: u32, unit: f64) -> Arc<Roads> {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let (zones, free_share) =
        (random.random_range(2..=size.min(20)), *[0.0, 0.4].choose(random).unwrap());
    let closed = random.random_range(0..=zones);
    let mut network = Network::default();
    for node in 0..size {
        network.nodes.push(Node { is_through: node >= closed, ..Node::named(node.to_string()) });
        network.zones.extend((node < zones).then(|| Zone { name: node.to_string(), node }));
    }
    for k in 0..3 * size {
        let [from, to] = if k == 0 { [0, 1] } else { [0; 2].map(|_| random.random_range(0..size)) };
        let link = Link {
            from,
            to,
            capacity: unit * random.random_range(2.0..20.0),
            length: 0.0,
            free_flow_time: if random.random_bool(free_share) {
                0.0
            } else {
                random.random_range(0.1..3.0)
            },
            b: *[0.0, 0.15, 1.0].choose(random).unwrap(),
            power: *[0.0, 1.0, 2.5, 4.0].choose(random).unwrap(),
            toll: 0.0,
            is_open: true,
        };
        network.links.push(link);
        network.links.extend(random.random_bool(0.5).then_some(Link {
            from: to,
            to: from,
            ..link
        }));
    }
    for origin in 0..zones {
        let costs = plain_search(&network, &vec![1.0; network.links.len()], origin);
        for destination in (0..zones).filter(|&zone| costs[zone as usize].is_finite()) {
            let amount = unit * random.random_range(0.1..5.0);
            network.trips.push(Trips { origin, destination, amount, line: 0 });
        }
    }
    let equilibrium = *[Equilibrium::User, Equilibrium::System].choose(random).unwrap();
    Arc::new(Roads::new(network, Factors::default(), equilibrium).unwrap())
}

/// Bellman and Ford's.
fn plain_search(network: &Network, costs: &[f64], origin: u32) -> Vec<f64> {
    let mut least = vec![f64::INFINITY; network.nodes.len()];
    least[origin as usize] = 0.0;
    loop {
        let before = least.clone();
        for (&Link { from, to, .. }, cost) in network.links.iter().zip(costs) {
            if from == origin || network.nodes[from as usize].is_through {
                least[to as usize] = least[to as usize].min(least[from as usize] + cost);
            }
        }
        if least == before {
            return least;
        }
    }
}

fn start(roads: &Arc<Roads>, settings: Settings) -> Solver<TrafficProblem> {
    let problem = TrafficProblem::at_free_flow(roads.clone(), 1.0, settings.method);
    Solver::new(Box::new(problem), settings, &|| false)
}

fn solved(roads: &Arc<Roads>) -> (Solver<TrafficProblem>, Status) {
    let stop = Stop { relative_gap: Some(1e-11), iterations: Some(200), ..Stop::default() };
    let mut solver = start(roads, Settings { stop, ..Settings::default() });
    let status = solver.finish();
    (solver, status)
}

/// Flow is conserved at every node, none passes a closed one, and the gap is the true one.
fn check_iterate(roads: &Roads, solver: &Solver<TrafficProblem>) -> TestCaseResult {
    let (network, flows) = (&roads.network, solver.problem().point().vector().unwrap());
    let (mut arriving, mut leaving) =
        (vec![0.0; network.nodes.len()], vec![0.0; network.nodes.len()]);
    let rounding = 1e-12 * roads.demand.total;
    for (link, &flow) in network.links.iter().zip(flows) {
        prop_assert!((0.0..=roads.demand.total + rounding).contains(&flow), "{flow} on {link:?}");
        leaving[link.from as usize] += flow;
        arriving[link.to as usize] += flow;
    }
    let costs = Vec::from_iter(roads.curves.iter().zip(flows).map(|(it, &flow)| it.at(flow).0));
    let total: f64 = flows.iter().zip(&costs).map(|(flow, cost)| flow * cost).sum();
    let mut gap = total;
    for of_origin in network.trips.chunk_by(|a, b| a.origin == b.origin) {
        let least = plain_search(network, &costs, of_origin[0].origin);
        for trips in of_origin.iter().filter(|it| it.origin != it.destination) {
            leaving[trips.origin as usize] -= trips.amount;
            arriving[trips.destination as usize] -= trips.amount;
            gap -= trips.amount * least[trips.destination as usize];
        }
    }
    for (node, (arriving, leaving)) in network.nodes.iter().zip(arriving.into_iter().zip(leaving)) {
        prop_assert!(
            (arriving - leaving).abs() <= rounding,
            "{}: {arriving} ≠ {leaving}",
            node.name
        );
        prop_assert!(
            arriving >= -rounding && (node.is_through || arriving <= rounding),
            "{}",
            node.name
        );
    }
    prop_assert!((solver.iterate().gap.unwrap() - gap).abs() <= 1e-12 * total);
    Ok(())
}

fn walk(
    roads: &Roads,
    solver: &mut Solver<TrafficProblem>,
    optimum: f64,
    steps: usize,
) -> TestCaseResult {
    for _ in 0..steps {
        check_iterate(roads, solver)?;
        let iterate = solver.iterate();
        prop_assert!(iterate.bound <= Some(optimum), "{optimum} is passed: {iterate:?}");
        prop_assert!(
            solver
                .guarantee()
                .is_none_or(|most| iterate.objective - optimum <= most + 1e-12 * optimum)
        );
        solver.step(&|| false);
    }
    Ok(())
}

fn every_setting() -> Vec<Settings> {
    let stop = Stop { gap: Some(1e-3), ..Stop::default() };
    let with = |method| {
        StepRule::VARIANTS.iter().map(move |&step| Settings {
            method,
            step,
            stop,
            ..Settings::default()
        })
    };
    METHODS.into_iter().flat_map(with).collect()
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn flow_is_conserved_at_every_node_of_every_iterate(seed: u64, size in 2..25u32) {
        let roads = roads(seed, size, 1.0);
        let optimum = solved(&roads).0.iterate().objective;
        for settings in every_setting() {
            walk(&roads, &mut start(&roads, settings), optimum, 8)?;
        }
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_hierarchy_finds_the_least_costs(seed: u64, size in 2..80u32) {
        let (roads, random) = (roads(seed, size, 1.0), &mut ChaCha8Rng::seed_from_u64(seed));
        // Whole numbers add up exactly, and tie often.
        let costs = Vec::from_iter(roads.curves.iter().map(|_| f64::from(random.random_range(0..5))));
        let zones = roads.network.zones.len();
        for (origin, found) in (0..).zip(least_costs(&roads, &costs, (0..zones as u32).collect())) {
            prop_assert_eq!(&found, &plain_search(&roads.network, &costs, origin)[..zones]);
        }
    }

    #[test]
    fn auto_reaches_eleven_digits_in_any_units(seed: u64, size in 2..50u32, exponent in -12..10) {
        let roads = roads(seed, size, 10f64.powi(exponent));
        let (solver, status) = solved(&roads);
        prop_assert_eq!(status, Status::Converged);
        check_iterate(&roads, &solver)?;
    }

    #[test]
    fn the_promises_hold_through_changes(
        seed: u64, size in 2..25u32,
        settings in proptest::sample::subsequence(every_setting(), 4).prop_shuffle(),
    ) {
        let roads = roads(seed, size, 1.0);
        let (optimum, mut solver) = (solved(&roads).0.iterate().objective, start(&roads, settings[3]));
        for settings in settings {
            walk(&roads, &mut solver, optimum, 5)?;
            solver.retune(settings, &|| false);
        }
        let stop = Stop { relative_gap: Some(1e-10), iterations: Some(200), ..Stop::default() };
        solver.retune(Settings { stop, ..Settings::default() }, &|| false);
        prop_assert_eq!(solver.finish(), Status::Converged);
    }
}
