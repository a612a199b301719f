//! A constraint's matrix within one block, as a sum of few terms u·vᵀ with sparse u and v.

use std::cmp::Reverse;

use crate::linalg::Entry;

/// Rows and values.
pub type SparseVector = Vec<(u32, f64)>;

/// An entry may differ from that of a matrix of rank one by this share, which is its rounding.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// The fewest terms of three ways to write the symmetric matrix with these upper entries.
pub fn outer_products(entries: &[Entry]) -> Vec<[SparseVector; 2]> {
    let mut rows = Vec::from_iter(entries.iter().flat_map(|entry| [entry.row, entry.column]));
    rows.sort_unstable();
    rows.dedup();
    rank_one(entries, rows.len()).map(|term| vec![term]).unwrap_or_else(|| {
        let position = |row: u32| rows.partition_point(|&other| other < row);
        let ends =
            Vec::from_iter(entries.iter().map(|entry| [entry.row, entry.column].map(position)));
        let crosses = by_crosses(entries, &rows, &ends);
        if crosses.len() < rows.len() { crosses } else { by_rows(entries, &rows, &ends) }
    })
}

/// The first row, over its diagonal entry, times itself.
fn rank_one(entries: &[Entry], rows: usize) -> Option<[SparseVector; 2]> {
    (entries.len() == rows * (rows + 1) / 2).then_some(())?;
    let first = &entries[..rows];
    let expected = (0..rows).flat_map(|i| (i..rows).map(move |j| (&first[i], &first[j])));
    let fits = |(entry, (a, b)): (&Entry, (&Entry, &Entry))| {
        (entry.row, entry.column) == (a.column, b.column)
            && (entry.value - a.value / first[0].value * b.value).abs()
                <= ROUNDING * entry.value.abs()
    };
    let over = |unit: f64| first.iter().map(|entry| (entry.column, entry.value / unit)).collect();
    entries.iter().zip(expected).all(fits).then(|| [over(first[0].value), over(1.0)])
}

/// A term for each row.
fn by_rows(entries: &[Entry], rows: &[u32], ends: &[[usize; 2]]) -> Vec<[SparseVector; 2]> {
    let mut terms = Vec::from_iter(rows.iter().map(|&row| [vec![(row, 1.0)], Vec::new()]));
    for (entry, &[i, j]) in entries.iter().zip(ends) {
        terms[i][1].push((entry.column, entry.value));
        if i != j {
            terms[j][1].push((entry.row, entry.value));
        }
    }
    terms
}

/// Two terms for each row of a few that, with their columns, hold all the entries.
fn by_crosses(entries: &[Entry], rows: &[u32], ends: &[[usize; 2]]) -> Vec<[SparseVector; 2]> {
    let mut counts = vec![0; rows.len()];
    ends.iter().flatten().for_each(|&end| counts[end] += 1);
    let mut arms = vec![Vec::new(); rows.len()];
    for (entry, &[i, j]) in entries.iter().zip(ends) {
        let (centre, other) =
            if (counts[i], Reverse(i)) >= (counts[j], Reverse(j)) { (i, j) } else { (j, i) };
        arms[centre].push((rows[other], entry.value * 0.5 * entry.multiplicity()));
    }
    let crosses = rows.iter().zip(arms).filter(|(_, arm)| !arm.is_empty());
    crosses
        .flat_map(|(&row, arm)| [[vec![(row, 1.0)], arm.clone()], [arm, vec![(row, 1.0)]]])
        .collect()
}
