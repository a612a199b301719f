//! f(x) = Σ w_i (exp z_i − b_i z_i), for counts b_i ≥ 0

use crate::family::common::Capabilities;
use crate::family::vector::linear_model::{LinearModel, Metric, RowLoss, SumOverRows};
use crate::family::vector::predictor::Target;
use crate::family::vector::spec::ObjectiveKind;
use crate::linalg::kernels;
use crate::objective::{exp_of_negative, exp_or_overflow};

pub const POISSON: ObjectiveKind = {
    let kind = ObjectiveKind::linear_model("poisson", |config| poisson().read(config));
    ObjectiveKind { can: Capabilities { curvature: false, ..kind.can }, ..kind }
};

pub fn poisson() -> LinearModel {
    LinearModel::new(Target::Count, &[Metric::Deviance], |outcomes| {
        SumOverRows::shared(Poisson, outcomes)
    })
}

#[derive(Clone, Copy)]
struct Poisson;

impl RowLoss for Poisson {
    const GREATEST_CURVATURE: f64 = f64::INFINITY;

    #[inline(always)]
    fn value_and_slope(self, score: f64, count: f64) -> (f64, f64) {
        let mean = exp_or_overflow(score);
        (mean - count * score, mean - count)
    }

    #[inline(always)]
    fn curvature(self, score: f64, _: f64) -> f64 {
        exp_or_overflow(score)
    }

    fn dual_value(self, slope: f64, count: f64) -> f64 {
        let mean = count + slope;
        if mean > 0.0 { mean * (1.0 - mean.ln()) } else { 0.0 }
    }

    fn cancelling_terms(self, count: f64) -> f64 {
        if count > 0.0 { count * (1.0 + count.ln().abs()) } else { 0.0 }
    }

    /// Makes the means add up to the counts.
    fn best_shift(self, scores: &[f64], counts: &[f64], weights: &[f64]) -> Option<f64> {
        let mut means = vec![0.0; scores.len()];
        kernels::combine(
            &mut means,
            [scores, weights],
            |[z, w]| if w > 0.0 { z } else { f64::MIN },
        );
        let highest = kernels::max_of(&means, |z| z);
        kernels::update(
            &mut means,
            scores,
            #[inline(always)]
            move |z, _| exp_of_negative(highest - z),
        );
        Some((kernels::dot(counts, weights) / kernels::dot(&means, weights)).ln() - highest)
    }
}
