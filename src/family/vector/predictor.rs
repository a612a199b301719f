//! Predictions for rows of features.

use std::convert::identity;
use std::io::{self, Write};
use std::path::Path;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::kernel_function::{Kernel, Points};
use super::outcomes::{Outcomes, best_classes, soft_max};
use crate::data::{Dialect, InputError, NewRows, Preprocessing, Role, Rows, check_memory};
use crate::family::common::{Cell, Model, Predictions, accuracy, rmse, write_model};
use crate::linalg::{Matrix, kernels};

#[derive(Deserialize, Serialize)]
pub struct Predictor {
    pub target: Target,
    pub rule: Rule,
    #[serde(rename = "recipe")]
    pub preprocessing: Preprocessing,
}

#[derive(Clone, Copy, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Target {
    Number,
    Class,
    /// A class, whose score is its log-odds.
    LikelyClass,
    /// A class, of which each has a score.
    OneOfMany,
    /// Its score is the logarithm of its mean.
    Count,
    /// Its score is the logarithm of the hazard, up to a constant.
    Time,
}

/// From the prepared features to a score. Vectors are lists of their non-zeros.
#[derive(Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Rule {
    /// weights · features + intercept
    Linear { weights: Vec<(usize, f64)>, intercept: f64 },
    /// The sum of coefficient · (k(vector, features) + 1).
    Kernel { kernel: Kernel, coefficients: Vec<f64>, vectors: Vec<Vec<(usize, f64)>> },
    /// The weights and the intercept of each class.
    PerClass(Vec<(Vec<(usize, f64)>, f64)>),
}

impl Predictor {
    pub const KIND: &str = "examples";

    /// Empty unless it predicts them.
    fn classes(&self) -> Vec<String> {
        let classifies =
            matches!(self.target, Target::Class | Target::LikelyClass | Target::OneOfMany);
        self.preprocessing.class_names().filter(|_| classifies).unwrap_or_default()
    }

    /// The columns of the output after the rows' ids.
    fn columns(&self, scores: &[f64], rows: usize) -> Vec<(String, Vec<Cell>)> {
        let classes = self.classes();
        let numbers = |name: &str, values: &[f64], of: fn(f64) -> f64| {
            (name.to_owned(), values.iter().map(|&value| Cell::Number(of(value))).collect())
        };
        let names = |chosen: &mut dyn Iterator<Item = usize>| {
            let cell = |(class, score): (usize, &f64)| match score.is_nan() {
                true => Cell::Number(f64::NAN),
                false => Cell::Name(classes[class].clone()),
            };
            ("prediction".to_owned(), chosen.zip(scores).map(cell).collect())
        };
        let by_sign = || names(&mut scores.iter().map(|&score| usize::from(score > 0.0)));
        let own = || numbers("score", scores, identity);
        match self.target {
            Target::Number => vec![numbers("prediction", scores, identity)],
            Target::Count | Target::Time => vec![numbers("prediction", scores, f64::exp), own()],
            Target::Class => vec![by_sign(), own()],
            Target::LikelyClass => {
                vec![
                    by_sign(),
                    own(),
                    numbers("probability", scores, |z| (1.0 + (-z).exp()).recip()),
                ]
            }
            Target::OneOfMany => {
                let mut shares = scores.to_vec();
                soft_max(&mut Vec::from_iter(shares.chunks_mut(rows)));
                let of_class =
                    |(class, shares)| numbers(&format!("probability_{class}"), shares, identity);
                let chosen = names(&mut best_classes(scores, rows));
                [chosen]
                    .into_iter()
                    .chain(classes.iter().zip(shares.chunks(rows)).map(of_class))
                    .collect()
            }
        }
    }

    /// On the rows for which nothing is missing.
    fn metric(&self, scores: &[f64], mut rows: Rows) -> Option<(&'static str, f64)> {
        match (self.target, rows.roles.contains_key(&Role::Weights)) {
            (Target::Number, false) => return rmse(scores, &rows.targets),
            (Target::Class | Target::LikelyClass, false) => return accuracy(scores, &rows.targets),
            _ => {}
        }
        let count = Some(rows.targets.len()).filter(|&count| count > 0)?;
        let is_known = |row: &usize| {
            let others = rows.roles.values().map(|values| values[*row]);
            !others.chain([scores[*row], rows.targets[*row]]).any(f64::is_nan)
        };
        let known =
            Some(Vec::from_iter((0..count).filter(is_known))).filter(|it| !it.is_empty())?;
        let select = |values: &[f64]| Vec::from_iter(known.iter().map(|&row| values[row]));
        rows.roles.values_mut().for_each(|values| *values = select(values));
        rows.targets = select(&rows.targets).into();
        let outcomes = Outcomes::take(&mut rows, scores.len() / count);
        let scores = Vec::from_iter(scores.chunks(count).flat_map(select));
        Some(match self.target {
            Target::Number => ("rmse", outcomes.squared_error(&scores).sqrt()),
            Target::Count => (
                "deviance",
                outcomes.mean(&scores, |z, b| {
                    2.0 * (z.exp() - b + if b > 0.0 { b * (b.ln() - z) } else { 0.0 })
                }),
            ),
            Target::Time if outcomes.events.is_empty() => return None,
            Target::Time => ("concordance", outcomes.concordance(&scores)),
            _ => ("accuracy", outcomes.accuracy(&scores)),
        })
    }
}

