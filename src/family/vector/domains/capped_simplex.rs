//! lower ≤ x ≤ upper and Σx = r, or Σx ≤ r with slack. An atom fills the cheapest coordinates first.

use super::bounds::{Bound, LOWER, UPPER};
use super::cube::Cube;
use crate::config::Origins;
use crate::data::InputError;
use crate::family::common::Parameters;
use crate::family::vector::domain::{Atom, Constraints, Domain, Projection, grow_working_set};
use crate::family::vector::face::Face;
use crate::family::vector::region::{Budget, Region};
use crate::family::vector::spec::{Coordinates, DomainSpec, Scalable};
use crate::linalg::{Gram, kernels};
use crate::objective::ROUNDING;

/// Ten caps of 0.1 add up to 1 only within this share.
const SUM_TOLERANCE: f64 = 1e-13;

/// Another radius scales the bounds with it.
#[derive(Clone)]
pub struct CappedSpec {
    pub lower: Option<Bound>,
    pub upper: Option<Bound>,
    pub radius: f64,
    pub slack: bool,
}

impl CappedSpec {
    fn sides(&self) -> impl Iterator<Item = &Bound> {
        self.lower.iter().chain(&self.upper)
    }

    fn at(&self, total: f64, dimension: usize) -> CappedSimplex {
        let side = |bound: &Option<Bound>, default: f64| match bound {
            Some(bound) => bound.scaled(total / self.radius, dimension),
            None => vec![default; dimension],
        };
        let (lower, mut upper) = (side(&self.lower, 0.0), side(&self.upper, f64::INFINITY));
        // No coordinate can have more than the others leave.
        let spare = (total - lower.iter().sum::<f64>()).max(0.0);
        kernels::update(&mut upper, &lower, move |upper, lower: f64| upper.min(lower + spare));
        CappedSimplex { lower, upper, total, slack: self.slack }
    }
}

impl DomainSpec for CappedSpec {
    fn load(&self, coordinates: &Coordinates, origins: &Origins) -> Result<Scalable, InputError> {
        let (dimension, radius) = (coordinates.count(), self.radius);
        self.sides().try_for_each(|side| side.check_length(dimension, origins))?;
        let CappedSimplex { lower, upper, .. } = self.at(radius, dimension);
        let [least, most] = [&lower, &upper].map(|side| side.iter().sum::<f64>());
        let (key, reason, cure) = match (0..dimension).find(|&j| lower[j] > upper[j]) {
            Some(j) => {
                let name = coordinates.names.get(j);
                let reason = format!("`{name}` has lower {} above upper {}", lower[j], upper[j]);
                (UPPER, reason, "set domain.upper at or above domain.lower, which is 0 by default")
            }
            None if least > radius * (1.0 + SUM_TOLERANCE) => {
                let reason =
                    format!("the lower bounds add up to {least}, which is more than {radius}");
                (LOWER, reason, "lower them, or raise domain.radius")
            }
            None if !self.slack && most < radius * (1.0 - SUM_TOLERANCE) => {
                let reason =
                    format!("the upper bounds add up to {most}, which is less than {radius}");
                (UPPER, reason, "raise them, or set domain.slack = true")
            }
            None => {
                let spec = self.clone();
                return Ok(Scalable::new(move |total, dimension| spec.at(total, dimension)));
            }
        };
        Err(origins.error(key, format!("the bounds leave the simplex empty: {reason}"), cure))
    }

    fn size_keys(&self, &Parameters { domain, radius, .. }: &Parameters) -> Option<Vec<String>> {
        let sides = self.sides().map(|side| side.assignment(radius / self.radius));
        let own = sides.chain([format!("domain.radius={radius:?}")]);
        (domain.name == "simplex").then(|| own.collect())
    }
}

pub struct CappedSimplex {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub total: f64,
    pub slack: bool,
}

impl CappedSimplex {
    /// The point at this multiplier of the constraint on the sum.
    fn clamped(&self, point: &[f64], metric: &[f64], multiplier: f64) -> Vec<f64> {
        let entry =
            |j: usize| (point[j] - multiplier / metric[j]).clamp(self.lower[j], self.upper[j]);
        (0..point.len()).map(entry).collect()
    }
}

impl Domain for CappedSimplex {
    fn start(&self, x: &mut [f64]) {
        let mut atom = Atom::default();
        self.minimise(&vec![-1.0; x.len()], &mut atom);
        x.copy_from_slice(&atom.dense);
    }

    fn centre(&self, x: &mut [f64]) {
        let [least, most] = [&self.lower, &self.upper].map(|side| side.iter().sum::<f64>());
        let share = share_of_the_way(least, most, self.total);
        kernels::combine(x, [&self.lower, &self.upper], move |[low, high]| {
            low + share * (high - low)
        });
        self.pull_inside(x);
    }

