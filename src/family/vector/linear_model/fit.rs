//! From the solver's x to a linear model's coefficients, scores and metrics.

use std::any::Any;
use std::borrow::Cow;
use std::sync::Arc;

use super::free_columns::mean;
use super::metric::Metric;
use super::profile::{Profile, ScoreLoss};
use crate::family::common::{FitKind, HeldOutFit, Solvable};
use crate::family::vector::interpretation::{Interpretation, Scored};
use crate::family::vector::objective::{Metrics, Objective};
use crate::family::vector::outcomes::{Outcomes, best_classes};
use crate::family::vector::predictor::{Rule, Target};
use crate::family::vector::solve::VectorProblem;
use crate::family::vector::warm_start::vector_of;
use crate::linalg::{Matrix, kernels};

/// The training rows, or the held-out ones.
pub struct Part {
    pub outcomes: Outcomes,
    pub loss: Arc<dyn ScoreLoss>,
}

/// Where the scores of the held-out rows come from.
pub enum HeldOut {
    Apart {
        features: Matrix,
        /// What each feature lacks of the level that it has in training. Empty where all are zero.
        shifts: Vec<f64>,
    },
    /// They are these rows of the training table.
    Masked(Vec<usize>),
}

pub struct Predictions {
    /// The first is followed at every step.
    pub metrics: &'static [Metric],
    pub training: Part,
    pub held_out: Option<(HeldOut, Part)>,
    /// For each feature, or for none. The solver's x is the coefficient times the factor.
    pub factors: Vec<f64>,
    pub profile: Option<Arc<Profile>>,
}

impl Predictions {
    /// The coefficients, and the intercepts that the profile has.
    fn coefficients(&self, x: &[f64], image: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (intercepts, free) = self
            .profile
            .as_ref()
            .map(|profile| profile.free.coefficients(&profile.minimum(image).amounts))
            .unwrap_or_default();
        let (mut values, mut free) = (x.to_vec(), free.into_iter());
        for (block, &factor) in values.chunks_mut(self.training.outcomes.classes).zip(&self.factors)
        {
            for value in block {
                *value = if factor > 0.0 { *value / factor } else { free.next().unwrap_or(0.0) };
            }
        }
        (values, intercepts)
    }

    fn names_of(&self, metrics: &[Metric]) -> Vec<&'static str> {
        let parts = 1 + usize::from(self.held_out.is_some());
        metrics.iter().flat_map(|metric| metric.names().into_iter().take(parts)).collect()
    }

    fn held_out_scores(&self, x: &[f64], image: &[f64]) -> Option<(Vec<f64>, &Part)> {
        let (held_out, part) = self.held_out.as_ref()?;
        let (features, shifts) = match held_out {
            HeldOut::Apart { features, shifts } => (features, shifts),
            HeldOut::Masked(rows) => {
                let minimum = self.profile.as_ref().map(|profile| profile.minimum(image));
                let scores = minimum.as_ref().map_or(image, |it| &it.scores);
                let classes = scores.chunks(self.training.outcomes.count());
                let picked = classes.flat_map(|class| rows.iter().map(move |&row| class[row]));
                return Some((picked.collect(), part));
            }
        };
        let ((values, mut intercepts), classes) =
            (self.coefficients(x, image), part.outcomes.classes);
        intercepts.resize(classes, 0.0);
        for (block, &shift) in values.chunks(classes).zip(shifts) {
            kernels::add_scaled(&mut intercepts, shift, block);
        }
        let mut scores = vec![0.0; features.rows()];
        features.multiply(&values, &mut scores);
        for (class, intercept) in scores.chunks_mut(part.outcomes.count()).zip(intercepts) {
            class.iter_mut().zip(&part.outcomes.offsets).for_each(|(z, offset)| *z += offset);
            class.iter_mut().for_each(|z| *z += intercept);
        }
        Some((scores, part))
    }

    /// NaN for the rows that are not scored.
    fn measure(&self, metrics: &[Metric], x: &[f64], image: &[f64], scored: Scored) -> Vec<f64> {
        let minimum = self.profile.as_ref().map(|profile| profile.minimum(image));
        let training = minimum.as_ref().map_or(image, |it| &it.scores);
        let held_out = self.held_out_scores(x, image);
        let of_parts = |metric: &Metric| {
            let of = |scores: &[f64], part: &Part| metric.of(scores, &part.outcomes, &*part.loss);
            let first =
                if scored == Scored::AllRows { of(training, &self.training) } else { f64::NAN };
            [first].into_iter().chain(held_out.as_ref().map(|(scores, part)| of(scores, part)))
        };
        metrics.iter().flat_map(of_parts).collect()
    }
}

