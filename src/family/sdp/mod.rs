//! Semidefinite programs: maximise F₀ • X with F_i • X = c_i, or ≤ c_i, and X ⪰ 0.
//!
//! `problem.rs` chooses among four means of solving one: `fixed_diagonal.rs`, `low_rank.rs`,
//! `growing_ball.rs` and `newton/`.

mod dimacs;
mod family;
mod fixed_diagonal;
mod growing_ball;
mod instance;
mod lagrangian;
mod low_rank;
mod means;
mod newton;
mod posed;
mod problem;
mod program;
mod soft_max;
mod solution;
mod surrogate;
mod trace;

pub use family::SdpFamily;
#[cfg(test)]
pub use {instance::SdpSpec, posed::Reduction};

#[cfg(test)]
mod tests;
