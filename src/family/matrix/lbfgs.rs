//! Limited-memory BFGS for long vectors. The usual two loops run on dot products alone, so a step
//! reads the history twice, in pieces that stay in the cache, and on all threads.

use std::collections::VecDeque;
use std::mem::swap;

use nalgebra::DMatrix;

use crate::frank_wolfe::Halt;
use crate::linalg::{kernels, parallel};

/// Each pair that is kept is two more vectors for every step to read.
const MEMORY: usize = 4;
/// Short enough that a piece of the gradient stays in the cache while the history passes by.
const PIECE: usize = 2048;
/// One piece is too little work to hand to a thread.
const TASK: usize = 8 * PIECE;
/// The usual constants of the Wolfe conditions for a quasi-Newton method.
const SUFFICIENT_DECREASE: f64 = 1e-4;
const CURVATURE_CONDITION: f64 = 0.9;

pub struct StartingPoint {
    pub point: Vec<f64>,
    pub gradient: Vec<f64>,
    pub value: f64,
    /// Differences of the value below this are noise.
    pub rounding: f64,
}

/// Descends from the start, for so many steps or until the gradient has shrunk to that share.
///
/// `evaluate` returns the value at a point and writes the gradient there. Returns whether any
/// step was taken; the last call of `evaluate` was then at the point reached.
pub fn minimise(
    start: StartingPoint,
    mut evaluate: impl FnMut(&[f64], &mut [f64]) -> f64,
    (steps, reduction): (usize, f64),
    halt: Halt<'_>,
) -> bool {
    let StartingPoint { mut point, mut gradient, mut value, rounding } = start;
    let (mut next_point, mut next_gradient) = (vec![0.0; point.len()], vec![0.0; point.len()]);
    let mut history = History::new(kernels::dot(&gradient, &gradient));
    let goal = reduction * reduction * history.squared_gradient;
    let mut taken = 0;
    while taken < steps && history.squared_gradient > goal && !halt() {
        let mut pair = history.spare(point.len());
        let slope = history.direction(&gradient, &mut pair.step);
        let mut probe = |length: f64| {
            let along = move |[x, d]: [f64; 2]| x + length * d;
            kernels::combine(&mut next_point, [&point, &pair.step], along);
            let value = evaluate(&next_point, &mut next_gradient);
            (value, parallel::dot(&next_gradient, &pair.step))
        };
        let Some((length, next_value)) = search(&mut probe, value, slope, rounding) else {
            if taken > 0 {
                evaluate(&point, &mut gradient);
            }
            break;
        };
        if length != 1.0 {
            kernels::scale(&mut pair.step, length);
        }
        if taken + 1 == steps {
            return true;
        }
        // The old gradient becomes the change, and so the dropped change takes the next gradient.
        swap(&mut point, &mut next_point);
        swap(&mut gradient, &mut next_gradient);
        swap(&mut pair.change, &mut next_gradient);
        (value, taken) = (next_value, taken + 1);
        history.push(pair, &gradient);
    }
    taken > 0
}

/// A length at which the value has fallen and the slope has flattened, and the value there.
/// Where the fall is lost in rounding, the slope alone decides.
fn search(
    probe: &mut impl FnMut(f64) -> (f64, f64),
    value: f64,
    slope: f64,
    rounding: f64,
) -> Option<(f64, f64)> {
    const TRIALS: usize = 15;
    if slope.is_nan() || slope >= 0.0 {
        return None;
    }
    let (mut length, mut has_overshot) = (1.0, false);
    for trial in 1..=TRIALS {
        let (new_value, new_slope) = probe(length);
        let has_fallen = new_value < value + SUFFICIENT_DECREASE * length * slope - rounding
            || (new_value <= value + rounding && new_slope <= -0.8 * slope);
        if !has_fallen {
            let secant = slope / (slope - new_slope);
            length *= if secant.is_nan() { 0.1 } else { secant.clamp(0.1, 0.5) };
            has_overshot = true;
        } else if new_slope < CURVATURE_CONDITION * slope && !has_overshot && trial < TRIALS {
            length *= 4.0;
        } else {
            return Some((length, new_value));
        }
    }
    None
}

/// A step s, and the change y of the gradient over it.
struct Pair {
    step: Vec<f64>,
    change: Vec<f64>,
}

struct History {
    pairs: VecDeque<Pair>,
    dropped: Option<Pair>,
    /// s_i·y_j for i ≤ j, and y_i·y_j.
    sy: DMatrix<f64>,
    yy: DMatrix<f64>,
    /// s_i·g and y_i·g, for the current gradient.
    with_gradient: Vec<[f64; 2]>,
    squared_gradient: f64,
}

impl History {
    fn new(squared_gradient: f64) -> Self {
        let (sy, yy) = (DMatrix::zeros(0, 0), DMatrix::zeros(0, 0));
        let (pairs, with_gradient) = (VecDeque::new(), Vec::new());
        Self { pairs, dropped: None, sy, yy, with_gradient, squared_gradient }
    }

    fn spare(&mut self, len: usize) -> Pair {
        let zeros = || vec![0.0; len];
        self.dropped.take().unwrap_or_else(|| Pair { step: zeros(), change: zeros() })
    }

