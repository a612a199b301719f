//! Users' files to matrices: one file a format, over one shared decoder.

mod columns;
mod dataset;
mod decode;
mod error;
mod factor_file;
pub mod generate;
mod graph;
mod labels;
mod npy;
mod numbers;
mod observed;
mod prepare;
mod ratings;
mod records;
mod sdpa;
mod sheet;
mod standardize;
mod svmlight;
mod table;

pub use columns::{ColumnRef, Names};
pub use dataset::{DataSpec, Dataset, Format, HeldOut, Missing, Rows};
pub use decode::Text;
pub use error::{InputError, nearest, printable};
pub use factor_file::FactorFile;
pub use graph::Graph;
pub use labels::Task;
pub use numbers::{read_matrix, read_named_column, read_vector};
pub use observed::{Centring, Duplicates, Observed};
pub use prepare::Prepared;
pub use ratings::Ratings;
pub use sdpa::Program;
pub use standardize::Standardizer;

#[cfg(test)]
mod tests;
