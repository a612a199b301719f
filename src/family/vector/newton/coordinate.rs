//! Coordinate descent on the model, with Anderson acceleration.
//!
//! Under an ℓ1 bound one coordinate cannot move alone. So each update is an exact step toward or
//! away from that coordinate's vertex, which rescales all the others. Keeping the point as
//! `scale * weights` makes that as cheap as touching one column.

use std::cell::Cell;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::anderson::Anderson;
use super::groups::{Group, Scratch};
use super::model::{self, QuadraticModel};
use crate::family::vector::domain::{Constraints, L1Bound};
use crate::family::vector::norm::{Norm, gain};
use crate::linalg::{ExactProduct, RunningProduct, SingleColumns, SingleProduct, kernels};

/// In a set of so many, the coordinates that rest at a limit are left out after the first sweep.
/// Now and then a look at the whole gradient brings back those that want to move.
const SHRUNK_FROM: usize = 64;
const SWEEPS_BETWEEN_LOOKS: usize = 7;

/// How long to sweep, and how.
#[derive(Clone, Copy)]
pub struct Effort {
    pub most_sweeps: usize,
    /// Where all columns are correlated, a fixed order crawls and a shuffled one does not.
    pub shuffles: bool,
    /// Whether the caller measures the gap next anyway, so that an estimate of it may do.
    pub is_rough: bool,
    /// What another method would cost, in sweeps.
    pub rival: f64,
}

impl Effort {
    pub fn at_most(most_sweeps: usize) -> Self {
        Self { most_sweeps, shuffles: false, is_rough: false, rival: f64::INFINITY }
    }
}

/// Improves `point`, which is the model's centre. Returns how many sweeps met the tolerance.
pub fn minimise(
    model: &QuadraticModel<'_>,
    point: &mut [f64],
    effort: Effort,
    copy: Option<&SingleColumns>,
) -> Option<usize> {
    match copy.and_then(|copy| SingleProduct::new(model.hessian, copy, model.gradient)) {
        Some(single) => descend(Descent::new(model, point, single), effort),
        None => {
            let exact = ExactProduct::new(model.hessian);
            descend(Descent::new(model, point, exact), effort)
        }
    }
}

fn descend(
    mut descent: Descent<'_, impl RunningProduct>,
    Effort { most_sweeps, shuffles, .. }: Effort,
) -> Option<usize> {
    let (model, mut random) = (descent.model, shuffles.then(|| ChaCha8Rng::seed_from_u64(0)));
    let mut anderson = Anderson::new(model.hessian.diagonal(), descent.weights);
    // The gap that a sweep meets on its way is free but may be too small, so it only says when
    // to look at the true one.
    let mut threshold = model.tolerance;
    let may_shrink = descent.groups.is_none() && descent.order.len() >= SHRUNK_FROM;
    for sweeps in 1..=most_sweeps {
        random.iter_mut().for_each(|random| descent.order.shuffle(random));
        let gap = match model.constraints {
            Constraints::L1(l1) => descent.sweep_l1(l1),
            Constraints::Bounds { lower, upper } => descent.sweep_bounds(lower, upper),
            Constraints::Penalised { penalty, norm: Norm::Groups(_), .. } => {
                descent.sweep_groups(penalty)
            }
            Constraints::Penalised { penalty, norm, .. } => {
                descent.sweep_penalised(penalty, norm.is_signed())
            }
            Constraints::Ball { .. } | Constraints::Projected(_) => return None,
        };
        if (model.halt)() {
            return Some(sweeps);
        }
        if gap <= threshold || (may_shrink && sweeps.is_multiple_of(SWEEPS_BETWEEN_LOOKS)) {
            let gradient = descent.product.entries_plus(&descent.linear);
            let true_gap = model.gap(descent.weights, &gradient);
            if true_gap <= model.tolerance {
                return Some(sweeps);
            }
            let has_newcomers = may_shrink && descent.sweep_only_promising(Some(&gradient));
            if gap <= threshold && !has_newcomers {
                threshold = gap * model.tolerance / true_gap;
            }
        } else if may_shrink {
            descent.sweep_only_promising(None);
        }
        if !shuffles && let Some(guess) = anderson.extrapolate(descent.weights) {
            descent.move_toward(guess);
            anderson.restart_from(descent.weights);
        }
    }
    None
}

