//! Links, trips and nodes in each of their spellings.

use super::support::{assert_refused, assert_says};
use crate::data::{
    ColumnRef, DataSpec, Dialect, Layout, Link, Network, NetworkFiles, demand_beside,
};

const LINKS: &str = "<NUMBER OF ZONES> 3\t\t\n<NUMBER OF NODES> 4\n<FIRST THRU NODE> 3\n<NUMBER OF LINKS> 3\n\
    <ORIGINAL HEADER>~ Tail Head ;\n<END OF METADATA>\n\n~ a comment\n\
    \t1\t4\t100\t2\t3\t0.15\t4\t0\t5\t1\t;\n4 2 50 1 1.5E0 0.5 0 0 0 1;\n2 3 10 1 1 0 1 0 0 1\n";
const TRIPS: &str = "<NUMBER OF ZONES> 3\n<TOTAL OD FLOW> 12.5\n<END OF METADATA>\n\
    Origin 1\n 1 : 0.0; 2 :\t4;\n3:1.5;\nOrigin\t2 3 : 7\nOrigin 3\n";
const TABLE: &str = "from,to,capacity,time\n1,2,1,1\n2,3,1,1\n3,4,1,1\n";

fn read_as(
    links: &str,
    trips: &str,
    nodes: Option<&str>,
    dialect: Dialect,
) -> Result<Network, String> {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str, content: &str| {
        std::fs::write(folder.path().join(name), content).unwrap();
        DataSpec { path: folder.path().join(name), ..DataSpec::default() }
    };
    let (demand, nodes) =
        (DataSpec { dialect, ..file("trips", trips) }, nodes.map(|it| file("nodes", it)));
    Network::read(&NetworkFiles { links: file("links", links), demand, nodes })
        .map_err(|it| it.to_string())
}

fn read(links: &str, trips: &str, nodes: Option<&str>) -> Result<Network, String> {
    read_as(links, trips, nodes, Dialect::default())
}

/// By the names of their nodes.
fn trips_of(network: &Network) -> String {
    let name = |zone: u32| &network.nodes[network.zones[zone as usize].node as usize].name;
    let trips = network
        .trips
        .iter()
        .map(|it| format!("{}>{} {}", name(it.origin), name(it.destination), it.amount));
    Vec::from_iter(trips).join(", ")
}

#[test]
fn tntp_files_are_read_as_they_are_published() {
    for end in ["\n", "\r\n"] {
        let nodes = "~ places\nNode \tX \tY \t;\n1 \t0.5 \t \t1 \t;\n2\t2\t3\t;\n3 4 5;\n"
            .replace('\n', end);
        let network =
            read(&LINKS.replace('\n', end), &TRIPS.replace('\n', end), Some(&nodes)).unwrap();
        let first = Link {
            from: 0,
            to: 3,
            capacity: 100.0,
            length: 2.0,
            free_flow_time: 3.0,
            b: 0.15,
            power: 4.0,
            toll: 5.0,
            is_open: true,
        };
        assert_eq!((network.links[0], network.links.len()), (first, 3));
        assert_eq!(trips_of(&network), "1>2 4, 1>3 1.5, 2>3 7");
        assert!(network.nodes.iter().map(|node| node.is_through).eq([false, false, true, true]));
        assert_eq!((network.nodes[0].place, network.nodes[3].place), (Some([0.5, 1.0]), None));
        assert_eq!(
            network.notes,
            ["the map leaves out 2 of the links, as nodes such as `4` have no place"]
        );
    }
}

#[test]
fn a_fault_in_a_tntp_file_is_told_with_its_line() {
    for (right, wrong, words) in [
        ("LINKS> 3", "LINKS> 4", ["line 4", "4 links are declared, but the file has 3"]),
        ("4 2 50", "5 2 50", ["line 10", "node `5` is unknown"]),
        ("4 2 50", "4 0 50", ["line 10", "node `0` is unknown"]),
        ("4 2 50", "4 2 0", ["line 10", "capacity `0`"]),
        ("1.5E0", "-1.5", ["line 10", "time `-1.5` is negative"]),
        ("1.5E0", "1,5", ["line 10", "time `1,5` is not a number"]),
        ("1.5E0 ", "", ["line 10", "9 values, but the first has 10"]),
        ("ZONES> 3", "ZONES> 9", ["line 1", "only 4 nodes"]),
        ("NODES> 4", "NODES> 1e12", ["line 2", "whole number"]),
    ] {
        assert_refused(read(&LINKS.replace(right, wrong), TRIPS, None), &words);
    }
    for (right, wrong, words) in [
        ("3:1.5", "4:1.5", ["line 6", "zone `4` is unknown"]),
        ("3:1.5", "3:-1", ["line 6", "is negative"]),
        ("3:1.5", "3 1.5", ["line 6", "not an entry"]),
        ("3 : 7", "3 :", ["line 7", "is missing"]),
        ("Origin 1\n", "", ["line 4", "not an entry"]),
        ("ZONES> 3", "ZONES> 2", ["line 1", "the network has 3"]),
    ] {
        assert_refused(read(LINKS, &TRIPS.replace(right, wrong), None), &words);
    }
    assert_refused(read(TRIPS, LINKS, None), &["line 4", "holds trips"]);
    let notes = read(LINKS, &TRIPS.replace("12.5", "20"), None).unwrap().notes;
    assert_says(&notes.concat(), &["add up to 12.5", "declares 20"]);
}

