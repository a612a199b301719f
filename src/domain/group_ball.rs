//! Σ ‖x_g‖₂ ≤ r over disjoint groups g. An atom has length r and lies within one group.

use std::collections::HashMap;
use std::sync::Arc;

use super::projection::grown;
use super::{Atom, Constraints, Domain, Projection};
use crate::linalg::{Gram, kernels};

#[derive(Clone)]
pub struct GroupBall {
    /// Each coordinate's group, numbered from 0.
    groups: Arc<[usize]>,
    count: usize,
    pub radius: f64,
}

impl GroupBall {
    /// Coordinates with the same label form a group.
    pub fn new(labels: impl Iterator<Item = usize>, radius: f64) -> Self {
        let mut numbers = HashMap::new();
        let number = |label| {
            let next = numbers.len();
            *numbers.entry(label).or_insert(next)
        };
        let groups = labels.map(number).collect();
        Self { groups, count: numbers.len(), radius }
    }

    fn fold(&self, values: &[f64], include: impl Fn(f64, f64) -> f64) -> Vec<f64> {
        let mut totals = vec![0.0; self.count];
        for (&group, &value) in self.groups.iter().zip(values) {
            totals[group] = include(totals[group], value);
        }
        totals
    }

    fn lengths(&self, values: &[f64]) -> Vec<f64> {
        // Working in this unit keeps the squares in range.
        let unit = kernels::max_of(values, f64::abs).max(f64::MIN_POSITIVE);
        let squares = self.fold(values, |sum, value| sum + (value / unit).powi(2));
        squares.into_iter().map(|square| unit * square.sqrt()).collect()
    }
}

impl Domain for GroupBall {
    fn minimise(&self, gradient: &[f64], atom: &mut Atom) -> f64 {
        let lengths = self.lengths(gradient);
        let best = kernels::argmax_of(&lengths, |length| length);
        let entry = |(&group, slope): (&usize, &f64)| match group == best && lengths[best] > 0.0 {
            true => -slope / lengths[best] * self.radius,
            false => 0.0,
        };
        atom.set_dense(self.groups.iter().zip(gradient).map(entry));
        -self.radius * lengths[best]
    }

    fn pull_inside(&self, x: &mut [f64]) -> bool {
        let length: f64 = self.lengths(x).iter().sum();
        if length > self.radius {
            kernels::scale(x, self.radius / length);
        }
        true
    }

    fn atoms_needed(&self, x: &[f64]) -> usize {
        kernels::count_nonzero(&self.lengths(x))
    }

    fn squared_diameter(&self, metric: &Gram<'_>) -> f64 {
        let traces = self.fold(metric.diagonal(), |sum, square| sum + square);
        let stretch =
            kernels::max_of(&traces, |trace| trace).min(metric.largest_eigenvalue_bound());
        4.0 * self.radius * self.radius * stretch
    }

    fn constraints(&self) -> Option<Constraints<'_>> {
        Some(Constraints::Projected(self))
    }
}

impl Projection for GroupBall {
    fn radius(&self) -> f64 {
        self.radius
    }

    fn worth_moving(&self, x: &[f64], gradient: &[f64]) -> Vec<usize> {
        let is_used = self.lengths(x).iter().map(|&length| length > 0.0).collect();
        let is_chosen = grown(is_used, self.lengths(gradient), 10);
        (0..x.len()).filter(|&j| is_chosen[self.groups[j]]).collect()
    }

    fn restricted(&self, coordinates: &[usize]) -> Box<dyn Projection> {
        Box::new(Self::new(coordinates.iter().map(|&j| self.groups[j]), self.radius))
    }

    /// At a price p, a group of length t has x_j = y_j·t·d_j / (t·d_j + p), for the metric d.
    /// Newton's method finds each t, and the p at which they add up to the radius.
    fn project(&self, point: &mut [f64], metric: &[f64]) {
        if self.lengths(point).iter().sum::<f64>() <= self.radius {
            return;
        }
        let pulls: Vec<f64> = point.iter().zip(metric).map(|(y, d)| y * d).collect();
        let thresholds = self.lengths(&pulls);
        let mut members = vec![Vec::new(); self.count];
        (0..point.len()).for_each(|j| members[self.groups[j]].push((pulls[j], metric[j])));
        let (mut low, mut high) = (0.0, kernels::max_of(&thresholds, |threshold| threshold));
        let (mut price, mut lengths) = (0.5 * high, vec![0.0; self.count]);
        for round in 0..200 {
            let mut slope = 0.0;
            for (group, length) in lengths.iter_mut().enumerate() {
                match thresholds[group] > price {
                    true => slope += settle(length, &members[group], price),
                    false => *length = 0.0,
                }
            }
            let excess = lengths.iter().sum::<f64>() - self.radius;
            *(if excess > 0.0 { &mut low } else { &mut high }) = price;
            if excess.abs() <= 1e-14 * self.radius || high - low <= 1e-15 * high || round == 199 {
                break;
            }
            let newton = price + excess / slope;
            let halfway = if low > 0.0 { low.midpoint(high) } else { 0.125 * high };
            price = if low < newton && newton < high { newton } else { halfway };
        }
        for (j, value) in point.iter_mut().enumerate() {
            let length = lengths[self.groups[j]];
            *value = pulls[j] * length / (length * metric[j] + price) + 0.0;
        }
        self.pull_inside(point);
    }
}

/// Solves ‖pull / (length·metric + price)‖ = 1 for the length, and returns how fast that falls with
/// the price. The reciprocal of the norm is concave in the length, and nearly linear.
fn settle(length: &mut f64, members: &[(f64, f64)], price: f64) -> f64 {
    let mut rate = 0.0;
    for _ in 0..50 {
        let (mut square, mut by_price, mut by_length) = (0.0, 0.0, 0.0);
        for &(pull, metric) in members {
            let divisor = *length * metric + price;
            let term = (pull / divisor).powi(2);
            square += term;
            by_price += term / divisor;
            by_length += term * metric / divisor;
        }
        let step = (square.sqrt() - 1.0) * square / by_length;
        (*length, rate) = ((*length + step).max(0.0), by_price / by_length);
        if step.abs() <= 1e-8 * *length {
            break;
        }
    }
    rate
}
