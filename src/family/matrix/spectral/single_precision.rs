//! The descent on the factors in single precision, for large sets of entries.
//!
//! The two sides take turns, and each step overshoots, as in successive over-relaxation. That takes
//! about half the passes of L-BFGS. What it finds is evaluated in double precision before it is
//! taken. Targets are scaled to a mean square of 1, which keeps every number in range.

use std::ops::Range;
use std::sync::Arc;

use nalgebra::{DMatrix, DMatrixView};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::domain::Spectral;
use super::secant::Secant;
use crate::family::matrix::objective::MatrixObjective;
use crate::frank_wolfe::Halt;
use crate::linalg::{
    Aligned, Factors, Fit, RowSums, Shape, SideStep, eigenpairs, kernels, parallel,
};
use crate::objective::Limit;

/// A smaller problem is solved at once in any case.
const FEWEST_ENTRIES: usize = 20_000;
const SHORTEST_SIDE: usize = 100;
/// With a radius or a penalty in this range, products of the factors stay within that of an f32.
const SAFE_SIZES: Range<f64> = 1e-6..1e12;
/// A radius up to this many times the best rank-one norm is taken to bind, so the start fills it.
const TIGHT_RADIUS: f64 = 30.0;
/// Otherwise the start has this many times that norm, as further directions will add to it.
const STARTING_SIZE: f64 = 3.0;
/// The rounds of a fresh start, in stages. The diagonal of a step suits columns that are
/// orthogonal, so they are turned after each stage, as the directions sort themselves out.
const FRESH_ROUNDS: [usize; 4] = [1, 2, 3, 18];
/// Between two stages, a direction with less than this share of the greatest weight has died out.
const DEAD_SHARE: f64 = 1e-3;
/// A loss below this share of that at zero means that the data can be fitted almost exactly.
const EXACT_FIT: f64 = 0.02;
/// The share of the multiplier that counts as curvature. The gradient cancels the rest in the slow
/// directions. The least keeps a step finite, for targets whose mean square is 1.
const DAMPING: f64 = 0.4;
const LEAST_DAMPING: f64 = 1e-3;
/// A step overshoots by a share in this range. At the best share the gradient shrinks at just that
/// rate, so the share follows the rate from a little below.
const OVERSHOOTS: Range<f64> = 0.2..0.95;
const SHARE_OF_RATE: f64 = 0.9;
/// From this rate on, falling short costs much, so the share aims at the best one itself.
const SLOW_RATE: f64 = 0.83;
/// One round may mislead. So the share moves by at most this times its squared distance from 1,
/// and never by more than the greatest change.
const CHANGE_A_SQUARE: f64 = 0.5;
const GREATEST_CHANGE: f64 = 0.1;
/// A share fades in 1 / (1 − share) rounds, so a short descent cannot use a high one. It stays below
/// this share for so many rounds, and then the limit rises with the rounds.
const EARLY_OVERSHOOT: f64 = 0.85;
const EARLY_ROUNDS: f64 = 50.0;
/// Near the optimum, what is left converges slowly. A later descent starts within this range.
const LATE_OVERSHOOTS: Range<f64> = 0.5..0.7;
/// The rounds between two secant steps. The fast modes must fade in between, and as many of them
/// change sign in each round, it is even.
const ROUNDS_PER_SECANT: usize = 4;
/// A gain that rises for more rounds shows a tiny direction that is growing. That takes dozens of
/// rounds here, and one step on the weights afterwards.
const MOST_RISES: usize = 4;
/// The rounds to come are taken to bring at least this share of the last one's fall.
const LEAST_TO_COME: f64 = 0.2;
/// Rounding alone leaves about a quarter of this gain for each entry, so a descent ends here.
const LEAST_GAIN: f64 = 2e-14;
/// Enough for a matrix product that repays handing it to a thread.
const ROWS_PER_TASK: usize = 512;

/// A descent ends with the first of these that is met.
#[derive(Clone, Copy)]
pub struct Effort {
    /// In each, both sides take a step.
    pub rounds: usize,
    /// The share to which the gradient has shrunk.
    pub reduction: f64,
    /// What further rounds would no longer take off the value.
    pub least_fall: f64,
}

