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
/// With fewer rows, the work on a coordinate outweighs that on its column.
const FEWEST_ROWS: usize = 256;
/// The copy may take so many bytes, or a quarter of the matrix's if that is more.
const MOST_BYTES: usize = 64 << 20;

pub struct SingleColumns {
    full: Aligned<f32>,
    blocks: Vec<Block>,
    pub(super) columns: Vec<SingleColumn>,
    /// The rows, with the padding.
    pub(super) height: usize,
}

/// Some rows of a sparse column, and its values there.
type Block = ([u32; BLOCK], [f32; BLOCK]);

/// The matrix's column, before its offset, is `unit` times the values plus `shift`.
pub(super) struct SingleColumn {
    /// Among the full values, or among the blocks.
    start: usize,
    /// `None` for a full column.
    pub blocks: Option<u32>,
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
        let (mut full_end, mut blocks_end) = (0, 0);
        let columns = Vec::from_iter(gram.columns.iter().map(|&j| {
            let rows = matrix.column(j).layout().1.filter(|rows| ratio * rows.len() < height);
            let blocks = rows.map(|rows| rows.len().div_ceil(BLOCK) as u32);
            let (end, len) =
                blocks.map_or((&mut full_end, height), |it| (&mut blocks_end, it as usize));
            *end += len;
            SingleColumn { start: *end - len, blocks, unit: 0.0, shift: 0.0 }
        }));
        let room = MOST_BYTES.max(matrix.stored() * size_of::<f64>() / 4);
        (full_end * size_of::<f32>() + blocks_end * size_of::<Block>() <= room).then_some(())?;

        let (full, blocks) = (Aligned::zeros(full_end), vec![Block::default(); blocks_end]);
        let mut copy = Self { full, blocks, columns, height };
        copy.fill(gram);
        Some(copy)
    }

    fn fill(&mut self, gram: &Gram<'_>) {
        let (matrix, mut full, mut blocks) =
            (gram.matrix, &mut self.full[..], &mut self.blocks[..]);
        let mut parts = Vec::from_iter(self.columns.iter_mut().map(|column| {
            let lens = column.blocks.map_or([self.height, 0], |len| [0, len as usize]);
            let own = full.split_off_mut(..lens[0]).zip(blocks.split_off_mut(..lens[1]));
            (column, own.expect("it is laid out"))
        }));
        fill_in_pieces(&mut parts, gram.stored, 1, |start, piece| {
            for (k, (copy, (values, blocks))) in (start..).zip(piece) {
                matrix.prefetch(gram.columns.get(k + COLUMNS_AHEAD).copied());
                let j = gram.columns[k];
                if copy.blocks.is_some() {
                    copy.fill_blocks(matrix.column(j), matrix.scale(j), blocks);
                } else {
                    copy.shift = gram.centring.get(k).map_or(0.0, |it| it.0);
                    copy.fill_in_full(
                        matrix.column(j),
                        matrix.scale(j),
                        &mut values[..matrix.rows()],
                    );
                }
            }
        });
    }

    /// About the time of a pass, in entries of the matrix itself.
    pub(super) fn work(&self) -> usize {
        self.full.len() / 4 + self.blocks.len() * BLOCK / 2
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
