//! Users' files to matrices: one file a format, over one shared decoder.

mod columns;
mod dataset;
mod decode;
mod error;
mod labels;
mod npy;
mod numbers;
mod prepare;
mod sheet;
mod standardize;
mod svmlight;
mod table;

pub use columns::{ColumnRef, Names};
pub use dataset::{DataSpec, Dataset, Format, HeldOut, Missing, Rows};
pub use decode::Text;
pub use error::{InputError, nearest, printable};
pub use labels::Task;
pub use numbers::{read_matrix, read_named_column, read_vector};
pub use prepare::Prepared;

#[cfg(test)]
mod tests;
