//! From parsed files to what is solved on: missing values, the split, centring and scaling.

mod compress;
mod covariance;
mod dataset;
mod files;
mod in_memory;
mod observed;
mod preprocessing;
mod rows;
mod scatter;
mod shared;
mod split;
mod standardize;
mod steps;

pub use covariance::mend_rounding;
pub use dataset::Dataset;
pub use observed::{Baseline, Observed, UNSEEN, unseen_note};
pub use preprocessing::{NewRows, Preprocessing};
pub use rows::{Compression, Rows};
pub use shared::{SharedRows, Sharing};
pub use standardize::Standardizer;
