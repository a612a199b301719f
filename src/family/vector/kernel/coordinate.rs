//! Coordinate descent on the weights of a linear machine, which keeps the hyperplane current.
//!
//! An augmented Lagrangian stands in for the weights' fixed sum, so one weight can move at a time.

use std::mem::replace;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::dual::SvmDual;
use super::projection::least_on_simplex;
use crate::family::vector::kernel_function::{Kernel, Points};
use crate::family::vector::objective::Proposal;
use crate::frank_wolfe::Halt;
use crate::linalg::{Column, kernels};

/// The penalty on the sum is this many times the curvature that f would have along it, if no two
/// points had a feature in common.
const STIFFNESS: f64 = 50.0;
/// A round sweeps over all weights, and then over those in use, for so many turns a point.
const TURNS_A_POINT: usize = 2;
/// The descent is slow once so many rounds have left a full sweep's gain above this share. The second
/// is for a tall table, on which Newton's method does better.
const ROUNDS_A_LOOK: usize = 6;
const SLOW_SHARES: [f64; 2] = [0.3, 0.02];
/// Each sweep has a new order, as even short runs of a fixed one can double the sweeps. So each
/// point is fetched so many turns ahead.
const FETCHED_AHEAD: usize = 3;

/// All slopes and curvatures here are half of the true ones.
pub struct CoordinateDescent<'a> {
    coordinates: Vec<Coordinate<'a>>,
    hyperplane: (Vec<f64>, f64),
    training: &'a Points,
    ridge: f64,
    /// The weights' sum less the radius, its penalty and its multiplier.
    surplus: f64,
    penalty: f64,
    multiplier: f64,
    radius: f64,
}

/// All that a turn needs lies together, as the turns are in random order.
struct Coordinate<'a> {
    number: usize,
    point: Column<'a>,
    sign: f64,
    linear_term: f64,
    curvature: f64,
    weight: f64,
}

impl<'a> CoordinateDescent<'a> {
    /// Starts at a point with its gradient. A vertex or an edge tells nothing, so in its place comes the
    /// point where f would be least if its Hessian were diagonal.
    pub fn new(dual: &'a SvmDual, [x, gradient]: [&[f64]; 2], radius: f64) -> Self {
        let (size, diagonal, ridge) =
            (x.len(), Kernel::LINEAR.diagonal(&dual.training), dual.ridge);
        let curvatures = Vec::from_iter(diagonal.iter().cycle().take(size).map(|it| it + ridge));
        let (x, slope) = match kernels::count_nonzero(x) {
            3.. => (x.to_vec(), kernels::dot(x, gradient) / radius),
            _ => least_on_simplex(&vec![0.0; size], &dual.linear_term, &curvatures, radius),
        };
        let penalty = STIFFNESS / kernels::sum_of(&curvatures, f64::recip);
        let coordinate = |j: usize| Coordinate {
            number: j,
            point: dual.training.point(dual.point_of(j)),
            sign: dual.signs[j],
            linear_term: 0.5 * dual.linear_term[j],
            curvature: curvatures[j] + penalty,
            weight: x[j],
        };
        Self {
            coordinates: (0..size).map(coordinate).collect(),
            hyperplane: dual.hyperplane(&x),
            surplus: kernels::sum_of(&x, |weight| weight) - radius,
            multiplier: 0.5 * slope,
            training: &dual.training,
            ridge,
            penalty,
            radius,
        }
    }

    /// Goes on until the duality gap is about the `target` for f's value, or the descent is slow.
    pub fn minimise(mut self, target: &dyn Fn(f64) -> f64, halt: Halt<'_>) -> Proposal {
        let (random, size) = (&mut ChaCha8Rng::seed_from_u64(0), self.coordinates.len());
        let (mut round, mut ceiling) = (0usize, f64::INFINITY);
        let slow_share = SLOW_SHARES[usize::from(self.training.are_tall())];
        let is_finished = loop {
            let (gain, steepest) = self.sweep(size, random);
            if 2.0 * self.radius * steepest <= target(self.value()) || halt() {
                break true;
            }
            if round.is_multiple_of(ROUNDS_A_LOOK) {
                let is_fast = gain < replace(&mut ceiling, slow_share * gain);
                if !is_fast {
                    break false;
                }
            }
            let in_use = self.bring_forward_those_in_use();
            for _ in 0..TURNS_A_POINT * self.training.count() / in_use.max(1) {
                self.sweep(in_use, random);
            }
            round += 1;
        };
        let (mut x, scale) = (vec![0.0; size], self.radius / (self.radius + self.surplus));
        self.coordinates.iter().for_each(|it| x[it.number] = scale * it.weight);
        Proposal { x, is_finished }
    }

    /// Returns how many they are.
    fn bring_forward_those_in_use(&mut self) -> usize {
        let mut count = 0;
        for turn in 0..self.coordinates.len() {
            if self.coordinates[turn].weight > 0.0 {
                self.coordinates.swap(count, turn);
                count += 1;
            }
        }
        count
    }

    /// Over the first so many. Returns about the fall of f, and the greatest slope that a weight moved along.
    fn sweep(&mut self, count: usize, random: &mut ChaCha8Rng) -> (f64, f64) {
        let Self { hyperplane: (normal, intercept), surplus, multiplier, ridge, penalty, .. } =
            self;
        let (coordinates, mut gain, mut steepest) = (&mut self.coordinates[..count], 0.0, 0.0f64);
        coordinates.shuffle(random);
        for turn in 0..count {
            coordinates
                .get(turn + FETCHED_AHEAD)
                .into_iter()
                .for_each(|it| it.point.prefetch_whole());
            let Coordinate { point, sign, linear_term, curvature, ref mut weight, .. } =
                coordinates[turn];
            let own = *ridge * *weight + linear_term + (*penalty * *surplus - *multiplier);
            let slope = sign * (point.dot(normal) + *intercept) + own;
            let change = (-slope / curvature).max(-*weight);
            if change != 0.0 {
                point.add_to(normal, sign * change);
                *intercept += sign * change;
                *weight += change;
                *surplus += change;
                gain += curvature * change * change;
                steepest = steepest.max((curvature * change).abs());
            }
        }
        *multiplier -= *penalty * *surplus;
        (gain, steepest)
    }

    fn value(&self) -> f64 {
        let (normal, intercept) = &self.hyperplane;
        let own = |it: &Coordinate<'_>| it.weight * (self.ridge * it.weight + 2.0 * it.linear_term);
        kernels::dot(normal, normal)
            + intercept * intercept
            + self.coordinates.iter().map(own).sum::<f64>()
    }
}
