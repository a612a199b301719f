//! Objectives on vectors: from their keys, through their files, to an objective.

use nalgebra::DMatrix;

use super::document::Document;
use super::raw::RawConfig;
use super::values::{MatrixValue, VectorValue};
use crate::data::{DataSpec, Dataset, InputError, Names, Prepared, Rows, Task};
use crate::objective::{self, Examples, Objective};

/// A step needs about twenty vectors of this length.
const GREATEST_DIMENSION: u64 = 100_000_000;

#[derive(Clone, Debug)]
pub enum VectorSpec {
    Fit(DataSpec, Task),
    Quadratic { q: MatrixValue, c: Option<VectorValue> },
    DistanceTo(VectorValue),
    SquaredLength { dimension: usize },
}

/// What an objective is made from, once its files are parsed.
pub enum Ingredients<'a> {
    Fit(Box<Dataset>, &'a DataSpec, Task),
    Quadratic(DMatrix<f64>, Vec<f64>),
    Point(Vec<f64>),
}

/// An objective with what it takes to report its solution.
pub struct Built {
    pub objective: Objective,
    pub names: Names,
    pub spreads: Option<Vec<f64>>,
    pub notes: Vec<String>,
}

impl VectorSpec {
    pub fn take_quadratic(raw: &mut RawConfig, document: &Document) -> Result<Self, InputError> {
        let cure = "add a square matrix, such as q = [[2, 1], [1, 2]]";
        let q = raw
            .objective
            .q
            .take()
            .ok_or_else(|| document.error("objective.q", "objective.q is missing", cure))?;
        Ok(Self::Quadratic { q, c: raw.objective.c.take() })
    }

    pub fn take_distance(raw: &mut RawConfig, document: &Document) -> Result<Self, InputError> {
        match (raw.objective.point.take(), raw.objective.dimension.take()) {
            (Some(point), None) => Ok(Self::DistanceTo(point)),
            (None, Some(count)) => Ok(Self::SquaredLength {
                dimension: document.size("objective.dimension", count, GREATEST_DIMENSION)?,
            }),
            _ => Err(document.error(
                "objective.dimension",
                "squared-distance needs exactly one of objective.point and objective.dimension",
                "give point = [1, 2, 3], or dimension = 3 for the distance to the origin",
            )),
        }
    }

    pub fn read(&self, document: &Document) -> Result<Ingredients<'_>, InputError> {
        Ok(match self {
            Self::Fit(data, task) => {
                Ingredients::Fit(Box::new(Dataset::read(data, *task)?), data, *task)
            }
            Self::DistanceTo(point) => {
                Ingredients::Point(document.vector("objective.point", point)?)
            }
            Self::SquaredLength { dimension } => Ingredients::Point(vec![0.0; *dimension]),
            Self::Quadratic { q, c } => {
                let q = document.matrix("objective.q", q)?;
                let (size, width) = q.shape();
                if size != width {
                    let problem = format!("objective.q has {size} rows and {width} columns");
                    return Err(document.error("objective.q", problem, "give a square matrix"));
                }
                let c = c
                    .as_ref()
                    .map_or(Ok(vec![0.0; size]), |c| document.vector("objective.c", c))?;
                if c.len() != size {
                    let problem =
                        format!("objective.c has {} numbers, but q has {size} rows", c.len());
                    return Err(document.error(
                        "objective.c",
                        problem,
                        "give one number a row of q",
                    ));
                }
                Ingredients::Quadratic(q, c)
            }
        })
    }
}

impl Ingredients<'_> {
    pub fn build(self, document: &Document, seed: u64) -> Result<Built, InputError> {
        let objective = match self {
            Self::Fit(data, spec, task) => return Ok(fit(data.prepare(spec, task, seed)?, task)),
            Self::Point(point) => objective::squared_distance(point),
            Self::Quadratic(q, c) => objective::quadratic(&q, &c).map_err(|row| {
                document.error(
                    "objective.q",
                    format!("the objective is not convex: q has a negative eigenvalue (see row {})", row + 1),
                    "give a positive semidefinite q; if rounding is the cause, raise its diagonal a little",
                )
            })?,
        };
        Ok(Built { objective, names: Names::FROM_ONE, spreads: None, notes: Vec::new() })
    }
}

fn fit(Prepared { data, spreads }: Prepared, task: Task) -> Built {
    let examples = |Rows { features, targets }| Examples { features, targets };
    let (training, held_out) = (examples(data.training), data.held_out.map(examples));
    Built {
        objective: match task {
            Task::Classification => objective::logistic(training, held_out),
            _ => objective::least_squares(training, held_out),
        },
        names: data.names,
        spreads,
        notes: data.notes,
    }
}
