//! A support vector machine with a kernel. It keeps its predictions current, so a step needs only
//! the kernel's columns for the atoms that it touches.

use std::sync::Arc;

use super::block::{Block, LARGEST_BLOCK, Restriction};
use super::cache::Cache;
use super::dual::SvmDual;
use super::nystrom::{Learnt, Model, Nystrom, remember};
use super::projection::least_on_simplex;
use crate::family::vector::choice::Linearisation;
use crate::family::vector::domain::{Atom, Domain};
use crate::family::vector::domains::Simplex;
use crate::family::vector::kernel_function::Kernel;
use crate::frank_wolfe::{
    ActiveSet, Archive, Checkpoint, Counts, Derivatives, Entries, Extremes, Gap, GapKind, Halt,
    Inspect, Method, Point, Problem, Query, Shift,
};
use crate::linalg::kernels;
use crate::objective::ROUNDING;

/// With so many coordinates, a run from a vertex goes straight to the minimum of Nyström's model.
const MANY_COORDINATES: usize = 4096;
/// After a step shorter than this toward that minimum, a block does what the model could not.
const SHORT_STEP: f64 = 0.3;
/// Rounding below this share of f is not worth a pass over a large support. The bound allows for it.
const SLIGHT_DRIFT: f64 = 1e-10;

pub struct KernelProblem {
    dual: Arc<SvmDual>,
    kernel: Kernel,
    domain: Simplex,
    pub cache: Cache,
    pub(super) x: Vec<f64>,
    /// For the training and then the held-out points.
    predictions: Vec<f64>,
    /// A bound on the rounding error that updates have left in them.
    drift: f64,
    pub gradient: Vec<f64>,
    pub value: f64,
    /// The coordinate of the oracle's atom.
    atom: usize,
    extremes: Extremes,
    shift: Shift,
    /// What the whole shift adds to the predictions, and its derivatives at x.
    direction: Vec<f64>,
    departure: Derivatives,
    /// Made when it is first needed.
    nystrom: Option<Nystrom>,
    learnt: Learnt,
}

