//! A program as low-rank steps read it: measurements of a matrix's factors.

use std::sync::Arc;

use super::posed::Posed;
use crate::data::Program;
use crate::linalg::{Entry, Mixed, kernels};

pub struct Sdp {
    pub size: usize,
    /// Measures F_1, F_2, …, each divided by its length, and last F₀.
    pub measurements: Arc<Mixed>,
    /// The c_i, divided alike.
    pub targets: Vec<f64>,
    pub lengths: Vec<f64>,
    /// ‖F₀‖, so that |F₀ • X| is at most this times the trace.
    pub objective_length: f64,
    pub has_inequalities: bool,
}

impl Sdp {
    /// With `reward` times the trace added to the objective.
    pub fn new(posed: &Posed, reward: f64) -> Self {
        let Program { size, ref matrices, ref c } = posed.program;
        let rewarded = (reward > 0.0).then(|| {
            let mut diagonal = Vec::from_iter((0..size).map(|i| Entry::at((i, i), reward)));
            let (on, off): (Vec<Entry>, Vec<Entry>) =
                matrices[0].iter().partition(|entry| entry.row == entry.column);
            on.iter().for_each(|entry| diagonal[entry.row as usize].value += entry.value);
            [diagonal, off].concat()
        });
        let objective = rewarded.as_ref().unwrap_or(&matrices[0]);
        let length = |matrix: &[Entry]| {
            let mirrored = matrix.iter().filter(|entry| entry.row != entry.column);
            let values = matrix.iter().chain(mirrored).map(|entry| entry.value);
            kernels::norm(&Vec::from_iter(values))
        };
        let lengths = matrices[1..].iter().map(|matrix| length(matrix));
        let lengths = Vec::from_iter(lengths.map(|length| if length > 0.0 { length } else { 1.0 }));
        let rows = matrices[1..].iter().zip(lengths.iter().copied()).chain([(objective, 1.0)]);
        let terms = rows.enumerate().flat_map(|(row, (matrix, length))| {
            let scaled = move |entry: &Entry| Entry {
                value: entry.multiplicity() * entry.value / length,
                ..*entry
            };
            matrix.iter().map(move |entry| (row, scaled(entry)))
        });
        Self {
            size,
            measurements: Arc::new(Mixed::of_terms((size, size), matrices.len(), terms.collect())),
            targets: c.iter().zip(&lengths).map(|(c, length)| c / length).collect(),
            lengths,
            objective_length: length(objective),
            has_inequalities: posed.has_inequalities,
        }
    }

    /// By how much each constraint is broken, as divided.
    pub fn violations<'a>(&'a self, image: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        let least = if self.has_inequalities { 0.0 } else { f64::NEG_INFINITY };
        image.iter().zip(&self.targets).map(move |(value, target)| (value - target).max(least))
    }

    /// 1 + ‖c‖
    pub fn constraint_scale(&self) -> f64 {
        let square = |target: f64, length: f64| (target * length).powi(2);
        1.0 + kernels::sum_of_pairs(&self.targets, &self.lengths, square).sqrt()
    }

    /// ‖F • X − c‖ / (1 + ‖c‖)
    pub fn infeasibility(&self, image: &[f64]) -> f64 {
        let violations = self.violations(image).zip(&self.lengths);
        let squares = violations.map(|(violation, length)| (violation * length).powi(2));
        squares.sum::<f64>().sqrt() / self.constraint_scale()
    }
}
