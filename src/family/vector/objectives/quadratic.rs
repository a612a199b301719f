//! f(x) = xᵀQx + cᵀx
//!
//! With Q = RᵀR, the matrix is R with cᵀ as one more row.

use nalgebra::DMatrix;

use crate::config::{Key, MatrixValue, VectorValue};
use crate::data::{InputError, mend_rounding};
use crate::family::common::{Context, Pending};
use crate::family::vector::objective::Objective;
use crate::family::vector::root_error::RootError;
use crate::family::vector::spec::{Loaded, ObjectiveKind, ObjectiveSpec};
use crate::family::vector::sum_of_squares::squares_plus_last;
use crate::linalg::{Matrix, semidefinite_root};

const Q: Key<MatrixValue> = Key::path("objective.q");
const C: Key<VectorValue> = Key::path("objective.c");

pub const QUADRATIC: ObjectiveKind = ObjectiveKind {
    keys: &[Q.info, C.info],
    ..ObjectiveKind::new("quadratic", |config| {
        let cure = "add a square matrix, such as q = [[2, 1], [1, 2]]";
        let q = config.take(Q).ok_or_else(|| config.error(Q, "objective.q is missing", cure))?;
        Ok(Box::new(QuadraticSpec { q, c: config.take(C) }))
    })
};

pub struct QuadraticSpec {
    pub q: MatrixValue,
    pub c: Option<VectorValue>,
}

impl ObjectiveSpec for QuadraticSpec {
    fn load<'a>(&'a self, context: Context<'a>) -> Result<Pending<'a, Loaded>, InputError> {
        let origins = context.origins;
        let q = origins.matrix(Q, &self.q)?;
        let (size, width) = q.shape();
        if size != width {
            let problem = format!("objective.q has {size} rows and {width} columns");
            return Err(origins.error(Q, problem, "give a square matrix"));
        }
        let c = self.c.as_ref().map_or(Ok(vec![0.0; size]), |c| origins.vector(C, c))?;
        if c.len() != size {
            let problem = format!("objective.c has {} numbers, but q has {size} rows", c.len());
            return Err(origins.error(C, problem, "give one number for each row of q"));
        }
        let not_convex = |row: usize| {
            let problem = "the objective is not convex: q has a negative eigenvalue";
            let cure = "give a positive semidefinite q; if it is a rounded covariance matrix, save it with more digits";
            origins.error(Q, format!("{problem} (see row {})", row + 1), cure)
        };
        Ok(Box::new(move || {
            let mend = |row| {
                let (mended, note) = mend_rounding(&q).ok_or(row)?;
                let notes = vec![format!("objective.q had {note}")];
                Ok(Loaded { notes, ..Loaded::plain(quadratic(&mended, &c)?) })
            };
            quadratic(&q, &c).map(Loaded::plain).or_else(mend).map_err(not_convex)
        }))
    }
}

/// Only the symmetric part of `q` counts. Where f is not convex, the error is a row at fault.
pub fn quadratic(q: &DMatrix<f64>, c: &[f64]) -> Result<Objective, usize> {
    let symmetric = q * 0.5 + q.transpose() * 0.5;
    let root = semidefinite_root(&symmetric)?;
    let root_error = Some(RootError::of(&symmetric, &root));
    let rank = root.nrows();
    let mut matrix = root.insert_row(rank, 0.0);
    matrix.row_mut(rank).copy_from_slice(c);
    Ok(Objective { root_error, ..squares_plus_last(Matrix::Dense(matrix)) })
}
