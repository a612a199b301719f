//! A linear model as a config states it, and its objective on a data set.

use std::sync::{Arc, OnceLock};

use super::factors::{FACTORS, Factors};
use super::fit::{HeldOut, LinearFit, Part, Predictions};
use super::free_columns::{Constant, FreeColumns};
use super::metric::Metric;
use super::profile::{Profile, ScoreLoss};
use crate::config::{Config, Key, Origins};
use crate::data::{
    Compression, DataSpec, Dataset, InputError, Names, Role, Rows, Sharing, Task, check_memory,
};
use crate::family::common::{DOMAIN_KIND, RADII};
use crate::family::vector::domains::{L1_BALL, NON_NEGATIVE};
use crate::family::vector::objective::Objective;
use crate::family::vector::on_data::{FromData, OnData};
use crate::family::vector::outcomes::Outcomes;
use crate::family::vector::predictor::Target;
use crate::family::vector::root_error::RootError;
use crate::family::vector::spec::{Loaded, ObjectiveSpec};
use crate::linalg::Matrix;

pub const INTERCEPT: Key<bool> = Key::new("objective.intercept");
pub const RIDGE: Key<f64> = Key::new("objective.ridge");

/// A smaller matrix stays in the cache, so a coarse copy saves little.
const FEWEST_COARSE_ENTRIES: usize = 200_000;

type LossMaker = dyn Fn(&Outcomes) -> Arc<dyn ScoreLoss> + Send + Sync;

/// There is an intercept where the data is centred.
pub struct LinearModel {
    target: Target,
    loss: Box<LossMaker>,
    /// The first is followed at every step.
    metrics: &'static [Metric],
    ridge: f64,
    factors: Option<Factors>,
    is_non_negative: bool,
    sharing: Sharing,
}

impl LinearModel {
    pub fn new(
        target: Target,
        metrics: &'static [Metric],
        loss: impl Fn(&Outcomes) -> Arc<dyn ScoreLoss> + Send + Sync + 'static,
    ) -> Self {
        Self {
            target,
            loss: Box::new(loss),
            metrics,
            ridge: 0.0,
            factors: None,
            is_non_negative: false,
            sharing: Sharing::Table,
        }
    }

    /// Says that the loss is half the squared error.
    pub fn of_squares(self) -> Self {
        Self { sharing: Sharing::Squares, ..self }
    }

    /// With all the terms that a config may add.
    pub fn read(mut self, config: &mut Config) -> Result<Box<dyn ObjectiveSpec>, InputError> {
        let (task, mut source) = (self.task(), config.examples(self.task())?);
        config.roles(&mut source, task)?;
        source.spec.centres = config
            .take_if(INTERCEPT, |&is_wanted| task != Task::Survival || !is_wanted)
            == Some(true);
        config.explain(INTERCEPT, "with cox, whose baseline hazard takes its place");
        let demand = "0, or a positive number from 1e-100 to 1e100";
        self.ridge =
            config.number(RIDGE, demand, |it| it == 0.0 || RADII.contains(&it))?.unwrap_or(0.0);
        if config.peek(DOMAIN_KIND).as_deref() == Some(L1_BALL.kind.name) {
            self.factors = config.take(FACTORS);
            self.is_non_negative = config.peek(NON_NEGATIVE) == Some(true);
        }
        Ok(Box::new(OnData { source, task, objective: self }))
    }

    /// With none of them. The loss need not know weights, so it cannot have rows masked.
    pub fn read_plain(self, config: &mut Config) -> Result<Box<dyn ObjectiveSpec>, InputError> {
        config.take_if(INTERCEPT, |&is_wanted| !is_wanted);
        OnData::read(config, self.task(), Self { sharing: Sharing::Nothing, ..self })
    }

    fn task(&self) -> Task {
        match self.target {
            Target::Number => Task::Regression,
            Target::Class | Target::LikelyClass => Task::Classification,
            Target::OneOfMany => Task::ManyClasses,
            Target::Count => Task::Counts,
            Target::Time => Task::Survival,
        }
    }

