//! From bytes to cells: their decoding, and the table in a text.

mod cell;
mod comments;
pub mod dates;
mod decimal;
mod decode;
mod delimited;
mod dialect;
mod footer;
mod header;
mod parts;
mod records;
mod separator;
mod shape;
mod writer;

pub use cell::Cell;
pub use comments::is_marked;
pub use decode::{Origin, Text};
pub use delimited::Delimited;
pub use dialect::{ColumnRef, DateOrder, Decimal, Dialect, Layout, Separator};
pub use footer::is_total;
pub use parts::{Part, lines_of};
pub use records::{Records, filled_len, normalized, unquoted};
pub use shape::split_line;
pub use writer::{CellWriter, Value};
