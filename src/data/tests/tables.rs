use super::support::*;
use crate::data::*;

#[test]
fn every_spelling_gives_the_same_numbers() {
    let by_row = [1.5, 2.0, 3.0, 0.0, -1.0, 1.0, 4.0, 5.0, 2.0];
    let by_column = [1.5f32, 0.0, 4.0, 2.0, -1.0, 5.0, 3.0, 1.0, 2.0];
    let halves = [0x3e00u16, 0x4000, 0x4200, 0, 0xbc00, 0x3c00, 0x4400, 0x4500, 0x4000];
    let utf16 = format!("\u{feff}{CLEAN}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let files: Vec<(Vec<u8>, DataSpec)> = vec![
        (CLEAN.into(), named("y")),
        (CLEAN.into(), at(3)),
        (gzip(CLEAN.as_bytes()), named("y")),
        (utf16, named("y")),
        (CLEAN.replace('\n', "\r\n\r\n").into(), named("y")),
        (CLEAN.replace('\n', "\r").into(), named("y")),
        (CLEAN.replace(',', "\t").into(), named("y")),
        (CLEAN.replace(',', " ; ").into(), named("y")),
        (CLEAN.replace(',', "   ").into(), named("y")),
        (CLEAN[6..].trim_end().into(), at(3)),
        (CLEAN.encode_utf16().flat_map(u16::to_be_bytes).collect(), named("y")),
        ([b"a,b,Gr\xf6\xdfe", &CLEAN.as_bytes()[5..]].concat(), named("größe")),
        (CLEAN.replace(',', "|").into(), named("y")),
        (CLEAN.replace(',', ";").replace('.', ",").into(), named("y")),
        (CLEAN.replace(',', "  ").replace('.', ",").into(), named("y")),
        (CLEAN.replace("1.5", "\"1,5\"").into(), named("y")),
        (CLEAN.replace('\n', ",\n").into(), named("y")),
        (CLEAN[6..].replace('\n', ",\n").into(), at(3)),
        (CLEAN.replace('\n', "\r\r\n").into(), named("y")),
        (CLEAN.replace("a,b,y", " A , \"B\", Y ").into(), named("y")),
        (format!("sep=;\n{}\u{1a}", CLEAN.replace(',', ";")).into(), named("y")),
        (format!("Results, spring\n\n{CLEAN},,\n\n").into(), named("y")),
        (format!("Results,,\nDate:,2026,\n,,\n{CLEAN}").into(), at(3)),
        (format!("Some results\n{}", &CLEAN[6..]).into(), at(3)),
        (format!("# made today\n# {CLEAN}# the end\n").into(), named("y")),
        (format!("# a,b,y\n{}", CLEAN[6..].replace(',', " ")).into(), named("y")),
        (format!("# one, two, three\n{CLEAN}").into(), named("y")),
        ("\"a\" \"b c\" \"y\"\n\"1\" 1.5 2 3\n\"2\" 0 -1 1\n\"3\" 4 5 2\n".into(), named("y")),
        ("a,b,y\n150%,$2.00,3\nFALSE,(1),TRUE\n4E+00,5,2\n".into(), named("y")),
        (
            format!("{MARKET} array real general\n% note\n3 3\n1.5\n0\n4\n2\n-1\n5\n3\n1\n2\n")
                .into(),
            at(3),
        ),
        (",0,1,2\n0,1.5,2,3\n1,0,-1,1\n2,4,5,2\n".into(), at(4)),
        ("\"\",\"a,\"\"\n\",b,\"y\"\nr1,\"1.5\",+2,3\nr2,0,-1e0,1\nr3,4.,5,2\n".into(), named("y")),
        ("3 1:1.5 2:2 # note\n\n1 qid:4 2:-1\n2 2:5 1:4\n".into(), DataSpec::default()),
        ("3 0:1.5 1:2\r\n1 1:-1\r\n2 0:4 1:5".into(), DataSpec::default()),
        (npy("<f8", false, "3, 3", by_row.map(f64::to_le_bytes).concat()), at(3)),
        (gzip(&npy(">f4", true, "3, 3", by_column.map(f32::to_be_bytes).concat())), at(3)),
        (npy("<f2", false, "3, 3", halves.map(u16::to_le_bytes).concat()), at(3)),
    ];
    for (number, (file, spec)) in files.into_iter().enumerate() {
        let rows =
            regression(file, spec).unwrap_or_else(|error| panic!("{number}: {error}")).training;
        assert_eq!(columns(&rows.features), FEATURES, "{number}");
        assert_eq!(*rows.targets, TARGETS, "{number}");
    }
}

