//! How a run can end.

use serde::{Deserialize, Serialize};
use strum::Display;

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Display, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// The certified gap is within the stopping rule.
    Converged,
    /// `stop.iterations` was reached.
    IterationLimit,
    /// `stop.seconds` was reached.
    TimeLimit,
    /// No more progress could be made.
    Stalled,
    /// No point of the domain meets the constraints.
    Infeasible,
    /// The user stopped it.
    Interrupted,
    /// The constraints allow any value of the objective, however good.
    Unbounded,
}
