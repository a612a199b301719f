//! How far a step can go before the matrix stops being positive definite.
//!
//! A search among fixed lengths takes a few Cholesky factorisations. Those cost less than the least
//! eigenvalue does, and cannot miss it.

use super::block_matrix::BlockMatrix;
use crate::linalg::{Square, kernels};

/// The lengths that are tried: from the longest down in even steps, and then by a ratio.
const LONGEST: f64 = 1.12;
const EVEN_STEP: f64 = 0.04;
const EVEN_COUNT: i32 = 22;
const RATIO: f64 = 0.72;
const COUNT: i32 = 64;
/// Nearly every step is among this many of the longest, so the search takes them first.
const USUAL_COUNT: i32 = 16;

/// A little less than the longest step along `direction`, and not far above 1. Only every
/// `skip`th length is tried.
pub fn longest_step(matrix: &BlockMatrix, direction: &BlockMatrix, skip: i32) -> f64 {
    let length = |number: i32| {
        let even = (number * skip).min(EVEN_COUNT);
        (LONGEST - EVEN_STEP * f64::from(even)) * RATIO.powi(number * skip - even)
    };
    let shrinking =
        matrix.scalars.iter().zip(&direction.scalars).filter(|(_, change)| **change < 0.0);
    let of_scalars = shrinking.map(|(value, change)| -value / change).fold(LONGEST, f64::min);
    let mut number = (0..COUNT / skip).rfind(|&number| length(number) >= of_scalars).unwrap_or(0);
    for (block, change) in matrix.blocks.iter().zip(&direction.blocks) {
        let mut trial = Square::zeros(block.size());
        let mut is_definite = |number: i32| {
            let step = length(number);
            for j in 0..block.size() {
                let sources = [&block.column(j)[j..], &change.column(j)[j..]];
                kernels::combine(&mut trial.column_mut(j)[j..], sources, |[a, b]| a + step * b);
            }
            trial.factorise()
        };
        if !is_definite(number) {
            let usual = USUAL_COUNT / skip;
            let mut starts = (number + 1..COUNT / skip).step_by(usual as usize);
            let Some(found) =
                starts.find_map(|start| first_where(start, start + usual, &mut is_definite))
            else {
                return 0.0;
            };
            number = found;
        }
    }
    length(number).min(of_scalars)
}

/// By bisection, the first number of `from..to` that passes a test which all later ones pass too.
fn first_where(mut from: i32, mut to: i32, test: &mut impl FnMut(i32) -> bool) -> Option<i32> {
    let mut found = None;
    while from < to {
        let middle = from.midpoint(to - 1);
        if test(middle) { (found, to) = (Some(middle), middle) } else { from = middle + 1 }
    }
    found
}
