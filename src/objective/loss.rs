//! The loss φ.

use std::sync::Arc;

use crate::data::Rows;
use crate::linalg::{Matrix, Weights, kernels};

/// A smooth convex function of the image.
pub trait Loss: Send + Sync {
    /// Returns φ(image) and writes ∇φ(image) to `slopes`.
    fn evaluate(&self, image: &[f64], slopes: &mut [f64]) -> f64;

    /// A bound on the second derivatives that holds everywhere.
    fn greatest_curvatures(&self) -> Weights<'_>;

    /// Whether the second derivatives always equal that bound.
    fn is_quadratic(&self) -> bool {
        true
    }

    /// The second derivatives at `image`, kept in `storage` if they need it.
    fn curvatures<'a>(&'a self, _image: &[f64], _storage: &'a mut Vec<f64>) -> Weights<'a> {
        self.greatest_curvatures()
    }

    /// Whether φ may be evaluated at 0, even where that is outside the domain.
    fn is_defined_at_origin(&self) -> bool {
        true
    }

    /// A value that φ never falls below.
    fn floor(&self) -> Option<f64>;

    /// The size of any terms that cancel within φ, by which its rounding is judged.
    fn cancelling_terms(&self) -> f64 {
        0.0
    }

    /// Whether `curvatures` are good for Newton's method. If not, they only bound the truth.
    fn suits_newton(&self) -> bool {
        true
    }

    /// Whether a Newton step may go from the one image to the other.
    fn is_within_reach(&self, _from: &[f64], _to: &[f64]) -> bool {
        true
    }

    /// −φ*(share · slopes), for slopes of φ and a share up to 1; `None` if that is not known.
    fn dual_value(&self, _slopes: &[f64], _share: f64) -> Option<f64> {
        None
    }

    /// Where φ comes from an inner solve: by how much the tangent that this evaluation gives may
    /// lie above φ. `None` if that is not known, so that it gives no bound.
    fn tangent_error(&self, _image: &[f64], _slopes: &[f64], _value: f64) -> Option<f64> {
        Some(0.0)
    }
}

/// Rows of features with their targets.
pub struct Examples {
    pub features: Matrix,
    pub targets: Vec<f64>,
}

/// φ(z) = curvature/2 · ‖z − targets‖²
pub struct Squared {
    pub targets: Arc<[f64]>,
    pub curvature: f64,
}

impl Loss for Squared {
    fn evaluate(&self, image: &[f64], slopes: &mut [f64]) -> f64 {
        let curvature = self.curvature;
        kernels::combine(slopes, [image, &self.targets], move |[z, b]| curvature * (z - b));
        0.5 * kernels::dot(slopes, slopes) / curvature
    }

    fn greatest_curvatures(&self) -> Weights<'_> {
        Weights::Uniform(self.curvature)
    }

    fn dual_value(&self, slopes: &[f64], share: f64) -> Option<f64> {
        let square = 0.5 * share * kernels::dot(slopes, slopes) / self.curvature;
        Some(-share * (kernels::dot(slopes, &self.targets) + square))
    }

    fn floor(&self) -> Option<f64> {
        Some(0.0)
    }
}

impl From<Rows> for Examples {
    fn from(Rows { features, targets, .. }: Rows) -> Self {
        Self { features, targets: targets.to_vec() }
    }
}
