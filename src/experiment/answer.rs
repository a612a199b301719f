//! What a vector means to the user, beyond its coordinates.

use std::sync::Arc;

use crate::data::Names;
use crate::domain::Submodular;
use crate::linalg::kernels;
use crate::model::{Rule, Target};
use crate::objective::{EnclosingBall, Kernel, Machine, Objective, Portfolio};
use crate::solver::KernelLearning;

#[derive(Clone)]
pub enum Finding {
    Number(f64),
    Names(Vec<String>),
    Values(Vec<(String, f64)>),
}

pub type Findings = Vec<(&'static str, Finding)>;

pub enum Meaning {
    Plain,
    /// The distance to a point whose entries all have this value.
    DistanceToLevel(f64),
    Fit {
        objective: Arc<Objective>,
        has_intercept: bool,
        target: Target,
    },
    Machine {
        machine: Arc<Machine>,
        kernel: Kernel,
        ids: Vec<String>,
        features: Names,
    },
    Learning {
        learning: Arc<KernelLearning>,
        ids: Vec<String>,
    },
    Ball {
        ball: EnclosingBall,
        axes: Names,
    },
    Portfolio {
        portfolio: Portfolio,
        objective: Arc<Objective>,
    },
}

fn named(names: &Names, values: impl Iterator<Item = (usize, f64)>) -> Finding {
    Finding::Values(values.map(|(j, value)| (names.get(j).into_owned(), value)).collect())
}

impl Meaning {
    /// Of those that the problem does not compute itself.
    pub fn metric_names(&self) -> Vec<&'static str> {
        match self {
            Self::Machine { machine, kernel, .. } if *kernel == Kernel::LINEAR => {
                machine.score.names()
            }
            Self::Learning { learning, .. } => learning.machine.score.names(),
            Self::Ball { .. } => vec!["radius"],
            Self::Portfolio { .. } => vec!["return", "volatility"],
            _ => Vec::new(),
        }
    }

    pub fn metrics(&self, x: &[f64]) -> Vec<f64> {
        match self {
            Self::Machine { machine, kernel, .. } if *kernel == Kernel::LINEAR => {
                machine.linear_metrics(x)
            }
            Self::Learning { learning, .. } => learning.train(x).1,
            Self::Ball { ball, .. } => vec![ball.radius(x)],
            Self::Portfolio { portfolio, objective } => {
                portfolio.performance(&objective.image(x)).into()
            }
            _ => Vec::new(),
        }
    }

    /// On the scale that the solver works in.
    pub fn intercept(&self, x: &[f64]) -> Option<f64> {
        let Self::Fit { objective, has_intercept: true, .. } = self else { return None };
        Some(objective.loss.intercept(&objective.image(x)))
    }

    /// How the solution predicts, if it does.
    pub fn rule(&self, x: &[f64]) -> Option<(Target, Rule)> {
        let linear = |weights: &[f64], intercept| Rule::Linear {
            weights: kernels::non_zeros(weights).collect(),
            intercept,
        };
        let (machine, kernel, x) = match self {
            Self::Fit { target, .. } => {
                return Some((*target, linear(x, self.intercept(x).unwrap_or(0.0))));
            }
            Self::Machine { machine, kernel, .. } => (machine, kernel.clone(), x.to_vec()),
            Self::Learning { learning, .. } => {
                (&learning.machine, Kernel::blend(&learning.parts, x), learning.train(x).0)
            }
            _ => return None,
        };
        let target = if machine.dimension() == machine.training.count() {
            Target::Class
        } else {
            Target::Number
        };
        if kernel == Kernel::LINEAR {
            let (weights, intercept) = machine.hyperplane(&x);
            return Some((target, linear(&weights, intercept)));
        }
        let vector =
            |i| machine.training.point(i).entries().filter(|&(_, value)| value != 0.0).collect();
        let (vectors, coefficients) = kernels::non_zeros(&machine.coefficients(&x))
            .map(|(i, weight)| (vector(i), weight))
            .unzip();
        Some((target, Rule::Kernel { kernel, coefficients, vectors }))
    }

    pub fn findings(&self, x: &[f64]) -> Findings {
        let support_vectors = |machine: &Machine, ids: &[String], x: &[f64]| {
            let coefficients = machine.coefficients(x);
            let ids = kernels::non_zeros(&coefficients).map(|(i, _)| ids[i].clone());
            ("support_vectors", Finding::Names(ids.collect()))
        };
        match self {
            Self::Machine { machine, kernel, ids, features } => {
                let mut findings = vec![support_vectors(machine, ids, x)];
                if *kernel == Kernel::LINEAR {
                    let (weights, intercept) = machine.hyperplane(x);
                    findings.push(("weights", named(features, kernels::non_zeros(&weights))));
                    findings.push(("intercept", Finding::Number(intercept)));
                }
                findings
            }
            Self::Learning { learning, ids } => {
                vec![support_vectors(&learning.machine, ids, &learning.train(x).0)]
            }
            Self::Ball { ball, axes } => {
                vec![("centre", named(axes, ball.centre(x).into_iter().enumerate()))]
            }
            _ => Vec::new(),
        }
    }
}

/// The best set that a point of the base polytope shows, and a value that no set falls below.
pub fn least_set(function: &Submodular, x: &[f64], radius: f64, names: &Names) -> Findings {
    let set = function.best_level_set(x).0.into_iter().map(|j| names.get(j).into_owned());
    let bound = kernels::sum_of(x, |value| value.min(0.0)) - 1e-12 * kernels::sum_of(x, f64::abs);
    vec![("set", Finding::Names(set.collect())), ("set_bound", Finding::Number(bound / radius))]
}

pub const RECOVERY_METRICS: [&str; 3] = ["recovery_error", "missed", "spurious"];

/// How x compares with a planted solution. An entry far below the greatest counts as zero.
pub fn recovery(x: &[f64], planted: &[f64]) -> [f64; 3] {
    let least = 1e-4 * kernels::max_of(x, f64::abs);
    let sum = |term: &dyn Fn(f64, f64) -> f64| kernels::sum_of_pairs(x, planted, term);
    let distance = sum(&|found, true_value| (found - true_value).powi(2)).sqrt();
    [
        distance / Some(kernels::norm(planted)).filter(|&length| length > 0.0).unwrap_or(1.0),
        sum(&|found, true_value| {
            f64::from(true_value != 0.0 && found * true_value.signum() <= least)
        }),
        sum(&|found, true_value| f64::from(true_value == 0.0 && found.abs() > least)),
    ]
}
