//! f(x) = ‖x − p‖²

use std::sync::Arc;

use super::Objective;
use super::least_squares::Squared;
use crate::linalg::Matrix;

pub fn squared_distance(point: Vec<f64>) -> Objective {
    Objective::plain(
        Matrix::identity(point.len()),
        Arc::new(Squared { targets: point.into(), curvature: 2.0 }),
    )
}
