//! The data sets that are part of the program. A path names one as `builtin:diabetes.csv`.

use std::path::Path;

use include_dir::{Dir, include_dir};

pub const PREFIX: &str = "builtin:";

static DATASETS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/datasets");

pub fn content(path: &Path) -> Option<&'static [u8]> {
    Some(DATASETS.get_file(path.to_str()?.strip_prefix(PREFIX)?)?.contents())
}
