//! The weighted sums of squares and products of a table's columns, in one pass over its rows.

use nalgebra::DMatrix;

use crate::data::{Role, Rows};
use crate::linalg::{Square, kernels, parallel, tall_grams};

/// The features, and then the target.
fn columns_of(rows: &Rows) -> Vec<&[f64]> {
    let features = (0..rows.features.columns()).map(|j| rows.features.column(j).values());
    features.chain([&rows.targets[..]]).collect()
}

/// Near the mean of each column, and exactly the value of a constant one.
pub fn anchors(rows: &Rows) -> Vec<f64> {
    let mean = |column: &&[f64]| {
        let first = column[0];
        first + kernels::sum_of(column, move |value| value - first) / column.len() as f64
    };
    parallel::map(&columns_of(rows), mean)
}

/// For each of `count` parts, Σ w·v·vᵀ over its rows, where v is the row less the anchors and then a
/// 1. The features must be dense.
pub fn scatters(rows: &Rows, anchors: &[f64], parts: &[usize], count: usize) -> Vec<DMatrix<f64>> {
    let (ones, weights) = (vec![1.0; parts.len()], rows.roles.get(&Role::Weights));
    let mut members = vec![Vec::new(); count];
    for (row, &part) in parts.iter().enumerate() {
        members[part].push((row, weights.map_or(1.0, |weights| weights[row])));
    }
    let columns = [columns_of(rows), vec![&ones]].concat();
    tall_grams(&columns, anchors, &members).iter().map(Square::to_symmetric).collect()
}
