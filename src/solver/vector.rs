//! A problem whose iterate is a vector: f(x) = φ(Ax) on a `Domain`.

use std::sync::Arc;

use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::evaluation::{Evaluation, ROUNDING, Segment};
use super::local::{LocalStep, Task};
use super::problem::{Derivatives, Gap, Query};
use super::{Halt, Point, Problem};
use crate::domain::{Atom, Constraints, Domain, Sample};
use crate::linalg::{Gram, kernels};
use crate::objective::{Doubt, Objective};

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
    segment: Segment,
    local_step: LocalStep,
    /// Every coordinate, in the order that the latest sample left them.
    shuffled: Vec<usize>,
    sampled_gradient: Vec<f64>,
    count_support: Box<Counter>,
}

type Counter = dyn Fn(&[f64]) -> usize + Send;

impl VectorProblem {
    /// `x` must lie in the domain.
    pub fn new(objective: Arc<Objective>, domain: Box<dyn Domain>, x: Vec<f64>) -> Self {
        let rows = objective.matrix.rows();
        let mut problem = Self {
            atoms_combined: if kernels::count_nonzero(&x) == 0 { 0 } else { usize::MAX },
            here: Evaluation::blank(rows),
            is_fresh: true,
            gradient: vec![0.0; x.len()],
            atom: Atom::default(),
            segment: Segment::new(rows),
            local_step: LocalStep::default(),
            shuffled: Vec::new(),
            sampled_gradient: Vec::new(),
            count_support: Box::new(kernels::count_nonzero),
            objective,
            domain,
            x,
        };
        problem.evaluate();
        problem
    }

    /// For coordinates that are weights of something else.
    pub fn counting_support_by(self, count: impl Fn(&[f64]) -> usize + Send + 'static) -> Self {
        Self { count_support: Box::new(count), ..self }
    }

    /// By how much the user's function may lie below f at its optimum.
    fn doubt(&self) -> f64 {
        let Some(Doubt { share, scales, is_local }) = &self.objective.doubt else {
            return 0.0;
        };
        let reach = match self.domain.constraints() {
            _ if *is_local => {
                2.0 * kernels::sum_of_pairs(scales, &self.x, |scale, x| scale * x.abs())
            }
            Constraints::Budget(budget) => budget.total * kernels::max_of(scales, |scale| scale),
            Constraints::Ball { radius } => radius * kernels::norm(scales),
            Constraints::Bounds { lower, upper } => {
                (0..scales.len()).map(|j| scales[j] * lower[j].abs().max(upper[j].abs())).sum()
            }
        };
        share * reach * reach
    }

    fn evaluate(&mut self) {
        self.objective.matrix.multiply(&self.x, &mut self.here.image);
        self.here.evaluate(self.objective.loss.as_ref());
        self.is_fresh = true;
    }

    /// The gap from the whole gradient. Its bound is the Fenchel dual value at ∇φ(z), which
    /// holds for any z, so drift between x and its image cannot make it false.
    fn search_everywhere(&mut self) -> Gap {
        let matrix = &self.objective.matrix;
        matrix.multiply_transposed(&self.here.slopes, &mut self.gradient);
        let least = self.domain.minimise(&self.gradient, &mut self.atom);
        let value = self.here.outward_slope() - least;
        Gap {
            value: if value < 0.0 { 0.0 } else { value } + self.doubt(),
            certified: true,
            is_rough: false,
            rounding: self.here.rounding() + ROUNDING * least.abs(),
        }
    }

    fn search_sample(&mut self, share: f64, random: &mut ChaCha8Rng) {
        let Self { shuffled, sampled_gradient, .. } = self;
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

    fn aim_at_atom(&mut self) {
        let (matrix, here) = (&self.objective.matrix, &self.here);
        self.segment.aim(self.objective.loss.as_ref(), here, |direction| match self.atom.vertex {
            Some(vertex) => {
                kernels::update(direction, &here.image, |_, z| -z);
                matrix.add_columns([vertex].into_iter(), direction);
            }
            None => {
                direction.fill(0.0);
                let differences = self.atom.dense.iter().zip(&self.x).map(|(s, x)| s - x);
                matrix.add_columns(differences.enumerate(), direction);
            }
        });
    }
}

impl Problem for VectorProblem {
    fn value(&self) -> f64 {
        self.here.value
    }

    fn floor(&self) -> Option<f64> {
        self.objective.loss.floor()
    }

    fn value_at_origin(&self) -> f64 {
        Evaluation::value_at_origin(self.objective.loss.as_ref(), self.here.image.len())
    }

    fn curvature(&self) -> f64 {
        let Objective { matrix, loss, .. } = &*self.objective;
        0.5 * Gram::with_all(matrix, loss.greatest_curvatures(), |hessian| {
            self.domain.squared_diameter(hessian)
        })
    }

    fn consult(&mut self, query: Query<'_>) -> Gap {
        let is_sampled = query.oracle.sample < 1.0;
        let certified = (query.certify || !is_sampled).then(|| self.search_everywhere());
        if is_sampled {
            self.search_sample(query.oracle.sample, query.random);
        } else if query.allowance > 0.0 {
            self.domain.spoil(&self.gradient, query.allowance, &mut self.atom);
        }
        self.aim_at_atom();
        certified.unwrap_or(Gap::estimate(self.segment.departure))
    }

    fn derivatives(&mut self, step: f64) -> Derivatives {
        self.segment.derivatives(self.objective.loss.as_ref(), &self.here, step)
    }

    fn advance(&mut self, step: f64) -> bool {
        if step == 0.0 {
            return true;
        }
        if !self.segment.advance(self.objective.loss.as_ref(), &mut self.here, step) {
            return false;
        }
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
        let (here, trial) = (&mut self.here, &mut self.segment.trial);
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
        self.evaluate();
        true
    }

    fn support(&self) -> usize {
        (self.count_support)(&self.x)
    }

    fn atoms(&self) -> usize {
        self.atoms_combined.min(self.domain.atoms_needed(&self.x))
    }

    fn metrics(&self) -> Vec<f64> {
        self.objective.metrics(&self.x, &self.here.image)
    }

    fn solution(&self) -> Point<'_> {
        Point::Vector(&self.x)
    }
}