#[test]
fn the_demand_may_be_any_list_or_matrix() {
    for trips in [
        TRIPS,
        "origin,destination,trips\n1,2,4\n1,3,1.5\n2,3,7\n",
        "volume;d_zone_id;o_zone_id;mode\n7;3;2;car\n4;2;1;car\n1,5;3;1;car\n",
        ",From,To,peak\n0,1.0,2.0,4\n1,1.0,3.0,1.5\n2,2.0,3.0,7\n",
        "1 2 1\n1 3 1.5\n2 3 7\n1 2 3\n",
        "i,j,q\n1,2,4\n1,3,1.5\n2,3,7\n",
        ",1,2,3\n1,0,4,1.5\n2,0,0,7\n3,0,0,0\n",
        "zone,3,2\n2,7,\n1,1.5,4\n",
        "O/D,1,2,3,Total\n1,-,4,1.5,5.5\n2,0,-,7,7\n3,0,0,-,0\nTotal,0,4,8.5,12.5\n",
        "\"1\" \"2\" \"3\"\n\"1\" 0 4 1.5\n\"2\" 0 0 7\n\"3\" 0 0 0\n",
        "%%MatrixMarket matrix coordinate real general\n3 3 3\n1 2 4\n1 3 1.5\n2 3 7\n",
    ] {
        for links in [LINKS, TABLE] {
            let network = read(links, trips, None).unwrap_or_else(|error| panic!("{trips}{error}"));
            assert_eq!(trips_of(&network), "1>2 4, 1>3 1.5, 2>3 7", "{trips}");
        }
    }
    for trips in [
        "0,4,1.5,0\n0,0,7,0\n0,0,0,0\n0,0,0,0\n",
        ",4,1.5,\n,,7,\n0,0,,0\n0,0,0,\n",
        "2,1,3,4\n0,0,7,0\n4,0,1.5,0\n0,0,0,0\n0,0,0,0\n",
        "2,0,0,7,0\n1,4,0,1.5,0\n3,0,0,0,0\n4,0,0,0,0\n",
    ] {
        let network = read(TABLE, trips, None).unwrap_or_else(|error| panic!("{trips}{error}"));
        assert_eq!(trips_of(&network), "1>2 4, 1>3 1.5, 2>3 7", "{trips}");
    }
}

#[test]
fn a_demand_that_can_be_read_in_two_ways_needs_a_key() {
    let square = "1,2,4\n1,3,1\n2,3,7\n";
    assert_refused(read(TABLE, square, None), &["line 1", "layout"]);
    let with = |dialect| trips_of(&read_as(TABLE, square, None, dialect).unwrap());
    assert_eq!(
        with(Dialect { layout: Some(Layout::List), ..Dialect::default() }),
        "1>2 4, 1>3 1, 2>3 7"
    );
    assert!(
        with(Dialect { layout: Some(Layout::Matrix), ..Dialect::default() })
            .starts_with("1>1 1, 1>2 2, 1>3 4")
    );
    let columns = [2, 1, 3].map(ColumnRef::Position).to_vec();
    assert_eq!(with(Dialect { columns, ..Dialect::default() }), "2>1 4, 3>1 1, 3>2 7");
    assert_refused(
        read(TABLE, "0,1,2,3\n1,0,4,1\n2,0,0,7\n3,0,0,0\n", None),
        &["leave the corner empty"],
    );
    assert_refused(
        read(TABLE, "from,to,am,pm\n1,2,3,4\n", None),
        &["number of trips", "data.columns"],
    );
}

