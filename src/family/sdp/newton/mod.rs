//! Interior-point steps, for programs whose blocks and constraints are few enough to factorise.

mod block_matrix;
mod blocks;
mod components;
mod cost;
mod equations;
mod outer_products;
mod problem;
mod proof;
mod rays;
mod scaling;
mod schur;
mod standard_form;
mod step;
mod step_length;
mod watch;

pub use cost::{StepCost, step_cost};
pub use problem::NewtonProblem;
