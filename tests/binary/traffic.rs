//! Traffic assignment, from the files to the outputs.

use std::fs;

use tempfile::{TempDir, tempdir};

use crate::read_csv;
use crate::run::{assert_near, assert_refused, succeed, summary};
use crate::terminal::Terminal;

/// With a generated city and the config that `init` drafts for it.
fn town(options: &[&str]) -> TempDir {
    let folder = tempdir().unwrap();
    succeed(folder.path(), &[&["generate", "network", "--out=town_net.tntp"], options].concat());
    let [_, notes] = succeed(folder.path(), &["init", "town_net.tntp", "--out=town.toml"]);
    assert_eq!(notes, "Wrote town.toml\n");
    folder
}

#[test]
fn a_file_of_links_is_enough_for_flows_skims_and_a_map() {
    let folder = town(&[]);
    let outputs = ["town_net.tntp", "--solution=x.csv", "--skims=s.csv", "--plot=f.svg"];
    assert!(succeed(folder.path(), &outputs)[0].contains("converged"));
    let read = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap();
    assert!(
        read("x.csv").starts_with("from,to,flow,cost,")
            && read("s.csv").starts_with("origin,destination,cost,")
    );
    assert!(read("f.svg").contains("Flow / capacity") && read("f.svg").contains("Links in use"));
    // At an equilibrium, every trip costs what its skim says.
    let total = |name: &str, amount: &str| -> f64 {
        let rows = read_csv(folder.path().join(name));
        rows.iter()
            .map(|row| row[amount].parse::<f64>().unwrap() * row["cost"].parse::<f64>().unwrap())
            .sum()
    };
    let metrics = &summary(folder.path(), &["town.toml"])["metrics"];
    assert_near(&metrics["total_time"], total("x.csv", "flow"));
    assert_near(&metrics["total_time"], total("s.csv", "trips"));
    assert_eq!(read_csv(folder.path().join("s.csv")).len(), 40 * 40);
}

#[test]
fn any_number_of_threads_gives_the_same_flows() {
    let folder = town(&["--links=3000", "--zones=140"]);
    for method in ["auto", "biconjugate"] {
        let flows = |threads: &str| {
            let method = format!("--set=solver.method={method}");
            summary(
                folder.path(),
                &["town.toml", &method, "--set=stop.iterations=4", "--solution=x.csv", threads],
            );
            fs::read(folder.path().join("x.csv")).unwrap()
        };
        assert!(flows("--threads=1") == flows("--threads=3"), "{method}");
    }
}

#[test]
fn each_method_needs_fewer_steps_than_the_one_before() {
    let steps = ["vanilla", "conjugate", "biconjugate", "auto"].map(|method| {
        let settings =
            ["city", &format!("--set=solver.method={method}"), "--set=stop.relative_gap=1e-4"];
        summary(".".as_ref(), &settings)["iterations"].as_u64().unwrap()
    });
    assert!(steps.is_sorted_by(|before, next| 3 * next < 2 * before), "{steps:?}");
}

#[test]
fn a_sweep_over_the_demand_starts_each_point_from_the_last() {
    let folder = town(&[]);
    let sweep = |chain: &str, out: &str| {
        succeed(
            folder.path(),
            &["sweep", "town.toml", "--over=domain.radius=1,1.01,1.02,1.03", chain, "--out", out],
        );
        let rows = read_csv(folder.path().join(out).join("sweep.csv"));
        let steps: u64 =
            rows[1..].iter().map(|row| row["iterations"].parse::<u64>().unwrap()).sum();
        (steps, rows[3]["objective"].parse::<f64>().unwrap())
    };
    let (warm, cold) = (sweep("--threads=2", "warm"), sweep("--chain=1", "cold"));
    assert!(warm.0 < cold.0, "{warm:?} {cold:?}");
    assert_near(&warm.1.into(), cold.1);
}

#[test]
fn what_cannot_be_assigned_is_refused() {
    let folder = tempdir().unwrap();
    let write = |name: &str, content: &str| fs::write(folder.path().join(name), content).unwrap();
    write("link.csv", "from,to,capacity,length,time\na,b,1,1,1\nb,c,1,1,1\n");
    assert_refused(folder.path(), &["link.csv"], "no trips were found beside them");
    write("back.csv", "from,to,trips\na,c,1\nb,a,2\nc,a,3\nc,b,4\n");
    let stranded = "back.csv, line 3: no route leads from zone `b` to zone `a`, which has 2 trips; 2 more pairs";
    assert_refused(folder.path(), &["link.csv", "--set=data.demand_path=back.csv"], stranded);
    write("demand.csv", "from,to,trips\na,a,1\n");
    assert_refused(folder.path(), &["init", "link.csv"], "no trips go from one zone to another");
    for (option, words) in [
        ("--set=data.demand_path=", "traffic needs data.demand_path"),
        ("--set=solver.method=away", "auto, vanilla, conjugate, biconjugate"),
        ("--set=solver.start=uniform", "starts from empty roads"),
        ("--set=oracle.error=1", "has no effect"),
        ("--set=domain.radius=1e100", "overflows"),
        ("--set=objective.closed=[[1, 2]]", "no link leads from `1` to `2`"),
    ] {
        assert_refused(folder.path(), &["run", "city", option], words);
    }
    assert_refused(folder.path(), &["run", "lasso", "--skims=s.csv"], "only the traffic objective");
    assert_refused(
        folder.path(),
        &["run", "completion", "--set=solver.method=conjugate"],
        "works on vectors",
    );
}

#[test]
fn the_dashboard_opens_on_links_and_shows_their_map() {
    let folder = town(&[]);
    let mut terminal = Terminal::open(folder.path(), &["town_net.tntp"]);
    terminal.expect("converged");
    terminal.expect("Links in use");
    terminal.converse(&[
        ("f", "saved the plots"),
        ("v", "z zooms"),
        ("z", "Most loaded here"),
        ("]", "demand 1.1"),
    ]);
    terminal.press("q");
    assert_eq!(terminal.finish(), 0);
    assert!(
        fs::read_to_string(folder.path().join("fwtui-figure-1.svg"))
            .unwrap()
            .contains("Flow / capacity")
    );
}

#[test]
fn the_paradox_shows_as_its_advice_says() {
    let folder = tempdir().unwrap();
    let mut terminal = Terminal::open(folder.path(), &["braess", "--set=display.pace=unlimited"]);
    terminal.expect("total_time 352,000");
    terminal.converse(&[(":closed=[[\"north\",\"south\"]]\r", "total_time 280,000")]);
    terminal.press("q");
    assert_eq!(terminal.finish(), 0);
}

#[test]
fn the_shipped_city_is_the_generated_one() {
    let shipped = include_str!("../../datasets/city_net.tntp");
    assert!(succeed(".".as_ref(), &["generate", "network"])[0].lines().eq(shipped.lines()));
}
