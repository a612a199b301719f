//! Lanczos iteration for the top of a symmetric operator's spectrum, from a random start.

use std::mem::swap;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::tridiagonal::{Evidence, Starts, Tridiagonal};
use super::{Aligned, Basis, eigenpairs, kernels};

pub struct Lanczos {
    /// The vectors that are kept out of the search, and then the Lanczos vectors.
    basis: Basis,
    excluded: usize,
    tridiagonal: Tridiagonal,
    least_share: f64,
    product: Vec<f64>,
}

impl Lanczos {
    /// Searches what is orthogonal to `excluded`.
    pub fn new(excluded: Basis, random: &mut ChaCha8Rng) -> Self {
        let mut lanczos = Self {
            excluded: excluded.count(),
            product: vec![0.0; excluded.dimension()],
            basis: excluded,
            tridiagonal: Tridiagonal::default(),
            least_share: 0.0,
        };
        lanczos.least_share = Starts::ONE.least_share(lanczos.draw_vector(random));
        lanczos
    }

    pub fn steps(&self) -> usize {
        self.tridiagonal.steps()
    }

    pub fn is_exhausted(&self) -> bool {
        self.excluded + self.steps() == self.basis.count()
    }

    /// One product with the operator. The search must not be exhausted.
    pub fn step(&mut self, apply: impl FnOnce(&[f64], &mut [f64]), random: &mut ChaCha8Rng) {
        let newest = self.basis.count() - 1;
        apply(self.basis.vector(newest), &mut self.product);
        let mut entry = kernels::dot(&self.product, self.basis.vector(newest));
        kernels::add_scaled(&mut self.product, -entry, self.basis.vector(newest));
        if let Some(coupling) = self.tridiagonal.couplings.last() {
            kernels::add_scaled(&mut self.product, -coupling, self.basis.vector(newest - 1));
        }
        let coordinates = self.basis.absorb(&mut self.product, 0.0);
        entry += coordinates[newest];
        self.tridiagonal.diagonal.push(entry);
        self.tridiagonal.couplings.push(coordinates.get(newest + 1).copied().unwrap_or(0.0));
        if self.is_exhausted() {
            // A breakdown. Going on elsewhere finds the other copies of repeated eigenvalues.
            self.draw_vector(random);
        }
    }

    /// Bounds on the largest eigenvalue, from below and from above; −∞ for an empty space.
    pub fn bracket(&self) -> (f64, f64) {
        if self.steps() == 0 && self.is_exhausted() {
            return (f64::NEG_INFINITY, f64::NEG_INFINITY);
        }
        self.tridiagonal.bracket(Evidence { least_share: self.least_share, are_orthogonal: true })
    }

    /// About the size of the eigenvalues.
    pub fn scale(&self) -> f64 {
        self.tridiagonal.unit()
    }

    pub fn top_vector(&self) -> Vec<f64> {
        self.basis.combine(self.excluded, &self.tridiagonal.top_vector())
    }

    pub fn count_above(&self, level: f64) -> usize {
        self.tridiagonal.count_above(level)
    }

    /// The Ritz vectors of the `count` largest Ritz values.
    pub fn top_vectors(&self, count: usize) -> Vec<Vec<f64>> {
        if count <= 1 {
            return (0..count).map(|_| self.top_vector()).collect();
        }
        let pairs = eigenpairs(self.tridiagonal.to_dense()).into_iter().take(count);
        pairs.map(|(_, weights)| self.basis.combine(self.excluded, &weights)).collect()
    }

    /// Adds a random direction to the basis, if there is room, and returns its length before scaling.
    fn draw_vector(&mut self, random: &mut ChaCha8Rng) -> f64 {
        self.product.fill_with(|| random.random_range(-1.0..1.0));
        let count = self.basis.count();
        self.basis.absorb(&mut self.product, 0.0).get(count).copied().unwrap_or(1.0)
    }
}

/// Lanczos in the memory of three vectors. It gives the bracket but no eigenvector.
///
/// With several lanes, a vector holds that many numbers for each row, and the operator acts on each
/// lane alone. That costs little more than one lane, and halves the steps that a bound takes.
pub struct LowMemoryLanczos {
    vectors: [Aligned; 3],
    tridiagonal: Tridiagonal,
    evidence: Evidence,
}

impl LowMemoryLanczos {
    /// One of the searches of `starts`.
    pub fn new(size: usize, starts: Starts, random: &mut ChaCha8Rng) -> Self {
        let mut vectors = [(); 3].map(|()| Aligned::zeros(size * starts.lanes));
        let evidence = starts.draw(&mut vectors[1], random);
        Self { vectors, tridiagonal: Tridiagonal::default(), evidence }
    }

    pub fn steps(&self) -> usize {
        self.tridiagonal.steps()
    }

    /// Whether nothing is left to find.
    pub fn is_exhausted(&self) -> bool {
        self.tridiagonal.couplings.last().is_some_and(|coupling| !coupling.is_normal())
    }