pub struct SinglePrecision {
    fit: Arc<Fit>,
    shape: Shape,
    limit: Limit,
    /// The root mean square of the targets.
    unit: f64,
    width: usize,
    /// The rows of L and of R, each with a row of zeros after them.
    sides: [Aligned<f32>; 2],
    /// That of the size, and the loss, where the last step has ended.
    multiplier: f64,
    loss: f64,
    /// That of the last round, as `RowSums` has it.
    gain: Option<f64>,
    pub overshoot: f64,
}

impl SinglePrecision {
    pub fn suits(objective: &MatrixObjective, shape: Shape) -> bool {
        let is_large = objective.measurements.count() >= FEWEST_ENTRIES
            && shape.rows.min(shape.columns) >= SHORTEST_SIDE;
        objective.entrywise.is_some() && !shape.is_symmetric && is_large
    }

    /// With factors of zeros. `None` where it does not suit the problem or the rank. Otherwise
    /// `make_room` is called before any memory is taken.
    pub fn new(
        objective: &MatrixObjective,
        domain: Spectral,
        rank: usize,
        make_room: impl FnOnce(),
    ) -> Option<Self> {
        let entrywise =
            objective.entrywise.as_ref().filter(|_| Self::suits(objective, domain.shape))?;
        let (targets, shape) = (&objective.score.targets[..], domain.shape);
        let unit = Some((kernels::dot(targets, targets) / targets.len() as f64).sqrt())
            .filter(|unit| unit.is_normal())?;
        let (limit, size) = match domain.limit {
            Limit::Penalised(penalty) => (Limit::Penalised(penalty / unit), penalty / unit),
            limit => (Limit::AtMost(limit.radius(0.0) / unit), limit.radius(0.0) / unit),
        };
        SAFE_SIZES.contains(&size).then_some(())?;
        let width = Fit::WIDTHS.into_iter().find(|&width| width >= rank)?;
        make_room();
        Some(Self {
            fit: entrywise.fit(shape.columns, targets, unit),
            sides: [shape.rows, shape.columns].map(|rows| Aligned::zeros((rows + 1) * width)),
            multiplier: limit.penalty(),
            loss: f64::INFINITY,
            gain: None,
            overshoot: OVERSHOOTS.start,
            shape,
            limit,
            unit,
            width,
        })
    }

    /// Finds all the directions at once, from more random ones than are likely to be needed: the
    /// spare ones die out. `norm` is that of the best matrix of rank one.
    ///
    /// Returns false if the data can be fitted almost exactly. Nothing would then thin the
    /// directions out, so they are better added a few at a time.
    pub fn solve_from_scratch(&mut self, norm: f64, least_fall: f64, halt: Halt<'_>) -> bool {
        let (radius, guess) = (self.limit.radius(f64::INFINITY), norm / self.unit);
        let is_tight = radius <= TIGHT_RADIUS * guess;
        if !is_tight && self.limit.penalty() == 0.0 {
            return false;
        }
        self.start_at_random(if is_tight { radius } else { STARTING_SIZE * guess });
        let (least_fall, at_zero) = (least_fall / (self.unit * self.unit), self.fit.loss_at_zero());
        for rounds in FRESH_ROUNDS {
            let is_cut_short =
                self.descend(Effort { rounds, reduction: 0.0, least_fall }, is_tight, halt);
            self.turn_to_principal_axes();
            if self.loss <= EXACT_FIT * at_zero {
                return false;
            }
            if is_cut_short {
                break;
            }
            self.narrow();
        }
        self.multiplier > 0.0
    }

    /// `multiplier` is that of the radius, if there is one. `overshoot` is where the last descent left it.
    pub fn descend_from(
        &mut self,
        (at, multiplier, overshoot): (&Factors, f64, f64),
        effort: Effort,
        is_tight: bool,
        halt: Halt<'_>,
    ) {
        let (scale, rank) = (self.unit.sqrt().recip(), at.rank);
        for (side, values) in self.sides.iter_mut().enumerate() {
            for (own, row) in values.chunks_mut(self.width).zip(at.side(side).chunks(at.width())) {
                kernels::update(&mut own[..rank], &row[..rank], move |_, it| (scale * it) as f32);
            }
        }
        self.multiplier += if is_tight { multiplier / self.unit } else { 0.0 };
        self.overshoot = overshoot.clamp(LATE_OVERSHOOTS.start, LATE_OVERSHOOTS.end);
        self.descend(effort, is_tight, halt);
    }

