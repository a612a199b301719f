//! A copy of a Gram matrix's columns in single precision.
//!
//! Sweeps over it read half the bytes. Well-filled sparse columns are stored in full, as vector
//! instructions then take them several times faster than entry by entry. Short ones may be in `slices`.

use super::Gram;
use super::slices::{LANES, Layer};
use crate::linalg::column::{BLOCK, block_add, block_sum};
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
    layers: Vec<Layer>,
    pub(super) columns: Vec<SingleColumn>,
    /// One for each column.
    pub(super) units: Vec<f64>,
    /// So many columns come first, and are stored in slices.
    pub(super) sliced: usize,
    /// The rows, with the padding.
    pub(super) height: usize,
}

/// Some rows of a sparse column, and its values there.
type Block = ([u32; BLOCK], [f32; BLOCK]);

/// The matrix's column, before its offset, is its unit times the values plus `shift`.
#[derive(Clone, Copy)]
pub(super) struct SingleColumn {
    /// Among the full values, the blocks or the layers.
    start: usize,
    /// Or layers. `None` for a full column.
    pub blocks: Option<u32>,
    /// A mean that stayed in the values would cost them their digits.
    pub shift: f64,
}

#[derive(Clone, Copy)]
pub(super) enum Values<'a> {
    Full(&'a [f32]),
    Sparse(&'a [Block]),
    Lane(&'a [Layer], usize),
}

impl SingleColumns {
    /// Whether a copy would pay.
    pub fn suits(gram: &Gram<'_>) -> bool {
        let is_plain = !matches!(gram.weights, Weights::Coupled { .. }) && gram.classes() == 1;
        is_plain && gram.matrix.rows() >= FEWEST_ROWS
    }

    /// It serves any weights on the same columns, which begin with so many slices. `None` if it
    /// would take too much memory.
    pub fn of(gram: &Gram<'_>, slices: usize) -> Option<Self> {
        let (matrix, sliced) = (gram.matrix, slices * LANES);
        let height = matrix.rows().next_multiple_of(RUN);
        let ratio = ROWS_AN_ENTRY[usize::from(height > CACHED_ROWS)];
        let (mut full_end, mut blocks_end, mut layers_end) = (0, 0, 0);
        let mut columns = Vec::with_capacity(gram.size());
        for slice in gram.columns[..sliced].chunks(LANES) {
            let len = slice.iter().map(|&j| matrix.column(j).values().len()).fold(0, usize::max);
            let column = SingleColumn { start: layers_end, blocks: Some(len as u32), shift: 0.0 };
            columns.extend([column; LANES]);
            layers_end += len;
        }
        columns.extend(gram.columns[sliced..].iter().map(|&j| {
            let rows = matrix.column(j).layout().1.filter(|rows| ratio * rows.len() < height);
            let blocks = rows.map(|rows| rows.len().div_ceil(BLOCK) as u32);
            let (end, len) =
                blocks.map_or((&mut full_end, height), |it| (&mut blocks_end, it as usize));
            *end += len;
            SingleColumn { start: *end - len, blocks, shift: 0.0 }
        }));
        let bytes = full_end * size_of::<f32>()
            + blocks_end * size_of::<Block>()
            + layers_end * size_of::<Layer>();
        (bytes <= MOST_BYTES.max(matrix.stored() * size_of::<f64>() / 4)).then_some(())?;

        let (full, blocks) = (Aligned::zeros(full_end), vec![Block::default(); blocks_end]);
        let (layers, units) = (vec![Layer::default(); layers_end], vec![0.0; gram.size()]);
        let mut copy = Self { full, blocks, layers, columns, units, sliced, height };
        copy.fill_slices(gram);
        copy.fill_others(gram);
        Some(copy)
    }

    fn fill_slices(&mut self, gram: &Gram<'_>) {
        gram.matrix.visit_columns(
            self.sliced,
            |k| gram.columns[k],
            |k, column| {
                let (scale, layers) =
                    (gram.matrix.scale(gram.columns[k]), &mut self.layers[self.columns[k].start..]);
                self.units[k] = fill_lane(column, scale, layers, k % LANES);
            },
        );
    }

    fn fill_others(&mut self, gram: &Gram<'_>) {
        let (matrix, mut full, mut blocks) =
            (gram.matrix, &mut self.full[..], &mut self.blocks[..]);
        let others = self.columns.iter_mut().zip(&mut self.units).skip(self.sliced);
        let mut parts = Vec::from_iter(others.map(|(column, unit)| {
            let lens = column.blocks.map_or([self.height, 0], |len| [0, len as usize]);
            let own = full.split_off_mut(..lens[0]).zip(blocks.split_off_mut(..lens[1]));
            (column, unit, own.expect("it is laid out"))
        }));
        let stored = gram.stored.saturating_sub(self.layers.len() * LANES);
        fill_in_pieces(&mut parts, stored, 1, |start, piece| {
            let first = self.sliced + start;
            matrix.visit_columns(
                piece.len(),
                |turn| gram.columns[first + turn],
                |turn, column| {
                    let (k, (copy, unit, (values, blocks))) = (first + turn, &mut piece[turn]);
                    let scale = matrix.scale(gram.columns[k]);
                    **unit = if copy.blocks.is_some() {
                        fill_blocks(column, scale, blocks)
                    } else {
                        copy.shift = gram.centring.get(k).map_or(0.0, |it| it.0);
                        fill_in_full(column, scale, copy.shift, &mut values[..matrix.rows()])
                    };
                },
            );
        });
    }

    /// About the time of a pass, in entries of the matrix itself.
    pub(super) fn work(&self) -> usize {
        self.full.len() / 4 + self.blocks.len() * BLOCK / 2 + self.layers.len() * LANES / 4
    }

    /// The position that parts the work of a sweep evenly, if two threads would pay. On a dense table they don't.
    pub fn middle(&self) -> Option<usize> {
        // All are in the time of a sparse entry.
        const STEP: usize = 16;
        const SECOND_THREAD: usize = 60_000;
        const COORDINATE_HANDED_OVER: usize = 35;
        let mut total = 0;
        let ends = Vec::from_iter(self.columns.iter().enumerate().map(|(k, column)| {
            total += match column.blocks {
                Some(len) if k < self.sliced => len as usize,
                Some(len) => STEP + BLOCK * len as usize,
                None => STEP + self.height / ROWS_AN_ENTRY[0],
            };
            total
        }));
        let cost = SECOND_THREAD + self.height + COORDINATE_HANDED_OVER * ends.len();
        (total > cost && self.blocks.len() + self.layers.len() > 0).then_some(())?;
        let middle = ends.partition_point(|end| 2 * end < total);
        Some(if middle < self.sliced { middle.next_multiple_of(LANES) } else { middle })
    }

    /// Those of the slice that has this column.
    #[inline(always)]
    pub(super) fn layers(&self, k: usize) -> &[Layer] {
        &self.layers[self.columns[k].start..][..self.columns[k].blocks.unwrap_or(0) as usize]
    }

    #[inline(always)]
    pub(super) fn values(&self, k: usize) -> Values<'_> {
        let column = &self.columns[k];
        match column.blocks {
            None => Values::Full(&self.full[column.start..][..self.height]),
            Some(_) if k < self.sliced => Values::Lane(self.layers(k), k % LANES),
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
            Self::Lane(layers, lane) => {
                layers.iter().map(|it| it.values[lane] * vector[it.rows[lane] as usize]).sum()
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
            (Self::Lane(layers, lane), weights) => {
                for (row, value) in
                    layers.iter().map(|it| (it.rows[lane] as usize, it.values[lane]))
                {
                    target[row] += scale * value * weights.map_or(1.0, |weights| weights[row]);
                }
            }
        }
    }
}

// No value exceeds 1 in size, so data in any units stays within the range of single precision. Each
// of these returns the column's unit.

fn fill_in_full(column: Column<'_>, scale: f64, shift: f64, zeros: &mut [f32]) -> f64 {
    let stored = column.values();
    let greatest = kernels::max_of(stored, move |value| (scale * value - shift).abs());
    let unit = greatest.max(if stored.len() < zeros.len() { shift.abs() } else { 0.0 });
    let factor = inverse_of(unit);
    let single = move |value: f64| ((scale * value - shift) * factor) as f32;
    if stored.len() == zeros.len() {
        kernels::update(zeros, stored, move |_, value| single(value));
        return unit;
    }
    if shift != 0.0 {
        zeros.fill(single(0.0));
    }
    column.for_each(|row, value| zeros[row] = single(value));
    unit
}

/// The padding repeats rows of its own. One row for all would make each column wait for the last.
fn fill_blocks(column: Column<'_>, scale: f64, blocks: &mut [Block]) -> f64 {
    let (rows, values) = (column.layout().1.unwrap_or_default(), column.values());
    let unit = (scale * kernels::max_of(values, f64::abs).max(0.0)).abs();
    let factor = inverse_of(unit);
    let single = |value: f64| (scale * value * factor) as f32;
    let (rows, values) = (rows.as_chunks::<BLOCK>(), values.as_chunks::<BLOCK>());
    for (block, (rows, values)) in blocks.iter_mut().zip(rows.0.iter().zip(values.0)) {
        *block = (*rows, values.map(single));
    }
    if let (Some(block), Some(last)) = (blocks.last_mut(), rows.1.len().checked_sub(1)) {
        for lane in 0..BLOCK {
            block.0[lane] = rows.1[lane.min(last)];
            block.1[lane] = single(values.1[lane.min(last)]) * f32::from(u8::from(lane <= last));
        }
    }
    unit
}

fn fill_lane(column: Column<'_>, scale: f64, layers: &mut [Layer], lane: usize) -> f64 {
    let (rows, values) = (column.layout().1.unwrap_or_default(), column.values());
    let unit = (scale
        * values.iter().map(|it| it.abs()).fold(0.0, |most, it| if it > most { it } else { most }))
    .abs();
    let factor = inverse_of(unit);
    for ((layer, &row), &value) in layers.iter_mut().zip(rows).zip(values) {
        (layer.rows[lane], layer.values[lane]) = (row, (scale * value * factor) as f32);
    }
    unit
}

fn inverse_of(unit: f64) -> f64 {
    if unit.is_normal() { unit.recip() } else { 0.0 }
}
