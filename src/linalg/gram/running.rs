//! The product H·w of a Gram matrix, kept current while coordinate descent changes w.

use super::{Combination, Gram};
use crate::linalg::kernels;

pub trait RunningProduct {
    /// Moves w from zero to this. Returns wᵀ·H·w, and writes H·w to `entries`.
    fn start_at(&mut self, w: &[f64], entries: &mut [f64]) -> f64;

    fn add(&mut self, k: usize, amount: f64);

    /// Puts positions in the order that is swept fastest.
    fn arrange(&self, _positions: &mut [usize]) {}

    /// Hands `step` each position with its entry of H·w, and raises w there by what it returns.
    fn sweep(
        &mut self,
        positions: impl Iterator<Item = usize>,
        step: impl FnMut(usize, f64) -> f64,
    );

    fn entries(&self, out: &mut [f64]);

    /// H·w + `linear`, which is the gradient of a quadratic.
    fn entries_plus(&self, linear: &[f64]) -> Vec<f64> {
        let mut entries = vec![0.0; linear.len()];
        self.entries(&mut entries);
        kernels::add_scaled(&mut entries, 1.0, linear);
        entries
    }

    fn entries_at(&self, positions: &[usize], out: &mut [f64]);

    fn scale(&mut self, factor: f64);

    /// dᵀ·H·d and dᵀ·H·w for a direction d, which is kept for `advance`.
    fn aim(&mut self, direction: &[f64]) -> [f64; 2];

    /// Adds this multiple of the direction to w.
    fn advance(&mut self, step: f64);
}

/// In double precision, from the matrix's own columns.
pub struct ExactProduct<'a> {
    gram: &'a Gram<'a>,
    combination: Combination,
    /// Of the direction.
    image: Vec<f64>,
}

impl<'a> ExactProduct<'a> {
    pub fn new(gram: &'a Gram<'a>) -> Self {
        Self { gram, combination: gram.zero(), image: Vec::new() }
    }
}

impl RunningProduct for ExactProduct<'_> {
    fn start_at(&mut self, w: &[f64], entries: &mut [f64]) -> f64 {
        self.gram.image(w, &mut self.image);
        self.advance(1.0);
        self.entries(entries);
        self.gram.square(&self.image)
    }

    fn add(&mut self, k: usize, amount: f64) {
        self.gram.add(k, amount, &mut self.combination);
    }

    fn sweep(
        &mut self,
        positions: impl Iterator<Item = usize>,
        mut step: impl FnMut(usize, f64) -> f64,
    ) {
        let mut waiting = None;
        for k in positions {
            let amount = step(k, self.gram.entry_after(waiting, k, &mut self.combination));
            waiting = (amount != 0.0).then_some((k, amount));
        }
        waiting.into_iter().for_each(|(k, amount)| self.add(k, amount));
    }

    fn entries(&self, out: &mut [f64]) {
        self.gram.entries(&self.combination, out);
    }

    fn entries_at(&self, positions: &[usize], out: &mut [f64]) {
        self.gram.entries_at(positions, &self.combination, out);
    }

    fn scale(&mut self, factor: f64) {
        self.combination.scale(factor);
    }

    fn aim(&mut self, direction: &[f64]) -> [f64; 2] {
        self.gram.image(direction, &mut self.image);
        [self.gram.square(&self.image), self.gram.cross(&self.image, &self.combination)]
    }

    fn advance(&mut self, step: f64) {
        self.gram.add_image(&self.image, step, &mut self.combination);
    }
}
