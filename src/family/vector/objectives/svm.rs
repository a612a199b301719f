//! Support vector machines, for classes and for numbers.

use std::any::Any;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::config::{Config, Key, Origins};
use crate::data::{DataSpec, Dataset, InputError, Names, Rows, Task};
use crate::family::common::{Capabilities, Finding, Findings, FitKind, HeldOutFit, Solvable};
use crate::family::vector::domain::Domain;
use crate::family::vector::domains::SIMPLEX;
use crate::family::vector::interpretation::{Interpretation, named};
use crate::family::vector::kernel::{KernelProblem, LinearMachine, SvmDual};
use crate::family::vector::kernel_function::Kernel;
use crate::family::vector::objective::Objective;
use crate::family::vector::on_data::{FromData, OnData};
use crate::family::vector::predictor::{Rule, Target};
use crate::family::vector::spec::{Function, Loaded, ObjectiveKind, ObjectiveSpec};
use crate::family::vector::warm_start::vector_of;
use crate::linalg::{Matrix, kernels};
use crate::objective::Examples;

const KERNEL: Key<KernelKind> = Key::new("objective.kernel");
const GAMMA: Key<f64> = Key::new("objective.gamma");
pub const COST: Key<f64> = Key::new("objective.cost");

/// Standardised sparse data is filled in, up to this many entries.
const MOST_FILLED: usize = 200_000_000;

pub const SVM: ObjectiveKind = ObjectiveKind {
    keys: &[KERNEL.info, GAMMA.info, COST.info],
    allows_slack: false,
    can: Capabilities { sample: false, ..Capabilities::USUAL },
    ..ObjectiveKind::on(SIMPLEX.kind, "svm", |config| read(config, Task::Classification))
};

pub const SVR: ObjectiveKind =
    ObjectiveKind { name: "svr", read: |config| read(config, Task::Regression), ..SVM };

#[derive(Default, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum KernelKind {
    #[default]
    Linear,
    Rbf,
}

pub struct SvmSpec {
    pub task: Task,
    pub kernel: KernelKind,
    /// By default, one over the number of features.
    pub gamma: Option<f64>,
    pub cost: f64,
}

fn read(config: &mut Config, task: Task) -> Result<Box<dyn ObjectiveSpec>, InputError> {
    let kernel = config.take(KERNEL).unwrap_or_default();
    config.explain(GAMMA, "unless the kernel is \"rbf\"");
    let gamma = if kernel == KernelKind::Rbf { config.positive(GAMMA)? } else { None };
    let cost = config.positive(COST)?.unwrap_or(1.0);
    OnData::read(config, task, SvmSpec { task, kernel, gamma, cost })
}

impl FromData for SvmSpec {
    fn build(&self, data: Dataset, spec: &DataSpec, _: &Origins) -> Result<Loaded, InputError> {
        let mut svm = Svm::new(data, spec, self.task, self.cost)?;
        let edges =
            ["+", "-"].iter().flat_map(|edge| svm.ids.iter().map(move |id| format!("{id}{edge}")));
        let is_regression = self.task == Task::Regression;
        let names =
            Names::Given(if is_regression { edges.collect() } else { svm.ids.clone().into() });
        if self.kernel == KernelKind::Linear {
            let simplex_solver = LinearMachine::if_suited(&svm.dual);
            let objective = Objective { simplex_solver, ..svm.dual.explicit() };
            return Ok(Loaded::new(Arc::new(objective), Arc::new(svm), names));
        }
        svm.kernel = Kernel::radial(self.gamma.unwrap_or(svm.usual_gamma()));
        if let Some(dual) = Arc::get_mut(&mut svm.dual) {
            dual.expect_one_radial_kernel();
        }
        let svm = Arc::new(svm);
        Ok(Loaded::new(svm.clone(), svm, names))
    }
}

pub struct Svm {
    pub dual: Arc<SvmDual>,
    kernel: Kernel,
    ids: Vec<String>,
    features: Names,
}

impl Svm {
    /// With the linear kernel.
    pub fn new(data: Dataset, spec: &DataSpec, task: Task, cost: f64) -> Result<Self, InputError> {
        let ids = data.row_ids();
        let filled = |rows| without_offsets(rows, spec).map(Examples::from);
        let (training, held_out) = (filled(data.training)?, data.held_out.map(filled).transpose()?);
        let dual = Arc::new(SvmDual::new(training, held_out, cost, task == Task::Classification));
        Ok(Self { dual, kernel: Kernel::LINEAR, ids, features: data.names })
    }

