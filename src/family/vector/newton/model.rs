//! The quadratic model of f on the working set, and the geometry of its constraints.

use crate::family::vector::domain::{Atom, Constraints};
use crate::family::vector::norm::gain;
use crate::frank_wolfe::Halt;
use crate::linalg::{Gram, kernels};

/// q(y) = gradientᵀ(y − centre) + ½ (y − centre)ᵀ·hessian·(y − centre)
pub struct QuadraticModel<'a> {
    pub hessian: &'a Gram<'a>,
    pub centre: &'a [f64],
    pub gradient: &'a [f64],
    pub constraints: Constraints<'a>,
    /// The duality gap of the model that is good enough.
    pub tolerance: f64,
    pub halt: Halt<'a>,
}

impl QuadraticModel<'_> {
    /// ∇q at `point`; `image` is scratch space.
    pub fn gradient_at(&self, point: &[f64], image: &mut Vec<f64>, out: &mut [f64]) {
        if point == self.centre {
            return out.copy_from_slice(self.gradient);
        }
        let offset = kernels::difference(point, self.centre);
        self.hessian.multiply(&offset, image, out);
        kernels::add_scaled(out, 1.0, self.gradient);
    }

    /// The duality gap of the model at a point with this gradient.
    pub fn gap(&self, point: &[f64], gradient: &[f64]) -> f64 {
        gap(self.constraints, self.hessian.ridge(), point, gradient)
    }

    /// By how much q and the penalty are lower at a point with this gradient than at the centre.
    pub fn fall(&self, point: &[f64], gradient: &[f64]) -> f64 {
        let way = kernels::difference(point, self.centre);
        let saved =
            penalty_term(self.constraints, self.centre) - penalty_term(self.constraints, point);
        saved - 0.5 * (kernels::dot(&way, self.gradient) + kernels::dot(&way, gradient))
    }

    /// The gap can be far above the error, so a small one may still come with a higher value.
    pub fn is_solved(&self, gap: f64, fall: f64) -> bool {
        gap <= self.tolerance.min(fall.max(1e-3 * self.tolerance))
    }

    /// The Hessian's diagonal, for projected steps. Where f is flat it is raised, as an unlimited step
    /// would lose the projection's digits.
    pub fn metric(&self) -> Vec<f64> {
        let flat = 1e-4 * kernels::max_of(self.gradient, f64::abs) / self.width();
        self.hessian.diagonal().iter().map(|h| h.max(flat).max(f64::MIN_POSITIVE)).collect()
    }

    /// About the greatest size of a coordinate.
    fn width(&self) -> f64 {
        match self.constraints {
            Constraints::L1(l1) => l1.total,
            Constraints::Ball { radius } | Constraints::Penalised { radius, .. } => radius,
            Constraints::Projected(domain) => domain.radius(),
            Constraints::Bounds { lower, upper } => {
                lower.iter().zip(upper).map(|(l, u)| u - l).fold(0.0, f64::max)
            }
        }
    }

    /// What to add to each diagonal entry so that twin, empty or surplus columns can be
    /// factorised. It shortens a Newton step but does not move the point where steps end.
    pub fn ridges(&self) -> Vec<f64> {
        const SHARE: f64 = 1e-12;
        let flat = kernels::max_of(self.gradient, f64::abs) / self.width();
        let ridge = |curvature: &f64| (SHARE * (curvature + flat)).max(f64::MIN_POSITIVE);
        self.hessian.diagonal().iter().map(ridge).collect()
    }
}

/// The sign that a coordinate has, or would take on leaving zero.
#[inline(always)]
pub fn side(is_signed: bool, value: f64, slope: f64) -> f64 {
    match value {
        0.0 if is_signed && slope > 0.0 => -1.0,
        0.0 => 1.0,
        // A branch on the sign could not be foreseen.
        _ => 1f64.copysign(value),
    }
}

/// One coordinate's part of the duality gap in a box.
#[inline(always)]
pub fn gap_between(lower: f64, upper: f64, value: f64, slope: f64) -> f64 {
    slope * (value - if slope > 0.0 { lower } else { upper })
}

