//! Anderson extrapolation: guesses where a linearly converging sequence is heading.
//!
//! A guess is made every few moves. It draws on those before the last guess too, as they say as
//! much about the slow directions as the new ones.

use std::collections::VecDeque;

use nalgebra::{DMatrix, DVector};

use crate::linalg::kernels;

/// The moves become nearly dependent as the sequence converges.
const RIDGE: f64 = 1e-13;
/// How many moves go into one guess, and how many are made between two.
const DEPTH: usize = 12;
const PERIOD: usize = 6;

pub struct Anderson {
    /// Of each coordinate, so that its own scale does not matter.
    units: Vec<f64>,
    /// Where the next move begins.
    start: Vec<f64>,
    /// From the newest.
    moves: VecDeque<Move>,
    count: usize,
}

#[derive(Default)]
struct Move {
    end: Vec<f64>,
    /// In the units.
    way: Vec<f64>,
    /// Of the way with itself, and then with each earlier one. Only a guess fills them in.
    dots: Vec<f64>,
}

impl Anderson {
    /// `metric` has the squares of the units.
    pub fn new(metric: &[f64], start: &[f64]) -> Self {
        let units = metric.iter().map(|square| square.sqrt()).collect();
        Self { units, start: start.to_vec(), moves: VecDeque::new(), count: 0 }
    }

    pub fn restart_from(&mut self, point: &[f64]) {
        self.start.copy_from_slice(point);
    }

    /// Takes the end of the next move. Every few moves, returns the combination of the last ends
    /// whose moves cancel best.
    pub fn extrapolate(&mut self, end: &[f64]) -> Option<Vec<f64>> {
        let oldest = (self.moves.len() == DEPTH).then(|| self.moves.pop_back());
        let mut new = oldest.flatten().unwrap_or_default();
        new.way.resize(end.len(), 0.0);
        kernels::combine(&mut new.way, [end, &self.start, &self.units], |[end, start, unit]| {
            (end - start) * unit
        });
        end.clone_into(&mut new.end);
        new.dots.clear();
        self.moves.push_front(new);
        self.restart_from(end);
        self.count += 1;
        self.count.is_multiple_of(PERIOD).then(|| self.guess())?
    }

    fn guess(&mut self) -> Option<Vec<f64>> {
        for k in 0..PERIOD {
            let (own, ways) =
                (&self.moves[k].way, Vec::from_iter(self.moves.range(k..).map(|it| &it.way[..])));
            let (fours, rest) = ways.as_chunks::<4>();
            let dots = fours.iter().flat_map(|&four| kernels::dot_four(four, own));
            self.moves[k].dots =
                dots.chain(rest.iter().map(|way| kernels::dot(way, own))).collect();
        }
        let (moves, depth) = (&self.moves, self.moves.len());
        let mut gram = DMatrix::from_fn(depth, depth, |i, j| moves[i.min(j)].dots[i.abs_diff(j)]);
        gram /= gram.trace();
        gram += DMatrix::identity(depth, depth) * RIDGE;
        let shares = gram.cholesky()?.solve(&DVector::repeat(depth, 1.0));
        // Working from the last point keeps large shares from magnifying rounding error.
        let mut guess = moves[0].end.clone();
        for (share, earlier) in (&shares / shares.sum()).iter().zip(moves).skip(1) {
            for ((guess, earlier), last) in guess.iter_mut().zip(&earlier.end).zip(&moves[0].end) {
                *guess += share * (earlier - last);
            }
        }
        Some(guess)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each coordinate nears 1 at a rate of its own. The moves of one period are too few to tell.
    #[test]
    fn moves_from_before_a_guess_help_to_find_the_limit() {
        let rates = [0.9, 0.7, 0.4, 0.0, -0.4, -0.7, -0.9];
        let mut point = vec![0.0; rates.len()];
        let (mut anderson, mut errors) = (Anderson::new(&[1.0; 7], &point), Vec::new());
        for _ in 0..2 * PERIOD {
            point.iter_mut().zip(rates).for_each(|(it, rate)| *it = 1.0 + rate * (*it - 1.0));
            if let Some(guess) = anderson.extrapolate(&point) {
                errors.push(kernels::max_of(&guess, |it| (it - 1.0).abs()));
                anderson.restart_from(&guess);
                point = guess;
            }
        }
        assert!(
            matches!(errors[..], [first, second] if first > 0.1 && second < 1e-6),
            "{errors:?}"
        );
    }
}
