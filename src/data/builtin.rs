//! The data sets that are part of the program. A path names one as `builtin:diabetes.csv`.

use std::path::Path;

pub const PREFIX: &str = "builtin:";

static DATASETS: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/datasets.rs"));

pub fn content(path: &Path) -> Option<&'static [u8]> {
    let wanted = path.to_str()?.strip_prefix(PREFIX)?;
    DATASETS.iter().find(|(name, _)| *name == wanted).map(|&(_, content)| content)
}
