//! A problem whose iterate is a vector: f(x) = φ(Ax) on a `Domain`.

use std::mem::swap;
use std::sync::Arc;

use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::evaluation::{Evaluation, ROUNDING};
use super::local::{LocalStep, Task};
use super::problem::{Derivatives, Gap, Search};
use super::{Halt, Problem};
use crate::domain::{Atom, Domain, Sample};
use crate::linalg::{Column, kernels};
use crate::objective::Objective;

pub struct VectorProblem {
    objective: Arc<Objective>,
    domain: Box<dyn Domain>,
    x: Vec<f64>,
    here: Evaluation,
    /// Whether `here` comes straight from `x`, and not from a chain of updates.
    is_fresh: bool,
    /// How many atoms have gone into `x`; `usize::MAX` once that is no longer known.
    atoms_combined: usize,
    gradient: Vec<f64>,
    atom: Atom,
    /// The image of atom − x, and the derivatives of f along it at x once they are needed.
    direction: Vec<f64>,
    departure: Option<Derivatives>,
    local_step: LocalStep,
    scratch: Scratch,
}

/// Buffers that spare a step any allocation.
struct Scratch {
    trial: Evaluation,
    curvatures: Vec<f64>,
    /// Every coordinate, in the order that the latest sample left them.
    shuffled: Vec<usize>,
    sampled_gradient: Vec<f64>,
}

impl VectorProblem {
    /// `x` must lie in the domain.
    pub fn new(objective: Arc<Objective>, domain: Box<dyn Domain>, x: Vec<f64>) -> Self {
        let here = Evaluation::at(&objective, &x);
        Self {
            atoms_combined: if kernels::count_nonzero(&x) == 0 { 0 } else { usize::MAX },
            is_fresh: true,
            gradient: vec![0.0; x.len()],
            atom: Atom::default(),
            direction: vec![0.0; here.image.len()],
            departure: None,
            local_step: LocalStep::default(),
            scratch: Scratch {
                trial: here.clone(),
                curvatures: Vec::new(),
                shuffled: Vec::new(),
                sampled_gradient: Vec::new(),
            },
            objective,
            domain,
            x,
            here,
        }
    }

    /// The gap from the whole gradient. Its bound is the Fenchel dual value at ∇φ(z), which
    /// holds for any z, so drift between x and its image cannot make it false.
    fn search_everywhere(&mut self) -> Gap {
        let matrix = &self.objective.matrix;
        matrix.multiply_transposed(&self.here.slopes, &mut self.gradient);
        let least = self.domain.minimise(&self.gradient, &mut self.atom);
        let value = kernels::dot(&self.here.slopes, &self.here.image) - least;
        Gap {
            value: if value < 0.0 { 0.0 } else { value },
            certified: true,
            rounding: self.here.rounding() + ROUNDING * least.abs(),
        }
    }

    fn search_sample(&mut self, share: f64, random: &mut ChaCha8Rng) {
        let Scratch { shuffled, sampled_gradient, .. } = &mut self.scratch;
        if shuffled.is_empty() {
            shuffled.extend(0..self.x.len());
        }
        let count = (share * self.x.len() as f64).ceil() as usize;
        let coordinates = &*shuffled.partial_shuffle(random, count).0;
        sampled_gradient.resize(coordinates.len(), 0.0);
        let matrix = &self.objective.matrix;
        matrix.dot_columns(coordinates, &self.here.slopes, sampled_gradient);
        let sample = Sample { coordinates, gradient: sampled_gradient };
        self.domain.minimise_sample(&sample, &self.x, &mut self.atom);
    }

    /// Works out `direction` for the current atom, once.
    fn depart(&mut self) -> Derivatives {
        if let Some(departure) = self.departure {
            return departure;
        }
        let matrix = &self.objective.matrix;
        if let Some(vertex) = self.atom.vertex {
            kernels::update(&mut self.direction, &self.here.image, |_, z| -z);
            matrix.add_columns([vertex].into_iter(), &mut self.direction);
        } else {
            self.direction.fill(0.0);
            let differences = self.atom.dense.iter().zip(&self.x).map(|(s, x)| s - x);
            matrix.add_columns(differences.enumerate(), &mut self.direction);
        }
        let storage = &mut self.scratch.curvatures;
        let departure = along(&self.objective, &self.here, &self.direction, storage);
        *self.departure.insert(departure)
    }

