//! A support vector machine with a kernel. It keeps its predictions current, so a step needs only
//! the kernel's columns for the atoms that it touches.

mod block;
mod cache;
mod learning;

use std::sync::Arc;

use super::course::{Decomposition, Extremes, Shift};
use super::evaluation::ROUNDING;
use super::problem::{Derivatives, Gap, Query};
use super::{Halt, Point, Problem};
use crate::domain::{Atom, Domain, Simplex};
use crate::linalg::kernels;
use crate::objective::{Kernel, Machine};
use crate::solver::Entries;
use crate::solver::archive::{Archive, keep};
use block::{Block, Restriction};
use cache::Cache;
pub use learning::KernelLearning;

pub struct KernelProblem {
    machine: Arc<Machine>,
    kernel: Kernel,
    domain: Simplex,
    cache: Cache,
    x: Vec<f64>,
    /// For the training and then the held-out points.
    predictions: Vec<f64>,
    /// A bound on the rounding error that updates have left in them.
    drift: f64,
    gradient: Vec<f64>,
    value: f64,
    /// The coordinate of the oracle's atom.
    atom: usize,
    extremes: Extremes,
    shift: Shift,
    /// What the whole shift adds to the predictions, and its derivatives at x.
    direction: Vec<f64>,
    departure: Derivatives,
}

impl KernelProblem {
    /// `x` must lie in the simplex of this radius.
    pub fn new(machine: Arc<Machine>, kernel: Kernel, radius: f64, x: Vec<f64>) -> Self {
        let len = machine.training.count() + machine.score.held_out_targets.len();
        let mut problem = Self {
            domain: Simplex { radius, slack: false },
            cache: Cache::for_columns_of(len),
            predictions: vec![0.0; len],
            drift: f64::INFINITY,
            gradient: vec![0.0; x.len()],
            value: 0.0,
            atom: 0,
            extremes: Extremes::default(),
            shift: Shift::FORWARD,
            direction: vec![0.0; len],
            departure: Derivatives::default(),
            machine,
            kernel,
            x,
        };
        problem.refresh();
        problem
    }

    /// Brings the rest up to date with x and the predictions, after this much weight has moved.
    fn settle(&mut self, moved: f64) {
        let Machine { signs, linear_term, ridge, training, .. } = &*self.machine;
        let (count, ridge) = (training.count(), *ridge);
        for (half, gradient) in self.gradient.chunks_mut(count).enumerate() {
            let [signs, x, linear] = [signs, &self.x, linear_term].map(|all| &all[half * count..]);
            kernels::combine(
                gradient,
                [signs, &self.predictions, x, linear],
                move |[s, z, x, c]| 2.0 * (s * z + ridge * x) + c,
            );
        }
        self.value =
            0.5 * (kernels::dot(&self.x, &self.gradient) + kernels::dot(&self.x, linear_term));
        let touched =
            kernels::max_of(&self.predictions, f64::abs) + moved * self.kernel.greatest(training);
        self.drift += 2.0 * f64::EPSILON * touched;
    }

    fn aim(&mut self, shift: Shift) {
        let (Shift { growth, gained, lost }, radius) = (shift, self.domain.radius);
        let mut terms = vec![(self.atom, gained * radius), (self.extremes.worst, -lost * radius)];
        terms.retain(|&(_, amount)| amount != 0.0);
        kernels::update(&mut self.direction, &self.predictions, move |_, z| growth * z);
        self.cache.add(&self.machine, &self.kernel, &terms, &mut self.direction);
        let mut change = self.x.clone();
        kernels::scale(&mut change, growth);
        terms.iter().for_each(|&(j, amount)| change[j] += amount);
        let coefficients = self.machine.coefficients(&change);
        let square = kernels::dot(&coefficients, &self.direction[..coefficients.len()]).max(0.0)
            + self.machine.ridge * kernels::dot(&change, &change);
        let slope = kernels::dot(&self.gradient, &change);
        (self.shift, self.departure) = (shift, Derivatives { slope, curvature: 2.0 * square });
    }

    fn solve_block(&mut self, may_grow: bool, tolerance: f64, halt: Halt<'_>) {
        let block = Block::choose(&self.x, &self.gradient, may_grow, self.value.to_bits());
        let gather = |all: &[f64]| Vec::from_iter(block.coordinates.iter().map(|&j| all[j]));
        let (mut weights, gradient) = (gather(&self.x), gather(&self.gradient));
        let least = -kernels::max_of(&gradient, |slope| -slope);
        let gap = kernels::sum_of_pairs(&weights, &gradient, move |w, g| w * (g - least));
        let share = weights.iter().sum::<f64>() / self.domain.radius;
        let hessian = Restriction::new(&self.machine, &block.coordinates).hessian(&self.kernel);
        // A gap far above the value comes from a few stiff directions, and hides all the others.
        block.minimise(
            &hessian,
            &mut weights,
            gradient,
            (0.02 * gap.min(0.05 * share * self.value.abs())).max(share * tolerance),
            halt,
        );
        let mut terms = Vec::new();
        for (&j, weight) in block.coordinates.iter().zip(weights) {
            terms.extend((weight != self.x[j]).then_some((j, weight - self.x[j])));
            self.x[j] = weight;
        }
        self.cache.add(&self.machine, &self.kernel, &terms, &mut self.predictions);
        self.settle(terms.iter().map(|term| term.1.abs()).sum());
    }
}

