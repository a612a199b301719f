//! Tells a file of rows and columns by what it holds.

use std::path::Path;

use nalgebra::DMatrix;

use super::decode::{Text, read_bytes};
use super::market::Market;
use super::{Dialect, Format, InputError, npy, svmlight};

pub enum Content {
    Array(DMatrix<f64>),
    Market(Market),
    Svmlight(Text),
    /// Or ratings, or a graph: any text with separators.
    Table(Text),
}

impl Content {
    pub fn read(
        path: &Path,
        format: Option<Format>,
        dialect: &Dialect,
    ) -> Result<Self, InputError> {
        let bytes = read_bytes(path)?;
        if format.map_or(npy::is_npy(&bytes), |format| format == Format::Npy) {
            return npy::read(path, &bytes).map(Self::Array);
        }
        let text = Text::decode(path, bytes, dialect.encoding)?;
        Ok(match format {
            _ if format == Some(Format::MatrixMarket) || Market::is_in(&text) => {
                Self::Market(Market::read(&text)?)
            }
            Some(Format::Svmlight) => Self::Svmlight(text),
            None if svmlight::is_svmlight(&text) => Self::Svmlight(text),
            _ => Self::Table(text),
        })
    }

    pub fn format(&self) -> Format {
        match self {
            Self::Array(_) => Format::Npy,
            Self::Market(_) => Format::MatrixMarket,
            Self::Svmlight(_) => Format::Svmlight,
            Self::Table(_) => Format::Table,
        }
    }
}
