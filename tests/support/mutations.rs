//! Every parser, fed damaged and cut-off files. Each must answer, with a result or an error.

use std::io::{Cursor, Read};
use std::path::Path;

use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::data::tests::support::{CLEAN, bzip2, fixture, gzip, zip, zstd};
use crate::data::{
    self, ColumnRef, DataSpec, Dataset, Dialect, FactorFile, Graph, Missing, NamedVector, Names,
    Network, NetworkFiles, Program, Ratings, Series, Task,
};
use crate::experiment::Experiment;
use crate::family::read_model;
use crate::frank_wolfe::Archive;
use crate::report::chart::XAxis;
use crate::report::{comparison, read_trace, svg};

const SAMPLES: [&[u8]; 30] = [
    b"name,value\nx2,1\nx1,2\n(intercept),3\n",
    b"Title\n\n,a,b,y\nr1,1.5,x,3\nr2,,\"y,z\",1\n,,,\n",
    b"sep=;\n# a;b;y\n1,5;2;yes\n1.000,25;0;no\n",
    b"a b\n1 2 3\n2 5 6\n",
    b"1 qid:3 1:2 7:0.5 # note\n-1 0:1\n",
    b"%%MatrixMarket matrix coordinate real symmetric\n% note\n3 3 2\n1 1 1.5\n3 2 -1\n",
    b"%%MatrixMarket matrix array integer skew-symmetric\n3 3\n1\n2\n3\n",
    b"1::1::4::97\n2::1::3.5::98\n",
    b"1:\n7,4,2005\n8,3,2005\n2:\n7,1,2004\n",
    b"3 2\n1 2 1\n2 3 -1\n",
    b"\"note\n1\n2\n{2, -1}\n1.0\n0 1 1 2 1\n1 1 1 1 1\n1 2 1 1 1\n",
    b"\x93NUMPY\x01\x00\x3a\x00{'descr': '|u1', 'fortran_order': False, 'shape': (2, 3),}abcdef",
    b"1\n1\n2\n{1.0D0}\n{ {0, 1}, {1, 0} }\n{ {1, 0}, {0, 1} }\n",
    b"a,b,y\nm,s,W\n#1,2,3\n% note\n4,5,6\nTotal,7,9\n\nSource: us\n",
    b"Price,Close,Close\nTicker,A,B\nDate,,\n1/2/24 9:30+01:00,1,2\n3 Jan 2024,3,4\n",
    b"user,1,2,3\n1,4,,2\n2,,5,1\n",
    b"id,user,item,rating\n0,1.0,2,3\n1,1,3,4\n",
    b",a,b\na,0,1\nb,1,0\n",
    b"0 1 {'weight': 3}\n(1, 2) 2 {}\n",
    b"c note\np edge 3 2\ne 1 2\ne 2 3 5\n",
    b"# zero-based\n0\n1 1:2\n",
    b"side,id,f1\nrow,a,1\ncolumn,b,2\n",
    b"<NUMBER OF ZONES> 2\n<FIRST THRU NODE> 2\n<END OF METADATA>\n1 2 9 1 1 0.15 4 0 0 1 ;\n2 1 9 1 1 0 0 0 0 1;\n",
    b"<TOTAL OD FLOW> 3\n<END OF METADATA>\nOrigin 1\n2 : 1; 1 : 2;\n",
    b"from_node_id,to_node_id,directed,capacity,lanes,length,free_speed\n1,2,0,9,2,1,5\n",
    b"node x y zone ;\n1 0 0 1 ;\n2 1 1 2 ;\n",
    include_bytes!("../../configs/polytope.toml"),
    include_bytes!("../fixtures/trace.csv"),
    include_bytes!("../fixtures/models-1/kernel.json"),
    include_bytes!("../fixtures/models-1/linear.json"),
];

const PIECES: [&[u8]; 24] = [
    b"",
    b"",
    b"\n",
    b"\r",
    b",",
    b";",
    b"\t",
    b" ",
    b"\"",
    b"#",
    b":",
    b"-",
    b"0",
    b"7",
    b".",
    b"e",
    b"[",
    b"\xff",
    b"\xc3\xa9",
    b"\xef\xbb\xbf",
    b"1e308",
    b"nan",
    b"99999999999999999999",
    b"18446744073709551615",
];

