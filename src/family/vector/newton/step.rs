//! Newton steps on the working set.

use std::cell::OnceCell;
use std::mem::swap;

use serde::{Deserialize, Serialize};

use super::active_set::ActiveSetMethod;
use super::coordinate::Effort;
use super::model::{self, QuadraticModel};
use super::proximal::{self, Term};
use super::restricted::Restricted;
use super::single_precision::SingleCopy;
use super::subspace::{self, SubspaceSearch};
use super::system::NewtonSystem;
use super::tall::Root;
use super::working_set::{self, Subproblem, WorkingSet};
use super::{ball, coordinate, projected};
use crate::family::vector::domain::Constraints;
use crate::family::vector::norm::{Norm, add_ridge_slopes};
use crate::linalg::{Gram, Weights, kernels};
use crate::objective::{Evaluation, Segment};

/// The most Newton steps, and sweeps of coordinate descent for each, in one local step.
const NEWTON_STEPS: usize = 30;
const SWEEPS: f64 = 500.0;

/// The most sweeps over groups before the proximal method takes over, and the most once it has had to.
const GROUP_SWEEPS: [usize; 2] = [100, 5];

/// Up to so many columns, forming a Hessian anew costs only a pass or two over them.
const MOST_FORMED_ANEW: usize = 150;

/// The share of its gap down to which the model of a loss that is not quadratic is solved. After
/// a short step the model is better, and the root of f's relative fall takes its place, down to the second.
const MODEL_ACCURACY: f64 = 0.1;
const FINEST_MODEL: f64 = 1e-3;

/// A Hessian serves the next step too, if the last one has left at most this share of the gap.
const ROOT_KEPT_AT: f64 = 0.1;

/// Sweeps in single precision can bring a model's gap down to this share, with digits to spare.
const SINGLE_ACCURACY: f64 = 1e-5;

/// The working set's columns in single precision, once sweeps have asked for them.
type LazyCopy = OnceCell<Option<SingleCopy>>;

/// What one local step hands on to the next.
#[derive(Default, Deserialize, Serialize)]
pub struct Newton {
    active_set: ActiveSetMethod,
    /// How many sweeps coordinate descent seems to need on this problem. Other methods that use
    /// no factor set it to `SWEEPS` when they run out of steps.
    sweeps_needed: f64,
    /// Those that were made since the factor last became useless, which it would have saved.
    sweeps_spent: f64,
    /// Flips whenever the sweeps run out.
    shuffles: bool,
    /// Empty. Version 1 of checkpoints has scratch space in this place.
    reserved: Vec<f64>,
    /// As `working_set::choose` takes it. Earlier checkpoints end before it, so it must stay last.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    staying: Option<f64>,
    #[serde(skip)]
    has_given_up: bool,
}

/// How a local step has ended.
#[derive(Default)]
pub struct Improvement {
    /// Whether the evaluation was recomputed from the point.
    pub has_moved: bool,
    /// Those entries of the gradient that are known at the new point, in increasing order.
    pub slopes: Vec<(usize, f64)>,
}

impl Newton {
    /// One that goes straight to the active-set method.
    pub fn exact() -> Self {
        Self { sweeps_needed: f64::INFINITY, ..Self::default() }
    }

    /// The matrix has lost the columns that are not kept.
    pub fn keep_columns(&mut self, is_kept: &[bool]) {
        self.active_set.keep_columns(is_kept);
    }

    /// Whether the last local step ended at a model that it could not solve.
    pub fn take_giving_up(&mut self) -> bool {
        std::mem::take(&mut self.has_given_up)
    }

