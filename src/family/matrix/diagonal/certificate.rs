//! A bound on C • X over X ⪰ 0 with X_ii ≤ 1, from a point that is nearly optimal.
//!
//! Any y ≥ 0 with Diag y ⪰ C gives the bound Σy. The point suggests y_i = (C·X)_ii, and Lanczos,
//! or a Cholesky factorisation, finds how much must be added. Adding in proportion to each row's
//! weight in C, and not evenly, keeps light rows cheap and the spectrum narrow.

use std::ops::Range;

use rand_chacha::ChaCha8Rng;

use super::sweep::total;
use crate::linalg::{
    Factors, GaussSeidelProof, LowMemoryLanczos, SparseCholesky, Starts, SymmetricMatrix,
    Triangles, kernels, parallel,
};

/// As a share of the mean. A row that is fitted exactly holds only noise, which its own weight
/// would blow up.
const LEAST_WEIGHT: f64 = 0.2;
/// With fewer rows, Lanczos runs out of dimensions before more starts could save it any steps.
pub const FEWEST_ROWS_FOR_LANES: usize = 64;
/// A second search on another thread saves a fifth of the steps. Beyond this, memory counts for more.
const MOST_ROWS_FOR_TWO_PROOFS: usize = 200_000;

pub struct Certificate {
    /// C • X at the point.
    pub value: f64,
    /// The y that the point suggests.
    suggested: Vec<f64>,
    /// Zero for a row that is coupled to none.
    weights: Vec<f64>,
    sum_of_duals: f64,
    sum_of_weights: f64,
    /// C − Diag y, once each row and each column is divided by the root of its weight.
    scaled: SymmetricMatrix,
    /// 0 until that is made.
    lanes: usize,
    searches: Vec<LowMemoryLanczos>,
    /// What a proof has shown to be enough to add, for each unit of weight, and too little.
    proved: Option<f64>,
    refuted: f64,
    products_of_proofs: u64,
}

impl Certificate {
    /// The point is `rows`·`rows`ᵀ over `norm`.
    pub fn new(costs: &SymmetricMatrix, (rows, norm): (&Factors, f64)) -> Self {
        let mut shares = vec![0.0; costs.size()];
        for_each_pull(
            (costs, rows),
            0..costs.size(),
            #[inline(always)]
            |i, _, share| shares[i] = share,
        );
        kernels::scale(&mut shares, norm.max(f64::MIN_POSITIVE).recip());
        Self::of_shares(costs, shares, None, weights_of_rows(costs))
    }

    /// Each row's part of the value suggests its y, which may come with a change.
    pub(super) fn of_shares(
        costs: &SymmetricMatrix,
        shares: Vec<f64>,
        change: Option<&[f64]>,
        weights: Vec<f64>,
    ) -> Self {
        let (value, mut suggested) = (shares.iter().sum(), shares);
        change.into_iter().for_each(|change| kernels::add_scaled(&mut suggested, 1.0, change));
        kernels::update(&mut suggested, &costs.diagonal, |share, own| share.max(own).max(0.0));
        Self {
            value,
            sum_of_duals: suggested.iter().sum(),
            sum_of_weights: weights.iter().sum(),
            scaled: SymmetricMatrix::default(),
            lanes: 0,
            searches: Vec::new(),
            proved: None,
            refuted: 0.0,
            products_of_proofs: 0,
            suggested,
            weights,
        }
    }

    /// Makes the matrix that plain Lanczos and a factorisation work on. Its rows may change places.
    pub fn scale(&mut self, costs: &SymmetricMatrix) {
        if self.lanes > 0 {
            return;
        }
        let scale = |&weight: &f64| if weight > 0.0 { weight.sqrt().recip() } else { 0.0 };
        let scales = Vec::from_iter(self.weights.iter().map(scale));
        let shifted = kernels::difference(&costs.diagonal, &self.suggested);
        self.lanes = if costs.size() < FEWEST_ROWS_FOR_LANES { 1 } else { 4 };
        self.scaled = costs.scaled(&scales, &shifted, self.lanes > 1);
    }

