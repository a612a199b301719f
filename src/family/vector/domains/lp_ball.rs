//! ‖x‖_p ≤ r for 1 < p < ∞. Every point of the sphere is an atom.

use super::cube::Cube;
use super::l1_ball::L1Ball;
use super::l2_ball::L2Ball;
use crate::config::Key;
use crate::family::vector::domain::{Atom, Constraints, Domain, Projection, scale_into_ball};
use crate::family::vector::face::Face;
use crate::family::vector::norm::Partition;
use crate::family::vector::region::{Budget, Region};
use crate::family::vector::spec::{DomainType, Scalable};
use crate::linalg::{Gram, kernels};

const P: Key<f64> = Key::new("domain.p");

pub const LP_BALL: DomainType = DomainType::new("lp-ball", &[P.info], |config, _| {
    Ok(Box::new(match config.require(P, "1.5")? {
        1.0 => Scalable::new(|radius, _| L1Ball { radius }),
        2.0 => Scalable::new(|radius, _| L2Ball { radius }),
        // From here on the ball is the box, to all the digits there are.
        1e17.. => Scalable::new(|r, size| Cube { lower: vec![-r; size], upper: vec![r; size] }),
        p @ 1.0.. => Scalable::new(move |radius, _| LpBall { p, radius }),
        p => {
            let problem = format!("the ball of p = {p} is not convex");
            return Err(config.error(P, problem, "give a number from 1 up, or inf"));
        }
    }))
});

#[derive(Clone, Copy)]
pub struct LpBall {
    pub p: f64,
    pub radius: f64,
}

fn norm(values: &[f64], p: f64) -> f64 {
    let unit = kernels::max_of(values, f64::abs).max(f64::MIN_POSITIVE);
    unit * values.iter().map(|value| (value.abs() / unit).powf(p)).sum::<f64>().powf(p.recip())
}

impl Domain for LpBall {
    /// The atom for which Hölder's inequality is tight.
    fn minimise(&self, gradient: &[f64], atom: &mut Atom) -> f64 {
        let unit = kernels::max_of(gradient, f64::abs).max(f64::MIN_POSITIVE);
        let power = (self.p - 1.0).recip();
        atom.set_dense(gradient.iter().map(|&g| -(g.abs() / unit).powf(power).copysign(g)));
        let length = norm(&atom.dense, self.p);
        if length > 0.0 {
            kernels::scale(&mut atom.dense, self.radius / length);
        }
        -self.radius * norm(gradient, 1.0 + power)
    }

    fn pull_inside(&self, x: &mut [f64]) -> bool {
        scale_into_ball(x, norm(x, self.p), self.radius)
    }

    fn atoms_needed(&self, x: &[f64]) -> usize {
        usize::from(x.iter().any(|&value| value != 0.0))
    }

    fn squared_diameter(&self, metric: &Gram<'_>) -> f64 {
        let lengths: Vec<f64> = metric.diagonal().iter().map(|square| square.sqrt()).collect();
        let end_to_end = norm(&lengths, self.p / (self.p - 1.0));
        let corner = (metric.size() as f64).powf((1.0 - 2.0 / self.p).max(0.0));
        let stretch = (corner * metric.largest_eigenvalue_bound()).min(end_to_end * end_to_end);
        4.0 * self.radius * self.radius * stretch
    }

    fn constraints(&self) -> Option<Constraints<'_>> {
        Some(Constraints::Projected(self))
    }
}

impl Projection for LpBall {
    fn radius(&self) -> f64 {
        self.radius
    }

    fn region(&self, dimension: usize) -> Region {
        let budget = Budget { unit: self.radius, power: self.p, ..Budget::plain(1.0) };
        Region::ball(&Partition::new(0..dimension), f64::INFINITY, budget)
    }