/// The model as ½ yᵀHy + linearᵀy at y = `weights`, which only a sweep ever scales. Without an ℓ1
/// bound, y counts from the centre.
struct Descent<'a, P> {
    model: &'a QuadraticModel<'a>,
    weights: &'a mut [f64],
    /// Of the coordinates, or of the groups if there are any.
    order: Vec<usize>,
    groups: Option<(Vec<Group>, Scratch)>,
    /// H·y
    product: P,
    linear: Vec<f64>,
    /// wᵀHw and linearᵀw, under an ℓ1 bound.
    square_term: f64,
    linear_term: f64,
}

/// The sweeps are not inlined, so that each loop has the registers to itself.
impl<'a, P: RunningProduct> Descent<'a, P> {
    fn new(model: &'a QuadraticModel<'a>, weights: &'a mut [f64], mut product: P) -> Self {
        let hessian = model.hessian;
        let (mut linear, mut square_term) = (model.gradient.to_vec(), 0.0);
        // Only steps that scale the point need its own curvature. The others measure from the centre.
        if matches!(model.constraints, Constraints::L1(_)) {
            square_term = product.start_at(weights, &mut linear);
            kernels::update(&mut linear, model.gradient, |curved, slope| slope - curved);
        }
        let groups = model.constraints.groups().map(|groups| {
            (Vec::from_iter(groups.members().into_iter().map(Group::new)), Scratch::new(hessian))
        });
        let mut order =
            Vec::from_iter(0..groups.as_ref().map_or(weights.len(), |(groups, _)| groups.len()));
        if groups.is_none() {
            product.arrange(&mut order);
        }
        Self {
            order,
            groups,
            square_term,
            linear_term: kernels::dot(&linear, weights),
            model,
            weights,
            product,
            linear,
        }
    }

    /// Keeps the free coordinates in the order, and those that this gradient would set free.
    /// Returns whether there are any of the latter.
    fn sweep_only_promising(&mut self, gradient: Option<&[f64]>) -> bool {
        let (constraints, point) = (self.model.constraints, &*self.weights);
        let is_free = |k: usize| model::is_free(constraints, k, point[k]);
        let Some(gradient) = gradient else {
            self.order.retain(|&k| is_free(k));
            return false;
        };
        let multiplier = model::multiplier(constraints, point, gradient);
        let is_pulled =
            |k: usize| model::descent_rate(constraints, k, point[k], gradient[k]) > multiplier;
        self.order.clear();
        self.order.extend((0..point.len()).filter(|&k| is_free(k) || is_pulled(k)));
        self.product.arrange(&mut self.order);
        !self.order.iter().all(|&k| is_free(k))
    }

    /// Returns the greatest gap met on the way.
    #[inline(never)]
    fn sweep_l1(&mut self, l1: L1Bound) -> f64 {
        let (scale, mut gap, mut turn) = (Cell::new(1.0), 0.0f64, 0);
        let is_moderate = || (1e-2..1e2).contains(&scale.get());
        while turn < self.order.len() {
            let (mut square_term, mut linear_term) = (self.square_term, self.linear_term);
            let (weights, linear) = (&mut *self.weights, &self.linear[..]);
            let diagonals = self.model.hessian.diagonal();
            let positions = self.order[turn..].iter().copied().take_while(|_| is_moderate());
            self.product.sweep(
                positions,
                #[inline(always)]
                |k, curved| {
                    turn += 1;
                    let (weight, diagonal, now) = (weights[k], diagonals[k], scale.get());
                    let slope = now * curved + linear[k];
                    let outward_slope = now * (now * square_term + linear_term);
                    gap = gap.max(outward_slope + l1.total * gain(l1.signed, slope));

                    let vertex = l1.total * model::side(l1.signed, weight, slope);
                    let descent = outward_slope - vertex * slope;
                    // At the vertex itself there is no direction to move in.
                    if (weight == 0.0 && descent <= 0.0) || (vertex - now * weight) * vertex <= 0.0
                    {
                        return 0.0;
                    }
                    let curvature =
                        vertex * (vertex * diagonal - 2.0 * now * curved) + now * now * square_term;
                    let (step, change) = step_toward(vertex, [now, weight], descent, curvature);
                    scale.set(now * (1.0 - step));
                    weights[k] += change;
                    square_term += change * (2.0 * curved + change * diagonal);
                    linear_term += change * linear[k];
                    change
                },
            );
            (self.square_term, self.linear_term) = (square_term, linear_term);
            if !is_moderate() {
                self.rescale(scale.replace(1.0));
            }
        }
        let scale = scale.get();
        // With slack the origin is a vertex too, and the step for it is the best scale.
        let full = l1.total / kernels::sum_of(self.weights, f64::abs);
        if full.is_finite() {
            let best = -self.linear_term / self.square_term.max(f64::MIN_POSITIVE);
            if l1.slack {
                gap = gap.max(scale * (scale * self.square_term + self.linear_term));
            }
            self.rescale(if l1.slack { best.clamp(0.0, full) } else { full });
        }
        gap
    }

