//! A dense matrix rounded to one byte an entry. Its products read an eighth of the bytes, and come
//! with a bound on their error.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

use super::parallel::fill_in_pieces;
use super::{Matrix, kernels};

/// The greatest entries of the matrix and of a vector. `BLOCK` of their products add up within 32 bits.
const LEVELS: f64 = 127.0;
const VECTOR_LEVELS: f64 = 16_383.0;
const BLOCK: usize = 1024;
/// Columns are padded to whole vector registers of this many rows, and go four at a time.
const RUN: usize = 16;
const PANEL: usize = 4;
/// A point of a path starts with the product that the one before ended with. Threads have one each.
const REMEMBERED: usize = 4;

/// The same run of rows from each column of a panel.
type Tile = [[i8; RUN]; PANEL];

pub struct CoarseMatrix {
    /// Panel after panel, and in each tile after tile.
    tiles: Vec<Tile>,
    runs: usize,
    units: Vec<f64>,
    /// None may be far above the greatest entry of its column.
    offsets: Vec<f64>,
    latest: Mutex<VecDeque<Arc<Product>>>,
}

#[derive(Clone, Copy)]
pub enum Level {
    At(f64),
    /// That of the greatest entry. One of this size is known already.
    Greatest {
        known: f64,
    },
}

/// In whole numbers, so it is the same whoever computes it.
struct Product {
    vector: Vec<i16>,
    sums: Vec<[f64; PANEL]>,
}

impl CoarseMatrix {
    pub fn new(dense: &Matrix) -> Self {
        let (runs, width) = (dense.rows().div_ceil(RUN), dense.columns());
        let mut tiles = vec![[[0; RUN]; PANEL]; runs * width.div_ceil(PANEL)];
        let mut units = vec![0.0; width];
        let mut panels = Vec::from_iter(tiles.chunks_mut(runs).zip(units.chunks_mut(PANEL)));
        fill_in_pieces(&mut panels, dense.stored() / 4, 1, |start, piece| {
            for (panel, (tiles, units)) in (start..).zip(piece) {
                for (k, unit) in units.iter_mut().enumerate() {
                    let j = panel * PANEL + k;
                    *unit = round_column(dense.column(j).values(), tiles, k) * dense.scale(j);
                }
            }
        });
        Self { tiles, runs, units, offsets: dense.offsets().to_vec(), latest: Mutex::default() }
    }

    /// Writes about `Aᵀ vector`. Returns the columns whose exact entry may reach the level in size.
    pub fn screen(&self, vector: &[f64], level: Level, out: &mut [f64]) -> Vec<usize> {
        let mut rounded = vec![0; RUN * self.runs];
        let unit = unit_of(vector, VECTOR_LEVELS);
        round(vector, unit, &mut rounded, |bits| bits as i16);
        let product = self.product(rounded);
        kernels::combine(out, [product.sums.as_flattened(), &self.units], move |[sum, own]| {
            sum * unit * own
        });
        if !self.offsets.is_empty() {
            kernels::add_scaled(out, -kernels::sum_of(vector, |value| value), &self.offsets);
        }
        // Each number is off by half a unit, and there is room for the rounding of doubles.
        let error =
            0.501 * (kernels::sum_of(vector, f64::abs) + LEVELS * unit * vector.len() as f64);
        let mut sizes = vec![0.0; out.len()];
        let widen = |sizes: &mut [f64], by: f64| {
            kernels::combine(sizes, [out, &self.units], move |[entry, own]| entry.abs() + by * own);
        };
        let level = match level {
            Level::At(level) => level,
            Level::Greatest { known } => {
                widen(&mut sizes, -error);
                kernels::max_of(&sizes, |size| size).max(known)
            }
        };
        widen(&mut sizes, error);
        kernels::positions(&sizes, move |size| size >= level || size.is_nan())
    }

    fn product(&self, vector: Vec<i16>) -> Arc<Product> {
        let latest = || self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = latest().iter().find(|known| known.vector == vector) {
            return known.clone();
        }
        let mut sums = vec![[0.0; PANEL]; self.tiles.len() / self.runs];
        fill_in_pieces(&mut sums, self.tiles.len() * RUN * PANEL / 8, 1, |start, piece| {
            multiply(&self.tiles[start * self.runs..], vector.as_chunks().0, piece);
        });
        let (product, mut latest) = (Arc::new(Product { vector, sums }), latest());
        latest.truncate(REMEMBERED - 1);
        latest.push_front(product.clone());
        product
    }
}

/// In which no value is above `levels`.
fn unit_of(values: &[f64], levels: f64) -> f64 {
    (kernels::max_of(values, f64::abs) / levels).max(1e-150)
}

/// To whole numbers of this unit, which `narrow` takes from the lowest bits.
fn round<T>(values: &[f64], unit: f64, out: &mut [T], narrow: impl Fn(u64) -> T) {
    // Adding 1.5 · 2⁵² rounds to a whole number and leaves it in the lowest bits.
    const ROUNDER: f64 = 6_755_399_441_055_744.0;
    let scale = unit.recip();
    for (slot, &value) in out.iter_mut().zip(values) {
        *slot = narrow((value * scale + ROUNDER).to_bits());
    }
}

/// Into column `k` of a panel. Returns the unit.
fn round_column(column: &[f64], tiles: &mut [Tile], k: usize) -> f64 {
    let unit = unit_of(column, LEVELS);
    let done = round_whole_runs(column, unit, tiles, k);
    for (tile, run) in tiles.iter_mut().zip(column.chunks(RUN)).skip(done) {
        round(run, unit, &mut tile[k], |bits| bits as i8);
    }
    unit
}

