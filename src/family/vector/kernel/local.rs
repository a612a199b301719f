//! The local step of `auto` on a kernel machine: on a block while the support fits in one, and
//! else by Nyström's model.

use super::block::{Block, Restriction};
use super::low_rank::Model;
use super::nystrom::{EFFORT, Nystrom, remember};
use super::problem::KernelProblem;
use crate::family::vector::domain::Domain;
use crate::frank_wolfe::{Derivatives, Halt, Inspect};
use crate::linalg::kernels;

/// With so many coordinates, a run from a vertex goes straight to the minimum of Nyström's model.
const MANY_COORDINATES: usize = 4096;
/// After a step shorter than this toward that minimum, a block does what the model could not.
const SHORT_STEP: f64 = 0.3;
/// A pass over the kernel looks for a request to stop after so many multiplications, but takes at least
/// so many columns at once, as each piece reads all the points.
const WORK_BETWEEN_HALTS: f64 = 2e10;
const FEWEST_TERMS: usize = 256;

impl KernelProblem {
    pub(super) fn descend(&mut self, target: f64, halt: Halt<'_>) {
        let support = self.counts().support;
        let is_from_origin =
            support <= 2 && self.x.len() >= MANY_COORDINATES && self.learnt.is_empty();
        let step = (is_from_origin || !Block::holds(support))
            .then(|| self.step_by_model(is_from_origin, halt));
        if step.flatten().is_none_or(|step| step < SHORT_STEP) && !halt() {
            self.solve_block(true, 0.3 * target, halt);
        }
    }

    /// Steps toward the minimum of Nyström's model, and returns the share of the way. The model is
    /// taken about x, or about the origin where x is too far off to tell anything.
    fn step_by_model(&mut self, is_from_origin: bool, halt: Halt<'_>) -> Option<f64> {
        if self.nystrom.is_none() {
            self.nystrom = Nystrom::new(&self.dual, &self.kernel, halt);
        }
        let (dual, origin) = (&*self.dual, vec![0.0; self.x.len()]);
        let (x, gradient) =
            if is_from_origin { (&origin, &dual.linear_term) } else { (&self.x, &self.gradient) };
        let (Nystrom { factor, curvatures }, radius) = (self.nystrom.as_ref()?, self.domain.radius);
        let model = Model { dual, factor, learnt: &self.learnt, curvatures, x, gradient, radius };
        let mut goal = model.minimise(EFFORT, halt);
        (self.domain.pull_inside(&mut goal) && !halt()).then_some(())?;
        let change = kernels::difference(&goal, &self.x);
        self.direction.fill(0.0);
        let terms = Vec::from_iter(kernels::non_zeros(&change));
        let work = terms.len() as f64 * dual.training.features().stored() as f64;
        let pieces = (work / WORK_BETWEEN_HALTS).ceil().max(1.0) as usize;
        for terms in terms.chunks(terms.len().div_ceil(pieces).max(FEWEST_TERMS)) {
            (!halt()).then_some(())?;
            self.cache.add(dual, &self.kernel, terms, &mut self.direction);
        }
        let mut product = self.direction[..dual.training.count()].to_vec();
        kernels::add_scaled(
            &mut product,
            f64::from(is_from_origin),
            &self.predictions[..dual.training.count()],
        );
        let lesson = model
            .lesson(&dual.coefficients(if is_from_origin { &goal } else { &change }), &product);
        lesson.into_iter().for_each(|column| remember(&mut self.learnt, column));
        let Derivatives { slope, curvature } = self.derivatives_along(&change);
        let step = Some(-slope / curvature).filter(|step| *step > 0.0)?.min(1.0);
        kernels::update(&mut self.x, &goal, move |x, s| (1.0 - step) * x + step * s);
        kernels::add_scaled(&mut self.predictions, step, &self.direction);
        self.update_gradient(step * kernels::sum_of(&change, f64::abs));
        Some(step)
    }

    pub(super) fn solve_block(&mut self, may_grow: bool, tolerance: f64, halt: Halt<'_>) {
        let block = Block::choose(&self.x, &self.gradient, may_grow, self.value.to_bits());
        let gather = |all: &[f64]| Vec::from_iter(block.coordinates.iter().map(|&j| all[j]));
        let (mut weights, gradient) = (gather(&self.x), gather(&self.gradient));
        let least = -kernels::max_of(&gradient, |slope| -slope);
        let gap = kernels::sum_of_pairs(&weights, &gradient, move |w, g| w * (g - least));
        let share = weights.iter().sum::<f64>() / self.domain.radius;
        let hessian = Restriction::new(&self.dual, &block.coordinates).hessian(&self.kernel);
        // A gap far above the value comes from a few stiff directions, and hides all the others.
        let tolerance = (0.02 * gap.min(0.05 * share * self.value.abs())).max(share * tolerance);
        block.minimise(&hessian, &mut weights, gradient, tolerance, halt);
        let mut terms = Vec::new();
        for (&j, weight) in block.coordinates.iter().zip(weights) {
            terms.extend((weight != self.x[j]).then_some((j, weight - self.x[j])));
            self.x[j] = weight;
        }
        self.cache.add(&self.dual, &self.kernel, &terms, &mut self.predictions);
        self.update_gradient(terms.iter().map(|term| term.1.abs()).sum());
    }
}
