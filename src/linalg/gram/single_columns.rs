//! A copy of a Gram matrix's columns in single precision.
//!
//! Sweeps over it read half the bytes. Well-filled sparse columns are stored in full, as vector
//! instructions then take them several times faster than entry by entry.

use super::Gram;
use crate::linalg::column::{BLOCK, block_add, block_sum};
use crate::linalg::matrix::COLUMNS_AHEAD;
use crate::linalg::parallel::fill_in_pieces;
use crate::linalg::{Aligned, Column, Weights, kernels};

/// Full columns are padded to a multiple of this, which is two of the widest vectors.
const RUN: usize = 32;
/// A sparse column is stored in full if it has an entry in one row of so many. The second is for
/// more rows than the first cache holds.
const ROWS_AN_ENTRY: [usize; 2] = [12, 4];
const CACHED_ROWS: usize = 4096;
/// Sparse columns of up to so many blocks are sorted by length, so that the processor foresees
/// where their loops end.
const MOST_SORTED_BLOCKS: usize = 16;
/// With fewer rows, the work on a coordinate outweighs that on its column.
const FEWEST_ROWS: usize = 256;
/// The copy may take so many bytes, or a quarter of the matrix's if that is more.
const MOST_BYTES: usize = 64 << 20;

pub struct SingleColumns {
    full: Aligned<f32>,
    blocks: Vec<Block>,
    pub(super) columns: Vec<SingleColumn>,
    /// The positions as they lie in memory: the full columns, and then the others from the longest.
    order: Vec<usize>,
    /// The rows, with the padding.
    pub(super) height: usize,
}

/// Some rows of a sparse column, and its values there.
type Block = ([u32; BLOCK], [f32; BLOCK]);

/// The matrix's column, before its offset, is `unit` times the values plus `shift`.
#[derive(Clone, Default)]
pub(super) struct SingleColumn {
    /// Among the full values, or among the blocks.
    start: usize,
    /// `None` for a full column.
    blocks: Option<u32>,
    pub unit: f64,
    /// A mean that stayed in the values would cost them their digits.
    pub shift: f64,
}

#[derive(Clone, Copy)]
pub(super) enum Values<'a> {
    Full(&'a [f32]),
    Sparse(&'a [Block]),
}

impl SingleColumns {
    /// `None` where it would not pay. It serves any weights on the same columns.
    pub fn of(gram: &Gram<'_>) -> Option<Self> {
        let matrix = gram.matrix;
        let is_plain = !matches!(gram.weights, Weights::Coupled { .. }) && matrix.classes() == 1;
        (is_plain && matrix.rows() >= FEWEST_ROWS).then_some(())?;
        let height = matrix.rows().next_multiple_of(RUN);
        let ratio = ROWS_AN_ENTRY[usize::from(height > CACHED_ROWS)];
        let mut columns = Vec::from_iter(gram.columns.iter().map(|&j| {
            let rows = matrix.column(j).layout().1.filter(|rows| ratio * rows.len() < height);
            let blocks = rows.map(|rows| rows.len().div_ceil(BLOCK) as u32);
            SingleColumn { blocks, ..SingleColumn::default() }
        }));
        let (order, mut full_end, mut blocks_end) = (from_the_longest(&columns), 0, 0);
        for &k in &order {
            let (end, len) = match columns[k].blocks {
                None => (&mut full_end, height),
                Some(blocks) => (&mut blocks_end, blocks as usize),
            };
            (columns[k].start, *end) = (*end, *end + len);
        }
        let room = MOST_BYTES.max(matrix.stored() * size_of::<f64>() / 4);
        (full_end * size_of::<f32>() + blocks_end * size_of::<Block>() <= room).then_some(())?;

        let (full, blocks) = (Aligned::zeros(full_end), vec![Block::default(); blocks_end]);
        let mut copy = Self { full, blocks, columns, order, height };
        copy.fill(gram);
        Some(copy)
    }

    fn fill(&mut self, gram: &Gram<'_>) {
        let (matrix, mut rests) = (gram.matrix, (&mut self.full[..], &mut self.blocks[..]));
        let mut slots = Vec::from_iter(self.columns.iter_mut().map(|column| (column, None, None)));
        for &k in &self.order {
            let (column, own_full, own_blocks) = &mut slots[k];
            match column.blocks {
                None => *own_full = rests.0.split_off_mut(..self.height),
                Some(len) => *own_blocks = rests.1.split_off_mut(..len as usize),
            }
        }
        fill_in_pieces(&mut slots, gram.stored, 1, |start, piece| {
            for (k, (copy, own_full, own_blocks)) in (start..).zip(piece) {
                matrix.prefetch(gram.columns.get(k + COLUMNS_AHEAD).copied());
                let (column, scale) =
                    (matrix.column(gram.columns[k]), matrix.scale(gram.columns[k]));
                if let Some(values) = own_full {
                    copy.shift = gram.centring.get(k).map_or(0.0, |it| it.0);
                    copy.fill_in_full(column, scale, &mut values[..matrix.rows()]);
                } else if let Some(blocks) = own_blocks {
                    copy.fill_blocks(column, scale, blocks);
                }
            }
        });
    }

    /// About the time of a pass, in entries of the matrix itself.
    pub(super) fn work(&self) -> usize {
        self.full.len() / 4 + self.blocks.len() * BLOCK / 2
    }

    /// Puts positions in the order of their columns in memory.
    pub(super) fn arrange(&self, positions: &mut Vec<usize>) {
        let mut is_wanted = vec![false; self.columns.len()];
        positions.drain(..).for_each(|k| is_wanted[k] = true);
        positions.extend(self.order.iter().filter(|&&k| is_wanted[k]));
    }

    #[inline(always)]
    pub(super) fn values(&self, k: usize) -> Values<'_> {
        let column = &self.columns[k];
        match column.blocks {
            None => Values::Full(&self.full[column.start..][..self.height]),
            Some(len) => Values::Sparse(&self.blocks[column.start..column.start + len as usize]),
        }
    }
}