    fn try_step(&mut self, step: f64) {
        let (loss, trial) = (self.objective.loss.as_ref(), &mut self.scratch.trial);
        trial.move_to(loss, &self.here.image, step, &self.direction);
    }
}

fn along(
    objective: &Objective,
    at: &Evaluation,
    direction: &[f64],
    storage: &mut Vec<f64>,
) -> Derivatives {
    let curvatures = objective.loss.curvatures(&at.image, storage);
    Derivatives {
        slope: kernels::dot(&at.slopes, direction),
        curvature: curvatures.square(Column::Dense(direction)),
    }
}

impl Problem for VectorProblem {
    fn value(&self) -> f64 {
        self.here.value
    }

    fn floor(&self) -> Option<f64> {
        self.objective.loss.floor()
    }

    fn curvature(&self) -> f64 {
        let objective = &self.objective;
        0.5 * objective.with_greatest_hessian(|hessian| self.domain.squared_diameter(hessian))
    }

    fn consult(&mut self, search: Search<'_>) -> Gap {
        self.departure = None;
        match search {
            Search::Exact => self.search_everywhere(),
            Search::Within(allowance) => {
                let gap = self.search_everywhere();
                self.domain.spoil(&self.gradient, allowance, &mut self.atom);
                gap
            }
            Search::Sample { share, certify, random } => {
                let certified = certify.then(|| self.search_everywhere());
                self.search_sample(share, random);
                certified.unwrap_or_else(|| Gap {
                    value: (-self.depart().slope).max(0.0),
                    ..Gap::default()
                })
            }
        }
    }

    fn derivatives(&mut self, step: f64) -> Derivatives {
        let departure = self.depart();
        if step == 0.0 {
            return departure;
        }
        if self.objective.loss.is_quadratic() {
            return Derivatives {
                slope: departure.slope + step * departure.curvature,
                ..departure
            };
        }
        self.try_step(step);
        let scratch = &mut self.scratch;
        along(&self.objective, &scratch.trial, &self.direction, &mut scratch.curvatures)
    }

    fn advance(&mut self, step: f64) -> bool {
        if step == 0.0 {
            return true;
        }
        self.depart();
        self.try_step(step);
        if !self.scratch.trial.value.is_finite() {
            return false;
        }
        swap(&mut self.here, &mut self.scratch.trial);
        if let Some((index, value)) = self.atom.vertex {
            kernels::scale(&mut self.x, 1.0 - step);
            self.x[index] += step * value;
        } else if step == 1.0 {
            self.x.copy_from_slice(&self.atom.dense);
        } else {
            // In this form a coordinate that is at its bound stays exactly there.
            kernels::update(&mut self.x, &self.atom.dense, move |x, s| x + step * (s - x));
        }
        let earlier = if step == 1.0 { 0 } else { self.atoms_combined };
        self.atoms_combined = earlier.saturating_add(1);
        self.is_fresh = false;
        true
    }

    fn improve(&mut self, gap: f64, target: f64, halt: Halt<'_>) {
        let task = Task {
            objective: &self.objective,
            constraints: self.domain.constraints(),
            gradient: &self.gradient,
            gap,
            target,
            halt,
        };
        let (here, trial) = (&mut self.here, &mut self.scratch.trial);
        self.is_fresh |= self.local_step.improve(&task, &mut self.x, here, trial);
        self.atoms_combined = usize::MAX;
    }

    fn refresh(&mut self) -> bool {
        if self.is_fresh {
            return false;
        }
        // Entries that decay for ever would become subnormal, and every step slow.
        let negligible = 1e-100 * kernels::max_of(&self.x, f64::abs);
        for value in self.x.iter_mut().filter(|value| value.abs() <= negligible) {
            *value = 0.0;
        }
        self.domain.pull_inside(&mut self.x);
        self.here.recompute(&self.objective, &self.x);
        self.is_fresh = true;
        true
    }

    fn support(&self) -> usize {
        kernels::count_nonzero(&self.x)
    }

    fn atoms(&self) -> usize {
        self.atoms_combined.min(self.domain.atoms_needed(&self.x))
    }

    fn metrics(&self) -> Vec<f64> {
        self.objective.metrics(&self.x, &self.here.image)
    }

    fn solution(&self) -> &[f64] {
        &self.x
    }
}
