//! Many solves of one experiment: a grid of settings, a path of radii, cross-validation.

mod choice;
mod draft;
mod fit;
mod fit_draft;
mod folder;
mod grid;
mod guess;
mod network_draft;
mod path;
mod point;
mod radius;
mod results;
mod revisit;
mod sweep;

pub use choice::{Choice, Measure, Rule};
pub use draft::draft_config;
pub use fit::FitPath;
pub use fit_draft::DataFile;
pub use folder::{Folder, TABLE_FILES};
pub use grid::Grid;
pub use guess::{Loss, Treatment, can_be_target, target_of};
pub use path::solve_paths;
pub use results::{Results, Row, Solves};
pub use revisit::{Coefficient, Revisit, coefficients, model_of};
pub use sweep::{Callbacks, Shard, Sweep, SweepError, shared_rows};
