//! f(x) = Σ w_i log(1 + exp(−b_i z_i)), for labels b_i = ±1

use std::ops::Range;

use crate::family::vector::linear_model::{LinearModel, Metric, RowLoss, SumOverRows};
use crate::family::vector::predictor::Target;
use crate::family::vector::spec::ObjectiveKind;
use crate::linalg::{kernels, sum_in_runs};
use crate::objective::{exp_of_negative, ln_one_plus};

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
    fn dual_value(self, slope: f64, _: f64) -> f64 {
        match slope.abs() {
            p if 0.0 < p && p < 1.0 => -p * p.ln() - (1.0 - p) * (-p).ln_1p(),
            _ => 0.0,
        }
    }

    /// Makes the probabilities of the wrong class add up to the same in both classes. Newton's
    /// method on the logarithm of their ratio takes few steps, even where the classes lie apart.
    fn best_shift(self, image: &[f64], labels: &[f64], weights: &[f64]) -> Option<f64> {
        let of_class = |class: f64| {
            kernels::sum_of_pairs(labels, weights, move |b, w| if b == class { w } else { 0.0 })
        };
        let [positives, negatives] = [1.0, -1.0].map(of_class);
        let odds = (positives / negatives).ln();
        let (mut low, mut high) =
            (odds - kernels::max_of(image, |z| z), odds + kernels::max_of(image, |z| -z));
        let mut intercept = odds - kernels::dot(image, weights) / (positives + negatives);
        for _ in 0..200 {
            let of_run = |rows: Range<usize>| {
                wrong_chances(
                    &image[rows.clone()],
                    intercept,
                    &labels[rows.clone()],
                    &weights[rows],
                )
            };
            let [above, falling, below, rising] = sum_in_runs(image.len(), of_run);
            let (falling, rising) = (falling / above, rising / below);
            if above == below {
                break;
            }
            *(if above > below { &mut low } else { &mut high }) = intercept;
            let step = (above / below).ln() / (falling + rising);
            if step.abs() <= 1e-8 {
                return Some(intercept + step);
            }
            let newton = intercept + step;
            intercept = if low < newton && newton < high { newton } else { low.midpoint(high) };
            if !(low < intercept && intercept < high) {
                break;
            }
        }
        Some(intercept)
    }
}

/// For the positive and then the negative rows: the weighted sum of the wrong class's probability,
/// and how fast it changes with the intercept.
fn wrong_chances(image: &[f64], intercept: f64, labels: &[f64], weights: &[f64]) -> [f64; 4] {
    const BLOCK: usize = 512;
    let (mut sums, mut buffers) = ([0.0; 4], [[0.0; BLOCK]; 2]);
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
        for (sums, class) in sums.chunks_mut(2).zip([1.0, -1.0]) {
            kernels::combine(
                own,
                [labels, weights],
                move |[b, w]| if b == class { w } else { 0.0 },
            );
            sums[0] += kernels::sum_of_pairs(wrong, own, |p, weight| p * weight);
            sums[1] += kernels::sum_of_pairs(wrong, own, |p, weight| p * (1.0 - p) * weight);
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
}
