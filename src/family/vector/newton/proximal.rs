//! The proximal point method on the model, with semismooth Newton steps on the dual of each round.
//!
//! A round minimises q(x) + ‖x − anchor‖²/(2·stride) over the domain, in the metric of the Hessian's
//! diagonal. The dual variable is a point w. It gives the x that a projected step from the anchor
//! reaches with the gradient at w, and the round is solved where x = w. Short strides keep Newton's
//! steps good while the face changes, and long ones then converge whatever the conditioning.

use super::groups::shrink_groups;
use super::model::QuadraticModel;
use super::system::NewtonSystem;
use crate::family::vector::domain::Projection;
use crate::family::vector::face::Face;
use crate::family::vector::norm::Partition;
use crate::frank_wolfe::{Derivatives, rough_minimum_along};
use crate::linalg::kernels;

const MOST_STEPS: usize = 300;
const FIRST_STRIDE: f64 = 10.0;
/// Beyond this, the projection is left with too few digits.
const LONGEST_STRIDE: f64 = 1e12;
/// After so many Newton steps that lower neither q nor the gap, rounding has the last word.
const PATIENCE: usize = 60;
/// The share of the mismatch x − w that an inexact Newton step may leave.
const STEP_ACCURACY: f64 = 0.3;
/// The share of the dual's first slope that the line search may leave.
const SEARCH_SLACK: f64 = 0.1;

/// What is not smooth in the model.
#[derive(Clone, Copy)]
pub enum Term<'a> {
    Domain(&'a dyn Projection),
    Groups { groups: &'a Partition, penalty: f64 },
}

/// The best point found from a feasible `start`, and whether it met the tolerance.
pub fn minimise(model: &QuadraticModel<'_>, term: Term<'_>, start: &[f64]) -> (Vec<f64>, bool) {
    let mut round = Round::first(model, term, start);
    let (fall, gap) = (model.fall(start, &round.gradient), model.gap(start, &round.gradient));
    let mut best = Best { point: start.to_vec(), fall, gap, step: 0 };
    let (mut system, mut here) = (NewtonSystem::new(model, false), round.primal(&round.gradient));
    let (mut steps_in_round, mut has_risen) = (0, true);
    for step in 0..MOST_STEPS {
        let mut mismatch = round.mismatch(&here);
        let mut gradient = round.gradient.clone();
        kernels::add_scaled(&mut gradient, 1.0, &mismatch.curved);
        let (fall, gap) = (model.fall(&here.x, &gradient), model.gap(&here.x, &gradient));
        if model.is_solved(gap, fall) {
            return (here.x, true);
        }
        best.offer(&here.x, [fall, gap], step);
        if step > best.step + PATIENCE || (model.halt)() {
            break;
        }
        if !has_risen || round.is_solved(&here, &mismatch) {
            round.move_on(here.x, std::mem::take(&mut steps_in_round));
            here = round.primal(&round.gradient);
            mismatch = round.mismatch(&here);
        }
        system.pose(round.face(&here), round.metric.clone());
        let correction = system.solve(&mismatch.curved, round.accuracy_needed(&mismatch));
        has_risen = round.advance(&mut here, &mismatch, &correction);
        steps_in_round += 1;
    }
    (best.point, false)
}

struct Best {
    point: Vec<f64>,
    fall: f64,
    gap: f64,
    step: usize,
}

impl Best {
    /// Near the optimum, rounding hides the fall and only the gap tells two points apart.
    fn offer(&mut self, point: &[f64], [fall, gap]: [f64; 2], step: usize) {
        let noise = 1e-12 * self.fall;
        if fall > self.fall + noise || (fall >= self.fall - noise && gap < self.gap) {
            *self = Self { point: point.to_vec(), fall: fall.max(self.fall), gap, step };
        }
    }
}

struct Round<'a> {
    model: &'a QuadraticModel<'a>,
    term: Term<'a>,
    anchor: Vec<f64>,
    stride: f64,
    /// Divided by the stride.
    metric: Vec<f64>,
    /// The greatest eigenvalue of the Hessian in the undivided metric, as far as steps have shown it.
    stiffness: f64,
    /// w, and ∇q there.
    dual: Vec<f64>,
    gradient: Vec<f64>,
}

/// A step from the anchor, before and after its projection.
struct Primal {
    unprojected: Vec<f64>,
    x: Vec<f64>,
}

/// A vector and its product with the Hessian.
struct Way {
    way: Vec<f64>,
    curved: Vec<f64>,
}

impl Way {
    fn square(&self) -> f64 {
        kernels::dot(&self.way, &self.curved)
    }
}

