//! f(x) = Σ w_i log(1 + exp(−b_i z_i)), for labels b_i = ±1

use std::ops::Range;

use crate::family::vector::linear_model::{LinearModel, Metric, RowLoss, SumOverRows};
use crate::family::vector::predictor::Target;
use crate::family::vector::spec::ObjectiveKind;
use crate::linalg::{kernels, sum_in_runs};
use crate::objective::{exp_of_negative, ln_of_small, ln_one_plus};

pub const LOGISTIC: ObjectiveKind =
    ObjectiveKind::linear_model("logistic", |config| logistic().read(config));

pub fn logistic() -> LinearModel {
    let metrics = &[Metric::Accuracy, Metric::Deviance, Metric::Auc];
    LinearModel::new(Target::LikelyClass, metrics, |outcomes| {
        SumOverRows::shared(Logistic, outcomes)
    })
}

#[derive(Clone, Copy)]
struct Logistic;

impl RowLoss for Logistic {
    const GREATEST_CURVATURE: f64 = 0.25;

    #[inline(always)]
    fn value_and_slope(self, score: f64, label: f64) -> (f64, f64) {
        let margin = label * score;
        let decay = exp_of_negative(margin.abs());
        let (excess, odds) = if margin < 0.0 { (-margin, 1.0) } else { (0.0, decay) };
        (excess + ln_one_plus(decay), -label * odds / (1.0 + decay))
    }

    #[inline(always)]
    fn curvature(self, score: f64, _: f64) -> f64 {
        let decay = exp_of_negative(score.abs());
        decay / ((1.0 + decay) * (1.0 + decay))
    }

    /// The entropy of the probability of the wrong class.
    #[inline(always)]
    fn dual_value(self, slope: f64, _: f64) -> f64 {
        let p = slope.abs();
        let (rare, common) = if p < 0.5 { (p, 1.0 - p) } else { (1.0 - p, p) };
        let entropy = common * ln_one_plus(rare / common) - rare * ln_of_small(rare);
        if rare >= f64::MIN_POSITIVE { entropy } else { 0.0 }
    }

    /// Makes the probabilities of the wrong class add up to the same in both classes. Halley's
    /// method on the logarithm of their ratio takes few steps, even where the classes lie apart.
    fn best_shift(self, image: &[f64], labels: &[f64], weights: &[f64]) -> Option<f64> {
        /// The error after a step is about the step's cube.
        const LAST_STEP: f64 = 4e-6;
        let [positives, negatives, total_score] = sum_in_runs(image.len(), |rows| {
            let (labels, weights) = (&labels[rows.clone()], &weights[rows.clone()]);
            let of_class = |class: f64| {
                kernels::sum_of_pairs(labels, weights, move |b, w| if b == class { w } else { 0.0 })
            };
            [of_class(1.0), of_class(-1.0), kernels::dot(&image[rows], weights)]
        });
        let (odds, reach) = ((positives / negatives).ln(), kernels::max_of(image, f64::abs));
        let (mut low, mut high) = (odds - reach, odds + reach);
        let mut intercept = odds - total_score / (positives + negatives);
        for _ in 0..200 {
            let of_run = |rows: Range<usize>| {
                let [image, labels, weights] = [image, labels, weights].map(|it| &it[rows.clone()]);
                wrong_chances(image, intercept, labels, weights)
            };
            let [above, falling, above_bend, below, rising, below_bend] =
                sum_in_runs(image.len(), of_run);
            if above == below {
                break;
            }
            *(if above > below { &mut low } else { &mut high }) = intercept;
            let (falling, rising) = (falling / above, rising / below);
            let bend =
                (above_bend / above - falling.powi(2)) - (below_bend / below - rising.powi(2));
            let newton = (above / below).ln() / (falling + rising);
            let step = newton / (1.0 - 0.5 * newton * bend / (falling + rising)).clamp(0.5, 2.0);
            let next = intercept + step;
            if step.abs() <= LAST_STEP {
                return Some(next);
            }
            intercept = if low < next && next < high { next } else { low.midpoint(high) };
            if !(low < intercept && intercept < high) {
                break;
            }
        }
        Some(intercept)
    }
}

