//! Problems whose iterate is a pair of factors.

use std::sync::{Arc, OnceLock};

use super::config::Start;
use super::frame::Frame;
use super::instance::{Hardness, Preparation, START_TOLERANCE, start_is_outside};
use super::matrix_objective::{BuiltMatrix, MatrixSpec, Purpose};
use super::region::Region;
use super::{
    Choices, Description, DomainChoice, DomainKind, Experiment, Instance, SizeRole, Solution,
    sparse_psd_instance,
};
use crate::data::{FactorFile, InputError};
use crate::domain::{Diagonal, Spectral};
use crate::experiment::MatrixSolution;
use crate::linalg::{Entry, Factors, LowRank, Shape};
use crate::model::{Model, Recommender};
use crate::objective::{MatrixObjective, Weighted};
use crate::solver::{DiagonalProblem, MatrixProblem, Point, Problem, Readout};

struct MatrixInstance {
    objective: Arc<MatrixObjective>,
    /// Made when the weighted norm is first chosen.
    weighted: OnceLock<Weighted>,
    purpose: Purpose,
    frame: Frame,
    region: Region,
    configured: Choices,
    starts_uniform: bool,
    is_squared_length: bool,
    given_start: Option<Factors>,
}

pub fn read_files<'a>(
    experiment: &'a Experiment,
    spec: &'a MatrixSpec,
) -> Result<Preparation<'a>, InputError> {
    let Experiment { document, region, choices, start, .. } = experiment;
    let start_file = start.file().map(FactorFile::read).transpose()?;
    let build = spec.read(experiment)?;
    Ok(Box::new(move || {
        let BuiltMatrix { objective, frame, purpose } = build()?;
        let (rows, columns) = frame.turned(objective.size);
        if choices.domain.is_symmetric() && rows != columns {
            let problem = format!(
                "the {} domain holds square matrices, but this is {rows} × {columns}",
                choices.domain
            );
            return Err(document.error(
                "domain.kind",
                problem,
                "use the nuclear-ball or the max-norm-ball",
            ));
        }
        let shape = shape_of(choices, objective.size);
        let given_start = start
            .file()
            .zip(start_file)
            .map(|(path, file)| frame.factors(path, &file, shape))
            .transpose()?;
        if choices.domain == DomainKind::SparsePsd {
            return sparse_psd_instance::new(experiment, &objective, frame, given_start);
        }
        let instance = MatrixInstance {
            objective: Arc::new(objective),
            weighted: OnceLock::new(),
            purpose,
            frame,
            region: region.clone(),
            configured: *choices,
            starts_uniform: *start == Start::Centre,
            is_squared_length: matches!(spec, MatrixSpec::SquaredLength { .. }),
            given_start,
        };
        if let (Some(path), Some(factors)) = (start.file(), &instance.given_start)
            && instance
                .problem_at(choices, factors.clone())
                .is_none_or(|(_, change)| change > START_TOLERANCE)
        {
            return Err(start_is_outside(path, choices));
        }
        Ok(Arc::new(instance))
    }))
}

fn shape_of(choices: &Choices, (rows, columns): (usize, usize)) -> Shape {
    Shape { rows, columns, is_symmetric: choices.domain.is_symmetric() }
}

impl Instance for MatrixInstance {
    fn describe(&self) -> Description {
        let is_cut = matches!(self.purpose, Purpose::Cut);
        Description {
            dimension: self.objective.size.0.min(self.objective.size.1),
            metric_names: if is_cut { vec!["cut"] } else { self.objective.score.names() },
            domains: self.domains(),
            is_maximising: is_cut,
            is_planar: false,
            counts_rank: true,
            notes: self.frame.notes.clone(),
        }
    }

    fn problem(&self, choices: &Choices) -> Box<dyn Problem> {
        if let Some((problem, _)) =
            self.given_start.clone().and_then(|start| self.problem_at(choices, start))
        {
            return problem;
        }
        let (shape, limit) = (shape_of(choices, self.objective.size), self.region.limit(choices));
        if choices.domain.limits_rows() {
            let domain = Diagonal { shape, limit };
            self.on_diagonal(
                choices,
                domain,
                if self.starts_uniform { domain.uniform() } else { domain.start() },
            )
        } else {
            let domain = Spectral { shape, limit };
            let start = if self.starts_uniform { domain.uniform() } else { domain.start() };
            Box::new(MatrixProblem::new(self.view(choices).0.clone(), domain, start))
        }
    }

    fn problem_near(
        &self,
        choices: &Choices,
        earlier: &Choices,
        point: Point<'_>,
    ) -> Option<Box<dyn Problem>> {
        let mut factors = point.matrix()?;
        factors.scale_rows(self.view(earlier).1.iter().copied());
        self.problem_at(choices, factors).map(|(problem, _)| problem)
    }

    fn model(&self, choices: &Choices, problem: &dyn Problem) -> Option<Model> {
        let Purpose::Ratings { patterns, baseline, classes, range, .. } = &self.purpose else {
            return None;
        };
        let MatrixSolution { ids, factors, .. } =
            self.frame.solution(problem.solution().matrix()?, self.view(choices).1);
        let mut rated = vec![Vec::new(); ids[0].len()];
        for (row, column) in patterns.training_places().map(|place| self.frame.turned(place)) {
            rated[row].push(column as u32);
        }
        let by_id = |side: usize| {
            Vec::from_iter(
                factors[side].column_iter().map(|vector| vector.iter().copied().collect()),
            )
        };
        Some(Model::Ratings(Recommender {
            ids: ids.map(|ids| ids.to_vec()),
            factors: [0, factors.len() - 1].map(by_id),
            baseline: baseline.clone(),
            classes: *classes,
            range: *range,
            rated,
        }))
    }

