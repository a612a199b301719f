//! The descent on the factors in single precision, for large sets of entries.
//!
//! It is twice as fast, and what it finds is evaluated in double precision before it is taken.
//! Targets are scaled to a mean square of 1, which keeps every number in range.

use std::ops::Range;

use nalgebra::{DMatrix, DMatrixView};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::domain::Spectral;
use crate::family::matrix::lbfgs::{self, Effort};
use crate::family::matrix::objective::MatrixObjective;
use crate::frank_wolfe::Halt;
use crate::linalg::{
    Aligned, Basis, Factors, Fit, Measurements, Real, Shape, eigenpairs, kernels, parallel,
};
use crate::objective::Limit;

/// A smaller problem is solved at once in any case.
const FEWEST_ENTRIES: usize = 20_000;
const SHORTEST_SIDE: usize = 100;
/// A longer memory saves no steps here, and the vectors cost as much as the entries.
const MEMORY: usize = 2;
/// With a radius or a penalty in this range, products of the factors stay within that of an f32.
const SAFE_SIZES: Range<f64> = 1e-6..1e12;
/// A radius up to this many times the best rank-one norm is taken to bind, so the start fills it.
const TIGHT_RADIUS: f64 = 30.0;
/// Otherwise the start has this many times that norm, as further directions will add to it.
const STARTING_SIZE: f64 = 3.0;
/// A short descent and a long one. The units are renewed between them, once the directions have
/// sorted themselves out.
const FRESH_STEPS: [usize; 2] = [5, 40];
/// A loss below this share of that at zero means that the data can be fitted almost exactly.
const EXACT_FIT: f64 = 0.02;
/// A vector with less than this share outside the others is only their f32 rounding error.
const DEPENDENCE: f64 = 1e-5;
/// Keeps the unit of a row with hardly any entries finite, for targets whose mean square is 1.
const LEAST_DAMPING: f64 = 1e-3;
/// Near the optimum the gradient cancels most of the multiplier's curvature, in the slow directions.
const LATE_DAMPING: f64 = 0.15;
/// About two units in the last place of an f32.
const SINGLE_ROUNDING: f64 = 2e-7;
/// Enough for a matrix product that repays handing it to a thread.
const ROWS_PER_TASK: usize = 512;

pub struct SinglePrecision<'a> {
    fit: Fit<'a>,
    shape: Shape,
    limit: Limit,
    /// The root mean square of the targets.
    unit: f64,
    counts: Vec<u32>,
    /// The rows of L and then of R.
    factors: Aligned<f32>,
}

impl<'a> SinglePrecision<'a> {
    pub fn suits(objective: &MatrixObjective, shape: Shape) -> bool {
        let is_large = objective.measurements.count() >= FEWEST_ENTRIES
            && shape.rows.min(shape.columns) >= SHORTEST_SIDE;
        objective.entrywise.is_some() && !shape.is_symmetric && is_large
    }

    /// With factors of zeros. `None` where it does not suit the problem or the rank.
    pub fn new(objective: &'a MatrixObjective, domain: Spectral, rank: usize) -> Option<Self> {
        let entrywise =
            objective.entrywise.as_ref().filter(|_| Self::suits(objective, domain.shape))?;
        let (targets, pattern, shape) =
            (&objective.score.targets[..], entrywise.pattern.as_ref(), domain.shape);
        let unit = Some((kernels::dot(targets, targets) / targets.len() as f64).sqrt())
            .filter(|unit| unit.is_normal())?;
        let (limit, size) = match domain.limit {
            Limit::Penalised(penalty) => (Limit::Penalised(penalty / unit), penalty / unit),
            limit => (Limit::AtMost(limit.radius(0.0) / unit), limit.radius(0.0) / unit),
        };
        SAFE_SIZES.contains(&size).then_some(())?;
        let width = Fit::WIDTHS.into_iter().find(|&width| width >= rank)?;
        let cap = (entrywise.cap / unit) as f32;
        let fit = Fit { pattern, targets, target_scale: unit.recip(), cap, width };
        let factors = Aligned::zeros((shape.rows + shape.columns) * width);
        Some(Self { fit, shape, limit, unit, counts: pattern.counts(shape.columns), factors })
    }

