//! A program as the config poses it, with what is known of its trace.

use crate::data::Program;
use crate::objective::Limit;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reduction {
    AugmentedLagrangian,
    SoftMax { epsilon: f64 },
}

pub enum Trace {
    /// The user's radius limits it, or without slack fixes it.
    Given {
        has_slack: bool,
    },
    /// The constraints do, as Σ `weights`_i F_i = I.
    Implied {
        limit: Limit,
        weights: Vec<f64>,
    },
    Unknown,
}

pub struct Posed {
    pub program: Program,
    pub has_inequalities: bool,
    pub reduction: Reduction,
    pub trace: Trace,
}

impl Posed {
    pub fn limit(&self, radius: f64) -> Option<Limit> {
        match self.trace {
            Trace::Given { has_slack: true } => Some(Limit::AtMost(radius)),
            Trace::Given { has_slack: false } => Some(Limit::Exactly(radius)),
            Trace::Implied { limit, .. } => Some(limit),
            Trace::Unknown => None,
        }
    }
}