    fn minimise(&self, gradient: &[f64], atom: &mut Atom) -> f64 {
        let mut order =
            Vec::from_iter((0..gradient.len()).filter(|&j| !self.slack || gradient[j] < 0.0));
        order.sort_by(|&a, &b| gradient[a].total_cmp(&gradient[b]));
        atom.set_dense(self.lower.iter().copied());
        let mut spare = self.total - self.lower.iter().sum::<f64>();
        for j in order {
            let room = self.upper[j] - self.lower[j];
            atom.dense[j] =
                if spare < room { self.lower[j] + spare.max(0.0) } else { self.upper[j] };
            spare -= room;
        }
        // Long and short positions cancel in the sum, but their rounding does not.
        let short = kernels::sum_of_pairs(gradient, &self.lower, |g, low| (g * low.min(0.0)).abs());
        kernels::dot(gradient, &atom.dense) - ROUNDING * short
    }

    fn pull_inside(&self, x: &mut [f64]) -> bool {
        let metric = vec![1.0; x.len()];
        x.copy_from_slice(&self.clamped(x, &metric, 0.0));
        if (x.iter().sum::<f64>() - self.total).abs() > ROUNDING * kernels::sum_of(x, f64::abs) {
            self.project(x, &metric);
        }
        true
    }

    fn squared_diameter(&self, metric: &Gram<'_>) -> f64 {
        let spare = self.total - self.lower.iter().sum::<f64>();
        let of_simplex = 4.0 * spare * spare * kernels::max_of(metric.diagonal(), |square| square);
        Cube { lower: self.lower.clone(), upper: self.upper.clone() }
            .squared_diameter(metric)
            .min(of_simplex)
    }

    fn constraints(&self) -> Option<Constraints<'_>> {
        Some(Constraints::Projected(self))
    }
}

impl Projection for CappedSimplex {
    fn radius(&self) -> f64 {
        let sizes = [&self.lower, &self.upper].map(|side| kernels::max_of(side, f64::abs));
        sizes[0].max(sizes[1]).max(f64::MIN_POSITIVE)
    }

    fn region(&self, _dimension: usize) -> Region {
        let budget = Budget { is_exact: !self.slack, ..Budget::plain(self.total) };
        Region::between(&self.lower, &self.upper, Some(budget))
    }

    fn face(&self, x: &[f64], force: &[f64]) -> Face {
        let is_free = |&j: &usize| self.lower[j] < x[j] && x[j] < self.upper[j];
        let free = Vec::from_iter((0..x.len()).filter(is_free));
        let is_bound = !self.slack || free.iter().any(|&j| force[j] != 0.0);
        Face::of_cut_box(x.len(), free, is_bound.then_some(|_| 1.0))
    }

    fn worth_moving(&self, x: &[f64], gradient: &[f64]) -> Vec<usize> {
        let is_used = (0..x.len()).map(|j| x[j] != 0.0 || self.lower[j] != 0.0).collect();
        let gain = |j: usize| if self.upper[j] > 0.0 { -gradient[j] } else { f64::NEG_INFINITY };
        let is_chosen = grow_working_set(is_used, (0..x.len()).map(gain).collect(), 50);
        (0..x.len()).filter(|&j| is_chosen[j]).collect()
    }

    fn restricted(&self, coordinates: &[usize]) -> Box<dyn Projection> {
        let gather = |side: &[f64]| coordinates.iter().map(|&j| side[j]).collect();
        Box::new(Self { lower: gather(&self.lower), upper: gather(&self.upper), ..*self })
    }

    /// The sum falls with the multiplier, and linearly between those at which a bound is met.
    fn project(&self, point: &mut [f64], metric: &[f64]) {
        let sum = |x: &[f64]| x.iter().sum::<f64>();
        let unmoved = self.clamped(point, metric, 0.0);
        if self.slack && sum(&unmoved) <= self.total {
            return point.copy_from_slice(&unmoved);
        }
        let kinks =
            |j: usize| [self.lower[j], self.upper[j]].map(|end| (point[j] - end) * metric[j]);
        let mut kinks = Vec::from_iter((0..point.len()).flat_map(kinks));
        kinks.sort_unstable_by(f64::total_cmp);
        let at = |multiplier: &f64| self.clamped(point, metric, *multiplier);
        let next = kinks.partition_point(|kink| sum(&at(kink)) > self.total);
        let above = next.checked_sub(1).map_or_else(|| self.upper.clone(), |k| at(&kinks[k]));
        let below = kinks.get(next).map_or_else(|| self.lower.clone(), at);
        let share = share_of_the_way(sum(&below), sum(&above), self.total);
        kernels::combine(point, [&below, &above], move |[low, high]| {
            (low + share * (high - low)).min(high)
        });
    }
}

fn share_of_the_way(from: f64, to: f64, value: f64) -> f64 {
    if from < to { ((value - from) / (to - from)).clamp(0.0, 1.0) } else { 0.0 }
}