impl Model for Predictor {
    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let is_first = matches!(self.target, Target::Number | Target::Class | Target::LikelyClass)
            && self.preprocessing.roles().is_empty();
        write_model(out, if is_first { 1 } else { 2 }, Self::KIND, self)
    }

    fn is_sound(&self) -> bool {
        let Some(width) = self.preprocessing.width() else { return false };
        let fits = |vector: &Vec<(usize, f64)>| {
            vector.is_sorted_by(|a, b| a.0 < b.0) && vector.iter().all(|&(j, _)| j < width)
        };
        let classes = self.classes().len();
        if matches!(self.target, Target::Class | Target::LikelyClass) && classes != 2 {
            return false;
        }
        match &self.rule {
            Rule::PerClass(rules) => {
                self.target == Target::OneOfMany
                    && rules.len() == classes
                    && classes > 1
                    && rules.iter().all(|(weights, _)| fits(weights))
            }
            _ if self.target == Target::OneOfMany => false,
            Rule::Linear { weights, .. } => fits(weights),
            Rule::Kernel { coefficients, vectors, .. } => {
                coefficients.len() == vectors.len() && vectors.iter().all(fits)
            }
        }
    }

    fn predict(
        &self,
        path: &Path,
        target_path: Option<&Path>,
        dialect: Dialect,
    ) -> Result<Predictions, InputError> {
        let NewRows { ids, features, targets, roles, mut notes } =
            self.preprocessing.read(path, target_path, dialect, !self.classes().is_empty())?;
        let mut is_incomplete = vec![false; ids.len()];
        (0..features.columns()).for_each(|j| {
            features.column(j).for_each(|row, value| is_incomplete[row] |= value.is_nan())
        });
        let mut scores = self.rule.scores(features).map_err(|need| {
            let problem = format!(
                "standardising for a kernel makes these sparse rows dense, and they {need}"
            );
            InputError::in_file(path, problem, "predict fewer at a time")
        })?;
        let mean = self.preprocessing.scaling.as_ref().map_or(0.0, |scaling| scaling.target_mean);
        for (score, row) in scores.iter_mut().zip((0..ids.len()).cycle()) {
            let offset = roles.get(&Role::Offset).map_or(0.0, |offsets| offsets[row]);
            *score = if is_incomplete[row] { f64::NAN } else { *score + mean + offset };
        }
        let lost = scores[..ids.len()].iter().filter(|score| score.is_nan()).count();
        let note = || format!("rows with a missing value, and so no prediction: {lost}");
        notes.extend((lost > 0).then(note));

        let mut header = vec!["row".to_owned()];
        let mut rows = Vec::from_iter(ids.into_iter().map(|id| vec![Cell::Name(id)]));
        for (name, cells) in self.columns(&scores, rows.len()) {
            header.push(name);
            rows.iter_mut().zip(cells).for_each(|(row, cell)| row.push(cell));
        }
        let observed = Rows { roles, ..Rows::new(Matrix::identity(0), targets) };
        Ok(Predictions {
            header,
            rows,
            metrics: Vec::from_iter(self.metric(&scores, observed)),
            notes,
        })
    }
}

impl Rule {
    pub fn linear(weights: &[f64], intercept: f64) -> Self {
        Self::Linear { weights: kernels::non_zeros(weights).collect(), intercept }
    }

    fn scores(&self, mut features: Matrix) -> Result<Vec<f64>, String> {
        let (count, width) = (features.rows(), features.columns());
        match self {
            Self::Linear { weights, intercept } => {
                let mut scores = vec![*intercept; count];
                features.add_columns(weights.iter().copied(), &mut scores);
                Ok(scores)
            }
            Self::PerClass(rules) => {
                let mut scores = vec![0.0; count * rules.len()];
                for ((weights, intercept), scores) in rules.iter().zip(scores.chunks_mut(count)) {
                    scores.fill(*intercept);
                    features.add_columns(weights.iter().copied(), scores);
                }
                Ok(scores)
            }
            Self::Kernel { vectors, .. } if vectors.is_empty() => Ok(vec![0.0; count]),
            Self::Kernel { kernel, coefficients, vectors } => {
                if !features.offsets().is_empty() {
                    check_memory(16.0 * count as f64 * width as f64)?;
                    features = Matrix::Dense(features.to_dense(0..width));
                }
                let support =
                    Points::new(Matrix::from_columns(width, vectors.iter().cloned()).transposed());
                if matches!(features, Matrix::Dense(_)) && support.features().is_dense() {
                    let term = |(i, &amount): (usize, &f64)| (support.point(i).values(), amount);
                    let terms = Vec::from_iter(coefficients.iter().enumerate().map(term));
                    let mut scores = vec![0.0; count];
                    kernel.add_sum(&Points::new(features), &terms, &mut scores);
                    return Ok(scores);
                }
                let by_row = features.transposed();
                let score = |column: &mut Vec<f64>, i| {
                    kernel.columns(&support, &[by_row.column(i)], column);
                    kernels::dot(column, coefficients)
                };
                let scratch = || vec![0.0; vectors.len()];
                Ok((0..count).into_par_iter().map_init(scratch, score).collect())
            }
        }
    }
}