/// Returns how many. The compiler does not find the instructions that narrow sixteen numbers.
#[cfg(target_arch = "x86_64")]
fn round_whole_runs(column: &[f64], unit: f64, tiles: &mut [Tile], k: usize) -> usize {
    let Some(simd) = pulp::x86::V3::try_new() else { return 0 };
    let (runs, avx, sse2) = (column.as_chunks::<RUN>().0, simd.avx, simd.sse2);
    simd.vectorize(
        #[inline(always)]
        || {
            let scale = avx._mm256_set1_pd(unit.recip());
            for (tile, &run) in tiles.iter_mut().zip(runs) {
                let (fours, mut whole) = (pulp::cast::<_, [_; 4]>(run), [pulp::cast([0; 4]); 4]);
                for i in 0..4 {
                    whole[i] = avx._mm256_cvtpd_epi32(avx._mm256_mul_pd(fours[i], scale));
                }
                let [a, b, c, d] = whole;
                let halves = (sse2._mm_packs_epi32(a, b), sse2._mm_packs_epi32(c, d));
                tile[k] = pulp::cast(sse2._mm_packs_epi16(halves.0, halves.1));
            }
        },
    );
    runs.len()
}

#[cfg(not(target_arch = "x86_64"))]
fn round_whole_runs(_: &[f64], _: f64, _: &mut [Tile], _: usize) -> usize {
    0
}

/// With as many of the first panels as there is room for.
fn multiply(tiles: &[Tile], vector: &[[i16; RUN]], out: &mut [[f64; PANEL]]) {
    // The compiler does not find the instruction that multiplies and adds sixteen numbers.
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = pulp::x86::V3::try_new() {
        let (avx2, zero) = (simd.avx2, pulp::cast([0; 8]));
        return simd.vectorize(
            #[inline(always)]
            || {
                in_blocks(
                    tiles,
                    vector,
                    out,
                    #[inline(always)]
                    |tiles, vector| {
                        let mut sums = [zero; PANEL];
                        for (tile, &run) in tiles.iter().zip(vector) {
                            for k in 0..PANEL {
                                let wide = avx2._mm256_cvtepi8_epi16(pulp::cast(tile[k]));
                                sums[k] = avx2._mm256_add_epi32(
                                    sums[k],
                                    avx2._mm256_madd_epi16(wide, pulp::cast(run)),
                                );
                            }
                        }
                        let pairs = [
                            avx2._mm256_hadd_epi32(sums[0], sums[1]),
                            avx2._mm256_hadd_epi32(sums[2], sums[3]),
                        ];
                        let halves: [[i32; PANEL]; 2] =
                            pulp::cast(avx2._mm256_hadd_epi32(pairs[0], pairs[1]));
                        std::array::from_fn(|k| halves[0][k] + halves[1][k])
                    },
                );
            },
        );
    }
    in_blocks(tiles, vector, out, |tiles, vector| {
        let dot = |own: &[i8; RUN], run: &[i16; RUN]| {
            own.iter().zip(run).map(|(&a, &b)| i32::from(a) * i32::from(b)).sum::<i32>()
        };
        std::array::from_fn(|k| {
            tiles.iter().zip(vector).map(|(tile, run)| dot(&tile[k], run)).sum()
        })
    });
}

#[inline(always)]
fn in_blocks(
    tiles: &[Tile],
    vector: &[[i16; RUN]],
    out: &mut [[f64; PANEL]],
    dots: impl Fn(&[Tile], &[[i16; RUN]]) -> [i32; PANEL],
) {
    for (sums, panel) in out.iter_mut().zip(tiles.chunks(vector.len())) {
        for (tiles, vector) in panel.chunks(BLOCK / RUN).zip(vector.chunks(BLOCK / RUN)) {
            let dots = dots(tiles, vector);
            *sums = std::array::from_fn(|k| sums[k] + f64::from(dots[k]));
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::DMatrix;

    use super::*;

    #[test]
    fn the_screen_is_safe_and_tight_at_any_scale() {
        for (rows, unit) in [(1, 1.0), (37, 1e-30), (1500, 1e40)] {
            let entry = |i: usize, j: usize| {
                unit * [0.0, 1.0, -0.49976, ((i * i + j) as f64).sin()][j.min(3)]
            };
            let matrix = Matrix::Dense(DMatrix::from_fn(rows, 9, entry));
            for vector in [vec![3.0; rows], Vec::from_iter((0..rows).map(|i| (i as f64).cos()))] {
                let (mut exact, mut rough) = ([0.0; 9], [0.0; 9]);
                matrix.multiply_transposed(&vector, &mut exact);
                let coarse = CoarseMatrix::new(&matrix);
                let greatest = kernels::argmax_of(&exact, f64::abs);
                assert!(
                    coarse
                        .screen(&vector, Level::Greatest { known: 0.0 }, &mut rough)
                        .contains(&greatest)
                );
                for (j, exact) in exact.iter().enumerate() {
                    let slack = 8e-3 * unit * kernels::max_of(&vector, f64::abs) * rows as f64;
                    assert!(
                        coarse.screen(&vector, Level::At(exact.abs()), &mut rough).contains(&j)
                    );
                    assert!(
                        !coarse
                            .screen(&vector, Level::At(exact.abs() + 2.0 * slack), &mut rough)
                            .contains(&j)
                    );
                    assert!((exact - rough[j]).abs() < slack, "{exact} {rough:?}");
                }
            }
        }
    }
}
