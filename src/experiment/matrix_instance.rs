//! Problems on matrices.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use nalgebra::DMatrix;

use super::config::Start;
use super::instance::{Preparation, START_TOLERANCE, start_is_outside};
use super::matrix_objective::{Frame, MatrixSpec};
use super::region::Region;
use super::{Choices, Description, DomainKind, Experiment, Instance, MatrixSolution, Solution};
use crate::data::{FactorFile, InputError};
use crate::domain::Spectral;
use crate::linalg::{Entry, Factors, LowRank};
use crate::objective::MatrixObjective;
use crate::solver::{MatrixProblem, Point, Problem};

struct MatrixInstance {
    objective: Arc<MatrixObjective>,
    frame: Frame,
    region: Region,
    domains: Vec<DomainKind>,
    starts_uniform: bool,
    given_start: Option<LowRank>,
}

pub fn read_files<'a>(
    experiment: &'a Experiment,
    spec: &'a MatrixSpec,
) -> Result<Preparation<'a>, InputError> {
    let Experiment { document, region, choices, start, .. } = experiment;
    let start_file = start.file().map(FactorFile::read).transpose()?;
    let build = spec.read(experiment)?;
    Ok(Box::new(move || {
        let (objective, frame) = build()?;
        let (rows, columns) = frame.turned(objective.size);
        if choices.domain == DomainKind::Spectahedron && rows != columns {
            let problem =
                format!("the spectahedron holds square matrices, but this is {rows} × {columns}");
            return Err(document.error("domain.kind", problem, "use the nuclear-ball"));
        }
        let may_be_either = rows == columns && frame.may_be_symmetric && !choices.is_penalty;
        let mut instance = MatrixInstance {
            objective: Arc::new(objective),
            frame,
            region: region.clone(),
            domains: if may_be_either {
                DomainKind::OF_MATRICES.to_vec()
            } else {
                vec![choices.domain]
            },
            starts_uniform: *start == Start::Centre,
            given_start: None,
        };
        if let (Some(path), Some(file)) = (start.file(), start_file) {
            instance.given_start = Some(instance.start_from(path, &file, choices)?);
        }
        Ok(Arc::new(instance))
    }))
}

impl Instance for MatrixInstance {
    fn describe(&self) -> Description {
        Description {
            dimension: self.objective.size.0.min(self.objective.size.1),
            metric_names: self.objective.score.names(),
            domains: self.domains.clone(),
            notes: self.frame.notes.clone(),
        }
    }

    fn problem(&self, choices: &Choices) -> Box<dyn Problem> {
        let given = self
            .given_start
            .as_ref()
            .and_then(|start| self.problem_near(choices, Point::Matrix(start)));
        given.unwrap_or_else(|| {
            let domain = self.domain(choices);
            let start = if self.starts_uniform { domain.uniform() } else { domain.start() };
            Box::new(MatrixProblem::new(self.objective.clone(), domain, start))
        })
    }

    fn problem_near(&self, choices: &Choices, point: Point<'_>) -> Option<Box<dyn Problem>> {
        let (domain, matrix) = (self.domain(choices), point.matrix()?);
        let mut matrix = match (matrix.shape().is_symmetric, domain.shape.is_symmetric) {
            (false, true) => return None,
            (true, false) => matrix.clone().into_general(),
            _ => matrix.clone(),
        };
        domain.pull_inside(&mut matrix)?;
        Some(Box::new(MatrixProblem::new(self.objective.clone(), domain, matrix)))
    }

    fn solution(&self, point: Point<'_>) -> Solution {
        let mut matrix = point.matrix().expect("an iterate of a problem on matrices").clone();
        let factors = matrix.factors();
        let unscaled = |side: usize| {
            let mut factor = factors.transposed(side).rows(0, factors.rank).into_owned();
            factor
                .column_iter_mut()
                .enumerate()
                .for_each(|(i, mut column)| column *= self.scale(side, i));
            factor
        };
        let mut sides: Vec<DMatrix<f64>> =
            (0..factors.shape.sides().count()).map(unscaled).collect();
        if self.frame.is_transposed {
            sides.reverse();
        }
        Solution::Matrix(MatrixSolution {
            ids: self.frame.ids.clone(),
            factors: sides,
            singular_values: matrix.compress(),
            outliers: self
                .frame
                .outlier_threshold
                .map_or(Vec::new(), |delta| self.outliers(&factors, delta)),
        })
    }
}

impl MatrixInstance {
    fn domain(&self, choices: &Choices) -> Spectral {
        self.region.matrix_domain(choices, self.objective.size)
    }

    fn scale(&self, side: usize, index: usize) -> f64 {
        self.frame.scales.as_ref().map_or(1.0, |scales| scales[side][index])
    }

    /// The Huber loss is the least of ½(r − s)² + delta·|s| over s. These are the s that are not zero.
    fn outliers(&self, factors: &Factors, delta: f64) -> Vec<Entry> {
        let (targets, width) = (&self.objective.score.targets, self.objective.size.1);
        let mut fitted = vec![0.0; targets.len()];
        self.objective.measurements.of_factors(factors, &mut fitted);
        let outlier = |k: usize| {
            let (residual, (row, column)) =
                (targets[k] - fitted[k], self.frame.turned((k / width, k % width)));
            let value = residual - delta.copysign(residual);
            (residual.abs() > delta).then_some(Entry {
                row: row as u32,
                column: column as u32,
                value,
            })
        };
        let mut outliers: Vec<Entry> = (0..targets.len()).filter_map(outlier).collect();
        outliers.sort_by_key(|entry| entry.row);
        outliers
    }

    /// An id that the file lacks starts at zero.
    fn start_from(
        &self,
        path: &Path,
        file: &FactorFile,
        choices: &Choices,
    ) -> Result<LowRank, InputError> {
        let shape = self.domain(choices).shape;
        let has_columns = file.lines.iter().any(|line| line.is_column);
        if has_columns == shape.is_symmetric {
            let problem = format!("these factors are not of a matrix in the {}", choices.domain);
            return Err(InputError::in_file(
                path,
                problem,
                "start from a solution on the same kind of domain",
            ));
        }
        let positions =
            self.frame.ids.each_ref().map(|ids| ids.iter().zip(0..).collect::<HashMap<_, usize>>());
        let mut factors = Factors::zeros(shape, file.rank);
        let width = factors.width();
        for line in &file.lines {
            let index = *positions[usize::from(line.is_column)].get(&line.id).ok_or_else(|| {
                let problem = format!("the id `{}` is not in the training data", line.id);
                InputError::in_file(
                    path,
                    problem,
                    "start from a solution for the same data, split and seed",
                )
                .at_line(line.line)
            })?;
            let side = usize::from(line.is_column != self.frame.is_transposed);
            let row = factors.values[(side * shape.rows + index) * width..].iter_mut();
            row.zip(&line.values).for_each(|(slot, value)| *slot = value / self.scale(side, index));
        }
        let mut start = LowRank::from_factors(&factors);
        match self.domain(choices).pull_inside(&mut start) {
            Some(factor) if (factor - 1.0).abs() <= START_TOLERANCE => Ok(start),
            _ => Err(start_is_outside(path, choices)),
        }
    }
}
