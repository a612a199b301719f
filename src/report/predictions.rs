//! Predictions as CSV.

use std::io::{self, Write};

use super::exact;
use crate::data::inert;
use crate::model::{Predictions, Value};

pub fn write_predictions(out: &mut dyn Write, predictions: &Predictions) -> io::Result<()> {
    let mut csv = csv::Writer::from_writer(out);
    csv.write_record(&predictions.header).map_err(super::io_error)?;
    for row in &predictions.rows {
        let cells = row.iter().map(|value| match value {
            Value::Name(name) => inert(name),
            Value::Number(number) => exact(*number),
        });
        csv.write_record(cells).map_err(super::io_error)?;
    }
    csv.flush()
}
