//! The sweeps themselves: soft thresholds under fixed multipliers, on one thread or on two.

use super::multipliers::{Multipliers, Separation};
use crate::family::vector::newton::model::{self, QuadraticModel};
use crate::linalg::kernels::{self, run};
use crate::linalg::{RunningProduct, SLICE, SingleColumns, SingleProduct};

pub struct Sweeps<'a> {
    model: &'a QuadraticModel<'a>,
    separation: Separation,
    multipliers: Multipliers,
    /// Where the sweeps have left the coordinates. Only after a look is it sure to keep the bound.
    pub swept: Vec<f64>,
    /// H·(`swept` − centre)
    product: SingleProduct<'a>,
    /// How hard the separated model pulled on each coordinate at zero, when that was last seen.
    pulls: Vec<f64>,
    /// Where those pulls lead under the newest multipliers.
    pub balanced: Vec<f64>,
    /// The positions to sweep before `middle`, and from it on. A slice goes by its first, and slices come first.
    orders: [Vec<usize>; 2],
    middle: usize,
}

impl<'a> Sweeps<'a> {
    /// At the model's centre.
    pub fn new(model: &'a QuadraticModel<'a>, copy: &'a SingleColumns) -> Option<Self> {
        let ((separation, multipliers), size) = (Separation::of(model)?, model.centre.len());
        let product = SingleProduct::new(model.hessian, copy, model.gradient)?;
        let mut sweeps = Self {
            model,
            separation,
            multipliers,
            swept: model.centre.to_vec(),
            product,
            pulls: vec![0.0; size],
            balanced: vec![0.0; size],
            orders: Default::default(),
            middle: copy.middle().unwrap_or(size),
        };
        sweeps.restart(model.gradient)?;
        Some(sweeps)
    }

    /// From the gradient at `swept`, which brings back the resting coordinates that want to move.
    pub fn restart(&mut self, gradient: &[f64]) -> Option<()> {
        let Separation { means, curvatures, .. } = &self.separation;
        let mean = kernels::dot(means, &self.swept);
        let sources = [&self.swept, curvatures, gradient, means];
        kernels::combine(&mut self.pulls, sources, move |[value, curvature, slope, own_mean]| {
            value * curvature - slope + own_mean * mean
        });
        self.separation.balance(&self.pulls, &mut self.multipliers, &mut self.balanced)?;
        let (sliced, halves) =
            (self.product.sliced(), [0..self.middle, self.middle..gradient.len()]);
        for (order, half) in self.orders.iter_mut().zip(halves) {
            order.clear();
            order.extend((half.start..half.end.min(sliced)).step_by(SLICE));
            let slices = order.len();
            order.extend(half.start.max(sliced)..half.end);
            self.product.arrange(&mut order[slices..]);
        }
        self.leave_out_resting();
        Some(())
    }

    pub fn leave_out_resting(&mut self) {
        let (swept, balanced, sliced) = (&self.swept, &self.balanced, self.product.sliced());
        let moves = |k: usize| swept[k] != 0.0 || balanced[k] != 0.0;
        for order in &mut self.orders {
            order.retain(|&k| if k < sliced { (k..k + SLICE).any(moves) } else { moves(k) });
        }
    }

    /// Returns about the gap that it met on the way.
    pub fn sweep(&mut self) -> Option<f64> {
        let Self { model, ref separation, multipliers, middle, ref orders, .. } = *self;
        let (gradient, mean) = (model.gradient, kernels::dot(&separation.means, &self.swept));
        let (swept, pulls) = (self.swept.split_at_mut(middle), self.pulls.split_at_mut(middle));
        let half = |start, swept, pulls| Half {
            separation,
            multipliers,
            gradient,
            mean,
            start,
            swept,
            pulls,
        };
        let (first, second) = (half(0, swept.0, pulls.0), half(middle, swept.1, pulls.1));
        let met = if orders[1].is_empty() {
            [first.sweep(&orders[0], &mut self.product), Violations::NONE]
        } else {
            self.product
                .side_by_side(|it| first.sweep(&orders[0], it), |it| second.sweep(&orders[1], it))
        };
        separation.balance(&self.pulls, &mut self.multipliers, &mut self.balanced)?;
        let Violations { worst: [worst], squares: [squares] } = met[0].and(met[1]);
        let ridge = model.hessian.ridge().iter().copied().reduce(f64::min);
        let by_ridge =
            ridge.filter(|_| !separation.is_bounded()).map_or(f64::INFINITY, |it| squares / it);
        Some((worst * kernels::sum_of(&self.balanced, f64::abs)).min(by_ridge))
    }