impl KernelProblem {
    /// `x` must lie in the simplex of this radius.
    pub fn new(dual: Arc<SvmDual>, kernel: Kernel, radius: f64, x: Vec<f64>) -> Self {
        let len = dual.training.count() + dual.score.held_out_targets.len();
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
            nystrom: None,
            learnt: Learnt::new(),
            dual,
            kernel,
            x,
        };
        problem.refresh();
        problem
    }

    /// Brings the rest up to date with x and the predictions, after this much weight has moved.
    fn update_gradient(&mut self, moved: f64) {
        let SvmDual { signs, linear_term, ridge, training, .. } = &*self.dual;
        let (count, ridge) = (training.count(), *ridge);
        for (half, gradient) in self.gradient.chunks_mut(count).enumerate() {
            let [signs, x, linear] = [signs, &self.x, linear_term].map(|all| &all[half * count..]);
            let sources = [signs, &self.predictions, x, linear];
            kernels::combine(gradient, sources, move |[s, z, x, c]| 2.0 * (s * z + ridge * x) + c);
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
        self.cache.add(&self.dual, &self.kernel, &terms, &mut self.direction);
        let mut change = self.x.clone();
        kernels::scale(&mut change, growth);
        terms.iter().for_each(|&(j, amount)| change[j] += amount);
        (self.shift, self.departure) = (shift, self.derivatives_along(&change));
    }

    /// At x, along a change whose predictions are in `direction`.
    fn derivatives_along(&self, change: &[f64]) -> Derivatives {
        let coefficients = self.dual.coefficients(change);
        let square = kernels::dot(&coefficients, &self.direction[..coefficients.len()]).max(0.0)
            + self.dual.ridge * kernels::dot(change, change);
        Derivatives { slope: kernels::dot(&self.gradient, change), curvature: 2.0 * square }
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
        let (nystrom, radius) = (self.nystrom.as_ref()?, self.domain.radius);
        let model = Model { dual, nystrom, learnt: &self.learnt, x, gradient, radius };
        let mut goal = model.minimise(halt);
        (self.domain.pull_inside(&mut goal) && !halt()).then_some(())?;
        let change = Vec::from_iter(goal.iter().zip(&self.x).map(|(s, x)| s - x));
        self.direction.fill(0.0);
        self.cache.add(
            dual,
            &self.kernel,
            &Vec::from_iter(kernels::non_zeros(&change)),
            &mut self.direction,
        );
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

    /// The ridge curves f at least as much as ridge·‖s − x‖², which gives a gap of second order.
    /// It is taken from the dual of that problem, so it holds for any multiplier.
    fn curved_gap(&self) -> f64 {
        let (ridge, radius) = (self.dual.ridge, self.domain.radius);
        let (_, level) =
            least_on_simplex(&self.x, &self.gradient, &vec![ridge; self.x.len()], radius);
        let fall = move |x: f64, slope: f64| {
            let change = ((level - slope) / (2.0 * ridge)).max(-x);
            -change * (slope - level + ridge * change)
        };
        let surplus = kernels::sum_of(&self.x, |x| x) - radius;
        kernels::sum_of_pairs(&self.x, &self.gradient, fall)
            + level * surplus
            + ROUNDING * (level * radius).abs()
    }

    fn solve_block(&mut self, may_grow: bool, tolerance: f64, halt: Halt<'_>) {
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

impl Problem for KernelProblem {
    fn value(&self) -> f64 {
        self.value
    }

    fn floor(&self) -> Option<f64> {
        (kernels::count_nonzero(&self.dual.linear_term) == 0).then_some(0.0)
    }

    fn curvature(&self) -> f64 {
        let greatest = self.kernel.greatest(&self.dual.training);
        (4.0 * greatest + 2.0 * self.dual.ridge) * self.domain.radius * self.domain.radius
    }

    fn linear_oracle(&mut self, query: Query<'_>) -> Gap {
        let (mut atom, radius) = (Atom::default(), self.domain.radius);
        let least = self.domain.minimise(&self.gradient, &mut atom);
        if query.allowance > 0.0 {
            self.domain.worst_within(&self.gradient, query.allowance, &mut atom);
        }
        self.atom = atom.vertex.map_or(0, |(index, _)| index);
        self.aim(Shift::FORWARD);
        let terms = radius * self.kernel.greatest(&self.dual.training)
            + kernels::max_of(&self.dual.linear_term, f64::abs);
        let rounding = ROUNDING * (self.value.abs() + radius * terms) + 3.0 * radius * self.drift;
        let mut gap = kernels::dot(&self.gradient, &self.x) - least;
        if query.method == Method::Auto && self.x.len() > LARGEST_BLOCK {
            gap = gap.min(self.curved_gap());
        }
        Gap::new(gap.max(0.0), rounding, GapKind::Exact)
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
        self.update_gradient(radius * (gained + step * self.shift.lost));
        true
    }

    fn local_step(&mut self, _gap: f64, target: f64, halt: Halt<'_>) {
        let support = self.counts().support;
        let is_from_origin =
            support <= 2 && self.x.len() >= MANY_COORDINATES && self.learnt.is_empty();
        let step = (is_from_origin || !Block::holds(support))
            .then(|| self.step_by_model(is_from_origin, halt));
        if step.flatten().is_none_or(|step| step < SHORT_STEP) {
            self.solve_block(true, 0.3 * target, halt);
        }
    }

    fn active_set(&mut self) -> Option<&mut dyn ActiveSet> {
        Some(self)
    }

    fn refresh_cost(&self) -> u64 {
        4 * self.counts().support as u64
    }

    fn refresh(&mut self) -> bool {
        let is_slight = self.domain.radius * self.drift <= SLIGHT_DRIFT * self.value.abs();
        if self.drift == 0.0 || (is_slight && !Block::holds(self.counts().support)) {
            return false;
        }
        self.domain.pull_inside(&mut self.x);
        self.predictions.fill(0.0);
        let terms: Vec<_> = kernels::non_zeros(&self.x).collect();
        self.cache.add(&self.dual, &self.kernel, &terms, &mut self.predictions);
        self.update_gradient(0.0);
        self.drift = 0.0;
        true
    }
}

impl ActiveSet for KernelProblem {
    fn find_extremes(&mut self) -> Extremes {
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

    fn redirect(&mut self, shift: Shift) {
        self.aim(shift);
    }

    fn correct(&mut self, target: f64, halt: Halt<'_>) {
        for _ in 0..100 {
            let before = self.value;
            if self.find_extremes().toward_best <= 0.3 * target || halt() {
                break;
            }
            self.solve_block(false, 0.1 * target, halt);
            if self.value >= before {
                break;
            }
        }
    }

    fn truncate(&mut self, count: usize) -> bool {
        if self.counts().support <= count {
            return false;
        }
        let mut lighter = vec![0.0; self.x.len()];
        kernels::greatest(&self.x, count).into_iter().for_each(|j| lighter[j] = self.x[j]);
        (self.x, self.drift) = (lighter, f64::INFINITY);
        self.refresh()
    }
}

impl KernelProblem {
    pub fn linearisation(&self, atoms: usize) -> Linearisation {
        let (gradient, at_iterate) = (self.gradient.clone(), kernels::dot(&self.gradient, &self.x));
        Linearisation { best_atoms: self.domain.best_atoms(&gradient, atoms), gradient, at_iterate }
    }

    pub fn held_out_scores(&self) -> &[f64] {
        &self.predictions[self.dual.training.count()..]
    }
}

impl Inspect for KernelProblem {
    fn point(&self) -> Point<'_> {
        Point::Vector(&self.x)
    }

    fn counts(&self) -> Counts {
        let support = kernels::count_nonzero(&self.x);
        Counts { support, atoms: support, products: 0 }
    }

    fn metrics(&self) -> Vec<f64> {
        let (training, held_out) = self.predictions.split_at(self.dual.training.count());
        self.dual.score.values(training, held_out)
    }

    fn active_atoms(&self) -> Option<Vec<(f64, Entries)>> {
        let radius = self.domain.radius;
        let atom = |(j, value): (usize, f64)| (value / radius, vec![(j, radius)]);
        Some(kernels::non_zeros(&self.x).map(atom).collect())
    }

    fn oracle_atom(&self, _gradient: Option<&[f64]>) -> Entries {
        vec![(self.atom, self.domain.radius)]
    }
}

impl Checkpoint for KernelProblem {
    fn checkpoint(&mut self, archive: &mut Archive) {
        archive.field("kernel.x", &mut self.x);
        archive.field("kernel.predictions", &mut self.predictions);
        archive.field("kernel.drift", &mut self.drift);
        archive.field("kernel.gradient", &mut self.gradient);
        archive.field("kernel.value", &mut self.value);
        archive.field("kernel.atom", &mut self.atom);
        archive.field("kernel.extremes", &mut self.extremes);
        archive.field("kernel.shift", &mut self.shift);
        archive.field("kernel.direction", &mut self.direction);
        archive.field("kernel.departure", &mut self.departure);
        archive.later_field("kernel.learnt", &mut self.learnt);
    }
}
