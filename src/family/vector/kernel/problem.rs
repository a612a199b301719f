//! A support vector machine with a kernel. It keeps its predictions current, so a step needs only
//! the kernel's columns for the atoms that it touches.

use std::sync::Arc;

use super::block::{Block, LARGEST_BLOCK};
use super::cache::Cache;
use super::dual::SvmDual;
use super::low_rank::Learnt;
use super::nystrom::Nystrom;
use super::projection::least_on_simplex;
use crate::family::vector::choice::Linearisation;
use crate::family::vector::domain::{Atom, Domain};
use crate::family::vector::domains::Simplex;
use crate::family::vector::kernel_function::Kernel;
use crate::frank_wolfe::{
    ActiveSet, Archive, Blend, Checkpoint, Counts, Derivatives, Entries, Extremes, Gap, GapKind,
    Halt, Inspect, Method, Point, Problem, Query, Shift,
};
use crate::linalg::kernels;
use crate::objective::ROUNDING;

/// Rounding below this share of f is not worth a pass over a large support. The bound allows for it.
const SLIGHT_DRIFT: f64 = 1e-10;

pub struct KernelProblem {
    pub(super) dual: Arc<SvmDual>,
    pub(super) kernel: Kernel,
    pub(super) domain: Simplex,
    pub cache: Cache,
    pub(super) x: Vec<f64>,
    /// For the training and then the held-out points.
    pub(super) predictions: Vec<f64>,
    /// A bound on the rounding error that updates have left in them.
    drift: f64,
    pub gradient: Vec<f64>,
    pub value: f64,
    /// The coordinate of the oracle's atom.
    atom: usize,
    extremes: Extremes,
    shift: Shift,
    /// Within a step, the point that takes the place of the atom and the shift.
    blend: Option<Vec<f64>>,
    /// What the whole shift adds to the predictions, and its derivatives at x.
    pub(super) direction: Vec<f64>,
    departure: Derivatives,
    /// Made when it is first needed.
    pub(super) nystrom: Option<Nystrom>,
    pub(super) learnt: Learnt,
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
            blend: None,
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
    pub(super) fn update_gradient(&mut self, moved: f64) {
        self.dual.write_gradient(&self.x, &self.predictions, &mut self.gradient);
        self.value = self.dual.value(&self.x, &self.gradient);
        let touched = kernels::max_of(&self.predictions, f64::abs)
            + moved * self.kernel.greatest(&self.dual.training);
        self.drift += 2.0 * f64::EPSILON * touched;
    }

    fn aim(&mut self, shift: Shift) {
        let (Shift { growth, gained, lost }, radius) = (shift, self.domain.radius);
        let mut terms = vec![(self.atom, gained * radius), (self.extremes.worst, -lost * radius)];
        terms.retain(|&(_, amount)| amount != 0.0);
        self.aim_along(growth, &terms);
        (self.shift, self.blend) = (shift, None);
    }

    /// Along `growth`·x plus the terms.
    fn aim_along(&mut self, growth: f64, terms: &[(usize, f64)]) {
        kernels::update(&mut self.direction, &self.predictions, move |_, z| growth * z);
        self.cache.add_recurring(&self.dual, &self.kernel, terms, &mut self.direction);
        let mut change = self.x.clone();
        kernels::scale(&mut change, growth);
        terms.iter().for_each(|&(j, amount)| change[j] += amount);
        self.departure = self.derivatives_along(&change);
    }

    /// At x, along a change whose predictions are in `direction`.
    pub(super) fn derivatives_along(&self, change: &[f64]) -> Derivatives {
        let coefficients = self.dual.coefficients(change);
        let square = kernels::dot(&coefficients, &self.direction[..coefficients.len()]).max(0.0)
            + self.dual.ridge * kernels::dot(change, change);
        Derivatives { slope: kernels::dot(&self.gradient, change), curvature: 2.0 * square }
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
        match &self.blend {
            Some(point) => kernels::add_scaled(&mut self.x, gained, point),
            None => self.x[self.atom] += radius * gained,
        }
        kernels::add_scaled(&mut self.predictions, step, &self.direction);
        self.update_gradient(radius * (gained + step * self.shift.lost));
        true
    }

    fn local_step(&mut self, _gap: f64, target: f64, halt: Halt<'_>) {
        self.descend(target, halt);
    }

    fn active_set(&mut self) -> Option<&mut dyn ActiveSet> {
        Some(self)
    }

    fn blend(&mut self) -> Option<&mut dyn Blend> {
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

impl Blend for KernelProblem {
    fn atom(&self) -> Vec<f64> {
        let mut atom = vec![0.0; self.x.len()];
        atom[self.atom] = self.domain.radius;
        atom
    }

    fn aim_at(&mut self, point: &[f64]) {
        self.aim_along(Shift::FORWARD.growth, &Vec::from_iter(kernels::non_zeros(point)));
        (self.shift, self.blend) = (Shift::FORWARD, Some(point.to_vec()));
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
