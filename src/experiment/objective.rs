//! The `[objective]` and `[data]` tables: from their keys, through their files, to an objective.

use std::path::PathBuf;

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};
use strum::{Display, VariantNames};

use super::document::Document;
use super::raw::{RawConfig, RawData};
use super::values::{Columns, MatrixValue, VectorValue};
use crate::data::{DataSpec, Dataset, HeldOut, InputError, Names, Prepared, Rows, Task};
use crate::objective::{self, Examples, Objective};

/// A step needs about twenty vectors of this length.
const GREATEST_DIMENSION: u64 = 100_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, Display, VariantNames)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum ObjectiveKind {
    LeastSquares,
    Logistic,
    Quadratic,
    SquaredDistance,
}

#[derive(Clone, Debug)]
pub enum ObjectiveSpec {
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

impl ObjectiveSpec {
    pub fn take(
        kind: ObjectiveKind,
        raw: &mut RawConfig,
        document: &Document,
    ) -> Result<Self, InputError> {
        let keys = &mut raw.objective;
        match kind {
            ObjectiveKind::LeastSquares => {
                Ok(Self::Fit(take_data(&mut raw.data, document)?, Task::Regression))
            }
            ObjectiveKind::Logistic => {
                Ok(Self::Fit(take_data(&mut raw.data, document)?, Task::Classification))
            }
            ObjectiveKind::Quadratic => {
                let cure = "add a square matrix, such as q = [[2, 1], [1, 2]]";
                let q = keys
                    .q
                    .take()
                    .ok_or_else(|| document.error("objective.q", "objective.q is missing", cure))?;
                Ok(Self::Quadratic { q, c: keys.c.take() })
            }
            ObjectiveKind::SquaredDistance => match (keys.point.take(), keys.dimension.take()) {
                (Some(point), None) => Ok(Self::DistanceTo(point)),
                (None, Some(count)) if (1..=GREATEST_DIMENSION).contains(&count.0) => {
                    Ok(Self::SquaredLength { dimension: count.0 as usize })
                }
                (None, Some(count)) => Err(document.error(
                    "objective.dimension",
                    format!("objective.dimension cannot be {}", count.0),
                    format!("give a positive number up to the limit of {GREATEST_DIMENSION}"),
                )),
                _ => Err(document.error(
                    "objective.dimension",
                    "squared-distance needs exactly one of objective.point and objective.dimension",
                    "give point = [1, 2, 3], or dimension = 3 for the distance to the origin",
                )),
            },
        }
    }

    pub fn files(&self, document: &Document) -> Vec<PathBuf> {
        let vector_file = |key: &str, value: &VectorValue| match value {
            VectorValue::File(path) => Some(document.resolve(key, path)),
            VectorValue::Inline(_) => None,
        };
        let mut files = Vec::new();
        match self {
            Self::Fit(data, _) => {
                files.extend([data.path.clone()].into_iter().chain(data.target_path.clone()));
                if let HeldOut::File { path, target_path } = &data.held_out {
                    files.extend([path.clone()].into_iter().chain(target_path.clone()));
                }
            }
            Self::Quadratic { q, c } => {
                if let MatrixValue::File(path) = q {
                    files.push(document.resolve("objective.q", path));
                }
                files.extend(c.as_ref().and_then(|c| vector_file("objective.c", c)));
            }
            Self::DistanceTo(point) => files.extend(vector_file("objective.point", point)),
            Self::SquaredLength { .. } => {}
        }
        files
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
            Task::Regression => objective::least_squares(training, held_out),
            Task::Classification => objective::logistic(training, held_out),
        },
        names: data.names,
        spreads,
        notes: data.notes,
    }
}

fn take_data(raw: &mut RawData, document: &Document) -> Result<DataSpec, InputError> {
    let file =
        |key: &str, path: &mut Option<String>| path.take().map(|path| document.resolve(key, &path));
    let path = file("data.path", &mut raw.path).ok_or_else(|| {
        document.error(
            "data.path",
            "data.path is missing",
            "under [data], add path = \"your-file.csv\"",
        )
    })?;
    let clash = |key: &str, other: &str| {
        document.error(key, format!("{key} and {other} are both set"), "keep one")
    };
    let target_path = file("data.target_path", &mut raw.target_path);
    if target_path.is_some() && raw.target.is_some() {
        return Err(clash("data.target_path", "data.target"));
    }
    let is_share = |share: f64| 0.0 < share && share < 1.0;
    let share = document.check(
        "data.test_share",
        raw.test_share.take(),
        "a number between 0 and 1",
        is_share,
    )?;
    let held_out = match (file("data.test_path", &mut raw.test_path), share) {
        (Some(_), Some(_)) => return Err(clash("data.test_share", "data.test_path")),
        (None, None) => HeldOut::None,
        (None, Some(share)) => HeldOut::Share(share),
        (Some(path), None) if target_path.is_none() => HeldOut::File { path, target_path: None },
        (Some(path), None) => {
            let targets =
                file("data.test_target_path", &mut raw.test_target_path).ok_or_else(|| {
                    let cure = "name the file that holds them in data.test_target_path";
                    document.error("data.test_path", "the test rows have no targets", cure)
                })?;
            HeldOut::File { path, target_path: Some(targets) }
        }
    };
    Ok(DataSpec {
        path,
        format: raw.format.take(),
        target: raw.target.take(),
        target_path,
        header: raw.header.take(),
        drop: raw.drop.take().map(Columns::into_list).unwrap_or_default(),
        missing: raw.missing.take().unwrap_or_default(),
        standardize: raw.standardize.take().unwrap_or(false),
        held_out,
    })
}
