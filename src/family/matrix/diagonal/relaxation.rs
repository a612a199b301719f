//! The linear oracle: a max-cut relaxation, solved in factored form from a warm start.

use std::ops::RangeInclusive;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::momentum::{Momentum, mesh_momentum, rising_momentum, staged_momentum};
use super::sweep::{RANKS, SweepOrder};
use super::tighten::Preparations;
use crate::family::matrix::state::TARGET_MARGIN;
use crate::frank_wolfe::{Halt, Query};
use crate::linalg::{Entry, Factors, Shape, SymmetricMatrix, kernels, parallel};

/// Asked for the best atom, the oracle stops when it may miss by this share of the gap.
const ACCURACY: f64 = 0.02;
/// About the length of the noise that is added to a row of length 1.
const NOISE: f64 = 0.02;
/// Fewer sweeps than this do not repay the change to single precision and back.
const FEWEST_SINGLE_SWEEPS: usize = 4;
/// Each round adds half to the sweeps so far, so these are some thousands of sweeps.
const MOST_ROUNDS: usize = 14;
/// On a linear objective the count goes on from call to call, and would grow without end.
const MOST_ROUND_SWEEPS: usize = 2000;
/// A bound that cannot end the run gets this many Lanczos steps for each step of the run, or one
/// for so many sweeps, or for so much of the descent's work. Each keeps it a small part of the time.
const LANCZOS_STEPS_PER_STEP: usize = 4;
const SWEEPS_PER_LANCZOS_STEP: usize = 8;
const WORK_PER_LANCZOS_STEP: usize = 12;
/// At this share of the distance to the bound in one round, sweeps would never get there.
const STUCK_PROGRESS: f64 = 0.003;
/// A last column with this share of the first one's weight is in use, so the rank is what binds.
const FULL_RANK_WEIGHT: f64 = 1e-3;
/// With this share, the next rank would not be enough either.
const CROWDED_WEIGHT: f64 = 0.25;
/// The first rank: two or three vector registers of a row. From so many rows on it is the least,
/// to save memory.
const FIRST_RANKS: RangeInclusive<usize> = 16..=24;
const MANY_ROWS: usize = 200_000;
/// A random start for fewer rows takes less time than moving their costs between two cores.
const ROWS_WORTH_A_THREAD: usize = 3000;

#[derive(Deserialize, Serialize)]
pub struct Relaxation {
    /// Minus the gradient, over `unit`.
    costs: Option<SymmetricMatrix>,
    #[serde(skip)]
    schedule: Option<SweepOrder>,
    #[serde(skip)]
    pub(super) preparations: Preparations,
    unit: f64,
    /// Whether single precision has no more to give.
    pub needs_precision: bool,
    /// Rows of length at most 1.
    pub solution: Factors,
    /// On these costs.
    sweeps_done: usize,
    /// The best bound that the last certificate could have given, less its point's value.
    distance_to_bound: f64,
    /// The duality gap for that bound, after `certify_iterate`.
    pub least_gap: f64,
}

pub struct OracleAnswer {
    /// A bound on the gain of any atom of norm 1.
    pub most_gain: f64,
    pub products: u64,
    /// A y ≥ 0 with Diag y ⪰ C whose sum that bound is, over `unit`.
    pub duals: Vec<f64>,
    /// Whether `solution` is an atom to step toward. A bound that ends the run needs none.
    pub has_atom: bool,
}

impl Relaxation {
    pub fn new(shape: Shape) -> Self {
        Self {
            costs: None,
            schedule: None,
            preparations: Preparations::default(),
            needs_precision: false,
            unit: 1.0,
            solution: Factors::zeros(shape, 0),
            sweeps_done: 0,
            distance_to_bound: f64::INFINITY,
            least_gap: f64::INFINITY,
        }
    }

    pub fn costs(&self) -> Option<&SymmetricMatrix> {
        self.costs.as_ref()
    }

    pub fn unit(&self) -> f64 {
        self.unit
    }

    pub fn set_gradient(&mut self, entries: &[Entry]) {
        self.unit = entries.iter().map(|entry| entry.value.abs()).fold(f64::MIN_POSITIVE, f64::max);
        self.costs =
            Some(SymmetricMatrix::embedding(self.solution.shape, entries, -self.unit.recip()));
        (self.sweeps_done, self.schedule, self.preparations) = Default::default();
    }

