//! f(x) = Σ over events of w_i (log Σ_{t_j ≥ t_i} w_j exp z_j − z_i), with Breslow's rule for ties.
//!
//! The rows with t_j ≥ t are the *risk set* of the time t. Each set is held only as its share of
//! the one before, so that no sum of exponentials overflows or vanishes.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::Arc;

use nalgebra::DMatrix;

use crate::family::vector::linear_model::{LinearModel, Metric, ScoreLoss};
use crate::family::vector::outcomes::Outcomes;
use crate::family::vector::predictor::Target;
use crate::family::vector::spec::ObjectiveKind;
use crate::linalg::{Column, Coupling, Square, Weights, kernels, parallel};
use crate::objective::{Loss, ROUNDING, exp_of_negative};

pub const COX: ObjectiveKind = ObjectiveKind::linear_model("cox", |config| cox().read(config));

pub fn cox() -> LinearModel {
    LinearModel::new(Target::Time, &[Metric::Deviance, Metric::Concordance], |outcomes| {
        Arc::new(Cox::new(outcomes))
    })
}

struct Cox {
    weights: Arc<[f64]>,
    /// A row's weight if it is an event, and else 0.
    event_weights: Vec<f64>,
    /// The weight of the events at each of their times, in order. A first time has none.
    events: Vec<f64>,
    /// For each row, the last of those times at which it is at risk.
    last_time: Vec<usize>,
    /// The rows, from the last of those times back.
    order: Vec<u32>,
}

/// The parts of the state.
struct RiskSets<'a> {
    /// Each row's share of the last set that it is in.
    shares: &'a [f64],
    /// For each time, the next set's share of this one.
    survivors: &'a [f64],
    /// For each time, the cumulative hazard times the set's sum.
    hazards: &'a [f64],
}

impl Cox {
    fn new(outcomes: &Outcomes) -> Self {
        let Outcomes { targets, weights, .. } = outcomes;
        let event_weights =
            Vec::from_iter(weights.iter().zip(&outcomes.events).map(|(w, e)| w * e));
        let mut times =
            Vec::from_iter(kernels::non_zeros(&event_weights).map(|(row, _)| targets[row]));
        times.sort_by(f64::total_cmp);
        times.dedup();
        let last_time =
            Vec::from_iter(targets.iter().map(|own| times.partition_point(|time| time <= own)));
        let mut events = vec![0.0; times.len() + 1];
        last_time.iter().zip(&event_weights).for_each(|(&time, weight)| events[time] += weight);
        let mut order = Vec::from_iter(0..targets.len() as u32);
        order.sort_by_key(|&row| Reverse(last_time[row as usize]));
        Self { weights: weights.clone(), event_weights, events, last_time, order }
    }

    /// Writes the state, and returns the loss.
    fn weigh(&self, image: &[f64], state: &mut Vec<f64>) -> f64 {
        let count = self.events.len();
        let mut highest = vec![f64::MIN; count + 1];
        let rows = self.last_time.iter().zip(image).zip(&*self.weights).filter(|it| *it.1 > 0.0);
        rows.for_each(|((&t, &z), _)| highest[t] = highest[t].max(z));
        (0..count).rev().for_each(|t| highest[t] = highest[t].max(highest[t + 1]));
        state.clear();
        state.extend(self.last_time.iter().zip(image).map(|(&t, z)| (highest[t] - z).max(0.0)));
        let lag = kernels::dot(state, &self.event_weights);
        kernels::update(
            state,
            &self.weights,
            #[inline(always)]
            |lag, w: f64| w * exp_of_negative(lag),
        );
        state.resize(image.len() + 2 * count, 0.0);
        let (shares, rest) = state.split_at_mut(image.len());
        let (survivors, hazards) = rest.split_at_mut(count);
        let mut sums = vec![0.0; count + 1];
        self.last_time.iter().zip(&*shares).for_each(|(&t, share)| sums[t] += share);
        for t in (0..count).rev() {
            let later = sums[t + 1] * exp_of_negative(highest[t] - highest[t + 1]);
            sums[t] += later;
            survivors[t] = later / sums[t];
        }
        shares.iter_mut().zip(&self.last_time).for_each(|(share, &t)| *share /= sums[t]);
        (1..count).for_each(|t| hazards[t] = self.events[t] + survivors[t - 1] * hazards[t - 1]);
        lag + kernels::sum_of_pairs(&self.events, &sums[..count], |weight, sum| weight * sum.ln())
    }

    fn risk_sets<'a>(&self, state: &'a [f64]) -> RiskSets<'a> {
        let (shares, rest) = state.split_at(self.last_time.len());
        let (survivors, hazards) = rest.split_at(self.events.len());
        RiskSets { shares, survivors, hazards }
    }

    /// The vector's mean over each risk set.
    fn means(&self, sets: &RiskSets<'_>, vector: Column<'_>) -> Vec<f64> {
        let mut means = vec![0.0; self.events.len()];
        vector.for_each(|row, value| means[self.last_time[row]] += sets.shares[row] * value);
        (1..means.len()).rev().for_each(|t| means[t - 1] += sets.survivors[t - 1] * means[t]);
        means
    }
}

