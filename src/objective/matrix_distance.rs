//! f(X) = ‖X − M‖², summed over all entries

use super::least_squares::Squared;
use super::{MatrixObjective, Score};
use crate::linalg::{Entry, Pattern};

/// `entries` are all those of M, zeros included.
pub fn matrix_distance(size: (usize, usize), entries: &[Entry]) -> MatrixObjective {
    let (pattern, targets) = Pattern::of(size, entries);
    MatrixObjective {
        size,
        measurements: Box::new(pattern),
        loss: Box::new(Squared { targets: targets.into(), curvature: 2.0 }),
        held_out: None,
        score: Score::default(),
    }
}
