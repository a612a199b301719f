//! One file or folder a format.

pub mod arrays;
mod content;
mod csv;
pub mod csv_header;
mod csv_rows;
pub mod factors;
pub mod frame;
pub mod graph;
pub mod list;
mod matrix_market;
pub mod named_vector;
pub mod network;
mod npy;
mod parquet;
pub mod ratings;
pub mod sdpa;
pub mod series;
pub mod svmlight;
mod workbook;

pub use arrays::read_targets;
pub use content::{Content, read_table};
pub use matrix_market::MatrixMarket;
