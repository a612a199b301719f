//! Turns to the barrier method when the local steps of a small problem no longer narrow the gap.

use serde::{Deserialize, Serialize};

use super::combination::WEIGHTS;
use super::problem::VectorProblem;
use crate::family::vector::newton::InteriorPoint;
use crate::frank_wolfe::{ActiveSet, Halt, Problem};
use crate::linalg::Matrix;
use crate::objective::{CentralPath, follow_central_path};

/// Within these, a Newton step of the barrier method takes some milliseconds.
const MOST_VARIABLES: usize = 200;
const MOST_MULTIPLICATIONS: usize = 100_000_000;
/// The local steps that may pass without halving the gap. It doubles with each use.
const FIRST_WAIT: u64 = 32;
/// So many steps that do not even lower f count as all of that wait.
const STANDSTILLS: u64 = 10;
/// The most that join in one local step.
const ATOMS_A_COORDINATE: usize = 3;
/// If the active atoms account for less than this share of the gap, it is time for a new one.
const OWN_SHARE: f64 = 1e-3;

#[derive(Default, Deserialize, Serialize)]
pub struct Fallback {
    /// The best that the barrier method has proved.
    pub bound: Option<f64>,
    uses: u32,
    gap_to_halve: Option<f64>,
    waited: u64,
}

impl VectorProblem {
    fn suits_barrier(&self) -> bool {
        let (size, matrix) = (self.x.len(), &self.objective.matrix);
        size <= MOST_VARIABLES
            && matrix.stored() * size <= MOST_MULTIPLICATIONS
            && self.objective.loss.suits_newton()
            && !self.has_ridge()
            && self.penalty() == 0.0
    }

    /// After a local step, which began at this gap and value.
    pub(super) fn fall_back_if_slow(
        &mut self,
        [gap, value]: [f64; 2],
        target: f64,
        halt: Halt<'_>,
    ) {
        let has_fallen = self.value() < value - self.here.rounding();
        // Atoms join one at a time, and the gap need not fall until most of them have.
        let joining = self.domain.constraints().map_or(ATOMS_A_COORDINATE * self.x.len(), |_| 0);
        let (first_wait, state) = (FIRST_WAIT.max(joining as u64), &mut self.fallback);
        state.waited += if has_fallen { 1 } else { first_wait / STANDSTILLS };
        if state.gap_to_halve.is_none_or(|earlier| gap < 0.5 * earlier) {
            (state.gap_to_halve, state.waited) = (Some(gap), 0);
        }
        // Near the end, rounding may foil one solve of a model and not the next.
        state.waited += if self.newton.take_giving_up() { first_wait / 2 } else { 0 };
        if state.waited >= first_wait << state.uses && self.suits_barrier() {
            (self.fallback.uses, self.fallback.waited) = (self.fallback.uses + 1, 0);
            self.fall_back(target, halt);
        }
    }

    /// Where only the oracle knows the domain, the variables are the weights of the active atoms.
    /// The atom that one path ends with then joins them for the next.
    fn fall_back(&mut self, target: f64, halt: Halt<'_>) {
        let start = self.value();
        let has_atoms = self.domain.constraints().is_none();
        for round in 0..=ATOMS_A_COORDINATE * self.x.len() {
            let atom = self.atom.entries();
            if has_atoms && !self.list_atoms().add(f64::EPSILON * f64::EPSILON, atom) && round > 0 {
                break;
            }
            let bound = self.follow_central_path(target, halt).unwrap_or(f64::NEG_INFINITY);
            let best = self.fallback.bound.map_or(bound, |best| best.max(bound));
            self.fallback.bound = Some(best);
            if !has_atoms
                || self.variables().len() > MOST_VARIABLES
                || self.value() - best <= target
                || halt()
            {
                break;
            }
        }
        // Nothing is exactly zero inside the domain, which an ordinary step mends.
        if self.value() < start - 0.1 * target {
            match self.domain.constraints() {
                Some(_) => self.descend(None, 0.0, halt),
                None => self.correct(0.0, halt),
            }
            self.newton.take_giving_up();
        }
    }

    /// Moves to the best point on the path, if that is worth it, and returns the best bound.
    fn follow_central_path(&mut self, target: f64, halt: Halt<'_>) -> Option<f64> {
        let (objective, images) = (self.objective.clone(), self.atom_images());
        let matrix = images.as_ref().unwrap_or(&objective.matrix);
        let region = self.domain.constraints().unwrap_or(WEIGHTS).region(matrix.columns())?;
        let interior = InteriorPoint::new(matrix, objective.loss.as_ref(), region);
        let (value, best) = (self.value(), self.variables().to_vec());
        let mut path = Path {
            problem: self,
            interior,
            best,
            least_value: value - 0.1 * target,
            lacks_atoms: false,
        };
        let [middle, lowest] = path.objective_and_bound();
        let weight = (middle - lowest) / matrix.columns() as f64;
        path.lacks_atoms = false;
        let bound = follow_central_path(&mut path, weight, [target, value], halt);
        let best = path.best;
        self.move_to(&best);
        self.evaluate();
        Some(bound)
    }

    fn atom_images(&mut self) -> Option<Matrix> {
        let combination = self.combination.as_mut().filter(|_| self.domain.constraints().is_none());
        combination.map(|combination| combination.images(&self.objective.matrix))
    }

    fn variables(&mut self) -> &mut [f64] {
        match &mut self.combination {
            Some(combination) if self.domain.constraints().is_none() => combination.weights_mut(),
            _ => &mut self.x,
        }
    }

    fn move_to(&mut self, variables: &[f64]) {
        self.variables().copy_from_slice(variables);
        if self.domain.constraints().is_some() {
            self.combination = None;
            self.domain.pull_inside(&mut self.x);
        } else {
            let total: f64 = variables.iter().sum();
            self.variables().iter_mut().for_each(|weight| *weight /= total);
            self.compose();
        }
    }
}

struct Path<'a> {
    problem: &'a mut VectorProblem,
    interior: InteriorPoint<'a>,
    best: Vec<f64>,
    least_value: f64,
    /// Whether the gap is owed to atoms that are missing, so that going on is of no use.
    lacks_atoms: bool,
}

impl CentralPath for Path<'_> {
    fn step(&mut self, weight: f64) -> Option<f64> {
        (!self.lacks_atoms).then(|| self.interior.step(weight))?
    }

    fn certify(&mut self, weight: f64) -> [f64; 2] {
        self.interior.settle(weight);
        self.objective_and_bound()
    }
}

impl Path<'_> {
    /// Keeps the point if it is the best so far.
    fn objective_and_bound(&mut self) -> [f64; 2] {
        let problem = &mut *self.problem;
        problem.move_to(self.interior.x());
        problem.evaluate();
        let value = problem.value();
        if value < self.least_value {
            (self.best, self.least_value) = (self.interior.x().to_vec(), value);
        }
        problem.here.clone_from(&self.interior.here);
        let gap = problem.exact_oracle();
        let bound = problem.value() - gap.value - gap.rounding;
        self.lacks_atoms = problem.domain.constraints().is_none()
            && problem.find_extremes().toward_best < OWN_SHARE * gap.value;
        [value, if gap.is_certified() { bound } else { f64::NEG_INFINITY }]
    }
}
