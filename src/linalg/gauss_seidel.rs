//! Shows that a sparse matrix is positive definite, by Lanczos with a preconditioner.
//!
//! Scale the matrix to I + L + Lᵀ, where L is strictly lower triangular. That equals
//! (I + L)·(I − G·Gᵀ)·(I + L)ᵀ for G = (I + L)⁻¹·L, the matrix of a Gauss–Seidel sweep. So it is
//! definite just if the spectrum of G·Gᵀ ends below 1. A product with that reads each entry once,
//! as one with the matrix does, but its top lies about seven times as far from 1.
//!
//! The scaling is carried by the vectors and their inner product, so the entries serve any diagonal.

use std::mem::swap;

use pulp::{Simd, WithSimd};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::rows::{add_row, on_rows_of};
use super::triangles::SLICE;
use super::tridiagonal::{Evidence, Tridiagonal};
use super::{Aligned, Starts, Triangles, kernels, parallel};

const LANES: usize = 4;
/// The spectrum of G·Gᵀ must end this far below 1, which is room for Lanczos's own rounding.
const MARGIN: f64 = 1e-13;
const LEVEL: f64 = 1.0 - MARGIN;
const STEPS_PER_LOOK: usize = 4;
/// A `KernelSum` begins once orthogonal vectors would have given this share of the proof.
const SUMMED_FROM: f64 = 0.05;

type Lanes = [f64; LANES];

#[derive(Deserialize, Serialize)]
pub struct GaussSeidelProof {
    /// By turn, with zeros for the padding.
    rows: Vec<Row>,
    searches: Vec<Search>,
}

#[derive(Clone, Copy, Default, Deserialize, Serialize)]
struct Row {
    /// Its weight in the inner product.
    diagonal: f64,
    /// What its sum in a triangle is multiplied by.
    factor: f64,
}

/// Lanczos with no stored basis, whose arithmetic on vectors is part of the two solves.
#[derive(Deserialize, Serialize)]
struct Search {
    /// The previous vector, the current one, and scratch space.
    vectors: [Aligned; 3],
    /// Of the first two, which are not scaled to 1.
    lengths: [f64; 2],
    tridiagonal: Tridiagonal,
    evidence: Evidence,
    verdict: Option<bool>,
    #[serde(default)]
    sum: Option<KernelSum>,
}

/// w = Σ p_j·q_j over the latest Lanczos vectors q_j, where p_j is their polynomial at the level.
///
/// An eigenvector at or above the level that has the share γ in the start has at least γ·Σ p_j² in
/// w. So γ ≤ ‖w‖ / Σ p_j², whether or not the vectors are still orthogonal. Where they are, that
/// is several times less than the 1 / p_j which any one of them gives.
#[derive(Deserialize, Serialize)]
struct KernelSum {
    vector: Aligned,
    /// Of the previous vector and the current one.
    polynomials: [f64; 2],
    squares: f64,
}

impl GaussSeidelProof {
    /// For the matrix with this diagonal, less the triangles. A proof holds for entries that are
    /// each off by the share that `rounding` gives. `None` if a diagonal entry is not positive.
    pub fn new(
        triangles: &Triangles,
        diagonal: impl Fn(usize) -> f64,
        searches: usize,
        random: &mut ChaCha8Rng,
    ) -> Option<Self> {
        let (value, mut rows) = (triangles.common_value.unwrap_or(1.0), Vec::new());
        rows.extend(
            triangles
                .order
                .iter()
                .map(|&i| diagonal(i as usize))
                .map(|diagonal| Row { diagonal, factor: value / diagonal }),
        );
        rows.iter().all(|row| row.diagonal > 0.0 && row.factor.is_finite()).then_some(())?;
        let starts = Starts { lanes: LANES, searches };
        let seeds = Vec::from_iter((0..searches).map(|_| random.random()));
        let searches = parallel::map(seeds, |seed| Search::new(&rows, starts, seed));
        rows.push(Row::default());
        Some(Self { rows, searches })
    }

    /// A rounded solve is the exact one for entries that are each off by about this share.
    pub fn rounding(triangles: &Triangles) -> f64 {
        4.0 * f64::EPSILON * (triangles.longest_row + 8) as f64
    }

