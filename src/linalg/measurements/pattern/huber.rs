//! The Huber loss and its slopes in single precision, for eight entries at a time.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::__m256;

use pulp::Simd;

pub const GROUP: usize = 8;

/// Σ huber(scale · entry − target_scale · target), with no slope above `cap` in size.
pub struct Huber {
    scale: f32,
    target_scale: f64,
    cap: f32,
    /// Of the loss, and of the slopes times the fitted entries, in several lanes.
    sums: [[f64; 4]; 2],
    #[cfg(target_arch = "x86_64")]
    x86: Option<pulp::x86::V3>,
}

impl Huber {
    #[inline(always)]
    pub fn new(scale: f32, target_scale: f64, cap: f32) -> Self {
        Self {
            scale,
            target_scale,
            cap,
            sums: [[0.0; 4]; 2],
            #[cfg(target_arch = "x86_64")]
            x86: pulp::x86::V3::try_new(),
        }
    }

    #[inline(always)]
    pub fn totals(&self) -> [f64; 2] {
        self.sums.map(|lanes| lanes.iter().sum())
    }

    /// The lanes of each of the `products` add up to an entry. Only the first `count` have a loss.
    #[inline(always)]
    pub fn slopes<S: Simd>(
        &mut self,
        simd: S,
        products: [S::f32s; GROUP],
        targets: &[f64; GROUP],
        count: usize,
    ) -> [f32; GROUP] {
        #[cfg(target_arch = "x86_64")]
        if S::F32_LANES >= GROUP {
            let x86 = self.x86.expect("wide vectors come with AVX2");
            let entries = crate::linalg::real::totals_in_one_vector::<S>(x86, &products);
            return self.slopes_in_one_vector(x86, entries, targets, count);
        }
        let mut slopes = [0.0; GROUP];
        for k in 0..count.min(GROUP) {
            let fitted = self.scale * simd.reduce_sum_f32s(products[k]);
            let residual = fitted - (targets[k] * self.target_scale) as f32;
            slopes[k] = residual.clamp(-self.cap, self.cap);
            self.sums[0][k % 4] += f64::from(slopes[k] * (residual - 0.5 * slopes[k]));
            self.sums[1][k % 4] += f64::from(slopes[k] * fitted);
        }
        slopes
    }

    /// The compiler does not find these instructions.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn slopes_in_one_vector(
        &mut self,
        x86: pulp::x86::V3,
        entries: __m256,
        targets: &[f64; GROUP],
        count: usize,
    ) -> [f32; GROUP] {
        let avx = x86.avx;
        let ([low, high], unit) = (pulp::cast(*targets), avx._mm256_set1_pd(self.target_scale));
        let targets = avx._mm256_set_m128(
            avx._mm256_cvtpd_ps(avx._mm256_mul_pd(high, unit)),
            avx._mm256_cvtpd_ps(avx._mm256_mul_pd(low, unit)),
        );
        let counts = x86.avx2._mm256_cmpgt_epi32(
            avx._mm256_set1_epi32(count as i32),
            pulp::cast([0, 1, 2, 3, 4, 5, 6, 7]),
        );
        let fitted = avx._mm256_mul_ps(avx._mm256_set1_ps(self.scale), entries);
        let residuals = avx._mm256_and_ps(avx._mm256_sub_ps(fitted, targets), pulp::cast(counts));
        let slopes = avx._mm256_min_ps(avx._mm256_set1_ps(self.cap), residuals);
        let slopes = avx._mm256_max_ps(avx._mm256_set1_ps(-self.cap), slopes);
        let rest = x86.fma._mm256_fmadd_ps(avx._mm256_set1_ps(-0.5), slopes, residuals);
        for (sum, factor) in self.sums.iter_mut().zip([rest, fitted]) {
            let [low, high] = pulp::cast(avx._mm256_mul_ps(slopes, factor));
            let terms = avx._mm256_cvtps_pd(x86.sse._mm_add_ps(low, high));
            *sum = pulp::cast(avx._mm256_add_pd(pulp::cast(*sum), terms));
        }
        pulp::cast(slopes)
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Fit, Pattern};
    use super::*;
    use crate::linalg::Entry;

    /// Row i has i entries, so groups and runs end everywhere. All fitted entries are 2.
    #[test]
    fn every_width_has_the_loss_and_the_gradient_of_its_entries() {
        let target = |j: usize| [0.5, 4.0][j % 2];
        let entries =
            Vec::from_iter((0..70).flat_map(|i| (0..i).map(move |j| Entry::at((i, j), target(j)))));
        let (pattern, targets) = Pattern::of((70, 70), &entries);
        let (near, far) = (35.0 * 35.0, 34.0 * 35.0);
        for width in Fit::WIDTHS {
            let fit =
                Fit { pattern: &pattern, targets: &targets, target_scale: 2.0, cap: 3.0, width };
            let factors =
                Vec::from_iter((0..140 * width).map(|k| f32::from(k % width == width - 1)));
            let mut gradient = vec![f32::NAN; factors.len()];
            let sums = fit.evaluate(&factors, 2.0, &mut gradient);
            assert_eq!(sums, [0.5 * near + 13.5 * far, 2.0 * (near - 3.0 * far)]);
            let last = |row: usize| gradient[(row + 1) * width - 1];
            assert_eq!([69, 70, 71].map(last), [35.0 - 3.0 * 34.0, 69.0, -3.0 * 68.0]);
        }
        let mut huber = Huber::new(2.0, 2.0, 3.0);
        let slopes = huber.slopes(pulp::Scalar, [1.0; GROUP], &std::array::from_fn(target), 2);
        assert_eq!((slopes[..3].to_vec(), huber.totals()), (vec![1.0, -3.0, 0.0], [14.0, -4.0]));
    }
}
