//! Users' files to matrices. `container` gets their bytes, `text` cuts those into cells, `formats`
//! reads the cells, `table` encodes columns, and `prepare` makes the result ready to solve on.

pub mod builtin;
mod container;
mod error;
mod formats;
pub mod generate;
mod inspect;
mod limits;
pub mod output;
mod prepare;
mod spec;
mod table;
mod text;

pub use container::{STDIN, checksum, read_bytes};
pub use error::{InputError, listed, nearest, printable, shell_path, shortened};
pub use formats::arrays::{read_matrix, read_vector};
pub use formats::frame::{Attached, Frame};
pub use formats::named_vector::NamedVector;
pub use formats::network::{Link, Network, NetworkFiles, demand_beside, name_beside, nodes_beside};
#[cfg(test)]
pub use formats::network::{Node, Trips, Zone};
#[cfg(test)]
pub use formats::ratings::RatingsFile;
pub use formats::{factors::FactorFile, graph::Graph, ratings::Ratings, sdpa::Program};
pub use inspect::{FileKind, Profile, inspect_file};
pub use limits::check_memory;
pub use prepare::{
    Baseline, Compression, Dataset, NewRows, Observed, Preprocessing, Rows, SharedRows, Sharing,
    Standardizer, UNSEEN, mend_rounding, unseen_note,
};
pub use spec::{Centring, DataSpec, Duplicates, Fold, Format, HeldOut, Missing};
pub use table::{IdIndex, Names, Role, Roles, Series, Task, escape_formula};
pub use text::{ColumnRef, DateOrder, Decimal, Dialect, Layout, Separator, Text, normalized};

#[cfg(test)]
pub mod tests;
