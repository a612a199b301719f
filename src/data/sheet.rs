//! What the readers of tables and arrays have in common.

use std::path::Path;

use nalgebra::DMatrix;

use super::columns::Request;
use super::decode::{Cell, Text};
use super::labels::Labels;
use super::{InputError, Names, npy, table};

/// The requested columns of a file.
pub struct Sheet {
    pub names: Names,
    pub has_header: bool,
    /// Empty unless the first column has no name.
    pub row_labels: Vec<String>,
    /// NaN stands for a missing value.
    pub features: DMatrix<f64>,
    pub labels: Labels,
}

impl Sheet {
    /// Reads a NumPy array or a table, whichever the file holds.
    pub fn read(path: &Path, request: &Request<'_>) -> Result<Self, InputError> {
        let bytes = super::decode::read_bytes(path)?;
        if npy::is_npy(&bytes) {
            npy::read(path, &bytes, request)
        } else {
            table::read(Text::decode(path, bytes)?, request)
        }
    }
}

/// The problem and the cure, for a cell of `column` that is no number.
pub fn complaint(
    cell: Cell,
    text: &str,
    column: &str,
    request: &Request<'_>,
) -> (String, &'static str) {
    let text = super::error::shortened(text.trim(), 40);
    let problem = match cell {
        Cell::Missing => format!("{column} has a missing value"),
        Cell::Infinite => format!("{column} holds `{text}`, which is infinite or too large"),
        _ => format!("{column} holds `{text}`, which is not a number"),
    };
    let cure = match cell {
        Cell::Missing if request.has_data_keys => {
            "under [data], set missing = \"drop-rows\" or missing = \"mean\""
        }
        _ if request.has_data_keys && !request.targets_only => {
            "write a finite number with a decimal point, such as -1.5, or leave the column out with data.drop"
        }
        _ => "write a finite number there, such as -1.5",
    };
    (problem, cure)
}