impl Metrics for Predictions {
    fn names(&self) -> Vec<&'static str> {
        self.names_of(&self.metrics[..1])
    }

    fn values(&self, x: &[f64], image: &[f64]) -> Vec<f64> {
        self.measure(&self.metrics[..1], x, image, Scored::AllRows)
    }
}

pub struct LinearFit {
    pub objective: Arc<Objective>,
    pub predictions: Arc<Predictions>,
    pub(super) target: Target,
    pub(super) has_intercept: bool,
    /// What centring would have taken off each column, had the intercepts not stood in.
    pub(super) lost_offsets: Vec<f64>,
    pub(super) classes: Vec<String>,
}

impl LinearFit {
    /// The problem's own saves a pass over the table.
    fn image_at<'a>(&self, problem: &'a dyn Solvable) -> Cow<'a, [f64]> {
        let own = (problem as &dyn Any).downcast_ref().and_then(VectorProblem::fresh_image);
        own.map_or_else(|| self.objective.image(vector_of(problem)).into(), Cow::from)
    }
}

impl Interpretation for LinearFit {
    fn final_metrics(&self, problem: &dyn Solvable, scored: Scored) -> Vec<(&'static str, f64)> {
        let (metrics, x) = (&self.predictions.metrics[1..], vector_of(problem));
        let values = self.predictions.measure(metrics, x, &self.image_at(problem), scored);
        let named = self.predictions.names_of(metrics).into_iter().zip(values);
        named.filter(|(_, value)| value.is_finite()).collect()
    }

    fn rule(&self, x: &[f64]) -> Option<(Target, Rule)> {
        let (values, intercepts, width) = (self.values(x), self.intercepts(x), self.classes.len());
        let intercept = |class: usize| intercepts.get(class).copied().unwrap_or(0.0);
        let of_class = |class: usize| {
            let own = Vec::from_iter(values[class..].iter().step_by(width).copied());
            (kernels::non_zeros(&own).collect(), intercept(class))
        };
        let rule = match width {
            0 => Rule::linear(&values, intercept(0)),
            _ => Rule::PerClass((0..width).map(of_class).collect()),
        };
        Some((self.target, rule))
    }

    fn held_out_fit(&self, problem: &dyn Solvable, classes: Vec<String>) -> Option<HeldOutFit> {
        let x = vector_of(problem);
        let (scores, part) = self.predictions.held_out_scores(x, &self.image_at(problem))?;
        let Outcomes { targets, events, .. } = &part.outcomes;
        Some(match self.target {
            Target::Number => HeldOutFit::new(FitKind::Numbers, targets, scores.into_iter()),
            Target::Count => {
                HeldOutFit::new(FitKind::Numbers, targets, scores.into_iter().map(f64::exp))
            }
            Target::Class | Target::LikelyClass => HeldOutFit::of_signs(classes, targets, &scores),
            Target::OneOfMany => {
                let actual = Vec::from_iter(targets.iter().map(|target| target.max(0.0)));
                let chosen = best_classes(&scores, targets.len()).map(|class| class as f64);
                HeldOutFit::new(FitKind::Classes(classes), &actual, chosen)
            }
            Target::Time => {
                let rows = (0..targets.len()).filter(|&row| events[row] > 0.0);
                let pairs = rows.map(|row| [targets[row], scores[row]]).collect();
                HeldOutFit { kind: FitKind::Risks, pairs }
            }
        })
    }

    fn has_coefficients(&self) -> bool {
        true
    }

    fn values<'a>(&self, x: &'a [f64]) -> Cow<'a, [f64]> {
        match self.predictions.factors[..] {
            [] => x.into(),
            _ => self.predictions.coefficients(x, &self.objective.image(x)).0.into(),
        }
    }

    fn to_coordinates(&self, values: &mut [f64]) {
        let blocks = values.chunks_mut(self.classes.len().max(1));
        blocks
            .zip(&self.predictions.factors)
            .for_each(|(block, &factor)| kernels::scale(block, factor));
    }

    fn intercepts(&self, x: &[f64]) -> Vec<f64> {
        if !self.has_intercept {
            return Vec::new();
        }
        let (values, mut intercepts) = self.predictions.coefficients(x, &self.objective.image(x));
        intercepts.resize(self.classes.len().max(1), 0.0);
        if let width @ 2.. = intercepts.len() {
            for (block, &offset) in values.chunks(width).zip(&self.lost_offsets) {
                kernels::add_scaled(&mut intercepts, offset, block);
            }
            let level = mean(&intercepts);
            intercepts.iter_mut().for_each(|intercept| *intercept -= level);
        }
        intercepts
    }

    fn classes(&self) -> &[String] {
        &self.classes
    }
}