impl<'a> Round<'a> {
    fn first(model: &'a QuadraticModel<'a>, term: Term<'a>, start: &[f64]) -> Self {
        let (mut gradient, mut metric) = (vec![0.0; start.len()], model.metric());
        model.gradient_at(start, &mut Vec::new(), &mut gradient);
        kernels::scale(&mut metric, FIRST_STRIDE.recip());
        let (anchor, dual) = (start.to_vec(), start.to_vec());
        Self { model, term, anchor, stride: FIRST_STRIDE, metric, stiffness: 1.0, dual, gradient }
    }

    /// Whether the round's own duality gap is so small that q is sure to be lower than at the anchor.
    fn is_solved(&self, here: &Primal, mismatch: &Way) -> bool {
        let moved = kernels::difference(&here.x, &self.anchor);
        mismatch.square() <= kernels::sum_of_pairs(&moved, &self.metric, |way, d| way * d * way)
    }

    /// The fewer Newton steps a round took, the longer the next one's stride.
    fn move_on(&mut self, anchor: Vec<f64>, steps_taken: usize) {
        let growth: f64 = match steps_taken {
            0..=1 => 10.0,
            2..=3 => 3.0,
            4..=8 => 2.0,
            _ => 1.0,
        };
        let growth = growth.min(LONGEST_STRIDE / self.stride);
        kernels::scale(&mut self.metric, growth.recip());
        (self.anchor, self.stride) = (anchor, self.stride * growth);
    }

    /// The residual of a linear solve reaches the mismatch multiplied by the stride and the stiffness.
    fn accuracy_needed(&mut self, mismatch: &Way) -> f64 {
        let pull = kernels::sum_of_pairs(&mismatch.curved, &self.metric, |g, d| g * (g / d));
        let shown = pull / self.stride / mismatch.square();
        self.stiffness = self.stiffness.max(shown).min(self.metric.len() as f64);
        STEP_ACCURACY / self.stride / self.stiffness
    }

    fn primal(&self, gradient: &[f64]) -> Primal {
        let mut unprojected = vec![0.0; gradient.len()];
        let terms = [&self.anchor, gradient, &self.metric];
        kernels::combine(&mut unprojected, terms, |[anchor, slope, d]| anchor - slope / d);
        let mut x = unprojected.clone();
        match self.term {
            Term::Domain(domain) => domain.project(&mut x, &self.metric),
            Term::Groups { groups, penalty } => {
                shrink_groups(groups, penalty, &mut x, &self.metric)
            }
        }
        Primal { unprojected, x }
    }

    fn face(&self, Primal { unprojected, x }: &Primal) -> Face {
        match self.term {
            Term::Domain(domain) => {
                let mut force = kernels::difference(unprojected, x);
                kernels::update(&mut force, &self.metric, |way, d: f64| way * d);
                domain.face(x, &force)
            }
            Term::Groups { groups, penalty } => {
                Face { normal: None, ..Face::of_groups(groups, x, penalty) }
            }
        }
    }

    /// x − w
    fn mismatch(&self, here: &Primal) -> Way {
        self.with_product(kernels::difference(&here.x, &self.dual))
    }

    fn with_product(&self, way: Vec<f64>) -> Way {
        let mut curved = vec![0.0; way.len()];
        self.model.hessian.multiply(&way, &mut Vec::new(), &mut curved);
        Way { way, curved }
    }

    /// Moves w toward x − `correction`, as far as the dual rises. Returns whether it rose at all.
    fn advance(&mut self, here: &mut Primal, mismatch: &Way, correction: &[f64]) -> bool {
        let Way { way, curved } = self.with_product(kernels::difference(&mismatch.way, correction));
        let at = |share: f64| {
            let mut gradient = self.gradient.clone();
            kernels::add_scaled(&mut gradient, share, &curved);
            self.primal(&gradient)
        };
        let (rise, curvature) = (kernels::dot(&curved, &mismatch.way), kernels::dot(&curved, &way));
        let mut last = None;
        let share = rough_minimum_along(SEARCH_SLACK, &mut |share| {
            let mut slope = share * curvature - rise;
            if share > 0.0 {
                let (_, there) = last.insert((share, at(share)));
                slope -= kernels::dot(&curved, &kernels::difference(&there.x, &here.x));
            }
            Derivatives { slope, curvature: f64::NAN }
        });
        *here = last.filter(|(tried, _)| *tried == share).map_or_else(|| at(share), |it| it.1);
        kernels::add_scaled(&mut self.dual, share, &way);
        kernels::add_scaled(&mut self.gradient, share, &curved);
        share > 0.0
    }
}
