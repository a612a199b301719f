//! What the linear oracle is asked, and what it answers.

use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::settings::{Method, OracleSettings};

/// Asked now and then during long work: true means wrap up with what there is.
pub type Halt<'a> = &'a dyn Fn() -> bool;

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// The next atom. An estimate of the gap will do.
    Atom,
    /// A certified gap too, even from an oracle that would only estimate it.
    Bound,
    /// The bound that the run ends with, which is worth more work.
    FinalBound,
}

pub struct Query<'a> {
    pub purpose: Purpose,
    /// The one that will use the atom.
    pub method: Method,
    pub oracle: OracleSettings,
    /// By how much the atom's linear value may miss the least.
    pub allowance: f64,
    /// The gap that would end the run.
    pub target: f64,
    /// The step that the atom is for, from 1.
    pub step_number: u64,
    pub random: &'a mut ChaCha8Rng,
    pub halt: Halt<'a>,
}

/// The duality gap at the iterate.
#[derive(Clone, Copy, Debug)]
pub struct Gap {
    pub value: f64,
    /// An allowance for rounding error in the objective minus this gap.
    pub rounding: f64,
    pub kind: GapKind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum GapKind {
    /// Not all of the domain was searched, so the value may be too small.
    Estimate,
    /// A bound, from an atom that is within the allowance.
    Exact,
    /// A bound, but the atom may miss by more than the allowance.
    InexactAtom,
    /// A bound that took no search. A far tighter one is there for a run that ends here.
    Trivial,
}

impl Gap {
    /// Rounding may leave the value below zero. A NaN stays, as the sign of an overflow.
    pub fn new(value: f64, rounding: f64, kind: GapKind) -> Self {
        Self { value: if value < 0.0 { 0.0 } else { value }, rounding, kind }
    }

    /// From the slope toward an atom that may not be the best.
    pub fn estimate(toward_atom: Derivatives) -> Self {
        Self { value: (-toward_atom.slope).max(0.0), rounding: 0.0, kind: GapKind::Estimate }
    }

    /// The gap at an iterate of this value, where a bound is already known by other means.
    pub fn within(self, value: f64, bound: Option<f64>) -> Self {
        match bound.map(|bound| value - bound) {
            Some(known) if self.is_certified() && known < self.value => {
                Self::new(known - self.rounding, self.rounding, self.kind)
            }
            _ => self,
        }
    }

    pub fn is_certified(&self) -> bool {
        self.kind != GapKind::Estimate
    }
}

/// The first two derivatives of f along the segment that the next step runs on.
#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub struct Derivatives {
    pub slope: f64,
    pub curvature: f64,
}
