//! f(x) = log Σ exp(−b_i a_i·x), for labels b_i = ±1

use std::sync::Arc;

use nalgebra::DMatrix;

use crate::family::vector::domains::SIMPLEX;
use crate::family::vector::linear_model::{LinearModel, Metric, ScoreLoss};
use crate::family::vector::predictor::Target;
use crate::family::vector::spec::ObjectiveKind;
use crate::linalg::{Deflation, Diagonal, Matrix, Weights, kernels};
use crate::objective::{Loss, exp_of_negative};

pub const BOOSTING: ObjectiveKind = ObjectiveKind {
    domain: Some(SIMPLEX.kind),
    ..ObjectiveKind::over_rows("boosting", |config| boosting().read_plain(config))
};

fn boosting() -> LinearModel {
    LinearModel::new(Target::Class, &[Metric::Accuracy], |outcomes| {
        let labels = DMatrix::from_column_slice(outcomes.count(), 1, &outcomes.targets);
        Arc::new(LogSumExp { labels: Matrix::Dense(labels) })
    })
}

impl ScoreLoss for LogSumExp {}

struct LogSumExp {
    /// One column.
    labels: Matrix,
}

impl LogSumExp {
    fn labels(&self) -> &[f64] {
        self.labels.column(0).values()
    }

    /// Writes each row's share of the sum, and returns the loss.
    fn shares(&self, image: &[f64], shares: &mut [f64]) -> f64 {
        kernels::combine(shares, [image, self.labels()], |[z, label]| label * z);
        let worst = -kernels::max_of(shares, |margin| -margin);
        kernels::combine(
            shares,
            [image, self.labels()],
            #[inline(always)]
            move |[z, label]| exp_of_negative(label * z - worst),
        );
        let total = kernels::sum_of(shares, |share| share);
        kernels::scale(shares, total.recip());
        total.ln() - worst
    }
}

impl Loss for LogSumExp {
    fn evaluate(&self, image: &[f64], slopes: &mut [f64]) -> f64 {
        let value = self.shares(image, slopes);
        kernels::update(slopes, self.labels(), |share, label| -label * share);
        value
    }

    fn greatest_curvatures(&self) -> Weights<'_> {
        Weights::Uniform(0.5)
    }

    fn is_quadratic(&self) -> bool {
        false
    }

    /// diag(p) − ∇φ·∇φᵀ, for the rows' shares p. Where one row has them all, that cancels to
    /// rounding error, so a trace of the first term is kept.
    fn curvatures<'a>(&'a self, image: &[f64], storage: &'a mut Vec<f64>) -> Weights<'a> {
        storage.resize(image.len(), 0.0);
        self.shares(image, storage);
        let deflation = Deflation { columns: &self.labels, amounts: &[1.0], share: 1.0 - 2e-8 };
        Weights::Coupled { coupling: &Diagonal, state: storage, deflation: Some(deflation) }
    }

    fn floor(&self) -> Option<f64> {
        None
    }
}
