//! An iterate in the user's terms.

use super::image::Images;
use super::numbers::Numbers;
use super::parameters::Parameters;
use super::snapshot::Snapshot;
use crate::frank_wolfe::Iterate;

pub trait Solution: Send {
    /// For an output that the spec has.
    fn table(&self, output: Output) -> Table<'_>;

    /// The summary's lines about it. `dimension` is the most that its support can be.
    fn overview(&self, iterate: &Iterate, dimension: usize) -> Findings;

    /// What it means beyond its values, for the summary's `answer`.
    fn findings(&self) -> Findings {
        Vec::new()
    }

    /// The non-zeros by name, or the weights of a matrix's factors.
    fn coefficients(&self) -> Vec<(String, f64)>;

    fn snapshot(&self, parameters: &Parameters) -> Snapshot;

    /// `picture` is the height and width of a row, or of a vector, as a picture.
    fn images(&self, picture: Option<[usize; 2]>) -> Images;

    fn numbers(&self) -> Numbers<'_>;

    /// For a semidefinite program, one for each constraint.
    fn multipliers(&self) -> &[f64] {
        &[]
    }
}

/// What a run can write beside its trace.
#[derive(Clone, Copy, PartialEq)]
pub enum Output {
    Solution,
    Model,
    Skims,
    Outliers,
    Cut,
    Dual,
}

pub struct Table<'a> {
    pub header: Vec<String>,
    pub rows: Box<dyn Iterator<Item = Vec<Cell>> + 'a>,
}

#[derive(Clone)]
pub enum Cell {
    Name(String),
    /// NaN where there is none.
    Number(f64),
}

impl<'a> Table<'a> {
    pub fn new(header: &[impl ToString], rows: impl Iterator<Item = Vec<Cell>> + 'a) -> Self {
        Self { header: header.iter().map(ToString::to_string).collect(), rows: Box::new(rows) }
    }
}

#[derive(Clone)]
pub enum Finding {
    Number(f64),
    Count(u64),
    /// So many of so many.
    Part(usize, usize),
    Numbers(Vec<f64>),
    Name(&'static str),
    Names(Vec<String>),
    Values(Vec<(String, f64)>),
}

pub type Findings = Vec<(&'static str, Finding)>;
