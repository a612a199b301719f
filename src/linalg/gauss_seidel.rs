//! Shows that a sparse matrix's spectrum ends below a level, by Lanczos with a preconditioner.
//!
//! Scale level·I − M to I + L + Lᵀ, where L is strictly lower triangular. That equals
//! (I + L)·(I − G·Gᵀ)·(I + L)ᵀ for G = (I + L)⁻¹·L, the matrix of a Gauss–Seidel sweep. So it is
//! definite just if the spectrum of G·Gᵀ ends below 1. A product with that reads each entry once,
//! as one with M does, but its top lies about seven times as far from the level.

use pulp::{Simd, WithSimd};
use rand_chacha::ChaCha8Rng;

use super::rows::{combine_rows, on_rows_of};
use super::{Aligned, Colouring, LowMemoryLanczos, OrderedRows, Starts, SymmetricMatrix, parallel};

const LANES: usize = 4;
/// The spectrum of G·Gᵀ must end this far below 1, which is room for Lanczos's own rounding.
const MARGIN: f64 = 1e-13;
const STEPS_PER_LOOK: usize = 4;

pub struct GaussSeidelProof {
    /// Those of L and of Lᵀ, each in an order in which it can be solved.
    triangles: [OrderedRows; 2],
    /// Each with scratch space, and with its verdict once it has one.
    searches: Vec<(LowMemoryLanczos, Aligned, Option<bool>)>,
}

impl GaussSeidelProof {
    /// The sizes of the matrix's entries must make a matrix of norm at most about 1. `None` if a
    /// diagonal entry reaches the level.
    pub fn new(
        matrix: &SymmetricMatrix,
        level: f64,
        searches: usize,
        random: &mut ChaCha8Rng,
    ) -> Option<Self> {
        let (size, Colouring { order, classes }) = (matrix.size(), Colouring::of(matrix));
        // A rounded solve is the exact one for entries that are each off by about this share.
        let longest = (0..size).map(|i| matrix.entries(i).len()).max().unwrap_or(0);
        let level = level - 4.0 * f64::EPSILON * (longest + 8) as f64;
        let scale = |own: &f64| (level > *own).then(|| (level - own).sqrt().recip());
        let scales: Vec<f64> = matrix.diagonal.iter().map(scale).collect::<Option<_>>()?;
        let mut turns = vec![0u32; size];
        (0..).zip(&order).for_each(|(turn, &i)| turns[i as usize] = turn);

        let triangle = |is_lower: bool| {
            let is_kept = |i: usize, j: usize| (turns[j] < turns[i]) == is_lower;
            let key = |&i: &u32| {
                let columns = matrix.row(i as usize).0.iter();
                let length = columns.filter(|&&j| is_kept(i as usize, j as usize)).count();
                (length as u64) << 32 | u64::from(i)
            };
            let mut keys = Vec::from_iter(order.iter().map(key));
            classes.iter().for_each(|class| keys[class.clone()].sort_unstable());
            if !is_lower {
                keys.reverse();
            }
            let order = keys.iter().map(|&key| key as u32).collect();
            let mut rows = OrderedRows::new(matrix, order, matrix.stored() / 2, is_kept);
            for (&i, &[start, end]) in rows.order.iter().zip(rows.starts.array_windows()) {
                let entries = rows.values[start..end].iter_mut().zip(&rows.columns[start..end]);
                entries.for_each(|(value, &j)| *value *= -scales[i as usize] * scales[j as usize]);
            }
            rows
        };
        let starts = Starts { lanes: LANES, searches };
        let search =
            |_| (LowMemoryLanczos::new(size, starts, random), Aligned::zeros(size * LANES), None);
        let (triangles, searches) =
            parallel::join(|| [true, false].map(triangle), || (0..searches).map(search).collect());
        Some(Self { triangles, searches })
    }

