//! The secant method on a slowly converging sequence of factors, which is Anderson's of depth one.
//!
//! Over-relaxation leaves a few slow modes, in the least singular values. A secant removes the
//! slowest, for one more copy of the factors. Its length is judged from the short factor alone.

use crate::linalg::{Aligned, kernels, parallel};

/// The most moves that one guess goes ahead.
const LONGEST_REACH: f32 = 8.0;
const NUMBERS_PER_TASK: usize = 1 << 15;

pub struct Secant {
    /// The short factor where the current move has begun.
    start: Vec<f32>,
    /// The move before, of the short factor, and where both factors were at its end.
    earlier: Option<(Vec<f32>, [Aligned<f32>; 2])>,
}

impl Secant {
    pub fn starting_at([_, short]: &[Aligned<f32>; 2]) -> Self {
        Self { start: short.to_vec(), earlier: None }
    }

    /// Takes the end of a move, and changes it to the guess from which the next is to begin.
    pub fn extrapolate(&mut self, sides: &mut [Aligned<f32>; 2]) {
        let mut moved = self.start.clone();
        kernels::update(&mut moved, &sides[1], |start, end| end - start);
        match &mut self.earlier {
            None => self.earlier = Some((moved, sides.clone())),
            Some((shrinkage, ends)) => {
                kernels::add_scaled(shrinkage, -1.0, &moved);
                let reach = kernels::dot(&moved, shrinkage) / kernels::dot(shrinkage, shrinkage);
                // Moves that grow are leaving a saddle, to which a negative reach would lead back.
                let reach = if reach > 0.0 { reach.min(LONGEST_REACH) } else { 0.0 };
                let pieces = sides.iter_mut().zip(ends).flat_map(|(side, end)| {
                    side.chunks_mut(NUMBERS_PER_TASK).zip(end.chunks_mut(NUMBERS_PER_TASK))
                });
                parallel::for_each(pieces, |(side, end)| {
                    for (now, before) in side.iter_mut().zip(end) {
                        (*now, *before) = (*now + reach * (*now - *before), *now);
                    }
                });
                *shrinkage = moved;
            }
        }
        self.start.copy_from_slice(&sides[1]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Of x ← 1 + rate · (x − 1), after two moves from 2.
    fn guess(rate: f32) -> [f32; 2] {
        let mut sides = [[2.0], [2.0]].map(|side| Aligned::copy_of(&side));
        let mut secant = Secant::starting_at(&sides);
        for _ in 0..2 {
            sides.iter_mut().for_each(|side| side[0] = 1.0 + rate * (side[0] - 1.0));
            secant.extrapolate(&mut sides);
        }
        sides.map(|side| side[0])
    }

    #[test]
    fn it_finds_the_limit_of_one_mode_and_never_returns_to_a_saddle() {
        assert_eq!(guess(0.75), [1.0; 2]);
        assert_eq!(guess(1.0), [2.0; 2]);
        assert_eq!(guess(2.0), [5.0; 2]);
    }
}
