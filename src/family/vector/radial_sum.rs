//! Distances between many dense points, and sums of radial kernels over them, which is most of a large
//! machine's work. Distances come from differences, which lose nothing to cancellation.

use pulp::{Arch, Simd, WithSimd};

use crate::objective::exps_of_negative;

/// So many points are taken through all the terms together. It holds whole groups of any width.
pub const TILE: usize = 64;

/// The vectors whose distances stay in registers, and whose exponentials overlap.
const GROUP: usize = 8;

/// So many other points share each read of a tile, which with many features is not in the first cache.
const TOGETHER: usize = 4;

/// Writes the squared distances from each of the `points` to those of the tile.
pub struct Distances<'a> {
    /// As in `RadialSum`.
    pub tile: &'a [[f64; TILE]],
    pub points: &'a [&'a [f64]],
    pub out: &'a mut [[f64; TILE]],
}

impl Distances<'_> {
    pub fn write(self) {
        Arch::new().dispatch(self);
    }
}

impl WithSimd for Distances<'_> {
    type Output = ();

    /// The arithmetic for a pair is the same in every block, so a distance does not depend on its company.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let ((groups, rest), (outs, last_outs)) =
            (self.points.as_chunks::<TOGETHER>(), self.out.as_chunks_mut::<TOGETHER>());
        for (points, out) in groups.iter().zip(outs) {
            match S::REGISTER_COUNT {
                32.. => in_blocks::<S, TOGETHER, 4>(simd, self.tile, *points, out),
                _ => in_blocks::<S, TOGETHER, 2>(simd, self.tile, *points, out),
            }
        }
        for (&point, out) in rest.iter().zip(last_outs) {
            in_blocks::<S, 1, GROUP>(simd, self.tile, [point], std::array::from_mut(out));
        }
    }
}

/// The sums for all the points and so many vectors of the tile stay in registers.
#[inline(always)]
fn in_blocks<S: Simd, const POINTS: usize, const VECTORS: usize>(
    simd: S,
    tile: &[[f64; TILE]],
    points: [&[f64]; POINTS],
    out: &mut [[f64; TILE]; POINTS],
) {
    assert!(points.iter().all(|point| point.len() == tile.len()));
    for number in 0..TILE / S::F64_LANES / VECTORS {
        let mut sums = [[simd.splat_f64s(0.0); VECTORS]; POINTS];
        for (j, entries) in tile.iter().enumerate() {
            let entries = S::as_simd_f64s(entries).0.as_chunks::<VECTORS>().0[number];
            for t in 0..POINTS {
                let own = simd.splat_f64s(points[t][j]);
                for k in 0..VECTORS {
                    let apart = simd.sub_f64s(own, entries[k]);
                    sums[t][k] = simd.mul_add_e_f64s(apart, apart, sums[t][k]);
                }
            }
        }
        for t in 0..POINTS {
            S::as_mut_simd_f64s(&mut out[t]).0.as_chunks_mut::<VECTORS>().0[number] = sums[t];
        }
    }
}

/// Adds (own − entry)² to each sum, in the arithmetic of `Distances`. For one point, going a feature at
/// a time is faster than making tiles.
pub struct SquaredDifferences<'a> {
    pub own: f64,
    pub entries: &'a [f64],
    pub sums: &'a mut [f64],
}

impl SquaredDifferences<'_> {
    pub fn add(self) {
        Arch::new().dispatch(self);
    }
}

impl WithSimd for SquaredDifferences<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let ((sums, last_sums), (entries, last_entries)) =
            (S::as_mut_simd_f64s(self.sums), S::as_simd_f64s(self.entries));
        let own = simd.splat_f64s(self.own);
        for (sum, &entry) in sums.iter_mut().zip(entries) {
            let apart = simd.sub_f64s(own, entry);
            *sum = simd.mul_add_e_f64s(apart, apart, *sum);
        }
        if !last_sums.is_empty() {
            let apart = simd.sub_f64s(own, simd.partial_load_f64s(last_entries));
            let sum = simd.mul_add_e_f64s(apart, apart, simd.partial_load_f64s(last_sums));
            simd.partial_store_f64s(last_sums, sum);
        }
    }
}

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
        let mut distances = [[0.0; TILE]; TOGETHER];
        // In one loop, the two kinds of work would run out of registers.
        for terms in self.terms.chunks(TOGETHER) {
            let points: [_; TOGETHER] = std::array::from_fn(|t| terms[t.min(terms.len() - 1)].0);
            Distances { tile: self.tile, points: &points, out: &mut distances }.with_simd(simd);
            for (&(_, amount), distances) in terms.iter().zip(&distances) {
                let distances = S::as_simd_f64s(distances).0.as_chunks::<GROUP>().0;
                for &(weight, gamma) in self.kernels {
                    let (scale, gamma) = (simd.splat_f64s(amount * weight), simd.splat_f64s(gamma));
                    for (sums, &(mut exponents)) in sums.iter_mut().zip(distances) {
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
}

#[cfg(test)]
mod tests {
    use std::array::from_fn;

    use super::*;

    #[test]
    fn a_distance_is_right_and_the_same_alone_and_in_a_group() {
        let tile: [[f64; TILE]; 5] = from_fn(|j| from_fn(|i| 1e6 + ((i + 7 * j) as f64).sin()));
        let points: [[f64; 5]; 6] = from_fn(|t| from_fn(|j| 1e6 + ((t * j) as f64).cos()));
        let points = points.each_ref().map(|point| &point[..]);
        for arch in [Arch::new(), Arch::Scalar] {
            let (mut together, mut alone) = ([[0.0; TILE]; 6], [[0.0; TILE]]);
            arch.dispatch(Distances { tile: &tile, points: &points, out: &mut together });
            for (point, together) in points.into_iter().zip(together) {
                arch.dispatch(Distances { tile: &tile, points: &[point], out: &mut alone });
                assert_eq!(alone, [together]);
                let mut sums = [0.0; TILE - 3];
                for (entries, &own) in tile.iter().zip(point) {
                    let entries = &entries[..sums.len()];
                    arch.dispatch(SquaredDifferences { own, entries, sums: &mut sums });
                }
                assert_eq!(sums, together[..sums.len()]);
                for (i, found) in together.into_iter().enumerate() {
                    let wanted: f64 = (0..5).map(|j| (tile[j][i] - point[j]).powi(2)).sum();
                    assert!((found / wanted - 1.0).abs() < 1e-14);
                }
            }
        }
    }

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