    /// Takes up to about this many more steps. Returns whether the spectrum ends below the level,
    /// once that is settled.
    pub fn advance(&mut self, steps: usize) -> Option<bool> {
        let triangles = &self.triangles;
        parallel::for_each(&mut self.searches, |(search, scratch, verdict)| {
            for _ in 0..steps {
                if verdict.is_some() {
                    break;
                }
                search.step(|vector, out| {
                    on_rows_of::<f64, LANES, _>(Product { triangles, vector, scratch, out });
                });
                if search.steps().is_multiple_of(STEPS_PER_LOOK) || search.is_exhausted() {
                    *verdict = search.ends_below(1.0 - MARGIN);
                }
            }
        });
        let mut verdicts = self.searches.iter().map(|search| search.2);
        if verdicts.clone().any(|it| it == Some(false)) {
            return Some(false);
        }
        verdicts.all(|it| it.is_some()).then_some(true)
    }

    pub fn steps(&self) -> usize {
        self.searches.iter().map(|search| search.0.steps()).max().unwrap_or(0)
    }

    /// Those with one vector each.
    pub fn products(&self) -> u64 {
        self.searches.iter().map(|search| (search.0.steps() * LANES) as u64).sum()
    }
}

/// `out = G·Gᵀ·vector`
struct Product<'a> {
    triangles: &'a [OrderedRows; 2],
    vector: &'a [f64],
    scratch: &'a mut [f64],
    out: &'a mut [f64],
}

impl WithSimd for Product<'_> {
    type Output = ();

    /// Solving (I + L)·x = b row by row gives L·x on the way, and that is G·b.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let ([lower, upper], vector) = (self.triangles, self.vector.as_chunks::<LANES>().0);
        let solved = &mut self.scratch.as_chunks_mut::<LANES>().0[..vector.len()];
        let out = &mut self.out.as_chunks_mut::<LANES>().0[..vector.len()];
        let (columns, values) = (&upper.columns[..], &upper.values[..upper.columns.len()]);
        for (i, entries) in upper.turns() {
            let sum = combine_rows(simd, &columns[entries.clone()], &values[entries], solved);
            (solved[i], out[i]) = (difference(vector[i], sum), sum);
        }
        let (columns, values) = (&lower.columns[..], &lower.values[..lower.columns.len()]);
        for (i, entries) in lower.turns() {
            let sum = combine_rows(simd, &columns[entries.clone()], &values[entries], solved);
            (solved[i], out[i]) = (difference(out[i], sum), sum);
        }
    }
}

#[inline(always)]
fn difference(a: [f64; LANES], b: [f64; LANES]) -> [f64; LANES] {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3]]
}

#[cfg(test)]
mod tests {
    use nalgebra::DMatrix;
    use proptest::prelude::*;
    use rand::{RngExt, SeedableRng};

    use super::super::{Entry, Shape, eigenpairs};
    use super::*;
    use crate::testing::seeded;

    fn ends_below(matrix: &SymmetricMatrix, level: f64, random: &mut ChaCha8Rng) -> Option<bool> {
        GaussSeidelProof::new(matrix, level, 2, random)
            .map_or(Some(false), |mut it| it.advance(20_000))
    }

    proptest! {
        #![proptest_config(seeded(100))]

        /// The densest have more colours than bits, and entries that are given twice.
        #[test]
        fn the_verdict_turns_at_the_top_eigenvalue(seed: u64, size in 1..90usize, density in 0..12u32) {
            let random = &mut ChaCha8Rng::seed_from_u64(seed);
            let entries = Vec::from_iter((0..(size << density) / 8).map(|_| {
                let place = (random.random_range(0..size), random.random_range(0..size));
                Entry::at(place, random.random_range(-1.0..1.0))
            }));
            let mut dense = DMatrix::<f64>::zeros(size, size);
            entries.iter().for_each(|it| dense[(it.row as usize, it.column as usize)] += 0.5 * it.value);
            dense += dense.transpose();
            let scale = dense.abs().row_sum().max().max(1.0).recip();
            let top = scale * eigenpairs(dense)[0].0;
            let matrix = SymmetricMatrix::embedding(Shape::symmetric(size), &entries, scale);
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
