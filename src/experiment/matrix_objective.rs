//! Objectives on matrices: from their keys, through their files, to an objective.

use nalgebra::DMatrix;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Experiment;
use super::document::Document;
use super::frame::Frame;
use super::raw::RawConfig;
use super::values::{Count, MatrixValue};
use super::vector_objective::examples;
use crate::data::Baseline;
use crate::data::{DataSpec, Dataset, Graph, InputError, Observed, Ratings, Task};
use crate::linalg::Entry;
use crate::objective::{self, Completion, EntryLoss, MatrixObjective, Patterns, Sensors};

/// `matrix-distance` stores every entry, several times over.
const GREATEST_DENSE_SIDE: u64 = 10_000;
const GREATEST_SIDE: u64 = 100_000_000;

#[derive(Clone, Copy, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum LossKind {
    #[default]
    Squared,
    Huber,
    SmoothHinge,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum SensorKind {
    #[default]
    RankOne,
    Sparse,
}

#[derive(Clone, Debug)]
pub enum MatrixSpec {
    Completion(DataSpec, EntryLoss),
    RobustPca { data: DataSpec, delta: f64 },
    DistanceTo(MatrixValue),
    SquaredLength { dimension: usize },
    Linear(MatrixValue),
    MaxCut(DataSpec),
    Sensing { data: DataSpec, sensors: Sensors, size: Option<(usize, usize)> },
}

pub struct BuiltMatrix {
    pub objective: MatrixObjective,
    pub frame: Frame,
    pub purpose: Purpose,
}

/// What is special about an objective, beyond its values.
pub enum Purpose {
    Plain,
    Ratings {
        patterns: Patterns,
        share_ids: bool,
        baseline: Baseline,
        classes: Option<[f64; 2]>,
        range: f64,
    },
    Outliers {
        delta: f64,
    },
    Cut,
}

type Build<'a> = Box<dyn FnOnce() -> Result<BuiltMatrix, InputError> + 'a>;

impl MatrixSpec {
    pub fn take_completion(raw: &mut RawConfig, document: &Document) -> Result<Self, InputError> {
        let loss = match raw.objective.loss.take().unwrap_or_default() {
            LossKind::Squared => EntryLoss::Squared,
            LossKind::Huber => EntryLoss::Huber { delta: take_delta(raw, document)? },
            LossKind::SmoothHinge => EntryLoss::SmoothHinge,
        };
        Ok(Self::Completion(raw.data.take_ratings(task_of(loss), document)?, loss))
    }

    pub fn take_robust_pca(raw: &mut RawConfig, document: &Document) -> Result<Self, InputError> {
        Ok(Self::RobustPca {
            data: raw.data.take_table(document)?,
            delta: take_delta(raw, document)?,
        })
    }

    pub fn take_distance(raw: &mut RawConfig, document: &Document) -> Result<Self, InputError> {
        match (raw.objective.matrix.take(), raw.objective.dimension.take()) {
            (Some(matrix), None) => Ok(Self::DistanceTo(matrix)),
            (None, Some(count)) => Ok(Self::SquaredLength {
                dimension: document.size("objective.dimension", count, GREATEST_DENSE_SIDE)?,
            }),
            _ => Err(document.error(
                "objective.dimension",
                "matrix-distance needs exactly one of objective.matrix and objective.dimension",
                "give matrix = [[2, 1], [1, 2]], or dimension = 3 for the distance to zero",
            )),
        }
    }

    pub fn take_linear(raw: &mut RawConfig, document: &Document) -> Result<Self, InputError> {
        let missing = || {
            document.error(
                "objective.matrix",
                "objective.matrix is missing",
                "add one, such as matrix = [[2, 1], [1, 2]]",
            )
        };
        Ok(Self::Linear(raw.objective.matrix.take().ok_or_else(missing)?))
    }

    pub fn take_sensing(raw: &mut RawConfig, document: &Document) -> Result<Self, InputError> {
        let side = |count: Count| document.size("objective.shape", count, GREATEST_SIDE);
        let cure = "give the matrix's rows and columns, such as shape = [20, 30]";
        let size = match raw.objective.shape.take().as_deref() {
            None => None,
            Some(&[rows, columns]) => Some((side(rows)?, side(columns)?)),
            Some(_) => {
                return Err(document.error(
                    "objective.shape",
                    "objective.shape is not a pair",
                    cure,
                ));
            }
        };
        let sensors = match (raw.objective.sensors.take().unwrap_or_default(), size) {
            (SensorKind::RankOne, None) => Sensors::Squares,
            (SensorKind::RankOne, Some(_)) => Sensors::Products,
            (SensorKind::Sparse, Some(_)) => Sensors::Flattened,
            (SensorKind::Sparse, None) => {
                return Err(document.error(
                    "objective.sensors",
                    "sparse sensors need objective.shape",
                    cure,
                ));
            }
        };
        let data = raw.data.take_examples(document)?;
        // Put back, it is refused: centred sensors would measure something else.
        raw.data.standardize = data.standardize.then_some(true);
        Ok(Self::Sensing { data, sensors, size })
    }

