//! An experiment with its data in memory, from which the solver's problems are made.

use std::path::Path;
use std::sync::Arc;

use super::config::Start;
use super::objective::{Built, Ingredients};
use super::region::Region;
use super::{Choices, Experiment};
use crate::data::{self, InputError, Names};
use crate::linalg::kernels;
use crate::objective::Objective;
use crate::solver::{Problem, VectorProblem};

/// The files are parsed; all work from here on counts as solving.
pub struct Parsed<'a> {
    experiment: &'a Experiment,
    ingredients: Ingredients<'a>,
    start: Option<Vec<f64>>,
}

pub struct Instance {
    objective: Arc<Objective>,
    names: Names,
    spreads: Option<Vec<f64>>,
    region: Region,
    starts_at_centre: bool,
    given_start: Option<Vec<f64>>,
    pub notes: Vec<String>,
}

/// An iterate in the user's terms.
pub struct Solution {
    pub names: Names,
    pub values: Vec<f64>,
    /// The coefficients of the features as they were before standardising.
    pub original_scale: Option<Vec<f64>>,
}

impl Experiment {
    pub fn read_files(&self) -> Result<Parsed<'_>, InputError> {
        let start = match &self.start {
            Start::File(path) if !path.exists() => {
                let problem = format!("there is no file {} to start from", path.display());
                let cure = "give \"default\", \"uniform\", or a file that --solution wrote";
                return Err(self.document.error("solver.start", problem, cure));
            }
            Start::File(path) => Some(data::read_named_column(path, "value")?),
            _ => None,
        };
        Ok(Parsed { experiment: self, ingredients: self.objective.read(&self.document)?, start })
    }
}

impl Parsed<'_> {
    pub fn prepare(self) -> Result<Instance, InputError> {
        let Experiment { document, region, choices, start, .. } = self.experiment;
        let Built { objective, names, spreads, notes } =
            self.ingredients.build(document, choices.settings.seed)?;
        region.check(objective.dimension(), document)?;
        let instance = Instance {
            objective: Arc::new(objective),
            names,
            spreads,
            region: region.clone(),
            starts_at_centre: *start == Start::Centre,
            given_start: self.start,
            notes,
        };
        if let (Start::File(path), Some(point)) = (start, &instance.given_start) {
            instance.check_start(path, point, choices)?;
        }
        Ok(instance)
    }
}

impl Instance {
    pub fn dimension(&self) -> usize {
        self.objective.dimension()
    }

    pub fn metric_names(&self) -> &[&'static str] {
        self.objective.metric_names()
    }

    /// The problem at its start.
    pub fn problem(&self, choices: &Choices) -> Box<dyn Problem> {
        if let Some(problem) = self.given_start.as_ref().and_then(|x| self.problem_near(choices, x))
        {
            return problem;
        }
        let domain = self.region.domain(choices.domain, choices.radius, self.dimension());
        let mut x = vec![0.0; self.dimension()];
        if self.starts_at_centre {
            domain.centre(&mut x);
        } else {
            domain.start(&mut x);
        }
        Box::new(VectorProblem::new(self.objective.clone(), domain, x))
    }

    /// The problem at a point like `x`, if its domain has one.
    pub fn problem_near(&self, choices: &Choices, x: &[f64]) -> Option<Box<dyn Problem>> {
        let domain = self.region.domain(choices.domain, choices.radius, self.dimension());
        let mut x = x.to_vec();
        if !domain.pull_inside(&mut x) {
            return None;
        }
        Some(Box::new(VectorProblem::new(self.objective.clone(), domain, x)))
    }

    pub fn solution(&self, x: &[f64]) -> Solution {
        let unscaled =
            |(value, &spread): (&f64, &f64)| if spread > 0.0 { value / spread } else { 0.0 };
        Solution {
            names: self.names.clone(),
            values: x.to_vec(),
            original_scale: self
                .spreads
                .as_ref()
                .map(|spreads| x.iter().zip(spreads).map(unscaled).collect()),
        }
    }

    fn check_start(&self, path: &Path, x: &[f64], choices: &Choices) -> Result<(), InputError> {
        // Enough for a point that was saved with six digits.
        const TOLERANCE: f64 = 1e-5;
        if x.len() != self.dimension() {
            let problem =
                format!("this start has {} values, for {} coordinates", x.len(), self.dimension());
            return Err(InputError::in_file(
                path,
                problem,
                "start from a solution for the same features",
            ));
        }
        let mut moved = x.to_vec();
        let has_moved_in =
            self.region.domain(choices.domain, choices.radius, x.len()).pull_inside(&mut moved);
        kernels::add_scaled(&mut moved, -1.0, x);
        if has_moved_in && kernels::norm(&moved) <= TOLERANCE * kernels::norm(x) {
            return Ok(());
        }
        Err(InputError::in_file(
            path,
            format!("this start lies outside the {} of radius {}", choices.domain, choices.radius),
            "use the domain that it was solved on, or remove solver.start",
        ))
    }
}
