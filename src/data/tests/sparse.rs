//! svmlight, Matrix Market and SDPA.

use super::support::*;
use crate::data::*;

#[test]
fn svmlight_may_begin_with_rows_of_zeros() {
    let file = "0\n0 qid:1\n".repeat(30) + "2 2:5\n";
    let features = regression(file, DataSpec::default()).unwrap().training.features;
    assert_eq!((features.rows(), columns(&features)[1][60]), (61, 5.0));
}

#[test]
fn svmlight_counts_from_where_it_says() {
    let (from_zero, from_one) = ("# Column indices are zero-based\n1 1:5\n", "# 1-based\n2 2:7\n");
    for test in [from_one, "2 1:7\n"] {
        let files = [from_zero.as_bytes(), test.as_bytes()];
        let data = load(&files, DataSpec::default(), Task::Regression).unwrap();
        assert_eq!(data.names.get(0), "x0");
        assert_eq!(columns(&data.training.features), [[0.0], [5.0]]);
        assert_eq!(columns(&data.held_out.unwrap().features), [[0.0], [7.0]]);
    }
}

#[test]
fn a_missing_value_in_matrix_market_is_dropped_or_filled() {
    for form in
        ["coordinate real general\n3 1 2\n1 1 NaN\n2 1 4D0", "array real general\n3 1\nnan\n4\n0"]
    {
        let read = |missing| {
            let spec = DataSpec { missing, ..DataSpec::default() };
            let data = load(&[format!("{MARKET} {form}").as_bytes()], spec, Task::Unsupervised)?;
            Ok(columns(&data.training.features))
        };
        assert_refused(read(Missing::Error), &["missing = \"drop-rows\""]);
        assert_eq!(read(Missing::DropRows).unwrap(), [[4.0, 0.0]]);
        assert_eq!(read(Missing::Mean).unwrap(), [[2.0, 4.0, 0.0]]);
    }
}

#[test]
fn a_long_matrix_market_file_adds_up_its_entries_and_names_its_first_fault() {
    // About 1.2 MB, so that it is read in several pieces.
    let entries = "3 2 1\r\n% a note\n\n1 2 0.5\n2 1 -1\n".repeat(40_000);
    let read = |declared: usize, end: &str| {
        let file = format!("{MARKET} coordinate real general\n\n3 3 {declared}\n{entries}{end}");
        let data = load(&[file.as_bytes()], DataSpec::default(), Task::Unsupervised)?;
        Ok(columns(&data.training.features))
    };
    let sums = [[0.0, -40_000.0, 0.0], [20_000.0, 0.0, 40_000.0], [7.0, 0.0, 0.0]];
    assert_eq!(read(120_001, "1 3 7").unwrap(), sums);
    assert_refused(read(120_002, "1 3 7\n4 1 1\nx"), &["200005", "not an entry"]);
    assert_refused(read(120_000, "1 3 7\n4 1 1\n"), &["200004", "more than the 120000"]);
}

#[test]
fn dense_sdpa_is_the_same_program_as_sparse() {
    let read = |matrices: &str| {
        let text = Text::new("p", format!("1\n2\n2 -2\n1.5D+00\n{matrices}"));
        let program = Program::parse(&text).map_err(|error| error.to_string())?;
        let entries = |matrix: &Vec<crate::linalg::Entry>| {
            Vec::from_iter(matrix.iter().map(|entry| (entry.row, entry.column, entry.value)))
        };
        Ok((program.c.clone(), Vec::from_iter(program.matrices.iter().map(entries))))
    };
    let dense = "{ { {0, 3}, {3, 0} }\n{0, 4} }\n{ { {1, 0}, {0, 0} } {2d0, 0} }\n";
    let wanted = (vec![1.5], vec![vec![(0, 1, 3.0), (3, 3, 4.0)], vec![(0, 0, 1.0), (2, 2, 2.0)]]);
    for file in
        ["0 1 2 1 .3d1\n0 2 2 2 4\n1 1 1 1 1\n1 2 1 1 2\n", dense, &dense.replace(['{', '}'], "")]
    {
        assert_eq!(read(file).unwrap(), wanted);
    }
    assert_refused(read(&dense.replace("{3,", "{5,")), &["line 5", "not symmetric"]);
    assert_refused(read(&dense.replace("2d0,", "")), &["ends within", "12 numbers"]);
}
