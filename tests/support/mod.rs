//! What the unit tests share, and those that span modules. The library compiles this for its tests.

mod fixtures;
mod folds;
mod mutations;
mod warm_starts;

pub use fixtures::{
    SMALL_CONFIG, absorb_until, awkward_spectrum, experiment, is_at, network_problem, seeded,
};