    /// Parses the files, and returns the work that is left.
    pub fn read<'a>(&'a self, experiment: &'a Experiment) -> Result<Build<'a>, InputError> {
        let (document, seed) = (&experiment.document, experiment.choices.settings.seed);
        let of_all_entries = |matrix: DMatrix<f64>,
                              build: fn((usize, usize), Vec<Entry>) -> MatrixObjective|
         -> Build<'a> {
            Box::new(move || {
                let (frame, mut entries) =
                    (Frame::numbered(matrix.shape(), Vec::new()).made_tall(), entries_of(&matrix));
                frame.turn(&mut entries);
                Ok(BuiltMatrix {
                    objective: build(frame.solver_size(), entries),
                    frame,
                    purpose: Purpose::Plain,
                })
            })
        };
        let distance = |size, entries: Vec<Entry>| objective::matrix_distance(size, &entries);
        Ok(match self {
            Self::DistanceTo(matrix) => {
                of_all_entries(document.matrix("objective.matrix", matrix)?, distance)
            }
            Self::SquaredLength { dimension } => {
                document
                    .check_memory("objective.dimension", 100.0 * (dimension * dimension) as f64)?;
                of_all_entries(DMatrix::zeros(*dimension, *dimension), distance)
            }
            Self::Linear(matrix) => {
                of_all_entries(document.matrix("objective.matrix", matrix)?, |size, entries| {
                    objective::matrix_linear(size, entries, 0.0)
                })
            }
            Self::Completion(data, loss) => {
                let share_ids = experiment.choices.domain.is_symmetric();
                let ratings = Ratings::read(data, share_ids)?;
                Box::new(move || {
                    let observed = ratings.prepare(data, task_of(*loss), seed)?;
                    Ok(completion(observed, *loss, share_ids))
                })
            }
            Self::MaxCut(data) => {
                let Graph { vertices, edges, notes } = Graph::read(data)?;
                Box::new(move || {
                    let objective = objective::max_cut(vertices.len(), edges);
                    Ok(BuiltMatrix {
                        objective,
                        frame: Frame::square(vertices, notes),
                        purpose: Purpose::Cut,
                    })
                })
            }
            Self::RobustPca { data, delta } => {
                let table = Dataset::read(data, Task::Unsupervised)?;
                Box::new(move || {
                    Ok(robust_pca(table.prepare(data, Task::Unsupervised, seed)?, *delta))
                })
            }
            Self::Sensing { data, sensors, size } => {
                let table = Dataset::read(data, Task::Regression)?;
                let size = sensing_size(&table, *sensors, *size, document)?;
                Box::new(move || {
                    let Dataset { training, held_out, notes, .. } =
                        table.prepare(data, Task::Regression, seed)?;

                    let objective = objective::matrix_sensing(
                        size,
                        *sensors,
                        examples(training),
                        held_out.map(examples),
                    );
                    Ok(BuiltMatrix {
                        objective,
                        frame: Frame::numbered(size, notes),
                        purpose: Purpose::Plain,
                    })
                })
            }
        })
    }
}

fn task_of(loss: EntryLoss) -> Task {
    if loss == EntryLoss::SmoothHinge { Task::Classification } else { Task::Regression }
}

fn take_delta(raw: &mut RawConfig, document: &Document) -> Result<f64, InputError> {
    document.positive("objective.delta", raw.objective.delta.take())?.ok_or_else(|| {
        let cure = "set it to the size of error from which a value counts as an outlier, such as delta = 0.5";
        document.error("objective.delta", "objective.delta is missing", cure)
    })
}

/// Row after row.
fn entries_of(matrix: &DMatrix<f64>) -> Vec<Entry> {
    (0..matrix.nrows())
        .flat_map(|i| (0..matrix.ncols()).map(move |j| Entry::at((i, j), matrix[(i, j)])))
        .collect()
}

fn completion(observed: Observed, loss: EntryLoss, share_ids: bool) -> BuiltMatrix {
    let Observed { ids, mut training, mut held_out, range, baseline, classes, notes } = observed;
    let frame = Frame::new(ids, notes).made_tall();
    frame.turn(&mut training);
    frame.turn(&mut held_out);
    let size = frame.solver_size();
    let (objective, patterns) =
        Completion { size, training: &training, held_out: &held_out, loss, range: Some(range) }
            .objective();
    BuiltMatrix {
        objective,
        frame,
        purpose: Purpose::Ratings { patterns, share_ids, baseline, classes, range },
    }
}

fn robust_pca(table: Dataset, delta: f64) -> BuiltMatrix {
    let matrix = table.training.features.to_dense(0..table.training.features.columns());
    let ids =
        [table.row_ids(), (0..matrix.ncols()).map(|j| table.names.get(j).into_owned()).collect()];
    let (frame, mut training) = (Frame::new(ids, table.notes).made_tall(), entries_of(&matrix));
    frame.turn(&mut training);
    let (size, loss) = (frame.solver_size(), EntryLoss::Huber { delta });
    let (objective, _) =
        Completion { size, training: &training, held_out: &[], loss, range: None }.objective();
    BuiltMatrix { objective, frame, purpose: Purpose::Outliers { delta } }
}

fn sensing_size(
    table: &Dataset,
    sensors: Sensors,
    size: Option<(usize, usize)>,
    document: &Document,
) -> Result<(usize, usize), InputError> {
    let features = &table.training.features;
    let (rows, columns) = size.unwrap_or((features.columns(), features.columns()));
    document.check_memory("objective.shape", 3000.0 * (rows + columns) as f64)?;
    let needed = match sensors {
        Sensors::Squares => rows,
        Sensors::Products => rows + columns,
        Sensors::Flattened => rows * columns,
    };
    // A sparse file does not show the zeros at the end of its rows.
    if features.columns() == needed || (features.columns() < needed && !features.is_dense()) {
        return Ok((rows, columns));
    }
    let problem = format!(
        "this shape needs {needed} features a row, but the data has {}",
        features.columns()
    );
    let cure = "rank-one sensors have rows + columns features, and sparse ones rows × columns";
    Err(document.error("objective.shape", problem, cure))
}
