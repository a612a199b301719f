//! Semidefinite programs: their keys, their trace bound, and which solver suits them.

use std::path::PathBuf;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::config::Start;
use super::document::Document;
use super::frame::Frame;
use super::instance::{Preparation, START_TOLERANCE, start_is_outside};
use super::raw::RawConfig;
use super::{Choices, Description, Experiment, Instance, SizeRole, Solution};
use crate::data::{FactorFile, InputError, Program};
use crate::domain::{Diagonal, Limit, Spectral};
use crate::linalg::{Factors, LowRank, Shape, kernels};
use crate::objective::{self, MatrixObjective, Sdp};
use crate::solver::{DiagonalProblem, Point, Problem, Readout, Reduction, SdpProblem, Status};

#[derive(Clone, Copy, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum ReductionKind {
    #[default]
    AugmentedLagrangian,
    SoftMax,
}

#[derive(Clone, Debug)]
pub struct SdpSpec {
    path: PathBuf,
    reduction: Reduction,
    has_inequalities: bool,
}

enum Route {
    General { sdp: Arc<Sdp>, reduction: Reduction },
    FixedDiagonal { objective: Arc<MatrixObjective>, weights: Arc<[f64]> },
}

struct SdpInstance {
    route: Route,
    shape: Shape,
    frame: Frame,
    /// From the solver's rows to the user's; none on the general route.
    scales: Vec<f64>,
    /// The limit that the constraints imply; else the user's radius is one.
    implied: Option<Limit>,
    has_slack: bool,
    starts_uniform: bool,
    given_start: Option<Factors>,
}

impl SdpSpec {
    pub fn take(raw: &mut RawConfig, document: &Document) -> Result<Self, InputError> {
        let reduction = match raw.objective.reduction.take().unwrap_or_default() {
            ReductionKind::AugmentedLagrangian => Reduction::AugmentedLagrangian,
            ReductionKind::SoftMax => Reduction::SoftMax {
                epsilon: document
                    .positive("objective.epsilon", raw.objective.epsilon.take())?
                    .unwrap_or(0.01),
            },
        };
        Ok(Self {
            path: raw.data.take_program(document)?,
            reduction,
            has_inequalities: raw.objective.inequalities.take().unwrap_or(false),
        })
    }

    pub fn read_files<'a>(
        &'a self,
        experiment: &'a Experiment,
    ) -> Result<Preparation<'a>, InputError> {
        let Experiment { choices, start, .. } = experiment;
        let start_file = start.file().map(FactorFile::read).transpose()?;
        let program = Program::read(&self.path)?;
        Ok(Box::new(move || {
            let mut instance = self.prepare(&program, experiment)?;
            if let (Some(path), Some(file)) = (start.file(), start_file) {
                let mut factors = instance.frame.factors(path, &file, instance.shape)?;
                factors.scale_rows(instance.scales.iter().map(|scale| scale.recip()));
                if instance
                    .problem_at(choices, factors.clone())
                    .is_none_or(|(_, change)| change > START_TOLERANCE)
                {
                    return Err(start_is_outside(path, choices));
                }
                instance.given_start = Some(factors);
            }
            Ok(Arc::new(instance))
        }))
    }

    fn prepare(
        &self,
        Program { size, matrices, c }: &Program,
        experiment: &Experiment,
    ) -> Result<SdpInstance, InputError> {
        let (size, is_implied) = (*size, experiment.choices.size_role == SizeRole::Implied);
        let is_plain = is_implied
            && self.reduction == Reduction::AugmentedLagrangian
            && !self.has_inequalities;
        let (route, scales, implied, note) =
            match is_plain.then(|| objective::fixed_diagonal(size, matrices, c)).flatten() {
                Some(fixed) => {
                    let route = Route::FixedDiagonal {
                        objective: Arc::new(fixed.objective),
                        weights: fixed.weights.into(),
                    };
                    let note =
                        "the constraints only fix the diagonal, so every iterate keeps to them"
                            .to_owned();
                    (route, fixed.scales, Some(Limit::Exactly(1.0)), Some(note))
                }
                None => {
                    let (implied, note) = is_implied
                        .then(|| self.implied_limit(size, matrices, c, &experiment.document))
                        .transpose()?
                        .unzip();
                    let sdp = Arc::new(Sdp::new(size, matrices, c, self.has_inequalities));
                    (Route::General { sdp, reduction: self.reduction }, Vec::new(), implied, note)
                }
            };
        Ok(SdpInstance {
            route,
            shape: Shape { rows: size, columns: size, is_symmetric: true },
            frame: Frame::numbered((size, size), note.into_iter().collect()),
            scales,
            implied,
            has_slack: experiment.region.slack,
            starts_uniform: experiment.start == Start::Centre,
            given_start: None,
        })
    }

    fn implied_limit(
        &self,
        size: usize,
        matrices: &objective::Matrices,
        c: &[f64],
        document: &Document,
    ) -> Result<(Limit, String), InputError> {
        let trace = objective::implied_trace(size, matrices, c, self.has_inequalities).ok_or_else(|| {
            let cure = "under [domain], set radius to a bound on the trace of the solution; the results hold within it";
            document.error("objective.kind", "the constraints of this SDP do not fix the trace of X", cure)
        })?;
        // The trace is known to rounding only. Where it is not positive, any bound is true.
        let limit = match trace {
            ..=0.0 => Limit::AtMost(1.0),
            _ if self.has_inequalities => Limit::AtMost(trace),
            _ => Limit::Exactly(trace),
        };
        let verb = if self.has_inequalities { "limit the trace to" } else { "fix the trace at" };
        Ok((limit, format!("the constraints {verb} {}", trace as f32)))
    }
}

