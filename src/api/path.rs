//! Many solves of one problem, each from the answer before it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::run::Waiter;
use super::{Answer, Data, Error, Problem, threads};
use crate::data::{Fold, Frame, InputError, SharedRows};
use crate::experiment::{Experiment, KNOWN_KEYS};
use crate::family::Description;
use crate::linalg::parallel;
use crate::runner::RunMode;
use crate::study::{shared_rows, solve_paths};

/// With any other, the answer before might be no point of the next problem.
const PATH_KEYS: [&str; 5] =
    ["domain.radius", "domain.penalty", "objective.ridge", "stop.gap", "stop.relative_gap"];

/// A series of settings. It is fastest from the smallest radius, or the greatest penalty, onward.
#[derive(Clone, Debug)]
#[must_use]
pub struct Path {
    keys: Vec<(String, Vec<f64>)>,
    fold: Option<usize>,
}

impl Path {
    /// A point for each value of `domain.radius`, `domain.penalty`, `objective.ridge`, `stop.gap` or
    /// `stop.relative_gap`.
    pub fn along(key: &str, values: &[f64]) -> Self {
        Self { keys: Vec::new(), fold: None }.and(key, values)
    }

    /// Changes another of those keys in step with the first.
    pub fn and(mut self, key: &str, values: &[f64]) -> Self {
        self.keys.push((KNOWN_KEYS.full_key(key), values.to_vec()));
        self
    }

    /// Trains without the rows of one of the [`Folds`], and reports the `_test` metrics on them.
    pub fn holding_out(self, fold: usize) -> Self {
        Self { fold: Some(fold), ..self }
    }

    fn points(&self, base: &Experiment, folds: usize) -> Result<Vec<Experiment>, InputError> {
        let refuse = |problem: String, cure: String| InputError::new("the path", problem, cure);
        let count = self.keys[0].1.len();
        for (key, values) in &self.keys {
            if !PATH_KEYS.contains(&key.as_str()) {
                let cure = format!("choose among {}", PATH_KEYS.join(", "));
                return Err(refuse(format!("{key} cannot change along a path"), cure));
            }
            if values.len() != count {
                let problem = format!("{key} has {} values, for {count} points", values.len());
                return Err(refuse(problem, "give every key one value a point".into()));
            }
        }
        let point = |k: usize| {
            let assignments =
                self.keys.iter().map(|(key, values)| format!("{key}={:?}", values[k]));
            let experiment = base.varied("the path's", &Vec::from_iter(assignments))?;
            let Some(index) = self.fold else { return Ok(experiment) };
            let of_fold =
                experiment.with_fold(Fold { index, count: folds }).filter(|_| index < folds);
            of_fold.ok_or_else(|| {
                let cure =
                    "take a number that was given to `folds`, for an objective that predicts";
                refuse(format!("there is no fold {index} to hold out"), cure.into())
            })
        };
        (0..count).map(point).collect()
    }
}

/// A problem whose rows are shared out among folds. Its data is read once for all paths, and the
/// rows of a tall least-squares problem are summed up once.
#[derive(Clone)]
pub struct Folds {
    problem: Problem,
    count: usize,
    shared: Option<Arc<SharedRows>>,
}

impl Folds {
    /// Solves these paths, side by side where the table is small, with an answer for each point.
    ///
    /// # Errors
    ///
    /// As for [`Problem::solve`].
    pub fn paths(&self, paths: &[Path]) -> Result<Vec<Vec<Answer>>, Error> {
        /// Tells the solvers to stop once nobody waits for them.
        struct Interest(Arc<AtomicBool>);
        impl Drop for Interest {
            fn drop(&mut self) {
                self.0.store(true, Ordering::Relaxed);
            }
        }
        let Self { problem, count, shared } = self.clone();
        let (base, paths) = (problem.experiment()?, paths.to_vec());
        let shape = problem.data.as_ref().and_then(Data::unnamed_shape);
        let (is_stopped, (sender, results)) =
            (Arc::<AtomicBool>::default(), crossbeam_channel::bounded(1));
        let _interest = Interest(is_stopped.clone());
        let solve = move || {
            let points = parallel::map(&paths, |path| path.points(&base, count));
            let paths = points.into_iter().collect::<Result<Vec<_>, _>>()?;
            let keep = |point: &Experiment, description: &Description, outcome| {
                Answer::new(&point.title, description, outcome, None, shape)
            };
            solve_paths(&paths, shared.as_deref(), &|| is_stopped.load(Ordering::Relaxed), &keep)
        };
        let pool = threads::take(&problem.plan(RunMode::SummaryOnly)).map_err(Error::system)?;
        // A panic that reached the pool would abort the process.
        pool.spawn(move || {
            drop(catch_unwind(AssertUnwindSafe(solve)).map(|result| sender.send(result)))
        });
        let answers = Waiter::new(&problem).receive(&results)?;
        threads::give_back(pool);
        answers.map_err(Error::refused)
    }
}

impl Problem {
    /// Solves at each point of the path in turn, each from the answer before. The answers have no trace.
    ///
    /// # Errors
    ///
    /// As for [`solve`](Self::solve).
    pub fn path(&self, path: &Path) -> Result<Vec<Answer>, Error> {
        let whole = Folds { problem: self.clone(), count: 0, shared: None };
        Ok(whole.paths(std::slice::from_ref(path))?.remove(0))
    }

    /// For cross-validation: gives each row of the [`Data`] the number of its fold, from 0.
    ///
    /// # Errors
    ///
    /// If the data or a setting is refused.
    pub fn folds(&self, fold_of_row: &[usize]) -> Result<Folds, Error> {
        let refuse = |problem, cure| Err(Error::refused(Frame::refuse(problem, cure)));
        let Some(data) = self.data.clone() else {
            return refuse("it is in a file", "give it with `data`, or use `fwtui sweep --folds`");
        };
        let count = fold_of_row.iter().max().map_or(0, |&last| last.saturating_add(1));
        if count > fold_of_row.len() {
            return refuse("there are more folds than rows", "number the folds 0, 1, 2 and so on");
        }
        let problem = self.clone().data(data.folds(fold_of_row));
        let shared = shared_rows([&problem.experiment()?].into_iter(), count);
        Ok(Folds { problem, count, shared })
    }
}
