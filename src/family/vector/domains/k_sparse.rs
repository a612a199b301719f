//! ‖x‖∞ ≤ r and ‖x‖₁ ≤ k·r. The atoms have k entries of ±r.

use crate::config::{Count, Key};
use crate::family::vector::domain::{
    Atom, Constraints, Domain, Projection, grow_working_set, scale_into_ball,
};
use crate::family::vector::face::Face;
use crate::family::vector::norm::Partition;
use crate::family::vector::region::{Budget, Region};
use crate::family::vector::spec::{DomainType, Scalable};
use crate::linalg::{Gram, kernels};

const K: Key<Count> = Key::new("domain.k");

pub const K_SPARSE: DomainType = DomainType::new("k-sparse", &[K.info], |config, _| {
    let k = config.require(K, "3")?;
    let k = config.origins().size(K, k, u32::MAX.into())?;
    Ok(Box::new(Scalable::new(move |radius, dimension| KSparse { k: k.min(dimension), radius })))
});

#[derive(Clone, Copy)]
pub struct KSparse {
    pub k: usize,
    pub radius: f64,
}

fn sizes(values: &[f64]) -> Vec<f64> {
    values.iter().map(|value| value.abs()).collect()
}

impl KSparse {
    fn total(&self) -> f64 {
        self.k as f64 * self.radius
    }
}

impl Domain for KSparse {
    fn minimise(&self, gradient: &[f64], atom: &mut Atom) -> f64 {
        let values = atom.cleared(gradient.len());
        for j in kernels::greatest(&sizes(gradient), self.k) {
            values[j] = -self.radius.copysign(gradient[j]);
        }
        kernels::dot(gradient, values)
    }

    fn pull_inside(&self, x: &mut [f64]) -> bool {
        x.iter_mut().for_each(|value| *value = value.clamp(-self.radius, self.radius));
        scale_into_ball(x, kernels::sum_of(x, f64::abs), self.total())
    }

    fn atoms_needed(&self, x: &[f64]) -> usize {
        1 + x.iter().filter(|&&value| value != 0.0 && value.abs() < self.radius).count()
    }

    fn squared_diameter(&self, metric: &Gram<'_>) -> f64 {
        let longest = kernels::greatest(metric.diagonal(), self.k);
        let end_to_end: f64 = longest.iter().map(|&j| metric.diagonal()[j].sqrt()).sum();
        let across = longest.len() as f64 * metric.largest_eigenvalue_bound();
        4.0 * self.radius * self.radius * across.min(end_to_end * end_to_end)
    }

    fn constraints(&self) -> Option<Constraints<'_>> {
        Some(Constraints::Projected(self))
    }
}

impl Projection for KSparse {
    fn radius(&self) -> f64 {
        self.radius
    }

    fn region(&self, dimension: usize) -> Region {
        Region::ball(&Partition::new(0..dimension), self.radius, Budget::plain(self.total()))
    }

    fn face(&self, x: &[f64], force: &[f64]) -> Face {
        let free = kernels::positions(x, |value| value != 0.0 && value.abs() < self.radius);
        let is_bound = free.iter().any(|&j| force[j] != 0.0);
        Face::of_cut_box(x.len(), free, is_bound.then_some(|j: usize| x[j].signum()))
    }

    fn worth_moving(&self, x: &[f64], gradient: &[f64]) -> Vec<usize> {
        let is_used = x.iter().map(|&value| value != 0.0).collect();
        let is_chosen = grow_working_set(is_used, sizes(gradient), self.k.max(50));
        (0..x.len()).filter(|&j| is_chosen[j]).collect()
    }

    fn restricted(&self, _coordinates: &[usize]) -> Box<dyn Projection> {
        Box::new(*self)
    }

    fn project(&self, point: &mut [f64], metric: &[f64]) {
        let mut sizes = sizes(point);
        shrink(&mut sizes, metric, self.radius, self.total());
        kernels::update(point, &sizes, |value, size| size.copysign(value));
    }
}

/// Projects sizes that are not negative on {each ≤ cap, Σ ≤ total}.
///
/// At a multiplier p each is size − p/metric, held between 0 and the cap. Their sum is linear in p
/// between the multipliers at which one meets a limit, so bisection over those is exact.
fn shrink(sizes: &mut [f64], metric: &[f64], cap: f64, total: f64) {
    let at = |multiplier: f64, size: f64, weight: f64| (size - multiplier / weight).clamp(0.0, cap);
    let sum_at =
        |multiplier| kernels::sum_of_pairs(sizes, metric, move |s, w| at(multiplier, s, w));
    let mut multiplier = 0.0;
    if sum_at(0.0) > total {
        let limits = sizes.iter().zip(metric).flat_map(|(s, w)| [s * w, (s - cap) * w]);
        let mut corners: Vec<f64> = limits.filter(|&corner| corner > 0.0).collect();
        let (mut rest, mut low, mut high) = (&mut corners[..], 0.0, f64::INFINITY);
        while !rest.is_empty() {
            let (below, &mut middle, above) =
                rest.select_nth_unstable_by(rest.len() / 2, f64::total_cmp);
            if sum_at(middle) > total {
                (rest, low) = (above, middle);
            } else {
                (rest, high) = (below, middle);
            }
        }
        let (too_much, enough) = (sum_at(low), sum_at(high));
        let share = (too_much - total) / (too_much - enough);
        multiplier = if high.is_finite() { low + share * (high - low) } else { low };
    }
    kernels::update(sizes, metric, move |size, weight| at(multiplier, size, weight));
}
