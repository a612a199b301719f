//! A bound on C • X over X ⪰ 0 with X_ii ≤ 1, from a point that is nearly optimal.
//!
//! Any y ≥ 0 with Diag y ⪰ C gives the bound Σy. The point suggests y_i = (C·X)_ii, and Lanczos
//! finds how much must be added. Adding in proportion to each row's weight in C, and not evenly,
//! keeps light rows cheap and the spectrum narrow.

use rand_chacha::ChaCha8Rng;

use crate::linalg::{Factors, LowMemoryLanczos, SymmetricMatrix, kernels};

/// As a share of the mean. A row that is fitted exactly holds only noise, which its own weight
/// would blow up.
const LEAST_WEIGHT: f64 = 0.2;

pub struct Certificate<'a> {
    costs: &'a SymmetricMatrix,
    /// C • X at the point.
    pub value: f64,
    /// The diagonal of C − Diag y.
    shifted: Vec<f64>,
    /// One over the root of each row's weight; zero for a row that is coupled to none.
    scales: Vec<f64>,
    sum_of_duals: f64,
    sum_of_weights: f64,
    lanczos: LowMemoryLanczos,
}

impl<'a> Certificate<'a> {
    /// The point is `rows`·`rows`ᵀ over `norm`.
    pub fn new(
        costs: &'a SymmetricMatrix,
        rows: &Factors,
        norm: f64,
        random: &mut ChaCha8Rng,
    ) -> Self {
        let width = rows.width();
        let (mut shifted, mut weights, mut pull) =
            (costs.diagonal.clone(), vec![0.0; costs.size()], vec![0.0; width]);
        let (mut value, mut sum_of_duals) = (0.0, 0.0);
        for (i, own) in rows.rows().enumerate() {
            let (columns, values) = costs.row(i);
            let share = kernels::vectorised(
                #[inline(always)]
                || {
                    let diagonal = costs.diagonal[i];
                    pull.iter_mut().zip(own).for_each(|(pull, own)| *pull = diagonal * own);
                    for (&j, &value) in columns.iter().zip(values) {
                        let other = rows.values[j as usize * width..][..width].as_chunks::<8>().0;
                        for (pull, other) in pull.as_chunks_mut::<8>().0.iter_mut().zip(other) {
                            *pull = std::array::from_fn(|k| pull[k] + value * other[k]);
                        }
                    }
                    kernels::dot(&pull, own) / norm.max(f64::MIN_POSITIVE)
                },
            );
            let dual = share.max(costs.diagonal[i]).max(0.0);
            shifted[i] -= dual;
            weights[i] = values.iter().map(|value| value.abs()).sum::<f64>();
            (value, sum_of_duals) = (value + share, sum_of_duals + dual);
        }
        let floor = LEAST_WEIGHT * weights.iter().sum::<f64>() / weights.len() as f64;
        let coupled = weights.iter_mut().filter(|weight| **weight > 0.0);
        coupled.for_each(|weight| *weight = weight.max(floor));
        let sum_of_weights = weights.iter().sum();
        let scale = |&weight: &f64| if weight > 0.0 { weight.sqrt().recip() } else { 0.0 };
        let scales = weights.iter().map(scale).collect();
        let lanczos = LowMemoryLanczos::new(costs.size(), random);
        Self { costs, value, shifted, scales, sum_of_duals, sum_of_weights, lanczos }
    }

    pub fn steps(&self) -> usize {
        self.lanczos.steps()
    }

    /// Takes up to this many more Lanczos steps. Returns false if no more can be taken.
    pub fn tighten(&mut self, steps: usize, halt: &dyn Fn() -> bool) -> bool {
        let scales = &self.scales;
        let (mut scaled, mut product) = (vec![0.0; scales.len()], vec![0.0; scales.len()]);
        (0..steps).all(|_| {
            let goes_on = self.lanczos.step(|vector, out| {
                kernels::combine(&mut scaled, [vector, scales], |[entry, scale]| entry * scale);
                self.costs.multiply(&scaled, &mut product);
                let sources = [&*product, &self.shifted, &scaled, scales];
                kernels::combine(out, sources, |[product, diagonal, entry, scale]| {
                    scale * (product + diagonal * entry)
                });
            });
            goes_on && !halt()
        })
    }

    /// The y whose sum is the bound as it stands.
    pub fn duals(&self) -> Vec<f64> {
        let raise = self.lanczos.bracket().1.clamp(0.0, 1.0);
        let dual = |(i, &scale): (usize, &f64)| {
            let weight = if scale > 0.0 { scale.powi(-2) } else { 0.0 };
            self.costs.diagonal[i] - self.shifted[i] + raise * weight
        };
        self.scales.iter().enumerate().map(dual).collect()
    }

    /// The best bound that more steps could give, and the bound as it stands.
    pub fn bounds(&self) -> (f64, f64) {
        let (low, high) = self.lanczos.bracket();
        let rounding = 1.0 + f64::EPSILON * (self.scales.len() as f64).sqrt();
        // Adding each row's whole weight makes the matrix diagonally dominant, so 1 is always enough.
        let bound = |eigenvalue: f64| {
            (self.sum_of_duals + self.sum_of_weights * eigenvalue.clamp(0.0, 1.0)) * rounding
        };
        (bound(low), bound(high))
    }
}