    /// The first columns, up to those that have less than this share of the greatest weight.
    pub fn to_factors(&self, least_share: f64) -> Factors {
        let scale = self.unit.sqrt();
        Factors::from_rows(self.shape, self.rank(least_share), |i, row| {
            let (side, i) = i.checked_sub(self.shape.rows).map_or((0, i), |i| (1, i));
            row.iter_mut()
                .zip(&self.sides[side][i * self.width..])
                .for_each(|(slot, &own)| *slot = scale * f64::from(own));
        })
    }

    fn rank(&self, least_share: f64) -> usize {
        let weights = self.right_squares(|_| 1);
        let least = least_share as f32 * weights.iter().copied().fold(0.0, f32::max);
        weights.iter().rposition(|&weight| weight > least).map_or(0, |last| last + 1)
    }

    /// Drops the last columns if they have died out, and if a narrower kernel holds the rest.
    fn narrow(&mut self) {
        let (rank, wide) = (self.rank(DEAD_SHARE), self.width);
        let Some(width) = Fit::WIDTHS.into_iter().find(|width| (rank..wide).contains(width)) else {
            return;
        };
        for side in &mut self.sides {
            let mut narrow = Aligned::zeros(side.len() / wide * width);
            narrow
                .chunks_mut(width)
                .zip(side.chunks(wide))
                .for_each(|(to, of)| to.copy_from_slice(&of[..width]));
            *side = narrow;
        }
        self.width = width;
    }

    /// Each side has this squared length. A row with no entries stays at zero.
    fn start_at_random(&mut self, size: f64) {
        let mut random = ChaCha8Rng::seed_from_u64(0);
        for (side, values) in self.sides.iter_mut().enumerate() {
            let counts = self.fit.counts(side);
            let filled = counts.iter().filter(|&&count| count > 0).count() * self.width;
            let (entry, rows) =
                ((size / filled as f64).sqrt() as f32, values.chunks_mut(self.width));
            for (row, _) in rows.zip(counts).filter(|&(_, &count)| count > 0) {
                for eight in row.as_chunks_mut::<8>().0 {
                    let signs = random.random::<u64>().to_le_bytes();
                    *eight = signs.map(|byte| entry.copysign(f32::from(byte.cast_signed())));
                }
            }
        }
    }

    /// Between two steps, both sides are scaled to keep the radius. Returns whether it ended before
    /// its rounds were over.
    fn descend(&mut self, effort: Effort, is_tight: bool, halt: Halt<'_>) -> bool {
        let (radius, penalty) = (self.limit.radius(f64::INFINITY), self.limit.penalty());
        let entries = self.fit.counts(1).iter().map(|&count| f64::from(count)).sum::<f64>();
        // The scales are still to be applied. The lengths and the squares are without them.
        let (mut scales, (mut lengths, mut squares)) = ([1.0; 2], self.sizes_of_right());
        let mut secant = Secant::starting_at(&self.sides);
        let (mut value, mut first_gain, mut is_cut_short) = (f64::INFINITY, None, false);
        let mut rises = 0;
        for round in 0..effort.rounds {
            if round > 0 && round.is_multiple_of(ROUNDS_PER_SECANT) {
                self.scale_sides(std::mem::replace(&mut scales, [1.0; 2]));
                secant.extrapolate(&mut self.sides);
                (lengths, squares) = self.sizes_of_right();
            }
            let (before, mut gain) = (value, 0.0);
            for (side, other) in [(0, 1), (1, 0)] {
                kernels::scale(&mut squares, (scales[other] * scales[other] / entries) as f32);
                let sums = self.step(side, [scales[side], scales[other]], &squares);
                (lengths[side], scales[side], gain) = (sums.square, 1.0, gain + sums.gain);
                let size = sums.square.midpoint(lengths[other] * scales[other] * scales[other]);
                let is_held = radius.is_finite() && (is_tight || size > radius);
                let growth = if is_held { radius / size - 1.0 } else { 0.0 };
                let outward = (1.0 + growth) * (sums.outward + growth * sums.bend);
                self.loss = sums.loss + growth * (sums.outward + 0.5 * growth * sums.bend);
                self.multiplier = if is_held { (-outward / radius).max(0.0) } else { penalty };
                scales = scales.map(|scale| scale * (1.0 + growth).sqrt());
                (value, squares) = (self.loss + penalty * size, sums.weighted_squares);
            }
            let rate = self.gain.map_or(1.0, |earlier| gain / earlier);
            rises = if rate > 1.0 { rises + 1 } else { 0 };
            self.note_gain(gain, round);
            // Where the gains shrink fast, all later rounds together take off less than this one.
            let to_come = (rate / (1.0 - rate.min(0.5))).clamp(LEAST_TO_COME, 1.0);
            let goal = effort.reduction.powi(2) * *first_gain.get_or_insert(gain);
            is_cut_short = to_come * (before - value).abs() < effort.least_fall
                || gain <= goal.max(LEAST_GAIN * entries)
                || gain.is_nan()
                || rises > MOST_RISES
                || halt();
            if is_cut_short {
                break;
            }
        }
        self.scale_sides(scales);
        is_cut_short
    }

