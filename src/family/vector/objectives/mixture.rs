//! f(x) = −Σ log (Ax)_i, where A_ij is the likelihood of sample i under component j.

use std::sync::Arc;

use crate::config::Origins;
use crate::data::{DataSpec, Dataset, InputError, Task};
use crate::family::common::Capabilities;
use crate::family::vector::domains::SIMPLEX;
use crate::family::vector::objective::Objective;
use crate::family::vector::on_data::{FromData, OnData, check_entries};
use crate::family::vector::spec::{Loaded, ObjectiveKind};
use crate::linalg::{Matrix, Weights, kernels};
use crate::objective::Loss;

pub const MIXTURE: ObjectiveKind = ObjectiveKind {
    can: Capabilities { curvature: false, batch: true, ..Capabilities::USUAL },
    ..ObjectiveKind::on(SIMPLEX.kind, "mixture", |config| {
        OnData::read(config, Task::Unsupervised, Likelihoods)
            .inspect(|_| config.refuse_standardizing())
    })
};

struct Likelihoods;

impl FromData for Likelihoods {
    fn build(&self, data: Dataset, spec: &DataSpec, _: &Origins) -> Result<Loaded, InputError> {
        let cure = "give likelihoods, which are never negative, and not their logarithms";
        check_entries(&data, spec, |value| value >= 0.0, cure)?;
        let objective = mixture(&data.training.features).map_err(|row| {
            let row = data.training.position(row) + 1;
            let problem = format!("row {row} of the data has only zero likelihoods");
            let cure = "remove the row, or add a component that can explain it";
            InputError::in_file(&spec.path, problem, cure)
        })?;
        // At a vertex a likelihood may well be zero.
        Ok(Loaded { names: data.names, starts_at_centre: true, ..Loaded::plain(objective) })
    }
}

/// No likelihood may be negative. The error is a row that has only zeros.
fn mixture(likelihoods: &Matrix) -> Result<Objective, usize> {
    // With each row's greatest entry at 1, tiny likelihoods do not overflow the curvatures.
    let columns = || (0..likelihoods.columns()).map(|j| likelihoods.column(j).entries());
    let mut greatest = vec![0.0f64; likelihoods.rows()];
    columns().flatten().for_each(|(row, value)| greatest[row] = greatest[row].max(value));
    if let Some(row) = greatest.iter().position(|&value| value == 0.0) {
        return Err(row);
    }
    let scaled = columns().map(|column| {
        let scaled = column.map(|(row, value)| (row, value / greatest[row]));
        scaled.filter(|&(_, value)| value.is_normal())
    });
    let constant = -greatest.iter().map(|value| value.ln()).sum::<f64>();
    let matrix = Matrix::from_columns(greatest.len(), scaled);
    Ok(Objective::plain(matrix, Arc::new(MinusLog { constant })))
}

struct MinusLog {
    constant: f64,
}

impl Loss for MinusLog {
    fn evaluate(&self, image: &[f64], slopes: &mut [f64]) -> f64 {
        kernels::update(slopes, image, |_, z| -z.max(0.0).recip());
        self.constant - image.iter().map(|z| z.max(0.0).ln()).sum::<f64>()
    }

    fn greatest_curvatures(&self) -> Weights<'_> {
        Weights::Uniform(f64::INFINITY)
    }

    fn is_quadratic(&self) -> bool {
        false
    }

    fn curvatures<'a>(&'a self, image: &[f64], storage: &'a mut Vec<f64>) -> Weights<'a> {
        storage.resize(image.len(), 0.0);
        kernels::update(storage, image, |_, z| (z * z).recip());
        Weights::PerRow(storage)
    }

    /// A likelihood that is let fall close to zero comes back only by doubling, a step at a time.
    fn is_within_reach(&self, from: &[f64], to: &[f64]) -> bool {
        from.iter().zip(to).all(|(from, to)| *to >= 0.1 * from)
    }

    fn floor(&self) -> Option<f64> {
        None
    }
}
