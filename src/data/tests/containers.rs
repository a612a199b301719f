//! Compression, zips, workbooks and Parquet.

use super::support::*;
use crate::data::*;

fn sheet(name: &str) -> DataSpec {
    with(named("y"), |it| it.sheet = Some(ColumnRef::Name(name.into())))
}

#[test]
fn every_container_gives_the_same_numbers() {
    let (clean, (head, tail)) = (CLEAN.as_bytes(), CLEAN.as_bytes().split_at(9));
    let xz = fixture("table.csv.xz");
    let mut files = vec![
        [&xz[..], &[0; 7]].concat(),
        xz,
        zip(&[("d.csv", clean)]),
        zip(&[("d/README.txt", b"x"), ("__MACOSX/d/._d.csv", b"x"), ("d/d.csv.gz", &gzip(clean))]),
        zip(&[("book.xlsx", &fixture("notes-and-table.xlsx"))]),
        gzip(&fixture("table.parquet")),
    ];
    for pack in [gzip, bzip2, zstd] {
        files.extend([
            pack(clean),
            pack(&gzip(clean)),
            [pack(head), pack(tail), vec![0; 513]].concat(),
        ]);
    }
    files.extend(["notes-and-table.xlsx", "table.xls", "table.ods", "table.parquet"].map(fixture));
    for file in files {
        assert_clean(file, named("y"));
    }
}

#[test]
fn a_container_that_is_cut_off_or_goes_on_is_refused() {
    let clean = CLEAN.as_bytes();
    let streams = [gzip(clean), bzip2(clean), zstd(clean), fixture("table.csv.xz")];
    let others = ["notes-and-table.xlsx", "table.xls", "table.ods", "table.parquet"].map(fixture);
    for file in streams.iter().chain(&others).chain([&zip(&[("d", clean)])]) {
        assert_refused(regression(&file[..file.len() / 2], named("y")), &["train", "again"]);
    }
    for file in streams {
        assert_refused(regression([&file, &b"6,7,8\n"[..]].concat(), named("y")), &["damaged"]);
    }
}

#[test]
fn repetitive_data_is_read_below_the_limit_and_refused_above_it() {
    let mebibyte = b"1,2\n".repeat(1 << 18);
    let unpacked =
        |file: &[u8]| read_files(&[file], DataSpec::default(), |it| Text::read(&it.path));
    let frame = zstd(&mebibyte);
    assert!(unpacked(&frame.repeat(40)).unwrap().content.as_bytes() == mebibyte.repeat(40));
    let bomb = frame.repeat(600);
    for file in [gzip(&bomb), zip(&[("d.zst", &bomb)]), bomb] {
        assert_refused(unpacked(&file), &["500 times its size"]);
    }
    let cell = "<table:table-cell table:number-columns-repeated=\"9000\" office:value=\"1\"/>";
    let rows = format!("<table:table-row table:number-rows-repeated=\"9000\">{cell}");
    let ods = zip(&[("mimetype", b""), ("content.xml", rows.as_bytes())]);
    assert_refused(regression(ods, at(1)), &["500 times its size"]);
}

#[test]
fn a_zip_of_several_files_needs_a_member() {
    let file = zip(&[("set/train.csv", CLEAN.as_bytes()), ("set/test.csv", b"a,b,y\n7,8,9\n")]);
    let member = |name: &str| with(named("y"), |it| it.member = Some(name.into()));
    assert_refused(
        regression(&file, named("y")),
        &["data.member", "`set/train.csv`, `set/test.csv`"],
    );
    assert_refused(regression(&file, member("rain.csv")), &["no file `rain.csv`"]);
    assert_refused(regression(CLEAN, member("x")), &["data.member has no effect"]);
    assert_clean(&file, member("train.csv"));

    let with_test_rows = |test_member: Option<&str>| {
        read_files(&[&file], member("set/train.csv"), |spec| {
            let held_out = HeldOut::File { path: spec.path.clone(), target_path: None };
            let spec =
                DataSpec { held_out, test_member: test_member.map(Into::into), ..spec.clone() };
            Dataset::read(&spec, Task::Regression)
        })
    };
    assert_eq!(*with_test_rows(Some("test.csv")).unwrap().held_out.unwrap().targets, [9.0]);
    assert_refused(with_test_rows(None), &["the training rows", "data.test_member"]);
}

#[test]
fn a_sheet_is_chosen_and_its_cells_are_taken_as_they_were_saved() {
    let (one, three) = (fixture("notes-and-table.xlsx"), fixture("three-tables.xlsx"));
    assert_says(&assert_clean(&one, named("y")), &["`Data` was read", "line 4", "line 8, `Total"]);
    assert_clean(&one, sheet("data"));
    assert_clean(&one, with(named("y"), |it| it.sheet = Some(ColumnRef::Position(2))));
    assert_refused(regression(&one, sheet("Date")), &["no sheet `Date`", "`About`, `Data`"]);
    assert_refused(regression(&three, named("y")), &["3 sheets", "data.sheet"]);
    let filling = DataSpec { missing: Missing::Mean, ..sheet("Formulas") };
    assert_refused(regression(&three, filling), &["line 3", "without its value"]);
    assert_refused(regression(&three, sheet("Text")), &["line 3", "data.decimal"]);
    let with_commas = with(sheet("Text"), |it| it.decimal = Some(Decimal::Comma));
    assert_eq!(
        columns(&regression(&three, with_commas).unwrap().training.features),
        [[1.234, 2.5]]
    );
}

#[test]
fn parquet_keeps_its_index_and_tells_what_it_leaves_out() {
    let data = regression(fixture("table.parquet"), named("y")).unwrap();
    assert_eq!(data.row_ids(), ["#r", "s,t", "u"]);
    assert_eq!(data.notes, ["columns of lists, left out: `tags`"]);
}
