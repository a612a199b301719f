//! What the objectives of all families share. Each is a loss φ on a linear image z = Ax of the
//! iterate, so a line search costs one pass over z.

mod central_path;
mod elementary;
mod evaluation;
mod limit;
mod loss;
mod score;

pub use central_path::{CentralPath, follow_central_path};
pub use elementary::{
    exp_of_negative, exp_or_overflow, exps_of_negative, ln_of_small, ln_one_plus,
};
pub use evaluation::{Evaluation, ROUNDING, Segment, rounding_of};
pub use limit::Limit;
pub use loss::{Examples, Loss, Squared};
pub use score::{Measure, Score};
