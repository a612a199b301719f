//! The result of a run, as JSON and as text.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;
use serde_json::Value;

use super::exact;
use super::figures::{count, duration, metric, rounded_toward, significant};
use crate::data::printable;
use crate::family::{Finding, listed};
use crate::frank_wolfe::Status;
use crate::runner::Outcome;

#[derive(Serialize)]
pub struct Summary<'a> {
    status: Status,
    objective: f64,
    bound: Option<f64>,
    gap: Option<f64>,
    iterations: u64,
    support: usize,
    atoms: usize,
    products: u64,
    load_seconds: f64,
    solve_seconds: f64,
    threads: usize,
    metrics: BTreeMap<&'static str, f64>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    answer: BTreeMap<&'static str, Value>,
    #[serde(skip)]
    title: &'a str,
    #[serde(skip)]
    outcome: &'a Outcome,
}

impl<'a> Summary<'a> {
    pub fn new(title: &'a str, outcome: &'a Outcome, metric_names: &[&'static str]) -> Self {
        let iterate = &outcome.last.iterate;
        let (metrics, findings) =
            (outcome.last.metrics.iter().copied(), outcome.solution.findings());
        Self {
            status: outcome.status,
            objective: outcome.last.objective(),
            bound: outcome.last.bound(),
            gap: outcome.last.certified_gap(),
            iterations: iterate.iteration,
            support: iterate.support,
            atoms: iterate.atoms,
            products: iterate.products,
            load_seconds: outcome.load_seconds,
            solve_seconds: outcome.solve_seconds,
            threads: outcome.threads,
            metrics: metric_names
                .iter()
                .copied()
                .zip(metrics)
                .chain(outcome.final_metrics.clone())
                .collect(),
            answer: findings.iter().map(|(name, finding)| (*name, as_json(finding))).collect(),
            title,
            outcome,
        }
    }
}

fn as_json(finding: &Finding) -> Value {
    match finding {
        Finding::Number(value) => (*value).into(),
        Finding::Count(count) => (*count).into(),
        Finding::Part(part, _) => (*part).into(),
        Finding::Numbers(values) => values.clone().into(),
        Finding::Name(name) => (*name).into(),
        Finding::Names(names) => names.clone().into(),
        Finding::Values(values) => values.iter().cloned().collect(),
    }
}

fn in_words(name: &str, finding: &Finding) -> String {
    const MOST_NAMES: usize = 20;
    match finding {
        Finding::Number(value) if name.ends_with("bound") => rounded_toward(-1.0, *value, 7),
        Finding::Number(value) => significant(*value, 7),
        Finding::Count(number) => count(*number),
        Finding::Part(part, whole) => {
            format!("{} of {}", count(*part as u64), count(*whole as u64))
        }
        Finding::Numbers(values) => listed(values.iter().map(|&value| significant(value, 4))),
        Finding::Name(name) => (*name).to_owned(),
        Finding::Names(names) if names.is_empty() => "empty".to_owned(),
        Finding::Names(names) if names.len() <= MOST_NAMES => printable(&names.join(", ")),
        Finding::Names(names) => {
            let first = printable(&names[..10].join(", "));
            format!("{first}, … ({} in all)", count(names.len() as u64))
        }
        Finding::Values(values) => largest(values.clone()),
    }
}

fn largest(mut values: Vec<(impl AsRef<str>, f64)>) -> String {
    const SHOWN: usize = 4;
    values.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    let entry = |(name, value): &(_, f64)| {
        format!("{} = {}", printable(AsRef::as_ref(name)), significant(*value, 4))
    };
    let more = (values.len() > SHOWN).then(|| "…".to_owned());
    Vec::from_iter(values.iter().take(SHOWN).map(entry).chain(more)).join(", ")
}

impl fmt::Display for Summary<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = vec![
            ("status", self.status.to_string()),
            ("objective", exact(self.objective)),
            ("bound", exact(self.bound)),
            ("gap", self.gap.map_or(String::new(), |gap| significant(gap, 3))),
            ("iterations", count(self.iterations)),
        ];
        let Outcome { solution, last, dimension, .. } = self.outcome;
        let findings = [solution.overview(&last.iterate, *dimension), solution.findings()].concat();
        lines.extend(findings.iter().map(|(name, finding)| (*name, in_words(name, finding))));
        lines.extend(self.metrics.iter().map(|(&name, &value)| (name, metric(name, value, 5))));
        let (solving, loading) = (duration(self.solve_seconds), duration(self.load_seconds));
        lines.push(("time", format!("{solving} solving, {loading} loading")));
        lines.extend(self.outcome.caveat.clone().map(|caveat| ("warning", caveat)));
        let width = lines.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
        write!(out, "{}", self.title)?;
        for (name, value) in lines.iter().filter(|(_, value)| !value.is_empty()) {
            write!(out, "\n  {name:width$}  {value}")?;
        }
        Ok(())
    }
}