/// Their positions. Of the long sparse columns, none moves past another.
fn from_the_longest(columns: &[SingleColumn]) -> Vec<usize> {
    let mut by_length = vec![Vec::new(); MOST_SORTED_BLOCKS + 2];
    for (k, column) in columns.iter().enumerate() {
        let sorted = column.blocks.map(|blocks| MOST_SORTED_BLOCKS.min(blocks as usize));
        by_length[sorted.unwrap_or(MOST_SORTED_BLOCKS + 1)].push(k);
    }
    by_length.into_iter().rev().flatten().collect()
}

impl Values<'_> {
    #[inline(always)]
    pub fn dot(self, vector: &[f32]) -> f32 {
        match self {
            Self::Full(values) => kernels::dot(values, vector),
            Self::Sparse(blocks) => {
                block_sum(blocks.iter().map(|it| (&it.0, &it.1)), |row, value| value * vector[row])
            }
        }
    }

    /// `target += scale * weights * self`
    #[inline(always)]
    pub fn add_to(self, target: &mut [f32], scale: f32, weights: Option<&[f32]>) {
        match (self, weights.map(|weights| &weights[..target.len()])) {
            (Self::Full(values), None) => kernels::add_scaled(target, scale, values),
            (Self::Full(values), Some(weights)) => {
                kernels::add_weighted(target, scale, weights, values);
            }
            (Self::Sparse(blocks), None) => {
                block_add(target, blocks.iter().map(|it| (&it.0, &it.1)), |_| scale);
            }
            (Self::Sparse(blocks), Some(weights)) => {
                let blocks = blocks.iter().map(|it| (&it.0, &it.1));
                block_add(target, blocks, |row| scale * weights[row]);
            }
        }
    }
}

impl SingleColumn {
    /// No value exceeds 1 in size, so data in any units stays within the range of single precision.
    fn fill_in_full(&mut self, column: Column<'_>, scale: f64, zeros: &mut [f32]) {
        let (shift, stored) = (self.shift, column.values());
        let greatest = kernels::max_of(stored, move |value| (scale * value - shift).abs());
        self.unit = greatest.max(if stored.len() < zeros.len() { shift.abs() } else { 0.0 });
        let factor = if self.unit.is_normal() { self.unit.recip() } else { 0.0 };
        let single = move |value: f64| ((scale * value - shift) * factor) as f32;
        if stored.len() == zeros.len() {
            return kernels::update(zeros, stored, move |_, value| single(value));
        }
        if shift != 0.0 {
            zeros.fill(single(0.0));
        }
        column.for_each(|row, value| zeros[row] = single(value));
    }

    /// The padding repeats rows of its own. One row for all would make each column wait for the last.
    fn fill_blocks(&mut self, column: Column<'_>, scale: f64, blocks: &mut [Block]) {
        let (rows, values) = (column.layout().1.unwrap_or_default(), column.values());
        let greatest = kernels::max_of(values, f64::abs).max(0.0);
        self.unit = (scale * greatest).abs();
        let factor = if self.unit.is_normal() { self.unit.recip() } else { 0.0 };
        let single = |value: f64| (scale * value * factor) as f32;
        let (rows, values) = (rows.as_chunks::<BLOCK>(), values.as_chunks::<BLOCK>());
        for (block, (rows, values)) in blocks.iter_mut().zip(rows.0.iter().zip(values.0)) {
            *block = (*rows, values.map(single));
        }
        if let (Some(block), Some(last)) = (blocks.last_mut(), rows.1.len().checked_sub(1)) {
            for lane in 0..BLOCK {
                block.0[lane] = rows.1[lane.min(last)];
                block.1[lane] =
                    single(values.1[lane.min(last)]) * f32::from(u8::from(lane <= last));
            }
        }
    }
}
