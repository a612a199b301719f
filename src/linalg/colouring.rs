//! A sparse symmetric matrix's rows, in an order that suits passes which update one after another.
//!
//! Rows that have no entry between them need not wait for each other. And where rows of one length
//! follow each other, the processor foresees where each ends.

use std::ops::Range;

use super::SymmetricMatrix;

/// Rows are reordered only among this many, which keeps what locality their numbers have.
pub(super) const WINDOW: usize = 2048;

#[derive(Default)]
pub struct Colouring {
    pub order: Vec<u32>,
    /// The parts of that order whose rows have no entry between them, each from its shortest row on.
    pub classes: Vec<Range<usize>>,
}

impl Colouring {
    pub fn of(matrix: &SymmetricMatrix) -> Self {
        let mut colouring = Self { order: Vec::with_capacity(matrix.size()), classes: Vec::new() };
        for first in (0..matrix.size()).step_by(WINDOW) {
            // A colour is a bit. A row for which none is left goes alone.
            let mut colours = [0u64; WINDOW + 1];
            let mut keyed = Vec::from_iter((first..matrix.size().min(first + WINDOW)).map(|i| {
                let neighbours = matrix.row(i).0;
                let taken = neighbours.iter().fold(0, |taken, &j| {
                    taken | colours[(j as usize).wrapping_sub(first).min(WINDOW)]
                });
                colours[i - first] = !taken & taken.wrapping_add(1);
                // One key sorts by colour, then by degree, and carries the row's number.
                let degree = neighbours.len().min(1 << 23) as u64;
                (u64::from(taken.trailing_ones()) << 56) | (degree << 32) | i as u64
            }));
            keyed.sort_unstable();
            for class in keyed.chunk_by(|a, b| a >> 56 == b >> 56 && a >> 56 < 64) {
                colouring.push_class(class);
            }
        }
        colouring
    }

    /// The low half of each key is a row's number.
    pub(super) fn push_class(&mut self, keys: &[u64]) {
        self.classes.push(self.order.len()..self.order.len() + keys.len());
        self.order.extend(keys.iter().map(|&key| key as u32));
    }
}

/// Entries of a matrix, stored in the order in which their rows are visited.
pub struct OrderedRows {
    pub order: Vec<u32>,
    /// Of each turn, among the entries.
    pub starts: Vec<usize>,
    pub columns: Vec<u32>,
    /// Where all are the same, only the longest row's, which then serve every row.
    pub values: Vec<f64>,
}

impl OrderedRows {
    pub fn new(matrix: &SymmetricMatrix, order: Vec<u32>) -> Self {
        let rows = || order.iter().map(|&i| matrix.row(i as usize));
        let (mut starts, mut columns) = (vec![0], Vec::with_capacity(matrix.stored()));
        for (own, _) in rows() {
            columns.extend_from_slice(own);
            starts.push(columns.len());
        }
        let values = match matrix.common_value() {
            Some(value) => vec![value; rows().map(|(own, _)| own.len()).fold(0, usize::max)],
            None => {
                let mut values = Vec::with_capacity(matrix.stored());
                rows().for_each(|(_, own)| values.extend_from_slice(own));
                values
            }
        };
        Self { order, starts, columns, values }
    }
}