#[test]
fn bad_files_are_refused_with_the_place_and_the_cure() {
    let cut = |mut bytes: Vec<u8>| {
        bytes.truncate(bytes.len() - 9);
        bytes
    };
    let with_note = DataSpec { drop: vec![ColumnRef::Name("note".into())], ..named("y") };
    let cases: Vec<(Vec<u8>, DataSpec, &[&str])> = vec![
        ("".into(), at(1), &["empty"]),
        ("a,y\n".into(), named("y"), &["no rows"]),
        (CLEAN.into(), DataSpec::default(), &["set target"]),
        (CLEAN.into(), named("yy"), &["`yy`", "nearest name is `y`"]),
        (CLEAN.into(), at(4), &["from 1 to 3"]),
        ("y,a,y\n1,2,3\n".into(), named("y"), &["1 and 3"]),
        ("a,y\r\n\r\n1,2\r\n3\r\n".into(), named("y"), &["line 4", "1 cells"]),
        ("a,y\n1,2\nNA,3\n".into(), named("y"), &["line 3", "`a`", "drop-rows"]),
        ("a,y\n1,2\n1e999,3\n".into(), named("y"), &["line 3", "infinite"]),
        ("a,y\nlow,2\n".into(), named("y"), &["`low`", "data.categorical", "data.drop"]),
        ("a,y\n\"1,500\",2\n".into(), named("y"), &["line 2", "`1,500`", "decimal = "]),
        ("a;y\n1.5;2\n2,5;3\n".into(), named("y"), &["line 3", "`2,5`", "data.decimal"]),
        ("a;y\n1;2,5\n2;3.5\n".into(), named("y"), &["line 3", "`3.5`", "data.decimal"]),
        ("a,y\n7,1,2\n7,3,4\n".into(), named("y"), &["line 2", "3 cells"]),
        (
            "a,y,\n1,2,\n3,4,5\n".into(),
            DataSpec { drop: vec![ColumnRef::Position(4)], ..named("y") },
            &["has 3"],
        ),
        (
            format!("{MARKET} coordinate real general\n3 3 2\n1 1 1\n").into(),
            at(1),
            &["line 2", "2 entries are declared, but 1"],
        ),
        (
            format!("{MARKET} coordinate real general\n3 3 1\n1 4 1\n").into(),
            at(1),
            &["line 3", "from 1 to 3"],
        ),
        (format!("{MARKET} coordinate real general\n3 9999999999 1\n").into(), at(1), &["limit"]),
        (
            format!("{MARKET} coordinate real general\n9999999 9999999 1\n1 1 1\n").into(),
            at(1),
            &["limit", "memory"],
        ),
        (
            format!("{MARKET} coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1\n").into(),
            at(1),
            &["line 4", "both triangles"],
        ),
        (
            format!("{MARKET} coordinate complex general\n1 1 1\n1 1 1 1\n").into(),
            at(1),
            &["line 1", "real"],
        ),
        (
            format!("{MARKET} array real general\n1 2\n1\n2\n3\n").into(),
            at(1),
            &["line 5", "more than the 2"],
        ),
        ("a,y\n1,2\n2,3o\n".into(), named("y"), &["line 3", "`3o`"]),
        ("1,2x,3\n4,5,6\n".into(), at(3), &["line 1", "data.header"]),
        ("a,y,note\n1,2,\"open\n3,4,x\n".into(), with_note, &["line 2", "never closed"]),
        ("a,y\n\u{1b}[2J,2\n".into(), named("y"), &["\u{fffd}[2J"]),
        (cut(gzip(CLEAN.as_bytes())), named("y"), &["cut off"]),
        ("1 1:2\n1 3:1 3:2\n".into(), DataSpec::default(), &["line 2", "twice"]),
        ("1 1:2\n1 2:nan\n".into(), DataSpec::default(), &["line 2", "2:nan"]),
        ("1 99999999999:2\n".into(), DataSpec::default(), &["limit"]),
        ("1 1:2\n".into(), at(1), &["data.target has no effect"]),
        (cut(npy("<f8", false, "2, 2", vec![0; 32])), at(1), &["2 × 2"]),
        (npy("<f8", false, "99999999999, 99999999999", vec![]), at(1), &["declares"]),
        (npy("<c8", false, "1, 2", vec![0; 16]), at(1), &["<c8"]),
        (npy("|u1", false, "1, 2, 2", vec![0; 4]), at(1), &["shape"]),
    ];
    for (file, spec, words) in cases {
        let message =
            regression(&file, spec).err().unwrap_or_else(|| panic!("accepted: {words:?}"));
        assert!(
            message.contains("train") && words.iter().all(|word| message.contains(word)),
            "{message}"
        );
    }
}