    fn scale_sides(&mut self, scales: [f64; 2]) {
        let pieces = self.sides.iter_mut().zip(scales).flat_map(|(side, scale)| {
            side.chunks_mut(ROWS_PER_TASK * self.width).map(move |piece| (piece, scale as f32))
        });
        parallel::for_each(pieces, |(piece, scale)| kernels::scale(piece, scale));
    }

    /// What a step on L needs: the squared lengths of the sides, of which it finds its own, and the
    /// squares of R's columns over all entries.
    fn sizes_of_right(&self) -> ([f64; 2], Vec<f32>) {
        let length = self.right_squares(|_| 1).into_iter().map(f64::from).sum();
        ([0.0, length], self.right_squares(|count| count))
    }

    /// Of a round, which sets the overshoot for the next.
    fn note_gain(&mut self, gain: f64, round: usize) {
        let Some(earlier) = self.gain.replace(gain) else { return };
        let (rate, own) = ((gain / earlier).sqrt().min(1.0), self.overshoot);
        let aim = if rate > SLOW_RATE.max(own) {
            // Young's formula, by way of the rate that simultaneous steps would have.
            let simultaneous = (rate + own) / ((1.0 + own) * rate.sqrt());
            2.0 / (1.0 + (1.0 - simultaneous * simultaneous).max(0.0).sqrt()) - 1.0
        } else {
            SHARE_OF_RATE * rate
        };
        let aim = aim.min(1.0 - (1.0 - EARLY_OVERSHOOT) * (EARLY_ROUNDS / round as f64).min(1.0));
        let most = (CHANGE_A_SQUARE * (1.0 - own).powi(2)).min(GREATEST_CHANGE);
        self.overshoot =
            (own + (aim - own).clamp(-most, most)).clamp(OVERSHOOTS.start, OVERSHOOTS.end);
    }

    fn step(&mut self, side: usize, scales: [f64; 2], squares: &[f32]) -> RowSums {
        let [left, right] = &mut self.sides;
        let (rows, others) = if side == 0 { (left, &*right) } else { (right, &*left) };
        let step = SideStep {
            others,
            scales: scales.map(|scale| scale as f32),
            squares,
            multiplier: self.multiplier as f32,
            damping: (DAMPING * self.multiplier).max(LEAST_DAMPING) as f32,
            relaxation: (1.0 + self.overshoot) as f32,
        };
        self.fit.step(side, rows, &step)
    }

    /// Of the columns of R, where a row's weight follows from its count of entries.
    fn right_squares(&self, weight: fn(u32) -> u32) -> Vec<f32> {
        let mut sums = vec![0.0; self.width];
        for (row, &count) in self.sides[1].chunks(self.width).zip(self.fit.counts(1)) {
            let weight = weight(count) as f32;
            sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += weight * value * value);
        }
        sums
    }

    /// To those of R, which a balanced L shares.
    fn turn_to_principal_axes(&mut self) {
        let (width, right) = (
            self.width,
            DMatrixView::<f32>::from_slice(&self.sides[1], self.width, self.shape.columns),
        );
        let axes = eigenpairs((right * right.transpose()).map(f64::from));
        if axes.len() == width {
            let rotation = DMatrix::from_fn(width, width, |k, j| axes[k].1[j] as f32);
            let blocks =
                self.sides.iter_mut().flat_map(|side| side.chunks_mut(ROWS_PER_TASK * width));
            parallel::for_each(blocks, |block| {
                let turned =
                    &rotation * DMatrixView::<f32>::from_slice(block, width, block.len() / width);
                block.copy_from_slice(turned.as_slice());
            });
        }
    }
}
