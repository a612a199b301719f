//! Short sparse columns, eight side by side.
//!
//! One short column alone leaves the processor waiting: for the end of a loop that it cannot foresee,
//! and for a step that needs the whole dot product. Eight of about one length share both.

use std::mem::replace;
use std::sync::OnceLock;

use super::Gram;
use super::correction::Correction;

pub const LANES: usize = 8;
/// A column is short up to so many entries, if it leaves out all but one row in so many.
const MOST_ENTRIES: usize = 64;
const ROWS_AN_ENTRY: usize = 4 * LANES;
/// Fewer columns are too unlike in length, and do not repay a new order.
const FEWEST_COLUMNS: usize = 512;
/// The columns of a slice move at once. So each shares at most one row in so many with the others.
const ENTRIES_A_SHARED_ROW: usize = 3;

/// One entry of each column of a slice. A column that has ended has zeros.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Layer {
    pub rows: [u32; LANES],
    pub values: [f32; LANES],
}

/// An order of a Gram matrix's columns that begins with slices.
pub struct SlicedOrder {
    positions: Vec<usize>,
    columns: Vec<usize>,
    pub slices: usize,
}

impl SlicedOrder {
    /// The positions that `rest` get slices of their own, which a sweep may skip. `None` if there
    /// are too few short columns.
    pub fn of(gram: &Gram<'_>, rests: impl Fn(usize) -> bool) -> Option<Self> {
        let (matrix, longest) = (gram.matrix, MOST_ENTRIES.min(gram.matrix.rows() / ROWS_AN_ENTRY));
        (!matrix.is_dense() && gram.size() >= FEWEST_COLUMNS).then_some(())?;
        // The lengths rise and then fall again, so that neighbours are always alike.
        let (mut by_length, mut others) = (vec![Vec::new(); 2 * longest + 1], Vec::new());
        for k in 0..gram.size() {
            match matrix.column(gram.columns[k]).values().len() {
                len if len == 0 || len > longest => others.push(k),
                len if rests(k) => by_length[2 * longest + 1 - len].push(k),
                len => by_length[len].push(k),
            }
        }
        let short = Some(by_length.concat()).filter(|it| it.len() >= FEWEST_COLUMNS)?;
        let (mut positions, mut last_slice) = (Vec::new(), vec![u32::MAX; matrix.rows()]);
        matrix.visit_columns(
            short.len(),
            |turn| gram.columns[short[turn]],
            |turn, column| {
                let (rows, slice) =
                    (column.layout().1.unwrap_or_default(), (positions.len() / LANES) as u32);
                let is_shared =
                    |&&row: &&u32| replace(&mut last_slice[row as usize], slice) == slice;
                let is_apart =
                    ENTRIES_A_SHARED_ROW * rows.iter().filter(is_shared).count() <= rows.len();
                if is_apart { &mut positions } else { &mut others }.push(short[turn]);
            },
        );
        let slices = positions.len() / LANES;
        positions.append(&mut others);
        Some(Self {
            columns: positions.iter().map(|&k| gram.columns[k]).collect(),
            positions,
            slices,
        })
    }

    /// Of one entry for each position, or of none at all.
    pub fn arranged<T: Copy>(&self, entries: &[T]) -> Vec<T> {
        self.positions[..entries.len()].iter().map(|&k| entries[k]).collect()
    }

    /// Undoes `arranged`.
    pub fn put_back(&self, arranged: &[f64], entries: &mut [f64]) {
        self.positions.iter().zip(arranged).for_each(|(&k, &entry)| entries[k] = entry);
    }
}

impl Gram<'_> {
    /// Only for weights that are not coupled.
    pub fn reordered<'a>(&'a self, order: &'a SlicedOrder) -> Gram<'a> {
        let mut correction = Correction::default();
        correction.ridge = order.arranged(self.ridge());
        Gram {
            columns: &order.columns,
            diagonal: order.arranged(&self.diagonal),
            centring: order.arranged(&self.centring),
            totals: order.arranged(&self.totals),
            row_sums: Vec::new(),
            correction,
            by_rows: OnceLock::new(),
            formed: OnceLock::new(),
            ..*self
        }
    }
}

#[inline(always)]
pub(super) fn dots(layers: &[Layer], vector: &[f32]) -> [f32; LANES] {
    let mut sums = [0.0; LANES];
    for layer in layers {
        let mut met = [0.0; LANES];
        for lane in 0..LANES {
            met[lane] = vector[layer.rows[lane] as usize];
        }
        for lane in 0..LANES {
            sums[lane] += met[lane] * layer.values[lane];
        }
    }
    sums
}

/// Adds each column times its scale, and times the weights if there are any.
#[inline(always)]
pub(super) fn add(
    layers: &[Layer],
    target: &mut [f32],
    scales: [f32; LANES],
    weights: Option<&[f32]>,
) {
    #[inline(always)]
    fn add_by(
        layers: &[Layer],
        target: &mut [f32],
        scales: [f32; LANES],
        weigh: impl Fn(usize, f32) -> f32,
    ) {
        for layer in layers {
            let mut terms = layer.values;
            for lane in 0..LANES {
                terms[lane] *= scales[lane];
            }
            for (&row, &term) in layer.rows.iter().zip(&terms) {
                target[row as usize] += weigh(row as usize, term);
            }
        }
    }
    match weights.map(|weights| &weights[..target.len()]) {
        Some(weights) => add_by(layers, target, scales, |row, term| term * weights[row]),
        None => add_by(layers, target, scales, |_, term| term),
    }
}
