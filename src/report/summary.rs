//! The result of a run, as JSON and as text.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;

use super::exact;
use super::figures::{count, duration, significant};
use crate::data::printable;
use crate::experiment::{MatrixSolution, Solution, VectorSolution};
use crate::runner::Outcome;
use crate::solver::Status;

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
    #[serde(skip)]
    title: &'a str,
    #[serde(skip)]
    outcome: &'a Outcome,
}

impl<'a> Summary<'a> {
    pub fn new(title: &'a str, outcome: &'a Outcome, metric_names: &[&'static str]) -> Self {
        let iterate = &outcome.last.iterate;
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
                .zip(outcome.last.metrics.iter().copied())
                .collect(),
            title,
            outcome,
        }
    }

    fn about_the_solution(&self) -> Vec<(&'static str, String)> {
        let support = (
            "support",
            format!("{} of {}", count(self.support as u64), count(self.outcome.dimension as u64)),
        );
        match &self.outcome.solution {
            Solution::Vector(VectorSolution { names, values, .. }) => {
                let mut order: Vec<usize> =
                    (0..values.len()).filter(|&j| values[j] != 0.0).collect();
                order.sort_by(|&a, &b| values[b].abs().total_cmp(&values[a].abs()));
                let entry = |&j: &usize| {
                    format!("{} = {}", printable(&names.get(j)), significant(values[j], 4))
                };
                vec![
                    support,
                    ("largest", order.iter().take(4).map(entry).collect::<Vec<_>>().join(", ")),
                ]
            }
            Solution::Matrix(MatrixSolution { ids, weights, outliers, .. }) => {
                let largest: Vec<String> =
                    weights.iter().take(6).map(|&value| significant(value, 4)).collect();
                vec![
                    ("products", count(self.products)),
                    if self.outcome.dimension > ids[0].len() {
                        support
                    } else {
                        ("rank", support.1)
                    },
                    ("top weights", largest.join(", ")),
                    (
                        "outliers",
                        if outliers.is_empty() {
                            String::new()
                        } else {
                            count(outliers.len() as u64)
                        },
                    ),
                ]
            }
        }
    }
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
        lines.extend(self.about_the_solution());
        lines.extend(self.metrics.iter().map(|(&name, &value)| {
            (name, if name == "cut" { value.to_string() } else { significant(value, 5) })
        }));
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