#[test]
fn what_is_guessed_about_the_demand_is_said() {
    for (trips, words) in [
        (",1,2\n1,NA,4\n2,#N/A,\n", "no trips: 1 in all, the first on line 3"),
        ("0,1\n2,0\n", "its rows were taken for the zones 1 to 2"),
        ("from,to,trips\n1,2,1\n1,3,1\n1,2,1\n", "added up: 1 in all, the first on line 4"),
    ] {
        assert_says(&read(TABLE, trips, None).unwrap().notes.concat(), &[words]);
    }
    assert_refused(
        read(TABLE, "i,j,k,q\n1,2,1,5\n", None),
        &["neither a matrix of trips nor a list"],
    );
    assert_refused(read(TABLE, "1,2,3\n1,1,1\n2,2,2\n1,3,4\n", None), &["layout"]);
}

#[test]
fn gmns_tables_give_lanes_two_way_links_and_zones() {
    let links = "link_id,name,from_node_id,to_node_id,directed,length,free_speed,lanes,capacity,geometry\n\
        a,High St,10,20,false,3,60,2,900,\"LINESTRING (0 0, 1 1)\"\nb,,20,30,true,1,20,1,500,\n";
    let nodes = "node_id,x_coord,y_coord,zone_id,node_type\n10,0,0,1,\n20,1,1,2,signal\n30,2,1,2,centroid\n40,3,3,,\n";
    let network = read(links, "o_zone_id,d_zone_id,volume\n1,2,80\n", Some(nodes)).unwrap();
    let brief = |link: &Link| (link.from, link.to, link.capacity, link.free_flow_time);
    assert!(network.links.iter().map(brief).eq([
        (0, 1, 1800.0, 0.05),
        (1, 0, 1800.0, 0.05),
        (1, 2, 500.0, 0.05)
    ]));
    assert_eq!((trips_of(&network), network.link_ids.concat()), ("10>30 80".into(), "aab".into()));
    assert!(!network.nodes[2].is_through);
    assert_says(
        &network.notes.concat(),
        &["length over the speed", "b is 0.15", "one lane", "`name`, `geometry`"],
    );

    let by_node = "from_node_id,to_node_id,volume\n20,10,5\n";
    assert_eq!(trips_of(&read(links, by_node, Some(nodes)).unwrap()), "20>10 5");
    assert_refused(
        read(links, by_node, Some(&nodes.replace("centroid", ""))),
        &["line 4", "zone `2` has 2 nodes"],
    );
    assert_refused(
        read(&links.replace("20,30", "20,31"), by_node, Some(nodes)),
        &["line 3", "node `31` is unknown"],
    );
    assert_refused(
        read(links, by_node, Some(&nodes.replace("40,", "10,"))),
        &["line 5", "has a row already"],
    );
}

#[test]
fn a_fault_in_a_table_is_told_with_its_line() {
    let (links, trips) = (
        "From;To;Capacity (veh/h);Time [min]\nKöln;Bonn;1.800,5;0,5\n",
        "from,to,trips\nKöln,Bonn,1\n",
    );
    assert_eq!(read(links, trips, None).unwrap().links[0].capacity, 1800.5);
    assert_refused(
        read(links, &trips.replace("Bonn", "Bon"), None),
        &["line 2", "`Bon` is unknown", "`Bonn`"],
    );
    assert_refused(read(&links.replace("1.800,5", "0"), trips, None), &["line 2", "capacity `0`"]);
    assert_refused(read(&links.replace(";0,5", ";"), trips, None), &["line 2", "time is missing"]);
    assert_refused(
        read(&links.replace("Capacity", "Width"), trips, None),
        &["line 1", "`capacity`"],
    );
    assert_refused(read("from,to,capacity,time\n", trips, None), &["no links"]);
}

#[test]
fn the_trips_are_found_beside_the_links() {
    let folder = tempfile::tempdir().unwrap();
    let names = [
        "A_trips.tntp.gz",
        "A_trips.toml",
        "B_trips.csv",
        "B_trips.tntp",
        "Demand.csv",
        "planet_od.csv",
    ];
    names.iter().for_each(|name| std::fs::write(folder.path().join(name), "").unwrap());
    for (links, trips) in [
        ("A_net.tntp", Some("A_trips.tntp.gz")),
        ("B_net.tntp", Some("B_trips.tntp")),
        ("link.csv", Some("Demand.csv")),
        ("planet.csv", Some("planet_od.csv")),
        ("C_net.tntp", None),
    ] {
        assert_eq!(
            demand_beside(&folder.path().join(links)),
            trips.map(|name| folder.path().join(name))
        );
    }
}
