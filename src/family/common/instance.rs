//! A spec with its data in memory, from which the solver's problems are made.

use std::any::Any;

use serde::de::DeserializeOwned;

use super::choice::OracleChoice;
use super::held_out::HeldOutFit;
use super::image::Images;
use super::model::Model;
use super::parameters::{DomainChoice, Parameters};
use super::snapshot::Snapshot;
use super::solution::Solution;
use crate::frank_wolfe::{Checkpoint, Inspect, Point, Problem, Status};

/// A problem as a run holds it.
pub trait Solvable: Problem + Inspect + Checkpoint + Any {}

impl<P: Problem + Inspect + Checkpoint + Any> Solvable for P {}

/// Each `problem` below is one that this instance made, for those `parameters`.
pub trait Instance: Send + Sync {
    fn describe(&self) -> Description;

    /// The problem at its start.
    fn problem(&self, parameters: &Parameters) -> Box<dyn Solvable>;

    /// The problem at a point like this iterate of the `earlier` one, if its domain has any.
    fn problem_near(
        &self,
        parameters: &Parameters,
        earlier: &Parameters,
        point: Point<'_>,
    ) -> Option<Box<dyn Solvable>>;

    fn warm_start(&self, problem: Box<dyn Solvable>) -> Box<dyn WarmStart>;

    /// Undoes `WarmStart::encode`.
    fn decode_warm_start(&self, bytes: &[u8]) -> Option<(Box<dyn WarmStart>, f64)>;

    fn solution(&self, parameters: &Parameters, problem: &dyn Solvable) -> Box<dyn Solution>;

    /// In the order of the description's names.
    fn metrics(&self, problem: &dyn Solvable) -> Vec<f64> {
        problem.metrics()
    }

    /// Those that are computed for a solution only, with their names.
    fn final_metrics(&self, _problem: &dyn Solvable) -> Vec<(&'static str, f64)> {
        Vec::new()
    }

    /// As `final_metrics`, but those of the training rows may be left out.
    fn held_out_metrics(&self, problem: &dyn Solvable) -> Vec<(&'static str, f64)> {
        self.final_metrics(problem)
    }

    fn coefficients(&self, parameters: &Parameters, problem: &dyn Solvable) -> Vec<(String, f64)> {
        self.solution(parameters, problem).coefficients()
    }

    fn snapshot(&self, parameters: &Parameters, problem: &dyn Solvable) -> Snapshot {
        self.solution(parameters, problem).snapshot(parameters)
    }

    /// `picture` is the height and width of a row, or of a vector, as a picture.
    fn images(
        &self,
        given: &Parameters,
        problem: &dyn Solvable,
        picture: Option<[usize; 2]>,
    ) -> Images {
        self.solution(given, problem).images(picture)
    }

    /// At the iterate. It changes nothing that a step depends on.
    fn oracle_choice(&self, _problem: &dyn Solvable) -> OracleChoice {
        OracleChoice::default()
    }

    /// For a planar problem, f at any point.
    fn value_at(&self, _parameters: &Parameters, _place: [f64; 2]) -> f64 {
        f64::NAN
    }

    /// Where data is held out.
    fn held_out_fit(&self, _: &Parameters, _problem: &dyn Solvable) -> Option<HeldOutFit> {
        None
    }

    /// Where this is one of the problems that the paper's lower bounds are about.
    fn sparsity_bound(&self, _parameters: &Parameters) -> Option<SparsityBound> {
        None
    }

    /// Where the solution predicts anything.
    fn model(&self, _parameters: &Parameters, _problem: &dyn Solvable) -> Option<Box<dyn Model>> {
        None
    }

    /// What the user should know before trusting how a run ended.
    fn caveat(&self, _: &Parameters, _: Status, _problem: &dyn Solvable) -> Option<String> {
        None
    }
}

/// A solution, for the next point of a path to start from.
pub trait WarmStart: Send {
    fn point(&self) -> Point<'_>;

    /// Passes on what the local steps have learnt, which holds for any size of the domain.
    fn hand_over(self: Box<Self>, _problem: &mut dyn Solvable) {}

    /// With the size that rounding is judged by. Part of the format of a sweep's folder.
    fn encode(&self, starting_size: f64) -> Result<Vec<u8>, rmp_serde::encode::Error>;
}

pub fn decode_warm_start<W: WarmStart + DeserializeOwned + 'static>(
    bytes: &[u8],
) -> Option<(Box<dyn WarmStart>, f64)> {
    let (start, starting_size): (W, f64) = rmp_serde::from_slice(bytes).ok()?;
    Some((Box::new(start), starting_size))
}

#[derive(Clone, Debug, Default)]
pub struct Description {
    /// The most non-zeros, or the greatest rank.
    pub dimension: usize,
    /// Whether the iterate is a point of the plane, in a domain that can be drawn.
    pub is_planar: bool,
    pub counts_rank: bool,
    /// Whether the iterate is the flows on links, so that its snapshots have a map.
    pub is_network: bool,
    pub metric_names: Vec<&'static str>,
    /// The domains that fit; none if the configured one must stay.
    pub domains: Vec<DomainChoice>,
    /// Whether the solver minimises minus the user's objective.
    pub is_maximising: bool,
    /// What the user should know of how the files were read.
    pub notes: Vec<String>,
}

/// A problem that k non-zeros, or rank k, cannot solve well.
#[derive(Clone, Copy)]
pub struct SparsityBound {
    pub radius: f64,
    pub size: usize,
    pub bounds_gap: bool,
}

impl SparsityBound {
    /// The least primal error and duality gap of any point with this support.
    pub fn least(&self, support: usize) -> [Option<f64>; 2] {
        let share =
            (1..self.size).contains(&support).then(|| self.radius * self.radius / support as f64);
        let error = share.map(|share| share - self.radius * self.radius / self.size as f64);
        [error, share.filter(|_| self.bounds_gap).map(|share| 2.0 * share)]
    }
}