impl SdpInstance {
    fn limit(&self, choices: &Choices) -> Limit {
        self.implied.unwrap_or(if self.has_slack {
            Limit::AtMost(choices.radius)
        } else {
            Limit::Exactly(choices.radius)
        })
    }

    /// The problem at these factors, and the share by which they had to shrink or grow.
    fn problem_at(
        &self,
        choices: &Choices,
        mut factors: Factors,
    ) -> Option<(Box<dyn Problem>, f64)> {
        let (shape, limit) = (self.shape, self.limit(choices));
        match &self.route {
            Route::General { sdp, reduction } => {
                let (domain, mut matrix) =
                    (Spectral { shape, limit }, LowRank::from_factors(&factors));
                let change = (domain.pull_inside(&mut matrix)? - 1.0).abs();
                Some((Box::new(SdpProblem::new(sdp.clone(), *reduction, domain, matrix)), change))
            }
            Route::FixedDiagonal { objective, weights } => {
                let (domain, readout) =
                    (Diagonal { shape, limit }, Readout::Infeasibility(weights.clone()));
                let change = domain.pull_inside(&mut factors);
                Some((
                    Box::new(DiagonalProblem::new(
                        objective.clone(),
                        domain,
                        readout,
                        factors,
                        choices.settings.seed,
                    )),
                    change,
                ))
            }
        }
    }
}

impl Instance for SdpInstance {
    fn describe(&self) -> Description {
        Description {
            dimension: self.shape.rows,
            metric_names: vec!["infeasibility"],
            is_maximising: true,
            counts_rank: true,
            notes: self.frame.notes.clone(),
            ..Description::default()
        }
    }

    fn problem(&self, choices: &Choices) -> Box<dyn Problem> {
        let given = self.given_start.clone().and_then(|start| self.problem_at(choices, start));
        let own = || {
            let domain = Spectral { shape: self.shape, limit: self.limit(choices) };
            self.problem_at(
                choices,
                if self.starts_uniform { domain.uniform() } else { domain.start() }.factors(),
            )
        };
        given.or_else(own).expect("a domain's start has a positive trace").0
    }

    fn problem_near(
        &self,
        choices: &Choices,
        _earlier: &Choices,
        point: Point<'_>,
    ) -> Option<Box<dyn Problem>> {
        self.problem_at(choices, point.matrix()?).map(|(problem, _)| problem)
    }

    fn solution(&self, _choices: &Choices, problem: &dyn Problem) -> Solution {
        let factors = problem.solution().matrix().expect("an iterate of a problem on matrices");
        Solution::Matrix(self.frame.solution(factors, &self.scales))
    }

    fn caveat(&self, choices: &Choices, status: Status, problem: &dyn Problem) -> Option<String> {
        if self.implied.is_some() {
            return None;
        }
        let (radius, factors) = (choices.radius, problem.solution().matrix()?);
        if status == Status::Infeasible {
            return Some(format!(
                "infeasible within the trace bound {radius}; a larger domain.radius may hold a solution"
            ));
        }
        let is_active =
            self.has_slack && kernels::dot(&factors.values, &factors.values) >= 0.999 * radius;
        is_active.then(|| format!("the trace bound {radius} is active, so a larger domain.radius may give a higher optimum"))
    }
}