/// For the positive and then the negative rows: the weighted sum of the wrong class's probability,
/// and its first two derivatives as the margins shrink.
fn wrong_chances(image: &[f64], intercept: f64, labels: &[f64], weights: &[f64]) -> [f64; 6] {
    const BLOCK: usize = 512;
    let (mut sums, mut buffers) = ([0.0; 6], [[0.0; BLOCK]; 2]);
    for ((image, labels), weights) in
        image.chunks(BLOCK).zip(labels.chunks(BLOCK)).zip(weights.chunks(BLOCK))
    {
        let [wrong, own] = buffers.each_mut().map(|buffer| &mut buffer[..image.len()]);
        kernels::combine(
            wrong,
            [image, labels],
            #[inline(always)]
            move |[z, label]| {
                let margin = label * (z + intercept);
                let decay = exp_of_negative(margin.abs());
                (if margin < 0.0 { 1.0 } else { decay }) / (1.0 + decay)
            },
        );
        for (sums, class) in sums.chunks_mut(3).zip([1.0, -1.0]) {
            kernels::combine(own, [labels, weights, wrong], move |[b, weight, p]| {
                if b == class { weight * p } else { 0.0 }
            });
            sums[0] += kernels::sum_of(own, |term| term);
            sums[1] += kernels::sum_of_pairs(own, wrong, |term, p| term * (1.0 - p));
            sums[2] +=
                kernels::sum_of_pairs(own, wrong, |term, p| term * (1.0 - p) * (1.0 - 2.0 * p));
        }
    }
    sums
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn huge_margins_neither_overflow_nor_lose_the_tail() {
        assert_eq!(Logistic.value_and_slope(1e300, -1.0), (1e300, 1.0));
        assert_eq!(Logistic.value_and_slope(1e300, 1.0), (0.0, 0.0));
        assert!((Logistic.value_and_slope(-50.0, -1.0).0 / (-50f64).exp() - 1.0).abs() < 1e-14);
        let (value, slope) = Logistic.value_and_slope(0.0, 1.0);
        assert!((value - 2f64.ln()).abs() < 1e-15 && slope == -0.5);
    }

    #[test]
    fn the_dual_value_is_the_entropy() {
        for p in [1e-300f64, 1e-9, 0.3, 0.5, 0.75, 1.0 - 1e-9] {
            let entropy = -p * p.ln() - (1.0 - p) * (-p).ln_1p();
            assert!((Logistic.dual_value(-p, 1.0) / entropy - 1.0).abs() < 1e-15, "{p}");
        }
        assert_eq!([0.0, 1.0, 1.0 + 1e-15].map(|p| Logistic.dual_value(p, -1.0)), [0.0; 3]);
    }

    #[test]
    fn the_best_shift_balances_the_slopes_however_far_apart_the_classes_lie() {
        let (labels, weights) = ([1.0, -1.0, -1.0, 1.0, -1.0], [1.0, 2.0, 0.5, 0.01, 3.0]);
        for scale in [0.0, 0.1, 1.0, -3.0, 30.0, -100.0] {
            let image = [2.0, -1.0, 0.5, 0.7, -4.0].map(|score| scale * score + 5.0);
            let shift = Logistic.best_shift(&image, &labels, &weights).unwrap();
            let slope =
                |i: usize| weights[i] * Logistic.value_and_slope(image[i] + shift, labels[i]).1;
            let (total, size): (f64, f64) =
                ((0..5).map(slope).sum(), (0..5).map(|i| slope(i).abs()).sum());
            assert!(total.abs() <= 1e-14 * size, "{scale}: {total} of {size}");
        }
    }
}
