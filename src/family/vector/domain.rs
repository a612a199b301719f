//! Compact convex sets, each known to the solver by its linear oracle.

use serde::{Deserialize, Serialize};

use super::face::Face;
use super::norm::{Norm, Partition};
use super::region::{Budget, Region};
use crate::frank_wolfe::Entries;
use crate::linalg::{Gram, kernels};

/// The point that an oracle answers with. It is reused from step to step.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Atom {
    /// `value` at this position and zero elsewhere; if `None`, the atom is `dense`.
    pub vertex: Option<(usize, f64)>,
    pub dense: Vec<f64>,
}

impl Atom {
    /// Its entries that are not zero.
    pub fn entries(&self) -> Vec<(usize, f64)> {
        match self.vertex {
            Some(vertex) => Vec::from_iter(Some(vertex).filter(|&(_, value)| value != 0.0)),
            None => kernels::non_zeros(&self.dense).collect(),
        }
    }

    /// Makes it zeros in full, to be written to.
    pub fn cleared(&mut self, len: usize) -> &mut [f64] {
        self.set_dense(std::iter::repeat_n(0.0, len));
        &mut self.dense
    }

    pub fn set_vertex(&mut self, index: usize, value: f64) {
        self.vertex = Some((index, value));
    }

    pub fn set_dense(&mut self, values: impl Iterator<Item = f64>) {
        self.vertex = None;
        self.dense.clear();
        self.dense.extend(values);
    }
}

/// The gradient at a random choice of coordinates.
pub struct Sample<'a> {
    pub coordinates: &'a [usize],
    pub gradient: &'a [f64],
    /// For every coordinate, the latest slope that was computed.
    pub remembered: &'a [f64],
}

/// The domain as constraints, for the local steps that move within it.
#[derive(Clone, Copy)]
pub enum Constraints<'a> {
    /// The simplex, or the ℓ1 ball.
    L1(L1Bound),
    /// A box.
    Bounds { lower: &'a [f64], upper: &'a [f64] },
    /// The ℓ2 ball.
    Ball { radius: f64 },
    /// No constraint, but `penalty`·‖x‖ is added to f. The optimum has ‖x‖ ≤ `radius`.
    Penalised { penalty: f64, radius: f64, norm: &'a Norm },
    /// Any other set that is cheap to project on.
    Projected(&'a dyn Projection),
}

impl<'a> Constraints<'a> {
    /// Those of a penalty on groups.
    pub fn groups(self) -> Option<&'a Partition> {
        if let Self::Penalised { norm: Norm::Groups(groups), .. } = self {
            Some(groups)
        } else {
            None
        }
    }

    /// `None` under a penalty.
    pub fn region(self, dimension: usize) -> Option<Region> {
        let ball = |budget| Region::ball(&Partition::new(0..dimension), f64::INFINITY, budget);
        Some(match self {
            Self::L1(L1Bound { total, signed: true, .. }) => ball(Budget::plain(total)),
            Self::L1(L1Bound { total, slack, .. }) => {
                let budget = Budget { is_exact: !slack, ..Budget::plain(total) };
                Region::between(
                    &vec![0.0; dimension],
                    &vec![f64::INFINITY; dimension],
                    Some(budget),
                )
            }
            Self::Bounds { lower, upper } => Region::between(lower, upper, None),
            Self::Ball { radius } => {
                let whole = Partition::new(std::iter::repeat_n(0, dimension));
                Region::ball(&whole, f64::INFINITY, Budget::plain(radius))
            }
            Self::Projected(domain) => domain.region(dimension),
            Self::Penalised { .. } => return None,
        })
    }

    /// Whether they allow any point and add nothing, so that a ridge alone holds x in.
    pub fn are_void(self) -> bool {
        matches!(self, Self::Penalised { penalty: 0.0, norm, .. } if norm.is_signed())
    }

    /// Whether they are void or the ℓ2 ball, so that a model is minimised by linear systems alone.
    pub fn are_round(self) -> bool {
        self.are_void() || matches!(self, Self::Ball { .. })
    }
}

/// Σ|x_i| ≤ `total`
#[derive(Clone, Copy)]
pub struct L1Bound {
    pub total: f64,
    /// Whether coordinates may be negative.
    pub signed: bool,
    /// Whether the sum may fall short of the total.
    pub slack: bool,
}

pub trait Domain: Send + Sync {
    /// Turns a vector of zeros into the default start.
    fn start(&self, x: &mut [f64]) {
        self.pull_inside(x);
    }

    /// Turns a vector of zeros into the centre, or a point well inside.
    fn centre(&self, _x: &mut [f64]) {}

    /// The linear oracle: finds the atom with the least ⟨gradient, atom⟩ and returns that value.
    fn minimise(&self, gradient: &[f64], atom: &mut Atom) -> f64;

    /// The best few atoms, from the best on, each with ⟨gradient, atom⟩. A domain that has no
    /// second best, as a round one, or no quick way to it, lists none.
    fn best_atoms(&self, _gradient: &[f64], _count: usize) -> Vec<(Entries, f64)> {
        Vec::new()
    }