    /// Lowers f from `x`, keeping `here` in step; `segment` lends its scratch space.
    pub fn improve(
        &mut self,
        subproblem: &Subproblem<'_>,
        x: &mut [f64],
        here: &mut Evaluation,
        segment: &mut Segment,
    ) -> Improvement {
        let WorkingSet { ref columns, tolerance, is_growing } =
            working_set::choose(subproblem, x, self.staying.unwrap_or(0.0));
        if columns.is_empty() {
            return Improvement::default();
        }
        let gather = |all: &[f64]| -> Vec<f64> { columns.iter().map(|&j| all[j]).collect() };
        let (bounds, slice, own_norm);
        let constraints = match subproblem.constraints {
            Constraints::Bounds { lower, upper } => {
                bounds = [gather(lower), gather(upper)];
                Constraints::Bounds { lower: &bounds[0], upper: &bounds[1] }
            }
            Constraints::Projected(domain) => {
                slice = domain.restricted(columns);
                Constraints::Projected(slice.as_ref())
            }
            Constraints::Penalised { penalty, radius, norm } => {
                own_norm = norm.restricted(columns);
                Constraints::Penalised { penalty, radius, norm: &own_norm }
            }
            unchanged => unchanged,
        };
        let mut point = gather(x);
        columns.iter().for_each(|&j| x[j] = 0.0);
        let mut fixed_image = Vec::new();
        if matches!(constraints, Constraints::Bounds { .. }) {
            fixed_image.resize(here.image.len(), 0.0);
            subproblem.matrix.multiply(x, &mut fixed_image);
        }
        let Subproblem { matrix, loss, halt, .. } = *subproblem;
        let ridge = if subproblem.ridge.is_empty() { Vec::new() } else { gather(subproblem.ridge) };
        let problem =
            Restricted { matrix, loss, columns, ridge, constraints, fixed_image, tolerance, halt };
        let count_free = |point: &[f64]| {
            (0..point.len()).filter(|&k| model::is_free(constraints, k, point[k])).count()
        };
        let free = count_free(&point);
        let has_searched =
            self.search_subspace(&problem, subproblem.target, &mut point, here, segment);
        let most_steps = if is_growing { 1 } else { NEWTON_STEPS };
        let mut improvement = self.newton(&problem, most_steps, &mut point, here, segment);
        let (stayed, newcomers) = (count_free(&point).saturating_sub(free), point.len() - free);
        self.staying = Some(stayed as f64 / newcomers.max(1) as f64);
        improvement.has_moved |= has_searched;
        for (&j, value) in columns.iter().zip(point) {
            x[j] = value;
        }
        improvement
    }

    /// Tells whether there was a search. One that runs out of steps is not tried again.
    fn search_subspace(
        &mut self,
        problem: &Restricted<'_>,
        target: f64,
        point: &mut [f64],
        here: &mut Evaluation,
        segment: &mut Segment,
    ) -> bool {
        let steps = (!self.is_hard()).then(|| subspace::affordable_steps(problem));
        let Some(steps) = steps.flatten() else { return false };
        if SubspaceSearch::new(problem, steps, point, here, segment).minimise(target) {
            self.sweeps_needed = SWEEPS;
        }
        true
    }

    fn newton(
        &mut self,
        problem: &Restricted<'_>,
        most_steps: usize,
        point: &mut Vec<f64>,
        here: &mut Evaluation,
        Segment { direction, trial, curvatures, .. }: &mut Segment,
    ) -> Improvement {
        let Restricted { matrix, loss, columns, constraints, tolerance, halt, .. } = *problem;
        let mut gradient = vec![0.0; point.len()];
        let (mut has_moved, mut last_gap) = (false, f64::INFINITY);
        let (mut has_fallen, mut may_sample, mut root) = (true, true, None);
        let shares_factor =
            constraints.are_round() && matrix.classes() > 1 && columns.len() > MOST_FORMED_ANEW;
        let (positions, copy) = (Vec::from_iter(0..columns.len()), LazyCopy::new());
        let mut last_fall = f64::INFINITY;
        for _ in 0..most_steps {
            matrix.dot_columns(columns, &here.slopes, &mut gradient);
            add_ridge_slopes(&problem.ridge, point, &mut gradient);
            let gap = model::gap(constraints, &problem.ridge, point, &gradient);
            let is_at_rounding_level = !has_fallen && gap > 0.5 * last_gap;
            if gap <= tolerance || is_at_rounding_level || halt() {
                return Improvement {
                    has_moved,
                    slopes: columns.iter().copied().zip(gradient).collect(),
                };
            }
            let weights = loss.curvatures(&here.image, curvatures);
            // For a quadratic, the active-set method keeps its factor by the table's own columns.
            let keeps_factor = loss.is_quadratic()
                && columns.len() > MOST_FORMED_ANEW
                && !matches!(constraints, Constraints::Ball { .. } | Constraints::Projected(_));
            root = root.take().filter(|_| gap <= ROOT_KEPT_AT * last_gap).or_else(|| {
                let may_sample = may_sample && !loss.is_quadratic();
                (!keeps_factor && !shares_factor)
                    .then(|| Root::of(matrix, weights, columns, may_sample))?
            });
            let hessian = match &root {
                Some(root) => Gram::new(&root.matrix, Weights::Uniform(1.0), &positions),
                None => Gram::new(matrix, weights, columns),
            };
            let hessian = &hessian.with_ridge(&problem.ridge);
            let (centre, gradient) = (&point[..], &gradient[..]);
            let mut model =
                QuadraticModel { hessian, centre, gradient, constraints, tolerance, halt };
            if !loss.is_quadratic() {
                // The model is only good near its centre, and the factor is of the last one.
                let accuracy =
                    (last_fall / here.value.abs()).sqrt().clamp(FINEST_MODEL, MODEL_ACCURACY);
                model.tolerance = tolerance.max(accuracy * gap);
                self.forget_factor();
            }
            // A root's columns have other numbers than the table's.
            if root.is_some() {
                self.forget_factor();
            }
            let is_coarse = model.tolerance >= SINGLE_ACCURACY * gap;
            // Where a step has hardly lowered the gap, the sweeps' estimate of it may be at fault.
            let is_rough = !loss.is_quadratic() && gap <= 0.9 * last_gap;
            let goal =
                self.minimise(&model, (is_coarse && root.is_none()).then_some(&copy), is_rough);
            if root.is_some() {
                self.forget_factor();
            }
            let accepted = problem.backtrack(point, goal, here, trial);
            let is_misjudged = root.as_ref().is_some_and(|root| {
                let step = kernels::difference(accepted.as_ref().unwrap_or(point), point);
                root.misjudges(&step, || {
                    kernels::combine(direction, [&trial.image, &here.image], |[far, near]| {
                        far - near
                    });
                    weights.square(direction)
                })
            });
            if is_misjudged {
                (may_sample, root) = (false, None);
            }
            let accepted = match accepted {
                Some(accepted) => accepted,
                None if is_misjudged => continue,
                None => break,
            };
            last_fall = (here.value + problem.terms(point)
                - (trial.value + problem.terms(&accepted)))
            .max(0.0);
            has_fallen = last_fall > here.rounding();
            swap(here, trial);
            (*point, has_moved) = (accepted, true);
            last_gap = if is_misjudged { f64::INFINITY } else { gap };
            if loss.is_quadratic() || self.has_given_up {
                break;
            }
        }
        Improvement { has_moved, slopes: Vec::new() }
    }

