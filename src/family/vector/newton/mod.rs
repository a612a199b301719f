//! The local step of `auto`: Newton's method on a small working set of coordinates.
//!
//! The global gradient chooses the set. On it, f is replaced by its quadratic model, which is
//! minimised under the domain's constraints by whichever of these is cheapest:
//! coordinate descent (in `lagrangian` if it can), an active-set method, for the ℓ2 ball a search for the multiplier, or for
//! other balls projected gradient steps and then the proximal point method. `interior` is the
//! barrier method, for when all are slow. On a large dense table with only a ridge or the ℓ2 ball,
//! `subspace` goes first.

mod active_set;
mod anderson;
mod ball;
mod classes;
mod coordinate;
mod groups;
mod interior;
mod lagrangian;
mod model;
mod projected;
mod proximal;
mod restricted;
mod single_precision;
mod span;
mod step;
mod subspace;
mod system;
mod tall;
mod working_set;

pub use active_set::LARGEST_FACE;
pub use groups::solve_length;
pub use interior::InteriorPoint;
pub use model::{QuadraticModel, gap as local_gap, penalty_term};
pub use step::{Improvement, Newton};
pub use working_set::Subproblem;
