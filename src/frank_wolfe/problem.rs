//! What the loop needs from an objective on a domain, together with the current iterate.

use super::active_set::ActiveSet;
use super::blend::Blend;
use super::oracle::{Derivatives, Gap, Halt, Query};
use super::status::Status;

pub trait Problem: Send {
    /// f at the iterate.
    fn value(&self) -> f64;

    /// Takes the gradient at the iterate, finds the next atom, and lays a segment to it.
    fn linear_oracle(&mut self, query: Query<'_>) -> Gap;

    /// The derivatives at this share of the way along the segment.
    fn derivatives(&mut self, step: f64) -> Derivatives;

    /// Whether each call of `derivatives` costs a good part of a step.
    fn has_dear_trials(&self) -> bool {
        false
    }

    /// Moves this share of the way. Stays, and returns false, if f would overflow.
    fn advance(&mut self, step: f64) -> bool;

    /// For `auto`: lowers f by any means that keeps the iterate feasible. `gap` is the oracle's
    /// latest, and no gap below `target` is wanted.
    fn local_step(&mut self, gap: f64, target: f64, halt: Halt<'_>);

    /// Where the local step was a Newton step, with none toward an atom before it: its length.
    fn newton_length(&self) -> Option<f64> {
        None
    }

    /// `None` where the iterate is not held as weights on atoms.
    fn active_set(&mut self) -> Option<&mut dyn ActiveSet> {
        None
    }

    /// `None` where the iterate is not a vector.
    fn blend(&mut self) -> Option<&mut dyn Blend> {
        None
    }

    /// The gap that a correction of the active set should reach, for the run to end with this one.
    fn correction_target(&self, target: f64) -> f64 {
        target
    }

    /// An upper bound on the curvature constant C_f. It may take a pass over the data.
    fn curvature(&self) -> f64;

    /// A bound on the optimum that is known without any oracle.
    fn floor(&self) -> Option<f64>;

    /// f at zero, which shows the size of the data whatever the start.
    fn value_at_origin(&self) -> f64 {
        0.0
    }

    /// What rounding is judged by, where the objective at the start says nothing of it.
    fn rounding_scale(&self) -> Option<f64> {
        None
    }

    /// Clears the rounding error that steps have piled up. Returns false if there was none.
    fn refresh(&mut self) -> bool;

    /// The fewest steps after which a `refresh` is worth its cost.
    fn refresh_cost(&self) -> u64 {
        0
    }

    /// `None` where every iterate is feasible.
    fn violation(&self) -> Option<Violation> {
        None
    }
}

/// For a problem whose iterates may break constraints that are not the domain's.
#[derive(Clone, Copy)]
pub struct Violation {
    pub size: f64,
    /// What this and the gap must come within, where the problem sets that itself.
    pub tolerance: Option<f64>,
    /// No point of the domain has a greater objective, so a bound above it proves infeasibility.
    pub ceiling: f64,
    /// The size of the objective by which rounding is judged.
    pub scale: f64,
    /// About how much of the objective is owed to the broken constraints.
    pub worth: f64,
    /// An end that the problem has found by its own means.
    pub verdict: Option<Status>,
}