    /// Finds all the directions at once, from more of them than are likely to be needed: the spare
    /// ones die out. `norm` is that of the best matrix of rank one.
    ///
    /// Returns false if the data can be fitted almost exactly. Nothing would then thin the
    /// directions out, so they are better added a few at a time.
    pub fn solve_from_scratch(&mut self, norm: f64, least_fall: f64, halt: Halt<'_>) -> bool {
        let at_zero = self.start_from_the_top_directions();
        let (radius, guess) = (self.limit.radius(f64::INFINITY), norm / self.unit);
        let is_tight = radius <= TIGHT_RADIUS * guess;
        self.resize(if is_tight { radius } else { STARTING_SIZE * guess });
        if !is_tight && self.limit.penalty() == 0.0 {
            return false;
        }
        let least_fall = least_fall / (self.unit * self.unit);
        FRESH_STEPS.into_iter().all(|steps| {
            let (loss, multiplier) =
                self.descend(Effort { least_fall, ..Effort::new(steps, 0.0) }, is_tight, 1.0, halt);
            self.turn_to_principal_axes();
            multiplier > 0.0 && loss > EXACT_FIT * at_zero
        })
    }

    pub fn descend_from(&mut self, at: &Factors, effort: Effort, is_tight: bool, halt: Halt<'_>) {
        let (scale, rank) = (self.unit.sqrt().recip(), at.rank);
        for (own, row) in self.factors.chunks_mut(self.fit.width).zip(at.rows()) {
            own.iter_mut().zip(&row[..rank]).for_each(|(own, value)| *own = (scale * value) as f32);
        }
        self.descend(effort, is_tight, LATE_DAMPING, halt);
    }

    /// The first columns, up to those that have less than this share of the greatest weight.
    pub fn to_factors(&self, least_share: f64) -> Factors {
        let (width, scale, weights) = (self.fit.width, self.unit.sqrt(), self.gram().diagonal());
        let last = weights.iter().rposition(|&weight| weight > least_share * weights.max());
        let rank = last.map_or(0, |last| last + 1);
        let mut factors = Factors::zeros(self.shape, rank);
        for (row, own) in factors.rows_mut().zip(self.factors.chunks(width)) {
            row.iter_mut().zip(&own[..rank]).for_each(|(value, own)| *value = scale * own.wide());
        }
        factors
    }

    /// One round of the block power method on the gradient at zero. Returns the loss there.
    fn start_from_the_top_directions(&mut self) -> f64 {
        let (width, split, fit) = (self.fit.width, self.shape.rows * self.fit.width, self.fit);
        let (mut random, mut product) =
            (ChaCha8Rng::seed_from_u64(0), Aligned::zeros(self.factors.len()));
        self.factors[split..].fill_with(|| random.random_range(-1.0..1.0));
        // With a scale of zero the slopes are those at zero, whatever the factors.
        fit.evaluate(&self.factors, 0.0, &mut product);
        fit.evaluate(&product, 0.0, &mut self.factors);
        let mut basis = Basis::empty(self.shape.columns);
        for k in 0..width {
            let column = self.factors[split..].chunks(width).map(|row| row[k].wide());
            basis.absorb(&mut Vec::from_iter(column), DEPENDENCE);
        }
        self.factors.fill(0.0);
        for k in 0..basis.count() {
            let rows = self.factors[split..].chunks_mut(width);
            rows.zip(basis.vector(k)).for_each(|(row, &value)| row[k] = value as f32);
        }
        let [loss, _] = fit.evaluate(&self.factors, 0.0, &mut product);
        let squares = column_squares(&product[..split], width, std::iter::repeat(1));
        let roots = Vec::from_iter(squares.iter().map(|square| square.sqrt().sqrt().max(1e-15)));
        let (left, right) = self.factors.split_at_mut(split);
        for (row, product) in left.chunks_mut(width).zip(product.chunks(width)) {
            let entries = row.iter_mut().zip(product).zip(&roots);
            entries.for_each(|((entry, product), root)| *entry = -product / root);
        }
        for row in right.chunks_mut(width) {
            row.iter_mut().zip(&roots).for_each(|(entry, root)| *entry *= root);
        }
        loss
    }

    fn resize(&mut self, size: f64) {
        let factor = (size / half_square(&self.factors)).sqrt();
        kernels::scale(&mut self.factors, factor as f32);
    }