#[test]
fn missing_values_are_dropped_or_filled() {
    let file = "a,b,unused,y\n1,NaN,,1\n?,2,,2\n3,4,,3\n9,9,,NA\n";
    let read = |missing| {
        let spec = DataSpec { missing, drop: vec![ColumnRef::Position(3)], ..named("y") };
        columns(&regression(file, spec).unwrap().training.features)
    };
    assert_eq!(read(Missing::DropRows), [[3.0], [4.0]]);
    assert_eq!(read(Missing::Mean), [[1.0, 2.0, 3.0], [3.0, 2.0, 4.0]]);
}

#[test]
fn the_later_class_is_positive_and_a_third_is_refused() {
    let classify = |[a, b, c]: [&str; 3]| {
        let file = format!("x,y\n1,{a}\n2,{b}\n3,{c}\n");
        load(&[file.as_bytes()], named("y"), Task::Classification)
            .map(|it| it.training.targets.to_vec())
    };
    for labels in [
        ["Yes", "no", "Yes"],
        ["yes", "no", "YES"],
        ["a", "A", "a"],
        ["10", "9", "10.0"],
        ["0", "-1", "-0"],
    ] {
        assert_eq!(classify(labels).unwrap(), [1.0, -1.0, 1.0]);
    }
    assert!(classify(["a", "b", "c"]).unwrap_err().contains("line 4"));
    assert!(classify(["a", "a", "a"]).unwrap_err().contains("two classes"));
}

#[test]
fn test_files_are_matched_by_name_and_scaled_as_the_training_rows() {
    let files: [&[u8]; 2] = [b"a,flat,y\n1,0.1,10\n5,0.1,20\n", b"y,extra,flat,a\n18,x,7,7\n"];
    let prepared =
        load(&files, DataSpec { standardize: true, ..named("y") }, Task::Regression).unwrap();
    assert_eq!(columns(&prepared.training.features), [[-1.0, 1.0], [0.0, 0.0]]);
    let test = prepared.held_out.unwrap();
    assert_eq!(
        (columns(&test.features), test.targets.to_vec()),
        (vec![vec![2.0], vec![0.0]], vec![3.0])
    );
    assert_eq!(
        prepared.preprocessing.scaling.unwrap().undo(&[1.0, 1.0], &[0.0]),
        (vec![0.5, 0.0], vec![13.5])
    );
}

#[test]
fn svmlight_files_share_one_base_and_width() {
    let data = load(&[b"1 1:5\n", b"2 0:3 2:4\n"], DataSpec::default(), Task::Regression).unwrap();
    assert_eq!(columns(&data.training.features), [[0.0], [5.0], [0.0]]);
    assert_eq!(columns(&data.held_out.unwrap().features), [[3.0], [0.0], [4.0]]);
}

#[test]
fn sparse_data_is_standardised_as_dense_data_is_and_stays_sparse() {
    let standardized = |file: &str, spec| {
        regression(file, DataSpec { standardize: true, ..spec }).unwrap().training.features
    };
    let sparse = standardized("1 1:4 3:1e9\n2 3:1000000001\n3 3:1000000003\n", DataSpec::default());
    let dense = standardized("1,4,0,1e9\n2,0,0,1000000001\n3,0,0,1000000003\n", at(1));
    assert_eq!(sparse.stored(), 4);
    for (a, b) in columns(&sparse).concat().iter().zip(columns(&dense).concat()) {
        assert!((a - b).abs() < 1e-14, "{a} {b}");
    }
}

#[test]
fn a_share_of_the_rows_is_held_out_whole() {
    let file: String = (10..50).map(|row| format!("{row},{row}\n")).collect();
    let data = regression(file, DataSpec { held_out: HeldOut::Share(0.25), ..at(2) }).unwrap();
    let test = data.held_out.unwrap();
    assert_eq!((test.targets.len(), &columns(&test.features)[0]), (10, &test.targets.to_vec()));
    let mut all = [test.targets, data.training.targets].concat();
    assert!(!all.is_sorted());
    all.sort_by(f64::total_cmp);
    assert_eq!(all, Vec::from_iter((10..50).map(f64::from)));
}