    /// Whether a method that only multiplies by the table has run out of steps.
    fn is_hard(&self) -> bool {
        self.sweeps_needed >= SWEEPS
    }

    fn forget_factor(&mut self) {
        self.active_set.forget();
        self.sweeps_spent = 0.0;
    }

    fn minimise_round(&mut self, model: &QuadraticModel<'_>) -> Vec<f64> {
        let mut system = NewtonSystem::new(model, self.is_hard());
        let point = match model.constraints {
            Constraints::Ball { radius } => ball::minimise(&mut system, radius),
            _ => ball::minimise_freely(&mut system),
        };
        if system.needs_factor {
            self.sweeps_needed = SWEEPS;
        }
        point
    }

    /// Coordinate descent is cheap a sweep but slow on ill-conditioned problems; the active-set
    /// method has a cost known in advance. So sweep until that cost is spent, and then pay it.
    pub fn minimise(
        &mut self,
        model: &QuadraticModel<'_>,
        copy: Option<&LazyCopy>,
        is_rough: bool,
    ) -> Vec<f64> {
        match model.constraints {
            Constraints::Projected(domain) => {
                let (point, is_solved) = projected::minimise(model, domain);
                if is_solved {
                    return point;
                }
                let (point, is_solved) = proximal::minimise(model, Term::Domain(domain), &point);
                self.has_given_up = !is_solved;
                return point;
            }
            round if round.are_round() => return self.minimise_round(model),
            _ => {}
        }
        let mut point = model.centre.to_vec();
        if let Constraints::Penalised { penalty, norm: Norm::Groups(groups), .. } =
            model.constraints
        {
            let allowed = GROUP_SWEEPS[usize::from(self.is_hard())];
            if coordinate::minimise(model, &mut point, Effort::at_most(allowed), None).is_some() {
                return point;
            }
            self.sweeps_needed = SWEEPS;
            return proximal::minimise(model, Term::Groups { groups, penalty }, &point).0;
        }
        let cost = self.active_set.cost_in_sweeps(model, &point);

        if cost > self.sweeps_needed + self.sweeps_spent {
            let allowed = (cost - self.sweeps_spent).min(SWEEPS).ceil();
            // Where sweeps have run out, rounding may have been the cause.
            let copy = copy.filter(|_| !self.is_hard());
            let copy = copy.and_then(|it| it.get_or_init(|| SingleCopy::of(model)).as_ref());
            let effort = Effort {
                most_sweeps: allowed as usize,
                shuffles: self.shuffles,
                is_rough,
                rival: if cost < SWEEPS { cost } else { f64::INFINITY },
            };
            let sweeps = match copy {
                Some(copy) => copy.minimise(model, &mut point, effort),
                None => coordinate::minimise(model, &mut point, effort, None),
            };
            match sweeps {
                Some(sweeps) => {
                    self.sweeps_spent += self.sweeps_needed;
                    self.sweeps_needed = sweeps as f64;
                    return point;
                }
                None => self.sweeps_needed = 2.0 * (self.sweeps_needed + cost.min(SWEEPS).ceil()),
            }
            if self.active_set.cost_in_sweeps(model, &point) > self.sweeps_needed {
                self.shuffles ^= allowed == SWEEPS;
                return point;
            }
        }
        self.active_set.minimise(model, &mut point);
        point
    }
}
