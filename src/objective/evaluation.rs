//! The loss at an iterate's image, and along the segment from there to the oracle's atom.

use serde::{Deserialize, Serialize};

use super::loss::Loss;
use crate::frank_wolfe::{Archive, Derivatives};
use crate::linalg::{kernels, parallel};

/// The share of a sum's terms that is set aside for its rounding error.
pub const ROUNDING: f64 = 16.0 * f64::EPSILON;

#[derive(Clone, Deserialize, Serialize)]
pub struct Evaluation {
    /// z = Ax
    pub image: Vec<f64>,
    /// ∇φ(z)
    pub slopes: Vec<f64>,
    /// φ(z)
    pub value: f64,
}

impl Evaluation {
    /// Room for an image of this length.
    pub fn blank(len: usize) -> Self {
        Self { image: vec![0.0; len], slopes: vec![0.0; len], value: 0.0 }
    }

    /// 0 where it is not known.
    pub fn value_at_origin(loss: &dyn Loss, len: usize) -> f64 {
        if !loss.is_defined_at_origin() {
            return 0.0;
        }
        loss.evaluate(&vec![0.0; len], &mut vec![0.0; len])
    }

    pub fn evaluate(&mut self, loss: &dyn Loss) {
        self.value = loss.evaluate(&self.image, &mut self.slopes);
    }

    /// ⟨∇f(x), x⟩
    pub fn outward_slope(&self) -> f64 {
        kernels::dot(&self.slopes, &self.image)
    }

    /// An allowance for rounding error in the value, and in the outward slope.
    pub fn rounding(&self) -> f64 {
        rounding_of(self.value, &self.slopes, &self.image)
    }
}

/// As `Evaluation::rounding`.
pub fn rounding_of(value: f64, slopes: &[f64], image: &[f64]) -> f64 {
    ROUNDING * (value.abs() + parallel::sum_of_pairs(slopes, image, |slope, z| (slope * z).abs()))
}

pub struct Segment {
    /// The image of atom − x.
    pub direction: Vec<f64>,
    /// The derivatives along it at x.
    pub departure: Derivatives,
    /// Scratch space. A local step may borrow it, and the direction too, as that is then outdated.
    pub trial: Evaluation,
    pub curvatures: Vec<f64>,
    /// The step that `trial` holds, from the last look along the segment until the move.
    tried: Option<f64>,
}

impl Segment {
    pub fn new(len: usize) -> Self {
        Self {
            direction: vec![0.0; len],
            departure: Derivatives::default(),
            trial: Evaluation::blank(len),
            curvatures: Vec::new(),
            tried: None,
        }
    }

    pub fn checkpoint(&mut self, archive: &mut Archive) {
        archive.field("segment.direction", &mut self.direction);
        archive.field("segment.departure", &mut self.departure);
    }

    /// Lays the segment from `here`, along the direction that `write` fills in.
    pub fn aim(&mut self, loss: &dyn Loss, here: &Evaluation, write: impl FnOnce(&mut [f64])) {
        self.direction.resize(here.image.len(), 0.0);
        write(&mut self.direction);
        self.tried = None;
        self.departure = along(loss, here, &self.direction, &mut self.curvatures);
    }

    pub fn derivatives(&mut self, loss: &dyn Loss, here: &Evaluation, step: f64) -> Derivatives {
        let Derivatives { slope, curvature } = self.departure;
        if step == 0.0 {
            return self.departure;
        }
        if loss.is_quadratic() {
            return Derivatives { slope: slope + step * curvature, curvature };
        }
        self.try_step(loss, here, step);
        self.tried = Some(step);
        along(loss, &self.trial, &self.direction, &mut self.curvatures)
    }

    /// Moves `here` this share of the way, unless the loss would overflow.
    pub fn advance(&mut self, loss: &dyn Loss, here: &mut Evaluation, step: f64) -> bool {
        if self.tried.take() != Some(step) {
            self.try_step(loss, here, step);
        }
        let is_finite = self.trial.value.is_finite();
        if is_finite {
            std::mem::swap(here, &mut self.trial);
        }
        is_finite
    }

    /// The scratch space, for a segment that began without any.
    pub fn trial_like(&mut self, here: &Evaluation) -> &mut Evaluation {
        if self.trial.image.len() != here.image.len() {
            self.trial = Evaluation::blank(here.image.len());
        }
        &mut self.trial
    }

    fn try_step(&mut self, loss: &dyn Loss, here: &Evaluation, step: f64) {
        self.trial_like(here).image.copy_from_slice(&here.image);
        kernels::add_scaled(&mut self.trial.image, step, &self.direction);
        self.trial.evaluate(loss);
    }
}

fn along(loss: &dyn Loss, at: &Evaluation, direction: &[f64], room: &mut Vec<f64>) -> Derivatives {
    let curvature = match loss.suits_newton() {
        true => loss.curvatures(&at.image, room).square(direction),
        false => f64::NAN,
    };
    Derivatives { slope: kernels::dot(&at.slopes, direction), curvature }
}
