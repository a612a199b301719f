//! Σ ‖x_g‖₂ ≤ r over disjoint groups g. An atom has length r and lies within one group.

use std::collections::HashMap;
use std::sync::Arc;

use super::projection::{grown, shrink};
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

    fn level(&self, metric: &mut [f64]) {
        let greatest = self.fold(metric, f64::max);
        metric.iter_mut().zip(&*self.groups).for_each(|(weight, &group)| *weight = greatest[group]);
    }

    fn project(&self, point: &mut [f64], metric: &[f64]) {
        let before = self.lengths(point);
        let mut after = before.clone();
        shrink(&mut after, &self.fold(metric, f64::max), f64::INFINITY, self.radius);
        for (value, &group) in point.iter_mut().zip(&*self.groups) {
            *value = if after[group] > 0.0 { *value * (after[group] / before[group]) } else { 0.0 };
        }
    }
}
