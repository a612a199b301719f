//! f(x) = ‖x − p‖²

use super::Objective;
use super::least_squares::Squared;
use crate::linalg::Matrix;

pub fn squared_distance(point: Vec<f64>) -> Objective {
    Objective {
        matrix: Matrix::identity(point.len()),
        loss: Box::new(Squared { targets: point, curvature: 2.0 }),
        score: None,
    }
}