    /// One product with an operator of about norm 1. The search must not be exhausted.
    pub fn step(&mut self, apply: impl FnOnce(&[f64], &mut [f64])) {
        let [previous, current, next] = &mut self.vectors;
        apply(current, next);
        let last = *self.tridiagonal.couplings.last().unwrap_or(&0.0);
        let [entry, _] = kernels::add_scaled_with_dots(next, -last, previous, current);
        let [_, square] = kernels::add_scaled_with_dots(next, -entry, current, current);
        kernels::scale(next, square.sqrt().recip());
        self.tridiagonal.diagonal.push(entry);
        self.tridiagonal.couplings.push(square.sqrt());
        swap(previous, current);
        swap(current, next);
    }

    pub fn bracket(&self) -> (f64, f64) {
        self.tridiagonal.bracket(self.evidence)
    }

    /// Whether the spectrum ends below `level`; `None` while that is open.
    pub fn ends_below(&self, level: f64) -> Option<bool> {
        self.tridiagonal.ends_below(level, self.evidence)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use rand::SeedableRng;

    use super::*;
    use crate::testing::{awkward_spectrum, seeded};

    proptest! {
        #![proptest_config(seeded(300))]
        #[test]
        fn the_bracket_holds_at_every_step_and_closes(seed: u64, spectrum in awkward_spectrum(1..80), exponent in -100..100) {
            let (unit, random) = (10f64.powi(exponent), &mut ChaCha8Rng::seed_from_u64(seed));
            let top = kernels::max_of(&spectrum, |value| value);
            let mut lanczos = Lanczos::new(Basis::empty(spectrum.len()), random);
            while !lanczos.is_exhausted() {
                lanczos.step(|vector, out| {
                    out.copy_from_slice(vector);
                    kernels::update(out, &spectrum, |entry, value| entry * value * unit);
                }, random);
                let (low, high) = lanczos.bracket();
                prop_assert!(low / unit <= top + 1e-13 && top <= high / unit, "{low} {top} {high}");
                let vector = lanczos.top_vector();
                let quotient = kernels::sum_of_pairs(&vector, &spectrum, |entry, value| entry * entry * value);
                prop_assert!((quotient - low / unit).abs() < 1e-12 && (kernels::norm(&vector) - 1.0).abs() < 1e-13);
            }
            prop_assert!(lanczos.bracket().1 / unit - top < 1e-12);

            let starts = Starts { lanes: [1, 4][seed as usize % 2], searches: 1 };
            let repeated = Vec::from_iter(spectrum.iter().flat_map(|&value| vec![value; starts.lanes]));
            let mut low_memory = LowMemoryLanczos::new(spectrum.len(), starts, random);
            while low_memory.steps() < 400 && !low_memory.is_exhausted() {
                low_memory.step(|vector, out| kernels::combine(out, [vector, &repeated], |[a, b]| a * b));
                prop_assert!(!low_memory.steps().is_multiple_of(7) || top <= low_memory.bracket().1);
                prop_assert_ne!(low_memory.ends_below(top - 1e-13), Some(true));
            }
            let (low, high) = low_memory.bracket();
            prop_assert!(low <= top + 1e-12 && top <= high && high < top + 1e-4, "{low} {top} {high}");
        }
    }

    /// The worst start that the risk lets pass: it has barely the least share of the top
    /// eigenvector. Outliers below the cluster converge early, which is what costs orthogonality.
    #[test]
    fn a_hidden_top_stays_below_the_bound_on_long_runs_with_clusters() {
        const SIZE: usize = 600;
        let random = &mut ChaCha8Rng::seed_from_u64(1);
        for (width, cluster) in [(1e-2, 300), (1e-4, 50), (1e-6, 200), (1e-8, 20), (1e-11, 100)] {
            let eigenvalue = |k: usize| match k {
                0 => 1.0,
                _ if k <= cluster => 1.0 - width * random.random_range(0.01..1.0),
                _ if k.is_multiple_of(100) => -random.random_range(0.5..1.0f64),
                _ => random.random_range(-0.2..0.9),
            };
            let spectrum = Vec::from_iter((0..SIZE).map(eigenvalue));
            let mut lanczos = LowMemoryLanczos::new(SIZE, Starts::ONE, random);
            lanczos.vectors[1][0] = 1.1 * lanczos.evidence.least_share;
            kernels::normalise(&mut lanczos.vectors[1]);
            for step in 1..=5 * SIZE {
                lanczos
                    .step(|vector, out| kernels::combine(out, [vector, &spectrum], |[a, b]| a * b));
                if step < 100 || step % 50 == 0 {
                    assert!(lanczos.bracket().1 >= 1.0, "{width} {step} {:?}", lanczos.bracket());
                }
            }
            assert!(lanczos.bracket().1 < 1.0 + 1e-9, "{width} {:?}", lanczos.bracket());
        }
    }
}