    fn hardness(&self, choices: &Choices) -> Option<Hardness> {
        let is_hard = self.is_squared_length
            && choices.domain == DomainKind::Spectahedron
            && !self.region.slack;
        is_hard.then_some(Hardness {
            radius: choices.radius,
            size: self.objective.size.0,
            bounds_gap: true,
        })
    }

    fn solution(&self, choices: &Choices, problem: &dyn Problem) -> Solution {
        let factors = problem.solution().matrix().expect("an iterate of a problem on matrices");
        let outliers = if let Purpose::Outliers { delta } = self.purpose {
            self.outliers(&factors, delta)
        } else {
            Vec::new()
        };
        let mut solution = self.frame.solution(factors, self.view(choices).1);
        (solution.outliers, solution.partition) = (outliers, problem.partition().to_vec());
        Solution::Matrix(solution)
    }
}

impl MatrixInstance {
    /// The objective in the solver's variables, and the scales that turn those into the user's.
    fn view(&self, choices: &Choices) -> (&Arc<MatrixObjective>, &[f64]) {
        match &self.purpose {
            Purpose::Ratings { patterns, .. } if choices.is_weighted => {
                let weighted = self.weighted.get_or_init(|| patterns.weighted(&self.objective));
                (&weighted.objective, &weighted.scales)
            }
            _ => (&self.objective, &[]),
        }
    }

    /// Each gets the radius at which it holds entries of about the configured size.
    fn domains(&self) -> Vec<DomainChoice> {
        let (rows, columns) = self.objective.size;
        let (has_ratings, is_paired) = match self.purpose {
            Purpose::Cut => return Vec::new(),
            Purpose::Ratings { share_ids, .. } => (true, share_ids),
            _ => (false, rows == columns),
        };
        let Choices { radius, size_role, .. } = self.configured;
        let may_be_symmetric = is_paired && size_role == SizeRole::Radius;
        let unit = |kind: DomainKind, is_weighted| {
            if kind.limits_rows() || is_weighted {
                1.0
            } else {
                (rows as f64 * columns as f64).sqrt()
            }
        };
        let choice = |(kind, is_weighted, fits): (DomainKind, bool, bool)| {
            let ratio =
                unit(kind, is_weighted) / unit(self.configured.domain, self.configured.is_weighted);
            let scaled =
                if size_role == SizeRole::Penalty { radius / ratio } else { radius * ratio };
            let radius = if ratio == 1.0 {
                radius
            } else {
                format!("{scaled:.1e}").parse().unwrap_or(scaled)
            };
            fits.then_some(DomainChoice { kind, is_weighted, radius: Some(radius) })
        };
        let all = [
            (DomainKind::NuclearBall, false, true),
            (DomainKind::NuclearBall, true, has_ratings),
            (DomainKind::MaxNormBall, false, true),
            (DomainKind::Spectahedron, false, may_be_symmetric),
            (DomainKind::BoundedDiagonal, false, may_be_symmetric),
        ];
        all.into_iter().filter_map(choice).collect()
    }

    /// The problem at factors in the user's scale, and the share by which they had to shrink or grow.
    fn problem_at(
        &self,
        choices: &Choices,
        mut factors: Factors,
    ) -> Option<(Box<dyn Problem>, f64)> {
        let (shape, limit) = (shape_of(choices, self.objective.size), self.region.limit(choices));
        match (factors.shape.is_symmetric, shape.is_symmetric) {
            (false, true) => return None,
            (true, false) => factors = factors.with_both_sides(),
            _ => {}
        }
        let (objective, scales) = self.view(choices);
        factors.scale_rows(scales.iter().map(|scale| scale.recip()));
        if choices.domain.limits_rows() {
            let domain = Diagonal { shape, limit };
            let change = domain.pull_inside(&mut factors);
            return Some((self.on_diagonal(choices, domain, factors), change));
        }
        let (domain, mut matrix) = (Spectral { shape, limit }, LowRank::from_factors(&factors));
        let change = (domain.pull_inside(&mut matrix)? - 1.0).abs();
        Some((Box::new(MatrixProblem::new(objective.clone(), domain, matrix)), change))
    }

    fn on_diagonal(&self, choices: &Choices, domain: Diagonal, start: Factors) -> Box<dyn Problem> {
        let readout =
            if matches!(self.purpose, Purpose::Cut) { Readout::Cut } else { Readout::Score };
        Box::new(DiagonalProblem::new(
            self.objective.clone(),
            domain,
            readout,
            start,
            choices.settings.seed,
        ))
    }

    /// The Huber loss is the least of ½(r − s)² + delta·|s| over s. These are the s that are not zero.
    fn outliers(&self, factors: &Factors, delta: f64) -> Vec<Entry> {
        let (targets, width) = (&self.objective.score.targets, self.objective.size.1);
        let mut fitted = vec![0.0; targets.len()];
        self.objective.measurements.of_factors(factors, &mut fitted);
        let outlier = |k: usize| {
            let (residual, place) =
                (targets[k] - fitted[k], self.frame.turned((k / width, k % width)));
            let value = residual - delta.copysign(residual);
            (residual.abs() > delta).then_some(Entry::at(place, value))
        };
        let mut outliers: Vec<Entry> = (0..targets.len()).filter_map(outlier).collect();
        outliers.sort_by_key(|entry| entry.row);
        outliers
    }
}