    /// Takes up to about this many more steps, with the triangles that it began with. Returns whether
    /// the matrix is definite, once that is settled.
    pub fn advance(&mut self, triangles: &Triangles, steps: usize) -> Option<bool> {
        let rows = &self.rows[..];
        parallel::for_each(&mut self.searches, |search| {
            for _ in 0..steps {
                if search.verdict.is_some() {
                    break;
                }
                on_rows_of::<f64, LANES, _>(Step { triangles, rows, search });
                search.add_to_sum();
                let is_exhausted = !search.lengths[1].is_normal();
                if search.tridiagonal.steps().is_multiple_of(STEPS_PER_LOOK) || is_exhausted {
                    search.verdict = search.look(rows).or(is_exhausted.then_some(false));
                }
            }
        });
        let mut verdicts = self.searches.iter().map(|search| search.verdict);
        if verdicts.clone().any(|it| it == Some(false)) {
            return Some(false);
        }
        verdicts.all(|it| it.is_some()).then_some(true)
    }

    pub fn steps(&self) -> usize {
        self.searches.iter().map(|search| search.tridiagonal.steps()).max().unwrap_or(0)
    }

    /// Those with one vector each.
    pub fn products(&self) -> u64 {
        self.searches.iter().map(|search| (search.tridiagonal.steps() * LANES) as u64).sum()
    }
}

impl Search {
    fn new(rows: &[Row], starts: Starts, seed: u64) -> Self {
        let mut vectors = [(); 3].map(|()| Aligned::zeros((rows.len() + 1) * LANES));
        let start = &mut vectors[1][..rows.len() * LANES];
        let evidence = starts.draw(start, &mut ChaCha8Rng::seed_from_u64(seed));
        for (lanes, row) in start.as_chunks_mut::<LANES>().0.iter_mut().zip(rows) {
            let scale = row.diagonal.sqrt().recip();
            *lanes = lanes.map(|entry| scale * entry);
        }
        let tridiagonal = Tridiagonal::default();
        Self { vectors, lengths: [1.0; 2], tridiagonal, evidence, verdict: None, sum: None }
    }

    fn add_to_sum(&mut self) {
        let Some(KernelSum { vector, polynomials, squares }) = &mut self.sum else { return };
        let step = self.tridiagonal.steps() - 1;
        *polynomials = self.tridiagonal.next_polynomials(step, LEVEL, *polynomials);
        kernels::add_scaled(vector, polynomials[1] / self.lengths[1], &self.vectors[1]);
        *squares += polynomials[1] * polynomials[1];
    }

    /// Whether the spectrum ends below the level; `None` while that is open.
    fn look(&mut self, rows: &[Row]) -> Option<bool> {
        // While this is open, the level is above the Ritz values, so every p_j grows from there on.
        if let Some(verdict) = self.tridiagonal.ends_below(LEVEL, self.evidence) {
            return Some(verdict);
        }
        let least_share = self.evidence.least_share;
        let Some(KernelSum { vector, squares, .. }) = &self.sum else {
            let (polynomials, squares) = self.tridiagonal.polynomials_at(LEVEL).last()?;
            if squares * least_share * least_share >= SUMMED_FROM {
                let vector = Aligned::zeros(self.vectors[1].len());
                self.sum = Some(KernelSum { vector, polynomials, squares: 0.0 });
            }
            return None;
        };
        let mut sums = [0.0; LANES];
        for (lanes, row) in vector.as_chunks::<LANES>().0.iter().zip(rows) {
            sums = std::array::from_fn(|k| sums[k] + row.diagonal * lanes[k] * lanes[k]);
        }
        (sums.iter().sum::<f64>().sqrt() < least_share * squares).then_some(true)
    }
}

struct Step<'a> {
    triangles: &'a Triangles,
    rows: &'a [Row],
    search: &'a mut Search,
}

