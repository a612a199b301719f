//! The library's public face: a problem that a program puts together, and its answer.

mod custom;
mod features;

use std::fmt::{self, Display};
use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::Arc;

use crate::data::{InputError, Rows, Text};
use crate::experiment::{Experiment, Solution, Supplied};
use crate::runner::{Audience, Command, History, News, Outcome, Plan, Runner};
use crate::solver::Status;
use crate::tui::{self, Exit, Run};

pub use custom::{Objective, Oracle};
pub use features::Features;

/// A convex problem on vectors, with the settings to solve it by.
///
/// Settings are the keys of a config. Mistakes in them are reported by [`solve`](Self::solve).
#[derive(Clone)]
#[must_use]
pub struct Problem {
    config: Result<Text, Error>,
    settings: Vec<String>,
    supplied: Supplied,
    threads: Option<usize>,
}

/// How a run ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// Why it ended.
    pub status: Status,
    /// The last iterate. For standardised data it is in the features' own units.
    pub x: Vec<f64>,
    /// What is added to every prediction, where `objective.intercept` is set.
    pub intercept: Option<f64>,
    /// The objective at `x`.
    pub objective: f64,
    /// A value that the optimum is certain not to pass, if one was found.
    pub bound: Option<f64>,
    /// The steps that were taken.
    pub iterations: u64,
    /// By name, as in the summary of `fwtui run`.
    pub metrics: Vec<(&'static str, f64)>,
}

/// Why there is no answer. Its text names the cause and the cure.
#[derive(Clone)]
pub struct Error(String);

impl Problem {
    /// ½‖Ax − b‖², for features A and targets b. It needs a domain.
    pub fn least_squares(features: impl Into<Features>, targets: &[f64]) -> Self {
        Self::fit(features.into(), targets).set("objective.kind", "least-squares")
    }

    /// Σ log(1 + exp(−bᵢ aᵢ·x)), where the greater of the two labels is +1. It needs a domain.
    pub fn logistic(features: impl Into<Features>, labels: &[f64]) -> Self {
        Self::fit(features.into(), labels).set("objective.kind", "logistic")
    }

    /// Your own function of vectors of this length. It needs a domain.
    pub fn minimise(dimension: usize, objective: impl Objective) -> Self {
        let supplied = Supplied {
            objective: Some(Arc::new(custom::objective(dimension, objective))),
            ..Supplied::default()
        };
        Self::new(
            (dimension > 0)
                .then_some(supplied)
                .ok_or_else(|| Error("the dimension is 0; give 1 or more".to_owned())),
        )
    }

    /// The problem in a config file. Its solution must be a vector.
    pub fn from_config(path: impl AsRef<Path>) -> Self {
        Self {
            config: Text::read(path.as_ref()).map_err(Error::of),
            ..Self::new(Ok(Supplied::default()))
        }
    }

    /// Keeps ‖x‖₁ within this radius. [`set`](Self::set) reaches all the other built-in domains.
    pub fn l1_ball(self, radius: f64) -> Self {
        self.set("domain.kind", "l1-ball").set("domain.radius", format_args!("{radius:?}"))
    }

    /// Keeps x in your own domain, which `domain.radius` scales.
    pub fn over(mut self, oracle: impl Oracle) -> Self {
        self.supplied.domain = Some(custom::domain(oracle));
        self.set("domain.kind", "")
    }

    /// Sets a config key, as `--set` does: `set("solver.method", "away")`.
    pub fn set(mut self, key: &str, value: impl Display) -> Self {
        self.settings.push(format!("{key}={value}"));
        self
    }

    /// By default there is one a core.
    pub fn threads(self, count: usize) -> Self {
        Self { threads: Some(count.max(1)), ..self }
    }

    /// Solves until a stopping rule is met: by default, to a certified relative gap of 10⁻⁶.
    ///
    /// # Errors
    ///
    /// If the data or a setting is refused, or your objective or oracle panics.
    pub fn solve(&self) -> Result<Answer, Error> {
        let runner =
            Runner::start(self.experiment()?, Plan::new(Audience::SummaryOnly, self.threads))
                .map_err(Error::of)?;
        answer(&runner, History::default())
    }

    /// Solves in the dashboard, and answers with the iterate at which the user quits. Where stdout
    /// is not a terminal, this is [`solve`](Self::solve).
    ///
    /// # Errors
    ///
    /// As for `solve`, and if the terminal cannot be used.
    pub fn watch(&self) -> Result<Answer, Error> {
        if !io::stdout().is_terminal() {
            return self.solve();
        }
        let (experiment, plan) = (self.experiment()?, Plan::new(Audience::Dashboard, self.threads));
        let runs = vec![Run::live(&experiment, None)];
        let mut farewell = tui::run(experiment.title, runs, &plan, &crossbeam_channel::never())
            .map_err(Error::of)?;
        if let Exit::Refused(error) = farewell.exit {
            return Err(Error::of(error));
        }
        farewell.runners[0].send(Command::Stop);
        answer(&farewell.runners[0], farewell.runs.swap_remove(0).1.history)
    }

    fn new(supplied: Result<Supplied, Error>) -> Self {
        let config = supplied.as_ref().map(|_| Text::new("your program", "")).map_err(Error::clone);
        Self { config, settings: Vec::new(), supplied: supplied.unwrap_or_default(), threads: None }
    }

    fn fit(features: Features, targets: &[f64]) -> Self {
        let rows = features.checked(targets).map(|features| Rows {
            features,
            targets: targets.to_vec(),
            positions: (0..targets.len()).collect(),
        });
        Self::new(
            rows.map(|rows| Supplied { examples: Some(Arc::new(rows)), ..Supplied::default() })
                .map_err(Error::of),
        )
    }

    fn experiment(&self) -> Result<Experiment, Error> {
        Experiment::parse(self.config.clone()?, &self.settings, self.supplied.clone())
            .map_err(Error::of)
    }
}

fn answer(runner: &Runner, mut history: History) -> Result<Answer, Error> {
    let ending = runner.updates.iter().find_map(|update| match history.absorb(update)? {
        News::Ended(outcome) => Some(outcome),
        _ => None,
    });
    let outcome = ending
        .ok_or_else(|| Error("the solver's thread panicked".to_owned()))?
        .map_err(Error::of)?;
    let Outcome { status, last, solution: Solution::Vector(solution), .. } = *outcome else {
        return Err(Error::of(InputError::new(
            "the config",
            "its solution is a matrix",
            "use `fwtui run --solution`",
        )));
    };
    Ok(Answer {
        status,
        x: solution.original_scale.unwrap_or(solution.values),
        intercept: solution.intercept.map(|[_, original]| original),
        objective: last.objective(),
        bound: last.bound(),
        iterations: last.iterate.iteration,
        metrics: history.metric_names().iter().copied().zip(last.metrics).collect(),
    })
}

impl Error {
    fn of(cause: impl Display) -> Self {
        Self(cause.to_string())
    }
}

impl Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}

/// The same text, as this is what a `main` that returns the error prints.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(self, out)
    }
}

impl std::error::Error for Error {}
