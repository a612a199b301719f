//! Texts so long that their middle stays on disk.

use std::fmt::Write;

use super::support::*;
use crate::data::formats::Content;
use crate::data::table::Request;
use crate::data::*;

/// With the padding of `line`, this makes 15 MB.
const ROWS: usize = 15_000;
/// A row whose line is omitted, unless it is an unusual one.
const MIDDLE: usize = 10_000;

/// Row i holds i, a word, a long cell that is dropped, and 2i.
fn line(i: usize) -> String {
    format!("{i},{},{},{}\n", ["b", "a"][i % 2], "x".repeat(1000), 2 * i)
}

fn table(middle: impl Fn(String) -> String) -> String {
    let lines = (0..ROWS).map(|i| if i == MIDDLE { middle(line(i)) } else { line(i) });
    "n,kind,text,y\n".to_owned() + &String::from_iter(lines)
}

fn spec() -> DataSpec {
    let name = |name: &str| vec![ColumnRef::Name(name.into())];
    DataSpec { drop: name("text"), categorical: name("kind"), ..named("y") }
}

/// Returns the notes.
#[track_caller]
fn assert_whole(file: impl AsRef<[u8]>, spec: DataSpec) -> String {
    let data = regression(file, spec).unwrap();
    let column = |of: fn(usize) -> usize| Vec::from_iter((0..ROWS).map(|i| of(i) as f64));
    let expected = [column(|i| i), column(|i| i % 2), column(|i| 1 - i % 2)];
    assert!(columns(&data.training.features) == expected);
    assert!(*data.training.targets == column(|i| 2 * i));
    data.notes.join("\n")
}

fn abridged(spec: &DataSpec) -> Result<Text, InputError> {
    match Content::read_abridged(&spec.path, None, &spec.dialect, &mut Vec::new())? {
        Content::Table(text) | Content::Svmlight(text) => Ok(text),
        _ => panic!("not a text"),
    }
}

#[test]
fn the_middle_is_left_on_disk_and_read_from_there() {
    let plain = table(|line| line).into_bytes();
    let spaced = table(|line| line).replace(',', "  ").replace('\n', "\r\n").into_bytes();
    for file in [gzip(&plain), zip(&[("t.csv", &plain)]), plain, spaced] {
        let text = read_files(&[&file], spec(), abridged).unwrap();
        assert!(text.content.len() < 12_000_000 && text.omitted.runs.len() >= 3);
        assert_whole(file, spec());
    }
}

#[test]
fn an_unusual_line_in_the_middle_is_read_as_in_a_short_file() {
    let line_number = format!("line {}", MIDDLE + 2);
    let notes = assert_whole(table(|line| format!("# a remark\n{line}")), spec());
    assert_says(&notes, &["left out as comments: 1", &line_number]);
    for change in [
        |line: String| line + "\n,,,\n",
        |line: String| line.replace('\n', "\r"),
        |line: String| line.replace(",x", ",\"two\nlines x").replace("x,", "x\","),
        |line: String| line.replace(",x", ",é"),
    ] {
        assert_whole(table(change), spec());
    }
    let mut latin = table(|line| line.replace(",x", ",@")).into_bytes();
    latin.iter_mut().filter(|byte| **byte == b'@').for_each(|byte| *byte = 0xe9);
    assert_says(&assert_whole(latin, spec()), &["the text was read as"]);

    let slip = table(|line| format!("slip{line}"));
    assert_refused(regression(slip, spec()), &[&line_number, "slip10000,b,xxx"]);
    let comma = table(|line| format!("\"1,5\"{}", &line[5..]));
    assert_eq!(columns(&regression(comma, spec()).unwrap().training.features)[0][MIDDLE], 1.5);
}

#[test]
fn what_stands_above_and_below_a_long_table_is_left_out() {
    let notes = assert_whole(table(|line| line) + "\nSource: a survey\n", spec());
    assert_says(&notes, &["under the table", &format!("line {}", ROWS + 3)]);
    let beside = String::from_iter((0..9000).map(line));
    let file = format!("{beside}{}{beside}", table(|line| line));
    assert_whole(file, with(spec(), |it| (it.skip, it.skip_footer) = (Some(9000), Some(9000))));
}

#[test]
fn a_level_that_first_comes_late_gets_its_column() {
    let data = regression(table(|line| line.replace(",b,", ",ab,")), spec()).unwrap();
    let sums = columns(&data.training.features).into_iter().map(|it| it.iter().sum::<f64>());
    assert_eq!(Vec::from_iter(sums.skip(1)), [7500.0, 1.0, 7499.0]);
}

#[test]
fn a_file_that_changes_while_it_is_read_is_refused() {
    let read = |spec: &DataSpec| {
        let text = abridged(spec)?;
        std::fs::write(&spec.path, table(|line| line.replacen('1', "7", 1))).unwrap();
        let request =
            Request { drop: &spec.drop, categorical: &spec.categorical, ..Request::default() };
        Content::Table(text).into_table(&spec.path, &request)
    };
    let result = read_files(&[table(|line| line).as_bytes()], spec(), read);
    assert_refused(result, &["changed while it was being read"]);
}

#[test]
fn long_sparse_files_keep_every_entry() {
    let (mut svmlight, padding) = (String::new(), " ".repeat(1000));
    let mut market = format!("{MARKET} coordinate real general\n{ROWS} 2 {}\n", 2 * ROWS);
    for i in 1..=ROWS {
        writeln!(svmlight, "{} 1:{i}{padding}", 2 * i).unwrap();
        writeln!(market, "{i} 1 {i}{padding}\n{i} 2 {}", 2 * i).unwrap();
    }
    for (file, spec) in [(svmlight, DataSpec::default()), (market, at(2))] {
        let rows = regression(&file, spec.clone()).unwrap().training;
        assert!(columns(&rows.features) == [Vec::from_iter((1..=ROWS).map(|i| i as f64))]);
        assert!(rows.targets.iter().copied().eq((1..=ROWS).map(|i| 2.0 * i as f64)));
        let slip = file.replace("10000  ", "10000x ");
        let line = 1 + slip[..slip.rfind('x').unwrap()].matches('\n').count();
        assert_refused(regression(slip, spec), &[&format!("line {line}")]);
    }
}

#[test]
fn a_checksum_covers_every_piece_of_a_long_file() {
    let of = |file: &[u8]| read_files(&[file], spec(), |spec| checksum(&spec.path)).unwrap();
    let file = table(|line| line).into_bytes();
    let mut crc = flate2::Crc::new();
    crc.update(&file);
    assert_eq!([of(&gzip(&file)), of(&file)], [(file.len() as u64, crc.sum()); 2]);
}