impl Loss for Cox {
    fn evaluate(&self, image: &[f64], slopes: &mut [f64]) -> f64 {
        let mut state = Vec::new();
        let value = self.weigh(image, &mut state);
        let RiskSets { shares, hazards, .. } = self.risk_sets(&state);
        for (row, slope) in slopes.iter_mut().enumerate() {
            *slope = shares[row] * hazards[self.last_time[row]] - self.event_weights[row];
        }
        value
    }

    /// Each event adds a variance, which is at most half the sum of the squares.
    fn greatest_curvatures(&self) -> Weights<'_> {
        Weights::Uniform(0.5 * self.events.iter().sum::<f64>())
    }

    fn is_quadratic(&self) -> bool {
        false
    }

    fn curvatures<'a>(&'a self, image: &[f64], storage: &'a mut Vec<f64>) -> Weights<'a> {
        self.weigh(image, storage);
        Weights::Coupled { coupling: self, state: storage, deflation: None }
    }

    /// At best the events of a time are alike, and all that counts in their risk set.
    fn floor(&self) -> Option<f64> {
        let least = kernels::sum_of(&self.events[1..], |weight| weight * weight.ln());
        Some(least - ROUNDING * self.cancelling_terms())
    }

    /// The running sums over the times pile up their rounding errors.
    fn cancelling_terms(&self) -> f64 {
        let size = kernels::sum_of(&self.events[1..], |weight| weight * (1.0 + weight.ln().abs()));
        size * (self.last_time.len() as f64).sqrt()
    }
}

impl ScoreLoss for Cox {
    fn coupling(&self) -> &dyn Coupling {
        self
    }
}

/// Each event adds the covariance over its risk set.
impl Coupling for Cox {
    fn add(&self, state: &[f64], vector: Column<'_>, amount: f64, target: &mut [f64]) {
        let sets = self.risk_sets(state);
        let (mut sums, mut carried) = (self.means(&sets, vector), 0.0);
        for ((sum, weight), survivors) in sums.iter_mut().zip(&self.events).zip(sets.survivors) {
            *sum = *sum * weight + carried;
            carried = *sum * survivors;
        }
        for ((slot, share), &t) in target.iter_mut().zip(sets.shares).zip(&self.last_time) {
            *slot -= amount * share * sums[t];
        }
        vector.for_each(|row, value| {
            target[row] += amount * sets.shares[row] * sets.hazards[self.last_time[row]] * value;
        });
    }

    fn square(&self, state: &[f64], vector: Column<'_>) -> f64 {
        let (sets, mut squares) = (self.risk_sets(state), 0.0);
        vector.for_each(|row, value| {
            squares += sets.shares[row] * sets.hazards[self.last_time[row]] * value * value;
        });
        let means = self.means(&sets, vector);
        (squares - kernels::sum_of_pairs(&self.events, &means, |weight, mean| weight * mean * mean))
            .max(0.0)
    }

    /// As the risk set grows back in time, each row adds the square of its distance from the mean
    /// so far (Welford's update), and that counts for every earlier event. Centres change nothing.
    fn gram(
        &self,
        state: &[f64],
        columns: &[Column<'_>],
        _: &[f64],
        runs: &[Range<usize>],
    ) -> Option<DMatrix<f64>> {
        const TILE_ROWS: usize = 2048;
        let (sets, mut is_taken) = (self.risk_sets(state), vec![false; self.order.len()]);
        runs.iter().for_each(|run| is_taken[run.clone()].fill(true));
        let rows = self.order.iter().map(|&row| row as usize);
        let (mut total, mut time) = (0.0, self.events.len() - 1);
        let mut updates = rows.filter(|&row| is_taken[row] && sets.shares[row] > 0.0).map(|row| {
            let (share, earlier) = (sets.shares[row], self.last_time[row]);
            let before = total * sets.survivors[earlier..time].iter().product::<f64>();
            (total, time) = (before + share, earlier);
            (row, share / total, (share * sets.hazards[time] * (before / total)).sqrt())
        });
        let (mut gram, mut means) = (Square::zeros(columns.len()), vec![0.0; columns.len()]);
        let mut tile = Vec::new();
        while let rows @ [_, ..] = &Vec::from_iter(updates.by_ref().take(TILE_ROWS))[..] {
            tile.resize(rows.len() * columns.len(), 0.0);
            let jobs = tile.chunks_mut(rows.len()).zip(columns).zip(&mut means);
            parallel::for_each(jobs, |((out, column), kept)| {
                let (values, mut mean) = (column.values(), *kept);
                for (slot, &(row, gain, root)) in out.iter_mut().zip(rows) {
                    let distance = values[row] - mean;
                    (*slot, mean) = (root * distance, mean + gain * distance);
                }
                *kept = mean;
            });
            gram.add_gram(1.0, &tile);
        }
        Some(gram.to_symmetric())
    }
}
