//! Users' files to matrices: one file a format, over one shared decoder.

pub mod builtin;
mod categories;
mod cell;
mod columns;
mod content;
mod dataset;
mod decode;
mod error;
mod factor_file;
pub mod generate;
mod glance;
mod graph;
mod grid;
mod labels;
mod limits;
mod market;
mod npy;
mod numbering;
mod numbers;
mod observed;
pub mod output;
mod prepare;
mod ratings;
mod recipe;
mod records;
mod sdpa;
mod sheet;
mod spec;
mod split;
mod standardize;
mod svmlight;
mod table;

pub use cell::Decimal;
pub use columns::{ColumnRef, Names};
pub use dataset::{Dataset, Rows};
pub use decode::{Text, read_bytes};
pub use error::{InputError, inert, nearest, printable, shortened};
pub use factor_file::FactorFile;
pub use glance::{Glance, Profile, glance};
pub use graph::Graph;
pub use grid::{Dialect, Separator};
pub use labels::Task;
pub use limits::check_memory;
pub use numbers::{read_matrix, read_named_column, read_vector};
pub use observed::{Baseline, Centring, Duplicates, Observed};
pub use ratings::Ratings;
pub use recipe::{NewRows, Recipe};
pub use sdpa::Program;
pub use spec::{DataSpec, Fold, Format, HeldOut, Missing};
pub use standardize::Standardizer;

#[cfg(test)]
mod tests;
