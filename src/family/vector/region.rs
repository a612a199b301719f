//! A domain as the smooth inequalities that a barrier method keeps to.
//!
//! The variables are x and then, where the domain is a ball, a *size* t ≥ ‖x_g‖ for each group g.

use super::norm::Partition;
use crate::frank_wolfe::Entries;

/// The root of a curvature that keeps a variable from moving at all.
const STIFF: f64 = 1e100;

pub struct Region {
    lower: Vec<f64>,
    upper: Vec<f64>,
    groups: Vec<Vec<usize>>,
    budget: Option<Budget>,
}

/// Σ (v / unit)^power ≤ total, over the sizes, or over x where there are none.
#[derive(Clone, Copy)]
pub struct Budget {
    pub unit: f64,
    pub power: f64,
    pub total: f64,
    /// Whether the sum must equal the total. The power is then 1.
    pub is_exact: bool,
}

impl Budget {
    pub fn plain(total: f64) -> Self {
        Self { unit: 1.0, power: 1.0, total, is_exact: false }
    }
}

/// The gradient of −Σ log(slack), and its Hessian as Σ row·rowᵀ + diag(diagonal).
pub struct Barrier {
    pub gradient: Vec<f64>,
    pub rows: Vec<Entries>,
    pub diagonal: Vec<f64>,
}

impl Region {
    pub fn between(lower: &[f64], upper: &[f64], budget: Option<Budget>) -> Self {
        Self { lower: lower.to_vec(), upper: upper.to_vec(), groups: Vec::new(), budget }
    }

    /// No size exceeds `cap`.
    pub fn ball(groups: &Partition, cap: f64, budget: Budget) -> Self {
        let side = |of_x, of_size| [vec![of_x; groups.of.len()], vec![of_size; groups.count]];
        Self {
            lower: side(f64::NEG_INFINITY, 0.0).concat(),
            upper: side(f64::INFINITY, cap).concat(),
            groups: groups.members(),
            budget: Some(budget),
        }
    }

    /// How many of the variables are those of x.
    pub fn dimension(&self) -> usize {
        self.lower.len() - self.groups.len()
    }

    /// Whether the variables must keep their sum.
    pub fn has_fixed_sum(&self) -> bool {
        self.budget.is_some_and(|budget| budget.is_exact)
    }

    /// A point well inside, if there is any.
    pub fn middle(&self) -> Vec<f64> {
        let first = self.first_in_budget();
        let (lower, upper) = (&self.lower[first..], &self.upper[first..]);
        let (mut room, mut share) = (f64::INFINITY, 0.5);
        let width = |room: f64, k: usize| (upper[k] - lower[k]).min(room);
        if let Some(Budget { unit, power, total, is_exact }) = self.budget {
            room = unit * total.powf(power.recip()) - lower.iter().sum::<f64>();
            let filling = room / (0..lower.len()).map(|k| width(room, k)).sum::<f64>();
            share = if is_exact { filling } else { 0.5 * filling.min(1.0) };
        }
        let limited = (0..lower.len()).map(|k| lower[k] + share * width(room, k));
        std::iter::repeat_n(0.0, first).chain(limited).collect()
    }

    /// `None` at a point that is not strictly inside.
    pub fn barrier(&self, point: &[f64]) -> Option<Barrier> {
        let (mut gradient, mut diagonal) = (vec![0.0; point.len()], vec![0.0; point.len()]);
        let inverse = |slack: f64| (slack > 0.0).then(|| slack.recip());
        for (k, (&lower, &upper)) in self.lower.iter().zip(&self.upper).enumerate() {
            (gradient[k], diagonal[k]) = if lower == upper {
                (0.0, STIFF * STIFF)
            } else {
                let [up, down] = [inverse(point[k] - lower)?, inverse(upper - point[k])?];
                (down - up, up * up + down * down)
            };
        }
        let (mut rows, mut normals) = (Vec::new(), Vec::<Entries>::new());
        // The slack of a size is t − ‖x‖²/t, which is concave, so its Hessian is a sum of squares.
        for (own, members) in (self.dimension()..).zip(&self.groups) {
            let ratio = |j: usize| point[j] / point[own];
            let square: f64 = members.iter().map(|&j| ratio(j).powi(2)).sum();
            let over = inverse(point[own] * (1.0 - square))?;
            let root = (2.0 * over / point[own]).sqrt();
            rows.extend(members.iter().map(|&j| vec![(j, root), (own, -root * ratio(j))]));
            let of_members = members.iter().map(|&j| (j, 2.0 * ratio(j) * over));
            normals.push(of_members.chain([(own, -(1.0 + square) * over)]).collect());
        }
        if let Some(Budget { unit, power, total, is_exact: false }) = self.budget {
            let limited = self.first_in_budget()..point.len();
            let spent: f64 = limited.clone().map(|k| (point[k] / unit).powf(power)).sum();
            let over = inverse(total - spent)?;
            let slope = |k: usize| over * power / unit * (point[k] / unit).powf(power - 1.0);
            if power > 1.0 {
                limited.clone().for_each(|k| diagonal[k] += slope(k) * (power - 1.0) / point[k]);
            }
            normals.push(limited.map(|k| (k, slope(k))).collect());
        }
        normals.iter().flatten().for_each(|&(k, slope)| gradient[k] += slope);
        rows.extend(normals);
        Some(Barrier { gradient, rows, diagonal })
    }

    fn first_in_budget(&self) -> usize {
        if self.groups.is_empty() { 0 } else { self.dimension() }
    }
}
