//! The spec of a semidefinite program, and what is worked out once for all its problems.

use std::any::Any;
use std::sync::{Arc, OnceLock};

use super::dimacs;
use super::fixed_diagonal::FixedDiagonal;
use super::newton::step_cost;
use super::posed::{Posed, Reduction, Trace};
use super::problem::{MeansKind, Prepared, SdpProblem};
use super::solution::SdpSolution;
use super::trace::trace_weights;
use crate::config::Source;
use crate::data::{FactorFile, InputError, Program};
use crate::family::common::{
    Context, Description, Instance, Loading, OBJECTIVE_KIND, Output, Parameters, Placed, SizeRole,
    Solution, Solvable, Spec, Start, WarmStart, decode_warm_start,
};
use crate::family::matrix::{Axes, MatrixStart, factors_of};
use crate::frank_wolfe::{Method, Point, Problem, Status};
use crate::linalg::{Factors, Shape, kernels};
use crate::objective::Limit;

/// A trace within this share of its bound is taken to be held back by it.
const ACTIVE_SHARE: f64 = 0.999;

pub struct SdpSpec {
    pub source: Source<Program>,
    pub reduction: Reduction,
    pub has_inequalities: bool,
    /// Whether a radius limits the trace, and does not fix it.
    pub has_slack: bool,
}

pub(super) struct SdpInstance {
    pub prepared: Arc<Prepared>,
    axes: Axes,
    given_start: Option<Factors>,
}

impl Spec for SdpSpec {
    fn load<'a>(&'a self, context: Context<'a>) -> Loading<'a, Arc<dyn Instance>> {
        let Context { parameters, start, .. } = context;
        let start_file = start.file().map(FactorFile::read).transpose()?;
        let program =
            self.source.load(|spec| Program::read(&spec.path, spec.dialect.member.as_deref()))?;
        Ok(Box::new(move || {
            let shape = Shape::symmetric(program.size);
            let mut instance = self.prepare(program, context)?;
            if let (Some(path), Some(file)) = (start.file(), start_file) {
                let factors = instance.axes.factors(path, &file, shape)?;
                Start::check(
                    path,
                    parameters,
                    instance.problem_at(parameters, Some(&factors), true),
                )?;
                instance.given_start = Some(factors);
            }
            Ok(Arc::new(instance))
        }))
    }

    fn has_output(&self, output: Output, _parameters: &Parameters) -> bool {
        output == Output::Dual
    }
}

impl SdpSpec {
    pub(super) fn prepare(
        &self,
        program: Program,
        context: Context<'_>,
    ) -> Result<SdpInstance, InputError> {
        let Self { reduction, has_inequalities, has_slack, .. } = *self;
        let has_radius = context.parameters.size_role != SizeRole::Implied;
        let is_lagrangian = reduction == Reduction::AugmentedLagrangian;
        let is_auto = is_lagrangian && context.parameters.settings.method == Method::Auto;
        let fixed = (is_lagrangian && !has_radius)
            .then(|| FixedDiagonal::find(&program, has_inequalities))
            .flatten();
        let is_plain = fixed.as_ref().is_some_and(|fixed| fixed.is_plain);
        let (trace, mut note) = match () {
            () if has_radius => (Trace::Given { has_slack }, None),
            () if is_plain => (Trace::Unknown, None),
            () => self.implied_trace(&program),
        };
        if is_plain || (is_auto && fixed.is_some()) {
            note = Some(
                "the constraints only fix the diagonal, so every iterate satisfies them".to_owned(),
            );
        } else if !is_auto && matches!(trace, Trace::Unknown) {
            let problem = "the constraints of this SDP do not fix the trace of X, which the paper's methods need";
            let cure = "use the default solver.method and objective.reduction, or under [domain] set radius to a bound on the trace";
            return Err(context.origins.error(OBJECTIVE_KIND, problem, cure));
        }
        let size = program.size;
        let prepared = Prepared {
            newton_cost: (is_lagrangian && fixed.is_none())
                .then(|| step_cost(&program, has_radius))
                .flatten(),
            fixed_diagonal: fixed.map(Arc::new),
            posed: Arc::new(Posed { program, has_inequalities, reduction, trace }),
            starts_uniform: *context.start == Start::Centre,
            sdp: OnceLock::new(),
        };
        let axes = Axes::numbered((size, size), note.into_iter().collect());
        Ok(SdpInstance { prepared: Arc::new(prepared), axes, given_start: None })
    }

    fn implied_trace(&self, program: &Program) -> (Trace, Option<String>) {
        let Some(weights) = trace_weights(program, self.has_inequalities) else {
            return (Trace::Unknown, None);
        };
        let trace = kernels::dot(&program.c, &weights);
        // The trace is known to rounding only. Where it is not positive, any bound is true.
        let limit = match trace {
            ..=0.0 => Limit::AtMost(1.0),
            _ if self.has_inequalities => Limit::AtMost(trace),
            _ => Limit::Exactly(trace),
        };
        let verb = if self.has_inequalities { "limit the trace to" } else { "fix the trace at" };
        (
            Trace::Implied { limit, weights },
            Some(format!("the constraints {verb} {}", trace as f32)),
        )
    }
}

