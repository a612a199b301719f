//! The two precisions. Single precision may search for a point; only double certifies one.

use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Sub};

use pulp::Simd;

pub trait Real:
    Copy
    + Default
    + Send
    + Sync
    + PartialOrd
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + MulAssign
{
    /// As many as fill a vector register.
    type Vector<S: Simd>: Copy;

    fn of(value: f64) -> Self;

    fn root(self) -> Self;

    /// The whole vectors, and what is left over.
    fn vectors<S: Simd>(values: &[Self]) -> (&[Self::Vector<S>], &[Self]);

    fn vectors_mut<S: Simd>(values: &mut [Self]) -> (&mut [Self::Vector<S>], &mut [Self]);

    fn splat<S: Simd>(simd: S, value: Self) -> Self::Vector<S>;

    /// Fewer values than fill a vector, and then zeros.
    fn padded<S: Simd>(simd: S, values: &[Self]) -> Self::Vector<S>;

    fn sum<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;

    fn product<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;

    /// The sum of the lanes.
    fn total<S: Simd>(simd: S, vector: Self::Vector<S>) -> Self;

    /// `sum + a·b`
    fn add_product<S: Simd>(
        simd: S,
        sum: Self::Vector<S>,
        a: Self::Vector<S>,
        b: Self::Vector<S>,
    ) -> Self::Vector<S>;

    /// The sum of each vector's lanes.
    fn totals<S: Simd>(simd: S, vectors: &[Self::Vector<S>; 8]) -> [Self; 8];
}

impl Real for f64 {
    type Vector<S: Simd> = S::f64s;

    #[inline(always)]
    fn vectors<S: Simd>(values: &[Self]) -> (&[S::f64s], &[Self]) {
        S::as_simd_f64s(values)
    }

    #[inline(always)]
    fn vectors_mut<S: Simd>(values: &mut [Self]) -> (&mut [S::f64s], &mut [Self]) {
        S::as_mut_simd_f64s(values)
    }

    #[inline(always)]
    fn splat<S: Simd>(simd: S, value: Self) -> S::f64s {
        simd.splat_f64s(value)
    }

    #[inline(always)]
    fn padded<S: Simd>(simd: S, values: &[Self]) -> S::f64s {
        simd.partial_load_f64s(values)
    }

    #[inline(always)]
    fn sum<S: Simd>(simd: S, a: S::f64s, b: S::f64s) -> S::f64s {
        simd.add_f64s(a, b)
    }

    #[inline(always)]
    fn product<S: Simd>(simd: S, a: S::f64s, b: S::f64s) -> S::f64s {
        simd.mul_f64s(a, b)
    }

    #[inline(always)]
    fn total<S: Simd>(simd: S, vector: S::f64s) -> Self {
        simd.reduce_sum_f64s(vector)
    }

    #[inline(always)]
    fn add_product<S: Simd>(simd: S, sum: S::f64s, a: S::f64s, b: S::f64s) -> S::f64s {
        simd.mul_add_e_f64s(a, b, sum)
    }

    #[inline(always)]
    fn totals<S: Simd>(simd: S, vectors: &[S::f64s; 8]) -> [Self; 8] {
        let mut totals = [0.0; 8];
        for k in 0..8 {
            totals[k] = simd.reduce_sum_f64s(vectors[k]);
        }
        totals
    }

    #[inline(always)]
    fn of(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn root(self) -> Self {
        self.sqrt()
    }
}

impl Real for f32 {
    type Vector<S: Simd> = S::f32s;

    #[inline(always)]
    fn vectors<S: Simd>(values: &[Self]) -> (&[S::f32s], &[Self]) {
        S::as_simd_f32s(values)
    }

    #[inline(always)]
    fn vectors_mut<S: Simd>(values: &mut [Self]) -> (&mut [S::f32s], &mut [Self]) {
        S::as_mut_simd_f32s(values)
    }

    #[inline(always)]
    fn splat<S: Simd>(simd: S, value: Self) -> S::f32s {
        simd.splat_f32s(value)
    }

    #[inline(always)]
    fn padded<S: Simd>(simd: S, values: &[Self]) -> S::f32s {
        simd.partial_load_f32s(values)
    }

    #[inline(always)]
    fn sum<S: Simd>(simd: S, a: S::f32s, b: S::f32s) -> S::f32s {
        simd.add_f32s(a, b)
    }

    #[inline(always)]
    fn product<S: Simd>(simd: S, a: S::f32s, b: S::f32s) -> S::f32s {
        simd.mul_f32s(a, b)
    }

    #[inline(always)]
    fn total<S: Simd>(simd: S, vector: S::f32s) -> Self {
        simd.reduce_sum_f32s(vector)
    }

    #[inline(always)]
    fn add_product<S: Simd>(simd: S, sum: S::f32s, a: S::f32s, b: S::f32s) -> S::f32s {
        simd.mul_add_e_f32s(a, b, sum)
    }

    #[inline(always)]
    fn totals<S: Simd>(simd: S, vectors: &[S::f32s; 8]) -> [Self; 8] {
        #[cfg(target_arch = "x86_64")]
        if let Some(x86) = avx2_of(&simd) {
            return pulp::cast(totals_in_one_vector::<S>(x86, vectors));
        }
        let mut totals = [0.0; 8];
        for k in 0..8 {
            totals[k] = simd.reduce_sum_f32s(vectors[k]);
        }
        totals
    }

    #[inline(always)]
    fn of(value: f64) -> Self {
        value as Self
    }

    #[inline(always)]
    fn root(self) -> Self {
        self.sqrt()
    }
}

/// This is settled in compiling, where asking the processor would put a call in the inner loop.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn avx2_of(simd: &dyn std::any::Any) -> Option<pulp::x86::V3> {
    simd.downcast_ref().copied().or(simd.downcast_ref::<pulp::x86::V4>().map(|wider| **wider))
}

/// For vectors of eight or sixteen lanes. The compiler does not find these instructions.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn totals_in_one_vector<S: Simd>(
    x86: pulp::x86::V3,
    vectors: &[S::f32s; 8],
) -> std::arch::x86_64::__m256 {
    let (avx, mut sums) = (x86.avx, [x86.avx._mm256_setzero_ps(); 8]);
    for (sum, vector) in sums.iter_mut().zip(vectors) {
        let lanes = pulp::bytemuck::cast_slice::<_, [f32; 8]>(std::slice::from_ref(vector));
        *sum = pulp::cast(lanes[0]);
        for &more in &lanes[1..] {
            *sum = avx._mm256_add_ps(*sum, pulp::cast(more));
        }
    }
    for k in 0..4 {
        let (a, b) = (sums[2 * k], sums[2 * k + 1]);
        sums[k] = avx._mm256_add_ps(avx._mm256_unpacklo_ps(a, b), avx._mm256_unpackhi_ps(a, b));
    }
    for k in 0..2 {
        let (a, b) = (sums[2 * k], sums[2 * k + 1]);
        sums[k] = avx._mm256_add_ps(
            avx._mm256_shuffle_ps::<0x44>(a, b),
            avx._mm256_shuffle_ps::<0xee>(a, b),
        );
    }
    avx._mm256_add_ps(
        avx._mm256_permute2f128_ps::<0x20>(sums[0], sums[1]),
        avx._mm256_permute2f128_ps::<0x31>(sums[0], sums[1]),
    )
}
