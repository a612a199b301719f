//! The augmented Lagrangian: −F₀ • X + yᵀv + ½ρ‖v‖², for the violations v.

use std::sync::Arc;

use super::{Standing, Surrogate};
use crate::linalg::{Weights, kernels};
use crate::objective::{Loss, Sdp};
use crate::solver::Archive;

/// The penalty stays within this factor of its first value, either way.
const PENALTY_RANGE: f64 = 1e9;

#[derive(Clone)]
pub struct Lagrangian {
    sdp: Arc<Sdp>,
    multipliers: Vec<f64>,
    penalty: f64,
    /// The penalty for each constraint, and zero for the objective.
    curvatures: Vec<f64>,
    first_penalty: f64,
    radius: f64,
    revisions: f64,
}

impl Lagrangian {
    pub fn new(sdp: Arc<Sdp>, radius: f64) -> Self {
        let first_penalty =
            if sdp.objective_length > 0.0 { sdp.objective_length } else { 1.0 } / radius;
        let multipliers = vec![0.0; sdp.targets.len()];
        let mut lagrangian = Self {
            sdp,
            multipliers,
            penalty: 0.0,
            curvatures: Vec::new(),
            first_penalty,
            radius,
            revisions: 0.0,
        };
        lagrangian.set_penalty(first_penalty);
        lagrangian
    }

    fn set_penalty(&mut self, penalty: f64) {
        self.penalty =
            penalty.clamp(self.first_penalty / PENALTY_RANGE, self.first_penalty * PENALTY_RANGE);
        self.curvatures = self.multipliers.iter().map(|_| self.penalty).chain([0.0]).collect();
    }
}

impl Surrogate for Lagrangian {
    fn copy(&self) -> Box<dyn Surrogate> {
        Box::new(self.clone())
    }

    fn keep(&mut self, archive: &mut Archive, name: &str) {
        let mut state = (self.multipliers.clone(), self.penalty, self.revisions);
        archive.keep(name, &mut state);
        (self.multipliers, self.penalty, self.revisions) = state;
        self.set_penalty(self.penalty);
    }

    fn loss(&self) -> Arc<dyn Loss> {
        Arc::new(self.clone())
    }

    fn revise(&mut self, standing: &Standing<'_>) {
        let (slopes, image) =
            (&standing.here.slopes[..self.multipliers.len()], &standing.here.image);
        self.revisions += 1.0;
        if !standing.is_solved {
            // One plain step at a time: the penalty grows as √k, and the multipliers follow slowly.
            let squares: f64 =
                self.sdp.violations(image).map(|violation| violation * violation).sum();
            let safe = 16.0 * (self.radius / (self.revisions + 1.0)).powi(2) / squares;
            let share = safe.min(self.first_penalty / self.penalty);
            kernels::update(&mut self.multipliers, slopes, move |old, new| {
                old + share * (new - old)
            });
            return self.set_penalty(self.first_penalty * (self.revisions + 1.0).sqrt());
        }
        // A high penalty makes the smooth problem hard, and a low one the multipliers slow. It is
        // steered to keep the two errors alike.
        let objective = image[slopes.len()];
        let size = objective
            .abs()
            .max(standing.bound.abs())
            .max(1e-6 * self.first_penalty * self.radius * self.radius);
        let residuals = image.iter().zip(&self.sdp.targets).map(|(value, target)| value - target);
        let shift: f64 = residuals.zip(slopes).map(|(residual, y)| residual * y).sum();
        let primal = self.sdp.infeasibility(image).max(shift.abs() / size);
        let dual = standing.inner_gap / size;
        self.multipliers.copy_from_slice(slopes);
        if primal > 0.3 * dual {
            self.set_penalty(2.0 * self.penalty);
        } else if primal < 0.03 * dual {
            self.set_penalty(self.penalty / 1.5);
        }
    }
}

impl Loss for Lagrangian {
    fn evaluate(&self, image: &[f64], slopes: &mut [f64]) -> f64 {
        let (count, mut total) = (self.multipliers.len(), 0.0);
        for (i, &y) in self.multipliers.iter().enumerate() {
            // An inequality with room to spare counts only as far as its multiplier reaches zero.
            let least =
                if self.sdp.has_inequalities { -y / self.penalty } else { f64::NEG_INFINITY };
            let violation = (image[i] - self.sdp.targets[i]).max(least);
            slopes[i] = if violation == least { 0.0 } else { y + self.penalty * violation };
            total += violation * (y + 0.5 * self.penalty * violation);
        }
        slopes[count] = -1.0;
        total - image[count]
    }

    fn greatest_curvatures(&self) -> Weights<'_> {
        Weights::PerRow(&self.curvatures)
    }

    fn is_quadratic(&self) -> bool {
        !self.sdp.has_inequalities
    }

    fn floor(&self) -> Option<f64> {
        None
    }
}
