//! Problems on the sparse PSD hull, solved for the weights of its atoms.

use std::sync::Arc;

use super::config::Start;
use super::frame::Frame;
use super::instance::{START_TOLERANCE, start_is_outside};
use super::{Choices, Description, Experiment, Instance, Solution};
use crate::data::InputError;
use crate::domain::{Domain, Simplex, SparsePsd};
use crate::linalg::{Factors, Shape};
use crate::objective::{MatrixObjective, Objective};
use crate::solver::{Point, Problem, VectorProblem};

/// The solver holds a few numbers for every atom, and there are up to n² of those.
const GREATEST_SIZE: usize = 3000;

struct SparsePsdInstance {
    objective: Arc<Objective>,
    hull: SparsePsd,
    frame: Frame,
    /// Up to scale.
    start: Vec<f64>,
}

pub fn new(
    experiment: &Experiment,
    objective: &MatrixObjective,
    frame: Frame,
    given_start: Option<Factors>,
) -> Result<Arc<dyn Instance>, InputError> {
    let hull = SparsePsd { size: objective.size.0, signs: experiment.region.signs };
    let refuse = |problem: String| {
        experiment.document.error(
            "domain.kind",
            problem,
            "use the spectahedron of twice the radius, which holds this domain",
        )
    };
    if !(2..=GREATEST_SIZE).contains(&hull.size) {
        return Err(refuse(format!(
            "sparse-psd needs from 2 rows up to the limit of {GREATEST_SIZE}, but there are {}",
            hull.size
        )));
    }
    let objective = objective.on_atoms(hull.count(), |number| hull.entries(number));
    let objective = objective.ok_or_else(|| {
        refuse("the measurements of all the atoms would be above the memory limit".to_owned())
    })?;
    let mut start = vec![f64::from(experiment.start == Start::Centre); hull.count()];
    start[0] = 1.0;
    if let (Some(path), Some(factors)) = (experiment.start.file(), given_start) {
        let fills_radius = |weights: &Vec<f64>| {
            (weights.iter().sum::<f64>() / experiment.choices.radius - 1.0).abs() <= START_TOLERANCE
        };
        start = weights_of(hull, &factors)
            .filter(fills_radius)
            .ok_or_else(|| start_is_outside(path, &experiment.choices))?;
    }
    Ok(Arc::new(SparsePsdInstance { objective: Arc::new(objective), hull, frame, start }))
}

/// Each column must be a multiple of some e_i ± e_j.
fn weights_of(hull: SparsePsd, factors: &Factors) -> Option<Vec<f64>> {
    let mut weights = vec![0.0; hull.count()];
    for k in 0..factors.rank {
        let entries: Vec<_> = factors
            .rows()
            .map(|row| row[k])
            .enumerate()
            .filter(|&(_, value)| value != 0.0)
            .collect();
        let [(i, first), (j, second)] = entries[..] else { return None };
        weights[hull.number(i, j, second / first)?] += first * first;
    }
    Some(weights)
}

impl SparsePsdInstance {
    fn problem_at(&self, choices: &Choices, mut weights: Vec<f64>) -> Box<dyn Problem> {
        let (domain, hull) = (Simplex { radius: choices.radius, slack: false }, self.hull);
        domain.pull_inside(&mut weights);
        let problem = VectorProblem::new(self.objective.clone(), Box::new(domain), weights);
        Box::new(problem.counting_support_by(move |weights| hull.non_zeros(weights)))
    }
}

impl Instance for SparsePsdInstance {
    fn describe(&self) -> Description {
        Description {
            dimension: self.hull.size * self.hull.size,
            metric_names: self.objective.score.names(),
            notes: self.frame.notes.clone(),
            ..Description::default()
        }
    }

    fn problem(&self, choices: &Choices) -> Box<dyn Problem> {
        self.problem_at(choices, self.start.clone())
    }

    fn problem_near(
        &self,
        choices: &Choices,
        _earlier: &Choices,
        point: Point<'_>,
    ) -> Option<Box<dyn Problem>> {
        Some(self.problem_at(choices, point.vector()?.to_vec()))
    }

    /// A column an atom, so with plus signs alone the factor has no negative entry.
    fn solution(&self, _choices: &Choices, problem: &dyn Problem) -> Solution {
        let weights = problem.solution().vector().expect("an iterate of a problem on vectors");
        let mut used: Vec<usize> =
            (0..weights.len()).filter(|&number| weights[number] > 0.0).collect();
        used.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
        let size = self.hull.size;
        let mut factors =
            Factors::zeros(Shape { rows: size, columns: size, is_symmetric: true }, used.len());
        let width = factors.width();
        for (k, number) in used.into_iter().enumerate() {
            let ((i, j, sign), root) = (self.hull.atom(number), weights[number].sqrt());
            (factors.values[i * width + k], factors.values[j * width + k]) = (root, sign * root);
        }
        Solution::Matrix(self.frame.solution(factors, &[]))
    }
}
