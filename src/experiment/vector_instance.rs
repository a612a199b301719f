//! Problems on vectors.

use std::path::Path;
use std::sync::Arc;

use super::config::Start;
use super::instance::{Preparation, START_TOLERANCE, start_is_outside};
use super::region::Region;
use super::vector_objective::{Built, VectorSpec};
use super::{Choices, Description, DomainChoice, Experiment, Instance, Solution, VectorSolution};
use crate::data::{self, InputError, Names};
use crate::domain::Domain;
use crate::linalg::kernels;
use crate::objective::Objective;
use crate::solver::{Point, Problem, VectorProblem};

struct VectorInstance {
    objective: Arc<Objective>,
    names: Names,
    spreads: Option<Vec<f64>>,
    region: Region,
    starts_at_centre: bool,
    given_start: Option<Vec<f64>>,
    notes: Vec<String>,
}

pub fn read_files<'a>(
    experiment: &'a Experiment,
    spec: &'a VectorSpec,
) -> Result<Preparation<'a>, InputError> {
    let Experiment { document, region, choices, start, .. } = experiment;
    let given_start =
        start.file().map(|path| data::read_named_column(path, "value")).transpose()?;
    let ingredients = spec.read(document)?;
    Ok(Box::new(move || {
        let Built { objective, names, spreads, notes } =
            ingredients.build(document, choices.settings.seed)?;
        region.check(objective.dimension(), document)?;
        let (objective, starts_at_centre) = (Arc::new(objective), *start == Start::Centre);
        let instance = VectorInstance {
            objective,
            names,
            spreads,
            region: region.clone(),
            starts_at_centre,
            given_start,
            notes,
        };
        if let (Some(path), Some(point)) = (start.file(), &instance.given_start) {
            instance.check_start(path, point, choices)?;
        }
        Ok(Arc::new(instance))
    }))
}

impl Instance for VectorInstance {
    fn describe(&self) -> Description {
        Description {
            dimension: self.objective.dimension(),
            metric_names: self.objective.score.names(),
            domains: DomainChoice::of_vectors(),
            is_maximising: false,
            notes: self.notes.clone(),
        }
    }

    fn problem(&self, choices: &Choices) -> Box<dyn Problem> {
        if let Some(problem) = self
            .given_start
            .as_ref()
            .and_then(|x| self.problem_near(choices, choices, Point::Vector(x)))
        {
            return problem;
        }
        let (domain, mut x) = (self.domain(choices), vec![0.0; self.objective.dimension()]);
        if self.starts_at_centre {
            domain.centre(&mut x);
        } else {
            domain.start(&mut x);
        }
        Box::new(VectorProblem::new(self.objective.clone(), domain, x))
    }

    fn problem_near(
        &self,
        choices: &Choices,
        _earlier: &Choices,
        point: Point<'_>,
    ) -> Option<Box<dyn Problem>> {
        let (domain, mut x) = (self.domain(choices), point.vector()?.to_vec());
        if !domain.pull_inside(&mut x) {
            return None;
        }
        Some(Box::new(VectorProblem::new(self.objective.clone(), domain, x)))
    }

    fn solution(&self, _choices: &Choices, problem: &dyn Problem) -> Solution {
        let x = problem.solution().vector().expect("an iterate of a problem on vectors");
        let unscaled =
            |(value, &spread): (&f64, &f64)| if spread > 0.0 { value / spread } else { 0.0 };
        Solution::Vector(VectorSolution {
            names: self.names.clone(),
            values: x.to_vec(),
            original_scale: self
                .spreads
                .as_ref()
                .map(|spreads| x.iter().zip(spreads).map(unscaled).collect()),
        })
    }
}

impl VectorInstance {
    fn domain(&self, choices: &Choices) -> Box<dyn Domain> {
        self.region.vector_domain(choices, self.objective.dimension())
    }

    fn check_start(&self, path: &Path, x: &[f64], choices: &Choices) -> Result<(), InputError> {
        let dimension = self.objective.dimension();
        if x.len() != dimension {
            let problem = format!("this start has {} values, for {dimension} coordinates", x.len());
            return Err(InputError::in_file(
                path,
                problem,
                "start from a solution for the same features",
            ));
        }
        let mut moved = x.to_vec();
        let has_moved_in = self.domain(choices).pull_inside(&mut moved);
        kernels::add_scaled(&mut moved, -1.0, x);
        let is_inside = has_moved_in && kernels::norm(&moved) <= START_TOLERANCE * kernels::norm(x);
        if is_inside { Ok(()) } else { Err(start_is_outside(path, choices)) }
    }
}