    /// Solves until the atom is within the query's allowance, or a small share of the gap.
    pub fn solve(&mut self, gap_for: &dyn Fn(f64) -> f64, query: &mut Query<'_>) -> OracleAnswer {
        self.fit_rank(query.random);
        // Columns that the last gradient had no use for have died out, and this one may need them.
        let spread = NOISE / (self.solution.rank as f64).sqrt();
        let values = self.solution.values.iter_mut();
        values.for_each(|value| *value += spread * query.random.random_range(-1.0..1.0));
        self.needs_precision = true;
        let (mut found, mut last_value) = (
            OracleAnswer {
                most_gain: f64::INFINITY,
                products: 0,
                duals: Vec::new(),
                has_atom: true,
            },
            f64::NEG_INFINITY,
        );
        for round in 0..MOST_ROUNDS {
            found.products +=
                self.sweep((4 + self.sweeps_done / 2).min(MOST_ROUND_SWEEPS), query.halt);
            let mut certificate = self.certificate(&self.solution, 1.0);
            let value = certificate.value * self.unit;
            let allowed = query.allowance.max(ACCURACY * gap_for(value)).max(0.5 * query.target);
            let is_close = |gain: f64| gap_for(gain) - gap_for(value) <= allowed;
            let (least, most, duals) = self.tighten(&mut certificate, (0, false), &is_close, query);
            if most < found.most_gain {
                (found.most_gain, found.duals) = (most, duals);
            }
            found.products += certificate.products();
            if is_close(found.most_gain) || (query.halt)() {
                break;
            }
            self.distance_to_bound = least - value;
            if round > 1 {
                self.grow_if_stuck(value - last_value, query.random);
            }
            last_value = value;
        }
        found
    }

    /// Where a local step does the work: bounds the gain from the iterate itself, tightly only if
    /// that can end the run, and takes as the atom one sweep from there. `work` is what the last
    /// local step cost, of which a share goes into a bound that cannot.
    pub fn certify_iterate(
        &mut self,
        iterate: &Factors,
        gap_for: &dyn Fn(f64) -> f64,
        work: usize,
        query: &mut Query<'_>,
    ) -> OracleAnswer {
        let prepared = self.preparations.certificate.take();
        let mut certificate =
            prepared.unwrap_or_else(|| self.certificate(iterate, iterate.longest_row()));
        let accepted = TARGET_MARGIN * query.target;
        let ends_the_run = |gain: f64| gap_for(gain) <= accepted;
        let patience = (LANCZOS_STEPS_PER_STEP * query.step_number as usize)
            .max(self.sweeps_done / SWEEPS_PER_LANCZOS_STEP)
            .max(work / WORK_PER_LANCZOS_STEP);
        // Only a linear objective's count goes on, and its bound is not sought until that has settled.
        let is_hopeful = self.sweeps_done > 1;
        let (least, most_gain, duals) =
            self.tighten(&mut certificate, (patience, is_hopeful), &ends_the_run, query);
        let (value, products) = (certificate.value * self.unit, certificate.products());
        (self.distance_to_bound, self.least_gap) = (least - value, gap_for(least));
        let mut answer =
            OracleAnswer { most_gain, products, duals, has_atom: !ends_the_run(most_gain) };
        if answer.has_atom {
            self.start_from(iterate, query.random);
            answer.products += self.sweep(1, query.halt);
        }
        answer
    }

    pub fn start_from(&mut self, iterate: &Factors, random: &mut ChaCha8Rng) {
        let norm = iterate.longest_row();
        self.solution = iterate.clone();
        let scale = if norm > 0.0 { norm.sqrt().recip() } else { 0.0 };
        kernels::scale(&mut self.solution.values, scale);
        self.fit_rank(random);
    }

    /// Returns the products made, which are one a column for each sweep.
    pub fn sweep(&mut self, sweeps: usize, halt: Halt<'_>) -> u64 {
        self.schedule();
        self.sweep_with(sweeps, rising_momentum, halt)
    }

    /// As `start_from`, while another thread puts the costs in order if that is worth waking it.
    pub fn start_sweeps_from(&mut self, iterate: &Factors, random: &mut ChaCha8Rng) {
        if iterate.rows().len() < ROWS_WORTH_A_THREAD {
            return self.start_from(iterate, random);
        }
        let mut start = Self::new(iterate.shape);
        parallel::join(|| start.start_from(iterate, random), || self.schedule());
        self.solution = start.solution;
    }

    fn schedule(&mut self) -> &SweepOrder {
        let costs = self.costs.as_ref().expect("the gradient is set first");
        self.schedule.get_or_insert_with(|| self.preparations.sweep_order(costs))
    }