    /// Replaces the oracle's atom by the worst that misses its value by at most `allowance`.
    ///
    /// Where that atom is hard to find, a point between the best and the very worst stands in.
    fn worst_within(&self, gradient: &[f64], allowance: f64, atom: &mut Atom) {
        let (uphill, mut worst) = (Vec::from_iter(gradient.iter().map(|g| -g)), Atom::default());
        let range = -self.minimise(&uphill, &mut worst) - self.minimise(gradient, atom);
        let share = if allowance < range { allowance / range } else { 1.0 };
        kernels::update(&mut atom.dense, &worst.dense, move |s, t| s + share * (t - s));
    }

    /// The best atom that the sampled coordinates offer. Where atoms are dense, the other
    /// coordinates stay as they are in `x`, or else the oracle makes do with their old slopes.
    fn minimise_sample(&self, sample: &Sample<'_>, _x: &[f64], atom: &mut Atom) {
        self.minimise(sample.remembered, atom);
    }

    /// Moves `x` to a similar point of the domain, leaving one that is inside as it is, up to
    /// rounding. Returns false, with `x` unchanged, where no such point is easy to find.
    fn pull_inside(&self, _x: &mut [f64]) -> bool {
        false
    }

    /// A number of atoms that is enough to combine to `x`.
    fn atoms_needed(&self, x: &[f64]) -> usize {
        x.len() + 1
    }

    /// A bound on (s − t)ᵀ·metric·(s − t) over all s and t of the domain.
    fn squared_diameter(&self, metric: &Gram<'_>) -> f64;

    /// `None` where only the oracle knows the domain. Local steps then stay among its atoms.
    fn constraints(&self) -> Option<Constraints<'_>> {
        None
    }

    /// Tells a domain that stands in for a penalty what is known of the optimum: its penalty is at
    /// most `budget`, and its ℓ1 norm at most `widest`.
    fn tighten(&mut self, _budget: f64, _widest: f64) {}
}

/// `best_atoms` where no two atoms share a coordinate: the oracle is asked again, with the slopes
/// of its answer replaced by one that is `useless`.
pub fn best_disjoint_atoms(
    domain: &dyn Domain,
    gradient: &[f64],
    useless: f64,
    count: usize,
) -> Vec<(Entries, f64)> {
    let (mut masked, mut atom, mut best) = (gradient.to_vec(), Atom::default(), Vec::new());
    while best.len() < count {
        let (value, entries) = (domain.minimise(&masked, &mut atom), atom.entries());
        if entries.iter().any(|&(j, _)| masked[j] != gradient[j]) {
            break;
        }
        entries.iter().for_each(|&(j, _)| masked[j] = useless);
        if best.last().is_some_and(|(last, _)| *last == entries) {
            break;
        }
        best.push((entries, value));
    }
    best
}

/// Scales `x`, which has this norm, into the ball. As `pull_inside` of a ball, it never fails.
pub fn scale_into_ball(x: &mut [f64], norm: f64, radius: f64) -> bool {
    if norm > radius {
        kernels::scale(x, radius / norm);
    }
    true
}

/// The position of the greatest value up to `ceiling`; of equals, the first.
pub fn greatest_up_to(values: impl Iterator<Item = f64>, ceiling: f64) -> Option<usize> {
    let allowed = values.enumerate().filter(|&(_, value)| value <= ceiling);
    let greatest = allowed.reduce(|best, next| if next.1 > best.1 { next } else { best });
    greatest.map(|(position, _)| position)
}

/// A domain that is cheap to project on, which the local step of `auto` makes use of.
pub trait Projection: Domain {
    /// No coordinate of the domain is larger than this.
    fn radius(&self) -> f64;

    /// In increasing order: the coordinates in use, and those with the steepest slopes.
    fn worth_moving(&self, x: &[f64], gradient: &[f64]) -> Vec<usize>;

    /// The slice of the domain in which all other coordinates are zero.
    fn restricted(&self, coordinates: &[usize]) -> Box<dyn Projection>;

    /// Moves y to the x of the domain with the least Σ metric_j (x_j − y_j)².
    fn project(&self, point: &mut [f64], metric: &[f64]);

    /// That of a projected point. `force` is the metric times the way from `x` back to y.
    fn face(&self, x: &[f64], force: &[f64]) -> Face;

    /// The same set, for the barrier method.
    fn region(&self, dimension: usize) -> Region;
}

/// Marks those in use, and the others with the greatest scores: half as many, but at least `least`.
pub fn grow_working_set(mut is_used: Vec<bool>, mut scores: Vec<f64>, least: usize) -> Vec<bool> {
    let mut used = 0;
    for (score, _) in scores.iter_mut().zip(&is_used).filter(|&(_, &is_used)| is_used) {
        (*score, used) = (f64::NEG_INFINITY, used + 1);
    }
    kernels::greatest(&scores, least.max(used / 2)).into_iter().for_each(|k| is_used[k] = true);
    is_used
}
