//! The user's program with equations only, and the way back to the user's terms.
//!
//! An inequality gets a slack in a row of its own, and a radius becomes one more constraint.

use std::borrow::Cow;

use super::block_matrix::BlockMatrix;
use super::blocks::Blocks;
use super::equations::moved;
use crate::data::Program;
use crate::family::sdp::means::Multipliers;
use crate::family::sdp::posed::{Posed, Trace};
use crate::linalg::{Entry, Factors, Shape, Square, kernels};
use crate::objective::Limit;

pub struct StandardForm {
    pub program: Blocks,
    /// The user's rows, constraints, and scalars.
    rows: usize,
    constraints: usize,
    pub own_scalars: usize,
    has_inequalities: bool,
    /// 1 + ‖c‖
    constraint_scale: f64,
    limit: Option<Limit>,
    /// Where the trace is limited, a y whose Σ y_i F_i is at least the user's identity.
    pub trace_weights: Option<Vec<f64>>,
    /// The trace of the user's X is the inner product with this.
    trace: Vec<f64>,
}

/// What an X achieves.
#[derive(Clone, Default)]
pub struct Achieved {
    /// F₀ • X, and each F_i • X − c_i.
    pub objective: f64,
    pub residual: Vec<f64>,
    /// The user gets X times this, which is within the limit on the trace.
    pub shrinkage: f64,
    /// That matrix's ‖F • X − c‖ / (1 + ‖c‖), in the user's units.
    pub infeasibility: f64,
}

impl StandardForm {
    pub fn new(posed: &Posed, limit: Option<Limit>) -> Self {
        let (rows, constraints) = (posed.program.size, posed.program.c.len());
        let mut standard = Cow::Borrowed(&posed.program);
        let on_diagonal = |row: usize| Entry::at((row, row), 1.0);
        let add_slack = |program: &mut Program, matrix: usize| {
            program.matrices[matrix].push(on_diagonal(program.size));
            program.size += 1;
        };
        if posed.has_inequalities {
            (1..=constraints).for_each(|matrix| add_slack(standard.to_mut(), matrix));
        }
        let weights = match (&posed.trace, limit) {
            (Trace::Implied { weights, .. }, _) => Some(weights.clone()),
            (_, Some(limit)) => {
                let program = standard.to_mut();
                program.matrices.push((0..rows).map(on_diagonal).collect());
                program.c.push(limit.radius(0.0));
                if matches!(limit, Limit::AtMost(_)) {
                    add_slack(program, constraints + 1);
                }
                Some((0..=constraints).map(|i| f64::from(i == constraints)).collect())
            }
            (_, None) => None,
        };
        let program = Blocks::new(&standard);
        let scaling = &program.scaling;
        let scaled = |weights: Vec<f64>| {
            let numbers = program.constraints.iter().map(|constraint| constraint.number);
            numbers.map(|i| weights[i] / scaling.matrices[i + 1]).collect()
        };
        let share =
            |[i, j]: [usize; 2]| if i == j && i < rows { scaling.rows[i].powi(2) } else { 0.0 };
        Self {
            rows,
            constraints,
            own_scalars: program.scalars.partition_point(|&row| row < rows),
            has_inequalities: posed.has_inequalities,
            constraint_scale: 1.0 + kernels::norm(&posed.program.c),
            limit,
            trace_weights: weights.map(scaled),
            trace: program.positions().map(share).collect(),
            program,
        }
    }

    /// From the scaled objective to the user's.
    pub fn unit(&self) -> f64 {
        self.program.scaling.targets / self.program.scaling.matrices[0]
    }