    /// As `Factored::descend`. Returns the loss, and the multiplier of the size, where it ends.
    /// `damping` is the share of that multiplier which counts as curvature.
    fn descend(
        &mut self,
        effort: Effort,
        is_tight: bool,
        damping: f64,
        halt: Halt<'_>,
    ) -> (f64, f64) {
        let (fit, limit, mut slopes) = (self.fit, self.limit, Aligned::zeros(self.factors.len()));
        let radius = limit.radius(f64::INFINITY);
        // The value, the terms of the gradient scale · slopes + multiplier · factors, and the loss.
        let at = |factors: &[f32], slopes: &mut [f32]| {
            let size = half_square(factors);
            let is_held = radius.is_finite() && (is_tight || size > radius);
            let scale = if is_held { radius / size } else { 1.0 };
            let [loss, outward] = fit.evaluate(factors, scale as f32, slopes);
            let multiplier = if is_held { -outward / size } else { limit.penalty() };
            [loss + limit.penalty() * size, scale, multiplier, loss]
        };
        let mut last = at(&self.factors, &mut slopes);
        let units = self.units((damping * last[2].abs()).max(LEAST_DAMPING));
        let gradient_of = |[_, scale, multiplier, _]: [f64; 4],
                           factors: &[f32],
                           slopes: &[f32],
                           out: &mut [f32]| {
            let (scale, multiplier) = (scale as f32, multiplier as f32);
            kernels::combine(out, [slopes, factors, &units], move |[slope, entry, unit]| {
                (scale * slope + multiplier * entry) * unit
            });
        };
        let (mut point, mut gradient) = (vec![0.0; units.len()], vec![0.0; units.len()]);
        gradient_of(last, &self.factors, &slopes, &mut gradient);
        kernels::combine(&mut point, [&self.factors, &units], |[entry, unit]| entry / unit);
        let rounding = SINGLE_ROUNDING * last[0];
        let start = lbfgs::StartingPoint { point, gradient, value: last[0], rounding };
        let (first, moved) = (last, &mut self.factors);
        let evaluate = |point: &[f32], gradient: &mut [f32]| {
            kernels::combine(moved, [point, &units], |[entry, unit]| entry * unit);
            last = at(moved, &mut slopes);
            gradient_of(last, moved, &slopes, gradient);
            last[0]
        };
        if !lbfgs::minimise(start, evaluate, Effort { memory: MEMORY, ..effort }, halt) {
            // The factors are at the last trial, which a failed search has brought back to the start.
            return (first[3], first[2]);
        }
        kernels::scale(&mut self.factors, last[1].sqrt() as f32);
        (last[3], last[2])
    }

    /// For each entry, the unit in which the objective curves by about 1: a row's curvature along
    /// a column is taken as its count of entries times the other side's mean square there.
    fn units(&self, damping: f64) -> Vec<f32> {
        let (width, rows, total) =
            (self.fit.width, self.shape.rows, self.fit.pattern.count() as f32);
        let ((left, right), (of_rows, of_columns)) =
            (self.factors.split_at(rows * width), self.counts.split_at(rows));
        let squares = [(right, of_columns), (left, of_rows)]
            .map(|(side, counts)| column_squares(side, width, counts.iter().copied()));
        let mut units = vec![0.0; self.factors.len()];
        for (i, (row, &count)) in units.chunks_mut(width).zip(&self.counts).enumerate() {
            let share = count as f32 / total;
            kernels::update(row, &squares[usize::from(i >= rows)], move |_, square: f32| {
                (share * square + damping as f32).sqrt().recip()
            });
        }
        units
    }

    /// Of the columns of R, which a balanced L shares.
    fn gram(&self) -> DMatrix<f64> {
        let right = &self.factors[self.shape.rows * self.fit.width..];
        let right = DMatrixView::<f32>::from_slice(right, self.fit.width, self.shape.columns);
        (right * right.transpose()).map(f64::from)
    }

    fn turn_to_principal_axes(&mut self) {
        let (width, axes) = (self.fit.width, eigenpairs(self.gram()));
        if axes.len() == width {
            let rotation = DMatrix::from_fn(width, width, |k, j| axes[k].1[j] as f32);
            parallel::for_each(self.factors.chunks_mut(ROWS_PER_TASK * width), |block| {
                let turned =
                    &rotation * DMatrixView::<f32>::from_slice(block, width, block.len() / width);
                block.copy_from_slice(turned.as_slice());
            });
        }
    }
}

/// That is the mean squared length of the two sides.
fn half_square(factors: &[f32]) -> f64 {
    0.5 * parallel::dot(factors, factors)
}

fn column_squares(side: &[f32], width: usize, weights: impl Iterator<Item = u32>) -> Vec<f32> {
    let mut sums = vec![0.0; width];
    for (row, weight) in side.chunks(width).zip(weights) {
        sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += weight as f32 * value * value);
    }
    sums
}
