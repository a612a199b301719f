//! Objectives on vectors: from their keys, through their files, to an objective.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::answer::Meaning;
use super::document::Document;
use super::machine_objective::MachineSpec;
use super::objective::ObjectiveKind;
use super::raw::RawConfig;
use super::table_objective::TableSpec;
use super::values::{MatrixValue, VectorValue};
use crate::data::{DataSpec, Dataset, InputError, Names, Recipe, Rows, Standardizer, Task};
use crate::model::Target;
use crate::objective::{self, Examples, Kernel, Machine, Objective};

/// A step needs about twenty vectors of this length.
const GREATEST_DIMENSION: u64 = 100_000_000;

#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "an experiment has one")]
pub enum VectorSpec {
    OnData(DataSpec, Task, DataUse),
    Quadratic { q: MatrixValue, c: Option<VectorValue> },
    DistanceTo(VectorValue),
    SquaredLength { dimension: usize },
    Supplied,
}

#[derive(Clone, Debug)]
pub enum DataUse {
    /// Linear predictions of a target. There is an intercept where the data is centred.
    Fit(ObjectiveKind),
    Machine(MachineSpec),
    Table(TableSpec),
}

/// What an objective is made from, once its files are parsed.
pub enum Ingredients<'a> {
    Data(Box<Dataset>, &'a DataSpec, Task, &'a DataUse),
    Quadratic(DMatrix<f64>, Vec<f64>),
    Point(Vec<f64>),
    Supplied(Arc<Objective>),
}

/// Which kind of `Problem` minimises an objective.
pub enum Engine {
    Image(Arc<Objective>),
    BasisPursuit(Arc<Objective>),
    Kernel(Arc<Machine>, Kernel),
}

/// An objective with what it takes to report its solution.
pub struct Built {
    pub engine: Engine,
    pub meaning: Meaning,
    pub names: Names,
    pub recipe: Option<Recipe>,
    pub notes: Vec<String>,
}

impl Built {
    pub fn new(engine: Engine, meaning: Meaning, names: Names) -> Self {
        Self { engine, meaning, names, recipe: None, notes: Vec::new() }
    }

    pub fn scaling(&self) -> Option<&Standardizer> {
        self.recipe.as_ref()?.scaling.as_ref()
    }

    pub fn dimension(&self) -> usize {
        match &self.engine {
            Engine::Image(objective) | Engine::BasisPursuit(objective) => objective.dimension(),
            Engine::Kernel(machine, _) => machine.dimension(),
        }
    }
}

impl VectorSpec {
    pub fn take_fit(
        kind: ObjectiveKind,
        raw: &mut RawConfig,
        document: &Document,
    ) -> Result<Self, InputError> {
        let takes_intercept = matches!(kind, ObjectiveKind::LeastSquares | ObjectiveKind::Logistic);
        let centres =
            raw.objective.intercept.take_if(|&mut is_wanted| takes_intercept || !is_wanted)
                == Some(true);
        let classifies = matches!(kind, ObjectiveKind::Logistic | ObjectiveKind::Boosting);
        let task = if classifies { Task::Classification } else { Task::Regression };
        Ok(Self::OnData(
            DataSpec { centres, ..raw.data.take_examples(document)? },
            task,
            DataUse::Fit(kind),
        ))
    }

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
            Self::OnData(data, task, data_use) => {
                let rows = match &document.supplied.examples {
                    Some(rows) => Dataset::of(Rows::clone(rows), &data.path, *task)?,
                    None => Dataset::read(data, *task)?,
                };
                Ingredients::Data(Box::new(rows), data, *task, data_use)
            }
            Self::Supplied => Ingredients::Supplied(
                document.supplied.objective.clone().expect("what made the kind custom"),
            ),
            Self::DistanceTo(point) => {
                Ingredients::Point(document.vector("objective.point", point)?)
            }
            Self::SquaredLength { dimension } => {
                document.check_memory("objective.dimension", 200.0 * *dimension as f64)?;
                Ingredients::Point(vec![0.0; *dimension])
            }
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
        let mut meaning = Meaning::Plain;
        let objective = match self {
            Self::Data(data, spec, task, data_use) => {
                let mut data = data.prepare(spec, task, seed)?;
let recipe = Some(data.recipe.clone());
                let notes = std::mem::take(&mut data.notes);
                let built = match data_use {
                    DataUse::Fit(kind) => fit(*kind, data, spec)?,
                    DataUse::Machine(machine) => machine.build(data, spec, task)?,
                    DataUse::Table(table) => table.build(data, spec)?,
                };
                return Ok(Built { recipe, notes, ..built });
            }
            Self::Supplied(objective) => return Ok(Built::new(Engine::Image(objective), meaning, Names::FROM_ONE)),
Self::Point(point) => {
                if point.iter().all(|&entry| entry == point[0]) {
                    meaning = Meaning::DistanceToLevel(point[0]);
                }
                objective::squared_distance(point)
            }
            Self::Quadratic(q, c) => objective::quadratic(&q, &c).map_err(|row| {
                document.error(
                    "objective.q",
                    format!("the objective is not convex: q has a negative eigenvalue (see row {})", row + 1),
                    "give a positive semidefinite q; if rounding is the cause, raise its diagonal a little",
                )
            })?,
        };
        Ok(Built::new(Engine::Image(Arc::new(objective)), meaning, Names::FROM_ONE))
    }
}

pub fn examples(Rows { features, targets, .. }: Rows) -> Examples {
    Examples { features, targets }
}

fn fit(kind: ObjectiveKind, data: Dataset, spec: &DataSpec) -> Result<Built, InputError> {
    let (training, held_out) = (examples(data.training), data.held_out.map(examples));
    let objective = Arc::new(match kind {
        ObjectiveKind::Logistic
            if spec.centres && training.targets.iter().all(|&b| b == training.targets[0]) =>
        {
            let problem = "the training rows are all of one class, so the intercept is infinite";
            return Err(InputError::in_file(
                &spec.path,
                problem,
                "hold fewer rows out, or choose another seed",
            ));
        }
        ObjectiveKind::Logistic => objective::logistic(training, held_out, spec.centres),
        ObjectiveKind::Boosting => objective::boosting(training, held_out),
        _ => objective::least_squares(training, held_out),
    });
    let target = match kind {
        ObjectiveKind::Logistic => Target::LikelyClass,
        ObjectiveKind::Boosting => Target::Class,
        _ => Target::Number,
    };
    let meaning =
        Meaning::Fit { objective: objective.clone(), has_intercept: spec.centres, target };
    let engine =
        if kind == ObjectiveKind::BasisPursuit { Engine::BasisPursuit } else { Engine::Image };
    Ok(Built::new(engine(objective), meaning, data.names))
}