    pub fn achieved(&self, x: &BlockMatrix) -> Achieved {
        let (program, mut folded) = (&self.program, self.program.fold(x));
        let residual = moved(&program.measure(&folded), -1.0, &program.c);
        let trace = program.scaling.targets * kernels::dot(&folded, &self.trace);
        let shrinkage = match self.limit {
            Some(Limit::Exactly(radius)) => radius / trace,
            Some(limit) => (limit.radius(0.0) / trace).min(1.0),
            None => 1.0,
        };
        folded[self.own_scalars..program.scalars.len()].fill(0.0);
        let least = if self.has_inequalities { 0.0 } else { f64::NEG_INFINITY };
        let rows = program.constraints.iter().zip(program.measure(&folded)).zip(&program.c);
        let own = rows.filter(|((constraint, _), _)| constraint.number < self.constraints);
        let violations = own.map(|((constraint, value), c)| {
            (shrinkage * value - c).max(least) * program.scaling.targets
                / program.scaling.matrices[constraint.number + 1]
        });
        Achieved {
            objective: kernels::dot(&folded, &program.objective),
            residual,
            shrinkage,
            infeasibility: kernels::norm(&Vec::from_iter(violations)) / self.constraint_scale,
        }
    }

    /// The multiple of `trace_weights` that outweighs a sparse matrix, by Gershgorin's bound.
    pub fn outweighing(&self, values: &[f64]) -> f64 {
        let (scales, mut sums) = (&self.program.scaling.rows, vec![0.0; self.rows]);
        let places = self.program.positions().zip(values).filter(|([i, _], _)| *i < self.rows);
        for ([i, j], value) in places {
            let size = value.abs() / (scales[i] * scales[j]);
            sums[i] += size;
            sums[j] += if i == j { 0.0 } else { size };
        }
        kernels::max_of(&sums, f64::abs)
    }

    pub fn multipliers(&self, y: &[f64]) -> Multipliers {
        let (scales, mut own) = (&self.program.scaling.matrices, vec![0.0; y.len()]);
        for (constraint, y) in self.program.constraints.iter().zip(y) {
            own[constraint.number] = y * scales[constraint.number + 1] / scales[0];
        }
        let of_trace = own.split_off(self.constraints).first().copied().unwrap_or(0.0);
        Multipliers { y: own, of_trace }
    }

    /// The factor of `scale` · X in the user's units. All blocks share its columns, which puts
    /// entries between the blocks, where no matrix of the program has any.
    pub fn factors(&self, x: &BlockMatrix, scale: f64) -> Factors {
        let program = &self.program;
        let rank = program.blocks.iter().map(|block| block.size()).max().unwrap_or(1);
        let mut factors = Factors::zeros(Shape::symmetric(self.rows), rank);
        let (width, root) = (factors.width(), (scale * program.scaling.targets).sqrt());
        let unit = |row: usize| root * program.scaling.rows[row];
        for (&row, value) in program.scalars.iter().zip(&x.scalars).take(self.own_scalars) {
            factors.values[row * width] = value.sqrt() * unit(row);
        }
        for (block, square) in program.blocks.iter().zip(&x.blocks) {
            let mut factor = nearly_cholesky(square);
            for j in 0..block.size() {
                let column = factor.column_mut(j);
                column[..j].fill(0.0);
                kernels::update(column, &block.rows, |entry, row| entry * unit(row));
            }
            let factor = factor.with_orthogonal_columns();
            for (i, &row) in block.rows.iter().enumerate() {
                (0..block.size()).for_each(|k| factors.values[row * width + k] = factor[(i, k)]);
            }
        }
        factors
    }
}

/// An iterate's least eigenvalue may have sunk into rounding, so its diagonal is raised as need be.
fn nearly_cholesky(matrix: &Square) -> Square {
    let attempt = |share: f64| {
        let mut factor = matrix.clone();
        (0..matrix.size()).for_each(|i| factor[(i, i)] *= 1.0 + share);
        factor.factorise().then_some(factor)
    };
    [0.0, 1e-14, 1e-12, 1e-9, 1.0]
        .into_iter()
        .find_map(attempt)
        .unwrap_or_else(|| Square::zeros(matrix.size()))
}