    /// `factors` has one for each feature, or is empty. `classes` is empty unless each has a score.
    pub fn fit(
        &self,
        mut rows: Rows,
        held_out: Option<Rows>,
        has_intercept: bool,
        factors: Vec<f64>,
        classes: Vec<String>,
    ) -> LinearFit {
        let width = classes.len().max(1);
        // Where there are classes, their intercepts take up the offsets of the columns.
        let lose_offsets =
            |rows: &mut Rows| if width > 1 { rows.features.take_offsets() } else { Vec::new() };
        let part_of = |rows: &mut Rows| {
            let outcomes = Outcomes::take(rows, width);
            Part { loss: (self.loss)(&outcomes), outcomes }
        };
        let lost_offsets = lose_offsets(&mut rows);
        let held_out = match (held_out, rows.by_mask(true)) {
            (Some(mut own), _) => {
                let (part, mut shifts) = (part_of(&mut own), lost_offsets.clone());
                for (j, offset) in lose_offsets(&mut own).into_iter().enumerate() {
                    shifts.resize(own.features.columns(), 0.0);
                    shifts[j] -= offset;
                }
                Some((HeldOut::Apart { features: own.features.per_class(width), shifts }, part))
            }
            (None, masked) => masked.map(|masked| {
                let part = part_of(&mut rows.outcomes(&masked));
                (HeldOut::Masked(masked.kept), part)
            }),
        };
        let training = part_of(&mut rows);

        let (loss, offsets) = (training.loss.clone(), training.outcomes.offsets.clone());
        let constant = match has_intercept {
            _ if self.target == Target::Time => Constant::Immaterial,
            // Centring the data is all that least squares needs.
            true if !(loss.is_quadratic() && offsets.is_empty()) => Constant::Intercept,
            _ => Constant::Absent,
        };
        let free = Vec::from_iter((0..factors.len()).filter(|&j| factors[j] == 0.0));
        let columns = FreeColumns::new(&rows, &free, constant, width, self.is_non_negative);
        let mut features = rows.features;
        let has_profile = !(columns.movable.is_empty() && offsets.is_empty());
        let profile = has_profile.then(|| Arc::new(Profile::new(loss.clone(), offsets, columns)));

        let mut ridge =
            vec![self.ridge; if self.ridge > 0.0 { features.columns() * width } else { 0 }];
        for (j, &factor) in factors.iter().enumerate().filter(|&(_, &factor)| factor != 1.0) {
            features.scale_column(j, if factor > 0.0 { factor.recip() } else { 0.0 });
            if factor > 0.0 && !ridge.is_empty() {
                ridge[j * width..][..width].fill(self.ridge / factor);
            }
        }
        let plain = match &profile {
            Some(profile) => Objective::plain(features.per_class(width), profile.clone()),
            None => Objective::plain(features.per_class(width), loss),
        };
        let root_error = training.outcomes.compression.clone().map(|compression| {
            let Compression { error_share: share, error_scales: mut scales, .. } = compression;
            let constant = scales.pop().unwrap_or(0.0);
            RootError { constant, share, scales, is_local: true, preimage: None }
        });
        let predictions =
            Arc::new(Predictions { metrics: self.metrics, training, held_out, factors, profile });
        let objective =
            Arc::new(Objective { ridge, root_error, metrics: Some(predictions.clone()), ..plain });
        LinearFit {
            objective,
            predictions,
            target: self.target,
            has_intercept,
            lost_offsets,
            classes,
        }
    }

    /// Refuses targets from which nothing finite can be learnt.
    fn check_targets(
        &self,
        data: &Dataset,
        classes: &[String],
        spec: &DataSpec,
    ) -> Result<(), InputError> {
        let Rows { targets, roles, masked, .. } = &data.training;
        let is_among = |values: &[f64], test: &dyn Fn(f64) -> bool| {
            (0..values.len()).any(|row| masked.get(row) != Some(&true) && test(values[row]))
        };
        let is_absent = |&class: &usize| !is_among(targets, &|it| it.max(0.0) == class as f64);
        let fewer = "hold fewer rows out, or choose another seed";
        let (problem, cure) = match self.target {
            Target::Time
                if roles
                    .get(&Role::Event)
                    .is_none_or(|it| !is_among(it, &|event| event == 1.0)) =>
            {
                (
                    "there is no event among the training rows".to_owned(),
                    "in the column of data.event, write 1 for an event and 0 for a censored time",
                )
            }
            _ if !spec.centres => return Ok(()),
            Target::LikelyClass if (0..2).any(|class| is_absent(&class)) => (
                "the training rows are all of one class, so the intercept is infinite".to_owned(),
                fewer,
            ),
            Target::Count if !is_among(targets, &|count| count != 0.0) => (
                "every training count is 0, so the intercept is infinite".to_owned(),
                "choose a target that has counts above 0",
            ),
            _ => match (0..classes.len()).find(is_absent) {
                Some(class) => (
                    format!(
                        "class `{}` has too few rows: none is left to train on",
                        classes[class]
                    ),
                    "merge it with another class, or remove its rows",
                ),
                None => return Ok(()),
            },
        };
        Err(InputError::in_file(&spec.path, problem, cure))
    }
}