    fn sweep_with(&mut self, sweeps: usize, momentum: Momentum, halt: Halt<'_>) -> u64 {
        let numbers = self.sweeps_done..self.sweeps_done + sweeps;
        let schedule = self.schedule.as_ref().expect("it is made first");
        let is_single_precision = sweeps >= FEWEST_SINGLE_SWEEPS && !self.needs_precision;
        let done =
            schedule.sweep(&mut self.solution, (numbers, momentum), is_single_precision, halt);
        self.sweeps_done += done;
        (done * self.solution.rank) as u64
    }

    /// As `sweep`, in a long run, while `beside` works with the costs on another thread.
    pub fn sweep_beside(
        &mut self,
        sweeps: usize,
        halt: Halt<'_>,
        beside: impl FnOnce(&SymmetricMatrix, &Preparations) + Send,
    ) -> u64 {
        let momentum = if self.mesh().is_some() { mesh_momentum } else { staged_momentum };
        let costs = self.costs.take().expect("the gradient is set first");
        let preparations = std::mem::take(&mut self.preparations);
        let products = rayon::in_place_scope(|scope| {
            scope.spawn(|_| beside(&costs, &preparations));
            self.schedule.get_or_insert_with(|| preparations.sweep_order(&costs));
            self.sweep_with(sweeps, momentum, halt)
        });
        (self.costs, self.preparations) = (Some(costs), preparations);
        products
    }

    /// A bound on the gain that takes no search: every entry of an atom is at most 1 in size.
    pub fn trivial_gain(&self) -> f64 {
        let costs = self.costs.as_ref().expect("the gradient is set first");
        let sum = kernels::sum_of(costs.values(), f64::abs)
            + kernels::sum_of(&costs.diagonal, |cost| cost.max(0.0));
        sum * self.unit * (1.0 + f64::EPSILON * costs.stored() as f64)
    }

    /// The duals of that bound, over `unit`.
    pub fn trivial_duals(&self) -> Vec<f64> {
        let costs = self.costs.as_ref().expect("the gradient is set first");
        let dual = |i| kernels::sum_of(costs.row(i).1, f64::abs) + costs.diagonal[i].max(0.0);
        (0..costs.size()).map(dual).collect()
    }

    pub fn sweeps_on_two_threads(&mut self) -> bool {
        self.schedule().takes_two_threads()
    }

    pub fn sweeps_done(&self) -> usize {
        self.sweeps_done
    }

    /// A point is held back by its rank if it has stopped short of the bound, with every column in use.
    pub fn grow_if_stuck(&mut self, progress: f64, random: &mut ChaCha8Rng) {
        let mut larger =
            RANKS[RANKS.partition_point(|&rank| rank <= self.solution.rank)..].iter().copied();
        if let Some(rank) =
            larger.next().filter(|_| progress < STUCK_PROGRESS * self.distance_to_bound)
        {
            let weights = self.solution.turn_to_principal_axes();
            let last_share = weights[weights.len() - 1] / weights[0];
            if last_share > FULL_RANK_WEIGHT {
                let further = larger.next().filter(|_| last_share > CROWDED_WEIGHT);
                self.widen(further.unwrap_or(rank), NOISE, random);
                // The momentum goes back with the count, as the new columns are far from settled.
                self.sweeps_done /= 4;
            }
        }
    }

    /// Gives the solution a rank that has a kernel. Some optimum always has a rank below √(2n),
    /// and a third of that suits most graphs.
    fn fit_rank(&mut self, random: &mut ChaCha8Rng) {
        let (size, own) = (self.solution.shape.sides().sum::<usize>(), self.solution.rank);
        let enough = (2 * size).isqrt() + 1;
        let (least, most) = FIRST_RANKS.into_inner();
        let first =
            if size > MANY_ROWS { least } else { (enough / 3).clamp(least, most).min(enough) };
        let fitting = RANKS.into_iter().find(|&rank| rank >= own.max(first));
        let rank = fitting.unwrap_or(RANKS[RANKS.len() - 1]);
        if rank != own {
            self.widen(rank, if own <= 1 { 1.0 } else { NOISE }, random);
        }
    }

    /// New columns must not be zero, as sweeps would keep them so.
    fn widen(&mut self, rank: usize, noise: f64, random: &mut ChaCha8Rng) {
        let spread = noise / (rank as f64).sqrt();
        self.solution =
            self.solution.resized(rank, || f64::from(random.random::<f32>() - 0.5) * 3.0 * spread);
    }
}
