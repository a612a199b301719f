//! The two strict triangles of a sparse symmetric matrix, stored for solves with several vectors.
//!
//! Rows that have no entry between them go in *slices* of four, padded to one length. So four sums
//! run side by side, and there are few loop ends for the processor to foresee.

use std::ops::Range;

use pulp::Simd;

use super::rows::add_row;
use super::{Colouring, SymmetricMatrix};

pub const SLICE: usize = 4;

/// Rows are numbered by their turn in `order`. Padding has the number after the last.
pub struct Triangles {
    pub order: Vec<u32>,
    /// Each in an order in which it can be solved.
    pub lower: Triangle,
    pub upper: Triangle,
    /// Where all entries have one value, as in a graph with no weights, the triangles store none.
    pub common_value: Option<f64>,
    pub longest_row: usize,
}

pub struct Triangle {
    /// The rows of each slice, and their padded length. A row that has one to itself is dealt out
    /// over all four places, or a dense matrix would be mostly padding.
    slices: Vec<([u32; SLICE], u32)>,
    columns: Vec<[u32; SLICE]>,
    /// Empty where there is a common value.
    values: Vec<[f64; SLICE]>,
    padding: u32,
}

impl Triangles {
    pub fn of(matrix: &SymmetricMatrix, Colouring { order, classes }: &Colouring) -> Self {
        let size = matrix.size();
        let mut turns = vec![0u32; size];
        (0..).zip(order).for_each(|(turn, &i)| turns[i as usize] = turn);
        let common_value = matrix.common_value();

        // The entries of each turn, with those of the lower triangle first. That takes no branch.
        let mut columns = vec![0; matrix.stored()];
        let mut values = vec![0.0; if common_value.is_some() { 0 } else { matrix.stored() }];
        let mut borders = Vec::with_capacity(size);
        for (turn, i) in (0..).zip(order.iter().map(|&i| i as usize)) {
            let (Range { start, end }, row) = (matrix.entries(i), matrix.row(i));
            let (mut low, mut high) = (start, end);
            for (other, &value) in row.0.iter().map(|&j| turns[j as usize]).zip(row.1) {
                let slot = if other < turn { low } else { high - 1 };
                columns[slot] = other;
                if let Some(slot) = values.get_mut(slot) {
                    *slot = value;
                }
                low += usize::from(other < turn);
                high -= usize::from(other > turn);
            }
            borders.push([start, low, end]);
        }
        let triangle = |part: usize, classes: &mut dyn Iterator<Item = &Range<usize>>| {
            let entries = |turn: usize| borders[turn][part]..borders[turn][part + 1];
            let (mut triangle, mut keys) =
                (Triangle::new(size as u32, matrix.stored() / 2), Vec::new());
            for class in classes {
                keys.clear();
                keys.extend(
                    class.clone().map(|turn| (entries(turn).len() as u64) << 32 | turn as u64),
                );
                keys.sort_unstable();
                for keys in keys.rchunks(SLICE) {
                    let rows =
                        std::array::from_fn(|k| keys.get(k).map_or(size as u32, |&it| it as u32));
                    let own = rows
                        .map(|row| if row == size as u32 { 0..0 } else { entries(row as usize) });
                    triangle.push(rows, own, &columns, common_value.is_none().then_some(&values));
                }
            }
            triangle
        };
        Self {
            lower: triangle(0, &mut classes.iter()),
            upper: triangle(1, &mut classes.iter().rev()),
            longest_row: (0..size).map(|i| matrix.entries(i).len()).max().unwrap_or(0),
            order: order.clone(),
            common_value,
        }
    }
}

impl Triangle {
    fn new(padding: u32, entries: usize) -> Self {
        let columns = Vec::with_capacity(entries * 5 / (4 * SLICE));
        Self { slices: Vec::new(), columns, values: Vec::new(), padding }
    }

    /// Each row has its `entries` among the columns and the values.
    fn push(
        &mut self,
        rows: [u32; SLICE],
        entries: [Range<usize>; SLICE],
        columns: &[u32],
        values: Option<&[f64]>,
    ) {
        let mut parts = entries;
        if rows[1] == self.padding {
            let (start, len) = (parts[0].start, parts[0].len());
            parts = std::array::from_fn(|k| start + len * k / SLICE..start + len * (k + 1) / SLICE);
        }
        let len = parts.iter().map(Range::len).fold(0, usize::max);
        self.slices.push((rows, len as u32));
        interleave(&mut self.columns, len, self.padding, parts.clone().map(|it| &columns[it]));
        if let Some(values) = values {
            interleave(&mut self.values, len, 0.0, parts.map(|it| &values[it]));
        }
    }

    /// Row by row, `solve` gets the row's place in its slice and its number, its product with `solved`,
    /// and its own entry of that to write to. Entries with a common value count as 1. The padding's place must stay zero.
    #[inline(always)]
    pub fn substitute<S: Simd, const N: usize>(
        &self,
        simd: S,
        solved: &mut [[f64; N]],
        mut solve: impl FnMut([usize; 2], [f64; N], &mut [f64; N]),
    ) {
        let (mut columns, mut values) = (&self.columns[..], &self.values[..]);
        for &(rows, len) in &self.slices {
            let (own, rest) = columns.split_at(len as usize);
            let mut sums = [[0.0; N]; SLICE];
            if let Some((own_values, rest)) = values.split_at_checked(own.len()) {
                for (columns, values) in own.iter().zip(own_values) {
                    for k in 0..SLICE {
                        add_row(simd, &mut sums[k], values[k], &solved[columns[k] as usize]);
                    }
                }
                values = rest;
            } else {
                for columns in own {
                    for k in 0..SLICE {
                        add_row(simd, &mut sums[k], 1.0, &solved[columns[k] as usize]);
                    }
                }
            }
            if rows[1] == self.padding {
                for k in 1..SLICE {
                    let part = std::mem::replace(&mut sums[k], [0.0; N]);
                    add_row(simd, &mut sums[0], 1.0, &part);
                }
            }
            for k in 0..SLICE {
                solve([k, rows[k] as usize], sums[k], &mut solved[rows[k] as usize]);
            }
            columns = rest;
        }
    }
}

/// Appends `len` slots, in which each part has its place.
fn interleave<T: Copy>(slots: &mut Vec<[T; SLICE]>, len: usize, padding: T, parts: [&[T]; SLICE]) {
    let first = slots.len();
    slots.resize(first + len, [padding; SLICE]);
    for (place, part) in parts.into_iter().enumerate() {
        slots[first..].iter_mut().zip(part).for_each(|(slot, &item)| slot[place] = item);
    }
}
