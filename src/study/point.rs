//! One solve of a sweep, and what is kept of it.

use std::sync::Arc;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use crate::data::InputError;
use crate::experiment::{Choices, Experiment, Instance};
use crate::linalg::Factors;
use crate::runner::Record;
use crate::solver::{LocalStep, Point, Solver, Status};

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
}

impl Solved {
    /// The measure on held-out data that settings are chosen by, and its name.
    pub fn held_out(&self) -> Option<(&'static str, f64)> {
        let find = |name: &'static str| {
            Some((
                name,
                self.metrics.iter().find(|(known, _)| *known == format!("{name}_test"))?.1?,
            ))
        };
        find("accuracy").or_else(|| find("rmse"))
    }
}

/// A solution, for the next point of the path to start from.
#[derive(Deserialize, Serialize)]
pub struct Start {
    point: KeptPoint,
    starting_size: f64,
}

#[derive(Deserialize, Serialize)]
enum KeptPoint {
    Vector(Vec<f64>, Option<LocalStep>),
    Matrix(Factors),
}

/// An experiment with its data in memory.
pub struct Bench<'a> {
    experiment: &'a Experiment,
    pub instance: Arc<dyn Instance>,
    metric_names: Vec<&'static str>,
    sense: f64,
    pub load_seconds: f64,
}

impl<'a> Bench<'a> {
    pub fn new(experiment: &'a Experiment) -> Result<Self, InputError> {
        let loading = Instant::now();
        let prepare = experiment.read_files()?;
        let (load_seconds, instance) = (loading.elapsed().as_secs_f64(), prepare()?);
        let description = instance.describe();
        let sense = if description.is_maximising { -1.0 } else { 1.0 };
        Ok(Self {
            experiment,
            instance,
            metric_names: description.metric_names,
            sense,
            load_seconds,
        })
    }

    /// `earlier` is a solution with the choices that it is for. `None` if `is_stopped`.
    pub fn solve(
        &self,
        choices: &Choices,
        earlier: Option<(Start, &Choices)>,
        is_stopped: &(dyn Fn() -> bool + Sync),
    ) -> Result<Option<(Solved, Start)>, InputError> {
        let (clock, instance) = (Instant::now(), &self.instance);
        let earlier_size = earlier.as_ref().map(|(start, _)| start.starting_size);
        let carried = earlier.and_then(|(start, before)| match start.point {
            KeptPoint::Vector(x, learnt) => {
                let mut problem = instance.problem_near(choices, before, Point::Vector(&x))?;
                problem
                    .local_step()
                    .into_iter()
                    .zip(learnt)
                    .for_each(|(own, learnt)| *own = learnt);
                Some(problem)
            }
            KeptPoint::Matrix(factors) => {
                instance.problem_near(choices, before, Point::Matrix(factors))
            }
        });
        let seconds = || clock.elapsed().as_secs_f64();
        let halt = || {
            is_stopped() || choices.settings.stop.seconds.is_some_and(|limit| seconds() >= limit)
        };
        let earlier_size = earlier_size.filter(|_| carried.is_some());
        let mut solver = Solver::new(
            carried.unwrap_or_else(|| instance.problem(choices)),
            choices.settings,
            &halt,
        );
        if !solver.iterate().objective.is_finite() {
            return Err(self.experiment.overflow_error());
        }
        let starting_size = earlier_size.unwrap_or(*solver.starting_size());
        *solver.starting_size() = starting_size;
        let status = loop {
            match solver.verdict(seconds()) {
                _ if is_stopped() => return Ok(None),
                Some(status) => break status,
                None => solver.step(&halt),
            }
        };
        let (last, problem) =
            (Record::new(solver.iterate(), self.sense, 0, seconds()), solver.problem());
        let metrics =
            instance.metrics(problem).into_iter().map(|value| value.is_finite().then_some(value));
        let solved = Solved {
            status,
            objective: last.objective(),
            bound: last.bound(),
            iterations: last.iterate.iteration,
            support: last.iterate.support,
            seconds: last.seconds,
            metrics: self.metric_names.iter().map(|&name| name.to_owned()).zip(metrics).collect(),
            coefficients: instance.coefficients(choices, problem),
        };
        let mut problem = solver.into_problem();
        let learnt = problem.local_step().map(std::mem::take);
        let point = match problem.solution() {
            Point::Vector(x) => KeptPoint::Vector(x.to_vec(), learnt),
            Point::Matrix(factors) => KeptPoint::Matrix(factors),
        };
        Ok(Some((solved, Start { point, starting_size })))
    }
}
