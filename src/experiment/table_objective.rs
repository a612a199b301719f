//! Objectives on a table that has no target: portfolios, enclosing balls and mixtures.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::answer::Meaning;
use super::document::Document;
use super::objective::ObjectiveKind;
use super::raw::RawConfig;
use super::vector_objective::{Built, DataUse, Engine, VectorSpec};
use crate::data::{DataSpec, Dataset, InputError, Names, Task};
use crate::objective::{self, EnclosingBall, Portfolio};

#[derive(Clone, Debug)]
pub enum TableSpec {
    EnclosingBall,
    Portfolio { aversion: f64, has_prices: bool },
    Mixture,
}

impl VectorSpec {
    pub fn take_table(
        kind: ObjectiveKind,
        raw: &mut RawConfig,
        document: &Document,
    ) -> Result<Self, InputError> {
        let data = raw.data.take_table(document)?;
        let table = match kind {
            ObjectiveKind::Portfolio => TableSpec::Portfolio {
                aversion: document
                    .not_negative("objective.risk_aversion", raw.objective.risk_aversion.take())?
                    .unwrap_or(1.0),
                has_prices: raw.objective.prices.take().unwrap_or(false),
            },
            ObjectiveKind::Mixture => TableSpec::Mixture,
            _ => TableSpec::EnclosingBall,
        };
        // Put back, it is refused: centred returns or likelihoods mean nothing.
        raw.data.standardize =
            (data.standardize && kind != ObjectiveKind::EnclosingBall).then_some(true);
        Ok(Self::OnData(data, Task::Unsupervised, DataUse::Table(table)))
    }
}

impl TableSpec {
    pub fn build(&self, data: Dataset, spec: &DataSpec) -> Result<Built, InputError> {
        let features = &data.training.features;
        let refuse = |problem: String, cure: &str| InputError::in_file(&spec.path, problem, cure);
        let demand = |is_valid: fn(f64) -> bool, cure: &str| {
            let mut entries = (0..features.columns())
                .flat_map(|j| features.column(j).entries().map(move |entry| (j, entry)));
            entries.find(|&(_, (_, value))| !is_valid(value)).map_or(Ok(()), |(j, (row, value))| {
                let (row, name) = (data.training.positions[row] + 1, data.names.get(j));
                Err(refuse(format!("row {row} of the data has {value} in column `{name}`"), cure))
            })
        };
        match *self {
            Self::EnclosingBall => {
                let (ball, ids) =
                    (EnclosingBall::new(features), Names::Given(data.row_ids().into()));
                Ok(Built::new(
                    Engine::Image(ball.objective.clone()),
                    Meaning::Ball { ball, axes: data.names },
                    ids,
                ))
            }
            Self::Mixture => {
                demand(
                    |value| value >= 0.0,
                    "give likelihoods, which are never negative, and not their logarithms",
                )?;
                let objective = objective::mixture(features).map_err(|row| {
                    let problem = format!(
                        "row {} of the data has only zero likelihoods",
                        data.training.positions[row] + 1
                    );
                    refuse(problem, "remove the row, or add a component that can explain it")
                })?;
                Ok(Built::new(Engine::Image(Arc::new(objective)), Meaning::Plain, data.names))
            }
            Self::Portfolio { aversion, has_prices } => {
                let (mut table, least_rows) =
                    (features.to_dense(0..features.columns()), 2 + usize::from(has_prices));
                if table.nrows() < least_rows {
                    let problem = format!("{} rows give no covariance", table.nrows());
                    return Err(refuse(problem, &format!("give at least {least_rows} rows")));
                }
                if has_prices {
                    demand(
                        |value| value > 0.0,
                        "give positive prices, or remove objective.prices if these are returns",
                    )?;
                    table = DMatrix::from_fn(table.nrows() - 1, table.ncols(), |t, j| {
                        table[(t + 1, j)] / table[(t, j)] - 1.0
                    });
                }
                let portfolio = Portfolio { aversion };
                let objective = Arc::new(portfolio.objective(table));
                Ok(Built::new(
                    Engine::Image(objective.clone()),
                    Meaning::Portfolio { portfolio, objective },
                    data.names,
                ))
            }
        }
    }
}
