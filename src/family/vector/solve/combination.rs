//! A vector as weights on atoms.

use serde::{Deserialize, Serialize};

use crate::family::vector::domain::{Constraints, L1Bound};
use crate::family::vector::newton::{Newton, Subproblem};
use crate::family::vector::norm::Partition;
use crate::family::vector::objective::Objective;
use crate::frank_wolfe::{Entries, Halt, Shift};
use crate::linalg::{Matrix, kernels};
use crate::objective::{Evaluation, Segment};

/// A weight of the origin below this is the rounding error of the other weights.
const LEAST_SLACK: f64 = 1e-13;
/// The most entries of all atoms together. Beyond it, or beyond twice as many atoms as any point
/// needs, the lightest two are merged.
const MOST_ENTRIES: usize = 20_000_000;

/// What the weights keep to.
pub const WEIGHTS: Constraints<'_> =
    Constraints::L1(L1Bound { total: 1.0, signed: false, slack: false });

/// The weights are positive and add up to 1. Any point of the domain may serve as an atom.
#[derive(Deserialize, Serialize)]
pub struct ConvexCombination {
    dimension: usize,
    atoms: Vec<Entries>,
    weights: Vec<f64>,
    /// Of the first atoms, as far as a correction has needed them.
    images: Vec<Entries>,
    newton: Newton,
}

impl ConvexCombination {
    /// `x` as one atom; or as the origin and atoms of this length, along the axes or within groups.
    pub fn of(x: &[f64], vertex_length: Option<f64>, groups: Option<&Partition>) -> Self {
        let (atoms, weights) = match (vertex_length, groups) {
            (None, _) => (vec![kernels::non_zeros(x).collect()], vec![1.0]),
            (Some(length), Some(groups)) => {
                let (sizes, mut atoms) = (groups.lengths(x), vec![Vec::new(); groups.count]);
                for (j, value) in kernels::non_zeros(x) {
                    atoms[groups.of[j]].push((j, value / sizes[groups.of[j]] * length));
                }
                let origin = slack(sizes.iter().sum::<f64>() / length);
                let members = atoms.into_iter().zip(sizes.iter().map(|size| size / length));
                members.filter(|&(_, weight)| weight > 0.0).chain(origin).unzip()
            }
            (Some(length), None) => {
                let corner = |(j, value): (usize, f64)| {
                    (vec![(j, length.copysign(value))], value.abs() / length)
                };
                let origin = slack(kernels::sum_of(x, f64::abs) / length);
                kernels::non_zeros(x).map(corner).chain(origin).unzip()
            }
        };
        Self { dimension: x.len(), atoms, weights, images: Vec::new(), newton: Newton::exact() }
    }

    /// The origin is not counted.
    pub fn count(&self) -> usize {
        self.atoms.iter().filter(|atom| !atom.is_empty()).count()
    }

    pub fn atom(&self, k: usize) -> &[(usize, f64)] {
        &self.atoms[k]
    }

    pub fn members(&self) -> impl Iterator<Item = (f64, &Entries)> {
        self.weights.iter().copied().zip(&self.atoms)
    }

    pub fn compose(&self, x: &mut [f64]) {
        x.fill(0.0);
        for (weight, atom) in self.members() {
            atom.iter().for_each(|&(j, value)| x[j] += weight * value);
        }
    }

    pub fn shift(&mut self, shift: Shift, step: f64, worst: usize, atom: Entries) {
        let gained = shift.apply(step, &mut self.weights, worst, 1.0);
        self.add(gained, atom);
        self.prune();
        let entries: usize = self.atoms.iter().map(Vec::len).sum();
        let is_too_large = entries > MOST_ENTRIES && self.atoms.len() > 4;
        if self.atoms.len() > 2 * self.dimension + 10 || is_too_large {
            self.merge_lightest();
        }
    }

    pub fn weights_mut(&mut self) -> &mut [f64] {
        &mut self.weights
    }

    /// The product of the matrix with each atom.
    pub fn images(&mut self, matrix: &Matrix) -> Matrix {
        for atom in &self.atoms[self.images.len()..] {
            let mut image = vec![0.0; matrix.rows()];
            matrix.add_columns(atom.iter().copied(), &mut image);
            self.images.push(kernels::non_zeros(&image).collect());
        }
        Matrix::from_columns(matrix.rows(), self.images.iter().map(|image| image.iter().copied()))
    }

    /// Minimises f over the weights, keeping `here` in step.
    pub fn correct(
        &mut self,
        objective: &Objective,
        (here, segment): (&mut Evaluation, &mut Segment),
        target: f64,
        halt: Halt<'_>,
    ) {
        let subproblem = Subproblem {
            matrix: &self.images(&objective.matrix),
            loss: objective.loss.as_ref(),
            ridge: &[],
            constraints: WEIGHTS,
            linearisation: None,
            target,
            halt,
        };
        self.newton.improve(&subproblem, &mut self.weights, here, segment);
        self.prune();
    }

    /// The combination of the `count` heaviest atoms, and of the origin if that is one.
    pub fn heaviest(&self, count: usize) -> Self {
        let rank =
            |(weight, atom): (f64, &Entries)| if atom.is_empty() { f64::INFINITY } else { weight };
        let ranks: Vec<f64> = self.members().map(rank).collect();
        let mut kept = kernels::greatest(&ranks, count + self.atoms.len() - self.count());
        kept.sort_unstable();
        let (atoms, weights) =
            kept.iter().map(|&k| (self.atoms[k].clone(), self.weights[k])).unzip();
        let mut lighter =
            Self { atoms, weights, images: Vec::new(), newton: Newton::exact(), ..*self };
        lighter.prune();
        lighter
    }

    /// Returns whether the atom is new. The caller makes up for the weight.
    pub fn add(&mut self, weight: f64, atom: Entries) -> bool {
        let known = self.atoms.iter().position(|known| *known == atom);
        match known {
            Some(k) => self.weights[k] += weight,
            None => {
                self.atoms.push(atom);
                self.weights.push(weight);
            }
        }
        known.is_none()
    }

    fn merge_lightest(&mut self) {
        let lightness: Vec<f64> = self.weights.iter().map(|weight| -weight).collect();
        let pair = kernels::greatest(&lightness, 2);
        let total: f64 = pair.iter().map(|&k| self.weights[k]).sum();
        let mut merged = vec![0.0; self.dimension];
        for k in pair {
            let share = std::mem::take(&mut self.weights[k]) / total;
            self.atoms[k].iter().for_each(|&(j, value)| merged[j] += share * value);
        }
        self.add(total, kernels::non_zeros(&merged).collect());
        self.prune();
    }

    /// Forgets the atoms that have no weight, and makes the others add up to 1.
    fn prune(&mut self) {
        let is_kept: Vec<bool> = self.weights.iter().map(|&weight| weight > 1e-200).collect();
        if is_kept.contains(&false) {
            retain(&mut self.atoms, &is_kept);
            retain(&mut self.images, &is_kept);
            retain(&mut self.weights, &is_kept);
            self.newton.keep_columns(&is_kept);
        }
        let total: f64 = self.weights.iter().sum();
        kernels::scale(&mut self.weights, total.recip());
    }
}

/// The origin with its weight, if the other atoms leave any.
fn slack(used: f64) -> Option<(Entries, f64)> {
    Some((Vec::new(), 1.0 - used)).filter(|&(_, rest)| rest > LEAST_SLACK)
}

fn retain<T>(items: &mut Vec<T>, is_kept: &[bool]) {
    let mut marks = is_kept.iter();
    items.retain(|_| marks.next() == Some(&true));
}
