//! Sums of radial kernels over many dense points, which is most of a large machine's work.

use pulp::{Arch, Simd, WithSimd};

use crate::objective::exps_of_negative;

/// So many points are taken through all the terms together. It holds whole groups of any width.
pub const TILE: usize = 64;

/// The vectors whose distances stay in registers, and whose exponentials overlap.
const GROUP: usize = 8;

/// Adds Σ amount · weight · exp(−gamma ‖a − a′‖²) to the sum of each point a of the tile.
pub struct RadialSum<'a> {
    /// For each feature, its value at each point.
    pub tile: &'a [[f64; TILE]],
    /// Each as a′ and its amount.
    pub terms: &'a [(&'a [f64], f64)],
    /// Each as its weight and its gamma.
    pub kernels: &'a [(f64, f64)],
    pub sums: &'a mut [f64; TILE],
}

impl RadialSum<'_> {
    pub fn add(self) {
        Arch::new().dispatch(self);
    }
}

impl WithSimd for RadialSum<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let sums = S::as_mut_simd_f64s(self.sums).0.as_chunks_mut::<GROUP>().0;
        let mut distances = [0.0; TILE];
        let distances = S::as_mut_simd_f64s(&mut distances).0;
        // In one loop, the two kinds of work would run out of registers.
        for &(point, amount) in self.terms {
            squared_distances(simd, self.tile, point, distances);
            for &(weight, gamma) in self.kernels {
                let (scale, gamma) = (simd.splat_f64s(amount * weight), simd.splat_f64s(gamma));
                for (sums, &(mut exponents)) in sums.iter_mut().zip(distances.as_chunks().0) {
                    for exponent in &mut exponents {
                        *exponent = simd.mul_f64s(gamma, *exponent);
                    }
                    let decays = exps_of_negative::<S, GROUP>(simd, exponents);
                    for k in 0..GROUP {
                        sums[k] = simd.mul_add_e_f64s(scale, decays[k], sums[k]);
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn squared_distances<S: Simd>(simd: S, tile: &[[f64; TILE]], point: &[f64], out: &mut [S::f64s]) {
    for (number, out) in out.as_chunks_mut::<GROUP>().0.iter_mut().enumerate() {
        let mut distances = [simd.splat_f64s(0.0); GROUP];
        for (entries, &own) in tile.iter().zip(point) {
            let entries = &S::as_simd_f64s(entries).0.as_chunks::<GROUP>().0[number];
            for k in 0..GROUP {
                let apart = simd.sub_f64s(simd.splat_f64s(own), entries[k]);
                distances[k] = simd.mul_add_e_f64s(apart, apart, distances[k]);
            }
        }
        *out = distances;
    }
}

#[cfg(test)]
mod tests {
    use std::array::from_fn;

    use super::*;

    #[test]
    fn sums_match_the_formula_near_and_far_and_on_the_fallback() {
        let tile: [[f64; TILE]; 2] = [from_fn(|i| (i as f64).powi(2) / 40.0), [0.5; TILE]];
        let (terms, kernels) =
            ([(&[0.0, 1.0][..], 2.0), (&[3.0, -1.0][..], 0.25)], [(0.75, 0.01), (0.25, 4.0)]);
        for arch in [Arch::new(), Arch::Scalar] {
            let mut sums = [1e-40; TILE];
            arch.dispatch(RadialSum {
                tile: &tile,
                terms: &terms,
                kernels: &kernels,
                sums: &mut sums,
            });
            for (i, found) in sums.into_iter().enumerate() {
                let mut wanted = 1e-40;
                for (point, amount) in terms {
                    let square = (tile[0][i] - point[0]).powi(2) + (tile[1][i] - point[1]).powi(2);
                    let decay = |(weight, gamma): (f64, f64)| weight * (-gamma * square).exp();
                    wanted += amount * kernels.into_iter().map(decay).sum::<f64>();
                }
                assert!((found / wanted - 1.0).abs() < 1e-13, "{found} for {wanted}");
            }
        }
    }
}