#[test]
fn every_real_form_of_matrix_market_is_read() {
    let symmetric = [[1.0, 2.0], [2.0, 0.0]];
    for (form, matrix) in [
        ("coordinate real general\n2 2 3\n1 1 1\n1 2 2\n2 1 2", symmetric),
        ("coordinate integer symmetric\n2 2 2\n1 1 1\n2 1 2", symmetric),
        ("array real symmetric\n2 2\n1\n2\n0", symmetric),
        ("ARRAY Integer General\n\n2 2\n1 3\n2 4", [[1.0, 3.0], [2.0, 4.0]]),
        ("coordinate pattern symmetric\n2 2 1\n2 1", [[0.0, 1.0], [1.0, 0.0]]),
        ("array real skew-symmetric\n2 2\n5", [[0.0, 5.0], [-5.0, 0.0]]),
    ] {
        let data =
            load(&[format!("{MARKET} {form}").as_bytes()], DataSpec::default(), Task::Unsupervised);
        assert_eq!(columns(&data.unwrap().training.features), matrix, "{form}");
    }
}

#[test]
fn a_category_becomes_a_column_a_level_in_both_files() {
    let files: [&[u8]; 2] =
        [b"size,x,y\nS,1,1\nL,2,2\n,3,3\nS,4,4\n", b"x,size,y\n5,L,5\n6,XL,6\n"];
    let spec = DataSpec {
        categorical: vec![ColumnRef::Position(1)],
        missing: Missing::DropRows,
        ..named("y")
    };
    let data = load(&files, spec, Task::Regression).unwrap();
    assert_eq!([0, 1, 2].map(|j| data.names.get(j).into_owned()), ["size=L", "size=S", "x"]);
    assert_eq!(
        columns(&data.training.features),
        [[0.0, 1.0, 0.0], [1.0, 0.0, 1.0], [1.0, 2.0, 4.0]]
    );
    assert_eq!(columns(&data.held_out.unwrap().features), [[1.0, 0.0], [0.0, 0.0], [5.0, 6.0]]);
    assert!(
        data.notes.iter().any(|note| note.ends_with("never saw, coded as 0 for every level: 1"))
    );
}

#[test]
fn a_table_that_is_read_in_parts_keeps_its_rows_and_lines() {
    let rows = 500_000;
    let plain: String = (0..rows).map(|row| format!("r,{row},{row}.5\n")).collect();
    let with_line_ends_in_cells = plain.replace("r,", "\"r\n\",");
    for (body, last_line) in [(plain, rows + 2), (with_line_ends_in_cells, 2 * rows + 2)] {
        let data = regression(format!(",a,y\n{body}"), named("y")).unwrap().training;
        assert!(columns(&data.features)[0].iter().copied().eq((0..rows).map(f64::from)));
        assert!(data.targets.iter().copied().eq((0..rows).map(|row| f64::from(row) + 0.5)));
        let message = regression(format!(",a,y\n{body}r,x,1\n"), named("y")).err().unwrap();
        assert!(message.contains(&format!("line {last_line}:")), "{message}");
    }
}

#[test]
fn folds_hold_each_row_out_once() {
    let file: String = (0..23).map(|row| format!("{row},{row}\n")).collect();
    let held_out = |index| {
        regression(&file, DataSpec { fold: Some(Fold { index, count: 4 }), ..at(2) })
            .unwrap()
            .held_out
            .unwrap()
            .targets
            .to_vec()
    };
    let mut all: Vec<f64> = (0..4).flat_map(held_out).collect();
    all.sort_by(f64::total_cmp);
    assert_eq!(all, Vec::from_iter((0..23).map(f64::from)));
}

#[test]
fn guesses_and_fillings_are_noted_truly() {
    let notes = |file: &str, spec| regression(file, spec).unwrap().notes.join("\n");
    assert!(
        notes("a;y\n1;186.000\n2;98.500\n", named("y")).contains("`186.000` was read as a decimal")
    );
    assert_eq!(notes("a;y\n1;186.000\n2;98.5\n", named("y")), "");
    let (categorical, missing_words) =
        (vec![ColumnRef::Position(1), ColumnRef::Position(2)], vec!["-".to_owned()]);
    let spec = DataSpec { categorical, missing_words, missing: Missing::Mean, ..named("y") };
    assert!(notes("a,b,c,y\nu,p,1,1\nv,q,-,2\nw,-,3,3\n,r,4,4\n", spec).ends_with("mean: 3"));
}
