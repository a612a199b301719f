//! A dense matrix rounded to one byte an entry. Its products read an eighth of the bytes, and come
//! with a bound on their error.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

use super::parallel::fill_in_pieces;
use super::{Matrix, kernels, parallel};

/// The greatest entries of the matrix and of a vector. `BLOCK` of their products add up within 32 bits.
const LEVELS: f64 = 127.0;
const VECTOR_LEVELS: f64 = 16_383.0;
const BLOCK: usize = 1024;
/// Columns are padded to whole vector registers of this many rows, and go four at a time.
const RUN: usize = 16;
const PANEL: usize = 4;
/// A slab has about so many bytes.
const SLAB_BYTES: usize = 256 << 10;
/// A point of a path starts with the product that the one before ended with. Threads have one each.
const REMEMBERED: usize = 4;

/// The same run of rows from each column of a panel.
type Tile = [[i8; RUN]; PANEL];

pub struct CoarseMatrix {
    /// Each has `slab_panels` panels, but for the last, and in each of those tile after tile. The
    /// thread that fills a slab also clears it, while it stays in the cache.
    slabs: Vec<Vec<Tile>>,
    slab_panels: usize,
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
        let slab_panels = (SLAB_BYTES / (runs * size_of::<Tile>())).max(1);
        let mut units = vec![0.0; width];
        let slab = |(number, units): (usize, &mut [f64])| {
            let mut tiles = vec![[[0; RUN]; PANEL]; runs * units.len().div_ceil(PANEL)];
            for (k, unit) in units.iter_mut().enumerate() {
                let (j, panel) = (number * slab_panels * PANEL + k, &mut tiles[k / PANEL * runs..]);
                let values = dense.column(j).values();
                *unit = round_column(values, &mut panel[..runs], k % PANEL) * dense.scale(j);
            }
            tiles
        };
        let slabs = parallel::map(units.chunks_mut(slab_panels * PANEL).enumerate(), slab);
        let offsets = dense.offsets().to_vec();
        Self { slabs, slab_panels, runs, units, offsets, latest: Mutex::default() }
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
        let mut sums = vec![[0.0; PANEL]; self.units.len().div_ceil(PANEL)];
        let (bytes, panels) = (sums.len() * self.runs * size_of::<Tile>(), self.slab_panels);
        fill_in_pieces(&mut sums, bytes / 8, panels, |start, piece| {
            for (slab, sums) in self.slabs[start / panels..].iter().zip(piece.chunks_mut(panels)) {
                multiply(slab, vector.as_chunks().0, sums);
            }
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
            for (tile, run) in tiles.iter_mut().zip(runs) {
                // This column is in the cache by now, so the next can come from memory meanwhile.
                kernels::prefetch::<2, _>(run.as_ptr().wrapping_add(column.len()));
                let (fours, mut whole) = (pulp::cast::<_, [_; 4]>(*run), [pulp::cast([0; 4]); 4]);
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

fn multiply(tiles: &[Tile], vector: &[[i16; RUN]], out: &mut [[f64; PANEL]]) {
    // The compiler does not find the instruction that multiplies and adds sixteen numbers.
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = pulp::x86::V4::try_new() {
        return simd.vectorize(
            #[inline(always)]
            || {
                in_blocks(
                    tiles,
                    vector,
                    out,
                    #[inline(always)]
                    |tiles, vector| dots_in_pairs(simd, tiles, vector),
                )
            },
        );
    }
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = pulp::x86::V3::try_new() {
        return simd.vectorize(
            #[inline(always)]
            || {
                in_blocks(
                    tiles,
                    vector,
                    out,
                    #[inline(always)]
                    |tiles, vector| dots_in_runs(simd, tiles, vector),
                )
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

/// A register holds one column's run.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn dots_in_runs(simd: pulp::x86::V3, tiles: &[Tile], vector: &[[i16; RUN]]) -> [i32; PANEL] {
    let (avx2, mut sums) = (simd.avx2, [pulp::cast([0; 8]); PANEL]);
    for (tile, &run) in tiles.iter().zip(vector) {
        for k in 0..PANEL {
            let wide = avx2._mm256_cvtepi8_epi16(pulp::cast(tile[k]));
            sums[k] = avx2._mm256_add_epi32(sums[k], avx2._mm256_madd_epi16(wide, pulp::cast(run)));
        }
    }
    totals(simd, sums)
}

/// A register holds the runs of two columns.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn dots_in_pairs(simd: pulp::x86::V4, tiles: &[Tile], vector: &[[i16; RUN]]) -> [i32; PANEL] {
    let (wide, words, mut sums) = (simd.avx512f, simd.avx512bw, [pulp::cast([0; 16]); 2]);
    for (&tile, &run) in tiles.iter().zip(vector) {
        let (pairs, twice) =
            (pulp::cast::<_, [_; 2]>(tile), wide._mm512_broadcast_i64x4(pulp::cast(run)));
        for k in 0..2 {
            let products = words._mm512_madd_epi16(words._mm512_cvtepi8_epi16(pairs[k]), twice);
            sums[k] = wide._mm512_add_epi32(sums[k], products);
        }
    }
    totals(*simd, pulp::cast(sums))
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn totals(simd: pulp::x86::V3, [a, b, c, d]: [std::arch::x86_64::__m256i; PANEL]) -> [i32; PANEL] {
    let pairs = [simd.avx2._mm256_hadd_epi32(a, b), simd.avx2._mm256_hadd_epi32(c, d)];
    let halves: [[i32; PANEL]; 2] = pulp::cast(simd.avx2._mm256_hadd_epi32(pairs[0], pairs[1]));
    std::array::from_fn(|k| halves[0][k] + halves[1][k])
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

    /// The table has several slabs and blocks, and whole numbers that the copy holds exactly.
    #[test]
    fn every_kernel_gives_the_exact_sums() {
        let entry =
            |i: usize, j: usize| if i == 0 { 127.0 } else { ((i * j + j) % 255) as f64 - 127.0 };
        let matrix = Matrix::Dense(DMatrix::from_fn(1100, 901, entry));
        let (coarse, mut exact) = (CoarseMatrix::new(&matrix), [0.0; 901]);
        let vector = Vec::from_iter((0..1104).map(|i| 16_383 - 29 * i));
        matrix.multiply_transposed(
            &Vec::from_iter(vector[..1100].iter().map(|&it| f64::from(it))),
            &mut exact,
        );
        assert_eq!(coarse.product(vector.clone()).sums.as_flattened()[..901], exact);
        #[cfg(target_arch = "x86_64")]
        if let Some(simd) = pulp::x86::V3::try_new() {
            let (dots, mut first) = (|a: &_, b: &_| dots_in_runs(simd, a, b), [[0.0; PANEL]]);
            in_blocks(&coarse.slabs[0], vector.as_chunks().0, &mut first, dots);
            assert_eq!(first[0], exact[..PANEL]);
        }
    }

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