    /// A large matrix gets this many at once.
    pub fn start_searches(
        &mut self,
        costs: &SymmetricMatrix,
        searches: usize,
        random: &mut ChaCha8Rng,
    ) {
        self.scale(costs);
        let size = costs.size();
        let starts =
            if self.lanes == 1 { Starts::ONE } else { Starts { lanes: self.lanes, searches } };
        self.searches =
            (0..starts.searches).map(|_| LowMemoryLanczos::new(size, starts, random)).collect();
    }

    pub fn steps(&self) -> usize {
        self.searches.iter().map(LowMemoryLanczos::steps).max().unwrap_or(0)
    }

    /// Those with one vector each.
    pub fn products(&self) -> u64 {
        let steps: usize = self.searches.iter().map(LowMemoryLanczos::steps).sum();
        (steps * self.lanes) as u64 + self.products_of_proofs
    }

    /// Takes up to this many more Lanczos steps. Returns false if no more can be taken.
    pub fn tighten(&mut self, steps: usize) -> bool {
        let multiply = match self.lanes {
            1 => SymmetricMatrix::multiply_lanes::<1>,
            _ => SymmetricMatrix::multiply_lanes::<4>,
        };
        let scaled = &self.scaled;
        parallel::for_each(&mut self.searches, |search| {
            for _ in 0..steps {
                if !search.is_exhausted() {
                    search.step(|vector, out| multiply(scaled, &scaled.diagonal, vector, out));
                }
            }
        });
        !self.searches.iter().all(LowMemoryLanczos::is_exhausted)
    }

    /// Whether the bound for this point is below `goal`; `None` while that is open.
    pub fn is_below(&self, goal: f64) -> Option<bool> {
        let level = self.level_for(goal);
        if !(0.0..1.0).contains(&level) {
            return Some(level >= 1.0);
        }
        let verdicts = Vec::from_iter(self.searches.iter().map(|search| search.ends_below(level)));
        if verdicts.contains(&Some(false)) { Some(false) } else { verdicts.into_iter().min()? }
    }

    /// The best bound that more steps could give, and the bound as it stands with its y.
    pub fn bounds(&self) -> (f64, f64, Vec<f64>) {
        // Adding each row's whole weight makes the matrix diagonally dominant, so 1 is always enough.
        let raises = |search: &LowMemoryLanczos| {
            <[f64; 2]>::from(search.bracket()).map(|it| it.clamp(0.0, 1.0))
        };
        let greater =
            |a: [f64; 2], b: [f64; 2]| [0, 1].map(|k| if b[k] <= a[k] { a[k] } else { b[k] });
        let [low, high] = self.searches.iter().map(raises).reduce(greater).unwrap_or([0.0, 1.0]);
        let (low, high) = (low.max(self.refuted).min(high), self.proved.unwrap_or(high));
        (self.bound_at(low), self.bound_at(high), self.duals_at(high))
    }

    /// What is proved if this much is enough to add for each unit of weight.
    pub fn bound_at(&self, level: f64) -> f64 {
        (self.sum_of_duals + self.sum_of_weights * level) * self.rounding()
    }

    pub fn duals_at(&self, level: f64) -> Vec<f64> {
        let mut duals = self.suggested.clone();
        kernels::add_scaled(&mut duals, level, &self.weights);
        duals
    }

    /// The pattern of the scaled matrix for `factorise`, if it is not too large.
    pub fn pattern(&self) -> Option<SparseCholesky> {
        SparseCholesky::of(&self.scaled)
    }

    /// Tries to prove at once that the bound is `goal`.
    pub fn factorise(
        &mut self,
        pattern: &SparseCholesky,
        goal: f64,
        halt: &dyn Fn() -> bool,
    ) -> bool {
        let level = self.level_for(goal);
        self.proved = pattern.proves_below(&self.scaled, level, halt).then_some(level);
        self.proved.is_some()
    }

