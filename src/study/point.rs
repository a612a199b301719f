//! One solve of a sweep, and what is kept of it.

use std::sync::Arc;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::Measure;
use crate::data::{InputError, SharedRows};
use crate::experiment::Experiment;
use crate::family::{Instance, Parameters, Solvable, WarmStart};
use crate::frank_wolfe::{Solver, Status};
use crate::runner::Record;

/// Part of the format of a sweep's folder. A number that is not finite is `None`.
#[derive(Clone, Deserialize, Serialize)]
pub struct Solved {
    pub status: Status,
    pub objective: f64,
    pub bound: Option<f64>,
    pub iterations: u64,
    pub support: usize,
    pub seconds: f64,
    pub metrics: Vec<(String, Option<f64>)>,
    pub coefficients: Vec<(String, f64)>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub final_metrics: Vec<(String, Option<f64>)>,
}

impl Solved {
    /// `part` is `train` or `test`.
    pub fn measured(&self, measure: Measure, part: &str) -> Option<f64> {
        self.metric(&format!("{measure}_{part}"))
    }

    pub fn metric(&self, name: &str) -> Option<f64> {
        self.metrics.iter().chain(&self.final_metrics).find(|(known, _)| known == name)?.1
    }

    /// What a sweep chooses by unless it is told: a measure that runs follow at every step.
    pub fn usual_measure(&self) -> Option<Measure> {
        let is_followed = |measure: &Measure| {
            self.metrics
                .iter()
                .any(|(name, value)| *name == format!("{measure}_test") && value.is_some())
        };
        [Measure::Accuracy, Measure::Rmse, Measure::Deviance].into_iter().find(is_followed)
    }
}

/// For the next point of the path.
pub struct PathStart {
    pub point: Box<dyn WarmStart>,
    /// What rounding is judged by, along the whole chain.
    pub starting_size: f64,
}

/// A solver that has met a stopping rule.
pub struct Ended {
    pub solver: Solver<dyn Solvable>,
    pub status: Status,
    pub last: Record,
    pub starting_size: f64,
}

/// An experiment with its data in memory.
pub struct PathSolver<'a> {
    experiment: &'a Experiment,
    pub instance: Arc<dyn Instance>,
    metric_names: Vec<&'static str>,
    sense: f64,
    pub load_seconds: f64,
}

impl<'a> PathSolver<'a> {
    pub fn new(
        experiment: &'a Experiment,
        shared: Option<&SharedRows>,
    ) -> Result<Self, InputError> {
        let loading = Instant::now();
        let prepare = experiment.read_sharing(shared)?;
        let (load_seconds, instance) = (loading.elapsed().as_secs_f64(), prepare()?);
        let description = instance.describe();
        let sense = if description.is_maximising { -1.0 } else { 1.0 };
        let metric_names = description.metric_names;
        Ok(Self { experiment, instance, metric_names, sense, load_seconds })
    }

    /// `earlier` is a solution with the parameters that it is for. `None` if `is_stopped`.
    pub fn run(
        &self,
        parameters: &Parameters,
        earlier: Option<(PathStart, &Parameters)>,
        is_stopped: &(dyn Fn() -> bool + Sync),
    ) -> Result<Option<Ended>, InputError> {
        let (clock, instance) = (Instant::now(), &self.instance);
        let earlier_size = earlier.as_ref().map(|(start, _)| start.starting_size);
        let carried = earlier.and_then(|(start, before)| {
            let mut problem = instance.problem_near(parameters, before, start.point.point())?;
            start.point.hand_over(problem.as_mut());
            Some(problem)
        });
        let seconds = || clock.elapsed().as_secs_f64();
        let halt = || {
            is_stopped() || parameters.settings.stop.seconds.is_some_and(|limit| seconds() >= limit)
        };
        let earlier_size = earlier_size.filter(|_| carried.is_some());
        let problem = carried.unwrap_or_else(|| instance.problem(parameters));
        let mut solver = Solver::new(problem, parameters.settings, &halt);
        if !solver.iterate().objective.is_finite() {
            return Err(self.experiment.overflow_error());
        }
        let starting_size = earlier_size.unwrap_or(*solver.starting_size());
        *solver.starting_size() = starting_size;
        let status = loop {
            match solver.check_stop(seconds()) {
                _ if is_stopped() => return Ok(None),
                Some(status) => break status,
                None => solver.step(&halt),
            }
        };
        let last = Record::new(solver.iterate(), self.sense, 0, seconds());
        Ok(Some(Ended { solver, status, last, starting_size }))
    }

    /// As `run`, with what a sweep keeps.
    pub fn solve(
        &self,
        parameters: &Parameters,
        earlier: Option<(PathStart, &Parameters)>,
        is_stopped: &(dyn Fn() -> bool + Sync),
    ) -> Result<Option<(Solved, PathStart)>, InputError> {
        let Some(ended) = self.run(parameters, earlier, is_stopped)? else { return Ok(None) };
        let Ended { mut solver, status, last, starting_size } = ended;
        let metrics = self.instance.metrics(solver.problem());
        let metrics = metrics.into_iter().map(|value| value.is_finite().then_some(value));
        solver.release_memory();
        let (instance, problem) = (&self.instance, solver.problem());
        let finals = match self.experiment.is_fold() {
            true => instance.held_out_metrics(problem),
            false => instance.final_metrics(problem),
        }
        .into_iter();
        let solved = Solved {
            status,
            objective: last.objective(),
            bound: last.bound(),
            iterations: last.iterate.iteration,
            support: last.iterate.support,
            seconds: last.seconds,
            metrics: self.metric_names.iter().map(|&name| name.to_owned()).zip(metrics).collect(),
            coefficients: instance.coefficients(parameters, problem),
            final_metrics: finals.map(|(name, value)| (name.to_owned(), Some(value))).collect(),
        };
        let point = instance.warm_start(solver.into_problem());
        Ok(Some((solved, PathStart { point, starting_size })))
    }
}
