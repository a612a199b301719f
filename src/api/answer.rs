//! The result of a solve.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use nalgebra::DMatrix;

use super::{Factors, Step};
use crate::family::{Description, Numbers};
use crate::frank_wolfe::Status;
use crate::report::chart::XAxis;
use crate::report::{Summary, svg};
use crate::runner::{History, Outcome};

/// How a run ended. It displays as the summary of `fwtui run`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// Why it ended.
    pub status: Status,
    /// The last iterate, or nothing if that is a matrix. For standardised data it is in the features'
    /// own units. With `multinomial`, each feature has its classes' coefficients side by side.
    /// For `traffic`, the flow on each link.
    pub x: Vec<f64>,
    /// What is added to every prediction, where `objective.intercept` is set.
    pub intercept: Option<f64>,
    /// The same as a list, which with `multinomial` has one for each class.
    pub intercepts: Vec<f64>,
    /// The last iterate, if it is a matrix.
    pub factors: Option<Factors>,
    /// For `max-cut`, the side of each vertex in the best cut that was found.
    pub cut: Vec<bool>,
    /// For `robust-pca`, the row, the column and the size of each outlier.
    pub outliers: Vec<(usize, usize, f64)>,
    /// For `sdp`, the multiplier of each constraint: those that prove the bound, or that there is
    /// no feasible point.
    pub dual: Vec<f64>,
    /// For `traffic`, what each link costs at its flow.
    pub link_costs: Vec<f64>,
    /// The objective at the last iterate.
    pub objective: f64,
    /// A value that the optimum is certain not to pass, if one was found.
    pub bound: Option<f64>,
    /// The steps that were taken.
    pub iterations: u64,
    /// Those that a run follows at every step, by name, as in the summary of `fwtui run`.
    pub metrics: Vec<(&'static str, f64)>,
    /// The summary's other metrics, which are computed for the last iterate alone.
    pub final_metrics: Vec<(&'static str, f64)>,
    /// What you should know of how the data was read.
    pub notes: Vec<String>,
    /// What you should know before trusting how the run ended.
    pub warning: Option<String>,
    details: Details,
}

/// What is turned into text only when it is asked for.
#[derive(Clone)]
struct Details(Arc<Mutex<Run>>);

struct Run {
    title: String,
    metric_names: Vec<&'static str>,
    outcome: Outcome,
    /// Where the trace was kept.
    history: Option<History>,
}

impl fmt::Debug for Details {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("..")
    }
}

impl Answer {
    /// From the objective to the bound: for a feasible iterate, the most that it is off.
    pub fn gap(&self) -> Option<f64> {
        self.bound.map(|bound| (self.objective - bound).abs())
    }

    /// The name of each entry of `x`. A categorical column has `column=level` for each level.
    pub fn names(&self) -> Vec<String> {
        match self.run().outcome.solution.numbers() {
            Numbers::Vector { names, values, .. } => {
                (0..values.len()).map(|j| names.get(j).into_owned()).collect()
            }
            Numbers::Flows { names, .. } => names.to_vec(),
            Numbers::Matrix { .. } => Vec::new(),
        }
    }

    /// For `traffic`, the zones' names, and the least cost from the zone of each row to that of each
    /// column. It is infinite where no route leads.
    pub fn skims(&self) -> Option<(Vec<String>, DMatrix<f64>)> {
        let run = self.run();
        let Numbers::Flows { skims, .. } = run.outcome.solution.numbers() else { return None };
        Some(skims.matrix())
    }

    /// The iterates, thinned as for `--trace`. Empty unless the problem was
    /// [`traced`](crate::Problem::traced).
    pub fn trace(&self) -> Vec<Step> {
        let steps = |history: &History| history.rows().map(|row| Step::of(row, history)).collect();
        self.run().history.as_ref().map(steps).unwrap_or_default()
    }

    /// The dashboard's plots of the trace, as an SVG document. `None` without a trace.
    pub fn figure(&self) -> Option<String> {
        let (run, mut text) = (self.run(), Vec::new());
        let history = run.history.as_ref()?.for_a_figure(&run.outcome);
        svg::write_runs(&mut text, &run.title, &[("", &history)], XAxis::Steps).ok()?;
        String::from_utf8(text).ok()
    }

    /// The summary as `fwtui run --json` prints it.
    pub fn to_json(&self) -> String {
        serde_json::to_string(&self.run().summary()).expect("a summary has only names as keys")
    }

    /// `shape` is that of a matrix without names which the program gave.
    pub(super) fn new(
        title: &str,
        description: &Description,
        outcome: Outcome,
        history: Option<History>,
        shape: Option<(usize, usize)>,
    ) -> Self {
        let (mut x, mut intercepts, mut factors, mut cut, mut outliers) = Default::default();
        let mut link_costs = Vec::new();
        match outcome.solution.numbers() {
            Numbers::Flows { flows, costs, .. } => {
                (x, link_costs) = (flows.to_vec(), costs.to_vec())
            }
            Numbers::Vector { values, intercepts: own, .. } => {
                (x, intercepts) = (values.to_vec(), own)
            }
            Numbers::Matrix { ids, factors: own, baseline, partition, outliers: entries } => {
                (factors, cut) =
                    (Some(Factors::new(ids, own, baseline, shape)), partition.to_vec());
                outliers = entries
                    .iter()
                    .map(|it| (it.row as usize, it.column as usize, it.value))
                    .collect();
            }
        }
        let (last, metric_names) = (&outcome.last, description.metric_names.clone());
        Self {
            status: outcome.status,
            x,
            intercept: intercepts.first().copied(),
            intercepts,
            factors,
            cut,
            outliers,
            dual: outcome.solution.multipliers().to_vec(),
            link_costs,
            objective: last.objective(),
            bound: last.bound(),
            iterations: last.iterate.iteration,
            metrics: metric_names.iter().copied().zip(last.metrics.iter().copied()).collect(),
            final_metrics: outcome.final_metrics.clone(),
            notes: description.notes.clone(),
            warning: outcome.caveat.clone(),
            details: Details(Arc::new(Mutex::new(Run {
                title: title.to_owned(),
                metric_names,
                outcome,
                history,
            }))),
        }
    }

    fn run(&self) -> MutexGuard<'_, Run> {
        self.details.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Run {
    fn summary(&self) -> Summary<'_> {
        Summary::new(&self.title, &self.outcome, &self.metric_names)
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.run().summary().fmt(out)
    }
}