    fn face(&self, x: &[f64], force: &[f64]) -> Face {
        let multiplier = kernels::dot(force, x) / self.radius / self.radius;
        let (mut face, mut normal) = (Face::whole(x.len()), vec![0.0; x.len()]);
        if multiplier <= 0.0 {
            return face;
        }
        face.free.retain(|&j| {
            let share = x[j] / self.radius;
            let bend = share.abs().powf(self.p - 2.0);
            let curvature = multiplier * (self.p - 1.0) * bend;
            if curvature.is_finite() {
                (normal[j], face.curvatures[j]) = (share * bend, curvature);
            }
            curvature.is_finite()
        });
        Face { normal: Some(normal), ..face }
    }

    fn worth_moving(&self, x: &[f64], _gradient: &[f64]) -> Vec<usize> {
        Vec::from_iter(0..x.len())
    }

    fn restricted(&self, _coordinates: &[usize]) -> Box<dyn Projection> {
        Box::new(*self)
    }

    /// In units of the radius, x + (multiplier / metric)·x^(p−1) = |y| for the multiplier that makes
    /// Σ x^p = 1. Both are solved for logarithms, which keeps any p in range.
    fn project(&self, point: &mut [f64], metric: &[f64]) {
        let length = norm(point, self.p) / self.radius;
        if length <= 1.0 {
            return;
        }
        let in_logs = |(j, y): (usize, f64)| Coordinate {
            position: j,
            size: (y.abs() / self.radius / length).ln(),
            target: (y.abs() / self.radius).ln(),
            metric: metric[j].ln(),
        };
        let mut coordinates = Vec::from_iter(kernels::non_zeros(point).map(in_logs));
        // At the answer the multiplier is Σ metric·x·(y − x). Scaling y to the sphere gives a guess.
        let term = |c: &Coordinate| (c.metric + c.size + c.target).exp() * (1.0 - length.recip());
        let mut multiplier = coordinates.iter().map(term).sum::<f64>().max(f64::MIN_POSITIVE).ln();
        let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
        for _ in 0..100 {
            let rates =
                Vec::from_iter(coordinates.iter_mut().map(|c| c.solve_size(multiplier, self.p)));
            let top = coordinates.iter().map(|c| c.size).fold(f64::NEG_INFINITY, f64::max);
            let (mut sum, mut slope) = (0.0, 0.0);
            for (coordinate, rate) in coordinates.iter().zip(rates) {
                let term = (self.p * (coordinate.size - top)).exp();
                (sum, slope) = (sum + term, slope + term * rate);
            }
            let excess = top + sum.ln() / self.p;
            if excess.abs() <= 1e-14 || high - low <= 1e-14 {
                break;
            }
            *(if excess > 0.0 { &mut low } else { &mut high }) = multiplier;
            let newton = multiplier + (excess * sum / slope).clamp(-30.0, 30.0);
            multiplier = if low < newton && newton < high { newton } else { low.midpoint(high) };
            if !multiplier.is_finite() {
                break;
            }
        }
        for Coordinate { position, size, .. } in coordinates {
            point[position] = (self.radius * size.exp()).copysign(point[position]);
        }
        self.pull_inside(point);
    }
}

/// The logarithms of one coordinate's x, y and metric.
struct Coordinate {
    position: usize,
    size: f64,
    target: f64,
    metric: f64,
}

impl Coordinate {
    /// Solves for the size, and returns how fast that falls with the multiplier. The equation is
    /// convex in the size, so Newton's method converges from any start.
    fn solve_size(&mut self, multiplier: f64, p: f64) -> f64 {
        let weight = multiplier - self.metric;
        let ceiling = self.target.min((self.target - weight) / (p - 1.0));
        let mut rate = 0.0;
        for _ in 0..50 {
            self.size = self.size.min(ceiling);
            let own = (self.size - self.target).exp();
            let weighted = (weight + (p - 1.0) * self.size - self.target).exp();
            let (total, slope) = (own + weighted, own + (p - 1.0) * weighted);
            let step = total.ln() * total / slope;
            self.size = if step.is_finite() { self.size - step } else { ceiling };
            rate = weighted / slope;
            if step.abs() * p <= 1e-8 {
                break;
            }
        }
        rate
    }
}