    /// Returns the sum of the coordinates' gaps, each as it was met.
    #[inline(never)]
    fn sweep_bounds(&mut self, lower: &[f64], upper: &[f64]) -> f64 {
        let (weights, linear) = (&mut *self.weights, &self.linear[..]);
        let (diagonals, mut gap) = (self.model.hessian.diagonal(), 0.0);
        self.product.sweep(
            self.order.iter().copied(),
            #[inline(always)]
            |k, curved| {
                let (weight, slope) = (weights[k], curved + linear[k]);
                gap += model::gap_between(lower[k], upper[k], weight, slope);
                let best = weight - slope / diagonals[k].max(f64::MIN_POSITIVE);
                weights[k] = best.clamp(lower[k], upper[k]);
                weights[k] - weight
            },
        );
        gap
    }

    /// Soft thresholding. Returns about the gap that was met on the way.
    #[inline(never)]
    fn sweep_penalised(&mut self, penalty: f64, is_signed: bool) -> f64 {
        let (hessian, mut worst, mut squares) = (self.model.hessian, 0.0f64, 0.0);
        let (weights, linear) = (&mut *self.weights, &self.linear[..]);
        let (diagonals, ridges) = (hessian.diagonal(), hessian.ridge());
        self.product.sweep(
            self.order.iter().copied(),
            #[inline(always)]
            |k, curved| {
                let (weight, slope) = (weights[k], curved + linear[k]);
                let excess = gain(is_signed, slope) - penalty;
                worst = if excess > worst { excess } else { worst };
                if let Some(ridge) = ridges.get(k) {
                    squares += excess.max(0.0).powi(2) / ridge;
                }
                let diagonal = diagonals[k].max(f64::MIN_POSITIVE);
                let z = weight * diagonal - slope;
                let is_moved = gain(is_signed, -z) > penalty;
                // A product with the inverse lets the division start before the slope is known.
                weights[k] =
                    if is_moved { (z - penalty.copysign(z)) * diagonal.recip() } else { 0.0 };
                weights[k] - weight
            },
        );
        let scaled = worst * kernels::sum_of(self.weights, f64::abs);
        if hessian.ridge().is_empty() { scaled } else { scaled.min(squares) }
    }

    /// The same, a group at a time.
    fn sweep_groups(&mut self, penalty: f64) -> f64 {
        let (hessian, mut worst, mut squares, mut norm) = (self.model.hessian, 0.0f64, 0.0, 0.0);
        let (groups, scratch) = self.groups.as_mut().expect("those of the penalty");
        let (mut slopes, mut values) = (Vec::new(), Vec::new());
        let length = |vector: &[f64]| vector.iter().map(|entry| entry * entry).sum::<f64>().sqrt();
        for &turn in &self.order {
            let group = &mut groups[turn];
            slopes.resize(group.members.len(), 0.0);
            self.product.entries_at(&group.members, &mut slopes);
            slopes.iter_mut().zip(&group.members).for_each(|(slope, &k)| *slope += self.linear[k]);
            values.clear();
            values.extend(group.members.iter().map(|&k| self.weights[k]));
            let excess = length(&slopes) - penalty;
            if excess <= 0.0 && values.iter().all(|&value| value == 0.0) {
                continue;
            }
            worst = worst.max(excess);
            squares +=
                hessian.ridge().first().map_or(f64::INFINITY, |ridge| excess * excess / ridge);
            group.minimise(hessian, penalty, &slopes, &mut values, scratch);
            norm += length(&values);
            for (&value, &k) in values.iter().zip(&group.members) {
                if value != self.weights[k] {
                    self.product.add(k, value - self.weights[k]);
                    self.weights[k] = value;
                }
            }
        }
        (worst * norm).min(squares)
    }