impl SdpInstance {
    fn problem_at(
        &self,
        parameters: &Parameters,
        start: Option<&Factors>,
        is_wanted: bool,
    ) -> Option<Placed> {
        let (problem, change) =
            SdpProblem::new(self.prepared.clone(), parameters, start, is_wanted)?;
        Some((Box::new(problem), change))
    }
}

fn own(problem: &dyn Solvable) -> &SdpProblem {
    (problem as &dyn Any).downcast_ref().expect("a problem of this instance")
}

impl Instance for SdpInstance {
    fn describe(&self) -> Description {
        Description {
            dimension: self.prepared.posed.program.size,
            metric_names: vec!["infeasibility"],
            is_maximising: true,
            counts_rank: true,
            notes: self.axes.notes.clone(),
            ..Description::default()
        }
    }

    fn problem(&self, parameters: &Parameters) -> Box<dyn Solvable> {
        let given = self
            .given_start
            .as_ref()
            .and_then(|start| self.problem_at(parameters, Some(start), true));
        given
            .or_else(|| self.problem_at(parameters, None, false))
            .expect("a domain's start has a positive trace")
            .0
    }

    fn problem_near(
        &self,
        parameters: &Parameters,
        _earlier: &Parameters,
        point: Point<'_>,
    ) -> Option<Box<dyn Solvable>> {
        self.problem_at(parameters, Some(&point.matrix()?), false).map(|(problem, _)| problem)
    }

    fn warm_start(&self, problem: Box<dyn Solvable>) -> Box<dyn WarmStart> {
        Box::new(MatrixStart::Matrix(factors_of(problem.as_ref())))
    }

    fn decode_warm_start(&self, bytes: &[u8]) -> Option<(Box<dyn WarmStart>, f64)> {
        decode_warm_start::<MatrixStart>(bytes)
    }

    fn solution(&self, _parameters: &Parameters, problem: &dyn Solvable) -> Box<dyn Solution> {
        let (matrix, problem) = (self.axes.solution(factors_of(problem), &[]), own(problem));
        let multipliers = problem.dual_ray().unwrap_or_else(|| problem.multipliers()).0.y;
        Box::new(SdpSolution { matrix, multipliers, means: problem.kind() })
    }

    fn final_metrics(&self, problem: &dyn Solvable) -> Vec<(&'static str, f64)> {
        let sdp = own(problem);
        let is_unbounded = sdp.violation().is_some_and(|it| it.verdict == Some(Status::Unbounded));
        if is_unbounded || sdp.dual_ray().is_some() {
            return Vec::new();
        }
        let (multipliers, is_proved) = sdp.multipliers();
        dimacs::errors(
            &self.prepared.posed,
            &factors_of(problem),
            &multipliers,
            sdp.radius(),
            is_proved,
        )
    }

    fn caveat(&self, given: &Parameters, status: Status, problem: &dyn Solvable) -> Option<String> {
        let (radius, sdp, trace) = (given.radius, own(problem), &self.prepared.posed.trace);
        let is_active = || {
            let factors = factors_of(problem);
            kernels::dot(&factors.values, &factors.values) >= ACTIVE_SHARE * radius
        };
        Some(match (status, trace) {
            (Status::Infeasible, Trace::Given { .. }) => format!(
                "infeasible within the trace bound {radius}; a larger domain.radius may hold a solution"
            ),
            (Status::Infeasible, _) if sdp.dual_ray()?.1 => {
                "no matrix meets the constraints; --dual writes multipliers that prove it".to_owned()
            }
            (Status::Infeasible, _) => {
                "no matrix meets the constraints, unless it is some 10⁸ times as large as their targets; --dual writes multipliers that prove it".to_owned()
            }
            (Status::Unbounded, _) => {
                "the objective has no maximum, unless that is some 10⁸ times what the data suggests; --solution writes a direction along which it grows while the constraints hold".to_owned()
            }
            (Status::Stalled, _) if !sdp.multipliers().1 => {
                "no bound could be proved, as no multipliers were found that are strictly feasible; set domain.radius to get a bound for the matrices within that trace".to_owned()
            }
            (_, Trace::Given { has_slack: true }) if is_active() => format!(
                "the trace bound {radius} is active, so a larger domain.radius may give a higher optimum"
            ),
            (Status::Stalled, _) if sdp.kind() == MeansKind::Newton => {
                "rounding allows no more accuracy on this program; the bound holds, and the matrix is the best that was found".to_owned()
            }
            _ => return None,
        })
    }
}
