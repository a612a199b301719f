//! What every family gives to the rest of the program, and the keys that all of them read.

mod choice;
mod held_out;
mod image;
mod instance;
mod keys;
mod map;
mod model;
mod numbers;
mod parameters;
mod snapshot;
mod solution;
mod spec;

pub use choice::{MOST_RUNNERS_UP, OracleChoice};
pub use held_out::{FitKind, HeldOutFit};
pub use image::{Content, Images, Panel, Sampling, natural_order};
pub use instance::{Description, Instance, Solvable, SparsityBound, WarmStart, decode_warm_start};
pub use keys::{
    COMMON_KEYS, DIMENSION, DOMAIN_KIND, OBJECTIVE_KIND, RADII, RADIUS, SLACK, START, Sizing,
    listed,
};
pub use map::{Place, StreetPlan, TrafficMap};
pub use model::{Model, ModelFile, Predictions, accuracy, mean_of, rmse, write_model};
pub use numbers::{Numbers, Skims};
pub use parameters::{
    Capabilities, DomainChoice, DomainKind, Knob, OracleKind, Parameters, SizeRole, compact,
};
pub use snapshot::{Bars, Snapshot, in_the_plane, outline};
pub use solution::{Cell, Finding, Findings, Output, Solution, Table};
pub use spec::{Context, Family, Loading, Pending, Placed, Spec, Start, Statement};