impl WithSimd for Step<'_> {
    type Output = ();

    /// Solving (I + L)·x = b row by row gives L·x on the way, and that is G·b.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { triangles, rows, search: Search { vectors, lengths, tridiagonal, .. } } = self;
        let [previous, current, solved] = vectors;
        let len = rows.len();
        let (next, own) = (&mut previous.as_chunks_mut().0[..len], &current.as_chunks().0[..len]);
        let solved: &mut [Lanes] = &mut solved.as_chunks_mut().0[..len];

        // Each row of a slice has a sum of its own, so that none waits for another.
        let mut squares = [[0.0; LANES]; SLICE];
        triangles.upper.substitute(
            simd,
            solved,
            #[inline(always)]
            |[place, i], sum, solved| {
                let change = combination(simd, [(rows[i].factor, &sum)]);
                add_products(simd, &mut squares[place], &sum, &change);
                *solved = combination(simd, [(1.0, &own[i]), (1.0, &change)]);
            },
        );
        let scale = lengths[1].recip();
        let common_value = triangles.common_value.unwrap_or(1.0);
        let entry = squares.as_flattened().iter().sum::<f64>() * common_value * scale * scale;
        let last = tridiagonal.couplings.last().map_or(0.0, |last| last / lengths[0]);

        squares = [[0.0; LANES]; SLICE];
        triangles.lower.substitute(
            simd,
            solved,
            #[inline(always)]
            |[place, i], sum, solved| {
                let (Row { diagonal, factor }, own) = (rows[i], &own[i]);
                let change = combination(simd, [(factor, &sum)]);
                *solved = combination(simd, [(1.0, own), (-1.0, solved), (1.0, &change)]);
                let terms = [(-last, &next[i]), (-entry * scale, own), (-scale, &change)];
                next[i] = combination(simd, terms);
                let weighted = combination(simd, [(diagonal, &next[i])]);
                add_products(simd, &mut squares[place], &weighted, &next[i]);
            },
        );
        *lengths = [lengths[1], squares.as_flattened().iter().sum::<f64>().sqrt()];
        tridiagonal.diagonal.push(entry);
        tridiagonal.couplings.push(lengths[1]);
        swap(previous, current);
    }
}

#[inline(always)]
fn combination<S: Simd, const K: usize>(simd: S, terms: [(f64, &Lanes); K]) -> Lanes {
    // Unlike 0, this changes nothing that is added to it, so the compiler drops it.
    let mut sum = [-0.0; LANES];
    for (scale, lanes) in terms {
        add_row(simd, &mut sum, scale, lanes);
    }
    sum
}

/// `sums += a · b`, lane by lane.
#[inline(always)]
fn add_products<S: Simd>(simd: S, sums: &mut Lanes, a: &Lanes, b: &Lanes) {
    let (sums, a, b) = (S::as_mut_simd_f64s(sums).0, S::as_simd_f64s(a).0, S::as_simd_f64s(b).0);
    for k in 0..sums.len() {
        sums[k] = simd.mul_add_e_f64s(a[k], b[k], sums[k]);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::{Colouring, Entry, Shape, SymmetricMatrix};
    use super::*;
    use crate::testing::seeded;

    fn ends_below(matrix: &SymmetricMatrix, level: f64, random: &mut ChaCha8Rng) -> Option<bool> {
        let triangles = Triangles::of(matrix, &Colouring::of(matrix));
        let level = level - GaussSeidelProof::rounding(&triangles);
        GaussSeidelProof::new(&triangles, |i| level - matrix.diagonal[i], 2, random)
            .map_or(Some(false), |mut it| it.advance(&triangles, 20_000))
    }

    proptest! {
        #![proptest_config(seeded(100))]

        /// The densest have more colours than bits, and entries that are given twice.
        #[test]
        fn the_verdict_turns_at_the_top_eigenvalue(seed: u64, size in 1..90usize, density in 0..12u32) {
            let random = &mut ChaCha8Rng::seed_from_u64(seed);
            let (matrix, top) = SymmetricMatrix::random_with_top(size, (size << density) / 8, random);
            for distance in [0.5, 1e-4, 1e-9] {
                prop_assert_eq!(ends_below(&matrix, top + distance, random), Some(true));
                prop_assert_eq!(ends_below(&matrix, top - distance, random), Some(false));
            }
            prop_assert_eq!(ends_below(&matrix, top, random), Some(false));
        }
    }

    /// With entries of ½, a circle has the top eigenvalue 1, and many just below it.
    #[test]
    fn a_circle_of_several_windows_is_settled_to_nine_digits() {
        let edges = Vec::from_iter((0..4501).map(|i| Entry::at((i, (i + 1) % 4501), 1.0)));
        let matrix = SymmetricMatrix::embedding(Shape::symmetric(4501), &edges, 1.0);
        let random = &mut ChaCha8Rng::seed_from_u64(1);
        assert_eq!(ends_below(&matrix, 1.0 + 1e-9, random), Some(true));
        assert_eq!(ends_below(&matrix, 1.0 - 1e-9, random), Some(false));
    }
}