    fn rescale(&mut self, factor: f64) {
        kernels::scale(self.weights, factor);
        self.product.scale(factor);
        self.square_term *= factor * factor;
        self.linear_term *= factor;
    }

    /// Brings `guess` onto the current face, and goes toward it as far as the model falls.
    fn move_toward(&mut self, mut guess: Vec<f64>) {
        let constraints = self.model.constraints;
        let keeps_signs =
            !matches!(constraints, Constraints::Bounds { .. }) && self.groups.is_none();
        for (k, (guess, &weight)) in guess.iter_mut().zip(&*self.weights).enumerate() {
            if !model::is_free(constraints, k, weight) {
                *guess = weight;
            } else if keeps_signs && *guess * weight < 0.0 {
                *guess = 0.0;
            }
        }
        model::pull_inside(constraints, &mut guess);
        let mut direction = guess;
        kernels::add_scaled(&mut direction, -1.0, self.weights);
        let [square, cross] = self.product.aim(&direction);
        let linear = kernels::dot(&direction, &self.linear);
        let step = -(cross + linear + self.slope_of_l1_term(&direction)) / square;
        if step > 0.0 {
            let step = step.min(1.0);
            kernels::add_scaled(self.weights, step, &direction);
            self.product.advance(step);
            self.square_term += step * (2.0 * cross + step * square);
            self.linear_term += step * linear;
        }
    }

    /// What `direction` adds to the penalty. Under an ℓ1 bound, this cancels the slope that comes
    /// from leaving the face by rounding error, which near the optimum would drown the rest.
    fn slope_of_l1_term(&self, direction: &[f64]) -> f64 {
        let growth = kernels::sum_of_pairs(direction, self.weights, |d, w| d * w.signum());
        match self.model.constraints {
            // The chord lies above the norm, which is convex.
            Constraints::Penalised { penalty, norm: Norm::Groups(groups), .. } => {
                let end = Vec::from_iter(self.weights.iter().zip(direction).map(|(w, d)| w + d));
                let [end, start] = [&end[..], self.weights].map(|point| groups.lengths(point));
                penalty * kernels::sum_of_pairs(&end, &start, |end, start| end - start)
            }
            Constraints::Penalised { penalty, .. } => penalty * growth,
            Constraints::L1(l1) if (growth / l1.total).abs() < 1e-13 => {
                -growth / l1.total * (self.square_term + self.linear_term)
            }
            _ => 0.0,
        }
    }
}

/// The best step from `scale * weight` toward a coordinate's vertex or away from it, along which the
/// model has this descent and curvature. Returns it with the change of the weight that it comes to.
#[inline(always)]
fn step_toward(vertex: f64, [scale, weight]: [f64; 2], descent: f64, curvature: f64) -> (f64, f64) {
    // As a rule no limit is met, and then no division need wait for another.
    let change = descent / (curvature - descent) * (vertex / scale);
    if descent.abs() < 0.9 * curvature && (weight + change) * vertex > 0.0 {
        return (descent / curvature, change);
    }
    let drop_step = -scale * weight / (vertex - scale * weight);
    // The outer limits keep the scale from vanishing or exploding in one update.
    let step = (descent / curvature.max(f64::MIN_POSITIVE)).max(drop_step).clamp(-1.0, 0.9);
    (step, if step == drop_step { -weight } else { step * vertex / (scale * (1.0 - step)) })
}
