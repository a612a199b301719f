//! What interior-point steps on a program would cost, before anything is set up for them.

use super::components::components;
use crate::data::{Program, check_memory};

/// A program that needs more never takes these steps. That is about 11,000 constraints, or a block
/// of 2,600 rows, and a step then takes several seconds.
const MOST_BYTES: f64 = 1e9;
/// The dense matrices of each block's size that a step holds at once, and its operations on them
/// for each unit of the cubed size.
const MATRICES: f64 = 18.0;
const BLOCK_OPERATIONS: f64 = 20.0;

#[derive(Clone, Copy)]
pub struct StepCost {
    pub operations: f64,
    /// The rows of the largest block.
    pub largest_block: f64,
}

/// `None` if the program is too large.
///
/// `has_trace_row` tells that a constraint on the trace will be added.
pub fn step_cost(program: &Program, has_trace_row: bool) -> Option<StepCost> {
    let constraints = (program.c.len() + usize::from(has_trace_row)) as f64;
    (8.0 * constraints * constraints <= MOST_BYTES).then_some(())?;
    let sizes = Vec::from_iter(components(program).iter().map(|rows| rows.len() as f64));
    let sum = |power: i32| sizes.iter().map(|size| size.powi(power)).sum::<f64>();
    let largest_block = sizes.iter().copied().fold(0.0, f64::max);
    let solution = program.size as f64 * largest_block;
    let bytes = 8.0 * (constraints * constraints + MATRICES * sum(2) + solution);
    let entries = program.matrices[1..].iter().map(Vec::len).sum::<usize>() as f64;
    let operations =
        constraints.powi(3) / 3.0 + BLOCK_OPERATIONS * sum(3) + 2.0 * constraints * entries;
    (bytes <= MOST_BYTES && check_memory(bytes).is_ok())
        .then_some(StepCost { operations, largest_block })
}