    pub fn usual_gamma(&self) -> f64 {
        (self.dual.training.features().columns() as f64).recip()
    }

    pub fn support_vectors(&self, x: &[f64]) -> Findings {
        let coefficients = self.dual.coefficients(x);
        let ids = kernels::non_zeros(&coefficients).map(|(i, _)| self.ids[i].clone());
        vec![("support_vectors", Finding::Names(ids.collect()))]
    }

    pub fn rule_with(&self, kernel: Kernel, x: &[f64]) -> (Target, Rule) {
        let dual = &self.dual;
        let target =
            if dual.dimension() == dual.training.count() { Target::Class } else { Target::Number };
        if kernel == Kernel::LINEAR {
            let (weights, intercept) = dual.hyperplane(x);
            return (target, Rule::linear(&weights, intercept));
        }
        let vector =
            |i| dual.training.point(i).entries().filter(|&(_, value)| value != 0.0).collect();
        let all = dual.coefficients(x);
        let (vectors, coefficients) =
            kernels::non_zeros(&all).map(|(i, weight)| (vector(i), weight)).unzip();
        (target, Rule::Kernel { kernel, coefficients, vectors })
    }
}

impl Function for Svm {
    fn dimension(&self) -> usize {
        self.dual.dimension()
    }

    fn metric_names(&self) -> Vec<&'static str> {
        self.dual.score.names()
    }

    fn problem(self: Arc<Self>, _: Box<dyn Domain>, radius: f64, x: Vec<f64>) -> Box<dyn Solvable> {
        Box::new(KernelProblem::new(self.dual.clone(), self.kernel.clone(), radius, x))
    }
}

/// The linear kernel's features are written out, and so its problem knows of no predictions.
impl Interpretation for Svm {
    fn metric_names(&self) -> Vec<&'static str> {
        if self.kernel == Kernel::LINEAR { self.dual.score.names() } else { Vec::new() }
    }

    fn metrics(&self, x: &[f64]) -> Vec<f64> {
        if self.kernel == Kernel::LINEAR { self.dual.linear_metrics(x) } else { Vec::new() }
    }

    fn findings(&self, x: &[f64]) -> Findings {
        let mut findings = self.support_vectors(x);
        if self.kernel == Kernel::LINEAR {
            let (weights, intercept) = self.dual.hyperplane(x);
            let weights = named(&self.features, kernels::non_zeros(&weights));
            findings.push(("weights", Finding::Values(weights)));
            findings.push(("intercept", Finding::Number(intercept)));
        }
        findings
    }

    fn rule(&self, x: &[f64]) -> Option<(Target, Rule)> {
        Some(self.rule_with(self.kernel.clone(), x))
    }

    fn held_out_fit(&self, problem: &dyn Solvable, classes: Vec<String>) -> Option<HeldOutFit> {
        let targets = Some(&self.dual.score.held_out_targets).filter(|it| !it.is_empty())?;
        let scores = match (problem as &dyn Any).downcast_ref::<KernelProblem>() {
            Some(problem) => problem.held_out_scores().to_vec(),
            None => self.dual.linear_scores(vector_of(problem))[1].clone(),
        };
        Some(match self.dual.dimension() == self.dual.training.count() {
            true => HeldOutFit::of_signs(classes, targets, &scores),
            false => HeldOutFit::new(FitKind::Numbers, targets, scores.into_iter()),
        })
    }
}

fn without_offsets(rows: Rows, spec: &DataSpec) -> Result<Rows, InputError> {
    let features = &rows.features;
    if features.offsets().is_empty() {
        return Ok(rows);
    }
    if features.rows() * features.columns() > MOST_FILLED {
        let problem = format!(
            "standardised for a kernel, this sparse data would become dense, with more than the limit of {MOST_FILLED} entries"
        );
        return Err(InputError::in_file(&spec.path, problem, "remove data.standardize"));
    }
    Ok(Rows { features: Matrix::Dense(features.to_dense(0..features.columns())), ..rows })
}