    /// Goes to the guess if that lowers the Lagrangian, and else to the balanced point. Returns the
    /// gradient there.
    pub fn look(&mut self, guess: Option<Vec<f64>>) -> Vec<f64> {
        let guess = guess.and_then(|mut guess| {
            let on_face = |guess: f64, own: f64| if guess * own > 0.0 { guess } else { 0.0 };
            kernels::update(&mut guess, &self.balanced, on_face);
            (self.aim(&mut guess) < 0.0).then_some(guess)
        });
        self.swept = guess.unwrap_or_else(|| {
            let mut goal = self.balanced.clone();
            self.aim(&mut goal);
            goal
        });
        self.product.advance(1.0);
        self.product.entries_plus(self.model.gradient)
    }

    /// Makes the goal feasible, and returns by how much the Lagrangian is higher there.
    fn aim(&mut self, goal: &mut [f64]) -> f64 {
        model::pull_inside(self.model.constraints, goal);
        let way = kernels::difference(goal, &self.swept);
        let [square, cross] = self.product.aim(&way);
        let growth = kernels::sum_of_pairs(goal, &self.swept, |end, start| end.abs() - start.abs());
        0.5 * square
            + cross
            + kernels::dot(&way, self.model.gradient)
            + self.multipliers.penalty * growth
    }
}

/// Of the optimality conditions, as a sweep met them in each lane.
#[derive(Clone, Copy)]
struct Violations<const N: usize> {
    worst: [f64; N],
    squares: [f64; N],
}

impl<const N: usize> Violations<N> {
    const NONE: Self = Self { worst: [0.0; N], squares: [0.0; N] };

    fn and(self, other: Violations<1>) -> Violations<1> {
        Violations {
            worst: [self.worst.into_iter().fold(other.worst[0], f64::max)],
            squares: [self.squares.into_iter().sum::<f64>() + other.squares[0]],
        }
    }
}

/// The coordinates from `start` on that one thread sweeps.
struct Half<'a> {
    separation: &'a Separation,
    multipliers: Multipliers,
    gradient: &'a [f64],
    /// Of the swept point, as far as this half has moved it.
    mean: f64,
    start: usize,
    swept: &'a mut [f64],
    pulls: &'a mut [f64],
}

impl Half<'_> {
    /// It is not inlined, so that its loops have the registers to themselves.
    #[inline(never)]
    fn sweep(mut self, order: &[usize], product: &mut SingleProduct<'_>) -> Violations<1> {
        let (slices, others) = order.split_at(order.partition_point(|&k| k < product.sliced()));
        kernels::vectorised(
            #[inline(always)]
            move || {
                let (mut in_slices, mut alone) = (Violations::NONE, Violations::NONE);
                product.sweep_slices(
                    slices,
                    #[inline(always)]
                    |first, curved| self.step(first, curved, &mut in_slices),
                );
                product.sweep(
                    others.iter().copied(),
                    #[inline(always)]
                    |k, curved| self.step(k, [curved], &mut alone)[0],
                );
                in_slices.and(alone)
            },
        )
    }

    /// Moves the coordinates from `first` on, given their entries of the product. Returns by how much.
    #[inline(always)]
    fn step<const N: usize>(
        &mut self,
        first: usize,
        curved: [f64; N],
        met: &mut Violations<N>,
    ) -> [f64; N] {
        let Self { separation, multipliers, mean, start, .. } = *self;
        let Separation { means, curvatures, inverses, .. } = separation;
        let (means, inverses) = (run::<N>(means, first), run::<N>(inverses, first));
        let (curvatures, gradient) = (run::<N>(curvatures, first), run::<N>(self.gradient, first));
        let before = run::<N>(self.swept, first - start);
        let [mut pulls, mut after, mut changes] = [[0.0; N]; 3];
        for k in 0..N {
            pulls[k] = (before[k] * curvatures[k] - gradient[k] + means[k] * mean) - curved[k];
            after[k] = multipliers.threshold(pulls[k], means[k]) * inverses[k];
            changes[k] = after[k] - before[k];
            let violation = (changes[k] * curvatures[k]).abs();
            met.worst[k] = if violation > met.worst[k] { violation } else { met.worst[k] };
            met.squares[k] += violation * violation;
        }
        self.pulls[first - start..][..N].copy_from_slice(&pulls);
        self.swept[first - start..][..N].copy_from_slice(&after);
        if separation.has_means {
            for k in 0..N {
                self.mean += means[k] * changes[k];
            }
        }
        changes
    }
}