impl Problem for KernelProblem {
    fn value(&self) -> f64 {
        self.value
    }

    fn floor(&self) -> Option<f64> {
        (kernels::count_nonzero(&self.machine.linear_term) == 0).then_some(0.0)
    }

    fn value_at_origin(&self) -> f64 {
        0.0
    }

    fn curvature(&self) -> f64 {
        let greatest = self.kernel.greatest(&self.machine.training);
        (4.0 * greatest + 2.0 * self.machine.ridge) * self.domain.radius * self.domain.radius
    }

    fn consult(&mut self, query: Query<'_>) -> Gap {
        let (mut atom, radius) = (Atom::default(), self.domain.radius);
        let least = self.domain.minimise(&self.gradient, &mut atom);
        if query.allowance > 0.0 {
            self.domain.spoil(&self.gradient, query.allowance, &mut atom);
        }
        self.atom = atom.vertex.map_or(0, |(index, _)| index);
        self.aim(Shift::FORWARD);
        let terms = radius * self.kernel.greatest(&self.machine.training)
            + kernels::max_of(&self.machine.linear_term, f64::abs);
        Gap {
            value: (kernels::dot(&self.gradient, &self.x) - least).max(0.0),
            certified: true,
            rounding: ROUNDING * (self.value.abs() + radius * terms) + 3.0 * radius * self.drift,
            is_rough: false,
            is_crude: false,
        }
    }

    fn derivatives(&mut self, step: f64) -> Derivatives {
        let Derivatives { slope, curvature } = self.departure;
        Derivatives { slope: slope + step * curvature, curvature }
    }

    fn advance(&mut self, step: f64) -> bool {
        let radius = self.domain.radius;
        let gained = self.shift.apply(step, &mut self.x, self.extremes.worst, radius);
        self.x[self.atom] += radius * gained;
        kernels::add_scaled(&mut self.predictions, step, &self.direction);
        self.settle(radius * (gained + step * self.shift.lost));
        true
    }

    fn improve(&mut self, _gap: f64, target: f64, halt: Halt<'_>) {
        self.solve_block(true, 0.3 * target, halt);
    }

    fn decomposition(&mut self) -> Option<&mut dyn Decomposition> {
        Some(self)
    }

    fn refresh_cost(&self) -> u64 {
        4 * self.support() as u64
    }

    fn refresh(&mut self) -> bool {
        if self.drift == 0.0 {
            return false;
        }
        self.domain.pull_inside(&mut self.x);
        self.predictions.fill(0.0);
        let terms: Vec<_> = kernels::non_zeros(&self.x).collect();
        self.cache.add(&self.machine, &self.kernel, &terms, &mut self.predictions);
        self.settle(0.0);
        self.drift = 0.0;
        true
    }

    fn support(&self) -> usize {
        kernels::count_nonzero(&self.x)
    }

    fn atoms(&self) -> usize {
        self.support()
    }

    fn metrics(&self) -> Vec<f64> {
        let (training, held_out) = self.predictions.split_at(self.machine.training.count());
        self.machine.score.values(training, held_out)
    }

    fn keep(&mut self, archive: &mut Archive) {
        keep!(archive, "kernel", self; x, predictions, drift, gradient, value, atom, extremes);
        keep!(archive, "kernel", self; shift, direction, departure);
    }

    fn active_atoms(&self) -> Option<Vec<(f64, Entries)>> {
        let radius = self.domain.radius;
        Some(
            kernels::non_zeros(&self.x)
                .map(|(j, value)| (value / radius, vec![(j, radius)]))
                .collect(),
        )
    }

    fn solution(&self) -> Point<'_> {
        Point::Vector(&self.x)
    }
}

impl Decomposition for KernelProblem {
    fn weigh(&mut self) -> Extremes {
        let radius = self.domain.radius;
        let atoms =
            self.x.iter().zip(&self.gradient).map(|(x, slope)| (x / radius, radius * slope));
        self.extremes = Extremes::of(atoms);
        self.extremes
    }

    fn aim_at_best(&mut self) {
        self.atom = self.extremes.best;
        self.aim(Shift::FORWARD);
    }

    fn turn(&mut self, shift: Shift) {
        self.aim(shift);
    }

    fn correct(&mut self, target: f64, halt: Halt<'_>) {
        for _ in 0..100 {
            let before = self.value;
            if self.weigh().toward_best <= 0.3 * target || halt() {
                break;
            }
            self.solve_block(false, 0.1 * target, halt);
            if self.value >= before {
                break;
            }
        }
    }

    fn shed(&mut self, count: usize) -> bool {
        if self.support() <= count {
            return false;
        }
        let mut lighter = vec![0.0; self.x.len()];
        kernels::greatest(&self.x, count).into_iter().for_each(|j| lighter[j] = self.x[j]);
        (self.x, self.drift) = (lighter, f64::INFINITY);
        self.refresh()
    }
}

#[cfg(test)]
mod tests;
