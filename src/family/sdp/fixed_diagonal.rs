//! A program whose constraints only fix the diagonal. Rescaled to fix it at 1, it is a problem on
//! the bounded diagonal, where every iterate is feasible.
//!
//! A constraint may also limit its entry from above, by an inequality or a slack, as long as the
//! objective loses nothing by raising the entry to that limit.

use std::sync::Arc;

use super::means::{Means, Multipliers};
use crate::data::Program;
use crate::family::matrix::{
    Diagonal, DiagonalMetric, DiagonalProblem, MatrixObjective, factors_of, matrix_linear,
};
use crate::frank_wolfe::{
    Archive, Checkpoint, Counts, Derivatives, Gap, Halt, Inspect, Point, Problem, Query,
};
use crate::linalg::{Entry, Factors, Shape, kernels};
use crate::objective::Limit;

pub struct FixedDiagonal {
    objective: Arc<MatrixObjective>,
    /// In the user's order.
    rows: Vec<Row>,
    /// Of the user's matrix, which has the slacks too.
    size: usize,
    /// 1 + ‖c‖
    constraint_scale: f64,
    /// Whether each constraint is an equation of one entry.
    pub is_plain: bool,
}

struct Row {
    /// The user's.
    row: usize,
    constraint: usize,
    target: f64,
    /// The root of the entry's value.
    scale: f64,
    /// What the entry adds to the objective.
    gain: f64,
}

pub struct FixedDiagonalProblem {
    program: Arc<FixedDiagonal>,
    inner: DiagonalProblem,
}

impl FixedDiagonal {
    pub fn find(program: &Program, has_inequalities: bool) -> Option<Self> {
        let Program { size, ref matrices, ref c } = *program;
        let (mut costs, mut is_coupled, mut uses) =
            (vec![0.0; size], vec![false; size], vec![0; size]);
        for entry in matrices[1..].iter().flatten() {
            (entry.row == entry.column).then(|| uses[entry.row as usize] += 1)?;
        }
        uses.iter().all(|&count| count == 1).then_some(())?;
        for &Entry { row, column, value } in &matrices[0] {
            if row == column {
                costs[row as usize] = value;
            } else {
                (is_coupled[row as usize], is_coupled[column as usize]) = (true, true);
            }
        }
        let cost = |entry: Entry| costs[entry.row as usize];
        let is_idle = |slack: Entry, own: Entry| {
            let ratio = slack.value / own.value;
            !is_coupled[slack.row as usize] && ratio > 0.0 && cost(own) * ratio >= cost(slack)
        };
        let row = |(constraint, (matrix, &target)): (usize, (&Vec<Entry>, &f64))| {
            let own = match matrix[..] {
                [own] => own,
                [own, slack] if is_idle(slack, own) => own,
                [slack, own] if is_idle(slack, own) => own,
                _ => return None,
            };
            let is_reached = !has_inequalities || (own.value > 0.0 && cost(own) >= 0.0);
            let (row, scale) = (own.row as usize, (target / own.value).sqrt());
            let is_exact = (target / own.value).is_normal();
            (is_reached && is_exact && scale > 0.0).then_some(Row {
                row,
                constraint,
                target,
                scale,
                gain: cost(own) * scale * scale,
            })
        };
        let mut rows =
            matrices[1..].iter().zip(c).enumerate().map(row).collect::<Option<Vec<Row>>>()?;
        rows.sort_by_key(|row| row.row);
        let mut positions = vec![0; size];
        rows.iter().enumerate().for_each(|(position, row)| positions[row.row] = position);
        let coupling = |entry: &Entry| {
            let place @ (i, j) = (positions[entry.row as usize], positions[entry.column as usize]);
            Entry::at(place, -2.0 * entry.value * rows[i].scale * rows[j].scale)
        };
        let couplings = matrices[0].iter().filter(|entry| entry.row != entry.column).map(coupling);
        let constant = rows.iter().map(|row| -row.gain).sum();
        Some(Self {
            objective: Arc::new(matrix_linear(
                (rows.len(), rows.len()),
                couplings.collect(),
                constant,
            )),
            is_plain: rows.len() == size && !has_inequalities,
            constraint_scale: 1.0 + kernels::norm(c),
            rows,
            size,
        })
    }
}

impl FixedDiagonalProblem {
    /// At the user's `start`, or else at the uniform or the first atom. Also returns the share by
    /// which the start had to be changed.
    pub fn new(
        program: Arc<FixedDiagonal>,
        start: Option<&Factors>,
        is_uniform: bool,
        seed: u64,
    ) -> (Self, f64) {
        let domain =
            Diagonal { shape: Shape::symmetric(program.rows.len()), limit: Limit::Exactly(1.0) };
        let mut factors = match start {
            Some(start) => {
                let (mut factors, width) =
                    (Factors::zeros(domain.shape, start.rank), start.width());
                for (own, row) in factors.rows_mut().zip(&program.rows) {
                    kernels::add_scaled(
                        own,
                        row.scale.recip(),
                        &start.values[row.row * width..][..width],
                    );
                }
                factors
            }
            None if is_uniform => domain.uniform(),
            None => domain.start(),
        };
        let change = domain.pull_inside(&mut factors);
        let weights = program.rows.iter().map(|row| row.target / program.constraint_scale);
        let metric = DiagonalMetric::Infeasibility(weights.collect());
        let inner = DiagonalProblem::new(program.objective.clone(), domain, metric, factors, seed);
        (Self { program, inner }, change)
    }
}

impl Problem for FixedDiagonalProblem {
    fn value(&self) -> f64 {
        self.inner.value()
    }

    fn linear_oracle(&mut self, query: Query<'_>) -> Gap {
        self.inner.linear_oracle(query)
    }

    fn derivatives(&mut self, step: f64) -> Derivatives {
        self.inner.derivatives(step)
    }

    fn advance(&mut self, step: f64) -> bool {
        self.inner.advance(step)
    }

    fn local_step(&mut self, gap: f64, target: f64, halt: Halt<'_>) {
        self.inner.local_step(gap, target, halt);
    }

    fn curvature(&self) -> f64 {
        self.inner.curvature()
    }

    fn floor(&self) -> Option<f64> {
        self.inner.floor()
    }

    fn value_at_origin(&self) -> f64 {
        self.inner.value_at_origin()
    }

    fn refresh(&mut self) -> bool {
        self.inner.refresh()
    }
}

impl Means for FixedDiagonalProblem {
    fn multipliers(&self) -> Multipliers {
        let mut y = vec![0.0; self.program.rows.len()];
        for (row, dual) in self.program.rows.iter().zip(self.inner.duals()) {
            y[row.constraint] = (dual + row.gain) / row.target;
        }
        Multipliers { y, of_trace: 0.0 }
    }
}

impl Inspect for FixedDiagonalProblem {
    fn point(&self) -> Point<'_> {
        let (own, size) = (factors_of(&self.inner), self.program.size);
        let mut factors = Factors::zeros(Shape::symmetric(size), own.rank);
        for (values, row) in own.rows().zip(&self.program.rows) {
            kernels::add_scaled(
                &mut factors.values[row.row * own.width()..][..own.width()],
                row.scale,
                values,
            );
        }
        Point::Matrix(factors)
    }

    fn counts(&self) -> Counts {
        self.inner.counts()
    }

    fn metrics(&self) -> Vec<f64> {
        self.inner.metrics()
    }
}

impl Checkpoint for FixedDiagonalProblem {
    fn checkpoint(&mut self, archive: &mut Archive) {
        self.inner.checkpoint(archive);
    }
}