    /// The pair comes with the old gradient in the place of its change.
    fn push(&mut self, mut pair: Pair, gradient: &[f64]) {
        if self.pairs.len() == MEMORY {
            self.dropped = self.pairs.pop_front();
            self.sy = self.sy.clone().remove_row(0).remove_column(0);
            self.yy = self.yy.clone().remove_row(0).remove_column(0);
        }
        let (count, newest) = (self.pairs.len() + 1, self.pairs.len());
        let dots_in = |(number, (g, y)): (usize, (&[f64], &mut [f64]))| {
            let piece = number * PIECE..number * PIECE + g.len();
            kernels::update(y, g, |old, new| new - old);
            let (y, mut dots) = (&*y, [[0.0; 4]; MEMORY + 1]);
            let older =
                self.pairs.iter().map(|it| (&it.step[piece.clone()], &it.change[piece.clone()]));
            for (dots, (step, change)) in
                dots.iter_mut().zip(older.chain([(&pair.step[piece.clone()], y)]))
            {
                *dots = [(step, y), (change, y), (step, g), (change, g)]
                    .map(|(a, b)| kernels::dot(a, b));
            }
            dots[MEMORY][0] = kernels::dot(g, g);
            dots
        };
        let tasks = gradient.chunks(TASK).zip(pair.change.chunks_mut(TASK)).enumerate();
        let pieces = parallel::map(tasks, |(task, (g, y))| {
            let pieces = (task * TASK / PIECE..).zip(g.chunks(PIECE).zip(y.chunks_mut(PIECE)));
            Vec::from_iter(pieces.map(dots_in))
        })
        .concat();
        self.pairs.push_back(pair);
        let total = |i: usize, which: usize| pieces.iter().map(|dots| dots[i][which]).sum::<f64>();
        self.sy.resize_mut(count, count, 0.0);
        self.yy.resize_mut(count, count, 0.0);
        for i in 0..count {
            self.sy[(i, newest)] = total(i, 0);
            (self.yy[(i, newest)], self.yy[(newest, i)]) = (total(i, 1), total(i, 1));
        }
        self.with_gradient = (0..count).map(|i| [total(i, 2), total(i, 3)]).collect();
        self.squared_gradient = total(MEMORY, 0);
        // A step along which the function bent downward would make the model indefinite.
        if self.sy[(newest, newest)] <= 0.0 {
            *self = Self::new(self.squared_gradient);
        }
    }

    /// Writes the quasi-Newton direction, and returns the slope along it.
    fn direction<'a>(&'a self, gradient: &'a [f64], out: &mut [f64]) -> f64 {
        let (sy, yy, count) = (&self.sy, &self.yy, self.pairs.len());
        let scale =
            count.checked_sub(1).map_or(1.0, |newest| sy[(newest, newest)] / yy[(newest, newest)]);
        let (mut of_change, mut of_step) = (vec![0.0; count], vec![0.0; count]);
        for i in (0..count).rev() {
            let later: f64 = (i + 1..count).map(|j| of_change[j] * sy[(i, j)]).sum();
            of_change[i] = (self.with_gradient[i][0] - later) / sy[(i, i)];
        }
        for i in 0..count {
            let left = self.with_gradient[i][1]
                - (0..count).map(|j| of_change[j] * yy[(i, j)]).sum::<f64>();
            let earlier: f64 = (0..i).map(|j| of_step[j] * sy[(j, i)]).sum();
            of_step[i] = of_change[i] - (scale * left + earlier) / sy[(i, i)];
        }
        let fill_piece = |(number, out): (usize, &mut [f64])| {
            let piece = number * PIECE..number * PIECE + out.len();
            let part = |vector: &'a [f64]| &vector[piece.clone()];
            kernels::update(out, part(gradient), move |_, slope| -scale * slope);
            for (i, pair) in self.pairs.iter().enumerate() {
                kernels::add_scaled(out, scale * of_change[i], part(&pair.change));
                kernels::add_scaled(out, -of_step[i], part(&pair.step));
            }
        };
        parallel::for_each(out.chunks_mut(TASK).enumerate(), |(task, out)| {
            (task * TASK / PIECE..).zip(out.chunks_mut(PIECE)).for_each(fill_piece);
        });
        let from_pair = |i: usize| {
            scale * of_change[i] * self.with_gradient[i][1] - of_step[i] * self.with_gradient[i][0]
        };
        (0..count).map(from_pair).sum::<f64>() - scale * self.squared_gradient
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_ill_conditioned_bowl_takes_far_fewer_steps_than_its_condition_number() {
        let curvatures: Vec<f64> = (0..5000).map(|i| 1.0 + f64::from(i) / 5.0).collect();
        let mut last_value = f64::NAN;
        let mut evaluate = |point: &[f64], gradient: &mut [f64]| {
            kernels::combine(gradient, [point, &curvatures], |[x, curvature]| curvature * x);
            last_value = 0.5 * kernels::dot(point, gradient);
            last_value
        };
        let (point, mut gradient) = (vec![1.0; 5000], vec![0.0; 5000]);
        let value = evaluate(&point, &mut gradient);
        let start = StartingPoint { point, gradient, value, rounding: 0.0 };
        assert!(minimise(start, evaluate, (300, 0.0), &|| false));
        assert!(last_value < 1e-14 * value, "{last_value}");
    }
}
