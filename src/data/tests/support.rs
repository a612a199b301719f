//! Writes small files and reads them back.

use std::io::Write;

use crate::data::*;
use crate::linalg::Matrix;

pub const CLEAN: &str = "a,b,y\n1.5,2,3\n0,-1,1\n4,5,2\n";
pub const MARKET: &str = "%%MatrixMarket matrix";
pub const FEATURES: [[f64; 3]; 2] = [[1.5, 0.0, 4.0], [2.0, -1.0, 5.0]];
pub const TARGETS: [f64; 3] = [3.0, 1.0, 2.0];

pub fn named(name: &str) -> DataSpec {
    DataSpec { target: Some(ColumnRef::Name(name.into())), ..DataSpec::default() }
}

pub fn at(position: usize) -> DataSpec {
    DataSpec { target: Some(ColumnRef::Position(position)), ..DataSpec::default() }
}

/// A second file is the test file.
pub fn read_files<T>(
    files: &[&[u8]],
    mut spec: DataSpec,
    read: impl FnOnce(&DataSpec) -> Result<T, InputError>,
) -> Result<T, String> {
    let folder = tempfile::tempdir().unwrap();
    spec.path = folder.path().join("train");
    std::fs::write(&spec.path, files[0]).unwrap();
    if let Some(test) = files.get(1) {
        let path = folder.path().join("test");
        std::fs::write(&path, test).unwrap();
        spec.held_out = HeldOut::File { path, target_path: None };
    }
    read(&spec).map_err(|error| error.to_string())
}

pub fn load(files: &[&[u8]], spec: DataSpec, task: Task) -> Result<Dataset, String> {
    read_files(files, spec, |spec| Dataset::read(spec, task)?.prepare(spec, task, 1))
}

/// Returns the notes.
#[track_caller]
pub fn assert_clean(file: impl AsRef<[u8]>, spec: DataSpec) -> String {
    let shown = String::from_utf8_lossy(file.as_ref());
    let data = regression(&file, spec).unwrap_or_else(|error| panic!("{shown}: {error}"));
    assert_eq!(columns(&data.training.features), FEATURES, "{shown}");
    assert_eq!(*data.training.targets, TARGETS, "{shown}");
    data.notes.join("\n")
}

#[track_caller]
pub fn assert_refused<T>(result: Result<T, String>, words: &[&str]) {
    assert_says(&result.err().unwrap_or_else(|| panic!("accepted: {words:?}")), words);
}

pub fn regression(file: impl AsRef<[u8]>, spec: DataSpec) -> Result<Dataset, String> {
    load(&[file.as_ref()], spec, Task::Regression)
}

pub fn columns(matrix: &Matrix) -> Vec<Vec<f64>> {
    let column = |j| {
        let mut values = vec![0.0; matrix.rows()];
        matrix.add_columns([(j, 1.0)].into_iter(), &mut values);
        values
    };
    (0..matrix.columns()).map(column).collect()
}

pub fn npy(number_type: &str, is_fortran: bool, shape: &str, body: Vec<u8>) -> Vec<u8> {
    let order = if is_fortran { "True" } else { "False" };
    let header =
        format!("{{'descr': '{number_type}', 'fortran_order': {order}, 'shape': ({shape}), }}\n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), &body]
        .concat()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, content) in files {
        writer.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        writer.write_all(content).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

pub fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

/// A file that another program wrote.
pub fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/fixtures/formats/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub fn with(spec: DataSpec, change: impl FnOnce(&mut Dialect)) -> DataSpec {
    let mut dialect = spec.dialect.clone();
    change(&mut dialect);
    DataSpec { dialect, ..spec }
}

#[track_caller]
pub fn assert_says(text: &str, words: &[&str]) {
    assert!(words.iter().all(|word| text.contains(word)), "{words:?} are not all in: {text}");
}
