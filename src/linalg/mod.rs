//! Vectors, matrices and their products. Nothing here knows about optimisation.

mod aligned;
mod assembly;
mod basis;
mod cholesky;
mod class_products;
mod coarse;
mod colouring;
mod column;
mod column_norms;
mod conjugate_gradients;
mod eigen;
mod factors;
mod fresh_pages;
mod fused;
mod gauss_seidel;
mod gram;
mod jacobi;
pub mod kernels;
mod lanczos;
mod low_rank;
mod matrix;
mod measurements;
mod mesh;
pub mod parallel;
mod real;
pub mod rows;
mod selection;
mod semidefinite;
mod simd;
mod sparse_cholesky;
mod spectrum;
mod square;
mod symmetric;
mod tall_gram;
mod triangles;
mod tridiagonal;
mod view;
mod weights;
mod woodbury;

pub use aligned::Aligned;
pub use assembly::{Assembly, from_rows};
pub use basis::Basis;
pub use cholesky::Cholesky;
pub use coarse::{CoarseMatrix, Level};
pub use colouring::{Colouring, OrderedRows};
pub use column::Column;
pub use column_norms::ColumnNorms;
pub use conjugate_gradients::{ConjugateGradients, MOST_CONJUGATE_STEPS};
pub use eigen::{eigendecomposition, eigenpairs, eigenvalues};
pub use factors::{Factors, Shape};
pub use fresh_pages::touched_zeros;
pub use gauss_seidel::GaussSeidelProof;
pub use gram::{
    Combination, ExactProduct, Gram, RunningProduct, SLICE, SingleColumns, SingleProduct,
    SlicedOrder,
};
pub use lanczos::{Lanczos, LowMemoryLanczos};
pub use low_rank::LowRank;
pub use matrix::{Matrix, SparseEntries};
pub use measurements::{
    Entry, Fit, Measurements, Mixed, Mixing, Operator, Pattern, RankOne, RowSums, SideStep,
};
pub use mesh::Mesh;
pub use parallel::{RUN, sum_in_runs};
pub use real::Real;
pub use selection::Selection;
pub use semidefinite::{cholesky_rounding, least_eigenvalue_bound, semidefinite_root};
pub use sparse_cholesky::SparseCholesky;
pub use square::Square;
pub use symmetric::SymmetricMatrix;
pub use tall_gram::{sums_over_tiles, tall_grams, tiled_grams, tiles_of};
pub use triangles::Triangles;
pub use tridiagonal::Starts;
pub use view::View;
pub use weights::{Coupling, Deflation, Diagonal, Weights};
pub use woodbury::solve_identity_plus_squares;