/// The duality gap within the working set.
pub fn gap(constraints: Constraints<'_>, ridge: &[f64], point: &[f64], gradient: &[f64]) -> f64 {
    match constraints {
        Constraints::L1(l1) => {
            let best = kernels::max_of(gradient, move |slope| gain(l1.signed, slope));
            let best = if l1.slack { best.max(0.0) } else { best };
            kernels::dot(gradient, point) + l1.total * best
        }
        Constraints::Bounds { lower, upper } => {
            (0..point.len()).map(|k| gap_between(lower[k], upper[k], point[k], gradient[k])).sum()
        }
        Constraints::Ball { radius } => {
            kernels::dot(gradient, point) + radius * kernels::norm(gradient)
        }
        // About that of the dual point which is scaled down until it is feasible.
        Constraints::Penalised { penalty, radius, norm } => {
            let (size, excess) = (norm.of(point), (norm.best_gain(gradient) - penalty).max(0.0));
            let length = size + radius * excess / (penalty + excess);
            let scaled = kernels::dot(gradient, point) + penalty * size + excess * length;
            if ridge.is_empty() {
                scaled
            } else {
                norm.ridge_gap(penalty, ridge, point, gradient).min(scaled)
            }
        }
        Constraints::Projected(domain) => {
            kernels::dot(gradient, point) - domain.minimise(gradient, &mut Atom::default())
        }
    }
}

/// What is added to f at this point.
pub fn penalty_term(constraints: Constraints<'_>, point: &[f64]) -> f64 {
    match constraints {
        Constraints::Penalised { penalty, norm, .. } => penalty * norm.of(point),
        _ => 0.0,
    }
}

/// Makes a point feasible by clipping or scaling it. Under an ℓ1 bound its signs must be allowed.
pub fn pull_inside(constraints: Constraints<'_>, point: &mut [f64]) {
    let (size, limit, may_fall_short) = match constraints {
        Constraints::L1(l1) => (kernels::sum_of(point, f64::abs), l1.total, l1.slack),
        Constraints::Ball { radius } => (kernels::norm(point), radius, true),
        Constraints::Penalised { .. } => return,
        Constraints::Projected(domain) => {
            domain.pull_inside(point);
            return;
        }
        Constraints::Bounds { lower, upper } => {
            for (k, value) in point.iter_mut().enumerate() {
                *value = value.clamp(lower[k], upper[k]);
            }
            return;
        }
    };
    if size > limit || !may_fall_short {
        kernels::scale(point, limit / size);
    }
}

/// Whether coordinate `k` can move both ways without meeting a bound or changing its sign.
#[inline(always)]
pub fn is_free(constraints: Constraints<'_>, k: usize, value: f64) -> bool {
    match constraints {
        Constraints::L1(_) | Constraints::Penalised { .. } => value != 0.0,
        Constraints::Bounds { lower, upper } => lower[k] < value && value < upper[k],
        Constraints::Ball { .. } | Constraints::Projected(_) => true,
    }
}

/// How fast f falls as coordinate `k`, which is not free, is let go. Under an ℓ1 bound this is
/// before that bound's multiplier is taken off.
#[inline(always)]
pub fn descent_rate(constraints: Constraints<'_>, k: usize, value: f64, slope: f64) -> f64 {
    match constraints {
        Constraints::L1(l1) => gain(l1.signed, slope),
        Constraints::Penalised { norm, .. } => gain(norm.is_signed(), slope),
        Constraints::Bounds { lower, upper } if lower[k] < upper[k] => {
            if value <= lower[k] {
                -slope
            } else {
                slope
            }
        }
        _ => f64::NEG_INFINITY,
    }
}

/// What a coordinate's `descent_rate` must exceed for it to be worth moving, as far as this point shows.
pub fn multiplier(constraints: Constraints<'_>, point: &[f64], gradient: &[f64]) -> f64 {
    match constraints {
        Constraints::L1(l1) => -kernels::dot(gradient, point) / l1.total,
        Constraints::Penalised { penalty, .. } => penalty,
        _ => 0.0,
    }
}