/// How many of the readers accept the file.
fn read_in_every_way(path: &Path, rows: &Path) -> usize {
    let plain = DataSpec { path: path.to_owned(), ..DataSpec::default() };
    let categorical = vec![ColumnRef::Position(3)];
    let table = DataSpec {
        target: Some(ColumnRef::Position(2)),
        categorical,
        missing: Missing::Mean,
        standardize: true,
        ..plain.clone()
    };
    let prices = DataSpec { series: Some(Series::Prices), ..plain.clone() };
    let dataset =
        |spec, task| Dataset::read(spec, task).and_then(|data| data.prepare(spec, task, 0)).is_ok();
    let draw = |history| {
        assert!(comparison("", &[("", &history)]).contains("steps to"));
        svg::write_runs(&mut Vec::new(), "", &[("", &history)], XAxis::Seconds).unwrap();
    };
    let beside = |name| DataSpec { path: path.with_file_name(name), ..DataSpec::default() };
    let network =
        |links, demand, nodes| Network::read(&NetworkFiles { links, demand, nodes }).is_ok();
    let results = [
        network(plain.clone(), beside("trips"), None),
        network(beside("links"), plain.clone(), None),
        network(beside("links"), beside("trips"), Some(plain.clone())),
        dataset(&plain, Task::Unsupervised),
        dataset(&plain, Task::Classification),
        dataset(&table, Task::Regression),
        dataset(&prices, Task::Unsupervised),
        Ratings::read(&plain, false)
            .and_then(|ratings| ratings.prepare(&plain, Task::Regression, 0))
            .is_ok(),
        Ratings::read_pairs(path, Dialect::default()).is_ok(),
        Graph::read(&plain).is_ok(),
        Program::read(path, None).is_ok(),
        FactorFile::read(path).is_ok(),
        NamedVector::read(path).is_ok_and(|it| it.arranged(&Names::FROM_ONE, 2).is_ok()),
        data::inspect_file(path, &Dialect::default(), false, &mut Vec::new()).is_ok(),
        Experiment::read(path, &[]).is_ok(),
        read_trace(path).map(draw).is_ok(),
        read_model(path).is_ok_and(|model| model.predict(rows, None, Dialect::default()).is_ok()),
        Archive::read(&std::fs::read(path).unwrap()).is_some(),
    ];
    results.into_iter().filter(|&is_accepted| is_accepted).count()
}

/// Where, how many bytes, and what takes their place.
type Edit = (Index, usize, &'static [u8]);

fn edits() -> impl Strategy<Value = Vec<Edit>> {
    prop::collection::vec((any::<Index>(), 0..3usize, select(&PIECES[..])), 0..4)
}

fn edited(mut bytes: Vec<u8>, edits: &[Edit]) -> Vec<u8> {
    for (place, length, piece) in edits {
        let start = place.index(bytes.len() + 1);
        bytes.splice(start..bytes.len().min(start + length), piece.iter().copied());
    }
    bytes
}

/// How many of the readers accept these bytes.
fn readers_of(bytes: &[u8]) -> usize {
    let folder = tempfile::tempdir().unwrap();
    let [path, rows] = ["file", "rows"].map(|name| folder.path().join(name));
    std::fs::write(&path, bytes).unwrap();
    std::fs::write(&rows, "x,size,colour\n1,2,red\n").unwrap();
    std::fs::write(folder.path().join("links"), "from,to,capacity,time\n1,2,1,1\n").unwrap();
    std::fs::write(folder.path().join("trips"), "from,to,trips\n1,2,1\n").unwrap();
    read_in_every_way(&path, &rows)
}

fn binary_samples() -> Vec<Vec<u8>> {
    let saved = ["table.csv.xz", "table.xls", "table.parquet", "prices.parquet"].map(fixture);
    let packed =
        [gzip, bzip2, zstd, |text: &[u8]| zip(&[("d", text)])].map(|it| it(CLEAN.as_bytes()));
    [saved, packed].concat()
}

proptest! {
    #![proptest_config(crate::testing::seeded(8000))]
    #[test]
    fn no_damage_makes_a_reader_panic(
        sample in select(&SAMPLES[..]),
        edits in edits(),
        cut in prop::option::weighted(0.3, any::<Index>()),
    ) {
        let mut bytes = edited(sample.to_vec(), &edits);
        bytes.truncate(cut.map_or(usize::MAX, |cut| cut.index(bytes.len() + 1)));
        prop_assert!(readers_of(&bytes) > 0 || bytes != sample);
    }
}

proptest! {
    #![proptest_config(crate::testing::seeded(1500))]
    /// Bytes are overwritten in place, as any shift breaks every offset at once.
    #[test]
    fn no_damage_to_a_binary_file_makes_a_reader_panic(
        sample in select(binary_samples()),
        changes in prop::collection::vec((any::<Index>(), any::<u8>()), 0..4),
    ) {
        let mut bytes = sample.clone();
        for (place, byte) in changes {
            *place.get_mut(&mut bytes) = byte;
        }
        prop_assert!(readers_of(&bytes) > 0 || bytes != sample);
    }
}

proptest! {
    #![proptest_config(crate::testing::seeded(200))]
    /// The parts are packed anew, so that the damage gets past the zip's checksums.
    #[test]
    fn no_damage_within_a_workbook_makes_a_reader_panic(
        name in select(&["notes-and-table.xlsx", "table.ods"][..]),
        edits in edits(),
    ) {
        let mut archive = zip::ZipArchive::new(Cursor::new(fixture(name))).unwrap();
        let count = archive.len();
        let part = |index| {
            let (mut file, mut content) = (archive.by_index(index).unwrap(), Vec::new());
            file.read_to_end(&mut content).unwrap();
            let name = file.name().unwrap().into_owned();
            let has_cells = name.ends_with("sheet2.xml") || name == "content.xml";
            (name, edited(content, if has_cells { &edits } else { &[] }))
        };
        let parts = Vec::from_iter((0..count).map(part));
        let parts = Vec::from_iter(parts.iter().map(|(name, content)| (name.as_str(), &content[..])));
        prop_assert!(readers_of(&zip(&parts)) > 0 || !edits.is_empty());
    }
}
