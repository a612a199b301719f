//! Objectives that are made from rows of features.

use super::spec::{Loaded, ObjectiveSpec};
use crate::config::{Config, Origins, Source};
use crate::data::{DataSpec, Dataset, InputError, Rows, Sharing, Task};
use crate::family::common::{Context, Pending};

pub struct OnData<B> {
    pub source: Source<Rows>,
    pub task: Task,
    pub objective: B,
}

pub trait FromData: Send + Sync {
    /// `data` has been split, filled in and scaled as `spec` says.
    fn build(
        &self,
        data: Dataset,
        spec: &DataSpec,
        origins: &Origins,
    ) -> Result<Loaded, InputError>;

    fn sharing(&self) -> Sharing {
        Sharing::Nothing
    }

    /// As `ObjectiveSpec::may_change_domain`.
    fn may_change_domain(&self) -> bool {
        true
    }
}

impl<B: FromData + 'static> OnData<B> {
    pub fn read(
        config: &mut Config,
        task: Task,
        objective: B,
    ) -> Result<Box<dyn ObjectiveSpec>, InputError> {
        let source =
            if task == Task::Unsupervised { config.table() } else { config.examples(task) }?;
        Ok(Box::new(Self { source, task, objective }))
    }
}

impl<B: FromData> ObjectiveSpec for OnData<B> {
    fn load<'a>(&'a self, context: Context<'a>) -> Result<Pending<'a, Loaded>, InputError> {
        let spec = self.source.for_fold(context.fold);
        let (task, seed) = (self.task, context.parameters.settings.seed);
        let prepare: Pending<'_, Dataset> = match (context.shared, spec.clone()) {
            (Some(shared), spec) => {
                let (sharing, source) = (self.objective.sharing(), &self.source);
                let read = || source.dataset(task)?.cleaned(&spec, task, seed);
                let data = shared.get_or_read(&spec, sharing, read)?;
                Box::new(move || shared.prepared(data, &spec, task, seed, sharing))
            }
            (None, spec) => {
                let data = self.source.dataset(task)?;
                Box::new(move || data.prepare(&spec, task, seed))
            }
        };
        Ok(Box::new(move || {
            let mut data = prepare()?;
            let preprocessing = Some(data.preprocessing.clone());
            let notes = std::mem::take(&mut data.notes);
            Ok(Loaded {
                preprocessing,
                notes,
                ..self.objective.build(data, &spec, context.origins)?
            })
        }))
    }

    fn may_change_domain(&self) -> bool {
        self.objective.may_change_domain()
    }

    fn predicts(&self) -> bool {
        self.task != Task::Unsupervised
    }
}

/// Refuses the first entry that is not valid.
pub fn check_entries(
    data: &Dataset,
    spec: &DataSpec,
    is_valid: fn(f64) -> bool,
    cure: &str,
) -> Result<(), InputError> {
    let features = &data.training.features;
    let mut entries = (0..features.columns())
        .flat_map(|j| features.column(j).entries().map(move |entry| (j, entry)));
    entries.find(|&(_, (_, value))| !is_valid(value)).map_or(Ok(()), |(j, (row, value))| {
        let (row, name) = (data.training.position(row) + 1, data.names.get(j));
        let problem = format!("row {row} of the data has {value} in column `{name}`");
        Err(InputError::in_file(&spec.path, problem, cure))
    })
}
