//! Losses that are weighted sums of a term for each row.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::profile::ScoreLoss;
use crate::family::vector::outcomes::{Outcomes, weighted};
use crate::linalg::{RUN, Weights, kernels, parallel, sum_in_runs};
use crate::objective::{Loss, ROUNDING};

/// So many terms go through a buffer, as a loop that also sums them would not be vectorised.
const BLOCK: usize = 256;

/// A convex function ℓ of one row's score. Mark the methods `#[inline(always)]`, so that the loops
/// over the rows are vectorised.
pub trait RowLoss: Copy + Send + Sync + 'static {
    const GREATEST_CURVATURE: f64;
    const IS_QUADRATIC: bool = false;

    fn value_and_slope(self, score: f64, target: f64) -> (f64, f64);

    fn curvature(self, score: f64, target: f64) -> f64;

    /// −ℓ*(slope). At a slope of 0 that is the infimum of ℓ, on which a penalty's bound rests.
    fn dual_value(self, slope: f64, target: f64) -> f64;

    /// As `Loss::cancelling_terms`.
    fn cancelling_terms(self, _target: f64) -> f64 {
        0.0
    }

    /// As `ScoreLoss::best_shift`.
    fn best_shift(self, _scores: &[f64], _targets: &[f64], _weights: &[f64]) -> Option<f64> {
        None
    }
}

pub struct SumOverRows<L> {
    row: L,
    targets: Arc<[f64]>,
    weights: Arc<[f64]>,
    /// `None` where all weights are 1. Most solves never ask for them.
    greatest_curvatures: Option<OnceLock<Vec<f64>>>,
    floor: f64,
    cancelling_terms: f64,
}

impl<L: RowLoss> SumOverRows<L> {
    pub fn shared(row: L, outcomes: &Outcomes) -> Arc<dyn ScoreLoss> {
        let (targets, weights) = (outcomes.targets.clone(), outcomes.weights.clone());
        let total = |term: &dyn Fn(f64) -> f64| {
            kernels::sum_of_pairs(&targets, &weights, |b, w| weighted(w, term(b)))
        };
        let cancelling_terms = total(&|target| row.cancelling_terms(target));
        let floor = total(&|target| row.dual_value(0.0, target)) - ROUNDING * cancelling_terms;
        let greatest_curvatures = outcomes.is_weighted.then(OnceLock::new);
        Arc::new(Self { row, targets, weights, greatest_curvatures, floor, cancelling_terms })
    }

    /// The rows from `first` on.
    fn evaluate_from(&self, first: usize, image: &[f64], slopes: &mut [f64]) -> f64 {
        let (mut terms, mut total, row) = ([0.0; BLOCK], 0.0, self.row);
        let data = self.targets[first..].chunks(BLOCK).zip(self.weights[first..].chunks(BLOCK));
        for ((image, slopes), (targets, weights)) in
            image.chunks(BLOCK).zip(slopes.chunks_mut(BLOCK)).zip(data)
        {
            let terms = &mut terms[..image.len()];
            kernels::vectorised(
                #[inline(always)]
                || {
                    let inputs = image.iter().zip(targets).zip(weights);
                    for ((term, slope), ((&z, &b), &weight)) in
                        terms.iter_mut().zip(slopes).zip(inputs)
                    {
                        let (value, derivative) = row.value_and_slope(z, b);
                        (*term, *slope) = (weighted(weight, value), weighted(weight, derivative));
                    }
                },
            );
            total += kernels::sum_of(terms, |term| term);
        }
        total
    }
}

impl<L: RowLoss> Loss for SumOverRows<L> {
    fn evaluate(&self, image: &[f64], slopes: &mut [f64]) -> f64 {
        if image.len() < 2 * RUN {
            return self.evaluate_from(0, image, slopes);
        }
        let runs = image.chunks(RUN).zip(slopes.chunks_mut(RUN)).enumerate();
        let totals = parallel::map(runs, |(number, (image, slopes))| {
            self.evaluate_from(number * RUN, image, slopes)
        });
        totals.iter().sum()
    }

    fn greatest_curvatures(&self) -> Weights<'_> {
        let of_rows =
            || self.weights.iter().map(|&it| weighted(it, L::GREATEST_CURVATURE)).collect();
        match &self.greatest_curvatures {
            None => Weights::Uniform(L::GREATEST_CURVATURE),
            Some(_) if L::GREATEST_CURVATURE == 1.0 => Weights::PerRow(&self.weights),
            Some(curvatures) => Weights::PerRow(curvatures.get_or_init(of_rows)),
        }
    }

    fn is_quadratic(&self) -> bool {
        L::IS_QUADRATIC
    }

    fn curvatures<'a>(&'a self, image: &[f64], storage: &'a mut Vec<f64>) -> Weights<'a> {
        if L::IS_QUADRATIC {
            return self.greatest_curvatures();
        }
        let row = self.row;
        storage.resize(image.len(), 0.0);
        kernels::combine(
            storage,
            [image, &self.targets, &self.weights],
            #[inline(always)]
            move |[z, b, weight]| weighted(weight, row.curvature(z, b)),
        );
        Weights::PerRow(storage)
    }

    fn dual_value(&self, slopes: &[f64], share: f64) -> Option<f64> {
        let row = self.row;
        let of_run = |rows: Range<usize>| {
            let (mut terms, mut total) = ([0.0; BLOCK], 0.0);
            for first in rows.clone().step_by(BLOCK) {
                let terms = &mut terms[..BLOCK.min(rows.end - first)];
                kernels::combine(
                    terms,
                    [&slopes[first..], &self.targets[first..], &self.weights[first..]],
                    #[inline(always)]
                    move |[slope, b, w]| weighted(w, row.dual_value(share * slope / w, b)),
                );
                total += kernels::sum_of(terms, |term| term);
            }
            [total]
        };
        Some(sum_in_runs(slopes.len(), of_run)[0])
    }

    fn floor(&self) -> Option<f64> {
        Some(self.floor)
    }

    fn cancelling_terms(&self) -> f64 {
        self.cancelling_terms
    }
}

impl<L: RowLoss> ScoreLoss for SumOverRows<L> {
    fn best_shift(&self, scores: &[f64]) -> Option<f64> {
        self.row.best_shift(scores, &self.targets, &self.weights)
    }
}
