//! Small networks whose flows can be worked out.

use crate::linalg::from_rows;
use crate::testing::network_problem;
use crate::{Answer, Data, Problem, Status};

const BRAESS: &str = include_str!("../../../../datasets/braess-links.csv");
const COMMUTERS: &str = "origin,destination,trips\nhome,work,4000\n";

fn solve(links: &str, trips: &str, keys: &[(&str, &str)]) -> Answer {
    let (_folder, problem) = network_problem(links, trips);
    let problem = problem.set("stop.relative_gap", 0);
    let answer = keys.iter().fold(problem, |it, (key, value)| it.set(key, value)).solve().unwrap();
    assert_eq!(answer.status, Status::Converged);
    answer
}

#[track_caller]
fn assert_close(found: &[f64], wanted: &[f64]) {
    let is_close = |(a, b): (&f64, &f64)| a == b || (a - b).abs() <= 1e-6 * (1.0 + b.abs());
    assert!(found.len() == wanted.len() && found.iter().zip(wanted).all(is_close), "{found:?}");
}

fn metric(answer: &Answer, name: &str) -> f64 {
    answer.metrics.iter().find(|it| it.0 == name).unwrap().1
}

#[test]
fn closing_a_road_helps_everyone() {
    let open = solve(BRAESS, COMMUTERS, &[]);
    assert_close(&open.x, &[3800.0, 200.0, 200.0, 3800.0, 3600.0]);
    assert_close(&open.link_costs, &[43.0, 45.0, 45.0, 43.0, 2.0]);
    let closed = solve(BRAESS, COMMUTERS, &[("objective.closed", r#"[["north", "south"]]"#)]);
    assert_close(&closed.x, &[2000.0, 2000.0, 2000.0, 2000.0, 0.0]);
    for (answer, minutes) in [(open, 88.0), (closed, 70.0)] {
        let (zones, skims) = answer.skims().unwrap();
        assert_eq!(zones, ["home", "work"]);
        assert_close(skims.as_slice(), &[0.0, f64::INFINITY, minutes, 0.0]);
        assert_close(&[metric(&answer, "total_time")], &[4000.0 * minutes]);
    }
}

/// One road takes 2, and the other 1 + x^power.
#[test]
fn the_system_optimum_of_two_roads_equalises_marginal_costs() {
    for power in [0.5, 1.0, 4.0, 6.5f64] {
        let links = format!("from,to,time,capacity,b,power\na,b,1,1,1,0\na,b,1,1,1,{power}\n");
        let trips = "from,to,trips\na,b,3\n";
        assert_close(&solve(&links, trips, &[]).x, &[2.0, 1.0]);
        let best = solve(&links, trips, &[("objective.equilibrium", "system")]);
        let flow = (power + 1.0).powf(-power.recip());
        let total = 2.0 * (3.0 - flow) + flow * (1.0 + flow.powf(power));
        assert_close(&best.x, &[3.0 - flow, flow]);
        assert_close(&[best.objective, metric(&best, "total_time")], &[total; 2]);
        assert_eq!(best.names(), ["a→b", "a→b #2"]);
    }
}

#[test]
fn tolls_and_distance_count_as_the_file_or_the_config_says() {
    let links = "<NUMBER OF ZONES> 2\n<TOLL FACTOR> 0.5\n<DISTANCE FACTOR> 2\n<END OF METADATA>\n\
        1 2 1 0 1 1 1 0 8 1;\n1 2 1 1 1 1 1 0 0 1;\n";
    let trips = "from,to,trips\n1,2,10\n";
    assert_close(&solve(links, trips, &[]).x, &[4.0, 6.0]);
    assert_close(&solve(links, trips, &[("objective.toll_factor", "0")]).x, &[6.0, 4.0]);
    assert_close(&solve(links, trips, &[("objective.distance_factor", "0")]).x, &[3.0, 7.0]);
    assert_close(&solve(links, trips, &[("domain.radius", "2")]).x, &[9.0, 11.0]);
}

#[test]
fn no_route_passes_through_a_closed_zone() {
    let links = "<NUMBER OF ZONES> 3\n<FIRST THRU NODE> 4\n<END OF METADATA>\n\
        1 2 1 0 1 0 1;\n2 3 1 0 1 0 1;\n1 4 1 0 5 0 1;\n4 3 1 0 5 0 1;\n";
    let trips = "from,to,trips\n1,3,7\n1,2,1\n2,2,50\n";
    assert_close(&solve(links, trips, &[]).x, &[1.0, 0.0, 7.0, 7.0]);
    assert_close(
        &solve(links, trips, &[("objective.through_zones", "true")]).x,
        &[8.0, 7.0, 0.0, 0.0],
    );
}

/// At the start all 4,000 take the road in the middle, in 92 minutes, and 90 would do.
#[test]
fn the_planners_gaps_are_those_of_the_iterate() {
    let (_folder, problem) = network_problem(BRAESS, &format!("{COMMUTERS}home,home,1000\n"));
    let start = problem.set("stop.iterations", 0).solve().unwrap();
    let found = ["relative_gap", "total_time", "average_excess_cost"].map(|it| metric(&start, it));
    assert_close(&found, &[92.0 / 90.0 - 1.0, 4000.0 * 92.0, 2.0 * 4000.0 / 5000.0]);
}

#[test]
fn links_and_trips_may_be_arrays() {
    let links = from_rows(2, 6, &[0.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.0, 1.0, 2.0, 2.0, 1.0, 1.0]);
    let links = Data::new(links).names(["from", "to", "capacity", "time", "b", "power"]);
    let list =
        Data::new(from_rows(1, 3, &[0.0, 1.0, 3.0])).names(["origin", "destination", "trips"]);
    for trips in [list, Data::new(from_rows(2, 2, &[0.0, 3.0, 0.0, 0.0]))] {
        let answer = Problem::new("traffic", links.clone().demand(trips)).solve().unwrap();
        assert_close(&answer.x, &[2.0, 1.0]);
    }
}

/// The roads take turns at being the shorter one.
#[test]
fn successive_averages_are_the_mean_of_the_loadings() {
    let links = "from,to,time,capacity,b,power\na,b,1,1,1,1\na,b,1.1,1,1,1\n";
    let (_folder, problem) = network_problem(links, "from,to,trips\na,b,60\n");
    let problem = problem.set("solver.method", "vanilla").set("solver.step", "successive-averages");
    for (steps, flow) in [(0, 60.0), (1, 30.0), (2, 40.0), (3, 30.0), (4, 36.0)] {
        let answer = problem.clone().set("stop.iterations", steps).solve().unwrap();
        assert_close(&answer.x, &[flow, 60.0 - flow]);
    }
}
