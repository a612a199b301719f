//! The solution as CSV.

use std::io::{self, Write};

use super::exact;
use crate::experiment::Solution;

pub fn write_solution(out: &mut dyn Write, solution: &Solution) -> io::Result<()> {
    let mut csv = csv::Writer::from_writer(out);
    let original = solution.original_scale.as_ref();
    csv.write_record(["name", "value"].into_iter().chain(original.map(|_| "original_scale")))?;
    for (j, &value) in solution.values.iter().enumerate() {
        let cells = [solution.names.get(j).into_owned(), exact(value)];
        csv.write_record(cells.into_iter().chain(original.map(|original| exact(original[j]))))?;
    }
    csv.flush()
}
