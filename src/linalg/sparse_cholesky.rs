//! Bounds the spectrum of a sparse matrix by a Cholesky factorisation.
//!
//! The rows with few entries are eliminated one by one. What is left has filled in, and is
//! factorised as a dense *core*.

use super::semidefinite::cholesky_rounding;
use super::{Square, SymmetricMatrix, eliminate, kernels};

/// A row is cheaper in the core if it has entries in over one in so many of the rows that are left,
/// or over the most entries.
const CORE_DENSITY: usize = 16;
const MOST_ENTRIES: usize = 150;
/// Such a core takes 300 MB, and about a second.
const MOST_CORE_ROWS: usize = 6000;

/// The pattern of the factor. It serves every matrix that has its entries in the same places.
pub struct SparseCholesky {
    /// Of each row, in the order of elimination.
    turns: Vec<u32>,
    /// For each turn before the core, the later turns in its column, in order.
    columns: Vec<Vec<u32>>,
}

impl SparseCholesky {
    /// `None` if the core would be too large.
    pub fn of(matrix: &SymmetricMatrix) -> Option<Self> {
        let size = matrix.size();
        let is_worth_it =
            |entries: usize, left: usize| entries <= MOST_ENTRIES.min(left / CORE_DENSITY);
        let mut order = Vec::new();
        if is_worth_it(matrix.stored() / size * 3 / 2, size) {
            let neighbours = |i: usize| {
                let mut row = matrix.row(i).0.to_vec();
                row.sort_unstable();
                row.dedup();
                row
            };
            let most_edges = MOST_ENTRIES * size;
            order = eliminate((0..size).map(neighbours).collect(), most_edges, &is_worth_it)?;
        }
        (size - order.len() <= MOST_CORE_ROWS).then_some(())?;
        let mut turns = vec![u32::MAX; size];
        (0..).zip(&order).for_each(|(turn, (row, _))| turns[*row as usize] = turn);
        let in_core = turns.iter_mut().filter(|turn| **turn == u32::MAX);
        in_core.zip(order.len() as u32..).for_each(|(slot, turn)| *slot = turn);
        let in_turns = |(_, mut column): (u32, Vec<u32>)| {
            column.iter_mut().for_each(|row| *row = turns[*row as usize]);
            column.sort_unstable();
            column
        };
        let columns = order.into_iter().map(in_turns).collect();
        Some(Self { turns, columns })
    }

    pub fn core_rows(&self) -> usize {
        self.turns.len() - self.columns.len()
    }

    /// Whether `level`·I − `matrix` has a factor, with room for the rounding of that and of the
    /// matrix itself, whose norm must be about 1. Then no eigenvalue is above the level.
    pub fn proves_below(
        &self,
        matrix: &SymmetricMatrix,
        level: f64,
        halt: &dyn Fn() -> bool,
    ) -> bool {
        let trace = kernels::sum_of(&matrix.diagonal, |own| 1.0 + (level - own).abs());
        let (level, first) = (level - cholesky_rounding(matrix.size(), trace), self.columns.len());
        let (mut core, mut pivots) = (Square::zeros(self.core_rows()), vec![0.0; first]);
        let mut values = Vec::from_iter(self.columns.iter().map(|column| vec![0.0; column.len()]));
        for (i, j) in self.turns.iter().map(|&turn| turn as usize).enumerate() {
            let (rows, entries) = matrix.row(i);
            let turned = rows.iter().map(|&row| self.turns[row as usize]).zip(entries);
            if let Some(column) = self.columns.get(j) {
                pivots[j] = level - matrix.diagonal[i];
                let slots = turned
                    .filter_map(|(turn, entry)| Some((column.binary_search(&turn).ok()?, entry)));
                slots.for_each(|(slot, entry)| values[j][slot] -= entry);
            } else {
                let column = core.column_mut(j - first);
                column[j - first] = level - matrix.diagonal[i];
                let slots = turned
                    .filter_map(|(turn, entry)| Some(((turn as usize).checked_sub(first)?, entry)));
                slots.for_each(|(slot, entry)| column[slot] -= entry);
            }
        }
        for (j, column) in self.columns.iter().enumerate() {
            if pivots[j].is_nan() || pivots[j] <= 0.0 {
                return false;
            }
            let mut own = std::mem::take(&mut values[j]);
            kernels::scale(&mut own, pivots[j].sqrt().recip());
            for (k, (&turn, &entry)) in column.iter().zip(&own).enumerate() {
                let turn = turn as usize;
                let mut below = column[k..].iter().zip(&own[k..]);
                let Some(pattern) = self.columns.get(turn) else {
                    let target = core.column_mut(turn - first);
                    below.for_each(|(&row, other)| target[row as usize - first] -= entry * other);
                    continue;
                };
                pivots[turn] -= entry * entry;
                // These rows are all in the later column too, and in the same order.
                let mut slots = pattern.iter().zip(&mut values[turn]);
                below.next();
                for (row, other) in below {
                    *slots.find(|slot| slot.0 == row).expect("it has filled in").1 -= entry * other;
                }
            }
        }
        core.size() == 0 || core.factorise_in_parallel(halt)
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Entry, Shape};
    use super::*;

    /// With entries of ¼, the torus has the top eigenvalue 1, and the circle of its first row ½.
    #[test]
    fn the_top_of_a_torus_and_of_a_circle_is_found_to_nine_digits() {
        for (height, top) in [(30, 1.0), (1, 0.5)] {
            let (width, mut edges) = (40, Vec::new());
            for node in 0..height * width {
                edges.push(Entry::at((node, node / width * width + (node + 1) % width), 0.5));
                let below = (node + width) % (height * width);
                // An edge may be given twice.
                edges.extend(vec![Entry::at((node, below), 0.25); if height > 1 { 2 } else { 0 }]);
            }
            let matrix = SymmetricMatrix::embedding(Shape::symmetric(height * width), &edges, 1.0);
            let factor = SparseCholesky::of(&matrix).unwrap();
            assert!(height == 1 || (1..matrix.size() / 2).contains(&factor.core_rows()));
            assert!(factor.proves_below(&matrix, top + 1e-9, &|| false));
            assert!(!factor.proves_below(&matrix, top, &|| false));
        }
    }
}
