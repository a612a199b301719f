//! exp and log without branches or calls, so that a loop over them is vectorised.
//! All are within a few units in the last place.

use std::f64::consts::LOG2_E;

use pulp::{Simd, bytemuck};

/// Beyond this, exp(−x) would leave the normal range.
const LIMIT: f64 = 708.0;
/// ln 2 in two parts; the first has few enough bits that its multiples are exact.
const LN_2_HIGH: f64 = 2_977_044_471.0 / 4_294_967_296.0;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
/// Adding 1.5 · 2⁵² rounds to a whole number and leaves it in the lowest bits.
const ROUNDER: f64 = 6_755_399_441_055_744.0;
const TAYLOR: [f64; 14] = {
    let (mut terms, mut k) = ([1.0; 14], 1);
    while k < terms.len() {
        terms[k] = terms[k - 1] / k as f64;
        k += 1;
    }
    terms
};

/// exp(−x) for x ≥ 0; 0 from where the result would leave the normal range.
#[inline(always)]
pub fn exp_of_negative(x: f64) -> f64 {
    let rounded = ROUNDER - x * LOG2_E;
    let exponent = rounded - ROUNDER;
    let rest = (-x - exponent * LN_2_HIGH) - exponent * LN_2_LOW;
    let result = polynomial(&TAYLOR, rest) * power_of_two(rounded);
    if x > LIMIT { 0.0 } else { result }
}

/// exp(−x) for each x ≥ 0 of several vectors, whose steps overlap. It uses fused multiplications,
/// and stays at the least normal result instead of falling to 0.
#[inline(always)]
pub fn exps_of_negative<S: Simd, const N: usize>(simd: S, xs: [S::f64s; N]) -> [S::f64s; N] {
    let (mut rests, mut powers) = (xs, xs);
    for k in 0..N {
        let x = simd.min_f64s(xs[k], simd.splat_f64s(LIMIT));
        powers[k] = simd.mul_add_e_f64s(x, simd.splat_f64s(-LOG2_E), simd.splat_f64s(ROUNDER));
        let exponent = simd.sub_f64s(powers[k], simd.splat_f64s(ROUNDER));
        let rest = simd.mul_add_e_f64s(exponent, simd.splat_f64s(-LN_2_HIGH), simd.neg_f64s(x));
        rests[k] = simd.mul_add_e_f64s(exponent, simd.splat_f64s(-LN_2_LOW), rest);
    }
    for power in bytemuck::cast_slice_mut(&mut powers) {
        *power = power_of_two(*power);
    }
    let mut results = [simd.splat_f64s(TAYLOR[TAYLOR.len() - 1]); N];
    for &coefficient in TAYLOR[..TAYLOR.len() - 1].iter().rev() {
        for k in 0..N {
            results[k] = simd.mul_add_e_f64s(results[k], rests[k], simd.splat_f64s(coefficient));
        }
    }
    for k in 0..N {
        results[k] = simd.mul_f64s(results[k], powers[k]);
    }
    results
}

/// 2ⁿ, from `ROUNDER` + n.
#[inline(always)]
fn power_of_two(rounded: f64) -> f64 {
    f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52)
}

/// exp(x), but infinite from where its square would overflow.
#[inline(always)]
pub fn exp_or_overflow(x: f64) -> f64 {
    if x > 300.0 { f64::INFINITY } else { exp_of_negative(-x) }
}

/// ln(1 + x) for x in [0, 1], as 2 artanh(x / (2 + x)).
#[inline(always)]
pub fn ln_one_plus(x: f64) -> f64 {
    const SERIES: [f64; 16] = {
        let (mut terms, mut k) = ([0.0; 16], 0);
        while k < terms.len() {
            terms[k] = 2.0 / (2 * k + 1) as f64;
            k += 1;
        }
        terms
    };
    let ratio = x / (2.0 + x);
    ratio * polynomial(&SERIES, ratio * ratio)
}

/// ln x for a normal x up to ½.
#[inline(always)]
pub fn ln_of_small(x: f64) -> f64 {
    const FRACTION_BITS: u64 = (1 << 52) - 1;
    let exponent = f64::from_bits(ROUNDER.to_bits() + (x.to_bits() >> 52)) - (ROUNDER + 1023.0);
    let mantissa = f64::from_bits(x.to_bits() & FRACTION_BITS | 1f64.to_bits());
    exponent * LN_2_HIGH + (exponent * LN_2_LOW + ln_one_plus(mantissa - 1.0))
}

/// Estrin's scheme, for 14 or 16 coefficients. Its chain of dependent steps is a quarter of Horner's.
#[inline(always)]
fn polynomial<const N: usize>(coefficients: &[f64; N], x: f64) -> f64 {
    const { assert!(N == 14 || N == 16) };
    let square = x * x;
    let fourth = square * square;
    let two = |k: usize| coefficients[k] + coefficients[k + 1] * x;
    let four = |k: usize| if k + 2 < N { two(k) + two(k + 2) * square } else { two(k) };
    let eight = |k: usize| four(k) + four(k + 4) * fourth;
    eight(0) + eight(8) * (fourth * fourth)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_agree_with_the_standard_library() {
        let close = |found: f64, wanted: f64| (found - wanted).abs() <= 3.0 * f64::EPSILON * wanted;
        for k in 0..100_000 {
            let x = 700.0 * (f64::from(k) / 1e5).powi(4);
            let decay = (-x).exp();
            assert!(close(exp_of_negative(x), decay), "exp at {x}");
            assert!(close(exps_of_negative(pulp::Scalar, [x])[0], decay), "exps at {x}");
            assert!(close(ln_one_plus(decay), decay.ln_1p()), "ln at {decay}");
            assert!(close(-ln_of_small(0.5 * decay), -(0.5 * decay).ln()), "ln at half of {decay}");
        }
        assert_eq!(exp_of_negative(f64::INFINITY), 0.0);
    }
}
