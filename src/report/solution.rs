//! The solution as CSV.

use std::io::{self, Write};

use super::exact;
use super::io_error;
use crate::data::inert;
use crate::experiment::{MatrixSolution, Solution, VectorSolution};

pub fn write_solution(out: &mut dyn Write, solution: &Solution) -> io::Result<()> {
    let mut csv = csv::Writer::from_writer(out);
    match solution {
        Solution::Vector(VectorSolution { names, values, original_scale, intercept, .. }) => {
            let original = original_scale.as_ref();
            csv.write_record(
                ["name", "value"].into_iter().chain(original.map(|_| "original_scale")),
            )
            .map_err(io_error)?;
            for (j, &value) in values.iter().enumerate() {
                let cells = [inert(&names.get(j)), exact(value)];
                csv.write_record(
                    cells.into_iter().chain(original.map(|original| exact(original[j]))),
                )
                .map_err(io_error)?;
            }
            if let Some([value, on_original_scale]) = *intercept {
                let cells = ["(intercept)".to_owned(), exact(value)];
                csv.write_record(
                    cells.into_iter().chain(original.map(|_| exact(on_original_scale))),
                )
                .map_err(io_error)?;
            }
        }
        Solution::Matrix(MatrixSolution { ids, factors, .. }) => {
            let header = (1..=factors[0].nrows()).map(|k| format!("f{k}"));
            csv.write_record(["side", "id"].map(str::to_owned).into_iter().chain(header))
                .map_err(io_error)?;
            for ((side, ids), factor) in ["row", "column"].into_iter().zip(ids).zip(factors) {
                for (i, id) in ids.iter().enumerate() {
                    let values = (0..factor.nrows()).map(|k| exact(factor[(k, i)]));
                    csv.write_record([side.to_owned(), inert(id)].into_iter().chain(values))
                        .map_err(io_error)?;
                }
            }
        }
    }
    csv.flush()
}

/// The sparse part that robust PCA splits off.
pub fn write_outliers(out: &mut dyn Write, solution: &Solution) -> io::Result<()> {
    let mut csv = csv::Writer::from_writer(out);
    csv.write_record(["row", "column", "value"]).map_err(io_error)?;
    if let Solution::Matrix(MatrixSolution { ids: [rows, columns], outliers, .. }) = solution {
        for entry in outliers {
            csv.write_record([
                &inert(&rows[entry.row as usize]),
                &inert(&columns[entry.column as usize]),
                &exact(entry.value),
            ])
            .map_err(io_error)?;
        }
    }
    csv.flush()
}

/// The two sides of the best cut, as 0 and 1.
pub fn write_cut(out: &mut dyn Write, solution: &Solution) -> io::Result<()> {
    let mut csv = csv::Writer::from_writer(out);
    csv.write_record(["vertex", "side"]).map_err(io_error)?;
    if let Solution::Matrix(MatrixSolution { ids: [vertices, _], partition, .. }) = solution {
        for (vertex, &side) in vertices.iter().zip(partition) {
            csv.write_record([inert(vertex).as_str(), if side { "1" } else { "0" }])
                .map_err(io_error)?;
        }
    }
    csv.flush()
}
