//! The least ‖x‖₁ with Ax = y

use std::sync::Arc;

use super::least_squares::regression;
use crate::config::{Config, Origins};
use crate::data::{DataSpec, Dataset, InputError, Task};
use crate::family::common::{Capabilities, START, Sizing, Solvable};
use crate::family::vector::domain::Domain;
use crate::family::vector::domains::L1_BALL;
use crate::family::vector::linear_model::INTERCEPT;
use crate::family::vector::objective::Objective;
use crate::family::vector::on_data::{FromData, OnData};
use crate::family::vector::solve::BasisPursuit;
use crate::family::vector::spec::{Function, Loaded, ObjectiveKind, ObjectiveSpec};
use crate::frank_wolfe::Status;

pub const BASIS_PURSUIT: ObjectiveKind = ObjectiveKind {
    sizing: Sizing::Implied,
    can: Capabilities { curvature: false, ..Capabilities::USUAL },
    ..ObjectiveKind::on(L1_BALL.kind, "basis-pursuit", read)
};

fn read(config: &mut Config) -> Result<Box<dyn ObjectiveSpec>, InputError> {
    config.take_if(INTERCEPT, |&is_wanted| !is_wanted);
    if config.peek(START).is_some_and(|start| start != "default") {
        let problem = "basis pursuit always starts at zero";
        return Err(config.error(START, problem, "remove solver.start"));
    }
    OnData::read(config, Task::Regression, Equations)
}

struct Equations;

impl FromData for Equations {
    fn build(&self, data: Dataset, _: &DataSpec, _: &Origins) -> Result<Loaded, InputError> {
        let targets = data.training.targets.clone();
        let fit = regression().fit(data.training, data.held_out, false, Vec::new(), Vec::new());
        Ok(Loaded::new(
            Arc::new(LeastNorm(fit.objective.clone(), targets)),
            Arc::new(fit),
            data.names,
        ))
    }
}

/// Among the zeros of this least squares objective, which has these targets.
struct LeastNorm(Arc<Objective>, Arc<[f64]>);

impl Function for LeastNorm {
    fn dimension(&self) -> usize {
        self.0.dimension()
    }

    fn metric_names(&self) -> Vec<&'static str> {
        vec!["infeasibility"]
    }

    fn problem(self: Arc<Self>, _: Box<dyn Domain>, _: f64, _: Vec<f64>) -> Box<dyn Solvable> {
        Box::new(BasisPursuit::new(self.0.clone(), self.1.clone()))
    }

    fn caveat(&self, status: Status) -> Option<String> {
        matches!(status, Status::Infeasible | Status::Stalled).then(|| {
            "Ax = y has no solution with ‖x‖₁ below the bound; for noisy data use least-squares with a radius".to_owned()
        })
    }
}