impl FromData for LinearModel {
    fn build(
        &self,
        mut data: Dataset,
        spec: &DataSpec,
        origins: &Origins,
    ) -> Result<Loaded, InputError> {
        let classes = data
            .preprocessing
            .class_names()
            .filter(|_| self.target == Target::OneOfMany)
            .unwrap_or_default();
        self.check_targets(&data, &classes, spec)?;
        let factors = self.factors.as_ref().map(|it| it.of_features(&data, origins)).transpose()?;
        let mut names = data.names.clone();
        if !classes.is_empty() {
            make_room_for_classes(&mut data, classes.len(), spec)?;
            let of_feature = |j| classes.iter().map(move |class| (j, class));
            let pairs = (0..data.training.features.columns()).flat_map(of_feature);
            names = Names::Given(
                pairs.map(|(j, class)| format!("{}:{class}", data.names.get(j))).collect(),
            );
        }
        let mut fit = self.fit(
            data.training,
            data.held_out,
            spec.centres,
            factors.unwrap_or_default(),
            classes,
        );
        if let Some(Objective { matrix, coarse, .. }) = Arc::get_mut(&mut fit.objective)
            && matches!(matrix.storage(), Matrix::Dense(_))
        {
            let is_wide =
                matrix.columns() > matrix.rows() && matrix.stored() >= FEWEST_COARSE_ENTRIES;
            *coarse = is_wide.then(OnceLock::new);
        }
        let profile =
            fit.predictions.profile.as_ref().filter(|_| !fit.predictions.factors.is_empty());
        if self.target != Target::Number && profile.is_some_and(|profile| profile.has_no_minimum())
        {
            let outcome = match self.target {
                Target::Count => "the counts of 0 from the others",
                Target::Time => "the early events from the rest",
                _ => "the classes",
            };
            let problem =
                format!("the features with a factor of 0 separate {outcome}, so no optimum exists");
            return Err(origins.error(
                FACTORS,
                problem,
                "give them a small positive factor, such as 0.01",
            ));
        }
        Ok(Loaded::new(fit.objective.clone(), Arc::new(fit), names))
    }

    fn sharing(&self) -> Sharing {
        if self.factors.is_some() { Sharing::Table } else { self.sharing }
    }

    fn may_change_domain(&self) -> bool {
        self.factors.is_none() && !self.is_non_negative
    }
}

/// Without intercepts to take up their offsets, centred sparse columns have to be filled in.
fn make_room_for_classes(
    data: &mut Dataset,
    classes: usize,
    spec: &DataSpec,
) -> Result<(), InputError> {
    /// For each class: the vectors that the solver keeps of a row, or of a feature with its name.
    const BYTES_A_SIDE: f64 = 200.0;
    for rows in [&mut data.training].into_iter().chain(&mut data.held_out) {
        let (height, width) = (rows.features.rows(), rows.features.columns());
        check_memory(BYTES_A_SIDE * classes as f64 * (height + width) as f64).map_err(|need| {
            InputError::in_file(
                &spec.path,
                format!("{classes} classes {need}"),
                "merge the rare classes",
            )
        })?;
        if !spec.centres && !rows.features.offsets().is_empty() {
            check_memory(8.0 * height as f64 * width as f64).map_err(|need| {
                let problem = format!("standardising without an intercept makes these sparse rows dense, and they {need}");
                InputError::in_file(&spec.path, problem, "set objective.intercept = true")
            })?;
            rows.features = Matrix::Dense(rows.features.to_dense(0..width));
        }
    }
    Ok(())
}