    /// Tries the same by Lanczos with a preconditioner, in `rounds` that each end with a look at
    /// `halt`. Returns whether it did, and the steps taken.
    pub fn precondition(
        &mut self,
        (costs, triangles): (&SymmetricMatrix, &Triangles),
        goal: f64,
        rounds: impl Iterator<Item = usize>,
        random: &mut ChaCha8Rng,
        halt: &dyn Fn() -> bool,
    ) -> (bool, usize) {
        let (level, searches) = (
            self.level_for(goal),
            if self.weights.len() < MOST_ROWS_FOR_TWO_PROOFS { 2 } else { 1 },
        );
        let Some(mut proof) = self.proof_of(level, (costs, triangles), searches, random) else {
            return (false, 0);
        };
        match rounds.take_while(|_| !halt()).find_map(|steps| proof.advance(triangles, steps)) {
            Some(true) => self.proved = Some(level),
            Some(false) => self.refuted = level,
            None => {}
        }
        self.products_of_proofs += proof.products();
        (self.proved.is_some(), proof.steps())
    }

    /// The start of a proof that `level` is enough. `None` where it plainly is not.
    pub fn proof_of(
        &self,
        level: f64,
        (costs, triangles): (&SymmetricMatrix, &Triangles),
        searches: usize,
        random: &mut ChaCha8Rng,
    ) -> Option<GaussSeidelProof> {
        let raise = level - GaussSeidelProof::rounding(triangles);
        // A row that is coupled to none needs nothing added, and any positive entry may stand for it.
        let diagonal = |i: usize| match self.weights[i] {
            0.0 => 1.0,
            weight => self.suggested[i] - costs.diagonal[i] + raise * weight,
        };
        GaussSeidelProof::new(triangles, diagonal, searches, random)
    }

    /// What may be added for each unit of weight.
    pub fn level_for(&self, goal: f64) -> f64 {
        (goal / self.rounding() - self.sum_of_duals) / self.sum_of_weights
    }

    fn rounding(&self) -> f64 {
        1.0 + f64::EPSILON * (self.weights.len() as f64).sqrt()
    }
}

/// No y with a smaller entry gives a bound.
#[inline(always)]
pub(super) fn least_dual(costs: &SymmetricMatrix, row: usize) -> f64 {
    costs.diagonal[row].max(0.0)
}

pub(super) fn weights_of_rows(costs: &SymmetricMatrix) -> Vec<f64> {
    let weight = |i: usize| costs.row(i).1.iter().map(|value| value.abs()).sum::<f64>();
    let mut weights = Vec::from_iter((0..costs.size()).map(weight));
    let floor = LEAST_WEIGHT * weights.iter().sum::<f64>() / costs.size() as f64;
    let coupled = weights.iter_mut().filter(|weight| **weight > 0.0);
    coupled.for_each(|weight| *weight = weight.max(floor));
    weights
}

/// Shows each row's number, its row of C · `rows`, and its entry on the diagonal of C · `rows`·`rows`ᵀ.
#[inline(always)]
pub(super) fn for_each_pull(
    (costs, rows): (&SymmetricMatrix, &Factors),
    numbers: Range<usize>,
    mut visit: impl FnMut(usize, &[f64], f64),
) {
    let (lines, mut pulls) = (rows.values.as_chunks::<8>().0, vec![[0.0; 8]; rows.width() / 8]);
    kernels::vectorised(
        #[inline(always)]
        || {
            let width = pulls.len();
            for (own, i) in lines[numbers.start * width..].chunks(width).zip(numbers) {
                let ((columns, values), mut lanes) = (costs.row(i), [0.0; 8]);
                for (line, (own, slot)) in own.iter().zip(&mut pulls).enumerate() {
                    let mut pull = own.map(|entry| costs.diagonal[i] * entry);
                    for (&j, &value) in columns.iter().zip(values) {
                        let other = &lines[j as usize * width + line];
                        pull = std::array::from_fn(|k| pull[k] + value * other[k]);
                    }
                    (lanes, *slot) = (std::array::from_fn(|k| lanes[k] + pull[k] * own[k]), pull);
                }
                visit(i, pulls.as_flattened(), total(lanes));
            }
        },
    );
}
