//! Support vector machines and kernel learning: from their keys and their data to an objective.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::answer::Meaning;
use super::document::Document;
use super::objective::ObjectiveKind;
use super::raw::RawConfig;
use super::vector_objective::{Built, DataUse, Engine, VectorSpec, examples};
use crate::data::{DataSpec, Dataset, InputError, Names, Rows, Task};
use crate::linalg::{Matrix, kernels};
use crate::objective::{Kernel, Machine, Objective};
use crate::solver::KernelLearning;

/// Standardised sparse data is filled in, up to this many entries.
const MOST_FILLED: usize = 200_000_000;

#[derive(Clone, Copy, Default, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum KernelKind {
    #[default]
    Linear,
    Rbf,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(untagged, expecting = "a list of RBF gammas and \"linear\", such as [\"linear\", 0.1, 1]")]
pub enum BaseKernel {
    Gamma(f64),
    Named(Linear),
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Linear {
    Linear,
}

#[derive(Clone, Debug)]
pub struct MachineSpec {
    kernels: Kernels,
    cost: f64,
}

/// What is `None` follows from the number of features.
#[derive(Clone, Debug)]
enum Kernels {
    Linear,
    Radial { gamma: Option<f64> },
    Learnt(Option<Vec<BaseKernel>>),
}

impl VectorSpec {
    pub fn take_machine(
        kind: ObjectiveKind,
        raw: &mut RawConfig,
        document: &Document,
    ) -> Result<Self, InputError> {
        let keys = &mut raw.objective;
        let kernels = if kind == ObjectiveKind::KernelLearning {
            let list = keys.kernels.take();
            if list.as_ref().is_some_and(Vec::is_empty) {
                let cure = "list the base kernels, such as [\"linear\", 0.1, 1]";
                return Err(document.error(
                    "objective.kernels",
                    "objective.kernels is empty",
                    cure,
                ));
            }
            for kernel in list.iter().flatten() {
                if let BaseKernel::Gamma(gamma) = *kernel {
                    document.positive("objective.kernels", Some(gamma))?;
                }
            }
            Kernels::Learnt(list)
        } else {
            match keys.kernel.take().unwrap_or_default() {
                KernelKind::Linear => Kernels::Linear,
                KernelKind::Rbf => Kernels::Radial {
                    gamma: document.positive("objective.gamma", keys.gamma.take())?,
                },
            }
        };
        let cost = document.positive("objective.cost", keys.cost.take())?.unwrap_or(1.0);
        let task = if kind == ObjectiveKind::Svr { Task::Regression } else { Task::Classification };
        Ok(Self::OnData(
            raw.data.take_examples(document)?,
            task,
            DataUse::Machine(MachineSpec { kernels, cost }),
        ))
    }
}

impl MachineSpec {
    pub fn build(&self, data: Dataset, spec: &DataSpec, task: Task) -> Result<Built, InputError> {
        let (ids, classifies) = (data.row_ids(), task == Task::Classification);
        let usual_gamma = (data.training.features.columns() as f64).recip();
        let filled = |rows| without_offsets(rows, spec).map(examples);
        let (training, held_out) = (filled(data.training)?, data.held_out.map(filled).transpose()?);
        let machine = Arc::new(Machine::new(training, held_out, self.cost, classifies));
        let edges = || {
            ["+", "-"].into_iter().flat_map(|edge| ids.iter().map(move |id| format!("{id}{edge}")))
        };
        let names = Names::Given(if classifies { ids.clone().into() } else { edges().collect() });
        let (engine, kernel) = match &self.kernels {
            Kernels::Linear => (Engine::Image(Arc::new(machine.explicit())), Kernel::LINEAR),
            Kernels::Radial { gamma } => {
                let kernel = Kernel::radial(gamma.unwrap_or(usual_gamma));
                (Engine::Kernel(machine.clone(), kernel.clone()), kernel)
            }
            Kernels::Learnt(list) => {
                let usual = [0.1, 1.0, 10.0].map(|factor| BaseKernel::Gamma(factor * usual_gamma));
                let usual = [&[BaseKernel::Named(Linear::Linear)], &usual[..]].concat();
                return Ok(learning(machine, list.as_ref().unwrap_or(&usual), ids));
            }
        };
        Ok(Built::new(
            engine,
            Meaning::Machine { machine, kernel, ids, features: data.names },
            names,
        ))
    }
}

/// The linear kernel is scaled so that k(a, a) is 1 on average, as it always is for the others.
fn learning(machine: Arc<Machine>, list: &[BaseKernel], ids: Vec<String>) -> Built {
    let features = machine.training.features();
    let square = |j| kernels::sum_of(features.column(j).values(), |value| value * value);
    let mean_square = (0..features.columns()).map(square).sum::<f64>() / features.rows() as f64;
    let part = |kernel: &BaseKernel| match *kernel {
        BaseKernel::Gamma(gamma) => (format!("rbf {}", gamma as f32), Kernel::radial(gamma)),
        BaseKernel::Named(_) => (
            "linear".to_owned(),
            Kernel { linear: mean_square.max(1e-300).recip(), ..Kernel::LINEAR },
        ),
    };
    let (names, parts): (Vec<_>, _) = list.iter().map(part).unzip();
    let learning = Arc::new(KernelLearning::new(machine, parts));
    let objective = Objective::plain(Matrix::identity(list.len()), learning.clone());
    Built::new(
        Engine::Image(Arc::new(objective)),
        Meaning::Learning { learning, ids },
        Names::Given(names.into()),
    )
}

fn without_offsets(rows: Rows, spec: &DataSpec) -> Result<Rows, InputError> {
    let features = &rows.features;
    if features.offsets().is_empty() {
        return Ok(rows);
    }
    if features.rows() * features.columns() > MOST_FILLED {
        let problem = format!(
            "standardised for a kernel, this data would fill in beyond the limit of {MOST_FILLED} entries"
        );
        return Err(InputError::in_file(&spec.path, problem, "remove data.standardize"));
    }
    Ok(Rows { features: Matrix::Dense(features.to_dense(0..features.columns())), ..rows })
}
